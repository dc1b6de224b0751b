"""A supplier's items on one calendar, their purchase order, and their backtest."""

from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rsslib import (
    Demand,
    Policy,
    Problem,
    backtest,
    evaluate,
    plan,
    simulate,
    solve,
    solve_together,
)
from rsslib.planner.planning.order_line import OrderLine, Parts
from rsslib.planner.planning.purchase_orders import as_text, cheapest_top_up
from rsslib.solvers.lost_sales import costs_by_first_order
from rsslib.tuning import RUNS

pytestmark = pytest.mark.filterwarnings("ignore:.*converted to the forecast's own periods")
WEEKS = pd.date_range("2027-01-04", periods=8, freq="7D")
MEANS = {"a": [20, 30, 40, 10, 5, 30, 30, 20], "b": [9, 3, 6, 6, 12, 2, 8, 8], "c": [4] * 8}
COSTS = {"order_cost": 5, "review_cost": 1, "holding_cost": 1, "backorder_cost": 10}


def planned(table=(), means=MEANS, **settings):
    rows = [
        (name, week, m) for name, row in means.items() for week, m in zip(WEEKS, row, strict=False)
    ]
    forecast = pd.DataFrame(rows, columns=["item", "period", "mean"])
    items = pd.DataFrame({"item": list(means), "stock": 0, **dict(table)})
    return plan(forecast, items=items, **{"distribution": "poisson", "tolerance": 0} | settings)


def reviews_of(result, item):
    dates = result.schedule.loc[result.schedule["item"] == item, "period"]
    return tuple(WEEKS.get_indexer(dates) + 1)


def test_a_suppliers_items_get_the_solvers_answer_and_the_others_their_own():
    table = {"Supplier": ["x", "x", None], "Delivery charge": [60, None, None]}
    result, apart = planned(table, **COSTS), planned(**COSTS)
    best = solve_together([Problem(Demand.poisson(MEANS[name]), **COSTS) for name in "ab"], 60)
    assert reviews_of(result, "a") == reviews_of(result, "b") == best.reviews
    assert result.summary.iloc[2]["order_now":"unit"].equals(
        apart.summary.iloc[2]["order_now":"unit"]
    )
    assert result.cost == pytest.approx(best.cost + apart.summary["cost"][2])
    (row,) = result.suppliers.itertuples()
    assert (row.deliveries, row.proven_gap) == (len(best.reviews), 0)
    assert row.next_order_date == WEEKS[best.reviews[1] - 1]


def test_a_supplier_without_a_delivery_cost_changes_no_plan(tmp_path):
    result, apart = planned({"Supplier": "x"}, **COSTS), planned(**COSTS)
    assert result.summary.equals(apart.summary) and result.schedule.equals(apart.schedule)
    assert result.purchase_orders["quantity"].tolist() == apart.summary["order_now"].tolist()
    assert len(result.write(tmp_path)) == 7 and len(apart.write(tmp_path)) == 4
    assert len(list(tmp_path.iterdir())) == 4  # no purchase order of the earlier plan is left


def test_a_bad_item_or_a_disagreement_loses_only_those_items():
    table = {"Supplier": ["x", "X", "y"], "Delivery charge": [60, 50, 9]}
    with pytest.warns(UserWarning, match="skipped: 2"):
        result = planned(table, **COSTS)
    assert result.skipped["reason"].str.contains("50 in one row and 60 in another").sum() == 2
    with pytest.warns(UserWarning, match="runs past the forecast"):
        result = planned({"on_order_9": [0, 5, 0]}, **COSTS, supplier="x", delivery_cost=9)
    assert result.summary["item"].tolist() == ["a", "c"]
    assert "not in this order: 'b'" in as_text(result.suppliers, result.purchase_orders)
    with pytest.warns(UserWarning, match="one calendar needs the same periods"):
        planned(means=MEANS | {"c": [4] * 5}, **COSTS, supplier="x", delivery_cost=9, ragged=True)
    with pytest.raises(ValueError, match="no period in common"):
        planned({"allowed_reviews": ["1 3", "2", "1"]}, **COSTS, supplier="x", delivery_cost=9)


