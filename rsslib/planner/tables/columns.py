"""Columns to numbers and to items. The decimal mark is judged from the whole table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from math import isnan, nan
from numbers import Real

import numpy as np
import pandas as pd

from rsslib.planner.questions import answer, ask
from rsslib.planner.tables.cells import (
    BEFORE_FORMULA,
    Uncalculated,
    is_total,
    listed,
    loosely,
    quoted,
    text_of,
    why_not,
)
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field, Table

_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?P<by>[{other} '’])(\d{{3}}(?P=by))*\d{{3}}"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"[-+]?((\d+|{groups}{lakhs})([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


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


def numbers_in(
    fields: Sequence[Field], in_use: Array, options: Options
) -> list[tuple[Array, Array]]:
    """`read_numbers` for fields that share their decimal mark."""
    mark = options.decimal or decimal_mark(fields, in_use)
    return [read_numbers(field, mark, strict=options.decimal is not None) for field in fields]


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
            cell = field.cell(record)
            readings = (answer(f"it is {number_in(cell, x):g}", decimal=x) for x in ".,")
            ask(field.where(record), f"{quoted(cell)} could have decimals or thousands.", *readings)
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
    return re.sub(r"^\((.*)\)$|^(\d.*)-$", r"-\1\2", text)  # as accountants write a minus


def number_in(cell: object, mark: str) -> float:
    if isinstance(cell, str):
        if cell.replace(mark, "", 1).isdecimal():
            return float(cell.replace(mark, "."))
        text = _tidy(cell)
        return float(text.translate(_TO_PLAIN[mark])) if _NUMBER[mark].fullmatch(text) else nan
    is_real = isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool)
    return float(cell) if is_real else nan  # type: ignore[arg-type]


Respell = Callable[[Array, str], Array]  # from names and the name of their table


class Items:
    def __init__(
        self, fields: list[Field], only: str = "", size: int = 0, respell: Respell | None = None
    ) -> None:
        """Read the items' keys. Without any, all `size` records are of the item called `only`."""
        codes: Array = np.zeros(size, int)
        parts: list[Array] = []  # for each key, its text in each distinct combination of keys
        for field in fields:
            texts = np.array([_name_in(cell) for cell in field.cells], dtype=object)
            if rounded := re.search(r"(?m)^\d[.,]\d+E\+1\d$", "\n".join(texts)):
                what = f"A spreadsheet has rounded codes, as in {rounded[0]}. Export them as text."
                ask(field.table.place(field.columns[0]), what)
            texts = respell(texts, field.table.name) if respell else texts
            if parts:
                codes, pairs = pd.factorize(codes * len(texts) + field.codes)
                parts = [*(part[pairs // len(texts)] for part in parts), texts[pairs % len(texts)]]
            else:
                codes, parts = field.codes, [texts]
        for field, part in zip(fields, parts, strict=True):
            for code in np.flatnonzero(part == ""):  # its records could be any item's
                if not any(is_total(other[code]) for other in parts):
                    _ask_for_name(field, int(np.argmax(codes == code)), may_repeat=bool(only))
        parts = parts or [np.array([only], dtype=object)]
        names = np.array(list(map(name_of, *parts)), dtype=object) if parts[1:] else parts[0]
        self.names, firsts, merged = np.unique(names, return_index=True, return_inverse=True)
        self.parts = [part[firsts] for part in parts]
        self.codes = merged.astype(np.int32)[codes]  # for each record, an index into the names
        self.in_use = np.ones(len(codes), bool)  # the records that are wanted, of sound items
        self.faults: dict[str, str] = {}

    def blame(self, bad: Array, field: Field, cause: str | Callable[[int], str]) -> None:
        """Drop each item that has a bad record in use, with the cause for its first one."""
        if len(records := np.flatnonzero(bad & self.in_use)):
            for record in np.sort(records[np.unique(self.codes[records], return_index=True)[1]]):
                why = cause if isinstance(cause, str) else cause(record)
                self.faults[self.names[self.codes[record]]] = f"{field.where(record)}: {why}"
            self.in_use &= ~self.any_of_item(bad)

    def blame_overlong_rows(self, field: Field) -> None:
        if rows := field.table.overlong:
            cause = "the row has more cells than the header. Quote any that holds "
            is_long = field.table.cells.index.isin(rows).repeat(field.per_row)
            self.blame(is_long, field, f"{cause}{field.table.separator!r}.")

    def any_of_item(self, flags: Array) -> Array:
        """For each record, whether any record in use of its item is flagged."""
        counts = np.bincount(self.codes[flags & self.in_use], minlength=len(self.names))
        return np.asarray((counts > 0)[self.codes])


def in_one_spelling(names: Array, source: str, ignore_case: bool | None) -> Array:
    """Each name as it is first written, whatever its letter case and its leading zeros."""
    if ignore_case is False:
        return names
    first = {loosely(name): name for name in names[::-1]}
    if len(first) == len(set(names)):
        return names
    same = np.array([first[loosely(name)] for name in names], dtype=object)
    if not ignore_case:
        n = int(np.argmax(same != names))
        one = answer("names that differ only in case or in zeros are one item", ignore_case=True)
        two = answer("they are different items", ignore_case=False)
        ask(source, f"Are {listed([same[n], names[n]])} one item?", one, two)
    return same


def _ask_for_name(field: Field, record: int, may_repeat: bool) -> None:
    name = field.table.name_of(field.columns[0])
    count = np.sum(~field.holds(_name_in)) // field.per_row
    above = answer("each is the item above it, as in a pivot table", fill_columns=[name])
    ask(
        field.where(record),
        f"{count:,} row(s) have no item: {why_not(field.cell(record), 'a name')}",
        *[above] * (may_repeat and record > 0),
        answer("such rows do not count", drop_rows={name: [""]}),
    )


def refuse(faults: dict[str, str]) -> None:
    """Raise the first few faults, if there are any."""
    if lines := [f"Item {quoted(name)}: {reason}" for name, reason in faults.items()]:
        others = [f"Other items with faults: {len(lines) - 5:,}."] if lines[5:] else []
        raise ValueError("\n".join(lines[:5] + others))


def name_of(*keys: str) -> str:
    """One name for several keys, such as "soap / North"."""
    return " / ".join(f'"{x}"' if "/" in x.split() else x for x in keys) if keys[1:] else keys[0]


def _name_in(cell: object) -> str:
    """The name, less any apostrophe that our own files put before what looks like a formula."""
    text = "" if isinstance(cell, Uncalculated) else text_of(cell)
    return re.sub(BEFORE_FORMULA.format("'"), "", text) if "'" in text else text
