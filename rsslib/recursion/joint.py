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
from rsslib.recursion.interface import Operators
from rsslib.recursion.operators import Recursion

Result = TypeVar("Result")


class GridsTooSmall(Exception):
    """Edges of some items' grids are in the way. `wider` has new grids, by item."""

    def __init__(self, wider: dict[int, Grid]) -> None:
        self.wider = wider


class JointRecursion(Operators):
    """`deliveries` is a problem without demand, whose reviews are the deliveries."""

    def __init__(self, deliveries: Problem, items: Sequence[Recursion], shares: Floats) -> None:
        self.problem, self.items, self.shares = deliveries, items, shares
        ends = np.cumsum([0, *(len(item.levels) for item in items)]).tolist()
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.timely, self.work = deliveries.calendar, Counter()
        self.least_total = sum(item.least_total for item in items)
        self.purchases = sum(item.purchases for item in items)
        self.smallest_cost = min(item.smallest_cost for item in items)
        self.resolution = max(item.resolution for item in items)

    def terminal(self) -> Floats:
        return np.hstack(self.each(Recursion.terminal))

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

    def minima(self, G: Floats) -> Floats:
        return np.asarray(sum(self.each(Recursion.minima, G)))

    def at_start(self, value: Floats) -> Any:
        return sum(self.each(Recursion.at_start, value))

    def in_backlog(self, value: Floats) -> Any:
        return sum(self.each(Recursion.in_backlog, value))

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
