"""What the frontier method knows so far, and the steps that add to it."""

import math
from collections.abc import Callable
from functools import partial

from rsslib.checks import Floats
from rsslib.policy import Policy
from rsslib.recursion import Recursion
from rsslib.recursion.grid import GridTooSmall
from rsslib.solution import Solution
from rsslib.solvers.conclusion import meets
from rsslib.solvers.exhaustive import NO_DEADLINE, finished
from rsslib.solvers.fixed_plan import by_k_convexity, plan_value
from rsslib.solvers.frontier.blind import follow_cheapest, stacks_merged_in_pairs
from rsslib.solvers.frontier.effort import USUAL_GAP
from rsslib.solvers.frontier.narrowing import Stakes, keep_cheapest, merge_neighbours
from rsslib.solvers.frontier.pasts import Outlook, Pasts, forward_pass
from rsslib.solvers.frontier.progress import StatusLine
from rsslib.solvers.frontier.sketch import Sketch
from rsslib.solvers.frontier.sweep import sweep
from rsslib.solvers.kconvex import greedy_pass
from rsslib.solvers.labels import Labels, Plan

NO_POLICY = Solution(Policy.from_rules({}), math.inf)


class OutOfTime(Exception):
    """The deadline passed during a step. What the earlier steps found still holds."""


class Search:
    """The best policy and the best lower bound so far, with the latest labels and pasts."""

    stakes: Stakes  # set by `first_labels`, which comes before any step with pasts

    def __init__(self, recursion: Recursion, status: StatusLine | None = None) -> None:
        self.recursion, self.status, self.deadline = recursion, status, NO_DEADLINE
        self.best, self.bound = NO_POLICY, recursion.least_total
        self.plan_of_bound: Plan = ()
        self.tried: set[Plan] = set()
        self.sketch = Sketch(len(recursion.levels))
        self.blind_stacks: dict[int, Floats] = {}
        self.outlooks: dict[int, Outlook] = {}
        self.first_pasts: dict[int, Pasts] = {}
        self.pasts: dict[int, Pasts] = {}

    @property
    def gap(self) -> float:
        if meets(self.recursion, self.bound, self.best.cost):
            return 0
        return (self.best.cost - self.bound) / (abs(self.best.cost) or self.recursion.unit)

    def blind_sweep(self, width: int) -> bool:
        """Raise the bound without pasts, and try a plan. False if that plan outgrew the grid."""
        stacks = stacks_merged_in_pairs(self.recursion, width)
        self.bound = max(self.bound, float(self.recursion.at_start(stacks[1]).min()))
        if self.recursion.problem.has_order_limits:
            self.blind_stacks = stacks
        try:
            self.try_plan(follow_cheapest(self.recursion, stacks))
        except GridTooSmall:  # a better plan may well fit
            if self.blind_stacks:
                raise
            return False
        return True

    def first_labels(self) -> None:
        """Take the greedy heuristic's curves as labels; under order limits, the blind sweep's."""
        for t, stack in self.blind_stacks.items():
            has_children = t in self.recursion.problem.calendar
            self._note(t, stack[: len(stack) // 2] if has_children else stack)
        if not self.blind_stacks:
            self._greedy_pass()
        self.stakes = Stakes.of(self.recursion, self.best.cost, USUAL_GAP)

    def _greedy_pass(self) -> None:
        def observe(t: int, cycles: Labels) -> None:
            self._show("greedy heuristic", t)
            self._note(t, cycles.values)

        greedy = greedy_pass(self.recursion, observe)
        self.tried.add(greedy.policy.reviews)
        self._offer(greedy)

    def find_pasts(self) -> None:
        """Run a forward pass against the labels of the last sweep."""
        tick = partial(self._tick, "forward pass")
        self.pasts, plan = forward_pass(
            self.recursion, self.sketch, self.outlooks, self.stakes.tie, tick
        )
        self.first_pasts = self.first_pasts or self.pasts
        self.try_plan(plan)

    def merging_sweep(self, width: int) -> None:
        """Raise the bound, and try the plan of the label that gives it."""
        self.plan_of_bound, bound = self._sweep(width, merge_neighbours)
        self.bound = max(self.bound, bound)
        self.try_plan(self.plan_of_bound)
        self.stakes = Stakes.of(self.recursion, self.best.cost, self.gap)

    def discarding_sweep(self, width: int) -> None:
        self.try_plan(self._sweep(width, keep_cheapest)[0])

    def try_plan(self, plan: Plan) -> None:
        """Fit (s, S) levels to the plan, and keep the policy if it is the best so far."""
        if plan not in self.tried:
            try:
                self._offer(by_k_convexity(self.recursion, plan))
            except GridTooSmall:  # only a plan that may win is worth a wider grid
                if plan_value(self.recursion, plan) < self.best.cost:
                    raise
            self.tried.add(plan)

    def is_bound_final(self) -> bool:
        """Whether some order rule attains the bound, though the best (s, S) policy does not."""
        value = plan_value(self.recursion, self.plan_of_bound)
        if is_final := meets(self.recursion, self.bound, value):
            self._offer(finished(self.recursion, self.plan_of_bound, value))
        return is_final

    def _offer(self, solution: Solution) -> None:
        if solution.cost + self.recursion.tolerance(solution.cost) < self.best.cost:
            self.best = solution

    def _sweep(self, width: int, rule: Callable[..., Labels]) -> tuple[Plan, float]:
        work, step = self.recursion.work, f"sweep of width {width}"

        def narrow(t: int, labels: Labels) -> Labels:
            self._tick(step, t)
            if len(labels) > width:
                labels = rule(labels, width, self.sketch, self._guides(t), self.stakes)
            self._note(t, labels.values)
            work["width"] = max(work["width"], len(labels))
            work["nodes"] += 2 * len(labels)
            return labels

        return sweep(self.recursion, narrow)

    def _guides(self, t: int) -> Pasts:
        """The latest pasts, and the first ones, which suit every date of the next review."""
        first, latest = self.first_pasts[t], self.pasts[t]
        return first if first is latest else first.joined(latest)

    def _note(self, t: int, G: Floats) -> None:
        self.outlooks[t] = Outlook.of(self.recursion, self.sketch, t, G)

    def _tick(self, step: str, t: int) -> None:
        if self.deadline.passed():
            raise OutOfTime
        self._show(step, t)

    def _show(self, step: str, t: int) -> None:
        if self.status and self.status.is_due():
            known = f"Cost {self.best.cost:,.2f}, proven gap {100 * self.gap:.2g}%. Now: "
            self.status.show(f"{known if self.bound > 0 and self.tried else ''}{step}, period {t}")
