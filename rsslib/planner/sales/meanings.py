"""What may change the meaning of a row of sales: a status, a unit, a mark on returns, or money."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.layout import Layout
from rsslib.planner.sales.roles import CURRENCY, GROUPS, has_cents, is_place, may_mean_money
from rsslib.planner.tables.cells import key_of, listed, text_of
from rsslib.planner.tables.columns import Items, has_numbers
from rsslib.planner.tables.dates import is_date
from rsslib.planner.tables.names import is_among
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field

_RETURN = "(sales|customer)?(returns?|refund) credit(note|memo) retoure gutschrift"
_KIND = ".*(type|kind|typ|art) transaction movement document event action operation"
_RETURN_FLAG = "is(return|refund) (return|refund)flag"
_STATUS = ".*status (transaction|document|doc|billing|movement|order|voucher|entry)(type|kind)"
_UNDOING = re.compile("cancel|void|refund|return|storn")
_NO_SALE = re.compile(
    r"(?i)\b(cancell?|void|refund|return|storn|reject|fail|draft|quote|estimate)(ed|iert|s)?\b"
)
_UNIT = "(sales|order|stock|base)?(uom|um|unit|unitofmeasure(ment)?)(code)? (mengen)?einheit"
_FACTOR = ".*conversion.* (uom|unit)factor (pack|case)size (units|qty|pieces)per.*"
_MOST_KINDS = 30  # of values in a column that says what kind of row each is


def returns(layout: Layout, values: Array) -> Array:
    """The records that a column such as "type" calls returns, though they are not negative."""
    for n in layout.free():
        heading = layout.table.heading(n)
        if is_among(f"{_KIND} {_RETURN_FLAG}", heading):
            marks = "1 true yes y x" if is_among(_RETURN_FLAG, heading) else _RETURN
            if (
                is_return := _field(layout, n).holds(partial(is_among, marks)) & (values > 0)
            ).any():
                layout.roles["returns"] = [n]
                layout.assumed.append(
                    f"{np.sum(is_return):,} row(s) that {heading!r} calls returns are taken off "
                    f"the sales. To add them instead, pass {as_typed('ignore_columns', heading)}"
                )
                return np.asarray(is_return)
    return np.zeros(len(values), bool)


def doubts_on_rows(layout: Layout, items: Items, options: Options) -> list[str]:
    """A doubt for each column that looks as if it should count, and does not."""
    table, doubts, splitting = layout.table, [], []
    names, dates = items.codes[items.in_use], layout.fields("period")[0].codes[items.in_use]
    keys = [table.header[n] for n in layout.roles.get("item", ())]
    is_said = options.item or "item" in (options.columns or {}) or layout.across
    lacks_product = all(map(is_place, keys)) and not is_said
    for n in (*layout.free(), *layout.roles["group"], *layout.roles["rows"]):
        field, heading = _field(layout, n), table.heading(n)
        rows = pd.Series(field.codes[items.in_use])
        kinds = [text_of(cell) for cell in field.cells[rows.unique()[: _MOST_KINDS + 1]]]
        ignore = f"If it does not matter, pass {as_typed('ignore_columns', heading)}"
        if is_among(f"{_UNIT} {_FACTOR}", heading):
            varies = rows.groupby(names).nunique() > 1
            if varies.any() and not _is_converted(layout):
                doubts.append(
                    f"{heading!r} varies within {listed(items.names[varies.index[varies]], 3)}, so "
                    f"unlike units may be added up. Name a column of factors with "
                    f"{as_typed('multiply_by', 'HEADING')}, or one of converted quantities with "
                    f"{as_typed('columns', {'sales': 'HEADING'})}. {ignore}"
                )
        elif _may_mark_no_sale(heading, kinds, is_heeded=n in layout.roles["rows"]):
            choice = as_typed("drop_rows", {heading: "*" if any(map(is_date, kinds)) else "VALUE"})
            doubts.append(
                f"rows count as sales whether {heading!r} has {listed(kinds, 6)}"
                f"{' or nothing' * ('' in kinds)}. To leave some out, pass {choice}"
                + f". {ignore}"
                * (n not in layout.roles["rows"])
            )
        elif lacks_product and _splits(rows, names, dates, has_numbers(table, n)):
            splitting.append(heading)
    if splitting:
        naming = as_typed("columns", {"item": [*map(text_of, keys), "HEADING"]})
        doubts.append(
            f"no column is known as the item, so rows that differ in {listed(splitting, 5)} are "
            f"added up. If one of those names the product, pass {naming}"
        )
    return doubts


def doubts_on_units(layout: Layout, items: Items, values: Array) -> list[str]:
    """Doubts that the numbers themselves raise."""
    table, doubts = layout.table, []
    sold = pd.Series(values, items.codes)[items.in_use & (np.nan_to_num(values) != 0)]
    if (sold < 0).mean() > 0.5:
        option = as_typed("multiply_by", -1)
        doubts.append(f"most quantities are negative. If those are the sales, pass {option}")
    heading = "" if layout.across else table.heading(layout.roles["mean"][0])
    if may_mean_money(heading) and not layout.roles["factor"] and _look_like_money(heading, sold):
        doubts.append(
            f"{heading!r} looks like money, but is read as units, not as money. If another column "
            f"counts the units, pass {as_typed('columns', {'sales': 'HEADING'})}"
        )
    return doubts


def _look_like_money(heading: str, sold: "pd.Series[float]") -> bool:
    """Whether there are cents, or the items' numbers are multiples of their own prices."""
    if CURRENCY.search(heading) or has_cents(sold.to_numpy()):
        return bool(CURRENCY.search(heading)) or (
            has_cents(10 * sold.to_numpy()) and not has_cents(100 * sold.to_numpy())
        )
    by_item = sold.clip(-1e15, 1e15).astype("int64").groupby(level=0)
    divisors = by_item.agg(np.gcd.reduce)[by_item.nunique() > 3]
    return bool((divisors > 1).mean() > 0.8 and divisors.nunique() > 1)  # one may be a pack's size


def _is_converted(layout: Layout) -> bool:
    heading = layout.table.header[layout.roles["mean"][0]]
    return bool(layout.roles["factor"] or re.search("stock|base", key_of(heading)))


def _may_mark_no_sale(heading: str, kinds: list[str], is_heeded: bool) -> bool:
    if is_among(GROUPS, heading):
        return False
    says_so = len(kinds) <= _MOST_KINDS and any(map(_NO_SALE.search, kinds))
    differs = len(kinds) - ("" in kinds) > 1
    by_heading = (is_among(_STATUS, heading) and differs) or (
        _UNDOING.search(key_of(heading)) and kinds[1:]
    )
    return bool((says_so and (differs or not is_heeded)) or (by_heading and not is_heeded))


def _splits(rows: "pd.Series[Any]", names: Array, dates: Array, is_numeric: bool) -> bool:
    """Whether a column tells apart rows of one item and date. Numbers must recur, as codes do."""
    kinds = rows.groupby([names, dates]).nunique()
    is_code = kinds.sum() == len(rows) > 3 * rows.nunique()
    return bool((kinds > 1).any() and (is_code or not is_numeric))


def _field(layout: Layout, column: int) -> Field:
    return Field.of(layout.table, [column], len(layout.roles["mean"]))
