"""Labels: value functions in a stack, each with the review plan that it stands for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rsslib.checks import Floats
from rsslib.recursion.interface import Operators

Reviews = tuple[int, ...]  # the periods of a review plan


@dataclass(frozen=True)
class Labels:
    """Row i of `values` is the cost to go when the reviews still to come are `plans[i]`."""

    values: Floats
    plans: list[Reviews]

    @classmethod
    def terminal(cls, recursion: Operators) -> Self:
        """The one label after the last period."""
        return cls(recursion.terminal()[None], [()])

    def carried(self, recursion: Operators, t: int) -> "Labels":
        """Each label carried back through period t."""
        return Labels(recursion.carry(t, self.values), self.plans)

    def branched(self, recursion: Operators, t: int) -> "Labels":
        """Each label without a review in period t, then each with one if that is allowed."""
        if t not in recursion.problem.calendar:
            return self
        values = np.concatenate([self.values, recursion.review_any(t, self.values)])
        return Labels(values, self.plans + [(t, *plan) for plan in self.plans])

    def with_review(self, t: int, row: int, value: Floats) -> "Labels":
        """The stack under a new first label: a review in period t, then the plan of `row`."""
        return Labels(
            np.concatenate([value[None], self.values]), [(t, *self.plans[row]), *self.plans]
        )

    def take(self, rows: ArrayLike) -> "Labels":
        rows = np.asarray(rows)
        return Labels(self.values[rows], [self.plans[row] for row in rows.tolist()])

    def cheapest(self, recursion: Operators) -> tuple[Reviews, float]:
        """For the labels of period 1: the plan that costs least from the opening stock."""
        costs = recursion.at_start(self.values)
        row = recursion.first_lowest(costs)
        return self.plans[row], float(costs[row])

    def __len__(self) -> int:
        return len(self.plans)


def merge(stack: Floats, least: Callable[[Floats], Floats], floors: Any = 0) -> Floats:
    """For each group of rows, a value function that lies below all of them at every position.

    `least` defines the groups: it takes the minimum over each, along an array's first axis.
    A row that holds several items' curves has a floor cell for each, at `floors`.
    """
    merged = least(stack)
    # Below the floor each row is a line, and the one that rises least stays under them all.
    merged[..., floors] = merged[..., floors + 1] + least(stack[:, floors] - stack[:, floors + 1])
    return merged


def merge_into(value: Floats, other: Floats) -> None:
    """Lower `value`, in place, to its minimum with `other`, below the grid too."""
    value[:] = merge(np.array([value, other]), np.minimum.reduce)
