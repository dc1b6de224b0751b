"""One review plan for many items of 52 weeks, against planning them apart."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.catalogue import catalogue, catalogue_problems
from benchmarks.measure import Line, duration, peak_megabytes
from rsslib import plan, solve_together
from rsslib.experiments import timed
from rsslib.solvers.together import JointSolution

TOLERANCE = 0.002
USUAL, CHEAP, DEAR = 1, 0.05, 15  # delivery costs, in the sum of the items' order costs


def _together(items: int, share: float, line_costs: float = 1) -> tuple[JointSolution, float]:
    problems = list(catalogue_problems(items))
    delivery_cost = share * sum(one.costs.K[0] for one in problems)
    problems = [
        replace(one, order_cost=line_costs * one.costs.K, review_cost=line_costs * one.costs.W)
        for one in problems
    ]
    return timed(partial(solve_together, problems, delivery_cost, tolerance=TOLERANCE))


def _apart(items: int) -> float:
    forecast, costs = catalogue(items)
    return timed(partial(plan, forecast, items=costs, workers=1, progress=False), repeats=3)[1]


def suppliers(sizes: tuple[int, ...] = (10, 30, 100)) -> Iterator[Line]:
    _together(2, USUAL)  # to import all
    apart = {items: _apart(items) for items in sizes}
    seconds = {}

    def line(what: str, items: int, share: float, line_costs: float = 1) -> Line:
        found, seconds[items] = _together(items, share, line_costs)
        if (gap := found.gap or 0) > TOLERANCE:
            print(f"MISSES a proven gap of {TOLERANCE:.1%}:")
        times = f"{duration(seconds[items])} against {duration(apart[items])}"
        detail = f"proven gap {gap:.3%}, {len(found.reviews)} deliveries; {times}"
        return Line(what, seconds[items] / apart[items], "×", at_most=3, detail=detail)

    for items in sizes:
        yield line(f"{items} items", items, USUAL)
    few, some, many = sizes[0], sizes[1], sizes[-1]
    growth = (seconds[many] / many) / (seconds[few] / few)
    yield Line(f"Time per item, {many} items over {few}", growth, "×", at_most=1.3)
    megabytes = peak_megabytes(partial(_together, many, USUAL))
    yield Line(f"Peak memory, {many} items", megabytes, " MB", at_most=1000)
    yield line(f"{some} items, with a tenth of their own fixed costs", some, USUAL, line_costs=0.1)
    yield line(f"{some} items, dear deliveries", some, DEAR)
    yield line(f"{some} items, cheap deliveries", some, CHEAP)
