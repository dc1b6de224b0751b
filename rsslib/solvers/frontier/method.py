"""The frontier method: sweep with ever more labels until the bound meets the cost."""

import sys
from contextlib import closing, suppress

from rsslib import checks
from rsslib.recursion import Recursion
from rsslib.solution import Solution
from rsslib.solvers.binary import relaxed_levels
from rsslib.solvers.conclusion import with_bound
from rsslib.solvers.exhaustive import NO_DEADLINE, Deadline
from rsslib.solvers.frontier.effort import FIRST_WIDTH, growth, widest
from rsslib.solvers.frontier.progress import StatusLine
from rsslib.solvers.frontier.search import USUAL_GAP, OutOfTime, Search

POLISH_WIDTH, MOST_POLISHES = 32, 4


def frontier(
    recursion: Recursion,
    *,
    tolerance: float = 0,
    max_width: int | None = None,
    deadline: Deadline = NO_DEADLINE,
    progress: bool | None = None,
) -> Solution:
    """A policy that is proven optimal, or the best one found and a proven gap."""
    tolerance, limit = checks.number("tolerance", tolerance), widest(recursion, max_width)
    with closing(StatusLine(wanted=progress is None)) as status, suppress(OutOfTime):
        search, width, gap = Search(recursion, status), min(FIRST_WIDTH, limit), USUAL_GAP
        while True:
            search.find_pasts()
            search.merging_sweep(width)
            search.deadline = deadline  # from now on, as there is a bound to return
            if progress:
                known = f"cost {search.best.cost:.10g}, bound {search.bound:.10g}"
                print(f"width {width}: {known}", file=sys.stderr)
            if search.gap <= tolerance or search.is_bound_final():
                break
            factor = growth(gap, search.gap, tolerance)
            if width == limit and factor > 1:
                polish(search, min(POLISH_WIDTH, limit))
                break
            width, gap = min(factor * width, limit), search.gap
    return with_bound(recursion, search.best, search.bound)


def polish(search: Search, width: int) -> None:
    """Merged labels can mislead, so look among real ones for as long as that helps."""
    for _ in range(MOST_POLISHES):
        cost = search.best.cost
        search.find_pasts()
        search.discarding_sweep(width)
        if search.best.cost == cost:
            break
    search.try_plan(tuple(relaxed_levels(search.recursion)))  # the binary heuristic's plan
