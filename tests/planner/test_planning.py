"""`plan` as a planner uses it: files in, a plan and files out."""

import sys
from pathlib import Path

import joblib
import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import papermill
import pytest
from asking import answering

from rsslib import Demand, Problem, plan, read_forecast, solve, solve_for_reviews
from rsslib.planner import planning
from rsslib.planner.tables import writing
from rsslib.plots import plot_plan

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SAMPLES = NOTEBOOKS / "forecasts"
COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
NAMES = ["$x$", "$\\bad$", "+1", "00417", "<b>", "=1+1", "#N/A", "@a", "_a", "螺丝", "\U0010fffd"]

pytestmark = pytest.mark.filterwarnings("ignore:.*starts in the past")


def wide(names, means=(20, 30, 40)):
    return pd.DataFrame([[name, *means] for name in names], columns=["item", "W1", "W2", "W3"])


def planned(names=("a", "b"), **options):
    return plan(wide(names), **COSTS | {"distribution": "poisson", "workers": 1} | options)


def test_one_item_gets_the_solvers_answer():
    state = {"lead_time": 1, "initial_inventory": 9, "on_order": [15], "unit_cost": 0.5}
    problem = Problem(Demand.poisson([20, 30, 40]), **COSTS, **state)
    best, always = solve(problem), solve_for_reviews(problem, [1, 2, 3])
    result = planned(["a"], **state, tolerance=0)
    summary = result.summary.iloc[0]

    assert tuple(result.schedule["period"]) == best.policy.reviews
    assert tuple(result.schedule["s"]) == best.policy.reorder_points
    assert summary["order_now"] == best.policy.order_up_to_levels[0] - 24
    assert summary["cost"] == pytest.approx(best.cost)
    assert summary["review":"backorder"].sum() == pytest.approx(best.cost)
    assert summary["saving"] == pytest.approx(1 - best.cost / always.cost)
    assert (summary["proven_gap"], summary["unit"]) == (0, 1)


@pytest.mark.parametrize("name", ["prophet", "statsforecast", "wide-excel-export"])
def test_every_sample_gives_the_same_plan(name):
    first, other = (
        plan(SAMPLES / f"{n}.csv", **COSTS, cv=0.2, first_period="Jan-27").summary
        for n in ("long", name)
    )
    assert other["order_now"][0] == first["order_now"][0]
    assert other["cost"][0] == pytest.approx(first["cost"][0], rel=1e-4)


def test_a_missing_sd_is_never_guessed_silently():
    with pytest.warns(UserWarning, match="Items skipped: 1"):
        result = plan(pd.concat([wide(["fast"]), wide(["slow"], (1, 0, 2.5))]), **COSTS)
    assert "no sd" in result.skipped["reason"][0]
    assert "Poisson" in result.summary["note"][0]
    with pytest.raises(ValueError, match="(?s)No item could be planned.*cv=0.3"):
        plan(wide(["fast"]), **COSTS)


def test_an_item_without_demand_has_no_review():
    result = plan(wide(["a"], (0, 0, 0)), **COSTS)
    assert result.schedule.empty
    assert result.summary.loc[0, ["order_now", "cost", "saving"]].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order_cost": None}, "give order_cost"),
        ({"holding_cost": -1}, "holding_cost must be"),
        ({"lead_time": 1.5}, "lead_time must be a whole number"),
        ({"on_order": 5}, "on_order must be a list"),
        ({"on_order": [1, 1, 1, 1]}, "runs past the forecast"),
        ({"distribution": "beta"}, "distribution must be one of"),
        ({"workers": 0}, "workers must be"),
        ({"leadtime": 1}, "'leadtime' is no option"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        planned(**options)


def test_the_item_table_replaces_shared_values(tmp_path):
    text = "Costs\n\nSKU;Order cost;Opening stock;On order 2;CV\n007;1.200,5;-3;8;0,1\nb;;;;\n"
    (tmp_path / "items.csv").write_text(text, "utf-16")
    shared = {"distribution": "auto", "cv": 0.3, "initial_inventory": 0}
    own = shared | {"order_cost": 1200.5, "initial_inventory": -3, "on_order": [0, 8], "cv": 0.1}
    summary = planned(["007", "b", "c"], items=tmp_path / "items.csv", **shared).summary
    alone = [planned(["a"], **values).summary["cost"][0] for values in (own, shared, shared)]
    assert summary["cost"].tolist() == alone
    assert ["Not in the item table" in note for note in summary["note"]] == [False, False, True]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("item,lead_time,holdng_cost", "'holdng_cost' .* is the setting holding_cost"),
        ("item,lead_time,on_order", "is due in period 1"),
        ("item,stock,on hand", "Several columns could be the setting initial_inventory"),
    ],
)
def test_a_doubtful_item_table_is_refused(header, message, tmp_path):
    (tmp_path / "items.csv").write_text(f"{header}\na,1,2\n")
    with pytest.raises(ValueError, match=message):
        planned(items=tmp_path / "items.csv")


