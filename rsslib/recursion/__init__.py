"""The backward recursion, from which every solver is built.

`operators` has carry, review and the backward loop, and `limited` the review under order limits.
`joint` has them for several items. Carry adds `period_costs` to an `expectation`. `grid`
keeps the edges and rounding out of them all.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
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


def _recursion(problem: Problem, grid: Grid) -> Recursion:
    return (LimitedRecursion if problem.has_order_limits else Recursion)(problem, grid)


_set_up: ContextVar[Callable[..., Recursion]] = ContextVar("set_up", default=_recursion)


@contextmanager
def keeping_tables() -> Iterator[None]:
    """Within this, two solves of one problem in a row share its tables and their count of work."""
    token = _set_up.set(lru_cache(maxsize=1)(_recursion))
    try:
        yield
    finally:
        _set_up.reset(token)


def on_a_wide_enough_grid(
    problem: Problem, compute: Callable[[Recursion], Result], grid: Grid | None = None
) -> Result:
    """Run `compute`, and again on a wider grid for as long as an edge is in its way.

    Of the reviews, only `Recursion.review` watches the top. The others may give a lower bound.
    """
    grid = grid or Grid.first_guess(problem)
    while True:
        try:
            return compute(_set_up.get()(problem, grid))
        except GridTooSmall as edge:
            grid = edge.wider
