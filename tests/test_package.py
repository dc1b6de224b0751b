"""The built wheel works away from the checkout, without any extra."""

import subprocess
import sys
from pathlib import Path

SOLVE_WITHOUT_EXTRAS = """
import sys
extras = "IPython dask joblib openpyxl papermill python_calamine threadpoolctl tqdm yaml"
sys.modules.update(dict.fromkeys(extras.split()))  # importing any of them now fails
sys.path.insert(0, sys.argv[1])
import rsslib, rsslib.plots, rsslib.testbed
cost = rsslib.solve(rsslib.testbed.report_problem()).cost
print(rsslib.__file__.startswith(sys.argv[1]), round(cost))
"""


def test_the_wheel_solves_a_problem(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    run = [sys.executable, "-c", SOLVE_WITHOUT_EXTRAS, wheel]
    assert subprocess.check_output(run, cwd=tmp_path, text=True).split() == ["True", "1793"]
