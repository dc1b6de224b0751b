"""The forward pass, which finds the pasts that suit the labels of the last sweep.

Pasts and labels are compared as *sketches*, on a few evenly spaced positions called the nodes.
All of this only steers the search, so no proof rests on it.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np

from rsslib.checks import Floats
from rsslib.recursion import Recursion
from rsslib.solvers.labels import Reviews

SPANS, JOINT_SPANS = 96, 32  # between the nodes, at most: of one item, and of each of several
MOST_LABELS, MOST_LABELS_IN_ALL = 256, 100_000  # in one period's outlook, and in all periods'


class Sketch:
    """`of_values(f) @ of_chances(p).T` is the mean of f under p, if f is straight between nodes."""

    floors: Any = 0  # the cell of each curve's floor

    def __init__(self, size: int, spans: int = SPANS) -> None:
        self.size, self.step = size, -(-size // spans)
        self.nodes = np.minimum(np.arange(0, size + self.step, self.step), size - 1)
        upper = np.arange(self.step) / self.step
        self.shares = np.stack([1 - upper, upper], axis=1)

    def of_values(self, values: Floats) -> Floats:
        return values.take(self.nodes, axis=1)

    def of_chances(self, chances: Floats) -> Floats:
        """Each position's probability, shared between the nodes on either side of it."""
        padded = np.zeros((len(chances), len(self.nodes) * self.step))
        padded[:, : self.size] = chances
        lower, upper = (padded.reshape(-1, self.step) @ self.shares).T
        weights: Floats = lower.copy()
        weights[1:] += upper[:-1]  # nothing lies above a row's last node, so rows do not mix
        return weights.reshape(len(chances), -1)


class JointSketch(Sketch):
    """The same for several items' curves, of these sizes, laid end to end."""

    def __init__(self, sizes: list[int]) -> None:
        self.items = [Sketch(size, JOINT_SPANS) for size in sizes]
        self.floors = np.cumsum([0, *sizes[:-1]])
        placed = zip(self.floors, self.items, strict=True)
        self.nodes = np.concatenate([floor + item.nodes for floor, item in placed])

    def of_chances(self, chances: Floats) -> Floats:
        pairs = zip(self.items, np.hsplit(chances, self.floors[1:]), strict=True)
        return np.hstack([item.of_chances(own) for item, own in pairs])


class Pasts(NamedTuple):
    """Each past's cost up to a period's order, and a sketch of its position after that order."""

    costs: Floats
    weights: Floats

    def scores(self, sketches: Floats) -> Floats:
        """[label, past]: the expected cost of following the past, and then paying the label."""
        scores: Floats = sketches @ self.weights.T
        scores += self.costs
        return scores

    def joined(self, other: "Pasts") -> "Pasts":
        return Pasts(*map(np.concatenate, zip(self, other, strict=True)))


class Outlook(NamedTuple):
    """What the forward pass needs to know of a period's labels."""

    G: Floats  # sketches of the labels
    V: Floats  # and of their children with a review
    rules: list[Any]  # the cells of s + 1 and of S, for each item if there are several

    @classmethod
    def of(
        cls, recursion: Recursion, sketch: Sketch, t: int, G: Floats, V: Floats | None = None
    ) -> Self:
        """From the labels, and their children if those are at hand."""
        room = min(MOST_LABELS, MOST_LABELS_IN_ALL // recursion.problem.horizon)
        some = slice(None, None, -(-len(G) // room))
        rules, values = recursion.rough_review(
            t, G[some], sketch.nodes, V if V is None else V[some]
        )
        return cls(sketch.of_values(G[some]), values, rules)


def handicaps(count: int, tie: float) -> Floats:
    """Tiny amounts to add to scores, so that order and not rounding noise settles a tie."""
    return np.arange(0.0, count) * tie


def forward_pass(
    recursion: Recursion,
    sketch: Sketch,
    outlooks: dict[int, Outlook],
    tie: float,
    tick: Callable[[int], None],
) -> tuple[dict[int, Pasts], Reviews]:
    """The pasts of each period, and the plan of the one that ends cheapest."""
    costs, chances = np.array([recursion.unavoidable]), recursion.opening_chances()
    plans: list[Reviews] = [()]
    found = {}
    for t in recursion.problem.periods:
        tick(t)
        before = Pasts(costs + handicaps(len(costs), tie), sketch.of_chances(chances))
        waits, reviews = _best_for_each_label(before, outlooks[t], tie)
        reviews = reviews if t in recursion.timely else []
        plans = [plans[row] for row in waits] + [(*plans[row], t) for row, _ in reviews]
        rows = waits + [row for row, _ in reviews]
        costs, chances = costs.take(rows), chances.take(rows, axis=0)
        for row, (_, rule) in enumerate(reviews, len(waits)):
            costs[row] += recursion.review_forwards(t, chances[row], rule)
        found[t] = Pasts(costs, sketch.of_chances(chances))
        costs = costs + chances @ recursion.L[t - 1]
        chances = recursion.carry_forwards(t, chances)
    return found, plans[recursion.first_lowest(costs)]


def _best_for_each_label(
    pasts: Pasts, outlook: Outlook, tie: float
) -> tuple[list[int], list[tuple[int, Any]]]:
    """The pasts to go on with as they are, and those to review, each with the rule to use."""
    waiting, reviewing = pasts.scores(outlook.G), pasts.scores(outlook.V)
    pays = (reviewing.min(axis=1) + tie < waiting.min(axis=1)).tolist()
    reviews = zip(reviewing.argmin(axis=1).tolist(), outlook.rules, strict=True)
    return sorted(set(waiting.argmin(axis=1).tolist())), sorted(set(compress(reviews, pays)))
