"""What the frontier method knows so far, and the steps that add to it."""

import math
from collections.abc import Callable

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.policy import Policy
from rsslib.solution import PROOF, Solution
from rsslib.solvers.exact import NO_DEADLINE, Deadline, meets
from rsslib.solvers.frontier import sweeps
from rsslib.solvers.frontier.pasts import Outlook, Pasts, follow_cheapest, forward_pass
from rsslib.solvers.frontier.subject import Subject
from rsslib.solvers.labels import Labels, Reviews


class OutOfTime(Exception):
    """The deadline passed during a step. What the earlier steps found still holds."""


class Search:
    """The best policy and the best lower bound so far, with the latest labels and pasts."""

    def __init__(
        self, subject: Subject, tolerance: float = PROOF, deadline: Deadline = NO_DEADLINE
    ) -> None:
        self.subject, self.recursion, self.sketch = subject, subject.recursion, subject.sketch
        self.tolerance, self.deadline, self.bound = tolerance, deadline, -math.inf
        self.slack = tolerance * tuning.SLACK  # the share of the cost that is worth no more work
        self.values: dict[Reviews, float] = {}  # of the plans tried, under the best order rule
        self.unpriced: list[Reviews] = []
        self._best = Solution(Policy.from_rules({}), math.inf)
        self.outlooks: dict[int, Outlook] = {}
        self.first_pasts: dict[int, Pasts] = {}
        self.pasts: dict[int, Pasts] = {}

    @property
    def best(self) -> Solution:
        """The cheapest policy. Only a plan that may win is worth a fit, or a wider grid."""
        slack, margin = self.slack, self.recursion.tie_margin
        while self.unpriced:
            row = self.recursion.first_lowest(np.array([self.values[x] for x in self.unpriced]))
            value = self.values[plan := self.unpriced.pop(row)]
            if value + slack * abs(value) + margin(value) < self._best.cost:
                solution = self.subject.priced(plan, slack)
                if solution.cost + margin(solution.cost) < self._best.cost:
                    self._best = solution
        return self._best

    @property
    def least(self) -> float:
        """The least value of any plan tried. No (s, S) policy for those plans costs less."""
        return min(self.values.values())

    def gap_to(self, cost: float) -> float:
        if meets(self.recursion, self.bound, cost):
            return 0
        return (cost - self.bound) / (abs(cost) or self.recursion.smallest_cost)

    def is_near_enough(self) -> bool:
        """Whether some plan tried is within the tolerance, under the best order rule."""
        return self.gap_to(self.least) <= self.tolerance

    def blind_sweep(self, width: int) -> dict[int, Floats]:
        """Raise the bound without pasts, and try a plan. Returns each period's stack."""
        stacks = sweeps.stacks_merged_in_pairs(self.recursion, width)
        self.bound = max(self.bound, float(self.recursion.at_start(stacks[1]).min()))
        self.try_plan(follow_cheapest(self.subject, stacks))
        return stacks

    def greedy_sweep(self) -> None:
        """Take the greedy heuristic's curves as labels: one for each date of the next review."""
        self.try_plan(sweeps.greedy_sweep(self.recursion, self.note))

    def find_pasts(self) -> None:
        """Run a forward pass against the labels of the last sweep."""
        self.pasts, plan = forward_pass(self.subject, self.outlooks, self._stakes().tie, self._tick)
        self.first_pasts = self.first_pasts or self.pasts
        self.try_plan(plan)

    def merging_sweep(self, width: int) -> None:
        """Raise the bound, and try the plan of the label that gives it."""
        plan, bound = self._sweep(width, sweeps.merge_neighbours)
        self.bound = max(self.bound, bound)
        self.try_plan(plan)

    def discarding_sweep(self, width: int) -> None:
        self.try_plan(self._sweep(width, sweeps.keep_cheapest)[0])

    def try_plan(self, plan: Reviews) -> None:
        if plan not in self.values:
            self.values[plan] = self.subject.value(plan)
            self.unpriced.append(plan)

    def note(self, t: int, stack: Floats) -> None:
        """Keep what the next forward pass needs of a period's stack."""
        self.outlooks[t] = Outlook.of(self.subject, t, stack)

    def _stakes(self) -> sweeps.Stakes:
        is_first_round = self.pasts is self.first_pasts
        gap = tuning.USUAL_GAP if is_first_round else min(self.gap_to(self.least), 1)
        return sweeps.Stakes.of(self.recursion, self.least, gap)

    def _sweep(self, width: int, rule: Callable[..., Labels]) -> tuple[Reviews, float]:
        work, stakes = self.recursion.work, self._stakes()

        def narrow(t: int, labels: Labels) -> Labels:
            self._tick()
            if len(labels) > width:
                labels = rule(labels, width, self.sketch, self._guides(t), stakes)
            work["width"] = max(work["width"], len(labels))
            work["nodes"] += 2 * len(labels)
            return labels

        return sweeps.backward_sweep(self.recursion, narrow, self.note)

    def _guides(self, t: int) -> Pasts:
        """The latest pasts, and the first ones, which suit every date of the next review."""
        first, latest = self.first_pasts[t], self.pasts[t]
        return first if first is latest else first.joined(latest)

    def _tick(self) -> None:
        if self.bound > -math.inf and self.deadline.passed():  # there is a bound to return
            raise OutOfTime
