"""Parse the columns into the future rows of the sound items, and the faults of the others."""

import warnings
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.layout import Layout
from rsslib.planner.forecast.spread import SHAPES, moments
from rsslib.planner.tables.cells import is_total, key_of, listed, quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, decimal_mark, has_numbers, is_number, read_numbers
from rsslib.planner.tables.names import FORECAST, MARKS, VAGUE, is_among
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.periods import Periods, check_sequence, read_periods, show
from rsslib.planner.tables.table import Array, Field

_NO_KEYS = r"quantile\w* percentile model\w* measure\w* metric scenario version cutoff keyfigure"
_NO_KEYS += r" (sample|path|draw|sim|rep)(id)?"
_FORECAST_SHEET = "lowerconfidencebound confidenceinterval"  # Excel's always starts with the past


def read_records(
    layout: Layout, options: Options, name: str
) -> tuple[pd.DataFrame, dict[str, str], float | None]:
    """The rows, the faults and a period's days. `name` is the item's, if no column has it."""
    keys, (labels,), (means,) = map(layout.fields, ("item", "period", "mean"))
    if keys and options.item is not None:
        option = as_typed("item")
        raise ValueError(f"{layout.table.name}: it names its own items, so leave out {option}.")
    items = Items(keys, name, len(means.codes))
    periods = read_periods(labels, layout.fields("year"), options)
    slots, advice = periods.slots, cache(partial(advice_on_keys, layout, periods.slots, options))
    is_one_each = len(items.names) == len(slots) > 2 and len(periods.calendar) > 1
    if is_one_each and is_among("(row)?id", layout.table.heading(keys[0].columns[0])):
        layout.roles["item"] = []
        raise ValueError(f"{keys[0].where(0)}: this numbers the rows, not the items. {advice()}")

    is_sum = totals(items) if layout.across else np.zeros(len(slots), bool)
    items.in_use &= ~is_sum
    items.blame_overlong_rows(means)
    wanted = f"a period like the others ({periods.kind})"
    if layout.across and slots[record := int(slots.argmin())] < 0:  # every item shares the cell
        raise ValueError(f"{labels.where(record)}: {why_not(labels.cell(record), wanted)}")
    items.blame(slots < 0, labels, lambda n: why_not(labels.cell(n), wanted))
    if not (future := is_future(layout, periods, options)).all():
        items.blame(~items.any_of_item(future), labels, "every period is before the first one.")
        items.in_use &= future

    mean, sd, shape = _quantities(layout, means, items, slots, options)
    place = means if layout.across else labels
    order, days = check_sequence(items, place, periods, options.ragged, advice)
    if is_sum.any() and not items.faults:  # a total that does not add up might be an item
        sums = np.bincount(slots[order], mean[order], len(periods.calendar))[slots]
        items.in_use = is_sum & future
        cause = "this looks like a total but is not the sum of the items. Remove or rename it."
        items.blame(abs(mean - sums) > 0.5 * len(items.names) ** 0.5 + 1e-3 * sums, means, cause)

    columns = key_columns(layout, items, items.codes[order])
    columns |= {"period": periods.calendar.take(slots[order]), "mean": mean[order], "sd": sd[order]}
    columns |= {name: x[order] for name, x in shape.items() if not np.isnan(x).all()}
    return pd.DataFrame(columns, copy=False), items.faults, days


def key_columns(layout: Layout, items: Items, codes: Array) -> dict[str, Any]:
    """The names of the items with these codes and, if they have several, their keys."""
    columns, keys = {"item": pd.Index(items.names).take(codes)}, layout.roles.get("item", [])
    for key, parts in zip(keys, items.parts, strict=True) if keys[1:] else ():
        heading = layout.table.heading(key)
        heading += " (key)" if heading in ("item", "period", "mean", "sd", *SHAPES) else ""
        columns[heading] = pd.Index(parts).take(codes)
    return columns


def totals(items: Items) -> Array:
    """The records of totals, unless there is nothing else."""
    is_sum = np.array([any(map(is_total, key)) for key in zip(*items.parts, strict=True)])
    return np.asarray((is_sum & ~is_sum.all())[items.codes])


