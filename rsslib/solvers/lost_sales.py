"""Lost sales with a lead time, where the state is the whole pipeline: two heuristics.

Both give each review an s, an S and a cap on its order. Both first solve the shop as if its
customers waited, and return that policy if they find no cheaper one.

Where the pipeline has few states, `pipeline_fit` fits the rules to the exact recursion. Otherwise:

1. Solve the *twin*, in which each order is chosen at the moment that it arrives. That is exact.
2. Keep its reviews. Raise its levels by the sales of a lead time, and cap each order.
3. Tune the levels, the caps and the first order on simulated demand, and drop the reviews that
   hardly ever order.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.evaluation import Stock, evaluate, next_position, with_backorders
from rsslib.policy import Policy, Rule, Rules
from rsslib.problem import ANY_QUANTITY, Problem
from rsslib.simulation import Shelf, replay
from rsslib.solution import Solution
from rsslib.solvers.labels import Reviews
from rsslib.solvers.pipeline_fit import Pipelines

SEED = (1, 0, 1)  # no single number, as given to `simulate`, draws these paths
MOVES = np.array(list(product((0, -1, 1), repeat=3)))  # staying comes first, and so wins ties
Units = NDArray[np.int64]
Solver = Callable[[Problem], Solution]


def solve_with_pipeline(
    problem: Problem, solve_twin: Solver, solve_waiting: Solver, reviews: Reviews | None = None
) -> Solution:
    """A policy, with just these `reviews` if they are given, and its cost by `evaluate`."""
    found = of_twin = solve_waiting(with_backorders(problem))
    waiting = _for_lost_sales(problem, found.policy)
    if not (states := Pipelines.around(problem, waiting)):
        of_twin = solve_twin(twin := twin_of(problem))
        ours = [
            tuned_policy(problem, first_guess(problem, twin, of_twin.policy), set(reviews or ()))
        ]
    elif reviews is not None:
        ours = [states.fitted(reviews, keep_all=True)]
    else:
        free = frozenset(t for t in problem.calendar if problem.costs.W[t - 1] == 0)
        plans = [free.union(waiting.reviews)]
        if free != problem.calendar:
            of_twin = solve_twin(twin_of(problem))
            plans.append(free | {t - problem.lead_time for t in of_twin.policy.reviews})
        ours = [states.fitted(plan, keep_all=False) for plan in dict.fromkeys(plans)]
    outcomes = {policy: evaluate(problem, policy) for policy in dict.fromkeys([*ours, waiting])}
    best = min(outcomes, key=lambda policy: round(outcomes[policy].cost, 9))
    cost, error = outcomes[best].cost, outcomes[best].standard_error
    stopped = "time_limit" if "time_limit" in (found.stopped, of_twin.stopped) else "finished"
    return Solution(best, cost, None, found.method, found.work, error, stopped, problem)


def _for_lost_sales(problem: Problem, policy: Policy) -> Policy:
    """A policy for backorders, with no level in a backlog and with caps that never bind."""
    rules = {t: rule if rule and rule.s >= 0 else None for t, rule in policy.rules.items()}
    caps = {t: int(problem.limits[t - 1].quantity(rule.S)) for t, rule in rules.items() if rule}
    return Policy.from_rules(
        rules, {t: x for t, x in caps.items() if x < problem.limits[t - 1].most}
    )


class Guess(NamedTuple):
    """For each review that can order: its period, its levels without `spread`, and its cap."""

    periods: Units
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


def twin_by_order_date(problem: Problem) -> Problem:
    """The twin, with each period moved back to the date of the order that arrives in it.

    So it can share its reviews with items of other lead times. It opens with the mean stock that
    is left when the first order arrives, and nothing is sold or held in its last periods.
    """
    lead, (_, _, h, p, c) = min(problem.lead_time, problem.horizon), problem.stated_costs
    position = Stock(problem.initial_position, np.ones(1))
    for t in problem.periods[:lead]:
        position = next_position(problem, t, position)
    h, p = (np.pad(cost[lead:], (0, lead)) * problem.discount**lead for cost in (h, p))
    too_late = np.arange(problem.horizon) >= problem.horizon - lead
    return replace(
        problem,
        demand=Demand.from_pmfs([*problem.demand.pmfs[lead:], *[[1]] * lead]),
        holding_cost=h,
        lost_sale_cost=p,
        unit_cost=np.where(too_late, np.maximum(c, problem.salvage_value), c),
        lead_time=0,
        initial_inventory=round(position.mean()) - sum(problem.on_order[lead:]),
        on_order=problem.on_order[lead:],
    )


def first_guess(problem: Problem, twin: Problem, policy: Policy) -> Guess:
    """The twin's levels plus the sales expected during the lead time."""
    rules = {t: rule for t, rule in policy.rules.items() if rule}
    arrivals = np.array(list(rules), np.int64)
    periods, (s, S) = arrivals - problem.lead_time, np.reshape(list(rules.values()), (-1, 2)).T

    def total(by_period: Floats, first: Units, stop: Units) -> Floats:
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


