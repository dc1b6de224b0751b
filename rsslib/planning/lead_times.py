"""Lead times in days, weeks or months to whole periods of the forecast."""

import re
import warnings

import numpy as np

from rsslib.forecast.cells import key_of, quoted, text_of
from rsslib.forecast.grid import Array, Field
from rsslib.forecast.numbers import number_in
from rsslib.forecast.sequence import DAYS

_UNITS = {"day": "days?|tage", "week": "weeks?|wks?|wochen", "month": "months?|monate"}


def unit_in(cell: object) -> str | None:
    """The unit of time that a heading or a cell names."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]", " ", text_of(cell)).casefold()
    return next((unit for unit, x in _UNITS.items() if re.search(rf"\b({x})\b", words)), None)


def in_periods(field: Field, numbers: Array, mark: str, period_days: float | None) -> Array:
    """The lead times, whose unit is in the cell, in the heading or in the row below that."""
    grid, (column,) = field.grid, field.columns
    heading = grid.header[column]
    place = f"{grid.where(None, column)}: {quoted(heading)}"
    usual = unit_in(heading) or unit_in(grid.units.get(column))
    units = np.array([unit_in(cell) or usual for cell in field.cells], object)[field.codes]
    if not any(units):
        return numbers
    if not period_days and key_of(heading) == "leadtime" and unit_in(heading):  # as in "(weeks)"
        warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        return numbers
    if not period_days:
        raise ValueError(
            f"{place} counts {next(filter(None, units))}s, but the forecast does not show how long "
            "its periods are. Give their length, as in period_days=7."
        )
    written = [number_in(re.sub(r"[^\W\d]+$", "", text_of(cell)), mark) for cell in field.cells]
    counts = np.where(field.holds(unit_in), np.array(written)[field.codes], numbers)
    exact = counts * np.array([DAYS.get(unit, period_days) for unit in units]) / period_days
    # An order that arrives during a period cannot serve its start.
    periods = np.where(exact >= 0, np.ceil(exact - 1e-9), counts)
    periods = np.where(units.astype(bool), periods, numbers)
    for n in np.flatnonzero(abs(exact - counts) > 1e-9)[:1]:
        warnings.warn(
            f"{place} is converted to the forecast's own periods, and rounded up: "
            f"{counts[n]:g} {units[n]}(s) to {periods[n]:g} period(s).",
            stacklevel=2,
        )
    return np.asarray(periods)
