"""The binary heuristic, which prices only the levels that its bisection compares."""

import math

from rsslib.loops.first_review import follow_cycles
from rsslib.loops.operators import Answer, Curve, Loops
from rsslib.policy import Rules


def bisect(loops: Loops, cost: Curve) -> int:
    """The smallest minimiser of a convex curve, from 0 up."""
    low, high = 0, loops.M
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cost[middle + 1] < cost[middle] else (low, middle)
    return low


def binary(loops: Loops, *, early_stop: bool = True) -> Answer:
    """Algorithms 8 and 9, RsS-Binary-Kconv: the (R,S) relaxation's plan, then its (s, S) levels."""
    cycles, length, C = [loops.constant(0)], {}, {loops.T + 1: 0.0}
    for t in range(loops.T, 0, -1):
        cycles, C[t] = [loops.carry(t, later) for later in cycles], math.inf
        for r, cost in enumerate(cycles, 1):
            total = loops.K + loops.W + cost[bisect(loops, cost)]
            if total < C[t]:
                C[t], length[t] = total, r
            if early_stop and total - C[t + r] > C[t]:
                break  # this cycle alone is too dear, and so is any longer one
        cycles.insert(0, loops.constant(C[t]))
    later = [loops.cycle(1, r, loops.constant(C[1 + r])) for r in range(1, loops.T + 1)]
    plan, _ = follow_cycles(length, [cycles[0], *later])

    V = loops.constant(0)
    rules: Rules = {}
    for t in range(loops.T, 0, -1):
        G = loops.carry(t, V)
        if t in plan:
            rule = rules[t] = loops.walk_down(G)
        V = loops.review(G, rule) if t in plan else loops.no_review(G)
    return rules, V[0]
