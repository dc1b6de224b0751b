"""From a forecast's mean and sd to demand in whole units, with the same mean.

A demand between two whole units is shared between them in proportion. The resulting pmf is
the second difference of the expected shortage :math:`E(D - x)^+`, so it keeps that shortage
at every whole x, and with it the mean.

A *curve* gives that shortage for several periods at once: `x` is a row of levels, and the mean, sd
and skewness are columns.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from rsslib.checks import Floats
from rsslib.demand import Demand, support

SLOW = 10  # a mean below this many units a period is a slow mover's
SQRT_2_PI = np.sqrt(2 * np.pi)
NOISE = 1e-11  # a second difference below this is rounding error
BLOCK = 2**12  # cells made at once. The periods of a block all have the levels of its largest
COUNTS = ("poisson", "negative_binomial")
FAMILIES = (*COUNTS, "normal", "gamma")  # that a user can name

Curve = Callable[[Floats, Floats, Floats, Floats], Any]


def choose_families(mean: Floats, sd: Floats) -> list[str]:
    """For each period, the family that can have its mean and sd."""
    return list(map(_family, mean.tolist(), sd.tolist()))


def _family(mean: float, sd: float) -> str:
    if mean < SLOW and sd**2 >= 0.95 * mean:
        return "negative_binomial" if sd**2 > 1.05 * mean else "poisson"
    return "normal" if 3 * sd <= mean else "gamma"


def discretise(
    mean: Floats, sd: Floats, families: list[str], unit: int, skew: Floats | None = None
) -> Demand:
    """Demand counted in lots of `unit`. Only the family "shifted_gamma" has a `skew` of its own."""
    skew = np.zeros(len(mean)) if skew is None else np.where(np.isnan(skew), 0, skew)
    cv = np.maximum(sd / np.where(mean > 0, mean, np.inf), skew / 2)  # of a gamma with this tail
    tops = np.ceil((mean + np.minimum(7 + 13 * cv, 30) * sd) / unit) + 2
    levels = support(tops + 1)
    spreads = zip(mean.tolist(), sd.tolist(), families, strict=True)
    curves, sds = zip(*(_curve(*one, unit) for one in spreads), strict=True)
    table = np.column_stack([tops, np.where(mean < NOISE, 0, mean), sds, skew])
    periods = list(zip(curves, map(tuple, table.tolist()), strict=True))
    pmfs: dict[Any, Floats] = {}
    for curve in set(curves):
        # An ongoing item repeats periods.
        rows = sorted({row for other, row in periods if other is curve}, reverse=True)
        while rows:
            size = int(rows[0][0]) + 1
            block, rows = rows[: BLOCK // size + 1], rows[BLOCK // size + 1 :]
            made = _pmfs(curve, np.array(block), unit, levels[:size])
            pmfs |= {(curve, row): pmf for row, pmf in zip(block, made, strict=True)}
    return Demand.from_pmfs([pmfs[period] for period in periods])


def _curve(mean: float, sd: float, family: str, unit: int) -> tuple[Curve, float]:
    """A period's curve, and the sd to give it."""
    if family not in COUNTS:
        # Sharing adds a variance of about 1/6 lot², so take that out beforehand.
        sd = max(sd**2 - unit**2 / 6, sd**2 / 4) ** 0.5
    if mean < NOISE or sd < 1e-6 * mean:
        return _certain, 0
    if family not in COUNTS:
        return {"normal": _normal, "gamma": _gamma, "shifted_gamma": _shifted_gamma}[family], sd
    is_poisson = family == "poisson" or sd**2 <= mean * (1 + 1e-4)
    curve = _poisson if is_poisson else _negative_binomial
    return _slow_count if unit == 1 and mean < SLOW else curve, mean**0.5 if is_poisson else sd


