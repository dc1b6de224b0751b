"""Whether every row is a sale, and whether its number counts units."""

from functools import partial

import numpy as np
import pandas as pd

from rsslib.planner.declaring import named
from rsslib.planner.questions import Finding, answer, ask
from rsslib.planner.sales.layout import FLAGS, has_cents, may_mean_money
from rsslib.planner.tables import names
from rsslib.planner.tables.accounting import question, sortings, splitting
from rsslib.planner.tables.cells import quoted, text_of
from rsslib.planner.tables.columns import has_numbers, read_numbers
from rsslib.planner.tables.kinds import Column, RowKind, Rows
from rsslib.planner.tables.rows import FEW
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Array, Field
from rsslib.planner.tables.units import measure_named, stated_unit

_NO_SALE = "cancel|void|storn|reject|fail|draft|quote|estimate|adjust|purchase|transfer|waste"
SALE = RowKind("a sale", f"{names.RETURNS}|{_NO_SALE}")
_A_RETURN = "(sales|customer)?(returns?|refund) credit(note|memo) retoure gutschrift"
_A_SALE = "sales? order invoice salesinvoice salesreceipt verkauf rechnung"
_DOCUMENT = "(order|invoice|receipt|doc|document|voucher)(id|no|nr|number)? ref reference no num"
_DOCUMENT += " (net|gross|line|total)?(sales|amount|total|revenue)"
_PURCHASE_ORDER = "po(no|nr|number|id)? purchaseorder.*"


def usual_returns(layout: Layout) -> dict[str, object]:
    """The rows that a column calls a return, where it calls others a sale."""
    table, found = layout.table, dict[str, object]()
    ignored = columns_named(layout.options.ignore_columns, table.header)
    for n in {*layout.free()} - {*ignored}:
        if len({*map(str, table.sample(n))}) <= FEW and not is_among(names.STATUS, table.header[n]):
            kinds = table.distinct(n)[1][: 10 * FEW]
            returns = [text_of(kind) for kind in kinds if is_among(_A_RETURN, kind)]
            if returns and any(is_among(_A_SALE, kind) for kind in kinds):
                found[table.name_of(n)] = returns
    return found


def judge(column: Column, source: str | None) -> Finding | None:
    """The question, if any, about a column of sales that has no role. `source` is their file."""
    layout, options, table = column.layout, column.layout.options, column.layout.table
    is_said = options.item or options.split_by or "item" in options.chosen or layout.across
    keys = [table.header[n] for n in layout.roles.get("item", ())]
    lacks_item = all(is_among(names.PLACES, key) for key in keys) and not is_said
    if column.alarming(SALE.alarms):
        return question(column, "Is every row a sale?", *sortings(column, SALE))
    if column.is_called(_PURCHASE_ORDER):
        sold = layout.ignoring(column.number, "they are your customers' orders")
        return question(column, "Are these sales? Purchases cannot be planned from.", sold)
    if column.is_called(names.UNIT) and measure_named(column.filled) == "count":
        return _on_units(column)
    if not column.splits_items(could_be_the_item=lacks_item):
        return _on_starts(column)
    if column.is_called(f"{names.UNIT} {names.FACTORS}"):
        return _on_units(column)
    if column.is_called(FLAGS):
        marks = [answer("it says when the item was in stock", in_stock=source)] * bool(source)
        what = f"It counts only if this table is also given as {named('in_stock')}."
        return question(column, what, *marks, layout.ignoring(column.number))
    answers = sortings(column, SALE)
    if ("" not in column.kinds or column.is_called(names.VARIANTS)) and layout.across != "item":
        is_a_name = not column.is_numeric or column.varies_within(column.rows.dates)
        answers.insert(0 if lacks_item and is_a_name else 1, splitting(column))
        if not lacks_item and not is_said and table.is_unnamed(column.number):
            answers.insert(0, layout.naming(names.ITEM, column.number))
    return question(column, "Is every row a sale of the same item?", *answers)


def _on_starts(column: Column) -> Finding | None:
    """The letters of a document's number, or the sign of its value, may mark a kind of row."""
    if not column.is_called(_DOCUMENT) or column.rows.units is None:
        return None
    sold = column.at[column.rows.units[column.at] > 0]
    cells = column.layout.table.cells[column.number].iloc[sold[:: len(sold) // 50_000 + 1]]
    starts = cells.astype(str).str.extract(r"^(\D*)\d", expand=False)
    counts = starts.str.replace(r"[$€£¥]", "", regex=True).str.strip().value_counts(normalize=True)
    if not 1 < len(counts) <= FEW:
        return None
    answers = [column.layout.ignoring(column.number, "every row is a sale all the same")]
    for start in filter(None, counts.index):
        rows, those = {column.name: [f"{start}*"]}, f"those that start with {quoted(start)}"
        answers.append(answer(f"{those} are returns, to take off", return_rows=rows))
        answers.append(answer(f"{those} do not count", drop_rows=rows))
    evidence = ", ".join(f"{quoted(x) if x else 'a digit'} in {n:.1%}" for x, n in counts.items())
    what = f"Is every row a sale? Its values start with {evidence} of the rows."
    return Finding(column.layout.table.place(column.number), what, tuple(answers))


def _on_units(column: Column) -> Finding | None:
    """Cases, or a unit that varies within an item. Of such columns, the first is asked about."""
    layout, table = column.layout, column.layout.table
    patterns, counted = f"{names.UNIT} {names.FACTORS}", table.header[layout.roles["mean"][0]]
    own = [Column(column.rows, n) for n in layout.free() if is_among(patterns, table.header[n])]
    own = [x for x in own if x.varies_within(column.rows.items) or x.number == column.number]
    is_converted = layout.roles["factor"] or is_among(".*(stock|base).*", counted)
    if is_converted or column.number > own[0].number:
        return None
    factors = [one.name for one in own if one.is_numeric]
    answers = [answer(f"each quantity is multiplied by {x!r}", multiply_by=x) for x in factors]
    meaning = "each item is always counted in one unit, as its stock is"
    answers.append(answer(meaning, ignore_columns=[one.name for one in own]))
    return question(column, "Do the units differ? If so, they need a column of factors.", *answers)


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
    counts = [x.number for x in others if _could_count(x)]
    prices = [x.number for x in others if x.is_called(names.PRICE)]
    if counts or _look_like_money(sold) or any(map(partial(_are_priced, rows), prices)):
        what = "Does it count units, or money? If no column counts them, export one that does."
        layout.ask_about(column, what, *(layout.naming(names.UNITS, n) for n in (column, *counts)))


def _could_count(column: Column) -> bool:
    is_label = column.is_called(f"{names.IDENTIFIERS} {names.CALENDAR}") or column.is_yes_or_no
    is_own = column.varies_within(column.rows.items) and not column.layout.table.is_unnamed(
        column.number
    )
    return column.is_numeric and is_own and not is_label and not column.is_a_price()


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
    assert rows.units is not None
    at = rows.in_use & (prices > 1) & (abs(rows.units) > 0)
    counts = rows.units[at] / prices[at]
    return bool(at.any() and np.mean(abs(counts - counts.round()) < 0.005) > 0.9)
