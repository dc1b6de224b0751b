"""The exact cost of a policy, by pushing the distribution of stock forwards in time.

This shares no code with the backward recursion, so each is a check on the other.
"""

from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.checks import Floats
from rsslib.policy import Policy, Rule, checked_rules
from rsslib.problem import Problem
from rsslib.table import Table, by_period, read_only

NEGLIGIBLE = 1e-24  # probability dropped from the ends of a distribution


class Stock(NamedTuple):
    """A distribution on the consecutive levels `lowest`, `lowest` + 1, ..."""

    lowest: int
    pmf: Floats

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

    def mean_order(self, rule: Rule) -> float:
        ordering, most = self.pmf[: max(rule.s - self.lowest + 1, 0)], rule.S - self.lowest
        return float(np.arange(most, most - len(ordering), -1.0) @ ordering)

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

    def after(self, rule: Rule | None) -> "Stock":
        """The distribution after a review has applied its rule."""
        if rule is None or rule.s < self.lowest:
            return self
        ordering, kept = self.pmf[: rule.s - self.lowest + 1], self.pmf[rule.s - self.lowest + 1 :]
        if not kept.size:
            return Stock(rule.S, np.ones(1))
        size = max(len(kept), rule.S - rule.s)
        checks.table_size(1, size, "stock levels", "count stock in larger units")
        pmf = np.zeros(size)
        pmf[: len(kept)] = kept
        pmf[rule.S - rule.s - 1] += ordering.sum()
        return Stock(rule.s + 1, pmf)


class CostSplit(NamedTuple):
    """The expected cost of each kind over the horizon."""

    review: float
    order: float
    purchase: float
    holding: float
    backorder: float


@dataclass(frozen=True, eq=False)
class Evaluation(Table):
    """What a policy costs and how it serves. Arrays have period t at index t - 1.

    Attributes
    ----------
    cost
        The expected total cost.
    cost_split
        Its parts: ``review``, ``order``, ``purchase``, ``holding`` and ``backorder``.
    fill_rate
        The share of all expected demand that is met from stock in its own period.
    order_probability
        The probability of placing an order.
    expected_order
        The expected number of units ordered.
    expected_stock
        The expected closing stock, with backorders counted as negative.
    stockout_probability
        The probability of closing with a backlog.
    period_fill_rate
        The fill rate of each period; 1 where there is no demand.
    """

    cost: float
    cost_split: CostSplit
    fill_rate: float
    order_probability: Floats = field(repr=False)
    expected_order: Floats = field(repr=False)
    expected_stock: Floats = field(repr=False)
    stockout_probability: Floats = field(repr=False)
    period_fill_rate: Floats = field(repr=False)
    _closing: tuple[Stock, ...] = field(repr=False)

    def stock_quantile(self, share: float) -> Floats:
        """The level that each period's closing stock stays at or below, with this probability."""
        if checks.number("share", share) > 1:
            raise ValueError(f"share must be from 0 to 1, not {share}")
        return np.array([stock.quantile(share) for stock in self._closing])

    def to_frame(self) -> pd.DataFrame:
        """The measures of each period."""
        names = ["order_probability", "expected_order", "expected_stock", "stockout_probability"]
        columns = {name: getattr(self, name) for name in names}
        return by_period(columns | {"fill_rate": self.period_fill_rate})

    def _headline(self) -> str:
        parts = ", ".join(f"{name} {x:,.3f}" for name, x in self.cost_split._asdict().items())
        return f"Expected cost {self.cost:,.3f}: {parts}"


def evaluate(problem: Problem, policy: Policy) -> Evaluation:
    """The exact expected cost and service of any policy.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> round(evaluate(problem, Policy((1, 3), (45, 37), (56, 49))).cost, 3)
    142.741
    """
    rules, pmfs = checked_rules(problem, policy), problem.demand.pmfs
    position = start = closing = Stock(problem.initial_position, np.ones(1))
    ordered, rows, closings, short = [], [], [], 0.0
    for t in problem.periods:
        rule = rules.get(t)
        ordered.append(position.after(rule))
        chance = position.chance_at_most(rule.s) if rule else 0.0
        units = position.mean_order(rule) if rule else 0.0
        position = ordered[-1].minus(pmfs[t - 1])

        # All that was on order `lead_time` periods ago is in by now, and nothing newer is.
        placed = t - problem.lead_time
        if t == 1 or placed in rules or any(problem.on_order[t - 1 : t]):
            supply = ordered[placed - 1] if placed >= 1 else start
            supply = supply.plus(-sum(problem.on_order[t:]))
            opening = reduce(Stock.minus, pmfs[max(placed, 1) - 1 : t - 1], supply)
            backlog = opening.shortage()
        else:  # nothing arrives
            opening, backlog = closing, short
        in_transit = problem.lead_time or any(problem.on_order[t:])
        closing = opening.minus(pmfs[t - 1]) if in_transit else position
        short = closing.shortage()
        unmet = short - backlog
        rows.append((chance, units, closing.mean(), closing.chance_at_most(-1), short, unmet))
        closings.append(closing)

    chances, orders, stocks, stockouts, shorts, unmets = read_only(np.array(rows)).T
    K, W, h, b, c = problem.costs
    reviews = sum(W[t - 1] for t in rules)
    parts = reviews, K @ chances, c @ orders, h @ np.maximum(stocks + shorts, 0), b @ shorts
    split, means = CostSplit(*map(float, parts)), problem.demand.means
    overall = float(_fill_rate(unmets.sum(), means.sum()))
    fill_rates = read_only(_fill_rate(unmets, means))
    return Evaluation(
        sum(split), split, overall, chances, orders, stocks, stockouts, fill_rates, tuple(closings)
    )


def _fill_rate(unmet: Floats, demand: Floats) -> Floats:
    return np.clip(1 - unmet / np.where(demand > 0, demand, np.inf), 0, 1)
