"""The simpler classes of policy, and their replanning, against brute force."""

from dataclasses import replace
from functools import cache, partial
from itertools import combinations, product
from pathlib import Path

import numpy as np
import oracle
import pytest
from instances import random_demand, shop_problem, three_periods

from rsslib import Demand, Policy, Problem, evaluate, solve, solve_for_reviews
from rsslib.experiments.listing import find
from rsslib.recursion import on_a_wide_enough_grid
from rsslib.research.baselines import best_interval, every_period, fixed_quantities, order_up_to
from rsslib.testbed import report_problem


def tiny(seed, horizon=3, largest=2):
    random = np.random.default_rng(seed)
    return Problem(
        Demand.from_pmfs(random.dirichlet(np.full(largest + 1, 0.5), horizon)),
        order_cost=random.choice([0, 2, 5, 12]) * random.uniform(0.9, 1),
        review_cost=random.choice([0.1, 0.5, 2]),
        holding_cost=1,
        backorder_cost=random.uniform(2, 20),
    )


def backordering(seed):
    """A small problem with lead times, changing costs, a calendar, a discount and so on."""
    problem = shop_problem(seed, longest=3, largest=2, limits=False)
    changes = {"initial_inventory": min(max(problem.initial_inventory, -1), 3)}
    if problem.loses_sales:
        changes |= {"backorder_cost": problem.lost_sale_cost, "lost_sale_cost": None}
    return replace(problem, **changes)


def every_order_up_to_cost(problem):
    periods, top = sorted(problem.calendar), 2 * problem.horizon + sum(problem.on_order)
    for levels in product([None, *range(top + 1)], repeat=len(periods)):
        rules = {t: (S - 1, S) for t, S in zip(periods, levels, strict=True) if S is not None}
        yield oracle.policy_cost(problem, Policy.from_rules(rules))


def cost_of_quantities(problem, quantities):
    return oracle._cost(problem, quantities, lambda i, *_: [quantities[i + 1]])


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("make", [tiny, backordering])
def test_order_up_to_equals_brute_force(make, seed):
    solution = order_up_to(problem := make(seed))
    assert all(s + 1 == S for s, S in solution.policy.rules.values())
    assert solution.cost == pytest.approx(oracle.policy_cost(problem, solution.policy), abs=1e-8)
    assert solution.cost == pytest.approx(min(every_order_up_to_cost(problem)), abs=1e-8)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("make", [tiny, backordering])
def test_fixed_quantities_equals_brute_force(make, seed):
    solution = fixed_quantities(problem := make(seed))
    periods = sorted(problem.calendar)
    choices = (q for q in product(range(9), repeat=len(periods)) if sum(q) <= 8)
    orders = ({t: q for t, q in zip(periods, one, strict=True) if q} for one in choices)
    assert solution.cost == pytest.approx(min(map(partial(cost_of_quantities, problem), orders)))
    assert solution.cost == pytest.approx(cost_of_quantities(problem, solution.policy.caps))


@pytest.mark.parametrize("seed", range(10))
def test_the_calendars_equal_brute_force(seed):
    problem = replace(tiny(seed, 5), demand=random_demand(np.random.default_rng(seed), 5, 2))
    even = [
        plan
        for plan in oracle.all_plans(problem)
        if len(plan) < 2 or plan == tuple(range(plan[0], 6, plan[1] - plan[0]))
    ]
    costs = {plan: oracle.plan_cost(problem, plan) for plan in even}
    assert best_interval(problem).cost == pytest.approx(min(costs.values()))
    assert every_period(problem).cost == pytest.approx(costs[1, 2, 3, 4, 5])


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_on_intervals_rules_out_no_better_plan(seed):
    problem = shop_problem(seed, longest=10, largest=6, limits=seed % 2, pipeline=seed % 5 == 0)
    periods = problem.periods
    plans = {(), *(tuple(periods[first - 1 :: r]) for first in periods for r in periods)}
    costs = [solve_for_reviews(problem, x).cost for x in plans if problem.calendar.issuperset(x)]
    assert best_interval(problem).cost == pytest.approx(min(costs))


def test_the_relaxation_keeps_its_result_and_tuning_beats_it():
    demand = Demand.normal([0, 0, 90, 0, 10, 0, 0, 120, 0, 0, 30, 0], cv=0.3)
    problem = Problem(demand, order_cost=50, review_cost=5, holding_cost=1, backorder_cost=20)
    best = solve(problem).cost
    assert round(100 * (solve(problem, "rs").cost / best - 1), 1) == 10.4
    assert round(100 * (order_up_to(problem).cost / best - 1), 2) == 0.84
    assert round(fixed_quantities(report_problem()).cost) == 2260


