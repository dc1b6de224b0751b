"""The published run: showing it, checking a sample of it, reproducing it and replacing it."""

import json
import lzma
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest
from toy_project import RUNS, set_up, write_notebook, write_toy

from rsslib.book.execution import _outdated_pages
from rsslib.book.site.layout import Page
from rsslib.experiments import load
from rsslib.experiments.checking import check, sample
from rsslib.experiments.cli import main
from rsslib.experiments.journal import Finished
from rsslib.experiments.listing import experiments, find
from rsslib.experiments.publishing import differences_in
from rsslib.research.benchmark_set import OPTIMA

ROOT = Path(__file__).parents[1]
# The second sweep needs every row of the first, and each call leaves a trace.
WORK = """
import time

def square(x):
    with open("calls", "a") as calls:
        calls.write(f"{x} ")
    time.sleep(0.02)
    return {"square": x * x / 3, "seconds": time.perf_counter()}

squares = sweep(square, [{"x": x} for x in range(size)], workers=1)
shares = sweep(lambda x: {"share": x / squares["square"].sum()}, [{"x": 1}], workers=1)
table = squares.merge(shares, how="left")
"""
CALLS = Path("notebooks/experiments/calls")


@pytest.fixture(scope="module")
def published_toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    with pytest.MonkeyPatch.context() as patch:
        set_up(folder, patch)
        write_toy(work=WORK)
        main(["publish"])
        shutil.rmtree("results")
        CALLS.unlink()
    return folder


@pytest.fixture
def clone(published_toy, tmp_path, monkeypatch):
    shutil.copytree(published_toy, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RSSLIB_PROFILE", "published")


def published_files():
    return {path: path.read_bytes() for path in Path("published").rglob("*.*")}


def test_a_clone_shows_the_published_run_and_says_that_it_is_unchecked(clone):
    result = load("toy")
    assert result["squares"]["square"].tolist() == pytest.approx([0, 1 / 3, 4 / 3, 3], rel=1e-9)
    assert (result.published, result.listed, result.stale) == (True, True, True)
    assert (result.profile, result.record["seed"]) == ("full", 7)
    assert "published run" in result._repr_html_() and "not yet checked" in result._repr_html_()
    assert not CALLS.exists()


def test_a_check_recomputes_only_its_sample_and_only_once(clone):
    outcome = check(find("toy"), seconds=1e-9)
    assert (outcome.recomputed, outcome.cases, outcome.differences) == (1, 5, [])
    assert not CALLS.exists()  # the quickest case is that of the second sweep
    main(["update"])
    main(["update"])
    assert sorted(CALLS.read_text().split()) == ["0", "1", "2", "3"]
    assert not load("toy").stale
    assert "all of its 5 cases gave the published results" in load("toy")._repr_html_()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x * x / 3", "x * x / 3 + (x == 2)", "row 3 (x 2): square is 2.3333333, not 1.3333333"),
        ('how="left")', 'how="left").assign(x=9)', "row 1 (x 0): x is 9, not 0"),
        ("range(size)", "range(size + 1)", "has no case {'x': 4}"),
        ("range(size)", "range(size - 1)", "has 3 rows, and the published table 4"),
        ("x * x / 3", "x / 0", "ZeroDivisionError"),
    ],
)
def test_a_change_is_reported_by_a_build_and_fails_a_check(clone, capsys, old, new, message):
    write_toy(work=WORK.replace(old, new))
    main(["update"])
    assert message in capsys.readouterr().out
    assert load("toy").stale and "DIFFERENCE" in load("toy")._repr_html_()
    with pytest.raises(SystemExit, match='make publish EXPERIMENT="toy"'):
        main(["check"])


def change_a_square(folder):
    (path,) = folder.glob("squares.csv*")
    pd.read_csv(path).replace({"square": {3: 4}}).to_csv(path, index=False)


@pytest.mark.parametrize(
    ("command", "changed", "message"),
    [
        ("check", "published", "square is 3, not 4"),
        ("reproduce", "published", "square is 3, not 4"),
        ("reproduce", "shown", "square is 4, not 3"),
    ],
)
def test_a_table_changed_after_a_check_fails_the_next(clone, command, changed, message):
    main([command])
    toy = find("toy")
    assert check(toy).differences == []
    change_a_square(toy.published if changed == "published" else toy.current())
    assert load("toy").check is None
    assert check(toy).differences == [f"squares, row 4 (x 3): {message}"]
    with pytest.raises(SystemExit, match="make publish"):
        main(["check"])


def test_a_check_lapses_with_other_cases_another_record_or_other_fields(clone):
    toy, cases = find("toy"), Path("published/toy.cases.json.xz")
    outcome, record = check(toy), toy.published / "record.json"
    undigested = {k: v for k, v in outcome._asdict().items() if k not in ("shown", "published")}
    for path, content in {
        cases: lzma.compress(b"[]"),
        record: record.read_bytes().replace(b'"cores": ', b'"cores": 1'),
        toy.check_file: json.dumps(undigested | {"runs": ["2026", "2026"]}).encode(),
    }.items():
        original = path.read_bytes()
        path.write_bytes(content)
        assert load("toy").check is None and load("toy").stale
        path.write_bytes(original)
        assert load("toy").check == outcome


