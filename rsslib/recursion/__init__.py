"""The backward recursion, from which every solver is built.

`operators` has carry, review and the backward loop, and `limited` the review under order limits.
`joint` has them for several items, and `interface` says what a search needs of either. Carry adds
`period_costs` to an `expectation`. `grid` keeps the edges out of them all.
"""

from collections.abc import Callable
from typing import TypeVar

from rsslib.problem import Problem
from rsslib.recursion.grid import Grid, GridTooSmall, ceiling, deepest
from rsslib.recursion.limited import LimitedRecursion
from rsslib.recursion.operators import Recursion, Step, backward_loop
from rsslib.remembering import remembered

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


def _recursion(problem: Problem, grid: Grid) -> Recursion:
    return (LimitedRecursion if problem.has_order_limits else Recursion)(problem, grid)


def on_a_wide_enough_grid(
    problem: Problem, compute: Callable[[Recursion], Result], grid: Grid | None = None
) -> Result:
    """Run `compute`, and again on a wider grid for as long as an edge is in its way.

    By default the grid is `Grid.whole`, on which any step of your own gives true values.
    `Grid.first_guess` is far smaller, but is safe only with the library's reviews.
    """
    grid = grid or Grid.whole(problem)
    while True:
        try:
            return compute(remembered(_recursion, problem, grid))
        except GridTooSmall as edge:
            grid = edge.wider
