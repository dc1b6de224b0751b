"""A buyer's week: open orders, the last plan, several files of sales and the settings file."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from asking import answering
from test_commands import run  # noqa: F401

from rsslib import make_forecast, orders, plan

ROOT = Path(__file__).parents[2]
WEEKS = pd.date_range("2027-01-04", periods=6, freq="7D")
FORECAST = pd.DataFrame(
    [(x, t, 10) for x in "ab" for t in WEEKS], columns=["item", "period", "mean"]
)
COSTS = {"order_cost": 30, "review_cost": 1, "holding_cost": 1, "backorder_cost": 10}
FLAGS = "--order-cost 30 --review-cost 1 --holding-cost 1 --backorder-cost 10"
RECORD_1 = """{"version": 1, "items": {"a": {"periods": ["2026-12-28", "2027-01-04", "2027-01-11"],
"mean": [10.0, 10.0, 10.0], "sd": [3.0, 3.0, 3.0], "stock": 25, "on_order": [3], "ordered": 40,
"lead_time": 2}}}"""
SETTINGS_1 = """version = 1
order-cost = 30
review_cost = 1  # either spelling
holding-cost = 1.0
lost-sale-cost = 4
on-order = [0.0, 5.0]
column = ["sales=Qty", "item=Name"]
keep = true
output = "out"

