"""Each item's season: a weighted product of those that others, and its own years, suggest.

A *hint* is the logarithm of a factor for each position in a season, such as each week of a year.
An item gets one from the items that resemble it, one from the catalogue, and one from each of its
groups. Three more, from its own past, explain what those leave. Their weights are those that best
foretell each year from the other years.

Sales are divided by the item's dispersion, so that their noise is about that of Poisson counts.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d, uniform_filter1d

from rsslib.checks import Floats

FOLDS = 4  # parts of the history, each of whole seasons, that are foretold from the others
LEAST_CV = 0.1  # so that an item with hardly any noise does not drown the others
BORROWED = 3  # counts that draw a group's curve towards the catalogue's, and that towards 1
PEAK, WAVE = 8, 4  # the squared z-scores from which a single position, and a harmonic, stand out
FIRMNESS = 30  # one over the variance of an item's weights around the catalogue's
CLOSED = 12  # expected counts, of which none came, that show a stretch to have no demand
Groups = Sequence[NDArray[np.intp]]  # for each way to group the items, each item's group


class SeasonalFactors(NamedTuple):
    coming: Floats  # [item, position in the season], from the next period on
    past: Floats  # [item, period], each learnt without the item's own sales of that season


def ratio(above: Any, below: Floats, otherwise: float = 0) -> Floats:
    """The quotient, or `otherwise` where there is nothing to divide by."""
    return np.where(below > 1e-12, above / np.maximum(below, 1e-12), otherwise)


def seasonal_factors(
    sales: Floats, seen: Floats, season: int, groups: Groups = ()
) -> SeasonalFactors:
    """`sales` is [item, period], and `seen` is 0 where they are unknown."""
    count, size = sales.shape
    if not 1 < season <= size:
        return SeasonalFactors(np.ones((count, season)), np.ones((count, size)))
    folds = min(-(-size // season), FOLDS)

    def folded(values: Floats) -> Floats:
        """[item, fold, position]: the sums."""
        padded = np.pad(values, ((0, 0), (-size % (folds * season), 0)))
        return np.asarray(padded.reshape(len(values), -1, folds, season).sum(axis=1))

    counted = seen / _dispersion(sales, seen, season)[:, None]
    sold, expected = folded(counted * sales), folded(counted * _level(sales, seen, season))
    # What is known without each fold, and last what is known with all: [fold, item, position].
    rest = [np.stack([*(x.sum(1) - x.swapaxes(0, 1)), x.sum(1)]).clip(0) for x in (sold, expected)]
    # A fold is a fair test if it has half a season, and the others have a whole one.
    lengths = folded(np.ones((1, size))).sum(axis=2)[0]
    is_test = np.append((2 * lengths >= season) & (size - lengths >= season), False)
    tests = sold[:, is_test[:-1]], expected[:, is_test[:-1]]

    def weighted(hints: Floats, usual: list[float], known: Floats) -> Floats:
        """Factors from hints [fold, item, position, hint], on top of those that are `known`."""
        tested, given = (x[is_test].swapaxes(0, 1) for x in (hints, known))
        weights = _weights(tested, tests[0], tests[1] * given, np.array(usual, float))
        return np.asarray(known * np.exp((hints @ weights[..., None])[..., 0].clip(-8, 8)))

    sources = np.where(is_test, np.arange(folds + 1), folds)  # others' sales may stand in
    hints = np.array([_hints_of_others(rest[0][n], rest[1][n], groups) for n in sources])
    factors = weighted(hints, [1, 0, *[0] * len(groups)], np.ones(hints.shape[:3]))
    hints = np.array(list(map(_own_hints, rest[0], rest[1] * factors)))
    hints[:-1][~is_test[:-1]] = 0
    has_recurred = float(size >= 2 * season)  # one season cannot tell a peak from an accident
    factors = weighted(hints, [0, has_recurred, has_recurred], factors)

    sold, expected = rest[0][-1], rest[1][-1] * (folded(seen).sum(axis=1) > 1)
    factors *= ~(_is_closed(sold, expected) | _is_closed(sold.sum(0)[None], expected.sum(0)[None]))
    factors = ratio(factors, factors.mean(axis=2, keepdims=True), 1)
    past = np.hstack(list(factors[:-1]))[:, np.arange(-size, 0) % (folds * season)]
    return SeasonalFactors(factors[-1], past)


def _dispersion(sales: Floats, seen: Floats, season: int) -> Floats:
    """Variance over mean, from one period or one season to the next, whichever varies less."""

    def at(lag: int) -> Floats:
        both, later, earlier = seen[:, lag:] * seen[:, :-lag], sales[:, lag:], sales[:, :-lag]
        squares, sums = both * (later - earlier) ** 2, both * (later + earlier)
        found = ratio(squares.sum(1), sums.sum(1))
        for _ in range(3):  # the few jumps at the start and the end of a peak are no noise
            found = ratio(np.minimum(squares, PEAK * found[:, None] * sums).sum(1), sums.sum(1))
        return np.where(both.sum(axis=1) >= min(season, 6), found, np.inf)

    mean, found = ratio((seen * sales).sum(1), seen.sum(1)), np.minimum(at(1), at(season))
    return np.maximum(np.where(found < np.inf, found, 1 + mean / 4) + LEAST_CV**2 * mean, 1e-9)


def _level(sales: Floats, seen: Floats, season: int) -> Floats:
    """The mean sales of the whole season around each period, or of the nearest whole one."""
    sums = (uniform_filter1d(x, season, mode="constant").round(9) for x in (seen * sales, seen))
    size = sales.shape[1]
    return ratio(*sums)[:, np.arange(size).clip(season // 2, size - (season + 1) // 2)]


def _is_closed(sold: Floats, expected: Floats) -> NDArray[np.bool_]:
    """The positions in a run without sales, in which plenty were expected, in every season."""
    is_empty = (sold < 1e-9) & (expected > 0)
    runs = (~is_empty).cumsum(axis=1) + (sold.shape[1] + 1) * np.arange(len(sold))[:, None]
    missed = np.bincount(runs.ravel(), (expected * is_empty).ravel())[runs]
    return np.asarray(is_empty & (missed >= CLOSED))


def _hints_of_others(sold: Floats, expected: Floats, groups: Groups) -> Floats:
    """[item, position, hint]: from the items alike, from the catalogue, and from each group."""

    def of_the_others(group: NDArray[np.intp], otherwise: Any) -> Floats:
        sums = np.zeros((2, group.max() + 1, sold.shape[1]))
        np.add.at(sums[0], group, sold)
        np.add.at(sums[1], group, expected)
        above, below = np.maximum(sums[:, group] - [sold, expected], 0)
        return np.asarray((above + BORROWED * otherwise) / (below + BORROWED))

    catalogue = of_the_others(np.zeros(len(sold), np.intp), 1)
    of_groups = [np.log(of_the_others(group, catalogue) / catalogue) for group in groups]
    # Where an item's own sales say little, it is like its groups, as far as groups differ.
    usual = catalogue * np.exp(_fit(of_groups, (sold - expected * catalogue), expected * catalogue))
    alike = _of_alike_items(np.log((sold + usual) / (expected + 1)), expected.mean(axis=1) + 1)
    return np.stack([alike, np.log(catalogue), *of_groups], axis=-1)


def _own_hints(sold: Floats, expected: Floats) -> Floats:
    """[item, position, hint]: what is still unexplained, smoothed, as waves, and as peaks."""
    expected = expected * ratio(sold.sum(1), expected.sum(1), 1)[:, None]
    waves = _waves((sold + 1) / (expected + 1), expected)
    expected *= np.exp(waves)
    near = convolve1d(np.array([sold, expected]), [0.2, 0.85, 1.4, 0.85, 0.2], mode="wrap")
    smooth, own = np.log((near[0] + 1) / (near[1] + 1)), np.log((sold + 1) / (expected + 1))
    own -= np.median(own, axis=1, keepdims=True)
    peaks = own * _share_kept((own * (np.sqrt(sold) + np.sqrt(expected)) / 2) ** 2, PEAK)
    return np.stack([smooth, waves, peaks], axis=-1)


def _waves(curves: Floats, expected: Floats) -> Floats:
    """The logarithm of the slowest harmonics that stand out from noise and from faster ones."""
    harmonics = np.fft.rfft(curves / curves.mean(axis=1, keepdims=True) - 1)
    power, slow = abs(harmonics) ** 2, 3
    noise = (expected / (expected + 1) ** 2).sum(axis=1, keepdims=True)
    noise = np.maximum(noise, power[:, slow : slow + 3].sum(axis=1, keepdims=True) / 3)
    kept = harmonics[:, :slow] * _share_kept(ratio(power[:, :slow], noise), WAVE)
    return np.log(np.maximum(1 + np.fft.irfft(kept, curves.shape[1]), 0.2))


def _share_kept(strength: Floats, of_noise: float) -> Floats:
    """Nothing of a pattern that noise could give, and nearly all of one that is far stronger."""
    return np.maximum(1 - ratio(of_noise, strength, 1) ** 2, 0)


def _fit(curves: list[Floats], excess: Floats, expected: Floats) -> Floats:
    """The weighted sum of the curves that best explains the excess sales of all items."""
    x = np.reshape(curves, (len(curves), excess.size))
    weights = np.linalg.solve(x * expected.ravel() @ x.T + np.eye(len(x)), x @ excess.ravel())
    return np.asarray(weights.clip(0, 1) @ x).reshape(excess.shape)


def _of_alike_items(curves: Floats, precision: Floats) -> Floats:
    """Each curve as a sum of the others, by the principal components that stand out from noise."""
    scale = np.sqrt(precision)[:, None]
    z = scale * (curves - curves.mean(axis=1, keepdims=True))
    strengths, patterns = np.linalg.eigh(z.T @ z)
    edge = np.sqrt(z.shape).sum() ** 2  # the strongest that noise alone would give
    strengths, patterns = strengths[strengths > edge], patterns[:, strengths > edge]
    loadings, kept = z @ patterns, _share_kept(strengths, edge)
    own_share = (loadings**2 @ (kept / strengths))[:, None]
    return ratio((loadings * kept) @ patterns.T - own_share * z, 1 - own_share) / scale


def _weights(hints: Floats, sold: Floats, expected: Floats, usual: Floats) -> Floats:
    """[item, hint], by Poisson regression. Items lean on the catalogue, and that on the `usual`."""
    count, size = len(hints), len(usual)
    sold, expected = (x.reshape(count, x[0].size, 1) for x in (sold, expected))
    hints, firm = hints.reshape(*sold.shape[:2], size), FIRMNESS * np.eye(size)
    weights, cells = np.tile(usual[:, None], (count, 1, 1)), (expected > 0).sum(1, keepdims=True)

    def total(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=1, keepdims=True))

    for _ in range(3):  # steps of Newton's method
        fit = expected * np.exp((hints @ weights).clip(-8, 8))
        fit *= ratio(total(sold), total(fit))
        x = hints - ratio(total(fit * hints), total(fit))
        noise = np.maximum(ratio(total((sold - fit) ** 2 / (fit + 0.1)), cells), 1)
        xx = x.swapaxes(1, 2) @ (fit * x) / noise
        xy = x.swapaxes(1, 2) @ (sold - fit) / noise + xx @ weights
        leaning = np.linalg.inv(xx + firm) @ firm
        shared = np.linalg.solve(
            (leaning @ xx).sum(0) + firm / 2, (leaning @ xy).sum(0) + firm / 2 @ usual[:, None]
        )
        weights = leaning @ (xy / FIRMNESS + shared)
    return weights[..., 0]
