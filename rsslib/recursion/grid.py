"""The range of inventory positions on which value functions are stored, and a problem's tables.

Neither edge can change a solver's answer. Below the floor every value function is linear, and
is extended exactly. The top cell stands for all positions at or above it, and holds a lower
bound on their values. An operator that finds an edge in its way raises `GridTooSmall`, and
the solver starts again on a wider grid. Under order limits the floor is a lower bound too.
"""

from collections import Counter
from dataclasses import dataclass, replace
from math import log1p, sqrt
from typing import Any, NoReturn, Self

import numpy as np

from rsslib import checks, tuning
from rsslib.checks import Floats
from rsslib.problem import Problem
from rsslib.recursion.expectation import expectations
from rsslib.recursion.interface import Operators
from rsslib.recursion.period_costs import period_costs, slopes_far_above, unavoidable_cost

CANCELLATION = 10_000  # a total may be this many times smaller than its terms
DEPTH_MARGIN = 10_000  # reorder points this far below any possible backlog stay off the grid


@dataclass(frozen=True)
class Grid:
    """The positions `floor`, ..., `top`, with ``floor < -1`` and ``top > 0``."""

    floor: int
    top: int

    @classmethod
    def whole(cls, problem: Problem) -> Self:
        """Every position that demand can lead to, and every one that it could make use of."""
        return cls(deepest(problem) - 2, ceiling(problem) + 1)

    @classmethod
    def first_guess(cls, problem: Problem, room: float = 1) -> Self:
        """A grid that is usually wide enough for good plans, or one `room` times as tall."""
        K, W, h, b, _ = problem.stated_costs
        mean, sd = problem.demand.means.max(), problem.demand.sds.max()
        exposed, holding = min(problem.lead_time + 1, problem.horizon), _mean(h)
        quantity = sqrt(2 * (K + W).max() * mean / holding) if holding else np.inf  # the EOQ
        # In sds, and more than a newsvendor would keep of normal demand.
        safety = min(sqrt(2 * log1p(b.max() / holding)), 7) if holding else 0
        least = problem.limits[0].least
        top = 1.1 * max(quantity, least) + exposed * mean + safety * (sd * sqrt(exposed))
        top *= room * (tuning.HEADROOM if problem.has_order_limits else 1)
        top = max(top + sum(problem.on_order), problem.initial_position) + 2
        top = min(top, ceiling(problem) + 1)
        depth = min(K.max() / shortage, top) if (shortage := _mean(b)) else 0
        if problem.has_order_limits:
            short = 0 if problem.max_order is None else top / 2  # when one order will not do
            # Under a minimum alone, all deep backlogs order alike.
            depth_matters = problem.pack_size > 1 or problem.max_order is not None
            backlog = -min(problem.initial_position, 0) * depth_matters
            depth = min(max(depth, least) + short + backlog, -deepest(problem))
        return cls(-3 if problem.loses_sales else -int(depth) - 3, int(top))


def _mean(costs: Floats) -> float:
    return float(np.add.reduce(costs)) / len(costs)  # several times as quick as `mean`


class GridTooSmall(Exception):
    """An edge of the grid could have changed the answer. Try `wider`."""

    def __init__(self, wider: Grid) -> None:
        super().__init__(wider)
        self.wider = wider


def _most_demand(problem: Problem) -> int:
    return sum(map(len, problem.demand.pmfs)) - problem.horizon


def ceiling(problem: Problem) -> int:
    """A position that covers all possible demand, and that no order need ever pass."""
    return _most_demand(problem) + sum(problem.on_order) + problem.limits[0].least - 1


def deepest(problem: Problem) -> int:
    """A position that no backlog can pass."""
    return min(problem.initial_position, 0) - _most_demand(problem)


