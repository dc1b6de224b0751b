"""A workbook's sheets, and readers of xls and ods in plain Python that give calamine's cells."""

import io
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import partial
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from rsslib.extras import extra
from rsslib.forecast.grid import Row

Merges = list[tuple[int, int, int]]  # the column, first row and last row of merged cells

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[Merges], Iterator[tuple[int, Row]]]  # adds the merges that it finds


def xls_sheets(data: bytes) -> list[Sheet]:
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


def ods_sheets(data: bytes) -> list[Sheet]:
    with ZipFile(io.BytesIO(data)) as archive:
        content = fromstring(archive.read("content.xml"))
    hiding = content.iterfind(f".//{_STYLE}table-properties[@{_TABLE}display='false']/..")
    hidden = {style.get(f"{_STYLE}name") for style in hiding}
    return [
        Sheet(
            table.get(f"{_TABLE}name", ""),
            table.get(f"{_TABLE}style-name") not in hidden,
            partial(_ods_rows, table),
        )
        for table in content.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _ods_rows(table: Element, _: Merges) -> Iterator[tuple[int, Row]]:
    number = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: Row = {}
        column = 1
        for cell in row:
            width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if (value := _ods_value(cell)) != "":
                cells |= dict.fromkeys(range(column, column + width), value)
            column += width
        height = int(row.get(f"{_TABLE}number-rows-repeated", 1))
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
