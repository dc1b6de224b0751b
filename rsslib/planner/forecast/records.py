"""Parse the columns into the future rows of the sound items, and the faults of the others."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.past import is_future, take_marks
from rsslib.planner.forecast.spread import SHAPES, Spread, moments
from rsslib.planner.questions import Finding, answer
from rsslib.planner.tables.accounting import account, question, sortings, splitting
from rsslib.planner.tables.cells import quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, has_numbers, is_number, number_in, numbers_in
from rsslib.planner.tables.kinds import Column, RowKind, Rows
from rsslib.planner.tables.names import MEAN, NOT_STOCKED, STATUS, UNIT
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.periods import check_sequence, read_periods
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import Layout, is_among
from rsslib.planner.tables.sums import totals
from rsslib.planner.tables.table import Array, Field
from rsslib.planner.tables.units import Unit, measure_named, scale_of, stated_unit, unit_of

_NO_KEYS = r"quantile\w* percentile model\w* measure\w* metric scenario version cutoff keyfigure"
_NO_KEYS += r" (sample|path|draw|sim|rep)(id)?"
_A_FORECAST = RowKind("a forecast to plan", NOT_STOCKED)
_ANOTHER = (
    "(adjusted|adj|final|revised|manual|approved|consensus)(forecast|fcst|demand) .*override.*"
)
_MEANINGS = f"{STATUS} {UNIT} {_ANOTHER} (is)?({NOT_STOCKED}).*"


def read_records(
    layout: Layout, spread: Spread, name: str
) -> tuple[pd.DataFrame, dict[str, str], float | None]:
    """The rows, the faults and a period's days. `name` is the item's, if no column has it."""
    keep_data(layout, has_totals=layout.across != "period")
    choose(layout)
    take_marks(layout)
    options = layout.options
    keys, (labels,), (means,) = map(layout.fields, ("item", "period", "mean"))
    if keys and options.item is not None:
        option = as_typed("item")
        raise ValueError(f"{layout.table.name}: it names its own items, so leave out {option}.")
    items = layout.items(name)
    periods = read_periods(labels, layout.fields("year"), options)
    slots = periods.slots
    # A forecast has one row for each item and period, so few other columns can change its meaning.
    others = [n for n in layout.free() if not is_among(_MEANINGS, layout.table.header[n])]
    if layout.unlisted or len(others) < len(layout.free()):
        account(Rows(layout, items, slots), _judge, harmless=others)

    items.blame_overlong_rows(means)
    wanted = f"a period like the others ({periods.kind})"
    if layout.across and slots[record := int(slots.argmin())] < 0:  # every item shares the cell
        raise ValueError(f"{labels.where(record)}: {why_not(labels.cell(record), wanted)}")
    items.blame(slots < 0, labels, lambda n: why_not(labels.cell(n), wanted))
    if not (future := is_future(layout, periods)).all():
        items.blame(~items.any_of_item(future), labels, "every period is before the first one.")
        items.in_use &= future

    mean, sd, shape = _quantities(layout, spread, means, items, slots)
    items.in_use &= ~totals(layout, items, slots, mean)
    place = means if layout.across else labels
    on_repeats = partial(_ask_what_repeats, layout, items, slots)
    order, days = check_sequence(items, place, periods, options.ragged, on_repeats)

    columns = key_columns(layout, items, items.codes[order])
    columns |= {"period": periods.calendar.take(slots[order]), "mean": mean[order], "sd": sd[order]}
    columns |= {name: x[order] for name, x in shape.items() if not np.isnan(x).all()}
    return pd.DataFrame(columns, copy=False), items.faults, days


def _judge(column: Column) -> Finding | None:
    layout, mean = column.layout, column.layout.roles["mean"][0]
    if column.alarming(NOT_STOCKED):
        return question(column, "Is every row to be planned?", *sortings(column, _A_FORECAST))
    if (
        column.is_called(UNIT)
        and measure_named(column.filled) == "count"
        and not stated_unit(layout, mean)
    ):
        example = as_typed("column_units", {layout.table.name_of(mean): 12})
        what = f"Does the forecast count units? If each stands for 12, say so with {example}."
        return question(column, what, layout.ignoring(column.number, "the stock counts the same"))
    if column.is_called(_ANOTHER) and column.is_numeric and "mean" not in layout.options.chosen:
        answers = (layout.naming(MEAN, n) for n in (mean, column.number))
        return None if layout.across else question(column, "Which is the forecast?", *answers)
    return None


def key_columns(layout: Layout, items: Items, codes: Array) -> dict[str, Any]:
    """The names of the items with these codes and, if they have several, their keys."""
    columns, keys = {"item": pd.Index(items.names).take(codes)}, layout.roles.get("item", [])
    for key, parts in zip(keys, items.parts, strict=True) if keys[1:] else ():
        heading = layout.table.heading(key)
        heading += " (key)" if heading in ("item", "period", "mean", "sd", *SHAPES) else ""
        columns[heading] = pd.Index(parts).take(codes)
    return columns


def _quantities(
    layout: Layout, spread: Spread, means: Field, items: Items, slots: Array
) -> tuple[Array, Array, dict[str, Array]]:
    options, scale = layout.options, scale_of(layout, MEAN)
    roles = [role for role, n in spread.columns.items() if [n] != means.columns]
    fields = {"mean": means} | {role: layout.fields(role)[0] for role in roles}
    read, values = numbers_in([*fields.values()], items.in_use, options), {}
    ragged, cv = as_typed("ragged", True), as_typed("cv")
    for (role, field), (numbers, is_empty) in zip(fields.items(), read, strict=True):
        values[role] = numbers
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
        if (own := scale if role == "mean" else _scale(layout, role, scale)) != 1:
            values[role] = own * values[role]
    # A median that stands in for the mean has both roles.
    values |= dict.fromkeys(spread.columns.keys() - roles, values["mean"])
    mean, sd, skew = moments(values, spread)
    items.blame(sd < 0, field, "the interval's upper end is too low.")
    shape = {"skew": skew} | {name: values[name] for name in SHAPES if name in values}
    return np.where(mean <= 0, 0.0, mean), sd, shape


def _scale(layout: Layout, role: str, of_the_mean: float) -> float:
    """What each 1 in a column of the spread stands for."""
    unit = unit_of(layout, column := layout.roles[role][0], "count")
    if role == "sd" and "percent" in unit.words:
        name = layout.table.name_of(column)
        share = answer("it is a percentage of the mean", columns={"cv": name})
        layout.ask_about(column, "In which unit is it?", share, layout.in_unit(column, "units"))
    if role == "cv" and unit == Unit() and not stated_unit(layout, column):
        cvs = [number_in(cell, ".") for cell in layout.table.sample(column)]
        if np.mean(np.array(cvs or [0]) >= 5) > 0.5:
            answers = (
                layout.in_unit(column, "percent"),
                layout.in_unit(column, "1", "it is a ratio"),
            )
            layout.ask_about(column, "Is it in per cent?", *answers)
    if role in ("cv", *SHAPES):
        return 0.01 if "percent" in unit.words else unit.times
    own = unit.times * (1000 if "thousand" in unit.words else 1)
    if own != of_the_mean and not stated_unit(layout, column):
        alike = layout.in_unit(column, f"{of_the_mean:g}", "it is in the same unit as the forecast")
        as_headed = layout.in_unit(column, f"{own:g}", "it is as its heading says")
        layout.ask_about(column, "In which unit is it?", alike, as_headed)
    return own ** (2 if role == "variance" else 1)


def _why(field: Field, options: Options, record: int) -> str:
    if not is_number(cell := field.cell(record)) or text_of(cell).endswith("inf"):
        return why_not(cell, "a number")
    if text_of(cell)[0] in "-−(":
        option = as_typed("negative_as_zero", True)
        return f"{quoted(cell)} is negative. Only a mean may be, with {option}."
    return f"{quoted(cell)} does not fit {as_typed('decimal', options.decimal)}."


def _ask_what_repeats(layout: Layout, items: Items, slots: Array) -> None:
    """Ask about the fewest further columns that leave each item one record in each period."""
    rows, table = Rows(layout, items, slots), layout.table
    cells = table.cells.assign(item=rows.items, period=0 if rows.dates is None else rows.dates)
    cells, keys = cells[rows.in_use], ["item", "period"]
    most = len(cells) + bool(layout.across)
    free = [n for n in layout.free() if 1 < cells[n].nunique(False) < most]
    free = [n for n in free if not any("." in text_of(x) and is_number(x) for x in table.sample(n))]
    if cells.duplicated([*keys, *free]).any():
        return
    for n in sorted(free, key=lambda n: (not has_numbers(table, n), -n)):
        if not cells.duplicated([*keys, *(other for other in free if other != n)]).any():
            free.remove(n)

    def judge(column: Column) -> Finding | None:
        apart = [] if column.is_called(_NO_KEYS) else [splitting(column)]
        answers = *apart, *sortings(column, _A_FORECAST, may_be_all=False)
        what = "An item has several rows for a period, which differ in this column."
        return question(column, what, *answers) if column.number in free else None

    account(rows, judge)
