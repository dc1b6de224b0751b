"""The shape of a forecast or of sales: long or wide, and which columns have the item and period."""

import re
from dataclasses import replace

import numpy as np

from rsslib.planner.declaring import as_list
from rsslib.planner.questions import answer, ask
from rsslib.planner.tables import names
from rsslib.planner.tables.cells import is_total, names_a_total, why_not
from rsslib.planner.tables.columns import has_numbers
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.names import ITEM, PERIOD, YEAR, has_dates, measure
from rsslib.planner.tables.schema import Layout, Role, columns_named, is_among, required
from rsslib.planner.tables.table import Table, varies

ACROSS = answer("each column is an item", items_across=True)


def arrange(layout: Layout, value: Role, by_day: bool = False, by_place: bool = False) -> None:
    """Find the periods and the items. If either runs across, the columns of means follow too.

    `by_day` says that the rows will be added up, and `by_place` that each store has its own items.
    """
    table, options = layout.table, layout.options
    splits = [n for x in as_list(options.split_by) for n in required(table, x, "split_by")[:1]]
    layout.roles["split"] = splits
    if options.items_across:
        _take_period(layout, by_day)
        layout.roles["mean"] = [n for n in layout.free() if _may_be_an_item(layout, n)]
        if not layout.roles["mean"]:
            raise ValueError(f"{table.name}: there is no column for an item.")
        layout.across = "item"
        return
    if labelled := _periods_across(layout, value):
        layout.roles["mean"], layout.across = labelled, "period"
        layout.take(YEAR)
    else:
        _take_period(layout, by_day)
    keys = _take_item(layout)
    if by_place and "item" not in options.chosen:
        places = [n for n in layout.free() if is_among(names.PLACES, table.header[n])]
        keys = sorted(keys + [n for n in places if _is_whole(layout, n)])
    layout.roles["item"] = keys + [n for n in layout.roles.pop("split") if n not in keys]
    if labelled:
        _check_wide(layout, labelled)


def _periods_across(layout: Layout, value: Role) -> list[int]:
    """The columns that are headed by periods, if the table is wide."""
    table, options, header = layout.table, layout.options, layout.table.header
    labelled = [n for n in layout.free() if any_label(header[n])]
    if not labelled or options.chosen.get(value.name):
        return []
    dated = [n for n in layout.free() if n not in labelled and has_dates(table, n)]
    has_period = PERIOD.among(header, options) or next(iter(header)) in dated
    has_place = any(is_among(names.PLACES, heading) for heading in header.values())
    has_item = has_place or ITEM.among(header, options)
    levels = [it.percent if (it := measure(header[n])) else 0 for n in labelled]
    # p10, p50 and p90 are quantiles, though p1, p2 and p3 are periods.
    are_quantiles = all(levels) and max(levels) > len(levels) + 48
    if has_period and (are_quantiles or value.among(header, options) or not has_item):
        return []
    return labelled if labelled[1:] or not (has_period or dated) else []


def _take_period(layout: Layout, by_day: bool) -> None:
    table, first = layout.table, next(iter(layout.table.header))
    found = next(filter(None, layout.candidates(PERIOD)), [])
    # A month's or a week's name is of no use for a total, beside the day itself.
    if not found or (by_day and not any(has_dates(table, n) for n in found)):
        dated = [n for n in layout.free() if has_dates(table, n)]
        found = [n for n in dated if is_among(names.SALE_DATE, table.header[n])] or dated or found
    is_index = table.is_unnamed(first) or all(map(is_date, table.sample(first) or [""]))
    if not found and (is_index or layout.options.items_across) and len(table.header) > 1:
        found = [first]
    if not found and not table.header_row and all(x.kind == "f" for x in table.cells.dtypes):
        layout.table, found = _with_index(table), [0]
    (period,) = layout.need(PERIOD, lambda _, n: any(map(any_label, table.sample(n))), found=found)
    if not has_dates(layout.table, period):
        layout.take(YEAR)


def _with_index(table: Table) -> Table:
    """With a DataFrame's index as column 0. There statsmodels counts periods that have no dates."""
    cells = table.cells.copy()
    cells[0] = cells.index
    return replace(table, cells=cells, header={0: "index"} | table.header)


def _take_item(layout: Layout) -> list[int]:
    """A code decides what the items are. Any column that says the same may name them."""
    table = layout.table
    found = [n for group in layout.candidates(ITEM) for n in group if _recurs(layout, n)]
    codes = ([n for n in found if is_among(x, table.header[n])] for x in names.CODES)
    if sure := next(filter(None, codes), []):
        found = [n for n in found if n in sure or ITEM.agree(table, sure[0], n)]
    found = list(dict.fromkeys(found))
    if found[1:]:
        found.sort(key=lambda n: not _is_whole(layout, n))
    return layout.take(ITEM, found=found)


def _recurs(layout: Layout, column: int) -> bool:
    """False for the numbers of rows or of receipts, none of which has two dates."""
    table, period = layout.table, layout.roles.get("period")
    if not period or not is_among(names.BARE, table.header[column]):
        return True
    dates, distinct = table.distinct(period[0])
    return len(distinct) < 2 or varies(dates, table.distinct(column)[0])


def _is_whole(layout: Layout, column: int) -> bool:
    """Whether every row of data has a value."""
    table = layout.table
    gaps = table.cells[table.is_empty(column, merged=False)].head(400).astype(object)
    needing = gaps[layout.roles.get("period") or layout.roles["mean"]].notna().any(axis=1)
    return layout.options.fill_down or not np.any(needing & ~gaps.map(is_total).any(axis=1))


def _may_be_an_item(layout: Layout, column: int) -> bool:
    table, options = layout.table, layout.options
    deciding = columns_named([*(options.keep_rows or ()), *(options.drop_rows or ())], table.header)
    is_text = table.sample(column) and not has_numbers(table, column)
    is_calendar = is_among(names.CALENDAR, table.header[column])
    return not (table.is_unnamed(column) or is_text or is_calendar or column in deciding)


def _check_wide(layout: Layout, labelled: list[int]) -> None:
    """Find an item that has no usual heading, and ask about a period that may be mistyped."""
    table = layout.table
    if not layout.roles["item"] and "item" not in layout.options.chosen:
        layout.take(ITEM, found=[n for n in layout.free() if n < labelled[0] and table.sample(n)])
    for n in layout.free():
        name = "" if table.is_unnamed(n) else table.heading(n)
        is_near = n >= labelled[0] - bool(name) and n > min(layout.roles["item"], default=1)
        is_like_one = re.search(r"\d|^$", name) and not names_a_total(name)
        if is_near and is_like_one and has_numbers(table, n):
            what = f"{why_not(name, 'a period')} If the column is one, correct its heading."
            ask(table.where(None, n), what, layout.ignoring(n, "it is none"))
