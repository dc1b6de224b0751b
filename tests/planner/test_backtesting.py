"""`backtest`: its books balance, its orders are `plan`'s, and it cannot see the future."""

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from test_sales import wide

from benchmarks import vn2
from rsslib import backtest, make_forecast, plan
from rsslib.plots import plot_replay

COSTS = {"order_cost": 30, "review_cost": 4, "holding_cost": 1, "lead_time": 1, "progress": False}
SHORTAGES = [{"backorder_cost": 10}, {"lost_sale_cost": 10}, {"fill_rate": 0.95}]
SALES = np.random.default_rng(0).poisson(np.arange(2, 14)[:, None], (12, 40))

pytestmark = pytest.mark.filterwarnings("ignore:.*starts in the past")


def replayed(sales=SALES[-2:], periods=8, **options):
    return backtest(wide(sales), periods, **COSTS | {"backorder_cost": 10, "workers": 1} | options)


@pytest.mark.parametrize("shortage", SHORTAGES, ids=str)
def test_changing_the_future_changes_no_earlier_order(shortage):
    settings, other = {"backorder_cost": None} | shortage, SALES[-2:].copy()
    other[0, -4:], other[1, -4:] = 60, 0
    in_stock = np.ones((2, 40))
    in_stock[0, -4] = 0
    before = replayed(**settings).log
    after = replayed(other, in_stock=wide(in_stock), **settings).log
    is_earlier = before["period"] <= before["period"].unique()[-4]  # it orders before it sells
    decisions = ["reviewed", "order"]
    assert before[is_earlier][decisions].equals(after[is_earlier][decisions])
    assert not before["order"].equals(after["order"])


@pytest.mark.parametrize("shortage", SHORTAGES[:2], ids=str)
def test_every_order_is_the_one_that_plan_gives_on_that_day(shortage):
    settings = COSTS | {"backorder_cost": None, "review_cost": 0} | shortage
    log = replayed(SALES[-1:], initial_inventory=9, **settings).log.query("policy == 'plan'")
    stock, due = 9, 0
    for known, row in enumerate(log.itertuples(), 32):
        forecast = make_forecast(wide(SALES[-1:, :known]))
        today = plan(forecast, initial_inventory=stock, on_order=[due], ongoing=True, **settings)
        assert row.order == today.summary["order_now"][0]
        stock, due = row.stock - row.backlog, row.order
    assert 1 < log["order"].astype(bool).sum() < 8


@pytest.mark.parametrize("is_lost", [False, True])
def test_the_books_balance_under_a_suppliers_rules(is_lost):
    rules = {"pack_size": 6, "min_order": 12, "max_order": 30, "allowed_reviews": [1, 3, 4, 7]}
    shortage = {"backorder_cost": None, "lost_sale_cost": 10} if is_lost else {}
    result = replayed(initial_inventory=3, on_order=[5], **rules, **shortage)
    totals = result.by_item.set_index(["item", "policy"])
    for key, log in result.log.groupby(["item", "policy"]):
        stock, due, cost, met = 3, 5, 0, 0
        for t, row in enumerate(log.itertuples(), 1):
            assert row.order in (0, 12, 18, 24, 30) and (row.reviewed or not row.order)
            assert t in rules["allowed_reviews"] or not row.reviewed
            met += min(max(stock + due, 0), row.demand)
            stock, due = stock + due - row.demand, row.order
            cost += 4 * row.reviewed + 30 * (row.order > 0) + max(stock, -10 * stock)
            stock = max(stock, 0) if is_lost else stock
        assert log["demand"].tolist() == SALES[-2 + int(key[0]), -8:].tolist()
        assert totals.loc[key, "cost"] == pytest.approx(cost)
        assert totals.loc[key, "fill_rate"] == pytest.approx(met / log["demand"].sum())
    assert result.total["cost"].sum() == pytest.approx(totals["cost"].sum())


def test_with_certain_demand_the_plan_and_the_tuned_rules_find_the_best_cycle():
    # Ordering 30 every third period costs 45 + 20 + 10; every second or fourth costs more.
    terms = {"order_cost": 41, "lead_time": 0, "ongoing": False}
    result = replayed(np.full((1, 48), 10), 12, **terms)
    assert result.total["cost"].tolist() == [4 * 75] * 5
    assert result.total.loc[0, "promised_cost"] == pytest.approx(4 * 75)


def test_a_calendar_that_ends_with_the_sales_is_fair_to_all():
    # Each review must cover four weeks of 10: the stock runs 30, 20, 10, 0.
    result = replayed(np.full((1, 40), 10), allowed_reviews=[1, 5], lead_time=0)
    assert result.total["cost"].tolist() == [2 * (30 + 4 + 60)] * 5


