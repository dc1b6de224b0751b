"""From a mean and an sd to demand in whole lots, and what the lots cost."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rsslib import Demand, Policy, Problem, evaluate, plan, solve
from rsslib.planner.planning.distributions import FAMILIES, choose_families, discretise

COSTS = {"order_cost": 3000, "review_cost": 400, "holding_cost": 1, "backorder_cost": 10}
MEANS = np.array([900, 1500, 12, 0, 700.5, 1900])


def forecast(mean, sd):
    return pd.DataFrame({"period": range(1, len(mean) + 1), "mean": mean, "sd": sd})


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1, 7, 300])
@pytest.mark.parametrize("cv", [0, 0.01, 0.3, 2, 40])
def test_every_period_keeps_its_mean(family, unit, cv):
    mean = np.array([0, 0.001, 0.4, 2.5, 13, 260.75])
    sd = np.sqrt(mean) if family == "poisson" else cv * mean
    if family == "negative_binomial":
        sd = np.maximum(sd, np.sqrt(mean))
    demand = discretise(mean, sd, [family] * len(mean), unit)
    assert unit * demand.means == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize(("family", "sd"), [("normal", 80), ("gamma", 80), ("gamma", 500)])
def test_lots_keep_the_spread(family, sd):
    demand = discretise(np.array([500.0]), np.array([sd]), [family], 50)
    assert 50 * demand.sds[0] == pytest.approx(sd, rel=2e-3)


def test_counts_are_scipys():
    families = ["poisson", "negative_binomial"]
    poisson, binomial = discretise(np.array([3.2, 2]), np.sqrt([3.2, 6]), families, 1).pmfs
    assert poisson[:12] == pytest.approx(stats.poisson(3.2).pmf(range(12)))
    assert binomial[:12] == pytest.approx(stats.nbinom(1, 1 / 3).pmf(range(12)))


def test_the_family_suits_the_period():
    families = choose_families(np.array([4, 4, 4, 100, 100]), np.array([2, 3, 0.5, 20, 60]))
    assert families == ["poisson", "negative_binomial", "normal", "normal", "gamma"]


@pytest.mark.parametrize("cv", [0.03, 0.15, 0.3])
@pytest.mark.parametrize(
    "state",
    [
        {},
        {"initial_inventory": -333, "unit_cost": 2},
        {"initial_inventory": 1017, "lead_time": 2, "on_order": [0, 1411]},
    ],
)
def test_lots_cost_under_a_thousandth_on_the_fine_model(cv, state):
    result = plan(forecast(MEANS, cv * MEANS), **COSTS, **state, distribution="normal")
    schedule, summary = result.schedule, result.summary.iloc[0]
    fine = Problem(Demand.normal(MEANS, cv=cv), **COSTS, **state)
    outcome = evaluate(fine, Policy(schedule["period"], schedule["s"], schedule["S"]))

    assert summary["unit"] > 1
    assert outcome.cost < 1.001 * solve(fine).lower_bound
    assert summary["cost"] == pytest.approx(outcome.cost, rel=0.01)
    assert summary["order_now"] == outcome.expected_order[0]
    assert summary["fill_rate"] == pytest.approx(outcome.fill_rate, abs=0.005)


def test_millions_scale_like_thousands():
    small = plan(forecast(MEANS, 0.2 * MEANS), **COSTS)
    costs = COSTS | {"order_cost": 3000e4, "review_cost": 400e4}
    large = plan(forecast(1e4 * MEANS, 2e3 * MEANS), **costs)
    assert large.summary["unit"][0] == 1e4 * small.summary["unit"][0]
    assert large.summary["cost"][0] == pytest.approx(1e4 * small.summary["cost"][0])
    assert list(large.schedule["S"]) == list(10_000 * small.schedule["S"])


def test_order_now_follows_the_schedule_on_both_sides_of_s():
    def planned(stock):
        return plan(forecast(MEANS, 0.2 * MEANS), **COSTS | {"review_cost": 0}, **stock, unit=40)

    s, S = planned({}).schedule.loc[0, ["s", "S"]]
    for position, order in ((s, S - s), (s + 1, 0)):
        result = planned({"initial_inventory": position - 21, "on_order": [21]})
        assert result.summary["order_now"][0] == order
        assert result.projection["expected_stock"][0] == pytest.approx(
            position + order - MEANS[0], abs=20.01
        )


def test_a_huge_stock_or_backlog_changes_neither_the_unit_nor_the_level():
    usual, stocked, behind = (
        plan(forecast(MEANS, 0.2 * MEANS), **COSTS, initial_inventory=stock).summary.iloc[0]
        for stock in (0, 10**12, -(10**12))
    )
    assert usual["unit"] == stocked["unit"] == behind["unit"]
    assert (stocked["order_now"], stocked["reviews"]) == (0, 0)
    assert stocked["cost"] == pytest.approx(6e12)
    assert behind["order_now"] == 10**12 + usual["order_now"]


def test_a_unit_forced_by_size_is_noted():
    result = plan(forecast(1e4 * MEANS, 0.0), **COSTS)
    assert "coarse" in result.summary["note"][0]
