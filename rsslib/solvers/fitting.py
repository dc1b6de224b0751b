"""From a review plan to an (s, S) policy and its true cost, where the best rule has another form.

If every G is K-convex, there is nothing to do. Otherwise the best rule may order at one position
but not at a lower one. An (s, S) rule then has to compromise, and the right compromise depends on
which positions are likely. That happens under order limits, and where a cost rises over time: the
order cost, the cost of a lost sale, or the salvage value after the last period.

Two passes alternate. Each gives every review the levels that save the most on average, so neither
raises the cost. The forward pass renews the likely positions, and the backward pass the values.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.evaluation import Stock, evaluate, next_position
from rsslib.policy import LimitedRule, Policy, Rule, Rules
from rsslib.recursion import Recursion, Step, backward_loop, on_a_wide_enough_grid
from rsslib.recursion.grid import GridTooSmall
from rsslib.recursion.operators import plan_value
from rsslib.solution import Solution

UNLIKELY = 1e-13  # the chance of a position that no rule need suit
_DISTANCES = np.append(np.arange(1, 32), 32 * 1.2 ** np.arange(64)).astype(np.int64)
MOVES = np.append(0, np.outer(_DISTANCES, [-1, 1]))  # of S: the nearest first, so they win ties

Likely = dict[int, Stock]  # the position before each period's review
Steps = dict[int, Step]
Refit = Callable[[Recursion, int, Floats, Stock, Rule | None], tuple[Floats, Rule | None]]


def conclude(recursion: Recursion, rules: Rules, value: float) -> Solution:
    """The policy with these rules, to which the backward recursion gave this value."""
    if recursion.is_k_convex:
        return Solution(Policy.from_rules(rules), max(float(value), recursion.least_total))
    return fitted(recursion, rules)


def fitted(recursion: Recursion, plan: Iterable[int], slack: float = tuning.FIT_SLACK) -> Solution:
    """Good levels for a plan. A share `slack` of the cost is worth no more work."""
    problem, reviews = recursion.problem, set(plan)
    steps = {step.t: step for step in backward_loop(recursion, reviews, recursion.review)}
    opening, least = Stock(recursion.start, np.ones(1)), recursion.at_start(steps[1].V)
    margin, rules = (
        slack * max(abs(least), recursion.resolution),
        {t: steps[t].rule for t in reviews},
    )

    def priced() -> Solution:
        return Solution(policy := Policy.from_rules(rules), evaluate(problem, policy).cost)

    best, gain = priced(), np.inf
    while min(best.cost - least, gain) > margin:
        likely = forwards(recursion, rules, problem.periods, opening, steps)
        steps = backwards(recursion, rules, likely, recursion.terminal(), _refitted_review)
        refitted = priced()
        gain = best.cost - refitted.cost
        best = refitted if gain > recursion.tie_margin(best.cost) else best
    if best.cost - least > margin:
        _check_edges(recursion, reviews, least + margin)
    return best


def forwards(
    recursion: Recursion, rules: Rules, periods: range, position: Stock, steps: Steps | None = None
) -> Likely:
    """Follow the rules from an opening position. Given `steps`, first refit each, in place."""
    likely = {}
    for t in periods:
        likely[t] = position
        if steps and t in rules:
            rules[t] = best_rule(recursion, steps[t], position)
        if rule := rules.get(t):
            position = position.after(LimitedRule(*rule, recursion.problem.limits[t - 1]))
        position = next_position(recursion.problem, t, position)
    return likely


def backwards(recursion: Recursion, rules: Rules, likely: Likely, V: Floats, refit: Refit) -> Steps:
    """Refit the rules in place, from the value V that follows the periods of `likely`."""
    steps = {}
    for t in reversed(likely):
        V = G = recursion.carry(t, V)
        if t in rules:
            V, rules[t] = refit(recursion, t, G, likely[t], rules[t])
        steps[t] = Step(t, G, V, rules.get(t))
    return steps


def _refitted_review(
    recursion: Recursion, t: int, G: Floats, position: Stock, rule: Rule | None
) -> tuple[Floats, Rule | None]:
    best, V = recursion.review_any(t, G), recursion.problem.costs.W[t - 1] + G
    if rule := best_rule(recursion, Step(t, G, best, rule), position):
        ordering = np.arange(recursion.zero + rule.s + 1)
        V[ordering] -= recursion.savings(t, G, ordering, recursion.zero + rule.S)
        V[0] = V[1] + min(G[0] - G[1], 0)  # as in any review under limits
    return V, rule


def best_rule(recursion: Recursion, step: Step, position: Stock) -> Rule | None:
    """The levels that save the most on average over `position`, and of those the nearest."""
    (t, G, V, rule), zero, top = step, recursion.zero, len(step.G) - 1
    (likely,) = (position.pmf > UNLIKELY).nonzero()
    cells = np.minimum(np.maximum(likely + float(position.lowest + zero), 1), top).astype(int)
    chances, tie = position.pmf[likely], recursion.tie_margin(G.item(cells.item(-1)))
    s, S = (zero + rule.s, zero + rule.S) if rule else (0, recursion.aim(t, G))
    ordering = int(cells.searchsorted(s, "right"))
    gains = G[cells] + recursion.problem.costs.W[t - 1] - V[cells]
    if chances @ gains <= chances[:ordering] @ recursion.savings(t, G, cells[:ordering], S) + tie:
        return rule  # the step's own value is no lower
    stop = (gains > tie).nonzero()[0].max(initial=ordering - 1) + 1  # higher up, every order loses

    # Under a maximum order, all high S are alike. So look at the dips of G too, however far off.
    dips = 1 + np.flatnonzero((G[1:-1] + tie < G[:-2]) & (G[1:-1] <= G[2:] + tie))
    while True:  # move S for as long as that saves more
        tried = np.append(S + MOVES, dips[: len(MOVES)])
        tried = tried[(tried >= min(2, S)) & (tried <= top), None]
        saved = np.zeros((len(tried), stop + 1))  # [S, n]: if the n lowest cells order
        each = recursion.savings(t, G, cells[:stop], tried) * (cells[:stop] < tried)
        np.cumsum(each * chances[:stop], axis=1, out=saved[:, 1:])
        merits = saved.max(axis=1)
        if not (move := (merits >= merits.max() - tie).argmax()):
            break
        S = tried.item(move)
    (counts,) = (saved[0] >= merits[0] - tie).nonzero()
    n = counts[abs(counts - ordering).argmin()]
    ends = np.concatenate([[0], cells, [top + 1]])  # s lies from the nth up to the next
    s = min(max(s, ends[n]), ends[n + 1] - 1, S - 1)
    return Rule(int(s) - zero, S - zero) if s >= recursion.lowest_cell else None


def _check_edges(recursion: Recursion, plan: set[int], most: float) -> None:
    """The edges hold only bounds. Move one if the plan's value would then rise above `most`."""
    grid = recursion.grid
    deeper = replace(grid, floor=max(2 * grid.floor - grid.top // 2, recursion.deepest - 2))
    taller = replace(grid, top=min(2 * grid.top, recursion.ceiling + 1))
    for wider in (deeper, taller):
        with suppress(ValueError):  # a grid past the limit cannot help
            is_wider = wider.floor < grid.floor or wider.top > grid.top
            value = partial(plan_value, plan=plan)
            if is_wider and on_a_wide_enough_grid(recursion.problem, value, wider) > most:
                raise GridTooSmall(wider)
