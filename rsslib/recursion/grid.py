"""The range of inventory positions on which value functions are stored.

Neither edge can change an answer. Below the floor every value function is linear, and is
extended exactly. The top cell stands for all positions at or above it, and holds a lower
bound on their values. An operator that finds an edge in its way raises `GridTooSmall`, and
the solver starts again on a wider grid. Under order limits the floor is a lower bound too.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rsslib.problem import Problem


@dataclass(frozen=True)
class Grid:
    """The positions `floor`, ..., `top`, with ``floor < -1`` and ``top > 0``."""

    floor: int
    top: int

    @classmethod
    def first_guess(cls, problem: Problem) -> Self:
        """A grid that is usually wide enough, sized from the economic order quantity."""
        K, W, h, b, _ = problem.stated_costs
        mean, sd = problem.demand.means.max(), problem.demand.sds.max()
        exposed = min(problem.lead_time + 1, problem.horizon)
        quantity = np.sqrt(2 * (K + W).max() * mean / h.mean()) if h.any() else np.inf
        top = 1.5 * quantity + exposed * mean + 4 * sd * np.sqrt(exposed) + sum(problem.on_order)
        top = max(top, problem.initial_position) + 2 * problem.limits[0].least
        top = min(top, ceiling(problem) + 1)
        depth = min(K.max() / b.mean(), top) if b.any() else 0
        if problem.lost_sale_cost is not None:
            depth = 0
        elif problem.has_order_limits:
            depth = min(depth + top / 2 - min(problem.initial_position, 0), -deepest(problem))
        return cls(-int(depth) - 3, int(top))


class GridTooSmall(Exception):
    """An edge of the grid could have changed the answer. Try `wider`."""

    def __init__(self, wider: Grid) -> None:
        super().__init__(wider)
        self.wider = wider


def _most_demand(problem: Problem) -> int:
    return sum(len(pmf) - 1 for pmf in problem.demand.pmfs)


def ceiling(problem: Problem) -> int:
    """A position that covers all possible demand, and that no order need ever pass."""
    return _most_demand(problem) + sum(problem.on_order) + problem.limits[0].least - 1


def deepest(problem: Problem) -> int:
    """A position that no backlog can pass."""
    return min(problem.initial_position, 0) - _most_demand(problem)
