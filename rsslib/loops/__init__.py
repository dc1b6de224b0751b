"""The report's algorithms as it has them: plain loops, which share no code with the solvers.

They exist to judge its claims about speed, and to check the solvers, which are far quicker.
`algorithms` has all nine. `stock_range` has the steps that they share, such as the walk down to s
and the bisection. `counting` counts their steps without taking them.

The largest total demand is limited to 100,000, and that times T squared to 500 million.
Branch-and-bound takes at most 25 periods. `run` and `run_for_reviews` refuse a problem whose size
calls for over 10 billion steps, which is about a quarter of an hour.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rsslib import checks
from rsslib.loops.algorithms import Loops
from rsslib.loops.counting import Counting
from rsslib.loops.stock_range import IGNORED, Answer
from rsslib.policy import Policy, checked_plan
from rsslib.problem import Problem

__all__ = ["ALGORITHMS", "IGNORED", "Counting", "Loops", "count", "run", "run_for_reviews"]

ALGORITHMS: dict[str, Callable[[Loops], Answer]] = {  # by the name of the library's method
    "sdp": Loops.full_search,
    "branch-and-bound": Loops.branch_and_bound,
    "kconvex": Loops.greedy,
    "binary": Loops.binary,
}


class Outcome(NamedTuple):
    """A step is one term of a sum over demands. Only branch-and-bound visits nodes."""

    policy: Policy
    cost: float
    steps: int
    nodes: int


def run(problem: Problem, method: str, ignored: float = IGNORED) -> Outcome:
    """Run the loops of one of the `ALGORITHMS`.

    Branch-and-bound's bound leaves out the share `ignored` of each tail of demand, as the
    report's does. Only with 0 is it sure to be a bound, and the search sure to be exact.

    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> run(problem, "branch-and-bound").policy
    Policy(reviews=(1, 3), reorder_points=(45, 37), order_up_to_levels=(56, 49))
    """
    algorithm, loops = _algorithm(problem, method), Loops(problem, ignored)
    sweeps = {"sdp": loops.M * loops.T**4 / 12, "binary": loops.T}.get(method, loops.T**2 / 2)
    _refuse_too_many_steps(loops, sweeps)
    return _outcome(loops, algorithm)


def run_for_reviews(problem: Problem, reviews: Iterable[int]) -> Outcome:
    """Run Algorithm 1, which finds the levels of a given plan."""
    plan, loops = checked_plan(problem, reviews), Loops(problem, IGNORED)
    _refuse_too_many_steps(loops, sweeps=4 * (loops.T + loops.M * len(plan)))
    return _outcome(loops, lambda one: one.fixed_plan(plan))


def count(problem: Problem, method: str, ignored: float = IGNORED) -> Outcome:
    """What `run` would return, steps included, found with arrays in a fraction of the time."""
    return _outcome(Counting(problem, ignored), _algorithm(problem, method))


def _algorithm(problem: Problem, method: str) -> Callable[[Loops], Answer]:
    if checks.one_of("method", method, ALGORITHMS) == "branch-and-bound":
        checks.at_most("the horizon for branch-and-bound's loops", problem.horizon, 25)
    return ALGORITHMS[method]


def _refuse_too_many_steps(loops: Loops, sweeps: float) -> None:
    """A sweep prices M levels over one period. Counting exactly would spoil the loops' timings."""
    checks.at_most("the loops' rough number of steps", sweeps * loops.M * loops.demands, 10**10)


def _outcome(loops: Loops, algorithm: Callable[[Loops], Answer]) -> Outcome:
    rules, cost = algorithm(loops)
    return Outcome(Policy.from_rules(rules), float(cost), loops.steps, loops.nodes)
