"""What `frontier` proves, with its default effort, on the report's grid of 600 instances."""

from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Line, duration
from rsslib import solve
from rsslib.experiments import sweep, timed
from rsslib.testbed import report_grid, report_problem


def _attempt(horizon: int, **factors: Any) -> dict[str, Any]:
    solution, seconds = timed(lambda: solve(report_problem(horizon, **factors)))
    gap = 0 if solution.proven_optimal else solution.gap
    return {"proven": solution.proven_optimal, "gap": gap, "seconds": seconds}


def proofs() -> Iterator[Line]:
    for horizon in (10, 15, 20, 52):
        cases = [{"horizon": horizon, **factors._asdict()} for factors in report_grid()]
        runs = sweep(_attempt, cases, workers=1)
        times = f"median {duration(runs.seconds.median())}, slowest {duration(runs.seconds.max())}"
        target = len(cases) if horizon < 52 else None
        yield Line(
            f"Proven optimal, T = {horizon}", runs.proven.sum(), at_least=target, detail=times
        )
    yield Line("Largest proven gap, T = 52", 100 * runs.gap.max(), "%", at_most=0.02)
