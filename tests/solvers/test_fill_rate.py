"""A fill-rate target in place of a shortage cost."""

from dataclasses import replace

import numpy as np
import pytest
from instances import shop_problem
from pytest import approx

from rsslib import Demand, Policy, Problem, evaluate, simulate, solve, solve_for_fill_rate

LOST = {"backorder_cost": None, "lost_sale_cost": 0}
MEANS = [20, 40, 60, 40, 30, 50]


def shop(means=MEANS, **changes):
    costs = {"order_cost": 100, "review_cost": 10, "holding_cost": 1, "backorder_cost": 0}
    return Problem(Demand.poisson(means), **costs | changes)


def simulated_fill_rate(problem, policy, first):
    runs = simulate(problem, policy, 40_000, seed=7)
    unmet = runs.lost + np.clip(-runs.stock, 0, runs.demand)
    return 1 - unmet[:, first - 1 :].sum() / runs.demand[:, first - 1 :].sum()


@pytest.mark.parametrize("target", [0.5, 0.9, 0.99])
@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ({}, 1),
        (LOST | {"unit_cost": 3}, 1),
        ({"lead_time": 2}, 3),
        ({"allowed_reviews": [2, 4, 5], "discount": 0.9}, 2),
        (LOST | {"lead_time": 1, "order_cost": 0}, 2),
        ({"order_cost": 0, "review_cost": 0, "max_order": 55}, 1),
    ],
)
def test_the_target_is_met_and_hardly_passed(changes, first, target):
    problem = shop(**changes)
    found = solve_for_fill_rate(problem, target)
    assert target <= found.fill_rate <= target + 1.5 / sum(MEANS[first - 1 :])  # about one unit
    assert simulated_fill_rate(problem, found.policy, first) == approx(found.fill_rate, abs=0.003)
    assert found.cost == approx(evaluate(problem, found.policy).cost)


@pytest.mark.parametrize("target", [0.8, 0.9, 0.97, 0.995])
@pytest.mark.parametrize("name", ["backorder_cost", "lost_sale_cost"])
def test_the_implied_cost_is_where_solve_begins_to_meet_the_target(name, target):
    def unmet(price):
        priced = shop(**{"backorder_cost": None, name: price})
        return (1 - evaluate(priced, solve(priced).policy).fill_rate) / (1 - target)

    price = solve_for_fill_rate(shop(**{"backorder_cost": None, name: 77}), target).shortage_cost
    assert unmet(price) <= 1 < unmet(price / 1.031)


def test_a_year_of_weeks_takes_few_searches():
    rounds = []
    found = solve_for_fill_rate(shop(MEANS * 9), 0.95, tolerance=0.05, progress=rounds.append)
    assert len(rounds) <= 5 and 0.95 <= found.fill_rate < 0.951


def test_one_period_gets_the_least_stock_that_meets_the_target():
    problem = shop([20], **LOST)
    rates = [evaluate(problem, Policy([1], [0], [S])).fill_rate for S in range(1, 50)]
    for target in (0.3, 0.8, 0.999):
        (S,) = solve_for_fill_rate(problem, target).policy.order_up_to_levels
        assert 1 + np.searchsorted(rates, target) == S


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_meets_the_target_or_says_that_it_cannot(seed):
    problem = shop_problem(seed, longest=6, largest=8, limits=seed % 2, pipeline=seed % 5 == 0)
    try:
        assert solve_for_fill_rate(problem, 0.9).fill_rate >= 0.9 - 1e-12
    except ValueError as error:
        assert "cannot be met" in str(error)
        most = Policy.from_rules(dict.fromkeys(problem.calendar, (999, 1000)))
        first = min(t for t in problem.calendar if problem.limits[t - 1].most) + problem.lead_time
        assert simulated_fill_rate(problem, most, first) < 0.91


def test_a_target_out_of_reach_names_the_best_and_the_cause():
    problem = shop(**LOST, max_order=20)
    with pytest.raises(ValueError, match=r"cannot be met: the best found is 0\.49.*max_order"):
        solve_for_fill_rate(problem, 0.9)
    assert solve_for_fill_rate(problem, 0.49).fill_rate >= 0.49
    with pytest.raises(ValueError, match="fill_rate must be above 0 and at most 1"):
        solve_for_fill_rate(problem, 95)


def test_stock_that_meets_the_target_needs_no_order():
    found = solve_for_fill_rate(replace(shop(), initial_inventory=240), 0.9)
    assert (found.policy.reviews, found.shortage_cost) == ((), 0)


@pytest.mark.parametrize("target", [0.9, 0.99, 0.999])
def test_a_simulated_target_is_met_on_paths_that_did_not_choose_the_policy(target):
    problem = shop(MEANS * 2, **LOST, lead_time=3, order_cost=0, initial_inventory=150)
    found = solve_for_fill_rate(problem, target)
    runs = simulate(problem, found.policy, 400_000, seed=7)
    fresh = 1 - runs.lost[:, 3:].sum() / runs.demand[:, 3:].sum()
    assert target <= fresh and found.fill_rate == approx(fresh, abs=4 * found.fill_rate_error)
    assert "standard error" in found._repr_html_()


@pytest.mark.parametrize("seed", [1716, 2308, 2544])
def test_levels_are_not_lowered_where_that_costs_more(seed):
    problem = shop_problem(seed, longest=8, largest=8, limits=seed % 8)
    found = solve_for_fill_rate(problem, [0.7, 0.9][seed % 3])
    priced, free = (
        replace(problem, **{problem.shortage_keyword: x}) for x in (found.shortage_cost, 0)
    )
    assert found.cost <= evaluate(free, solve(priced).policy).cost + 1e-9


def test_a_plan_from_a_higher_price_is_kept_if_it_is_cheaper_at_the_target():
    costs = {"order_cost": 5, "review_cost": 0, "holding_cost": 0, "unit_cost": 2}
    problem = shop([20, 0, 0, 0, 8, 20, 3], **LOST, **costs, salvage_value=2, lead_time=1)
    problem = replace(problem, pack_size=3)
    everything = 5 + 2 * (8 + 20 + 3)  # one order, which serves all the demand that it can reach
    assert solve_for_fill_rate(problem, 0.9).cost < everything - 5
