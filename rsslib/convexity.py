r"""A numerical test of K-convexity on the integers.

A function f is K-convex if, for all :math:`u < x < y`,

.. math:: K + f(y) \ge f(x) + (y - x)\,\frac{f(x) - f(u)}{x - u}.
"""

from operator import length_hint
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rsslib import checks


class Violation(NamedTuple):
    """The line through f(u) and f(x) passes above K + f(y), by `excess`."""

    u: int
    x: int
    y: int
    excess: float


def k_convexity_violation(values: ArrayLike, K: float, first_level: int = 0) -> Violation | None:
    """A triple at which a function fails to be K-convex, or ``None`` if there is none.

    `values` holds f on the consecutive integers from `first_level`. Only triples with
    ``u = x - 1`` are tried: if any triple fails, then one of those does. An excess below one
    part in a billion of the values, or below 1e-12, counts as rounding. The time is quadratic
    in the number of values, so that is limited to 30,000.

    >>> k_convexity_violation([0, 3, 0], K=6) is None
    True
    >>> k_convexity_violation([0, 3, 0], K=5)
    Violation(u=0, x=1, y=2, excess=1.0)
    """
    checks.at_most("the number of values", length_hint(values), 30_000)
    f, K = np.asarray(values, dtype=float), checks.number("K", K)
    if f.ndim != 1 or not np.isfinite(f).all():
        raise ValueError("values must be one finite number for each level")
    worst, least_excess = None, 1e-9 * (np.abs(f).max(initial=0) + K) + 1e-12
    for start in range(1, len(f) - 1, 256):  # in blocks of x, to bound the memory
        x, y = np.arange(start, min(start + 256, len(f) - 1))[:, None], np.arange(len(f))
        excess = np.where(y > x, f[x] + (y - x) * (f[x] - f[x - 1]) - K - f, -np.inf)
        row, column = np.unravel_index(excess.argmax(), excess.shape)
        if excess[row, column] > least_excess:
            least_excess, at = float(excess[row, column]), first_level + start + int(row)
            worst = Violation(at - 1, at, first_level + int(column), least_excess)
    return worst
