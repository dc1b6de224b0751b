"""The frontier method against enumeration. FRONTIER_PROBLEMS sets how many problems to try."""

import os
from dataclasses import replace
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from instances import awkward_problem
from oracle import plan_cost
from pytest import approx

from benchmarks.daily import daily
from rsslib import Demand, Problem, evaluate, solve, solve_for_reviews, tuning
from rsslib.recursion import Recursion, on_a_wide_enough_grid
from rsslib.recursion.grid import Grid, GridTooSmall
from rsslib.solvers.frontier import search, sweeps
from rsslib.solvers.frontier.pasts import Pasts, follow_cheapest
from rsslib.solvers.frontier.sketches import Sketch
from rsslib.solvers.frontier.subject import OneItem
from rsslib.solvers.frontier.sweeps import backward_sweep
from rsslib.solvers.labels import Labels
from rsslib.testbed import random_problem, report_problem


def check_every_plan_is_covered(recursion, width, seed):
    """Whatever the pasts, some label lies below each plan's, down to the deepest backlog."""
    random, sketch = np.random.default_rng(seed), Sketch([len(recursion.levels)], 96)
    stakes, merged, whole = sweeps.Stakes.of(recursion, 100, 0.01), {}, {}

    def merge(t, labels):
        chances = random.dirichlet(np.full(sketch.size, 0.2), 5)
        pasts = Pasts(10 * random.random(5), sketch.of_chances(chances))
        merged[t] = sweeps.merge_neighbours(labels, width, sketch, pasts, stakes)
        return merged[t]

    def down_to_deepest(values):
        return np.column_stack([recursion.at(values, recursion.deepest), values])

    backward_sweep(recursion, merge)
    backward_sweep(recursion, whole.setdefault)
    in_pairs = sweeps.stacks_merged_in_pairs(recursion, width)
    for t, labels in whole.items():
        exact = down_to_deepest(labels.values)[:, None]
        blind = np.split(in_pairs[t], 2)[0] if t in recursion.timely else in_pairs[t]
        for values in (merged[t].values, blind):
            is_below = down_to_deepest(values) <= exact + 1e-7 * (1 + abs(exact))
            assert len(values) <= width and is_below.all(axis=2).any(axis=1).all()


def check_cover(seed):
    problem = awkward_problem(20_000 + seed, longest=8, rising_order_cost=seed % 5 == 0)
    on_a_wide_enough_grid(
        problem,
        lambda one: check_every_plan_is_covered(one, 1 + seed % 4, seed),
        Grid.first_guess(problem),
    )


def check_against_enumeration(seed):
    rising = seed % 5 == 0
    problem = awkward_problem(10_000 + seed, longest=12, rising_order_cost=rising)
    best, solution = solve(problem, "enumeration"), solve(problem)
    assert solution.cost == approx(best.cost, rel=1e-9, abs=1e-9)
    assert solution.lower_bound == approx(best.lower_bound, rel=1e-9, abs=1e-9)
    assert rising or solution.proven_optimal
    for width in (1, 2, 4):
        narrow = solve(problem, max_width=width)
        assert narrow.work.width <= width
        assert narrow.lower_bound - 1e-8 <= best.lower_bound <= narrow.cost + 1e-8
        assert narrow.cost == approx(evaluate(problem, narrow.policy).cost, rel=1e-9, abs=1e-9)


def check_without_blind_sweeps(seed):
    """Those settle most small problems, and would hide a fault in the later steps."""
    with mock.patch.multiple(tuning, MOST_BLIND_CELLS=0, FIRST_WIDTH=4):
        check_against_enumeration(seed)


@pytest.mark.parametrize("seed", range(int(os.environ.get("FRONTIER_PROBLEMS", 150))))
def test_frontier_equals_enumeration(seed):
    check_against_enumeration(seed)
    check_without_blind_sweeps(seed)
    check_cover(seed)


def first_of_each_run(labels, starts, *_):
    return labels.take(starts)


def minimum_in_the_floor_cell_too(labels, starts, *_):
    return Labels(np.minimum.reduceat(labels.values, starts), labels.take(starts).plans)


