"""Lead times and shelf lives, from days or weeks to the forecast's periods."""

import re
import warnings

import numpy as np

from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import key_of, quoted, text_of
from rsslib.planner.tables.columns import (
    number_in,
)
from rsslib.planner.tables.periods import DAYS
from rsslib.planner.tables.table import Array, Field

_TIME_UNITS = {"day": "days?|tage", "week": "weeks?|wks?|wochen", "month": "months?|monate"}
_TIME_UNITS |= {"year": "years?|jahre"}
_DAYS = DAYS | {"year": 12 * DAYS["month"]}


def time_unit_in(cell: object) -> str | None:
    """The unit of time that a heading or a cell names."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]", " ", text_of(cell)).casefold()
    return next((unit for unit, x in _TIME_UNITS.items() if re.search(rf"\b({x})\b", words)), None)


def _durations(field: Field, numbers: Array, mark: str) -> tuple[Array, Array]:
    """Each count, and its unit of time: in the cell, in the heading or in the row below that."""
    table, (column,) = field.table, field.columns
    usual = time_unit_in(table.header[column]) or time_unit_in(table.units.get(column))
    units = np.array([time_unit_in(cell) or usual for cell in field.cells], object)[field.codes]
    written = [number_in(re.sub(r"[^\W\d]+$", "", text_of(cell)), mark) for cell in field.cells]
    return np.where(field.holds(time_unit_in), np.array(written)[field.codes], numbers), units


def _place(field: Field) -> str:
    (column,) = field.columns
    return f"{field.table.where(None, column)}: {quoted(field.table.header[column])}"


def _in_periods(field: Field, counts: Array, units: Array, period_days: float | None) -> Array:
    if not period_days:
        raise ValueError(
            f"{_place(field)} counts {next(filter(None, units))}s, but the forecast does not show "
            f"how long its periods are. Give their length, as in {as_typed('period_days', 7)}."
        )
    return np.asarray(counts * [_DAYS.get(unit, period_days) for unit in units] / period_days)


def lead_times(field: Field, numbers: Array, mark: str, period_days: float | None) -> Array:
    counts, units = _durations(field, numbers, mark)
    heading = field.table.header[field.columns[0]]
    if not any(units):
        return numbers
    if not period_days and key_of(heading) == "leadtime" and time_unit_in(heading):  # "(weeks)"
        warnings.warn(f"{_place(field)} is read in the forecast's own periods.", stacklevel=2)
        return numbers
    exact = _in_periods(field, counts, units, period_days)
    # An order that arrives during a period cannot serve its start.
    periods = np.where(exact >= 0, np.ceil(exact - 1e-9), counts)
    periods = np.where(units.astype(bool), periods, numbers)
    if (is_converted := abs(exact - counts) > 1e-9).any():
        n = is_converted.argmax()
        warnings.warn(
            f"{_place(field)} is converted to the forecast's own periods, and rounded up: "
            f"{counts[n]:g} {units[n]}(s) to {periods[n]:g} period(s).",
            stacklevel=2,
        )
    return np.asarray(periods)


def shelf_lives(field: Field, numbers: Array, mark: str, period_days: float | None) -> Array | None:
    counts, units = _durations(field, numbers, mark)
    if (~units.astype(bool) & (counts > 0)).any():
        advice = "If it counts days, add (days) to the heading."
        warnings.warn(
            f"{_place(field)} is read in the forecast's own periods. {advice}", stacklevel=2
        )
    try:
        return _in_periods(field, counts, units, period_days) if any(units) else numbers
    except ValueError as error:
        warnings.warn(f"{error} Until then it is not used.", stacklevel=2)
        return None
