"""From the outcome of a search to a `Solution` whose every claim is true."""

from dataclasses import replace

from rsslib.policy import Policy, Rules
from rsslib.recursion import Recursion
from rsslib.recursion.limited import LimitedRecursion
from rsslib.solution import PROOF, Solution
from rsslib.solvers.limited_orders import policy_within_limits
from rsslib.solvers.rising_order_cost import best_fitting_policy


def conclude(recursion: Recursion, rules: Rules, value: float) -> Solution:
    """The policy with these rules, to which the backward recursion gave this value."""
    if recursion.is_k_convex:
        return Solution(Policy.from_rules(rules), max(float(value), recursion.least_total))
    if isinstance(recursion, LimitedRecursion):
        return policy_within_limits(recursion, rules)
    return best_fitting_policy(recursion, rules)


def meets(recursion: Recursion, bound: float, cost: float) -> bool:
    """Whether a lower bound proves a cost optimal."""
    return bool(cost - bound <= PROOF * max(abs(cost), recursion.resolution))


def with_bound(recursion: Recursion, solution: Solution, bound: float) -> Solution:
    """The solution with a lower bound, which equals its cost if only rounding parts them."""
    cost = solution.cost
    if bound - cost > PROOF * max(abs(bound), recursion.unit, recursion.purchases):
        raise RuntimeError(f"the lower bound {bound} exceeds the cost {cost} of a policy")
    if cost - bound <= max(1e-12 * abs(cost), PROOF * recursion.unit):
        return replace(solution, lower_bound=cost)
    return replace(solution, lower_bound=max(float(bound), recursion.least_total))
