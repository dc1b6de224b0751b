"""Lost sales with no lead time, order limits, calendars and discounting, alone and mixed."""

from dataclasses import replace

import numpy as np
import pytest
from instances import certain, shop_problem, three_periods
from oracle import all_plans, allowed, plan_cost, policy_cost
from pytest import approx

from rsslib import (
    Demand,
    Policy,
    Problem,
    evaluate,
    loops,
    simulate,
    solve,
    solve_for_reviews,
    tuning,
)
from rsslib.recursion import on_a_wide_enough_grid
from rsslib.recursion.grid import Grid, GridTooSmall
from rsslib.recursion.limited import LimitedRecursion
from rsslib.recursion.operators import plan_value
from rsslib.research import benchmark_set
from rsslib.solvers import METHODS, frontier
from rsslib.testbed import report_problem
from rsslib.value_functions import value_functions


def close(value):
    return approx(value, rel=1e-8, abs=1e-8)


def four_periods(W, **changes):
    costs = {"order_cost": 100, "review_cost": W, "holding_cost": 1, "backorder_cost": 10}
    return Problem(Demand.poisson([20, 40, 60, 40]), **costs | changes)


ALL_THREE = {"min_order": 30, "pack_size": 12, "max_order": 72}


@pytest.mark.parametrize("method", ["frontier", "enumeration"])
@pytest.mark.parametrize(
    ("limits", "best"),
    [
        ({}, {0: 332.1767, 20: 372.3556}),
        ({"max_order": 65}, {0: 395.3724, 20: 455.9094}),
        ({"min_order": 80}, {0: 349.9145, 20: 389.9390}),
        ({"pack_size": 12}, {0: 337.3854, 20: 377.6491}),
        (ALL_THREE, {0: 388.1544, 20: 448.1568}),
    ],
)
def test_the_best_of_all_rules_under_limits(limits, best, method):
    for W, cost in best.items():
        solution = solve(four_periods(W, **limits), method)
        assert solution.lower_bound == approx(cost, abs=1e-4)
        assert solution.gap < 0.005


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"allowed_reviews": [1, 2, 4]}, 431.9936),
        ({"unit_cost": 2, "discount": 0.9, "salvage_value": 1}, 622.3937),
        ({"unit_cost": 2, "backorder_cost": None, "lost_sale_cost": 5}, 657.5036),
        ({"unit_cost": 2, "backorder_cost": 5}, 678.6919),
    ],
)
def test_known_optima_are_proven(changes, cost):
    solution = solve(four_periods(20, **changes))
    assert solution.cost == approx(cost, abs=1e-4) and solution.proven_optimal


def test_the_best_rule_under_a_capacity_orders_on_two_ranges():
    """An instance from Rossi's jsdp."""
    pmfs = np.zeros((4, 287))
    pmfs[0, [34, 159, 281, 286]] = 0.018, 0.888, 0.046, 0.048
    pmfs[1, [14, 223, 225, 232]] = 0.028, 0.271, 0.17, 0.531
    pmfs[2, [5, 64, 115, 171]] = 0.041, 0.027, 0.889, 0.043
    pmfs[3, [35, 48, 145, 210]] = 0.069, 0.008, 0.019, 0.904
    costs = {"order_cost": 250, "review_cost": 0, "holding_cost": 1, "backorder_cost": 26}
    problem = Problem(Demand.from_pmfs(pmfs), **costs, max_order=41)
    G, V = value_functions(problem, problem.periods, 590, 700)
    assert list(G.index[V[1] < G[1] - 1e-6]) == [*range(590, 602), 616, 617, 618]
    assert solve(problem).cost == approx(36_079.705, abs=1e-3)


@pytest.mark.parametrize(("K", "rule", "cost"), [(0, (22, 23), 234.80), (40, (17, 42), 519.36)])
def test_stockpyls_discounted_answers(K, rule, cost):
    """stockpyl mixes continuous and rounded demand, so the answers are only close."""
    costs = {"order_cost": K, "review_cost": 0, "holding_cost": 1, "backorder_cost": 25}
    final = {"discount": 0.98, "salvage_value": -1, "final_backorder_cost": 25}
    problem = Problem(Demand.normal([18] * 10, sd=3), **costs, unit_cost=1, **final)
    solution = solve_for_reviews(problem, problem.periods)
    assert solution.cost == approx(cost, rel=0.003)
    assert [solution.policy.rules[t] for t in range(1, 8)] == [rule] * 7
    assert solution.policy.rules[8] == approx(rule, abs=1)


