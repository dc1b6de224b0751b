"""One review plan for several items, against enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import oracle
import pytest
from instances import awkward_problem, shop_problem, three_periods

from rsslib import Demand, Problem, evaluate, solve, solve_for_reviews, solve_together
from rsslib.solvers.lost_sales import twin_by_order_date


def group(make, seed, horizon):
    """Two to four of the random problems that have this horizon, and a delivery cost."""
    random = np.random.default_rng(seed)
    drawn = (make(1000 * seed + n) for n in range(1000))
    items = (item for item in drawn if item.horizon == horizon)
    return [next(items) for _ in range(random.integers(2, 5))], random.choice([0, 2, 15, 150])


def every_cost(items, delivery, price):
    periods = sorted(frozenset.intersection(*(item.calendar for item in items)))
    plans = (plan for n in range(len(periods) + 1) for plan in combinations(periods, n))
    return [delivery * len(plan) + sum(price(item, plan) for item in items) for plan in plans]


def fitted(item, plan):
    return solve_for_reviews(item, plan).cost


def check_cost(items, delivery, found):
    assert {policy.reviews for policy in found.policies} == {found.reviews}
    own = sum(outcome.cost for outcome in map(evaluate, items, found.policies))
    assert found.cost == pytest.approx(delivery * len(found.reviews) + own, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("seed", range(25))
def test_it_equals_enumeration_and_a_narrow_search_keeps_a_true_bound(seed):
    items, delivery = group(lambda n: awkward_problem(n, 7, 8), seed, horizon=7)
    best = min(every_cost(items, delivery, fitted))
    check_cost(items, delivery, found := solve_together(items, delivery))
    assert found.cost == pytest.approx(best) and found.proven_optimal
    for width in (1, 3):
        check_cost(items, delivery, rough := solve_together(items, delivery, max_width=width))
        assert rough.lower_bound <= best * (1 + 1e-9) <= rough.cost * (1 + 2e-9) + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_with_limits_calendars_and_lost_sales_it_equals_enumeration(seed):
    items, delivery = group(shop_problem, seed, horizon=4)
    check_cost(items, delivery, found := solve_together(items, delivery))
    assert found.cost == pytest.approx(min(every_cost(items, delivery, fitted)))
    assert found.lower_bound <= min(every_cost(items, delivery, oracle.plan_cost)) + 1e-7


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("pipeline", [False, True])
def test_one_item_equals_solve(seed, pipeline):
    item = replace(shop_problem(seed, pipeline=pipeline), discount=1, salvage_value=0)
    alone = solve(replace(item, review_cost=np.add(item.review_cost, 3)))
    found = solve_together([item], delivery_cost=3)
    assert (found.policies, found.lower_bound) == ((alone.policy,), alone.lower_bound)
    check_cost([item], 3, found)


def test_a_discount_does_not_touch_the_deliveries():
    item = three_periods(discount=0.8)
    check_cost([item], 9, solve_together([item], 9))
    dear_second = solve_together([item, item], [0, 1000, 0])
    assert dear_second.reviews == (1, 3)


def seasonal(n, **costs):
    means = (8 + 5 * n) * (1 + 0.6 * np.sin(np.arange(26) / 4 + n))
    terms = {"order_cost": 4 + n, "review_cost": 1, "holding_cost": 1, "backorder_cost": 9}
    return Problem(Demand.poisson(means), **terms | costs)


@pytest.mark.parametrize("delivery", [150, 4000])
def test_a_long_horizon_is_proven_with_short_cycles_and_long_ones(delivery):
    items = [seasonal(n, lead_time=n % 3) for n in range(5)]
    check_cost(items, delivery, found := solve_together(items, delivery, tolerance=1e-4))
    assert found.gap <= 1e-4


def test_copies_of_an_item_share_the_delivery_evenly():
    alone = solve(seasonal(1, review_cost=1 + 120 / 4))
    assert solve_together([seasonal(1)] * 4, 120).cost == pytest.approx(4 * alone.cost)


def test_a_time_limit_leaves_a_policy_and_a_bound():
    items = [seasonal(n, order_cost=90) for n in range(3)]
    check_cost(items, 3, found := solve_together(items, 3, time_limit=0))
    assert found.stopped == "time_limit"
    assert 0 < found.lower_bound <= solve_together(items, 3).cost <= found.cost


@pytest.mark.parametrize("seed", range(12))
def test_lost_sales_with_a_lead_time_work_without_a_proof(seed):
    items, delivery = group(lambda n: shop_problem(n, pipeline=n % 2 == 0), seed, horizon=4)
    items.append(three := replace(three_periods(), demand=Demand.poisson([3] * 4)))
    items[-1] = replace(three, backorder_cost=None, lost_sale_cost=20, lead_time=1)
    check_cost(items, delivery, found := solve_together(items, delivery))
    assert (found.lower_bound, found.gap, found.proven_optimal) == (None, None, False)


def test_with_lost_sales_the_plan_is_close_to_the_best_of_all_plans():
    terms = {"order_cost": 2, "review_cost": 0, "holding_cost": 1, "lost_sale_cost": 15}
    items = [
        Problem(Demand.poisson(means), **terms, lead_time=lead, initial_inventory=stock)
        for means, lead, stock in [([9, 9, 2, 2, 20, 9], 1, 10), ([4, 4, 4, 4, 12, 4], 2, 9)]
    ]
    assert solve_together(items, 25).cost <= 1.01 * min(every_cost(items, 25, fitted))


def test_the_twin_by_order_date_is_exact_for_certain_demand():
    demand = Demand.from_pmfs([[0] * units + [1] for units in (2, 1, 3, 2)])
    terms = {"order_cost": 2, "review_cost": 1, "holding_cost": 1, "lost_sale_cost": 9}
    item = Problem(
        demand, **terms, unit_cost=2, lead_time=1, initial_inventory=3, on_order=[0, 0, 1]
    )
    item = replace(item, discount=0.9)
    twin = twin_by_order_date(item)
    differences = [
        oracle.plan_cost(item, plan) - fitted(twin, plan) for plan in oracle.all_plans(item)
    ]
    assert differences == pytest.approx([1] * 16)  # the unit that period 1 holds


def test_the_chance_of_an_empty_delivery_is_that_of_no_order():
    items = [seasonal(0, order_cost=60, review_cost=0), seasonal(1, order_cost=90, review_cost=0)]
    found = solve_together(items, 1, tolerance=0.01)
    first, second = (outcome.order_probability for outcome in map(evaluate, items, found.policies))
    expected = [(1 - first[t - 1]) * (1 - second[t - 1]) for t in found.reviews]
    assert found.empty_chances == pytest.approx(expected) and max(expected) > 0.1
    assert list(found.to_frame()) == ["empty_chance", "s_0", "S_0", "s_1", "S_1"]


def test_too_many_large_items_are_refused_before_any_table_is_made(monkeypatch):
    item = replace(seasonal(0), demand=Demand.poisson([2000] * 52), order_cost=20_000)
    monkeypatch.setattr("rsslib.recursion.grid.period_costs", None)
    with pytest.raises(ValueError, match="all the items together is past the limit of 100,000,000"):
        solve_together([item] * 5000, 100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": []}, "problems is empty"),
        ({"problems": three_periods()}, "problems must be a list"),
        ({"problems": [three_periods(), 3]}, r"problems\[1\] must be a Problem"),
        ({"problems": [three_periods(), seasonal(0)]}, r"problems\[1\] has a horizon of 26 .* 3"),
        ({"delivery_cost": -1}, "delivery_cost must be a number from 0"),
        ({"delivery_cost": [1, 2]}, "delivery_cost has 2 values"),
        ({"tolerance": -1}, "tolerance must be"),
        ({"max_width": 0}, "max_width must be at least 1"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_together(**{"problems": [three_periods()] * 2, "delivery_cost": 5} | arguments)
