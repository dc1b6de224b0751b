"""Totals of several periods' demand, against plain convolutions."""

from functools import reduce

import numpy as np
import pytest

from rsslib import Demand, Problem, evaluate, simulate, solve, totals


def padded(total, size):
    return np.pad(total.pmf, (total.lowest, size - total.lowest - len(total.pmf)))


@pytest.mark.parametrize("length", range(9))
def test_every_stretch_has_its_total(length):
    random = np.random.default_rng(length)
    pmfs = [np.append(np.zeros(n % 3), random.dirichlet(np.ones(1 + n % 4))) for n in range(7)]
    found = list(totals.moving_totals(pmfs, length))
    assert len(found) == max(len(pmfs) - length + 1, 0)
    for first, total in enumerate(found):
        plain = reduce(np.convolve, pmfs[first : first + length], np.ones(1))
        assert padded(total, len(plain)) == pytest.approx(plain, abs=1e-15)


def test_long_stretches_take_three_sums_a_period(monkeypatch):
    sums, added = [], totals.added
    monkeypatch.setattr(totals, "added", lambda *pair: sums.append(1) or added(*pair))
    found = list(totals.moving_totals(Demand.poisson([20] * 300).pmfs, 100))
    assert len(sums) <= 3 * 300
    assert all(len(total.pmf) < 1000 < total.lowest for total in found)


@pytest.mark.parametrize("lead_time", [5, 17, 40])
def test_a_long_lead_time_costs_the_same_backwards_forwards_and_simulated(lead_time):
    problem = Problem(
        Demand.poisson(5 + 4 * np.sin(np.arange(60))),
        order_cost=40,
        review_cost=3,
        holding_cost=1,
        backorder_cost=9,
        lead_time=lead_time,
        initial_inventory=12,
        on_order=[(0, 4, 11)[t % 3] for t in range(lead_time + 2)],
    )
    solution = solve(problem, tolerance=0.01)
    runs = simulate(problem, solution.policy)
    assert max(solution.policy.reviews) <= 60 - lead_time
    assert solution.cost == pytest.approx(evaluate(problem, solution.policy).cost, rel=1e-10)
    assert solution.cost == pytest.approx(runs.cost, abs=4 * runs.standard_error)
