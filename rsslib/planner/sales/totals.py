"""Records to units by period and item, with what a missing row or an empty cell stands for."""

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.sales import timeline
from rsslib.planner.sales.oddities import Kept, Oddity, part_period
from rsslib.planner.sales.records import Records
from rsslib.planner.tables.cells import listed
from rsslib.planner.tables.periods import show
from rsslib.planner.tables.table import Array


def by_period(
    records: Records,
    period: str | None,
    empty_as_zero: bool,
    kept: Kept,
    doubts: list[str],
    odd: list[Oddity],
) -> pd.DataFrame:
    """Units by period and item. This adds to the `doubts`, and to what is `odd`."""
    name, is_misdated = records.name, records.keys["item"].isin([x.item for x in odd]).to_numpy()
    if period:
        labels, places, whole = timeline.totalled(records.calendar, period, name)
        cut = [x for x in np.delete(labels, whole) if not kept.has(period=x)]
        odd += (part_period(show(start), period, start == labels[0]) for start in cut)
    else:
        labels, cut = timeline.every_period(records.calendar, records.kind, name), []
        places = labels.searchsorted(records.calendar)
    totals, numbers, rows = records.totals(places, len(labels))
    doubts += _lookalikes(records.keys["item"]) + _gaps(labels, rows)

    # Before an item's first number it did not exist. After that, sales that leave no row are 0.
    exists = numbers.cumsum(axis=0) > 0
    is_launch = (exists.cumsum(axis=0) == 1)[:-1]
    exists[:-1] &= ~(is_launch & (2 * numbers[:-1] + 2 < numbers[1:]))  # late in that period
    is_empty = exists & (rows > 0) & (numbers == 0) & (not empty_as_zero)
    if is_empty.any() and not (records.values == 0).any():
        option = as_typed("empty_as_zero", True)
        doubts.append(f"empty cells count as unknown. If they mean no sales, pass {option}")
    # A single gap of an item with a stray date is where that row belongs.
    is_absent = exists & (rows == 0)
    is_empty |= is_absent & (is_absent.sum(axis=0) == 1) & is_misdated
    if not period and (absent := np.sum(is_absent & ~is_empty)):
        doubts.append(f"{absent:,} periods of its items have no row, and count as no sales")
    if len(negative := np.argwhere(totals < 0)):
        t, n = negative[0]
        example = f"such as {records.keys['item'][n]!r} in {show(labels[t])}"
        doubts.append(f"{len(negative):,} periods have negative sales, {example}, which count as 0")
    values = np.where(exists & ~is_empty, np.maximum(totals, 0), np.nan)
    is_whole = ~np.isin(labels, cut) if cut else np.ones(len(labels), bool)
    sold = pd.DataFrame(values, pd.Index(labels, name="period"), records.keys["item"])[is_whole]
    if not (filled := np.flatnonzero((numbers[is_whole] > 0).any(axis=1))).size:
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
