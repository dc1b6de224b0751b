"""CSV and TSV in any encoding to a table: a small file cell by cell, and a large one by pandas.

A forecast is nearly all digits, and a few letters are too little to detect an encoding by
statistics. So Windows-1252 and GBK are each accepted only where they spell believable words.
"""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.columns import is_number, marks_shown
from rsslib.planner.tables.header import SEARCH_ROWS, Score, with_header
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
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORD = re.compile(rb"(?:[A-Za-z]|[\x80-\xff][@-~]?)+")
_WESTERN_SIGNS = re.compile(r"[€£¥©®™°±×µ²³¼½¾ºª«»‘’‚“”„–—…•·§´¡¿\xa0]")
_HANZI = re.compile(rb"[\xa1-\xa3\xb0-\xf7][\xa1-\xfe]")  # GB2312, the everyday part of GBK
_SAMPLE_WORDS, _SAMPLE_BLOCKS, _BLOCK = 2000, 8, 250_000
_USUAL = "cp1252 gbk cp1250 cp1251 cp932 cp949 cp950 cp1253 mac_roman"


def read_delimited(
    saved: bytes, path: Path, options: Options, score: Score, labels: Callable[[Row], set[int]]
) -> Table:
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
        table = _whole_body(source, top, width, b'"' in data, options, labels(top.header))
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
    source: Path | io.BytesIO,
    top: Table,
    width: int,
    has_quotes: bool,
    options: Options,
    labels: set[int],
) -> Table | None:
    """All the rows, or None if some are wider than the header."""
    samples = {n: top.sample(n) for n in top.header.keys() - labels}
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
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, name)
    try:
        text = "" if encoding == "utf-8" and data.isascii() else data.decode(encoding)
        return data if encoding == "utf-8" else text.encode()
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{name}, row {row}: the text is not valid {encoding}. "
            f"Save the file as UTF-8, or name its encoding with {as_typed('encoding')}."
        ) from None


def _detect(data: bytes, name: str) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    blocks = (block[0] for block in re.finditer(rb"(?s).{1,%d}[^\r\n]*" % _BLOCK, data))
    text = b"".join(islice((block for block in blocks if not block.isascii()), _SAMPLE_BLOCKS))
    words = [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]
    words = words[:_SAMPLE_WORDS]
    sample = b" ".join(words)
    hanzi = _everyday_hanzi(sample)
    if _decoded(text, "utf-8"):
        if hanzi and all(_is_jumble(word.decode()) for word in words):
            if any(unicodedata.combining(word.decode()[0]) for word in words):
                return "gb18030"  # no word starts with an accent that has no letter
            raise _unsure(data, name, words[0], ["utf-8", "gbk"])
        return "utf-8"

    western = sum(_is_western(_decoded(word, "cp1252")) for word in words) >= 0.9 * len(words)
    common = sum(pair[0] < 0xD8 for pair in hanzi)  # GB2312 lists its common characters first
    cyrillic = all(re.fullmatch("[А-Я]?[а-яё]{2,}|[А-Я]{3,}", _decoded(w, "cp1251")) for w in words)
    if western and common:
        raise _unsure(data, name, words[0], ["cp1252", "gbk"])
    if western:
        return "cp1252"
    if cyrillic and 2 * common <= len(hanzi):
        raise _unsure(data, name, words[0], ["cp1251", "gbk"])
    if not hanzi:
        odd_word = next(word for word in words if not _decoded(word, "utf-8"))
        raise _unsure(data, name, odd_word, _USUAL.split())
    if cyrillic or all(0xB0 <= pair[0] <= 0xC8 for pair in hanzi):  # where Korean has its letters
        rival = "cp1251" if cyrillic else "cp949"
        choices = _readings(words[0], ["gbk", rival])
        warnings.warn(f"{name} was read as GBK. Confirm with {choices}.", stacklevel=2)
    return "gb18030"


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _everyday_hanzi(sample: bytes) -> list[bytes]:
    """The everyday Chinese characters of a text that, read as GBK, has few others."""
    pairs = [char.encode("gb18030") for char in _decoded(sample, "gb18030") if not char.isascii()]
    everyday = [pair for pair in pairs if _HANZI.fullmatch(pair)]
    return everyday if len(everyday) >= 0.75 * len(pairs) else []


def _is_western(word: str) -> bool:
    """Whether accents and signs are as sparse as they are in a Western European word."""
    word = re.sub(r"[@\[-`{-~]", "", word)  # kept so far in case it is half of a GBK character
    plain = sum(char.isascii() for char in word)
    if re.search("[a-z][³¹¼¾¿¯¥£][a-z]", word):  # letters of Windows-1250
        return False
    if len(word) - plain == 1:
        return bool(_WESTERN_SIGNS.search(word)) or word.isalpha()
    parts = [part for part in _WESTERN_SIGNS.split(word) if not part.isascii()]
    return (
        plain >= (2 if re.search(r"[À-Þ]", word[1:]) else 1)
        and not re.search(r"[^\0-\x7f]{4}|[ÂÃ][\xa0-\xbf]", word)
        and not re.search(r"[¡-¿×][À-ÿ]$|[À-Þ][¡-¿×]$", word.replace("®", "").replace("»", ""))
        and all(part.isalpha() and _has_usual_case(re.sub("ß(?=.)", "", part)) for part in parts)
    )


def _has_usual_case(word: str) -> bool:
    return word.islower() or word.isupper() or word.istitle()


def _is_jumble(word: str) -> bool:
    """Whether a word mixes alphabets or has rare signs, as GBK does when read as UTF-8."""
    if re.search(r"[A-Za-z\u0800-\U0010ffff]", word):
        return False
    alphabets = {unicodedata.name(char, "?").split()[0] for char in word if char > "\xbf"}
    is_rare = re.search(r"[\u0220-\u036f]|^[\u0100-\u0385\u03ca-\u0400\u0452-\u07ff]$", word)
    return len(alphabets) > 1 or bool(is_rare)


def _readings(word: bytes, encodings: list[str]) -> str:
    texts = {codec: _decoded(word, codec)[:30] for codec in encodings}
    return " or ".join(
        f"{as_typed('encoding', x)} for {text!r}" for x, text in texts.items() if text
    )


def _unsure(data: bytes, name: str, word: bytes, encodings: list[str]) -> ValueError:
    row = len(data[: data.index(word) + 1].splitlines())
    if re.search(rb"[a-z]\xc3[\x80-\xbf]", data) and not _decoded(data, "utf-8"):
        return ValueError(f"{name}, row {row}: this row is not in UTF-8, as others are. Retype it.")
    choices = _readings(word, encodings) or as_typed("encoding")
    return ValueError(
        f"{name}, row {row}: the encoding is unclear. Save it as UTF-8, or pass {choices}."
    )
