"""What the frontier method searches: one item, or several that share their reviews.

Beyond its operators, a subject can price a plan, and can move the chances of its cells forwards
in time. Those moves only steer the search, so they may be rough.
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.problem import Limits
from rsslib.recursion import Recursion
from rsslib.recursion.grid import GridTooSmall
from rsslib.recursion.interface import Operators
from rsslib.recursion.operators import Cells, plan_value
from rsslib.solution import Solution
from rsslib.solvers.fixed_plan import by_k_convexity
from rsslib.solvers.frontier.sketches import Sketch
from rsslib.solvers.labels import Reviews


class Subject(Protocol):
    sketch: Sketch

    @property
    def recursion(self) -> Operators: ...

    def value(self, plan: Reviews) -> float:
        """What a plan costs at least, under the best order rule of any form."""

    def priced(self, plan: Reviews, slack: float) -> Solution:
        """A policy with these reviews and its true cost. `slack` is as in `fitting.fitted`."""

    def opening(self) -> Floats:
        """The chances of each cell before period 1."""

    def rules(self, t: int, G: Floats, V: Floats) -> list[Any]:
        """For each label of a stack, a rule for `order`. V has the labels after a review."""

    def order(self, t: int, chances: Floats, rule: Any) -> float:
        """Apply a review's rule to the chances, in place, and give its expected cost."""

    def period_costs(self, t: int, chances: Floats) -> Floats:
        """The mean of L under each of a stack of chances."""

    def after_demand(self, t: int, chances: Floats) -> Floats:
        """The chances, or a stack of them, at the start of the next period."""


class OneItem:
    """A rule is the pair of cells of s + 1 and of S."""

    def __init__(self, recursion: Recursion, spans: int = tuning.SPANS) -> None:
        self.recursion, self.sketch = recursion, Sketch([len(recursion.levels)], spans)
        self.solutions: dict[Reviews, Solution] = {}

    def value(self, plan: Reviews) -> float:
        if self.recursion.is_k_convex:  # so the same pass gives the levels too
            with suppress(GridTooSmall):
                self.solutions[plan] = by_k_convexity(self.recursion, plan)
                return self.solutions[plan].cost
        return plan_value(self.recursion, plan)

    def priced(self, plan: Reviews, slack: float) -> Solution:
        return self.solutions.get(plan) or by_k_convexity(self.recursion, plan, slack)

    def opening(self) -> Floats:
        chances = np.zeros(len(self.recursion.levels))
        chances[max(self.recursion.zero + self.recursion.start, 0)] = 1
        return chances

    def rules(self, t: int, G: Floats, V: Floats) -> list[Any]:
        recursion, zero = self.recursion, self.recursion.zero
        lowest = G[:, zero:].min(axis=1, keepdims=True)
        tie = recursion.tie_margin(lowest.item(0))
        S = zero + (G[:, zero:] <= lowest + tie).argmax(axis=1)
        if half_pack := recursion.problem.pack_size // 2:  # by which an order overshoots
            S = np.maximum(S - half_pack, zero)
        ordering = np.add.reduce(np.subtract(G, V) > tie - recursion.problem.costs.W[t - 1], 1)
        return list(zip(np.minimum(ordering, S).tolist(), S.tolist(), strict=True))

    def order(self, t: int, chances: Floats, rule: Any) -> float:
        (above_s, S), problem = rule, self.recursion.problem
        reached = _reached(problem.limits[t - 1], S, len(chances))[:above_s]
        arrivals, total = np.bincount(reached, chances[:above_s]), np.add.reduce(chances[:above_s])
        chances[:above_s] = 0
        chances[: len(arrivals)] += arrivals
        return float(problem.costs.W[t - 1] + problem.costs.K[t - 1] * total)

    def period_costs(self, t: int, chances: Floats) -> Floats:
        return np.asarray(chances @ self.recursion.L[t - 1])

    def after_demand(self, t: int, chances: Floats) -> Floats:
        return self.recursion.expectations[t - 1].forwards(chances)


@lru_cache(maxsize=256)  # the pasts of a forward pass have few levels S between them
def _reached(limits: Limits, S: int, size: int) -> Cells:
    """The cell to which each cell up to S orders."""
    cells = np.arange(S + 1)
    return np.asarray(np.minimum(cells + limits.quantity(S - cells), size - 1), np.intp)
