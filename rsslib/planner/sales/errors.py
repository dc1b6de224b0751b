"""A forecast's sd and persistence, from the errors that the same forecaster made in the past."""

import numpy as np

from rsslib.checks import Floats
from rsslib.planner.sales.seasons import ratio

SPAN = 6  # the periods over which errors are added up to see whether they persist
FEW = 3  # errors, which say too little even for a whole catalogue
CATALOGUE_ERRORS = 5  # an item's own errors count beside this many of the catalogue's
MOST_BORROWED = 3  # times an item's own variance, or the median item's growth of errors
UNKNOWN_CV = 0.5  # beside Poisson noise, where there are no errors to go by


def spread(means: Floats, past_means: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The sds of `means` [item, period], and each item's persistence.

    The past arrays are [item, forecast, periods ahead]. An error is NaN if sales are unknown.
    """
    errors = np.where(past_means > 0, errors, np.nan)
    is_known = ~np.isnan(errors[..., 0])
    counts = is_known.sum(axis=1)
    if counts.sum() < FEW:
        return np.sqrt(means + (UNKNOWN_CV * means) ** 2), np.zeros(len(means))
    size = ratio(np.sum(past_means[..., 0], axis=1, where=is_known), counts)
    squares = np.nansum(errors[..., 0] ** 2, axis=1)
    power = _power(size, ratio(squares, counts))

    def shape(mean: Floats) -> Floats:
        """The variance, but for each item's factor. A low forecast is not a sure one."""
        return np.asarray((mean + size[:, None] / 4) ** power)

    own = ratio(squares, np.sum(shape(past_means[..., 0]), axis=1, where=is_known))
    usual = np.median(own[counts > 0]) if counts.max() > FEW else own[counts > 0].mean()
    # An erratic item must not pass its noise on to one whose own errors show it to be steady.
    most = MOST_BORROWED * own + ratio(size, counts * shape(size[:, None])[:, 0])
    usual = np.where(counts > FEW, np.minimum(usual, most), usual)
    factor = (counts * own + CATALOGUE_ERRORS * usual) / (counts + CATALOGUE_ERRORS)
    scaled = errors / np.sqrt(np.maximum(shape(past_means[..., 0]), 1e-12))[..., None]
    scaled /= np.sqrt(np.maximum(ratio(past_means, past_means[..., :1], 1), 0.25) ** power)
    persistence = _persistence(scaled)
    growth = 1 + np.arange(means.shape[1]) * persistence[:, None] ** 2
    return np.sqrt(factor[:, None] * shape(means) * growth) * (means > 0), persistence


def _power(size: Floats, variance: Floats) -> float:
    """How the variance grows with the mean across the catalogue: 1 is Poisson's, 2 a fixed cv."""
    is_useful = (size > 0) & (variance > 1e-9 * size**2)
    if not is_useful.any():
        return 1.5
    x, y = (np.log(one[is_useful]) - np.log(one[is_useful]).mean() for one in (size, variance))
    return float(np.clip((x @ y + 5 * 1.5) / (x @ x + 5), 1, 2))  # near 1.5 for a few items


def _persistence(errors: Floats) -> Floats:
    """The persistence at which totals of errors would vary as much as these do."""
    for span in range(errors.shape[2], 1, -1):  # shorter, for a short history
        totals = errors[..., :span].sum(axis=2)
        counts = (is_known := ~np.isnan(totals)).sum(axis=1)
        if counts.max() >= 2 * span:
            break
    else:
        return np.zeros(len(errors))
    first = np.sum(errors[..., 0] ** 2, axis=1, where=is_known)
    counts = counts * (first > 1e-9)
    if not counts.any():
        return np.zeros(len(errors))
    own = ratio(np.nansum(totals**2, axis=1), first)
    most = MOST_BORROWED * max(np.quantile(own[counts > 0], 0.5, method="lower"), span)
    usual = np.average(own.clip(max=most), weights=counts**2)

    # Each item's own figure counts as far as the items differ by more than chance.
    noise = span / np.maximum(counts, 1e-9)  # roughly the sampling variance of log(own)
    logs, is_told = np.log(np.maximum(own, 1e-3)), counts > 0
    centre = np.average(logs, weights=counts)
    between = max(np.average(((logs - centre) ** 2 - noise)[is_told], weights=counts[is_told]), 0)
    trust = between / (between + noise)
    shares = np.linspace(0, 1, 101)
    implied = ((1 + np.arange(span) * shares[:, None]) ** 2).sum(axis=1)
    found = np.interp([own, np.full_like(own, usual)], implied, shares)
    return np.asarray(trust * found[0] + (1 - trust) * found[1]).round(2)
