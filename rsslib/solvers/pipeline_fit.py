r"""Lost sales with a lead time, where the pipeline has few states: fit rules to the exact values.

A *state* is the shelf x and our orders :math:`a_1, a_2, \dots` that arrive in the next periods.
With today's order q as the last of those,

.. math:: G_t(x, a_1, a_2, \dots, q) = L_t(x) + E\,V_{t+1}((x - d_t)^+ + a_1, a_2, \dots, q).

Backwards, every state places its own best order. Forwards, each review gets the s, S and cap that
save the most by those values, on average over the states that the earlier reviews lead to.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import Self

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.pipeline import States, after_demand, openings
from rsslib.policy import LimitedRule, Policy, Rule, Rules, limited_rules
from rsslib.problem import Limits, Problem
from rsslib.recursion.operators import Cells

TIE = 1e-13  # savings that differ by less than this share of the cost to go are equal


class Pipelines:
    """A shop's states, for positions below `size`.

    A state's index is a number in base `size`, whose last digit is the shelf, the one before it the
    next arrival, and so on. Goods that were on order before period 1 are in the position, but are
    not part of a state.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        self.problem, self.size, self.units = problem, size, np.arange(size)
        lead, arrivals = min(problem.lead_time, problem.horizon), (*problem.on_order, 0)
        self.total = np.indices((size,) * lead).sum(axis=0).ravel()  # the units of each state
        self.has_total = 1.0 * (self.total[:, None] == self.units)
        self.awaited = [sum(arrivals[t:]) for t in problem.periods]
        self.reached = [_reached(size, lead, sum(arrivals[t : t + 1])) for t in problem.periods]
        self.selling = np.array([after_demand(pmf, size) for pmf in problem.demand.pmfs])
        K, _, h, p, c = (cost[:, None] for cost in problem.costs)
        lost = [(np.arange(len(d)) - self.units[:, None]).clip(0) @ d for d in problem.demand.pmfs]
        self.L = h * (self.selling @ self.units) + p * np.array(lost)  # [period, shelf]
        self.prices = K * (self.units > 0) + c * self.units  # [period, order]

    @classmethod
    def around(cls, problem: Problem, policy: Policy) -> Self | None:
        """The states up to a little above all that the policy can reach, if they are few."""
        rules = limited_rules(problem, policy).values()
        reach = [max(S + pack - 1, s + least) for s, S, (least, _, pack) in rules]
        size = max(problem.initial_position, int(1.1 * max(reach, default=0))) + 2
        cells = size ** max(min(problem.lead_time, problem.horizon) + 1, 3)  # 3: s, S and the cap
        are_few = cells <= min(tuning.FEW_STATES, tuning.FEW_STATES_IN_ALL // problem.horizon)
        return cls(problem, size) if are_few else None

    def fitted(self, plan: Collection[int], *, keep_all: bool) -> Policy:
        """A policy for the plan's reviews, or for those that are worth their cost."""
        G, problem = self._best_values(plan), self.problem
        rules: Rules = dict.fromkeys(plan if keep_all else ())
        caps = {}

        def rule_in(t: int, states: States) -> LimitedRule | None:
            if t not in plan:
                return None
            digits = self.size ** np.arange(1, states.due.shape[1] + 1)
            indices = (states.due @ digits).astype(np.intp)[states.rows] + states.shelves
            chances = np.bincount(indices, states.chances, len(self.total)).astype(float)
            if rule := self._best_rule(t, G[t], chances, 0 if keep_all else problem.costs.W[t - 1]):
                rules[t] = Rule(rule.s, rule.S)
                if rule.limits != problem.limits[t - 1]:
                    caps[t] = rule.limits.most
            return rule

        openings(problem, rule_in)
        return Policy.from_rules(rules, caps)

    def _best_values(self, plan: Collection[int]) -> dict[int, Floats]:
        """For each review, G [order, state] with the order's price and without L."""
        V, values = np.zeros(len(self.total)), {}
        for t in reversed(self.problem.periods):
            G = (V.take(self.reached[t - 1]) @ self.selling[t - 1].T).reshape(self.size, -1)
            if t in plan:
                G += self.prices[t - 1, :, None]
                values[t] = G
                V = (G + self._barred(t).take(self.total, axis=1, mode="clip")).min(axis=0)
            else:
                V = G[0]
            V = V.reshape(-1, self.size) + self.L[t - 1]
        return values

    def _best_rule(self, t: int, G: Floats, chances: Floats, fee: float) -> LimitedRule | None:
        """Of all s, S and caps, the lowest that save the most, if that is more than the fee."""
        limits, awaited = self.problem.limits[t - 1], self.awaited[t - 1]
        # Every state gets a tiny chance, so that the rule makes sense where the model never goes.
        to_go = abs(G.min(axis=0).dot(chances))
        weights = chances + tuning.SPRINKLE * to_go / (abs(G[0]).sum() or 1)
        costs = (G * weights) @ self.has_total  # [order, total]
        savings = np.append(costs[0] - costs - self._barred(t), -np.inf)
        saved = savings.take(_cells_of_rules(self.size, limits)).cumsum(axis=2)  # [S, cap, s]
        most, tie = saved.item(saved.argmax()), TIE * abs(G[0].dot(weights))
        if most <= fee + tie:
            return None
        S, rest = divmod(int((saved >= most - tie).argmax()), self.size**2)
        cap, s = divmod(rest, self.size)
        return LimitedRule(s + awaited, S + awaited, limits.capped(cap))

    def _barred(self, t: int) -> Floats:
        return _barred(self.size, self.problem.limits[t - 1], self.awaited[t - 1])


@lru_cache(maxsize=32)
def _reached(size: int, lead: int, arrival: int) -> Cells:
    """[order and state but its shelf, shelf after the demand]: the next period's state."""
    later, oldest, left = np.ogrid[: size ** (lead - 1), :size, :size]
    states: Cells = later * size + np.minimum(left + oldest + arrival, size - 1)
    return states.reshape(-1, size)


@lru_cache(maxsize=64)
def _barred(size: int, limits: Limits, awaited: int) -> Floats:
    """[order, total]: infinite for an order that is not allowed or leads too high, else 0."""
    order, total = np.ogrid[:size, :size]
    is_allowed = (limits.quantity(order) == order) & (order + total + awaited < size)
    return np.where(is_allowed | (order == 0), 0, np.inf)


@lru_cache(maxsize=32)
def _cells_of_rules(size: int, limits: Limits) -> Cells:
    """[S, cap, total]: the cell of [order, total] that an order has; one past the last if none."""
    S, cap, total = np.ogrid[:size, :size, :size]
    order = np.minimum(limits.quantity(S - total), cap)
    is_valid = (total < S) & (cap > 0) & (limits.quantity(cap) == cap)
    return np.where(is_valid, order * size + total, size**2).astype(np.intp)
