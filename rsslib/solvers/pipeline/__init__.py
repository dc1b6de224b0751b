"""Lost sales with a lead time, where the state is the whole pipeline: a heuristic.

1. Solve the *twin*, in which each order is chosen at the moment that it arrives. That is exact.
2. Keep its reviews. Raise its levels by the sales of a lead time, and cap each order.
3. Tune the levels, the caps and the first order on simulated demand, and drop the reviews that
   hardly ever order.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from rsslib.problem import Problem
from rsslib.simulation import on_standard_paths
from rsslib.solution import Solution
from rsslib.solvers.pipeline.tuning import tuned_policy
from rsslib.solvers.pipeline.twin import first_guess, twin_of

__all__ = ["by_way_of_the_twin", "twin_of"]


def by_way_of_the_twin(
    problem: Problem, solve_twin: Callable[[Problem], Solution], reviews: Iterable[int] = ()
) -> Solution:
    """A policy, and its cost on fresh demand paths. It holds at least the given `reviews`."""
    twin = twin_of(problem)
    solution = solve_twin(twin)
    policy = tuned_policy(problem, first_guess(problem, twin, solution.policy), set(reviews))
    outcome = on_standard_paths(problem, policy)
    priced = replace(solution, policy=policy, cost=outcome.cost, lower_bound=None)
    return replace(priced, standard_error=outcome.standard_error)
