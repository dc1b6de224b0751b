"""Run one function over many cases, keep the finished ones through a stop, and take timings."""

from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TextIO, TypeVar

import joblib
import numpy as np
import pandas as pd
import scipy.fft  # Imported now, and not by the first solve that is timed.
import scipy.ndimage  # noqa: F401

from rsslib.experiments.journal import Finished, Row, is_a_check, next_sweep
from rsslib.parallel import one_thread, progress_bar, set_to
from rsslib.problem import Problem
from rsslib.solution import Solution
from rsslib.solvers import solve

Value = TypeVar("Value")

progress_stream: ContextVar[TextIO | None] = ContextVar("progress_stream", default=None)
_in_parallel: ContextVar[bool | None] = ContextVar("in_parallel", default=None)  # None: no sweep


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
    if not (listed := list(cases)):
        raise ValueError("there is no case to run: a size is 0, or a list of values is empty")
    journal, number = next_sweep() if _in_parallel.get() is None else (None, 0)
    keys = [(number, repr(case)) for case in listed]
    known = journal.read() if journal else {}
    if is_a_check() and (unknown := [case for n, case in keys if (n, case) not in known]):
        raise ValueError(f"the published run has no case {unknown[0]}")
    done = {n: finished for n, key in enumerate(keys) if (finished := known.get(key))}
    jobs = [
        joblib.delayed(_finish)(function, case, workers != 1, n)
        for n, case in enumerate(listed)
        if n not in done
    ]
    # The checks of several experiments share the cores.
    pool = joblib.Parallel(1 if is_a_check() else workers, return_as="generator_unordered")
    shown = {"total": len(listed), "initial": len(done), "file": progress_stream.get()}
    with progress_bar(not is_a_check(), unit="case", leave=False, **shown) as progress:
        for n, finished in pool(jobs):
            done[n] = finished
            if journal:
                journal.add({keys[n]: finished})
            progress.update()
    return pd.DataFrame([{**case, **row} for n, case in enumerate(listed) for row in done[n].rows])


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


def _finish(
    function: Callable[..., Row | Iterable[Row]], case: Row, parallel: bool, number: int
) -> tuple[int, Finished]:
    with one_thread(), set_to(_in_parallel, parallel):
        started = perf_counter()
        result = function(**case)
        rows = [result] if isinstance(result, Mapping) else list(result)
        return number, Finished(rows, perf_counter() - started)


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
