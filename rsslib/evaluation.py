"""The cost of a policy, by pushing the distribution of stock forwards in time.

This shares only `totals` with the backward recursion, so each is a check on the other.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.pipeline import Opening, openings
from rsslib.policy import LimitedRule, Policy, Rule, limited_rules
from rsslib.problem import NO_LIMITS, Problem
from rsslib.remembering import remembered
from rsslib.simulation import Simulation, on_standard_paths, replay
from rsslib.tabular import Frame, Tabular, by_period, read_only, simulation_remark
from rsslib.totals import added, moving_totals


class Stock(NamedTuple):
    """A distribution of stock: `pmf` has the chances of `lowest`, `lowest` + 1, ... units."""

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
        return float(self.levels.dot(self.pmf))

    def shortage(self) -> float:
        if self.lowest >= 0:
            return 0.0
        backlogs = self.pmf[: -self.lowest]
        return float(np.arange(-self.lowest, -self.lowest - len(backlogs), -1.0).dot(backlogs))

    def chance_at_most(self, level: int) -> float:
        return min(float(np.add.reduce(self.pmf[: max(level - self.lowest + 1, 0)])), 1.0)

    def mean_order(self, rule: LimitedRule) -> float:
        ordering, most = self.pmf[: max(rule.s - self.lowest + 1, 0)], rule.S - self.lowest
        wanted = np.arange(most, most - len(ordering), -1, dtype=np.int64)
        return float(rule.limits.quantity(wanted).dot(ordering))

    def quantile(self, share: float) -> int:
        return self.lowest + min(int(self.pmf.cumsum().searchsorted(share)), len(self.pmf) - 1)

    def plus(self, units: int) -> Self:
        return type(self)(self.lowest + units, self.pmf)

    def minus(self, demand: Floats, least: int = 0) -> "Stock":
        """The distribution after a demand with these chances of `least` units and more."""
        return Stock(*added(self, (1 - least - len(demand), demand[::-1])))

    def at_least(self, level: int) -> "Stock":
        below = level - self.lowest
        if below <= 0:
            return self
        pmf = self.pmf[min(below, len(self.pmf) - 1) :].copy()
        pmf[0] = np.add.reduce(self.pmf[: below + 1])
        return Stock(level, pmf)

    def after(self, rule: Rule | LimitedRule | None) -> "Stock":
        """The distribution after a review has applied its rule."""
        if rule is None or rule.s < self.lowest:
            return self
        if isinstance(rule, LimitedRule) and rule.limits != NO_LIMITS:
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
    rules = limited_rules(problem, policy)
    before, after = [Stock(problem.initial_position, np.ones(1))], []
    for t in problem.periods:
        after.append(before[-1].after(rules.get(t)))
        before.append(next_position(problem, t, after[-1]))
    return before, after


def next_position(problem: Problem, t: int, ordered: Stock) -> Stock:
    """The position after the demand of period t."""
    left = ordered.minus(problem.demand.pmfs[t - 1])
    return left.at_least(sum(problem.on_order[t:])) if problem.loses_sales else left


class Measures(NamedTuple):
    """The means by period from which costs and service follow."""

    orders: Floats  # the chance of one
    units: Floats
    stock: Floats  # at the close, less any backlog
    stockouts: Floats  # the chance of one
    held: Floats
    short: Floats  # the backlog at the close, or the sales lost
    unmet: Floats  # of the period's own demand


class CostSplit(NamedTuple):
    """The expected cost of each kind over the horizon, discounted.

    `holding` is net of any salvage. `backorder` includes final backorders, or is the cost of
    lost sales.
    """

    review: float
    order: float
    purchase: float
    holding: float
    backorder: float


@dataclass(frozen=True, eq=False)
class Evaluation(Tabular):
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
        The probability of closing with a backlog, or of losing a sale.
    period_fill_rate
        The fill rate of each period; 1 where there is no demand.
    standard_error
        That of `cost`, where it is simulated. It is 0 where all is exact.
    fill_rate_error
        The same for `fill_rate`.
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
    standard_error: float = 0.0
    fill_rate_error: float = 0.0
    _unmet_noise: Floats = field(default_factory=lambda: np.zeros((1, 0)), repr=False)

    def stock_quantile(self, share: float) -> Floats:
        """The level that each period's closing stock stays at or below, with this probability."""
        if checks.number("share", share) > 1:
            raise ValueError(f"share must be from 0 to 1, not {share}")
        return np.array([stock.quantile(share) for stock in self._closing])

    def to_frame(self) -> Frame:
        """The measures of each period."""
        names = ["order_probability", "expected_order", "expected_stock", "stockout_probability"]
        columns = {name: getattr(self, name) for name in names}
        return by_period(columns | {"fill_rate": self.period_fill_rate})

    def _headline(self) -> str:
        parts = ", ".join(f"{name} {x:,.3f}" for name, x in self.cost_split._asdict().items())
        simulated = simulation_remark(self.standard_error)
        return f"Expected cost {self.cost:,.3f}{simulated}: {parts}"


