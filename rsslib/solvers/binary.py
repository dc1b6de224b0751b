r"""Algorithms 8 and 9, the binary heuristic: fit (s, S) to the plan of an (R,S) relaxation.

The relaxation pretends that every review pays K + W, and resets the position to any level S. The
cost from a review on is then a number:

.. math:: C_t = K + W + \min_r \min_y \, (L_{t,r}(y) + C_{t+r}).

L, the holding and backorder cost of a cycle of r periods, is convex, so bisection finds each S.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.policy import Policy
from rsslib.problem import ORDER_LIMITS
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.fixed_plan import by_k_convexity
from rsslib.solvers.labels import Labels

# The relaxation needs convex cycles that may start in any period.
NOT_COVERED = (*ORDER_LIMITS, "lost_sale_cost", "salvage_value", "allowed_reviews")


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
    """The relaxation's S in each of its review periods."""
    recursion = _without_price_rises(recursion)
    K, W, *_ = recursion.problem.costs
    cycles, chosen = Labels.terminal(recursion), {}
    for t in reversed(recursion.problem.periods):
        cycles = cycle_costs(recursion, t, cycles)
        minima = _minima(recursion, cycles.values)
        best = recursion.first_lowest(minima)
        chosen[t] = cycles.values[best, recursion.zero :].copy()
        C = float(K[t - 1] + W[t - 1] + minima[best])
        cycles = _with_reset(recursion, t, cycles, best, minima, C)
    plan, _ = cycles.cheapest(recursion)  # the first review may come after period 1
    S = {t: recursion.first_lowest(chosen[t]) for t in plan}
    if recursion.open_top and recursion.grid.top in S.values():
        recursion.raise_top()
    return S


def cycle_costs(recursion: Recursion, t: int, cycles: Labels) -> Labels:
    """Algorithm 9, for all cycles: start them in t. The first is a constant, so needs no carry."""
    shortest, longer = cycles.values[:1] + recursion.L[t - 1], cycles.values[1:]
    longer = recursion.carry(t, longer) if len(longer) else longer
    return Labels(np.concatenate([shortest, longer]), cycles.plans)


def binary(recursion: Recursion) -> Solution:
    """Algorithm 8, RsS-Binary-Kconv: the best (s, S) levels for the relaxation's review plan."""
    return by_k_convexity(recursion, plan=relaxed_levels(recursion))


def order_up_to(recursion: Recursion) -> Solution:
    """The relaxation's own (R,S) policy, which orders whenever the position is below S."""
    policy = Policy.from_rules({t: (S - 1, S) for t, S in relaxed_levels(recursion).items()})
    return Solution(policy, evaluate(recursion.problem, policy).cost)


def _minima(recursion: Recursion, cycles: Floats) -> Floats:
    """Each cycle's least cost from position 0 up."""
    low, top = recursion.zero, len(recursion.levels) - 1
    recursion.work["cycles"] += len(cycles)
    recursion.work["comparisons"] += len(cycles) * 2 * (top - 1 - low).bit_length()
    rows: list[Any] = [row.data for row in cycles]  # quicker to index than arrays
    # The top cell stands for all higher positions, so it is not part of the convex curve.
    return np.array([min(cost[bisect(cost, low, top - 1)], cost[top]) for cost in rows])


def _with_reset(
    recursion: Recursion, t: int, cycles: Labels, best: int, minima: Floats, C: float
) -> Labels:
    """A review in period t at the cost C, and then the cycles that are somewhere cheaper."""
    if recursion.purchases:  # a backlog can pay, by putting off a purchase
        minima = np.minimum(minima, recursion.in_backlog(cycles.values))
    kept = [row for row, cost in enumerate(minima.tolist()) if cost < C]
    values = cycles.values.take([best, *kept], axis=0)
    values[0] = C
    return Labels(values, [(t, *cycles.plans[best]), *(cycles.plans[row] for row in kept)])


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
