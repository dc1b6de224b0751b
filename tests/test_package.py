"""The built wheel works away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SOLVE_WITHOUT_EXTRAS = """
import sys
extras = "IPython dask joblib openpyxl papermill threadpoolctl tqdm xlrd yaml"
sys.modules.update(dict.fromkeys(extras.split()))  # importing any of them now fails
sys.path.insert(0, sys.argv[1])
import rsslib, rsslib.plots, rsslib.testbed
cost = rsslib.solve(rsslib.testbed.report_problem()).cost
print(rsslib.__file__.startswith(sys.argv[1]), round(cost))
from rsslib.research import benchmark_set
base = benchmark_set.problems(horizon=10, pattern="DEC", K=320, W=20, cv=0.4)
print(round(rsslib.compare(base, ["kconvex"])["best_known"][0]))
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_solves_and_compares_without_any_extra(wheel, tmp_path):
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    run = [sys.executable, "-c", SOLVE_WITHOUT_EXTRAS, tmp_path / "site"]
    assert subprocess.check_output(run, cwd=tmp_path, text=True).split() == ["True", "1793", "1793"]


def test_the_installed_command_and_its_notebook_give_one_plan(wheel, tmp_path):
    site = tmp_path / "site"
    environment = os.environ | {"PYTHONPATH": str(site), "JUPYTER_PREFER_ENV_PATH": "1"}

    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)

    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    assert str(site) in run(sys.executable, "-c", "import rsslib; print(rsslib.__file__)")
    command = site / "bin" / "rsslib"
    run(command, "notebook")
    costs = "--order-cost 60 --review-cost 10 --holding-cost 1 --backorder-cost 10 --ongoing"
    run(command, "plan", "forecasts/long.csv", *costs.split(), "-o", "typed")
    run(sys.executable, "-m", "papermill", "plan.ipynb", "out.ipynb")
    typed, notebooks = (tmp_path / folder / "summary.csv" for folder in ("typed", "plans/long"))
    assert typed.read_bytes() == notebooks.read_bytes()