def test_too_little_history_to_tune_the_rules_on_gets_a_warning():
    with pytest.warns(UserWarning, match="too few to tune the rules for a lead time of 5"):
        replayed(SALES[:1], lead_time=5)


def test_on_demand_that_fits_the_model_the_promise_is_kept():
    sales = np.random.default_rng(1).poisson(20, (40, 80))
    result = replayed(sales, 20, season=1)
    total, items = result.total.iloc[0], result.by_item.query("policy == 'plan'")
    assert total["cost_low"] < total["promised_cost"] < total["cost_high"]
    assert total["fill_rate"] == pytest.approx(total["promised_fill_rate"], abs=0.01)
    assert total["stock"] == pytest.approx(total["promised_stock"], rel=0.05)
    assert (items["cost"] > items["promised_cost_95"]).mean() <= 0.1
    assert result.total["above_plan"].between(-0.03, 0.15).all()


def test_the_forecast_stands_in_for_demand_that_is_unknown():
    sales, in_stock = np.full((1, 40), 10), np.ones((1, 40))
    sales[0, -3] = in_stock[0, -3] = 0
    result = replayed(sales, in_stock=wide(in_stock))
    assert set(result.log["demand"]) == {10} and set(result.by_item["unknown_demand"]) == {1}


def test_items_have_their_own_settings_and_a_faulty_one_is_skipped():
    sales = SALES[-3:].astype(float)
    sales[2, :-4] = np.nan
    items = pd.DataFrame({"item": ["00000", "00001", "00002"], "pack_size": [25, None, None]})
    with pytest.warns(UserWarning, match="Items skipped: 1"):
        result = replayed(sales, items=items)
    assert result.skipped["item"].tolist() == ["00002"]
    assert (result.log["order"] % 25 == 0).groupby(result.log["item"]).all().tolist() == [1, 0]


def test_a_given_stock_opens_the_replay_unless_the_usual_one_is_asked_for():
    stocked = replayed(initial_inventory=500).log
    first = stocked[stocked["period"] == stocked["period"].min()]
    assert (first["stock"] + first["demand"] == 500).all()
    usual = replayed(initial_inventory=500, usual_opening=True)
    assert usual.log.equals(replayed().log)


def test_the_plot_has_the_logs_stock_and_marks_its_orders():
    result = replayed()
    item = result.log["item"].iloc[-1]
    by_policy = result.log[result.log["item"] == item].groupby("policy")
    logs = map(by_policy.get_group, ("plan", "cover"))
    for line, log in zip(plot_replay(result, item, "cover").lines, logs, strict=True):
        assert line.get_ydata().tolist() == (log["stock"] - log["backlog"]).tolist()
        assert line.get_markevery() == (log["order"] > 0).tolist()
    plt.close("all")
    with pytest.raises(ValueError, match="no policy 'weeks'"):
        plot_replay(result, item, "weeks")


def test_workers_and_a_dask_cluster_give_the_same_result():
    distributed = pytest.importorskip("distributed")
    alone = replayed(SALES, 4).by_item
    pd.testing.assert_frame_equal(replayed(SALES, 4, workers=2).by_item, alone)
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        pd.testing.assert_frame_equal(replayed(SALES, 4, workers=-1).by_item, alone)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 38}, "too few to replay 38"),
        ({"holding_cost": None}, "give holding_cost"),
        ({"leadtime": 2}, "'leadtime' is no option"),
        ({"lead_time": 5, "periods": 4}, "no order could arrive within the 4 periods"),
        ({"allowed_reviews": [30]}, "no period of the replay"),
        ({"max_order": [5, 9]}, "one max_order for all periods"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        replayed(**options)


def test_the_competitions_rounds_are_scored_by_its_rules(tmp_path):
    keys = {"Store": ["1", "2"], "Product": "7"}
    for name, value in (("Sales", 10), ("In Stock", True)):
        weeks = wide(np.full((2, 28), value)).drop(columns="item")
        pd.DataFrame(keys).join(weeks).to_csv(tmp_path / f"Week 0 - {name}.csv", index=False)
    one, _ = vn2.rounds(tmp_path, [20], None)
    # Both open with 10 to spare. The organiser's rule keeps them, and the planner sells them.
    assert one.detail.startswith(f"0.0 against {2 * 6 * 10 * 0.2:.1f}")


def test_its_sales_are_not_overwritten_from_another_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wide(SALES[-1:]).to_csv(path := tmp_path / "backtest-total.csv", index=False)
    before, result = path.read_bytes(), backtest(path.name, 4, backorder_cost=10, **COSTS)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(ValueError, match="is an input"):
        result.write(tmp_path)
    assert path.read_bytes() == before
