"""Forecast errors that persist, for solvers that take periods to be independent.

The *persistence* is the share of each period's surprise that stays in all later periods: 0 for
independent errors, and 1 for a random walk. The solvers add up independent periods, so each
period's variance is given its covariances with the periods that the same order covers.
What the resulting policy will cost is then simulated, with errors that do persist.
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtri

from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.evaluation import Evaluation, averaged, evaluate
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.simulation import Paths, replay, standard_runs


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
    half = np.random.default_rng(seed).standard_normal((periods, runs // 2))
    return np.hstack([half, -half]).T  # each period's draws lie together


@lru_cache(maxsize=2)  # the items of a plan have one horizon
def _standard_surprises(runs: int, periods: int) -> Floats:
    return mirrored_surprises(runs, periods, seed=0)


def persistent_paths(demand: Demand, persistence: float, surprises: Floats) -> Paths:
    """Demand with each period's own distribution, from standard normal surprises [run, period]."""
    paths, lasting = np.empty(surprises.shape[::-1], np.int64), np.zeros(len(surprises))
    periods = zip(paths, demand.pmfs, surprises.T, strict=False)  # the surprises may end sooner
    for elapsed, (units, pmf, surprise) in enumerate(periods):
        # Demand exceeds each level if its error exceeds that level's threshold.
        thresholds = ndtri(np.minimum(pmf.cumsum()[:-1], 1)) * np.sqrt(1 + elapsed * persistence**2)
        units[:] = thresholds.searchsorted(surprise + lasting)
        lasting += persistence * surprise
    return paths.T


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
