"""Enumeration: price all 2^T review plans. It is the yardstick of the other methods."""

import math

import numpy as np

from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.exact import NO_DEADLINE, Deadline, finished, interrupted, refuse_endless
from rsslib.solvers.labels import Labels, Reviews

BATCH_CELLS = 2**15  # stacks are split beyond this size, to bound the memory


def enumeration(recursion: Recursion, *, deadline: Deadline = NO_DEADLINE) -> Solution:
    """Go backwards, doubling a stack of suffix plans in each period."""
    refuse_endless(recursion, deadline)
    best_plan: Reviews = ()
    best_cost = math.inf
    unfinished = [(recursion.problem.horizon, Labels.terminal(recursion))]
    while unfinished:
        if best_cost < math.inf and deadline.passed():
            return interrupted(recursion, best_plan)
        t, labels = unfinished.pop()
        labels = labels.carried(recursion, t).branched(recursion, t)
        recursion.work["nodes"] += len(labels)
        if t > 1:
            parts = min(2, len(labels)) if labels.values.size > BATCH_CELLS else 1
            for rows in np.array_split(range(len(labels)), parts):
                unfinished.append((t - 1, labels.take(rows)))
        else:
            plan, cost = labels.cheapest(recursion)
            if cost < best_cost - recursion.tie_margin(cost):
                best_plan, best_cost = plan, cost
    return finished(recursion, best_plan, best_cost)
