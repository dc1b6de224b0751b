"""Published answers, and inputs that have broken other inventory libraries."""

from dataclasses import replace

import pytest
from instances import certain, three_periods
from pytest import approx

from rsslib import Demand, Policy, Problem, evaluate, solve, solve_for_reviews
from rsslib.testbed import report_problem

EXACT = ["enumeration", "branch-and-bound", "frontier"]
GREEDY = ["sdp", "kconvex"]
PROHIBITIVE = 1e6


def free_reviews(demand, K, h, b):
    return Problem(demand, order_cost=K, review_cost=0, holding_cost=h, backorder_cost=b)


def every_period(problem, method="kconvex"):
    return solve_for_reviews(problem, problem.periods, method)


@pytest.mark.parametrize(
    ("cv", "methods", "rules", "cost"),
    [
        (
            0.4,
            EXACT,
            {1: (220, 324), 4: (48, 237), 5: (42, 186), 6: (64, 139), 8: (25, 56)},
            1793.204,
        ),
        (0.4, GREEDY, {1: (211, 295), 4: (174, 243), 8: (25, 56)}, 1844.701),
        (0.4, ["binary"], {1: (139, 228), 3: (155, 231), 6: (105, 145)}, 1898.939),
        (0.1, [*EXACT, *GREEDY, "binary"], {1: (208, 264), 4: (220, 248)}, 1493.047),
    ],
)
def test_the_reports_tables_3_4_6_and_7(cv, methods, rules, cost):
    for method in methods:
        solution = solve(report_problem(cv=cv), method)
        assert solution.policy == Policy.from_rules(rules)
        assert solution.cost == approx(cost, abs=5e-4)


def test_the_instance_in_the_caption_of_table_3():
    solution = solve(report_problem(K=20, W=320, cv=0.1, pattern="INC"))
    assert (solution.policy.reviews, solution.cost) == ((2, 6, 9), approx(1714.864, abs=5e-4))


@pytest.mark.parametrize("method", GREEDY)
def test_four_periods_of_poisson_demand(method):
    solution = every_period(free_reviews(Demand.poisson([20, 40, 60, 40]), 100, 1, 10), method)
    assert list(solution.policy.rules.values()) == [(15, 67), (28, 49), (55, 109), (28, 49)]
    assert solution.cost == approx(332.1767, abs=5e-5)


def test_four_periods_of_normal_demand():
    solution = every_period(free_reviews(Demand.normal([20, 40, 60, 40], cv=0.25), 100, 1, 10))
    assert list(solution.policy.rules.values()) == [(14, 70), (29, 141), (58, 114), (28, 53)]
    assert solution.cost == approx(362.59, abs=0.01)


@pytest.mark.parametrize(
    ("mean", "K", "b", "rule", "cost_per_period"),
    [
        (10, 64, 9, (6, 40), 35.022),  # Zheng and Federgruen (1991)
        (21, 64, 9, (15, 65), 50.406),
        (23, 64, 9, (17, 52), 52.757),
        (6, 5, 4, (4, 10), 8.0341),  # Snyder and Shen, example 4.7
    ],
)
def test_long_horizons_approach_the_stationary_policy(mean, K, b, rule, cost_per_period):
    short, long = (
        every_period(free_reviews(Demand.poisson([mean] * T), K, 1, b)) for T in (600, 900)
    )
    assert long.policy.rules[1] == rule
    assert (long.cost - short.cost) / 300 == approx(cost_per_period, abs=6e-4)


@pytest.mark.parametrize(
    ("amounts", "K", "h", "cost"),
    [
        ([90, 120, 80, 70], 500, 2, 1380),  # Snyder and Shen, example 3.9
        (  # Wagner and Whitin (1958)
            [69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56],
            [85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114],
            1,
            864,
        ),
        ([0, 0, 0, 0, 0, 7], [110, 108, 110, 120, 125, 134], 1, 131),
    ],
)
def test_lot_sizing_with_certain_demand(amounts, K, h, cost):
    problem = free_reviews(certain(amounts), K, h, PROHIBITIVE)
    for method in EXACT:
        solution = solve(problem, method)
        assert solution.proven_optimal
        assert solution.cost == approx(cost, abs=1e-6)
    for method in GREEDY:
        assert every_period(problem, method).cost == approx(cost, abs=1e-6)


