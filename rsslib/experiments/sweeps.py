"""Run one function over many cases, keep the finished ones through a stop, and take timings."""

import os
import pickle
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any, TextIO, TypeVar

import joblib
import numpy as np
import pandas as pd
import scipy.fft  # Imported now, and not by the first solve that is timed.
import scipy.ndimage  # noqa: F401

from rsslib.planner.declaring import set_to
from rsslib.planner.parallel import one_thread, progress_bar
from rsslib.problem import Problem
from rsslib.solution import Solution
from rsslib.solvers import solve

Row = Mapping[str, Any]
Value = TypeVar("Value")

progress_stream: ContextVar[TextIO | None] = ContextVar("progress_stream", default=None)
_in_parallel: ContextVar[bool | None] = ContextVar("in_parallel", default=None)  # None: no sweep
# The runner passes the folder to the kernel in this environment variable.
_FOLDER = "RSSLIB_CHECKPOINTS"
_sweeps = count()


def sweep(
    function: Callable[..., Row | Iterable[Row]], cases: Iterable[Row], *, workers: int = -1
) -> pd.DataFrame:
    """A table of ``function(**case)`` beside each case's own values, in the order of the cases.

    The function returns a row as a dict, or a list of rows. Each call uses one thread, so the
    table is the same for any number of workers (all cores by default), provided that the function
    takes its seed from the case. In a stored run, finished cases outlast an interruption.

    >>> sweep(lambda x: {"square": x * x}, [{"x": 2}, {"x": 3}], workers=1)
       x  square
    0  2       4
    1  3       9
    """
    folder = next_sweep_folder() if _in_parallel.get() is None else None
    jobs = [
        joblib.delayed(_kept_rows)(function, case, workers != 1, folder, number)
        for number, case in enumerate(cases)
    ]
    if not jobs:
        raise ValueError("there is no case to run: a size is 0, or a list of values is empty")
    done = joblib.Parallel(n_jobs=workers, return_as="generator")(jobs)
    stream = progress_stream.get()
    with progress_bar(
        True, iterable=done, total=len(jobs), unit="case", leave=False, file=stream
    ) as progress:
        return pd.DataFrame([row for rows in progress for row in rows])


def timed(function: Callable[[], Value], *, repeats: int = 1) -> tuple[Value, float]:
    """What ``function()`` returns, and the seconds that its fastest call took on one thread."""
    if _in_parallel.get():
        raise ValueError("timings are taken one at a time: use sweep(..., workers=1)")
    if repeats < 1:
        raise ValueError(f"repeats must be at least 1, not {repeats}")
    seconds = []
    with one_thread():
        for _ in range(repeats):
            started = perf_counter()
            value = function()
            seconds.append(perf_counter() - started)
    return value, min(seconds)


def _kept_rows(
    function: Callable[..., Any], case: Row, parallel: bool, folder: Path | None, number: int
) -> list[Row]:
    if folder is None:
        return _rows(function, case, parallel)
    name = f"{number}-{joblib.hash(repr(case))}.pickle"
    return kept(folder / name, lambda: _rows(function, case, parallel))


def _rows(function: Callable[..., Row | Iterable[Row]], case: Row, parallel: bool) -> list[Row]:
    with one_thread(), set_to(_in_parallel, parallel):
        rows = function(**case)
        return [{**case, **row} for row in ([rows] if isinstance(rows, Mapping) else rows)]


def measure(
    problem: Problem, method: str, *, repeats: int = 1, time_limit: float | None = None
) -> tuple[Solution, dict[str, Any]]:
    """A solution, and a row with its cost, the seconds that it took and its counts of work.

    `steps` is what plain loops would do: one step for each comparison, and for each expected
    value one step per possible demand. Branch-and-bound alone takes the time limit, and runs once.
    """
    searches = method == "branch-and-bound"
    solution, seconds = timed(
        lambda: solve(problem, method, time_limit=time_limit if searches else None),
        repeats=1 if searches else repeats,
    )
    work, demands = solution.work, np.mean([np.count_nonzero(p) for p in problem.demand.pmfs])
    return solution, {
        "cost": solution.cost,
        "seconds": seconds,
        "hit_limit": searches and time_limit is not None and seconds >= time_limit,
        "steps": round(work.comparisons + demands * work.expectations),
        "expectations": work.expectations,
        "comparisons": work.comparisons,
        "nodes": work.nodes,
    }


@contextmanager
def told_to_kernel(variable: str, folder: Path) -> Iterator[None]:
    os.environ[variable] = str(folder)
    try:
        yield
    finally:
        del os.environ[variable]


@contextmanager
def resumable(results: Path, slot: str, run: str) -> Iterator[None]:
    """Keep cases until the block succeeds. `run` is a digest of the parameters and the code."""
    folder = results / f".resume-{slot}-{run}"
    for other in set(results.glob(f".resume-{slot}-*")) - {folder}:
        shutil.rmtree(other)
    if done := len(list(folder.glob("*/*.pickle"))):
        print(f"{results.name}: resuming after {done:,} finished cases", flush=True)
    with told_to_kernel(_FOLDER, folder):
        yield
    shutil.rmtree(folder, ignore_errors=True)


def next_sweep_folder() -> Path | None:
    """Where the notebook's next sweep keeps its cases, if the runner started the notebook."""
    if _FOLDER not in os.environ:
        return None
    folder = Path(os.environ[_FOLDER], str(next(_sweeps)))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def kept(file: Path, compute: Callable[[], Value]) -> Value:
    """What `compute` returned before the interruption, or else what it returns now."""
    try:
        value: Value = pickle.loads(file.read_bytes())
    except (FileNotFoundError, EOFError, pickle.UnpicklingError):  # not begun, or half written
        value = compute()
        file.write_bytes(pickle.dumps(value))
    return value
