"""Good policies of the simpler classes, for a fair comparison with (R,s,S).

Each function takes a `Problem` and returns a `Solution` with its policy's true cost, so it can be
a method in `compare`. Every date on which a policy may order is a review, and pays W.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rsslib import checks
from rsslib.checks import Floats
from rsslib.evaluation import Stock, evaluate
from rsslib.policy import Policy, Rule, Rules
from rsslib.problem import ORDER_LIMITS, Problem, check_problem
from rsslib.recursion import Grid, Recursion, deepest, on_a_wide_enough_grid
from rsslib.solution import PROOF, Solution
from rsslib.solvers import solve
from rsslib.solvers.fitting import Likely, Steps, backwards, forwards
from rsslib.solvers.fixed_plan import solve_for_reviews
from rsslib.solvers.labels import Reviews, merge_into
from rsslib.solvers.lost_sales import twin_of
from rsslib.solvers.running import not_covered, run_solver

NOT_COVERED = (*ORDER_LIMITS, "lost_sale_cost")  # by (R,S) and (R,Q)


def every_period(problem: Problem) -> Solution:
    """The (s,S) policy: the best levels, with a review in every period that may have one."""
    check_problem(problem)
    return replace(solve_for_reviews(problem, problem.calendar), method="every period")


def best_interval(problem: Problem) -> Solution:
    """The best (s, S) levels on evenly spaced reviews, with the best first review and interval.

    A lower bound rules out the late starts and the long intervals, so few plans are solved.
    """
    best, too_late = solve_for_reviews(problem, ()), problem.horizon + 1
    for interval in problem.periods:
        for first in range(1, too_late):
            if not problem.calendar.issuperset(plan := problem.periods[first - 1 :: interval]):
                continue
            if _least_cost(problem, first, interval) >= best.cost:
                too_late = first  # for all longer intervals too
                break
            best = _cheapest([best, solve_for_reviews(problem, plan)])
    return replace(best, method="best interval")


def _least_cost(problem: Problem, first: int, interval: int) -> float:
    """A bound on all plans with no review before `first`, and none closer than `interval`.

    Within those limits, the shop may look at its stock for nothing before it decides to review.
    """
    if problem.depends_on_pipeline:
        return _least_cost(twin_of(problem), first + problem.lead_time, interval)

    def bound(recursion: Recursion) -> float:
        V = np.tile(recursion.terminal(), (interval, 1))  # row j may not review for j periods
        for t in reversed(problem.periods):
            G = recursion.carry(t, V)
            V = np.concatenate([G[:1], G[:-1]])
            if t >= first and t in problem.calendar:
                merge_into(V[0], recursion.review_any(t, G[-1]))
        return float(recursion.at_start(V[0]))

    grid = Grid.first_guess(problem)  # whose top cell would flatter a long interval
    top = grid.top + int(np.sort(problem.demand.means)[-interval:].sum())
    return on_a_wide_enough_grid(problem, bound, replace(grid, top=top))


def order_up_to(problem: Problem) -> Solution:
    """A good (R,S) policy: each review that finds the position below its S, from 0 up, orders.

    This is a local search, with no proof. It refuses order limits and lost sales.

    Examples
    --------
    >>> from rsslib.testbed import report_problem
    >>> problem = report_problem()
    >>> round(order_up_to(problem).cost), round(solve(problem, "rs").cost)
    (1892, 1908)
    """
    _refuse_uncovered(problem, "order_up_to")
    K, W, *_ = problem.stated_costs
    # If every review paid K, whether or not it ordered, the first would be the best (R,S) policy.
    starts = [solve(replace(problem, order_cost=0, review_cost=K + W)), solve(problem)]

    def search(recursion: Recursion) -> Solution:
        return _cheapest(_improved(recursion, start.policy.reviews) for start in starts)

    return run_solver(problem, search, "order up to")


class _Tuned(NamedTuple):
    """(R,S) rules for some periods, with the positions and the values that they lead to."""

    cost: float  # from the first of those periods on
    rules: Rules
    likely: Likely
    steps: Steps


def _improved(recursion: Recursion, plan: Reviews) -> Solution:
    """Add, drop or move one review, and tune the levels, for as long as that saves anything."""
    periods, calendar, end = (
        recursion.problem.periods,
        recursion.problem.calendar,
        recursion.terminal(),
    )
    opening = Stock(recursion.start, np.ones(1))
    sure_to_order = dict.fromkeys(periods, Stock(-1, np.ones(1)))
    best = _tuned(recursion, dict.fromkeys(plan), opening, end, [sure_to_order])
    changes = [one for t in periods for one in ({t}, {t, t + 1}) if one <= calendar]
    waiting = changes.copy()
    while waiting:
        changed = waiting.pop()
        reviews, near = best.rules.keys() ^ changed, _around(changed, sorted(best.rules), periods)
        position, after = (
            best.likely[near[0]],
            best.steps[near.stop].V if near.stop in periods else end,
        )
        guesses = [{t: guess[t] for t in near} for guess in (best.likely, sure_to_order)]
        trial = _tuned(
            recursion, dict.fromkeys(reviews.intersection(near)), position, after, guesses
        )
        now = _mean(recursion, best.steps[near[0]].V, position)
        if trial.cost + recursion.tie_margin(now) < now:
            whole = _tuned(
                recursion, dict.fromkeys(reviews), opening, end, [best.likely | trial.likely]
            )
            if whole.cost + recursion.tie_margin(whole.cost) < best.cost:
                best = whole
                waiting += [one for one in changes if min(one) in near and one not in waiting]
    policy = Policy.from_rules(best.rules)
    if recursion.open_top and recursion.grid.top in policy.order_up_to_levels:
        recursion.raise_top()
    return Solution(policy, recursion.unavoidable + best.cost)


def _around(changed: set[int], plan: list[int], periods: range) -> range:
    """The periods on which a change is judged: up to the second review on either side."""
    before = [periods.start] * 2 + [t for t in plan if t < min(changed)]
    after = [t for t in plan if t > max(changed)] + [periods.stop] * 2
    return range(before[-2], after[1])


def _tuned(
    recursion: Recursion, rules: Rules, opening: Stock, after: Floats, guesses: list[Likely]
) -> _Tuned:
    """From each guess, fit levels and find the positions again, until the levels repeat."""
    periods, found = range(min(guesses[0]), max(guesses[0]) + 1), list[_Tuned]()
    for likely in guesses:
        while True:
            steps = backwards(recursion, rules := dict(rules), likely, after, _topping_up)
            if any(one.rules == rules for one in found):
                break
            likely = forwards(recursion, rules, periods, opening)
            cost = _mean(recursion, steps[periods.start].V, opening)
            found.append(_Tuned(cost, rules, likely, steps))
    return min(found, key=lambda one: one.cost)


def _topping_up(
    recursion: Recursion, t: int, G: Floats, position: Stock, rule: Rule | None
) -> tuple[Floats, Rule]:
    """The review whose S costs least on average, if every position below it orders."""
    (K, W, *_), zero = recursion.problem.costs, recursion.zero
    cells = np.maximum(position.levels + zero, 0).astype(np.intp)
    chances = np.bincount(cells, position.pmf, len(G))[: len(G)]
    ordering = (chances.cumsum() - chances) * (K[t - 1] + G)  # for each S
    waiting = (chances * G)[::-1].cumsum()[::-1]
    S = recursion.first_lowest((ordering + waiting)[zero:])
    return W[t - 1] + np.where(recursion.levels < S, K[t - 1] + G[zero + S], G), Rule(S - 1, S)


def _mean(recursion: Recursion, V: Floats, position: Stock) -> float:
    cells = position.levels + recursion.zero
    below = (V[0] - V[1]) * np.maximum(-cells, 0)
    return float(position.pmf @ (V.take(cells.astype(np.intp), mode="clip") + below))


def fixed_quantities(problem: Problem) -> Solution:
    """The best (R,Q) policy, whose orders are all fixed before period 1.

    Each quantity is in the policy's `order_caps`, under levels so high that it is always ordered.
    Order limits and lost sales are refused.

    Examples
    --------
    >>> from rsslib.testbed import report_problem
    >>> fixed_quantities(report_problem()).policy.caps
    {1: 294, 4: 267}
    """
    _refuse_uncovered(problem, "fixed_quantities")
    checks.table_size(problem.horizon, -deepest(problem), "totals", "count stock in larger units")
    totals = np.arange(1.0 - deepest(problem))  # that all orders so far may add up to
    (K, W, _, _, c), stock_costs = problem.costs, _costs_of_totals(problem, totals)

    V, G = np.zeros(len(totals)), {}
    for t in reversed(problem.periods):
        V = V + stock_costs.get(t + problem.lead_time, 0)
        if t in problem.calendar:
            G[t] = V + c[t - 1] * totals
            ordering = K[t - 1] + W[t - 1] + np.minimum.accumulate(G[t][::-1])[::-1]
            V = np.minimum(G[t], ordering) - c[t - 1] * totals

    total, quantities = 0, {}
    for t in sorted(G):
        costs = G[t][total:] + (K[t - 1] + W[t - 1]) * (totals[total:] > total)
        if quantity := int((costs <= costs.min() + PROOF * abs(costs.min()) / 100).argmax()):
            total, quantities[t] = total + quantity, quantity

    s = problem.initial_position + total  # which no position can pass
    policy = Policy.from_rules({t: (s, s + q) for t, q in quantities.items()}, quantities)
    return Solution(policy, evaluate(problem, policy).cost, method="fixed quantities")


def _costs_of_totals(problem: Problem, totals: Floats) -> dict[int, Floats]:
    """Each period's holding and backorder cost, by the total of the orders that have arrived."""
    (_, _, h, b, _), costs = problem.costs, {}
    _, *unsupplied = accumulate(
        problem.demand.pmfs, Stock.minus, initial=Stock(problem.initial_inventory, np.ones(1))
    )
    for t, stock in enumerate(unsupplied, 1):
        stock = stock.plus(sum(problem.on_order[:t]))
        # One unit more is one fewer short, whenever there is a shortage.
        backlogs = np.maximum(-stock.levels, 0).astype(np.intp)
        exactly = np.bincount(backlogs, stock.pmf, len(totals) + 1)
        short = exactly[:0:-1].cumsum().cumsum()[::-1]
        costs[t] = h[t - 1] * (stock.mean() + totals + short) + b[t - 1] * short
    return costs


def _cheapest(solutions: Iterable[Solution]) -> Solution:
    """The first of those that tie for the least cost."""
    listed = list(solutions)
    least = min(one.cost for one in listed)
    return next(one for one in listed if one.cost <= least + PROOF * abs(least))


def _refuse_uncovered(problem: Problem, name: str) -> None:
    check_problem(problem)
    if used := not_covered(problem, NOT_COVERED):
        raise ValueError(f"{name} does not cover {used[0]}")
