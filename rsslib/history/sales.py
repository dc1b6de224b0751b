"""What was sold, and so what is known of demand."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.forecast.cells import listed
from rsslib.forecast.grid import Array
from rsslib.forecast.names import is_among
from rsslib.forecast.options import Options
from rsslib.forecast.periods import show
from rsslib.forecast.sources import Source
from rsslib.history.availability import read_in_stock, shares_in_stock
from rsslib.history.table import FLAGS, Records, read_table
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
        is_same = in_stock is history or isinstance(in_stock, str) and in_stock == str(history)
        stock = read_in_stock(in_stock, options, period, is_same)
        shares = shares_in_stock(stock, records, period, sold)
        demand = sold / shares.where(shares >= 0.5)
    elif unused := [x for x in map(grid.heading, records.layout.free()) if is_among(FLAGS, x)]:
        doubt = f"{listed(unused)} counts only in in_stock=, which may be the same file"
        warnings.warn(f"{grid.name}: {doubt}.", stacklevel=3)
    return Sales(records.keys, sold, demand, period or records.kind)


def _sold(records: Records, period: str | None, empty_as_zero: bool) -> pd.DataFrame:
    name, doubts = records.layout.grid.name, _lookalikes(records.keys["item"])
    if period:
        labels, places, whole = totalled(records.calendar, period, name)
        if len(cut := np.delete(labels, whole)):
            starts = " and ".join(map(show, cut))
            doubts.append(f"only a part of the {period} from {starts} is there, so it is left out")
    else:
        labels, whole = every_period(records.calendar, records.kind, name), slice(None)
        places = labels.searchsorted(records.calendar)
    totals, numbers, rows = records.totals(places, len(labels))
    doubts += _gaps(labels, rows)

    # Before an item's first number it did not exist. After that, sales that leave no row are 0.
    exists = numbers.cumsum(axis=0) > 0
    is_launch = (exists.cumsum(axis=0) == 1)[:-1]
    exists[:-1] &= ~(is_launch & (2 * numbers[:-1] + 2 < numbers[1:]))  # late in that period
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


def _gaps(labels: Array, rows: Array) -> list[str]:
    """A doubt if most periods have no row at all, as after a mistyped year."""
    recorded = np.flatnonzero(rows.any(axis=1))
    if (share := len(recorded) / len(labels)) >= 0.5:
        return []
    first, last = labels[recorded[np.diff(recorded).argmax() :][:2]]
    return [
        f"{1 - share:.0%} of the periods have no row, such as all between "
        f"{show(first)} and {show(last)}, and count as no sales. Check the dates and the period"
    ]


def _lookalikes(names: pd.Series) -> list[str]:
    plain = names.str.normalize("NFKC").str.casefold().str.rstrip(".")
    alike = names[plain.duplicated(keep=False)].sort_values(key=lambda x: plain[x.index])
    return [f"{listed(alike, 4)} count as different items"] if len(alike) else []
