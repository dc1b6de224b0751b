"""What was sold, and so what is known of demand."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.forecast.cells import listed
from rsslib.forecast.grid import MAX_CELLS, Array, check_size
from rsslib.forecast.names import is_among
from rsslib.forecast.options import Options
from rsslib.forecast.periods import show
from rsslib.forecast.sources import Source
from rsslib.history.table import IN_STOCK, Records, read_table
from rsslib.history.timeline import TOTALS, continued, every_period, totalled, usual_season

_OF_FORECASTS = {"model", "level", "cv", "ragged", "negative_as_zero"}
_OPTIONS = {option.name for option in fields(Options)} - _OF_FORECASTS | {"empty_as_zero"}


@dataclass(frozen=True)
class Sales:
    keys: pd.DataFrame  # a row for each item: its name, and its keys if it has several
    sold: pd.DataFrame  # a row for each period and a column for each item; NaN if not recorded
    demand: pd.DataFrame  # the same, with NaN also where the item was out of stock
    kind: str  # of the periods

    @property
    def season(self) -> int:
        return usual_season(self.sold.index.to_numpy(), self.kind)

    def only(self, is_kept: Array) -> "Sales":
        """The sales of some of the items."""
        sold, demand = self.sold.loc[:, is_kept], self.demand.loc[:, is_kept]
        return Sales(self.keys[is_kept], sold, demand, self.kind)

    def labels(self, size: int) -> Array:
        """The first `size` periods, which may run past the sales."""
        return continued(self.sold.index.to_numpy(), self.kind, size)


def read_sales(
    history: Source, in_stock: Source | None, period: str | None, given: Mapping[str, Any]
) -> Sales:
    for name in given.keys() - _OPTIONS:
        raise ValueError(f"{name!r} is no option for reading sales")
    if period is not None:
        checks.one_of("period", period, TOTALS)
    options = Options(**{name: x for name, x in given.items() if name != "empty_as_zero"})
    records = read_table(history, options, may_repeat=bool(period))
    sold = _sold(records, period, bool(given.get("empty_as_zero")))
    demand, grid = sold, records.layout.grid
    if in_stock is not None:
        shares = _shares_in_stock(in_stock, options, period, sold, in_stock is history)
        demand = sold / shares.where(shares >= 0.5)
    elif unused := [x for x in map(grid.heading, records.layout.free()) if is_among(IN_STOCK, x)]:
        doubt = f"{listed(unused)} counts only in in_stock=, which may be the same file"
        warnings.warn(f"{grid.name}: {doubt}.", stacklevel=3)
    return Sales(records.keys, sold, demand, period or records.kind)


def _sold(records: Records, period: str | None, empty_as_zero: bool) -> pd.DataFrame:
    name, doubts = records.layout.grid.name, []
    if period:
        labels, places, whole = totalled(records.calendar, period, name)
        if len(cut := np.delete(labels, whole)):
            starts = " and ".join(map(show, cut))
            doubts.append(f"only a part of the {period} from {starts} is there, so it is left out")
    else:
        labels, whole = every_period(records.calendar, records.kind, name), slice(None)
        places = labels.searchsorted(records.calendar)
    totals, numbers, rows = _totals(records, places, len(labels))

    # Before an item's first number it did not exist. After that, sales that leave no row are 0.
    exists = numbers.cumsum(axis=0) > 0
    is_empty = exists & (rows > 0) & (numbers == 0) & (not empty_as_zero)
    if is_empty.any() and not (records.values == 0).any():
        doubts.append(
            "empty cells count as unknown. If they mean no sales, pass empty_as_zero=True"
        )
    if not period and (absent := np.sum(exists & (rows == 0))):
        doubts.append(f"{absent:,} periods of its items have no row, and count as no sales")
    if negative := np.sum(totals < 0):
        doubts.append(f"{negative:,} periods have negative sales, which count as 0")
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}.", stacklevel=4)
    values = np.where(exists & ~is_empty, np.maximum(totals, 0), np.nan)
    sold = pd.DataFrame(values, pd.Index(labels, name="period"), records.keys["item"]).iloc[whole]
    if not (filled := np.flatnonzero((numbers[whole] > 0).any(axis=1))).size:
        raise ValueError(f"{name}: it has no sales.")
    # Later rows without a number are the future, unless a total has taken their sales.
    return sold if period else sold.iloc[: filled[-1] + 1]


def _shares_in_stock(
    source: Source, options: Options, period: str | None, sold: pd.DataFrame, is_history: bool
) -> pd.DataFrame:
    """For each cell of `sold`, the share of the period in stock: 1 where nothing is said."""
    columns = {role: x for role, x in (options.columns or {}).items() if role in ("item", "period")}
    options = replace(options, columns=columns or None)
    if not is_history:
        options = replace(options, sheet=None, header_row=None)
    records = read_table(source, options, may_repeat=bool(period), flags=True)
    name, labels, places = records.layout.grid.name, records.calendar, None
    if period:
        labels, places, _ = totalled(labels, period, name)
    records = records._replace(values=records.values.clip(0, 1))  # a stock level says as much
    totals, numbers, _ = _totals(records, places, len(labels))
    is_only = len(records.keys) == sold.shape[1] == 1
    items = sold.columns if is_only else records.keys["item"]
    shares = pd.DataFrame(np.where(numbers, totals / np.maximum(numbers, 1), 1), labels, items)
    for what, ours, theirs in zip(("period", "item"), sold.axes, shares.axes, strict=True):
        if not ours.isin(theirs).any():
            raise ValueError(
                f"{name}: in_stock has no {what} of the sales. It has {listed(theirs, 2)}, and "
                f"they have {listed(ours, 2)}."
            )
    if len(unknown := shares.columns.difference(sold.columns)):
        warnings.warn(f"{name}: the sales have no item {listed(unknown, 3)}.", stacklevel=4)
    return shares.reindex(index=sold.index, columns=sold.columns, fill_value=1)


def _totals(records: Records, places: Array | None, size: int) -> tuple[Array, Array, Array]:
    """[period, item]: the sum of the values, how many there are, and how many records."""
    width, values = len(records.keys), records.values
    check_size(records.layout.grid.name, size * width, MAX_CELLS, "periods times items")
    cells = (records.slots if places is None else places[records.slots]) * width + records.items
    weights = np.nan_to_num(values), ~np.isnan(values), None
    total, numbers, rows = (np.bincount(cells, x, size * width).reshape(size, -1) for x in weights)
    return total, numbers, rows
