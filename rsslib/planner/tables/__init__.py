"""From any file to a table of cells with a header, and from its cells to typed columns.

`load` picks `delimited` or `workbook` by a file's content, since extensions mislead, and finds its
`header`. A `schema` then gives each column its role by the usual `names`, in the `layout` of a
forecast or of sales, or beside a `catalogue`. `rows` says which rows count. `columns`, `dates`,
`periods` and `units` parse the cells, and `accounting` asks about the `kinds` in any column left.
"""

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsslib.checks import extra
from rsslib.planner.declaring import as_list, as_typed, named, tables_read
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.delimited import read_delimited
from rsslib.planner.tables.header import Score, with_header
from rsslib.planner.tables.names import header_score
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.schema import columns_named
from rsslib.planner.tables.table import MAX_CELLS, Table, check_size, table_from_frame
from rsslib.planner.tables.workbook import SIGNATURES, read_workbook

MAX_FILE_BYTES = 500_000_000
A_FRAME = "The DataFrame"  # the name of a table that comes from no file

Source = str | os.PathLike[str] | pd.DataFrame
Sources = Source | Sequence[Source]


def each_of(sources: Sources | None) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def files_among(*sources: Sources | None) -> tuple[Path, ...]:
    """The full paths of those sources that are files."""
    every = (one for some in sources for one in each_of(some))
    return tuple(Path(x).expanduser().resolve() for x in every if isinstance(x, str | os.PathLike))


def are_one(first: Source, second: Source | None) -> bool:
    """Whether two sources are the same DataFrame or the same file."""
    files = files_among(first, second)
    return first is second or (len(files) == 2 and files[0] == files[1])


def only_item(source: Source, options: Options) -> str:
    """The name of the item in a table that has no column for it."""
    stem = Path(source).stem if isinstance(source, str | os.PathLike) else ""
    return text_of(options.item or stem) or "item"


def load(source: Source, options: Options, score: Score | None = None) -> Table:
    """The table without the columns to ignore. `score` knows its header, if it has no periods."""
    score, known = score or partial(header_score, options=options), tables_read.get()
    key = files_among(source), options.sheet, options.header_row, options.encoding, options.decimal
    if known is None or not key[0]:
        known = {}
    if key not in known or not score(known[key].header):
        known[key] = _read(source, options, score)
    return _without_ignored(known[key], options)


def _read(source: Source, options: Options, score: Score) -> Table:
    if isinstance(source, pd.DataFrame):
        return table_from_frame(source, A_FRAME)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"A table is a path or a DataFrame, not {type(source).__name__}.")
    data = _read_bytes(path := Path(source).expanduser(), name := text_of(path))
    if data.startswith(SIGNATURES):
        return with_header(read_workbook(data, name, options.sheet, score), options, score)
    for signature, kind in {b"%PDF": "a PDF", b"\x1f\x8b": "a gzip archive"}.items():
        if data.startswith(signature):
            raise ValueError(f"{name}: this is {kind}. Save it as CSV or plain xlsx.")
    if options.sheet is not None:
        option = as_typed("sheet")
        raise ValueError(f"{name}: this is no workbook, so it has no sheets. Leave out {option}.")
    if data.startswith(b"PAR1"):
        return table_from_frame(_read_parquet(data, name), name)
    return read_delimited(data, path, options, score)


def _without_ignored(table: Table, options: Options) -> Table:
    """A column stays if another option uses it."""
    header, names = table.header, as_list(options.ignore_columns)
    names = [
        x for one in names for x in ([one] if columns_named(one, header) else str(one).split(","))
    ]
    used = [*options.chosen.values(), *(options.keep_rows or ()), *(options.drop_rows or ())]
    ignored = {*columns_named(names, header)} - {*columns_named([*used, options.split_by], header)}
    if not header.keys() - ignored:
        raise ValueError(f"{table.name}: {named('ignore_columns')} leaves no column.")
    return replace(table, header={n: x for n, x in header.items() if n not in ignored})


def _read_bytes(path: Path, name: str) -> bytes:
    try:
        check_size(name, size := path.stat().st_size, MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            data = file.read((size or MAX_FILE_BYTES) + 1)  # a pipe has no size until it is read
    except OSError as error:
        raise ValueError(f"{name}: cannot open {path.absolute()} ({error.strerror}).") from error
    check_size(name, len(data), MAX_FILE_BYTES, "bytes")
    return data


def _read_parquet(data: bytes, name: str) -> pd.DataFrame:
    try:
        size = extra("pyarrow.parquet").read_metadata(io.BytesIO(data))
        if size.num_rows * size.num_columns <= MAX_CELLS:
            return pd.read_parquet(io.BytesIO(data))
    except (OSError, ValueError) as error:
        raise ValueError(f"{name}: not a readable Parquet file ({error}).") from error
    raise ValueError(f"{name}: over the limit of {MAX_CELLS:,} cells. Split it by item.")
