r"""The two operators from which every solver is built.

A value function is an array over inventory positions, and a stack of them is a 2-D array.

- **carry** goes one period back without ordering: :math:`G(y) = L_t(y) + E\,V(y - d_t)`.
- **review** offers an order: :math:`V(x) = W + \min(G(x),\ K + \min_{y \ge x} G(y))`.

Lead time and unit cost live in :math:`L_t`. With a unit cost, the arrays of period t hold
the cost to go plus :math:`c_t` times the position, as is usual for :math:`G`.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsslib import checks
from rsslib.checks import Floats
from rsslib.expectation import Expectation
from rsslib.grid import Grid, GridTooSmall, ceiling, deepest
from rsslib.period_costs import period_costs, unavoidable_cost
from rsslib.policy import Rule
from rsslib.problem import Problem

TIE = 1e-11  # values that differ by less than this share are equal
CANCELLATION = 10_000  # a total may be this many times smaller than its terms
DEPTH_MARGIN = 10_000  # reorder points this far below any possible backlog stay off the grid
MAX_SEARCHED_LEVELS = 100_000

Result = TypeVar("Result")


class Recursion:
    """The operators of one problem on one grid, and a count of the work that they do."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        size = grid.top - grid.floor + 1
        checks.table_size(problem.horizon, size, "stock levels", "count stock in larger units")
        self.problem, self.grid = problem, grid
        self.levels = np.arange(grid.floor, grid.top + 1.0)
        self.zero = -grid.floor  # the cell of position 0
        self.ceiling, self.deepest = ceiling(problem), deepest(problem)
        self.open_top = grid.top <= self.ceiling
        self.start = min(problem.initial_position, self.ceiling)
        self.unavoidable = unavoidable_cost(problem, self.start)
        self.L = period_costs(problem, self.levels)
        self.work: Counter[str] = Counter()

        K, _, h, b, c = problem.costs
        rates = np.concatenate(problem.costs)
        self.unit = float(rates[rates > 0].min()) if rates.any() else 1.0
        # Purchases cancel in the totals, so one below `resolution` has fewer digits than usual.
        self.purchases = float(c.max() * (abs(self.start) + problem.demand.means.sum()))
        self.resolution = max(self.unit, self.purchases / CANCELLATION)
        self.is_k_convex = bool((np.diff(K) <= 0).all())
        # Costs of very different sizes would drown in the FFT's rounding error.
        allow_fft = bool(max(h.max(), b.max(), c.max() / 50) < 1000 * min(h.min(), b.min()))
        self.expectations = [
            Expectation(pmf, size, open_top=self.open_top, allow_fft=allow_fft)
            for pmf in problem.demand.pmfs
        ]
        # The top cell only bounds the positions above it if L no longer falls there.
        still_falling = self.L[:, -2] - self.L[:, -1] > self.tolerance(self.L[:, -1])
        if self.open_top and (self.start >= grid.top or still_falling.any()):
            self.raise_top()

    def terminal(self) -> Floats:
        """The value after the last period: nothing."""
        return np.zeros(len(self.levels))

    def carry(self, t: int, value: Floats) -> Floats:
        """G of period t, from the value (or a stack of values) at the start of period t + 1."""
        self.work["expectations"] += value.size
        G: Floats = self.L[t - 1] + self.expectations[t - 1](value)
        return G

    def review(self, t: int, G: Floats) -> tuple[Floats, Rule | None]:
        """The value of a review in period t, and its rule. K-convexity leaves two numbers."""
        if not self.is_k_convex:
            return self.review_any(t, G), self.rule(t, G)
        self.work["comparisons"] += G.size
        W, K = self.problem.costs.W[t - 1], self.problem.costs.K[t - 1]
        value, rule = W + G, self.rule(t, G)
        if rule and rule.s > self.grid.floor:
            value[: self.zero + rule.s + 1] = W + K + G[self.zero + rule.S]
        return value, rule

    def review_any(self, t: int, G: Floats) -> Floats:
        """The value of a review for G of any shape, or a stack of them, by a running minimum."""
        self.work["comparisons"] += G.size
        return self._order_or_not(t, G, np.minimum.accumulate(G[..., ::-1], axis=-1)[..., ::-1])

    def review_by_search(self, t: int, G: Floats) -> Floats:
        """The value of a review, by trying every order quantity at every position."""
        if G.size > MAX_SEARCHED_LEVELS:
            raise ValueError(
                f"{G.size:,} stock levels are too many for method='sdp' (the limit is "
                f"{MAX_SEARCHED_LEVELS:,}): method='kconvex' gives the same answer"
            )
        self.work["comparisons"] += G.size * (G.size + 1) // 2
        beyond_top = np.full(G.size - 1, np.inf)
        after_ordering = sliding_window_view(np.append(G, beyond_top), G.size)  # [x, quantity]
        return self._order_or_not(t, G, after_ordering.min(axis=1))

    def rule(self, t: int, G: Floats) -> Rule | None:
        """S, the smallest minimiser, and s, the highest position at which ordering is cheaper."""
        K, stocked = self.problem.costs.K[t - 1], G[self.zero :]  # no order stops in a backlog
        S = self.zero + self.first_lowest(stocked)
        tie = self.tolerance(G[S] + K)
        if self.open_top and (G.size - 1 == S or self._orders_to_top(G, K + tie)):
            self.raise_top()
        (ordering,) = (G[:S] > K + G[S] + tie).nonzero()
        if ordering.size and ordering[-1] > 0:
            return Rule(int(ordering[-1]) - self.zero, S - self.zero)
        steps = self._check_floor(G, K + G[S])
        return Rule(self.grid.floor - int(steps), S - self.zero) if np.isfinite(steps) else None

    def minima(self, G: Floats) -> Floats:
        """The least value of each of a stack, over the positions that an order can aim at."""
        self.work["comparisons"] += G.size
        lowest: Floats = G[:, self.zero :].min(axis=1)
        return lowest

    def at_start(self, value: Floats) -> Any:
        """The total expected cost, from the value (or each of a stack) at the start of period 1."""
        return self.unavoidable + self.at(value, self.start)

    def at(self, value: Floats, position: int) -> Any:
        """The value at a position on the grid or below it."""
        if position >= self.grid.floor:
            return value[..., self.zero + position]
        return value[..., 0] + (value[..., 0] - value[..., 1]) * (self.grid.floor - position)

    def tolerance(self, value: Any) -> Any:
        """How far another value may lie from this one and still tie with it."""
        return TIE * (abs(value) + self.unit)

    def first_lowest(self, values: Floats) -> int:
        """The first index that ties with the minimum."""
        lowest = values.min()
        return int((values <= lowest + self.tolerance(lowest)).argmax())

    def raise_top(self) -> NoReturn:
        raise GridTooSmall(replace(self.grid, top=min(2 * self.grid.top, self.ceiling + 1)))

    def _order_or_not(self, t: int, G: Floats, best_above: Floats) -> Floats:
        W, K = self.problem.costs.W[t - 1], self.problem.costs.K[t - 1]
        ordering = K + best_above
        self._check_floor(G, ordering[..., 1])
        value: Floats = np.minimum(G, ordering, out=ordering)
        value += W
        return value

    def _orders_to_top(self, G: Floats, K: float) -> bool:
        """Whether G, if it need not be K-convex, makes an order into the top cell pay."""
        if self.is_k_convex:
            return False
        best_above = np.minimum.accumulate(G[-2::-1])[::-1]
        return bool(((G[:-1] > K + G[-1]) & (best_above > G[-1] + self.tolerance(G[-1]))).any())

    def _check_floor(self, G: Floats, ordering: Any) -> Any:
        """Lower the floor if G crosses the cost of ordering below it, where V must be linear.

        Returns the number of steps down to each crossing, infinite where there is none.
        """
        tie = self.tolerance(ordering)
        rise, shortfall = G[..., 0] - G[..., 1], ordering + tie - G[..., 1]
        crosses = (rise * shortfall > 0) & (abs(rise) > tie)
        if not crosses.any():
            return np.inf
        steps = np.where(crosses, shortfall / np.where(crosses, rise, 1), np.inf)
        floor = self.grid.floor - steps.min() - 2
        if floor > self.deepest - DEPTH_MARGIN:
            raise GridTooSmall(replace(self.grid, floor=int(1.25 * floor)))
        return steps


def on_a_wide_enough_grid(
    problem: Problem, compute: Callable[[Recursion], Result], grid: Grid | None = None
) -> Result:
    """Run `compute`, and again on a wider grid for as long as an edge is in its way."""
    grid = grid or Grid.first_guess(problem)
    while True:
        try:
            return compute(Recursion(problem, grid))
        except GridTooSmall as edge:
            grid = edge.wider
