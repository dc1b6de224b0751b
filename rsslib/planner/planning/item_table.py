"""The table of costs, lead times and stock by item: its schema, and each item's settings."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from functools import partial
from typing import Any, NamedTuple

from rsslib.planner.planning.item_cells import Rows, read_settings
from rsslib.planner.planning.open_orders import DUE, ON_ORDER
from rsslib.planner.planning.settings import Settings
from rsslib.planner.questions import Answer, Finding, Questions, answer, ask
from rsslib.planner.tables import Source, kinds, load
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import is_total, key_of, listed, quoted, text_of
from rsslib.planner.tables.columns import Items
from rsslib.planner.tables.options import SideOptions, side_table
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import Layout, Role, is_among
from rsslib.planner.tables.table import Field, Row
from rsslib.planner.tables.units import AROUND, saying

NO_FORECAST = "it is in the item table but not in the forecast."
LEFT_OUT = "its row of the item table is left out, so nothing is ordered."
_QTY = "(qty|quantity|units|stock|inventory)"
_SETTINGS = {  # what each counts, and what stock systems call it
    "initial_inventory": (
        "count",
        "openingstock onhand stockonhand stock",
        f"{_QTY}(onhand|instock) onhand{_QTY} instock inventory stock(level|qty|quantity) soh qoh "
        "(current|opening|starting|beginning|initial|end|ending)(stock|inventory) "
        "actual(qty|quantity|stock) bestand lagerbestand",
    ),
    "backlog": ("count", "backorders? backorder(ed)?(qty|quantity)?"),
    "reserved": ("count", f"{_QTY}?(reserved|allocated|committed|reserviert){_QTY}? reservations?"),
    "lead_time": ("time", "(supplier|vendor|replenishment)?(lead|delivery)time lt lead lieferzeit"),
    "shelf_life": ("time", "haltbarkeit"),
    "min_order": ("count", "moq (min|minimum)order(qty|quantity|size)?"),
    "max_order": ("count", "(max|maximum)order(qty|quantity|size)?"),
    "pack_size": (
        "pack",
        "case(pack|size|qty) pack(qty|quantity) unitsper(case|pack) ordermultiple",
    ),
    "planning_unit": ("pack",),  # since a column called "unit" usually holds "kg" or "box"
    "order_cost": ("money", "(ordering|setup|fixedorder)cost costperorder"),
    "review_cost": ("money",),
    "delivery_cost": ("money", "(delivery|freight|shipping)(charge|cost|fee)"),
    "min_order_value": ("money", "(min|minimum)order(value|amount) mov"),
    "unit_cost": ("price", "costperunit (purchase|buy|buying|cost)price purchasecost"),
    "selling_price": ("price", "(sales?|sell|retail)price"),
    "lost_sale_cost": ("price",),
    "salvage_value": ("price",),
    "final_backorder_cost": ("price",),
    "holding_cost": ("rate", "carryingcost"),
    "backorder_cost": ("rate",),
    "holding_rate": ("share", "(holding|carrying)(cost)?rate"),
    "supplier": ("", "(supplier|vendor)(name)? lieferant", "(supplier|vendor)(id|code|no|number)"),
    "allowed_reviews": ("",),
    "distribution": ("",),
}
_SETTINGS |= {
    x.name: ("share",)
    for x in fields(Settings)
    if x.name not in (*_SETTINGS, "on_order", "unit", "ongoing")
}
_STOCKED = "active aktiv enabled live published stocked"
_NOT_STOCKED = "discontinu|inactive|obsolete|archive|delist|blocked|disabled|gesperrt|cancel"


def _role(name: str, measure: str, *usual: str) -> Role:
    """A setting's own name counts first. A heading may add a unit to any of its names."""
    groups = (f"{AROUND}({x.replace(' ', '|')}){AROUND}" for x in (key_of(name), *usual))
    return Role(name, tuple(groups), f"the setting {name}", measure=measure)


ROLES = [_role(name, *how) for name, how in _SETTINGS.items()]


def roles_in(header: Row, chosen: Collection[str] = ()) -> list[Role]:
    """The settings, with one for each period in which a heading or the user has goods arrive."""
    arriving = r"(?:onorder|intransit)(?:w|week)?0*({})"
    found = (
        re.fullmatch(arriving.format(r"[1-9]\d{0,3}"), key_of(x))
        for x in (*header.values(), *chosen)
    )
    periods = sorted({int(x[1]) for x in found if x})
    return ROLES + [
        Role(f"on_order_{t}", (arriving.format(t),), f"due in period {t}", measure="count")
        for t in periods
    ]


def is_a_setting(heading: object) -> bool:
    return any(is_among(" ".join(role.headings), heading) for role in roles_in({1: heading}))


