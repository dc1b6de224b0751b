"""The solvers against baselines and against themselves. Times include making the demand."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks.measure import Line, duration, peak_megabytes, ratio, same_cost
from benchmarks.stockpyl_baseline import run_stockpyl
from rsslib import Demand, Problem, Solution, evaluate, loops, solve, solve_for_reviews
from rsslib.experiments import measure, timed
from rsslib.testbed import pattern_means, random_problem, report_problem

Make = Callable[[], Problem]
POLYNOMIAL = ("kconvex", "binary", "frontier")


def _solve(make: Make, method: str) -> Solution:
    return solve(make(), method)


def _timed(make: Make, method: str, repeats: int = 3) -> tuple[Solution, float]:
    return timed(partial(_solve, make, method), repeats=repeats)


def _median_seconds(method: str, horizon: int, scale: float = 1) -> float:
    makers = (partial(random_problem, horizon, seed, scale=scale) for seed in range(11))
    return median(_timed(make, method)[1] for make in makers)


def _base_case_times(scale: int) -> Problem:
    means = [scale * mean for mean in pattern_means("DEC", 52)]
    return _normal_problem(means, K=320 * scale, W=20 * scale)


def _normal_problem(means: list[int], K: float, W: float) -> Problem:
    demand = Demand.normal(means, cv=0.4)
    return Problem(demand, order_cost=K, review_cost=W, holding_cost=1, backorder_cost=10)


def against_baselines() -> Iterator[Line]:
    plain, slow = timed(lambda: loops.run(report_problem(), "kconvex"))
    solution, fast = _timed(report_problem, "kconvex", 20)
    same_cost(plain.cost, solution.cost, 1e-9)
    yield ratio("The report's loops over `kconvex`, base case, T = 10", slow, fast, at_least=1000)

    problems = [random_problem(40, seed) for seed in range(50)]
    rows = [[measure(one, m, repeats=10)[1] for m in ("binary", "kconvex")] for one in problems]
    for what in ("seconds", "steps"):
        share = median(binary[what] / greedy[what] for binary, greedy in rows)
        name = f"`binary` over `kconvex` in {what}, median of 50 random instances, T = 40"
        yield Line(name, share, "×", at_most=1)

    tree, slow = _timed(partial(report_problem, 15), "branch-and-bound")
    solution, fast = _timed(partial(report_problem, 15), "frontier", 10)
    same_cost(tree.cost, solution.cost, 1e-9)
    yield ratio("`branch-and-bound` over `frontier`, base case, T = 15", slow, fast, at_least=30)

    makers = [partial(random_problem, 52, seed) for seed in range(50)]
    pairs = [(_timed(make, "frontier")[1], _timed(make, "kconvex")[1]) for make in makers]
    yield Line(
        "`frontier` over `kconvex`, median of 50 random instances, T = 52",
        median(exact / greedy for exact, greedy in pairs),
        "×",
        at_most=25,
        detail=" against ".join(duration(median(times)) for times in zip(*pairs, strict=True)),
    )

    for horizon in (10, 52):
        means = pattern_means("DEC", horizon)
        policy, slow = run_stockpyl(means, cv=0.4, K=320, h=1, b=10)
        solution, fast = timed(partial(_review_every_period, means), repeats=20)
        # Its own cost is too low, since it loses the probability of the demand that it truncates.
        same_cost(evaluate(_normal_problem(means, K=320, W=0), policy).cost, solution.cost, 1e-3)
        what = f"stockpyl over `solve_for_reviews`, normal DEC demand, T = {horizon}"
        yield ratio(what, slow, fast, at_least=3000)


def _review_every_period(means: list[int]) -> Solution:
    problem = _normal_problem(means, K=320, W=0)
    return solve_for_reviews(problem, problem.periods)


def growth() -> Iterator[Line]:
    for method, limit in zip(POLYNOMIAL, (15, 15, 30), strict=True):
        year = _median_seconds(method, 52)
        what = f"`{method}`, random instances"
        yield ratio(f"T from 52 to 520: {what}", _median_seconds(method, 520), year, at_most=limit)
        large = _median_seconds(method, 52, scale=10)
        yield ratio(f"Mean demand from 50 to 500: {what}", large, year, at_most=20)

    for method, limit in zip(POLYNOMIAL, (15, 15, 30), strict=True):
        what, repeats = f"`{method}`, base case", 1 if method == "frontier" else 3
        (_, year), (decade, seconds) = (
            _timed(partial(report_problem, horizon), method, repeats) for horizon in (52, 520)
        )
        line = ratio(f"T from 52 to 520: {what}", seconds, year, at_most=limit)
        gap = f"; proven gap {decade.gap:.3%} at 520" if decade.gap is not None else ""
        yield line._replace(detail=line.detail + gap)
        small, large = (_timed(partial(_base_case_times, k), method, repeats)[1] for k in (1, 10))
        yield ratio(f"Mean demand from 50 to 500: {what}", large, small, at_most=20)

    for method in POLYNOMIAL:
        peak = peak_megabytes(partial(_solve, partial(report_problem, 520), method))
        yield Line(f"Peak memory: `{method}`, base case, T = 520", peak, " MB", at_most=1000)
