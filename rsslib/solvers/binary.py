"""The binary heuristic: take the review plan of an (R,S) relaxation, then fit (s, S) to it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.policy import Policy
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.fixed_plan import by_k_convexity


def bisect(cost: Sequence[float], low: int, high: int) -> int:
    """The smallest minimiser of a convex function, from `low` to `high`."""
    while low < high:
        middle = (low + high) // 2
        if cost[middle + 1] < cost[middle]:
            low = middle + 1
        else:
            high = middle
    return low


def relaxed_levels(recursion: Recursion) -> dict[int, int]:
    """S by review period, in the relaxation where every review resets the position to S."""
    recursion = _without_price_rises(recursion)
    T, (K, W, _, _, c) = recursion.problem.horizon, recursion.problem.costs
    backlog_can_pay = c.any()  # by putting off a purchase
    C, chosen, following = {T + 1: 0.0}, {}, {}
    ends: list[int] = []
    cycles = recursion.L[:0]  # one row for each length, shortest first
    for t in range(T, 0, -1):
        longer = recursion.carry(t, cycles) if ends else cycles
        cycles, ends = np.concatenate([recursion.L[t - 1 : t] + C[t + 1], longer]), [t + 1, *ends]
        minima = _minima(recursion, cycles)
        tie = (least := min(minima)) + recursion.tolerance(least)
        best = next(row for row, cost in enumerate(minima) if cost <= tie)
        C[t] = K.item(t - 1) + W.item(t - 1) + minima[best]
        chosen[t], following[t] = cycles[best].copy(), ends[best]
        if backlog_can_pay:
            minima = np.minimum(minima, recursion.at(cycles, recursion.deepest)).tolist()
        # A cycle that is nowhere cheaper than a review in period t will never be chosen.
        useful = [row for row, cost in enumerate(minima) if cost < C[t]]
        cycles, ends = cycles.take(useful, axis=0), [ends[row] for row in useful]

    # The first review may come after period 1.
    waiting = recursion.unavoidable + np.append(C[1], recursion.at(cycles, recursion.start))
    levels, t = {}, [1, *ends][recursion.first_lowest(waiting)]
    while t <= T:
        levels[t], t = recursion.first_lowest(chosen[t][recursion.zero :]), following[t]
    if recursion.open_top and recursion.grid.top in levels.values():
        recursion.raise_top()
    return levels


def binary(recursion: Recursion) -> Solution:
    """The best (s, S) levels for the relaxation's review plan."""
    return by_k_convexity(recursion, plan=relaxed_levels(recursion))


def order_up_to(recursion: Recursion) -> Solution:
    """The relaxation's own (R,S) policy, which orders whenever the position is below S."""
    policy = Policy.from_rules({t: (S - 1, S) for t, S in relaxed_levels(recursion).items()})
    return Solution(policy, evaluate(recursion.problem, policy).cost)


def _minima(recursion: Recursion, cycles: Floats) -> list[float]:
    """Each cycle's least cost from position 0 up."""
    low, top = recursion.zero, len(recursion.levels) - 1
    recursion.work["cycles"] += len(cycles)
    recursion.work["comparisons"] += len(cycles) * 2 * (top - 1 - low).bit_length()
    rows: list[Any] = [row.data for row in cycles]  # quicker to index than arrays
    # The top cell stands for all higher positions, so it is not part of the convex curve.
    return [min(cost[bisect(cost, low, top - 1)], cost[top]) for cost in rows]


def _without_price_rises(recursion: Recursion) -> Recursion:
    """A reset sells surplus stock back at the day's price, so it must never see that rise."""
    c = recursion.problem.costs.c
    if (np.diff(c) <= 0).all():
        return recursion
    weights = recursion.problem.discount ** np.arange(len(c))
    problem = replace(recursion.problem, unit_cost=np.minimum.accumulate(c) / weights)
    levelled = Recursion(problem, recursion.grid)
    levelled.work = recursion.work
    return levelled