@pytest.mark.parametrize(
    ("check", "owner", "rule", "broken"),
    [
        (check_cover, sweeps, "merge_pairs", lambda G: G[::2]),
        (check_cover, sweeps, "merge_pairs", lambda G: np.minimum(G[::2], G[1::2])),
        (check_against_enumeration, sweeps, "merge_pairs", lambda G: G[::2]),
        (check_cover, sweeps, "_merge_runs", first_of_each_run),
        (check_cover, sweeps, "_merge_runs", minimum_in_the_floor_cell_too),
        (check_without_blind_sweeps, sweeps, "_merge_runs", first_of_each_run),
        (check_without_blind_sweeps, sweeps, "merge_neighbours", sweeps.keep_cheapest),
        (
            check_without_blind_sweeps,
            search.Search,
            "least",
            property(lambda self: max(self.bound, 0)),
        ),
    ],
)
def test_the_checks_fail_when_a_rule_is_broken(monkeypatch, check, owner, rule, broken):
    monkeypatch.setattr(owner, rule, broken)
    with pytest.raises((AssertionError, RuntimeError), match="assert|exceeds the cost"):
        for seed in range(150):
            check(seed)


@pytest.mark.parametrize("seed", range(60))
def test_rounding_noise_changes_neither_the_policy_nor_the_bound(seed, monkeypatch):
    problem, width = awkward_problem(seed, longest=16), 2 + seed % 4
    usual = solve(problem, max_width=width)
    monkeypatch.setattr("rsslib.recursion.expectation.SMALL_SUM", 0)  # convolve in another way
    other = solve(problem, max_width=width)
    assert other.policy == usual.policy
    assert other.lower_bound == approx(usual.lower_bound, rel=1e-9, abs=1e-9)


def search_of(problem):
    found = search.Search(OneItem(Recursion(problem, Grid.first_guess(problem))))
    found.greedy_sweep()
    return found


@pytest.mark.parametrize("pattern", ["DEC", "LCY2", "RAND"])
def test_the_pasts_are_real_and_lead_to_the_optimum(pattern):
    problem = replace(report_problem(8, W=10, pattern=pattern), lead_time=1, unit_cost=2)
    best, found = solve(problem, "enumeration"), search_of(problem)
    found.find_pasts()
    found.merging_sweep(2**8)  # wide enough to keep every label
    found.find_pasts()
    for t in problem.periods:
        assert found.pasts[t].weights.sum(axis=1) == approx(1)
        lowest = found.pasts[t].scores(found.outlooks[t].G).min()
        assert found.recursion.unavoidable + lowest == approx(best.cost, rel=1e-3)


