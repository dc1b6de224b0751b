"""What each column of a forecast is: beside its item and period, a mean, a spread or past sales."""

import re
from dataclasses import replace

from rsslib.planner.forecast.spread import Spread, add_moments, find_spread
from rsslib.planner.questions import answer, ask
from rsslib.planner.tables.cells import is_total, key_of, listed, text_of
from rsslib.planner.tables.columns import has_numbers
from rsslib.planner.tables.layout import ACROSS, arrange
from rsslib.planner.tables.names import ACTUALS, MEAN, MODELS, SD, VAGUE, measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.rows import with_sections_filled
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Table

ROLES = ("item", "period", "mean", "sd", "variance", "cv", "lower", "upper", "sales", "group")
_NO_DEMAND = re.compile(
    r"price|cost|stock|onhand|promo|temp|holiday|^(index|level0|cutoff|id)$|nbr$"
)
_EARLIER = re.compile(r"(?i)\b(last|prior|previous|ly|py)\b")  # as in "Sales (last year)"


def find_layout(table: Table, options: Options) -> tuple[Layout, Spread]:
    layout = Layout(with_sections_filled(table), _with_own_keys(table, options))
    layout.check_roles(ROLES)
    arrange(layout, MEAN)
    if layout.across:
        return layout, Spread()
    add_moments(layout)
    table, groups = layout.table, layout.candidates(ACTUALS)
    sales = [n for group in groups for n in group if not _EARLIER.search(table.heading(n))]
    (mean,) = layout.roles["mean"] = _find_mean(layout, sales)
    layout.roles["sales"] = [n for n in sales if n != mean][:1] or _unnamed_sales(layout, mean)
    layout.take(SD)
    spread = find_spread(layout, mean)
    layout.roles |= {role: [n] for role, n in spread.columns.items()}
    layout.assumed += spread.guesses
    return layout, spread


def _with_own_keys(table: Table, options: Options) -> Options:
    """The keys of a frame that the reader made stand between its item and its period."""
    headings, (item, *cells) = list(map(text_of, table.header.values())), table.row(0).values()
    count = headings.index("period") - 1 if "period" in headings[3:] else 0
    if headings[0] != "item" or item != " / ".join(map(text_of, cells[:count])):
        return options
    return replace(options, columns={**options.chosen, "item": headings[1 : count + 1]})


def _find_mean(layout: Layout, sales: list[int]) -> list[int]:
    """A usual heading, or a model that has an interval or stands in statsforecast's layout."""
    table, options = layout.table, layout.options
    named = next(filter(None, layout.candidates(MEAN)), [])
    if named and "mean" in options.chosen:
        return layout.take(MEAN)
    if sales and named and is_among(VAGUE, table.header[named[0]]):
        named = named if _last_cell(table, sales[0]) in ("", "0") else []
    free = [n for n in layout.free() if n not in sales]
    measures = {n: it for n in free if (it := measure(table.header[n]))}
    numeric = [n for n in free if n not in measures and has_numbers(table, n)]
    keys = {n: key_of(table.header[n]) for n in numeric if not table.is_unnamed(n)}
    likely = [n for n, key in keys.items() if not _NO_DEMAND.search(key)]
    owners = {it.owner for it in measures.values() if it.percent or not named} - {"trend"}
    models = sorted({*named, *(n for n in likely if keys[n] in owners)})
    headings = set(map(key_of, table.header.values()))
    if not named and "ds" in headings and not headings & {"yhatupper", "trend"}:
        models = [n for n in likely if not sales or n in models or is_among(MODELS, keys[n])]
    models = models or [n for n, it in measures.items() if it[:2] == ("quantile", 50)]

    if options.model is not None:
        if len(found := columns_named(options.model, table.header)) == 1:
            return found
        among = listed(table.header[n] for n in models or keys)
        raise ValueError(f"{table.name}: there is no model {options.model!r}, only {among}.")
    if models[1:] and models != named:
        choices = (answer(f"it is {x!r}", model=x) for x in map(table.name_of, models))
        ask(table.name, "There are several models. Which is the forecast?", *choices)
    if not models:
        what = "No column is known as the forecast."
        if sales:
            what += f" {table.heading(sales[0])!r} looks like sales history."
            what += " Make a forecast of that with `rsslib forecast`."
        across = [ACROSS] * bool(likely and not layout.roles["item"])
        layout.ask_for(MEAN, likely + sales, what, *across)
    return layout.take(MEAN, found=models)


def _unnamed_sales(layout: Layout, mean: int) -> list[int]:
    """A column such as "demand" beside the forecast, or X beside Excel's Forecast(X)."""
    table = layout.table
    for n in () if "sales" in layout.options.chosen else layout.free():
        name = table.heading(n)
        if (is_among(VAGUE, name) or f"({name})" in table.heading(mean)) and has_numbers(table, n):
            return [n]
    return []


def _last_cell(table: Table, column: int) -> str:
    has_total = len(table.cells) > 1 and any(map(is_total, table.row(-1).values()))
    return text_of(table.row(-2 if has_total else -1)[column])
