"""A file gives the right order or one stop, and each answer gives the reading that it names."""

import pickle
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from asking import answering, findings
from test_commands import run  # noqa: F401

from rsslib import Questions, inspect_sales, plan

pytestmark = pytest.mark.filterwarnings("error", "ignore:Items skipped")
WEEKS = list(pd.date_range("2127-01-06", periods=8, freq="7D").strftime("%Y-%m-%d"))
FORECAST = pd.DataFrame({"item": "Sugar", "period": WEEKS, "mean": 50, "sd": 10})
COSTS = {"order_cost": 30, "review_cost": 2, "holding_cost": 0.1, "backorder_cost": 3}
COSTS |= {"ongoing": True, "workers": 1}


def order(forecast=FORECAST, **options):
    summary = plan(forecast, **COSTS | options).summary
    return summary["order_now"].tolist(), summary["cost"].round(-1).tolist()


def row(**cells):
    return pd.DataFrame([{"item": "Sugar"} | cells])


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        ({"On hand (cases)": 5, "Case pack": 12}, {"initial_inventory": 60, "pack_size": 12}),
        ({"Cases on hand": 5, "Case pack": 12}, {"initial_inventory": 60, "pack_size": 12}),
        ({"Stock": "5 cases", "Case pack": 12}, {"initial_inventory": 60, "pack_size": 12}),
        ({"MOQ (cases)": 30, "Case pack": 12}, {"min_order": 360, "pack_size": 12}),
        ({"Cost price (per case)": 24, "Case pack": 12}, {"unit_cost": 2, "pack_size": 12}),
        ({"Stock (000s)": 0.07}, {"initial_inventory": 70}),
        ({"Stock": 44.5}, {"initial_inventory": 44}),
        ({"Holding cost (annual)": 10.4}, {"holding_cost": 10.4 * 7 / 365}),
        ({"Annual holding cost": 10.4}, {"holding_cost": 10.4 * 7 / 365}),
        ({"Holding cost per day": 0.05}, {"holding_cost": 0.35}),
        ({"Shelf life (days)": 14}, {"shelf_life": 2}),
        ({"Lead time (weeks)": 1, "Price": 3, "EAN": 4006381333931, "Name": "x"}, {"lead_time": 1}),
        ({"item": "Fine sugar", "Internal ref": "Sugar", "Stock": 200}, {"initial_inventory": 200}),
        ({"Stock #": 1030, "On hand": 20}, {"initial_inventory": 20}),
        ({"item": "SUGAR", "Stock": 200}, {"initial_inventory": 200}),
        (
            {"Stock": 9, "On hand": None, "On order": 0, "Status": "Active"},
            {"initial_inventory": 9},
        ),
    ],
)
def test_an_item_table_whose_meaning_is_plain_needs_no_question(cells, settings):
    assert order(items=row(**cells)) == order(**settings)


@pytest.mark.parametrize(
    ("cells", "answers"),
    [
        (
            {"Lead Time": 3},
            {
                "days": {"lead_time": 1},
                "weeks": {"lead_time": 3},
                "months": {"lead_time": 14},
                "periods": {"lead_time": 3},
                "something else": {},
            },
        ),
        (
            {"Units on order": 100},
            {
                "does not matter": {},
                "period 1": {"on_order": [100]},
                "period 2": {"on_order": [0, 100]},
                "initial_inventory": {"initial_inventory": 100},
            },
        ),
        (
            {"Carrying cost (%)": 50, "Cost price": 20},
            {
                "share of the purchase": {"unit_cost": 20, "holding_cost": 10 * 7 / 365},
                "something else": {"unit_cost": 20},
            },
        ),
        ({"Stock": 5, "Days on hand": 70}, {"does not matter": {"initial_inventory": 5}}),
        (
            {"lead_time": 7, "Lead time unit": "days"},
            {"that of 'lead_time'": {"lead_time": 1}, "does not matter": {"lead_time": 7}},
        ),
        (
            {"Stock": 5, "UOM": "Case", "Case pack": 12},
            {
                "that of 'Stock'": {"initial_inventory": 60, "pack_size": 12},
                "does not matter": {"initial_inventory": 5, "pack_size": 12},
            },
        ),
        ({"Delivery": "2 weeks"}, {"does not matter": {}, "lead_time": {"lead_time": 2}}),
        ({"Stock (pallets)": 70}, {"units": {"initial_inventory": 70}, "something else": {}}),
        ({"Stock (cases)": 70}, {"units": {"initial_inventory": 70}, "something else": {}}),
    ],
)
def test_every_answer_on_an_item_table_gives_the_reading_that_it_names(cells, answers):
    (finding,) = findings(order, items=row(**cells))
    for offered, (meaning, settings) in zip(finding.answers, answers.items(), strict=True):
        assert meaning in offered.meaning
        assert order(items=row(**cells), answers=[offered.options]) == order(**settings)


