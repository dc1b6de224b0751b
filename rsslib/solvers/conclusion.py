"""From the outcome of a search to a `Solution` whose every claim is true."""

from dataclasses import replace

from rsslib.policy import Policy, Rules
from rsslib.recursion import Recursion
from rsslib.solution import PROOF, Solution
from rsslib.solvers.rising_order_cost import best_fitting_policy


def conclude(recursion: Recursion, rules: Rules, value: float) -> Solution:
    """The policy with these rules, to which the backward recursion gave this value."""
    if recursion.is_k_convex:
        return Solution(Policy.from_rules(rules), max(float(value), 0.0))
    return best_fitting_policy(recursion, rules)


def meets(recursion: Recursion, bound: float, cost: float) -> bool:
    """Whether a lower bound proves a cost optimal."""
    return bool(cost - bound <= PROOF * max(cost, recursion.resolution))


def with_bound(recursion: Recursion, solution: Solution, bound: float) -> Solution:
    """The solution with a lower bound, which equals its cost if only rounding parts them."""
    cost = solution.cost
    if bound - cost > PROOF * max(bound, recursion.unit, recursion.purchases):
        raise RuntimeError(f"the lower bound {bound} exceeds the cost {cost} of a policy")
    rounding = max(1e-12 * cost, PROOF * recursion.unit)
    return replace(solution, lower_bound=cost if cost - bound <= rounding else max(float(bound), 0))
