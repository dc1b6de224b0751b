"""The default forecaster: a learnt blend of fast and slow moving averages, times a season.

The season is the catalogue's, times each item's own, both only as far as they repeat.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from rsslib.checks import Floats

SMOOTHING = np.array([0.8, 0.4, 0.2, 0.1, 0.05, 0.02])  # the weight of the newest period
TRAINING_PERIODS = 104  # the latest periods, from which the blend is learnt
CATALOGUE_EXAMPLES = 300  # an item's own past forecasts count beside this many of the catalogue's
RIDGE = 3  # draws the blend towards the plain mean of the averages
FURTHEST = 8  # periods ahead that have a blend of their own
CATALOGUE_PAIRS = 100  # an item's own pairs of years count beside this many of the catalogue's
LEAST_FACTOR = 0.02


def blended_averages(history: pd.DataFrame, periods: int, season: int = 1) -> Floats:
    """[period, item]: the means of the next periods. `history` has NaN where sales are unknown."""
    known = np.array(history, float).T
    sales, size = np.nan_to_num(known), known.shape[1]
    seen = 1.0 * (~np.isnan(known) & _is_launched(known))
    factors = seasonal_factors(sales, seen, season)[:, np.arange(-size, periods) % season]
    exposure = seen * factors[:, :size]
    averages = _moving_averages(sales, exposure)
    levels = [_blend(averages, sales, exposure, n + 1) for n in range(min(periods, FURTHEST))]
    means = np.array(levels)[np.minimum(np.arange(periods), FURTHEST - 1)] * factors[:, size:].T
    return np.where(seen.any(axis=1), means, np.nan)


def _is_launched(known: Floats) -> Floats:
    """False for the zeros before an item's first sale, if they are too many to be chance."""
    has_sold = (known > 0).cumsum(axis=1) > 0
    before, since = ((~np.isnan(known) & part).sum(axis=1) for part in (~has_sold, has_sold))
    selling = (known > 0).sum(axis=1)
    is_new = (selling > 1) & ((1 - selling / (since + 1)) ** before < 0.01)
    return np.asarray(has_sold | ~is_new[:, None])


def _moving_averages(sales: Floats, exposure: Floats) -> Floats:
    """[item, period, weight]: exponentially weighted levels, which rest while sales are unknown."""
    sold, exposed = np.zeros((2, len(sales), len(SMOOTHING)))
    averages = []
    for new_sales, new_exposure in zip(sales.T[..., None], exposure.T[..., None], strict=True):
        kept = 1 - SMOOTHING * (new_exposure > 0)
        sold, exposed = kept * sold + new_sales, kept * exposed + new_exposure
        averages.append(sold / np.maximum(exposed, 1e-12))
    return np.stack(averages[-TRAINING_PERIODS:], axis=1)


def _blend(averages: Floats, sales: Floats, exposure: Floats, ahead: int) -> Floats:
    """Today's level, by the blend that best foretold past sales this many periods ahead."""
    plain = averages.mean(axis=2)
    tilts = averages - plain[..., None]
    if (count := averages.shape[1] - ahead) < 1:
        return np.asarray(plain[:, -1])
    is_settled = (exposure > 0).cumsum(axis=1)[:, -count - ahead : -ahead] > 3
    exposure = exposure[:, -count:] * is_settled * (plain[:, :count] > 0)
    x = tilts[:, :count] * exposure[..., None]
    y = sales[:, -count:] - plain[:, :count] * exposure

    # Least squares, with errors that grow with the level, scaled so that items count alike.
    weights = ratio(np.ones(1), (exposure * (plain[:, :count] + averages[:, -1:, -1])) ** 1.5)
    examples = (weights > 0).sum(axis=1)
    weights *= ratio(examples, (weights * y**2).sum(axis=1))[:, None]
    weighted = (x * weights[..., None]).swapaxes(1, 2)
    borrowed = min(CATALOGUE_EXAMPLES / max(examples.sum(), 1), 1)
    xx, xy = (own + borrowed * own.sum(axis=0) for own in (weighted @ x, weighted @ y[..., None]))
    blend = np.linalg.solve(xx + RIDGE * np.eye(len(SMOOTHING)), xy)[..., 0]
    # A falling trend must not take the forecast to nothing.
    return np.asarray(np.maximum(plain[:, -1] + (blend * tilts[:, -1]).sum(1), plain[:, -1] / 5))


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
