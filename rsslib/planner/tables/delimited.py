"""CSV and TSV to a table: a small file cell by cell, and a large one by pandas."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import webencodings

from rsslib.planner.questions import answer, ask
from rsslib.planner.tables.cells import quoted, text_of
from rsslib.planner.tables.columns import is_number, marks_shown
from rsslib.planner.tables.header import SEARCH_ROWS, Score, with_header
from rsslib.planner.tables.names import holds_quantities
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import (
    MAX_CELLS,
    Row,
    Table,
    check_size,
    table_from_rows,
    without_empty_rows,
)

LARGE, TOP_ROWS = 1_000_000, 300  # bytes; the rows that show what a large file's columns hold
_USUAL_ENCODINGS = "cp1252 gbk cp1250 cp1251 cp932 cp949 cp950 cp1253 mac_roman utf-16-le utf-16-be"


def read_delimited(saved: bytes, path: Path, options: Options, score: Score) -> Table:
    name = text_of(path)
    data = to_utf8(saved, name, options.encoding).replace(b"\0", b"").rstrip(b"\x1a")
    if b"`" in data:
        data = re.sub(rb"(?m)^```\w*(?=\r?$)", b"", data)
    separator = _separator(data[:200_000].decode(errors="ignore"), score)
    lines = _count(data, "\n") + (not data.endswith(b"\n"))
    check_size(name, _count(data, separator) + lines, MAX_CELLS, "cells")

    def read(most: int | None) -> tuple[Table, int]:
        lengths: dict[int, int] = {}
        rows = islice(_rows(data, name, separator, lengths), most)
        table = with_header(table_from_rows(name, rows), options, score)
        # An unquoted 1,200 becomes two cells and pushes the rest of its row out of place.
        width = lengths[table.header_row or 1]
        named = max(n for n, cell in table.header.items() if text_of(cell))
        spilt = table.cells.loc[:, named + 1 :].map(text_of).astype(bool).any(axis=1)
        overlong = [row for row in spilt.index[spilt] if lengths[row] > width]
        header = {n: cell for n, cell in table.header.items() if n <= width}
        return replace(table, header=header, separator=separator, overlong=overlong), width

    if len(data) > LARGE and (options.header_row or 0) < TOP_ROWS - SEARCH_ROWS:
        top, width = read(TOP_ROWS)
        # Given a path, pandas reads on all cores.
        source = path if data is saved and path.is_file() else io.BytesIO(data)
        table = _whole_body(source, top, width, b'"' in data, options)
        if table and table.cells.index[-1] == lines:  # or a quotation mark has swallowed rows
            return replace(table, cells=without_empty_rows(table.cells))
    return read(None)[0]


def _count(data: bytes, character: str) -> int:
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // 2**18 + 1)
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _separator(sample: str, score: Score) -> str:
    """The separator that gives the most convincing header."""
    # Splitting lines first keeps a stray quote from hiding the header.
    lines = [line[: csv.field_size_limit()] for line in sample.splitlines() if line.strip()]

    def merit(separator: str) -> tuple[int, int]:
        split = (csv.reader([x], delimiter=separator, skipinitialspace=True) for x in lines)
        scores = (score(dict(enumerate(next(row), 1))) for row in islice(split, SEARCH_ROWS))
        return max(scores, default=0), sample.count(separator)

    return max("\t;,|", key=merit)


def _rows(
    data: bytes, name: str, separator: str, lengths: dict[int, int]
) -> Iterator[tuple[int, Row]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = 0
    unclosed = "a quotation mark is not closed."
    two_rows = re.compile(rf"(?s)[{separator}]\d[^\r\n]*[\r\n].*[{separator}]\d")
    try:
        for number, row in enumerate(reader, 1):
            # A name may span lines, but a field that swallows whole rows would lose them.
            if reader.line_num > line + 1 and any(map(two_rows.search, row)):
                raise ValueError(f"{name}, row {number}: {unclosed}")
            line, lengths[number] = reader.line_num, len(row)
            yield number, {n: cell for n, cell in enumerate(row, 1) if cell}
    except csv.Error:
        raise ValueError(f"{name}, row {number + 1}: a cell is too long, or {unclosed}") from None


def _whole_body(
    source: Path | io.BytesIO, top: Table, width: int, has_quotes: bool, options: Options
) -> Table | None:
    """All the rows, or None if some are wider than the header."""
    samples = {n: top.sample(n) for n in top.header if holds_quantities(n, top.header, options)}
    marks = {*marks_shown(cell for cells in samples.values() for cell in cells)}
    if options.decimal or (not marks and top.separator == ","):
        marks = {options.decimal or "."}
    mark = marks.pop() if len(marks) == 1 and marks != {top.separator} else None
    numbers = [n for n, cells in samples.items() if mark and all(map(is_number, cells))]
    text = "utf8[pyarrow]" if find_spec("pyarrow") else "object"  # str is several times slower
    columns, skipped = range(1, width + 1), top.header_row or 0
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # text among numbers
            cells = pd.read_csv(
                source, sep=top.separator, names=range(width), index_col=False, compression=None,
                skiprows=skipped, skipinitialspace=has_quotes, skip_blank_lines=False,
                dtype={n - 1: text for n in columns if n not in numbers},
                decimal=mark or ".", keep_default_na=False, na_values=[""],
            )  # fmt: skip
    except (ValueError, pd.errors.ParserWarning):
        return None
    cells.index, cells.columns = cells.index + skipped + 1, pd.Index(columns)
    header = {n: top.header.get(n) for n in columns if n in top.header or cells[n].count()}
    return replace(top, cells=cells, header=header, mark=mark)


def to_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """The encoding is that of a byte order mark, or else the one named, or else UTF-8."""
    if data.isascii() and not encoding:
        return data
    fallback = webencodings.Encoding(encoding, codecs.lookup(encoding or "utf-8"))
    try:
        return str(webencodings.decode(data, fallback, "strict")[0]).encode()
    except UnicodeDecodeError as error:
        row = len((error.object[: error.start] + b".").splitlines())
    readings: dict[str, str] = {}  # of the first word that is not plain English
    for codec in _USUAL_ENCODINGS.split():
        text = data.decode(codec, "replace")
        if (
            ("16" in codec) == (b"\0" in data[:9])
            and "\ufffd" not in text
            and re.search(r"[\r\n]", text)
        ):
            word = re.search(r"\w*[^\0-\x7f][^,;\t\r\n]*", text)
            readings.setdefault(word[0] if word else "", codec)
    ask(
        f"{name}, row {row}",
        f"The text is not {encoding or 'UTF-8'}. Save the file as UTF-8, or name its encoding.",
        *(answer(f"it has the word {quoted(text)}", encoding=x) for text, x in readings.items()),
    )
