"""The greedy heuristic (RsS-SDP-Kconv): the full search's choices, without trying each order."""

from collections.abc import Callable

from rsslib.policy import Rules
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.conclusion import conclude
from rsslib.solvers.cycles import lengthen
from rsslib.solvers.labels import Labels


def greedy_pass(
    recursion: Recursion, observe: Callable[[int, Labels], object] | None = None
) -> Solution:
    """In each period, keep the cycle whose G has the lowest minimum, and read off s and S."""
    cycles = Labels.terminal(recursion)
    rules: Rules = {}
    for t in reversed(recursion.problem.periods):
        cycles = lengthen(recursion, t, cycles)
        if observe:
            observe(t, cycles)
        if t not in recursion.problem.calendar:
            continue
        best = recursion.first_lowest(recursion.minima(cycles.values))
        value, rules[t] = recursion.review(t, cycles.values[best])
        cycles = cycles.with_review(t, best, value)
    plan, cost = cycles.cheapest(recursion)  # the first review may come after period 1
    return conclude(recursion, {t: rules[t] for t in plan}, cost)


kconvex = greedy_pass  # its name as a method of `solve`
