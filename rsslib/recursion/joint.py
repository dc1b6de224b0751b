r"""The operators of several items that share their reviews.

A value function is the items' own, laid end to end, and stands for their sum. Carry and review act
on each item's curve, and a review also pays for the delivery.

Only the sum matters, so constants may move between the curves. Carry uses that freedom to *shift*
them, until each item's minimum is a fixed share of the total. If one label's total is lower than
another's, then so is each of its minima. The items then nearly agree on the better label, and a
merge, which takes the lower curve item by item, loses little.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from rsslib.checks import Floats
from rsslib.problem import Problem
from rsslib.recursion.grid import Grid, GridTooSmall
from rsslib.recursion.operators import Cells, Recursion

Result = TypeVar("Result")


class GridsTooSmall(GridTooSmall):
    """Edges of some items' grids are in the way. `wider_grids` has new ones, by item."""

    def __init__(self, wider_grids: dict[int, Grid]) -> None:
        self.wider_grids = wider_grids


class JointRecursion(Recursion):
    """`deliveries` is a problem without demand, whose reviews are the deliveries."""

    is_k_convex = True  # as far as `conclude` is concerned: `review` gives no rule to fit

    def __init__(self, deliveries: Problem, items: Sequence[Recursion], shares: Floats) -> None:
        self.problem, self.items, self.shares = deliveries, items, shares
        ends = np.cumsum([0, *(len(item.levels) for item in items)]).tolist()
        self.levels = np.concatenate([item.levels for item in items])
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.L = np.hstack([item.L for item in items])
        self.timely, self.deepest, self.work = deliveries.calendar, 0, Counter()
        self.unavoidable = sum(item.unavoidable for item in items)
        self.least_total = sum(item.least_total for item in items)
        self.purchases = sum(item.purchases for item in items)
        self.smallest_cost = min(item.smallest_cost for item in items)
        self.resolution = max(item.resolution for item in items)

    def carry(self, t: int, value: Floats) -> Floats:
        curves = self.each(lambda item, V: item.carry(t, V), value)
        minima = np.array(
            [G[..., x.zero :].min(axis=-1) for x, G in zip(self.items, curves, strict=True)]
        )
        shifts = np.multiply.outer(self.shares, minima.sum(axis=0)) - minima  # which add up to 0
        for G, shift in zip(curves, shifts, strict=True):
            G += shift[..., None]
        return np.hstack(curves)

    def review_any(self, t: int, G: Floats) -> Floats:
        first, *others = self.each(lambda item, own: item.review_any(t, own), G)
        return np.hstack([first + self.problem.costs.W[t - 1], *others])

    def review(self, t: int, G: Floats) -> tuple[Floats, None]:
        return self.review_any(t, G), None

    def minima(self, G: Floats) -> Floats:
        return np.asarray(sum(self.each(Recursion.minima, G)))

    def at_start(self, value: Floats) -> Any:
        return sum(self.each(Recursion.at_start, value))

    def at(self, value: Floats, position: int) -> Any:
        # Only asked for at `deepest`, which is each item's own.
        return sum(self.each(lambda item, own: item.at(own, item.deepest), value))

    def opening_chances(self) -> Floats:
        return np.hstack(self.each(Recursion.opening_chances))

    def rough_review(
        self, t: int, G: Floats, cells: Cells, V: Floats | None = None
    ) -> tuple[list[Any], Floats]:
        own = np.split(cells, cells.searchsorted([part.start for part in self.parts[1:]]))
        each = zip(self.items, self.parts, own, strict=True)
        found = [item.rough_review(t, G[:, part], at - part.start) for item, part, at in each]
        rules, (first, *others) = zip(*found, strict=True)
        values = np.hstack([first + self.problem.costs.W[t - 1], *others])
        return list(zip(*rules, strict=True)), values

    def review_forwards(self, t: int, chances: Floats, rule: Any) -> float:
        each = zip(self.items, self.parts, rule, strict=True)
        paid = sum(item.review_forwards(t, chances[part], own) for item, part, own in each)
        return float(self.problem.costs.W[t - 1] + paid)

    def carry_forwards(self, t: int, chances: Floats) -> Floats:
        return np.hstack(self.each(lambda item, own: item.carry_forwards(t, own), chances))

    def each(self, compute: Callable[..., Result], *values: Floats) -> list[Result]:
        """``compute(item, *its curves)`` for each item. All grids that are too small grow."""
        results, wider = [], {}
        for n, (item, part) in enumerate(zip(self.items, self.parts, strict=True)):
            try:
                results.append(compute(item, *(value[..., part] for value in values)))
            except GridTooSmall as edge:
                wider[n] = edge.wider
        if wider:
            raise GridsTooSmall(wider)
        return results
