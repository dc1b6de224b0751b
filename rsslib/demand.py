"""Demand: one distribution on the integers 0, 1, 2, ... for each period."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import length_hint
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rsslib import checks
from rsslib.checks import Floats
from rsslib.tabular import Frame, Tabular, by_period, read_only

TAIL = 1e-12  # the probability cut from each end of an unbounded distribution
MAX_DEMAND = 1_000_000
_USE_LARGER_UNITS = "count demand in larger units, or let rsslib.plan choose them"


@dataclass(frozen=True, eq=False, repr=False)
class Demand(Tabular):
    """Independent integer demand, with a known distribution in each period.

    Make one with a class method. Unbounded distributions lose a probability of at most
    1e-12 from each tail. The limits are 5,000 periods, a demand of 1,000,000 in a period,
    and 30 million for the number of periods times the largest demand.

    Attributes
    ----------
    pmfs
        ``pmfs[t - 1][k]`` is the probability that demand in period t is k. [:math:`d_t`]

    Examples
    --------
    >>> Demand.poisson([20, 30, 40]).means.round(6).tolist()
    [20.0, 30.0, 40.0]
    """

    pmfs: tuple[Floats, ...]

    def __post_init__(self) -> None:
        given = self.pmfs
        rows = given if isinstance(given, np.ndarray) else checks.as_list("pmfs", given)
        checks.horizon("pmfs", len(rows))
        longest = max(map(length_hint, rows))  # before any row is copied
        checks.table_size(len(rows), longest - 1, "values of demand", _USE_LARGER_UNITS)
        pmfs = tuple(_checked_pmf(t, row) for t, row in enumerate(rows, 1))
        support(np.array([len(pmf) - 1 for pmf in pmfs]))
        object.__setattr__(self, "pmfs", pmfs)

    @classmethod
    def from_pmfs(cls, pmfs: Iterable[ArrayLike]) -> Self:
        """Demand from the probabilities of 0, 1, 2, ... units in each period."""
        return cls(pmfs)  # type: ignore[arg-type]

    @classmethod
    def poisson(cls, means: ArrayLike) -> Self:
        """Poisson demand with the given mean in each period."""
        mean = checks.series("means", means)
        k = support(mean + 7.2 * np.sqrt(mean) + 15)
        log_mean = np.log(np.maximum(mean, 1e-300))[:, None]
        return cls(
            _without_tails(np.exp(k * log_mean - mean[:, None] - scipy.special.gammaln(k + 1)))
        )

    @classmethod
    def normal(
        cls, means: ArrayLike, *, cv: ArrayLike | None = None, sd: ArrayLike | None = None
    ) -> Self:
        """Normal demand rounded to the nearest integer; negative values count as 0.

        Give the spread as `sd`, or as `cv` = sd / mean: one number, or one per period.
        A mean of 0 is a demand of exactly 0. Warns if rounding moves a mean by over 1%.
        """
        mean = checks.series("means", means)
        if (cv is None) == (sd is None):
            raise ValueError("give the spread of normal demand as exactly one of cv and sd")
        if sd is None:
            spread = checks.per_period("cv", cv, len(mean)) * mean
        else:
            spread = checks.per_period("sd", sd, len(mean)) * (mean > 0)
        k = support(mean + 7.2 * spread + 1)
        above = scipy.special.ndtr((mean[:, None] - k - 0.5) / np.maximum(spread, 1e-100)[:, None])
        return cls(_without_tails(-np.diff(above, prepend=1)))._warn_if_moved_from(mean)

    @classmethod
    def negative_binomial(cls, means: ArrayLike, *, sd: ArrayLike) -> Self:
        """Negative binomial demand, for counts that vary more than Poisson ones.

        `sd` is one number or one per period, and at least the square root of the mean.
        """
        mean = checks.series("means", means)
        variance = checks.per_period("sd", sd, len(mean)) ** 2
        if (is_narrow := variance < mean * (1 - 1e-9)).any():
            t = is_narrow.argmax()
            raise ValueError(
                f"sd in period {t + 1} is {variance[t] ** 0.5:g}, but a negative binomial with "
                f"mean {mean[t]:g} needs at least {mean[t] ** 0.5:g}: use Demand.normal"
            )
        return cls.from_scipy(
            scipy.stats.nbinom(m * m / (v - m), m / v)
            if 0 < m < v * (1 - 1e-7)
            else scipy.stats.poisson(m)
            for m, v in zip(mean, variance, strict=True)
        )

    @classmethod
    def from_scipy(cls, distributions: Iterable[Any]) -> Self:
        """Demand from frozen ``scipy.stats`` distributions, rounded as in `normal`."""
        frozen = checks.as_list("distributions", distributions)
        checks.horizon("distributions", len(frozen))
        largest = np.array([_largest_value(t, one) for t, one in enumerate(frozen, 1)])
        k = support(largest + 1)
        above = np.array([one.sf(k + 0.5) for one in frozen])
        demand = cls(_without_tails(-np.diff(above, prepend=1)))
        return demand._warn_if_moved_from(np.array([one.mean() for one in frozen]))

    @cached_property
    def means(self) -> Floats:
        """The mean of each period."""
        units = np.arange(float(max(map(len, self.pmfs))))
        return read_only(np.array([pmf.dot(units[: len(pmf)]) for pmf in self.pmfs]))

    @cached_property
    def sds(self) -> Floats:
        """The standard deviation of each period."""
        pairs = zip(self.pmfs, self.means.tolist(), strict=True)
        offsets = ((pmf, np.arange(float(len(pmf))) - mean) for pmf, mean in pairs)
        return read_only(np.sqrt([pmf.dot(offset * offset) for pmf, offset in offsets]))

    def to_frame(self) -> Frame:
        """The mean and standard deviation by period."""
        return by_period({"mean": self.means, "sd": self.sds})

    def __len__(self) -> int:
        return len(self.pmfs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Demand) or len(self) != len(other):
            return False
        return all(map(np.array_equal, self.pmfs, other.pmfs))

    def __hash__(self) -> int:
        return hash(tuple(map(len, self.pmfs)))

    def __repr__(self) -> str:
        return f"<Demand: {len(self)} periods, means {self.means.min():g} to {self.means.max():g}>"

    def _warn_if_moved_from(self, means: Floats) -> Self:
        if (has_moved := np.abs(self.means - means) > 0.01 * np.abs(means) + TAIL).any():
            t = has_moved.argmax()
            warnings.warn(
                f"rounding to non-negative integers moved the mean in period {t + 1} from "
                f"{means[t]:g} to {self.means[t]:.4g}; Demand.poisson or Demand.negative_binomial "
                "suits small or widely spread demand better",
                stacklevel=3,
            )
        return self


def support(largest: Floats) -> Floats:
    """The values 0, 1, ... up to the largest demand of any period, if that is within limits."""
    t = int(largest.argmax())
    if largest[t] > MAX_DEMAND:
        raise ValueError(
            f"demand in period {t + 1} can reach {largest[t]:,.0f}, and the limit is "
            f"{MAX_DEMAND:,}: {_USE_LARGER_UNITS}"
        )
    checks.table_size(len(largest), largest[t], "values of demand", _USE_LARGER_UNITS)
    return np.arange(largest[t] + 1.0)


def _without_tails(pmfs: Floats) -> tuple[Floats, ...]:
    below = np.cumsum(pmfs, axis=1)
    pmfs[(below < TAIL) | (below[:, -1:] - below + pmfs < TAIL) | (pmfs < 0)] = 0
    return tuple(pmfs)


def _largest_value(t: int, distribution: Any) -> float:
    try:
        largest = float(distribution.isf(TAIL))
    except (AttributeError, TypeError):
        largest = np.nan
    if np.isnan(largest):
        raise ValueError(
            f"distributions in period {t} must be one frozen scipy.stats distribution with valid "
            f"parameters, such as scipy.stats.poisson(5), not {distribution!r:.80}"
        )
    return max(largest, 0)


def _checked_pmf(t: int, values: Any) -> Floats:
    name = f"the pmf in period {t}"
    is_clean = isinstance(values, np.ndarray) and values.dtype == float and values.ndim == 1
    if not (is_clean and values.size and values[values.argmin()] >= 0):
        items = enumerate(checks.as_list(name, values))
        values = np.array([checks.number(f"entry {k} of {name}", p) for k, p in items])
    total = float(np.add.reduce(values))
    if not abs(total - 1) <= 1e-6:
        raise ValueError(f"{name} sums to {total:.10g}, not 1")
    scale = total if abs(total - 1) > 1e-14 else 1  # so that a stored pmf comes back bit for bit
    return read_only(values[: values.nonzero()[0][-1] + 1] / scale)
