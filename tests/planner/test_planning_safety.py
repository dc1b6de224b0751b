"""A plan survives its workers, its folder holds one whole plan, and its notes explain it."""

import csv
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import dask
import joblib
import openpyxl
import pandas as pd
import psutil
import pytest

from rsslib import plan
from rsslib.planner.jobs import run_jobs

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

    results = run_jobs([partial(job, n) for n in range(130)], workers=2, progress=False)
    assert results.pop(70).endswith("lack of memory. A larger unit= needs less.")
    assert results == [n for n in range(130) if n != 70]


def test_on_dask_too_a_killed_worker_loses_only_its_item():
    distributed = pytest.importorskip("distributed")
    jobs = [partial(os._exit, 1) if n == 7 else partial(abs, n) for n in range(12)]
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # only to be quick
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        results = run_jobs(jobs, workers=-1, progress=False)
    assert "worker died twice" in results.pop(7)
    assert results == [n for n in range(12) if n != 7]


BUSY = """
import os, pathlib, time
from rsslib.parallel import run_all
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


WRITER = f"""
import pandas, pathlib, rsslib, sys, time
made = rsslib.plan(pandas.DataFrame({{"item": [sys.argv[1]], "W1": 9, "W2": 9}}), **{COSTS})
pathlib.Path(sys.argv[1]).touch()
while not (pathlib.Path("a").exists() and pathlib.Path("b").exists()):
    time.sleep(0.01)
for _ in range(25):
    made.write("out")
"""


def test_two_runs_into_one_folder_take_turns(tmp_path):
    runs = [subprocess.Popen([sys.executable, "-c", WRITER, name], cwd=tmp_path) for name in "ab"]
    assert [run.wait(300) for run in runs] == [0, 0]
    summary, schedule = (pd.read_csv(tmp_path / f"out/{x}.csv") for x in ("summary", "schedule"))
    assert {*summary["item"]} == {*schedule["item"]} and len(contents(tmp_path / "out")) == 4


def test_without_locks_a_second_run_is_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    (theirs := tmp_path / ".writing-theirs").mkdir()
    with pytest.raises(ValueError, match="Another run is writing"):
        planned(["a"]).write(tmp_path)
    os.utime(theirs, (0, 0))
    assert len(planned(["a"]).write(tmp_path)) == len(contents(tmp_path))


def command(tmp_path, items=1, **options):
    rows = "".join(f"item {n},{t},9\n" for n in range(items) for t in range(1, 9))
    (tmp_path / "f.csv").write_text(f"item,period,mean\n{rows}")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in COSTS.items()]
    words = [sys.executable, "-m", "rsslib", "plan", "f.csv", "-o", "out", "--workers=1", *flags]
    return subprocess.Popen(words, cwd=tmp_path, stdout=-1, stderr=-1, text=True, **options)


@posix_only
@pytest.mark.parametrize("room", [100, 12_000])  # the second runs out in the workbook
def test_a_full_disk_gives_one_error_and_leaves_the_old_plan(room, tmp_path):
    import resource

    planned(["old"]).write(tmp_path / "out")
    before, limit = contents(tmp_path / "out"), (resource.RLIMIT_FSIZE, (room, room))
    run = command(tmp_path, 40, preexec_fn=partial(resource.setrlimit, *limit))
    (error,) = run.communicate()[1].splitlines()
    assert run.returncode == 1 and error.startswith("rsslib: error: Cannot write to out (")
    assert contents(tmp_path / "out") == before and {*contents(tmp_path)} == {"f.csv", "out"}


@posix_only
def test_an_interrupt_during_the_imports_is_quiet(tmp_path):
    run = command(tmp_path, preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL))
    while not any("numpy" in one.path for one in psutil.Process(run.pid).memory_maps()):
        time.sleep(0.005)
    run.send_signal(signal.SIGINT)
    assert run.communicate()[1] == "rsslib: error: interrupted.\n" and run.returncode == 130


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
