"""From a forecast's mean and sd to demand in whole units, with the same mean.

A demand between two whole units is shared between them in proportion. The resulting pmf is
the second difference of the expected shortage :math:`E(D - x)^+`, so it keeps that shortage
at every whole x, and with it the mean.

The *persistence* is the share of each period's surprise that stays in all later periods: 0 for
independent errors, and 1 for a random walk. The solvers add up independent periods, so each
period's variance is given its covariances with the periods that the same order covers.
What the resulting policy will cost is then simulated, with errors that do persist.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from scipy import special
from scipy.special import ndtr

from rsslib.checks import Floats
from rsslib.demand import Demand, support
from rsslib.evaluation import Evaluation, averaged, evaluate
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.simulation import Paths, replay, standard_runs

SLOW = 10  # a mean below this many units a period is a slow mover's
SQRT_2_PI = np.sqrt(2 * np.pi)
NOISE = 1e-11  # a second difference below this is rounding error


def choose_families(mean: Floats, sd: Floats) -> list[str]:
    """For each period, the family that can have its mean and sd."""
    is_slow, variance = mean < SLOW, sd**2
    rules = {
        "negative_binomial": is_slow & (variance > 1.05 * mean),
        "poisson": is_slow & (variance >= 0.95 * mean),
        "normal": 3 * sd <= mean,
    }
    return list(np.select(list(rules.values()), list(rules), "gamma").tolist())


def discretise(
    mean: Floats, sd: Floats, families: list[str], unit: int, skew: Floats | None = None
) -> Demand:
    """Demand counted in lots of `unit`. Only the family "shifted_gamma" has a `skew` of its own."""
    skew = np.zeros(len(mean)) if skew is None else np.nan_to_num(skew)
    cv = np.maximum(sd / np.where(mean > 0, mean, np.inf), skew / 2)  # of a gamma with this tail
    tops = np.ceil((mean + np.minimum(7 + 13 * cv, 30) * sd) / unit) + 2
    levels = support(tops + 1)
    rows = list(zip(mean.tolist(), sd.tolist(), skew.tolist(), families, strict=True))
    distinct = dict(zip(rows, tops.astype(int), strict=True))  # an ongoing item repeats periods
    pmfs = {row: _pmf(*row, unit, levels[: top + 1]) for row, top in distinct.items()}
    return Demand.from_pmfs([pmfs[row] for row in rows])


def _pmf(mean: float, sd: float, skew: float, family: str, unit: int, levels: Floats) -> Floats:
    if mean < NOISE:
        return np.ones(1)
    if family in ("normal", "gamma", "shifted_gamma"):
        # Sharing adds a variance of about 1/6 lot², so take that out beforehand.
        sd = np.sqrt(max(sd**2 - unit**2 / 6, sd**2 / 4))
    x = levels * unit
    curve = partial(_shifted_gamma, skew) if family == "shifted_gamma" else SHORTAGES[family]
    shortage = np.maximum(mean - x, 0) if sd < 1e-6 * mean else curve(mean, sd, x)
    above = np.concatenate([[1], (shortage[:-1] - shortage[1:]) / unit, [0]])
    pmf = above[:-1] - above[1:]
    pmf[pmf < NOISE] = 0
    return _with_mean(pmf / pmf.sum(), mean / unit)


def _with_mean(pmf: Floats, mean: float) -> Floats:
    """Give back, at the highest level, the part of the mean that lay beyond it."""
    top = len(pmf) - 1
    lost = mean - pmf @ np.arange(top + 1)
    if lost > 1e-9 * mean:
        share = lost / (top - mean + lost)
        pmf = (1 - share) * pmf
        pmf[top] += share
    return pmf


def _normal(mean: float, sd: float, x: Floats) -> Floats:
    def shortage(z: Any) -> Any:
        return sd * (np.exp(-z * z / 2) / SQRT_2_PI - z * special.ndtr(-z))

    return _cut_at_zero(shortage, lambda z: special.ndtr(-z), mean, sd, x)


def _shifted_gamma(skew: float, mean: float, sd: float, x: Floats) -> Floats:
    """A gamma that is moved to have this skewness too, and mirrored for a negative one."""
    shape = 4 / skew**2

    def above(z: Any, more: int = 0) -> Any:
        beyond = special.gammaincc if skew > 0 else special.gammainc
        return beyond(shape + more, np.maximum(shape + 2 * z / skew, 0))

    def shortage(z: Any) -> Any:
        return sd * (2 / skew * (above(z, 1) - above(z)) - z * above(z))

    return _cut_at_zero(shortage, above, mean, sd, x)


def _cut_at_zero(
    shortage: Callable[[Any], Any], above: Callable[[Any], Any], mean: float, sd: float, x: Floats
) -> Floats:
    """Negative values count as 0, so lower the centre, by Newton's method, to keep the mean."""
    zero = -mean / sd
    while (excess := shortage(zero) - mean) > 1e-10 * mean:
        zero = zero + excess / (sd * above(zero))
    return np.asarray(shortage(zero + x / sd))