class Candidates(NamedTuple):
    """Policies for the reviews of a guess. Each array is indexed [review, candidate]."""

    s: Units
    S: Units
    cap: Units


def tuned_policy(problem: Problem, guess: Guess, fixed: set[int]) -> Policy:
    """The tuned guess, with the `fixed` reviews and those others that may be worth their cost."""
    rules: Rules = dict.fromkeys(fixed)
    if not len(guess.periods):
        return Policy.from_rules(rules)
    demand, caps = _even_sample(problem), {}
    best = _tune_shifts(problem, guess, demand)
    if guess.periods[0] == 1:
        best = _tune_first_order(problem, guess, demand, best)
    for t, s, S, cap in np.column_stack([guess.periods, *best]).tolist():
        rules[t] = Rule(s, S) if s >= 0 else None
        if s >= 0 and cap < problem.limits[t - 1].most:
            caps[t] = cap

    # The twin can put off an order until it sees the need, so it has reviews that we hardly use.
    units = replay(problem, Policy.from_rules(rules, caps), demand.T).orders.mean(axis=0)
    may_pay = units * problem.costs.b.max() >= problem.costs.W  # a unit saves one sale at most
    return Policy.from_rules({t: rules[t] for t in rules if may_pay[t - 1] or t in fixed}, caps)


def _tune_shifts(problem: Problem, guess: Guess, demand: Units) -> Candidates:
    """Move s and S together, S alone, and the cap, each in proportion to its own size."""
    sizes = np.array([guess.spread, guess.S - guess.s, guess.cap])
    means = sizes.mean(axis=1)
    shares = sizes / np.maximum(means, 1e-9)[:, None]
    most: Any = np.array([[problem.limits[t - 1].most] for t in guess.periods], np.int64)
    limits = problem.limits[0]._replace(most=most)  # only the maximum varies by period

    def candidates(shifts: Floats) -> Candidates:
        both, batch, cap = shares[:, :, None] * shifts.T[:, None, :]
        s, S = _whole(guess.s[:, None] + both), _whole(guess.S[:, None] + both + batch)
        return Candidates(
            s, np.maximum(S, s + 1), limits.quantity(_whole(guess.cap[:, None] + cap))
        )

    shifts, steps = np.round(means * [1, 0, 0]), means * [1, 0.25, 0.25]
    while True:
        tried = shifts + MOVES * np.maximum(np.round(steps), 1)
        best = _cheapest(problem, guess.periods, candidates(tried), demand)
        if best == 0 and steps.max() < 1.5:
            break
        shifts, steps = tried[best], steps if best else steps / 4
    return candidates(shifts[None])


