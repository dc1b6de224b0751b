"""Cells to numbers, with the decimal mark judged from the whole table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from math import isnan, nan
from numbers import Real

import numpy as np

from rsslib.planner.declaring import spelt
from rsslib.planner.tables.cells import quoted, text_of
from rsslib.planner.tables.table import Array, Field, Table


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other} '’])(\d{{3}}(?P=by))*\d{{3}}"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"[-+]?((\d+|{groups}{lakhs})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def is_number(cell: object) -> bool:
    return not (isnan(number_in(cell, ".")) and isnan(number_in(cell, ",")))


def has_numbers(table: Table, column: int) -> bool:
    return any(map(is_number, table.sample(column)))


def read_numbers(field: Field, mark: str, strict: bool = False) -> tuple[Array, Array]:
    """Each record's number or NaN, and whether its cell is empty.

    Unless strict, a cell that only the other mark fits is read too.
    """
    if field.cells.dtype != "O":  # numbers already, one for each record
        is_endless = np.isinf(values := field.cells)
        return np.where(is_endless, nan, values) if is_endless.any() else values, np.isnan(values)
    values = np.array([number_in(cell, mark) for cell in field.cells], dtype=float)
    unread, other = np.isnan(values), mark if strict else ".,".replace(mark, "")
    values[unread] = [number_in(cell, other) for cell in field.cells[unread]]
    is_empty = unread.copy()
    is_empty[unread] = [not text_of(cell) for cell in field.cells[unread]]
    return np.where(np.isfinite(values), values, nan)[field.codes], is_empty[field.codes]


def marks_shown(cells: Iterable[object]) -> Iterator[str]:
    """The mark of each cell that only one fits. Either fits 1,234 and 1.234."""
    return (marks for cell in cells if len(marks := _fitting_marks(cell)) == 1)


def decimal_mark(fields: Iterable[Field], in_use: Array) -> str:
    """The mark that the cells of the records in use show."""
    votes, unclear = Counter({".": 0, ",": 0}), None
    for field in (field for field in fields if field.cells.dtype == "O"):
        marks = np.array([_fitting_marks(cell) for cell in field.cells], "U2")[field.codes]
        votes.update({mark: int(np.sum(in_use & (marks == mark))) for mark in votes})
        if not unclear and (either := in_use & (marks == ".,")).any():
            unclear = field, int(either.argmax())
        if field.table.mark:
            return field.table.mark
    if unclear:
        field, record = unclear
        # Spreadsheets separate fields with commas only where the decimal mark is a point.
        votes["."] += field.table.separator == "," and not votes[","]
        if min(votes.values()) * 10 >= max(votes.values()):
            raise ValueError(
                f"{field.where(record)}: {quoted(field.cell(record))} could have decimals or "
                f"thousands. Name the decimal mark with {spelt('decimal', '.')} or "
                f"{spelt('decimal', ',')}."
            )
    return max(votes, key=votes.__getitem__)


def _fitting_marks(cell: object) -> str:
    if not isinstance(cell, str) or ("," not in cell and "." not in cell):
        return ""
    return "".join(mark for mark, number in _NUMBER.items() if number.fullmatch(_tidy(cell)))


def _tidy(text: str) -> str:
    if text.isascii():
        text = text.strip()
    else:
        text = "".join(str(unicodedata.decimal(char, char)) for char in text_of(text))
        text = text.translate(str.maketrans("−．，", "-.,"))
    return f"-{text[1:-1]}" if text[:1] == "(" and text[-1] == ")" else text  # accounting style


def number_in(cell: object, mark: str) -> float:
    if isinstance(cell, str):
        if cell.replace(mark, "", 1).isdecimal():
            return float(cell.replace(mark, "."))
        text = _tidy(cell)
        return float(text.translate(_TO_PLAIN[mark])) if _NUMBER[mark].fullmatch(text) else nan
    is_real = isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool)
    return float(cell) if is_real else nan  # type: ignore[arg-type]
