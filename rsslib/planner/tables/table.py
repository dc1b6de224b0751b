"""A table of cells that knows where each came from, and the limits on its size."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rsslib.planner.tables.cells import MERGED, listed, quoted, text_of

MAX_CELLS, MAX_EMPTY_CELLS = 60_000_000, 10_000_000
_SAMPLE_ROWS = 200

Array = NDArray[Any]
Row = dict[int, object]  # cells by column, from 1


class NoRows(ValueError):
    def __init__(self, name: str, why: str = "there are no rows below the header.") -> None:
        super().__init__(f"{name}: {why}")


@dataclass(frozen=True)
class Table:
    name: str
    cells: pd.DataFrame  # under the row and column numbers that a spreadsheet would show
    header: Row = field(default_factory=dict)
    header_row: int | None = None  # a DataFrame has none
    above: Row = field(default_factory=dict)  # the row above the header
    units: Row = field(default_factory=dict)  # a row of text below it
    separator: str | None = None
    mark: str | None = None  # the decimal mark, where numbers have been read with it already
    overlong: Sequence[int] = ()  # the rows that have more fields than the header
    has_merges: bool = False

    def row(self, position: int) -> Row:
        columns = self.cells.columns.to_numpy().tolist()
        return dict(zip(columns, self.cells.iloc[position].tolist(), strict=True))

    def sample(self, column: int) -> list[object]:
        """The cells with text at both ends of a column."""
        cells = self.cells[column].array
        ends = [*cells[:_SAMPLE_ROWS], *cells[_SAMPLE_ROWS:][-_SAMPLE_ROWS:]]
        return [cell for cell in ends if text_of(cell)]

    @cached_property
    def distinct(self) -> Callable[[int], tuple[Array, Array]]:
        """For a column, each row's index into its distinct cells, and those cells."""
        return cache(partial(_distinct, self.cells))

    def is_unnamed(self, column: int) -> bool:
        return bool(re.fullmatch(r"|Unnamed: \d+", text_of(self.header.get(column))))

    def heading(self, column: int) -> str:
        """What the user and columns= can call a column."""
        return f"column {column}" if self.is_unnamed(column) else text_of(self.header[column])

    def name_of(self, column: int) -> str:
        """The same, unless that would not tell it apart or could not be typed after a flag."""
        heading = self.heading(column)
        is_shared = sum(heading == text_of(cell) for cell in self.header.values()) > 1
        return f"column {column}" if is_shared or re.search("^-|=", heading) else heading

    def place(self, column: int) -> str:
        return f"{self.name}, column {quoted(self.name_of(column))}"

    def examples(self, column: int) -> str:
        values = list(dict.fromkeys(map(text_of, self.sample(column))))
        return (listed(values[:3]) or "no value") + " and others" * bool(values[3:])

    def is_empty(self, column: int, merged: bool = True) -> Array:
        """For each row, whether its cell is empty. `merged` counts one that is merged upwards."""
        cells = self.cells[column]
        blanks = ["", " ", *[MERGED] * merged] if cells.dtype.kind in "OU" else []
        return (cells.isna() | cells.isin(blanks)).to_numpy(bool)

    def where(self, position: int | None, column: int) -> str:
        """A cell's place, for a message. No position means the header."""
        if position is None:
            line = f"row {self.header_row}" if self.header_row else "header"
            return f"{self.name}, {line}, column {column}"
        label = column if self.is_unnamed(column) else quoted(self.header[column])
        return f"{self.name}, row {self.cells.index[position]}, column {label}"


