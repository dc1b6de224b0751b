"""`compare` prices every policy itself, and a method's failure is only a row."""

import os
import sys
import time
from dataclasses import replace

import oracle
import pandas as pd
import pytest
from instances import awkward_problem, certain, three_periods

from rsslib import Policy, Solution, compare, evaluate, solve
from rsslib.research import benchmark_set, comparison
from rsslib.testbed import report_problem

BASE = "grid-T10-DEC-K320-W20-cv0.4"


def test_every_kind_of_answer_is_priced_as_the_oracle_prices_it():
    problems = [awkward_problem(seed, longest=4, largest=3) for seed in range(6)]
    policy = Policy((1,), (0,), (4,))
    methods = {
        "name": "enumeration",
        "list": lambda problem: [1],
        "set": lambda problem: {1},
        "generator": lambda problem: (t for t in problem.periods if t == 1),
        "policy": lambda problem: policy,
        "boaster": lambda problem: Solution(policy, cost=-1, lower_bound=-1),
    }
    table = compare(problems, methods)
    assert list(table) == [
        "instance",
        "method",
        "cost",
        "gap",
        "best_known",
        "best_proven",
        "seconds",
        "error",
    ]
    assert table["best_proven"].all() and (table["error"] == "").all()
    for n, problem in enumerate(problems):
        rows = table[table["instance"] == n]
        best = min(oracle.plan_cost(problem, plan) for plan in oracle.all_plans(problem))
        plan, followed = oracle.plan_cost(problem, [1]), oracle.policy_cost(problem, policy)
        assert rows["method"].tolist() == list(methods)
        assert rows["cost"].tolist() == pytest.approx([best, plan, plan, plan, followed, followed])
        assert ((1 + rows["gap"]) * best).tolist() == pytest.approx(rows["cost"].tolist())


@pytest.mark.parametrize(
    ("method", "error"),
    [
        (lambda problem: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda problem: sys.exit(3), "SystemExit: 3"),
        (lambda problem: None, "must return review periods, a Policy or a Solution, not None"),
        (lambda problem: 142.7, "must return review periods"),
        (lambda problem: [0, 2], "must be at least 1, not 0"),
        (lambda problem: Policy((4,), (0,), (9,)), "period 4, outside the horizon"),
    ],
)
def test_a_method_that_fails_gets_a_row_with_its_error(method, error):
    failed, other = compare(three_periods(), {"mine": method, "ours": "kconvex"}).itertuples()
    assert error in failed.error and pd.isna(failed.cost) and pd.isna(failed.gap)
    assert (other.error, other.gap, other.best_proven) == ("", 0, True)


def test_workers_give_the_same_table_and_outlive_a_crash():
    problems = {f"K{K}": three_periods(order_cost=K) for K in (10, 30, 90, 200)}
    methods = {"greedy": "kconvex", "first": lambda problem: [1]}
    alone = compare(problems, methods).drop(columns="seconds")
    crashing = {"crash": lambda problem: os._exit(1) if problem.order_cost == 30 else [1]}
    table = compare(problems, methods | crashing, workers=2).drop(columns="seconds")
    assert table[table["method"] != "crash"].reset_index(drop=True).equals(alone)
    (crash,) = table[table["error"] != ""].itertuples()
    assert (crash.instance, crash.method) == ("K30", "crash") and "died" in crash.error


def test_the_seconds_are_the_methods_cpu_time(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(comparison, "process_time", lambda: clock[0])

    def lazy(problem):
        clock[0] += 7
        yield 1

    assert compare(three_periods(), [lazy, "binary"])["seconds"].tolist() == [7, 0]


def test_a_long_run_shows_progress(capsys):
    compare(three_periods(), {"slow": lambda problem: time.sleep(2.1) or [1]})
    assert "2/2" in capsys.readouterr().err


@pytest.fixture
def solved(monkeypatch):
    calls = []
    monkeypatch.setattr(comparison, "solve", lambda p, **_: calls.append(p) or solve(p))
    return calls


def test_a_stored_optimum_serves_only_its_own_instance(solved):
    base, first = benchmark_set.problem(BASE), {"first": lambda problem: [1]}
    (row,) = compare({BASE: base}, first).itertuples()
    assert (round(row.best_known), row.best_proven, solved) == (1793, True, [])
    changed = replace(base, allowed_reviews=[1, 4, 8])
    (row,) = compare({BASE: changed}, first).itertuples()
    assert solved == [changed] and row.best_known == solve(changed).cost


def test_a_kept_optimum_is_used_unless_it_belongs_to_another_problem(solved):
    problems = {"a": three_periods(), "b": three_periods(order_cost=5)}
    kept = solve(problems["a"])
    table = compare(problems, {"first": lambda problem: [1]}, optima={"a": kept, "b": kept})
    assert solved == [problems["b"]] and table["best_proven"].all()


@pytest.mark.parametrize(
    "changes", [{"allowed_reviews": [1, 5, 9]}, {"max_order": 250}, {"pack_size": 50}]
)
def test_a_bound_of_a_narrower_problem_proves_nothing(changes):
    """Its policy costs the same in both problems, so the cost cannot tell them apart."""
    problem = report_problem()
    narrower = solve(replace(problem, **changes))
    table = compare([problem], {"same": lambda _: narrower.policy}, optima={0: narrower})
    assert table["best_known"][0] == pytest.approx(1793.2, abs=0.05)
    assert table["gap"][0] > 0


def test_a_method_that_beats_the_kept_policy_sets_the_best_known():
    problem, poor = three_periods(), Policy((1,), (0,), (90,))
    cost = evaluate(problem, poor).cost
    for bound in (None, 100, cost):  # the last is false
        table = compare(
            [problem], ["kconvex"], optima={0: Solution(poor, cost, bound, problem=problem)}
        )
        assert table["best_known"][0] == pytest.approx(solve(problem).cost)
        assert (table["gap"][0], table["best_proven"][0]) == (0, False)


def test_nothing_is_proven_with_lost_sales_and_a_lead_time():
    problem = three_periods(backorder_cost=None, lost_sale_cost=10, lead_time=1)
    (row,) = compare(problem, "frontier").itertuples()
    assert (row.gap, row.best_proven) == (0, False)


def test_a_gap_is_never_negative_where_the_best_cost_is_0_or_less():
    free = replace(three_periods(), demand=certain([0, 0]))
    earning = replace(free, initial_inventory=9, unit_cost=9, salvage_value=5)
    table = compare([free, earning], {"none": lambda problem: [], "first": lambda problem: [1]})
    assert table["gap"].tolist() == [0, float("inf"), 0, pytest.approx(10 / 27)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": []}, "problems is empty"),
        ({"problems": [BASE]}, r"problems\[0\] must be a Problem"),
        ({"methods": {}}, "methods is empty"),
        ({"methods": {"a": "greedy"}}, r"methods\['a'\].* must be one of .*'kconvex'"),
        ({"methods": [lambda p: [1], lambda p: [2]]}, "'<lambda>' is used twice"),
        ({"optima": {0: 142.7}}, "optima must be a dict of results of solve"),
        ({"optima": {"0": solve(three_periods())}}, "optima names none of the problems"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(arguments, message, solved):
    with pytest.raises(ValueError, match=message):
        compare(**{"problems": [three_periods()], "methods": ["binary"]} | arguments)
    assert solved == []
