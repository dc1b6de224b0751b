"""A fill-rate target in place of a shortage cost: find the cost that meets it, then trim."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsslib import checks
from rsslib.evaluation import Evaluation, evaluate, unmet_error
from rsslib.policy import Policy, Rule
from rsslib.problem import Problem, check_problem
from rsslib.solution import Solution
from rsslib.solvers import solve
from rsslib.tabular import Frame, Tabular, simulation_remark

STEPS = (2, 4, 16, 256, 256)  # factors by which the price moves until it brackets the target
MARGIN = 3  # standard errors, so that the target is met on other paths than those that chose it
PRECISION = 1.02  # the ratio of the two prices at which the bisection ends


@dataclass(frozen=True)
class FillRateSolution(Tabular):
    """A policy that meets a fill-rate target. It is not proven to be the cheapest that does.

    Attributes
    ----------
    policy
        The review periods and their levels.
    cost
        Its expected cost, with nothing charged for shortages.
    fill_rate
        Its fill rate over the periods that an order can still affect.
    shortage_cost
        The `backorder_cost` or `lost_sale_cost` that the target implies: `solve` meets the
        target at this cost, and missed it at one that is lower by 2% or less.
    standard_error
        That of `cost`, where it is simulated.
    fill_rate_error
        That of `fill_rate`. A simulated rate meets the target with three of these to spare.
    """

    policy: Policy
    cost: float
    fill_rate: float
    shortage_cost: float
    standard_error: float = 0.0
    fill_rate_error: float = 0.0

    def to_frame(self) -> Frame:
        """The levels s and S by review period."""
        return self.policy.to_frame()

    def _headline(self) -> str:
        simulated = simulation_remark(self.standard_error)
        error = f" (standard error {self.fill_rate_error:.3%})" * bool(self.fill_rate_error)
        return (
            f"Fill rate {self.fill_rate:.2%}{error} at an expected cost of {self.cost:,.3f}"
            f"{simulated}; implied shortage cost {self.shortage_cost:,.3g}"
        )


def solve_for_fill_rate(problem: Problem, fill_rate: float, **options: Any) -> FillRateSolution:
    """A cheap policy that meets the given share of demand from stock, and hardly more.

    The target covers the periods from the first in which an order can arrive. If the limits or
    the calendar put it out of reach, a `ValueError` gives the best fill rate found.

    Parameters
    ----------
    problem
        Its `backorder_cost` or `lost_sale_cost` only says which happens to unmet demand. The
        value is not used, and may be 0.
    fill_rate
        The target, above 0 and at most 1.
    **options
        The `method` and options of `solve`, which is called about ten times.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, lost_sale_cost=0)
    >>> round(solve_for_fill_rate(problem, 0.95).fill_rate, 2)
    0.95
    """
    check_problem(problem)
    target = checks.share("fill_rate", fill_rate)
    return Target(problem, target, problem.horizon).met(partial(solve, **options))


@dataclass(frozen=True)
class Target:
    """A fill rate to meet in the periods up to `last`."""

    problem: Problem
    fill_rate: float
    last: int
    evaluate: Callable[[Problem, Policy], Evaluation] = evaluate

    def met(self, solver: Callable[[Problem], Solution]) -> FillRateSolution:
        idle = self._judged(Policy.from_rules({}), 0.0)
        if self._is_met(idle):
            return idle
        missing, meeting = self._bracket(lambda x: self._judged(solver(self.priced(x)).policy, x))
        # The price moves the fill rate in jumps. Whole units bridge them, from either side.
        ends = [self._shifted_to_target(one) for one in (meeting, missing) if one]
        cheapest = min(filter(self._is_met, [*ends, meeting]), key=lambda one: one.cost)
        return replace(cheapest, shortage_cost=meeting.shortage_cost)

    @cached_property
    def periods(self) -> slice:
        """The indices of the periods that count: from the first in which an order can arrive."""
        problem = self.problem
        can_order = (t for t in problem.calendar if problem.limits[t - 1].most)
        return slice(min(can_order, default=self.last + 1) + problem.lead_time - 1, self.last)

    def likely_price(self) -> float:
        """A first guess at the shortage cost that meets the target."""
        K, W, h, _, c = self.problem.stated_costs
        per_unit = h.mean() + (K + W).mean() / (self.problem.demand.means.sum() or 1) or 1
        return float(c.mean() + per_unit / max(1 - self.fill_rate, 1e-3) / 2)

    def _bracket(
        self, at_price: Callable[[float], FillRateSolution]
    ) -> tuple[FillRateSolution | None, FillRateSolution]:
        """The solutions at two close prices, of which only the higher meets the target."""
        price = self.likely_price()
        found: dict[bool, FillRateSolution] = {}
        for factor in (*STEPS, 1):
            solution = at_price(min(price, checks.MAX_NUMBER))
            found[self._is_met(solution)] = solution
            if len(found) == 2:
                break
            price = price / factor if True in found else price * factor
        if True not in found:
            raise ValueError(self._out_of_reach(solution.fill_rate))
        while False in found and found[True].shortage_cost > PRECISION * found[False].shortage_cost:
            solution = at_price((found[True].shortage_cost * found[False].shortage_cost) ** 0.5)
            found[self._is_met(solution)] = solution
        return found.get(False), found[True]

    def _shifted_to_target(self, start: FillRateSolution) -> FillRateSolution:
        """The same reviews, with the levels moved by the units that just meet the target."""
        levels = [rule.S for rule in start.policy.rules.values() if rule]
        most = len(levels) * (max(levels, default=0) + 1)
        found = {self._is_met(start): (0, start)}
        units = -1 if True in found else 1
        while len(found) == 1 and abs(units) <= 4 * most:
            solution = self._judged(self._shifted(start.policy, units), 0.0)
            found[self._is_met(solution)], units = (units, solution), 4 * units
        while len(found) == 2 and found[True][0] - found[False][0] > 1:
            units = (found[True][0] + found[False][0]) // 2
            solution = self._judged(self._shifted(start.policy, units), 0.0)
            found[self._is_met(solution)] = units, solution
        return found.get(True, (0, start))[1]

    def _shifted(self, policy: Policy, units: int) -> Policy:
        """The policy with `units` shared out evenly among the levels of its reviews."""
        rules, position = policy.rules, self.problem.initial_position
        ordering = {t: rule for t, rule in rules.items() if rule}
        for index, (t, (s, S)) in enumerate(ordering.items()):
            shift = (units + len(ordering) - 1 - index) // len(ordering)
            orders_today = t == 1 and position <= s  # it should shrink, and not vanish
            s = max(s + shift, min(position, S + shift - 1)) if orders_today else s + shift
            is_idle = s < 0 and self.problem.loses_sales
            rules[t] = None if is_idle else Rule(s, S + shift)
        return Policy.from_rules(rules, policy.caps)

    def priced(self, price: ArrayLike) -> Problem:
        shortage_cost: dict[str, Any] = {self.problem.shortage_keyword: price}
        return replace(self.problem, **shortage_cost)

    @cached_property
    def _unpriced(self) -> Problem:
        return self.priced(0)

    def _judged(self, policy: Policy, price: float) -> FillRateSolution:
        problem, outcome = self.problem, self.evaluate(self._unpriced, policy)
        demand, rates = problem.demand.means[self.periods], outcome.period_fill_rate[self.periods]
        rate = float(np.average(rates, weights=demand)) if demand.any() else 1.0
        error = unmet_error(outcome, self.periods) / float(demand.sum() or 1)
        return FillRateSolution(policy, outcome.cost, rate, price, outcome.standard_error, error)

    def _is_met(self, solution: FillRateSolution) -> bool:
        return solution.fill_rate - MARGIN * solution.fill_rate_error >= self.fill_rate - 1e-12

    def _out_of_reach(self, best: float) -> str:
        causes = [x for x in ("max_order", "allowed_reviews") if x in self.problem.extensions]
        advice = f", or relax {' or '.join(causes)}" if causes else ""
        return (
            f"fill_rate={self.fill_rate:g} cannot be met: the best found is "
            f"{np.floor(best * 1e6) / 1e6:g}. Lower it{advice}."
        )
