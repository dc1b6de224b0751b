"""A sweep that merges neighbours in pairs. It needs no pasts, and settles most everyday items."""

import numpy as np

from rsslib.checks import Floats
from rsslib.recursion import Recursion
from rsslib.solvers.frontier.moves import follow
from rsslib.solvers.labels import Plan


def stacks_merged_in_pairs(recursion: Recursion, width: int) -> dict[int, Floats]:
    """For each period, its labels G and then their children with a review, if it may have one."""
    V, stacks = recursion.terminal()[None], {}
    for t in reversed(recursion.problem.periods):
        G = recursion.carry(t, V)
        if len(G) > width:
            G = merge_pairs(G)
        children = [recursion.review_any(t, G)] if t in recursion.problem.calendar else []
        stacks[t] = V = np.concatenate([G, *children])
        recursion.work["nodes"] += len(V)
    recursion.work["width"] = len(G)
    return stacks


def merge_pairs(G: Floats) -> Floats:
    """The minimum of rows 0 and 1, of 2 and 3, and so on, with the lesser rise at the floor."""
    merged: Floats = np.minimum(G[::2], G[1::2])
    rise = G[:, 0] - G[:, 1]
    merged[:, 0] = merged[:, 1] + np.minimum(rise[::2], rise[1::2])
    return merged


def follow_cheapest(recursion: Recursion, stacks: dict[int, Floats]) -> Plan:
    """Go forwards, and in each period do what the label that is cheapest on average does."""
    chances, plan = np.zeros((1, len(recursion.levels))), []
    chances[0, max(recursion.zero + recursion.start, 0)] = 1
    for t in recursion.problem.periods:
        if t in recursion.problem.calendar:
            stack = stacks[t]
            reviews, row = divmod(recursion.first_lowest(stack @ chances[0]), len(stack) // 2)
            if reviews:
                follow(recursion, t, chances[0], stack[row])
                plan.append(t)
        chances = recursion.expectations[t - 1].forwards(chances)
    return tuple(plan)
