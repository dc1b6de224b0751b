"""The frontier method: sweep with ever more labels until the bound meets the cost."""

import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count

from rsslib import checks
from rsslib.recursion import Recursion
from rsslib.solution import PROOF, Solution
from rsslib.solvers.binary import relaxed_levels
from rsslib.solvers.conclusion import with_bound
from rsslib.solvers.coverage import not_covered
from rsslib.solvers.exhaustive import NO_DEADLINE, Deadline
from rsslib.solvers.frontier import effort
from rsslib.solvers.frontier.progress import StatusLine
from rsslib.solvers.frontier.search import OutOfTime, Search


def frontier(
    recursion: Recursion,
    *,
    tolerance: float = 0,
    max_width: int | None = None,
    deadline: Deadline = NO_DEADLINE,
    progress: bool | None = None,
) -> Solution:
    """A policy that is proven optimal, or the best one found and a proven gap."""
    tolerance = max(checks.number("tolerance", tolerance), PROOF)
    limit = effort.widest(recursion, max_width)
    with closing(StatusLine(wanted=progress is None)) as status, suppress(OutOfTime):
        search = Search(recursion, status)
        for width in sweeps(search, tolerance, limit):
            if progress:
                known = f"cost {search.best.cost:.10g}, bound {search.bound:.10g}"
                print(f"width {width}: {known}", file=sys.stderr)
            if search.gap <= tolerance:
                break
            search.deadline = deadline  # from now on, as there is a bound to return
    return with_bound(recursion, search.best, search.bound)


def sweeps(search: Search, tolerance: float, limit: int) -> Iterator[int]:
    """Improve the policy and the bound, and give the width of each sweep as it ends."""
    for width in effort.blind_widths(search.recursion, limit):
        if not search.blind_sweep(width):
            break
        yield width
        if search.gap > 3 * tolerance:  # twice the width would hardly do
            break

    search.first_labels()
    width, gap = min(effort.FIRST_WIDTH, limit), effort.USUAL_GAP
    for round_number in count(1):
        search.find_pasts()
        search.merging_sweep(width)
        yield width
        if search.is_bound_final():
            return
        factor = effort.growth(gap, search.gap, tolerance)
        if width == limit and factor > 1 and round_number > 1:  # the first pasts are rough
            break
        width, gap = min(factor * width, limit), search.gap

    # Merged labels can mislead, so look among real ones for as long as that helps.
    width = min(effort.FIRST_WIDTH, limit)
    for _ in range(effort.MOST_DISCARDING_SWEEPS):
        cost = search.best.cost
        search.find_pasts()
        search.discarding_sweep(width)
        yield width
        if search.best.cost == cost:
            break
    if not not_covered("binary", search.recursion.problem):
        search.try_plan(tuple(relaxed_levels(search.recursion)))  # the binary heuristic's plan
