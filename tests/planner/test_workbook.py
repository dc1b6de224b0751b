"""Workbooks other than the usual xlsx: xls, ods and Strict Open XML."""

import re
from datetime import datetime
from zipfile import ZipFile

import pandas as pd
import pytest
import xlwt
from pandas.testing import assert_frame_equal
from test_tables import CLEAN, LONG, ods, ods_row

from rsslib.planner.forecast import read_forecast


def xls(path, table):
    """Save a DataFrame as Excel 97 would, after a hidden sheet, with each item's cells merged."""
    book = xlwt.Workbook()
    hidden, sheet = book.add_sheet("Old"), book.add_sheet("Plan")
    hidden.visibility = 1
    for column, (name, values) in enumerate(table.items(), 1):
        hidden.write(0, column, name)
        sheet.write(1, column, name)
        for row, value in enumerate(values, 2):
            style = xlwt.easyxf(num_format_str="D-MMM-YY" if isinstance(value, datetime) else None)
            if name != "item":
                sheet.write(row, column, value, style)
            elif value not in set(values[: row - 2]):
                sheet.write_merge(row, row + (values == value).sum() - 1, column, column, value)
    book.save(path)
    return path


def typed_row(item, day, mean, sd):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    date = f'<table:table-cell office:value-type="date" office:date-value="{day}"/>'
    return ods_row([item]).replace("</table:table-row>", "") + (
        f"{date}{number(mean)}{number(sd)}</table:table-row>"
    )


def test_xls_with_dates_merges_and_a_hidden_sheet(tmp_path):
    assert_frame_equal(read_forecast(xls(tmp_path / "f.xls", CLEAN)), CLEAN)


def test_ods_with_dates_numbers_and_repeated_blanks(tmp_path):
    header, *lines = (line.split(",") for line in LONG.splitlines())
    blank = '<table:table-row table:number-rows-repeated="1000"><table:table-cell '
    blank += 'table:number-columns-repeated="1024"/></table:table-row>'
    rows = ods_row(header) + "".join(typed_row(*line) for line in lines) + blank
    assert_frame_equal(read_forecast(ods(tmp_path / "f.ods", rows)), CLEAN)


def test_a_bad_cell_is_named_by_its_row(tmp_path):
    table = CLEAN.astype({"mean": object})
    table.loc[1, "mean"] = "x"
    with pytest.raises(ValueError, match="sheet 'Plan', row 4, column 'mean': 'x' is not"):
        read_forecast(xls(tmp_path / "f.xls", table))


def test_a_damaged_workbook_is_refused(tmp_path):
    path = xls(tmp_path / "f.xls", CLEAN)
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(ValueError, match="not a readable xlsx, xls or ods workbook"):
        read_forecast(path)


def test_a_strict_open_xml_workbook(tmp_path):
    frame = pd.DataFrame({"item": "00417", "period": [1, 2], "mean": [5.0, 6.5]})
    frame.to_excel(tmp_path / "usual.xlsx", index=False)
    with ZipFile(tmp_path / "usual.xlsx") as usual, ZipFile(tmp_path / "a.xlsx", "w") as strict:
        for name in usual.namelist():
            part = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
            strict.writestr(name, re.sub(part, rb"purl.oclc.org/ooxml/\1/", usual.read(name)))
    assert read_forecast(tmp_path / "a.xlsx").equals(read_forecast(tmp_path / "usual.xlsx"))
