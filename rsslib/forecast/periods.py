"""A field of labels to periods of one kind, judged from all the labels together."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.forecast.cells import key_of, quoted, text_of
from rsslib.forecast.grid import Array, Field
from rsslib.forecast.labels import Label, any_label, read_label
from rsslib.forecast.options import Options

_PER_YEAR = {"month number": (12,), "quarter number": (4,), "week number": (52, 53)}


class Periods(NamedTuple):
    kind: str
    calendar: Array  # the distinct dates or integers, in order
    slots: Array  # each record's place in the calendar, or -1 if its label is not readable
    first: int  # the place of first_period


def read_periods(field: Field, years: list[Field], options: Options) -> Periods:
    codes, cells = _distinct_labels(field, years)
    day_first = options.day_first
    if day_first is None:
        day_first = _day_first(field, codes, cells)
    labels = [read_label(cell, day_first) for cell in cells]

    kinds = Counter[str]()
    for label, count in zip(labels, np.bincount(codes), strict=True):
        kinds.update({label.kind: count} if label else {})
    kind = max(kinds, key=kinds.__getitem__, default="date")
    # A spreadsheet turns some typed months into dates and leaves others as text.
    fitting = {"date", "month"} if kind in ("date", "month") else {kind}
    found = [label if label and label.kind in fitting else None for label in labels]
    as_written = dict(zip(found, found := _across_years(found, kind), strict=True))

    is_date = any(label and isinstance(label.value, datetime) for label in found)
    values = np.array([x.value for x in found if x], "datetime64[us]" if is_date else "int64")
    slots, start = np.full(len(found), -1, np.int32), 0
    calendar, slots[[bool(label) for label in found]] = np.unique(values, return_inverse=True)
    if options.first_period is not None and len(calendar):
        is_swappable = any(read_label(cell, True) != read_label(cell, False) for cell in cells)
        first = _first_period(options, day_first if is_swappable else options.day_first, kind)
        first = as_written.get(first) or first
        if isinstance(first.value, datetime) != is_date:
            raise ValueError(
                f"{field.grid.name}: first_period={options.first_period!r} is not like the "
                f"file's periods, such as {quoted(cells[slots.argmax()])}."
            )
        start = int(calendar.searchsorted(np.array(first.value, values.dtype)))
    return Periods(kind, calendar, slots[codes], start)


def show(period: object) -> str:
    return str(period).replace("T00:00:00.000000", "").replace(":00.000000", "")


def _distinct_labels(field: Field, years: list[Field]) -> tuple[Array, list[object]]:
    """Each record's index into a list of labels. A column's name and a year complete a label."""
    cells, unit = list(field.cells), key_of(field.grid.header.get(field.columns[0]))
    if unit in ("week", "month", "quarter"):
        cells = [_with_unit(cell, unit) for cell in cells]
    elif len(cells) > 1 and all(re.fullmatch(r"\d{4}\.\d{3,}", str(cell)) for cell in cells):
        times = np.array(cells, float)  # R writes weeks and days as fractions of a year
        steps = np.diff(times, prepend=times[0]) / np.median(np.diff(times))
        cells = list(steps.round().cumsum() + 1)
    if not years or not any((x := any_label(c)) and x.kind in _PER_YEAR for c in cells):
        return field.codes, cells
    codes, pairs = pd.factorize(years[0].codes * len(cells) + field.codes)
    places = (divmod(pair, len(cells)) for pair in pairs)
    return codes, [f"{text_of(years[0].cells[y]) or '?'} {text_of(cells[n])}" for y, n in places]


def _with_unit(cell: object, unit: str) -> object:
    """Under the heading "week", 5 is week 5, and 2027-05 is not May."""
    match = re.fullmatch(r"((?:19|20)\d\d(?=\d\d|\D))?[-/ ]?(\d\d?)", text := text_of(cell))
    return f"{match[1] or ''} {unit} {match[2]}" if match and text[0] != "-" else cell


def _day_first(field: Field, codes: Array, cells: Sequence[object]) -> bool:
    """The order that the dates prove, by a day above 12."""
    readings = [(read_label(cell, True), read_label(cell, False)) for cell in cells]
    day = sum(bool(a and not b) for a, b in readings)
    month = sum(bool(b and not a) for a, b in readings)
    unclear = [n for n, (a, b) in enumerate(readings) if a and b and a != b]
    if (day and month) or (unclear and not day and not month):
        differing = unclear or [n for n, (a, b) in enumerate(readings) if a != b]
        record = int(np.argmax(codes == differing[0]))
        cause = (
            "some dates have the day first and some the month"
            if day
            else f"the day and month of {quoted(field.cell(record))} could be swapped"
        )
        raise ValueError(f"{field.where(record)}: {cause}. Pass day_first=True or day_first=False.")
    return not month


def _across_years(labels: list[Label | None], kind: str) -> list[Label | None]:
    """Keep the periods in order where their numbers start again in a new year."""
    numbers = [label.value for label in labels if label and isinstance(label.value, int)]
    if kind == "number" and numbers and all(190001 <= n <= 219953 for n in numbers):
        # 202701 is a month or a week. It stays a number unless its neighbours tell which.
        unit = "w" if max(n % 100 for n in numbers) > 12 else "m"
        if unit == "w" or len({n // 100 for n in numbers}) > 1:
            return [
                x and read_label(f"{str(x.value)[:4]}{unit}{str(x.value)[4:]}", True)
                for x in labels
            ]
    falls = [(a, b) for a, b in pairwise(numbers) if b != a + 1]
    if len(falls) == 1 and falls[0][1] == 1 and (length := falls[0][0]) in _PER_YEAR.get(kind, ()):
        later = {Label(kind, n): Label(kind, n + length) for n in range(1, numbers[0])}
        return [label and later.get(label, label) for label in labels]
    return labels


def _first_period(options: Options, day_first: bool | None, kind: str) -> Label:
    wanted, orders = options.first_period, (True, False) if day_first is None else (day_first,)
    readings = {label for order in orders if (label := read_label(wanted, order))}
    if len(readings) != 1:
        raise ValueError(
            f"first_period={wanted!r} is not one clear period. Write it as '2027-01-31' or as 5."
        )
    (label,) = readings
    return Label(kind, label.value) if label.kind == "number" else label
