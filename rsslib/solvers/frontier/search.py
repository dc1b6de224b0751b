"""What the frontier method knows so far, and the steps that add to it."""

import math
import sys
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any

from rsslib.checks import Floats
from rsslib.policy import Policy
from rsslib.recursion import Recursion
from rsslib.recursion.grid import GridTooSmall
from rsslib.solution import Solution
from rsslib.solvers import binary
from rsslib.solvers.exact import NO_DEADLINE, finished, meets
from rsslib.solvers.fixed_plan import by_k_convexity, plan_value
from rsslib.solvers.frontier import sweeps
from rsslib.solvers.frontier.pasts import Outlook, Pasts, Sketch, forward_pass
from rsslib.solvers.greedy import greedy_pass
from rsslib.solvers.labels import Labels, Reviews
from rsslib.solvers.running import not_covered

PATIENCE, INTERVAL = 2.0, 0.25  # seconds before the first update, and between updates
USUAL_GAP = 0.01  # what the first sweep by pasts is told to expect
NO_POLICY = Solution(Policy.from_rules({}), math.inf)


class StatusLine:
    """A line under a notebook's running cell. It appears in a long solve, and goes at the end."""

    def __init__(self, *, wanted: bool) -> None:
        self.due = perf_counter() + PATIENCE if wanted and _is_watched() else float("inf")
        self.handle: Any = None

    def is_due(self) -> bool:
        return perf_counter() >= self.due

    def show(self, text: str) -> None:
        self.due = perf_counter() + INTERVAL
        if self.handle:
            self.handle.update({"text/plain": text}, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self.handle = display({"text/plain": text}, raw=True, display_id=True)

    def close(self) -> None:
        if self.handle:
            self.show("")


def _is_watched() -> bool:
    """Whether a person runs this in a notebook. Batch runs, such as papermill's, allow no input."""
    if "IPython.display" not in sys.modules:
        return False
    kernel = getattr(sys.modules["IPython"].get_ipython(), "kernel", None)
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}  # type: ignore[union-attr]
    return bool(request.get("content", {}).get("allow_stdin"))


class OutOfTime(Exception):
    """The deadline passed during a step. What the earlier steps found still holds."""