def test_the_item_table_has_its_own_file_options(tmp_path):
    (items := tmp_path / "items.csv").write_text("item;stock\na;1.234\n")
    with pytest.raises(ValueError, match="item_options={'decimal'"):
        planned("a", items=items)
    result = planned("a", items=items, item_options={"decimal": ","})
    assert result.projection["expected_stock"][0] == pytest.approx(1214)


@pytest.mark.parametrize("heading", ["Lead time", "buyer"])
def test_a_column_that_may_mislead_is_asked_about(heading):
    items = pd.DataFrame({"item": ["a", "b"], "stock": 0, heading: 1})
    assert len(answering(planned, items=items, asked=heading[:5]).summary) == 2


def test_bad_items_lose_only_themselves(monkeypatch):
    def fail_on_seven(mean, sd, labels, settings, *more, plan_item=planning.plan_item):
        return 1 / 0 if settings.lead_time == 7 else plan_item(mean, sd, labels, settings, *more)

    monkeypatch.setattr(planning, "plan_item", fail_on_seven)
    forecast = pd.concat([wide("abcde"), wide("f", (1, "soon", 2))])
    items = pd.DataFrame({"item": list("abcddez"), "lead_time": [0, "two", -1, 1, 1, 7, 0]})
    with pytest.warns(UserWarning, match="Items skipped: 6"):
        result = plan(forecast, **COSTS, cv=0.2, items=items)
    assert result.summary["item"].tolist() == ["a"]
    assert set(result.schedule["item"]) == set(result.projection["item"]) == {"a"}
    causes = ["row 1, column 'lead_time'", "at least 0", "already", "Zero", "'soon'", "not in the"]
    for reason, cause in zip(result.skipped["reason"], causes, strict=True):
        assert cause in reason


@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_files_and_plots(tmp_path, caplog):
    result = planned(NAMES)
    result.write(tmp_path)
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in sorted(NAMES)]
    written = pd.read_csv(tmp_path / "summary.csv", dtype=str, keep_default_na=False)["item"]
    assert written.tolist() == ["'" * (name[0] in "=+@") + name for name in sorted(NAMES)]
    for name in ("$\\bad$", "_a", "螺丝", "\U0010fffd"):
        ax = plot_plan(result, name)
        ax.figure.canvas.draw()
        assert ax.get_title() == name or ax.get_title().startswith("[U+")
        plt.close(ax.figure)
    assert "findfont" not in caplog.text


def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    before = {path: path.read_bytes() for path in planned().write(tmp_path)}
    monkeypatch.setattr(writing, "_write_workbook", disk_full)
    with pytest.raises(ValueError, match="No space left"):
        planned(["other"]).write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_input_is_never_overwritten(tmp_path):
    wide("a").to_excel(tmp_path / "plan.xlsx", index=False)
    with pytest.raises(ValueError, match="is an input"):
        plan(tmp_path / "plan.xlsx", **COSTS, cv=0.2).write(tmp_path)
    assert len(read_forecast(tmp_path / "plan.xlsx")) == 3


def test_a_long_table_continues_on_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 2)
    planned("abc").write(tmp_path)
    sheets = pd.read_excel(tmp_path / "plan.xlsx", ["summary", "summary 2"], engine="openpyxl")
    assert pd.concat(sheets)["item"].tolist() == ["a", "b", "c"]


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "joblib", None)
    with pytest.raises(ImportError, match=r"joblib.*\[plan\]"):
        planned()


def plan_twelve(**options):
    means = np.random.default_rng(0).uniform(5, 90, (12, 3))
    forecast = pd.concat(wide([f"item {n}"], row) for n, row in enumerate(means))
    return plan(forecast, **COSTS, cv=0.3, **options).schedule


def test_two_processes_give_the_plan_of_one():
    pd.testing.assert_frame_equal(plan_twelve(workers=2), plan_twelve(workers=1))


def test_a_dask_cluster_gives_the_same_plan():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            schedule = plan_twelve()
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(tasks) == 2 and all(tasks.values())
    pd.testing.assert_frame_equal(schedule, plan_twelve(workers=1))


def run_notebook(folder, **parameters):
    return papermill.execute_notebook(
        NOTEBOOKS / "plan.ipynb", None, parameters, cwd=folder, progress_bar=False
    )


def test_the_notebook_plans_a_workbook_from_any_folder(tmp_path):
    wide(["00417"]).to_excel(tmp_path / "my.xlsx", index=False)
    run_notebook(tmp_path, forecast="my.xlsx", cv=0.2)
    written = pd.read_excel(
        tmp_path / "plans" / "my" / "plan.xlsx", dtype={"item": str}, engine="openpyxl"
    )
    assert written["item"].tolist() == ["00417"]


def test_the_notebook_stops_at_a_misspelt_parameter(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'lead_time'"):
        run_notebook(tmp_path, forecast=str(SAMPLES / "long.csv"), leadtime=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("state", "noted"),
    [
        ({}, True),
        ({"initial_inventory": 49}, True),
        ({"on_order": [0, 90]}, True),  # too late for the first period
        ({"initial_inventory": 20, "on_order": [0, 30]}, False),
    ],
)
def test_a_backlog_that_no_order_can_prevent_is_noted(state, noted):
    note = planned(["a"], lead_time=2, **state).summary["note"][0]
    assert ("No new order arrives before period 3" in note) == noted
