"""Whether a table holds sales, and which of its columns counts the units."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from rsslib.planner.questions import answer
from rsslib.planner.tables import Source, load, names
from rsslib.planner.tables.cells import key_of, text_of
from rsslib.planner.tables.columns import has_numbers, number_in
from rsslib.planner.tables.dates import any_label
from rsslib.planner.tables.layout import ACROSS, arrange
from rsslib.planner.tables.names import ACTUALS, MEAN, UNITS, measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.rows import with_sections_filled
from rsslib.planner.tables.schema import Layout, Role, is_among, is_filled, required
from rsslib.planner.tables.table import Array, Table
from rsslib.planner.tables.units import unit_in

OUT_OF_STOCK = (
    "(is|was)?(outofstock|notinstock|stockouts?|stockedout|soldout|oos|unavailable)(flag)?"
)
FLAGS = f"(is|was)?instock(flag)? (is|was)?available availability {OUT_OF_STOCK}"
IN_STOCK = Role(
    "sales",
    (FLAGS, "(stock|inventory)(level|onhand)? onhand", *UNITS.headings),
    "the mark that is 0 or false when out of stock",
)
GROUP = Role("group", (names.GROUPS,), "the group")


def holds_sales(source: Source, options: Options, is_likely: bool) -> bool:
    """Whether a table has sales, and no forecast. If its headings do not say, its dates decide."""
    table = load(source, options)
    means = MEAN.among(table.header, options)
    of_forecasts = options.cv, options.model, options.level, options.chosen.get("mean")
    has_spread = any(it and it.percent for it in map(measure, table.header.values()))
    has_mean = any(not is_among(names.VAGUE, table.header[n]) for n in means)
    if any(of_forecasts) or has_mean or (has_spread and not is_likely):
        return False
    cells = [*table.header.values(), *(cell for n in table.header for cell in table.sample(n))]
    labels = (any_label(cell) for cell in set(cells) if len(text_of(cell)) > 5)  # and no amounts
    dates = [x.value for x in labels if x and isinstance(x.value, datetime)]
    is_past = sum(date < datetime.now() for date in dates) > 0.8 * len(dates) or "d_1" in cells
    return is_likely or is_past or (bool(ACTUALS.among(table.header, options)) and not means)


def sales_layout(
    table: Table,
    options: Options,
    role: Role,
    is_totalled: bool,
    count_rows: bool = False,
    multiply_by: str | None = None,
) -> Layout:
    """The layout's role "mean" has the column of `role`: the units sold, or the times in stock."""
    chosen = {"sales" if x == "mean" else x: heading for x, heading in options.chosen.items()}
    layout = Layout(with_sections_filled(table), replace(options, columns=chosen))
    layout.check_roles(("item", "period", "sales", "group"))
    layout.roles["factor"] = required(table, multiply_by, "multiply_by")[:1] if multiply_by else []
    arrange(layout, role, by_day=is_totalled, by_place=True)
    if count_rows and layout.across:
        raise ValueError(f"{table.name}: its rows are no single sales, so they cannot be counted.")
    if count_rows:
        layout.roles["mean"] = layout.roles["period"]
    elif not layout.across:
        layout.roles["mean"] = (
            _take_units(layout) if role is UNITS else layout.need(role, is_filled)
        )
        del layout.roles["sales"]
    layout.roles["group"] = next(filter(None, layout.candidates(GROUP)), [])
    return layout


def _take_units(layout: Layout) -> list[int]:
    table = layout.table
    found = layout.candidates(UNITS)[0]
    if found[1:] and "sales" not in layout.options.chosen:
        rows = table.cells.iloc[:: len(table.cells) // 400 + 1]
        mark = layout.options.decimal or ".,"[table.separator == ";"]
        numeric = [n for n in layout.free() if has_numbers(table, n)]
        numbers = {n: np.array([number_in(cell, mark) for cell in rows[n]]) for n in numeric}
        found = [n for n in found if not _is_money(table, n, found, numbers)] or found
    numeric = [n for n in layout.free() if has_numbers(table, n)]
    if not found and not numeric[1:] and "ds" in map(key_of, table.header.values()):
        found = numeric  # in statsforecast's layout, a column of any name counts
    others = [answer("each row is one unit", count_rows=True)]
    others += [ACROSS] * bool(numeric and not layout.roles["item"])
    return layout.need(UNITS, _may_count, *others, found=found or layout.candidates(MEAN)[0])


def _may_count(table: Table, column: int) -> int:
    is_other = is_among(f"{names.IDENTIFIERS} {names.PRICE}", table.header[column])
    is_likely = is_among(".*(qty|quantit|menge|sold|issue).* out", table.header[column])
    return (has_numbers(table, column) and not is_other) * (1 + is_likely)


def may_mean_money(heading: str) -> bool:
    """Whether a heading could stand for units or for money, as "sales" can."""
    is_value = re.search("sales|value|ventes|ventas", key_of(heading))
    is_count = re.search("qty|quantity|unit", heading.lower())
    return "money" in unit_in(heading).words or bool(is_value and not is_count)


def has_cents(values: Array) -> bool:
    return bool(np.any(abs(values - values.round()) > 1e-6))


def _is_money(table: Table, column: int, rivals: list[int], numbers: dict[int, Array]) -> bool:
    """Whether it has a currency, or cents where no count has, or is a count times a price."""
    heading, values = table.heading(column), numbers[column]
    counts = [n for n in rivals if not may_mean_money(table.heading(n))]
    if not may_mean_money(heading) or not counts:
        return False
    prices = [
        n for n in numbers if is_among(names.PRICE, table.header[n]) and np.any(numbers[n] > 1)
    ]
    return (
        "money" in unit_in(heading).words
        or (has_cents(values) and not any(has_cents(numbers[n]) for n in counts))
        or any(
            np.mean(np.isclose(values, numbers[n] * numbers[price], 0.01) & (values != 0)) > 0.5
            for n in counts
            for price in prices
        )
    )
