"""The report's tables come out as printed, and each slip is exactly what the book says it is."""

from functools import cache

import pandas as pd
import pytest

from rsslib import Demand, Problem, solve
from rsslib.experiments import measure
from rsslib.report.comparison import compare_table, example_matches, tied_gaps
from rsslib.report.printed import (
    EXAMPLES,
    HORIZONS,
    MEAN_GAPS_IN_TEXT,
    printed_means,
    printed_table,
)
from rsslib.report.relaxation import best_cycles
from rsslib.report.table_claims import misprinted_means
from rsslib.testbed import random_problem, report_problem

solved = cache(solve)


def solves(horizon):
    """The rows of the experiment `tables`. At 15 periods the frontier stands in for the search."""
    rows = []
    for factor, level in printed_table(1).index:
        problem = report_problem(
            horizon, **{factor: level if factor == "pattern" else float(level)}
        )
        best = solved(problem)
        assert best.proven_optimal
        for method in ("branch-and-bound", "kconvex", "binary"):
            slow = (horizon, method) == (15, "branch-and-bound")
            found = best if slow else solved(problem, method)
            gap = 100 * (found.cost / best.cost - 1)
            rows.append((horizon, factor, level, method, gap, len(found.policy.reviews)))
    names = ["horizon", "factor", "level", "method", "gap_pct", "reviews"]
    return pd.DataFrame(rows, columns=names)


@pytest.mark.parametrize(
    ("number", "size", "exceptions"),
    [
        (1, 57, {("K", "40", "reviews_kconvex"): (8, 7, "slip")}),
        (2, 57, {}),
        (5, 76, {("pattern", "STA", "gap_pct_binary"): (2.6284, 2.6580, "tie")}),
    ],
)
def test_gaps_agree_within_a_thousandth_of_a_point_and_reviews_exactly(number, size, exceptions):
    entries = compare_table(number, solves(HORIZONS[number])).query("level != 'RAND'")
    apart = (entries["printed"] - entries["computed"]).abs() > 0.001
    assert len(entries) == size
    assert (entries["status"] != "agrees").equals(apart)
    assert {
        (row.factor, row.level, row.column): (row.printed, round(row.computed, 4), row.status)
        for row in entries[apart].itertuples()
    } == exceptions


@pytest.mark.parametrize(
    ("number", "row", "column", "change"),
    [
        (2, ("K", "80", "kconvex"), "gap_pct", 0.002),
        (2, ("W", "40", "branch-and-bound"), "reviews", 1),
        (1, ("K", "40", "kconvex"), "reviews", -1),  # the slip excuses one value only
        (5, ("pattern", "STA", "binary"), "gap_pct", 0.01),  # and the tie only a tied plan's
    ],
)
def test_a_wrong_result_differs(number, row, column, change):
    wrong = solves(HORIZONS[number]).set_index(["factor", "level", "method"])
    wrong.loc[row, column] += change
    entries = compare_table(number, wrong.reset_index()).query("status == 'differs'")
    assert entries[["factor", "level"]].to_numpy().tolist() == [list(row[:2])]


def test_the_tie_in_table_5_is_between_the_orders_of_the_same_cycles():
    gaps = tied_gaps(15, pattern="STA").set_index("plan")["gap_pct"].round(4).to_dict()
    assert set(gaps) == {(1, 4, 8, 12), (1, 5, 8, 12), (1, 5, 9, 12), (1, 5, 9, 13)}
    assert gaps[solve(report_problem(15, pattern="STA"), "binary").policy.reviews] == 2.6580
    assert 2.6284 in gaps.values()


def test_cycles_priced_by_hand():
    demand = Demand.from_pmfs([[0.5, 0, 0.5], [0, 1]])
    problem = Problem(demand, order_cost=5, review_cost=2, holding_cost=1, backorder_cost=10)
    assert best_cycles(problem) == {(1, 1): (2, 8), (1, 2): (3, 10), (2, 1): (1, 7)}


@pytest.mark.parametrize(("number", "captioned"), [(3, False), (4, True), (6, True), (7, False)])
def test_worked_examples_and_their_captions(number, captioned):
    assert example_matches(number, EXAMPLES[number].factors)
    assert example_matches(number, EXAMPLES[number].caption) == captioned


def test_only_the_mean_times_of_table_1_are_not_their_columns_means():
    assert misprinted_means(1).round(2).to_dict("index") == {
        "seconds_bnb": {"printed": 85.02, "mean": 88.04},
        "seconds_kconvex": {"printed": 26.98, "mean": 11.44},
    }
    assert misprinted_means(2).empty
    assert misprinted_means(5).empty


def test_the_text_misquotes_one_mean_gap():
    in_tables = {n: round(printed_means(n)["gap_pct_kconvex"], 2) for n in MEAN_GAPS_IN_TEXT}
    assert in_tables == MEAN_GAPS_IN_TEXT | {2: 1.48} != MEAN_GAPS_IN_TEXT


def test_an_unknown_table_is_refused():
    with pytest.raises(ValueError, match=r"\[1, 2, 5\], not 3"):
        printed_table(3)


def test_steps_weigh_an_expectation_by_the_possible_demands():
    demand = Demand.from_pmfs([[0.5, 0, 0.5], [0.25] * 4])
    problem = Problem(demand, order_cost=5, review_cost=2, holding_cost=1, backorder_cost=10)
    solution, row = measure(problem, "kconvex", time_limit=0)
    assert row["steps"] == solution.work.comparisons + 3 * solution.work.expectations
    assert not row["hit_limit"]


@pytest.mark.parametrize(("time_limit", "hit"), [(0, True), (None, False)])
def test_a_stopped_search_is_marked(time_limit, hit):
    assert (
        measure(random_problem(8), "branch-and-bound", time_limit=time_limit)[1]["hit_limit"] == hit
    )
