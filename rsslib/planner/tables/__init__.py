"""From any file to a table of cells with a header, and from its cells to typed columns.

`load` picks `delimited` or `workbook` by a file's content, since extensions mislead. Then `header`
and `names` say what a column is, `selection` what is left out, and `columns`, `dates` and
`periods` parse the rest.
"""

import io
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsslib.checks import extra
from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.delimited import read_delimited
from rsslib.planner.tables.header import Score, with_header
from rsslib.planner.tables.names import header_score, label_columns
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.selection import without_ignored
from rsslib.planner.tables.table import MAX_CELLS, Row, Table, check_size, table_from_frame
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
    stem = "" if isinstance(source, pd.DataFrame) else Path(source).stem
    return text_of(options.item or stem) or "item"


def load(
    source: Source, options: Options, score: Score, labels: Callable[[Row], set[int]]
) -> Table:
    """`labels` gives the columns of a header that must stay text, though they look like numbers."""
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
    return read_delimited(data, path, options, score, labels)


def load_by_period(
    source: Source, options: Options, stays_text: Callable[[object], object] = lambda _: False
) -> Table:
    """A forecast or sales. `stays_text` picks further columns of labels, by their headings."""

    def labels(header: Row) -> set[int]:
        return label_columns(header, options) | {n for n in header if stays_text(header[n])}

    table = load(source, options, partial(header_score, options=options), labels)
    return without_ignored(table, options)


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