TWO = pd.concat([FORECAST, FORECAST.assign(item="007")])


@pytest.mark.parametrize(
    "cells", [{"Discontinued": [0, 1]}, {"Status": ["Active", "Obsolete"]}, {"Sold?": ["y", "n"]}]
)
def test_an_item_that_is_no_longer_stocked_gets_no_order(cells):
    items = pd.DataFrame({"item": ["Sugar", "007"], "stock": 20} | cells)
    kept = f"^'{next(iter(cells.values()))[0]}' is an item"
    assert answering(order, TWO, items=items, meaning=kept) == order(initial_inventory=20)


@pytest.mark.parametrize("names", [["Sugar", "007"], ["Sugar"]])
def test_a_stock_that_only_some_items_have_is_asked_for_unless_one_is_shared(names):
    items = pd.DataFrame({"item": names, "stock": [200, None][: len(names)]})
    for stock, found in (
        (0, answering(order, TWO, items=items, asked="no value for '007'")),
        (30, order(TWO, items=items, initial_inventory=30)),
    ):
        assert found == order(
            TWO, items=pd.DataFrame({"item": ["Sugar", "007"], "stock": [200, stock]})
        )


def test_names_match_without_their_zeros_and_garbled_ones_are_asked_about():
    items = pd.DataFrame({"item": ["sugar", 7, "Grand Total"], "stock": [200, 300, 500]})
    assert order(TWO, items=items)[0] == [0, 0]
    (finding,) = findings(order, TWO, items=items.replace("sugar", "SÃ¼gar"), initial_inventory=0)
    assert "'SÃ¼gar'" in finding.what and "no row for 'Sugar'" in finding.what


def test_a_header_may_have_several_rows(tmp_path):
    (path := tmp_path / "items.csv").write_text("Item,Stock,Lead\n,on hand,time (days)\nSugar,60,7")
    assert order(items=path) == order(initial_inventory=60, lead_time=1)


def test_a_forecast_in_thousands_is_converted():
    thousands = FORECAST[["item", "period"]].assign(**{"Forecast (000s)": 0.05})
    assert order(thousands, cv=0.2) == order()
    assert answering(order, thousands.assign(sd=0.01), meaning="same unit") == order()
    assert answering(order, thousands.assign(sd=10), meaning="as its heading") == order()


@pytest.mark.parametrize(
    ("columns", "meaning"),
    [
        ({"mean": 20, "Adjusted forecast": 50, "sd": 10}, "^'Adjusted"),
        ({"mean": 50, "sd (%)": 20}, "percentage of the mean"),
        ({"mean": 50, "cv": 20}, "percent"),
        ({"mean": 50, "sd": 10, "UOM": "cases"}, "the stock counts the same"),
        ({"mean": 50, "sd": 10, "Status": "Discontinued"}, "all the same"),
    ],
)
def test_a_column_that_may_change_a_forecast_is_asked_about(columns, meaning):
    forecast = FORECAST[["item", "period"]].assign(**columns)
    assert answering(order, forecast, meaning=meaning) == order()


