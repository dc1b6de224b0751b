"""The full search (RsS-SDP): choose each cycle's length greedily, trying all order quantities."""

import numpy as np

from rsslib.policy import Rules
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.conclusion import conclude
from rsslib.solvers.cycles import lengthen
from rsslib.solvers.labels import Labels


def sdp(recursion: Recursion) -> Solution:
    """In each period, keep the cycle whose value function has the lowest minimum."""
    cycles = Labels.terminal(recursion)
    rules: Rules = {}
    for t in reversed(recursion.problem.periods):
        cycles = lengthen(recursion, t, cycles)
        if t not in recursion.problem.calendar:
            continue
        values = np.array([recursion.review_by_search(t, G) for G in cycles.values])
        best = recursion.first_lowest(values[:, recursion.zero :].min(axis=1))
        rules[t] = recursion.rule(t, cycles.values[best])
        cycles = cycles.with_review(t, best, values[best])
    plan, cost = cycles.cheapest(recursion)  # the first review may come after period 1
    return conclude(recursion, {t: rules[t] for t in plan}, cost)
