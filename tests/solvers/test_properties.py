"""What must hold on any problem, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
from instances import awkward_problem
from oracle import all_plans, plan_cost
from pytest import approx

from rsslib import Demand, Problem, evaluate, simulate, solve, solve_for_reviews
from rsslib.recursion import on_a_wide_enough_grid
from rsslib.recursion.grid import Grid, ceiling, deepest
from rsslib.remembering import one_job
from rsslib.report.relaxation import tied_plans
from rsslib.solvers import METHODS, greedy
from rsslib.solvers.branch_and_bound import PREFIX_BOUNDS, with_worst_floor
from rsslib.solvers.enumeration import enumeration
from rsslib.solvers.labels import Labels
from rsslib.testbed import random_problem, report_problem


def close(value):
    return approx(value, rel=1e-9, abs=1e-9)


def some_plan(problem, seed):
    return [t for t in problem.periods if np.random.default_rng([seed, t]).random() < 0.6]


@pytest.mark.parametrize("seed", range(150))
def test_the_naive_oracle_agrees(seed):
    rising = seed % 3 == 0
    problem = awkward_problem(seed, longest=4, largest=3, rising_order_cost=rising)
    problem = replace(problem, initial_inventory=max(problem.initial_inventory, -6))
    costs = {plan: plan_cost(problem, plan) for plan in all_plans(problem)}
    for plan, cost in costs.items():
        found = solve_for_reviews(problem, plan).cost
        assert found >= cost - 1e-9 if rising else found == close(cost)
    for method in ("enumeration", "branch-and-bound", "frontier"):
        assert solve(problem, method).lower_bound == close(min(costs.values()))


@pytest.mark.parametrize("seed", range(200))
def test_the_methods_agree_as_they_should(seed):
    rising = seed % 4 == 0
    problem = awkward_problem(seed, rising_order_cost=rising)
    found = {method: solve(problem, method) for method in METHODS}
    found["no bound"] = solve(problem, "branch-and-bound", bound="none")
    found["the report's bound"] = solve(problem, "branch-and-bound", bound="closing-stock")
    found["shuffled"] = solve(problem, "branch-and-bound", order="random", seed=seed)
    best = found["enumeration"]
    for method, solution in found.items():
        assert solution.cost == close(evaluate(problem, solution.policy).cost)
        if method in ("sdp", "kconvex", "binary", "rs"):
            assert solution.lower_bound is None
            assert solution.cost >= best.cost or solution.cost == close(best.cost)
        else:
            assert solution.lower_bound == close(best.lower_bound)
            assert rising or solution.proven_optimal
    assert found["sdp"].policy == found["kconvex"].policy


@pytest.mark.parametrize("seed", range(60))
def test_both_searches_give_the_same_levels_for_a_plan(seed):
    problem = awkward_problem(seed, rising_order_cost=seed % 4 == 0)
    quick, full = (
        solve_for_reviews(problem, some_plan(problem, seed), m) for m in ("kconvex", "sdp")
    )
    assert quick.policy == full.policy
    assert quick.cost == close(full.cost) == evaluate(problem, quick.policy).cost


@pytest.mark.parametrize("seed", range(60))
def test_the_grid_changes_nothing(seed):
    problem = awkward_problem(seed, longest=6, rising_order_cost=seed % 4 == 0)
    for method, (solver, *_) in METHODS.items():
        usual = solve(problem, method)
        for grid in (Grid(-2, 1), Grid(deepest(problem) - 300, ceiling(problem) + 300)):
            other = on_a_wide_enough_grid(problem, solver, grid)
            assert other.cost == close(usual.cost)
            if usual.lower_bound is None or other.policy.reviews == usual.policy.reviews:
                assert other.policy == usual.policy  # exact methods may return either of a tie


@pytest.mark.parametrize("seed", range(40))
def test_simulation_agrees_within_its_error(seed):
    problem = awkward_problem(seed)
    policy = solve_for_reviews(problem, some_plan(problem, seed)).policy
    exact, runs = evaluate(problem, policy), simulate(problem, policy, runs=20_000, seed=seed)
    assert runs.cost == approx(exact.cost, abs=4 * runs.standard_error + 1e-3)
    assert (runs.orders > 0).mean(axis=0) == approx(exact.order_probability, abs=0.015)
    assert (runs.stock < 0).mean(axis=0) == approx(exact.stockout_probability, abs=0.015)
    assert runs.stock.mean(axis=0) == approx(exact.expected_stock, abs=0.7)
    assert runs.orders.mean(axis=0) == approx(exact.expected_order, abs=1.5)
    unmet = np.minimum(np.maximum(-runs.stock, 0), runs.demand)
    assert 1 - unmet.sum() / max(runs.demand.sum(), 1) == approx(exact.fill_rate, abs=0.02)


@pytest.mark.parametrize("seed", range(20))
def test_dropping_long_cycles_changes_nothing(seed, monkeypatch):
    problem = awkward_problem(seed, longest=30) if seed % 2 else random_problem(30, seed)
    pruned = solve(problem, "kconvex")
    monkeypatch.setattr(greedy, "lengthen", lambda recursion, t, all: all.carried(recursion, t))
    assert solve(problem, "kconvex").policy == pruned.policy


@pytest.mark.parametrize("seed", range(60))
def test_no_prefix_bound_exceeds_a_plan_below_its_node(seed):
    problem = awkward_problem(seed, longest=6, rising_order_cost=seed % 4 == 0)

    def check(recursion):
        tables = [bound(recursion) for bound in PREFIX_BOUNDS.values()]
        labels, bounds = Labels.terminal(recursion), []
        for t in reversed(problem.periods):
            labels = labels.carried(recursion, t).branched(recursion, t)
            values = np.array([with_worst_floor(recursion, value) for value in labels.values])
            bounds += [(table[t - 1] + values).min(axis=1) for table in tables]
        costs = recursion.at(labels.values, recursion.start)
        for bound in bounds:  # the leaves below a node are a column
            assert (bound <= costs.reshape(-1, len(bound)) + 1e-6).all()

    on_a_wide_enough_grid(problem, check, Grid(deepest(problem) - 2, ceiling(problem) + 1))


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxation_is_the_brute_force_shortest_path(seed):
    problem = replace(random_problem(25, seed, scale=0.2), backorder_cost=30)  # no late start
    assert solve(problem, "rs").policy.reviews in tied_plans(problem)


def test_on_arrays_the_binary_heuristic_saves_comparisons_and_not_convolutions():
    for seed in range(10):
        binary, greedy = (solve(random_problem(40, seed), m).work for m in ("binary", "kconvex"))
        assert binary.comparisons < greedy.comparisons / 5
        assert 1 < binary.expectations / greedy.expectations < 1.3


def test_work_counts_rank_the_searches():
    work = {method: solve(report_problem(), method).work for method in METHODS}
    assert work["sdp"].comparisons > 100 * work["kconvex"].comparisons
    assert work["kconvex"].comparisons > 10 * work["binary"].comparisons
    tree = work["branch-and-bound"]
    assert tree.pruned_share == approx(1 - tree.nodes / (2**11 - 1))
    assert solve(report_problem(), "branch-and-bound", bound="none").work.nodes > tree.nodes


@pytest.mark.parametrize("method", ["enumeration", "branch-and-bound"])
def test_exponential_methods_need_a_time_limit_on_long_horizons(method):
    problem = report_problem(40)
    with pytest.raises(ValueError, match="40 periods.*'frontier'.*time_limit"):
        solve(problem, method)
    solution = solve(problem, method, time_limit=0)
    assert not solution.proven_optimal
    assert solution.cost == close(evaluate(problem, solution.policy).cost)
    assert 0 < solution.lower_bound < solve(problem, "kconvex").cost


def test_results_are_kept_only_within_a_job_and_only_for_an_equal_problem():
    def recursion_of(problem):
        return on_a_wide_enough_grid(problem, lambda recursion: recursion)

    problem = random_problem(8)
    dearer = replace(problem, backorder_cost=problem.stated_costs.b * 1.001)
    with one_job():
        assert recursion_of(problem) is recursion_of(problem)
        kept = [evaluate(one, solve(one).policy).cost for one in (problem, problem, dearer)]
        assert (
            evaluate(dearer, policy := solve(problem).policy).cost > evaluate(problem, policy).cost
        )
    assert recursion_of(dearer) is not recursion_of(dearer)
    assert kept == [evaluate(one, solve(one).policy).cost for one in (problem, problem, dearer)]


@pytest.mark.parametrize("seed", range(12))
def test_under_a_minimum_order_a_deeper_floor_raises_no_bound(seed):
    random = np.random.default_rng(seed)
    means = random.uniform(1, 12, 6)
    problem = Problem(
        Demand.negative_binomial(means, sd=2 * means),
        order_cost=int(random.integers(30)),
        review_cost=2,
        holding_cost=1,
        backorder_cost=random.uniform(0.5, 9),
        initial_inventory=int(random.integers(-60, 10)),
        min_order=int(random.integers(2, 40)),
    )
    deep = replace(Grid.first_guess(problem), floor=deepest(problem) - 3)
    best = on_a_wide_enough_grid(problem, enumeration, deep)
    assert solve(problem).lower_bound == approx(best.lower_bound, rel=1e-7)
