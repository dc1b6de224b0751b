"""The (R,S) relaxation by brute force, to check the bisection and to find tied plans."""

import numpy as np

from rsslib.problem import Problem
from rsslib.solvers.labels import Reviews


def best_cycles(problem: Problem) -> dict[tuple[int, int], tuple[int, float]]:
    """S and the cost of a cycle, by its first period and its length, from a scan of all levels.

    For the report's model: constant costs, no unit cost and no lead time.
    """
    K, W, h, b, _ = (cost[0] for cost in problem.costs)
    pmfs, cycles = problem.demand.pmfs, {}
    levels = np.arange(sum(map(len, pmfs)))
    for t in problem.periods:
        demand, L = np.ones(1), np.zeros(len(levels))
        for length, pmf in enumerate(pmfs[t - 1 :], 1):
            demand = np.convolve(demand, pmf)
            covered = np.pad(demand, (1, len(levels) - len(demand)))[:-1].cumsum()
            surplus, mean = covered.cumsum(), demand @ levels[: len(demand)]
            L += h * surplus + b * (surplus - levels + mean)
            cycles[t, length] = int(L.argmin()), float(K + W + L.min())
    return cycles


def tied_plans(problem: Problem) -> dict[Reviews, float]:
    """Every plan from period 1 that is cheapest in the relaxation, with its cost there."""
    cycles, end = best_cycles(problem), problem.horizon + 1
    best: dict[int, dict[Reviews, float]] = {end: {(): 0.0}}
    for t in reversed(problem.periods):
        costs = {
            (t, *plan): cycles[t, following - t][1] + cost
            for following in range(t + 1, end + 1)
            for plan, cost in best[following].items()
        }
        least = min(costs.values())
        best[t] = {plan: cost for plan, cost in costs.items() if cost <= least * (1 + 1e-11)}
    return best[1]