class Search:
    """The best policy and the best lower bound so far, with the latest labels and pasts."""

    stakes: sweeps.Stakes  # set by `first_labels`, which comes before any step with pasts

    def __init__(self, recursion: Recursion, status: StatusLine | None = None) -> None:
        self.recursion, self.status, self.deadline = recursion, status, NO_DEADLINE
        self.best, self.bound = NO_POLICY, recursion.least_total
        self.plan_of_bound: Reviews = ()
        self.tried: set[Reviews] = set()
        self.sketch = Sketch(len(recursion.levels))
        self.blind_stacks: dict[int, Floats] = {}
        self.outlooks: dict[int, Outlook] = {}
        self.first_pasts: dict[int, Pasts] = {}
        self.pasts: dict[int, Pasts] = {}

    @property
    def gap(self) -> float:
        if meets(self.recursion, self.bound, self.best.cost):
            return 0
        return (self.best.cost - self.bound) / (abs(self.best.cost) or self.recursion.smallest_cost)

    def blind_sweep(self, width: int) -> bool:
        """Raise the bound without pasts, and try a plan. False if that plan outgrew the grid."""
        stacks = sweeps.stacks_merged_in_pairs(self.recursion, width)
        self.bound = max(self.bound, float(self.recursion.at_start(stacks[1]).min()))
        if not self.recursion.allows_any_quantity:  # so there is no greedy pass
            self.blind_stacks = stacks
        try:
            self.try_plan(sweeps.follow_cheapest(self.recursion, stacks))
        except GridTooSmall:  # a better plan may well fit
            if self.blind_stacks:
                raise
            return False
        return True

    def first_labels(self) -> None:
        """Take the greedy heuristic's curves as labels; under order limits, the blind sweep's."""
        for t, stack in self.blind_stacks.items():
            self._note(t, stack)
        if not self.blind_stacks:
            self._greedy_pass()
        self.stakes = sweeps.Stakes.of(self.recursion, self.best.cost, USUAL_GAP)

    def _greedy_pass(self) -> None:
        def observe(t: int, cycles: Labels) -> None:
            self._show("greedy heuristic", t)
            self.outlooks[t] = Outlook.of(self.recursion, self.sketch, t, cycles.values)

        self._start_from(greedy_pass(self.recursion, observe))

    def _start_from(self, greedy: Solution) -> None:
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
        self.plan_of_bound, bound = self._sweep(width, sweeps.merge_neighbours)
        self.bound = max(self.bound, bound)
        self.try_plan(self.plan_of_bound)
        self.stakes = sweeps.Stakes.of(self.recursion, self.best.cost, self.gap)

    def discarding_sweep(self, width: int) -> None:
        self.try_plan(self._sweep(width, sweeps.keep_cheapest)[0])

    def try_plan(self, plan: Reviews) -> None:
        """Fit (s, S) levels to the plan, and keep the policy if it is the best so far."""
        if plan not in self.tried and self._may_win(plan):
            try:
                self._offer(self._fit(plan))
            except GridTooSmall:  # only a plan that may win is worth a wider grid
                if plan_value(self.recursion, plan) < self.best.cost:
                    raise
        self.tried.add(plan)

    def _may_win(self, plan: Reviews) -> bool:
        """Under order limits a fit takes several passes, and one may show that it is in vain."""
        if self.recursion.allows_any_quantity or self.best is NO_POLICY:
            return True
        return plan_value(self.recursion, plan) < self.best.cost

    def is_bound_final(self) -> bool:
        """Whether some order rule attains the bound, though the best (s, S) policy does not."""
        value = plan_value(self.recursion, self.plan_of_bound)
        if is_final := meets(self.recursion, self.bound, value):
            self._finish(value)
        return is_final

    def try_relaxation(self) -> None:
        if not not_covered(self.recursion.problem, binary.NOT_COVERED):
            self.try_plan(tuple(binary.relaxed_levels(self.recursion)))

    def _fit(self, plan: Reviews) -> Solution:
        return by_k_convexity(self.recursion, plan)

    def _finish(self, value: float) -> None:
        self._offer(finished(self.recursion, self.plan_of_bound, value))

    def _offer(self, solution: Solution) -> None:
        if solution.cost + self.recursion.tie_margin(solution.cost) < self.best.cost:
            self.best = solution

    def _sweep(self, width: int, rule: Callable[..., Labels]) -> tuple[Reviews, float]:
        work, step = self.recursion.work, f"sweep of width {width}"

        def narrow(t: int, labels: Labels) -> Labels:
            self._tick(step, t)
            if len(labels) > width:
                labels = rule(labels, width, self.sketch, self._guides(t), self.stakes)
            work["width"] = max(work["width"], len(labels))
            work["nodes"] += 2 * len(labels)
            return labels

        return sweeps.backward_sweep(self.recursion, narrow, self._note)

    def _guides(self, t: int) -> Pasts:
        """The latest pasts, and the first ones, which suit every date of the next review."""
        first, latest = self.first_pasts[t], self.pasts[t]
        return first if first is latest else first.joined(latest)

    def _note(self, t: int, stack: Floats) -> None:
        half = len(stack) // 2
        G, V = (stack[:half], stack[half:]) if t in self.recursion.timely else (stack, None)
        self.outlooks[t] = Outlook.of(self.recursion, self.sketch, t, G, V)

    def _tick(self, step: str, t: int) -> None:
        if self.deadline.passed():
            raise OutOfTime
        self._show(step, t)

    def _show(self, step: str, t: int) -> None:
        if self.status and self.status.is_due():
            known = f"Cost {self.best.cost:,.2f}, proven gap {100 * self.gap:.2g}%. Now: "
            self.status.show(f"{known if self.bound > 0 and self.tried else ''}{step}, period {t}")
