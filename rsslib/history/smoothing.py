"""The default forecaster: a learnt blend of fast and slow moving averages, times a season."""

import numpy as np
import pandas as pd

from rsslib.checks import Floats
from rsslib.history.season import ratio, seasonal_factors

SMOOTHING = np.array([0.8, 0.4, 0.2, 0.1, 0.05, 0.02])  # the weight of the newest period
LESSONS = 104  # the latest periods, from which the blend is learnt
CATALOGUE_LESSONS = 300  # an item's own lessons count beside this many of the catalogue's
RIDGE = 3  # draws the blend towards the plain mean of the averages
FURTHEST = 8  # periods ahead that have a blend of their own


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
    return np.stack(averages[-LESSONS:], axis=1)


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
    lessons = (weights > 0).sum(axis=1)
    weights *= ratio(lessons, (weights * y**2).sum(axis=1))[:, None]
    weighted = (x * weights[..., None]).swapaxes(1, 2)
    borrowed = min(CATALOGUE_LESSONS / max(lessons.sum(), 1), 1)
    xx, xy = (own + borrowed * own.sum(axis=0) for own in (weighted @ x, weighted @ y[..., None]))
    blend = np.linalg.solve(xx + RIDGE * np.eye(len(SMOOTHING)), xy)[..., 0]
    # A falling trend must not take the forecast to nothing.
    return np.asarray(np.maximum(plain[:, -1] + (blend * tilts[:, -1]).sum(1), plain[:, -1] / 5))
