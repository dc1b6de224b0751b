"""Lost sales with a lead time: a heuristic, judged by published optima and by the oracle."""

import random
from collections import deque
from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pytest
from instances import shop_problem
from oracle import all_plans, allowed, plan_cost, policy_cost
from pytest import approx

from rsslib import (
    Demand,
    Policy,
    Problem,
    evaluate,
    evaluation,
    pipeline,
    simulate,
    solve,
    solve_for_reviews,
    tuning,
)
from rsslib.convexity import k_convexity_violation
from rsslib.evaluation import with_backorders
from rsslib.solvers import pipeline_fit
from rsslib.solvers.lost_sales import twin_of
from rsslib.value_functions import value_functions

POISSON = Demand.poisson([5]).pmfs[0]
GEOMETRIC = (5 / 6) ** np.arange(130) / 6
ZIPKIN = [  # demand, lost-sale cost, lead time, and the optimal cost per period
    (POISSON, 4, 2, 4.40),
    (POISSON, 4, 4, 4.73),
    (POISSON, 19, 2, 7.66),
    (POISSON, 19, 4, 8.89),
    (GEOMETRIC, 4, 2, 10.24),
    (GEOMETRIC, 4, 4, 10.61),
    (GEOMETRIC, 19, 2, 20.89),
    (GEOMETRIC, 19, 4, 22.95),
]


@pytest.fixture(params=["fitted", "tuned"])
def either_way(request, monkeypatch):
    """Few states are fitted to the exact recursion. Tuning must do on such problems too."""
    if request.param == "tuned":
        monkeypatch.setattr(tuning, "FEW_STATES", 0)


def long_run_cost(pmf, p, lead_time, K, rules, periods=1_000_000):
    """One long run of a shop that uses the rules in turn, with nothing from the library."""
    shelf, coming, total = 0, deque([0] * lead_time), 0
    demands = random.Random(1).choices(range(len(pmf)), pmf.tolist(), k=periods)
    for demand, (s, S, cap) in zip(demands, cycle(rules)):
        position = shelf + sum(coming)
        coming.append(min(S - position, cap) if position <= s else 0)
        shelf += coming.popleft() - demand
        total += (K if coming[-1] else 0) + (shelf if shelf > 0 else -p * shelf)
        shelf = max(shelf, 0)
    return total / periods


def our_long_run_cost(pmf, p, lead_time, K=0):
    costs = {"order_cost": K, "review_cost": 0, "holding_cost": 1, "lost_sale_cost": p}
    policy = solve(Problem(Demand.from_pmfs([pmf] * 100), **costs, lead_time=lead_time)).policy
    assert set(range(1, 90)) <= set(policy.reviews)
    return long_run_cost(
        pmf, p, lead_time, K, [(*policy.rules[t], policy.caps[t]) for t in range(21, 81)]
    )


def test_zipkins_test_bed():
    excess = [our_long_run_cost(*case) / optimum - 1 for *case, optimum in ZIPKIN]
    assert np.mean(excess) <= 0.015 and min(excess) > -0.005 and max(excess) <= 0.03


def test_bijvanks_instance(either_way):
    assert long_run_cost(POISSON, 14, 2, 5, [(17, 23, 23)]) == approx(11.62, abs=0.03)
    assert 11.43 <= our_long_run_cost(POISSON, 14, 2, K=5) <= 11.55


@pytest.mark.parametrize("seed", range(120))
def test_the_cost_is_honest_whatever_the_mix(seed, either_way):
    problem = shop_problem(seed, longest=5, limits=seed % 2, pipeline=True)
    for solution in (solve(problem), solve_for_reviews(problem, all_plans(problem)[-1])):
        assert solution.lower_bound is None and not solution.proven_optimal
        true = policy_cost(problem, solution.policy)
        assert solution.cost == approx(true) and solution.standard_error == 0
        assert solution.cost == approx(evaluate(problem, solution.policy).cost)
        for i, orders in enumerate(simulate(problem, solution.policy, 200).orders.T):
            assert set(orders) <= set(allowed(problem, i, int(orders.max())))
    assert solution.policy.reviews == all_plans(problem)[-1]


