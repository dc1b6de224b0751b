"""Whether every row is a sale, and whether its number counts units."""

from functools import partial

import numpy as np
import pandas as pd

from rsslib.planner.declaring import named
from rsslib.planner.questions import Finding, answer, ask
from rsslib.planner.sales.layout import FLAGS, has_cents, may_mean_money
from rsslib.planner.tables import names
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.columns import has_numbers, read_numbers
from rsslib.planner.tables.kinds import Column, Rows
from rsslib.planner.tables.rows import FEW
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Array, Field
from rsslib.planner.tables.units import ask_for_unit, stated_unit

NO_SALE = f"{names.RETURNS}|cancel|void|storn|reject|fail|draft|quote|estimate|adjust"
NO_SALE += "|purchase|transfer|waste"
_A_RETURN = "(sales|customer)?(returns?|refund) credit(note|memo) retoure gutschrift"
_A_SALE = "sales? order invoice salesinvoice salesreceipt verkauf rechnung"
_UNIT = "(sales|order|stock|base)?(uom|um|unit|unitofmeasure(ment)?)(code)? (mengen)?einheit"


def usual_returns(layout: Layout) -> dict[str, object]:
    """The rows that a column calls a return, where it calls others a sale."""
    table, found = layout.table, dict[str, object]()
    ignored = columns_named(layout.options.ignore_columns, table.header)
    for n in {*layout.free()} - {*ignored}:
        if len({*table.sample(n)}) <= FEW and not is_among(names.STATUS, table.header[n]):
            kinds = table.distinct(n)[1][: 10 * FEW]
            returns = [text_of(kind) for kind in kinds if is_among(_A_RETURN, kind)]
            if returns and any(is_among(_A_SALE, kind) for kind in kinds):
                found[table.name_of(n)] = returns
    return found


def judge(column: Column, source: str | None) -> Finding | None:
    """The question, if any, about a column of sales that has no role. `source` is their file."""
    layout, options = column.rows.layout, column.rows.layout.options
    headings = [layout.table.header[n] for n in layout.roles.get("item", ())]
    is_said = options.item or options.split_by or "item" in options.chosen or layout.across
    lacks_item = all(is_among(names.PLACES, x) for x in headings) and not is_said
    has_factors = any(is_among(names.FACTORS, x) for x in layout.table.header.values())
    if column.is_called(_UNIT) and (layout.roles["factor"] or has_factors):
        return None
    if not column.alarming and not column.splits_items(lacks_item):
        return None
    if column.is_called(names.FACTORS) and column.is_numeric:
        factors = answer("each quantity is to be multiplied by it", multiply_by=column.name)
        as_given = layout.ignoring(column.column, "the quantities are all in one unit as they are")
        is_converted = layout.roles["factor"] or "sales" in options.chosen
        return None if is_converted else column.question("Do the units differ?", factors, as_given)
    choices = column.choices(may_return=True)
    if column.alarming:
        is_an_amount = column.is_numeric and not column.is_yes_or_no
        answers = [column.ignoring(), *choices] if is_an_amount else [*choices, column.ignoring()]
        return column.question("Is every row a sale?", *answers)
    answers = [column.ignoring(), *choices]
    if "" not in column.kinds and layout.across != "item":
        is_likely = lacks_item and (
            not column.is_numeric or column.varies_within(column.rows.dates)
        )
        answers.insert(0 if is_likely else 1, column.splitting())
        if not lacks_item and not is_said and (layout.table.is_unnamed(column.column)):
            answers.insert(0, layout.naming(names.ITEM, column.column))
    if column.is_called(FLAGS):
        marks = [answer("it says when the item was in stock", in_stock=source)] * bool(source)
        what = f"It counts only if this table is also given as {named('in_stock')}."
        return column.question(what, *marks, column.rows.layout.ignoring(column.column))
    return column.question("Is every row a sale of the same item?", *answers)


def check_units(rows: Rows, values: Array, codes: Array, is_scaled: bool) -> None:
    """Ask if the numbers look like something else than units sold. `codes` are their items."""
    layout, table = rows.layout, rows.layout.table
    column, sold = layout.roles["mean"][0], pd.Series(values, codes).loc[lambda x: x.abs() > 0]
    if (sold < 0).mean() > 0.5 and not is_scaled:
        ask(
            table.name,
            f"{(sold < 0).sum():,} of its {len(sold):,} quantities are negative.",
            answer("the negative ones are the sales", multiply_by="-1"),
            answer("the positive ones are", multiply_by="1"),
        )
    is_said = "sales" in layout.options.chosen or stated_unit(layout, column) or is_scaled
    if layout.across or is_said or not may_mean_money(table.heading(column)):
        return
    others = [Column(rows, n) for n in layout.free() if has_numbers(table, n)]
    counts = [x.column for x in others if _could_count(x)]
    prices = [x.column for x in others if x.is_called(names.PRICE)]
    if counts or _look_like_money(sold) or any(map(partial(_are_priced, rows), prices)):
        what = "Does it count units, or money? If no column counts them, export one that does."
        ask_for_unit(
            layout, column, what, *(layout.naming(names.UNITS, n) for n in (column, *counts))
        )


def _could_count(column: Column) -> bool:
    is_label = column.is_called(f"{names.IDENTIFIERS} {names.CALENDAR}") or column.is_yes_or_no
    is_own = column.varies_within(column.rows.items) and not column.table.is_unnamed(column.column)
    return column.is_numeric and is_own and not is_label and not column.is_a_price


def _look_like_money(sold: "pd.Series[float]") -> bool:
    """Whether there are cents, or the items' numbers are multiples of their own prices."""
    if has_cents(values := sold.to_numpy()):
        return has_cents(10 * values) and not has_cents(100 * values)
    by_item = sold.clip(-1e15, 1e15).astype("int64").groupby(level=0)
    divisors = by_item.agg(np.gcd.reduce)[by_item.nunique() > 3]
    return bool((divisors > 1).mean() > 0.8 and divisors.nunique() > 1)  # one may be a pack's size


def _are_priced(rows: Rows, price: int) -> bool:
    """Whether nearly every number is a whole multiple of its row's price."""
    prices = read_numbers(Field.of(rows.layout.table, [price]), ".")[0]
    assert rows.quantities is not None
    at = rows.in_use & (prices > 1) & (abs(rows.quantities) > 0)
    counts = rows.quantities[at] / prices[at]
    return bool(at.any() and np.mean(abs(counts - counts.round()) < 0.005) > 0.9)