class Workspace(Operators):
    """One problem on one grid, and a count of the work that is done on it."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        if problem.depends_on_pipeline:
            raise ValueError(
                "with lost_sale_cost and a lead_time, the cost to go depends on the whole pipeline "
                "and is no function of the position: solve and solve_for_reviews give a heuristic"
            )
        size = grid.top - grid.floor + 1
        checks.table_size(problem.horizon, size, "stock levels", "count stock in larger units")
        self.problem, self.grid = problem, grid
        self.timely = problem.calendar & set(range(problem.horizon - problem.lead_time + 1))
        self.levels = np.arange(grid.floor, grid.top + 1.0)
        self.zero = -grid.floor  # the cell of position 0
        self.lowest_cell = self.zero if problem.loses_sales else 1  # that a position can be in
        self.ceiling, self.deepest = ceiling(problem), deepest(problem)
        self.open_top = grid.top <= self.ceiling
        self.start = min(problem.initial_position, self.ceiling)
        self.unavoidable = unavoidable_cost(problem, self.start)
        self.L = period_costs(problem, self.levels)
        self.expectations = expectations(problem, self.levels, open_top=self.open_top)
        self.is_k_convex = not problem.has_order_limits and _stays_k_convex(problem)
        self.work: Counter[str] = Counter()

        rates = np.concatenate(problem.costs)
        self.smallest_cost = float(rates.min()) if (rates := rates[rates > 0]).size else 1.0
        turnover = abs(self.start) + problem.demand.means.sum()
        self.purchases = float(problem.costs.c.max() * turnover)
        self.resolution = max(self.smallest_cost, self.purchases / CANCELLATION)
        self.least_total = -np.inf if problem.salvage_value > 0 else 0.0

        # The top cell only bounds the positions above it if L no longer falls there.
        falls = self.L[:, -2] - self.L[:, -1] > self.tie_margin(self.L[:, -1])
        if problem.loses_sales or problem.salvage_value > 0:  # L may be concave
            falls |= -slopes_far_above(problem) > self.tie_margin(self.L[:, -1])
        if self.open_top and (self.start >= grid.top or falls.any()):
            self.raise_top()

    def at_start(self, value: Floats) -> Any:
        """The total expected cost, from the value (or each of a stack) at the start of period 1."""
        return self.unavoidable + self.at(value, self.start)

    def at(self, value: Floats, position: int) -> Any:
        """The value at a position on the grid or below it."""
        if position >= self.grid.floor:
            return value[..., self.zero + position]
        return value[..., 0] + (value[..., 0] - value[..., 1]) * (self.grid.floor - position)

    def in_backlog(self, value: Floats) -> Any:
        """The value in the deepest backlog that there can be."""
        return self.at(value, self.deepest)

    def raise_top(self) -> NoReturn:
        raise GridTooSmall(replace(self.grid, top=min(2 * self.grid.top, self.ceiling + 1)))

    def check_top(self, G: Floats, S: int, K: float) -> None:
        """Raise an open top if it is the cell S, or if any other order into it pays."""
        if self.open_top and (G.size - 1 == S or self._orders_to_top(G, S, K)):
            self.raise_top()

    def check_floor(self, G: Floats, ordering: Any) -> Any:
        """Lower the floor if G crosses the cost of ordering below it, where V must be linear.

        Returns the number of steps down to each crossing, infinite where there is none.
        """
        tie, second = self.tie_margin(ordering), G[..., 1]
        rise, shortfall = G[..., 0] - second, ordering + tie - second
        crosses = (rise * shortfall > 0) & (abs(rise) > tie)
        if not np.count_nonzero(crosses):
            return np.inf
        steps = np.where(crosses, shortfall / np.where(crosses, rise, 1), np.inf)
        floor = self.grid.floor - steps.min() - 2
        if floor > self.deepest - DEPTH_MARGIN:
            raise GridTooSmall(replace(self.grid, floor=int(1.25 * floor)))
        return steps

    def _orders_to_top(self, G: Floats, S: int, K: float) -> bool:
        if G[S:].max() <= K + G[-1]:
            return False
        best_above = np.minimum.accumulate(G[-2::-1])[::-1]
        return bool(((G[:-1] > K + G[-1]) & (best_above > G[-1] + self.tie_margin(G[-1]))).any())


def _stays_k_convex(problem: Problem) -> bool:
    """Whether every G is sure to be K-convex, so that an (s, S) rule is the best of all rules."""
    K, _, h, b, _ = problem.costs
    # If the next lost sale costs much more than this one, the shop would rather hold stock back.
    # Chapter 17 proves that this is enough, with a salvage value and goods on order too.
    next_loss = np.append(b[1:], 0) if problem.loses_sales else 0
    return bool((K[1:] <= K[:-1]).all() and (h + b >= next_loss).all())
