"""The item table under the headings that stock systems give it."""

import pandas as pd
import pytest
from asking import answering, findings
from pandas.testing import assert_frame_equal

from rsslib import plan

pytestmark = pytest.mark.filterwarnings("error")

COSTS = {"order_cost": 30, "review_cost": 5, "holding_cost": 1, "backorder_cost": 10, "cv": 0.2}
WEEKS = pd.date_range("2127-01-06", periods=6, freq="7D")
FORECAST = pd.DataFrame({"item": "007", "period": WEEKS, "mean": 20})
OWN = {"lead_time": 2, "initial_inventory": 45, "on_order": [0, 10], "pack_size": 6}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "items.csv").write_text(text.replace("|", "\n"), "utf-8")
        return tmp_path / "items.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "SKU,Lead Time (days),Qty on hand,In Transit W+2,Case Pack|007,14,45,10,6",
        "Item No.;LeadTimeDays;Stock;On order 2;Units per case|007;7,5;45,0;10;6",
        "sku;lead_time;stock;on_order_2;pack_size;holding cost;order cost|007;2;45;10;6;1,00 €;$30",
        "sku,lead time,SOH,on_order_2,order multiple|007,2 weeks,45,10,6",
        "sku,lead time,inventory,on_order_2,pack qty|,days,pcs,pcs,pcs|007,10,45,10,6",
        "Stock list||Product code,LT weeks,On hand,Backorders,on_order_2,pack_size|007,2,50,5,10,6",
        "Stock list|SKU,Name,lead_time,On hand,on_order_2,pack_size|007,Tea,2,45,10,6",
        "item,lead_time,initial_inventory,inventory,on_order_2,pack_size|007,2,45,999,10,6",
    ],
)
def test_usual_headings_give_the_plan_of_the_settings(text, saved):
    result, expected = plan(FORECAST, items=saved(text), **COSTS), plan(FORECAST, **OWN, **COSTS)
    assert_frame_equal(result.schedule, expected.schedule)
    assert result.summary["cost"][0] == expected.summary["cost"][0]


def test_a_conversion_is_in_the_note(saved):
    note = plan(FORECAST, items=saved("sku,Lead days|007,10"), **COSTS).summary["note"][0]
    assert "(day), and rounded up" in note and "'Lead days' as lead_time" in note


def test_other_headings_and_the_length_of_a_period_can_be_named(saved):
    numbered, items = FORECAST.assign(period=range(1, 7)), saved("Teil,Wait (days)|007,10")
    options = {"columns": {"item": "Teil", "lead_time": "Wait (days)"}}
    with pytest.raises(ValueError, match="item_options={'columns': {'item': 'Teil'}}"):
        plan(numbered, items=items, **COSTS)
    with pytest.raises(ValueError, match="item_options={'period_days': 7}"):
        plan(numbered, items=items, item_options=options, **COSTS)
    result = plan(numbered, items=items, item_options=options | {"period_days": 7}, **COSTS)
    assert_frame_equal(result.schedule, plan(numbered, lead_time=2, **COSTS).schedule)


def test_a_row_for_a_product_serves_each_store(saved):
    forecast = pd.concat([FORECAST.assign(store=name) for name in "NS"])
    forecast = forecast.rename(columns={"item": "product"})
    options = {"columns": {"item": ["store", "product"]}} | COSTS
    each = plan(forecast, items=saved("product,store,stock|007,N,500|007,S,0"), **options)
    assert list(each.summary["order_now"] > 0) == [False, True]
    both = plan(forecast, items=saved("product,MOQ|007,200"), **options)
    assert list(both.summary["order_now"]) == [200, 200]
    (finding,) = findings(plan, forecast, items=saved("product,stock|007,500"), **options)
    assert "no column for 'store', so 'stock' cannot be shared" in finding.what


def test_the_forecast_may_be_its_own_item_table(saved):
    path = saved("sku,On hand,W1,W2|a,500,20,20|b,0,20,20")
    assert answering(plan, path, meaning="not to count", **COSTS).summary["order_now"].all()
    assert list(answering(plan, path, **COSTS).summary["order_now"] > 0) == [False, True]
    assert list(plan(path, items=path, **COSTS).summary["order_now"] > 0) == [False, True]


@pytest.mark.parametrize(
    ("row", "shortage", "stock"),
    [
        ({"Actual Qty": 60, "Reserved Qty": 55}, "backorder_cost", 5),
        ({"On hand": 60, "Allocated": 70}, "backorder_cost", -10),
        ({"On hand": 60, "Allocated": 70}, "lost_sale_cost", 0),
    ],
)
def test_stock_is_net_of_reservations(row, shortage, stock):
    forecast = pd.DataFrame({"item": ["a"], "W1": 20, "W2": 30})
    costs = {"order_cost": 9, "review_cost": 1, "holding_cost": 1, shortage: 9, "cv": 0.2}
    found = plan(forecast, items=pd.DataFrame([{"item": "a"} | row]), **costs).summary
    expected = plan(forecast, initial_inventory=stock, **costs).summary
    assert found[["order_now", "cost"]].equals(expected[["order_now", "cost"]])


@pytest.mark.parametrize("cost", ["holding_cost", "backorder_cost"])
def test_a_column_of_zeros_does_not_replace_a_given_cost_in_silence(cost, recwarn):
    forecast = pd.DataFrame({"item": ["a", "b"], "W1": 20, "W2": 30})
    plan(forecast, items=pd.DataFrame({"item": ["a", "b"], cost: [0, 2]}), **COSTS)
    assert not recwarn
    items = pd.DataFrame({"item": ["a", "b"], cost: 0})
    found = answering(plan, forecast, items=items, asked=f"replace your {COSTS[cost]}", **COSTS)
    assert found.cost == plan(forecast, **COSTS).cost


def test_headings_that_are_merely_like_settings_can_be_passed_over():
    others = {"Discounts": 5, "Pack sizes": "6x4", "Lost sales": 12, "Ongoing": "yes"}
    items = pd.DataFrame({"item": ["007"], "lead_time": 1})
    wide = answering(plan, FORECAST, **COSTS, items=items.assign(**others))
    assert wide.schedule.equals(plan(FORECAST, **COSTS, items=items).schedule)