def test_a_cell_that_says_none_is_empty_and_any_other_text_skips_its_item():
    table = {"Selling price": ["-", 3, 4], "Shelf life (days)": ["n/a", 0, 900], "Lead time": 0}
    assert planned(table, **COSTS).schedule.equals(planned(**COSTS).schedule)
    with pytest.warns(UserWarning, match="'a': .*'short' is not a number"):
        planned({"Shelf life (days)": ["short", 0, 900]}, **COSTS)


def test_costs_follow_from_prices():
    prices = {"Purchase price": 20, "Selling price": "$32"}
    fixed = {"order_cost": 5, "review_cost": 1, "ongoing": True}
    result = planned(prices, holding_rate=0.26, **fixed)
    net = planned(holding_cost=20 * 0.26 * 7 / 365, lost_sale_cost=12, **fixed)
    assert result.schedule.equals(net.schedule)
    assert result.summary["saving"].tolist() == pytest.approx(net.summary["saving"].tolist())
    with pytest.raises(ValueError, match="0.25 for 25%"):
        planned(prices, holding_rate=25, **fixed)
    with pytest.raises(ValueError, match="needs a purchase price"):
        planned(holding_rate=0.2, lost_sale_cost=12, **fixed)


SHORTAGES = [{"backorder_cost": 10}, {"lost_sale_cost": 15}, {"fill_rate": 0.9}]


@pytest.mark.parametrize(("shortage", "lead"), list(product(SHORTAGES, [0, 2])))
def test_the_parts_of_a_line_are_what_they_say_and_add_up(shortage, lead):
    table = {"stock": [15, 2, 0], "on_order_1": [7, 0, 0], "pack_size": [1, 6, 1]}
    table |= {"max_order": [None, None, 5], "unit_cost": [2, 3, None]}
    table |= {"backorder_cost": [None, None, 10]}  # since a maximum of 5 would miss any target
    terms = {"order_cost": 0, "review_cost": 0, "holding_cost": 1, "lead_time": lead}
    result = planned(table, **terms, **shortage, supplier="x", delivery_cost=60, tolerance=0.01)
    lines = result.purchase_orders.set_index("item")
    assert lines[list(Parts._fields)].sum(axis=1).tolist() == lines["quantity"].tolist()
    assert lines["quantity"].tolist() == result.summary["order_now"].tolist()
    covered = reviews_of(result, "a")[1] - 1 + lead
    assert lines["forecast"].tolist() == [sum(row[:covered]) for row in MEANS.values()]
    assert (lines["less_stock"]["a"], lines["less_on_order"]["a"]) == (-15, -7)
    assert lines["less_missed"]["a"] == (-28 if lead and "lost_sale_cost" in shortage else 0)
    assert (lines["rounding"]["a"], lines["cap"]["a"], lines["cap"]["b"]) == (0, 0, 0)
    assert abs(lines["rounding"]["b"]) < 6 and lines["packs"]["b"] * 6 == lines["quantity"]["b"]
    assert lines["capped_by"].tolist() == ["", "", "max_order"] and lines["quantity"]["c"] == 5
    assert (lines["due"] == WEEKS[lead]).all()
    assert result.suppliers["value"][0] == lines["quantity"][:2] @ [2, 3]
    assert "leaves out 1 line(s)" in as_text(result.suppliers, result.purchase_orders)


@pytest.mark.parametrize("lost", [{}, {"lost_sale_cost": 0, "lead_time": 1}])
def test_a_dear_delivery_comes_in_time_for_every_items_fill_rate(lost):
    terms = {"holding_cost": 1, "fill_rate": 0.95, "supplier": "x", "delivery_cost": 5000} | lost
    result = planned({"stock": [150, 0, 9]}, **terms, ongoing=True, tolerance=0.01)
    assert len(result.summary) == 3 and (result.summary["reachable_fill_rate"] >= 0.95).all()
    assert reviews_of(result, "b")[0] == 1


