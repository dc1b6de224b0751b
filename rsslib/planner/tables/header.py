"""Find the header."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import Uncalculated, listed, text_of, why_not
from rsslib.planner.tables.columns import is_number
from rsslib.planner.tables.dates import any_label
from rsslib.planner.tables.names import measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import NoRows, Row, Table

SEARCH_ROWS = 50
Score = Callable[[Row], int]  # 2 or more for a row that is surely a header, 1 if it may be, or 0


def with_header(table: Table, options: Options, score: Score) -> Table:
    if table.cells.empty:
        raise ValueError(f"{table.name}: it is empty.")
    if options.header_row is None:
        at, header = _find(table, score)
    elif options.header_row in table.cells.index:
        header = table.row(at := list(table.cells.index).index(options.header_row))
    else:
        row_asked = as_typed("header_row", options.header_row)
        raise ValueError(f"{table.name}: {row_asked} is an empty row.")
    if at + 1 == len(table.cells):
        raise NoRows(table.name)
    row, above = int(table.cells.index[at]), table.row(at - 1) if at else {}
    return replace(
        table, cells=table.cells.iloc[at + 1 :], header=header, header_row=row, above=above
    )


def _find(table: Table, score: Score) -> tuple[int, Row]:
    top = [table.row(at) for at in range(min(len(table.cells), SEARCH_ROWS))]
    texts = [[text for cell in row.values() if (text := text_of(cell))] for row in top]
    # Notes above a table, such as "Period, 2027", are narrower than its header.
    merits = [(score(row), len(cells)) for row, cells in zip(top, texts, strict=True)]
    best, full = max(merits), max(map(len, texts)) - 1
    for size, at in product((3, 2), range(len(top) - 1)):
        rows, lower = top[at : at + size], texts[at + 1 + (best[0] < 2) : at + size]
        if not any(is_number(text) for row in lower for text in row):
            stacked = {n: _stacked([row[n] for row in rows]) for n in rows[0]}
            completes_it = merits[at] == best and score(stacked) == best[0] > 2
            if completes_it or score(stacked) > max(best[0], 1):
                return at + len(rows) - 1, stacked
    if best[0] > 1 or (best[0] and best[1] >= full):
        return (at := merits.index(best)), top[at]
    # Without a known name, the first full row is the best candidate. A title is none.
    is_title = [len(texts[n]) == 1 and text_of([*row.values()][0]) for n, row in enumerate(top)]
    at = next((n for n, row in enumerate(texts) if len(row) >= full and not is_title[n]), 0)
    place = f"{table.name}, row {table.cells.index[at]}"
    for cell in top[at].values():
        if isinstance(cell, Uncalculated):
            raise ValueError(f"{place}: {why_not(cell, '')}")
    counts_up = len(texts[at]) > 3 and all(x == str(n) for n, x in enumerate(texts[at][1:], 1))
    has_quantiles = all(measure(x) if is_number(x) else not any_label(x) for x in texts[at])  # 0.9
    if counts_up or has_quantiles or not any(map(is_number, texts[at])):
        return at, top[at]
    raise ValueError(
        f"{place}: no header was found, only {listed(texts[at])}. Add a row of column names, "
        f"such as item, period and mean, or say which row has them with {as_typed('header_row')}."
    )


def _stacked(cells: list[object]) -> object:
    """One heading for a column that has several, one above the other."""
    cells = [cell for cell in cells if text_of(cell)]
    return cells[-1] if cells and any_label(cells[-1]) else " ".join(map(text_of, cells))
