"""A plan survives its workers, its folder holds one whole plan, and its notes explain it."""

import csv
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import psutil
import pytest

from rsslib import plan
from rsslib.planner.parallel import run_all

COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10, "cv": 0.2}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def planned(names, **options):
    return plan(pd.DataFrame({"item": names, "W1": 20, "W2": 30, "W3": 40}), **COSTS | options)


def test_a_killed_worker_loses_only_an_item_that_kills_again(tmp_path):
    def job(n):
        if n == 70 or (n == 5 and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os._exit(1)
        return n

    results = run_all([partial(job, n) for n in range(130)], workers=2, progress=False)
    assert "worker died twice" in results.pop(70)
    assert results == [n for n in range(130) if n != 70]


BUSY = """
import os, pathlib, time
from rsslib.planner.parallel import run_all
run_all([lambda: (pathlib.Path(f"{os.getpid()}.busy").touch(), time.sleep(600))] * 20, 2, False)
"""


@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_leaves_no_workers(stop, tmp_path):
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    run = subprocess.Popen([sys.executable, "-c", BUSY], cwd=tmp_path, preexec_fn=heeding)
    while len(list(tmp_path.glob("*.busy"))) < 2 and run.poll() is None:
        time.sleep(0.1)
    family = psutil.Process(run.pid).children(recursive=True)
    run.send_signal(getattr(signal, stop))
    run.wait(120)
    for _ in range(600):
        if not (alive := list(filter(is_at_work, family))):
            break
        time.sleep(0.1)
    for process in alive:
        process.kill()
    assert len(family) >= 2 and not alive


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("held", ["plan.xlsx", "schedule.csv", "skipped.csv", "summary.csv"])
def test_a_file_that_is_held_open_leaves_one_whole_plan(held, tmp_path, monkeypatch):
    def replace(source, target):
        if target.name == held:
            raise PermissionError(13, "Access is denied", str(source), None, str(target))
        os.replace(source, target)

    planned(["old"]).write(tmp_path)
    (tmp_path / "schedule.csv").unlink()
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(ValueError, match=f"unchanged. Close {held}"):
        planned(["new"]).write(tmp_path)
    assert contents(tmp_path) == before


def test_the_next_run_clears_up_after_a_killed_write(tmp_path):
    script = f"""
import os, pathlib, pandas, rsslib
pathlib.Path.replace = lambda a, b: os._exit(1) if b.name == "skipped.csv" else os.replace(a, b)
rsslib.plan(pandas.DataFrame({{"period": [1], "mean": 9}}), **{COSTS}).write(".")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    assert list(tmp_path.glob(".writing-*"))
    paths = planned(["new"]).write(tmp_path)
    assert set(tmp_path.iterdir()) == set(paths)


def test_no_locale_finds_a_formula(tmp_path):
    names = ["a;=1+1", 'b;"=1+1', "c,=1+1", "d; +1", "＝1+1", "＠a"]
    planned(names).write(tmp_path)
    lines = (tmp_path / "summary.csv").read_text("utf-8-sig").splitlines()
    for separator in ",;\t":
        cells = [cell for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+@＝＠"))]
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"]
    assert {cell.value for cell in sheet["A"][1:]} == set(names)


@posix_only
def test_a_control_character_in_a_files_name(tmp_path):
    (path := tmp_path / "a\x01\udcffb.csv").write_text("period,mean,x\x02\n1,20,y")
    plan(path, **COSTS).write(tmp_path)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"]["A2"].value == "ab"


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"initial_inventory": 500}, "never orders: the stock on hand and on order covers"),
        ({"unit_cost": 50}, "never orders: buying a unit (50) costs more"),
        ({"order_cost": 9999}, "never orders: an order and its review would cost more"),
        ({"max_order": 25}, "largest orders fall short of the forecast by period 3"),
        ({"allowed_reviews": [3]}, "No new order arrives before period 3"),
        ({"lead_time": 3}, "No order can arrive"),
    ],
)
def test_a_surprise_is_explained(options, note):
    assert note in planned(["a"], **options).summary["note"][0]
    assert planned(["a"]).summary["note"][0] == ""
