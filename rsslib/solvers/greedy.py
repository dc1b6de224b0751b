r"""Algorithms 5 to 7: the greedy heuristic, by the full search and by K-convexity.

A *cycle* runs from one review to the next. Going backwards, give period t the one length r whose

.. math:: G_{t,r}(y) = L_{t,r}(y) + E\,V_{t+r}(y - D_{t,r})

has the lowest minimum. Here L is the cycle's holding and backorder cost, and D its demand. The
best length may depend on the stock, so the result need not be optimal.
"""

import numpy as np

from rsslib.policy import Rules
from rsslib.problem import ORDER_LIMITS
from rsslib.recursion import Recursion
from rsslib.recursion.interface import Operators
from rsslib.solution import Solution
from rsslib.solvers.fitting import conclude
from rsslib.solvers.labels import Labels

NOT_COVERED = ORDER_LIMITS  # which break K-convexity


def full_search(recursion: Recursion) -> Solution:
    """Algorithm 5, RsS-SDP: keep the cycle whose value function has the lowest minimum."""
    cycles = Labels.terminal(recursion)
    rules: Rules = {}
    for t in reversed(recursion.problem.periods):
        cycles = lengthen(recursion, t, cycles)
        if t not in recursion.timely:
            continue
        values = np.array([recursion.review_by_search(t, G) for G in cycles.values])
        best = recursion.first_lowest(values[:, recursion.zero :].min(axis=1))
        rules[t] = recursion.rule(t, cycles.values[best])
        cycles = cycles.with_review(t, best, values[best])
    plan, cost = cycles.cheapest(recursion)  # the first review may come after period 1
    return conclude(recursion, {t: rules[t] for t in plan}, cost)


def lengthen(recursion: Operators, t: int, cycles: Labels) -> Labels:
    """Algorithm 6, for all cycles: start them in t, and drop those too long ever to be chosen.

    A cycle that costs at least as much as a shorter one all over the grid still does after
    any number of carries, so dropping it changes no result.
    """
    cycles = cycles.carried(recursion, t)
    recursion.work["cycles"] += len(cycles)
    G, kept = cycles.values, len(cycles)
    in_backlog = recursion.in_backlog(G)
    while (
        (G[: kept - 1] <= G[kept - 1]).all(axis=1)
        & (in_backlog[: kept - 1] <= in_backlog[kept - 1])
    ).any():
        kept -= 1
    return Labels(G[:kept], cycles.plans[:kept])


def greedy_pass(recursion: Recursion) -> Solution:
    """Algorithm 7, RsS-SDP-Kconv: the same choices, with s and S read off the lowest G."""
    cycles = Labels.terminal(recursion)
    rules: Rules = {}
    for t in reversed(recursion.problem.periods):
        cycles = lengthen(recursion, t, cycles)
        if t not in recursion.timely:
            continue
        best = recursion.first_lowest(recursion.minima(cycles.values))
        value, rules[t] = recursion.review(t, cycles.values[best])
        cycles = cycles.with_review(t, best, value)
    plan, cost = cycles.cheapest(recursion)  # the first review may come after period 1
    return conclude(recursion, {t: rules[t] for t in plan}, cost)
