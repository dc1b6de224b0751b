"""`plan` for shops with lost sales, supplier's rules, calendars and service targets."""

import io
from datetime import date

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from rsslib import Demand, Policy, Problem, evaluate, plan, simulate, solve
from rsslib.plots import plot_plan, plot_policy, plot_value_function

COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1}
DAYS = pd.date_range("2090-01-02", periods=21)  # from a Monday


def forecast(means, periods=None, items=("a",)):
    periods = range(1, len(means) + 1) if periods is None else periods
    return pd.concat(pd.DataFrame({"item": x, "period": periods, "mean": means}) for x in items)


def planned(means=(20, 40, 60, 40), periods=None, names=("a",), **options):
    if not options.keys() & {"lost_sale_cost", "fill_rate"}:
        options = {"backorder_cost": 10} | options
    spread = {} if "cv" in options else {"distribution": "poisson"}
    return plan(forecast(means, periods, names), **COSTS | spread | options, workers=1)


def policy_of(result):
    schedule = result.schedule
    return Policy(*(schedule[x] for x in ("period", "s", "S", "max_order") if x in schedule))


@pytest.mark.parametrize(
    "terms",
    [
        {"lost_sale_cost": 5, "unit_cost": 2},
        {"lost_sale_cost": 9, "lead_time": 1, "on_order": [25], "pack_size": 6},
        {"backorder_cost": 10, "min_order": 30, "pack_size": 12, "max_order": [72, 0, 96, None]},
        {"backorder_cost": 10, "allowed_reviews": [1, 2, 4], "discount": 0.9},
        {"backorder_cost": 3, "unit_cost": 4, "salvage_value": 1, "final_backorder_cost": 6},
    ],
)
def test_the_schedule_is_the_solvers_policy(terms):
    result = planned(**terms, tolerance=0)
    problem = Problem(Demand.poisson([20, 40, 60, 40]), **COSTS, **terms)
    summary, best = result.summary.iloc[0], solve(problem)
    assert summary["cost"] == approx(best.cost) == evaluate(problem, policy_of(result)).cost
    assert summary["order_now"] == simulate(problem, best.policy, 1).orders[0, 0]
    assert summary.get("cost_error", 0) == approx(best.standard_error)
    assert ("simulated" in summary["note"]) == (best.standard_error > 0)
    assert (best.gap is None) == np.isnan(summary["proven_gap"])

    plot_plan(result, "a")
    lines = [line.get_label() for line in plot_policy(problem, best.policy).lines]
    assert ("cap" in lines) == bool(best.policy.caps)
    curve = plot_value_function(problem, best.policy.reviews, 1)
    assert curve.lines and ("on its arrival" in curve.get_title()) == (best.gap is None)
    plt.close("all")


def test_a_plan_without_extensions_has_none_of_their_columns():
    result = planned()
    assert list(result.summary.columns[-2:]) == ["note", "errors"]
    assert result.schedule.columns[-1] == "expected_order"


@pytest.mark.parametrize(
    "limits",
    [
        {"pack_size": 12},
        {"pack_size": 997},
        {"pack_size": 1440, "min_order": 9000},
        {"max_order": 5003},
        {"min_order": 7777, "max_order": 7777},
        {"min_order": 5001, "max_order": 8009, "pack_size": 7},
    ],
)
def test_lots_obey_the_limits_and_lose_little(limits):
    means, terms = [3000, 5000, 4000], {"order_cost": 9000, "initial_inventory": 137} | limits
    result = planned(means, cv=0.2, **terms)
    problem = Problem(Demand.normal(means, cv=0.2), **COSTS | terms, backorder_cost=10)
    order, (least, most, pack) = result.summary["order_now"][0], problem.limits[0]
    assert least <= order <= most and order % pack == 0
    true = evaluate(problem, policy_of(result)).cost
    assert true == approx(result.summary["cost"][0], rel=0.01)
    assert true <= 1.01 * solve(problem).cost


@pytest.mark.parametrize("limits", [{"pack_size": 12}, {"max_order": 50_000_017, "pack_size": 24}])
def test_huge_volumes_still_get_lots(limits):
    summary = planned([4e7] * 6, cv=0.2, order_cost=1e8, **limits).summary.iloc[0]
    assert summary["unit"] > 1000 and summary["order_now"] % limits["pack_size"] == 0
    assert 0 < summary["order_now"] <= limits.get("max_order", np.inf)


