"""`plan` on many items of 52 weeks, from a forecast in memory to the finished tables."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from multiprocessing.connection import Connection
from time import perf_counter
from typing import NamedTuple

import numpy as np
import psutil
from joblib.externals.loky import get_reusable_executor

from benchmarks.catalogue import WEEKS, catalogue
from benchmarks.measure import Line, duration, ratio
from rsslib import plan


class Run(NamedTuple):
    seconds: float
    megabytes: float
    gaps: list[float]


def _plan(items: int, workers: int, scale: float, parent: Connection) -> None:
    forecast, costs = catalogue(items, scale)
    started = perf_counter()
    result = plan(forecast, items=costs, workers=workers, progress=False)
    seconds = perf_counter() - started
    get_reusable_executor().shutdown()
    parent.send((seconds, result.summary["proven_gap"].tolist()))


def measure(items: int, workers: int, scale: float = 1) -> Run:
    """Plan in a fresh process, and watch the resident memory of it and all its workers."""
    context = get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=partial(_plan, items, workers, scale, sender))
    child.start()
    sender.close()
    process, peak = psutil.Process(child.pid), 0
    while not receiver.poll(0.25):
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
    seconds, gaps = receiver.recv()
    child.join()
    if len(gaps) != items:
        raise RuntimeError(f"only {len(gaps)} of {items} items were planned")
    return Run(seconds, peak / 1024**2, gaps)


def planning(few: int = 1_000, many: int = 10_000, sample: int = 200) -> Iterator[Line]:
    # One core and two take turns, so that a slow spell of the machine cannot decide their ratio.
    turns = [(measure(few, workers=1), measure(few, workers=2)) for _ in range(2)]
    alone, small = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    large = measure(many, workers=2)
    for items, run in ((few, small), (many, large)):
        gaps = f"proven gap {np.mean(run.gaps):.3%} on average, {max(run.gaps):.2%} at most"
        yield Line(f"{items:,} items of {WEEKS} weeks, two cores", run.seconds, " s", detail=gaps)
    yield Line(
        f"Time per item, {many:,} items over {few:,}",
        (large.seconds / many) / (small.seconds / few),
        "×",
        at_most=1.1,
        detail=f"{duration(large.seconds / many)} against {duration(small.seconds / few)}",
    )
    what = f"Peak memory with the workers, {many:,} items"
    yield Line(what, large.megabytes, " MB", at_most=2000, detail="sampled four times a second")
    yield ratio(f"One core over two, {few:,} items", alone.seconds, small.seconds, at_least=1.7)
    usual, huge = (measure(sample, workers=1, scale=scale).seconds for scale in (1, 100_000))
    yield ratio(f"Volumes 100,000 times as large, {sample:,} items", huge, usual, at_most=2)
