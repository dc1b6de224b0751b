"""Files as people save them: encodings, separators, numbers, workbooks and size limits."""

import subprocess
import sys
import tracemalloc
import unicodedata
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from asking import answering, findings
from pandas.testing import assert_frame_equal

from rsslib import inspect_forecast, read_forecast
from rsslib.planner.tables import MAX_FILE_BYTES, delimited
from rsslib.planner.tables import table as tables

SAMPLES = Path(__file__).parents[2] / "notebooks" / "forecasts"
LONG = (SAMPLES / "long.csv").read_text(encoding="utf-8")
HEADER, *ROWS = LONG.splitlines()
CLEAN = pd.read_csv(SAMPLES / "long.csv", dtype={"item": str}).astype({"period": "datetime64[us]"})


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "f.csv").write_bytes(text.encode(saved_as))
        return read_forecast(tmp_path / "f.csv", **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def save(formats=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for address, pattern in (formats or {}).items():
                sheet[address].number_format = pattern
        book.save(tmp_path / "f.xlsx")
        return tmp_path / "f.xlsx"

    return save


def replace_in_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace(b"<v />", b"<v/>")
    sheet = sheet.replace(b"<v></v>", b"<v/>")
    assert old in sheet
    members["xl/worksheets/sheet1.xml"] = sheet.replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("long.csv", {}, 12),
        ("statsforecast.csv", {}, 12),
        ("statsforecast.csv", {"level": 80}, 12),
        ("prophet.csv", {"item": "00417"}, 6),
        ("wide-excel-export.csv", {"cv": 0.2}, 12),
    ],
)
def test_each_sample_reads_as_the_clean_one(name, options, rows):
    forecast = read_forecast(SAMPLES / name, first_period="2027-01-01", **options)
    assert_frame_equal(forecast, CLEAN[:rows], atol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_names_the_encoding(read, encoding):
    assert_frame_equal(read(LONG, encoding), CLEAN)
    assert_frame_equal(read(LONG, encoding, encoding="gbk"), CLEAN)


SAVED = {
    "tabs": LONG.replace(",", "\t"),
    "decimal commas": LONG.replace(",", ";").replace(".", ","),
    "spaces": LONG.replace(",", " , "),
    "quotes": "\n".join('"' + line.replace(",", '", "') + '"' for line in LONG.splitlines()),
    "old Mac": LONG.replace("\n", "\r"),
    "separate accents": unicodedata.normalize("NFD", LONG),
    "no-break spaces": LONG.replace(" ", "\xa0"),
    "title": "Plan; north, south, east, west, rest\n\n" + LONG,
    "notes": "Date,2026-12-01\nProduct,all\nPeriod,Jan-27,Jun-27\n" + LONG,
    "separator line": "sep=;\n" + LONG.replace(",", ";"),
    "empty rows": LONG.replace("\n", "\n,,,\n \n"),
    "header": "\n".join([" SKU ,Date,FORECAST (units),Std. Dev", *ROWS]),
    "units": "\n".join([HEADER, ",,units,units", *ROWS]),
    "unsorted": "\n".join([HEADER, *ROWS[::-1]]),
    "total": LONG + "Total,,329.5,65.9\n",
    "unnamed last column": "\n".join([HEADER + ",", *(row + ",7" for row in ROWS)]),
    "side note": "\n".join([HEADER + ",Note", ",,,,ask sales 2", *ROWS, ",,,,checked"]),
    "code fence": f"```csv\n{LONG}```\n",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_ways_of_saving(read, text):
    assert_frame_equal(read(text), CLEAN)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("AÇÃO", "cp1252"),
        ("Größe", "cp1252"),
        ("牛奶", "gbk"),
        ("Молоко", "cp1251"),
        ("おにぎり", "cp932"),
        ("우유", "cp949"),
        ("Żółć", "cp1250"),
        ("Crème", "mac_roman"),
        ("Crème", "utf-16-le"),
        ("Crème", "utf-16-be"),
    ],
)
def test_any_other_encoding_is_asked_for_by_the_word_that_it_spells(read, name, encoding):
    text = f"item,period,mean\n{name},1,5\n"
    assert answering(read, text, encoding, asked="f.csv, row 2", meaning=name)["item"][0] == name


@pytest.mark.parametrize("name", ["NA", "null", "None", "=1+1", "1e5", "007", "1.0", "<b>", "TRUE"])
def test_names_stay_text(read, name):
    forecast = read(f"item,period,mean\n{name},1,5\n")
    assert forecast["item"][0] == name
    assert_frame_equal(read_forecast(forecast), forecast)


@pytest.mark.parametrize(
    ("cells", "means"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1 234,5", "1\u202f234"], [1234.5, 1234]),
        (["1'234.5", "1,23,456"], [1234.5, 123456]),
        (["4.2E+01", "22,5"], [42, 22.5]),
        (["1,5E+03", "１２"], [1500, 12]),
    ],
)
def test_numbers(read, cells, means):
    assert list(read("item;1;2\nA;" + ";".join(cells))["mean"]) == means


