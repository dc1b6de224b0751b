"""Lower bounds on the cost of the periods before t, for each position at the start of t.

Each function returns a table with period t in row t - 1. The two edge cells stand for all
the positions beyond them.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from rsslib.checks import Floats
from rsslib.recursion import Recursion
from rsslib.recursion.period_costs import closing_costs


def no_bound(recursion: Recursion) -> Floats:
    """Zero, apart from the least that the stock used so far can have cost to buy."""
    problem, c = recursion.problem, recursion.problem.costs.c
    used = problem.demand.means.cumsum() - problem.demand.means
    positions = np.append(recursion.levels[:-1], recursion.ceiling + 1)
    bound: Floats = np.outer(c.min() - c, positions) + (c.min() * used)[:, None]
    return bound + (c[0] - c.min()) * recursion.start  # type: ignore[no-any-return]


def minimum_cost(recursion: Recursion) -> Floats:
    """MC: the cheapest way to reach each position, if every demand could be chosen."""
    return luckiest_past(recursion, recursion.L, np.zeros(recursion.L.shape))


def closing_stock(recursion: Recursion) -> Floats:
    """The report's MC, which charges the stock that the chosen demand leaves, and not L."""
    closing = closing_costs(recursion.problem, recursion.levels)
    return luckiest_past(recursion, np.zeros(closing.shape), closing)


def luckiest_past(recursion: Recursion, before_demand: Floats, after_demand: Floats) -> Floats:
    """The shortest paths, when each period is charged by its position before and after demand."""
    K, W, *_ = recursion.problem.costs
    MC = np.full(recursion.L.shape, np.inf)
    MC[0, max(recursion.zero + recursion.start, 0)] = 0
    for i, pmf in enumerate(recursion.problem.demand.pmfs[:-1]):
        ordered = np.minimum(MC[i], W[i] + K[i] + np.minimum.accumulate(MC[i]))
        charged = ordered + with_worst_floor(recursion, before_demand[i])
        lucky = _least_over_demand(charged, int((pmf > 0).argmax()), len(pmf) - 1)
        MC[i + 1] = lucky + with_worst_floor(recursion, after_demand[i])
    return MC


def with_worst_floor(recursion: Recursion, value: Floats) -> Floats:
    """`value`, with its floor cell lowered to its least over all deeper backlogs."""
    if value[0] >= value[1] or recursion.deepest >= recursion.grid.floor:
        return value
    return np.append(recursion.at(value, recursion.deepest), value[1:])


def _least_over_demand(cost: Floats, least: int, most: int) -> Floats:
    """For each x, the least of cost(x + d) over the demands d from `least` to `most`."""
    window = most - least + 1
    shifted = np.append(cost, np.full(least, cost[-1]))[least:]
    result: Floats = minimum_filter1d(shifted, window, mode="nearest", origin=-(window // 2))
    result[0] = cost[: most + 1].min()
    return result


PREFIX_BOUNDS = {"mc": minimum_cost, "closing-stock": closing_stock, "none": no_bound}
