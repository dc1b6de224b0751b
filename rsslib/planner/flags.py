"""The commands' flags, which follow from the declared options."""

import argparse
import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from typing import Any, get_args

from rsslib.planner.declaring import SIDE_TABLES, flag
from rsslib.planner.planning.routine import Routine
from rsslib.planner.planning.settings import CostSettings, DemandSettings, Effort, SupplySettings
from rsslib.planner.sales.history import SalesOptions
from rsslib.planner.tables.options import OF_A_SIDE_TABLE, Options, SideOptions, TableOptions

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
    **dict.fromkeys(
        ["columns", "column_units", "keep_rows", "drop_rows", "return_rows"], role_and_heading
    ),
    **dict.fromkeys(
        ["ignore_columns", "fill_columns", "split_by", "keep_odd", "drop_odd"], several
    ),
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


def _side(keyword: str) -> Flags:
    """The flags for a side table. They are those of any table, so the help does not repeat them."""
    own = {
        name: how
        for name, how in _declared(SideOptions).items()
        if name in (*OF_A_SIDE_TABLE, "column")
    }
    return {SIDE_TABLES[keyword] + name: (parse, "") for name, (parse, _) in own.items()}


_ITEMS: Flags = {
    "items": (str, "a file with a row for each item, whose cells replace the values above"),
    **_side("item_options"),
}
_ROUTINE = _declared(Routine)
WEEKLY: Groups = {
    "from one plan to the next": {
        "keep": (bool, "write each period's plan to a folder of its own"),
        "carry_forward": _ROUTINE["carry_forward"],
        "open_orders": _ROUTINE["open_orders"],
        "stock_checked": _ROUTINE["stock_checked"],
        **_side("open_order_options"),
    }
}
_SALES: Flags = _declared(TableOptions, SalesOptions) | {
    "in_stock": (str, "a file like the sales, which is false where the item was out of stock"),
    **_side("in_stock_options"),
    **_side("group_options"),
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
_ONLY_FOR_SALES = {name: how for name, how in _SALES.items() if name not in _declared(Options)}
TO_INSPECT = OF_A_FORECAST | {"the sales": _KIND | _ONLY_FOR_SALES}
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
            group.add_argument(flag(name), help=text or argparse.SUPPRESS, **how)


def as_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that the flags stand for."""
    options: dict[str, Any] = {}
    for name, value in given.items():
        target = options
        for keyword, prefix in SIDE_TABLES.items():
            if name.startswith(prefix) and name != "items_across":
                target, name = options.setdefault(keyword, {}), name.removeprefix(prefix)
                break
        if _PARSERS.get(name := "columns" if name == "column" else name) is role_and_heading:
            value = {key: [x for one, x in value if one == key] for key, _ in value}
        if name == "column_units":
            value = {key: x[-1] for key, x in value.items()}
        elif name == "columns":
            value = {key: x if x[1:] else x[0] or None for key, x in value.items()}
        target[name] = value
    return options