def _pmfs(curve: Curve, block: Floats, unit: int, levels: Floats) -> list[Floats]:
    """The pmf of each row of the block, which has its top level, mean, sd and skewness."""
    top, mean, sd, skew = block.T[..., None]
    shortage = curve(mean, sd, skew, levels * unit)
    above = np.zeros((len(block), len(levels) + 1))  # the chances of -1, 0, 1, ... being exceeded
    above[:, 0] = 1
    above[:, 1:-1] = (shortage[:, :-1] - shortage[:, 1:]) * ((levels[:-1] < top) / unit)
    table = above[:, :-1] - above[:, 1:]
    table[table < NOISE] = 0
    table /= table.sum(axis=1, keepdims=True)
    rows = zip(table, block.tolist(), (table @ levels).tolist(), strict=True)
    return [_with_mean(pmf[: int(row[0]) + 1], row[1] / unit, found) for pmf, row, found in rows]


def _with_mean(pmf: Floats, mean: float, found: float) -> Floats:
    """Give back, at the highest level, the part of the mean that lay beyond it."""
    top, lost = len(pmf) - 1, mean - found
    if lost > 1e-9 * mean:
        share = lost / (top - mean + lost)
        pmf = (1 - share) * pmf
        pmf[top] += share
    return pmf


def _certain(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    return np.maximum(mean - x, 0)


def _normal(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    def shortage(z: Any) -> Any:
        return sd * (np.exp(-z * z / 2) / SQRT_2_PI - z * special.ndtr(-z))

    return _cut_at_zero(shortage, lambda z: special.ndtr(-z), mean, sd, x)


def _shifted_gamma(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    """A gamma that is moved to have this skewness too, and mirrored for a negative one."""
    shape, rises = 4 / skew**2, skew[:, 0] > 0

    def above(z: Any, more: int = 0) -> Any:
        chances, y = np.empty(z.shape), np.maximum(shape + 2 * z / skew, 0)
        for rows, beyond in ((rises, special.gammaincc), (~rises, special.gammainc)):
            chances[rows] = beyond(shape[rows] + more, y[rows])
        return chances

    def shortage(z: Any) -> Any:
        return sd * (2 / skew * (above(z, 1) - above(z)) - z * above(z))

    return _cut_at_zero(shortage, above, mean, sd, x)


def _cut_at_zero(
    shortage: Callable[[Any], Any], above: Callable[[Any], Any], mean: Floats, sd: Floats, x: Floats
) -> Any:
    """Negative values count as 0, so lower the centre, by Newton's method, to keep the mean."""
    zero = -mean / sd
    while (is_high := (excess := shortage(zero) - mean) > 1e-10 * mean).any():
        zero = zero + is_high * excess / (sd * above(zero))
    return shortage(zero + x / sd)


def _gamma(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    shape, offset = (mean / sd) ** 2, x / mean - 1
    at_mean = mean * (special.gammaincc(shape + 1, shape) - special.gammaincc(shape, shape))
    bump = at_mean * np.exp(
        special.xlog1py(shape, offset) - shape * offset
    )  # in proportion to x f(x)
    return bump + (mean - x) * special.gammaincc(shape, x * mean / sd**2)


def _poisson(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    at_least = np.where(x > 0, special.gammainc(x, mean), 1)
    return mean * at_least - x * special.gammainc(x + 1, mean)


def _negative_binomial(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    size, q = mean**2 / (sd**2 - mean), 1 - mean / sd**2
    at_least = np.where(x > 0, special.betainc(x, size + 1, q), 1)
    return mean * at_least - x * special.betainc(x + 1, size, q)


def _slow_count(mean: Floats, sd: Floats, skew: Floats, x: Floats) -> Any:
    """Either of those two at x = 0, 1, 2, ..., far more quickly: each chance follows the last."""
    q = np.maximum(1 - mean / sd**2, 1e-30)  # the Poisson is the limit at 0
    factors = (mean * (1 - q) + q * (x - 1)) / np.maximum(x, 1)
    factors[:, :1] = np.exp(mean * (1 - q) * np.log1p(-q) / q)
    above = 1 - factors.cumprod(axis=1).cumsum(axis=1)
    return mean + above - above.cumsum(axis=1)
