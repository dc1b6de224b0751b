"""Declare an option once, with its default, its check and its flag, and name it in messages.

Python's user writes ``ragged=True``, and the command's ``--ragged``. While a command runs,
`as_typed` puts both into a message. The terminal then shows the flag, and the files keep the
keyword, so that a plan's files are the same however it was made.
"""

import inspect
import re
import shlex
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import MISSING, field, fields
from typing import Any, TypeVar

from rsslib import checks

Check = Callable[[str, Any], Any]  # from the name to blame and a value, to the value to use
Function = TypeVar("Function", bound=Callable[..., Any])

in_command = ContextVar("in_command", default=False)
flag_prefix = ContextVar("flag_prefix", default="")
_BOTH = re.compile("\x01(.*?)\x02(.*?)\x03", re.DOTALL)  # no cell's text keeps these characters


def option(default: Any = MISSING, check: Check = checks.number, *, help: str = "") -> Any:
    """A dataclass's field. With `help`, it has a flag too."""
    return field(default=default, metadata={"check": check, "help": help})


def anything(_: str, value: Any) -> Any:
    """The check of a value that only a file can judge."""
    return value


def must_be(wanted: str, test: Callable[[Any], object]) -> Check:
    def check(name: str, value: Any) -> Any:
        if not test(value):
            raise ValueError(f"{name} must be {wanted}, not {value!r}.")
        return value

    return check


def check_fields(options: Any) -> None:
    """Check a dataclass's values, apart from a None that is the default."""
    for one in fields(options):
        if (value := getattr(options, one.name)) is not None or one.default not in (None, False):
            object.__setattr__(options, one.name, one.metadata["check"](named(one.name), value))


def taken_from(given: dict[str, Any], declaration: Any) -> dict[str, Any]:
    """Remove the keyword arguments that a dataclass declares, and return them."""
    return {one.name: given.pop(one.name) for one in fields(declaration) if one.name in given}


def takes(*declarations: Any, **defaults: Any) -> Callable[[Function], Function]:
    """Show, in the signature and the docstring of a function, what its ``**options`` may be."""

    def decorated(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        options = [x for declaration in declarations for x in fields(declaration)]
        values = {x.name: None if x.default is MISSING else x.default for x in options} | defaults
        declared = [inspect.Parameter(x, rest.KEYWORD_ONLY, default=values[x]) for x in values]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *declared, rest])
        helps = (f"{x.name}\n    {x.metadata['help']}\n" for x in options if x.metadata["help"])
        section = "\n\nOther Parameters\n----------------\n" + "".join(helps)
        function.__doc__ = f"{inspect.getdoc(function)}{section}"
        return function

    return decorated


def as_list(given: Any) -> list[Any]:
    """The values of an option that takes one or several."""
    return [] if given is None else list(given) if checks.is_sequence(given) else [given]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def either(in_python: str, in_terminal: str) -> str:
    return f"\x01{in_python}\x02{in_terminal}\x03" if in_command.get() else in_python


def named(name: str) -> str:
    """An option as the subject of a message: ``lead_time``, or ``--lead-time``."""
    return either(name, flag(flag_prefix.get() + name))


def as_typed(name: str, value: Any = MISSING) -> str:
    """An option as its user would pass it, with this value if there is one."""
    own = flag(flag_prefix.get() + ("column" if name == "columns" else name))
    if value is MISSING:
        return either(f"{name}=", own)
    if isinstance(value, Mapping):
        headings = {
            role: x if isinstance(x, list) else ["" if x is None else x]
            for role, x in value.items()
        }
        pairs = [shlex.quote(f"{role}={one}") for role, many in headings.items() for one in many]
        typed = " ".join(f"{own} {pair}" for pair in pairs)
    else:
        typed = (
            own
            if value is True
            else flag(f"no_{flag_prefix.get()}{name}")
            if value is False
            else f"{own} {value!r}"
        )
    return either(f"{name}={value!r}", typed)


def for_terminal(message: object) -> str:
    return _BOTH.sub(r"\2", str(message))


def for_files(text: str) -> str:
    return _BOTH.sub(r"\1", text)


@contextmanager
def noted() -> Iterator[list[str]]:
    """A list that gets the block's warnings, since a plan's files travel without them."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)
        yield notes
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=4)
    notes += [str(doubt.message) for doubt in doubts if doubt.category is UserWarning]