def test_small_problems_are_near_their_optimum_and_above_their_twin(either_way):
    excess = []
    for seed in range(60):
        problem = shop_problem(seed, longest=5, limits=seed % 2, pipeline=True)
        best = min(plan_cost(problem, plan) for plan in all_plans(problem))
        assert solve(twin_of(problem)).lower_bound <= best + 1e-8
        excess.append((policy_cost(problem, solve(problem).policy) - best) / (abs(best) or 1))
    assert min(excess) > -1e-9 and np.mean(excess) < 0.01


@pytest.mark.parametrize(
    ("mean", "p", "stock", "optimum"),
    [(1, 300, 7, 65.188), (1, 3000, 7, 81.214), (0.2, 3000, 3, 44.563), (5, 100_000, 25, 206.651)],
)
def test_dear_shortages_are_near_their_known_optimum(mean, p, stock, optimum, either_way):
    problem = shop(lost_sale_cost=p, lead_time=1, initial_inventory=stock)
    cost = solve(replace(problem, demand=Demand.poisson([mean] * 12))).cost
    assert optimum - 0.001 <= cost <= 1.005 * optimum


def test_a_demand_too_rare_to_be_drawn_is_still_met(either_way):
    problem = shop(lost_sale_cost=10_000, lead_time=1)
    rare = replace(problem, demand=Demand.from_pmfs([[1], [0.9981, 0.0019]]))
    assert solve(rare).cost == approx(0.9981)


@pytest.mark.parametrize("lead_time", [1, 2])
@pytest.mark.parametrize("K", [0, 4])
def test_from_cheap_shortages_to_dear_ones_little_is_lost(lead_time, K, either_way):
    excess = []
    for mean, p in product([0.05, 0.5, 4], [4, 40, 500, 100_000]):
        demand = Demand.poisson(mean * (1 + 0.4 * np.cos(np.arange(9))))
        terms = {"order_cost": K * mean, "lost_sale_cost": p, "lead_time": lead_time}
        problem = replace(shop(**terms, initial_inventory=round(4 * mean + 4)), demand=demand)
        cost, waiting = solve(problem).cost, solve(with_backorders(problem)).policy
        assert cost <= evaluate(problem, waiting).cost + 1e-9
        excess.append(cost / pipeline_optimum(problem, round(10 * mean + 14)) - 1)
    assert min(excess) > -1e-9 and np.mean(excess) < 0.01 and max(excess) < 0.03


