"""Tables to CSV and xlsx, whole or not at all, with text that no spreadsheet will run."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime, time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from rsslib.planning.extras import extra

SHEET_ROWS = 1_000_000  # a sheet holds a little more; longer tables continue on another
WORKBOOK = "plan.xlsx"


def write_tables(
    tables: Mapping[str, pd.DataFrame], folder: Path, inputs: Iterable[Path]
) -> list[Path]:
    # The workbook goes first: it is the file most likely to be open, and so locked.
    paths = [folder / WORKBOOK, *(folder / f"{name}.csv" for name in tables)]
    for source in inputs:
        for path in paths:
            if path.exists() and source.exists() and path.samefile(source):
                raise ValueError(f"{path} is an input of this plan. Write to another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, frame in tables.items():
                _write_csv(frame, Path(staging, f"{name}.csv"))
            _write_workbook(tables, Path(staging, WORKBOOK))
            for path in paths:
                Path(staging, path.name).replace(path)
    except OSError as error:
        raise ValueError(
            f"Cannot write the plan to {folder} ({error.strerror}). Close any of its files that "
            "are open, or write to another folder."
        ) from error
    return paths


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    # A CSV has no types: only a leading apostrophe keeps a spreadsheet from running a formula.
    guarded = frame.replace(re.compile(r"^(?=[=+\-@])"), "'", regex=True)
    guarded.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.12g")


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    openpyxl = extra("openpyxl")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, str):
            text = openpyxl.cell.WriteOnlyCell(sheet, value)
            text.data_type, text.number_format = "s", "@"
            return text
        if isinstance(value, datetime) and value.time() == time():
            return value.date()
        return None if pd.isna(value) else value

    for name, frame in tables.items():
        for part, start in enumerate(range(0, max(len(frame), 1), SHEET_ROWS), 1):
            sheet = book.create_sheet(f"{name} {part}" if start else name)
            sheet.freeze_panes = "B2"
            for n, heading in enumerate(frame.columns, 1):
                width = 22 if heading == "item" else max(len(heading) + 2, 13)
                sheet.column_dimensions[openpyxl.utils.get_column_letter(n)].width = width
            sheet.append(list(frame.columns))
            for row in frame.iloc[start : start + SHEET_ROWS].itertuples(index=False):
                sheet.append([cell(sheet, value) for value in row])
    book.save(path)
