"""Orders on their way, from rows with an item, a quantity and a due date."""

import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.parallel import set_to
from rsslib.planner.declaring import as_typed, flag_prefix
from rsslib.planner.planning.headings import DUE, ON_ORDER, item_columns
from rsslib.planner.tables import Source, load
from rsslib.planner.tables.cells import listed, why_not
from rsslib.planner.tables.columns import Catalogue, Items, decimal_mark, read_numbers
from rsslib.planner.tables.header import data_rows
from rsslib.planner.tables.names import check_chosen, columns_named, is_among
from rsslib.planner.tables.options import FileOptions, Options
from rsslib.planner.tables.periods import read_periods
from rsslib.planner.tables.table import Field, NoRows, Row, Table

OPTIONS = (*FileOptions.__dataclass_fields__, "day_first")
_UNITS = "(qty|quantity|units)"
_NAMES = {  # a later group counts only where no earlier one is present
    "quantity": (
        f"(open|outstanding|remaining){_UNITS}? {_UNITS}(open|outstanding|remaining) {ON_ORDER}",
        f"(order|ordered)?{_UNITS} {_UNITS}?ordered menge",
    ),
    "due": (DUE, "due expected arrival arrives liefertermin"),
}

Arrivals = dict[str, tuple[int, ...]]  # for each item, the units due in its periods 1, 2, ...


def read_open_orders(
    source: Source | Table,
    given: Mapping[str, Any],
    catalogue: Catalogue,
    labels: Mapping[str, pd.Index],
) -> tuple[Arrivals, dict[str, str]]:
    """The arrivals in the periods with these `labels`, and the faults of items with bad rows."""
    for name in given:
        checks.one_of("a key of open_order_options", name, OPTIONS)
    chosen = given.get("columns") or {}
    if not isinstance(chosen, Mapping) or chosen.keys() - {"item", *_NAMES}:
        raise ValueError("the columns of the open orders are item, quantity and due.")
    with set_to(flag_prefix, "open_orders_"):
        options = Options(
            **{**given, "columns": {"item": x} if (x := chosen.get("item")) else None}
        )

        def score(row: Row) -> int:
            has_others = any(_columns(role, row, chosen) for role in _NAMES)
            return 2 * bool(has_others and item_columns(row, options, catalogue))

        try:
            table = source if isinstance(source, Table) else load(source, options, score, set)
            columns = _columns_of(table, chosen, options, catalogue, warn=table is not source)
            return _arrivals(table, *columns, options, labels)
        except NoRows:  # nothing is on order
            return {}, {}


def _columns(role: str, header: Row, chosen: Mapping[str, Any]) -> list[int]:
    if role in chosen:
        return columns_named(chosen[role], header)
    groups = ([n for n in header if is_among(names, header[n])] for names in _NAMES[role])
    return next(filter(None, groups), [])


def _columns_of(
    table: Table, chosen: Mapping[str, Any], options: Options, catalogue: Catalogue, warn: bool
) -> tuple[list[int], int, int]:
    check_chosen(table, chosen)
    found = {role: _columns(role, table.header, chosen) for role in _NAMES}
    found["item"] = item_columns(table.header, options, catalogue)
    for role, columns in found.items():
        if not columns or (role != "item" and len(columns) > 1):
            names = listed(map(table.heading, columns or table.header))
            raise ValueError(
                f"{table.name}: open orders need one column each for the item, the quantity and "
                f"the due date. Say which of {names} is `{role}`, with "
                f"{as_typed('columns', {role: 'HEADING'})}."
            )
    used = [n for columns in found.values() for n in columns]
    if warn and (unused := listed(table.header[n] for n in table.header if n not in used)):
        doubt = f"{table.name}: every row counts as open. Columns not used: {unused}."
        warnings.warn(doubt, stacklevel=2)
    return found["item"], found["quantity"][0], found["due"][0]


def _arrivals(
    table: Table,
    keys: list[int],
    quantity: int,
    due: int,
    options: Options,
    labels: Mapping[str, pd.Index],
) -> tuple[Arrivals, dict[str, str]]:
    table = data_rows(table, keys[0], [*keys, quantity, due])
    items = Items(names := [Field.of(table, [n]) for n in keys])
    items.blame_overlong_rows(names[0])
    cells, dates = Field.of(table, [quantity]), Field.of(table, [due])
    mark = options.decimal or decimal_mark([cells], items.in_use)
    units, is_empty = read_numbers(cells, mark, strict=options.decimal is not None)
    periods = read_periods(dates, [], options)
    items.in_use &= (units != 0) & ~(is_empty & (periods.slots < 0))
    is_count = (units > 0) & (units == units.round()) & (units <= checks.MAX_NUMBER)
    items.blame(~is_count, cells, lambda n: why_not(cells.cell(n), "a whole number of units"))
    items.blame(periods.slots < 0, dates, lambda n: why_not(dates.cell(n), "a due date"))

    arrivals: dict[str, Any] = {}
    doubts: dict[str, dict[str, None]] = defaultdict(dict)  # the items of each, in order
    for record in np.flatnonzero(items.in_use).tolist():
        name, date = items.names[items.codes[record]], periods.calendar[periods.slots[record]]
        if (own := labels.get(name)) is None:
            doubts["are for items that the forecast lacks, and are left out"][name] = None
            continue
        if isinstance(own, pd.DatetimeIndex) != (date.dtype.kind == "M"):
            raise ValueError(
                f"{dates.where(record)}: a due date must be written like the forecast's periods, "
                f"such as {own.astype(str)[0]}."
            )
        # As with a lead time, goods that come during a period cannot serve its start.
        date = pd.Timestamp(date).normalize() if isinstance(own, pd.DatetimeIndex) else date
        if (index := int(own.searchsorted(date))) == len(own):
            doubts["are due after the forecast ends, and are left out"][name] = None
            continue
        if date < own[0]:
            doubts["are overdue, and are taken to arrive now"][name] = None
        arrivals.setdefault(name, np.zeros(len(own), np.int64))[index] += int(units[record])
    for what, some in doubts.items():
        warnings.warn(f"{table.name}: some orders {what}: {listed(some, 5)}.", stacklevel=2)
    found = {name: tuple(np.trim_zeros(due, "b").tolist()) for name, due in arrivals.items()}
    return found, {name: fault for name, fault in items.faults.items() if name in labels}
