"""The value functions of a fixed review plan as tables, for looking at."""

from collections.abc import Iterable

import pandas as pd

from rsslib.policy import checked_plan
from rsslib.problem import Problem
from rsslib.recursion import Recursion, on_a_wide_enough_grid
from rsslib.recursion.grid import Grid, ceiling, deepest
from rsslib.recursion.operators import backward_loop


def value_functions(
    problem: Problem, reviews: Iterable[int], lowest: int | None = None, highest: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """G and V under the best order rule: one row per position, one column per period.

    G is the cost to go after ordering, and V the cost to go before the period's review. With
    a unit cost, both include that cost times the position; with a discount, both are in the money
    of period 1. By default the positions span all the reorder points and order-up-to levels.
    Lost sales with a lead time have no such functions, and are refused.

    >>> from rsslib.testbed import report_problem
    >>> G, V = value_functions(report_problem(), reviews=[1, 4, 8])
    >>> int(G[1].idxmin()), round(float(V.loc[0, 1]))
    (295, 1845)
    """
    plan = checked_plan(problem, reviews)

    def tables(recursion: Recursion) -> tuple[pd.DataFrame, pd.DataFrame]:
        steps = list(backward_loop(recursion, plan, recursion.review))
        G, V = {step.t: step.G for step in steps}, {step.t: step.V for step in steps}
        positions = pd.Index(recursion.levels.astype(int), name="position")
        after, before = (
            pd.DataFrame(table, positions, problem.periods).rename_axis(columns="period").iloc[:-1]
            for table in (G, V)  # the top cell is only a bound
        )
        return after.loc[lowest:highest], before.loc[lowest:highest]

    grid = Grid.first_guess(problem, room=1.5)  # for a figure
    grid = Grid(min(grid.floor, lowest or 0), max(grid.top, (highest or 0) + 1))
    if problem.has_order_limits:  # whose edges are only bounds, so go beyond all reach
        lowest = grid.floor if lowest is None else lowest
        grid = Grid(grid.floor + deepest(problem) - 2, max(grid.top, ceiling(problem) + 1))
    return on_a_wide_enough_grid(problem, tables, grid)
