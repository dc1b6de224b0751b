"""Labels: value functions in a stack, each with the review plan that it stands for."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rsslib.checks import Floats
from rsslib.recursion import Recursion

Plan = tuple[int, ...]


@dataclass(frozen=True)
class Labels:
    """Row i of `values` is the cost to go when the reviews still to come are `plans[i]`."""

    values: Floats
    plans: list[Plan]

    @classmethod
    def terminal(cls, recursion: Recursion) -> Self:
        return cls(recursion.terminal()[None], [()])

    def carried(self, recursion: Recursion, t: int) -> "Labels":
        return Labels(recursion.carry(t, self.values), self.plans)

    def branched(self, recursion: Recursion, t: int) -> "Labels":
        """Each label without a review in period t, then each with one if that is allowed."""
        if t not in recursion.problem.calendar:
            return self
        values = np.concatenate([self.values, recursion.review_any(t, self.values)])
        return Labels(values, self.plans + [(t, *plan) for plan in self.plans])

    def with_review(self, t: int, row: int, value: Floats) -> "Labels":
        """The stack under a new first label: a review in period t, then the plan of `row`."""
        return Labels(np.vstack([value, self.values]), [(t, *self.plans[row]), *self.plans])

    def take(self, rows: ArrayLike) -> "Labels":
        rows = np.asarray(rows)
        return Labels(self.values[rows], [self.plans[row] for row in rows.tolist()])

    def cheapest(self, recursion: Recursion) -> tuple[Plan, float]:
        """For the labels of period 1: the plan that costs least from the opening stock."""
        costs = recursion.at_start(self.values)
        row = recursion.first_lowest(costs)
        return self.plans[row], float(costs[row])

    def __len__(self) -> int:
        return len(self.plans)


def merge_into(value: Floats, other: Floats) -> None:
    """Lower `value` to its minimum with `other`, continued below the floor by the lower slope."""
    rise = min(value.item(0) - value.item(1), other.item(0) - other.item(1))
    np.minimum(value, other, out=value)
    value[0] = value.item(1) + rise
