"""What was written against a release, or stored by one, keeps working.

released/interface-*.json list the names that each release added or changed, with their arguments:
`*` marks one that is given by keyword only, and `?` one that may be left out. The folder also has a
release's notebooks, runs that one made, and what one kept in a browser (see book/live).
"""

import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import papermill
import pytest
from notebook_imports import imports_of
from prose_values import execute

from rsslib import plan, solve
from rsslib.experiments import load, start
from rsslib.experiments.cli import main
from rsslib.experiments.listing import find
from rsslib.recursion import on_a_wide_enough_grid
from rsslib.solvers.labels import Labels
from rsslib.testbed import report_problem
from rsslib.value_functions import value_functions

ROOT = Path(__file__).parents[1]
RELEASED = Path(__file__).with_name("released")
INTERFACES = [json.loads(path.read_bytes()) for path in sorted(RELEASED.glob("interface-*.json"))]
CALLS = [
    pytest.param(name, arguments, id=f"{release['commit']}-{name}")
    for release in INTERFACES
    for name, arguments in release["names"].items()
]


def notebooks_of(commit):
    with ZipFile(RELEASED / f"notebooks-{commit}.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.endswith(".ipynb")}


COPIES = notebooks_of("721c3bc")
IMPORTS = sorted(
    {
        pair
        for copy in (*COPIES.values(), *notebooks_of("5ec8a82").values())
        for pair in imports_of(copy.decode())
    }
)
REPLACED = ("rsslib.solvers.pruning", "rsslib.solvers.reach", "rsslib.solvers.sweep")
SMALLER = {"shipments": {"series": 4}, "replanning": {"series": 12}}  # which have no quick size
# The other tests run those that have not changed since.
REVISED = [name for name, copy in COPIES.items() if copy != (ROOT / name).read_bytes()]


@pytest.mark.parametrize(("name", "arguments"), CALLS)
def test_a_released_call_is_still_accepted(name, arguments):
    promised = pkgutil.resolve_name(name)
    if arguments is None:
        assert not inspect.isfunction(promised)
        return
    signature = inspect.signature(promised)
    names = {argument: argument.strip("*?") for argument in arguments.split()}
    in_order = [name for argument, name in names.items() if not argument.startswith("*")]
    required = [name for argument, name in names.items() if not argument.endswith("?")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    signature.bind_partial(*in_order)
    signature.bind(**dict.fromkeys(names.values()))
    signature.bind(**dict.fromkeys(required))


@pytest.mark.parametrize("release", INTERFACES, ids=lambda release: release["commit"])
def test_released_parameters_and_targets_remain(release):
    for notebook, parameters in release["notebooks"].items():
        assert set(parameters.split()) <= set(papermill.inspect_notebook(ROOT / notebook))
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"))
    assert set(release["make"].split()) <= set(targets)


@pytest.mark.book
@pytest.mark.parametrize("name", REVISED)
def test_a_readers_copy_of_a_released_notebook_runs(name, tmp_path):
    for folder in ("notebooks", "published"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / name).write_bytes(COPIES[name])
    sizes = find(Path(name).stem).quick if "experiments/" in name else {}
    executed, _ = execute(tmp_path / name, sizes | SMALLER.get(Path(name).stem, {}))
    assert any(cell.get("outputs") for cell in executed.cells)


@pytest.mark.parametrize(("module", "name"), IMPORTS)
def test_what_a_released_notebook_imports_is_there_or_says_what_to_do(module, name):
    advice = pytest.raises(ImportError, match="Download the chapter again")
    with advice if module in REPLACED else nullcontext():
        exec(f"from {module} import {name}", {})


@pytest.mark.parametrize("module", ["", ".book", ".site", ".book.site", ".experiments"])
def test_a_documented_module_runs_as_a_command(module):
    shown = subprocess.check_output([sys.executable, "-m", f"rsslib{module}", "--help"], text=True)
    assert shown.startswith("usage: ")


def test_old_paths_work_as_attributes_and_beside_an_updated_checkouts_old_folders(tmp_path):
    library = shutil.copytree(ROOT / "rsslib", tmp_path / "rsslib")
    (library / "planning" / "__pycache__").mkdir(parents=True)
    code = "import rsslib; print(rsslib.__file__, rsslib.planning.Plan, rsslib.forecast.Reading)"
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert str(library) in shown and "planner.planning.Plan" in shown


def test_a_released_item_table_with_headings_like_new_settings_is_read_as_before():
    forecast = pd.DataFrame({"item": ["a"], "W1": 20, "W2": 30})
    items = pd.DataFrame({"item": ["a"], "order_cost": 30, "holding_cost": 1, "backorder_cost": 9})
    others = {"Discounts": 5, "Pack sizes": "6x4", "Lost sales": 12, "Ongoing": "yes"}
    with pytest.warns(UserWarning, match="not used|Did you mean"):
        wide = plan(forecast, review_cost=1, cv=0.2, items=items.assign(**others))
    assert wide.schedule.equals(plan(forecast, review_cost=1, cv=0.2, items=items).schedule)


@pytest.mark.parametrize(
    ("experiment", "chapter"),
    [("timings", "run-times"), ("tables", "gap-tables"), ("grid", "beyond"), ("grid", "worth")],
)
def test_a_readers_released_run_opens_whole(experiment, chapter, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    shutil.copytree(RELEASED / "runs", tmp_path / "results")
    shutil.copytree(ROOT / "published" / "classes", tmp_path / "published" / "classes")
    monkeypatch.chdir(tmp_path)
    (folder,) = (RELEASED / "runs" / experiment).iterdir()
    parameters = json.loads((folder / "record.json").read_text("utf-8"))["parameters"]

    if chapter == "run-times":  # which also reads two newer experiments
        main(["run", "loops", "horizons=[5, 8]", "instances=1", "most_steps=1000000"])
        main(["run", "row_steps", "horizons=[4]"])

    result = load(experiment)
    assert result["solves"].equals(pd.read_csv(folder / "solves.csv"))
    assert parameters.items() <= result.parameters.items() and not result.listed
    executed, _ = execute(tmp_path / "notebooks" / f"{chapter}.ipynb", {})
    assert f"This is your own run; <code>python -m rsslib.experiments reset {experiment}" in str(
        executed
    )

    # A copy of the released experiment knows only the released parameters.
    start(experiment, parameters).save(solves=result["solves"])
    assert load(experiment).parameters == result.parameters


def test_value_functions_span_the_positions_that_they_did():
    G, _ = value_functions(report_problem(), reviews=[1, 4, 8])
    assert (G.index[0], G.index[-1]) == (-35, 627)


@pytest.mark.parametrize("lead_time", [1, 4])
def test_a_long_lead_time_leaves_every_plan_listed_and_some_work_counted(lead_time):
    """Released chapters list all 2^T plans, and divide by the count of comparisons."""
    problem = replace(report_problem(4), lead_time=lead_time)

    def every_plan(recursion):
        labels = Labels.terminal(recursion)
        for t in reversed(problem.periods):
            labels = labels.carried(recursion, t).branched(recursion, t)
        return labels.plans

    assert len(set(on_a_wide_enough_grid(problem, every_plan))) == 2**4
    assert all(solve(problem, method).work.comparisons for method in ("sdp", "kconvex"))