def test_stock_for_later_is_not_called_safety_stock():
    terms = COSTS | {"order_cost": 200, "review_cost": 0, "distribution": "normal", "cv": 0}
    (line,) = planned(
        means={"a": [10] * 8}, **terms, supplier="x", delivery_cost=1e-3
    ).purchase_orders.itertuples()
    assert line.safety_stock == 0 and line.forecast + line.for_later == line.quantity == 80


@pytest.mark.parametrize("seed", range(15))
def test_the_top_up_is_the_cheapest_by_brute_force(seed):
    random = np.random.default_rng(seed)
    prices, missing = random.integers(100, 900, 3) / 100, random.integers(100, 9000) / 100
    offers = [(pack * np.arange(1, 5), random.random(4).cumsum()) for pack in (1, 2, 3)]
    lines = [OrderLine(0, None, "", None, *offer) for offer in offers]
    choices = product(*([(0, 0), *zip(*offer, strict=True)] for offer in offers))
    costs = [
        sum(cost for _, cost in x) for x in choices if prices @ [n for n, _ in x] >= missing - 1e-9
    ]
    units, cost = cheapest_top_up(lines, prices, missing)
    assert cost == pytest.approx(min(costs, default=np.nan), nan_ok=True)
    assert (prices @ units >= missing - 1e-9) == bool(costs)


def test_a_top_up_with_lost_sales_and_a_lead_time_costs_what_a_long_simulation_says():
    terms = COSTS | {"backorder_cost": None, "lost_sale_cost": 15, "lead_time": 1}
    problem = Problem(Demand.poisson(MEANS["a"]), **terms, initial_inventory=22)
    policy, quantities = solve(problem).policy, np.array([0, 30, 60, 100])
    for q, cost in zip(quantities, costs_by_first_order(problem, policy, quantities), strict=True):
        rules = policy.rules | {1: (22, 22 + q) if q else None}
        changed = Policy.from_rules(rules, {t: cap for t, cap in policy.caps.items() if t > 1})
        runs = simulate(problem, changed, 40_000)
        error = runs.run_costs.std() / RUNS**0.5  # of so few paths
        assert cost + len(policy.reviews) == pytest.approx(runs.cost, abs=3 * error)


def test_an_order_under_the_minimum_says_so_and_prices_its_top_up():
    terms = COSTS | {"supplier": "x", "delivery_cost": 60, "unit_cost": 2}
    table = {"pack_size": [1, 1, 1], "stock": [0, 0, 12]}
    usual = planned(table, **terms)
    result = planned(table, **terms, min_order_value=usual.suppliers["value"][0] + 41)
    assert result.schedule.equals(usual.schedule)
    (order,), lines = result.suppliers.itertuples(), result.purchase_orders.set_index("item")
    assert (order.missing_value, order.top_up_value) == (41, 42)
    assert "41.00 UNDER THE MINIMUM" in as_text(result.suppliers, result.purchase_orders)

    extra = 0
    for name, line in lines[lines["top_up"] > 0].iterrows():
        stock = -line["less_stock"]
        problem = Problem(
            Demand.poisson(MEANS[name]), **COSTS, unit_cost=2, initial_inventory=stock
        )
        levels = result.schedule.loc[result.schedule["item"] == name, ["s", "S"]]
        as_planned = Policy(reviews_of(result, name), levels["s"], levels["S"])
        first = {1: (stock, stock + line["quantity"] + line["top_up"])}
        extra += evaluate(problem, Policy.from_rules(as_planned.rules | first)).cost
        extra -= evaluate(problem, as_planned).cost
    assert order.top_up_cost == pytest.approx(extra, rel=1e-6)

    hopeless = planned(table, **terms, min_order_value=1e6)
    assert "No top-up reaches it" in as_text(hopeless.suppliers, hopeless.purchase_orders)


def test_a_supplier_may_have_no_next_order_or_none_at_all(tmp_path):
    table = {"Supplier": ["x", "y", "z"], "Delivery charge": [9, 150, 9], "stock": [0, 0, 999]}
    result = planned(table, **COSTS | {"holding_cost": 0.5})
    assert result.suppliers["next_order_date"].isna().tolist() == [False, True, True]
    assert "z, 2027-01-04: nothing to order" in as_text(result.suppliers, result.purchase_orders)
    assert len(result.write(tmp_path)) == 7


