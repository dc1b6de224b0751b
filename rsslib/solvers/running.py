"""Run a solver on a problem: find it a grid, count its work, and guard its digits."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from rsslib.evaluation import evaluate
from rsslib.problem import Problem
from rsslib.recursion import Grid, Recursion, on_a_wide_enough_grid
from rsslib.solution import PROOF, Solution, Work

Solver = Callable[[Recursion], Solution]


def run_solver(problem: Problem, solver: Solver, method: str) -> Solution:
    """The solver's result, with its method's name and the work done on the final grid."""
    recursion, solution = _on_a_grid(problem, solver)
    if recursion.resolution > max(abs(solution.cost), recursion.smallest_cost):
        solution = _with_digits_restored(recursion, solver, solution)
        if solution.stopped == "proof" and not solution.proven_optimal:
            solution = replace(solution, stopped="tolerance")  # that of the digits
    return replace(solution, method=method, problem=problem)


def not_covered(problem: Problem, keywords: Collection[str]) -> list[str]:
    """The problem's extensions that are among the keywords which a method cannot take."""
    return [name for name in problem.extensions if name in keywords]


def _on_a_grid(problem: Problem, solver: Solver) -> tuple[Recursion, Solution]:
    grid = Grid.first_guess(problem)
    recursion, solution = on_a_wide_enough_grid(problem, lambda one: (one, solver(one)), grid)
    return recursion, replace(solution, work=Work(**recursion.work))


def _with_digits_restored(recursion: Recursion, solver: Solver, solution: Solution) -> Solution:
    """Repair a solution whose unit cost dwarfs its total cost.

    The arrays hold the unit cost times the position. If little is bought, that term cancels in the
    total, and takes the last digits with it. So solve again with cheaper units. That loses no
    digits, and its bound still holds, because lowering a price raises no policy's cost.
    """
    problem = recursion.problem
    solution, excess = _repriced(problem, recursion, solution)
    if excess <= 1 or solution.cost <= 0 or problem.salvage_value > 0:
        return solution
    c = problem.stated_costs.c
    cheaper = replace(problem, unit_cost=np.minimum(c, c.max() / excess / 10))
    second, _ = _repriced(problem, *_on_a_grid(cheaper, solver))
    bounds = [one.lower_bound for one in (solution, second) if one.lower_bound is not None]
    if second.cost < solution.cost * (1 - PROOF):
        solution = second
    return replace(solution, lower_bound=min(max(bounds), solution.cost)) if bounds else solution


def _repriced(problem: Problem, recursion: Recursion, solution: Solution) -> tuple[Solution, float]:
    """The solution with its cost in `problem`, and by what factor the unit cost was too large."""
    cost, bound = evaluate(problem, solution.policy).cost, solution.lower_bound
    excess = recursion.resolution / max(abs(cost), recursion.smallest_cost)
    if bound is not None:
        rounding = 2 * PROOF * recursion.resolution if excess > 1 else 0
        bound = min(max(bound - rounding, recursion.least_total), cost)
    return replace(solution, cost=cost, lower_bound=bound), excess
