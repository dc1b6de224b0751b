"""Order as `plan` does: at each review, plan afresh and act on the first period only."""

from dataclasses import replace
from typing import Any

import numpy as np

from rsslib.planner.backtesting.episodes import Episode, Log
from rsslib.planner.planning.item import order_now
from rsslib.planner.planning.lots import policy_in_units
from rsslib.planner.planning.model import Model, model_of
from rsslib.planner.planning.persistence import evaluator, mirrored_surprises, persistent_paths
from rsslib.planner.planning.settings import Effort, Settings
from rsslib.planner.tables.calendars import ReviewCalendar
from rsslib.policy import Policy
from rsslib.simulation import Shelf, replay
from rsslib.solvers.fill_rate import Target

RUNS = 500  # of the simulation behind a promise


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
        settings, ahead, left = (
            self.episode.settings,
            self.episode.mean.shape[1],
            len(self.episode.demand) - t,
        )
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

        def best(priced: Any) -> Policy:
            return self.effort.solve(priced).policy

        if not settings.fill_rate:
            return best(problem)
        judge = evaluator(model.demand, settings.lasting_share)
        return Target(problem, settings.fill_rate, ahead, judge).met(best).policy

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
