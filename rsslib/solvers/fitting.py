"""From the rules that a recursion found to an (s, S) policy and its true cost.

If every G is K-convex, there is nothing to do. Otherwise the best rule may order at one position
but not at a lower one. An (s, S) rule then has to compromise, and the right compromise depends on
which positions are likely. That happens under order limits, and where a cost rises over time: the
order cost, the cost of a lost sale, or the salvage value after the last period.
"""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import Stock, evaluate, next_position, positions
from rsslib.policy import Policy, Rule, Rules
from rsslib.recursion import Recursion
from rsslib.recursion.grid import GridTooSmall, backlog_matters
from rsslib.recursion.limited import LimitedRecursion
from rsslib.recursion.operators import backward_loop, by_any_rule
from rsslib.solution import Solution

ROUNDS = 4
WORTH_A_SECOND_FIT = 0.005  # the share by which a cost exceeds that of the best rule of any form
CANDIDATES = 24  # for S at a time; the search then closes in on the best
UNLIKELY = 1e-10  # the chance of a position that the grid need not hold


def conclude(recursion: Recursion, rules: Rules, value: float) -> Solution:
    """The policy with these rules, to which the backward recursion gave this value."""
    if recursion.is_k_convex:
        return Solution(Policy.from_rules(rules), max(float(value), recursion.least_total))
    if isinstance(recursion, LimitedRecursion):
        return policy_within_limits(recursion, rules)
    return best_fitting_policy(recursion, rules)


def best_fitting_policy(recursion: Recursion, rules: Rules) -> Solution:
    """The given rules, or rules refitted to the likely positions if those cost less."""
    problem, G = recursion.problem, {}
    for step in by_any_rule(recursion, rules):
        if step.t in rules:
            G[step.t] = step.G

    given = Policy.from_rules(rules)
    best = Solution(given, evaluate(problem, given).cost)
    if best.cost <= recursion.at_start(step.V) + recursion.tie_margin(best.cost):
        return best

    position, refitted = Stock(recursion.start, np.ones(1)), dict(rules)
    for t in problem.periods:
        if t in rules:
            refitted[t] = _refit(recursion, t, G[t], position, rules[t])
        position = next_position(problem, t, position.after(refitted.get(t)))
    policy = Policy.from_rules(refitted)
    return min(best, Solution(policy, evaluate(problem, policy).cost), key=lambda one: one.cost)


def _refit(
    recursion: Recursion, t: int, G: Floats, position: Stock, rule: Rule | None
) -> Rule | None:
    """The rule that saves the most on average over `position`; `rule` itself if that does."""
    G, K = G[:-1] if recursion.open_top else G, recursion.problem.costs.K[t - 1]
    cells = position.levels - recursion.grid.floor  # those below the floor are negative
    staying = G[np.maximum(cells, 0).astype(int)] + (G[0] - G[1]) * np.maximum(-cells, 0)
    above = np.maximum(cells + 1, 0).astype(int)
    best_from = np.minimum.accumulate(G[::-1])[::-1]

    chance, tie = position.pmf, recursion.tie_margin(position.pmf @ staying)
    can_order = above < len(G)
    below = (chance * staying).cumsum()[can_order]
    saving = below - chance.cumsum()[can_order] * (K + best_from[above[can_order]])  # for each s
    most, current = saving.max(initial=0), 0.0
    if rule:
        ordering = position.levels <= rule.s
        current = chance[ordering] @ (staying[ordering] - K - G[recursion.zero + rule.S])
    if most <= current + tie:
        return rule
    if most <= tie:
        return None
    s, lowest = int(saving.argmax()), int(above[saving.argmax()])
    S = recursion.grid.floor + lowest + recursion.first_lowest(G[lowest:])
    return Rule(position.lowest + s, S)


def policy_within_limits(
    recursion: LimitedRecursion, rules: Rules, likely: list[Stock] | None = None
) -> Solution:
    """The given rules, improved under order limits, with their true cost.

    Two passes alternate. Forwards, find how likely each position is under the rules so far.
    Backwards, give each review the levels that save the most on average. Neither raises the cost.
    The first backward pass may be told of other `likely` positions.
    """
    problem = recursion.problem
    if likely:
        rules = _refitted(recursion, rules, likely)
    before, after = positions(problem, Policy.from_rules(rules))
    for _ in range(ROUNDS):
        if (refitted := _refitted(recursion, rules, before)) == rules:
            break
        rules = refitted
        before, after = positions(problem, Policy.from_rules(rules))
    for t in rules:
        _check_edges(recursion, before[t - 1], after[t - 1])
    policy = Policy.from_rules(rules)
    return Solution(policy, evaluate(problem, policy).cost)


