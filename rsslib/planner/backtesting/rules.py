"""The usual rules, each with many candidate settings, which are scaled to suit any item."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rsslib.checks import Floats
from rsslib.planner.backtesting.episodes import Buyer, Episode
from rsslib.planner.planning.model import order_cycle
from rsslib.planner.planning.settings import Settings
from rsslib.simulation import Paths, Shelf

COVER, SAFETY_STOCK, MOVING, FIXED = "cover", "safety stock", "moving (s,S)", "fixed (s,S)"
RULES = (COVER, SAFETY_STOCK, MOVING, FIXED)


class RuleSetting(NamedTuple):
    rule: str
    interval: float  # between reviews, as a multiple of the item's order cycle
    cover: float = 1  # periods of forecast, as a multiple of the lead time plus the interval
    safety: float = 0  # sds, above the newsvendor's
    batch: float = 0  # S - s, as a multiple of the demand of an order cycle


_INTERVALS, _SAFETIES = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2), np.arange(-3.5, 2.1, 0.25).tolist()
_COVERS, _BATCHES = [*np.arange(6, 20) / 10, 2, 2.25, 2.5, 3, 4], (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)
CANDIDATES = pd.DataFrame(
    [RuleSetting(COVER, *x) for x in product(_INTERVALS, _COVERS)]
    + [RuleSetting(SAFETY_STOCK, r, 1, z) for r, z in product(_INTERVALS, _SAFETIES)]
    + [RuleSetting(*x) for x in product((MOVING, FIXED), _INTERVALS, [1], _SAFETIES, _BATCHES)]
)


def by_rules(episode: Episode, candidates: pd.DataFrame) -> Buyer:
    """Review at a fixed interval, and order up to S if the position is at or below s."""
    settings, size = episode.settings, len(episode.demand)
    rule, interval, cover, safety, batch = (
        candidates[name].to_numpy() for name in RuleSetting._fields
    )
    intervals = np.round(interval * _cycle(episode.mean[0].mean(), settings)).clip(1).astype(int)
    allowed = np.flatnonzero(np.append(episode.may_review, np.ones(intervals.max(), bool)))
    next_allowed = allowed[allowed.searchsorted(np.arange(allowed[-1] + 1))]
    factors = np.where(rule == COVER, 0, _newsvendor(settings) + safety)

    def wait(t: int) -> Paths:
        """The interval, or more if the calendar allows no review then."""
        return np.asarray(next_allowed[t + intervals] - t)

    def levels(t: int, mean: Floats, sd: Floats, left: float) -> Floats:
        """s and S, where `left` periods matter."""
        cycle, exposed = _cycle(mean.mean(), settings), settings.lead_time + wait(t)
        covered, exposure = np.minimum(cover * exposed, left), np.minimum(exposed, left)
        s = _total(mean, covered) + factors * np.sqrt(_total(sd**2, exposure))
        S = s + mean.mean() * np.minimum(batch * cycle, left - exposure)
        return np.round([s, S]).astype(np.int64)

    fixed = levels(
        min(allowed[0], size - 1), episode.mean[0].mean(keepdims=True), episode.sd[0, :1], np.inf
    )
    limits, is_fixed, next_review = settings.limits()[0], rule == FIXED, np.zeros(len(rule))

    def buyer(t: int, shelf: Shelf) -> tuple[Any, Any]:
        left = np.inf if settings.ongoing else size - t
        reviews = (t >= next_review) & episode.may_review[t] & (left > settings.lead_time)
        next_review[reviews] = t + intervals[reviews]
        s, S = np.where(is_fixed, fixed, levels(t, episode.mean[t], episode.sd[t], left))
        position = shelf.position
        return reviews, limits.quantity(S - position) * (reviews & (position <= s) & (position < S))

    return buyer


def _cycle(rate: float, settings: Settings) -> float:
    return order_cycle(rate, pd.RangeIndex(0), settings)


def _total(values: Floats, periods: Floats) -> Floats:
    """The sum over so many periods, which may be a fraction. Later periods are like the last."""
    within = np.interp(periods, np.arange(len(values) + 1), np.append(0, values.cumsum()))
    return np.asarray(within + np.maximum(periods - len(values), 0) * values[-1])


def _newsvendor(settings: Settings) -> float:
    """The safety factor that would be best for a single period."""
    short = settings.backorder_cost or settings.lost_sale_cost or 0
    share = settings.fill_rate or short / (short + settings.holding_cost or 1)
    return float(ndtri(np.clip(share, 0.01, 0.999)))
