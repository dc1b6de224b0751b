"""The backward recursion: its operators, and apart from them the grid on which they work."""

from collections.abc import Callable
from typing import TypeVar

from rsslib.problem import Problem
from rsslib.recursion.grid import Grid, GridTooSmall
from rsslib.recursion.limited import LimitedRecursion
from rsslib.recursion.operators import Recursion

__all__ = ["Recursion", "on_a_wide_enough_grid"]

Result = TypeVar("Result")


def on_a_wide_enough_grid(
    problem: Problem, compute: Callable[[Recursion], Result], grid: Grid | None = None
) -> Result:
    """Run `compute`, and again on a wider grid for as long as an edge is in its way."""
    operators = LimitedRecursion if problem.has_order_limits else Recursion
    grid = grid or Grid.first_guess(problem)
    while True:
        try:
            return compute(operators(problem, grid))
        except GridTooSmall as edge:
            grid = edge.wider
