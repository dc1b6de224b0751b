"""A solver of one's own, written with the blocks that the API page lists."""

from functools import cache, partial

import numpy as np
import pytest
from oracle import all_plans

from rsslib import Demand, Problem
from rsslib.recursion import Grid, backward_loop, on_a_wide_enough_grid

PMF, K, W, B = (0.2, 0.1, 0.3, 0.1, 0.3), 2, 1, 3
PROBLEM = Problem(
    Demand.from_pmfs([PMF] * 6), order_cost=K, review_cost=W, holding_cost=1, backorder_cost=B
)


def price(units):
    """An all-units discount, so that the cost to go is not linear in a backlog."""
    return (units > 0) * K + units * np.where(units >= 9, 1.0, 4.0)


def by_blocks(plan, recursion):
    def review(t, G):
        units = recursion.levels - recursion.levels[:, None]
        return W + np.where(units >= 0, price(units) + G, np.inf).min(axis=1), None

    *_, first = backward_loop(recursion, plan, review)
    return recursion.at_start(first.V)


def naive(plan):
    @cache
    def after_order(t, y):
        closing = ((chance, y - d) for d, chance in enumerate(PMF))
        return sum(chance * (max(x, -B * x) + to_go(t + 1, x)) for chance, x in closing)

    @cache
    def to_go(t, x):
        if t not in plan:
            return after_order(t, x) if t in PROBLEM.periods else 0
        return W + min(price(y - x) + after_order(t, y) for y in range(x, 40))

    return to_go(1, 0)


def test_a_review_step_of_ones_own_gives_every_plan_its_true_cost():
    true = {plan: naive(plan) for plan in all_plans(PROBLEM)}

    def costs(grid):
        return {x: on_a_wide_enough_grid(PROBLEM, partial(by_blocks, x), grid) for x in true}

    assert len(true) == 64 and costs(None) == pytest.approx(true)
    assert costs(Grid(-3, 25)) != pytest.approx(true)  # a short floor would not do
