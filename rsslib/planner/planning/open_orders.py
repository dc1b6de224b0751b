"""Orders on their way, from rows with an item, a quantity and a due date."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.planner.planning.model import Item
from rsslib.planner.planning.order_line import Parts
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables import Source, kinds, load
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed, quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, decimal_mark, has_numbers, read_numbers
from rsslib.planner.tables.names import has_dates
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.periods import read_periods
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import Layout, Role, columns_named, is_among
from rsslib.planner.tables.table import Array, Field, NoRows, Row
from rsslib.planner.tables.units import AROUND, ask_for_unit, saying, unit_of

_QTY, _OPEN = "(qty|quantity|units|cases)", "(open|outstanding|remaining|pending|balance|due)"
_DATED = "due(date|on|period|week)? eta (expected|delivery|arrival|receipt|promised)(date|on)"
ON_ORDER = Role("quantity", (f"onorder{_QTY}? {_QTY}onorder",), "the quantity on order")
_STILL_OPEN = (
    f"(open|outstanding|remaining|pending) {_OPEN}{_QTY} {_QTY}{_OPEN} {ON_ORDER.headings[0]}"
)
_ORDERED = f"(order|ordered)?{_QTY}{AROUND} {_QTY}?ordered menge"
QUANTITY = Role("quantity", (_STILL_OPEN, _ORDERED), "the quantity")
RECEIVED = Role(
    "received",
    (f"{_QTY}?(received|delivered){_QTY}? geliefert",),
    "the part of the quantity that has come",
    has_numbers,
)
DUE = Role(
    "due",
    (
        f"{_DATED} expected(arrival|delivery|receipt)(date)?",
        "expected arrival arrives liefertermin",
    ),
    "the due date",
)
_IN_FORCE = "open ordered confirmed approved pending sent released intransit shipped offen"
_NOT_OPEN = "cancel|void|storn|reject|draft|quote|receive|delivered|closed|complete|done|erledigt"

Arrivals = dict[str, tuple[int, ...]]  # for each item, the units due in its periods 1, 2, ...


def open_order_layout(source: Source, options: SideOptions, catalogue: Catalogue) -> Layout | None:
    """The rows that are open, or None if there are none."""

    def score(row: Row) -> int:
        count = sum(bool(role.among(row, options)) for role in (QUANTITY, DUE))
        return count + 1 if count and catalogue.key_columns(row, options) else 0

    try:
        layout = Layout(table := load(source, options, score), options)
        layout.check_roles(("item", "quantity", "received", "due"))
        catalogue.take_keys(layout, options)
        (quantity,) = layout.take(
            QUANTITY._replace(fits=has_numbers),
            found=QUANTITY.among(table.header, options),
            needed=True,
        )
        layout.take(
            DUE._replace(fits=has_dates), found=DUE.among(table.header, options), needed=True
        )
        if layout.take(RECEIVED) and is_among(_STILL_OPEN, table.header[quantity]):
            layout.roles["received"] = []
        if "top_up" in table.header.values():  # a plan's own purchase orders
            layout.rivals |= {
                *columns_named(["packs", "top_up", "capped_by", *Parts._fields], table.header)
            }
        keep_data(layout)
        unlisted = choose(layout)
    except NoRows:
        return None
    items = Items(layout.fields("item"))
    units = _open_units(layout, items)
    rows = kinds.Rows(layout, "on its way", _NOT_OPEN, units != 0, items.codes, None, units)
    is_net = layout.roles["received"] or is_among(_STILL_OPEN, table.header[quantity])
    in_force = _IN_FORCE + " part.*" * bool(is_net)
    kinds.account(rows, unlisted, partial(kinds.in_a_list, in_force=in_force, naming=_roles_for))
    return layout


def _roles_for(column: kinds.Column) -> list[Answer]:
    layout = column.rows.layout
    if not column.is_numeric:
        return []
    still_open = QUANTITY._replace(about="the quantity that is still to come")
    return [layout.naming(role, column.column) for role in (still_open, RECEIVED)]


def _open_units(layout: Layout, items: Items) -> Array:
    """Each row's quantity less what has come; 0 if it is empty, and NaN if it is no number."""
    fields = [
        Field.of(layout.table, x) for x in map(layout.roles.get, ("quantity", "received")) if x
    ]
    mark = layout.options.decimal or decimal_mark(fields, items.in_use)
    read = (read_numbers(x, mark, strict=layout.options.decimal is not None) for x in fields)
    ordered, *received = (np.where(is_empty, 0, units) for units, is_empty in read)
    return np.asarray(ordered - np.minimum(sum(received), np.maximum(ordered, 0)))


