"""The greedy heuristic, by the full search and by K-convexity."""

import math

from rsslib.loops.first_review import follow_cycles
from rsslib.loops.operators import Answer, Loops


def full_search(loops: Loops) -> Answer:
    """Algorithm 5, RsS-SDP: price every order at every level afresh, for every cycle."""
    V, length, rules = {loops.T + 1: loops.constant(0)}, {}, {}
    for t in range(loops.T, 0, -1):
        best = math.inf
        for r in range(1, loops.T - t + 2):
            value, rule, least = loops.search(loops.cycle(t, r, V[t + r]))
            if least < best:
                best, V[t], length[t], rules[t] = least, value, r, rule
    later = [loops.cycle(1, r, V[1 + r]) for r in range(1, loops.T + 1)]
    plan, cost = follow_cycles(length, [V[1], *later])
    return {t: rules[t] for t in plan}, cost


def greedy(loops: Loops) -> Answer:
    """Algorithm 7, RsS-SDP-Kconv: for every cycle, walk down the levels as far as s."""
    cycles, length, rules = [loops.constant(0)], {}, {}
    for t in range(loops.T, 0, -1):
        cycles, best = [loops.carry(t, later) for later in cycles], math.inf
        for r, G in enumerate(cycles, 1):
            rule = loops.walk_down(G)
            if G[rule.S] < best:
                best, length[t], rules[t] = G[rule.S], r, rule
        cycles.insert(0, loops.review(cycles[length[t] - 1], rules[t]))
    plan, cost = follow_cycles(length, cycles)
    return {t: rules[t] for t in plan}, cost
