"""A column of labels to periods of one kind, and the check that each item has them all once."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.questions import answer, ask
from rsslib.planner.tables.cells import key_of, quoted, text_of
from rsslib.planner.tables.columns import Items
from rsslib.planner.tables.dates import PeriodLabel, any_label, read_label
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field

_PER_YEAR = {"month number": (12,), "quarter number": (4,), "week number": (52, 53)}
_DAY = np.timedelta64(1, "D")
# A month counts as its longest, so that a lead time of 31 days is one month.
DAYS: dict[str, float] = {"day": 1, "week": 7, "month": 31, "quarter": 93}


class Periods(NamedTuple):
    kind: str
    calendar: Array  # the distinct dates or integers, in order
    slots: Array  # each record's place in the calendar, or -1 if its label is not readable
    first: int  # the place of first_period
    stop: int  # and the one after last_period


def read_periods(field: Field, years: list[Field], options: Options) -> Periods:
    codes, cells = _distinct_labels(field, years)
    day_first = options.day_first
    if day_first is None:
        day_first = _day_first(field, codes, cells)
    labels = [read_label(cell, day_first) for cell in cells]

    if field.is_heading and _count_backwards(cells):
        ask(
            field.where(0), "The periods count backwards. Number them from the first, or date them."
        )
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
    slots = np.full(len(found), -1, np.int32)
    calendar, slots[[bool(label) for label in found]] = np.unique(values, return_inverse=True)

    def place(option: str, otherwise: int) -> int:
        if (wanted := getattr(options, option)) is None or not len(calendar):
            return otherwise
        wanted = date.today() if wanted == "today" else wanted
        is_swappable = any(read_label(cell, True) != read_label(cell, False) for cell in cells)
        given = as_typed(option, wanted)
        end = _one_period(wanted, given, day_first if is_swappable else options.day_first, kind)
        end = as_written.get(end) or end
        if isinstance(end.value, datetime) != is_date:
            unlike = f"is not like the file's periods, such as {quoted(cells[slots.argmax()])}"
            raise ValueError(f"{field.table.name}: {given} {unlike}.")
        value = _after(end) if option == "last_period" else end.value
        return int(calendar.searchsorted(np.array(value, values.dtype)))

    ends = place("first_period", 0), place("last_period", len(calendar))
    return Periods(kind, calendar, slots[codes], *ends)


def _count_backwards(cells: list[object]) -> bool:
    """As W-3, W-2 and W-1 do, which would be read as weeks 3, 2 and 1."""
    found = (re.fullmatch(r"(?i)(?:w|wk|week|t|m|month|d|day) ?-(\d+)", text_of(x)) for x in cells)
    numbers = [int(one[1]) for one in found if one]
    return len(numbers) > 1 and all(a > b for a, b in pairwise(numbers))


def _after(label: PeriodLabel) -> object:
    if isinstance(label.value, int):
        return label.value + 1
    months, days = {"month": (1, 0), "quarter": (3, 0), "week": (0, 7)}.get(label.kind, (0, 1))
    return label.value + pd.DateOffset(months=months, days=days)


def show(period: object) -> str:
    return str(period).replace("T00:00:00.000000", "").replace(":00.000000", "")


def _distinct_labels(field: Field, years: list[Field]) -> tuple[Array, list[object]]:
    """Each record's index into a list of labels. A column's name and a year complete a label."""
    cells, unit = list(field.cells), key_of(field.table.header.get(field.columns[0]))
    if unit in ("week", "month", "quarter"):
        cells = [_with_unit(cell, unit) for cell in cells]
    elif "pointforecast" in map(key_of, field.table.header.values()) or _are_fractions(cells):
        cells = _from_r(cells)
    if not years or not any((x := any_label(c)) and x.kind in _PER_YEAR for c in cells):
        return field.codes, cells
    codes, pairs = pd.factorize(years[0].codes * len(cells) + field.codes)
    places = (divmod(pair, len(cells)) for pair in pairs)
    return codes, [f"{text_of(years[0].cells[y]) or '?'} {text_of(cells[n])}" for y, n in places]


def _are_fractions(cells: list[object]) -> bool:
    return all(re.fullmatch(r"\d{4}\.\d{3,}", str(cell)) for cell in cells)


def _from_r(cells: list[object]) -> list[object]:
    """R writes weeks and days as fractions of a year. Its years count from 1 if none is given."""
    text = "|".join(map(text_of, cells)) + "|"
    if cells[1:] and "." in text and re.fullmatch(r"(\d+(\.\d+)?\|)+", text):
        steps = np.diff(np.array(cells, float))
        return [1, *(steps / np.median(steps)).round().cumsum() + 1]
    found = re.findall(r"(?<![^|])(?:(\d{1,3}) Q([1-4])|([A-Z][a-z]{2}) +(\d{1,3}))\|", text)
    month: dict[str, Any] = {x[2]: label.value for x in found if (label := any_label(x[2]))}
    if len(found) < len(cells) or not all(x[0] or x[2] in month for x in found):
        return cells
    return [4 * int(y) - 4 + int(q) if y else 12 * int(z) - 12 + month[m] for y, q, m, z in found]


def _with_unit(cell: object, unit: str) -> object:
    """Under the heading "week", 5 is week 5, and 2027-05 is not May."""
    year, number = r"(?:19|20)\d\d(?=\d\d|\D)", r"\d\d?|^\d{3}"
    match = re.fullmatch(f"({year})?[-/ ]?({number})", text := text_of(cell))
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
            "Some dates have the day first, and some the month."
            if day
            else f"The day and month of {quoted(field.cell(record))} could be swapped."
        )
        day_first = answer("the day comes first", day_first=True)
        month_first = answer("the month comes first", day_first=False)
        ask(field.where(record), cause, day_first, month_first)
    return not month


def _across_years(labels: list[PeriodLabel | None], kind: str) -> list[PeriodLabel | None]:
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
        later = {PeriodLabel(kind, n): PeriodLabel(kind, n + length) for n in range(1, numbers[0])}
        return [label and later.get(label, label) for label in labels]
    return labels


def _one_period(wanted: object, given: str, day_first: bool | None, kind: str) -> PeriodLabel:
    orders = (True, False) if day_first is None else (day_first,)
    readings = {label for order in orders if (label := read_label(wanted, order))}
    if len(readings) != 1:
        raise ValueError(f"{given} is not one clear period. Write it as '2027-01-31' or as 5.")
    (label,) = readings
    return PeriodLabel(kind, label.value) if label.kind == "number" else label


class Spacing(NamedTuple):
    name: str
    days: float | None
    following: Array  # the period that should follow each one


def check_sequence(
    items: Items, field: Field, periods: Periods, ragged: bool, on_repeats: Callable[[], None]
) -> tuple[Array, float | None]:
    """The records in use in order of item and period, and the length of a period in days."""
    calendar, size = periods.calendar, len(periods.calendar)
    places, days = items.codes * np.int64(size) + periods.slots, DAYS.get(periods.kind.split()[0])
    if items.in_use.all() and len(places) == len(items.names) * size > len(items.names):
        order = np.full(len(places), -1)  # a complete table needs no sorting, and only one check
        order[places] = np.arange(len(places), dtype=np.int32)
        step = usual_spacing(calendar[:-1], calendar[1:], np.ones(size - 1), periods.kind)
        if order.min() >= 0 and (step.following == calendar[1:]).all():
            return order, step.days or days
    order = np.argsort(places, kind="stable")
    order = order[items.in_use[order]]
    # From here on, an array has an entry for each record in that order.
    codes, slots = items.codes[order], periods.slots[order]
    is_first = np.diff(codes, prepend=-1) != 0
    pair_of, pairs = pd.factorize(np.roll(slots, 1) * np.int64(size) + slots)  # few differ
    before, after = calendar[pairs // size], calendar[pairs % size]

    def blame(bad: Array, cause: Callable[[int], str]) -> None:
        at = np.flatnonzero(bad)[np.unique(codes[bad], return_index=True)[1]]
        place_of, flags = dict(zip(order[at], at, strict=True)), np.zeros_like(items.in_use)
        flags[order[at]] = True
        items.blame(flags, field, lambda record: cause(place_of[record]))

    def repeated(n: int) -> str:
        row, column = field.where(order[n - 1]).removeprefix(f"{field.table.name}, ").split(", ", 1)
        first = column if order[n] // field.per_row == order[n - 1] // field.per_row else row
        cause = f"period {show(calendar[slots[n]])} is repeated (first in {first})."
        return f"{cause} Add the two up, or remove one."

    def gap(n: int) -> str:
        due, found, last = (dates[pair_of[n]] for dates in (step.following, after, before))
        if due < found:
            return f"period {show(due)} is missing between {show(last)} and {show(found)}."
        return f"{show(found)} is not {step.name} after {show(last)}, as other periods are."

    if (is_repeat := ~is_first & (before == after)[pair_of]).any():
        on_repeats()
    blame(is_repeat, repeated)
    weights = np.bincount(pair_of[~is_first & items.in_use[order]], minlength=len(pairs))
    if weights.any():
        step = usual_spacing(before, after, weights, periods.kind)
        days = step.days or days
        blame(~is_first & (step.following != after)[pair_of], gap)
    if not ragged and (is_sound := items.in_use[order]).any():
        first, last = is_first & is_sound, np.roll(is_first, -1) & is_sound
        start, end = _commonest(slots[first]), -_commonest(-slots[last])
        advice_on_ends = f"Add it, or pass {as_typed('ragged', True)}."
        cause = "period {}, where other items {}, is missing. " + advice_on_ends
        blame(first & (slots > start), lambda _: cause.format(show(calendar[start]), "start"))
        blame(last & (slots < end), lambda _: cause.format(show(calendar[end]), "end"))
    return order[items.in_use[order]], days


def _commonest(values: Array, weights: Array | None = None) -> Any:
    distinct, codes = np.unique(values, return_inverse=True)
    return distinct[np.bincount(codes, weights).argmax()]


def usual_spacing(before: Array, after: Array, weights: Array, kind: str) -> Spacing:
    """The step that most neighbouring periods keep to."""
    if before.dtype.kind == "i":
        return Spacing("one period", None, before + 1)
    if kind == "week":
        return Spacing("one week", 7, before + 7 * _DAY)
    months = (after.astype("datetime64[M]") - before.astype("datetime64[M]")).astype(int)
    usual = 3 if kind == "quarter" else int(_commonest(months, weights))
    # Jan-04 and Jan-11 are not years apart, and January and March lack a February.
    usual = usual if usual in (3, 6) or (usual == 12 and kind == "date") else 1
    counts = weights > 0
    start, dates = pd.DatetimeIndex(before), pd.DatetimeIndex([*before[counts], *after[counts]])
    same_day, month_end = start + pd.DateOffset(months=usual), start + pd.offsets.MonthEnd(usual)
    # 28 February is followed by 28, 29, 30 or 31 March, according to the series.
    due = np.where(start.is_month_end, after.clip(same_day.values, month_end.values), same_day)
    steps = [Spacing("one month" if usual == 1 else f"{usual} months", usual * DAYS["month"], due)]
    keeps_day = months[counts].all() and (dates.day.nunique() == 1 or dates.is_month_end.all())
    if kind in ("month", "quarter") or keeps_day:
        return steps[0]
    gap, days = _commonest(after - before, weights), before.astype("datetime64[D]")
    steps.append(
        Spacing(str(pd.Timedelta(gap)).removesuffix(" 00:00:00"), gap / _DAY, before + gap)
    )
    for week in ("1111100", "1111110"):
        if gap == _DAY and np.is_busday(after[counts].astype("datetime64[D]"), week).all():
            later = np.busday_offset(days, 1, "backward", week)
            steps.append(Spacing("one working day", 1, before + (later - days)))
    if gap > 80 * _DAY and (quarters := round(gap / _DAY / 91)):  # Excel's drift by a day or two
        due = (start + pd.DateOffset(months=3 * quarters)).to_numpy()
        due = np.where(abs(after - due) <= 3 * _DAY, after, due)
        steps.append(Spacing(f"{3 * quarters} months", quarters * DAYS["quarter"], due))
    return max(steps, key=lambda step: weights @ (step.following == after))
