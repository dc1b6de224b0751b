"""The `rsslib` command, as it is typed."""

import os
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from test_forecast_columns import ADVISED

from rsslib import backtest, make_forecast, plan
from rsslib.planner import tables
from rsslib.planner.commands import main

SAMPLES = Path(__file__).parents[2] / "notebooks" / "forecasts"
COSTS = "--order-cost 60 --review-cost 10 --holding-cost 1 --backorder-cost 10"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAMPLES", str(SAMPLES))

    def typed(line):
        status = main([os.path.expandvars(word) for word in shlex.split(line)])
        return status, *capsys.readouterr()

    return typed


def test_the_command_writes_the_librarys_plan(run):
    flags = "--items $SAMPLES/items.csv --on-order 0,5 --pack-size 6 --ongoing"
    status, out, _ = run(f"plan $SAMPLES/long.csv {COSTS} {flags}")
    costs = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
    settings = {"items": SAMPLES / "items.csv", "on_order": [0, 5], "pack_size": 6, "ongoing": True}
    plan(SAMPLES / "long.csv", **costs, **settings).write("python")
    assert status == 0 and "Items planned: 2" in out
    assert Path("plans/long/summary.csv").read_bytes() == Path("python/summary.csv").read_bytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"plan none.csv {COSTS}", "none.csv: cannot open"),
        ("plan $SAMPLES/long.csv", "give --order-cost, --review-cost"),
        (f"plan $SAMPLES/long.csv {COSTS} --lead-time 1.5", "--lead-time must be a whole number"),
        (f"plan $SAMPLES/wide-excel-export.csv {COSTS} --lead-time -1", "--lead-time must"),
        (f"plan $SAMPLES/long.csv {COSTS} -o $SAMPLES/long.csv", "Cannot write"),
    ],
)
def test_errors_are_plain(line, message, run):
    status, _, error = run(line)
    assert status == 1 and error.startswith("rsslib: error: ") and message in error


@pytest.mark.parametrize("text", ADVISED.values(), ids=ADVISED)
def test_advice_can_be_typed_as_it_is_given(text, run):
    Path("f.csv").write_text(text.replace("|", "\n"))
    advice = "".join(run("inspect f.csv --no-sales")[1:])
    flags = " ".join(
        re.findall(r"(?m)^\d\. .*\n.*\n +(.*)", advice) or re.findall("--ragged", advice)
    )
    assert run(f"plan f.csv {COSTS} {flags} --distribution poisson")[0] == 0
    assert list(pd.read_csv("plans/f/summary.csv")["item"]) == ["A", "B"]


def test_work_is_kept_when_a_file_is_held_open(run):
    Path("out/plan.xlsx").mkdir(parents=True)  # which cannot be replaced either
    status, _, error = run(f"plan $SAMPLES/long.csv {COSTS} -o out")
    assert status == 1 and "Close plan.xlsx" in error and Path("out-new/plan.xlsx").is_file()
    first = Path("out-new/summary.csv").read_bytes()
    assert "out-new-2 meanwhile" in run(f"plan $SAMPLES/long.csv {COSTS} --ongoing -o out")[2]
    assert (
        Path("out-new/summary.csv").read_bytes()
        == first
        != Path("out-new-2/summary.csv").read_bytes()
    )


@pytest.mark.parametrize("command", ["inspect", "forecast", f"orders {COSTS}", f"backtest {COSTS}"])
def test_every_command_shows_and_saves_how_it_read_the_sales(run, command):
    rows = "".join(
        f"{day},007,5,12.5,Paid\n{day},007,9,22.5,Void\n"
        for day in pd.date_range("2020-01-06", periods=24, freq="7D")
    )
    Path("s.csv").write_text(f"Sold on,SKU,Qty,Sales,Status\n{rows}")
    flags = "--drop-rows status=void --ignore-columns Sales --keep-odd 007 --save-settings s.toml"
    status, out, error = run(f"{command} s.csv {flags}")
    facts = [
        "sales: 'Qty'",
        "rows: 24 of 48",
        "24 week(s), from 2020-01-06",
        "'007' 120 (5.0 a week)",
    ]
    assert status == 0 and not error and all(fact in out for fact in facts)
    assert facts[-1] in run(f"{command} s.csv --settings s.toml")[1]
    if command != "inspect":
        assert all(fact in Path("plans/s/sales-reading.txt").read_text() for fact in facts)
    if command.startswith("orders"):
        assert (
            dict(pd.read_excel("plans/s/plan.xlsx", "reading", engine="openpyxl").to_numpy())[
                "sales"
            ]
            == "'Qty'"
        )


