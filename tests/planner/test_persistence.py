"""Errors that persist: the promise is checked against a simulation that shares no code with it."""

import numpy as np
import pandas as pd
import pytest

from rsslib import plan, read_forecast
from rsslib.planner.planning import persistence as lasting
from rsslib.planner.planning.persistence import widened

MEAN, SHOCK, T = 100, 6, 16
COSTS = {"review_cost": 0, "holding_cost": 1, "backorder_cost": 10, "progress": False}


def forecast(persistence):
    sd = SHOCK * np.sqrt(1 + np.arange(T) * persistence**2)
    return pd.DataFrame({"item": "a", "period": range(1, T + 1), "mean": MEAN, "sd": sd})


def delivered(result, persistence, lead):
    """The fill rate and the stock costs of a schedule, when part of each shock stays."""
    shocks = np.random.default_rng(1).normal(0, SHOCK, (T, 20_000))
    levels = {row.period: (row.s, row.S) for row in result.schedule.itertuples()}
    level, stock, cost, unmet, total = MEAN, 30, 0, 0, 0
    pipeline = [MEAN] * lead
    for t, shock in enumerate(shocks, 1):
        position, (s, S) = stock + sum(pipeline), levels.get(t, (-np.inf, 0))
        pipeline.append(np.where(position <= s, S - position, 0))
        demand, level = np.maximum(level + shock, 0).round(), level + persistence * shock
        stock = stock + pipeline.pop(0) - demand
        cost += np.maximum(stock, -10 * stock).mean()
        unmet, total = unmet + np.clip(-stock, 0, demand).sum(), total + demand.sum()
    return 1 - unmet / total, cost


@pytest.mark.parametrize(
    ("persistence", "lead", "order_cost"), [(1, 3, 0), (1, 3, 400), (1, 0, 800), (0.4, 2, 200)]
)
def test_the_promise_holds_only_if_the_plan_knows(persistence, lead, order_cost):
    settings = COSTS | {"order_cost": order_cost, "lead_time": lead, "initial_inventory": 30}
    settings["on_order"] = [MEAN] * lead
    knows = plan(forecast(persistence), persistence=persistence, **settings)
    ignores = plan(forecast(persistence), **settings)
    promise = knows.summary.iloc[0]
    fill_rate, cost = delivered(knows, persistence, lead)
    assert fill_rate == pytest.approx(promise["fill_rate"], abs=0.003)
    assert cost == pytest.approx(promise["holding"] + promise["backorder"], rel=0.03)
    fill_rate, _ = delivered(ignores, persistence, lead)
    assert ignores.summary["fill_rate"][0] - fill_rate > 0.005


def test_a_random_walk_costs_less_when_planned_for():
    settings = COSTS | {"order_cost": 0, "lead_time": 3, "initial_inventory": 30}
    plans = (plan(forecast(1), persistence=x, on_order=[MEAN] * 3, **settings) for x in (1, 0))
    knows, ignores = (delivered(one, 1, 3)[1] for one in plans)
    assert knows < 0.9 * ignores


def test_a_fill_rate_target_is_delivered():
    settings = COSTS | {"order_cost": 200, "backorder_cost": None, "initial_inventory": 30}
    result = plan(forecast(1), persistence=1, fill_rate=0.97, **settings)
    assert 0.97 <= delivered(result, 1, 0)[0] <= 0.975
    assert 0 < result.summary["reachable_fill_rate_error"][0] < 0.002


def test_the_errors_of_a_simulated_plan_are_those_of_other_paths(monkeypatch):
    usual, rows = lasting.mirrored_surprises, []
    for other in range(40):
        monkeypatch.setattr(
            lasting,
            "_standard_surprises",
            lambda *size, other=other: usual(*size, other),
        )
        rows.append(plan(forecast(1)[:6], persistence=1, order_cost=200, **COSTS).summary)
    rows = pd.concat(rows)
    for name in ("cost", "fill_rate"):
        assert rows[name].std() == pytest.approx(rows[f"{name}_error"].mean(), rel=0.25)


@pytest.mark.parametrize("persistence", [0, 0.3, 1])
def test_widened_totals_vary_as_the_real_ones(persistence):
    shocks = np.random.default_rng(0).uniform(1, 5, 6)
    weights = shocks[:, None] * (np.eye(6) + persistence * np.tri(6, k=-1))
    covariance = weights @ weights.T
    wide = widened(np.sqrt(covariance.diagonal()), persistence, span=4)
    assert (wide**2).cumsum()[:4] == pytest.approx([covariance[:n, :n].sum() for n in (1, 2, 3, 4)])


def test_the_plan_says_what_it_assumed(tmp_path):
    def errors(given, **settings):
        return plan(given, order_cost=50, **COSTS, **settings).summary["errors"][0]

    forecast(0.5).assign(persistence=0.5).to_csv(path := tmp_path / "f.csv", index=False)
    assert read_forecast(path)["persistence"].eq(0.5).all()
    assert errors(forecast(0)) == errors(path, persistence=0) == "independent"
    assert errors(path) == "persistence 0.5"
    own = pd.DataFrame({"item": ["a"], "persistence": 0.2})
    assert errors(path, persistence=0.9, items=own) == "persistence 0.2"
    assert "with independent errors" in repr(plan(forecast(0), order_cost=50, **COSTS))
    with pytest.raises(ValueError, match="persistence must be from 0 to 1"):
        errors(path, persistence=35)
