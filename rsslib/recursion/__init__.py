"""The backward recursion, from which every solver is built.

`operators` has carry, review and the backward loop, and `limited` the review under order limits.
Carry adds `period_costs` to an `expectation`. `grid` keeps the edges and rounding out of them all.
"""

from collections.abc import Callable
from typing import TypeVar

from rsslib.problem import Problem
from rsslib.recursion.grid import Grid, GridTooSmall, ceiling, deepest
from rsslib.recursion.limited import LimitedRecursion
from rsslib.recursion.operators import Recursion, Step, backward_loop

__all__ = [
    "Grid",
    "Recursion",
    "Step",
    "backward_loop",
    "ceiling",
    "deepest",
    "on_a_wide_enough_grid",
]

Result = TypeVar("Result")


def on_a_wide_enough_grid(
    problem: Problem, compute: Callable[[Recursion], Result], grid: Grid | None = None
) -> Result:
    """Run `compute`, and again on a wider grid for as long as an edge is in its way.

    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> def one_review(recursion):
    ...     V = recursion.terminal()
    ...     for t in (3, 2, 1):
    ...         V = recursion.carry(t, V)
    ...     return recursion.review(1, V)[1]
    >>> on_a_wide_enough_grid(problem, one_review)
    Rule(s=83, S=96)
    """
    operators = LimitedRecursion if problem.has_order_limits else Recursion
    grid = grid or Grid.first_guess(problem)
    while True:
        try:
            return compute(operators(problem, grid))
        except GridTooSmall as edge:
            grid = edge.wider
