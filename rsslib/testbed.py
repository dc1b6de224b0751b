"""The report's test instances: its demand patterns, discretisation and random problems."""

from collections.abc import Callable
from itertools import product
from math import pi, sin
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rsslib import checks
from rsslib.demand import Demand, support
from rsslib.problem import Problem

COST_LEVELS = (20, 40, 80, 160, 320)
CV_LEVELS = (0.1, 0.2, 0.3, 0.4)
GRID_PATTERNS = ("STA", "INC", "DEC", "LCY1", "LCY2", "RAND")


def _ramp(i: int, top: int, steps: int) -> float:
    return top * (2 * i + 1) / (2 * steps)


def _rise_plateau_fall(i: int, n: int) -> int:
    third = n // 3
    if i < third:
        return round(_ramp(i, 75, third))
    return 75 if i < n - third else round(75 - _ramp(i - n + third, 75, int(n / 3 + 0.5)))


def _rise_fall(i: int, n: int) -> int:
    half = n // 2
    return round(_ramp(i, 100, half) if i < half else 100 - _ramp(i - half, 100, n - half))


def _wave(i: int, n: int) -> int:
    return round(50 * (1 + sin(pi * i / 6)))


_SHAPES: dict[str, Callable[[int, int], int]] = {  # the mean of period i + 1 out of n
    "STA": lambda i, n: 50,
    "INC": lambda i, n: round(_ramp(i, 100, n)),
    "DEC": lambda i, n: round(100 - _ramp(i, 100, n)),
    "LCY1": _rise_plateau_fall,
    "LCY2": _rise_fall,
    "SIN": _wave,
    "SIN1": lambda i, n: round(70 * sin(0.8 * (i + 1)) + 80),
    "P1": _wave,
    "P2": lambda i, n: _wave(i, n) + i,
    "P3": lambda i, n: _wave(i, n) + n - i,
    "P4": lambda i, n: _wave(i, n) + min(i, n - i),
}
_RANDOM_RANGES = {"RAND": (1, 100), "ERR": (50, 100)}
PATTERNS = (*_SHAPES, *_RANDOM_RANGES)


def _periods(horizon: int) -> int:
    return checks.horizon("horizon", checks.whole_number("horizon", horizon, minimum=1))


def pattern_means(pattern: str, horizon: int, seed: int = 0) -> list[int]:
    """The mean demand of each period under a named pattern. Only RAND and ERR use the seed.

    >>> pattern_means("LCY1", 10)
    [12, 38, 62, 75, 75, 75, 75, 62, 38, 12]
    """
    n = _periods(horizon)
    if checks.one_of("pattern", pattern, PATTERNS) in _SHAPES:
        return [_SHAPES[pattern](i, n) for i in range(n)]
    low, high = _RANDOM_RANGES[pattern]
    return [int(mean) for mean in np.random.default_rng(seed).integers(low, high + 1, n)]


def report_demand(means: ArrayLike, cv: float, tail: float = 1e-4) -> Demand:
    """Normal demand as the report discretises it: the density at 0..M, scaled to sum to 1.

    M is the ``1 - tail`` quantile of the period with the largest mean, rounded down.
    """
    mean, cv = checks.series("means", means), checks.number("cv", cv)
    if not 0 < checks.number("tail", tail) < 0.5:
        raise ValueError(f"tail must lie between 0 and 0.5, not {tail}")
    k = support(np.floor(mean * (1 - cv * scipy.special.ndtri(tail))))
    distance = ((k - mean[:, None]) / np.maximum(cv * mean, 1e-9)[:, None]) ** 2
    density = np.exp((distance.min(axis=1, keepdims=True) - distance) / 2)
    density[density < 1e-30] = 0  # far below rounding, and only lengthens the convolutions
    return Demand.from_pmfs(density / density.sum(axis=1, keepdims=True))


def report_problem(
    horizon: int = 10,
    *,
    K: float = 320,
    W: float = 20,
    cv: float = 0.4,
    pattern: str = "DEC",
    tail: float | None = None,
    seed: int = 0,
) -> Problem:
    """An instance of the report's section 5.2, with h = 1 and b = 10. The defaults are its
    base case. `tail` defaults to 1e-3 for 15 periods, as in its tables, and otherwise to 1e-4.
    """
    if tail is None:
        tail = 1e-3 if horizon == 15 else 1e-4
    demand = report_demand(pattern_means(pattern, horizon, seed), cv, tail)
    return Problem(demand, order_cost=K, review_cost=W, holding_cost=1, backorder_cost=10)


class Factors(NamedTuple):
    """One cell of the report's grid. Each RAND cell has a draw of its own, seeded by its number.

    So this is the instance of ``cell`` 5 in the experiment ``grid``, at 10 periods:

    >>> report_grid()[5]
    Factors(K=20, W=20, cv=0.1, pattern='RAND')
    >>> problem = report_problem(10, seed=5, **report_grid()[5]._asdict())
    """

    K: int
    W: int
    cv: float
    pattern: str


def report_grid() -> list[Factors]:
    """All 600 combinations of the report's factor levels."""
    return [Factors(*cell) for cell in product(COST_LEVELS, COST_LEVELS, CV_LEVELS, GRID_PATTERNS)]


def random_problem(horizon: int, seed: int = 0, *, scale: float = 1) -> Problem:
    """A random instance of the report's section 5.1.

    Demand is Poisson with means drawn from 30 to 70, K and W are drawn from 80 to 320,
    b from 4 to 16, and h = 1. `scale` multiplies the means, K and W.
    """
    random = np.random.default_rng(seed)
    K, W, b = random.uniform([80, 80, 4], [320, 320, 16])
    demand = Demand.poisson(scale * random.uniform(30, 70, _periods(horizon)))
    return Problem(
        demand, order_cost=scale * K, review_cost=scale * W, holding_cost=1, backorder_cost=b
    )
