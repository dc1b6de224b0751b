"""The rows that count: those that hold data, filled in from above, and chosen by the options."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rsslib.planner.declaring import as_list, named
from rsslib.planner.tables import names
from rsslib.planner.tables.cells import is_total, listed, names_a_total, quoted, text_of
from rsslib.planner.tables.columns import is_number, number_in
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.options import Values
from rsslib.planner.tables.schema import LABELS, Layout, columns_named, is_among, required
from rsslib.planner.tables.table import Array, Field, NoRows, Table

FEW = 12  # values, which may then be kinds of row


def with_sections_filled(table: Table) -> Table:
    """In a grouped report, a name on a row of its own stands for the rows below it."""
    first, *others = table.header
    if not others or any(text_of(x) for n, x in table.row(0).items() if n != first):
        return table
    is_alone = np.all([table.is_empty(n) for n in others], axis=0)
    if not all(names_a_total(x) or not text_of(x) for x in table.cells[first][~is_alone].unique()):
        return table
    table = _filled(table, first, table.is_empty(first))
    return replace(table, cells=table.cells[~is_alone])


def keep_data(layout: Layout, has_totals: bool = True, may_be_merged: Iterable[int] = ()) -> None:
    """Leave out a row of units, totals and rows without data. Fill in the rest from above."""
    table, options = layout.table, layout.options
    labels = [n for role in LABELS for n in layout.roles.get(role, ())]
    used = sorted(table.header.keys() - layout.free())
    label, first = (labels or used)[0], table.row(0)
    is_unlabelled = re.fullmatch(r"|-|[(\[].*[)\]]", text_of(first[label]))
    if is_unlabelled and len(table.cells) > 1 and not any(map(is_number, first.values())):
        table = replace(table, cells=table.cells.iloc[1:], units=first)
    doubtful = Field.of(table, [label]).holds(lambda cell: not text_of(cell) or is_total(cell))
    if doubtful.any():
        rows, keep = table.cells[doubtful].astype(object), ~doubtful
        is_sum = rows.map(is_total).any(axis=1) & (rows[label].map(text_of).eq("") | has_totals)
        for n, cells in rows.items():  # a pivot table has "Tea Total" somewhere below "Tea"
            groups = cells.map(names.subtotal_of)
            if groups.any():
                is_sum |= groups.isin({*map(text_of, table.cells[n].unique())} - {""})
        keep[doubtful] = rows[used].map(text_of).astype(bool).any(axis=1) & ~is_sum
        table = replace(table, cells=table.cells[keep])
    if table.cells.empty:
        raise NoRows(table.name)

    table = _with_order_lines_filled(table, layout)
    asked = [n for x in as_list(options.fill_columns) for n in required(table, x, "fill_columns")]
    for n in {*labels, *asked, *_deciding(layout), *may_be_merged}:
        if n in asked or (options.fill_down and n in labels):
            table = _filled(table, n, table.is_empty(n))
        elif table.has_merges:
            table = _filled(table, n, table.is_empty(n) & ~table.is_empty(n, merged=False))
    if options.split_by and layout.roles.get("item", [])[1:]:  # a product may have no variants
        table = replace(table, cells=table.cells.copy(deep=False))
        for n in columns_named(options.split_by, table.header):
            table.cells[n] = table.cells[n].astype(object).mask(table.is_empty(n), "-")
    layout.table = table


def _filled(table: Table, column: int, repeats: Array) -> Table:
    """Give these rows the cell above them."""
    if not repeats.any():
        return table
    cells = table.cells.copy(deep=False)
    cells[column] = cells[column].array[np.maximum.accumulate(np.arange(len(cells)) * ~repeats)]
    return replace(table, cells=cells)


def _with_order_lines_filled(table: Table, layout: Layout) -> Table:
    """Some shops write what concerns a whole order on its first line alone. Give it to all."""
    receipts = [n for n in layout.free() if is_among(names.RECEIPT, table.header[n])]
    for period in layout.roles.get("period", ()):
        is_later = table.is_empty(period)
        if receipts:
            is_later = _is_as_above(table, period) & _is_as_above(table, receipts[0])
        for other in layout.free() if is_later.any() else ():
            if table.is_empty(other)[is_later].all() and not names.is_item(table.header[other]):
                table = _filled(table, other, is_later)
    return table


def _is_as_above(table: Table, column: int) -> Array:
    cells = table.cells[column]
    return table.is_empty(column) | cells.eq(cells.shift()).fillna(False).to_numpy(bool)


def _deciding(layout: Layout) -> list[int]:
    options = layout.options
    return columns_named(
        [*(options.keep_rows or ()), *(options.drop_rows or ())], layout.table.header
    )


def matching(layout: Layout, given: Values, option: str) -> dict[int, Array]:
    """For each column that an option such as `drop_rows` names, the rows that have its values."""
    found: dict[int, Array] = {}
    for heading, values in (given or {}).items():
        n = required(layout.table, heading, option)[0]
        found[n] = found.get(n, False) | _have(Field.of(layout.table, [n]), as_list(values) or [""])
    return found


def choose(layout: Layout, return_rows: Values = None) -> None:
    """Leave out the unwanted rows.

    A column that `keep_rows` shares with another option lists all its kinds, so a new one is asked.
    """
    table, options = layout.table, layout.options
    returns = matching(layout, return_rows, "return_rows")
    kept, dropped = (matching(layout, getattr(options, x), x) for x in ("keep_rows", "drop_rows"))
    is_wanted, unlisted = np.ones(len(table.cells), bool), dict[int, Array]()
    for n in {**kept, **dropped}:
        is_listed = kept.get(n, True) | returns.get(n, False)
        has_kinds = n in layout.free() and len(table.distinct(n)[1]) <= 2 * FEW
        if n in kept and has_kinds and (n in dropped or n in returns or _has_a_slip(layout, n)):
            unlisted[n], is_listed = ~np.asarray(is_listed), True
        is_wanted &= is_listed & ~np.asarray(dropped.get(n, False))
        if n in dropped and not dropped[n].any():
            layout.assumed.append(f"No row has a value to drop in {quoted(table.heading(n))}.")
        if not is_wanted.any():
            has = f"{quoted(table.heading(n))} has {listed(table.distinct(n)[1])}"
            option = named("keep_rows" if n in kept else "drop_rows")
            raise NoRows(table.name, f"{option} leaves no row. {has}.")
    layout.roles["rows"] = [n for n in {**kept, **dropped} if n in layout.free()]
    layout.rivals |= kept.keys() - unlisted.keys()
    if not is_wanted.all():
        layout.table = replace(table, cells=table.cells[is_wanted])
    layout.unlisted = {n: rows[is_wanted] for n, rows in unlisted.items()}


def _has_a_slip(layout: Layout, column: int) -> bool:
    """Whether a value to keep is in no row, as when it is mistyped."""
    field, given = Field.of(layout.table, [column]), layout.options.keep_rows or {}
    own = (x for x in given if column in columns_named(x, layout.table.header))
    patterns = _patterns(field, (one for x in own for one in as_list(given[x])))
    return not all(any(x.fullmatch(plain(cell)) for cell in field.cells) for x in patterns)


def _patterns(field: Field, values: Iterable[object]) -> list[re.Pattern[str]]:
    """Unless a cell has just that text, commas part values, and * stands for any text but none."""
    cells, found = set(map(plain, field.cells)), []
    for given in values:
        if plain(given) in cells:
            found.append(re.escape(plain(given)))
        else:
            parts = map(plain, text_of(given).split(","))
            found += [".+" if x == "*" else ".*".join(map(re.escape, x.split("*"))) for x in parts]
    return list(map(re.compile, found))


def _have(field: Field, values: list[object]) -> Array:
    patterns = _patterns(field, values)
    return field.holds(lambda cell: any(x.fullmatch(plain(cell)) for x in patterns))


def plain(cell: object) -> str:
    """One text for the ways in which a value is typed or saved, such as 1 and 1.0."""
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    if text.isdecimal() or not re.search(r"\d", text):
        return text
    if is_date(cell) and (label := any_label(cell)):
        return str(label.value).removesuffix(" 00:00:00")
    return text if np.isnan(number := number_in(text, ".")) else text_of(number)
