"""Two ways to narrow a stack: merging gives a lower bound, and discarding a real plan."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.recursion import Recursion
from rsslib.solution import PROOF
from rsslib.solvers.frontier.pasts import Pasts, handicaps
from rsslib.solvers.frontier.sketch import Sketch
from rsslib.solvers.labels import Labels

SMALL_GAP = 0.005  # below this gap, protect the best scores ever more strictly
UNSEEN_DROP = 0.01  # of the allowance: even labels whose sketches do not cross may do so


class Stakes(NamedTuple):
    """The differences in cost that matter to a merge."""

    doubt: float  # a past that trails the best by this much may yet turn out to be the best
    allowance: float  # what one period's merges may take off the bound
    tie: float  # above rounding noise, and far below what a proof can notice

    @classmethod
    def of(cls, recursion: Recursion, cost: float, gap: float) -> Self:
        """The stakes when a policy of this cost is proven to this relative gap."""
        cost, strictness = max(abs(cost), recursion.resolution), min(gap / SMALL_GAP, 1) ** 2
        share = gap * strictness / recursion.problem.horizon + PROOF / 100
        return cls(doubt=cost * gap / 2, allowance=cost * share, tie=cost * PROOF / 10_000)


def merge_neighbours(
    labels: Labels, width: int, sketch: Sketch, pasts: Pasts, stakes: Stakes
) -> Labels:
    """Merge runs of neighbouring labels until `width` remain, with the least harm to the bound."""
    sketches = sketch.of_values(labels.values)
    scores = pasts.scores(sketches)
    best = scores.min(axis=0)
    # Slack is how far a score can fall before the bound suffers. Here it includes the allowance.
    level = np.minimum(best, best.min() + stakes.doubt) - stakes.allowance
    slack = scores - level
    from_level = Pasts(pasts.costs - level - UNSEEN_DROP * stakes.allowance, pasts.weights)
    starts = np.arange(len(labels))
    while len(starts) > width:
        merged = np.minimum(sketches[:-1], sketches[1:])
        pair_slack = np.minimum(slack[:-1], slack[1:])
        slack_left = from_level.scores(merged)
        danger = 1 - np.divide(slack_left, pair_slack, out=slack_left).min(axis=1)
        pairs = _safest_pairs(danger, most=len(starts) - width)
        sketches[pairs], slack[pairs] = merged[pairs], pair_slack[pairs]
        kept = np.ones(len(starts), bool)
        kept[1:][pairs] = False
        sketches, slack, starts = sketches[kept], slack[kept], starts[kept]
    merits = scores.min(axis=1) + handicaps(len(labels), stakes.tie)
    return _merge_runs(labels, starts.tolist(), merits.tolist())


def keep_cheapest(
    labels: Labels, width: int, sketch: Sketch, pasts: Pasts, stakes: Stakes
) -> Labels:
    """Keep `width` labels: first those that are the cheapest after some past, then by score."""
    scores = pasts.scores(sketch.of_values(labels.values))
    scores += handicaps(len(labels), stakes.tie)[:, None]
    never_cheapest = (scores > scores.min(axis=0)).all(axis=1)
    return labels.take(np.sort(np.lexsort((scores.min(axis=1), never_cheapest))[:width]))


def _safest_pairs(danger: Floats, most: int) -> NDArray[np.intp]:
    """Of the `most` safest pairs (i, i + 1), those that share no label with a safer one."""
    taken: set[int] = set()
    rounded = np.log(np.maximum(danger, 1e-14)).round(2)  # so that noise does not break ties
    for pair in rounded.argsort(kind="stable")[:most].tolist():
        if pair - 1 not in taken and pair + 1 not in taken:
            taken.add(pair)
    return np.array(list(taken))


def _merge_runs(labels: Labels, starts: list[int], scores: list[float]) -> Labels:
    """One label for each run: its pointwise minimum, with the plan of its best member."""
    G, plans = labels.values, []
    merged = G.take(starts, axis=0)
    for value, (start, stop) in zip(merged, pairwise([*starts, len(G)]), strict=True):
        for row in range(start + 1, stop):
            np.minimum(value, G[row], out=value)
        plans.append(labels.plans[min(range(start, stop), key=scores.__getitem__)])
    # Below the floor each label is a line, and the one that rises least stays under them all.
    merged[:, 0] = merged[:, 1] + np.minimum.reduceat(G[:, 0] - G[:, 1], starts)
    return Labels(merged, plans)