def slow_mover(seed):
    rng = np.random.default_rng(seed)
    mean = 0.05 * 60 ** rng.random()
    demand = Demand.poisson(mean * rng.uniform(0.4, 1.6, 10))
    terms = {"order_cost": seed % 2 * 8 * mean, "lost_sale_cost": 4 * 50 ** rng.random()}
    stock = rng.poisson(3 * mean)
    return shop(demand=demand, **terms, lead_time=1 + seed // 2 % 2, initial_inventory=stock)


def test_with_few_states_the_fit_is_nearer_the_optimum_than_tuning(monkeypatch):
    problems = [slow_mover(seed) for seed in range(40)]
    optima = np.array([pipeline_optimum(one, 36) for one in problems])
    fitted = np.array([solve(one).cost for one in problems]) / optima - 1
    monkeypatch.setattr(tuning, "FEW_STATES", 0)
    tuned = np.array([solve(one).cost for one in problems]) / optima - 1
    assert fitted.min() > -1e-9 and fitted.max() < 0.005 and fitted.mean() < tuned.mean() / 2


@pytest.mark.parametrize("seed", range(20))
def test_a_single_review_orders_the_best_quantity(seed):
    problem = replace(slow_mover(seed), on_order=(0, seed % 3), demand=Demand.poisson([1.5] * 4))
    position = problem.initial_position
    policies = [Policy((1,), (position,), (position + units,)) for units in range(1, 16)]
    best = min(policy_cost(problem, one) for one in [*policies, Policy((1,), (None,), (None,))])
    assert solve_for_reviews(problem, [1]).cost == approx(best)


def test_a_rule_makes_sense_at_positions_that_the_model_never_reaches():
    """A buyer may keep to the plan after a stock count has found less than the books show."""
    problem = shop(demand=Demand.poisson([1.5] * 20), lead_time=2, initial_inventory=12)
    policy = solve(problem).policy
    assert policy.rules[1] == approx(policy.rules[10], abs=1) and policy.caps[1] >= policy.caps[10]


@pytest.mark.parametrize("p", [1e3, 1e9])
def test_states_that_never_occur_pay_for_no_review(p):
    terms = {"review_cost": 0.01, "lost_sale_cost": p, "lead_time": 2, "initial_inventory": 12}
    problem = shop(demand=Demand.from_pmfs([[0.5, 0.25, 0.25]] * 6), **terms)
    policy = pipeline_fit.Pipelines(problem, 16).fitted(problem.periods, keep_all=False)
    assert policy.reviews == ()


def pipeline_optimum(problem, size):
    """The best cost over (shelf, next arrival), where reviews are free. Nothing is shared."""
    K, _, h, p, _ = (cost[0] for cost in problem.costs)
    x, V = np.arange(size), np.zeros((size, size))
    for pmf in reversed(problem.demand.pmfs):
        G = np.zeros((size, size, size))  # shelf, next arrival, the one after
        for d, chance in enumerate(pmf):
            left = np.maximum(x - d, 0)
            now = h * left + p * np.maximum(d - x, 0)
            G += chance * (now[:, None, None] + V[np.minimum(left[:, None] + x, size - 1)])
        G = G if problem.lead_time == 2 else G[:, :, :1].swapaxes(1, 2).repeat(size, axis=1)
        V = np.minimum(G[..., 0], K + G.min(axis=2))
    return V[problem.initial_inventory, 0]


@pytest.mark.parametrize("p", [3, 60, 100_000])
def test_a_simulated_cost_and_fill_rate_have_the_error_that_they_report(p, monkeypatch):
    problem = shop(lost_sale_cost=p, lead_time=2, initial_inventory=50, order_cost=5, unit_cost=1)
    exact = evaluate(problem, policy := solve(problem).policy)
    monkeypatch.setattr(pipeline, "MOST_LEVELS", 0)
    misses = []
    for seed in range(60):
        runs = simulate(problem, policy, 2000, seed)
        monkeypatch.setattr(evaluation, "on_standard_paths", lambda *_, runs=runs: runs)
        one = evaluate(problem, policy)
        rate = (one.fill_rate - exact.fill_rate) / one.fill_rate_error if p < 100 else 1
        misses.append([(one.cost - exact.cost) / one.standard_error, rate])
    assert exact.standard_error == 0
    # Where hardly a run has a shortage, the error that is reported errs on the safe side.
    spreads = np.sqrt(np.mean(np.square(misses), axis=0))
    assert spreads.max() < 1.3 and (spreads.min() > 0.7 or p > 100)


def shop(**changes):
    costs = {"order_cost": 0, "review_cost": 0, "holding_cost": 1, "lost_sale_cost": 9}
    return Problem(**costs | {"demand": Demand.poisson([10] * 8), "lead_time": 3} | changes)


def test_todays_order_depends_on_when_the_pipeline_arrives():
    """Goods that come early are sold. Those that come late are still there beside our order."""
    early, late = shop(on_order=[30]), shop(on_order=[0, 0, 30])
    first = [simulate(one, solve(one).policy, 1).orders[0, 0] for one in (early, late)]
    assert first[0] >= 10 and first[1] == 0


def test_a_simulated_cost_says_so():
    solution = solve(large := shop(initial_inventory=200, demand=Demand.poisson([90] * 8)))
    assert "simulated, standard error" in solution._repr_html_()
    assert "simulated, standard error" in evaluate(large, solution.policy)._repr_html_()
    assert solve(shop(lead_time=0)).standard_error == solve(shop(lead_time=1)).standard_error == 0
    assert solve(large) == solution
    with pytest.raises(ValueError, match="whole pipeline"):
        value_functions(shop(), [1])


def test_a_policy_shows_its_caps_only_if_it_has_any():
    plain = Policy((1, 3), (4, 5), (8, 9))
    capped = replace(plain, order_caps=(None, 3))
    assert replace(plain, order_caps=(None, None)) == plain and "cap" not in repr(plain)
    assert eval(repr(capped)) == capped == Policy.from_rules(plain.rules, {3: 3})
    assert list(capped.to_frame()) == ["s", "S", "cap"]


@pytest.mark.parametrize("mean", [1, 8])
def test_the_policy_for_backorders_is_never_cheaper(mean):
    demand = Demand.poisson(mean * (1 + 0.4 * np.sin(np.arange(30) / 5)))
    costs = {"order_cost": 20 * mean, "review_cost": mean, "holding_cost": 1, "lost_sale_cost": 15}
    problem = Problem(demand, **costs, lead_time=1, initial_inventory=2 * mean)
    assert solve(problem).cost <= evaluate(problem, solve(with_backorders(problem)).policy).cost


def test_a_review_that_only_the_twin_can_use_is_dropped():
    """The twin waits to see if the opening stock lasts. The shop cannot."""
    problem = shop(order_cost=300, review_cost=5, lost_sale_cost=20, initial_inventory=39)
    assert len(solve(twin_of(problem)).policy.reviews) > 1
    assert len(solve(problem).policy.reviews) == 1


@pytest.mark.parametrize("seed", range(60))
def test_the_theorem_holds_with_salvage_and_goods_on_order(seed):
    rng = np.random.default_rng(seed)
    h, p = rng.uniform(0, 1, 4), [rng.uniform(0, 6)]
    for holding in h[:-1]:  # often right at the limit of the theorem's second condition
        p.append((p[-1] + holding) * rng.choice([1, rng.random()]))
    salvage = (p[-1] + h[-1]) * rng.choice([1, rng.random()])
    K = np.sort(rng.uniform(0, 8, 4))[::-1]
    problem = Problem(
        Demand.from_pmfs(rng.dirichlet(np.full(5, 0.5), size=4)),
        order_cost=K,
        review_cost=1,
        holding_cost=h,
        lost_sale_cost=p,
        unit_cost=salvage * rng.uniform(1, 1.2, 4),
        salvage_value=salvage,
        on_order=rng.integers(0, 4, 4),
    )
    for plan in ([1, 2, 3, 4], [1, 3], [2, 4], []):
        G, V = value_functions(problem, plan, 0, 30)
        for t in problem.periods:
            empty = sum(problem.on_order[t:])  # the position of an empty shelf
            assert k_convexity_violation(G[t].loc[empty:], K[t - 1]) is None
            worth = -V[t].loc[empty:].diff()
            assert worth.max() <= p[t - 1] + 1e-9


@pytest.mark.parametrize("p", [5, 3000])
def test_free_reviews_need_no_search_and_lose_nothing_by_that(p, either_way):
    terms = {"order_cost": 4, "holding_cost": 1, "lost_sale_cost": p, "lead_time": 2}
    free = Problem(Demand.poisson([1, 2, 3, 1] * 2), review_cost=0, initial_inventory=5, **terms)
    quick, searched = solve(free), solve(replace(free, review_cost=1e-9))
    assert quick.method == "frontier" and quick.work.nodes == 0 < searched.work.nodes
    assert quick.cost <= searched.cost + 1e-9 and max(quick.policy.reviews) <= 6
