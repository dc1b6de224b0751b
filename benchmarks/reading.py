"""`read_forecast` on 100,000 items of 52 weeks, against pandas' bare reading of the same file."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import timeit

import pandas as pd

from benchmarks.catalogue import WEEKS, catalogue
from benchmarks.measure import Line, peak_megabytes, ratio
from rsslib import read_forecast


def _beside_pandas(what: str, work: Callable[[], object], path: Path) -> Line:
    bare = partial(pd.read_csv, path)
    turns = [(timeit(work, number=1), timeit(bare, number=1)) for _ in range(3)]
    ours, theirs = map(min, zip(*turns, strict=True))
    return ratio(f"{what}, over `pandas.read_csv`", ours, theirs, at_most=4)


def reading(items: int = 100_000) -> Iterator[Line]:
    forecast, _ = catalogue(items)
    weeks = pd.date_range("2027-01-04", periods=WEEKS, freq="7D").strftime("%Y-%m-%d")
    forecast = forecast.assign(item="SKU" + forecast["item"], period=weeks[forecast["period"] - 1])
    forecast = forecast.round(2)
    with TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for order in ("by item", "shuffled"):
            rows = forecast if order == "by item" else forecast.sample(frac=1, random_state=0)
            rows.to_csv(path, index=False)
            yield _beside_pandas(f"CSV, {order}", read := partial(read_forecast, path), path)
            yield _beside_pandas(f"DataFrame, {order}", partial(read_forecast, rows), path)
            size = f"a file of {path.stat().st_size / 1e6:.0f} MB"
            yield Line(f"Peak memory, {order}", peak_megabytes(read), " MB", None, 1500, size)