def test_each_order_has_a_sheet_in_which_names_stay_text(tmp_path):
    suppliers = ["=A1/[b]:" + "c" * 40, "=A1/[b]:" + "c" * 41, "'q'"]
    planned({"Supplier": suppliers, "unit_cost": 2}, **COSTS, delivery_cost=9).write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sheets = [sheet for sheet in book if sheet.title.startswith("Order")]
    assert len(sheets) == 3 and [sheet["A3"].value for sheet in sheets] == ["Total"] * 3
    assert all(sheet["E3"].value == 2 * sheet["B2"].value for sheet in sheets)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


@pytest.mark.parametrize("shortage", SHORTAGES)
@pytest.mark.parametrize("shared", [{}, {"supplier": "x", "delivery_cost": 300}])
def test_a_shelf_life_caps_the_stock_and_brings_the_reviews_closer(shortage, shared):
    terms = {"order_cost": 300, "review_cost": 1, "holding_cost": 0.1, "ongoing": True} | shared
    shortage = {name: 5 * x if name != "fill_rate" else x for name, x in shortage.items()}
    terms |= shortage | {"means": {"milk": [10] * 8}}
    assert planned(**terms).summary["order_now"][0] > 60
    for stock in (0, 4):
        result = planned({"Shelf life": ["17.5 days"], "stock": stock}, **terms)
        assert result.summary["order_now"][0] <= 25 - stock and result.schedule["S"].max() <= 25
        assert (
            max(np.diff(reviews_of(result, "milk"))) <= 3 and result.summary["fill_rate"][0] > 0.75
        )
        assert "rule of thumb" in result.summary["note"][0]
        assert np.isnan(result.summary["proven_gap"][0])


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"pack_size": 48, "shelf_life": 2}, "the smallest order is more than"),
        ({"lead_time": 2, "shelf_life": 2}, "may spoil before an order arrives"),
        ({"shelf_life": 0.5}, "shorter than a period"),
    ],
)
def test_what_defeats_a_shelf_life_is_named(terms, cause):
    with pytest.warns(UserWarning, match="shelf life may not be kept for 'milk'"):
        result = planned(means={"milk": [10] * 8}, **COSTS, **terms, ongoing=True)
    assert cause in result.summary["note"][0] and result.summary["order_now"][0] > 0


def test_a_backtest_charges_deliveries_to_every_policy_and_leaves_out_purchases():
    sold = np.random.default_rng(0).poisson([20, 8, 3], (30, 3))
    sales = pd.DataFrame(sold, columns=list("abc")).rename_axis("period").reset_index()
    items = pd.DataFrame(
        {"item": list("abc"), "supplier": ["x", "x", None], "lead_time": [0, 1, 0]}
    )
    terms = COSTS | {"items": items.assign(delivery_cost=[150, 150, 0]), "items_across": True}
    result, priced = (backtest(sales, 9, **terms, unit_cost=price) for price in (0, 50))

    log = result.log.set_index(["policy", "period", "item"])
    deliveries = (log["order"].unstack()[["a", "b"]] > 0).any(axis=1).groupby("policy").sum()
    own = log["reviewed"] + 5 * (log["order"] > 0) + log["stock"] + 10 * log["backlog"]
    total = result.total.set_index("policy").sort_index()
    assert total["delivery"].tolist() == pytest.approx((150 * deliveries).tolist())
    assert total["cost"].tolist() == pytest.approx(
        (own.groupby("policy").sum() + 150 * deliveries).tolist()
    )
    assert deliveries.between(2, 4).all()
    reviewed = log["reviewed"].unstack()
    assert reviewed["a"].equals(reviewed["b"])

    assert priced.total["purchases"][0] == 50 * sold[-9:].sum()
    assert priced.total["above_plan"].tolist() == pytest.approx(result.total["above_plan"].tolist())
