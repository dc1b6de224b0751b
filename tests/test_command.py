"""The `rsslib` command, as it is typed."""

import os
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from test_forecast_columns import ADVISED

from rsslib import plan
from rsslib.commands import main

SAMPLES = Path(__file__).parents[1] / "notebooks" / "forecasts"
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
    flags = ""
    for _ in range(4):
        advice = "".join(run(f"inspect f.csv {flags}")[1:])
        if "Faulty: 0" in advice:
            break
        found = re.search(r"(?: --column (?:'.*?'|\w+=\w*))+| --[\w-]+(?: '.*?'| \d+)?", advice)[0]
        flags = re.sub(r" --column (?:'.*?'|\S+)", "", flags) if "--column" in found else flags
        flags += found
    assert run(f"plan f.csv {COSTS} {flags} --distribution poisson")[0] == 0
    assert list(pd.read_csv("plans/f/summary.csv")["item"]) == ["A", "B"]


def test_work_is_kept_when_a_file_is_held_open(run):
    Path("out/plan.xlsx").mkdir(parents=True)  # which cannot be replaced either
    status, _, error = run(f"plan $SAMPLES/long.csv {COSTS} -o out")
    assert status == 1 and "Close plan.xlsx" in error and Path("out-new/plan.xlsx").is_file()


def test_copying_the_notebook_never_overwrites_work(run):
    assert run("notebook mine")[0] == run("notebook mine")[0] == 0
    Path("mine/plan.ipynb").write_text("edited")
    assert run("notebook mine")[0] == 1
    assert Path("mine/plan.ipynb").read_text() == "edited"
