"""A fill-rate target in place of a shortage cost: find the cost that meets it, then trim."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from math import exp, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsslib import checks, tuning
from rsslib.evaluation import Evaluation, evaluate, unmet_error
from rsslib.policy import Policy, Rule
from rsslib.problem import Problem, check_problem
from rsslib.solution import Solution
from rsslib.solvers import solve
from rsslib.tabular import Frame, Tabular, simulation_remark

REACH = 16  # the logarithm of the price stays this near its first guess
MARGIN = 3  # standard errors, so that the target is met on other paths than those that chose it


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
        The `backorder_cost` or `lost_sale_cost` that the target implies. `solve` meets the
        target at this cost, and missed it at one that is a few percent lower. For a plan with many
        reviews, it is enough that the unmet demand is within 4% of what the target allows.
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
        The `method` and options of `solve`, which is called about three times for a long
        horizon, and up to ten for a short one.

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
        idle = self._measured(Policy.from_rules({}), 0.0)
        if self._is_met(idle):
            return idle

        def at_price(log_price: float) -> FillRateSolution:
            return self._measured(solver(self.priced(exp(log_price))).policy, exp(log_price))

        # Unmet demand is about inversely proportional to its price.
        highest = log(checks.MAX_NUMBER / 2)
        start = min(log(self.likely_price()), highest)
        limits = start - REACH, min(start + REACH, highest)
        # The nearest trial of each review plan, on each side of the target.
        plans: dict[tuple[tuple[int, ...], bool], FillRateSolution] = {}
        for found in self._closing_in(at_price, start, limits, tuning.PRICE_STEP, slope=1):
            plans |= {(one.policy.reviews, is_met): one for is_met, one in found.items()}
            nearest = min(found.values(), key=lambda one: abs(self._excess(one)))
            is_near = abs(self._excess(nearest)) <= tuning.NEAR_TARGET
            is_smooth = len(nearest.policy.reviews) >= tuning.MANY_REVIEWS
            if is_near and is_smooth and self._is_met(shifted := self._shifted_to_target(nearest)):
                return replace(shifted, shortage_cost=nearest.shortage_cost)
        if True not in found:
            raise ValueError(self._out_of_reach(found[False].fill_rate))
        # The price moves the fill rate in jumps. Whole units bridge them, from any of the plans.
        ends = filter(self._is_met, map(self._shifted_to_target, plans.values()))
        return replace(min(ends, key=lambda one: one.cost), shortage_cost=found[True].shortage_cost)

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

    def _closing_in(
        self,
        trial: Callable[[float], FillRateSolution],
        x: float,
        limits: tuple[float, float],
        step: float,
        slope: float,
    ) -> Iterator[dict[bool, FillRateSolution]]:
        """The nearest trials that meet and that miss the target, until they are a `step` apart.

        Service improves as x rises: `_excess` falls by about 1 when x rises by `slope`. Guesses
        that rest on this get bolder if they fall short, and give way to bisection if they are slow.
        """
        places, found = {}, {}
        for attempt in count():
            solution = trial(x)
            is_met, excess = self._is_met(solution), self._excess(solution)
            places[is_met], found[is_met] = x, solution
            yield found
            if len(found) == 1:
                if x == limits[not is_met]:
                    return
                guess = min(abs(excess), 2) * slope  # a full or an empty shelf says little
                steps = max(round(guess / step), 1) * 2 ** max(attempt - 1, 0)
                x = min(max(x + steps * (-step if is_met else step), limits[0]), limits[1])
            elif (steps := round((places[True] - places[False]) / step)) > 1:
                over, under = self._excess(found[False]), -self._excess(found[True])
                share = over / (over + under) if over > 0 < under and attempt < 4 else 0.5
                x = places[False] + step * min(max(round(share * steps), 1), steps - 1)
            else:
                return

    def _shifted_to_target(self, start: FillRateSolution) -> FillRateSolution:
        """The same reviews, with the levels moved by the units that just meet the target."""
        levels = [rule.S for rule in start.policy.rules.values() if rule]
        most = 4 * len(levels) * (max(map(abs, levels), default=0) + 1)
        slope = len(levels) * self.problem.demand.sds.mean()

        def shifted(units: float) -> FillRateSolution:
            return self._measured(self._shifted(start.policy, int(units)), 0.0) if units else start

        *_, found = self._closing_in(shifted, 0, (-most, most), 1, slope)
        # Lower levels can cost more, if they leave a final backlog or cause more orders.
        meeting = filter(self._is_met, [*found.values(), start])
        return min(meeting, key=lambda one: one.cost, default=start)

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

    def _measured(self, policy: Policy, price: float) -> FillRateSolution:
        problem, outcome = self.problem, self.evaluate(self._unpriced, policy)
        demand, rates = problem.demand.means[self.periods], outcome.period_fill_rate[self.periods]
        rate = float(np.average(rates, weights=demand)) if demand.any() else 1.0
        error = unmet_error(outcome, self.periods) / float(demand.sum() or 1)
        return FillRateSolution(policy, outcome.cost, rate, price, outcome.standard_error, error)

    def _excess(self, solution: FillRateSolution) -> float:
        """The logarithm of the unmet demand over what the target allows."""
        unmet = 1 - solution.fill_rate + MARGIN * solution.fill_rate_error
        return log(max(unmet, 1e-13) / (1 - self.fill_rate + 1e-12))

    def _is_met(self, solution: FillRateSolution) -> bool:
        return solution.fill_rate - MARGIN * solution.fill_rate_error >= self.fill_rate - 1e-12

    def _out_of_reach(self, best: float) -> str:
        causes = [x for x in ("max_order", "allowed_reviews") if x in self.problem.extensions]
        advice = f", or relax {' or '.join(causes)}" if causes else ""
        return (
            f"fill_rate={self.fill_rate:g} cannot be met: the best found is "
            f"{np.floor(best * 1e6) / 1e6:g}. Lower it{advice}."
        )
