"""Check that each item has every period once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.forecast.grid import Array, Field
from rsslib.forecast.items import Items
from rsslib.forecast.periods import Periods, show

_DAY = np.timedelta64(1, "D")
# A month counts as its longest, so that a lead time of 31 days is one month.
DAYS: dict[str, float] = {"day": 1, "week": 7, "month": 31, "quarter": 93}


class Step(NamedTuple):
    name: str
    days: float | None
    following: Array  # the period that should follow each one


def check_sequence(
    items: Items, field: Field, periods: Periods, ragged: bool, advice: Callable[[], str]
) -> tuple[Array, float | None]:
    """The live records in order of item and period, and the length of a period in days."""
    calendar, size = periods.calendar, len(periods.calendar)
    places, days = items.codes * np.int64(size) + periods.slots, DAYS.get(periods.kind.split()[0])
    if items.live.all() and len(places) == len(items.names) * size > len(items.names):
        order = np.full(len(places), -1)  # a complete table needs no sorting, and only one check
        order[places] = np.arange(len(places), dtype=np.int32)
        step = usual_step(calendar[:-1], calendar[1:], np.ones(size - 1), periods.kind)
        if order.min() >= 0 and (step.following == calendar[1:]).all():
            return order, step.days or days
    order = np.argsort(places, kind="stable")
    order = order[items.live[order]]
    # From here on, an array has an entry for each record in that order.
    codes, slots = items.codes[order], periods.slots[order]
    is_first = np.diff(codes, prepend=-1) != 0
    pair_of, pairs = pd.factorize(np.roll(slots, 1) * np.int64(size) + slots)  # few differ
    before, after = calendar[pairs // size], calendar[pairs % size]

    def blame(bad: Array, cause: Callable[[int], str]) -> None:
        at = np.flatnonzero(bad)[np.unique(codes[bad], return_index=True)[1]]
        place_of, flags = dict(zip(order[at], at, strict=True)), np.zeros_like(items.live)
        flags[order[at]] = True
        items.blame(flags, field, lambda record: cause(place_of[record]))

    def repeated(n: int) -> str:
        row, column = field.where(order[n - 1]).removeprefix(f"{field.grid.name}, ").split(", ", 1)
        first = column if order[n] // field.per_row == order[n - 1] // field.per_row else row
        return f"period {show(calendar[slots[n]])} is repeated (first in {first}). {advice()}"

    def gap(n: int) -> str:
        due, found, last = (dates[pair_of[n]] for dates in (step.following, after, before))
        if due < found:
            return f"period {show(due)} is missing between {show(last)} and {show(found)}."
        return f"{show(found)} is not {step.name} after {show(last)}, as other periods are."

    blame(~is_first & (before == after)[pair_of], repeated)
    weights = np.bincount(pair_of[~is_first & items.live[order]], minlength=len(pairs))
    if weights.any():
        step = usual_step(before, after, weights, periods.kind)
        days = step.days or days
        blame(~is_first & (step.following != after)[pair_of], gap)
    if not ragged and (is_sound := items.live[order]).any():
        first, last = is_first & is_sound, np.roll(is_first, -1) & is_sound
        start, end = _commonest(slots[first]), -_commonest(-slots[last])
        cause = "period {}, where other items {}, is missing. Add it, or pass ragged=True."
        blame(first & (slots > start), lambda _: cause.format(show(calendar[start]), "start"))
        blame(last & (slots < end), lambda _: cause.format(show(calendar[end]), "end"))
    return order[items.live[order]], days


def _commonest(values: Array, weights: Array | None = None) -> Any:
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct[np.bincount(codes, weights).argmax()]


def usual_step(before: Array, after: Array, weights: Array, kind: str) -> Step:
    """The step that most neighbouring periods keep to."""
    if before.dtype.kind == "i":
        return Step("one period", None, before + 1)
    if kind == "week":
        return Step("one week", 7, before + 7 * _DAY)
    months = (after.astype("datetime64[M]") - before.astype("datetime64[M]")).astype(int)
    usual = 3 if kind == "quarter" else int(_commonest(months, weights))
    # Jan-04 and Jan-11 are not years apart, and January and March lack a February.
    usual = usual if usual in (3, 6) or (usual == 12 and kind == "date") else 1
    counts = weights > 0
    start, dates = pd.DatetimeIndex(before), pd.DatetimeIndex([*before[counts], *after[counts]])
    same_day, month_end = start + pd.DateOffset(months=usual), start + pd.offsets.MonthEnd(usual)
    # 28 February is followed by 28, 29, 30 or 31 March, according to the series.
    due = np.where(start.is_month_end, after.clip(same_day.values, month_end.values), same_day)
    steps = [Step("one month" if usual == 1 else f"{usual} months", usual * DAYS["month"], due)]
    keeps_day = months[counts].all() and (dates.day.nunique() == 1 or dates.is_month_end.all())
    if kind in ("month", "quarter") or keeps_day:
        return steps[0]
    gap, days = _commonest(after - before, weights), before.astype("datetime64[D]")
    steps.append(Step(str(pd.Timedelta(gap)).removesuffix(" 00:00:00"), gap / _DAY, before + gap))
    for week in ("1111100", "1111110"):
        if gap == _DAY and np.is_busday(after[counts].astype("datetime64[D]"), week).all():
            later = np.busday_offset(days, 1, "backward", week)
            steps.append(Step("one working day", 1, before + (later - days)))
    return max(steps, key=lambda step: weights @ (step.following == after))