def _quantities(
    layout: Layout, means: Field, items: Items, slots: Array, options: Options
) -> tuple[Array, Array, dict[str, Array]]:
    roles = [role for role, n in layout.spread.columns.items() if [n] != means.columns]
    fields = {"mean": means} | {role: layout.fields(role)[0] for role in roles}
    mark, values = options.decimal or decimal_mark(fields.values(), items.in_use), {}
    ragged, cv = as_typed("ragged", True), as_typed("cv")
    for role, field in fields.items():
        values[role], is_empty = read_numbers(field, mark, strict=options.decimal is not None)
        items.blame(np.isnan(values[role]) & ~is_empty, field, why := partial(_why, field, options))
        if role == "mean" and is_empty.any():
            filled = pd.Series(slots).mask(is_empty | ~items.in_use).groupby(items.codes)
            first, last = (filled.transform(end).to_numpy() for end in ("min", "max"))
            items.blame(is_empty & ~((slots < first) | (slots > last)), field, why)
            cause = f"the cell is empty. Pass {ragged} if the item has no such period."
            items.blame(is_empty & (not options.ragged), field, cause)
            items.in_use &= ~is_empty
        elif is_empty.any() and options.cv is None and role not in SHAPES:
            cause = f"the cell is empty. Fill it, or pass {cv} to take the sd from the mean."
            items.blame(is_empty & items.any_of_item(~is_empty), field, cause)
        if role in ("sd", "cv", "variance") or (role == "mean" and not options.negative_as_zero):
            items.blame(values[role] < 0, field, why)
    # A median that stands in for the mean has both roles.
    values |= dict.fromkeys(layout.spread.columns.keys() - roles, values["mean"])
    mean, sd, skew = moments(values, layout.spread)
    items.blame(sd < 0, field, "the interval's upper end is too low.")
    shape = {"skew": skew} | {name: values[name] for name in SHAPES if name in values}
    return np.where(mean <= 0, 0.0, mean), sd, shape


def _why(field: Field, options: Options, record: int) -> str:
    if not is_number(cell := field.cell(record)) or text_of(cell).endswith("inf"):
        return why_not(cell, "a number")
    if text_of(cell)[0] in "-−(":
        option = as_typed("negative_as_zero", True)
        return f"{quoted(cell)} is negative. Only a mean may be, with {option}."
    return f"{quoted(cell)} does not fit {as_typed('decimal', options.decimal)}."


def advice_on_keys(layout: Layout, slots: Array, options: Options) -> str:
    """The fewest further columns that leave each item one record in each period."""
    table, keys = layout.table, layout.roles.get("item", [])
    rows = table.cells.assign(period=slots[:: len(layout.roles["mean"])])
    free = [n for n in layout.free() if 1 < rows[n].nunique() < len(rows) + bool(layout.across)]
    if barred := [table.header[n] for n in free if is_among(_NO_KEYS, table.header[n])]:
        return f"Keep only the rows of one {listed(barred)}."
    free = [n for n in free if not any("." in text_of(x) and is_number(x) for x in table.sample(n))]
    if rows.duplicated([*keys, *free, "period"]).any():
        return "Add the two up, or remove one."
    for n in sorted(free, key=lambda n: (not has_numbers(table, n), -n)):
        if not rows.duplicated([*keys, *(other for other in free if other != n), "period"]).any():
            free.remove(n)
    names = [table.heading(n) for n in (*keys, *free)]
    return f"Pass {options.naming(item=names if names[1:] else next(iter(names), None))}."


def is_future(layout: Layout, periods: Periods, options: Options) -> Array:
    """For each record, whether it is to be read. A fitted past is often negative or patchy."""
    table, calendar, first = layout.table, periods.calendar, periods.first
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
    if first >= periods.stop and options.last_period is not None:
        raise ValueError(
            f"{table.name}: no period is left up to {as_typed('last_period', options.last_period)}."
        )
    if first == len(calendar) > 0:
        cause = f"every period is before {as_typed('first_period', options.first_period)}"
        raise ValueError(f"{table.name}: {cause}. The last is {show(calendar[-1])}.")
    is_inside = (periods.slots >= first) & (periods.slots < periods.stop)
    return np.asarray((is_inside | (periods.slots < 0)) & ~is_marked)


def _start(layout: Layout, periods: Periods, place: str, after_sales: int, options: Options) -> int:
    if options.first_period is not None:
        warnings.warn(f"{place}, but is read, as {as_typed('first_period')} asks.", stacklevel=2)
        return periods.first
    if after_sales == len(periods.calendar):
        raise ValueError(
            f"{place}, and so has the last: all is history. Forecast later periods, or pass "
            f"{options.naming(sales=None)} to plan these."
        )
    start = show(periods.calendar[after_sales])
    if not any(is_among(_FORECAST_SHEET, heading) for heading in layout.table.header.values()):
        option = as_typed("first_period", int(start) if start.isdecimal() else start)
        raise ValueError(f"{place}, so it is history. Pass {option}.")
    layout.assumed.append(f"The periods before {start} have sales, and are left out.")
    return after_sales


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


def _warn_of_old_dates(layout: Layout, calendar: Array) -> None:
    """Only today's date can tell the rest, and an old forecast is still a forecast."""
    heading = layout.table.header[layout.roles["mean"][0]]
    begun = np.sum(calendar < np.datetime64("today")) if calendar.dtype.kind == "M" else 0
    is_old = (layout.across or is_among(VAGUE, heading)) and begun == len(calendar) > 1
    if key_of(heading) == "yhat" and begun > 1:
        cause = "Prophet's output includes the past"
    elif is_old or heading == "d_1":  # as in the sales of the M5 competition
        cause = "this may be sales history"
    else:
        return
    start = f"{layout.table.name} starts in the past, on {show(calendar[0])}: {cause}"
    option = as_typed("first_period")
    warnings.warn(f"{start}. Say where the forecast starts with {option}.", stacklevel=2)
