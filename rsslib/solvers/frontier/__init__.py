r"""The frontier method: a cheap policy, and a lower bound that comes up to meet it.

It is not in the report. Chapter 8 of the book works an example and gives the proofs.

A *label* is the value function of one choice of the later reviews. A *sweep* goes from period T to
period 1. In each period it carries the stack of labels, narrows it to a given *width*, and gives
each label two children, with a review and without. With no narrowing, that is enumeration.

To *merge* labels is to replace them by their pointwise minimum. Carry and review both keep order:

.. math:: U \le V \implies \mathrm{carry}\,U \le \mathrm{carry}\,V, \quad
          \mathrm{review}\,U \le \mathrm{review}\,V.

So a sweep that only merges always has a label at or below that of an optimal plan. Its least value
at the opening position is a lower bound, whichever labels it merged. It also yields a plan, whose
true cost is an upper bound. If the two meet, that plan is optimal.

Only the tightness of the bound depends on the choice of merges. A *past* is a policy for the
periods so far. It has an expected cost, and leaves a random position y. Its *score* with a label
G is that cost plus :math:`E\,G(y)`. A merge is harmless if no score falls below the optimum, so
we merge the labels that do not cross where good pasts are likely to leave the position. A *blind*
sweep just merges neighbours. A *discarding* one drops labels: it finds plans, but gives no bound.

`sweeps` has the backward passes, `pasts` the forward ones, and `search` keeps what they find about
a `subject`. This file decides their order and their widths. No width depends on the clock.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rsslib import checks, tuning
from rsslib.problem import Problem
from rsslib.recursion import Recursion
from rsslib.solution import PROOF, Solution
from rsslib.solvers.exact import NO_DEADLINE, Deadline, with_bound
from rsslib.solvers.frontier.search import OutOfTime, Search
from rsslib.solvers.frontier.subject import OneItem, Subject

WIDEST = 4096


class Progress(NamedTuple):
    """What is known after a round of this `width`: the best `cost`, and the `lower_bound`."""

    width: int
    cost: float
    lower_bound: float

    def __str__(self) -> str:
        return f"width {self.width}: cost {self.cost:.10g}, bound {self.lower_bound:.10g}"


Callback = Callable[[Progress], object]


def frontier(recursion: Recursion, **options: Any) -> Solution:
    """A policy that is proven optimal, or the best one found and a proven gap."""
    return best_plan(OneItem(recursion), **options)


def best_plan(
    subject: Subject,
    *,
    tolerance: float = 0,
    max_width: int | None = None,
    deadline: Deadline = NO_DEADLINE,
    progress: Callback | bool | None = None,
) -> Solution:
    """Follow the schedule until there is a reason to stop."""
    search = Search(subject, max(checks.number("tolerance", tolerance), PROOF), deadline)
    stopped = "max_width"
    try:
        for width in schedule(search, widest(subject, max_width)):
            known = Progress(width, search.best.cost, search.bound)
            if callable(progress):
                progress(known)
            elif progress:
                print(known, file=sys.stderr)
            if search.gap_to(search.best.cost) <= search.tolerance:
                stopped = "tolerance"
                break
            if search.gap_to(search.least) <= search.slack:
                stopped = "rule form"
                break
    except OutOfTime:
        stopped = "time_limit"
    return with_bound(search.recursion, search.best, search.bound, stopped)


def schedule(search: Search, limit: int) -> Iterator[int]:
    """Improve the policy and the bound. Give the width whenever the policy is worth pricing."""
    problem, narrowest = search.recursion.problem, tuning.BLIND_WIDTHS[0]
    room = tuning.MOST_BLIND_CELLS // (problem.horizon * search.sketch.size)
    room *= len(search.sketch.floors) == 1  # a blind sweep does not settle several items
    if limit <= min(narrowest, room) and has_short_cycles(problem):
        # Pasts would add little to so narrow a bound.
        stacks = search.blind_sweep(limit)
        if search.is_near_enough():
            yield limit
        for t, stack in stacks.items():
            search.note(t, stack)
    else:
        for width in sorted({min(x, limit) for x in tuning.BLIND_WIDTHS if min(x, limit) <= room}):
            search.blind_sweep(width)
            yield width
            if search.gap_to(search.least) > tuning.NEAR * search.tolerance:
                break
        yield from sweeps_by_pasts(search, limit)

    # Merged labels can mislead, so look among real ones for as long as that helps.
    width, before = min(tuning.FIRST_WIDTH, limit), math.inf
    while before - search.least > search.slack * abs(search.least):
        before = search.least
        search.find_pasts()
        search.discarding_sweep(width)
        if search.is_near_enough():
            yield width
    yield width


def sweeps_by_pasts(search: Search, limit: int) -> Iterator[int]:
    """Merging sweeps, which widen up to the limit."""
    search.greedy_sweep()
    width, before = min(tuning.FIRST_WIDTH, limit), tuning.USUAL_GAP
    while True:
        search.find_pasts()
        search.merging_sweep(width)
        yield width
        gap = search.gap_to(search.least)
        if gap > before / tuning.STEEP_FALL:
            if width == limit and search.pasts is not search.first_pasts:  # which are rough
                return
            is_near = gap <= max(tuning.NEAR * search.tolerance, tuning.NEAR_A_PROOF)
            width = min((2 if is_near else 4) * width, limit)
        before = gap


def has_short_cycles(problem: Problem) -> bool:
    """Whether orders are so close that a blind sweep tells the dates of the next one apart."""
    (K, W, h, _, _), rate = problem.stated_costs, problem.demand.means.mean()
    longest = tuning.SHORT_CYCLE
    is_small = problem.limits[0].least <= longest * rate
    return bool(is_small and 2 * (K + W).mean() <= longest**2 * rate * h.mean())


def widest(subject: Subject, max_width: int | None) -> int:
    """`max_width`, or else what an item's budget allows; and no more than fits in memory."""
    periods, size = subject.recursion.problem.horizon, subject.sketch.size
    if max_width is None:
        items = len(subject.sketch.floors)
        budget = tuning.BUDGET / (tuning.ITEMS_IN_BUDGET if items > 1 else 1)
        # A label costs its cells, and a score with each past. There are about w pasts.
        label = size // items + tuning.LABEL_OVERHEAD
        allowed = (w for w in tuning.DEFAULT_WIDTHS if periods * w * (label + w) <= budget)
        max_width = max(allowed, default=tuning.BLIND_WIDTHS[0])
    fits_in_memory = max(checks.MAX_CELLS // (8 * size), 1)
    return min(checks.whole_number("max_width", max_width, minimum=1), fits_in_memory, WIDEST)
