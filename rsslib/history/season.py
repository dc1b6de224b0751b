"""Seasonal factors: the catalogue's, times each item's own, both only as far as they repeat."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rsslib.checks import Floats

CATALOGUE_PAIRS = 100  # an item's own pairs of years count beside this many of the catalogue's
LEAST_FACTOR = 0.02


def ratio(above: Floats, below: Floats, otherwise: float = 0) -> Floats:
    """The quotient, or `otherwise` where there is nothing to divide by."""
    return np.where(below > 1e-12, above / np.maximum(below, 1e-12), otherwise)


def seasonal_factors(sales: Floats, seen: Floats, season: int) -> Floats:
    """[item, position in the season], from the next period on. `seen` is 0 for unknown sales."""
    size = sales.shape[1]
    if not 1 < season <= size:
        return np.ones((len(sales), season))
    positions = np.arange(-size, 0) % season
    # At first only a whole season gives a level. With factors, the shorter ends give one too.
    middles = np.arange(size).clip(season // 2, size - (season + 1) // 2)
    shared = _shared(sales, seen * _level(sales, seen, season)[:, middles], season)
    level = seen * _level(sales, seen * shared[:, positions], season)
    shared = _shared(sales, level, season)

    expected = level * shared[:, positions]
    deviations, counts = _deviations(sales, expected, season)
    repeats, pairs = _repetition(deviations, counts)
    usual = ratio(repeats.sum(), pairs.sum())
    trust = (repeats + CATALOGUE_PAIRS * usual) / (pairs + CATALOGUE_PAIRS)
    return np.maximum(shared * _factors(deviations, counts, trust), LEAST_FACTOR)


def _level(sales: Floats, exposure: Floats, season: int) -> Floats:
    """Sales per unit of exposure, over the season around each period."""
    sums = (uniform_filter1d(x, season, mode="constant").round(9) for x in (sales, exposure))
    return ratio(*sums)


def _shared(sales: Floats, level: Floats, season: int) -> Floats:
    """The factors of the average item, however much it sells."""

    def deviations_of(items: slice) -> tuple[Floats, Floats]:
        total, count = ratio(sales[items], level[items]).sum(0), (level[items] > 0).sum(0)
        return _deviations(total[None], count[None], season)

    deviations, counts = deviations_of(slice(None))
    repeats, pairs = _repetition(deviations, counts)
    # Until a season has come twice, all that speaks for it is that the items agree on it.
    a, b = (deviations_of(slice(first, None, 2))[0] for first in (0, 1))
    agreement, weight = ratio(2 * (a * b).sum(), (a**2 + b**2).sum()), season / 4
    return _factors(deviations, counts, (repeats + weight * agreement) / (pairs + weight))


def _deviations(sales: Floats, expected: Floats, season: int) -> tuple[Floats, Floats]:
    """[item, year, position]: how far sales were above what was expected, and 1 where known."""
    padding = (0, 0), (-sales.shape[1] % season, 0)
    deviations, known = ratio(sales - expected, expected), 1.0 * (expected > 1e-12)
    shape = len(sales), -1, season
    return np.pad(deviations, padding).reshape(shape), np.pad(known, padding).reshape(shape)


def _repetition(deviations: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each item, the correlations of one position in two years, added up, and their number."""

    def over_pairs(x: Floats) -> Floats:
        return np.asarray((x.sum(1) ** 2 - (x**2).sum(1)).sum(1))

    variance = ratio((deviations**2).sum((1, 2)), counts.sum((1, 2)))
    return ratio(over_pairs(deviations), variance), over_pairs(counts) * (variance > 1e-12)


def _factors(deviations: Floats, counts: Floats, correlation: Floats) -> Floats:
    """The best linear prediction of next year's factors, where years have this correlation."""
    trust = correlation.clip(0, 1)[:, None]
    return 1 + ratio(trust * deviations.sum(1), 1 + (counts.sum(1) - 1) * trust)
