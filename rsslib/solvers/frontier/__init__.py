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

`sweeps` has the backward passes, `pasts` the forward ones, and `search` keeps what they find. This
file decides their order and their widths. No width depends on the clock.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import count

from rsslib import checks
from rsslib.recursion import Recursion
from rsslib.solution import PROOF, Solution
from rsslib.solvers.exact import NO_DEADLINE, Deadline, with_bound
from rsslib.solvers.frontier.search import USUAL_GAP, OutOfTime, Search, StatusLine

__all__ = ["Search", "frontier"]

BLIND_WIDTHS = (16, 32, 64)
FIRST_WIDTH, DEFAULT_WIDTHS, WIDEST = 32, (32, 128, 512, 1024), 4096  # of sweeps by pasts
MOST_DISCARDING_SWEEPS = 8
MOST_BLIND_CELLS = 5_000_000  # of the labels of all periods, which a blind sweep keeps
BUDGET = 250_000_000  # for the widest sweep, by default
NEAR_A_PROOF = 0.003  # from this gap down, twice the width is often enough
LABEL_OVERHEAD = 400  # a label's fixed cost, in cells


def frontier(
    recursion: Recursion,
    *,
    tolerance: float = 0,
    max_width: int | None = None,
    deadline: Deadline = NO_DEADLINE,
    progress: bool | None = None,
    kind: Callable[..., Search] = Search,
) -> Solution:
    """A policy that is proven optimal, or the best one found and a proven gap."""
    tolerance = max(checks.number("tolerance", tolerance), PROOF)
    limit = widest(recursion, max_width)
    with closing(StatusLine(wanted=progress is None)) as status, suppress(OutOfTime):
        search = kind(recursion, status)
        for width in schedule(search, tolerance, limit):
            if progress:
                known = f"cost {search.best.cost:.10g}, bound {search.bound:.10g}"
                print(f"width {width}: {known}", file=sys.stderr)
            if search.gap <= tolerance:
                break
            search.deadline = deadline  # from now on, as there is a bound to return
    return with_bound(recursion, search.best, search.bound)


def schedule(search: Search, tolerance: float, limit: int) -> Iterator[int]:
    """Improve the policy and the bound, and give the width of each sweep as it ends."""
    for width in blind_widths(search.recursion, limit):
        if not search.blind_sweep(width):
            break
        yield width
        if search.gap > 3 * tolerance:  # twice the width would hardly do
            break

    search.first_labels()
    width, gap = min(FIRST_WIDTH, limit), USUAL_GAP
    for round_number in count(1):
        search.find_pasts()
        search.merging_sweep(width)
        yield width
        if search.is_bound_final():
            return
        factor = growth(gap, search.gap, tolerance)
        if width == limit and factor > 1 and round_number > 1:  # the first pasts are rough
            break
        width, gap = min(factor * width, limit), search.gap

    # Merged labels can mislead, so look among real ones for as long as that helps.
    width = min(FIRST_WIDTH, limit)
    for _ in range(MOST_DISCARDING_SWEEPS):
        cost = search.best.cost
        search.find_pasts()
        search.discarding_sweep(width)
        yield width
        if search.best.cost == cost:
            break
    search.try_relaxation()


def widest(
    recursion: Recursion, max_width: int | None, budget: int = BUDGET, items: int = 1
) -> int:
    """`max_width`, or else what an item's budget allows; and no more than fits in memory."""
    periods, size = recursion.L.shape
    if max_width is None:
        # A label costs its cells, and a score with each past. There are about w pasts.
        work = {w: periods * w * (size // items + LABEL_OVERHEAD + w) for w in DEFAULT_WIDTHS}
        max_width = max((w for w in work if work[w] <= budget), default=16)
    fits_in_memory = max(checks.MAX_CELLS // (8 * size), 1)
    return min(checks.whole_number("max_width", max_width, minimum=1), fits_in_memory, WIDEST)


def blind_widths(recursion: Recursion, limit: int) -> list[int]:
    widths = sorted({min(width, limit) for width in BLIND_WIDTHS})
    room = MOST_BLIND_CELLS // recursion.L.size
    if not recursion.allows_any_quantity:  # no greedy pass can stand in, and pasts do more good
        return [max(min(widths[0], room), 1)]
    return [width for width in widths if width <= room]


def growth(before: float, gap: float, tolerance: float) -> int:
    """By what factor to widen, after a sweep has cut the gap from `before` to `gap`."""
    if gap < before / 30:
        return 1  # fresh pasts may be all that is missing
    return 2 if gap <= max(3 * tolerance, NEAR_A_PROOF) else 4
