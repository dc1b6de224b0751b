"""The report's Algorithms 1 to 9, in order, as plain loops with its slips corrected."""

import math
from collections.abc import Collection

from rsslib.loops.stock_range import Answer, Curve, Forgotten, Remembered, StockRange, cheaper
from rsslib.policy import Rule, Rules


class Loops(StockRange):
    """The nine algorithms, on one problem. Those that find a policy return its rules and cost."""

    def fixed_plan(self, reviews: Collection[int]) -> Answer:
        """Algorithm 1, sS-SDP: at each review of a given plan, try every order at every level."""
        V = self.constant(0)
        rules: Rules = dict.fromkeys(reviews)
        for t in range(self.T, 0, -1):
            costs, W = {}, self.W if t in reviews else 0
            for x in self.levels:
                costs[x], quantity = min(
                    (W + self.period_cost(t, x, q) + self.expected(t, V, x + q), q)
                    for q in (range(self.M - x + 1) if t in reviews else [0])
                )
                if quantity:
                    rules[t] = Rule(x, x + quantity)
            V = self.curve(costs)
        return rules, V[0]

    def period_cost(self, t: int, x: int, q: int) -> float:
        """Algorithm 2, less W: the expected cost of period t, if q units are ordered at level x."""
        cost = self.K if q else 0.0
        for demand, chance in enumerate(self.total_demand(t, 1)):
            closing = x + q - demand
            cost += chance * (self.h * closing if closing >= 0 else -self.b * closing)
        self.steps += self.demands
        return cost

    def branch_and_bound(self) -> Answer:
        """Algorithm 3, BnB-SDP: fix the reviews from period T down, a review first."""
        MC = {1: self.opening()}
        for t in range(1, self.T):
            MC[t + 1] = self.luckiest_past(t, MC[t])
        best: Answer = {}, math.inf

        def visit(t: int, V: Curve, rules: Rules) -> None:
            nonlocal best
            self.nodes += 1
            bound = self.least_sum(MC[t], V) if t <= self.T else 0
            if bound >= best[1]:
                return
            if t == 1:
                best = rules, bound
                return
            G = self.carry(t - 1, V)
            rule = self.walk_down(G)
            visit(t - 1, self.review(G, rule), {t - 1: rule, **rules})
            visit(t - 1, self.no_review(self.carry(t - 1, V)), rules)

        visit(self.T + 1, self.constant(0), {})
        return best

    def luckiest_past(self, t: int, before: Curve) -> Curve:
        """Algorithm 4: the least cost of closing period t at each level, if we choose demand."""
        ordered, cheapest_below, demands = {}, math.inf, self._likely_demands(t)
        for y in self.levels:
            cheapest_below = min(cheapest_below, before[y])
            ordered[y] = min(before[y], self.W + self.K + cheapest_below)
        self.steps += len(self.levels) * len(demands)
        return {
            x: max(self.h * x, -self.b * x)
            + min(ordered.get(x + demand, math.inf) for demand in demands)
            for x in self.levels
        }

    def full_search(self) -> Answer:
        """Algorithm 5, RsS-SDP: price every order at every level afresh, for every cycle."""
        V, length, rules = {self.T + 1: self.constant(0)}, {}, {}
        for t in range(self.T, 0, -1):
            best = math.inf
            for r in range(1, self.T - t + 2):
                value, rule, least = self.search(self.cycle(t, r, V[t + r]))
                if cheaper(least, best):
                    best, V[t], length[t], rules[t] = least, value, r, rule
        later = [self.cycle(1, r, V[1 + r]) for r in range(1, self.T + 1)]
        plan, cost = self.follow_cycles(length, [V[1], *later])
        return {t: rules[t] for t in plan}, cost

    def cycle(self, t: int, r: int, later: Curve) -> Curve:
        """Algorithm 6: the cost of r periods from t without an order, and then of `later`."""
        h, b = self.h, self.b
        totals = [self.total_demand(t, j) for j in range(1, r + 1)]

        def price(level: int) -> float:
            self.steps += sum(map(len, totals)) + len(totals[-1])
            cost = 0.0
            for pmf in totals:
                for demand, chance in enumerate(pmf):
                    closing = level - demand
                    cost += chance * (h * closing if closing >= 0 else -b * closing)
            for demand, chance in enumerate(totals[-1]):
                cost += chance * later[level - demand]
            return cost

        return Forgotten(price)

    def greedy(self) -> Answer:
        """Algorithm 7, RsS-SDP-Kconv: for every cycle, walk down the levels as far as s."""
        cycles, length, rules = [self.constant(0)], {}, {}
        for t in range(self.T, 0, -1):
            cycles, best = [self.carry(t, later) for later in cycles], math.inf
            for r, G in enumerate(cycles, 1):
                rule = self.walk_down(G)
                if cheaper(G[rule.S], best):
                    best, length[t], rules[t] = G[rule.S], r, rule
            cycles.insert(0, self.review(cycles[length[t] - 1], rules[t]))
        plan, cost = self.follow_cycles(length, cycles)
        return {t: rules[t] for t in plan}, cost

    def binary(self, *, early_stop: bool = True) -> Answer:
        """Algorithm 8, RsS-Binary-Kconv: the (R,S) relaxation's plan, then its levels."""
        cycles, length, C = [self.constant(0)], {}, {self.T + 1: 0.0}
        for t in range(self.T, 0, -1):
            cycles, C[t] = [self.carry(t, later) for later in cycles], math.inf
            for r, cost in enumerate(cycles, 1):
                total = self.K + self.W + cost[self.bisect(cost)]
                if cheaper(total, C[t]):
                    C[t], length[t] = total, r
                if early_stop and total - C[t + r] > C[t]:
                    break  # this cycle alone is too dear, and so is any longer one
            cycles.insert(0, self.constant(C[t]))
        later = [self.cycle(1, r, self.constant(C[1 + r])) for r in range(1, self.T + 1)]
        plan, _ = self.follow_cycles(length, [cycles[0], *later])

        V = self.constant(0)
        rules: Rules = {}
        for t in range(self.T, 0, -1):
            G = self.carry(t, V)
            if t in plan:
                rule = rules[t] = self.walk_down(G)
            V = self.review(G, rule) if t in plan else self.no_review(G)
        return rules, V[0]

    def carry(self, t: int, later: Curve) -> Curve:
        """Algorithm 9, our reconstruction: the cost from t on without an order, given `later`."""
        h, b, pmf = self.h, self.b, self.total_demand(t, 1)

        def price(level: int) -> float:
            self.steps += len(pmf)
            cost = 0.0
            for demand, chance in enumerate(pmf):
                closing = level - demand
                now = h * closing if closing >= 0 else -b * closing
                cost += chance * (now + later[closing])
            return cost

        return Remembered(price)
