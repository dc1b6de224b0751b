"""The experiment runner and the build, on a throw-away project."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from toy_project import RUNS, SQUARES, set_up, write_notebook, write_toy

from rsslib.experiments import listing, load, start, sweep, timed
from rsslib.experiments.cli import main
from rsslib.experiments.journal import JOURNAL, Finished, Journal
from rsslib.experiments.listing import find


def save_by_hand(size):
    start("toy", {"size": size, "seed": 7}).save(squares=pd.DataFrame({"square": [0.1 + 0.2]}))


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    set_up(tmp_path, monkeypatch)


def test_load_runs_a_missing_experiment_and_records_it(tmp_path):
    result = load("toy")
    assert result["squares"].to_dict("list") == {"x": [0, 1], "square": [0, 1]}
    assert (result.parameters, result.listed, result.stale) == ({"size": 2, "seed": 7}, True, False)
    assert (result.record["seed"], result.record["versions"]["numpy"]) == (7, np.__version__)
    executed = (result.folder / "toy.ipynb").read_text()
    assert "stderr" not in executed
    assert str(tmp_path) not in executed


def test_only_a_change_of_code_or_parameters_redoes_a_run():
    first = load("toy").folder
    write_toy(prose="New words.", defaults="size = 9\nseed = 7")
    main(["update"])
    assert load("toy").folder == first

    main(["update", "--profile", "full"])
    assert (len(load("toy")["squares"]), load("toy").listed) == (4, True)
    main(["update", "--profile", "default"])
    assert load("toy").folder == first

    write_toy(work=SQUARES.replace("x * x", "x + 5"))
    assert load("toy").stale
    main(["update"])
    assert list(load("toy")["squares"].square) == [5, 6]
    assert not first.exists()


@pytest.mark.parametrize(
    ("uses", "file", "old", "new", "is_redone"),
    [
        ("from rsslib import solve", "demand.py", "TAIL = 1e-12", "TAIL = 1e-11", True),
        ("from rsslib import solve", "demand.py", "The mean of each", "The average of each", False),
        ("from rsslib import solve", "planner/planning/lots.py", "3e-4", "4e-4", False),
        ("from rsslib import plan, solve", "planner/planning/lots.py", "3e-4", "4e-4", True),
        ("import rsslib", "planner/planning/lots.py", "3e-4", "4e-4", True),
        ("from rsslib.planner import x", "planner/planning/lots.py", "3e-4", "4e-4", True),
        ("import rsslib", "planner/planning/settings.py", "for each order", "per order", False),
        ("import rsslib", "planner/planning/settings.py", 'f"auto, ', 'f"auto or ', False),
        ("import rsslib", "plots/style.py", "0072B2", "000000", False),
        ("import rsslib", "planner/commands.py", "Give the first", "Name the first", False),
    ],
)
def test_only_what_can_change_a_result_outdates_it(uses, file, old, new, is_redone, monkeypatch):
    library = shutil.copytree(listing.LIBRARY, Path("library"))
    monkeypatch.setattr(listing, "LIBRARY", library)
    write_toy(work=uses)
    before, text = find("toy").fingerprint(), (library / file).read_text("utf-8")
    assert old in text
    (library / file).write_text(text.replace(old, new), "utf-8")
    assert (find("toy").fingerprint() != before) == is_redone


def test_own_run_is_not_listed_and_lasts_until_reset():
    main(["run", "toy", "size=3"])
    main(["update"])
    result = load("toy")
    assert (len(result["squares"]), result.listed) == (3, False)
    assert "reset toy" in result._repr_html_()
    main(["reset"])
    assert find("toy").current() is None


def test_running_cell_by_cell_saves_what_the_chapter_then_reads():
    save_by_hand(size=5)
    assert (load("toy")["squares"].square[0], load("toy").listed) == (0.1 + 0.2, False)
    save_by_hand(size=2)
    assert load("toy").listed


def test_a_chapters_changes_are_recomputed_small_and_never_saved(monkeypatch):
    write_toy(work=SQUARES.replace("x * x", "x + seed"))
    fresh = load("toy", size=None, seed=np.int64(9))
    assert fresh["squares"].to_dict("list") == {"x": [0], "square": [9]}
    assert (fresh.parameters, fresh.listed, fresh.stale) == ({"size": 1, "seed": 9}, False, False)
    assert "recomputed here" in fresh._repr_html_()
    assert list(load("toy", size=2, seed=9)["squares"].square) == [9, 10]
    assert not Path("results").exists()
    with pytest.raises(ValueError, match="Did you mean 'seed'"):
        load("toy", sead=7)
    with pytest.raises(ValueError, match="no case to run"):
        load("toy", size=0)

    monkeypatch.setenv("RSSLIB_PROFILE", "full")  # a chapter's defaults show any stored run
    stored = load("toy", size=2, seed=7)
    assert (len(stored["squares"]), stored.listed, stored.folder.exists()) == (4, True, True)


def test_a_run_prints_no_warning(capfd):
    load("toy")
    assert "WARNING" not in capfd.readouterr().err


def test_a_parameter_changed_midway_is_not_recorded():
    variables = {"size": 2, "seed": 7}
    run = start("toy", variables)
    variables["size"] = 3
    with pytest.raises(ValueError, match="changed after start"):
        run.save()


@pytest.mark.parametrize(
    ("save", "message"),
    [
        ("run.save(squares=table)\n1 / 0", r"toy.ipynb failed in cell \[5\].*1 / 0.*ZeroDivision"),
        (
            "run.save(squares=table)\nimport os; os._exit(1)",
            r"toy.ipynb failed.*_exit.*Kernel died",
        ),
        ("pass", "without calling save"),
    ],
)
def test_a_failed_run_says_why_and_keeps_the_finished_one(save, message):
    save_by_hand(size=5)
    finished = load("toy").folder
    write_toy(save=save)
    with pytest.raises(SystemExit, match=f"(?s){message}"):
        main(["update"])
    [cases] = finished.parent.glob(".resume-*")
    assert len(Journal(cases / JOURNAL).read()) == 5
    assert {path for path in finished.parent.iterdir() if path.is_dir()} == {finished, cases}


def test_a_killed_runner_leaves_nothing_that_looks_finished():
    stop = "import os; os.kill(int(os.environ['RUNNER']), 9); os._exit(1)"
    write_toy(save=f"run.save(squares=table)\n{stop}")
    runner = "import os; os.environ['RUNNER'] = str(os.getpid()); import rsslib.experiments as e"
    assert subprocess.call([sys.executable, "-c", f"{runner}; e.load('toy')"]) != 0
    assert list(Path("results").rglob("squares.csv"))
    assert find("toy").current() is None


@pytest.mark.parametrize(
    ("runs", "command", "message"),
    [
        (RUNS, "run toy sise=3", "'sise' is no parameter of toy.ipynb. Did you mean 'size'"),
        (RUNS, "run tyo", "Did you mean 'toy'"),
        (RUNS.replace("seed", "sead"), "update", "Did you mean 'seed'"),
        (RUNS.replace("full", "ful"), "update", "Did you mean 'full'"),
        (RUNS.replace(", seed: 7", ""), "update", "no default for seed"),
        (RUNS.replace("toy", "other"), "update", "other.ipynb does not exist"),
        ("toy: 3", "update", "needs `default"),
    ],
)
def test_a_slip_is_named_before_anything_runs(runs, command, message):
    Path("notebooks/experiments/runs.yml").write_text(runs)
    with pytest.raises(SystemExit, match=message):
        main(command.split())
    assert not Path("results").exists()


def test_sweep_gives_the_same_table_for_any_number_of_workers():
    def draws(seed):
        return [{"draw": value} for value in np.random.default_rng(seed).random(2)]

    cases = [{"seed": seed} for seed in range(5)]
    expected = [{**case, **row} for case in cases for row in draws(**case)]
    for workers in (1, 2):
        assert sweep(draws, cases, workers=workers).to_dict("records") == expected


def test_timings_are_refused_in_a_parallel_sweep():
    def case():
        return {"value": timed(lambda: 42)[0]}

    assert list(sweep(case, [{}], workers=1).value) == [42]
    with pytest.raises(ValueError, match="one at a time"):
        sweep(case, [{}], workers=2)


@pytest.mark.book
def test_build_reruns_only_what_changed_and_fails_until_it_is_mended():
    root = Path(__file__).parents[1]
    shutil.copy(root / "_config.yml", ".")
    shutil.copytree(root / "book", "book", ignore=shutil.ignore_patterns("*.md"))
    Path("_toc.yml").write_text("format: jb-book\nroot: intro\nchapters: [{file: notebooks/use}]")
    write_notebook(
        "notebooks/use.ipynb",
        nbformat.v4.new_code_cell(
            "from rsslib.experiments import load\n"
            "with open('executions.log', 'a') as log: log.write('x')\n"
            "load('toy')"
        ),
        nbformat.v4.new_markdown_cell("# Use\n\nRows: {eval}`len(load('toy')['squares'])`"),
    )

    def build(intro=None):
        if intro:
            Path("intro.md").write_text(f"# Intro\n\n{intro}")
        passed = subprocess.call([sys.executable, "-m", "rsslib.book"]) == 0
        return passed, len(Path("notebooks/executions.log").read_text())

    assert build("Words.") == (True, 1)
    assert build("{unknown}`role`") == (False, 1)
    assert build() == (False, 1)
    assert build("Other words.") == (True, 1)
    main(["run", "toy", "size=3"])
    assert build() == (True, 2)
    assert ">3</span>" in Path("_build/html/notebooks/use.html").read_text("utf-8")
    (record,) = Path("_build/html/results/toy").glob("*/record.json")
    assert json.loads(record.read_text())["parameters"]["size"] == 3

    main(["reset"])
    main(["publish"])
    write_toy(work=SQUARES.replace("x * x", "x + 5"))
    assert build() == (True, 3)
    page = Path("_build/html/notebooks/use.html").read_text("utf-8")
    assert "Results out of date" in page and "square is 5, not 0" in page
    assert Path("_build/html/published/toy/squares.csv.gz").exists()


INTERRUPTIBLE = """
import os
from pathlib import Path

