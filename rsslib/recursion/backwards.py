"""The backward loop for a review plan that is given."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from rsslib.checks import Floats
from rsslib.policy import Rule
from rsslib.recursion.operators import Recursion

Review = Callable[[int, Floats], tuple[Floats, Rule | None]]


class Step(NamedTuple):
    """The cost to go of period t: G after its order, and V before its review."""

    t: int
    G: Floats
    V: Floats
    rule: Rule | None


def backwards(recursion: Recursion, plan: Iterable[int], review: Review) -> Iterator[Step]:
    """Periods T, ..., 1: carry, and then review if the plan says so."""
    reviews, V = set(plan), recursion.terminal()
    for t in reversed(recursion.problem.periods):
        G = recursion.carry(t, V)
        V, rule = review(t, G) if t in reviews else (G, None)
        yield Step(t, G, V, rule)


def by_any_rule(recursion: Recursion, plan: Iterable[int]) -> Iterator[Step]:
    """The same with the best order at every position, which need not be an (s, S) rule."""
    return backwards(recursion, plan, lambda t, G: (recursion.review_any(t, G), None))