@pytest.fixture
def chapter(clone):
    write_notebook("notebooks/chapter.ipynb", nbformat.v4.new_code_cell("load('toy')"))
    return Page("notebooks/chapter")


def test_a_chapters_copy_keeps_the_check_until_its_table_changes(chapter, monkeypatch):
    check(find("toy"))
    for name, content in chapter.files_read().items():
        Path("copy", name).parent.mkdir(parents=True, exist_ok=True)
        Path("copy", name).write_bytes(content)
    monkeypatch.chdir("copy")
    assert load("toy").check.differences == []
    change_a_square(find("toy").published)
    assert load("toy").check is None


def test_the_book_reruns_a_page_after_its_table_or_the_stored_optima_change(chapter, monkeypatch):
    monkeypatch.setattr("rsslib.book.execution.LIBRARY", Path("rsslib").absolute())
    Path(OPTIMA).parent.mkdir()
    Path(OPTIMA).write_text("before")
    built = SimpleNamespace(found_docs={chapter.path})
    assert _outdated_pages(None, built) == [chapter.path] and _outdated_pages(None, built) == []
    change_a_square(find("toy").published)
    assert _outdated_pages(None, built) == [chapter.path]
    Path(OPTIMA).write_text("after")
    assert _outdated_pages(None, built) == [chapter.path]


def test_reproducing_lists_each_difference_and_shows_the_new_run_until_the_code_changes(
    clone, capsys
):
    before = published_files()
    write_toy(work=WORK.replace("x * x / 3", "x + 0.5"))
    main(["reproduce"])
    assert capsys.readouterr().out.count("squares, row") == 4
    result = load("toy")
    assert result["squares"]["square"].tolist() == [0.5, 1.5, 2.5, 3.5]
    assert (result.published, result.listed, result.stale) == (False, True, False)
    assert published_files() == before
    write_toy(work=WORK)
    assert load("toy").published and load("toy").check is None


def test_only_a_result_that_moved_is_published_again(clone):
    before = published_files()
    main(["publish"])
    assert published_files() == before
    write_toy(work=WORK.replace("x * x / 3", "x + 0.5"))
    main(["publish", "toy"])
    shutil.rmtree("results")
    main(["check"])
    assert load("toy").published and load("toy")["squares"]["square"][0] == 0.5


def test_own_runs_and_profiles_come_before_the_published_run(clone):
    main(["run", "toy", "seed=8"])
    main(["update"])
    assert (load("toy").parameters, load("toy").listed) == ({"size": 2, "seed": 8}, False)
    main(["reset"])
    assert load("toy").published
    main(["update", "--profile", "default"])
    assert (len(load("toy")["squares"]), load("toy").profile) == (2, "default")


def test_other_listed_values_run_at_the_default_sizes_and_fail_a_check(clone):
    Path("notebooks/experiments/runs.yml").write_text(RUNS.replace("seed: 7", "seed: 8"))
    assert load("toy").parameters == {"size": 2, "seed": 8}
    with pytest.raises(SystemExit, match="toy has no published run"):
        main(["check"])


def test_clocks_and_rounding_are_no_difference():
    then = pd.DataFrame({"cost": [1e3, 0, 5, None], "seconds": 1.0, "hit_limit": False, "by": "a"})
    now = then.assign(cost=[1e3 + 1e-4, 1e-12, 6, None], seconds=2.0)
    assert list(differences_in("t", now.assign(hit_limit=[False, False, True, False]), then)) == []
    assert list(differences_in("t", now.assign(by=["a", "b", "a", "a"]), then)) == [
        "t, row 2 (by a): by is b, not a",
        "t, row 3 (by a): cost is 6, not 5",
    ]


def test_a_sample_is_seeded_fits_its_time_and_reaches_every_sweep():
    cases = {(0, str(n)): Finished([], 0.1) for n in range(1000)}
    cases |= {(1, "quick"): Finished([], 0.1), (1, "slow"): Finished([], 60)}
    chosen = sample(cases, 2.05)
    assert chosen == sample(dict(reversed(cases.items())), 2.05)
    assert len(chosen) == 20 and (1, "quick") in chosen
    assert max(int(case) for sweep, case in chosen if sweep == 0) > 500


def test_every_experiment_of_the_book_is_published_in_a_few_megabytes(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("RSSLIB_PROFILE", "published")
    assert {experiment.profile for experiment in experiments()} == {"published"}
    assert sum(map(len, published_files().values())) < 6_000_000
    assert [
        path for path, content in published_files().items() if b"site-packages" in content
    ] == []


@pytest.mark.book
def test_a_changed_solver_is_caught(tmp_path):
    for folder in ("rsslib", "notebooks", "published"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    solver = tmp_path / "rsslib/recursion/operators.py"
    right, off_by_one = (
        "Rule(int(ordering[-1]) - self.zero,",
        "Rule(int(ordering[-1]) - 1 - self.zero,",
    )
    assert right in (code := solver.read_text("utf-8"))
    solver.write_text(code.replace(right, off_by_one), "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "rsslib.experiments", "check", "tables"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "DIFFERENCE" in done.stdout
