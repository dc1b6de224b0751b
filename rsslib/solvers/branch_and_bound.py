"""Algorithms 3 and 4: branch-and-bound, and its bounds.

A node fixes the reviews of periods t..T. A *prefix bound* says, for each position at the start of
period t, what the earlier periods must cost at least. It is a table with period t in row t - 1,
whose two edge cells stand for all the positions beyond them. A node is cut off if its value plus
that bound is nowhere below the cost of the best plan so far.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from rsslib import checks
from rsslib.checks import Floats
from rsslib.problem import ORDER_LIMITS
from rsslib.recursion import Recursion
from rsslib.recursion.period_costs import closing_costs
from rsslib.solution import Solution
from rsslib.solvers.exact import NO_DEADLINE, Deadline, finished, interrupted, refuse_endless
from rsslib.solvers.labels import Reviews

# The bounds need backlogs, and costs that are never negative.
NOT_COVERED = (*ORDER_LIMITS, "lost_sale_cost", "salvage_value")


class Node(NamedTuple):
    """A visit to the reviews `plan` of periods t..T. In period 1, `bound` is the plan's cost."""

    t: int
    plan: Reviews
    bound: float
    incumbent: float
    pruned: bool


def branch_and_bound(
    recursion: Recursion,
    *,
    bound: str = "mc",
    order: str = "review-first",
    seed: int = 0,
    deadline: Deadline = NO_DEADLINE,
    observe: Callable[[Node], object] | None = None,
) -> Solution:
    """Algorithm 3, BnB-SDP: depth-first search of the tree of review plans, from period T down."""
    refuse_endless(recursion, deadline)
    checks.one_of("bound", bound, PREFIX_BOUNDS)
    prefix = recursion.unavoidable + PREFIX_BOUNDS[bound](recursion)
    shuffle = checks.one_of("order", order, ("review-first", "random")) == "random"
    random = np.random.default_rng(checks.whole_number("seed", seed, minimum=0))
    T, visited, cut_off = recursion.problem.horizon, 1, 0
    best_plan: Reviews = ()
    best_cost = math.inf

    def children(t: int, plan: Reviews, value: Floats) -> list[tuple[int, Reviews, Floats]]:
        G = recursion.carry(t, value)
        if t not in recursion.problem.calendar:
            return [(t, plan, G)]
        both = [(t, plan, G), (t, (t, *plan), recursion.review_any(t, G))]
        return both[::-1] if shuffle and random.random() < 0.5 else both

    stack = children(T, (), recursion.terminal())
    while stack and not (best_cost < math.inf and deadline.passed()):
        t, plan, value = stack.pop()
        if t == 1:
            least = recursion.at_start(value)
        else:
            least = (prefix[t - 1] + with_worst_floor(recursion, value)).min()
        hopeless = least >= best_cost - recursion.tie_margin(least)
        visited += 1
        if observe:
            observe(Node(t, plan, float(least), float(best_cost), bool(hopeless and t > 1)))
        if hopeless:
            cut_off += 2**t - 2
        elif t == 1:
            best_plan, best_cost = plan, least
        else:
            stack += children(t - 1, plan, value)

    recursion.work.update(nodes=visited, pruned_share=cut_off / (2 ** (T + 1) - 1))
    return interrupted(recursion, best_plan) if stack else finished(recursion, best_plan, best_cost)


def no_bound(recursion: Recursion) -> Floats:
    """Zero, apart from the least that the stock used so far can have cost to buy."""
    problem, c = recursion.problem, recursion.problem.costs.c
    used = problem.demand.means.cumsum() - problem.demand.means
    positions = np.append(recursion.levels[:-1], recursion.ceiling + 1)
    bound: Floats = np.outer(c.min() - c, positions) + (c.min() * used)[:, None]
    return bound + (c[0] - c.min()) * recursion.start  # type: ignore[no-any-return]


def minimum_cost(recursion: Recursion) -> Floats:
    """Our MC, and the default: the cheapest way to each position, if demand could be chosen."""
    return luckiest_past(recursion, recursion.L, np.zeros(recursion.L.shape))


def closing_stock(recursion: Recursion) -> Floats:
    """Algorithm 4: the report's MC, which charges the stock that the chosen demand leaves."""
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
    return np.append(recursion.in_backlog(value), value[1:])


def _least_over_demand(cost: Floats, least: int, most: int) -> Floats:
    """For each x, the least of cost(x + d) over the demands d from `least` to `most`."""
    window = most - least + 1
    shifted = np.append(cost, np.full(least, cost[-1]))[least:]
    result: Floats = scipy.ndimage.minimum_filter1d(
        shifted, window, mode="nearest", origin=-(window // 2)
    )
    result[0] = cost[: most + 1].min()
    return result


PREFIX_BOUNDS = {"mc": minimum_cost, "closing-stock": closing_stock, "none": no_bound}
