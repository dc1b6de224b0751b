"""A command's flags and answers in a TOML file, to be given once. It is a stored format."""

import json
import os
import textwrap
import tomllib
from argparse import ArgumentTypeError
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from rsslib import checks
from rsslib.planner.declaring import as_settings
from rsslib.planner.flags import Flags, Groups, role_and_heading, several
from rsslib.planner.questions import Questions

VERSION = 1
_PATHS = ("items", "in_stock", "groups", "open_orders", "output")  # from the file's own folder
_BY_COMMAND = ("periods",)  # which means another thing to each
_ALTERNATIVES = (
    {"backorder_cost", "lost_sale_cost", "fill_rate"},
    {"holding_cost", "holding_rate"},
    {"open_orders", "carry_forward"},
)
_OUTPUT: Flags = {"output": (str, "the folder for the results")}


def _flags_of(command: str, groups: Mapping[str, Groups]) -> Flags:
    own = {name: how for flags in groups[command].values() for name, how in flags.items()}
    return own | (_OUTPUT if command != "inspect" else {})


def with_flags_on_top(
    given: dict[str, Any], file: Path, command: str, groups: Mapping[str, Groups]
) -> dict[str, Any]:
    """The file's values for this command, with the flags that were `given` on top."""
    try:
        stored = _read(file, command, groups)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    typed = {name: value for name, value in given.items() if value is not None}
    for names in _ALTERNATIVES:
        if any(typed.get(name, False) is not False for name in names):
            stored = {name: value for name, value in stored.items() if name not in names}
    for name, (parse, _) in _flags_of(command, groups).items():
        if parse in (role_and_heading, several) and name in typed and name in stored:
            replaced = {x[0] for x in typed[name] if name.endswith(("column", "units"))}
            kept = (x for x in stored[name] if x not in typed[name] and x[0] not in replaced)
            typed[name] = [*kept, *typed[name]]
    return given | stored | typed


def _read(file: Path, command: str, groups: Mapping[str, Groups]) -> dict[str, Any]:
    try:
        stored = tomllib.loads(file.read_text("utf-8-sig"))
    except OSError as error:
        raise ValueError(
            f"cannot open it ({error.strerror}). --save-settings writes one."
        ) from None
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        advice = "with text in quotes, 0.25 and not 0,25, and / in paths"
        raise ValueError(f"{error}. Write each line as name = value, {advice}.") from None
    if "version" not in stored:
        raise ValueError(f"it needs the line `version = {VERSION}` at the top.")
    if (version := checks.whole_number("version", stored.pop("version"), minimum=1)) > VERSION:
        raise ValueError(f"it has version {version} of the format, which needs a newer rsslib.")

    sections = {name: stored.pop(name) for name in groups if isinstance(stored.get(name), dict)}
    known = {name.replace("_", "-") for other in groups for name in _flags_of(other, groups)}
    answers = stored.pop("answers", [])
    if not isinstance(answers, list) or not all(isinstance(one, dict) for one in answers):
        raise ValueError('answers must be a list such as [{ period = "week" }].')
    for part in (stored, *sections.values(), *answers):
        names = [key.replace("_", "-") for key in part]
        checks.check_names(names, sorted(known), "setting")
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"it gives {twice[0]} twice, in two spellings. Delete one.")
    flags, found, answered = _flags_of(command, groups), dict[str, Any](), set[str]()
    for number, part in enumerate([stored, sections.get(command, {}), *answers]):
        for key, value in part.items():
            if (name := key.replace("-", "_")) not in flags:
                continue  # it is for another command
            value = _parsed(key, value, parse := flags[name][0])
            value = str(file.parent / Path(value).expanduser()) if name in _PATHS else value
            if number > 1 and parse in (role_and_heading, several):
                value = list(dict.fromkeys([*found.get(name, ()), *value]))
            elif name in answered and found[name] != value:
                raise ValueError(f"two of its answers give {key}. Choose one.")
            found[name], answered = value, answered | {name} if number > 1 else answered
    return found


def _parsed(key: str, value: Any, parse: Any) -> Any:
    """The value as if it had been typed after its flag."""
    texts = list(map(str, value if isinstance(value, list) else [value]))
    try:
        if (parse is bool) != isinstance(value, bool) or isinstance(value, dict):
            raise ValueError
        if parse in (role_and_heading, several):
            return list(map(parse, texts))
        return value if parse is bool else parse(",".join(texts))
    except (ValueError, ArgumentTypeError):
        kinds = {
            bool: "true or false",
            role_and_heading: 'a list such as ["item=SKU"]',
            str: "text",
            several: 'a list such as ["Year", "Month"]',
        }
        raise ValueError(f"{key} must be {kinds.get(parse, 'a number')}, not {value!r}.") from None


def text_for(
    given: Mapping[str, Any],
    file: Path,
    command: str,
    groups: Mapping[str, Groups],
    stop: Questions | None = None,
) -> str:
    """The text that holds these flags, and the answers to any questions as comments."""
    flags = _flags_of(command, groups)
    lines = ["# Settings for rsslib. Each is a flag, and a flag that you type overrules it."]
    lines, own = [*lines, f"version = {VERSION}"], ["", f"[{command}]"]
    for name in (name for name in flags if given.get(name) is not None):
        value = given[name]
        value = list(map("=".join, value)) if flags[name][0] is role_and_heading else value
        remark = f"  # {flags[name][1]}" * bool(flags[name][1])
        (own if name in _BY_COMMAND else lines).append(_line(name, value, file) + remark)
    lines += _questions(stop, file) if stop else ()
    return "\n".join([*lines, *(own if own[2:] else ()), ""])


def _line(name: str, value: Any, file: Path) -> str:
    if name in _PATHS and not (path := Path(value).expanduser()).is_absolute():
        value = Path(os.path.relpath(path, file.parent)).as_posix()
    return f"{name.replace('_', '-')} = {json.dumps(value, ensure_ascii=False)}"


def _questions(stop: Questions, file: Path) -> Iterator[str]:
    yield from (
        "",
        "# For each question, delete the # before the { of its right answer.",
        "answers = [",
    )
    for number, one in enumerate(stop.findings, 1):
        yield ""
        yield from (f"  # {x}" for x in textwrap.wrap(f"{number}. {one.where}: {one.what}", 96))
        for meaning, options in one.answers:
            settings = ", ".join(_line(*pair, file) for pair in as_settings(options).items())
            yield from (f"  #    If {meaning}:", f"  # {{ {settings} }},")
    yield "]"


def holds_other_text(file: Path, text: str) -> bool:
    return file.exists() and file.read_bytes().replace(b"\r", b"") != text.encode()


def offer(
    stop: Questions,
    given: Mapping[str, Any],
    wanted: Path,
    command: str,
    groups: Mapping[str, Groups],
) -> Path:
    """Write the flags and the questions, under a further name if that one is taken."""
    text = text_for(given, wanted, command, groups, stop)
    names = (wanted.with_stem(wanted.stem + f"-{n}" * (n > 1)) for n in count(1))
    file = next(x for x in names if not holds_other_text(x, text))
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, "utf-8")
    return file