def test_the_orders_of_another_store_are_asked_about():
    forecast = pd.concat([FORECAST.assign(Store=name) for name in "NS"])
    given = {"keep_rows": {"Store": "N"}, "open_orders": open_orders(Qty=60, Store="S")}
    assert answering(order, forecast, **given, meaning="does not count") == order()


def test_working_days_can_be_converted():
    items = row(**{"Lead time (working days)": 7})
    assert answering(order, items=items, meaning="five-day") == order(lead_time=2)


def test_a_merged_cell_gives_its_terms_to_each_of_its_rows(tmp_path):
    items = pd.DataFrame({"MOQ": 900, "item": ["Sugar", "007"], "stock": 0})
    items.set_index(["MOQ", "item"]).to_excel(tmp_path / "items.xlsx")
    assert order(TWO, items=tmp_path / "items.xlsx") == order(TWO, min_order=900)


def open_orders(**columns):
    return pd.DataFrame({"PO": ["P1", "P2"], "Item": "Sugar", "Due date": WEEKS[0]} | columns)


@pytest.mark.parametrize(
    ("columns", "meaning"),
    [
        ({"Qty": [100, 80], "Received Qty": [40, 80], "Status": ["Part received", "Closed"]}, None),
        ({"Qty": [100, 80], "Pending Qty": [60, 0], "Received": [40, 80], "Price": 3}, None),
        ({"Qty": [60, 400], "Status": ["Open", "Cancelled"]}, "'Cancelled' does not count"),
        ({"Qty": [60, 400], "Zustand": ["laufend", "weg"]}, "^'laufend' is on its way"),
        ({"Qty": [60, 400], "Type": ["Purchase", "Sale"]}, "^'Purchase' is on its way"),
        ({"Qty": [20, 40], "Supplier": ["Hill", "Dale"]}, None),
        ({"Qty": [60, 400], "Received": ["No", "Yes"]}, "'Yes' does not count"),
        ({"Qty": [20, 40], "Item": ["Sugar", "SUGAR"]}, None),
        ({"Qty": [60, 400], "Store": ["North", "South"]}, "^'North' is on its way"),
        ({"Qty": [2, 4], "UOM": ["Box of 10", "CS10"]}, "that of 'Qty'"),
        ({"Qty": 30, "Due date": WEEKS[4], "Revised date": WEEKS[0]}, "^'Revised"),
        ({"Qty": [60, 400], "Closed": [False, True]}, "'True' does not count"),
        ({"Qty": [60, 400], "Received on": [None, WEEKS[0]]}, "only a row with an empty"),
        ({"Qty": [100, 80], "In": [40, 80]}, "has come"),
        ({"Qty": [100, 80], "Rest": [60, 0]}, "still to come"),
        ({"Qty": [60, 400], "Due date": [WEEKS[0], "2126-12-01"]}, "will not come"),
        ({"Qty": [20, 40], "Due date": [WEEKS[0], "2126-12-01"]}, "arrive now"),
    ],
)
def test_only_what_is_still_to_come_is_on_order(columns, meaning):
    given = {"open_orders": open_orders(**columns)}
    found = answering(order, **given, meaning=meaning) if meaning else order(**given)
    assert found == order(on_order=[60])


def test_open_orders_may_count_cases_and_may_all_be_cancelled():
    in_cases = open_orders(**{"Qty (cases)": [2, 3]})
    assert order(open_orders=in_cases, pack_size=12) == order(on_order=[60], pack_size=12)
    mixed = answering(order, open_orders=open_orders(Qty=[4, 12], UOM=["CS", "EA"]), pack_size=12)
    assert mixed == order(on_order=[60], pack_size=12)
    assert answering(order, open_orders=open_orders(Qty=400, Status="Cancelled")) == order()


