"""The items that are only the sum of others, and must not be planned on top of them."""

import re

import numpy as np

from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables.cells import is_total, listed, quoted, text_of
from rsslib.planner.tables.columns import Items
from rsslib.planner.tables.names import subtotal_of
from rsslib.planner.tables.schema import Layout
from rsslib.planner.tables.table import Array


def totals(layout: Layout, items: Items, slots: Array, values: Array) -> Array:
    """The records of totals. One is known by its name, or by being the sum in every period."""
    is_sum, is_part = np.zeros((2, size := len(items.names)), bool)
    options = layout.options
    for keys in (
        x for x in items.parts if re.search("tota|sum|gesamt|ergebnis|计", " ".join(x).casefold())
    ):
        is_sum |= [is_total(x) and not options.total_is_item for x in keys]
        is_part |= np.isin(list(map(subtotal_of, keys)), keys[keys != ""].astype(str))
    is_item, counted = ~is_sum & ~is_part, np.where(items.in_use & ~np.isnan(values), values, 0)
    if not is_item.any():
        return np.zeros(len(values), bool)
    for name in items.names[~is_item]:
        items.faults.pop(name, None)

    def by_period(chosen: Array) -> Array:
        return np.bincount(np.maximum(slots, 0), counted * chosen[items.codes])

    sums = np.bincount(items.codes, counted, size) * is_item
    if np.count_nonzero(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), 1e-3):
        own = by_period(is_largest := np.arange(size) == sums.argmax())
        if len(np.unique(own)) > 3 and np.allclose(2 * own, by_period(is_item), 1e-3):
            is_item &= ~is_largest  # since that is no coincidence
            layout.assumed.append(f"{listed(items.names[is_largest])} is the sum of the others.")
    if is_sum.any() and not items.faults:
        stated = by_period(is_sum)
        total, parts = stated.sum(), by_period(is_item)[stated != 0].sum()
        is_filtered = options.keep_rows or options.drop_rows or options.ignore_columns
        is_grand = np.count_nonzero(is_sum) == 1 and not is_filtered
        if total < 0.95 * parts or (is_grand and total > 1.05 * parts + size):
            _ask_about_total(layout, int(np.argmax(is_sum[items.codes])), total, parts)
    return np.asarray(~is_item[items.codes])


def _ask_about_total(layout: Layout, record: int, total: float, parts: float) -> None:
    field = next(one for one in layout.fields("item") if is_total(one.cell(record)))
    label, name = text_of(field.cell(record)), layout.table.name_of(field.columns[0])
    without = {"ignore_columns": [label]} if field.is_heading else {"drop_rows": {name: [label]}}
    ask(
        field.where(record),
        f"The items add up to {parts:,.0f}, but {quoted(label)} has {total:,.0f}. If some of them "
        "are subtotals, leave those out.",
        Answer("it is a wrong total, and the others are all items", without),
        answer("it is an item like the others", total_is_item=True),
    )
