"""What a search among review plans needs of a model, whether that has one item or several."""

from collections import Counter
from typing import Any, Protocol

from rsslib.checks import Floats
from rsslib.problem import Problem

TIE = 1e-11  # values that differ by less than this share are equal


class Operators(Protocol):
    """Carry and review on stacks of value functions. `Recursion` says what each member means."""

    problem: Problem
    timely: frozenset[int]
    work: Counter[str]
    least_total: float  # no policy costs less
    smallest_cost: float  # of those that are not 0
    purchases: float  # the size of the terms that cancel in a total
    resolution: float  # a total below this has fewer digits than usual

    def terminal(self) -> Floats: ...
    def carry(self, t: int, value: Floats) -> Floats: ...
    def review_any(self, t: int, G: Floats) -> Floats: ...
    def minima(self, G: Floats) -> Floats: ...
    def at_start(self, value: Floats) -> Any: ...
    def in_backlog(self, value: Floats) -> Any: ...

    def tie_margin(self, value: Any) -> Any:
        """How far another value may lie from this one and still tie with it."""
        return TIE * (abs(value) + self.smallest_cost)

    def first_lowest(self, values: Floats) -> int:
        """The first index that ties with the minimum."""
        lowest = values.item(values.argmin())
        return int((values <= lowest + self.tie_margin(lowest)).argmax())