@pytest.mark.parametrize("seed", range(400))
def test_the_naive_oracle_agrees(seed):
    problem = shop_problem(seed, limits=seed % 2)
    costs = {plan: plan_cost(problem, plan) for plan in all_plans(problem)}
    best, is_simple = min(costs.values()), on_a_wide_enough_grid(problem, lambda r: r.is_k_convex)
    for plan, cost in costs.items():
        found = solve_for_reviews(problem, plan)
        assert found.cost == close(policy_cost(problem, found.policy))
        assert found.cost == close(cost) or (found.cost > cost and not is_simple)
    for method in METHODS:
        try:
            found = solve(problem, method)
        except ValueError as refusal:
            assert method not in ("frontier", "enumeration") and "'frontier'" in str(refusal)
            continue
        assert found.cost == close(policy_cost(problem, found.policy))
        assert found.cost == close(evaluate(problem, found.policy).cost)
        if found.lower_bound is not None:
            assert found.lower_bound == close(best)
            assert found.proven_optimal or not is_simple


@pytest.mark.parametrize("seed", range(200))
def test_narrow_grids_give_true_bounds(seed):
    problem = shop_problem(seed, limits=seed % 4)
    plan, random = all_plans(problem)[-1], np.random.default_rng(seed)
    grid = Grid(-int(random.integers(2, 5)), sum(problem.on_order) + int(random.integers(2, 8)))
    bound = on_a_wide_enough_grid(problem, lambda recursion: plan_value(recursion, plan), grid)
    assert bound <= plan_cost(problem, plan) + 1e-8


def test_a_concave_cost_that_falls_only_above_the_top_raises_it():
    """Period 1's customers are not worth serving, but period 2's are, from period 1's stock."""
    costs = {"order_cost": 0, "review_cost": 0, "holding_cost": 0, "unit_cost": [2, 50]}
    problem = Problem(certain([10, 10]), **costs, lost_sale_cost=[1, 40])
    bound = on_a_wide_enough_grid(problem, lambda one: plan_value(one, [1, 2]), Grid(-2, 5))
    assert bound == close(2 * 20) == solve(problem).cost


def test_a_rising_lost_sale_cost_can_break_the_form_but_not_the_answer():
    """A shop with 10 units should buy 10 more for period 2. An empty one should buy none."""
    costs = {"order_cost": 0, "review_cost": 0, "holding_cost": 0, "unit_cost": 2}
    problem = Problem(certain([10, 10]), **costs, lost_sale_cost=[0, 3])
    for stock, cost in ((0, 30), (10, 20)):
        assert solve_for_reviews(replace(problem, initial_inventory=stock), [1]).cost == close(cost)


def test_a_floor_that_the_backlog_passes_is_lowered():
    problem = four_periods(0, max_order=10)
    with pytest.raises(GridTooSmall):
        frontier.frontier(LimitedRecursion(problem, Grid(-20, 100)))
    assert solve(problem).proven_optimal


@pytest.mark.parametrize("seed", range(60))
def test_the_frontier_meets_enumeration_on_longer_problems(seed, monkeypatch):
    problem = shop_problem(seed, longest=12, largest=16, limits=seed % 2)
    monkeypatch.setattr(tuning, "BLIND_WIDTHS", (2,))  # so that the guided sweeps have work
    found, enumerated = solve(problem), solve(problem, "enumeration")
    assert found.lower_bound == close(enumerated.lower_bound)
    assert solve(problem, max_width=3).lower_bound <= enumerated.lower_bound + 1e-7
    assert solve(problem, "enumeration", time_limit=0).lower_bound <= enumerated.lower_bound + 1e-7


def test_rules_under_limits_are_within_a_percent_of_the_best_on_average():
    random, gaps = np.random.default_rng(0), []
    for _ in range(40):
        pack, least = random.choice([1, 6, 12]), random.choice([0, 24, 48])
        most = random.choice([least + 24, least + 48])
        problem = Problem(
            Demand.poisson(random.uniform(5, 35, 6)),
            order_cost=random.choice([0, 30, 100]),
            review_cost=random.choice([0, 10]),
            holding_cost=1,
            backorder_cost=10,
        )
        gaps.append(solve(replace(problem, pack_size=pack, min_order=least, max_order=most)).gap)
    assert 0 < np.mean(gaps) < 0.01


