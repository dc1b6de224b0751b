"""Parse the columns into the rows of the sound items and the faults of the others."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib.forecast.cells import is_total, listed, quoted, text_of, why_not
from rsslib.forecast.grid import Array, Field
from rsslib.forecast.history import is_future
from rsslib.forecast.items import Items
from rsslib.forecast.layout import Layout
from rsslib.forecast.moments import moments
from rsslib.forecast.names import is_among
from rsslib.forecast.numbers import decimal_mark, has_numbers, is_number, read_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.periods import read_periods
from rsslib.forecast.sequence import check_sequence
from rsslib.forecast.spread import SHAPES

_NO_KEYS = r"quantile\w* percentile model\w* measure\w* metric scenario version cutoff keyfigure"


def read_records(
    layout: Layout, options: Options, name: str
) -> tuple[pd.DataFrame, dict[str, str], float | None]:
    """The rows, the faults and a period's days. `name` is the item's, if no column has it."""
    keys, (labels,), (means,) = map(layout.fields, ("item", "period", "mean"))
    if keys and options.item is not None:
        raise ValueError(f"{layout.grid.name}: it names its own items, so leave out item=.")
    items = Items(keys, name, len(means.codes))
    periods = read_periods(labels, layout.fields("year"), options)
    slots, advice = periods.slots, cache(partial(advice_on_keys, layout, periods.slots, options))
    is_one_each = len(items.names) == len(slots) > 2 and len(periods.calendar) > 1
    if is_one_each and is_among("(row)?id", layout.grid.heading(keys[0].columns[0])):
        layout.roles["item"] = []
        raise ValueError(f"{keys[0].where(0)}: this numbers the rows, not the items. {advice()}")

    is_sum = totals(items) if layout.across else np.zeros(len(slots), bool)
    items.live &= ~is_sum
    items.blame_overlong_rows(means)
    wanted = f"a period like the others ({periods.kind})"
    if layout.across and slots[record := int(slots.argmin())] < 0:  # every item shares the cell
        raise ValueError(f"{labels.where(record)}: {why_not(labels.cell(record), wanted)}")
    items.blame(slots < 0, labels, lambda n: why_not(labels.cell(n), wanted))
    if not (future := is_future(layout, periods, options)).all():
        items.blame(~items.any_of_item(future), labels, "every period is before the first one.")
        items.live &= future

    mean, sd, shape = _quantities(layout, means, items, slots, options)
    place = means if layout.across else labels
    order, days = check_sequence(items, place, periods, options.ragged, advice)
    if is_sum.any() and not items.faults:  # a total that does not add up might be an item
        sums = np.bincount(slots[order], mean[order], len(periods.calendar))[slots]
        items.live = is_sum & future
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
        heading = layout.grid.heading(key)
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
    mark, values = options.decimal or decimal_mark(fields.values(), items.live), {}
    for role, field in fields.items():
        values[role], is_empty = read_numbers(field, mark, strict=options.decimal is not None)
        items.blame(np.isnan(values[role]) & ~is_empty, field, why := partial(_why, field, options))
        if role == "mean" and is_empty.any():
            filled = pd.Series(slots).mask(is_empty | ~items.live).groupby(items.codes)
            first, last = (filled.transform(end).to_numpy() for end in ("min", "max"))
            items.blame(is_empty & ~((slots < first) | (slots > last)), field, why)
            cause = "the cell is empty. Pass ragged=True if the item has no such period."
            items.blame(is_empty & (not options.ragged), field, cause)
            items.live &= ~is_empty
        elif is_empty.any() and options.cv is None and role not in SHAPES:
            cause = "the cell is empty. Fill it, or pass cv= to take the sd from the mean."
            items.blame(is_empty & items.any_of_item(~is_empty), field, cause)
        if role in ("sd", "cv", "variance") or (role == "mean" and not options.negative_as_zero):
            items.blame(values[role] < 0, field, why)
    # A median that stands in for the mean has both roles.
    values |= dict.fromkeys(layout.spread.columns.keys() - roles, values["mean"])
    mean, sd, skew = moments(values, layout.spread)
    items.blame(sd < 0, field, "the interval's upper end is too low.")
    return (
        np.where(mean <= 0, 0.0, mean),
        sd,
        {"skew": skew} | {x: values[x] for x in SHAPES if x in values},
    )


def _why(field: Field, options: Options, record: int) -> str:
    if not is_number(cell := field.cell(record)) or text_of(cell).endswith("inf"):
        return why_not(cell, "a number")
    if text_of(cell)[0] in "-−(":
        return f"{quoted(cell)} is negative. Only a mean may be, with negative_as_zero=True."
    return f"{quoted(cell)} does not fit decimal={options.decimal!r}."


def advice_on_keys(layout: Layout, slots: Array, options: Options) -> str:
    """The fewest further columns that leave each item one record in each period."""
    grid, keys = layout.grid, layout.roles.get("item", [])
    rows = grid.cells.assign(period=slots[:: len(layout.roles["mean"])])
    free = [n for n in layout.free() if 1 < rows[n].nunique() < len(rows) + bool(layout.across)]
    if barred := [grid.header[n] for n in free if is_among(_NO_KEYS, grid.header[n])]:
        return f"Keep only the rows of one {listed(barred)}."
    free = [n for n in free if not any("." in text_of(x) and is_number(x) for x in grid.sample(n))]
    if rows.duplicated([*keys, *free, "period"]).any():
        return "Add the two up, or remove one."
    for n in sorted(free, key=lambda n: (not has_numbers(grid, n), -n)):
        if not rows.duplicated([*keys, *(other for other in free if other != n), "period"]).any():
            free.remove(n)
    names = [grid.heading(n) for n in (*keys, *free)]
    return f"Pass {options.naming(item=names if names[1:] else next(iter(names), None))}."
