"""The twin of a problem, which has no lead time, and what its policy suggests for the real one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.policy import Policy
from rsslib.problem import Problem


class Guess(NamedTuple):
    """For each review that can order: its period, its levels without `spread`, and its cap."""

    periods: NDArray[np.int64]
    s: Floats
    S: Floats
    cap: Floats
    spread: Floats  # by how much the lead time raises the sd of the demand that an order covers


def twin_of(problem: Problem) -> Problem:
    """The same shop, if the order of period t could be chosen on its arrival, at t's costs."""
    lead, T = min(problem.lead_time, problem.horizon), problem.horizon
    placed = np.maximum(np.arange(T) - lead, 0)
    K, W, _, _, c = (cost[placed] / problem.discount**lead for cost in problem.stated_costs)
    most = problem.max_order
    return replace(
        problem,
        order_cost=K,
        review_cost=W,
        unit_cost=c,
        lead_time=0,
        max_order=tuple(most[i] for i in placed) if isinstance(most, tuple) else most,
        allowed_reviews=tuple(t + lead for t in problem.calendar if t + lead <= T),
    )


def first_guess(problem: Problem, twin: Problem, policy: Policy) -> Guess:
    """The twin's levels plus the sales expected during the lead time."""
    rules = {t: rule for t, rule in policy.rules.items() if rule}
    arrivals = np.array(list(rules), np.int64)
    periods, (s, S) = arrivals - problem.lead_time, np.reshape(list(rules.values()), (-1, 2)).T

    def total(by_period: Floats, first: NDArray[np.int64], stop: NDArray[np.int64]) -> Floats:
        running: Floats = np.append(0, by_period.cumsum())
        return running[stop - 1] - running[first - 1]

    demand, served = problem.demand, evaluate(twin, policy).period_fill_rate
    sales = total(served * demand.means, periods, arrivals)
    waiting = total((served * demand.sds) ** 2, periods, arrivals)
    covered = total(demand.sds**2, arrivals, np.append(arrivals, problem.horizon + 1)[1:])
    # An order never needs to be larger than the one that the twin places at an empty shelf.
    cap = S - np.array([sum(problem.on_order[t - 1 :]) for t in arrivals])
    spread = np.sqrt(covered + waiting) - np.sqrt(covered)
    return Guess(periods, s + sales, S + sales, np.maximum(cap, 1.0), spread)
