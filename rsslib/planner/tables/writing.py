"""Tables to CSV and xlsx, whole or not at all, with text that no spreadsheet will run."""

import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime, time
from itertools import chain
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import pandas as pd

from rsslib.checks import extra
from rsslib.parallel import set_to
from rsslib.planner.tables.cells import BEFORE_FORMULA

SHEET_ROWS = 1_000_000  # a sheet holds a little more; longer tables continue on another
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(BEFORE_FORMULA.format(""))
_PREFIX = ".writing-"
_LONGEST_WRITE = 600  # seconds, after which a working folder is taken for that of a killed run
_held = ContextVar("held", default=Path())  # the folder that this run has to itself


def write_tables(
    tables: Mapping[str, pd.DataFrame],
    sheets: Mapping[str, pd.DataFrame],
    workbook: Path,
    inputs: Iterable[Path],
    texts: Mapping[str, str] | None = None,
) -> list[Path]:
    """Write each table as CSV, a workbook of the tables and the further sheets, and the texts."""
    folder, texts = workbook.parent, texts or {}
    paths = [workbook, *(folder / name for name in (*map("{}.csv".format, tables), *texts))]
    for source in inputs:
        for path in paths:
            if path.exists() and source.exists() and path.samefile(source):
                raise ValueError(f"{path} is an input of this plan. Write to another folder.")
    try:
        with only_writer(folder), replacing(folder) as staging:
            for name, frame in tables.items():
                _write_csv(frame, staging / f"{name}.csv")
            for name, text in texts.items():
                (staging / name).write_text(text, "utf-8")
            _write_workbook({**tables, **sheets}, staging / workbook.name)
    except OSError as error:
        named = {str(error.filename), str(error.filename2)}
        held = [path.name for path in paths if str(path) in named]
        advice = f"Close {held[0]}, or write" if held else "Write"
        raise ValueError(
            f"Cannot write to {folder} ({error.strerror or error}), whose files are unchanged. "
            f"{advice} to another folder."
        ) from error
    return paths


def _writable(text: str) -> str:
    return _UNWRITABLE.sub("", text)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    # A CSV has no types: only a leading apostrophe keeps a spreadsheet from running a formula.
    def guarded(value: Any) -> Any:
        return _FORMULA.sub("'", _writable(value)) if isinstance(value, str) else value

    texts = {
        name: column.map(guarded) for name, column in frame.items() if column.dtype.kind == "O"
    }
    frame = pd.DataFrame(dict(frame.items()) | texts).rename(columns=guarded)
    frame.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.12g")


def _write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    openpyxl = extra("openpyxl")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, str):
            text = openpyxl.cell.WriteOnlyCell(sheet, _writable(value))
            text.data_type, text.number_format = "s", "@"
            return text
        if pd.isna(value):
            return None
        return value.date() if isinstance(value, datetime) and value.time() == time() else value

    for name, frame in tables.items():
        for part, start in enumerate(range(0, max(len(frame), 1), SHEET_ROWS), 1):
            sheet = book.create_sheet(f"{name} {part}" if start else name)
            sheet.freeze_panes = "B2"
            for n, heading in enumerate(frame.columns, 1):
                width = 22 if heading == "item" else max(len(heading) + 2, 13)
                sheet.column_dimensions[openpyxl.utils.get_column_letter(n)].width = width
            rows = frame.iloc[start : start + SHEET_ROWS].itertuples(index=False)
            _fill(
                sheet,
                ([cell(sheet, x) for x in row] for row in chain([tuple(frame.columns)], rows)),
            )
    book.save(packed := io.BytesIO())  # which cannot fail half way, as a full disk does
    path.write_bytes(packed.getvalue())


def _fill(sheet: Any, rows: Iterable[list[Any]]) -> None:
    """Write a sheet and close it, since each open one holds a temporary file."""
    try:
        for row in rows:
            sheet.append(row)
        sheet.close()
    except BaseException:
        # Left open, its parts would each complain of the same full disk when they are collected.
        for part in (sheet._rows, sheet._writer):
            with suppress(Exception):
                part.close()
        raise


@contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Wait until no other run is writing to the folder. The lock ends with its process."""
    with ExitStack() as stack:
        if _held.get() != folder.resolve():
            try:
                from fcntl import LOCK_EX, flock

                folder.mkdir(parents=True, exist_ok=True)
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                flock(handle, LOCK_EX)
            except (ImportError, OSError):  # as on Windows, in a browser or on a network drive
                recent = datetime.now().timestamp() - _LONGEST_WRITE
                if any(x.stat().st_mtime > recent for x in folder.glob(f"{_PREFIX}*")):
                    raise ValueError(
                        f"Another run is writing to {folder}. Wait for it, or choose another."
                    ) from None
            stack.enter_context(set_to(_held, folder.resolve()))
        yield


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files then take the place of their namesakes in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob(f"{_PREFIX}*"):  # of a run that was killed
        _clear(stale, folder)
    work = Path(mkdtemp(dir=folder, prefix=_PREFIX))
    try:
        for part in ("new", "old", "added"):
            (work / part).mkdir()
        yield work / "new"
        files = sorted((work / "new").iterdir())
        for file in files:
            if (folder / file.name).exists():
                shutil.copy2(folder / file.name, work / "old")
            else:
                (work / "added" / file.name).touch()
        for file in files:
            file.replace(folder / file.name)
    finally:
        _clear(work, folder)


def _clear(work: Path, folder: Path) -> None:
    """Remove a working folder. If only some of its files have gone into place, undo that first."""
    if waiting := {file.name for file in work.glob("new/*")}:
        for file in [*work.glob("old/*"), *work.glob("added/*")]:
            if file.name not in waiting and file.parent.name == "old":
                file.replace(folder / file.name)
            elif file.name not in waiting:
                with suppress(FileNotFoundError):
                    (folder / file.name).unlink()
    shutil.rmtree(work, ignore_errors=True)