def _tune_first_order(
    problem: Problem, guess: Guess, demand: Units, best: Candidates
) -> Candidates:
    """Today's shelf and pipeline are known, so try quantities, and make the rule order the best."""
    position, limits = problem.initial_position, problem.limits[0]

    def ordering(quantities: Units) -> Candidates:
        s, S, cap = (np.repeat(levels, len(quantities), axis=1) for levels in best)
        orders = quantities > 0
        s[0] = np.where(orders, np.maximum(s[0], position), np.minimum(s[0], position - 1))
        S[0] = np.maximum(S[0], (position + quantities) * orders)
        cap[0] = np.where(orders, quantities, cap[0])
        return Candidates(s, S, cap)

    low, high, quantity = 1, int(1.5 * guess.cap[0]) + 1, 0
    for _ in range(2):
        step = (high - low) // tuning.FIRST_ORDERS + 1
        allowed = np.unique(limits.quantity(np.arange(low, high + 1, step, dtype=np.int64)))
        tried = np.append(quantity, allowed)
        quantity = int(tried[_cheapest(problem, guess.periods, ordering(tried), demand)])
        if step == 1:
            break
        low, high = max(quantity - step, 1), quantity + step
    return ordering(np.array([quantity], np.int64))


def _cheapest(problem: Problem, periods: Units, candidates: Candidates, demand: Units) -> int:
    """The first candidate that costs the least."""
    costs = _total_costs(problem, periods, candidates, demand)
    return int((costs <= costs.min() + 1e-9 * abs(costs.min())).argmax())


def costs_by_first_order(problem: Problem, policy: Policy, quantities: Units) -> Floats:
    """Roughly the policy's cost, less its reviews, if period 1 orders each of these instead."""
    rules = {1: Rule(0, 0)} | {t: rule for t, rule in policy.rules.items() if rule and t > 1}
    levels = np.array([[*rule, policy.caps.get(t, ANY_QUANTITY)] for t, rule in rules.items()])
    s, S, cap = np.repeat(levels.T[:, :, None].astype(np.int64), len(quantities), axis=2)
    position = problem.initial_position
    s[0], S[0], cap[0] = position - (quantities == 0), position + quantities, quantities
    periods = np.array(list(rules), np.int64)
    return (
        _total_costs(problem, periods, Candidates(s, S, cap), _even_sample(problem)) / tuning.RUNS
    )


def _total_costs(problem: Problem, periods: Units, candidates: Candidates, demand: Units) -> Floats:
    """Run all candidates on all paths at once."""
    K, _, h, p, c = problem.costs
    reviews = dict(zip(periods.tolist(), zip(*candidates, strict=True), strict=True))
    costs = np.zeros(candidates.s.shape[1])
    shelf = Shelf(problem, (len(costs), tuning.RUNS))
    for i, t in enumerate(problem.periods):
        if t in reviews:
            s, S, cap = (levels[:, None] for levels in reviews[t])
            orders = shelf.position <= s
            quantity = np.minimum(problem.limits[i].quantity(S - shelf.position), cap) * orders
            shelf.order(quantity)
            if K[i] or c[i]:
                costs += K[i] * orders.sum(axis=1) + c[i] * quantity.sum(axis=1)
        lost = demand[i].sum() - shelf.serve(demand[i]).sum(axis=1)
        costs += h[i] * shelf.on_hand.sum(axis=1) + p[i] * lost
    return costs


def _even_sample(problem: Problem) -> Units:
    """[period, run]: evenly spaced quantiles of each period's demand, in a random order."""
    shares = (np.arange(tuning.RUNS) + 0.5) / tuning.RUNS
    quantiles = [pmf.cumsum().searchsorted(shares) for pmf in problem.demand.pmfs]
    return np.random.default_rng(SEED).permuted(np.array(quantiles, np.int64), axis=1)


def _whole(levels: Floats) -> Units:
    return np.floor(levels + 0.5 + 1e-6).astype(np.int64)
