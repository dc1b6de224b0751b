"""The backward sweep, and three ways to narrow its stack.

Merging in pairs is *blind*: it needs no pasts, and settles most everyday items. Merging by pasts
gives a tighter bound. Discarding gives no bound, but compares real plans.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.recursion.interface import Operators
from rsslib.recursion.operators import Cells
from rsslib.solution import PROOF
from rsslib.solvers.frontier.pasts import Pasts, handicaps
from rsslib.solvers.frontier.sketches import Sketch
from rsslib.solvers.greedy import lengthen
from rsslib.solvers.labels import Labels, Reviews, merge


def backward_sweep(
    recursion: Operators,
    narrow: Callable[[int, Labels], Labels],
    observe: Callable[[int, Floats], object] | None = None,
) -> tuple[Reviews, float]:
    """The plan and the value of the label that costs least from the opening position.

    If `narrow` only merges labels, that value is a lower bound on the optimum. `observe` is shown
    each period's stack: its labels, and then their children with a review if it may have one.
    """
    labels = Labels.terminal(recursion)
    for t in reversed(recursion.problem.periods):
        labels = labels.carried(recursion, t)
        labels = narrow(t, labels)
        if t in recursion.timely:
            labels = labels.branched(recursion, t)
        if observe:
            observe(t, labels.values)
    return labels.cheapest(recursion)


def stacks_merged_in_pairs(recursion: Operators, width: int) -> dict[int, Floats]:
    """For each period, its labels G and then their children with a review, if it may have one."""
    V, stacks = recursion.terminal()[None], {}
    for t in reversed(recursion.problem.periods):
        G = recursion.carry(t, V)
        if len(G) > width:
            G = merge_pairs(G)
        children = [recursion.review_any(t, G)] if t in recursion.timely else []
        stacks[t] = V = np.concatenate([G, *children])
        recursion.work["nodes"] += len(V)
    recursion.work["width"] = len(G)
    return stacks


def merge_pairs(G: Floats) -> Floats:
    """Merge rows 0 and 1, rows 2 and 3, and so on."""
    return merge(G, lambda rows: np.minimum(rows[::2], rows[1::2]))


def greedy_sweep(recursion: Operators, observe: Callable[[int, Floats], object]) -> Reviews:
    """The greedy heuristic's plan, by any order rule. `observe` is as in `backward_sweep`."""
    cycles = Labels.terminal(recursion)
    for t in reversed(recursion.problem.periods):
        cycles = lengthen(recursion, t, cycles)
        if t not in recursion.timely:
            observe(t, cycles.values)
            continue
        children = recursion.review_any(t, cycles.values)
        observe(t, np.concatenate([cycles.values, children]))
        best = recursion.first_lowest(recursion.minima(cycles.values))
        cycles = cycles.with_review(t, best, children[best])
    return cycles.cheapest(recursion)[0]


class Stakes(NamedTuple):
    """The differences in cost that matter to a merge."""

    catch_up: float  # a past that trails the best by this much may yet turn out to be the best
    allowance: float  # what one period's merges may take off the bound
    tie: float  # above rounding noise, and far below what a proof can notice

    @classmethod
    def of(cls, recursion: Operators, cost: float, gap: float) -> Self:
        """The stakes when a policy of this cost is proven to this relative gap."""
        cost, strictness = max(abs(cost), recursion.resolution), min(gap / tuning.SMALL_GAP, 1) ** 2
        share = gap * strictness / recursion.problem.horizon + PROOF / 100
        return cls(catch_up=cost * gap / 2, allowance=cost * share, tie=cost * PROOF / 10_000)


def merge_neighbours(
    labels: Labels, width: int, sketch: Sketch, pasts: Pasts, stakes: Stakes
) -> Labels:
    """Merge runs of neighbouring labels until `width` remain, with the least harm to the bound."""
    sketches = sketch.of_values(labels.values)
    scores = pasts.scores(sketches)
    best = scores.min(axis=0)
    # Slack is how far a score can fall before the bound suffers. Here it includes the allowance.
    level = np.minimum(best, best.min() + stakes.catch_up) - stakes.allowance
    slack = scores - level
    from_level = Pasts(pasts.costs - level - tuning.UNSEEN_DROP * stakes.allowance, pasts.weights)

    def dangers(first: Cells, second: Cells) -> Floats:
        """For each of these pairs of runs, the largest share of any slack that its merge uses."""
        left = from_level.scores(np.minimum(sketches[first], sketches[second]))
        left /= np.minimum(slack[first], slack[second])
        least: Floats = left.min(axis=1)
        return 1 - least

    # A run of labels has its sketch and its slack in the row of its start.
    starts, danger = np.arange(len(labels)), np.full(len(labels) - 1, np.nan)
    while len(starts) > width:
        (unknown,) = np.isnan(danger).nonzero()
        danger[unknown] = dangers(starts[unknown], starts[unknown + 1])
        pairs = _safest_pairs(danger, most=len(starts) - width)
        first, second = starts[pairs], starts[pairs + 1]
        for rows in (sketches, slack):
            rows[first] = np.minimum(rows[first], rows[second])
        kept = np.ones(len(starts), bool)
        kept[pairs + 1] = False
        danger[~(kept[:-1] & np.append(kept[2:], True))] = np.nan  # beside a merged pair
        starts, danger = starts[kept], danger[kept[1:]]
    merits = scores.min(axis=1) + handicaps(len(labels), stakes.tie)
    return _merge_runs(labels, starts.tolist(), merits, sketch.floors)


def keep_cheapest(
    labels: Labels, width: int, sketch: Sketch, pasts: Pasts, stakes: Stakes
) -> Labels:
    """Keep `width` labels: first those that are the cheapest after some past, then by score."""
    scores = pasts.scores(sketch.of_values(labels.values))
    scores += handicaps(len(labels), stakes.tie)[:, None]
    never_cheapest = (scores > scores.min(axis=0)).all(axis=1)
    return labels.take(np.sort(np.lexsort((scores.min(axis=1), never_cheapest))[:width]))


def _safest_pairs(danger: Floats, most: int) -> Cells:
    """Of the `most` safest pairs (i, i + 1), those that share no label with a safer one."""
    taken: set[int] = set()
    rounded = np.log(np.maximum(danger, 1e-14)).round(2)  # so that noise does not break ties
    for pair in rounded.argsort(kind="stable")[:most].tolist():
        if pair - 1 not in taken and pair + 1 not in taken:
            taken.add(pair)
    return np.array(list(taken))


def _merge_runs(labels: Labels, starts: list[int], scores: Floats, floors: Any) -> Labels:
    """One label for each run of neighbours, with the plan of its best member."""
    run_of = np.repeat(np.arange(len(starts)), np.diff([*starts, len(labels)]))
    joining = (run_of[1:] == run_of[:-1]).nonzero()[0] + 1

    def least(rows: Floats) -> Floats:
        if rows.ndim == 1:
            return np.minimum.reduceat(rows, starts)
        lowest = rows.take(starts, axis=0)  # on a stack, this loop is far quicker than reduceat
        for run, row in zip(run_of[joining].tolist(), joining.tolist(), strict=True):
            np.minimum(value := lowest[run], rows[row], out=value)
        return lowest

    plans = [labels.plans[row] for row in np.lexsort((scores, run_of))[starts].tolist()]
    return Labels(merge(labels.values, least, floors), plans)