@dataclass(frozen=True)
class Field:
    """One field of every record. Each distinct cell is held, and so parsed, only once."""

    table: Table
    columns: list[int]
    cells: Array
    codes: Array  # for each record, an index into the cells
    per_row: int = 1  # records
    is_heading: bool = False

    @classmethod
    def of(
        cls, table: Table, columns: list[int], per_row: int = 1, numbers: bool = False
    ) -> "Field":
        """One column for all the records of a row, or one for each."""
        block = table.cells[columns]
        if numbers and all(dtype.kind in "iuf" for dtype in block.dtypes):
            cells = block.to_numpy(float, na_value=np.nan).ravel()
            codes: Array = np.arange(len(cells), dtype=np.int32)
        elif len(columns) == 1:
            codes, cells = table.distinct(columns[0])
        else:
            codes, cells = pd.factorize(block.to_numpy(object).ravel(), use_na_sentinel=False)
        repeats = per_row // len(columns)
        return cls(table, columns, cells, codes.repeat(repeats) if repeats > 1 else codes, per_row)

    @classmethod
    def of_headings(cls, table: Table, columns: list[int]) -> "Field":
        cells = np.array([table.header[n] for n in columns], dtype=object)
        codes = np.tile(np.arange(len(columns)), len(table.cells))
        return cls(table, columns, cells, codes, len(columns), is_heading=True)

    def cell(self, record: int) -> object:
        return self.cells[self.codes[record]]

    def holds(self, test: Callable[[Any], object]) -> Array:
        """For each record, whether its cell passes the test."""
        return np.asarray(np.array([bool(test(cell)) for cell in self.cells], bool)[self.codes])

    def where(self, record: int) -> str:
        position = None if self.is_heading else record // self.per_row
        return self.table.where(position, self.columns[record % len(self.columns)])


def _distinct(cells: pd.DataFrame, column: int) -> tuple[Array, Array]:
    try:
        codes, distinct = cells[column].array.factorize(use_na_sentinel=False)
    except TypeError:  # cells that hold lists, as from JSON
        codes, distinct = cells[column].map(str).array.factorize()
    return codes, np.asarray(distinct.astype(object))


def varies(codes: Array, groups: Array) -> bool:
    """Whether some group of rows has more than one of these codes."""
    last = np.zeros(groups.max(initial=0) + 1, codes.dtype)
    last[groups] = codes
    return bool((last[groups] != codes).any())


def check_size(name: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(f"{name}: over the limit of {limit:,} {unit}. Split it by item.")


def table_from_rows(name: str, rows: Iterable[tuple[int, Row]]) -> Table:
    """Collect the numbered rows. Rows and columns that have no cell take no room."""
    labels, lengths, places, values = [], [], list[int](), list[object]()
    for label, row in rows:
        if any(map(text_of, row.values())):
            labels.append(label)
            lengths.append(len(row))
            places += row
            values += row.values()
    columns, positions = np.unique(np.array(places, int), return_inverse=True)
    check_size(name, len(labels) * len(columns) - len(values), MAX_EMPTY_CELLS, "empty cells")
    cells = np.full((len(labels), len(columns)), None)
    cells[np.arange(len(labels)).repeat(lengths), positions] = np.array(values, dtype=object)
    return Table(name, pd.DataFrame(cells, labels, columns, dtype=object))


def without_empty_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.dropna(how="all") if frame.iloc[:, -1:].isna().any(axis=None) else frame


def table_from_frame(frame: pd.DataFrame, name: str) -> Table:
    check_size(name, frame.size, MAX_CELLS, "cells")
    frame = without_empty_rows(frame) if frame.index.name is None else frame
    if frame.empty:
        raise NoRows(name)
    headings, values = list[Any](frame.columns), [column.array for _, column in frame.items()]
    for n, label in enumerate(frame.index.names):  # an index may hold the items or the periods
        level = frame.index.get_level_values(n)
        if label is None and isinstance(level, pd.DatetimeIndex | pd.PeriodIndex):
            label = "period"
        if label not in frame.columns and (label is not None or level.dtype.kind == "O"):
            headings, values = [label, *headings], [level.array, *values]
    stacks = dict(enumerate((h if isinstance(h, tuple) else (h,) for h in headings), 1))
    header, above = ({n: stack[at] for n, stack in stacks.items()} for at in (-1, 0))
    cells = pd.DataFrame(dict(enumerate(values, 1)), frame.index, copy=False)
    return Table(name, cells, header, above=above)
