"""A table of the past to its records: an item, a date and a number for each."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.layout import Layout
from rsslib.planner.forecast.records import key_columns, marked_as_sales, totals
from rsslib.planner.sales.meanings import doubts_on_rows, doubts_on_units, returns
from rsslib.planner.sales.roles import FLAGS, OUT_OF_STOCK
from rsslib.planner.tables.cells import listed, text_of, why_not
from rsslib.planner.tables.columns import Items, decimal_mark, read_numbers, refuse
from rsslib.planner.tables.names import is_among
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.periods import Periods, read_periods, show
from rsslib.planner.tables.table import MAX_CELLS, Array, Field, check_size

_LEVELS = "(stock|inventory)(level|onhand)? onhand"
_TRUTHS = dict.fromkeys(["true", "yes", "y", "t", "wahr", "vrai"], 1)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "f", "falsch", "faux"], 0)
_NO_YEAR = re.compile(r"(?<![\d.:+])(0\d|1[0-8]|2[2-9]|[3-9]\d)\d\d(\d{4})?(?![\d:])")  # as 9999 is


class Records(NamedTuple):
    layouts: list[Layout]  # one for each table. Each has what was assumed in reading it
    keys: pd.DataFrame  # a row for each item: its name, and its keys if it has several
    kind: str
    calendar: Array
    items: Array  # for each record, an index into the keys
    slots: Array  # and one into the calendar
    values: Array  # NaN where the cell is empty
    origins: Array  # [record, 2]: the number of its table, and its own there
    groups: pd.DataFrame  # by item

    @property
    def name(self) -> str:
        return self.layouts[0].table.name

    def where(self, record: int) -> str:
        """The place of its date."""
        table, own = self.origins[record]
        place = self.layouts[int(table)].fields("period")[0].where(own)
        return place.removeprefix(f"{self.name}, ")

    def only(self, is_kept: Array) -> "Records":
        slots, places = np.unique(self.slots[is_kept], return_inverse=True)
        kept = {name: getattr(self, name)[is_kept] for name in ("items", "values", "origins")}
        return self._replace(calendar=self.calendar[slots], slots=places, **kept)

    def totals(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        """[period, item]: the sum of the values, how many there are, and how many records.

        `places` gives each date of the calendar its period, among `size` of them.
        """
        width = len(self.keys)
        check_size(self.name, size * width, MAX_CELLS, "periods times items")
        cells = places[self.slots] * width + self.items
        total, numbers, rows = (
            np.bincount(cells, weights, size * width).reshape(size, width)
            for weights in (np.nan_to_num(self.values), ~np.isnan(self.values), None)
        )
        return total, numbers, rows


def joined(parts: list[Records]) -> Records:
    """The records of several tables as one, such as the sales so far and the latest week's."""
    first, *others = parts
    if not others:
        return first
    for other in others:
        if list(other.keys) != list(first.keys) or other.calendar.dtype != first.calendar.dtype:
            names = f"{other.name} and {first.name}"
            raise ValueError(f"{names} must name their items and their periods in the same way.")
    keys = pd.concat([x.keys for x in parts]).drop_duplicates("item")
    keys = keys.sort_values("item", ignore_index=True)
    calendar = np.unique(np.concatenate([x.calendar for x in parts]))
    items = np.concatenate(
        [pd.Index(keys["item"]).get_indexer(x.keys["item"])[x.items] for x in parts]
    )
    slots = np.concatenate([calendar.searchsorted(x.calendar)[x.slots] for x in parts])
    values = np.concatenate([x.values for x in parts])
    origins = np.concatenate([x.origins + np.array([n, 0]) for n, x in enumerate(parts)])

    cells = pd.DataFrame({"item": items, "slot": slots, "table": origins[:, 0]})
    cells = cells[~np.isnan(values)].drop_duplicates()
    if len(twice := cells[cells.duplicated(["item", "slot"])]):
        item, slot, table = twice.iloc[0]
        raise ValueError(
            f"{parts[table].name}: an earlier file also has the sales of "
            f"{keys['item'][item]!r} in {show(calendar[slot])}. Give each period once."
        )
    layouts, groups = [x.layouts[0] for x in parts], pd.concat([x.groups for x in parts])
    groups = groups.groupby(level=0).last()
    return Records(layouts, keys, first.kind, calendar, items, slots, values, origins, groups)