[backtest]
periods = 4
"""


def planned(**options):
    return plan(FORECAST, **COSTS, cv=0.2, lead_time=2, **options)


def same(first, second):
    return first.projection.equals(second.projection) and first.schedule.equals(second.schedule)


@pytest.mark.parametrize(
    "text",
    [
        "item,quantity,due\na,5,2027-01-04\na,7,2027-01-18\na,2,2027-01-12\nb,0,\n",
        "Open orders\n\nDue date;SKU;Open qty\n04.01.2027;a;5,0\n18.01.2027 09:30;a;9\nTotal;;14\n",
    ],
)
def test_open_orders_arrive_in_the_period_after_their_date(text, tmp_path):
    (tmp_path / "open.csv").write_text(text)
    table = pd.DataFrame({"item": ["a", "b"], "on_order_1": [5, 0], "on_order_3": [9, 0]})
    assert same(planned(open_orders=tmp_path / "open.csv"), planned(items=table))


def test_an_item_table_may_have_a_quantity_with_its_due_date():
    dated = pd.DataFrame({"item": ["a", "b"], "On order": [9, None], "Due date": [WEEKS[2], None]})
    table = pd.DataFrame({"item": ["a", "b"], "on_order_3": [9, 0]})
    assert same(planned(items=dated.assign(stock=3)), planned(items=table.assign(stock=3)))


def test_a_header_alone_means_no_open_orders(tmp_path):
    (tmp_path / "open.csv").write_text("item,quantity,due\n")
    assert same(planned(open_orders=tmp_path / "open.csv"), planned())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("a", 5, "soon"), "(?s)Items skipped: 1.*'soon' is not a due date"),
        (("a", 5, None), "(?s)Items skipped: 1.*the cell is empty"),
        (("a", -5, "2027-01-11"), "(?s)Items skipped: 1.*not a whole number of units"),
    ],
)
def test_an_odd_open_order_is_named(row, message):
    with pytest.warns(UserWarning, match=message):
        planned(open_orders=pd.DataFrame([row], columns=["item", "quantity", "due"]))


@pytest.mark.filterwarnings("error")
def test_an_order_that_cannot_serve_the_forecast_is_left_out_and_noted():
    rows = pd.DataFrame({"item": [*"az"], "quantity": 5, "due": ["2072-01-11", "2027-01-11"]})
    result = answering(planned, open_orders=rows, asked="It has 'z'")
    assert same(result, planned()) and "after the forecast ends" in result.summary["note"][0]


def test_open_orders_are_never_guessed_or_counted_twice():
    rows = pd.DataFrame({"item": ["a"], "quantity": 5, "date": "11/01/2027"})
    with pytest.raises(ValueError, match="No column is known as the due date"):
        planned(open_orders=rows)
    options = {"columns": {"due": "date"}}
    with pytest.raises(ValueError, match="could be swapped"):
        planned(open_orders=rows, open_order_options=options)
    with pytest.warns(UserWarning, match="Give them once"):
        planned(open_orders=rows, open_order_options=options | {"day_first": True}, on_order=[3])


def test_a_record_of_version_1_is_carried_forward(tmp_path):
    (tmp_path / "record.json").write_text(RECORD_1)
    table = pd.DataFrame({"item": ["a", "b"], "stock": [25 + 3 - 10, 0], "on_order_2": [40, 0]})
    carried = planned(previous=tmp_path, carry_forward=True)
    assert same(carried, planned(items=table))
    assert "from the plan of 2026-12-28 and its forecast" in carried.summary["note"][0]
    (tmp_path / "record.json").write_text(RECORD_1[:50])
    assert same(answering(planned, previous=tmp_path, asked="cannot be read"), planned())
    with pytest.raises(ValueError, match="found no earlier plan"):
        planned(previous=tmp_path / "none", carry_forward=True)


def weekly_sales(weeks):
    dates = pd.date_range("2026-09-07", periods=weeks, freq="7D")
    return pd.DataFrame({"week": dates, "item": "a", "sold": ([9, 12, 10, 11] * 5)[:weeks]})


@pytest.mark.filterwarnings("error")
def test_goods_that_were_ordered_and_have_not_turned_up_stop_the_run(tmp_path):
    terms = COSTS | {"lead_time": 2, "previous": tmp_path}
    first = orders(weekly_sales(12), **terms, initial_inventory=22)
    assert first.write(tmp_path, keep=True)[0] == tmp_path / "2026-11-30" / "plan.xlsx"
    ordered, sales = int(first.summary["order_now"][0]), weekly_sales(13)
    assert ordered > 20
    answering(orders, sales, **terms, initial_inventory=22 - 9, asked="nor on order: 'a'")
    with pytest.raises(ValueError, match="nor on order"):  # last week's answer is spent
        orders(sales, **terms, initial_inventory=22 - 9, stock_checked="2026-11-30")
    orders(sales, **terms, initial_inventory=22 - 9 + ordered)  # it came early
    on_its_way = orders(sales, **terms, initial_inventory=22 - 9, on_order=[0, ordered])
    assert same(orders(sales, **terms, carry_forward=True), on_its_way)
    with pytest.raises(ValueError, match="take them out of the open orders"):
        orders(sales, **terms, initial_inventory=22 - 9 + ordered, on_order=[ordered])
    with pytest.raises(ValueError, match="same stock as in the last plan"):
        orders(sales, **terms, initial_inventory=22, on_order=[0, ordered])


def test_a_kept_plan_outlasts_a_second_run_in_its_period(tmp_path):
    before = planned().write(tmp_path, keep=True)[1].read_bytes()
    planned().write(tmp_path, keep=True)
    with pytest.warns(UserWarning, match="had another plan.*earlier-1"):
        planned(initial_inventory=50).write(tmp_path, keep=True)
    assert (tmp_path / "2027-01-04" / "earlier-1" / "summary.csv").read_bytes() == before


def test_several_tables_of_sales_are_read_as_one():
    sales = pd.concat([weekly_sales(13), weekly_sales(13).tail(1).assign(item="A new one")])
    old, new = sales.iloc[:12], sales.iloc[12:][["sold", "item", "week"]]
    assert make_forecast([old, new]).equals(make_forecast(sales))
    with pytest.raises(ValueError, match="an earlier file also has the sales of 'a' in 2026-11-30"):
        make_forecast([sales.iloc[:13], new], period="week")


@pytest.fixture
def shop(run):  # noqa: F811
    weekly_sales(16).set_axis(["week", "Name", "Qty"], axis=1).to_csv("sales.csv", index=False)
    return run


def summary_in(folder):
    (file,) = Path(folder).rglob("summary.csv")
    return file.read_text("utf-8")


def test_a_settings_file_of_version_1_is_its_flags_and_typed_flags_overrule_it(shop):
    Path("conf").mkdir()
    Path("conf/shop.toml").write_text(SETTINGS_1, "utf-8-sig", newline="\r\n")
    assert shop("orders sales.csv --settings conf/shop.toml --backorder-cost 10")[0] == 0
    shop(f"orders sales.csv {FLAGS} --on-order 0,5 --column sales=Qty --column item=Name -o typed")
    assert summary_in("conf/out/2026-12-28") == summary_in("typed")
    assert "over 4 periods" in shop("backtest sales.csv --settings conf/shop.toml")[1]
    shop("orders sales.csv --settings conf/shop.toml --no-keep -o flat")
    assert Path("flat/summary.csv").exists()


def test_saved_settings_give_the_same_plan_and_replace_no_others(shop):
    Path("my items.csv").write_text("item,Wait\na,1 week\n")
    typed = f"{FLAGS} --column sales=Qty --items 'my items.csv' --items-column lead_time=Wait"
    typed += " --periods 9 --no-ongoing --allowed-reviews 1,3,5 --supplier 'Süd \"x\"'"
    assert shop(f"orders sales.csv {typed} --save-settings conf/s.toml")[0] == 0
    assert shop("orders sales.csv --settings conf/s.toml -o again")[0] == 0
    assert summary_in("again") == summary_in("plans")
    saved = Path("conf/s.toml").read_bytes()
    status, _, error = shop(f"orders sales.csv {typed} --pack-size 2 --save-settings conf/s.toml")
    assert (
        status == 1 and "may hold your work" in error and Path("conf/s.toml").read_bytes() == saved
    )
    assert (
        shop("orders sales.csv --save-settings bad.toml")[0] == 1 and not Path("bad.toml").exists()
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1\n", "", "needs the line `version = 1`"),
        ("version = 1", "version = 2", "needs a newer rsslib"),
        ("order-cost", "oder-cost", "Did you mean 'order-cost'"),
        ("keep = true", "order_cost = 3", "order-cost twice"),
        ("keep = true", "answers = 3", "answers must be a list"),
        ("1.0", "1,0", r"line 4.*0\.25 and not 0,25"),
        ("1.0", '"one"', "holding-cost must be a number"),
        ("keep = true", 'keep = "no"', "keep must be true or false"),
        ("sales=Qty", "Qty", "column must be a list such as"),
    ],
)
def test_a_slip_in_a_settings_file_is_named(shop, old, new, message):
    Path("s.toml").write_text(SETTINGS_1.replace(old, new))
    status, _, error = shop("orders sales.csv --settings s.toml")
    assert status == 1 and re.search(f"s.toml: .*{message}", error)


@pytest.mark.book
def test_the_manuals_week_runs_as_printed(run):  # noqa: F811
    shutil.copytree(ROOT / "notebooks" / "cafe", ".", dirs_exist_ok=True)
    manual = (ROOT / "book" / "suppliers.md").read_text("utf-8")
    blocks = re.findall(r"(?s)```(sh|text|toml)\n(.*?)```", manual)
    commands = [text.replace("\\\n", "").removeprefix("rsslib ") for x, text in blocks if x == "sh"]
    first, stale, carried, replayed = results = list(map(run, commands))
    assert [status for status, _, _ in results] == [0, 1, 0, 0]
    assert "--stock-checked 2027-03-15" in stale[2]
    assert dict(blocks)["text"] in re.sub(r" +\n", "\n", first[1])
    assert dict(blocks)["toml"] == Path("cafe.toml").read_text("utf-8")
    assert first[1].count("Purchase order for") == carried[1].count("Purchase order for") == 3
    assert "neither in stock nor on order" in stale[2] and "same stock" in stale[2]
    assert "neither in stock" not in carried[2] and "of purchases" in replayed[1]
    assert sorted(path.name for path in Path("plans/sales").glob("*/")) == [
        "2027-03-08",
        "2027-03-15",
    ]
