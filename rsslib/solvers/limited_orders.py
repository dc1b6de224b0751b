"""(s, S) levels under order limits, where the best of all rules may have no simple form.

Two passes alternate. Forwards, find how likely each position is under the rules so far.
Backwards, give each review the levels that save the most on average. Neither raises the cost.
"""

from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.policy import Policy, Rule, Rules
from rsslib.recursion.backwards import backwards
from rsslib.recursion.grid import GridTooSmall
from rsslib.recursion.limited import LimitedRecursion
from rsslib.solution import Solution
from rsslib.stock import Stock, positions

ROUNDS = 4
CANDIDATES = 24  # for S at a time; the search then closes in on the best
UNLIKELY = 1e-10  # the chance of a position that the grid need not hold


def policy_within_limits(recursion: LimitedRecursion, rules: Rules) -> Solution:
    """The given rules, improved, with their true cost."""
    problem = recursion.problem
    before, after = positions(problem, Policy.from_rules(rules))
    for _ in range(ROUNDS):
        refitted = dict(rules)
        deque(backwards(recursion, rules, partial(_review, recursion, before, refitted)), maxlen=0)
        if refitted == rules:
            break
        rules = refitted
        before, after = positions(problem, Policy.from_rules(rules))
    for t in rules:
        _check_edges(recursion, before[t - 1], after[t - 1])
    policy = Policy.from_rules(rules)
    return Solution(policy, evaluate(problem, policy).cost)


def _review(
    recursion: LimitedRecursion, likely: list[Stock], rules: Rules, t: int, G: Floats
) -> tuple[Floats, Rule | None]:
    """Refit `rules[t]` in place, and give the value of following it."""
    rules[t] = rule = _best_rule(recursion, t, G, likely[t - 1], rules[t])
    V = recursion.problem.costs.W[t - 1] + G
    if rule:
        cells = np.arange(recursion.zero + rule.s + 1)
        V[cells] -= recursion.savings(t, G, cells, recursion.zero + rule.S)
        V[0] = V[1] + min(G[0] - G[1], 0)
    return V, rule


def _best_rule(
    recursion: LimitedRecursion, t: int, G: Floats, position: Stock, rule: Rule | None
) -> Rule | None:
    """The rule that saves the most on average over `position`, and of those the nearest."""
    zero, top = recursion.zero, len(G) - 1
    is_likely = position.pmf > UNLIKELY / 1000
    cells = np.clip(position.levels[is_likely] + zero, 1, top).astype(int)
    chances, tie = position.pmf[is_likely], recursion.tolerance(G[cells].min())

    def savings(S: np.ndarray) -> Floats:
        """[i, n]: the mean saving if the n lowest of `cells` order towards S[i]."""
        saved = chances * recursion.savings(t, G, cells, S[:, None])
        saved[cells >= S[:, None]] = -np.inf
        return np.pad(saved.cumsum(axis=1), ((0, 0), (1, 0)))

    s, S = (zero + rule.s, zero + rule.S) if rule else (0, recursion.aim(t, G))
    ordering = int((cells <= s).sum())
    current = savings(np.array([S]))[0, ordering]
    low, high, step = cells[0] + 1, top, top
    while step > 1 and low <= high:
        step = (high - low) // CANDIDATES + 1
        tried = np.append(S, np.arange(low, high + 1, step))
        S = _nearest_best(tried, savings(tried).max(axis=1), S, tie)
        low, high = max(S - step, cells[0] + 1), min(S + step, top)
    (saved,) = savings(np.array([S]))
    if saved.max() <= current + tie:
        return rule
    count = _nearest_best(np.arange(len(saved)), saved, ordering, tie)
    lowest, highest = np.concatenate([[0], cells]), np.append(cells - 1, top)
    s = min(max(s, lowest[count]), highest[count], S - 1)
    is_reachable = s > 0 and (recursion.problem.lost_sale_cost is None or s >= zero)
    return Rule(int(s) - zero, S - zero) if is_reachable else None


def _nearest_best(options: np.ndarray, merits: Floats, wanted: int, tie: float) -> int:
    best = options[merits >= merits.max() - tie]
    return int(best[abs(best - wanted).argmin()])


def _check_edges(recursion: LimitedRecursion, before: Stock, after: Stock) -> None:
    """Widen the grid if a review is likely to meet an edge, where the values are only bounds."""
    grid = recursion.grid
    if recursion.open_top and after.chance_at_most(grid.top - 1) < 1 - UNLIKELY:
        recursion.raise_top()
    if before.chance_at_most(grid.floor + 1) > UNLIKELY:
        raise GridTooSmall(replace(grid, floor=int(1.25 * before.quantile(UNLIKELY)) - 3))