def square(x, power):
    if x == 2 and power == 3 and not Path("died").exists():
        Path("died").touch()
        os._exit(1)
    with open("calls", "a") as calls:
        calls.write(f"{x}^{power} ")
    return {"value": x**power}

for power in (2, 3):
    table = sweep(lambda x: square(x, power), [{"x": x} for x in range(size + 2)], workers=1)
"""


@pytest.mark.parametrize(
    ("edit", "repeated"), [("", ""), ("size = size", "0^2 1^2 2^2 3^2 0^3 1^3 ")]
)
def test_a_killed_run_resumes_unless_its_code_changed(edit, repeated):
    write_toy(work=INTERRUPTIBLE)
    with pytest.raises(SystemExit, match="toy.ipynb failed"):
        main(["update"])
    calls = Path("notebooks/experiments/calls")
    calls.unlink()

    write_toy(work=INTERRUPTIBLE + edit)
    main(["update"])
    assert calls.read_text() == repeated + "2^3 3^3 "
    assert list(load("toy")["squares"].value) == [0, 1, 8, 27]
    assert not list(Path("results/toy").glob(".resume*"))


def test_a_half_written_case_is_redone(tmp_path):
    journal, one = Journal(tmp_path / JOURNAL), Finished([{"x": 1}], 0.5)
    journal.add({(0, "first"): one})
    whole = journal.file.read_bytes()
    journal.add({(0, "second"): one})
    both = journal.file.read_bytes()
    for length in range(len(whole), len(both)):
        journal.file.write_bytes(both[:length])
        assert journal.read() == {(0, "first"): one}
        journal.add({(0, "third"): one})
        assert list(journal.read()) == [(0, "first"), (0, "third")]