def _gamma(mean: float, sd: float, x: Floats) -> Floats:
    shape, z = (mean / sd) ** 2, x * mean / sd**2
    return np.asarray(mean * special.gammaincc(shape + 1, z) - x * special.gammaincc(shape, z))


def _poisson(mean: float, _: float, x: Floats) -> Floats:
    at_least = np.where(x > 0, special.gammainc(x, mean), 1)
    return np.asarray(mean * at_least - x * special.gammainc(x + 1, mean))


def _negative_binomial(mean: float, sd: float, x: Floats) -> Floats:
    if sd**2 <= mean * (1 + 1e-4):
        return _poisson(mean, sd, x)
    size, q = mean**2 / (sd**2 - mean), 1 - mean / sd**2
    at_least = np.where(x > 0, special.betainc(x, size + 1, q), 1)
    return np.asarray(mean * at_least - x * special.betainc(x + 1, size, q))


SHORTAGES = {
    "poisson": _poisson,
    "negative_binomial": _negative_binomial,
    "normal": _normal,
    "gamma": _gamma,
}


def widened(sd: Floats, persistence: float, span: int) -> Floats:
    """The sds of independent periods whose totals over `span` periods vary as the real ones do.

    That is exact for the totals from period 1, which decide today's order, and close for others.

    >>> widened(np.sqrt([1, 2, 3]), persistence=1, span=3)  # a random walk
    array([1., 2., 3.])
    """
    size, span = len(sd), min(span, len(sd))
    elapsed = np.arange(size + span) * persistence**2
    # The errors of periods i < j have the covariance lasting[i] * shock[j].
    shock = np.pad(sd / np.sqrt(1 + elapsed[:size]), (0, span), "edge")
    lasting = shock * (persistence + elapsed)
    shares = np.append(0, 1 - np.arange(1, span) / span)  # of the spans that hold both periods
    with_earlier = shock * np.convolve(lasting, shares)[: size + span]
    with_later = lasting * np.convolve(shock[::-1], shares)[: size + span][::-1]
    added = (with_earlier + with_later)[:size]
    added[:span] = 2 * (shock * (lasting.cumsum() - lasting))[:span]
    return np.asarray(np.sqrt(sd**2 + added))


def mirrored_surprises(runs: int, periods: int, seed: int) -> Floats:
    """Standard normal draws [run, period], whose second half is the first with its signs turned."""
    half = np.random.default_rng(seed).standard_normal((periods, runs // 2)).T
    return np.vstack([half, -half])


@lru_cache(maxsize=2)  # the items of a plan have one horizon
def _standard_surprises(runs: int, periods: int) -> Floats:
    return mirrored_surprises(runs, periods, seed=0)


def persistent_paths(demand: Demand, persistence: float, surprises: Floats) -> Paths:
    """Demand with each period's own distribution, from standard normal surprises [run, period]."""
    errors = surprises + persistence * (surprises.cumsum(axis=1) - surprises)
    shares = ndtr(errors / np.sqrt(1 + np.arange(errors.shape[1]) * persistence**2))
    pairs = zip(demand.pmfs, shares.T, strict=False)  # the surprises may end sooner
    return np.array([pmf.cumsum()[:-1].searchsorted(x) for pmf, x in pairs], np.int64).T


def evaluator(demand: Demand, persistence: float) -> Callable[[Problem, Policy], Evaluation]:
    """`evaluate`, for a problem over all of this demand's periods or its first ones."""
    if not persistence:
        return evaluate

    @cache
    def paths(periods: int) -> Paths:
        surprises = _standard_surprises(standard_runs(demand), periods)
        return persistent_paths(demand, persistence, surprises)

    def simulated(problem: Problem, policy: Policy) -> Evaluation:
        return averaged(problem, policy, replay(problem, policy, paths(problem.horizon)))

    return simulated
