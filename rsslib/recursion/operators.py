r"""The two operators from which every solver is built.

A value function is an array over inventory positions, and a stack of them is a 2-D array.

- **carry** goes one period back without ordering: :math:`G(y) = L_t(y) + E\,V(y - d_t)`.
- **review** offers an order: :math:`V(x) = W + \min(G(x),\ K + \min_{y \ge x} G(y))`.

Lead time and unit cost live in :math:`L_t`. With a unit cost, the arrays of period t hold
the cost to go plus :math:`c_t` times the position, as is usual for :math:`G`. Lost sales change
the expectation in carry, and order limits change the minimum in review.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.policy import Rule
from rsslib.recursion.grid import Workspace
from rsslib.recursion.interface import Operators

MAX_SEARCHED_LEVELS = 100_000

Cells = NDArray[np.intp]
Review = Callable[[int, Floats], tuple[Floats, Rule | None]]


def least_above(G: Floats) -> Floats:
    """For each cell, the least value there or higher up."""
    return np.fmin.accumulate(G[..., ::-1], axis=-1)[..., ::-1]  # quicker than `np.minimum`


class Recursion(Workspace):
    """The operators of one problem on one grid. `on_a_wide_enough_grid` makes one.

    ``Recursion(problem, grid)`` makes one on a grid of your choice, for a problem without order
    limits. If that grid is too small, an operator raises the error on which
    `on_a_wide_enough_grid` starts again.

    Attributes
    ----------
    problem, grid
        What it was made for.
    levels
        The position that each cell of a value function stands for.
    timely
        The allowed reviews that a search need try. Any later order would arrive after the end.
    zero
        The cell of position 0.
    unavoidable
        The cost that no decision can change, which value functions leave out.
    work
        Counts of the work done so far, by the names of `~rsslib.solution.Work`.
    """

    def terminal(self) -> Floats:
        """The value after the last period: nothing."""
        return np.zeros(len(self.levels))

    def carry(self, t: int, value: Floats) -> Floats:
        """G of period t, from the value (or a stack of values) at the start of period t + 1."""
        self.work["expectations"] += value.size
        G: Floats = self.L[t - 1] + self.expectations[t - 1](value)
        return G

    def review(self, t: int, G: Floats) -> tuple[Floats, Rule | None]:
        """The value V of a review in period t, and its `rule`. G is one array, and not a stack."""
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
        return self._order_or_not(t, G, least_above(G))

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
        """S, the least minimiser from 0 up, and s, the highest position to order; or None."""
        K, stocked = self.problem.costs.K[t - 1], G[self.zero :]  # no order stops in a backlog
        S = self.zero + self.first_lowest(stocked)
        tie = self.tie_margin(G[S] + K)
        self.check_top(G, S, K + tie)
        (ordering,) = (G[:S] > K + G[S] + tie).nonzero()
        if ordering.size and ordering[-1] > 0:
            return Rule(int(ordering[-1]) - self.zero, S - self.zero)
        steps = self.check_floor(G, K + G[S])
        return Rule(self.grid.floor - int(steps), S - self.zero) if np.isfinite(steps) else None

    def minima(self, G: Floats) -> Floats:
        """The least value of each of a stack, over the positions that an order can aim at."""
        self.work["comparisons"] += G.size
        lowest: Floats = G[:, self.zero :].min(axis=1)
        return lowest

    def aim(self, t: int, G: Floats) -> int:
        """The cell S for which G is least on average over S, ..., S + pack - 1."""
        pack, stocked = self.problem.limits[t - 1].pack, G[self.zero :]
        if pack > 1:
            totals = np.append(0, (stocked - stocked.min()).cumsum())
            stocked = stocked.min() + (totals[pack:] - totals[:-pack]) / pack
        return self.zero + self.first_lowest(stocked)  # no order stops in a backlog

    def savings(self, t: int, G: Floats, cells: Cells, S: Cells | int) -> Floats:
        """What ordering towards the cell S saves at each of `cells`."""
        reached = cells + self.problem.limits[t - 1].quantity(S - cells)
        ordered = G.take(reached.astype(np.intp, copy=False), mode="clip")
        saved: Floats = G[cells] - self.problem.costs.K[t - 1] - ordered
        return saved

    def _order_or_not(self, t: int, G: Floats, best_above: Floats) -> Floats:
        W, K = self.problem.costs.W[t - 1], self.problem.costs.K[t - 1]
        ordering = K + best_above
        self.check_floor(G, ordering[..., 1])
        value: Floats = np.minimum(G, ordering, out=ordering)
        value += W
        return value


class Step(NamedTuple):
    """The cost to go of period t: G after its order, and V before its review."""

    t: int
    G: Floats
    V: Floats
    rule: Rule | None


def backward_loop(recursion: Operators, plan: Iterable[int], review: Review) -> Iterator[Step]:
    """Yield a `Step` for each of the periods T, ..., 1: carry, and review if the plan says so.

    ``review(t, G)`` returns the value and the rule, as `Recursion.review` does.
    """
    reviews, V = set(plan), recursion.terminal()
    for t in reversed(recursion.problem.periods):
        G = recursion.carry(t, V)
        V, rule = review(t, G) if t in reviews else (G, None)
        yield Step(t, G, V, rule)


def plan_value(recursion: Operators, plan: Iterable[int]) -> float:
    """A lower bound on a plan's cost under any order rule, exact unless it uses the top cell."""
    steps = backward_loop(recursion, plan, lambda t, G: (recursion.review_any(t, G), None))
    (first,) = deque(steps, maxlen=1)
    return float(recursion.at_start(first.V))
