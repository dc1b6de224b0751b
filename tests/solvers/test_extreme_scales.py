"""Unit costs that dwarf the total cost, and backlogs that dwarf the grid."""

from dataclasses import replace

import numpy as np
import pytest
from instances import awkward_problem
from oracle import all_plans, plan_cost
from pytest import approx

from rsslib import Demand, Problem, evaluate, solve, solve_for_reviews
from rsslib.solvers import METHODS

EXACT = ["frontier", "enumeration", "branch-and-bound"]


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("unit_cost", [24999.99, 1e12])
@pytest.mark.parametrize("h", [0, 0.001])
def test_stock_that_covers_all_demand_costs_only_its_holding(method, unit_cost, h):
    problem = Problem(
        Demand.poisson([3000] * 4),
        order_cost=[30, 30, 35, 35],
        review_cost=10,
        holding_cost=h,
        backorder_cost=10,
        unit_cost=unit_cost,
        initial_inventory=18_000,
    )
    solution, held = solve(problem, method), 15_000 + 12_000 + 9_000 + 6_000
    assert solution.policy.reviews == () and solution.proven_optimal
    assert solution.cost == approx(h * held, rel=1e-10)
    assert solve_for_reviews(problem, [2]).cost == approx(10 + h * held, rel=1e-10)


@pytest.mark.parametrize("seed", range(60))
def test_dear_units_lose_no_digits(seed):
    random, rising = np.random.default_rng(seed), seed % 3 == 0
    problem = awkward_problem(seed, longest=4, largest=3, rising_order_cost=rising)
    dear = 10 ** random.uniform(4, 13) * (random.random(problem.horizon) < 0.8)
    problem = replace(problem, initial_inventory=int(random.integers(-3, 16)), unit_cost=dear)
    optimum = min(plan_cost(problem, plan) for plan in all_plans(problem))
    for method in METHODS:
        solution = solve(problem, method)
        assert solution.cost == approx(evaluate(problem, solution.policy).cost, rel=1e-9, abs=1e-9)
        if method in EXACT:
            assert solution.lower_bound == approx(optimum, rel=1e-9, abs=1e-9)
            assert rising or solution.proven_optimal


@pytest.mark.parametrize("seed", [7, 103])  # for which the best rule is not of (s,S) form
def test_a_refit_needs_no_cell_for_each_unit_of_backlog(seed):
    problem = awkward_problem(seed, rising_order_cost=True)
    problem = replace(problem, order_cost=np.sort(problem.costs.K))
    shallow, deep = (
        solve_for_reviews(replace(problem, initial_inventory=-backlog), problem.periods)
        for backlog in (10**4, 10**12)
    )
    assert deep.policy == shallow.policy


@pytest.mark.parametrize("seed", range(40))
def test_every_method_takes_a_huge_backlog(seed):
    problem = replace(awkward_problem(seed, rising_order_cost=True), initial_inventory=-(10**12))
    for method in METHODS:
        solution = solve(problem, method)
        assert solution.cost == approx(evaluate(problem, solution.policy).cost, rel=1e-9)
