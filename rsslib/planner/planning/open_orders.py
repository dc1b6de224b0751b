"""Orders on their way, from rows with an item, a quantity and a due date."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.planner.planning.model import Item
from rsslib.planner.planning.order_line import Parts
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables import Source, names
from rsslib.planner.tables.accounting import account, in_a_list
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed, quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, has_numbers, numbers_in
from rsslib.planner.tables.kinds import Column, RowKind, Rows
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.periods import read_periods
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import Layout, Role, columns_named, is_among
from rsslib.planner.tables.table import Array, NoRows
from rsslib.planner.tables.units import units_by_row

_QTY, _OPEN = "(qty|quantity|units|cases)", "(open|outstanding|remaining|pending)"
_ON_ORDER = f"onorder{_QTY}? {_QTY}onorder"
_STILL_OPEN = f"{_OPEN}{_QTY}? {_QTY}({_OPEN}|due|tobedelivered) (due|balance){_QTY} {_ON_ORDER}"
_DATED = "due(date|on|period|week)? eta expected(arrival|delivery|receipt)(date)?"
_DATED += " (expected|delivery|arrival|receipt|promised)(date|on)"
_DATED += " (revised|confirmed|new|rescheduled)(due|delivery)?(date|eta)"
ON_ORDER = Role("quantity", (_ON_ORDER,), "the quantity on order")
DUE = Role("due", (_DATED, "expected arrival arrives liefertermin"), "the due date")
QUANTITY = Role(
    "quantity", (_STILL_OPEN, f"(order(ed)?)?{_QTY} {_QTY}?ordered menge"), "the quantity"
)
RECEIVED = Role(
    "received",
    (f"{_QTY}?(received|delivered){_QTY}? geliefert",),
    "the part of the quantity that has come",
    has_numbers,
)
_AN_ORDER = RowKind(
    "on its way",
    "cancel|void|storn|reject|draft|quote|receive|delivered|closed|complete|done|erledigt",
    "open ordered confirmed approved pending sent released intransit shipped offen purchase.*",
    f"{names.STATUS} {names.KIND}",
    may_repeat=True,
)
_OUR_OWN = ["top_up", "packs", "capped_by", *Parts._fields]  # the columns of purchase-orders.csv

Arrivals = dict[str, tuple[int, ...]]  # for each item, the units due in its periods 1, 2, ...


def open_order_layout(source: Source, options: SideOptions, catalogue: Catalogue) -> Layout | None:
    """The rows that are open, or None if there are none."""
    try:
        layout = catalogue.layout_of(source, options, lambda _: [QUANTITY, RECEIVED, DUE])
        header = layout.table.header
        (quantity,) = layout.need(QUANTITY._replace(measure="count"), has_numbers)
        layout.need(DUE, names.has_dates, found=DUE.among(header, options))
        is_net = bool(layout.take(RECEIVED))
        if is_among(_STILL_OPEN, header[quantity]):
            layout.roles["received"], is_net = [], True
        layout.rivals |= {*columns_named(_OUR_OWN * ("top_up" in header.values()), header)}
        keep_data(layout)
        choose(layout)
    except NoRows:
        return None
    units = _open_units(layout, items := catalogue.items_in(layout))
    items.in_use &= units != 0
    kind = _AN_ORDER._replace(in_force=_AN_ORDER.in_force + " part.*" * is_net)
    account(
        Rows(layout, items, values=units),
        partial(in_a_list, kind=kind, catalogue=catalogue, roles_for=_roles_for),
    )
    return layout


def _roles_for(column: Column) -> list[Answer]:
    roles = QUANTITY._replace(about="the quantity that is still to come"), RECEIVED
    return [column.layout.naming(role, column.number) for role in roles if column.is_numeric]


def _open_units(layout: Layout, items: Items) -> Array:
    """Each row's quantity less what has come; 0 if it is empty, and NaN if it is no number."""
    read = numbers_in(
        layout.fields("quantity") + layout.fields("received"), items.in_use, layout.options
    )
    ordered, *received = (np.where(is_empty, 0, units) for units, is_empty in read)
    return np.asarray(ordered - np.minimum(sum(received), np.maximum(ordered, 0)))


def arrivals_in(
    layout: Layout, options: SideOptions, catalogue: Catalogue, planned: Mapping[str, Item]
) -> tuple[Arrivals, dict[str, str]]:
    """The arrivals of the `planned` items, and the faults of those with bad rows."""
    table, items = layout.table, catalogue.items_in(layout)
    (cells,), (dates,) = layout.fields("quantity"), layout.fields("due")
    items.blame_overlong_rows(cells)
    units, periods = _open_units(layout, items), read_periods(dates, [], options)
    items.in_use &= (units != 0) | (table.is_empty(cells.columns[0]) & (periods.slots >= 0))
    is_count = (units > 0) & (units == units.round()) & (units <= checks.MAX_NUMBER)
    items.blame(~is_count, cells, lambda n: why_not(cells.cell(n), "a whole number of units"))
    items.blame(periods.slots < 0, dates, lambda n: why_not(dates.cell(n), "a due date"))
    rows, _, lacking = catalogue.match(layout, items, options)
    if lacking:
        ask(table.name, f"It has no column for {listed(lacking)}. Add one.")
    item_of = {row: item for item, row in rows.items() if item in planned}
    by_row = units_by_row(layout, cells.columns[0], "count")

    arrivals: dict[str, Any] = {}
    overdue, late = list[str](), list[str]()
    items.in_use &= np.isin(items.names, [*item_of])[items.codes]
    for record in np.flatnonzero(items.in_use).tolist():
        name, written = item_of[items.names[items.codes[record]]], dates.cell(record)
        own, pack = planned[name].labels, planned[name].settings.pack_size
        unit = by_row[record]
        date, has_days = periods.calendar[periods.slots[record]], (catalogue.period_days or 31) < 28
        if isinstance(own, pd.DatetimeIndex) != (date.dtype.kind == "M") or (
            periods.kind == "month" and has_days
        ):
            like = f"Write it like the forecast's periods, such as {own.astype(str)[0]}."
            ask(dates.where(record), f"{quoted(written)} is no whole due date. {like}")
        if not unit.suits("count") or ("case" in unit.words and pack == 1):
            what = f"In which unit is it? For cases, give the pack size of {quoted(name)}."
            as_units = [layout.in_unit(cells.columns[0], "units")] * (not options.column_units)
            layout.ask_about(cells.columns[0], what, *as_units)
        # As with a lead time, goods that come during a period cannot serve its start.
        date = pd.Timestamp(date).normalize() if isinstance(own, pd.DatetimeIndex) else date
        index, is_overdue = int(own.searchsorted(date)), date < own[0]
        if is_overdue or index == len(own):
            (overdue if is_overdue else late).append(f"{name} on {text_of(written)}")
        if index < len(own) and (not is_overdue or options.overdue == "now"):
            quantity = round(units[record] * unit.factor("count", pack=pack))
            arrivals.setdefault(name, np.zeros(len(own), np.int64))[index] += quantity
    if overdue and not options.overdue:
        now = answer("they are not in the stock yet, and arrive now", overdue="now")
        never = answer("they are in the stock already, or will not come", overdue="never")
        ask(table.name, f"Some orders are overdue: {listed(overdue, 5)}.", now, never)
    if late:
        layout.assumed.append(
            f"Orders due after the forecast ends are left out: {listed(late, 5)}."
        )
    found = {name: tuple(np.trim_zeros(due, "b").tolist()) for name, due in arrivals.items()}
    return found, {item_of[row]: fault for row, fault in items.faults.items() if row in item_of}
