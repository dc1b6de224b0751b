"""Who orders in a replay: the planner, or one of the usual rules.

The planner plans afresh at each review, and acts on the first period only. Each rule has many
candidate settings, which are scaled to suit any item.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rsslib.checks import Floats
from rsslib.planner.backtesting.episodes import Buyer, Episode, Log
from rsslib.planner.planning.item import order_now, solve_item
from rsslib.planner.planning.lots import policy_in_units
from rsslib.planner.planning.model import Item, Model, model_of, order_cycle, total_over
from rsslib.planner.planning.persistence import mirrored_surprises, persistent_paths
from rsslib.planner.planning.settings import Effort, Settings
from rsslib.planner.planning.shelf_life import capped_rule, forecast_sales
from rsslib.planner.planning.suppliers import shared_calendar
from rsslib.planner.review_calendar import ReviewCalendar
from rsslib.planner.tables.columns import refuse
from rsslib.policy import Policy
from rsslib.simulation import Paths, Shelf, replay

RUNS = 500  # of the simulation behind a promise
COVER, SAFETY_STOCK, MOVING, FIXED = "cover", "safety stock", "moving (s,S)", "fixed (s,S)"
RULES = (COVER, SAFETY_STOCK, MOVING, FIXED)
_INTERVALS, _SAFETIES = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2), np.arange(-3.5, 2.1, 0.25).tolist()
_COVERS, _BATCHES = [*np.arange(6, 20) / 10, 2, 2.25, 2.5, 3, 4], (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


class Replanner:
    """A `Buyer` for one item, or for all that share their deliveries."""

    def __init__(self, episodes: Mapping[str, Episode], effort: Effort) -> None:
        self.effort, self.next_review = effort, 0
        self.items = {
            name: PlannedItem(one, zlib.crc32(name.encode())) for name, one in episodes.items()
        }
        self.may_review = next(iter(episodes.values())).may_review
        self.is_free = not any(one.settings.review_cost for one in episodes.values())

    def __call__(self, t: int, shelves: list[Shelf]) -> list[tuple[bool, int]]:
        may_review = bool(self.may_review[t])
        if t < self.next_review or (t and not may_review):
            return [(False, 0)] * len(shelves)
        pairs = zip(self.items.items(), shelves, strict=True)
        today = {name: item.seen(t, shelf) for (name, item), shelf in pairs}
        if next(iter(today.values())).settings.shares_deliveries:
            sharing, _, faults = shared_calendar(today, self.effort, today_is_paid=True)
            refuse(faults)
            today = {name: x.shared(sharing) for name, x in today.items()}
        acts = [self.items[name].act(t, item, self.effort) for name, item in today.items()]
        self.next_review = t + (1 if self.is_free else min(wait for _, wait in acts))
        return [(may_review, order) for order, _ in acts]


class PlannedItem:
    """One item's plans in a replay, and what they promised."""

    def __init__(self, episode: Episode, seed: int) -> None:
        self.episode, size = episode, len(episode.demand)
        # [period, run], as simulated by the last plan whose order could reach the period.
        self.promised = Log(*np.zeros((len(Log._fields), size, RUNS), np.int64))
        self._surprises = mirrored_surprises(RUNS, size, seed)

    def seen(self, t: int, shelf: Shelf) -> Item:
        """What is known in period t."""
        settings, ahead = self._settings(t, shelf)
        mean, sd = self.episode.mean[t, :ahead], self.episode.sd[t, :ahead]
        return Item(mean, sd, settings, pd.RangeIndex(1, ahead + 1))

    def act(self, t: int, item: Item, effort: Effort) -> tuple[int, int]:
        """The order of period t, and the periods until the plan's next review."""
        settings, model = item.settings, model_of(*item)
        horizon, later = model.problem.horizon, model.problem.stated_costs.W[1:]
        paid = replace(model.problem, review_cost=[0, *later])  # today's is paid for already
        _, policy = solve_item(model._replace(problem=paid), settings, effort, len(item.mean))
        order = order_now(policy_in_units(policy, model.unit, settings.pack_size), settings)
        self._promise(t, model, policy, settings, bool(self.episode.may_review[t]), order)
        last_chance = max(horizon - settings.lead_time, 1) if settings.ongoing else horizon
        return order, min((x - 1 for x in policy.reviews if x > 1), default=last_chance)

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
    interval: float  # between reviews, as a multiple of the item's order cycle or its supplier's
    cover: float = 1  # periods of forecast, as a multiple of the lead time plus the interval
    safety: float = 0  # sds, above the newsvendor's
    batch: float = 0  # S - s, as a multiple of the demand of an order cycle


CANDIDATES = pd.DataFrame(
    [RuleSetting(COVER, *x) for x in product(_INTERVALS, _COVERS)]
    + [RuleSetting(SAFETY_STOCK, r, 1, z) for r, z in product(_INTERVALS, _SAFETIES)]
    + [RuleSetting(*x) for x in product((MOVING, FIXED), _INTERVALS, [1], _SAFETIES, _BATCHES)]
)


def by_rules(episodes: Sequence[Episode], candidates: pd.DataFrame) -> Buyer:
    """Review at a fixed interval, and order up to S if the position is at or below s."""
    buyers = [_by_rules(episode, candidates) for episode in episodes]
    return lambda t, shelves: [one(t, shelf) for one, shelf in zip(buyers, shelves, strict=True)]


def _by_rules(episode: Episode, candidates: pd.DataFrame) -> Callable[[int, Shelf], Any]:
    settings, size = episode.settings, len(episode.demand)
    rule, interval, cover, safety, batch = (
        candidates[name].to_numpy() for name in RuleSetting._fields
    )
    usual_cycle = settings.sharing.cycle or _cycle(episode.mean[0].mean(), settings)
    intervals = np.round(interval * usual_cycle).clip(1).astype(int)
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
        s = total_over(mean, covered) + factors * np.sqrt(total_over(sd**2, exposure))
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
        position, cap = shelf.position, None
        orders = reviews & (position < S)
        if settings.shelf_life:
            waiting, sellable = (x[0] for x in forecast_sales(episode.mean[t], settings))
            s, S, cap = capped_rule(np.minimum(s, S - 1), S, limits, waiting, sellable, settings)
        return reviews, limits.capped(cap).quantity(S - position) * (orders & (position <= s))

    return buyer


def _cycle(rate: float, settings: Settings) -> float:
    return order_cycle(rate, pd.RangeIndex(0), settings)


def _newsvendor(settings: Settings) -> float:
    """The safety factor that would be best for a single period."""
    short = settings.backorder_cost or settings.lost_sale_cost or 0
    share = settings.fill_rate or short / (short + settings.holding_cost or 1)
    return float(ndtri(np.clip(share, 0.01, 0.999)))
