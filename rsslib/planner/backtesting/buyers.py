"""Who orders in a replay: the planner, or one of the usual rules.

The planner plans afresh at each review, and acts on the first period only. Each rule has many
candidate settings, which are scaled to suit any item.
"""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rsslib.checks import Floats
from rsslib.planner.backtesting.episodes import Buyer, Episode, Log
from rsslib.planner.planning.distributions import evaluator, mirrored_surprises, persistent_paths
from rsslib.planner.planning.item import order_now
from rsslib.planner.planning.lots import policy_in_units
from rsslib.planner.planning.model import Model, model_of, order_cycle
from rsslib.planner.planning.settings import Effort, Settings
from rsslib.planner.tables.dates import ReviewCalendar
from rsslib.policy import Policy
from rsslib.simulation import Paths, Shelf, replay
from rsslib.solvers.fill_rate import Target

RUNS = 500  # of the simulation behind a promise
COVER, SAFETY_STOCK, MOVING, FIXED = "cover", "safety stock", "moving (s,S)", "fixed (s,S)"
RULES = (COVER, SAFETY_STOCK, MOVING, FIXED)
_INTERVALS, _SAFETIES = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2), np.arange(-3.5, 2.1, 0.25).tolist()
_COVERS, _BATCHES = [*np.arange(6, 20) / 10, 2, 2.25, 2.5, 3, 4], (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


class Replanner:
    """A `Buyer`, which also notes what its plans promised."""

    def __init__(self, episode: Episode, effort: Effort, seed: int) -> None:
        self.episode, self.effort, self.next_review = episode, effort, 0
        size = len(episode.demand)
        # [period, run], as simulated by the last plan whose order could reach the period.
        self.promised = Log(*np.zeros((len(Log._fields), size, RUNS), np.int64))
        self._surprises = mirrored_surprises(RUNS, size, seed)

    def __call__(self, t: int, shelf: Shelf) -> tuple[bool, int]:
        may_review = bool(self.episode.may_review[t])
        if t < self.next_review or (t and not may_review):
            return False, 0
        settings, ahead = self._settings(t, shelf)
        model = model_of(self.episode.mean[t, :ahead], self.episode.sd[t, :ahead], settings)
        policy, horizon = self._policy(model, settings, ahead), model.problem.horizon
        order = order_now(policy_in_units(policy, model.unit, settings.pack_size), settings)
        self._promise(t, model, policy, settings, may_review, order)

        last_chance = max(horizon - settings.lead_time, 1) if settings.ongoing else horizon
        wait = min((review - 1 for review in policy.reviews if review > 1), default=last_chance)
        self.next_review = t + (wait if settings.review_cost else 1)
        return may_review, order

    def _settings(self, t: int, shelf: Shelf) -> tuple[Settings, int]:
        """The settings of the plan in period t, and how many periods of the forecast it covers."""
        settings, ahead = self.episode.settings, self.episode.mean.shape[1]
        left = len(self.episode.demand) - t
        if settings.ongoing or left > ahead:
            settings = replace(settings, ongoing=True, salvage_value=0, final_backorder_cost=0)
        else:
            ahead = left
        if settings.allowed_reviews:
            numbers = (np.flatnonzero(self.episode.may_review[t : t + ahead]) + 1).tolist()
            settings = replace(settings, allowed_reviews=ReviewCalendar(tuple(numbers), (), ()))
        if settings.persistence is None:
            settings = replace(settings, persistence=float(self.episode.persistence[t]))
        due = [int(np.sum(shelf.due.get(shelf.t + later, 0))) for later in range(ahead)]
        stock, arrivals = shelf.on_hand.item(), tuple(np.trim_zeros(due, "b"))
        return replace(settings, initial_inventory=stock, on_order=arrivals), ahead

    def _policy(self, model: Model, settings: Settings, ahead: int) -> Policy:
        later = model.problem.stated_costs.W[1:]
        problem = replace(model.problem, review_cost=[0, *later])  # today's is paid for already

        if not settings.fill_rate:
            return self.effort.solve(problem).policy
        judge = evaluator(model.demand, settings.lasting_share)
        return Target(problem, settings.fill_rate, ahead, judge).met(self.effort.solve).policy

    def _promise(
        self, t: int, model: Model, policy: Policy, settings: Settings, reviewed: bool, order: int
    ) -> None:
        horizon, left = model.problem.horizon, len(self.episode.demand) - t
        surprises = np.pad(
            self._surprises[:, t : t + horizon], ((0, 0), (0, max(horizon - left, 0)))
        )
        demand = persistent_paths(model.demand, settings.lasting_share, surprises)
        runs = replay(model.problem, policy, demand)
        backlog = np.maximum(-runs.stock, 0)
        unmet = np.minimum(backlog + runs.lost, demand)
        lots = demand, np.maximum(runs.stock, 0), backlog, unmet
        promised, reached = self.promised, np.arange(settings.lead_time if t else 0, left)
        targets = promised.demand, promised.stock, promised.backlog, promised.unmet
        for target, paths in zip(targets, lots, strict=True):
            target[t + reached] = model.unit * paths.T[reached.clip(max=horizon - 1)]
        promised.reviewed[t], promised.order[t] = reviewed, order


class RuleSetting(NamedTuple):
    rule: str
    interval: float  # between reviews, as a multiple of the item's order cycle
    cover: float = 1  # periods of forecast, as a multiple of the lead time plus the interval
    safety: float = 0  # sds, above the newsvendor's
    batch: float = 0  # S - s, as a multiple of the demand of an order cycle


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
