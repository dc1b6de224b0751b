"""The distribution of a stock level, and how a policy moves it forwards in time."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.limits import NO_LIMITS
from rsslib.policy import Ordering, Policy, Rule, orderings
from rsslib.problem import Problem

NEGLIGIBLE = 1e-24  # probability dropped from the ends of a distribution


class Stock(NamedTuple):
    """A distribution on the consecutive levels `lowest`, `lowest` + 1, ..."""

    lowest: int
    pmf: Floats

    @classmethod
    def of(cls, levels: NDArray[np.int64], weights: Floats | None = None) -> Self:
        """The distribution of a sample of levels, or of levels with the given chances."""
        lowest = int(levels.min())
        checks.table_size(1, levels.max() - lowest, "stock levels", "count stock in larger units")
        counts = np.bincount((levels - lowest).astype(np.intp), weights)
        return cls(lowest, counts / counts.sum())

    @property
    def levels(self) -> Floats:
        return np.arange(float(self.lowest), self.lowest + len(self.pmf))

    def mean(self) -> float:
        return float(self.levels @ self.pmf)

    def shortage(self) -> float:
        backlogs = self.pmf[: max(-self.lowest, 0)]
        return float(np.arange(-self.lowest, -self.lowest - len(backlogs), -1.0) @ backlogs)

    def chance_at_most(self, level: int) -> float:
        return min(float(self.pmf[: max(level - self.lowest + 1, 0)].sum()), 1.0)

    def mean_order(self, rule: Ordering) -> float:
        ordering, most = self.pmf[: max(rule.s - self.lowest + 1, 0)], rule.S - self.lowest
        wanted = np.arange(most, most - len(ordering), -1, dtype=np.int64)
        return float(rule.limits.quantity(wanted) @ ordering)

    def quantile(self, share: float) -> int:
        return self.lowest + min(int(self.pmf.cumsum().searchsorted(share)), len(self.pmf) - 1)

    def plus(self, units: int) -> Self:
        return type(self)(self.lowest + units, self.pmf)

    def minus(self, demand: Floats) -> "Stock":
        if len(self.pmf) * len(demand) < 10**8:
            pmf = np.convolve(self.pmf, demand[::-1])
        else:
            from scipy.signal import fftconvolve  # slow to import

            pmf = np.maximum(fftconvolve(self.pmf, demand[::-1]), 0)
        (kept,) = (pmf > NEGLIGIBLE).nonzero()
        return Stock(self.lowest - len(demand) + 1 + int(kept[0]), pmf[kept[0] : kept[-1] + 1])

    def at_least(self, level: int) -> "Stock":
        below = level - self.lowest
        if below <= 0:
            return self
        return Stock(level, np.append(self.pmf[: below + 1].sum(), self.pmf[below + 1 :]))

    def after(self, rule: Rule | Ordering | None) -> "Stock":
        """The distribution after a review has applied its rule."""
        if rule is None or rule.s < self.lowest:
            return self
        if isinstance(rule, Ordering) and rule.limits != NO_LIMITS:
            levels = self.levels.astype(np.int64)
            return Stock.of(levels + rule.quantity(levels), self.pmf)
        ordering, kept = self.pmf[: rule.s - self.lowest + 1], self.pmf[rule.s - self.lowest + 1 :]
        if not kept.size:
            return Stock(rule.S, np.ones(1))
        size = max(len(kept), rule.S - rule.s)
        checks.table_size(1, size, "stock levels", "count stock in larger units")
        pmf = np.zeros(size)
        pmf[: len(kept)] = kept
        pmf[rule.S - rule.s - 1] += ordering.sum()
        return Stock(rule.s + 1, pmf)


def positions(problem: Problem, policy: Policy) -> tuple[list[Stock], list[Stock]]:
    """The position before each period's order and at the very end, and that after each order.

    They are exact unless `problem.depends_on_pipeline`.
    """
    rules = orderings(problem, policy)
    before, after = [Stock(problem.initial_position, np.ones(1))], []
    for t in problem.periods:
        after.append(before[-1].after(rules.get(t)))
        before.append(next_position(problem, t, after[-1]))
    return before, after


def next_position(problem: Problem, t: int, ordered: Stock) -> Stock:
    """The position after the demand of period t."""
    left = ordered.minus(problem.demand.pmfs[t - 1])
    return left if problem.lost_sale_cost is None else left.at_least(sum(problem.on_order[t:]))
