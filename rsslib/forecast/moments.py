"""The mean, the sd and the skewness that follow from the numbers of a spread's columns."""

import numpy as np
from scipy.special import gammaincinv, ndtri

from rsslib.forecast.grid import Array
from rsslib.forecast.spread import Spread

_SKEWS = np.linspace(-4, 4, 800)
Point = tuple[Array, Array]  # values, and how many sd above the mean they lie at each skewness


def moments(values: dict[str, Array], spread: Spread) -> tuple[Array, Array, Array]:
    mean, z = values["mean"], ndtri(spread.levels[1])
    none = np.broadcast_to(np.nan, len(mean))
    if "upper" not in values:
        factors = {"sd": 1, "cv": abs(mean) if "cv" in values else 0, "margin": 1 / z}
        sd = next((values[role] * factors[role] for role in factors if role in values), none)
        sd = np.sqrt(abs(values["variance"])) if "variance" in values else sd
        return mean, sd, none
    lower, upper = values.get("lower", none), values["upper"]
    # A lower end of exactly 0 has probably been cut off, and would understate the spread.
    is_cut = (lower == 0) | np.isnan(lower)
    if not spread.are_quantiles:
        return mean, np.where(is_cut, upper - mean, (upper - lower) / 2) / z, none

    low, high = (lower, _z(spread.levels[0])), (upper, _z(spread.levels[1]))
    centre = (mean, 0 * _SKEWS)
    middle = (values["median"], _z(0.5)) if "median" in values else centre
    fit, has_mean = _fit(low, middle, high), values.get("median") is not mean
    if has_mean and "median" in values:
        fit = np.where(is_cut, _fit(middle, centre, high, least=0), fit)
    sd, skew = np.where(np.isnan(fit[0]), [(upper - middle[0]) / z, 0 * mean], fit)
    skew = np.where(abs(skew) < 0.05, np.nan, skew.round(2))
    if not has_mean:
        mean = mean - sd * np.nan_to_num(np.interp(skew, _SKEWS, middle[1]))
    # A slow mover's quantiles may all be 0, though it has demand.
    return mean, np.where(upper == 0, np.sqrt(abs(mean)), sd), skew


def _z(probability: float) -> Array:
    shape, below = 4 / _SKEWS**2, np.where(_SKEWS > 0, probability, 1 - probability)
    return np.asarray((gammaincinv(shape, below) - shape) * _SKEWS / 2)


def _fit(a: Point, b: Point, c: Point, least: float = -np.inf) -> Array:
    """The sd and the skewness of the gamma that has b where it is between a and c."""
    with np.errstate(all="ignore"):
        share, curve = ((b[n] - a[n]) / (c[n] - a[n]) for n in (0, 1))
        order = [n for n in np.argsort(curve) if _SKEWS[n] > least]
        skew = np.interp(share, curve[order], _SKEWS[order])
        return np.array([(c[0] - a[0]) / np.interp(skew, _SKEWS, c[1] - a[1]), skew])