def read_records(
    layout: Layout,
    options: Options,
    item: str,
    may_repeat: bool,
    flags: bool = False,
    scale: float = 1,
) -> Records:
    """The records of sales, or with `flags` those of the share of the time in stock.

    `item` names the only item, if no column does. Every quantity is multiplied by `scale`.
    """
    keys, (dates,), (cells,) = map(layout.fields, ("item", "period", "mean"))
    items = Items(keys, item, len(cells.codes))
    periods = read_periods(dates, layout.fields("year"), options)
    if (is_sale := marked_as_sales(layout)).any():  # and the rest is a forecast
        items.in_use &= is_sale
    items.blame_overlong_rows(cells)
    _check_dates(layout, items, dates, periods)
    items.in_use &= (periods.slots >= periods.first) & (periods.slots < periods.stop)
    values = _in_stock(layout, items, options) if flags else scale * _units(layout, items, options)
    items.in_use &= ~_totals(layout, items, values)
    refuse(items.faults)
    if not (in_use := items.in_use).any():
        ends = (
            as_typed(x, end)
            for x in ("first_period", "last_period")
            if (end := getattr(options, x))
        )
        raise ValueError(f"{layout.table.name}: no sales are left with {' and '.join(ends)}.")
    if not may_repeat:
        _refuse_repeats(layout, items, dates, periods)
    if not flags:
        layout.assumed += doubts_on_rows(layout, items, options) + doubts_on_units(
            layout, items, values
        )

    used, codes = np.unique(items.codes[in_use], return_inverse=True)
    slots, places = np.unique(periods.slots[in_use], return_inverse=True)
    names, (records,) = pd.DataFrame(key_columns(layout, items, used)), in_use.nonzero()
    origins = np.column_stack([0 * records, records])
    groups = _groups(layout, records, codes).set_axis(names["item"])
    calendar, values = periods.calendar[slots], values[in_use]
    return Records([layout], names, periods.kind, calendar, codes, places, values, origins, groups)


def _check_dates(layout: Layout, items: Items, dates: Field, periods: Periods) -> None:
    """Leave out the few rows with a year such as 9999, and refuse any other that has no date."""
    if not (is_bad := items.in_use & (periods.slots < 0)).any():
        return
    is_placeholder = is_bad & dates.holds(lambda cell: _NO_YEAR.search(text_of(cell)))
    if periods.calendar.dtype.kind == "M" and 0 < is_placeholder.mean() < 0.25:
        first, count = int(is_placeholder.argmax()), np.sum(is_placeholder)
        place = dates.where(first).removeprefix(f"{layout.table.name}, ")
        layout.assumed.append(
            f"{count:,} row(s) with an impossible date are left out, such as "
            f"{listed([dates.cell(first)])} of {items.names[items.codes[first]]!r} in {place}. "
            "Correct any that are sales"
        )
        items.in_use &= ~is_placeholder
    if (is_bad := is_bad & items.in_use).any():
        record, heading = int(is_bad.argmax()), layout.table.heading(dates.columns[0])
        cause = why_not(dates.cell(record), f"a period like the others ({periods.kind})")
        others = [text_of(cell) for cell in dates.cells[np.unique(dates.codes[is_bad])][:5]]
        remedy = (
            as_typed("ignore_columns", others[0])
            if dates.is_heading
            else as_typed("drop_rows", {heading: others})
        )
        raise ValueError(f"{dates.where(record)}: {cause} Correct it, or pass {remedy}.")