def arrivals_in(
    layout: Layout, catalogue: Catalogue, planned: Mapping[str, Item]
) -> tuple[Arrivals, dict[str, str]]:
    """The arrivals of the `planned` items, and the faults of those with bad rows."""
    table, options = layout.table, cast(SideOptions, layout.options)
    items, (cells,), (dates,) = (
        Items(layout.fields("item")),
        *map(layout.fields, ("quantity", "due")),
    )
    items.blame_overlong_rows(cells)
    units, periods = _open_units(layout, items), read_periods(dates, [], options)
    items.in_use &= (units != 0) | (cells.holds(pd.isna) & (periods.slots >= 0))
    is_count = (units > 0) & (units == units.round()) & (units <= checks.MAX_NUMBER)
    items.blame(~is_count, cells, lambda n: why_not(cells.cell(n), "a whole number of units"))
    items.blame(periods.slots < 0, dates, lambda n: why_not(dates.cell(n), "a due date"))
    rows, strangers, lacking = catalogue.match(layout, items, options)
    if lacking:
        ask(
            table.name,
            f"It has no column for {listed(lacking)}, so its orders cannot be placed. Add one.",
        )
    item_of = {row: item for item, row in rows.items() if item in planned}
    records = [
        n for n in np.flatnonzero(items.in_use).tolist() if items.names[items.codes[n]] in item_of
    ]
    if records and periods.kind == "month" and (catalogue.period_days or 31) < 28:
        ask(
            dates.where(records[0]),
            f"{quoted(dates.cell(records[0]))} is no whole date. Write its day and year.",
        )
    unit = unit_of(layout, column := cells.columns[0], "count")
    has_packs = any(item.settings.pack_size > 1 for item in planned.values())
    if not unit.suits("count") or ("case" in unit.words and not has_packs):
        what = "In which unit is it? For cases, give the items' pack sizes."
        ask_for_unit(layout, column, what, saying(layout, column, "units", "it counts units"))

    arrivals: dict[str, Any] = {}
    odd = defaultdict[str, list[str]](list)
    for record in records:
        name, date = (
            item_of[items.names[items.codes[record]]],
            periods.calendar[periods.slots[record]],
        )
        own, pack = planned[name].labels, planned[name].settings.pack_size
        if isinstance(own, pd.DatetimeIndex) != (date.dtype.kind == "M"):
            like = f"like the forecast's periods, such as {own.astype(str)[0]}"
            raise ValueError(f"{dates.where(record)}: a due date must be written {like}.")
        # As with a lead time, goods that come during a period cannot serve its start.
        date = pd.Timestamp(date).normalize() if isinstance(own, pd.DatetimeIndex) else date
        index, said = int(own.searchsorted(date)), f"{name} on {text_of(dates.cell(record))}"
        odd["late" if index == len(own) else "overdue" if date < own[0] else ""].append(said)
        if index < len(own) and (date >= own[0] or options.overdue == "now"):
            quantity = round(units[record] * unit.factor("count", pack=pack))
            arrivals.setdefault(name, np.zeros(len(own), np.int64))[index] += quantity
    if odd["overdue"] and not options.overdue:
        ask(
            table.name,
            f"Some orders were due before the plan's first period: {listed(odd['overdue'], 5)}.",
            answer("they are not in the stock yet, and arrive now", overdue="now"),
            answer("they are in the stock already, or will not come", overdue="never"),
        )
    for what, some in (
        ("are due after the forecast ends", odd["late"]),
        ("are for other items", strangers),
    ):
        layout.assumed += [f"Orders that {what} are left out: {listed(some, 5)}."] * bool(some)
    found = {name: tuple(np.trim_zeros(due, "b").tolist()) for name, due in arrivals.items()}
    return found, {item_of[row]: fault for row, fault in items.faults.items() if row in item_of}
