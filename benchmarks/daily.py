"""A year of days, on which orders are weeks apart and many plans cost nearly the same."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Line, duration, peak_megabytes
from rsslib import Demand, Problem, solve
from rsslib.experiments import timed
from rsslib.research import benchmark_set

WEEK = np.array([0.8, 0.8, 0.9, 1, 1.2, 1.5, 0.8])
HOLDING, BACKORDER = 0.2, 4


def daily(mean: float, K: float, W: float, lead_time: int, days: int = 365) -> Problem:
    """Negative binomial demand with a weekly and a yearly season, and twice Poisson's variance."""
    day = np.arange(days)
    means = mean * (1 + 0.4 * np.sin(2 * np.pi * day / 365)) * WEEK[day % 7]
    return Problem(
        Demand.negative_binomial(means, sd=np.sqrt(2 * means)),
        order_cost=K,
        review_cost=W,
        holding_cost=HOLDING,
        backorder_cost=BACKORDER,
        lead_time=lead_time,
    )


def family(count: int, seed: int = 0) -> Iterator[Problem]:
    """Means of 2 to 20, cycles of 7 to 42 days, W from K / 200 to K / 2, lead times up to 7."""
    for size, cycle, review, lead in np.random.default_rng(seed).random((count, 4)):
        mean, days, share = 2 + 18 * size, 7 + 35 * cycle, 0.005 * 100**review
        K = HOLDING * mean * days**2 / 2 / (1 + share)  # from the economic order quantity
        yield daily(mean, K, share * K, int(8 * lead))


def _solve_daily(K: float, W: float) -> None:
    solve(daily(8, K, W, lead_time=3))


def days(count: int = 24) -> Iterator[Line]:
    for K, W, target in ((400, 20, 13_934), (1500, 10, 25_127)):
        solution, seconds = timed(partial(solve, daily(8, K, W, lead_time=3)))
        detail = f"proven gap {solution.gap:.2%}, in {duration(seconds)}"
        yield Line(f"Cost with K = {K:,} and W = {W}", solution.cost, at_most=target, detail=detail)
    megabytes = peak_megabytes(partial(_solve_daily, 1500, 10))
    yield Line("Peak memory with K = 1,500", megabytes, " MB", at_most=1000)
    runs = [timed(partial(solve, problem)) for problem in family(count)]
    gaps = np.array([0 if one.proven_optimal else one.gap for one, _ in runs])
    times = np.array([seconds for _, seconds in runs])
    detail = (
        f"{(gaps == 0).sum()} proven optimal, largest gap {gaps.max():.2%}; "
        f"median {duration(float(np.median(times)))}, slowest {duration(times.max())}"
    )
    what = f"Mean proven gap, {count} random years"
    yield Line(what, 100 * gaps.mean(), "%", at_most=0.5, detail=detail)
    hard_years = benchmark_set.problems(family="year").values()
    hard = [timed(partial(solve, problem)) for problem in hard_years]
    hard_gaps = [100 * (one.gap or 0) for one, _ in hard]
    detail = f"smallest gap {min(hard_gaps):.2g}%; slowest {duration(max(s for _, s in hard))}"
    yield Line(f"Largest proven gap, {len(hard)} hard years", max(hard_gaps), "%", detail=detail)
