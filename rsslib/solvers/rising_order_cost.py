"""(s, S) levels when a cost rises over time, so that G need not be K-convex.

That is the order cost, the cost of a lost sale, or the salvage value after the last period.

The best rule may then order at one position but not at a lower one. An (s, S) rule has to
compromise, and the right compromise depends on which positions are likely.
"""

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.policy import Policy, Rule, Rules
from rsslib.recursion import Recursion
from rsslib.recursion.backwards import by_any_rule
from rsslib.solution import Solution
from rsslib.stock import Stock, next_position


def best_fitting_policy(recursion: Recursion, rules: Rules) -> Solution:
    """The given rules, or rules refitted to the likely positions if those cost less."""
    problem, G = recursion.problem, {}
    for step in by_any_rule(recursion, rules):
        if step.t in rules:
            G[step.t] = step.G

    given = Policy.from_rules(rules)
    best = Solution(given, evaluate(problem, given).cost)
    if best.cost <= recursion.at_start(step.V) + recursion.tolerance(best.cost):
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

    chance, tie = position.pmf, recursion.tolerance(position.pmf @ staying)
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