@pytest.mark.parametrize(
    ("allowed", "expected"),
    [
        (["Mon", "thursday"], [2, 5, 9, 12, 16, 19]),
        ("Sat-Mon", [2, 7, 8, 9, 14, 15, 16, 21, 22]),
        ([1, 8, 99], [2, 9]),
        ([date(2090, 1, 4), "2090/01/10", pd.Timestamp("2089-01-01"), "2090-01-23"], [4, 10]),
        (DAYS[[0, 5]], [2, 7]),
    ],
)
def test_calendars_by_weekday_date_and_number(allowed, expected):
    result = planned([50] * 21, DAYS, allowed_reviews=allowed, order_cost=0, review_cost=0)
    assert result.schedule["period"].dt.day.tolist() == expected


def test_a_date_allows_the_period_that_holds_it_and_a_number_the_one_that_has_it():
    free = {"order_cost": 0, "review_cost": 0}
    months = pd.date_range("2090-01-01", periods=4, freq="MS")
    by_date = planned(periods=months, allowed_reviews=["2090-02-17", "2090-04-30"], **free)
    assert by_date.schedule["period"].dt.month.tolist() == [2, 4]
    by_number = planned(periods=range(14, 18), allowed_reviews=[14, 16], **free)
    assert by_number.schedule["period"].tolist() == [14, 16]
    assert "No period" in planned(allowed_reviews=[9]).summary["note"][0]


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"unit_cost": 30, "lead_time": 2, "initial_inventory": 60},
        {"lost_sale_cost": 40, "unit_cost": 30},
        {"lost_sale_cost": 40, "unit_cost": 30, "lead_time": 1, "initial_inventory": 25},
    ],
)
def test_an_ongoing_business_plans_its_last_period_like_any_other(terms):
    terms = {"order_cost": 0, "review_cost": 0} | terms
    going, ending = (planned([20] * 12, ongoing=x, **terms) for x in (True, False))
    middle = planned([20] * 40, **terms).schedule.set_index("period")["S"][20]
    assert going.schedule["period"].tolist() == list(range(1, 13))
    assert going.schedule["S"].iloc[-1] == approx(middle, abs=1)
    assert len(going.projection) == 12
    if "unit_cost" in terms:
        assert (
            ending.projection["expected_stock"].iloc[-1]
            < -3 + going.projection["expected_stock"].iloc[-1]
        )


@pytest.mark.parametrize("size", range(4, 10))
def test_the_forecasts_length_does_not_change_an_ongoing_businesss_order(size):
    # At a certain demand of 10, a cycle of 4 periods costs 35 a period, and 3 or 5 cost more.
    terms = {"order_cost": 75, "review_cost": 5, "holding_cost": 1, "backorder_cost": 10}
    forecast = pd.DataFrame({"period": range(1, size + 1), "mean": 10, "sd": 0})
    assert plan(forecast, **terms, ongoing=True).summary["order_now"][0] == 40


def test_an_ongoing_business_orders_a_whole_batch_near_the_end():
    terms = {"order_cost": 1000, "initial_inventory": 70}
    going, ending = (planned([20] * 6, ongoing=x, **terms).projection for x in (True, False))
    assert going["expected_stock"].iloc[-1] > 100 and ending["expected_stock"].iloc[-1] < 0
    days = planned([50] * 21, DAYS, allowed_reviews="Fri", ongoing=True, initial_inventory=250)
    assert days.schedule["S"].nunique() == 1


@pytest.mark.parametrize("terms", [{}, {"lost_sale_cost": 0}, {"ongoing": True}, {"unit": 2}])
def test_a_fill_rate_target(terms):
    summary = planned([200, 400, 300, 350], fill_rate=0.95, lead_time=1, **terms).summary.iloc[0]
    assert 0.95 <= summary["reachable_fill_rate"] < 0.953
    assert summary["fill_rate"] == approx(summary["reachable_fill_rate"] * 1050 / 1250, abs=1e-6)
    assert summary["backorder"] == 0 < summary["implied_shortage_cost"]


ITEMS = """item,Lost sale cost,Fill rate,Pack size,Min order,Max order,Allowed reviews,discounts
plain,,,,,,,5
lost,7,,,,,,5
packs,,,12,30,72,"1,3",5
target,,90%,,,,,5
both,0,0.9,,,,,5
clash,,,12,25,35,,5
short,,0.99,,,10,,5
twice,7,0.9,,,,,5
"""