@pytest.mark.parametrize("manual", ["history.md", "forecasts.md"])
def test_a_manual_shows_what_its_command_prints(run, manual):
    Path("notebooks").symlink_to(SAMPLES.parent)
    text = (SAMPLES.parents[1] / "book" / manual).read_text("utf-8")
    (first, *others) = re.findall(r"(?s)```sh\nrsslib (.*?)```", text)
    _, out, error = run(first)
    shown = re.search(r"(?s)```text\n(.*?)```", text)[1]
    assert shown.split() == (error or out.split("\n\n")[1]).split()
    assert all(run(line.replace("\\\n", ""))[::2] == (0, "") for line in others)


def test_inspect_tells_a_forecast_from_sales_and_can_be_told(run):
    for year, kind in [(2020, "past sales"), (2127, "a forecast")]:
        Path("f.csv").write_text(f"item,date,quantity\na,{year}-01-06,5\na,{year}-01-13,6\n")
        assert f"This is read as {kind}" in run("inspect f.csv")[1]
        assert "busiest" in run("inspect f.csv --sales")[1]
        assert "spread" in run("inspect f.csv --no-sales --first-period 2020-01-06")[1]


def test_names_that_look_like_formulas_come_back_from_our_own_forecast(run):
    Path("s.csv").write_text("item,W1,W2,W3\n-5,9,9,9\n@x,9,9,9\n'tis,9,9,9\n")
    Path("stock.csv").write_text("item,stock\n-5,500\n@x,500\n'tis,500\n")
    run("forecast s.csv")
    assert (
        "Skipped: 0. To order now: 0"
        in run(f"plan plans/s/forecast.csv {COSTS} --items stock.csv")[1]
    )


def test_too_large_a_number_is_blamed_on_its_own_cause(run):
    Path("s.csv").write_text("item,W1,W2,W3\na,9,9,1e20\n")
    assert (
        "--lead-time must be at most"
        in run(f"orders s.csv {COSTS} --lead-time 5000 --keep-odd a")[2]
    )
    assert "its forecast reaches 1e+20" in run(f"plan s.csv {COSTS} --cv 0.2")[2]


def test_the_copied_notebooks_need_no_extension_of_jupyterlab(run):
    assert run("notebook")[0] == 0
    texts = [path.read_text("utf-8") for path in Path().glob("*.ipynb")]
    assert len(texts) == 2 and not any("{eval}" in text or ":::" in text for text in texts)


def test_copying_the_notebook_never_overwrites_work(run):
    assert run("notebook mine")[0] == run("notebook mine")[0] == 0
    Path("mine/plan.ipynb").write_text("edited")
    assert run("notebook mine")[0] == 1
    assert Path("mine/plan.ipynb").read_text() == "edited"


def test_the_commands_go_from_sales_to_a_backtest_and_to_orders(run, monkeypatch):
    monkeypatch.setenv("SALES", str(folder := SAMPLES.with_name("sales")))
    given = "$SALES/sales.csv --in-stock $SALES/in-stock.csv"
    files = {"history": folder / "sales.csv", "in_stock": folder / "in-stock.csv"}
    costs = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}

    assert run(f"backtest {given} {COSTS} --periods 4 --workers 1")[0] == 0
    expected = backtest(**files, periods=4, workers=1, **costs).total["cost"]
    assert pd.read_csv("plans/sales/backtest-total.csv")["cost"].tolist() == expected.tolist()

    settings = f"{COSTS} --items $SALES/stock.csv --lead-time 2 --workers 1"
    assert run(f"orders {given} {settings}")[0] == run(f"forecast {given}")[0] == 0
    assert run(f"plan plans/sales/forecast.xlsx {settings} --ongoing")[0] == 0
    state = {"items": folder / "stock.csv", "lead_time": 2, "ongoing": True}
    expected = plan(make_forecast(**files), **costs, **state, workers=1).summary
    for name in ("sales", "forecast"):
        orders = pd.read_csv(f"plans/{name}/summary.csv")["order_now"]
        assert orders.tolist() == expected["order_now"].tolist() and orders.any()