def evaluate(problem: Problem, policy: Policy) -> Evaluation:
    """The expected cost and service of any policy.

    They are exact, except with lost sales and a lead time where the shelf and the orders on their
    way have too many states. Those are simulated, always on the same 4,000 demand paths (fewer
    beyond 500 periods), and `standard_error` gives the error.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> round(evaluate(problem, Policy((1, 3), (45, 37), (56, 49))).cost, 3)
    142.741
    """
    limited_rules(problem, policy)  # checks both
    return remembered(_evaluated, problem, policy)


def _evaluated(problem: Problem, policy: Policy) -> Evaluation:
    if not problem.depends_on_pipeline:
        return _summed(problem, policy, *_exact(problem, policy))
    rules = limited_rules(problem, policy)
    if found := openings(problem, lambda t, _: rules.get(t)):
        return _summed(problem, policy, *_from_openings(problem, found))
    return _corrected(problem, policy, on_standard_paths(problem, policy))


def with_backorders(problem: Problem) -> Problem:
    """The same shop if its customers waited, at a lost sale's cost for each period."""
    return replace(problem, lost_sale_cost=None, backorder_cost=problem.stated_costs.b)


def unmet_error(outcome: Evaluation, periods: slice) -> float:
    """The standard error of the unmet demand in these periods."""
    return _standard_error(outcome._unmet_noise[:, periods].sum(axis=1))


def _standard_error(sample: Floats) -> float:
    return float(sample.std(ddof=1) / np.sqrt(len(sample))) if len(sample) > 1 else 0.0


def _sampled(problem: Problem, runs: Simulation) -> tuple[Measures, Floats]:
    """The measures over the runs, and [run, period] the noise in the unmet demand."""
    short = np.maximum(-runs.stock, 0) + runs.lost
    paths = runs.orders > 0, runs.orders, runs.stock, short > 0, np.maximum(runs.stock, 0), short
    # A share of the demand that was drawn is more accurate, and an empty shelf gets exactly none.
    unmet, drawn = np.minimum(short, runs.demand), runs.demand.mean(axis=0)
    shares = unmet.mean(axis=0) / np.where(drawn > 0, drawn, np.inf)
    means = [*(one.mean(axis=0) for one in paths), shares * problem.demand.means]
    return Measures(*means), unmet - shares * runs.demand


def averaged(problem: Problem, policy: Policy, runs: Simulation) -> Evaluation:
    """The measures as averages over runs, whose second half mirrors the first."""
    measures, noise = _sampled(problem, runs)
    # A run and its mirror image are not independent, but the pairs are.
    half = len(noise) // 2
    costs, noise = ((x[:half] + x[half:]) / 2 for x in (runs.run_costs, noise))
    closings = [Stock.of(column) for column in runs.stock.T]
    return _summed(problem, policy, measures, closings, _standard_error(costs), noise)


def _corrected(problem: Problem, policy: Policy, runs: Simulation) -> Evaluation:
    """Averages over runs with lost sales, less the error that they would have with backorders.

    That error is known, since backorders can be priced exactly. The rarer shortages are, the more
    alike the two shops run. So a shortage that is too rare to be drawn is still paid for.
    """
    waiting, (K, _, h, p, c) = with_backorders(problem), problem.costs
    others = replay(waiting, policy, runs.demand)
    (measures, noise), (theirs, their_noise) = _sampled(problem, runs), _sampled(waiting, others)
    unmet = np.clip(-others.stock, 0, others.demand)
    exact = _exact(waiting, policy)[0]
    # Our shop has no backlog: its stock is what it holds, and it is short of what it cannot meet.
    theirs = theirs._replace(stock=theirs.held, short=unmet.mean(axis=0))
    errors = np.subtract(theirs, exact._replace(stock=exact.held, short=exact.unmet))
    their_costs = (others.orders > 0) @ K + others.orders @ c + others.stock.clip(0) @ h + unmet @ p

    (variance, covariance), _ = np.cov(their_costs, runs.run_costs)
    share = np.clip(covariance / variance, 0, 1) if variance > 0 else 1
    ours = Measures(*np.maximum(measures - share * errors, 0))
    measures = ours._replace(orders=ours.orders.clip(max=1), stockouts=ours.stockouts.clip(max=1))
    # Until some runs have had a shortage, they cannot show how the two shops differ.
    unseen = share * (p @ exact.unmet) / (2 + 2 * np.count_nonzero(unmet))
    error = float(np.hypot(_standard_error(runs.run_costs - share * their_costs), unseen))
    closings = [Stock.of(column) for column in runs.stock.T]
    return _summed(problem, policy, measures, closings, error, noise - share * their_noise)


