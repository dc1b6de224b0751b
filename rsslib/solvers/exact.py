"""What the exact methods share: a clock, a limit on the horizon, and the claim of a proof."""

import math
import time
from dataclasses import replace
from functools import partial

from rsslib import checks
from rsslib.recursion import Recursion, on_a_wide_enough_grid
from rsslib.recursion.interface import Operators
from rsslib.solution import PROOF, Solution
from rsslib.solvers.fixed_plan import by_k_convexity
from rsslib.solvers.labels import Reviews, merge_into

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


def finished(recursion: Recursion, plan: Reviews, cost: float) -> Solution:
    """The outcome of a complete search, which found that no plan costs less than `cost`."""
    return with_bound(recursion, by_k_convexity(recursion, plan, PROOF / 10), cost, "rule form")


def interrupted(recursion: Recursion, plan: Reviews) -> Solution:
    """The outcome of a search that ran out of time, bounded by letting reviews see the stock."""
    value = recursion.terminal()
    for t in reversed(recursion.problem.periods):
        value = recursion.carry(t, value)
        if t in recursion.problem.calendar:
            merge_into(value, recursion.review_any(t, value))
    priced = partial(by_k_convexity, plan=plan)
    solution = on_a_wide_enough_grid(recursion.problem, priced, recursion.grid)
    return with_bound(recursion, solution, recursion.at_start(value), "time_limit")


def meets(recursion: Operators, bound: float, cost: float) -> bool:
    """Whether a lower bound proves a cost optimal."""
    return bool(cost - bound <= PROOF * max(abs(cost), recursion.resolution))


def with_bound(recursion: Operators, solution: Solution, bound: float, stopped: str) -> Solution:
    """The solution with a lower bound, which equals its cost if only rounding parts them."""
    cost = solution.cost
    if bound - cost > PROOF * max(abs(bound), recursion.smallest_cost, recursion.purchases):
        raise RuntimeError(f"the lower bound {bound} exceeds the cost {cost} of a policy")
    if cost - bound <= max(1e-12 * abs(cost), PROOF * recursion.smallest_cost):
        bound = cost
    stopped = "proof" if meets(recursion, bound, cost) else stopped
    return replace(solution, lower_bound=max(float(bound), recursion.least_total), stopped=stopped)