@pytest.mark.parametrize("lead_time", ["--lead-time 9", "--items items.csv"])
def test_orders_look_beyond_a_long_lead_time(run, lead_time):
    Path("sold.csv").write_text("week,sold\n" + "".join(f"{n},10\n" for n in range(1, 21)))
    Path("items.csv").write_text("item,lead_time\nsold,9\n")
    assert run(f"orders sold.csv {COSTS} {lead_time} --workers 1")[0] == 0
    costs = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
    expected = plan(make_forecast("sold.csv", 13), **costs, lead_time=9, ongoing=True).summary
    assert pd.read_csv("plans/sold/summary.csv")["cost"][0] == pytest.approx(expected["cost"][0])


def test_advice_on_sales_comes_as_flags(run):
    Path("sold.csv").write_text("date,qty\n2026-01-05,1\n2026-01-05,2\n2026-01-13,4\n")
    status, _, error = run("forecast sold.csv")
    assert status == 1 and "--period week" in error
    assert run("forecast sold.csv --period week")[0] == 0


def test_a_users_text_is_never_taken_for_an_option(run):
    assert "model=ets/none.csv: cannot open" in run("inspect model=ets/none.csv")[2]
    Path("f.csv").write_text("item,period,mean\nragged=True,1,5\nragged=True,2,5\n")
    assert "ragged=True" in run(f"plan f.csv {COSTS}")[1]


def test_advice_from_workers_has_flags(run):
    rows = "".join(f"i{n},{t},{50 if n else 5}\n" for n in range(12) for t in (1, 2))
    Path("f.csv").write_text(f"item,period,mean\n{rows}")
    status, _, warning = run(f"plan f.csv {COSTS} --workers 2")
    assert status == 0 and "(such as --cv 0.3), or --distribution poisson" in warning
    assert pd.read_csv("plans/f/skipped.csv")["reason"].str.contains("--cv 0.3").all()


def test_inspect_reads_several_files_as_one(run):
    Path("a.csv").write_text("item,W1,W2\na,1,2\n")
    Path("b.csv").write_text("item,W3,W4\na,3,2\n")
    assert "'a' 8 " in run("inspect a.csv b.csv")[1]


def test_advice_on_the_item_table_names_its_own_flags(run):
    error = run(f"plan $SAMPLES/long.csv {COSTS} --items $SAMPLES/items.csv --items-sheet 2")[2]
    assert error.endswith("Leave out --items-sheet.\n")


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("orders sold.csv --in-stock sold.csv --items items.csv", ["sold.csv", "items.csv"]),
        (
            "backtest sold.csv --in-stock sold.csv --items items.csv --periods 10",
            ["sold.csv", "items.csv"],
        ),
        ("plan both.csv --items both.csv --cv 0.2", ["both.csv"]),
    ],
)
def test_each_file_is_read_once_and_no_table_is_made_up(run, line, files, monkeypatch):
    sold = "".join(f"a,{week},10,1\n" for week in range(1, 61))
    Path("sold.csv").write_text(f"item,week,sold,in_stock\n{sold}")
    Path("items.csv").write_text("item,lead_time\na,9\n")
    Path("both.csv").write_text("item,lead_time,W1,W2,W3\na,1,20,30,40\n")
    read, usual = [], tables._read_bytes
    monkeypatch.setattr(
        tables, "_read_bytes", lambda *given: read.append(given[1]) or usual(*given)
    )
    monkeypatch.setattr(tables, "table_from_frame", None)
    assert run(f"{line} {COSTS} --workers 1")[0] == 0 and read == files
