"""The periods that may have a review, given as numbers, dates or weekdays."""

import re
from collections.abc import Set
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib import checks

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY = pd.Timedelta(days=1)


class ReviewCalendar(NamedTuple):
    numbers: tuple[int, ...]
    dates: tuple[pd.Timestamp, ...]
    weekdays: tuple[int, ...]  # Monday is 0

    def periods(self, labels: pd.Index, horizon: int) -> tuple[int, ...]:
        """The allowed periods among those with these labels, and on up to `horizon`."""
        is_dated, size = isinstance(labels, pd.DatetimeIndex), len(labels)
        allowed = np.isin(np.arange(1, size + 1) if is_dated else labels, self.numbers)
        if isinstance(labels, pd.DatetimeIndex):
            allowed |= self._on_dates(labels.tz_localize(None))
        elif self.dates or self.weekdays:
            raise ValueError(
                "allowed_reviews has dates or weekdays, but the forecast's periods are numbers."
            )
        if is_dated and max(self.numbers, default=0) > checks.MAX_PERIODS:
            raise ValueError(
                f"allowed_reviews has {max(self.numbers)}, which is no period number. If it is a "
                "date, write it like 2027-01-04."
            )
        found = [int(i) + 1 for i in np.flatnonzero(allowed)]
        # After the forecast, weekdays repeat, and other reviews keep their last spacing.
        spacing = found[-1] - found[-2] if len(found) > 1 else size
        repeat = week_length(labels) if self.weekdays else spacing
        later = {u for t in found if t > size - repeat for u in range(t, horizon + 1, repeat)}
        overdue = range(size + 1, horizon + 1, repeat) if found and not later else ()
        return tuple(sorted({*found, *later, *overdue}))

    def _on_dates(self, starts: pd.DatetimeIndex) -> Any:
        if self.weekdays and not is_daily(starts):
            raise ValueError("allowed_reviews has weekdays, but the forecast is not by day.")
        end = starts[-1] + (starts[1:] - starts[:-1]).max() if len(starts) > 1 else starts[0] + DAY
        inside = pd.DatetimeIndex([day for day in self.dates if day < end])
        holds_a_date = np.isin(np.arange(1, len(starts) + 1), starts.searchsorted(inside, "right"))
        return holds_a_date | np.isin(starts.day_of_week, self.weekdays)


def is_daily(labels: pd.Index) -> bool:
    if not isinstance(labels, pd.DatetimeIndex):
        return False
    return len(labels) == 1 or bool(np.diff(labels.values).min() == DAY)


def week_length(days: pd.Index) -> int:
    """The periods in a week of a forecast by day, which may skip weekends."""
    return int((days > days[-1] - 7 * DAY).sum()) if days[-1] - days[0] >= 7 * DAY else 7


def read_calendar(given: Any) -> ReviewCalendar:
    """From a list, or from text such as "Mon, Thu", "Mon-Fri", "1 5 9" or "2027-01-04"."""
    if isinstance(given, str):
        given = re.findall(r"[^\s,;|]+", re.sub(r"\s*[-–]\s*", "-", given))
    given = list(given) if isinstance(given, Set) else given
    entries = checks.as_list("allowed_reviews", given) if checks.is_sequence(given) else [given]
    numbers, dates, weekdays = [], [], []
    for entry in entries:
        if isinstance(entry, date | np.datetime64) and not pd.isna(entry):
            dates.append(pd.Timestamp(entry).tz_localize(None))
        elif not isinstance(entry, str):
            numbers.append(checks.whole_number("a period in allowed_reviews", entry, minimum=0))
        elif re.fullmatch(r"\d{1,9}", entry):
            numbers.append(int(entry))
        elif days := _weekdays(entry):
            weekdays += days
        else:
            dates.append(_date(entry))
    return ReviewCalendar(tuple(numbers), tuple(dates), tuple(weekdays))


def _weekdays(text: str) -> list[int]:
    """The weekday or the range of them that the text names, if it does."""
    names = [name.rstrip(".") for name in text.strip().lower().split("-")]
    days = [i for x in names for i, day in enumerate(WEEKDAYS) if x[1:] and day.startswith(x)]
    if len(days) != len(names) or len(days) > 2:
        return []
    return [(days[0] + step) % 7 for step in range((days[-1] - days[0]) % 7 + 1)]


def _date(text: str) -> pd.Timestamp:
    with suppress(ValueError):
        return pd.Timestamp(date.fromisoformat(re.sub("[/.]", "-", text.strip())))
    raise ValueError(
        f"allowed_reviews has {text!r:.60}, which is no period number, weekday such as Mon, or "
        "date such as 2027-01-04"
    )
