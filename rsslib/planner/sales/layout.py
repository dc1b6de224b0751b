"""Whether a table holds sales, and its layout if it does."""

import re
import warnings
from dataclasses import replace
from datetime import datetime

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.layout import Layout, arranged, with_index, with_its_rows
from rsslib.planner.sales.roles import COUNTS, GROUPS, ColumnFinder
from rsslib.planner.tables import Source, load_by_period
from rsslib.planner.tables.cells import key_of, listed, text_of
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.names import (
    VAGUE,
    check_chosen,
    columns_for,
    is_among,
    measure,
    required,
    unclear,
)
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.selection import wanted_rows
from rsslib.planner.tables.table import Table


def holds_sales(source: Source, options: Options, is_likely: bool) -> bool:
    """Whether a table has sales, and no forecast. If its headings do not say, its dates decide."""
    table = load_by_period(source, options)
    means = columns_for("mean", table.header, options)
    of_forecasts = options.cv, options.model, options.level, (options.columns or {}).get("mean")
    has_spread = any(it and it.percent for it in map(measure, table.header.values()))
    has_mean = any(not is_among(VAGUE, table.header[n]) for n in means)
    if any(of_forecasts) or has_mean or (has_spread and not is_likely):
        return False
    cells = [*table.header.values(), *(cell for n in table.header for cell in table.sample(n))]
    labels = (any_label(cell) for cell in set(cells) if len(text_of(cell)) > 5)  # and no amounts
    dates = [x.value for x in labels if x and isinstance(x.value, datetime)]
    is_past = sum(date < datetime.now() for date in dates) > 0.8 * len(dates)
    return is_likely or is_past or (bool(columns_for("sales", table.header, options)) and not means)


def sales_layout(
    table: Table,
    options: Options,
    *,
    is_totalled: bool,
    count_rows: bool = False,
    multiply_by: str | None = None,
    flags: bool = False,
) -> Layout:
    """The layout's role "mean" has the units sold, or with `flags` whether they were in stock."""
    check_chosen(table, chosen := dict(options.columns or {}))
    if odd := chosen.keys() - {"item", "period", "sales", "mean", "group"}:
        doubt = f"{table.name}: sales have no column {listed(sorted(odd))}, so that is not used."
        warnings.warn(doubt, stacklevel=2)
    chosen |= {"sales": chosen["mean"]} if chosen.get("mean") and not chosen.get("sales") else {}
    options = replace(options, columns={x: chosen[x] for x in chosen if x != "mean"})
    with warnings.catch_warnings(action="ignore"):  # which come again below
        finder = ColumnFinder(wanted_rows(table, options), options)
    factor = required(table, multiply_by, "multiply_by")[:1] if multiply_by else []
    finder.free = [n for n in finder.free if n not in factor]
    if re.fullmatch("(?!.*(per|factor|pack|case|box)).*(qty|quantity)", key_of(multiply_by)):
        naming = as_typed("columns", {"sales": multiply_by})
        finder.doubts.append(
            f"{multiply_by!r} looks like a quantity, and no factor. If so, pass {naming} instead"
        )

    if options.items_across or finder.is_wide():
        if count_rows:
            raise ValueError(
                f"{table.name}: its rows are no sales, so leave out {as_typed('count_rows', True)}."
            )
        keys = [] if options.items_across else finder.items([])
        if finder.unclear:
            raise unclear(table, options, finder.unclear)
        keyed = {"item": list(map(table.heading, keys))} if keys else {}
        layout = arranged(table, replace(options, columns=chosen | keyed | {"mean": None}))
    else:
        period = finder.period(is_totalled)
        units = period if count_rows else finder.flags() if flags else finder.units()
        roles = {"item": finder.items(period), "period": period, "mean": units}
        if finder.unclear:
            raise unclear(table, options, finder.unclear, _other_remedies(finder, is_totalled))
        if count_rows and (counts := finder.among(COUNTS)):
            name = table.heading(counts[0])
            finder.doubts.append(
                f"each row counts as one unit, though {name!r} looks like a quantity"
            )
        table = table if period[0] else with_index(table)
        has_dates = any(map(is_date, table.sample(period[0])))
        layout = Layout(table, roles | {"year": [] if has_dates else finder.named("year")[:1]})
    layout.assumed += finder.doubts
    groups = [n for n in layout.free() if is_among(GROUPS, table.header[n])]
    layout.roles["group"] = finder.named("group") if "group" in chosen else groups
    layout.roles["factor"] = factor
    return with_its_rows(layout, options)


def _other_remedies(finder: ColumnFinder, is_totalled: bool) -> str:
    remedies = {
        f"If each row is one unit, pass {as_typed('count_rows', True)} in place of the sales.": (
            finder.unclear.get("sales") == []
        ),
        f"If each column is an item, pass {as_typed('items_across', True)} instead.": (
            finder.unclear.get("sales") == [] and not finder.named("item")
        ),
        f"If an item has several rows in a period, add {as_typed('period', 'week')} or the like.": (
            not is_totalled
        ),
    }
    return "".join(f" {text}" for text, applies in remedies.items() if applies)
