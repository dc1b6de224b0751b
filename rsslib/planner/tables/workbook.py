"""A sheet of a workbook to a table.

openpyxl reads xlsx, and shows formats and formulas. xlrd reads xls, and this module ods. All are
plain Python, so that a browser reads them too.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

import pandas as pd

from rsslib.checks import extra
from rsslib.planner.questions import Questions, answer, ask
from rsslib.planner.tables.cells import MERGED, Uncalculated, text_of
from rsslib.planner.tables.header import SEARCH_ROWS, Score
from rsslib.planner.tables.table import Row, Table, check_size, table_from_rows

Merges = list[tuple[int, int, int]]  # the column, first row and last row of merged cells

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)
SIGNATURES = _ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES, MAX_COLUMNS, MAX_ODS_CELLS = 200_000_000, 16_384, 10_000_000


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[Merges], Iterator[tuple[int, Row]]]  # adds the merges that it finds


def _xls(data: bytes) -> list[Sheet]:
    xlrd = extra("xlrd")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _date_or_moment(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any, merges: Merges) -> Iterator[tuple[int, Row]]:
        merges += [(left + 1, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells]
        for number, cells in enumerate(sheet.get_rows(), 1):
            yield number, {n: x for n, x in enumerate(map(value, cells), 1) if x != ""}

    return [Sheet(s.name, s.visibility == 0, partial(rows, s)) for s in book.sheets()]


def _ods(data: bytes, name: str) -> list[Sheet]:
    with ZipFile(io.BytesIO(data)) as archive:
        content = fromstring(archive.read("content.xml"))
    hiding = content.iterfind(f".//{_STYLE}table-properties[@{_TABLE}display='false']/..")
    hidden = {style.get(f"{_STYLE}name") for style in hiding}
    return [
        Sheet(
            table.get(f"{_TABLE}name", ""),
            table.get(f"{_TABLE}style-name") not in hidden,
            partial(_ods_rows, table, name),
        )
        for table in content.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _ods_rows(table: Element, name: str, _: Merges) -> Iterator[tuple[int, Row]]:
    number, filled = 1, 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: Row = {}
        column, height = 1, max(int(row.get(f"{_TABLE}number-rows-repeated", 1)), 1)
        for cell in row:
            width = max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
            if (value := _ods_value(cell)) != "":
                filled += width * height  # a few bytes can repeat a cell without end
                check_size(name, filled, MAX_ODS_CELLS, "filled cells")
                cells |= dict.fromkeys(range(column, column + width), value)
            column += width
        if cells:
            yield from ((n, cells) for n in range(number, number + height))
        number += height


def _ods_value(cell: Element) -> object:
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if moment := cell.get(f"{_OFFICE}date-value"):
        return _date_or_moment(datetime.fromisoformat(moment))
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.lower() == "true"
    if cell.get(f"{_OFFICE}value-type") is None:
        return ""
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    lines = ("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    return cell.get(f"{_OFFICE}string-value", "\n".join(lines))


def _date_or_moment(moment: datetime) -> object:
    return moment.date() if moment.time() == time() else moment


def read_workbook(data: bytes, name: str, wanted: str | int | None, score: Score) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            sheet = _choose(_sheets(data, name), name, wanted, score)
            table = table_from_rows(
                f"{name}, sheet {sheet.title!r}", sheet.rows(merges := Merges())
            )
    except Exception as error:  # each parser has its own kinds for a damaged file
        if isinstance(error, ImportError | Questions) or str(error).startswith(name):
            raise
        raise ValueError(
            f"{name}: not a readable xlsx, xls or ods workbook ({error}). "
            "Save it again, without a password."
        ) from error
    cells, rows, columns = table.cells.to_numpy(copy=True), table.cells.index, table.cells.columns
    for column, first, last in merges:
        if column in columns and first in rows:
            cells[rows.slice_indexer(first + 1, last), columns.get_loc(column)] = MERGED
    return Table(
        table.name, pd.DataFrame(cells, rows, columns, dtype=object), has_merges=bool(merges)
    )


def _sheets(data: bytes, name: str) -> list[Sheet]:
    if data.startswith(_ZIP) and _unpacks_to_xlsx(data, name):
        return _xlsx(_transitional(data))
    return _ods(data, name) if data.startswith(_ZIP) else _xls(data)


def _unpacks_to_xlsx(data: bytes, name: str) -> bool:
    """Refuse a small archive that would take minutes or gigabytes to parse."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked, tags = sum(member.file_size for member in archive.infolist()), 0
        check_size(name, unpacked, MAX_UNPACKED_BYTES, "bytes once unpacked")
        for member in archive.namelist():
            with archive.open(member) as file:
                while chunk := file.read(1 << 20):
                    tags += chunk.count(b"<")
                    cells = 0 if b"row" in chunk else len(re.findall(rb"<(?:\w+:)?c[ />]", chunk))
                    # A sheet of zeros has fewer than two tags for each byte of its file.
                    if cells > MAX_COLUMNS or tags > 1_000_000 + 5 * len(data):
                        raise ValueError(f"{name}: it has too many empty cells. Save it as CSV.")
        return "content.xml" not in archive.namelist()


