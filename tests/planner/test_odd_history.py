"""Odd history is asked about or named, gives no wild order, and can be overruled."""

import re

import numpy as np
import pandas as pd
import pytest
from asking import answering
from test_sales import WEEKS, long, wide

from rsslib import backtest, inspect_sales, make_forecast, orders

COSTS = {"order_cost": 12, "review_cost": 2, "holding_cost": 0.1, "backorder_cost": 3}
SALES = np.random.default_rng(0).poisson([[10], [100], [300], [2]], (4, 30)).astype(float)
CLEAN = long(SALES)


def ordered(table, **options):
    return orders(table, **COSTS, **options).summary.set_index("item")


def with_row(date, item="00000", sales=9):
    return pd.concat([CLEAN, pd.DataFrame([{"item": item, "date": date, "sales": sales}])])


def with_cells(place, values):
    changed = SALES.copy()
    changed[place] = values
    return long(changed)


ODD = {
    "a year late": (with_row("2026-07-28"), "stray date: '00000' is dated 2026-07-28"),
    "three weeks late": (with_row("2025-08-18"), "stray date: '00000' is dated 2025-08-18"),
    "ten years early": (with_row("2015-07-28"), "stray date: '00000' is dated 2015-07-28"),
    "a mistyped week": (CLEAN.replace("2025-01-06", "2052-01-06"), "stray date"),
    "a barcode": (
        with_cells((0, 27), 4006381333931),
        "absurd value: '00000' sold 4,006,3.* 2025-07-14",
    ),
    "two in a row": (with_cells(np.s_[0, 27:29], 40063813), "absurd value: '00000'"),
    "a one-off": (with_cells((0, 27), 700), "one-off sale: '00000' sold 700 in period 2025-07-14"),
    "a one-off at the end": (with_cells((0, 29), 700), "one-off sale: '00000'"),
    "half a week": (
        with_cells(np.s_[:, 29], SALES[:, 29] // 2),
        "unfinished last period.*2025-07-28",
    ),
    "one early row": (with_row("2025-08-04"), "unfinished last period.*2025-08-04"),
}


@pytest.fixture(scope="module")
def clean():
    return ordered(CLEAN)["order_now"]


@pytest.mark.parametrize("period", [None, "week"])
@pytest.mark.parametrize(("table", "named"), ODD.values(), ids=ODD)
def test_odd_history_is_named_and_changes_little(table, named, period, clean):
    given = COSTS | {"period": period}
    result = orders(table, **given) if "one-off" in named else answering(orders, table, **given)
    assert re.search(named, repr(result.sales_reading))
    found = result.summary.set_index("item")["order_now"]
    if re.match("absurd|one-off", named):  # as if those cells were empty
        assert found.equals(
            ordered(
                table.assign(sales=table["sales"].where(table["sales"] < 700)), empty_as_zero=False
            )["order_now"]
        )
    assert list(found) == pytest.approx(list(clean), rel=0.25)
    assert list(found[1:3]) == pytest.approx(list(clean[1:3]), rel=0.03)


@pytest.mark.parametrize("table", [table for table, _ in ODD.values()], ids=ODD)
def test_each_can_be_overruled_as_advised(table):
    given = {"period": "week", "missing_periods": "zero"}
    first = inspect_sales(table, **given, drop_odd="all").odd.iloc[0]
    advised = re.search(r"keep_odd='(.*)'", first["note"])[1]
    for kept in (advised, [advised], True):
        reading = inspect_sales(table, **given, keep_odd=kept)
        assert first["what"] not in set(reading.odd["what"])
        assert reading.sold.sum(axis=None) == table["sales"].sum()


def test_a_kept_sale_counts_and_the_plan_has_a_note_on_one_that_is_not():
    notes = ordered(table := ODD["a one-off"][0])["note"]
    assert "sold 700" in notes["00000"] and not notes[1:].any()
    assert make_forecast(table, 1, keep_odd="00000")["sd"][0] > 50


@pytest.mark.parametrize("date", ["9999-12-31", "31/12/2999", "0000-00-00", 29991231])
def test_a_placeholder_is_no_date(date, clean):
    assert answering(ordered, with_row(date), asked=str(date))["order_now"].equals(clean)


def test_the_week_that_a_mistyped_row_leaves_empty_is_unknown():
    table = CLEAN.copy()
    table.loc[4 * 28 + 2, "date"] = "2052-07-21"
    assert np.isnan(
        answering(inspect_sales, table, asked="stray date. '00002'").sold.loc[WEEKS[28], "00002"]
    )


def test_an_item_that_is_new_in_an_unfinished_week_gets_no_order():
    days = pd.DataFrame({"date": pd.date_range(WEEKS[0], periods=30), "item": "old", "sales": 20})
    found = ordered(pd.concat([days, days[-1:].assign(item="new")]), period="week")
    assert found["order_now"]["new"] == 0 and "no whole period" in found["note"]["new"]


def test_a_backtest_meets_a_one_off_sale_but_no_absurd_value():
    log = answering(backtest, with_cells(([0, 1], 25), [700, 1e12]), 8, **COSTS).log
    assert log["demand"].max() == 700


def usual_histories():
    random, week = np.random.default_rng(0), np.arange(120)
    yield "a peak in every year", random.poisson(np.where(week % 52 == 40, 300, 10), (1, 120))
    yield "a first Christmas", random.poisson(np.where(week[:50] // 4 == 9, 300, 10), (1, 50))
    yield "a week that all share", random.poisson(np.where(week[:50] == 30, 300, 10), (5, 50))
    yield "a yearly closure", random.poisson(np.where(week % 52 == 15, 5, 100), (5, 120))
    yield "a jump", random.poisson(np.where(week > 116, 300, 10), (1, 120))
    yield "slow movers", random.poisson(0.1, (200, 120))
    yield "lumps", random.geometric(0.2, (30, 120)) * (random.random((30, 120)) < 0.2)
    yield "a large item that ends", np.vstack([1000 * (week < 119), random.poisson(30, (40, 120))])


@pytest.mark.parametrize(
    ("name", "sales"), list(usual_histories()), ids=lambda x: x if isinstance(x, str) else ""
)
def test_usual_history_is_left_alone(name, sales):
    assert inspect_sales(wide(sales)).odd.empty


def test_sales_after_a_long_closure_are_no_strays():
    table = CLEAN[~CLEAN["date"].between("2025-04-01", "2025-06-30")]
    assert inspect_sales(table, period="week", missing_periods="zero").odd.empty
