"""The periods of a history: evenly spaced, and to be continued."""

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.review_calendar import is_daily, week_length
from rsslib.planner.tables.periods import DAYS, Spacing, show, usual_spacing
from rsslib.planner.tables.table import Array

TOTALS = {"day": "D", "week": "W", "month": "M", "quarter": "Q"}  # as pandas calls them
MOST_PERIODS = 20_000


def every_period(calendar: Array, kind: str, name: str) -> Array:
    """The calendar, with the periods in which nothing at all was recorded."""
    if calendar.dtype.kind == "i":
        _check_length(calendar, calendar[-1] - calendar[0], name)
        return np.arange(calendar[0], calendar[-1] + 1)
    question = "By which period are the sales to be added up?"
    if len(calendar) == 1 and kind == "date":
        ask(
            name, f"One date does not show how long a period is. {question}", *periods_for(calendar)
        )
    due = _step(calendar, kind).following
    if (is_uneven := due[:-1] != calendar[1:]).any():
        n = is_uneven.argmax()
        found = f"{show(calendar[n])} is followed by {show(calendar[n + 1])}"
        ask(
            name,
            f"The dates are not evenly spaced, since {found}. {question}",
            *periods_for(calendar),
        )
    return calendar


def periods_for(calendar: Array) -> list[Answer]:
    """The periods that are no shorter than the usual step between these dates."""
    step = float(np.nan_to_num(usual_days(calendar)))
    fitting = ["week"] * (step < 28) + ["day"] * (step < 7) + ["month"] * (step < 89 and step != 7)
    return [answer(f"you plan by the {x}", period=x) for x in fitting or ["quarter"]]


def totalled(calendar: Array, period: str, name: str) -> tuple[Array, Array, slice]:
    """The periods that the dates span, each date's place among them, and those that are whole."""
    if calendar.dtype.kind != "M":
        raise ValueError(f"{name}: its periods are no dates, so leave out {as_typed('period')}.")
    days = pd.DatetimeIndex(calendar).normalize()
    spans = days.to_period(TOTALS[period])
    places = np.array([span.ordinal for span in spans]) - spans[0].ordinal
    _check_length(calendar, places[-1], name)
    starts = pd.period_range(spans[0], spans[-1]).start_time.to_numpy("datetime64[us]")

    # The records may begin or end within a period. That shows against the other periods.
    lead = pd.Series((days - spans.start_time).days).groupby(places).min().to_numpy()
    rest = pd.Series((spans.end_time - days).days).groupby(places).min().to_numpy()
    if len(lead) == len(days.unique()):
        return starts, places, slice(len(starts))
    slack = 3 * (period in ("month", "quarter"))  # a month may end with a weekend
    begins_late, ends_early = (
        x[0] > (np.quantile(x[1:], 0.9) + slack if len(x) > 2 else 0.4 * DAYS[period] + 1)
        for x in (lead, rest[::-1])
    )
    return starts, places, slice(int(begins_late), len(starts) - int(ends_early))


def usual_days(calendar: Array | pd.Index) -> float:
    """The median number of days from one date to the next, or NaN if there is none."""
    if len(calendar) < 2 or calendar.dtype.kind != "M":
        return np.nan
    return float(np.median(np.diff(calendar) / np.timedelta64(1, "D")))


def days_in(starts: Array, period: str) -> Array:
    spans = pd.DatetimeIndex(starts).to_period(TOTALS[period])
    return np.asarray((spans.end_time - spans.start_time).days + 1)


def continued(calendar: Array, kind: str, size: int) -> Array:
    """The first `size` periods of a calendar that goes on."""
    while len(calendar) < size:
        calendar = np.append(calendar, _step(calendar[-60:], kind).following[-1])
    return calendar[:size]


def period_days(calendar: Array, kind: str) -> float | None:
    """The length of a period, if they are dates."""
    return _step(calendar, kind).days


def usual_season(calendar: Array, kind: str) -> int:
    """The periods in a week of days or in a year, or 1 where their length is not known."""
    days = period_days(calendar, kind) or DAYS.get(kind.split()[0])
    if days == 1 and is_daily(labels := pd.Index(calendar)):
        return week_length(labels)
    return max(round((7 if days < 1 else 368) / days - 0.25), 1) if days else 1


def _step(calendar: Array, kind: str) -> Spacing:
    if calendar.dtype.kind == "i" or kind == "day":
        one = np.timedelta64(1, "D") if kind == "day" else 1
        return Spacing("", 1 if kind == "day" else None, calendar + one)
    # A series of month ends goes on with the latest day that the step allows.
    beyond = np.timedelta64(400 * bool(pd.DatetimeIndex(calendar).is_month_end.all()), "D")
    after = np.append(calendar[1:], calendar[-1] + beyond)
    return usual_spacing(calendar, after, 1.0 * (np.arange(len(after)) < len(after) - 1), kind)


def _check_length(calendar: Array, periods: int, name: str) -> None:
    if periods > MOST_PERIODS:
        span = f"{show(calendar[0])} to {show(calendar[-1])}"
        raise ValueError(
            f"{name}: {span} is over {MOST_PERIODS:,} periods. Check the first and last."
        )
