"""The report's algorithms as plain loops: their policies, and the counts of their steps."""

from dataclasses import replace

import numpy as np
import pytest
from instances import three_periods
from pytest import approx

from rsslib import Demand, Problem, solve, solve_for_reviews
from rsslib.loops import ALGORITHMS, count, run, run_for_reviews
from rsslib.loops.algorithms import Loops
from rsslib.report.printed import EXAMPLES
from rsslib.testbed import random_problem, report_problem


def small_problem(seed):
    """Costs at which orders pay. A period without demand makes the first review come late."""
    random = np.random.default_rng(seed)
    pmfs = random.dirichlet(np.ones(6), random.integers(2, 6))
    if seed % 3 == 0:
        pmfs[0] = [0.99, 0.01, 0, 0, 0, 0]
    K, W, h, b = random.uniform([1, 0.1, 0.5, 8], [15, 6, 2, 15])
    demand = Demand.from_pmfs(pmfs)
    return Problem(demand, order_cost=K, review_cost=W, holding_cost=h, backorder_cost=b)


@pytest.mark.parametrize("method", ALGORITHMS)
@pytest.mark.parametrize("seed", range(25))
def test_the_loops_find_the_librarys_policy_in_the_steps_counted(seed, method):
    problem = small_problem(seed)
    ran, counted, solution = run(problem, method), count(problem, method), solve(problem, method)
    assert ran.policy == counted.policy == solution.policy
    assert ran.cost == approx(counted.cost, rel=1e-9) == approx(solution.cost, rel=1e-6)
    assert (ran.steps, ran.nodes) == (counted.steps, counted.nodes)


@pytest.mark.parametrize("seed", range(25))
def test_algorithm_1_finds_the_librarys_levels_for_a_plan(seed):
    problem = small_problem(seed)
    plan = problem.periods[seed % 2 :: 2]
    ran, solution = run_for_reviews(problem, plan), solve_for_reviews(problem, plan)
    assert ran.policy == solution.policy and ran.cost == approx(solution.cost, rel=1e-6)


@pytest.mark.parametrize("method", ["branch-and-bound", "kconvex", "binary"])
def test_the_count_is_right_on_one_of_the_reports_random_instances(method):
    problem = random_problem(5, seed=3)
    ran, counted = run(problem, method), count(problem, method)
    assert ran._replace(cost=0) == counted._replace(cost=0)
    assert ran.policy == solve(problem, method).policy


@pytest.mark.parametrize("method", ["kconvex", "binary"])
@pytest.mark.parametrize("horizon", [7, 10, 11, 13, 15])
def test_rounding_does_not_choose_among_cycles_that_tie(horizon, method):
    problem = report_problem(horizon, pattern="STA")
    assert count(problem, method).policy == solve(problem, method).policy


@pytest.mark.parametrize("method", ["sdp", "kconvex", "binary"])
def test_a_step_is_one_term_of_an_expected_value(method):
    class Tallied(list):
        terms = 0

        def __iter__(self):
            for chance in super().__iter__():
                Tallied.terms += 1
                yield chance

    loops = Loops(small_problem(1), 0)
    totals = {
        (t, r): loops.total_demand(t, r) for t in loops.pmfs for r in range(1, loops.T - t + 2)
    }
    loops.total_demand = lambda t, r: Tallied(totals[t, r])
    ALGORITHMS[method](loops)
    assert loops.steps == Tallied.terms > 0


@pytest.mark.parametrize("number", EXAMPLES)
def test_the_algorithms_give_the_printed_examples(number):
    example = EXAMPLES[number]
    for method, printed in example.rows.items():
        outcome = count(report_problem(**example.factors), method)
        assert (outcome.policy, round(outcome.cost)) == printed


def test_with_whole_tails_the_search_visits_the_librarys_nodes():
    library = solve(report_problem(), "branch-and-bound", bound="closing-stock").work
    assert count(report_problem(), "branch-and-bound", ignored=0).nodes == library.nodes
    assert library.pruned_share == approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    "change",
    [{"lead_time": 1}, {"unit_cost": 1}, {"order_cost": [3, 2, 1]}, {"initial_inventory": 5}],
)
def test_another_model_is_refused(change):
    with pytest.raises(ValueError, match="the report's algorithms need .* use rsslib.solve"):
        run(replace(three_periods(), **change), "kconvex")
