"""A command's flags in a TOML file, so that they are typed once. It is a stored format."""

import json
import os
import tomllib
from argparse import ArgumentTypeError
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rsslib import checks
from rsslib.planner.flags import Flags, Groups, role_and_heading, several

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
    for name in (name for name in typed if name.endswith("column") and name in stored):
        roles = {role for role, _ in typed[name]}
        typed[name] = [pair for pair in stored[name] if pair[0] not in roles] + typed[name]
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
    for part in (stored, *sections.values()):
        checks.check_names([key.replace("_", "-") for key in part], sorted(known), "setting")
    flags, found = _flags_of(command, groups), {}
    for key, value in (stored | sections.get(command, {})).items():
        if (name := key.replace("-", "_")) in flags:  # the others are for other commands
            found[name] = _parsed(key, value, flags[name][0])
            if name in _PATHS:
                found[name] = str(file.parent / Path(found[name]).expanduser())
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
    given: Mapping[str, Any], file: Path, command: str, groups: Mapping[str, Groups]
) -> str:
    """The text that holds these flags. A file with other settings is never replaced."""
    flags = _flags_of(command, groups)
    lines = ["# Settings for rsslib. Each is a flag, and a flag that you type overrules it."]
    lines, own = [*lines, f"version = {VERSION}"], ["", f"[{command}]"]
    for name in (name for name in flags if given.get(name) is not None):
        value = given[name]
        if flags[name][0] is role_and_heading:
            value = list(map("=".join, value))
        elif name in _PATHS and not (path := Path(value).expanduser()).is_absolute():
            value = Path(os.path.relpath(path, file.parent)).as_posix()
        line = f"{name.replace('_', '-')} = {json.dumps(value, ensure_ascii=False)}"
        (own if name in _BY_COMMAND else lines).append(f"{line}  # {flags[name][1]}")
    text = "\n".join([*lines, *(own if own[2:] else ()), ""])
    if file.exists() and file.read_bytes().replace(b"\r", b"") != text.encode():
        raise ValueError(f"{file} exists, and may hold your work. Edit it, or name another file.")
    return text