def _from_openings(problem: Problem, found: list[Opening]) -> tuple[Measures, list[Stock]]:
    rows, closings = [], []
    for (chance, units, shelf), pmf in zip(found, problem.demand.pmfs, strict=True):
        closing = Stock(0, shelf).minus(pmf)
        lost, stockout, left = closing.shortage(), closing.chance_at_most(-1), closing.at_least(0)
        rows.append((chance, units, left.mean(), stockout, left.mean(), lost, lost))
        closings.append(left)
    return Measures(*np.array(rows).T), closings


def _exact(problem: Problem, policy: Policy) -> tuple[Measures, list[Stock]]:
    """The measures, and each period's closing stock."""
    rules, pmfs = limited_rules(problem, policy), problem.demand.pmfs
    before, after = positions(problem, policy)
    is_lost, closing = problem.loses_sales, Stock(problem.initial_inventory, np.ones(1))
    later_demands = moving_totals(pmfs[1:], max(problem.lead_time - 1, 0))  # in a lead time
    rows, closings, short = [], [], 0.0
    for t in problem.periods:
        rule, position = rules.get(t), before[t - 1]
        chance = position.chance_at_most(rule.s) if rule else 0.0
        units = position.mean_order(rule) if rule else 0.0

        # All that was on order `lead_time` periods ago is in by now, and nothing newer is.
        placed = t - problem.lead_time
        later = next(later_demands) if placed >= 1 else None
        if later and placed in rules:
            opening = before[placed] if problem.lead_time else after[t - 1]
            opening = opening.minus(later.pmf, later.lowest) if problem.lead_time > 1 else opening
            opening = opening.plus(-sum(problem.on_order[t:]))
            backlog = opening.shortage()
        elif t == 1 or any(problem.on_order[t - 1 : t]):
            opening = closing.plus(sum(problem.on_order[t - 1 : t]))
            backlog = opening.shortage()
        else:  # nothing arrives
            opening, backlog = closing, 0.0 if is_lost else short
        is_position = not (is_lost or problem.lead_time or any(problem.on_order[t:]))
        closing = before[t] if is_position else opening.minus(pmfs[t - 1])
        short, stockout = closing.shortage(), closing.chance_at_most(-1)
        mean = closing.mean()
        held = max(mean + short, 0.0)
        if is_lost:
            closing, mean = closing.at_least(0), held
        rows.append((chance, units, mean, stockout, held, short, short - backlog))
        closings.append(closing)
    return Measures(*np.array(rows).T), closings


def _summed(
    problem: Problem,
    policy: Policy,
    measures: Measures,
    closings: list[Stock],
    error: float = 0.0,
    noise: Floats | None = None,
) -> Evaluation:
    chances, orders, stocks, stockouts, held, shorts, unmets = map(read_only, measures)
    K, W, h, b, c = problem.costs
    parts = sum(W[t - 1] for t in policy.reviews), K @ chances, c @ orders, h @ held, b @ shorts
    split, means = CostSplit(*map(float, parts)), problem.demand.means
    overall = float(_fill_rate(unmets.sum(), means.sum()))
    each = chances, orders, stocks, stockouts, read_only(_fill_rate(unmets, means))
    noise = np.zeros((1, len(means))) if noise is None else noise
    errors = error, _standard_error(noise.sum(axis=1)) / float(means.sum() or 1)
    return Evaluation(sum(split), split, overall, *each, tuple(closings), *errors, noise)


def _fill_rate(unmet: Floats, demand: Floats) -> Floats:
    return np.minimum(np.maximum(1 - unmet / np.where(demand > 0, demand, np.inf), 0), 1)
