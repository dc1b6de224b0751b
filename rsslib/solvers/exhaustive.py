"""What the exact methods share: a clock, a limit on the horizon, and the final claim."""

import math
import time

from rsslib import checks
from rsslib.recursion import Recursion, on_a_wide_enough_grid
from rsslib.solution import Solution
from rsslib.solvers.binary import binary
from rsslib.solvers.conclusion import meets, with_bound
from rsslib.solvers.coverage import not_covered
from rsslib.solvers.fixed_plan import by_k_convexity
from rsslib.solvers.kconvex import kconvex
from rsslib.solvers.labels import Plan, merge_into

LONGEST_HORIZON = 24


class Deadline:
    """The moment at which a time limit, counted from now, runs out."""

    def __init__(self, time_limit: float | None = None) -> None:
        unlimited = time_limit is None or time_limit == math.inf
        seconds = math.inf if unlimited else checks.number("time_limit", time_limit)
        self.moment = time.perf_counter() + seconds

    def passed(self) -> bool:
        return time.perf_counter() >= self.moment


NO_DEADLINE = Deadline()


def refuse_endless(recursion: Recursion, deadline: Deadline) -> None:
    horizon = len(recursion.problem.calendar)
    if horizon > LONGEST_HORIZON and deadline.moment == math.inf:
        raise ValueError(
            f"{horizon} periods have 2^{horizon} review plans, too many to search (the limit is "
            f"{LONGEST_HORIZON} periods): use method='frontier', or give a time_limit"
        )


def cheaper(*solutions: Solution) -> Solution:
    return min(solutions, key=lambda solution: solution.cost)


def finished(recursion: Recursion, plan: Plan, cost: float) -> Solution:
    """The outcome of a complete search, which found that no plan costs less than `cost`."""
    solution = by_k_convexity(recursion, plan)
    if not meets(recursion, cost, solution.cost):
        if recursion.is_k_convex and recursion.open_top:
            recursion.raise_top()  # the search gained from the top cell
        # The best order rule is not of (s, S) form, so another plan may suit (s, S) better.
        for name, heuristic in (("kconvex", kconvex), ("binary", binary)):
            if not not_covered(name, recursion.problem):
                solution = cheaper(solution, heuristic(recursion))
    return with_bound(recursion, solution, cost)


def interrupted(recursion: Recursion, plan: Plan) -> Solution:
    """The outcome of a search that ran out of time, bounded by letting reviews see the stock."""
    value = recursion.terminal()
    for t in reversed(recursion.problem.periods):
        value = recursion.carry(t, value)
        if t in recursion.problem.calendar:
            merge_into(value, recursion.review_any(t, value))
    solution = on_a_wide_enough_grid(recursion.problem, lambda wide: by_k_convexity(wide, plan))
    return with_bound(recursion, solution, recursion.at_start(value))
