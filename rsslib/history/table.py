"""A table of the past to a matrix of periods by items, through the forecast reader's stages."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.forecast.cells import listed, text_of, why_not
from rsslib.forecast.grid import MAX_CELLS, Array, Field, Grid, check_size
from rsslib.forecast.history import marked_as_sales
from rsslib.forecast.items import Items, refuse
from rsslib.forecast.labels import any_label, is_date
from rsslib.forecast.layout import Layout, find_layout
from rsslib.forecast.names import (
    NAMES,
    VAGUE,
    columns_for,
    header_score,
    is_among,
    label_columns,
)
from rsslib.forecast.numbers import decimal_mark, has_numbers, read_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.periods import read_periods, show
from rsslib.forecast.records import advice_on_keys, key_columns, totals
from rsslib.forecast.sources import Source, load

_OUT_OF_STOCK = "(is|was)?(outofstock|stockout|stockedout|soldout|oos|unavailable)(flag)?"
FLAGS = f"(is|was)?instock(flag)? (is|was)?available availability {_OUT_OF_STOCK}"
_LEVELS = "(stock|inventory)(level|onhand)? onhand"
_MONEY = re.compile(r"[$€£¥]|\b(usd|eur|gbp|chf|cny|jpy)\b", re.IGNORECASE)
_PLACES = "(store|shop|location|site|warehouse|branch|outlet|filiale)(id|no|nr|nbr|number|code)?"
_SOLD = " ".join([*NAMES["sales"], VAGUE, "(order(ed)?|shipped|invoiced)(qty|quantity|units)"])
_TRUTHS = dict.fromkeys(["true", "yes", "y", "t", "wahr", "vrai"], 1)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "f", "falsch", "faux"], 0)


class Records(NamedTuple):
    layout: Layout
    keys: pd.DataFrame  # a row for each item: its name, and its keys if it has several
    kind: str
    calendar: Array
    items: Array  # for each record, an index into the keys
    slots: Array  # and one into the calendar
    values: Array  # NaN where the cell is empty

    def totals(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        """[period, item]: the sum of the values, how many there are, and how many records.

        `places` gives each date of the calendar its period, among `size` of them.
        """
        width = len(self.keys)
        check_size(self.layout.grid.name, size * width, MAX_CELLS, "periods times items")
        cells = places[self.slots] * width + self.items
        total, numbers, rows = (
            np.bincount(cells, weights, size * width).reshape(size, width)
            for weights in (np.nan_to_num(self.values), ~np.isnan(self.values), None)
        )
        return total, numbers, rows


def read_table(source: Source, options: Options, may_repeat: bool, flags: bool = False) -> Records:
    """The records of sales, or with `flags` those of the share of the time in stock."""

    def labels(header: dict[int, object]) -> set[int]:
        return label_columns(header, options) | {n for n in header if is_among(_PLACES, header[n])}

    grid = load(source, options, partial(header_score, options=options), labels)
    layout = find_layout(grid, replace(options, columns=_columns(grid, options, flags)))
    keys, (dates,), (cells,) = map(layout.fields, ("item", "period", "mean"))
    stem = "" if isinstance(source, pd.DataFrame) else Path(source).stem
    items = Items(keys, text_of(options.item or stem) or "item", len(cells.codes))
    periods = read_periods(dates, layout.fields("year"), options)
    items.live &= ~totals(items) if layout.across else True
    if (is_sale := marked_as_sales(layout)).any():  # and the rest is a forecast
        items.live &= is_sale
    items.blame_overlong_rows(cells)
    wanted = f"a period like the others ({periods.kind})"
    items.blame(periods.slots < 0, dates, lambda n: why_not(dates.cell(n), wanted))
    items.live &= periods.slots >= periods.first
    values = _values(cells, items, options, flags)
    heading = "" if layout.across else grid.heading(cells.columns[0])
    if flags:
        values = _as_in_stock(values, heading, grid.name)
    elif _MONEY.search(heading):
        warnings.warn(f"{grid.name}: {heading!r} is read as units, not as money.", stacklevel=4)
    if not may_repeat:
        advice = partial(advice_on_keys, layout, periods.slots, options)
        _refuse_repeats(items, dates, periods.slots, periods.calendar, advice)
    refuse(items.faults)
    if not (live := items.live).any():
        raise ValueError(
            f"{grid.name}: every period is before first_period={options.first_period!r}."
        )

    used, codes = np.unique(items.codes[live], return_inverse=True)
    slots, places = np.unique(periods.slots[live], return_inverse=True)
    names = pd.DataFrame(key_columns(layout, items, used))
    return Records(
        layout, names, periods.kind, periods.calendar[slots], codes, places, values[live]
    )


def _columns(grid: Grid, options: Options, flags: bool) -> dict[str, object]:
    """The columns to tell the reader, which would look for a forecast and a single key."""
    chosen = dict(options.columns or {})
    named = chosen.pop("sales", None) or chosen.pop("mean", None)
    item, period = (columns_for(role, grid.header, options) for role in ("item", "period"))
    places = [n for n, cell in grid.header.items() if is_among(_PLACES, cell)]
    if places and len(item) < 2 and not options.items_across:
        chosen.setdefault("item", [grid.heading(n) for n in sorted({*item, *places})])
    others = [n for n in grid.header if n not in (*item, *period, *places)]
    if options.items_across or sum(bool(any_label(grid.header[n])) for n in others) > 1:
        return chosen

    dated = [
        n for n in others if all(map(is_date, grid.sample(n) or [""])) and not has_numbers(grid, n)
    ]
    if not period and len(dated) == 1:
        chosen["period"] = grid.heading(dated[0])
    found = [n for n in others if is_among(FLAGS, grid.header[n])] if flags else []
    found = found or [n for n in others if is_among(_SOLD, grid.header[n])]
    found = found or (others if flags and len(others) == 1 else [])
    if len(headings := [grid.heading(n) for n in found]) > 1 and not named:
        raise ValueError(
            f"{grid.name}: each of {listed(headings)} could be the sales. Name the one that counts "
            f"units, as in {options.naming(sales=headings[0])}."
        )
    chosen |= {"mean": named or headings[0]} if named or headings else {}
    return chosen | {"sd": None, "upper": None}


def _values(cells: Field, items: Items, options: Options, flags: bool) -> Array:
    if flags and cells.cells.dtype == "O":
        numbers = [_TRUTHS.get(text_of(cell).casefold(), cell) for cell in cells.cells]
        cells = replace(cells, cells=np.array(numbers, dtype=object))
    mark = options.decimal or decimal_mark([cells], items.live)
    values, is_empty = read_numbers(cells, mark, strict=options.decimal is not None)
    if cells.cells.dtype == "O":
        is_empty |= cells.holds(lambda cell: text_of(cell).casefold() in ("na", "nan", "n/a"))
    wanted = "true or false" if flags else "a number"
    items.blame(np.isnan(values) & ~is_empty, cells, lambda n: why_not(cells.cell(n), wanted))
    return values


def _as_in_stock(values: Array, heading: str, name: str) -> Array:
    shares = values.clip(0, 1)  # a stock level says as much
    if heading and not is_among(f"{FLAGS} {_LEVELS}", heading):
        doubt = f"{heading!r} is taken to be 0 or false where the item was out of stock"
        warnings.warn(f"{name}: {doubt}. Name it in_stock or out_of_stock.", stacklevel=6)
    return 1 - shares if is_among(_OUT_OF_STOCK, heading) else shares


def _refuse_repeats(
    items: Items, dates: Field, slots: Array, calendar: Array, advice: Callable[[], str]
) -> None:
    places = pd.Series(items.codes * np.int64(len(calendar)) + slots)[items.live]
    for record in places.index[places.duplicated()][:1]:
        total = " To add them up, give the period, as in period='week'." * (
            calendar.dtype.kind == "M"
        )
        raise ValueError(
            f"{dates.where(record)}: {items.names[items.codes[record]]!r} has period "
            f"{show(calendar[slots[record]])} twice. {advice()}{total}"
        )
