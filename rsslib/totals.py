"""The total demand of several periods in a row, such as those of a lead time."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import scipy

from rsslib.checks import Floats

NEGLIGIBLE = 1e-24  # probability dropped from the ends of a distribution
LONGEST_SUM = 10**8  # multiplications up to which a convolution is accurate in every cell


class Total(NamedTuple):
    """`pmf` has the chances of `lowest`, `lowest` + 1, ... units."""

    lowest: int
    pmf: Floats


NOTHING = Total(0, np.ones(1))


def added(first: tuple[int, Floats], second: tuple[int, Floats]) -> Total:
    """The sum of two independent amounts. Without its tails, it grows only as its spread does."""
    (low, pmf), (other_low, other) = first, second
    if len(pmf) * len(other) < LONGEST_SUM:
        pmf = np.correlate(pmf, other[::-1], "full")
    else:
        pmf = np.maximum(scipy.signal.fftconvolve(pmf, other), 0)
    (kept,) = (pmf > NEGLIGIBLE).nonzero()
    start = kept.item(0)
    return Total(low + other_low + start, pmf[start : kept.item(-1) + 1])


def running_totals(pmfs: Sequence[Floats]) -> Iterator[Total]:
    """The demand of the first period, of the first two, and so on."""
    return accumulate((Total(0, pmf) for pmf in pmfs), added)


def moving_totals(pmfs: Sequence[Floats], length: int) -> Iterator[Total]:
    """The demand of every stretch of `length` periods. That takes three sums a period at most.

    Cut the periods into blocks of that length. A stretch is the end of one and the start of the
    next.

    >>> certain = [np.eye(9)[units] for units in (1, 2, 4, 8)]
    >>> [total.lowest for total in moving_totals(certain, 3)]
    [7, 14]
    """
    if length < 2:
        yield from (Total(0, pmf) for pmf in pmfs) if length else [NOTHING] * (len(pmfs) + 1)
        return
    for cut in range(length, len(pmfs) + 1, length):
        ends = list(running_totals(pmfs[cut - length : cut][::-1]))
        yield ends.pop()
        yield from map(added, reversed(ends), running_totals(pmfs[cut : cut + length - 1]))
