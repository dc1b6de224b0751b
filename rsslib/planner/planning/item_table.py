"""The table of costs, lead times and stock by item."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from rsslib.planner.planning.item_cells import Context, Rows, read_settings
from rsslib.planner.planning.item_schema import ROLES, STOCKED, arriving, roles_in
from rsslib.planner.planning.open_orders import DUE, ON_ORDER
from rsslib.planner.planning.settings import SHORTAGE_COSTS
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables import Source, kinds
from rsslib.planner.tables.accounting import account, in_a_list
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import is_total, key_of, listed, quoted, text_of
from rsslib.planner.tables.options import SideOptions, side_table
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import Layout, Role
from rsslib.planner.tables.units import unit_in

NO_FORECAST = "it is in the item table but not in the forecast."
LEFT_OUT = "its row of the item table is left out, so nothing is ordered."
_GOODS = re.compile("initial_inventory|backlog|reserved|quantity|on_order_")  # roles


class ItemTable(NamedTuple):
    settings: Rows
    faults: dict[str, str]
    notes: list[str]  # on how it was read, for every item's plan
    period_days: float | None
    open_orders: tuple[Layout, SideOptions] | None = None  # if it has quantities with due dates


def read_item_table(
    source: Source | None,
    given: Mapping[str, Any] | None,
    catalogue: Catalogue,
    shared: Mapping[str, Any],
    used: Collection[str] = (),
) -> ItemTable:
    """The settings that each item's row gives, and the fault of each row that has one.

    `shared` has the values for all items. `used` are the forecast's headings, if it is this table.
    """
    with side_table("item_options", given) as options:
        days = options.period_days or catalogue.period_days
        if source is None:
            return ItemTable({}, {}, [], days)
        layout, roles = _layout(source, options, catalogue, used)
        everyone = catalogue.items_in(_with_names_only(layout))
        choose(layout)
        theirs = catalogue.items_in(layout)
        account(
            kinds.Rows(layout, theirs),
            partial(in_a_list, kind=STOCKED, catalogue=catalogue, roles_for=_roles_for),
        )
        settings = read_settings(layout, roles, theirs, Context(days, shared.get("pack_size")))

        found, strangers, lacking = catalogue.match(layout, everyone, options)
        _refuse_shared_stock(layout, lacking)
        faults = dict.fromkeys({*strangers} & settings.keys(), NO_FORECAST)
        faults |= {item: LEFT_OUT for item, row in found.items() if row not in settings}
        faults |= {item: theirs.faults[row] for item, row in found.items() if row in theirs.faults}
        found |= {row: row for row in strangers}  # which may have their supplier's terms
        own = {item: settings[row] for item, row in found.items() if row in settings}
        _check_gaps(layout, own, [x for x in catalogue.items["item"] if x not in faults], shared)
    own = {item: _with_supply(row) for item, row in own.items()}
    dated = (layout, options) if layout.roles.get("due") else None
    return ItemTable(own, faults, _translations(layout, roles) + layout.assumed, days, dated)


def _layout(
    source: Source, options: SideOptions, catalogue: Catalogue, used: Collection[str]
) -> tuple[Layout, list[Role]]:
    layout = catalogue.layout_of(source, options, partial(roles_in, chosen=options.chosen))
    table, roles = layout.table, roles_in(layout.table.header, options.chosen)
    layout.rivals |= {n for n in table.header if table.heading(n) in used}
    if all(x.among(table.header, options) for x in (ON_ORDER, DUE)):
        layout.take(ON_ORDER)
        layout.take(DUE)
    roles = [role for role in roles if layout.take(role)]
    stock = layout.roles["initial_inventory"]
    is_net = not stock or re.search("^net|avail|free|verfüg", key_of(table.header[stock[0]]))
    if is_net and "reserved" not in options.chosen:  # there is nothing to take them off
        roles = [role for role in roles if role.name != "reserved"]
    terms = [n for role in roles if not _GOODS.match(role.name) for n in layout.roles[role.name]]
    keep_data(layout, not any(map(is_total, catalogue.items["item"])), may_be_merged=terms)
    return layout, roles


def _with_names_only(layout: Layout) -> Layout:
    cells = layout.table.cells
    has_name = cells[layout.roles["item"]].map(text_of).astype(bool).all(axis=1)
    return replace(layout, table=replace(layout.table, cells=cells[has_name]))


def _roles_for(column: kinds.Column) -> list[Answer]:
    """The settings that an unknown column of numbers is likely to be."""
    layout, key = column.layout, key_of(column.heading)
    vacant = {key_of(role.name): role for role in ROLES if not layout.roles[role.name]}
    likely = [vacant[x] for x in get_close_matches(key, vacant, n=2, cutoff=0.65)]
    if re.search("onorder|ordered|transit|incoming|inbound|bestellt", key):
        likely = [arriving(1), arriving(2)]
    if "leadtime" in vacant and any(unit_in(kind).time for kind in column.filled):
        return [layout.naming(vacant["leadtime"], column.number)]
    if "initialinventory" in vacant and not column.is_yes_or_no:
        likely.append(vacant["initialinventory"])
    found = []
    for role in dict.fromkeys(likely) if column.has_amounts else ():
        meaning, naming = layout.naming(role, column.number)
        units = [
            layout.in_unit(column.number, x) for x in ("days", "weeks") if role.measure == "time"
        ]
        found += [Answer(f"{meaning}, and {x.meaning}", naming | x.options) for x in units]
        found += [Answer(meaning, naming)] * (not units)
    return found


def _refuse_shared_stock(layout: Layout, lacking: list[str]) -> None:
    """A row for a product may serve each store, but its goods cannot be in all of them."""
    goods = (n for role, found in layout.roles.items() if _GOODS.match(role) for n in found)
    names = list(map(layout.table.name_of, goods))
    if lacking and names:
        what = f"It has no column for {listed(lacking)}, so {listed(names)} cannot be shared out."
        without = answer("the plan is to do without those", ignore_columns=names)
        ask(layout.table.name, f"{what} Add one.", without)


def _check_gaps(layout: Layout, own: Rows, items: list[str], shared: Mapping[str, Any]) -> None:
    """Ask about an item that lacks what others have, and about a cost that is 0 for all."""
    for name, meaning in (("initial_inventory", "have no stock"), ("lead_time", "arrive at once")):
        gaps = [item for item in items if name not in own.get(item, ())]
        for column in layout.roles[name] if gaps and name not in shared else ():
            what = f"There is no value for {listed(gaps, 5)}. Fill it in, or give one for all."
            ask(layout.table.place(column), what, Answer(f"they {meaning}", {name: 0}))
    for role in ROLES:
        is_a_cost = role.name in ("holding_cost", *SHORTAGE_COSTS) and shared.get(role.name)
        is_zeroed = is_a_cost and {row[role.name] for row in own.values() if role.name in row} == {
            0
        }
        if is_zeroed and role.name not in layout.options.chosen:
            (column,) = layout.roles[role.name]
            answers = layout.ignoring(column, "it is something else"), layout.naming(role, column)
            layout.ask_about(column, f"It would replace your {shared[role.name]:g}.", *answers)


def _translations(layout: Layout, roles: list[Role]) -> list[str]:
    """How the headings that are not a setting's own name were understood."""
    headings = {role.name: layout.table.heading(layout.roles[role.name][0]) for role in roles}
    pairs = [f"{quoted(x)} as {name}" for name, x in headings.items() if key_of(x) != key_of(name)]
    return [f"The item table is read with {', '.join(pairs)}."] if pairs else []


def _with_supply(row: dict[str, Any]) -> dict[str, Any]:
    """The row with its backlog in the stock, and its orders on their way as one list."""
    row = {"unit" if name == "planning_unit" else name: x for name, x in row.items()}
    if backlog := row.pop("backlog", 0):
        row["initial_inventory"] = row.get("initial_inventory", 0) - backlog
    if due := {int(name[9:]): row.pop(name) for name in list(row) if name.startswith("on_order_")}:
        last = max((period for period, units in due.items() if units), default=0)
        row["on_order"] = tuple(due.get(period, 0) for period in range(1, last + 1))
    return row
