"""How wide the sweeps may be. The clock plays no part, so the answer is always the same."""

from rsslib import checks
from rsslib.recursion import Recursion

BLIND_WIDTHS = (16, 32, 64)
FIRST_WIDTH, DEFAULT_WIDTHS, WIDEST = 32, (32, 128, 512, 1024), 4096  # of sweeps by pasts
MOST_DISCARDING_SWEEPS = 4
USUAL_GAP = 0.01  # what the first sweep by pasts is told to expect
MOST_BLIND_CELLS = 5_000_000  # of the labels of all periods, which a blind sweep keeps
BUDGET = 250_000_000  # for the widest sweep, by default
NEAR_A_PROOF = 0.003  # from this gap down, twice the width is often enough
LABEL_OVERHEAD = 400  # a label's fixed cost, in cells


def widest(recursion: Recursion, max_width: int | None) -> int:
    """`max_width`, or by default what the budget allows; and no more than fits in memory."""
    periods, size = recursion.L.shape
    if max_width is None:
        # A label costs its cells, and a score with each past. There are about w pasts.
        work = {w: periods * w * (size + LABEL_OVERHEAD + w) for w in DEFAULT_WIDTHS}
        max_width = max((w for w in work if work[w] <= BUDGET), default=16)
    fits_in_memory = max(checks.MAX_CELLS // (8 * size), 1)
    return min(checks.whole_number("max_width", max_width, minimum=1), fits_in_memory, WIDEST)


def blind_widths(recursion: Recursion, limit: int) -> list[int]:
    widths = sorted({min(width, limit) for width in BLIND_WIDTHS})
    room = MOST_BLIND_CELLS // recursion.L.size
    if recursion.problem.has_order_limits and widths[0] > room:  # no greedy pass can stand in
        return [max(room, 1)]
    return [width for width in widths if width <= room]


def growth(before: float, gap: float, tolerance: float) -> int:
    """By what factor to widen, after a sweep has cut the gap from `before` to `gap`."""
    if gap < before / 30:
        return 1  # fresh pasts may be all that is missing
    return 2 if gap <= max(3 * tolerance, NEAR_A_PROOF) else 4