def _choose(sheets: list[Sheet], name: str, wanted: str | int | None, score: Score) -> Sheet:
    def has_header(sheet: Sheet) -> bool:
        return any(score(row) for _, row in islice(sheet.rows([]), SEARCH_ROWS))

    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.is_visible]
        sheets = found = list(filter(has_header, visible)) or visible
        cause = "Several could."
    else:
        found = [s for s in sheets if text_of(s.title).casefold() == text_of(wanted).casefold()]
        found = found or [sheet for n, sheet in enumerate(sheets, 1) if n == wanted]
        cause = f"There is no sheet {wanted!r}."
    if not sheets:
        raise ValueError(f"{name}: it has no visible sheet. Save the table as CSV or plain xlsx.")
    if len(found) != 1:
        choices = (answer(f"it is {one.title!r}", sheet=one.title) for one in sheets)
        ask(name, f"Which sheet has the table? {cause}", *choices)
    return found[0]


def _transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook under the usual namespaces, which alone openpyxl knows."""
    with ZipFile(io.BytesIO(data)) as strict, ZipFile(usual := io.BytesIO(), "w") as archive:
        if b"purl.oclc.org" not in strict.read("_rels/.rels"):
            return data
        for name in strict.namelist():
            part = rb"http://purl.oclc.org/ooxml/(\w+)/"
            renamed = rb"http://schemas.openxmlformats.org/\1/2006/"
            archive.writestr(name, re.sub(part, renamed, strict.read(name)))
    return usual.getvalue()


def _xlsx(data: bytes) -> list[Sheet]:
    excel = extra("openpyxl.reader.excel").ExcelReader(io.BytesIO(data), True, keep_links=False)
    excel.read()
    book = excel.wb
    # Programs that cannot calculate store 0, and ask for a calculation on opening.
    stubs = (
        (None, 0)
        if b'fullCalcOnLoad="1"' in book._archive.read(excel.parser.workbook_part_name)
        else (None,)
    )
    # The public reader pads every row to its last cell, and gives either formulas or values.
    reader = extra("openpyxl.worksheet._reader")

    def rows(sheet: Any, merges: Merges) -> Iterator[tuple[int, Row]]:
        def column_and_value(element: Any) -> tuple[int, object]:
            cell = reader.WorkSheetParser.parse_cell(parser, element)
            value, formula = cell["value"], element.findtext(reader.FORMULA_TAG)
            if formula is not None and value in stubs and cell["data_type"] != "str":
                value = Uncalculated(f"={formula}")
            elif type(value) is int and cell["style_id"]:
                pattern = extra("openpyxl.cell").ReadOnlyCell(sheet, **cell).number_format or ""
                value = str(value).zfill(len(pattern)) if re.fullmatch("00+", pattern) else value
            return cell["column"], str(value) if isinstance(value, bool) else value

        source, strings = sheet._get_source(), sheet._shared_strings
        parser = reader.WorkSheetParser(source, strings, True, book.epoch, book._date_formats)
        parser.parse_cell = column_and_value
        for number, cells in parser.parse():
            yield number, {column: value for column, value in cells if value is not None}
        ranges = parser.merged_cells.mergeCell if parser.merged_cells else ()
        merges += [(cells.min_col, cells.min_row, cells.max_row) for cells in ranges]

    return [Sheet(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]
