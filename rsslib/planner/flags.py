"""The commands' flags, which follow from the declared options."""

import argparse
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from typing import Any, get_args

from rsslib.planner.declaring import flag
from rsslib.planner.planning.routine import Routine
from rsslib.planner.planning.settings import CostSettings, DemandSettings, Effort, SupplySettings
from rsslib.planner.sales.history import SalesOptions
from rsslib.planner.tables.options import FileOptions, Options, TableOptions

Flags = dict[str, tuple[Callable[[str], Any], str]]  # by option: how to parse it, and its help
Groups = dict[str, Flags]  # by title


def number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def name_or_position(text: str) -> str | int:
    return int(text) if re.fullmatch(r"[1-9]\d*", text) else text


def role_and_heading(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"write it with =, as in A=B, and not {text!r}")
    role, heading = text.split("=", 1)
    return role, heading


def several(text: str) -> str:
    return text


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.replace(",", " ").split()]


def number_or_list(text: str) -> float | list[float]:
    return values if len(values := numbers(text)) > 1 else float(text)


_PARSERS: dict[str, Callable[[str], Any]] = {  # where an option's type does not say enough
    "sheet": name_or_position,
    "columns": role_and_heading,
    "keep_rows": role_and_heading,
    "drop_rows": role_and_heading,
    "ignore_columns": several,
    "keep_odd": several,
    "on_order": numbers,
    "max_order": number_or_list,
    "allowed_reviews": str,
}
_METAVARS: dict[object, str] = {number: "X", role_and_heading: "A=B", numbers: "N,N"}


def _declared(*declarations: Any) -> Flags:
    found: Flags = {}
    for one in (x for kind in declarations for x in fields(kind) if x.metadata["help"]):
        types = one.type, *get_args(one.type)
        plain: Any = bool if bool in types else str if str in types else number
        default = f" (default {one.default})" * (one.default not in (MISSING, None, 0, ()))
        name = "column" if one.name == "columns" else one.name  # it is given once for each
        found[name] = _PARSERS.get(one.name, plain), one.metadata["help"] + default
    return found


_ITEMS: Flags = {
    "items": (str, "a file with a row for each item, whose cells replace the values above"),
    **{f"items_{name}": how for name, how in _declared(FileOptions).items()},
    "items_column": (role_and_heading, "SETTING=HEADING, as in lead_time=Wait"),
    "items_period_days": (number, "the days in a period, to convert lead times by"),
}
_ROUTINE = _declared(Routine)
_OPEN_ORDERS: Flags = {
    **{f"open_orders_{name}": how for name, how in _declared(FileOptions).items()},
    "open_orders_column": (role_and_heading, "ROLE=HEADING, for item, quantity or due"),
    "open_orders_day_first": _declared(TableOptions)["day_first"],
}
WEEKLY: Groups = {
    "from one plan to the next": {
        "keep": (bool, "write each period's plan to a folder of its own"),
        "carry_forward": _ROUTINE["carry_forward"],
        "open_orders": _ROUTINE["open_orders"],
        **_OPEN_ORDERS,
    }
}
_SALES: Flags = _declared(TableOptions, SalesOptions) | {
    "in_stock": (str, "a file like the sales, which is false where the item was out of stock")
}
_AHEAD: Flags = {
    "periods": (number, "how many to forecast (default 8; orders looks beyond the lead time)")
}
_BACK: Flags = {
    "periods": (number, "how many to replay (default: a third, and 26 at most)"),
    "usual_opening": (bool, "do not open the replay with the stock in --items, which is today's"),
}
SETTINGS = {
    "costs": _declared(CostSettings),
    "stock and supply": _declared(SupplySettings),
    "values by item": _ITEMS,
    "the search": _declared(DemandSettings, Effort),
}
OF_A_FORECAST = {"the file": _declared(Options)}
_KIND: Flags = {"sales": (bool, "the file holds sales (default: judge by its headings and dates)")}
ONLY_FOR_SALES = {name: how for name, how in _SALES.items() if name not in _declared(Options)}
TO_INSPECT = OF_A_FORECAST | {"the sales": _KIND | ONLY_FOR_SALES}
TO_FORECAST, TO_REPLAY = ({"the sales": reach | _SALES} for reach in (_AHEAD, _BACK))


def add_flags(parser: argparse.ArgumentParser, groups: Groups) -> None:
    for title, flags in groups.items():
        group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for name, (parse, text) in flags.items():
            how: dict[str, Any] = {"type": parse, "metavar": _METAVARS.get(parse, "VALUE")}
            if parse is role_and_heading:
                how["action"] = "append"
            elif parse is several:
                how |= {"action": "extend", "nargs": "+"}
            elif parse is bool:
                how = {"action": argparse.BooleanOptionalAction}  # to overrule a settings file
            group.add_argument(flag(name), help=text, **how)


def as_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that the flags stand for."""
    options = dict(given)
    inner = {
        keyword: {
            x.removeprefix(prefix): options.pop(x) for x in given if x in flags and x != "items"
        }
        for keyword, prefix, flags in [
            ("item_options", "items_", _ITEMS),
            ("open_order_options", "open_orders_", _OPEN_ORDERS),
        ]
    }
    for name in options.keys() & {"keep_rows", "drop_rows"}:
        pairs = options[name]
        options[name] = {heading: [x for one, x in pairs if one == heading] for heading, _ in pairs}
    for one in (options, *inner.values()):
        for role, heading in one.pop("column", ()):
            columns = one.setdefault("columns", {})
            if columns.get(role):
                earlier = columns[role] if isinstance(columns[role], list) else [columns[role]]
                columns[role] = [*earlier, heading]
            else:
                columns[role] = heading or None
    return options | {keyword: one for keyword, one in inner.items() if one}
