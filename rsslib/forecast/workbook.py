"""A sheet of a workbook to a grid.

openpyxl reads xlsx, and shows formats and formulas. Outside a browser, calamine reads xls and ods.
"""

import io
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from rsslib.extras import extra
from rsslib.forecast.cells import MERGED, Uncalculated, text_of
from rsslib.forecast.grid import MAX_EMPTY_CELLS, Grid, Row, check_size, grid_from_rows
from rsslib.forecast.header import SEARCH_ROWS, Score
from rsslib.forecast.sheets import Merges, Sheet, ods_sheets, xls_sheets

SIGNATURES = _ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES, MAX_COLUMNS = 200_000_000, 16_384
HAS_CALAMINE = sys.platform != "emscripten"  # it is compiled, and Pyodide lacks it


def read_workbook(data: bytes, name: str, wanted: str | int | None, score: Score) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            sheet = _choose(_sheets(data, name), name, wanted, score)
            grid = grid_from_rows(f"{name}, sheet {sheet.title!r}", sheet.rows(merges := Merges()))
    except Exception as error:  # each parser has its own kinds for a damaged file
        if isinstance(error, ImportError) or str(error).startswith(name):
            raise
        raise ValueError(
            f"{name}: not a readable xlsx, xls or ods workbook ({error}). "
            "Save it again, without a password."
        ) from error
    cells, rows, columns = grid.cells.to_numpy(copy=True), grid.cells.index, grid.cells.columns
    for column, first, last in merges:
        if column in columns and first in rows:
            cells[rows.slice_indexer(first + 1, last), columns.get_loc(column)] = MERGED
    return Grid(grid.name, pd.DataFrame(cells, rows, columns, dtype=object))


def _sheets(data: bytes, name: str) -> list[Sheet]:
    if data.startswith(_ZIP) and _unpacks_to_xlsx(data, name):
        return _xlsx(data)
    if HAS_CALAMINE:
        return _calamine(data)
    return ods_sheets(data) if data.startswith(_ZIP) else xls_sheets(data)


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
        if is_ods := "content.xml" in archive.namelist():  # calamine fills in every empty cell
            size = sum(map(_ods_cells, archive.read("content.xml").split(b"</table:table>")))
            check_size(name, size, MAX_EMPTY_CELLS, "filled and empty cells")
        return not is_ods


def _ods_cells(table: bytes) -> int:
    """The height times the width of a sheet, as far as its last values."""

    def count(xml: bytes, tag: bytes, repeats: bytes) -> int:
        xml = xml[: xml.find(b">", xml.rfind(b"value-type")) + 1] if b"value-type" in xml else b""
        return xml.count(tag) + sum(map(int, re.findall(repeats + rb"""\s*=\s*["'](\d+)""", xml)))

    row, cell = b"<table:table-row", b"<table:table-cell"
    width = max((count(x, cell, b"columns-repeated") for x in table.split(row)[1:]), default=0)
    return width * count(table, row, b"rows-repeated")


def _choose(sheets: list[Sheet], name: str, wanted: str | int | None, score: Score) -> Sheet:
    def has_header(sheet: Sheet) -> bool:
        return any(score(row) for _, row in islice(sheet.rows([]), SEARCH_ROWS))

    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.is_visible]
        sheets = found = list(filter(has_header, visible)) or visible
        cause = "several sheets could hold the table"
    else:
        found = [s for s in sheets if text_of(s.title).casefold() == text_of(wanted).casefold()]
        found = found or [sheet for n, sheet in enumerate(sheets, 1) if n == wanted]
        cause = f"there is no sheet {wanted!r}"
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise ValueError(f"{name}: {cause}. Choose with sheet= among {titles}.")
    return found[0]


def _xlsx(data: bytes) -> list[Sheet]:
    book = extra("openpyxl").load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    # Programs that cannot calculate store 0, and ask for a calculation on opening.
    stubs = (None, 0) if b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml") else (None,)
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


def _calamine(data: bytes) -> list[Sheet]:
    calamine = extra("python_calamine")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(title: str, merges: Merges) -> Iterator[tuple[int, Row]]:
        sheet = book.get_sheet_by_name(title)
        merges += [(a[1] + 1, a[0] + 1, b[0] + 1) for a, b in sheet.merged_cell_ranges or ()]
        for number, row in enumerate(sheet.iter_rows() if sheet.start else (), 1):
            yield number, {n: x for n, x in enumerate(row, sheet.start[1] + 1) if x != ""}

    visible = calamine.SheetVisibleEnum.Visible
    return [
        Sheet(s.name, s.visible == visible, partial(rows, s.name)) for s in book.sheets_metadata
    ]
