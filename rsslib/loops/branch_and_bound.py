"""Branch-and-bound, with the bound that charges each period's closing stock."""

import math

from rsslib.loops.operators import Answer, Curve, Loops
from rsslib.policy import Rules


def branch_and_bound(loops: Loops) -> Answer:
    """Algorithms 3 and 4, BnB-SDP: fix the reviews from period T down, trying a review first."""
    MC = {1: loops.opening()}
    for t in range(1, loops.T):
        MC[t + 1] = loops.luckiest_past(t, MC[t])
    best: Answer = {}, math.inf

    def visit(t: int, V: Curve, rules: Rules) -> None:
        nonlocal best
        loops.nodes += 1
        bound = loops.least_sum(MC[t], V) if t <= loops.T else 0
        if bound >= best[1]:
            return
        if t == 1:
            best = rules, bound
            return
        G = loops.carry(t - 1, V)
        rule = loops.walk_down(G)
        visit(t - 1, loops.review(G, rule), {t - 1: rule, **rules})
        visit(t - 1, loops.no_review(loops.carry(t - 1, V)), rules)

    visit(loops.T + 1, loops.constant(0), {})
    return best
