"""Data that a release stored still opens.

Each file in stored/ was written by the release that introduced its format, so never write one
again. Those of a browser, jupyterlite.json and live-page.json, are opened in book/live.
"""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from prose_values import execute

from rsslib import Demand, Policy, Problem, evaluate, plan, read_forecast
from rsslib.experiments import load
from rsslib.experiments.cli import main as experiments
from rsslib.planner.commands import main as command
from rsslib.research import benchmark_set

ROOT = Path(__file__).parents[1]
STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize(
    ("experiment", "chapter"),
    [("timings", "run-times"), ("tables", "gap-tables"), ("grid", "beyond"), ("grid", "worth")],
)
def test_a_readers_own_run(experiment, chapter, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    shutil.copytree(STORED / "runs", tmp_path / "results")
    shutil.copytree(ROOT / "published" / "classes", tmp_path / "published" / "classes")
    monkeypatch.chdir(tmp_path)
    (folder,) = (STORED / "runs" / experiment).iterdir()
    parameters = json.loads((folder / "record.json").read_text("utf-8"))["parameters"]

    if chapter == "run-times":  # which also reads two other experiments
        experiments(["run", "loops", "horizons=[5, 8]", "instances=1", "most_steps=1000000"])
        experiments(["run", "row_steps", "horizons=[4]"])

    result = load(experiment)
    assert result["solves"].equals(pd.read_csv(folder / "solves.csv"))
    assert parameters.items() <= result.parameters.items() and not result.listed
    executed, _ = execute(tmp_path / "notebooks" / f"{chapter}.ipynb", {})
    notice = f"This is your own run; <code>python -m rsslib.experiments reset {experiment}"
    assert notice in str(executed)


@pytest.mark.parametrize("name", ["forecast.csv", "forecast.xlsx"])
def test_a_forecast(name):
    written = pd.read_csv(STORED / "forecast.csv", dtype={"item": str}, parse_dates=["period"])
    read = read_forecast(STORED / name)
    for column in ("item", "period"):
        assert read[column].tolist() == written[column].tolist()
    for column in ("mean", "sd", "persistence"):
        assert read[column].tolist() == pytest.approx(written[column].tolist())


def test_a_problem_and_a_policy():
    problem = Problem(
        Demand.from_pmfs([[0.25, 0.75], [1]]), order_cost=[3, 2.5], review_cost=1, holding_cost=0.1,
        lost_sale_cost=9, initial_inventory=2, lead_time=1, on_order=[4], max_order=[6, None],
        pack_size=2, allowed_reviews=[1], discount=0.9, salvage_value=-1,
    )  # fmt: skip
    policy = Policy((1, 3), (-2, None), (5, None), (4, None))
    for expected, name in ((problem, "problem.json"), (policy, "policy.json")):
        text = (STORED / name).read_text("utf-8")
        assert type(expected).from_json(text) == expected
        assert json.loads(expected.to_json()) == json.loads(text)


def test_the_benchmark_set():
    """A name stands for one problem for good, though a better policy may be found for it."""
    price = runpy.run_path(ROOT / "book/benchmark_set/price.py")["cost"]
    instances = list(map(json.loads, (STORED / "instances.jsonl").read_bytes().splitlines()))
    assert [one["family"] for one in instances] == ["grid", "jsdp", "year"]
    for one in instances:
        cost = pytest.approx(one["cost"], rel=1e-7)
        assert price(one, one["policy"]) == cost
        assert evaluate(benchmark_set.problem(one["name"]), Policy(**one["policy"])).cost == cost


def test_a_settings_file(tmp_path):
    flags = "--order-cost 30 --review-cost 1 --holding-cost 0.5 --lost-sale-cost 4 --lead-time 2"
    flags += " --on-order 3,0 --initial-inventory 25 --no-ongoing --allowed-reviews 1,2"
    flags += " --supplier Süd"
    settings = shutil.copy(STORED / "settings.toml", tmp_path)
    planning = ["plan", str(STORED / "forecast.csv")]
    assert command([*planning, "--settings", str(settings)]) == 0
    assert command([*planning, *flags.split(), "-o", str(tmp_path / "typed")]) == 0
    for name in ("summary.csv", "schedule.csv", "purchase-orders.csv"):
        kept = tmp_path / "plans" / "2026-12-28" / name
        assert kept.read_bytes() == (tmp_path / "typed" / name).read_bytes()


def test_the_record_of_a_plan(tmp_path):
    """A week ago, each item had 25 in stock and 3 arriving, and ordered for two weeks later."""
    shutil.copy(STORED / "record.json", tmp_path)
    terms = {"order_cost": 30, "review_cost": 1, "holding_cost": 0.5, "backorder_cost": 4}
    terms |= {"lead_time": 2, "first_period": "2027-01-04"}
    stock = {"item": ["007", "Crème"], "stock": [28 - 10, 28 - 31], "on_order_2": [16, 65]}
    carried = plan(STORED / "forecast.csv", previous=tmp_path, carry_forward=True, **terms)
    told = plan(STORED / "forecast.csv", items=pd.DataFrame(stock), **terms)
    assert carried.projection.equals(told.projection)
