"""Keeping a solution's digits when the unit cost dwarfs the total cost.

The arrays hold the unit cost times the position. If little is bought, that term cancels in the
total, and takes the last digits with it. Such a problem is solved a second time with cheaper units.
That loses no digits, and its bound still holds, because lowering a price raises no policy's cost.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rsslib.evaluation import evaluate
from rsslib.problem import Problem
from rsslib.recursion import Recursion, on_a_wide_enough_grid
from rsslib.solution import PROOF, Solution, Work

Solver = Callable[[Recursion], Solution]


def keeping_digits(problem: Problem, solver: Solver, method: str) -> Solution:
    """The solver's result, with its method's name and the work done on the final grid."""
    solution, excess = _solved(problem, solver, problem)
    if excess > 1 and solution.cost > 0 and problem.salvage_value <= 0:
        c = problem.stated_costs.c
        cheaper = replace(problem, unit_cost=np.minimum(c, c.max() / excess / 10))
        second, _ = _solved(cheaper, solver, problem)
        bounds = [one.lower_bound for one in (solution, second) if one.lower_bound is not None]
        if second.cost < solution.cost * (1 - PROOF):
            solution = second
        if bounds:
            solution = replace(solution, lower_bound=min(max(bounds), solution.cost))
    return replace(solution, method=method)


def _solved(problem: Problem, solver: Solver, priced: Problem) -> tuple[Solution, float]:
    """A solution with its cost in `priced`, and by what factor the unit cost is too large."""
    recursion, solution = on_a_wide_enough_grid(problem, lambda one: (one, solver(one)))
    solution = replace(solution, work=Work(**recursion.work))
    if problem is priced and recursion.resolution <= max(abs(solution.cost), recursion.unit):
        return solution, 1
    cost, bound = evaluate(priced, solution.policy).cost, solution.lower_bound
    excess = recursion.resolution / max(abs(cost), recursion.unit)
    if bound is not None:
        doubt = 2 * PROOF * recursion.resolution if excess > 1 else 0
        bound = min(max(bound - doubt, recursion.least_total), cost)
    return replace(solution, cost=cost, lower_bound=bound), excess
