"""BnB-SDP: fix the reviews from period T down to 1, and cut off suffixes that cannot win."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rsslib import checks
from rsslib.checks import Floats
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.exhaustive import NO_DEADLINE, Deadline, finished, interrupted, refuse_endless
from rsslib.solvers.labels import Plan
from rsslib.solvers.prefix_bounds import PREFIX_BOUNDS, with_worst_floor


class Node(NamedTuple):
    """A visit to the reviews `plan` of periods t..T. In period 1, `bound` is the plan's cost."""

    t: int
    plan: Plan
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
    """Depth-first search of the tree of review plans."""
    refuse_endless(recursion, deadline)
    checks.one_of("bound", bound, PREFIX_BOUNDS)
    prefix = recursion.unavoidable + PREFIX_BOUNDS[bound](recursion)
    shuffle = checks.one_of("order", order, ("review-first", "random")) == "random"
    random = np.random.default_rng(checks.whole_number("seed", seed, minimum=0))
    T, visited, cut_off = recursion.problem.horizon, 1, 0
    best_plan: Plan = ()
    best_cost = math.inf

    def children(t: int, plan: Plan, value: Floats) -> list[tuple[int, Plan, Floats]]:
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
        hopeless = least >= best_cost - recursion.tolerance(least)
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
