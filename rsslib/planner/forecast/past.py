"""The rows of a forecast that are its past, which must not be planned."""

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables.cells import key_of, text_of
from rsslib.planner.tables.columns import read_numbers
from rsslib.planner.tables.names import FORECAST, MARKS, VAGUE
from rsslib.planner.tables.periods import Periods, show
from rsslib.planner.tables.schema import Layout, is_among
from rsslib.planner.tables.table import Array

_A_TITLE = r".*(plan|forecast|prognose)\d*"  # which says that even old periods are no sales
_FORECAST_SHEET = "lowerconfidencebound confidenceinterval"  # Excel's always starts with the past


def take_marks(layout: Layout) -> None:
    """Find a column that says "actual" or "forecast". Alone, Y is a flag and Sales a department."""
    samples = {n: {*map(str, layout.table.sample(n))} for n in layout.free()}
    marks = [n for n, cells in samples.items() if all(is_among(MARKS, x) for x in cells)]
    marks = [n for n in marks if not all(is_among("y sales", x) for x in samples[n])]
    layout.roles["type"] = [] if "sales" in layout.options.chosen else marks[:1]


def is_future(layout: Layout, periods: Periods) -> Array:
    """For each record, whether it is to be read. A fitted past is often negative or patchy."""
    table, options, calendar, first = layout.table, layout.options, periods.calendar, periods.first
    is_marked = marked_as_sales(layout) & ("sales" not in options.chosen)
    is_past = (is_marked | bool(layout.roles.get("sales"))) & (periods.slots >= first)
    if is_past.any():
        (sales,) = layout.fields("sales") or layout.fields("mean")
        numbers, _ = read_numbers(sales, ".")
        # Where no cell is empty, 0 is written for "not yet".
        is_past &= ~np.isnan(numbers) if np.isnan(numbers).any() else numbers != 0
    if is_past.any():  # even after a first period, which may be last week's
        place = sales.where(int(is_past.argmax()))
        first = _start(layout, calendar, place, periods.slots[is_past].max() + 1)
    elif options.first_period is None and not layout.roles.get("sales"):
        _ask_about_old_dates(layout, calendar)
    if first >= periods.stop and options.last_period is not None:
        raise ValueError(
            f"{table.name}: no period is left up to {as_typed('last_period', options.last_period)}."
        )
    if first == len(calendar) > 0:
        cause = f"every period is before {as_typed('first_period', options.first_period)}"
        raise ValueError(f"{table.name}: {cause}. The last is {show(calendar[-1])}.")
    is_inside = (periods.slots >= first) & (periods.slots < periods.stop)
    return np.asarray((is_inside | (periods.slots < 0)) & ~is_marked)


def _start(layout: Layout, calendar: Array, place: str, after_sales: int) -> int:
    everything = answer("those periods are to be planned all the same", columns={"sales": None})
    if after_sales == len(calendar):
        ask(place, "Every period has actual sales, so all is history.", everything)
    last = show(calendar[after_sales - 1])
    if not any(is_among(_FORECAST_SHEET, heading) for heading in layout.table.header.values()):
        later = _starting(calendar[after_sales], "the forecast starts after them")
        ask(place, f"The periods up to {last} have actual sales.", later, everything)
    layout.assumed.append(f"The periods up to {last} have sales, and are left out.")
    return after_sales


def _starting(period: object, meaning: str) -> Answer:
    return answer(meaning, first_period=int(text) if (text := show(period)).isdecimal() else text)


def marked_as_sales(layout: Layout) -> Array:
    """The records that a column, or a row next to the header, calls "Actual" or the like."""
    if layout.roles["type"]:
        return layout.fields("type")[0].holds(lambda cell: not is_among(FORECAST, cell))
    means = layout.roles["mean"]
    for row in (layout.table.above, layout.table.units) if layout.across == "period" else ():
        marks = pd.Series([text_of(row.get(n)) or None for n in means]).ffill()
        if all(is_among(MARKS, x) for x in marks) and any(is_among(FORECAST, x) for x in marks):
            return np.tile([not is_among(FORECAST, x) for x in marks], len(layout.table.cells))
    return np.zeros(len(means) * len(layout.table.cells), bool)


def _ask_about_old_dates(layout: Layout, calendar: Array) -> None:
    """Only today's date can tell the rest, and an old forecast is still a forecast."""
    heading = layout.table.header[layout.roles["mean"][0]]
    today = np.datetime64("today")
    begun = int(np.sum(calendar < today)) if calendar.dtype.kind == "M" else 0
    is_old = (layout.across or is_among(VAGUE, heading)) and begun == len(calendar) > 1
    is_old = is_old and calendar[-1] + (calendar[-1] - calendar[-2]) < today
    is_old = is_old and not any(is_among(_A_TITLE, cell) for cell in layout.table.above.values())
    if key_of(heading) == "yhat" and begun > 1:
        cause = "Prophet's output includes the past"
    elif is_old or heading == "d_1":  # as in the sales of the M5 competition
        cause = "this may be sales history"
    else:
        return
    coming = [answer("the periods from today on are to be planned", first_period="today")]
    coming *= 0 < begun < len(calendar)
    what = f"It starts on {show(calendar[0])}, and {cause}. Where does the forecast start?"
    ask(layout.table.name, what, *coming, _starting(calendar[0], "all of it is a forecast to plan"))
