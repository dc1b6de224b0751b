"""What `frontier` proves, with its default effort, on the report's grid and on a catalogue."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from benchmarks.catalogue import catalogue_problems
from benchmarks.measure import Line, duration
from rsslib import Problem, solve
from rsslib.experiments import timed
from rsslib.testbed import report_grid, report_problem


def _attempt(problem: Problem) -> dict[str, Any]:
    solution, seconds = timed(lambda: solve(problem))
    return {"proven": solution.proven_optimal, "seconds": seconds}


def _proven(what: str, problems: Iterable[Problem]) -> Line:
    runs = pd.DataFrame(map(_attempt, problems))
    times = f"median {duration(runs.seconds.median())}, slowest {duration(runs.seconds.max())}"
    return Line(f"Proven optimal, {what}", runs.proven.sum(), at_least=len(runs), detail=times)


def proofs(items: int = 100) -> Iterator[Line]:
    for horizon in (10, 15, 20, 52):
        grid = (report_problem(horizon, **factors._asdict()) for factors in report_grid())
        yield _proven(f"of the 600 at T = {horizon}", grid)
    yield _proven(f"of the catalogue's first {items}", catalogue_problems(items))