def test_pasts_prove_what_blind_merging_cannot():
    problem = report_problem(15)
    found, optimum = search_of(problem), solve(problem, "enumeration").cost
    assert found.blind_sweep(32) and found.bound < optimum - 1
    assert solve(problem, max_width=32).lower_bound == approx(optimum, rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_following_unmerged_labels_gives_the_best_plan(seed):
    problem = awkward_problem(30_000 + seed, longest=7)

    def plan(recursion):
        return follow_cheapest(OneItem(recursion), sweeps.stacks_merged_in_pairs(recursion, 2**7))

    followed = solve_for_reviews(problem, on_a_wide_enough_grid(problem, plan))
    assert followed.cost == approx(solve(problem, "enumeration").cost, rel=1e-9, abs=1e-9)


def test_only_a_plan_that_may_win_widens_the_grid():
    problem = report_problem(12)
    found = search_of(problem)
    greedy = found.best
    found.try_plan((1,))  # a single order, far above the top
    assert found.best == greedy
    alone = search.Search(found.subject)
    alone.try_plan((1,))
    with pytest.raises(GridTooSmall):
        _ = alone.best


def test_discarding_sweeps_find_what_merging_sweeps_miss(monkeypatch):
    problem = daily(8, K=400, W=20, lead_time=3, days=182)
    polished = solve(problem, max_width=8)
    assert polished.cost == approx(solve_for_reviews(problem, polished.policy.reviews).cost)
    monkeypatch.setattr(search.Search, "discarding_sweep", lambda self, width: None)
    plain = solve(problem, max_width=8)
    assert polished.lower_bound == plain.lower_bound
    assert polished.cost < plain.cost <= solve(problem, "kconvex").cost


@pytest.mark.parametrize("pattern", ["DEC", "STA", "LCY2", "RAND"])
@pytest.mark.parametrize(
    "changes", [{}, {"unit_cost": 12, "lead_time": 1, "initial_inventory": 200}]
)
def test_hard_instances_that_need_the_later_sweeps(pattern, changes):
    problem = replace(report_problem(13, W=10, pattern=pattern), **changes)
    solution = solve(problem)
    assert solution.proven_optimal
    assert solution.cost == approx(solve(problem, "enumeration").cost, rel=1e-9)


@pytest.mark.parametrize(("pattern", "cost"), [("STA", 10206.856), ("LCY2", 9734.275)])
def test_a_year_of_weeks(pattern, cost):
    solution = solve(report_problem(52, pattern=pattern))
    assert solution.proven_optimal
    assert solution.cost == approx(cost, abs=5e-4)


@pytest.mark.parametrize("limit", [{"tolerance": 0.02}, {"time_limit": 0}, {"max_width": 3}])
def test_less_effort_gives_a_proven_gap(limit):
    problem = report_problem(20)
    solution = solve(problem, **limit)
    assert not solution.proven_optimal
    assert solution.lower_bound < solve(problem).cost <= solution.cost
    assert solution.cost <= min(solve(problem, method).cost for method in ("kconvex", "binary"))
    assert solution.gap <= limit.get("tolerance", 1)
    assert solution == solve(problem, **limit) and solution.stopped == min(limit)


@pytest.mark.parametrize("stock", [0, 100])
def test_a_rising_price_closes_the_grid_and_keeps_the_bound(stock):
    costs = {"order_cost": 3, "review_cost": 1, "holding_cost": 1, "backorder_cost": 10}
    demand = Demand.from_pmfs([[0.2, 0, 0.5, 0, 0.3]] * 3)
    problem = Problem(demand, **costs, unit_cost=[1, 6, 2], initial_inventory=stock)
    assert not on_a_wide_enough_grid(problem, lambda one: one.open_top, Grid(floor=-3, top=6))
    plans = [plan for size in range(4) for plan in combinations([1, 2, 3], size)]
    least = min(evaluate(problem, solve_for_reviews(problem, plan).policy).cost for plan in plans)
    assert solve(problem).lower_bound == approx(least)


def test_a_rising_order_cost_never_gives_a_false_proof():
    # In period 2 it pays to top up a stock of 5, but not to order from 0: no (s,S) rule does that.
    problem = Problem(
        Demand.from_pmfs([[0.5, 0, 0, 0, 0, 0.5], [1], [1], [0] * 7 + [1]]),
        order_cost=[99, 12, 99, 22],
        review_cost=0,
        holding_cost=[0, 1, 1, 0],
        backorder_cost=[0, 100, 100, 100],
        initial_inventory=5,
    )
    for method in ("frontier", "enumeration", "branch-and-bound"):
        solution = solve(problem, method)
        assert solution.lower_bound == approx(plan_cost(problem, (1, 2, 3, 4))) == 24
        assert solution.cost == approx(evaluate(problem, solution.policy).cost) == 26
        assert not solution.proven_optimal and solution.stopped == "rule form"


def test_progress_goes_to_stderr(capsys):
    solve(random_problem(20), progress=True)
    assert capsys.readouterr().err.startswith("width 16: cost")


def test_a_callback_sees_the_cost_fall_and_the_bound_rise_and_changes_nothing():
    problem, seen = replace(report_problem(20), pack_size=12), []
    solution = solve(problem, progress=seen.append)
    _, costs, bounds = map(list, zip(*seen, strict=True))
    assert len(seen) > 1 and costs == sorted(costs, reverse=True) and bounds == sorted(bounds)
    assert (costs[-1], bounds[-1]) == approx((solution.cost, solution.lower_bound))
    assert solution == solve(problem)


def test_a_solution_says_why_it_stopped():
    problem = report_problem(8)
    reasons = {
        method: solve(problem, method).stopped for method in ("frontier", "enumeration", "kconvex")
    }
    assert reasons == {"frontier": "proof", "enumeration": "proof", "kconvex": "finished"}
    assert solve(problem, "branch-and-bound", time_limit=0).stopped == "time_limit"


def test_a_heuristic_blames_the_clock_only_if_that_cut_a_search_short():
    lost = {"backorder_cost": None, "lost_sale_cost": 10, "lead_time": 1}
    problem = replace(report_problem(30), **lost)
    assert solve(problem, time_limit=0).stopped == "time_limit"
    assert solve(problem, time_limit=0, tolerance=0.9).stopped == "finished"
