"""How long one `solve` takes, on problems of the sizes that people have."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np

from benchmarks.measure import Line, duration
from rsslib import Demand, Problem, solve
from rsslib.experiments import timed

PROBLEMS = {  # periods, mean demand in each, periods between orders, and W as a share of K
    "12 months, 200 units a month": (12, 200, 2, 0.2),
    "52 weeks, 50 units a week": (52, 50, 4, 0.2),
    "52 weeks, 50 units a week, very cheap reviews": (52, 50, 4, 0.03),
    "52 weeks, 500 units a week": (52, 500, 4, 0.2),
    "365 days, 5 units a day": (365, 5, 14, 0.2),
}


def _problem(periods: int, mean: float, cycle: int, review_share: float, seed: int) -> Problem:
    season = 1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / periods)
    means = mean * season * np.random.default_rng(seed).uniform(0.8, 1.2, periods)
    K = mean * cycle**2 / 2  # by the economic order quantity, with h = 1
    costs = {"order_cost": K, "review_cost": review_share * K, "backorder_cost": 5 * cycle}
    return Problem(Demand.normal(means, cv=0.4), holding_cost=1, **costs)  # type: ignore[arg-type]


def everyday() -> Iterator[Line]:
    for name, sizes in PROBLEMS.items():
        problems = [_problem(*sizes, seed) for seed in range(3)]
        exact, greedy = (
            [timed(partial(solve, problem, method)) for problem in problems]
            for method in ("frontier", "kconvex")
        )
        gap = max(0 if best.proven_optimal else best.gap or 0 for best, _ in exact)
        proof = f"Proven within {max(gap, 1e-5):.3%}" if gap else "Proven optimal"
        loss = max(
            one.cost / best.cost - 1 for (one, _), (best, _) in zip(greedy, exact, strict=True)
        )
        seconds, greedy_seconds = (median(s for _, s in runs) for runs in (exact, greedy))
        detail = f"{proof}. Greedy: {duration(greedy_seconds)}, up to {abs(loss):.2%} dearer"
        yield Line(name, seconds, " s", detail=detail)
