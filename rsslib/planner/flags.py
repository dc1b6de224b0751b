"""The declared options as flags, and flags as keyword arguments."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from typing import Any

from rsslib.planner.declaring import flag
from rsslib.planner.planning.settings import (
    COSTS,
    SEARCH,
    SUPPLY,
    Effort,
    Settings,
    number_or_list,
    numbers,
)
from rsslib.planner.sales.history import SALES, SalesOptions
from rsslib.planner.tables.options import FILE, FORECAST, TABLE, Options, role_and_heading

Flags = dict[str, tuple[Callable[[str], Any], str]]  # by option: how to parse it, and its help
Groups = dict[str, Flags]  # by title

_METAVARS = {float: "X", int: "N", role_and_heading: "A=B", numbers: "N,N", number_or_list: "N"}


def _declared(*groups: str) -> Flags:
    found: Flags = {}
    for one in (x for kind in (Options, SalesOptions, Settings, Effort) for x in fields(kind)):
        if one.metadata["group"] in groups:
            default = (
                f" (default {one.default})" if one.default not in (MISSING, None, 0, ()) else ""
            )
            name = "column" if one.name == "columns" else one.name  # it is given once for each
            found[name] = one.metadata["parse"], one.metadata["help"] + default
    return found


_ITEMS: Flags = {
    "items": (str, "a file with a row for each item, whose cells replace the values above"),
    **{f"items_{name}": how for name, how in _declared(FILE).items()},
    "items_column": (role_and_heading, "SETTING=HEADING, as in lead_time=Wait"),
    "items_period_days": (float, "the days in a period, to convert lead times by"),
}
_SALES: Flags = _declared(FILE, TABLE, SALES) | {
    "in_stock": (str, "a file like the sales, which is false where the item was out of stock")
}
_AHEAD: Flags = {
    "periods": (int, "how many periods to forecast (default 8; orders looks beyond the lead time)")
}
_BACK: Flags = {
    "periods": (int, "how many to replay (default: a third, and 26 at most)"),
    "usual_opening": (bool, "do not open the replay with the stock in --items, which is today's"),
}
SETTINGS = {
    COSTS: _declared(COSTS),
    SUPPLY: _declared(SUPPLY),
    "values by item": _ITEMS,
    SEARCH: _declared(SEARCH),
}
OF_A_FORECAST = {"the file": _declared(FILE, TABLE, FORECAST)}
TO_FORECAST, TO_REPLAY = ({"the sales": reach | _SALES} for reach in (_AHEAD, _BACK))


def add_flags(parser: argparse.ArgumentParser, groups: Groups) -> None:
    for title, flags in groups.items():
        group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for name, (parse, text) in flags.items():
            how: dict[str, Any] = {"type": parse, "metavar": _METAVARS.get(parse, "TEXT")}
            if parse is role_and_heading:
                how["action"] = "append"
            elif parse is bool:
                has_no = name in ("day_first", "progress", "ongoing")
                how = {"action": argparse.BooleanOptionalAction if has_no else "store_true"}
            group.add_argument(flag(name), help=text, **how)


def as_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that the flags stand for."""
    options = {name: x for name, x in given.items() if name == "items" or name not in _ITEMS}
    for_items = {name[6:]: given[name] for name in given.keys() - options}
    for one in (options, for_items):
        for role, heading in one.pop("column", ()):
            columns = one.setdefault("columns", {})
            if columns.get(role):
                earlier = columns[role] if isinstance(columns[role], list) else [columns[role]]
                columns[role] = [*earlier, heading]
            else:
                columns[role] = heading or None
    return options | ({"item_options": for_items} if for_items else {})
