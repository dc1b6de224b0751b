"""Declare an option once, with its default, its check and its flag, and name it in messages.

Python's user writes ``ragged=True``, and the command's ``--ragged``. A message uses the spelling
of whichever is running.
"""

import inspect
import shlex
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import MISSING, field, fields
from typing import Any, TypeVar

from rsslib import checks

Check = Callable[[str, Any], Any]  # from the name to blame and a value, to the value to use
Function = TypeVar("Function", bound=Callable[..., Any])

in_command = ContextVar("in_command", default=False)
flag_prefix = ContextVar("flag_prefix", default="")
tables_read = ContextVar[dict[object, Any] | None]("tables_read", default=None)  # in this run
_FLAGS = {"columns": "column"}  # which is given once for each
SIDE_TABLES = {  # the keyword for each one's options, and how their flags start
    "item_options": "items_",
    "open_order_options": "open_orders_",
    "in_stock_options": "in_stock_",
    "group_options": "groups_",
}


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
    return in_terminal if in_command.get() else in_python


def named(name: str) -> str:
    """An option as the subject of a message: ``lead_time``, or ``--lead-time``."""
    return either(name, flag(flag_prefix.get() + name))


def as_typed(name: str, value: Any = MISSING) -> str:
    """An option as its user would pass it, with this value if there is one."""
    if value is MISSING:
        return either(f"{name}=", flag(flag_prefix.get() + _FLAGS.get(name, name)))
    outer = next((x for x, start in SIDE_TABLES.items() if start == flag_prefix.get()), None)
    options = {outer: {name: value}} if outer else {name: value}
    return either(as_keywords(options), as_flags(options))


def as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def as_settings(options: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Keyword arguments by their flags' names. A dict becomes a list such as ["A=B"]."""
    found: dict[str, Any] = {}
    for name, value in options.items():
        if name in SIDE_TABLES:
            found |= as_settings(value, SIDE_TABLES[name])
            continue
        if isinstance(value, Mapping):
            value = [f"{key}={x}" for key, some in value.items() for x in as_list(some) or [""]]
        found[prefix + _FLAGS.get(name, name)] = value
    return found


def as_flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in as_settings(options).items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:
            words += [f"{flag(name)} {shlex.quote(str(one))}" for one in as_list(value)]
    return " ".join(words)