def fitted_again(recursion: Recursion, solution: Solution) -> Solution:
    """Under order limits, the cheaper of a solution and a second fit for the same reviews.

    Levels can suit the positions that they cause themselves, and still be a poor choice. So this
    fit starts from the positions to which the best rule of any form would lead.
    """
    if not isinstance(recursion, LimitedRecursion):
        return solution
    rules = solution.policy.rules
    steps = {step.t: step for step in by_any_rule(recursion, rules)}
    if solution.cost - recursion.at_start(steps[1].V) <= WORTH_A_SECOND_FIT * abs(solution.cost):
        return solution
    chances, likely = recursion.opening_chances(), []
    for t in recursion.problem.periods:
        likely.append(Stock(recursion.grid.floor, chances[0]))
        if t in rules:
            chances = recursion.after_best_orders(t, chances[0], steps[t].G)[None]
        chances = recursion.carry_forwards(t, chances).clip(0)
    with suppress(GridTooSmall):  # the first fit needed no wider grid, and still holds
        second = policy_within_limits(recursion, rules, likely)
        if second.cost + recursion.tie_margin(second.cost) < solution.cost:
            return second
    return solution


def _refitted(recursion: LimitedRecursion, rules: Rules, likely: list[Stock]) -> Rules:
    refitted = dict(rules)
    review = partial(_refitted_review, recursion, likely, refitted)
    deque(backward_loop(recursion, rules, review), maxlen=0)
    return refitted


def _refitted_review(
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
    (likely,) = (position.pmf > UNLIKELY / 1000).nonzero()
    cells = np.minimum(np.maximum(likely + float(position.lowest + zero), 1), top).astype(int)
    chances, tie = position.pmf[likely], recursion.tie_margin(G[cells].min())
    s, S = (zero + rule.s, zero + rule.S) if rule else (0, recursion.aim(t, G))
    ordering = int(cells.searchsorted(s, "right"))
    current = chances[:ordering] @ recursion.savings(t, G, cells[:ordering], S)
    gains = (G - recursion.problem.costs.K[t - 1] - recursion.best_in_reach(t, G))[cells]
    if chances @ np.maximum(gains, 0) <= current + tie:  # no rule of any form saves more
        return rule
    stop = (gains > 0).nonzero()[0].max(initial=ordering - 1) + 1  # higher up, every order loses

    def savings(S: np.ndarray) -> Floats:
        """[i, n]: the mean saving if the n lowest of `cells` order towards S[i]."""
        saved = np.zeros((len(S), stop + 1))
        saved[:, 1:] = chances[:stop] * recursion.savings(t, G, cells[:stop], S[:, None])
        saved[:, 1:][cells[:stop] >= S[:, None]] = -np.inf
        return saved.cumsum(axis=1, out=saved)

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
    return Rule(int(s) - zero, S - zero) if s >= recursion.lowest_cell else None


def _nearest_best(options: np.ndarray, merits: Floats, wanted: int, tie: float) -> int:
    best = options[merits >= merits.max() - tie]
    return int(best[abs(best - wanted).argmin()])


def _check_edges(recursion: LimitedRecursion, before: Stock, after: Stock) -> None:
    """Widen the grid if a review is likely to meet an edge, where the values are only bounds."""
    grid, problem = recursion.grid, recursion.problem
    if recursion.open_top and after.chance_at_most(grid.top - 1) < 1 - UNLIKELY:
        recursion.raise_top()
    # Under a minimum alone, all positions that far below zero order alike.
    is_linear = not backlog_matters(problem) and grid.floor + problem.min_order < -1
    if not is_linear and before.chance_at_most(grid.floor + 1) > UNLIKELY:
        raise GridTooSmall(replace(grid, floor=int(1.25 * before.quantile(UNLIKELY)) - 3))
