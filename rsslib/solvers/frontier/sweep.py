"""One backward sweep over a stack of labels."""

from collections.abc import Callable

from rsslib.recursion import Recursion
from rsslib.solvers.labels import Labels, Plan


def sweep(recursion: Recursion, narrow: Callable[[int, Labels], Labels]) -> tuple[Plan, float]:
    """The plan and the value of the label that costs least from the opening position.

    If `narrow` only merges labels, that value is a lower bound on the optimum.
    """
    labels = Labels.terminal(recursion)
    for t in reversed(recursion.problem.periods):
        labels = labels.carried(recursion, t)
        labels = narrow(t, labels)
        labels = labels.branched(recursion, t)
    return labels.cheapest(recursion)