def test_the_item_table_gives_each_item_its_own_terms(tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS)
    names = pd.read_csv(io.StringIO(ITEMS))["item"]
    with pytest.warns(UserWarning, match="skipped: 3"):
        result = planned(
            names=names, items=tmp_path / "items.csv", item_options={"ignore_columns": "discounts"}
        )
    costs = result.summary.set_index("item")["cost"]
    alone = {
        "plain": {},
        "lost": {"lost_sale_cost": 7},
        "packs": {"pack_size": 12, "min_order": 30, "max_order": 72, "allowed_reviews": [1, 3]},
        "target": {"fill_rate": 0.9},
        "both": {"fill_rate": 0.9, "lost_sale_cost": 0},
    }
    assert costs.to_dict() == {x: planned(**terms).summary["cost"][0] for x, terms in alone.items()}
    reasons = result.skipped.set_index("item")["reason"]
    assert "max_order is 35" in reasons["clash"] and "cannot be met" in reasons["short"]
    assert "takes the place of lost_sale_cost" in reasons["twice"]

    result.write(tmp_path / "plan")
    rows = list(openpyxl.load_workbook(tmp_path / "plan" / "plan.xlsx")["schedule"].values)
    assert rows[0][-3:] == ("min_order", "max_order", "pack_size")
    assert {row[-3:] for row in rows if row[0] == "packs"} == {(36, 72, 12)}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"backorder_cost": 5, "lost_sale_cost": 5}, "not both"),
        ({"backorder_cost": 5, "fill_rate": 0.9}, "takes the place of backorder_cost"),
        ({"fill_rate": 95}, "fill_rate must be above 0 and at most 1"),
        ({"min_order": 50, "max_order": 40}, "max_order is 40"),
        ({"max_order": [50, 50]}, "max_order has 2 values"),
        ({"ongoing": True, "salvage_value": 1}, "salvage_value.*ongoing=False"),
        ({"ongoing": "no"}, "ongoing must be True or False"),
        ({"allowed_reviews": ["Mon"]}, "periods are numbers"),
        ({"allowed_reviews": ["Mon"], "periods": DAYS[::6]}, "not by day"),
        ({"allowed_reviews": ["01/02/2090"]}, "'01/02/2090', which is no period"),
        ({"allowed_reviews": [69401], "periods": DAYS[:4]}, "69401, which is no period number"),
        ({"items": pd.DataFrame({"item": ["a"], "discount": 0.1})}, "on the price, ignore it"),
        ({"max_order": 0}, "max_order is 0"),
        ({"unit": 5, "pack_size": 12}, "unit=5 does not suit pack_size"),
        ({"lost_sale_cost": 5, "initial_inventory": -3}, "no backlog"),
    ],
)
def test_contradictions_are_refused_by_name(terms, message):
    with pytest.raises(ValueError, match=message):
        planned(**terms)


@pytest.mark.parametrize(
    "coarse",
    [{"unit": 10}, {"unit": 200}, {"unit": 1000}, {"pack_size": 99_991, "holding_cost": 0.001}],
)
def test_a_coarse_lot_reports_the_cost_that_its_policy_has(coarse):
    terms = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10} | coarse
    result = plan(pd.DataFrame({"period": range(1, 9), "mean": 50, "sd": 10}), **terms)
    rules = {x.period: None if pd.isna(x.s) else (x.s, x.S) for x in result.schedule.itertuples()}
    terms.pop("unit", None)
    true = evaluate(Problem(Demand.normal([50] * 8, sd=10), **terms), Policy.from_rules(rules))
    (row,) = result.summary.itertuples()
    assert (
        row.cost == approx(true.cost, rel=0.002)
        and np.isnan(row.proven_gap)
        and "coarse" in row.note
    )


def test_a_width_that_is_asked_for_is_used_under_order_limits():
    means, terms = [20, 40, 60, 40] * 10, {"min_order": 200, "review_cost": 2}
    problem = Problem(Demand.poisson(means), **COSTS | terms, backorder_cost=10)
    narrow, wide = (solve(problem, tolerance=0.005, max_width=x).gap for x in (16, 64))
    gaps = [
        planned(means, **terms, **x).summary["proven_gap"].item() for x in ({}, {"max_width": 64})
    ]
    assert gaps == approx([narrow, wide], abs=1e-6) and wide < narrow - 1e-4
