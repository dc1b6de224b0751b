"""Any source to a grid with a header. Content tells a file's kind, since extensions mislead."""

import io
import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from rsslib.extras import extra
from rsslib.forecast.cells import text_of
from rsslib.forecast.delimited import read_delimited
from rsslib.forecast.grid import MAX_CELLS, MAX_FILE_BYTES, Grid, Row, check_size, grid_from_frame
from rsslib.forecast.header import Score, with_header
from rsslib.forecast.options import Options
from rsslib.forecast.workbook import SIGNATURES, read_workbook

Source = str | os.PathLike[str] | pd.DataFrame


def files_among(*sources: Source | None) -> tuple[Path, ...]:
    """The full paths of those sources that are files."""
    return tuple(
        Path(x).expanduser().resolve() for x in sources if isinstance(x, str | os.PathLike)
    )


def load(source: Source, options: Options, score: Score, labels: Callable[[Row], set[int]]) -> Grid:
    """`labels` gives the columns of a header that must stay text, though they look like numbers."""
    if isinstance(source, pd.DataFrame):
        return grid_from_frame(source, "The DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"A forecast is a path or a DataFrame, not {type(source).__name__}.")
    data = _read_bytes(path := Path(source).expanduser(), name := text_of(path))
    if data.startswith(SIGNATURES):
        return with_header(read_workbook(data, name, options.sheet, score), options, score)
    for signature, kind in {b"%PDF": "a PDF", b"\x1f\x8b": "a gzip archive"}.items():
        if data.startswith(signature):
            raise ValueError(f"{name}: this is {kind}. Save it as CSV or plain xlsx.")
    if options.sheet is not None:
        raise ValueError(f"{name}: this is no workbook, so it has no sheets. Leave out sheet=.")
    if data.startswith(b"PAR1"):
        return grid_from_frame(_read_parquet(data, name), name)
    return read_delimited(data, path, options, score, labels)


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
