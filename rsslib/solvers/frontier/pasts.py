"""The forward passes, which find the pasts that suit the labels of the last sweep.

All of this only steers the search, so no proof rests on it.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np

from rsslib import tuning
from rsslib.checks import Floats
from rsslib.solvers.frontier.subject import Subject
from rsslib.solvers.labels import Reviews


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
    rules: list[Any]

    @classmethod
    def of(cls, subject: Subject, t: int, stack: Floats) -> Self:
        """From a period's labels, followed by their children if it may have a review."""
        labels = len(stack) // 2 if t in subject.recursion.timely else len(stack)
        step = -(-labels // tuning.MOST_LABELS)
        G, V = stack[:labels:step], stack[labels::step]
        rules = subject.rules(t, G, V) if len(V) else []
        return cls(subject.sketch.of_values(G), subject.sketch.of_values(V), rules)


def handicaps(count: int, tie: float) -> Floats:
    """Tiny amounts to add to scores, so that order and not rounding noise settles a tie."""
    return np.arange(0.0, count) * tie


def follow_cheapest(subject: Subject, stacks: dict[int, Floats]) -> Reviews:
    """Go forwards, and in each period do what the label that is cheapest on average does."""
    recursion, chances, plan = subject.recursion, subject.opening(), []
    for t in recursion.problem.periods:
        if t in recursion.timely:
            stack, half = stacks[t], len(stacks[t]) // 2
            if (row := recursion.first_lowest(stack.dot(chances))) >= half:
                (rule,) = subject.rules(t, stack[None, row - half], stack[None, row])
                subject.order(t, chances, rule)
                plan.append(t)
        chances = subject.after_demand(t, chances)
    return tuple(plan)


def forward_pass(
    subject: Subject, outlooks: dict[int, Outlook], tie: float, tick: Callable[[], None]
) -> tuple[dict[int, Pasts], Reviews]:
    """The pasts of each period, and the plan of the one that ends cheapest."""
    costs, chances = np.zeros(1), subject.opening()[None]
    plans: list[Reviews] = [()]
    found = {}
    for t in subject.recursion.problem.periods:
        tick()
        before = Pasts(costs + handicaps(len(costs), tie), subject.sketch.of_chances(chances))
        waits, reviews = _best_for_each_label(before, outlooks[t], tie)
        plans = [plans[row] for row in waits] + [(*plans[row], t) for row, _ in reviews]
        rows = waits + [row for row, _ in reviews]
        costs, chances = costs.take(rows), chances.take(rows, axis=0)
        for row, (_, rule) in enumerate(reviews, len(waits)):
            costs[row] += subject.order(t, chances[row], rule)
        found[t] = Pasts(costs, subject.sketch.of_chances(chances))
        costs = costs + subject.period_costs(t, chances)
        chances = subject.after_demand(t, chances)
    return found, plans[subject.recursion.first_lowest(costs)]


def _best_for_each_label(
    pasts: Pasts, outlook: Outlook, tie: float
) -> tuple[list[int], list[tuple[int, Any]]]:
    """The pasts to go on with as they are, and those to review, each with the rule to use."""
    waiting, reviewing = pasts.scores(outlook.G), pasts.scores(outlook.V)
    pays = reviewing.min(axis=1) + tie < waiting[: len(reviewing)].min(axis=1)
    reviews = zip(reviewing.argmin(axis=1).tolist(), outlook.rules, strict=True)
    return sorted(set(waiting.argmin(axis=1).tolist())), sorted(set(compress(reviews, pays)))