@pytest.mark.parametrize("seed", range(40))
def test_simulated_orders_obey_the_limits_and_cost_what_is_expected(seed):
    problem = shop_problem(seed, longest=8, largest=12)
    policy = solve(problem).policy
    runs, exact = simulate(problem, policy, 20_000), evaluate(problem, policy)
    for i, orders in enumerate(runs.orders.T):
        assert set(orders) <= set(allowed(problem, i, int(orders.max())))
    assert runs.cost == approx(exact.cost, abs=5 * runs.standard_error + 0.01)
    measures = runs.to_frame()
    assert measures.to_numpy() == approx(exact.to_frame()[measures.columns].to_numpy(), abs=0.4)
    assert measures["stockout_probability"].tolist() == approx(exact.stockout_probability, abs=0.02)
    if problem.lost_sale_cost is not None and runs.demand.any():
        assert exact.fill_rate == approx(1 - runs.lost.sum() / runs.demand.sum(), abs=0.02)


def test_a_total_cost_below_zero_is_proven_too():
    problem = three_periods(unit_cost=20, salvage_value=20, initial_inventory=150)
    solution = solve(problem)
    assert solution.cost == close(130 + 100 + 60 - 20 * 60) and solution.proven_optimal


def test_limits_that_never_bind_change_nothing():
    problem = report_problem(20)
    assert solve(replace(problem, max_order=100_000)).cost == close(solve(problem).cost)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lost_sale_cost": 5}, "exactly one of backorder_cost.*lost_sale_cost"),
        ({"backorder_cost": None}, "exactly one of backorder_cost.*lost_sale_cost"),
        ({"min_order": 50, "max_order": 40}, "max_order is 40.*min_order=50"),
        (
            {"min_order": 25, "max_order": 35, "pack_size": 12},
            "pack_size=12 the smallest order is 36",
        ),
        ({"max_order": [50, 50]}, "max_order has 2 values"),
        ({"max_order": [50, -1, 50]}, "max_order in period 2"),
        ({"pack_size": 0}, "pack_size must be at least 1"),
        ({"pack_size": 2.5}, "pack_size must be a whole number"),
        ({"allowed_reviews": [1, 4]}, "allowed_reviews has period 4, outside"),
        ({"allowed_reviews": "Mon"}, "allowed_reviews must be a list"),
        ({"discount": 1.05}, "discount must be above 0 and at most 1"),
        ({"discount": 1e-50}, "counts for nothing"),
        ({"salvage_value": 3.5, "unit_cost": 2}, "salvage_value=3.5.*period 3"),
        ({"salvage_value": 5, "unit_cost": [0, 9, 9]}, "salvage_value=5.*period 1"),
        ({"backorder_cost": None, "lost_sale_cost": 5, "initial_inventory": -1}, "no backlog"),
        ({"backorder_cost": None, "lost_sale_cost": 5, "final_backorder_cost": 1}, "ever owed"),
    ],
)
def test_contradictions_are_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        three_periods(**changes)


def test_what_does_not_fit_the_problem_is_refused():
    problem = three_periods(allowed_reviews=[1, 3], pack_size=6)
    with pytest.raises(ValueError, match="period 2, which is not in allowed_reviews"):
        solve_for_reviews(problem, [1, 2])
    with pytest.raises(ValueError, match="period 2, which is not in allowed_reviews"):
        evaluate(problem, Policy([2], [5], [9]))
    with pytest.raises(ValueError, match="order_caps has 5 in period 1.*smallest order 6"):
        simulate(problem, Policy([1], [5], [9], [5]))
    with pytest.raises(ValueError, match="does not cover order limits"):
        solve_for_reviews(problem, [1], "sdp")
    with pytest.raises(ValueError, match="do not cover pack_size"):
        loops.run(problem, "kconvex")


def test_the_fit_under_limits_escapes_levels_that_only_suit_themselves():
    """Four orders of 10 cost 40, and leave 1, 1, 3 and 2 units."""
    demand = Demand.from_pmfs([np.eye(12)[d] for d in (9, 10, 8, 11)])
    costs = {"order_cost": 10, "review_cost": 0, "holding_cost": 1, "backorder_cost": 9}
    problem = Problem(demand, **costs, pack_size=5, min_order=10, max_order=15)
    found = solve(problem), solve(problem, "enumeration"), solve_for_reviews(problem, [1, 2, 3, 4])
    assert [one.cost for one in found] == [47] * 3 and found[0].proven_optimal


def test_the_fit_finds_a_narrow_best_level_beyond_a_plateau():
    assert solve(shop_problem(2128, longest=10, largest=10)).proven_optimal
    assert solve(benchmark_set.problem("jsdp-EMP1-K1000-W80-b5-c2-capacity4")).proven_optimal


def test_a_crossing_that_the_sketches_miss_does_not_stall_the_proof(monkeypatch):
    problem = benchmark_set.problem("jsdp-SIN2-K1000-W20-b5-c2-capacity2")
    assert solve(problem).proven_optimal
    monkeypatch.setattr(tuning, "UNSEEN_DROP", 0)
    assert not solve(problem).proven_optimal
