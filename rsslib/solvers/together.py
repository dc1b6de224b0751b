"""One review plan for several items, whose orders share a delivery.

This is the frontier method itself, run on a `JointRecursion`. Only the price of a plan is new: it
is that of its deliveries, and what each item costs with its own levels for that plan.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsslib import checks, tuning
from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.evaluation import evaluate
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.recursion import Grid, Recursion, on_a_wide_enough_grid
from rsslib.recursion.joint import GridsTooSmall, JointRecursion
from rsslib.recursion.operators import plan_value
from rsslib.solution import Bounded, Solution
from rsslib.solvers import solve
from rsslib.solvers.exact import Deadline
from rsslib.solvers.fixed_plan import by_k_convexity, solve_for_reviews
from rsslib.solvers.frontier import Callback, best_plan
from rsslib.solvers.frontier.sketches import Sketch
from rsslib.solvers.frontier.subject import OneItem
from rsslib.solvers.labels import Reviews
from rsslib.solvers.lost_sales import twin_by_order_date
from rsslib.tabular import Frame, by_period

MOST_CELLS = 100_000_000  # periods times the stock levels of all items


@dataclass(frozen=True)
class JointSolution(Bounded):
    """A shared review plan, each item's policy under it, and what is proven about their cost.

    Attributes
    ----------
    reviews
        The periods in which every item is reviewed, and a delivery is paid for.
    policies
        Each item's policy, in the order of the problems.
    cost
        The expected cost of the deliveries and all the items.
    lower_bound
        No shared plan costs less. ``None`` if an item has lost sales and a lead time.
    standard_error
        That of `cost`, where some of it is simulated: at most the sum of the items' errors.
    empty_chances
        For each review, the chance that no item orders. Its delivery is paid for even then.
    stopped
        Why the search ended, as in `Solution`.
    """

    reviews: tuple[int, ...]
    policies: tuple[Policy, ...]
    cost: float
    lower_bound: float | None
    standard_error: float
    empty_chances: tuple[float, ...]
    stopped: str = "finished"

    def to_frame(self) -> Frame:
        """By review period: the chance of no order, and each item's s and S, counted from 0."""
        table = by_period({"empty_chance": self.empty_chances}, self.reviews)
        levels = (one.to_frame().add_suffix(f"_{n}") for n, one in enumerate(self.policies))
        return table.join(list(levels))

    def _headline(self) -> str:
        return f"Expected cost {self.cost:,.3f} (items: {len(self.policies):,}, {self._standing()})"


def solve_together(
    problems: Iterable[Problem],
    delivery_cost: ArrayLike,
    *,
    tolerance: float = 0,
    time_limit: float | None = None,
    max_width: int | None = None,
    progress: Callback | bool | None = None,
) -> JointSolution:
    """Choose one review plan for several items, and each item's levels.

    Each review of the plan pays `delivery_cost` once. Every item is reviewed then, at its own
    `review_cost`, and pays its own `order_cost` if it orders. The items' demands are independent.

    The periods times the stock levels of all items may be at most 100 million, where an item
    counts as at least 400 levels. That allows up to 4,800 items of 52 weeks.

    Parameters
    ----------
    problems
        The items, which must have one horizon, and may differ in all else. A review must be
        among the `allowed_reviews` of each.
    delivery_cost
        One number, or one per period. No item's `discount` applies to it.
    tolerance, time_limit, max_width, progress
        As for the frontier method in `solve`, though the default width is smaller.

    Examples
    --------
    >>> costs = dict(order_cost=5, review_cost=0, holding_cost=1, backorder_cost=10)
    >>> items = [Problem(Demand.poisson(means), **costs) for means in ([20, 30, 40], [9, 3, 6])]
    >>> together = solve_together(items, delivery_cost=40)
    >>> together.reviews, together.policies[1].order_up_to_levels, together.proven_optimal
    ((1, 3), (16, 9), True)
    """
    items = _checked_items(problems)
    charges = checks.per_period("delivery_cost", delivery_cost, items[0].horizon)
    effort: dict[str, Any] = {"tolerance": tolerance, "max_width": max_width, "progress": progress}
    if len(items) == 1:  # to which a delivery is only a dearer review
        (item,), weights = items, items[0].discount ** np.arange(len(charges))
        dearer = replace(item, review_cost=item.stated_costs.W + charges / weights)
        best = solve(dearer, "frontier", time_limit=time_limit, **effort)
        plan, solutions, cost = best.policy.reviews, [best], best.cost
    else:
        best, solutions = shared_plan(items, charges, deadline=Deadline(time_limit), **effort)
        plan, cost = best.policy.reviews, best.cost
    bound, stopped = best.lower_bound, best.stopped
    if len(items) > 1 and any(item.depends_on_pipeline for item in items):
        solutions = [
            solve_for_reviews(item, plan) if item.depends_on_pipeline else solution
            for item, solution in zip(items, solutions, strict=True)
        ]
        cost, bound = _total(charges, plan, solutions), None
        stopped = stopped if stopped == "time_limit" else "finished"

    policies = tuple(solution.policy for solution in solutions)
    idle = [1 - outcome.order_probability for outcome in map(evaluate, items, policies)]
    empty = tuple(float(np.prod([chances[t - 1] for chances in idle])) for t in plan)
    error = sum(solution.standard_error for solution in solutions)
    return JointSolution(plan, policies, cost, bound, error, empty, stopped)


