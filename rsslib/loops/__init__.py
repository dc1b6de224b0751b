"""The report's four algorithms as it has them: plain loops, with its slips corrected.

They exist to judge its claims about speed. `rsslib.solve` finds the same policies far sooner.
"""

from collections.abc import Callable
from typing import NamedTuple

from rsslib import checks
from rsslib.loops.binary import binary
from rsslib.loops.branch_and_bound import branch_and_bound
from rsslib.loops.counting import Counting
from rsslib.loops.greedy import full_search, greedy
from rsslib.loops.operators import IGNORED, Answer, Loops
from rsslib.policy import Policy
from rsslib.problem import Problem

ALGORITHMS: dict[str, Callable[[Loops], Answer]] = {  # by the name of the library's method
    "sdp": full_search,
    "branch-and-bound": branch_and_bound,
    "kconvex": greedy,
    "binary": binary,
}


class Outcome(NamedTuple):
    """A step is one term of a sum over demands. Only branch-and-bound visits nodes."""

    policy: Policy
    cost: float
    steps: int
    nodes: int


def run(problem: Problem, method: str, ignored: float = IGNORED) -> Outcome:
    """Run the loops.

    Branch-and-bound's bound leaves out the share `ignored` of each tail of demand, as the
    report's does. Only with 0 is it sure to be a bound, and the search sure to be exact.

    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> run(problem, "branch-and-bound").policy
    Policy(reviews=(1, 3), reorder_points=(45, 37), order_up_to_levels=(56, 49))
    """
    return _outcome(Loops(problem, ignored), method)


def count(problem: Problem, method: str, ignored: float = IGNORED) -> Outcome:
    """What `run` would return, steps included, found with arrays in a fraction of the time."""
    return _outcome(Counting(problem, ignored), method)


def _outcome(loops: Loops, method: str) -> Outcome:
    rules, cost = ALGORITHMS[checks.one_of("method", method, ALGORITHMS)](loops)
    return Outcome(Policy.from_rules(rules), float(cost), loops.steps, loops.nodes)
