"""Seeded random problems that cover the corners of the model."""

from dataclasses import replace

import numpy as np

from rsslib import Demand, Problem


def three_periods(**changes):
    costs = {"order_cost": 30, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
    return Problem(Demand.poisson([20, 30, 40]), **costs | changes)


def certain(amounts):
    return Demand.from_pmfs([[0] * amount + [1] for amount in amounts])


def random_demand(random, horizon, largest):
    kind = random.choice(["poisson", "intermittent", "lumpy", "certain", "uniform"])
    if kind == "poisson" and largest > 4:
        return Demand.poisson(random.uniform(0, largest / 2, horizon))
    if kind == "certain":
        return certain(random.integers(0, largest + 1, horizon) * (random.random(horizon) < 0.8))
    pmfs = random.random((horizon, largest + 1))
    if kind == "intermittent":
        pmfs[:, 0] += 3 * pmfs.sum(axis=1)
    elif kind == "lumpy":
        pmfs *= random.random(pmfs.shape) < 2 / largest
        pmfs[:, 0] += 0.3
    return Demand.from_pmfs(pmfs / pmfs.sum(axis=1, keepdims=True))


def awkward_problem(seed, longest=8, largest=24, rising_order_cost=False):
    """The order cost never rises unless asked to, so an (s,S) rule is the best rule."""
    random = np.random.default_rng(seed)
    horizon = int(random.integers(max(longest - 7, 1), longest + 1))

    def cost(high, chance_of_zero):
        if random.random() < chance_of_zero:
            return 0
        values = random.uniform(0, high, horizon if random.random() < 0.3 else None)
        return np.round(values) if random.random() < 0.4 else values  # whole costs make ties

    K = cost(8 * largest, 0.1)
    if rising_order_cost:
        K = random.uniform(0, 8 * largest, horizon)
    elif np.ndim(K):
        K = np.sort(K)[::-1]
    stock = random.choice([0, 0, -largest, largest, 4 * largest, -20 * largest, 20 * largest])
    due = random.integers(0, largest, random.integers(0, horizon + 1) * (random.random() < 0.2))
    return Problem(
        random_demand(random, horizon, largest),
        order_cost=K,
        review_cost=cost(random.choice([0.3, 2]) * largest, 0.15),
        holding_cost=cost(2, 0.07),
        backorder_cost=cost(15, 0.04),
        unit_cost=cost(random.choice([2, 12]), 0.5),
        initial_inventory=int(stock * random.random()),
        lead_time=random.choice([0, 0, 0, 0, 1, 1, 2, 3, horizon], p=[0.12] * 8 + [0.04]),
        on_order=due,
    )


def shop_problem(seed, longest=4, largest=3, limits=True, pipeline=False):
    """An awkward problem with a random mix of the extensions."""
    random = np.random.default_rng([seed, 1])
    problem = awkward_problem(seed, longest, largest)
    T, changes = problem.horizon, {"initial_inventory": max(problem.initial_inventory, -6)}
    if pipeline or random.random() < 0.4:
        changes = {"backorder_cost": None, "lost_sale_cost": problem.backorder_cost}
        changes["initial_inventory"] = max(problem.initial_inventory, 0)
        changes["lead_time"] = int(random.integers(1, 3)) if pipeline else 0
    elif random.random() < 0.4:
        changes["final_backorder_cost"] = random.uniform(0, 20)
    if random.random() < 0.4:
        changes["allowed_reviews"] = [t for t in problem.periods if random.random() < 0.7]
    if random.random() < 0.4:
        changes["discount"] = random.choice([0.6, 0.95])
    if limits:
        pack = changes["pack_size"] = int(random.choice([1, random.integers(2, largest + 2)]))
        changes["min_order"] = int(random.choice([0, random.integers(2, 2 * largest)]))
        most = changes["min_order"] + pack + random.integers(0, 2 * largest, T)
        by_period = [(int(x), int(x), 0, None)[random.integers(4)] for x in most]
        changes["max_order"] = (None, int(most[0]), by_period)[random.integers(3)]
    problem = replace(problem, **changes)
    if random.random() < 0.4:  # any value at which buying to salvage does not pay
        _, _, h, _, c = problem.costs
        costs = [c[i] + h[i + problem.lead_time :].sum() for i in range(T - problem.lead_time)]
        value = random.choice([-1, 0.5, 1]) * min(costs, default=1) / problem.discount**T
        problem = replace(problem, salvage_value=value)
    return problem