class ItemTable(NamedTuple):
    settings: Rows
    faults: dict[str, str]
    notes: list[str]  # on how it was read, for every item's plan
    period_days: float | None
    open_orders: Layout | None = None  # itself, if it has quantities on order with their due dates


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
        everyone = _names_in(layout)
        unlisted = choose(layout)
        theirs = Items(layout.fields("item"))
        rows = kinds.Rows(layout, "an item to plan", _NOT_STOCKED, theirs.in_use, theirs.codes)
        kinds.account(
            rows, unlisted, partial(kinds.in_a_list, in_force=_STOCKED, naming=_settings_for)
        )
        settings = read_settings(layout, roles, theirs, days, shared)

        found, strangers, lacking = catalogue.match(layout, everyone, options)
        _refuse_shared_stock(layout, lacking)
        faults = dict.fromkeys({*strangers} & settings.keys(), NO_FORECAST)
        faults |= {item: LEFT_OUT for item, row in found.items() if row not in settings}
        faults |= {item: theirs.faults[row] for item, row in found.items() if row in theirs.faults}
        own = {item: settings[row] for item, row in found.items() if row in settings}
        own |= {
            row: settings[row] for row in strangers if row in settings
        }  # for a supplier's terms
        _check_gaps(layout, own, [x for x in catalogue.items["item"] if x not in faults], shared)
    own = {item: _with_supply(row) for item, row in own.items()}
    dated = layout if layout.roles.get("due") else None
    return ItemTable(own, faults, _translations(layout, roles) + layout.assumed, days, dated)


def _layout(
    source: Source, options: SideOptions, catalogue: Catalogue, used: Collection[str]
) -> tuple[Layout, list[Role]]:
    def score(row: Row) -> int:
        count = sum(bool(role.among(row, options)) for role in roles_in(row, options.chosen))
        return count + 1 if count and catalogue.key_columns(row, options) else 0

    layout = Layout(table := load(source, options, score), options)
    roles = roles_in(table.header, options.chosen)
    layout.check_roles(["item", *(role.name for role in roles), "on_order_1"])
    catalogue.take_keys(layout, options)
    layout.rivals |= {n for n in table.header if table.heading(n) in used}
    if all(x.among(table.header, options) for x in (ON_ORDER, DUE)):
        layout.take(ON_ORDER)
        layout.take(DUE)
    roles = [role for role in roles if layout.take(role)]
    stock = layout.roles["initial_inventory"]
    is_net = not stock or re.search("^net|avail|free|verfüg", key_of(table.header[stock[0]]))
    if is_net and "reserved" not in options.chosen:  # there is nothing to take them off
        roles = [role for role in roles if role.name != "reserved"]
    keep_data(layout, has_totals=not any(map(is_total, catalogue.items["item"])))
    return layout, roles


def _names_in(layout: Layout) -> Items:
    """Those of the rows that the options leave out too."""
    table, keys = layout.table, layout.roles["item"]
    named = replace(
        table, cells=table.cells[table.cells[keys].map(text_of).astype(bool).all(axis=1)]
    )
    return Items([Field.of(named, [n]) for n in keys])


def _settings_for(column: kinds.Column) -> Iterator[Answer]:
    """The settings that an unknown column of numbers may be."""
    layout, key = column.rows.layout, key_of(column.heading)
    if column.is_yes_or_no and not re.search("order|transit|stock", key):
        return
    open_to_it = {key_of(role.name): role for role in ROLES if not layout.roles[role.name]}
    likely = [open_to_it[x] for x in get_close_matches(key, open_to_it, n=2, cutoff=0.7)]
    if re.search("onorder|ordered|transit|incoming|inbound|bestellt", key):
        likely = roles_in({}, ["on_order_1", "on_order_2"])[len(ROLES) :]
    likely += [role for role in open_to_it.values() if role.name == "initial_inventory"]
    for role in dict.fromkeys(likely):
        meaning, naming = layout.naming(role, column.column)
        for unit in ("days", "periods") if role.measure == "time" else ():
            yield Answer(
                f"{meaning}, in {unit}", naming | saying(layout, column.column, unit, "").options
            )
        if role.measure != "time":
            yield Answer(meaning, naming)


def _refuse_shared_stock(layout: Layout, lacking: list[str]) -> None:
    """A row for a product may serve each store, but its goods cannot be in all of them."""
    goods = r"initial_inventory|backlog|reserved|quantity|on_order_\d+"
    names = [
        layout.table.name_of(x[0])
        for role, x in layout.roles.items()
        if x and re.fullmatch(goods, role)
    ]
    if lacking and names:
        ask(
            layout.table.name,
            f"It has no column for {listed(lacking)}, so {listed(names)} cannot be shared out. "
            "Add one.",
            answer("the plan is to do without those", ignore_columns=names),
        )


def _check_gaps(layout: Layout, own: Rows, items: list[str], shared: Mapping[str, Any]) -> None:
    """Ask about an item that lacks what others have, and about a cost that is 0 for all."""
    found, table = [], layout.table
    for name, meaning in (("initial_inventory", "have no stock"), ("lead_time", "arrive at once")):
        gaps = [item for item in items if name not in own.get(item, ())]
        if layout.roles[name] and gaps and name not in shared:
            what = f"There is no value for {listed(gaps, 5)}. Fill it in, or give one for all."
            where = f"{table.name}, column {quoted(table.name_of(layout.roles[name][0]))}"
            found.append(Finding(where, what, (answer(f"they {meaning}", **{name: 0}),)))
    for name in {"holding_cost", "backorder_cost", "lost_sale_cost"} - layout.options.chosen.keys():
        if shared.get(name) and {row[name] for row in own.values() if name in row} == {0}:
            (n,), role = layout.roles[name], next(x for x in ROLES if x.name == name)
            what = f"It is 0 wherever it is filled in, and would replace your {shared[name]:g}."
            answers = layout.ignoring(n, "it is something else"), layout.naming(role, n)
            found.append(Finding(f"{table.name}, column {quoted(table.name_of(n))}", what, answers))
    if found:
        raise Questions(found)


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
