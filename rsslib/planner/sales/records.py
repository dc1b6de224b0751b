"""A table of the past to its records: an item, a date and a number for each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.forecast.past import marked_as_sales, take_marks
from rsslib.planner.forecast.records import key_columns
from rsslib.planner.questions import answer, ask, merged
from rsslib.planner.sales import doubts, timeline
from rsslib.planner.sales.layout import OUT_OF_STOCK
from rsslib.planner.tables.accounting import account
from rsslib.planner.tables.cells import listed, text_of, why_not
from rsslib.planner.tables.columns import Items, in_one_spelling, numbers_in, refuse
from rsslib.planner.tables.kinds import Rows
from rsslib.planner.tables.names import UNITS
from rsslib.planner.tables.options import Options, Values
from rsslib.planner.tables.periods import Periods, read_periods, show
from rsslib.planner.tables.rows import choose, keep_data, matching
from rsslib.planner.tables.schema import Layout, is_among
from rsslib.planner.tables.sums import totals
from rsslib.planner.tables.table import MAX_CELLS, Array, Field, check_size
from rsslib.planner.tables.units import scale_of

_TRUTHS = dict.fromkeys(["true", "yes", "y", "t", "wahr", "vrai"], 1)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "f", "falsch", "faux"], 0)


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
    written = np.concatenate([x.keys["item"].to_numpy(object) for x in parts])
    same = in_one_spelling(written, others[-1].name, first.layouts[0].options.ignore_case)
    spelling = dict(zip(written, same, strict=True))
    parts = [x._replace(keys=x.keys.assign(item=x.keys["item"].map(spelling))) for x in parts]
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


def read_sold(
    layout: Layout,
    item: str,
    may_repeat: bool,
    scale: float | None,
    return_rows: Values,
    source: str | None,
) -> Records:
    """The records of sales, each times any `scale`. `item` names the only item, if any."""
    keep_data(layout, has_totals=layout.across != "period")
    usual = doubts.usual_returns(layout)
    choose(layout, return_rows)
    periods = _periods(layout, items := layout.items(item))
    values = _units(layout, items) * (1 if scale is None else scale)
    returns = matching(layout, merged(usual, return_rows or {}), "return_rows")
    for is_return in returns.values():
        values = np.where(is_return.repeat(layout.per_row), -abs(values), values)
    layout.roles["returns"] = list(returns)
    items.in_use &= ~totals(layout, items, periods.slots, values)
    refuse(items.faults)
    rows = Rows(layout, items, periods.slots, values)
    doubts.check_units(rows, values[items.in_use], items.codes[items.in_use], scale is not None)
    account(rows, partial(doubts.judge, source=source), returns)
    return _records(layout, items, periods, values, may_repeat)


def read_in_stock(
    layout: Layout, items_in: Callable[[Layout], Items], may_repeat: bool, is_own_file: bool
) -> tuple[Records, Items]:
    """The records of the share of the time in stock."""
    keep_data(layout)
    choose(layout)
    periods = _periods(layout, items := items_in(layout))
    values = _in_stock(layout, items)
    refuse(items.faults)
    if is_own_file:  # or else the sales have accounted for its columns
        account(Rows(layout, items, periods.slots), partial(doubts.judge, source=None))
    return _records(layout, items, periods, values, may_repeat), items


def _periods(layout: Layout, items: Items) -> Periods:
    """This also leaves out of use the records that are no sales, or lie outside the periods."""
    take_marks(layout)
    (dates,), (cells,) = map(layout.fields, ("period", "mean"))
    periods = read_periods(dates, layout.fields("year"), layout.options)
    if (is_sale := marked_as_sales(layout)).any():  # and the rest is a forecast
        items.in_use &= is_sale
    items.blame_overlong_rows(cells)
    if (is_bad := items.in_use & (periods.slots < 0)).any():
        _ask_about_dates(layout, dates, is_bad, periods.kind)
    items.in_use &= (periods.slots >= periods.first) & (periods.slots < periods.stop)
    if not items.in_use.any() and not items.faults:
        raise ValueError(f"{layout.table.name}: no row lies in the periods that you gave.")
    return periods


def _records(
    layout: Layout, items: Items, periods: Periods, values: Array, may_repeat: bool
) -> Records:
    in_use = items.in_use
    if not may_repeat:
        _ask_about_repeats(layout, items, periods)
    used, codes = np.unique(items.codes[in_use], return_inverse=True)
    slots, places = np.unique(periods.slots[in_use], return_inverse=True)
    names, (records,) = pd.DataFrame(key_columns(layout, items, used)), in_use.nonzero()
    origins = np.column_stack([0 * records, records])
    groups = _groups(layout, records, codes).set_axis(names["item"])
    calendar, values = periods.calendar[slots], values[in_use]
    return Records([layout], names, periods.kind, calendar, codes, places, values, origins, groups)


def _ask_about_dates(layout: Layout, dates: Field, is_bad: Array, kind: str) -> None:
    record, name = int(is_bad.argmax()), layout.table.name_of(dates.columns[0])
    cells = list(dict.fromkeys(map(text_of, dates.cells[np.unique(dates.codes[is_bad])][:20])))
    answers = [
        answer(f"rows with {listed(cells, 3) or 'no date'} do not count", drop_rows={name: cells})
    ]
    if dates.is_heading:
        answers = [answer("such columns do not count", ignore_columns=cells)]
    elif "" in cells and record:
        answers.insert(0, answer("an empty cell means the date above it", fill_columns=[name]))
    cause = why_not(dates.cell(record), f"a period like the others ({kind})")
    count = is_bad.sum() // layout.per_row
    ask(dates.where(record), f"{count:,} row(s) have no date that can be read: {cause}", *answers)


def _numbers(
    cells: Field, items: Items, options: Options, wanted: str = "a number of units"
) -> Array:
    ((values, is_empty),) = numbers_in([cells], items.in_use, options)
    if cells.cells.dtype == "O":
        is_empty |= cells.holds(lambda cell: text_of(cell).casefold() in ("na", "nan", "n/a"))
    items.blame(np.isnan(values) & ~is_empty, cells, lambda n: why_not(cells.cell(n), wanted))
    return values


def _units(layout: Layout, items: Items) -> Array:
    options = layout.options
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
    return values if counts_rows or layout.roles["factor"] else values * scale_of(layout, UNITS)


def _in_stock(layout: Layout, items: Items) -> Array:
    (cells,) = layout.fields("mean")
    if cells.cells.dtype == "O":
        numbers = [_TRUTHS.get(text_of(cell).casefold(), cell) for cell in cells.cells]
        cells = replace(cells, cells=np.array(numbers, dtype=object))
    shares = _numbers(cells, items, layout.options, "true or false")
    shares = shares.clip(0, 1)  # so a stock level will do
    title = " ".join(map(text_of, layout.table.above.values()))
    heading = title if layout.across else layout.table.heading(cells.columns[0])
    return 1 - shares if is_among(OUT_OF_STOCK, heading) else shares


def _groups(layout: Layout, records: Array, codes: Array) -> pd.DataFrame:
    """For each item and each column of groups, the last value that it has."""
    columns = {}
    for field in layout.fields("group"):
        texts = np.array([text_of(cell) or None for cell in field.cells], dtype=object)
        columns[layout.table.heading(field.columns[0])] = texts[field.codes[records]]
    return pd.DataFrame(columns, codes).groupby(level=0).last()


def _ask_about_repeats(layout: Layout, items: Items, periods: Periods) -> None:
    calendar, slots = periods.calendar, periods.slots
    places = pd.Series(items.codes * np.int64(len(calendar)) + slots)[items.in_use]
    if (is_repeat := places.duplicated()).any():
        name = items.names[items.codes[record := places.index[is_repeat][0]]]
        what = f"{name!r} has period {show(calendar[slots[record]])} twice."
        totals = timeline.periods_for(calendar) if calendar.dtype.kind == "M" else []
        advice = "By which period are the rows to be added up?" if totals else "Add the two up."
        ask(layout.fields("period")[0].where(record), f"{what} {advice}", *totals)
