"""What the report's algorithms share: a fixed range of stock, and costs priced level by level."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache, reduce
from typing import NamedTuple, Protocol

import numpy as np

from rsslib.checks import at_most
from rsslib.policy import Rule, Rules
from rsslib.problem import Problem
from rsslib.recursion.interface import TIE

TAIL = 1e-4  # the chance that the whole horizon's demand exceeds the top level
IGNORED = 1e-3  # the report's bound leaves this much of each tail of a period's demand out

Answer = tuple[Rules, float]


def cheaper(cost: float, best: float) -> bool:
    """By more than rounding, which differs between machines. Steady demand makes cycles tie."""
    return cost * (1 + TIE) < best


class Curve(Protocol):
    """A cost for each stock level."""

    def __getitem__(self, level: int, /) -> float: ...


class Remembered(dict[int, float]):
    """A curve that prices a level when it is first asked for."""

    def __init__(self, price: Callable[[int], float]) -> None:
        self.price = price

    def __missing__(self, level: int) -> float:
        cost = self[level] = self.price(level)
        return cost


class Forgotten(NamedTuple):
    """A curve that prices a level each time that it is asked for."""

    price: Callable[[int], float]

    def __getitem__(self, level: int) -> float:  # type: ignore[override]
        return self.price(level)


class StockRange:
    """One problem on the levels -M, ..., M, and a count of the steps taken on it."""

    def __init__(self, problem: Problem, ignored: float) -> None:
        constant = all(np.ptp(cost) == 0 for cost in problem.costs)
        plain = not (problem.lead_time or problem.costs.c.any() or any(problem.on_order))
        if problem.extensions:
            raise ValueError(
                f"the report's algorithms do not cover {problem.extensions[0]}: use rsslib.solve"
            )
        if not (constant and plain and problem.initial_inventory == 0):
            raise ValueError(
                "the report's algorithms need constant costs, and no unit cost, lead time, "
                "opening stock or stock on order: use rsslib.solve"
            )
        self.K, self.W, self.h, self.b, _ = (float(cost[0]) for cost in problem.costs)
        self.T, pmfs = problem.horizon, problem.demand.pmfs
        most = sum(len(pmf) - 1 for pmf in pmfs)
        at_most("the loops' largest total demand", most, 100_000)
        # There is a curve for each cycle, and so for each pair of periods.
        at_most("the loops' largest total demand times T squared", most * self.T**2, 500_000_000)
        self.M = max(int(reduce(np.convolve, pmfs).cumsum().searchsorted(1 - TAIL)), 1)
        self.levels = range(-self.M, self.M + 1)
        self.demands = max(map(len, pmfs))  # every sum runs to the largest demand of any period
        self.pmfs = {t: np.pad(p, (0, self.demands - len(p))) for t, p in enumerate(pmfs, 1)}
        self.total_demand = cache(self._total_demand)
        self.ignored, self.steps, self.nodes = ignored, 0, 0

    def constant(self, cost: float) -> Curve:
        return self.curve(dict.fromkeys(self.levels, cost))

    def walk_down(self, G: Curve) -> Rule:
        """s and S: go down from the top, and stop once the cost is K above the least seen."""
        S = self.M
        for level in reversed(self.levels):
            if G[level] <= G[S]:
                S = level
            elif G[level] > self.K + G[S]:
                return Rule(level, S)
        return Rule(-self.M - 1, S)

    def review(self, G: Curve, rule: Rule) -> Curve:
        ordering = self.K + G[rule.S]
        return self.curve({x: self.W + (ordering if x <= rule.s else G[x]) for x in self.levels})

    def no_review(self, G: Curve) -> Curve:
        return self.curve({x: G[x] for x in self.levels})

    def search(self, G: Curve) -> tuple[Curve, Rule, float]:
        """A review that tries every order at every level: its value, rule and least value."""
        V, rule = {}, Rule(-self.M - 1, self.M)
        for x in self.levels:
            V[x], quantity = min(
                (self.W + (self.K if q else 0) + G[x + q], q) for q in range(self.M - x + 1)
            )
            if quantity:
                rule = Rule(x, x + quantity)
        return self.curve(V), rule, min(V.values())

    def bisect(self, cost: Curve) -> int:
        """The smallest minimiser of a convex curve, from 0 up."""
        low, high = 0, self.M
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if cost[middle + 1] < cost[middle] else (low, middle)
        return low

    @staticmethod
    def follow_cycles(length: dict[int, int], waiting: list[Curve]) -> tuple[list[int], float]:
        """The plan and its cost. `waiting[r]` is the cost if the first r periods have no review."""
        cost, t = min((curve[0], first) for first, curve in enumerate(waiting, 1))
        plan = []
        while t in length:
            plan.append(t)
            t += length[t]
        return plan, cost

    def expected(self, t: int, later: Curve, level: int) -> float:
        self.steps += self.demands
        return sum(chance * later[level - d] for d, chance in enumerate(self.total_demand(t, 1)))

    def opening(self) -> Curve:
        """The cost of the past before period 1, when only a stock of zero is possible."""
        return {x: math.inf if x else 0.0 for x in self.levels}

    def least_sum(self, first: Curve, second: Curve) -> float:
        return min(first[x] + second[x] for x in self.levels)

    def _likely_demands(self, t: int) -> range:
        pmf = self.pmfs[t]
        (kept,) = (np.minimum(pmf.cumsum(), pmf[::-1].cumsum()[::-1]) > self.ignored).nonzero()
        return range(kept[0], kept[-1] + 1)

    def curve(self, costs: dict[int, float]) -> Curve:
        """A curve from its costs on the range. Any deeper backlog counts as -M."""
        return defaultdict(lambda: costs[-self.M], costs)

    def _total_demand(self, t: int, periods: int) -> list[float]:
        earlier = self.total_demand(t, periods - 1) if periods > 1 else [1.0]
        return np.convolve(earlier, self.pmfs[t + periods - 1]).tolist()  # type: ignore[no-any-return]