def test_an_unclear_decimal_mark_is_asked_for(read):
    text = "item;1;2\nA;900;1.234\n"
    assert answering(read, text, asked="row 2, column '2'", meaning="1234")["mean"][1] == 1234
    with pytest.raises(ValueError, match="'2.5' does not fit decimal=','"):
        read(text.replace("900", "2.5"), decimal=",")
    assert read(text, decimal=".")["mean"][1] == 1.234
    assert list(read('item,1,2\nA,"1,234",1.234\n')["mean"]) == [1234, 1.234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no rows below the header"),
        ("\n".join(ROWS), "no header was found"),
        ("item,period,mean,sd\nA,1,1,200,30\n", "row 2, .*more cells than the header"),
        ("item,1,2,\nA,1,200,30,\n", "row 1, column 4: the cell is empty"),
        ('item,period,mean\n"A,1,5\nB,1,5\n"C",1,5\n', "row 2: a quotation mark is not closed"),
        ("item;1;2;3\nA;1,5;2.5;3.500\n", "column '3': '3.500' could have decimals"),
        ("item,period,mean,\nA,1,1,200,\n", "row 2, .*more cells than the header"),
        ("ds,trend,yhat_lower,yhat_upper\n1,5,4,6\n", "known as the forecast"),
        ("%PDF-1.7", "this is a PDF"),
        ("PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_broken_files(read, text, message):
    with pytest.raises(ValueError, match=f"f.csv.*{message}"):
        read(text)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ValueError, match="absent.csv: cannot open"):
        read_forecast(tmp_path / "absent.csv")


def test_workbook_with_date_cells_and_a_formatted_code(workbook):
    months = [datetime(2027, month, 1) for month in range(1, 7)]
    rows = [["Plan"], [], [None, "SKU", *months], [None, 417, *CLEAN["mean"][:6]]]
    rows.append([None, "Crème brûlée", *CLEAN["mean"][6:]])
    path = workbook({"B4": "00000"}, Notes=[["Made in May"]], Plan=rows)
    assert_frame_equal(read_forecast(path, cv=0.2, first_period="Jan-27"), CLEAN)


def test_a_workbooks_main_part_may_have_any_name(workbook):
    with zipfile.ZipFile(path := workbook(Plan=[["item", 1, 2], ["A", 1, 2]])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            renamed = data.replace(b"workbook.xml", b"main.xml")
            archive.writestr(name.replace("workbook.xml", "main.xml"), renamed)
    assert list(read_forecast(path)["mean"]) == [1, 2]


def test_several_sheets(workbook):
    path = workbook(Low=[["item", 1, 2], ["A", 1, 2]], High=[["item", 1, 2], ["A", 8, "x"]])
    (finding,) = findings(read_forecast, path)
    assert [x.options for x in finding.answers] == [{"sheet": "Low"}, {"sheet": "High"}]
    with pytest.raises(ValueError, match="no sheet 'Middle'"):
        read_forecast(path, sheet="Middle")
    with pytest.raises(ValueError, match="sheet 'High', row 2, column '2': 'x' is not a number"):
        read_forecast(path, sheet=2)
    assert list(read_forecast(path, sheet="low")["mean"]) == [1, 2]


def test_formulas_need_a_saved_value(workbook):
    path = workbook(Plan=[["item", 1, 2], [], ["A", 4, "=B3*2"]])
    with pytest.raises(ValueError, match=r"row 3, column '2': the formula '=B3\*2' has no saved"):
        read_forecast(path)
    replace_in_sheet(path, b"<v/>", b"<v>0</v>")  # what programs that cannot calculate store
    with pytest.raises(ValueError, match="has no saved value"):
        read_forecast(path)
    replace_in_sheet(path, b"<v>0</v>", b"<v>8</v>")
    assert list(read_forecast(path)["mean"]) == [4, 8]


def test_size_limits(tmp_path, workbook, read):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 500,000,000 bytes"):
        read_forecast(tmp_path / "big.csv")

    path = workbook(Plan=[["item", 1, 2], ["A", 1, 2]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive, archive.open("x", "w") as x:
        for _ in range(201):
            x.write(bytes(1_000_000))
    with pytest.raises(ValueError, match="limit of 200,000,000 bytes once unpacked"):
        read_forecast(path)

    with pytest.raises(ValueError, match="limit of 60,000,000 cells"):
        read("item,1,2" + "," * tables.MAX_CELLS)
    with pytest.raises(ValueError, match="limit of 10,000,000 empty cells"):
        read("item,1,2" + ",x" * 20_000 + "\nA,1,2" * 1000)


def test_plain_files_need_no_extra(workbook):
    script = (
        "import sys; sys.modules.update(openpyxl=None)\n"
        "from rsslib import read_forecast\n"
        "print(len(read_forecast(read_forecast(sys.argv[1])))); read_forecast(sys.argv[2])"
    )
    command = [sys.executable, "-c", script, SAMPLES / "long.csv", workbook(Plan=[["item"]])]
    result = subprocess.run(command, capture_output=True, text=True, cwd=SAMPLES.parents[1])
    assert result.stdout.strip() == "12"
    assert "pip install openpyxl" in result.stderr


def test_parquet(tmp_path):
    CLEAN.set_index(["item", "period"]).to_parquet(tmp_path / "f.dat")
    assert_frame_equal(read_forecast(tmp_path / "f.dat"), CLEAN)
    (tmp_path / "f.dat").write_bytes(b"PAR1 and no more")
    with pytest.raises(ValueError, match="not a readable Parquet file"):
        read_forecast(tmp_path / "f.dat")


def ods(path, rows):
    """Save rows of OpenDocument XML."""
    spaces = (f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ODS_PARTS)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


ODS_PARTS = ("office", "table", "text")
ODS_CELL = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'


def ods_row(cells, before=""):
    return f"<table:table-row>{before}{''.join(map(ODS_CELL.format, cells))}</table:table-row>"


def test_an_opendocument_sheet(tmp_path):
    rows = [ods_row(line.split(","), "<table:table-cell/>") for line in LONG.splitlines()]
    blank = '<table:table-row table:number-rows-repeated="{}"><table:table-cell '
    blank += 'table:number-columns-repeated="1024"/></table:table-row>'
    path = ods(tmp_path / "f.ods", blank.format(2) + "".join(rows) + blank.format(1_000_000))
    assert_frame_equal(read_forecast(path), CLEAN)
    rows[1] = rows[1].replace("42.0", "x")
    with pytest.raises(ValueError, match="sheet 'Plan', row 4, column 'mean': 'x' is not"):
        read_forecast(ods(path, blank.format(2) + "".join(rows)))

    endless = blank.format(1_000_000).replace("/>", ' office:value="1"/>')
    with pytest.raises(ValueError, match="limit of 10,000,000 filled cells"):
        read_forecast(ods(path, rows[0] + endless))


def test_merged_cells_repeat_an_item_but_not_a_mean(tmp_path):
    path = tmp_path / "f.xlsx"
    CLEAN.set_index(["item", "period"]).to_excel(path)  # which merges each item's cells
    assert_frame_equal(read_forecast(path), CLEAN)
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("C3:C4")
    book.save(path)
    with pytest.raises(ValueError, match="row 4, column 'mean': the cell is empty"):
        read_forecast(path)


def test_a_workbook_of_empty_cells_takes_little_memory(workbook):
    path = workbook(Plan=[["item", 1, 2], ["A", 1, 2]])
    rows = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (n, n) for n in range(3, 20_000))
    replace_in_sheet(path, b"</sheetData>", rows + b"</sheetData>")
    tracemalloc.start()
    assert list(read_forecast(path)["mean"]) == [1, 2]
    replace_in_sheet(path, rows, b"<row>" + b"<c/>" * 5_000_000 + b"</row>")
    tracemalloc.reset_peak()
    with pytest.raises(ValueError, match="too many empty cells. Save it as CSV"):
        read_forecast(path)
    assert tracemalloc.get_traced_memory()[1] < 100e6
    tracemalloc.stop()


LATER_ROWS = {
    "nothing": "",
    "text for a number": "007,1,n/a,1",
    "empty cells": "007,1,,",
    "a number in words": '007,1,"1,200.5",1',
    "a long row": "007,1,1,200,30",
    "a short row": "007,1",
    "an open quote": '"007,1,5,1\n8,1,5,1\n"9",1,5,1',
    "a name on two lines": '"a\nb",1,5,1\n"a b",2,5,1',
    "empty rows and a total": ",,,\n\n \nTotal,,9,9",
    "spaces": ' "1e5" , 1, 5 , 1\n1e5,2,5,1',
    "endless": "007,1,inf,1",
}


@pytest.mark.parametrize("later", LATER_ROWS.values(), ids=LATER_ROWS)
@pytest.mark.parametrize("signs", [",.", ";,", "\t."])
def test_a_large_file_reads_as_a_small_one_does(later, signs, tmp_path, monkeypatch):
    rows = [f"{n // 2:05},{n % 2 + 1},{n}.5,{n % 7}" for n in range(delimited.TOP_ROWS + 20)]
    text = "\r\n".join(["Plan", "", HEADER, *rows, later]).translate(str.maketrans(",.", signs))
    (tmp_path / "f.csv").write_text(text, "utf-8")

    def outcome():
        try:
            reading = inspect_forecast(tmp_path / "f.csv")
        except ValueError as error:
            return str(error)
        return reading.forecast.to_csv(), reading.faults, reading.unused

    small = outcome()
    monkeypatch.setattr(delimited, "LARGE", 0)
    assert outcome() == small
    if not later:  # and it was pandas that read it
        monkeypatch.setattr(pd, "read_csv", None)
        with pytest.raises(TypeError):
            outcome()
