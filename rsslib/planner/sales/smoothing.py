"""The default forecaster: a learnt blend of fast and slow moving averages, times a season."""

import numpy as np
import pandas as pd

from rsslib.checks import Floats
from rsslib.planner.sales.seasons import Groups, ratio, seasonal_factors

SMOOTHING = np.array([0.8, 0.4, 0.2, 0.1, 0.05, 0.02])  # the weight of the newest period
TRAINING_PERIODS = 104  # the latest periods, from which the blend is learnt
CATALOGUE_EXAMPLES = 1500  # of the catalogue's past forecasts, which count beside an item's own
RIDGE = 3  # draws the blend towards the plain mean of the averages
FURTHEST = 8  # periods ahead that have a blend of their own


def blended_averages(
    history: pd.DataFrame, periods: int, season: int = 1, groups: Groups = (), trials: int = 0
) -> Floats:
    """[item, start, periods ahead]: the means after each of the last `trials` + 1 periods.

    `history` has NaN where sales are unknown. The earlier starts use today's blend, and a season
    that is learnt from other years. So their errors are like those that are to come.
    """
    known = np.array(history, float).T
    sales, size = np.nan_to_num(known), known.shape[1]
    seen = 1.0 * (~np.isnan(known) & _is_launched(known))
    coming, past = seasonal_factors(sales, seen, season, groups)
    exposure = seen * past
    averages = _moving_averages(sales, exposure, max(TRAINING_PERIODS, trials + 1))
    examples = averages[:, -TRAINING_PERIODS:], sales, exposure
    blends = np.stack([_blend(*examples, n + 1) for n in range(min(periods, FURTHEST))], axis=2)
    plain = (latest := averages[:, -trials - 1 :]).mean(axis=2, keepdims=True)
    # A falling trend must not take the forecast to nothing.
    levels = np.maximum(plain + (latest - plain) @ blends, plain / 5)
    factors = np.hstack([past, coming[:, np.arange(periods) % season]])
    starts, ahead = np.arange(size - trials, size + 1), np.arange(periods)
    means = levels[..., np.minimum(ahead, FURTHEST - 1)] * factors[:, starts[:, None] + ahead]
    return np.where(seen.cumsum(axis=1)[:, starts - 1, None] > 0, means, np.nan)


def _is_launched(known: Floats) -> Floats:
    """False for the zeros before an item's first sale, if they are too many to be chance."""
    has_sold = (known > 0).cumsum(axis=1) > 0
    before, since = ((~np.isnan(known) & part).sum(axis=1) for part in (~has_sold, has_sold))
    selling = (known > 0).sum(axis=1)
    is_new = (selling > 1) & ((1 - selling / (since + 1)) ** before < 0.01)
    return np.asarray(has_sold | ~is_new[:, None])


def _moving_averages(sales: Floats, exposure: Floats, kept: int) -> Floats:
    """[item, period, weight]: exponentially weighted levels, for the last periods.

    They rest while sales are unknown, and age slowly out of season, when sales say little.
    """
    sold, exposed = np.zeros((2, len(sales), len(SMOOTHING)))
    averages = []
    for new_sales, new_exposure in zip(sales.T[..., None], exposure.T[..., None], strict=True):
        left = 1 - SMOOTHING * np.minimum(new_exposure, 1)
        sold, exposed = left * sold + new_sales, left * exposed + new_exposure
        averages.append(sold / np.maximum(exposed, 1e-12))
    return np.stack(averages[-kept:], axis=1)


def _blend(averages: Floats, sales: Floats, exposure: Floats, ahead: int) -> Floats:
    """[item, average]: the weights of the averages' differences from their plain mean.

    They are those that best foretold past sales this many periods ahead.
    """
    plain = averages.mean(axis=2)
    tilts = averages - plain[..., None]
    if (count := averages.shape[1] - ahead) < 1:
        return np.zeros(tilts.shape[::2])
    is_settled = (exposure > 0).cumsum(axis=1)[:, -count - ahead : -ahead] > 3
    exposure = exposure[:, -count:] * is_settled * (plain[:, :count] > 0)
    x = tilts[:, :count] * exposure[..., None]
    y = sales[:, -count:] - plain[:, :count] * exposure

    # Least squares, with errors that grow with the level, scaled so that items count alike.
    weights = ratio(1, (exposure * (plain[:, :count] + averages[:, -1:, -1])) ** 1.5)
    examples = (weights > 0).sum(axis=1)
    weights *= ratio(examples, (weights * y**2).sum(axis=1))[:, None]
    weighted = (x * weights[..., None]).swapaxes(1, 2)
    borrowed = min(CATALOGUE_EXAMPLES / max(examples.sum(), 1), 1)
    xx, xy = (own + borrowed * own.sum(axis=0) for own in (weighted @ x, weighted @ y[..., None]))
    return np.linalg.solve(xx + RIDGE * np.eye(x.shape[2]), xy)[..., 0]
