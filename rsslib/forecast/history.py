"""Keep the past out of the forecast."""

import warnings

import numpy as np
import pandas as pd

from rsslib.forecast.cells import key_of, text_of
from rsslib.forecast.grid import Array
from rsslib.forecast.layout import Layout
from rsslib.forecast.names import FORECAST, MARKS, VAGUE, is_among
from rsslib.forecast.numbers import read_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.periods import Periods, show

_FORECAST_SHEET = "lowerconfidencebound confidenceinterval"  # Excel's always starts with the past


def is_future(layout: Layout, periods: Periods, options: Options) -> Array:
    """For each record, whether it is to be read. A fitted past is often negative or patchy."""
    grid, calendar, first = layout.grid, periods.calendar, periods.first
    is_marked = marked_as_sales(layout) & ("sales" not in (options.columns or {}))
    is_past = (is_marked | bool(layout.roles.get("sales"))) & (periods.slots >= first)
    if is_past.any():
        (sales,) = layout.fields("sales") or layout.fields("mean")
        numbers, _ = read_numbers(sales, ".")
        # Where no cell is empty, 0 is written for "not yet".
        is_past &= ~np.isnan(numbers) if np.isnan(numbers).any() else numbers != 0
    if is_past.any():
        place = f"{sales.where(int(is_past.argmax()))}: this period has actual sales"
        first = _start(layout, periods, place, int(periods.slots[is_past].max()) + 1, options)
    elif options.first_period is None and not layout.roles.get("sales"):
        _warn_of_old_dates(layout, calendar)
    if first == len(calendar) > 0:
        cause = f"every period is before first_period={options.first_period!r}"
        raise ValueError(f"{grid.name}: {cause}. The last is {show(calendar[-1])}.")
    return np.asarray(((periods.slots >= first) | (periods.slots < 0)) & ~is_marked)


def _start(layout: Layout, periods: Periods, place: str, after_sales: int, options: Options) -> int:
    if options.first_period is not None:
        warnings.warn(f"{place}, but is read, as first_period= asks.", stacklevel=2)
        return periods.first
    if after_sales == len(periods.calendar):
        raise ValueError(
            f"{place}, and so has the last: all is history. Forecast later periods, or pass "
            f"{options.naming(sales=None)} to plan these."
        )
    start = show(periods.calendar[after_sales])
    if not any(is_among(_FORECAST_SHEET, heading) for heading in layout.grid.header.values()):
        start = start if start.isdecimal() else repr(start)
        raise ValueError(f"{place}, so it is history. Pass first_period={start}.")
    layout.assumed.append(f"The periods before {start} have sales, and are left out.")
    return after_sales


def marked_as_sales(layout: Layout) -> Array:
    """The records that a column, or a row next to the header, calls "Actual" or the like."""
    if layout.roles["type"]:
        return layout.fields("type")[0].holds(lambda cell: not is_among(FORECAST, cell))
    means = layout.roles["mean"]
    for row in (layout.grid.above, layout.grid.units) if layout.across == "period" else ():
        marks = pd.Series([text_of(row.get(n)) or None for n in means]).ffill()
        if all(is_among(MARKS, x) for x in marks) and any(is_among(FORECAST, x) for x in marks):
            return np.tile([not is_among(FORECAST, x) for x in marks], len(layout.grid.cells))
    return np.zeros(len(means) * len(layout.grid.cells), bool)


def _warn_of_old_dates(layout: Layout, calendar: Array) -> None:
    """Only today's date can tell the rest, and an old forecast is still a forecast."""
    heading = layout.grid.header[layout.roles["mean"][0]]
    begun = np.sum(calendar < np.datetime64("today")) if calendar.dtype.kind == "M" else 0
    is_old = (layout.across or is_among(VAGUE, heading)) and begun == len(calendar) > 1
    if key_of(heading) == "yhat" and begun > 1:
        cause = "Prophet's output includes the past"
    elif is_old or heading == "d_1":  # as in the sales of the M5 competition
        cause = "this may be sales history"
    else:
        return
    start = f"{layout.grid.name} starts in the past, on {show(calendar[0])}: {cause}"
    warnings.warn(f"{start}. Say where the forecast starts with first_period=.", stacklevel=2)
