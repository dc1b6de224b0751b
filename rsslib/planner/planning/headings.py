"""Which column of an item table holds which setting."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import fields
from difflib import get_close_matches

from rsslib import checks
from rsslib.planner.planning.settings import Settings
from rsslib.planner.tables.cells import key_of, listed, quoted
from rsslib.planner.tables.columns import (
    Catalogue,
)
from rsslib.planner.tables.names import check_chosen, columns_for, columns_named, is_among
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Row, Table
from rsslib.problem import EXTENSIONS

NAMES = [x.name for x in fields(Settings) if x.name not in ("on_order", "unit", "ongoing")]
# A column called "unit" usually holds "kg" or "box", so the lot has a longer name here.
_OWN = {key_of(name): name for name in NAMES} | {"planningunit": "unit"}
_OWN |= dict.fromkeys(("openingstock", "onhand", "stockonhand", "stock"), "initial_inventory")
_IN_TIME = "(in)?(days?|weeks?|wks|months?)"
# What stock systems call the settings. These count only where a setting's own name is absent.
_USUAL = {
    "initial_inventory": "(qty|quantity|units|inventory)(onhand|instock) onhand(qty|quantity|units|"
    "inventory) (current|opening|starting|beginning|initial|end|ending)(stock|inventory) instock "
    "inventory stock(level|qty|quantity) soh qoh actual(qty|quantity|stock) bestand lagerbestand",
    "backlog": "backlog backorders? backordered(qty|quantity)? backorder(qty|quantity)",
    "reserved": "(qty|quantity|units|stock)?(reserved|allocated|committed|reserviert)"
    "(qty|quantity|units|stock)? reservations?",
    "lead_time": f"(supplier|vendor|replenishment)?(lead|delivery)time({_IN_TIME})? "
    f"(lt|lead){_IN_TIME} "
    "lt lieferzeit",
    "min_order": "moq (min|minimum)order(qty|quantity|size)?",
    "max_order": "(max|maximum)order(qty|quantity|size)?",
    "pack_size": "case(pack|size|qty) pack(qty|quantity) unitsper(case|pack) ordermultiple",
    "unit_cost": "costperunit (purchase|buy|buying|cost)price purchasecost",
    "order_cost": "(ordering|setup|fixedorder)cost costperorder",
    "holding_cost": "carryingcost",
    "selling_price": "(sales?|sell|retail)price",
    "holding_rate": "(yearly|annual)?(holding|carrying)(cost)?rate",
    "shelf_life": f"shelflife{_IN_TIME} haltbarkeit",
    "supplier": "(supplier|vendor)(name|id|code|no|number)? lieferant",
    "delivery_cost": "(delivery|freight|shipping)(charge|cost|fee)",
    "min_order_value": "(min|minimum)order(value|amount) mov",
}
# A table may have these columns for its own ends, so a bad cell in them is only passed over.
COMMERCIAL: tuple[str, ...] = ("selling_price", "holding_rate", "shelf_life", "supplier")
COMMERCIAL += ("delivery_cost", "min_order_value")
# A heading that is merely like one of these, such as "discounts", may well mean something else.
_OPTIONAL = (*EXTENSIONS, *COMMERCIAL, "fill_rate", "persistence")
_OWED = {
    "backlog": "a backlog, which is taken off the stock",
    "reserved": "reservations, which are taken off the stock",
}
ON_ORDER = "onorder(qty|quantity|units)? (qty|quantity|units)onorder"
DUE = "due(date|on|period|week)? eta (expected|delivery|arrival|receipt|promised)(date|on)"
DUE += " expected(arrival|delivery|receipt)(date)?"


def setting_of(heading: object) -> str | None:
    key = key_of(heading)
    if due := re.fullmatch(r"(?:onorder|intransit)(?:w|week)?0*([1-9]\d{0,3})", key):
        return f"on_order_{due[1]}"
    usual = (name for name, patterns in _USUAL.items() if is_among(patterns, heading))
    return _OWN.get(key) or next(usual, None)


def setting_columns(table: Table, taken: list[int], chosen: Mapping[str, object]) -> dict[str, int]:
    """The column of each setting. `chosen` names some, and `taken` are columns of other use."""
    check_chosen(table, chosen)
    found: dict[str, int] = {}
    for key, heading in chosen.items():
        if not re.fullmatch(r"on_order_[1-9]\d{0,3}", key):
            checks.one_of("a key of columns", key, ["item", *NAMES, "planning_unit", *_OWED])
        for column in columns_named(heading, table.header)[:1]:
            found[setting_of(key) or key] = column
    unused, taken = [], [*taken, *found.values()]
    # "Lead time max" is no misspelling, in a table that also has the lead time.
    present = {*found, *map(setting_of, table.header.values())}
    for column in sorted(table.header.keys() - taken, key=lambda n: (not _is_own(table, n), n)):
        name, key = setting_of(heading := table.header[column]), key_of(heading)
        place = f"{table.where(None, column)}: {quoted(heading)}"
        if name and name not in found and name not in chosen:
            found[name] = column
        elif name in found and name not in chosen and _is_own(table, column):
            raise ValueError(f"{place} gives {name} a second time.")
        elif key.startswith("onorder") and not name:
            raise ValueError(
                f"{place} needs the period of arrival: on_order_1, on_order_2, ... "
                "Or add a column called Due date."
            )
        elif not name and (near := _nearest_setting(key)) and near not in present:
            doubt = f"{place} is no setting. Did you mean {near}?"
            if near not in _OPTIONAL:
                raise ValueError(f"{doubt} If not, rename it.")
            warnings.warn(doubt, stacklevel=2)
        elif key:
            unused.append(heading)
    stock = table.header[found["initial_inventory"]] if "initial_inventory" in found else "net"
    if "reserved" in found.keys() - chosen and re.search("^net|avail|free|verfüg", key_of(stock)):
        unused.append(table.header[found.pop("reserved")])  # there is nothing to take it off
    if unused:
        warnings.warn(f"{table.name}: columns not used: {listed(unused, 100)}.", stacklevel=2)
    return found


def _nearest_setting(key: str) -> str | None:
    return next((_OWN[near] for near in get_close_matches(key, list(_OWN), n=1, cutoff=0.8)), None)


def translations(table: Table, columns: dict[str, int]) -> list[str]:
    """How the headings that are not a setting's own name were understood."""
    pairs = [
        f"{quoted(table.header[column])} as {_OWED.get(name, name)}"
        for name, column in columns.items()
        if not _is_own(table, column)
    ]
    return [f"The item table is read with {', '.join(pairs)}."] if pairs else []


def _is_own(table: Table, column: int) -> bool:
    return (key := key_of(table.header[column])) in _OWN or key.startswith("onorder")


def dated_orders(table: Table) -> list[int]:
    """The columns of a quantity on order and of its due date, if the table has both."""
    found = [[n for n, cell in table.header.items() if is_among(x, cell)] for x in (ON_ORDER, DUE)]
    return [n for columns in found for n in columns] if all(found) else []


def item_columns(header: Row, options: Options, catalogue: Catalogue) -> list[int]:
    usual, keys = columns_for("item", header, options), catalogue.headings
    if options.columns:
        return usual
    if len(usual) == 1 and (not catalogue.keys or key_of(header[usual[0]]) == "item" not in keys):
        return usual
    return [n for key in keys for n in columns_named(key, header)[:1]] or usual[: len(usual) == 1]
