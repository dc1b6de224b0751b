"""Algorithm 1: the best (s, S) levels for a review plan that is given.

It is the backward loop, with a review in each period of the plan. Algorithm 2, the cost of one
period, is part of carry and review.
"""

from collections.abc import Iterable
from functools import partial

from rsslib import checks, tuning
from rsslib.policy import Rules, checked_plan
from rsslib.problem import Problem
from rsslib.recursion import Recursion
from rsslib.recursion.operators import Review, backward_loop
from rsslib.solution import Solution
from rsslib.solvers.fitting import conclude, fitted
from rsslib.solvers.lost_sales import solve_with_pipeline
from rsslib.solvers.running import run_solver


def by_k_convexity(
    recursion: Recursion, plan: Iterable[int], slack: float = tuning.FIT_SLACK
) -> Solution:
    """Scarf's backward recursion, in which each review comes down to s and S."""
    if not recursion.is_k_convex:
        return fitted(recursion, plan, slack)
    return _policy(recursion, set(plan), recursion.review)


def by_full_search(recursion: Recursion, plan: Iterable[int]) -> Solution:
    """Algorithm 1, sS-SDP: the same recursion, trying every order quantity at every position."""
    return _policy(
        recursion, set(plan), lambda t, G: (recursion.review_by_search(t, G), recursion.rule(t, G))
    )


def _policy(recursion: Recursion, reviews: set[int], review: Review) -> Solution:
    rules: Rules = {}
    for step in backward_loop(recursion, reviews, review):
        if step.t in reviews:
            rules[step.t] = step.rule
    return conclude(recursion, rules, recursion.at_start(step.V))


_SEARCHES = {"kconvex": by_k_convexity, "sdp": by_full_search}


def solve_for_reviews(
    problem: Problem, reviews: Iterable[int], method: str = "kconvex"
) -> Solution:
    """The best (s, S) levels for a fixed review plan.

    Under order limits, or if the order cost rises over time, the best order rule need not have
    (s, S) form. The result is then a good (s, S) policy with its true cost. With lost sales and
    a lead time it is a heuristic, as in `solve`.

    Parameters
    ----------
    problem
        The problem to solve.
    reviews
        The review periods, counted from 1. [:math:`R`]
    method
        ``"kconvex"``, or ``"sdp"`` for the full search over order quantities.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 40, 60, 40]), order_cost=100, review_cost=0,
    ...                   holding_cost=1, backorder_cost=10)
    >>> solve_for_reviews(problem, reviews=[1, 2, 3, 4]).policy.order_up_to_levels
    (67, 49, 109, 49)
    """
    plan, levels = (
        checked_plan(problem, reviews),
        _SEARCHES[checks.one_of("method", method, _SEARCHES)],
    )
    if method == "sdp" and problem.has_order_limits:
        raise ValueError("method 'sdp' does not cover order limits: use method='kconvex'")
    if problem.depends_on_pipeline:
        arrivals = [t + problem.lead_time for t in plan if t + problem.lead_time <= problem.horizon]
        solve_twin = partial(solve_for_reviews, reviews=arrivals, method=method)
        solve_waiting = partial(solve_for_reviews, reviews=plan, method=method)
        return solve_with_pipeline(problem, solve_twin, solve_waiting, plan)
    return run_solver(problem, partial(levels, plan=plan), "fixed reviews")