def test_all_plans_of_three_periods():
    plans = [[], [3], [2], [2, 3], [1], [1, 3], [1, 2], [1, 2, 3]]
    costs = [1600.00, 751.78, 304.74, 302.02, 185.03, 142.74, 153.14, 150.43]
    assert [solve_for_reviews(three_periods(), plan).cost for plan in plans] == approx(
        costs, abs=0.005
    )
    for method in EXACT:
        assert solve(three_periods(), method).policy == Policy((1, 3), (45, 37), (56, 49))


@pytest.mark.parametrize("backlog", [5, 10**9])
def test_an_opening_backlog_is_ordered_at_once(backlog):
    solution = solve(three_periods(initial_inventory=-backlog))
    assert solution.policy == solve(three_periods()).policy
    assert solution.cost == approx(142.741, abs=5e-4)


def test_a_pmf_with_gaps():
    problem = free_reviews(Demand.from_pmfs([[0.5, 0, 0, 0, 0.5]]), K=1, h=1, b=10)
    assert solve(problem).cost == approx(1 + 0.5 * 4)


def test_small_normal_demand_is_never_negative_and_warns():
    with pytest.warns(UserWarning, match="period 1 from 0.5 to 0.5228.*Demand.poisson"):
        demand = Demand.normal([0.5], sd=0.5)
    assert demand.pmfs[0][0] == approx(0.5)


def test_a_mean_of_zero_is_no_demand():
    for demand in (
        Demand.poisson([0, 30]),
        Demand.normal([0, 30], sd=6),
        Demand.negative_binomial([0, 30], sd=6),
    ):
        assert demand.pmfs[0].tolist() == [1]


def test_lead_time_zero_is_a_value():
    assert solve(three_periods(lead_time=0)).cost == approx(142.741, abs=5e-4)
    assert solve(three_periods(lead_time=1)).cost > 10 * 20  # period 1 cannot be served


@pytest.mark.parametrize("method", [*EXACT, *GREEDY, "binary"])
@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"backorder_cost": 0}, 0),
        ({"holding_cost": 0}, 40),
        ({"holding_cost": 0, "order_cost": 0, "review_cost": 0}, 0),
        ({"initial_inventory": 10**9}, 3 * 10**9 - 160),
        ({"lead_time": 3}, 1600),
        ({"lead_time": 10**6}, 1600),
        ({"unit_cost": 31}, 1600),
        ({"backorder_cost": 1e-9}, 160e-9),
        ({"demand": certain([0, 0, 0])}, 0),
        ({"demand": certain([7])}, 40),
    ],
)
def test_degenerate_problems(method, changes, cost):
    problem = replace(three_periods(), **changes)
    solution = solve(problem, method)
    if method == "binary" and "initial_inventory" in changes:
        # Its relaxation believes that a review can shed stock, so it plans idle ones.
        cost += 10 * len(solution.policy.reviews)
    assert solution.cost == approx(cost, abs=1e-7, rel=1e-12)
    assert evaluate(problem, solution.policy).cost == approx(cost, abs=1e-7, rel=1e-12)
    assert solution.proven_optimal == (method in EXACT)


def test_a_review_that_never_orders_has_no_levels():
    policy = solve_for_reviews(three_periods(lead_time=1), [1, 3]).policy
    assert policy.rules[1] is not None
    assert (policy.reorder_points[1], policy.order_up_to_levels[1]) == (None, None)


@pytest.mark.parametrize(("unit_cost", "s"), [(0, -3), (9.5, -60), (10 - 2**-20, -30 * 2**20)])
def test_reorder_points_far_below_zero(unit_cost, s):
    # With no demand, clearing a backlog of x costs 30 + c x and saves 10 x. A tie does not order.
    problem = replace(three_periods(unit_cost=unit_cost), demand=certain([0]))
    assert solve_for_reviews(problem, [1]).policy.rules[1] == (s - 1, 0)