def test_a_level_far_above_the_first_grid_is_found():
    demand = Demand.poisson([30] * 8)
    problem = Problem(demand, order_cost=1, review_cost=1, holding_cost=1, backorder_cost=9)
    problem = replace(problem, allowed_reviews=[1])
    solution = order_up_to(problem)
    assert solution.cost == pytest.approx(evaluate(problem, solution.policy).cost)
    assert solution.cost == pytest.approx(solve(problem).cost)


@pytest.mark.parametrize("baseline", [order_up_to, fixed_quantities])
def test_what_a_baseline_does_not_cover_is_refused(baseline):
    with pytest.raises(ValueError, match="does not cover pack_size"):
        baseline(three_periods(pack_size=6))
    with pytest.raises(ValueError, match="does not cover lost_sale_cost"):
        baseline(three_periods(backorder_cost=None, lost_sale_cost=5))


@pytest.fixture(scope="module")
def experiment():
    """The functions that the experiment `classes` defines."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(Path(__file__).parent)
        cells = find("classes").code(parameters=False)
    names = {}
    exec("\n".join(cells).replace("run = start", "# ").partition("def price(")[0], names)
    return names


def naive_replanning(problem, first, futures):
    """Follow every demand path, and at each review try every order with every future."""
    T, K, W = problem.horizon, problem.order_cost, problem.review_cost

    @cache
    def true(t, x, due):
        if t > T:
            return 0
        y, fixed = x, 0
        if t == due:
            _, y, due = min(
                (round(K * (y > x) + cost, 9), y, following)
                for y in range(x, 2 * T + 1)
                for following, cost in futures(t, y)
            )
            fixed = W + K * (y > x)
        return fixed + sum(
            chance * (max(y - d, problem.backorder_cost * (d - y)) + true(t + 1, y - d, due))
            for d, chance in enumerate(problem.demand.pmfs[t - 1])
        )

    return true(1, 0, first)


@pytest.mark.parametrize("seed", range(8))
def test_replanning_equals_solving_again_in_every_state(experiment, seed):
    problem, T = tiny(seed, 4), 4
    K, W = problem.order_cost, problem.review_cost

    def rest(t, y, **costs):
        demand = Demand.from_pmfs(problem.demand.pmfs[t - 1 :])
        return replace(problem, demand=demand, initial_inventory=y, **costs)

    def plans(allows=lambda t, plan: True, **costs):
        @cache
        def futures(t, y):
            later = (p for n in range(T) for p in combinations(range(t + 1, T + 1), n))
            shop = rest(t, y, **costs)
            return [
                ((*plan, T + 1)[0], oracle.plan_cost(shop, [u - t + 1 for u in plan]))
                for plan in later
                if allows(t, plan)
            ]

        return futures

    @cache
    def quantities(t, y):
        shop, found = rest(t, y), []
        for units in product(range(max(2 * (T - t + 1) - y, 0) + 1), repeat=T - t):
            if sum(units) <= max(2 * (T - t + 1) - y, 0):
                orders = {u: q for u, q in enumerate(units, 2) if q}
                found.append(
                    (min(orders, default=T - t + 2) + t - 1, cost_of_quantities(shop, orders))
                )
        return found

    futures = {
        "(s,S)": plans(lambda t, plan: len(plan) == T - t),
        "Best interval": plans(lambda t, p: not p or p == tuple(range(p[0], T + 1, p[0] - t))),
        "(R,S)": plans(order_cost=0, review_cost=K + W),
        "(R,Q)": quantities,
        "(R,s,S)": plans(),
    }
    solutions = {name: method(problem) for name, method in experiment["CLASSES"].items()}
    found = experiment["replanned"](problem, solutions)
    for name, solution in solutions.items():
        first = (*solution.policy.reviews, T + 1)[0]
        assert found[name] == pytest.approx(naive_replanning(problem, first, futures[name])), name
        assert found["Adaptive"] <= found[name] + 1e-7


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_for_order_up_to_policies_is_true(experiment, seed):
    bound = on_a_wide_enough_grid(problem := tiny(seed), experiment["order_up_to_bound"])
    assert bound <= min(every_order_up_to_cost(problem)) + 1e-9
    one_period = tiny(seed, horizon=1)
    bound = on_a_wide_enough_grid(one_period, experiment["order_up_to_bound"])
    assert bound == pytest.approx(min(every_order_up_to_cost(one_period)))
