"""Input past a stated limit is refused before any time or memory is spent on it."""

from itertools import count

import numpy as np
import pandas as pd
import pytest

from rsslib import Demand, Policy, Problem, loops, make_forecast, plan, simulate
from rsslib.convexity import k_convexity_violation
from rsslib.research import benchmark_set
from rsslib.simulation import replay
from rsslib.testbed import report_problem
from rsslib.value_functions import value_functions

HUGE = 10**10
COSTS = {"order_cost": 30, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
POLICY = Policy((1, 3), (45, 37), (56, 49))
FORECAST = pd.DataFrame({"item": ["a"], "W1": 20, "W2": 30})
SALES = pd.DataFrame({"item": "a", "period": range(1, 21), "quantity": 5})


def item(mean=20, periods=3, **options):
    return Problem(Demand.poisson([mean] * periods), **COSTS, **options)


def ones(*shape):
    return np.broadcast_to(1.0, shape)  # which takes no memory


CALLS = {
    "a range of means": (lambda: Demand.poisson(range(HUGE)), 2_000_000),
    "an array of means": (lambda: Demand.poisson(ones(HUGE)), 2_000_000),
    "endless means": (lambda: Demand.poisson(count()), 2_000_000),
    "many pmfs": (lambda: Demand.from_pmfs(ones(HUGE, 1)), 5_000),
    "long pmfs": (lambda: Demand.from_pmfs([np.full(10**6, 1e-6)] * 5_000), 30_000_000),
    "reviews": (lambda: Policy(range(1, HUGE), (), ()), 2_000_000),
    "a calendar": (lambda: item(allowed_reviews=range(1, HUGE)), 2_000_000),
    "runs": (lambda: simulate(item(), POLICY, runs=HUGE), 30_000_000),
    "paths": (lambda: replay(item(), POLICY, ones(HUGE, 3)), 30_000_000),
    "positions": (lambda: value_functions(item(), [1], -HUGE, HUGE), 30_000_000),
    "values": (lambda: k_convexity_violation(ones(30_001), K=1), 30_000),
    "the test bed": (lambda: report_problem(HUGE), 5_000),
    "the loops' demand": (lambda: loops.count(item(50_000), "binary"), 100_000),
    "the loops' curves": (lambda: loops.count(item(5, 1_000), "kconvex"), 500_000_000),
    "the loops' tree": (lambda: loops.count(item(5, 26), "branch-and-bound"), 25),
    "the greedy loops": (lambda: loops.run(item(1_000, 52), "kconvex"), 10**10),
    "the full search": (lambda: loops.run(item(50, 20), "sdp"), 10**10),
    "the loops of a plan": (lambda: loops.run_for_reviews(item(1_000), [1]), 10**10),
    "periods to forecast": (lambda: make_forecast(SALES, HUGE), 5_000),
    "a season": (lambda: make_forecast(SALES, season=HUGE), 5_000),
    "a plan's calendar": (lambda: plan(FORECAST, **COSTS, allowed_reviews=range(HUGE)), 2_000_000),
    "a factor's values": (lambda: benchmark_set.problems(K=range(HUGE)), 2_000_000),
    "workers": (lambda: plan(FORECAST, **COSTS, cv=0.2, workers=257), 256),
}


@pytest.mark.parametrize(("call", "limit"), CALLS.values(), ids=CALLS)
def test_the_refusal_states_the_limit(call, limit):
    with pytest.raises(ValueError, match=rf"(limit (is|of)|at most) {limit:,}(?![\d,]\d)"):
        call()