def test_a_due_date_without_a_year_has_to_be_corrected():
    (finding,) = findings(order, open_orders=open_orders(Qty=5, **{"Due date": "Mar 15"}))
    assert "'Mar 15' is no whole due date" in finding.what and not finding.answers


def export():
    kinds = [
        ("Order", "Red", 10),
        ("Order", "Blue", 5),
        ("Credit", "Red", 1),
        ("Adjustment", "Red", 4),
    ]
    rows = [(week, "Tasse é", *kind) for week in WEEKS[:3] + WEEKS[4:] for kind in kinds]
    return pd.DataFrame(rows, columns=["Date", "SKU", "Type", "Colour", "Qty"])


def test_all_questions_come_in_one_stop_which_a_settings_file_answers(run):  # noqa: F811
    export().to_csv("my sales.csv", index=False, encoding="cp1252")
    Path("my sales.toml").write_text("mine")
    status, _, error = run("inspect 'my sales.csv' --sales")
    assert status == 1 and "5 questions" in error and not re.search(r"[\0-\t\x0b-\x1f]", error)
    assert "'Order' in 14 rows (105 units)" in error and "--settings 'my sales-2.toml'" in error
    assert Path("my sales.toml").read_text() == "mine"

    firsts = re.findall(r"(?m)^\d\. .*\n.*\n +(.*)", error)
    typed = run(f"inspect 'my sales.csv' --sales {' '.join(firsts)}")
    assert typed[0] == 0 and "'Tasse é' 98 " in typed[1]
    offered = Path("my sales-2.toml")
    assert run(f"inspect 'my sales.csv' --sales --settings {shlex.quote(str(offered))}")[0] == 1
    text = offered.read_text("utf-8")
    offered.write_text(re.sub(r"(?s)(# \d\. .*?)# \{", r"\1{", text), "utf-8")
    assert run("inspect 'my sales.csv' --settings 'my sales-2.toml'") == typed
    offered.write_text(text.replace("# {", "{"), "utf-8")
    assert (
        "two of its answers give" in run("inspect 'my sales.csv' --settings 'my sales-2.toml'")[2]
    )


def test_every_answer_on_the_kinds_of_row_gives_the_sales_that_it_names():
    given = {"period": "week", "missing_periods": "unknown"}
    right = {
        "Type": [{"Tasse é": 14}, {"Tasse é": 15}, {"Tasse é": 20}],
        "Colour": [
            {"Tasse é": 20},
            {"Tasse é / Blue": 5, "Tasse é / Red": 15},
            {"Tasse é": 15},
            {"Tasse é": 5},
        ],
    }
    for column, other in (("Type", "Colour"), ("Colour", "Type")):
        sales = export().drop(columns=other)
        (finding,) = findings(inspect_sales, sales, **given)
        found = [inspect_sales(sales, **given, **x.options).sold for x in finding.answers]
        assert [dict(sold.mean()) for sold in found] == right[column]


def test_a_kind_of_row_that_is_new_this_week_is_asked_about():
    sales, given = export().drop(columns="Colour"), {"period": "week", "missing_periods": "zero"}
    given |= findings(inspect_sales, sales, **given)[0].answers[0].options
    later = pd.concat([sales, sales[-1:].assign(Type="Web order", Qty=3)])
    for meaning, units in (("they count", 17), ("do not", 14)):
        reading = answering(inspect_sales, later, asked="'Web order'", meaning=meaning, **given)
        assert reading.sold.iloc[-1, 0] == units


def test_the_stop_is_a_value_error_that_can_cross_processes():
    with pytest.raises(ValueError, match="period='week'") as stop:
        inspect_sales(export())
    assert isinstance(stop.value, Questions)
    assert pickle.loads(pickle.dumps(stop.value)).findings == stop.value.findings
    with pytest.raises(ValueError, match="answers must be a list of dicts"):
        inspect_sales(export(), answers=["yes"])
