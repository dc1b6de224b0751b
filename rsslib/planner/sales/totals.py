"""Records to units by period and item, with what a missing row or an empty cell stands for."""

import numpy as np
import pandas as pd

from rsslib.planner.questions import answer, ask
from rsslib.planner.sales import timeline
from rsslib.planner.sales.oddities import Kept, Oddity, part_period
from rsslib.planner.sales.records import Records
from rsslib.planner.tables.cells import listed
from rsslib.planner.tables.periods import show
from rsslib.planner.tables.table import Array


def by_period(
    records: Records,
    period: str | None,
    empty_as_zero: bool | None,
    missing_periods: str | None,
    kept: Kept,
    notes: list[str],
    odd: list[Oddity],
) -> pd.DataFrame:
    """Units by period and item. This adds to the `notes`, and to what is `odd`."""
    name, is_misdated = records.name, records.keys["item"].isin([x.item for x in odd]).to_numpy()
    if period:
        labels, places, whole = timeline.totalled(records.calendar, period, name)
        cut = [x for x in np.delete(labels, whole) if not kept.has(period=x)]
        odd += (part_period(show(start), period, start == labels[0]) for start in cut)
    else:
        labels, cut = timeline.every_period(records.calendar, records.kind, name), []
        places = labels.searchsorted(records.calendar)
    totals, numbers, rows = records.totals(places, len(labels))
    is_missing = _missing(labels, rows, period)
    if is_missing.any() and not missing_periods:
        ask(
            name,
            f"{is_missing.sum():,} of its {len(labels):,} periods have no row at all: "
            f"{listed(map(show, labels[is_missing]), 5)}. If any rows are missing, add them.",
            answer("nothing was sold then", missing_periods="zero"),
            answer("their sales are not known", missing_periods="unknown"),
        )

    # Before an item's first number it did not exist. After that, sales that leave no row are 0.
    exists = numbers.cumsum(axis=0) > 0
    is_launch = (exists.cumsum(axis=0) == 1)[:-1]
    exists[:-1] &= ~(is_launch & (2 * numbers[:-1] + 2 < numbers[1:]))  # late in that period
    is_empty = exists & (rows > 0) & (numbers == 0) & (not empty_as_zero)
    has_gaps = is_empty[: np.flatnonzero(numbers.any(axis=1)).max(initial=0) + 1].any()
    if empty_as_zero is None and has_gaps and not (records.values == 0).any():
        ask(
            name,
            f"It has {is_empty.sum():,} empty cell(s) of sales, and no 0. What do they mean?",
            answer("nothing was sold", empty_as_zero=True),
            answer("the sales are not known", empty_as_zero=False),
        )
    is_empty |= is_missing[:, None] & (missing_periods == "unknown")
    # A single gap of an item with a stray date is where that row belongs.
    is_absent = exists & (rows == 0)
    is_empty |= is_absent & (is_absent.sum(axis=0) == 1) & is_misdated
    if not period and (absent := np.sum(is_absent & ~is_empty)):
        notes.append(f"{absent:,} periods of its items have no row, and count as no sales.")
    if len(negative := np.argwhere(totals < 0)):
        t, n = negative[0]
        example = f"such as {records.keys['item'][n]!r} in {show(labels[t])}"
        notes.append(f"{len(negative):,} periods have negative sales, {example}, which count as 0.")
    values = np.where(exists & ~is_empty, np.maximum(totals, 0), np.nan)
    is_whole = ~np.isin(labels, cut) if cut else np.ones(len(labels), bool)
    sold = pd.DataFrame(values, pd.Index(labels, name="period"), records.keys["item"])[is_whole]
    if not (filled := np.flatnonzero((numbers[is_whole] > 0).any(axis=1))).size:
        raise ValueError(f"{name}: it has no sales in a whole period.")
    # Later rows without a number are the future, unless a total has taken their sales.
    return sold if period else sold.iloc[: filled[-1] + 1]


def _missing(labels: Array, rows: Array, period: str | None) -> Array:
    """The periods without any row, apart from a weekday on which the shop is always shut."""
    is_missing: Array = rows.sum(axis=1) == 0
    if period == "day" and len(labels) >= 14:
        is_shut = np.array([is_missing[weekday::7].all() for weekday in range(7)])
        is_missing &= ~np.resize(is_shut & (is_shut.sum() < 4), len(labels))
    return is_missing