def shared_plan(
    problems: Sequence[Problem], charges: Floats, **effort: Any
) -> tuple[Solution, list[Solution]]:
    """The plan, as a policy without levels, with its cost and bound; and each item's solution.

    An item with lost sales and a lead time is replaced by its twin, so the bound is not for it.
    """
    items = [twin_by_order_date(one) if one.depends_on_pipeline else one for one in problems]
    deliveries = Problem(
        Demand.from_pmfs([[1]] * len(charges)),
        order_cost=0,
        review_cost=charges,
        holding_cost=0,
        backorder_cost=0,
        allowed_reviews=tuple(frozenset.intersection(*(item.calendar for item in items))),
    )
    shares = _shares(items)
    # A grid has to hold the item's part of an order that is worth a delivery. It gets room to
    # spare, since one grid that is too small restarts the search for all.
    grids = {
        n: Grid.first_guess(replace(item, review_cost=item.stated_costs.W + share * charges), 1.4)
        for n, (item, share) in enumerate(zip(items, shares, strict=True))
    }
    recursions: dict[int, Recursion] = {}
    while True:
        _refuse_too_many(grids.values(), len(charges))
        for n, grid in grids.items():
            if n not in recursions or recursions[n].grid != grid:
                recursions[n] = on_a_wide_enough_grid(items[n], lambda one: one, grid)
                grids[n] = recursions[n].grid
        subject = SharedReviews(JointRecursion(deliveries, list(recursions.values()), shares))
        try:
            best = best_plan(subject, **effort)
        except GridsTooSmall as edges:
            grids |= edges.wider
        else:
            return best, subject.solutions[best.policy.reviews]


class SharedReviews:
    """Several items as the frontier method's subject. A rule has one part for each item."""

    def __init__(self, recursion: JointRecursion) -> None:
        self.recursion, self.charges = recursion, recursion.problem.costs.W
        self.items = list(zip(map(OneItem, recursion.items), recursion.parts, strict=True))
        self.sketch = Sketch([len(item.levels) for item in recursion.items], tuning.JOINT_SPANS)
        self.solutions: dict[Reviews, list[Solution]] = {}  # each item's, by the plans priced

    def value(self, plan: Reviews) -> float:
        return plan_value(self.recursion, plan)

    def priced(self, plan: Reviews, slack: float) -> Solution:
        self.solutions[plan] = self.recursion.each(partial(by_k_convexity, plan=plan, slack=slack))
        cost = _total(self.charges, plan, self.solutions[plan])
        return Solution(Policy.from_rules(dict.fromkeys(plan)), cost)

    def opening(self) -> Floats:
        return np.hstack([item.opening() for item, _ in self.items])

    def rules(self, t: int, G: Floats, V: Floats) -> list[Any]:
        paid = [self.charges[t - 1], *[0] * len(self.items)]  # the first curve has the delivery
        each = zip(self.items, paid, strict=False)
        own = (item.rules(t, G[:, part], V[:, part] - x) for (item, part), x in each)
        return list(zip(*own, strict=True))

    def order(self, t: int, chances: Floats, rule: Any) -> float:
        each = zip(self.items, rule, strict=True)
        paid = sum(item.order(t, chances[part], own) for (item, part), own in each)
        return float(self.charges[t - 1] + paid)

    def period_costs(self, t: int, chances: Floats) -> Floats:
        return np.asarray(sum(item.period_costs(t, chances[:, part]) for item, part in self.items))

    def after_demand(self, t: int, chances: Floats) -> Floats:
        return np.hstack([item.after_demand(t, chances[..., part]) for item, part in self.items])


def _refuse_too_many(grids: Iterable[Grid], periods: int) -> None:
    levels = sum(max(grid.top - grid.floor + 1, tuning.LABEL_OVERHEAD) for grid in grids)
    if periods * levels > MOST_CELLS:
        raise ValueError(
            f"{periods:,} periods by {levels:,} stock levels of all the items together is past the "
            f"limit of {MOST_CELLS:,} cells: count stock in larger units, or split the items"
        )


def _total(charges: Floats, plan: Reviews, solutions: Iterable[Solution]) -> float:
    return float(sum(charges[t - 1] for t in plan) + sum(one.cost for one in solutions))


def _shares(items: Sequence[Problem]) -> Floats:
    """Each item's part of the cost of holding one period's demand. Any shares give a true bound."""
    sizes = np.array([item.stated_costs.h @ item.demand.means for item in items])
    return sizes / sizes.sum() if sizes.any() else np.full(len(items), 1 / len(items))


def _checked_items(problems: Any) -> list[Problem]:
    if not (items := checks.as_list("problems", problems)):
        raise ValueError("problems is empty: give at least one Problem")
    for n, item in enumerate(items):
        if not isinstance(item, Problem):
            raise ValueError(f"problems[{n}] must be a Problem, not {item!r:.80}")
        if item.horizon != items[0].horizon:
            raise ValueError(
                f"problems[{n}] has a horizon of {item.horizon:,} periods, and problems[0] of "
                f"{items[0].horizon:,}: items that share their reviews need one horizon"
            )
    return items