def _numbers(
    cells: Field, items: Items, options: Options, wanted: str = "a number of units"
) -> Array:
    mark = options.decimal or decimal_mark([cells], items.in_use)
    values, is_empty = read_numbers(cells, mark, strict=options.decimal is not None)
    if cells.cells.dtype == "O":
        is_empty |= cells.holds(lambda cell: text_of(cell).casefold() in ("na", "nan", "n/a"))
    items.blame(np.isnan(values) & ~is_empty, cells, lambda n: why_not(cells.cell(n), wanted))
    return values


def _units(layout: Layout, items: Items, options: Options) -> Array:
    counts_rows = layout.roles["mean"] == layout.roles.get("period")
    values = (
        np.ones(len(items.codes))
        if counts_rows
        else _numbers(layout.fields("mean")[0], items, options)
    )
    for field in layout.fields("factor"):
        factors = _numbers(field, items, options, "a number")
        cause = "every sale needs a number above 0 here, to be multiplied by."
        items.blame(~(factors > 0) & (np.nan_to_num(values) != 0), field, cause)
        values = np.where(values == 0, 0, values * factors)
    return np.where(returns(layout, values), -values, values)


def _in_stock(layout: Layout, items: Items, options: Options) -> Array:
    (cells,) = layout.fields("mean")
    if cells.cells.dtype == "O":
        numbers = [_TRUTHS.get(text_of(cell).casefold(), cell) for cell in cells.cells]
        cells = replace(cells, cells=np.array(numbers, dtype=object))
    shares = _numbers(cells, items, options, "true or false").clip(0, 1)  # a stock level will do
    heading = "" if layout.across else layout.table.heading(cells.columns[0])
    if heading and not is_among(f"{FLAGS} {_LEVELS}", heading):
        doubt = f"{heading!r} is taken to be 0 or false where the item was out of stock"
        layout.assumed.append(f"{doubt}. Name it in_stock or out_of_stock")
    return 1 - shares if is_among(OUT_OF_STOCK, heading) else shares


def _totals(layout: Layout, items: Items, values: Array) -> Array:
    """The records of an item called "Total" or the like, unless it sold less than the others."""
    if not (is_total := totals(items) & items.in_use).any():
        return is_total
    names, others = (
        listed(items.names[np.unique(items.codes[is_total])], 3),
        items.in_use & ~is_total,
    )
    total, parts = np.nansum(values[is_total]), np.nansum(values[others])
    if total >= 0.95 * parts:
        return is_total
    if layout.across:
        sums = f"the items add up to {parts:,.0f}, but {names} says {total:,.0f}"
        layout.assumed.append(f"{sums}. Leave out any subtotals with {as_typed('drop_rows')}")
        return is_total
    layout.assumed.append(f"{names} is not the sum of the other items, and so counts as an item")
    return np.zeros_like(is_total)


def _groups(layout: Layout, records: Array, codes: Array) -> pd.DataFrame:
    """For each item and each column of groups, the last value that it has."""
    columns = {}
    for field in layout.fields("group"):
        texts = np.array([text_of(cell) or None for cell in field.cells], dtype=object)
        columns[layout.table.heading(field.columns[0])] = texts[field.codes[records]]
    return pd.DataFrame(columns, codes).groupby(level=0).last()


def _refuse_repeats(layout: Layout, items: Items, dates: Field, periods: Periods) -> None:
    calendar, slots = periods.calendar, periods.slots
    places = pd.Series(items.codes * np.int64(len(calendar)) + slots)[items.in_use]
    if (is_repeat := places.duplicated()).any():
        record, keys = places.index[is_repeat][0], layout.roles.get("item", [])
        total = f" To add such rows up, give the period, as in {as_typed('period', 'week')}."
        naming = as_typed("columns", {"item": [*map(layout.table.heading, keys), "HEADING"]})
        raise ValueError(
            f"{dates.where(record)}: {items.names[items.codes[record]]!r} has period "
            f"{show(calendar[slots[record]])} twice.{total * (calendar.dtype.kind == 'M')} If a "
            f"further column tells items apart, pass {naming}.{layout.table.overview()}"
        )
