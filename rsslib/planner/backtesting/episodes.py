"""A stretch of an item's history, and its stock through it under several ways of ordering."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.parallel import progress_bar
from rsslib.planner.planning.lots import problem_in_lots
from rsslib.planner.planning.model import common_purchases
from rsslib.planner.planning.settings import Settings, Sharing
from rsslib.planner.planning.suppliers import delivery_cycle
from rsslib.planner.sales import Forecasts
from rsslib.problem import Problem
from rsslib.simulation import Paths, Shelf

# From a period's index and the items' stocks: for each item, whether each way of ordering reviews,
# and what it orders.
Buyer = Callable[[int, list[Shelf]], list[tuple[Any, Any]]]


class Episode(NamedTuple):
    """A stretch of an item's history, with the forecast that was made before each period."""

    settings: Settings
    demand: Paths
    mean: Floats  # [period, periods ahead]
    sd: Floats
    persistence: Floats
    may_review: NDArray[np.bool_]  # runs on to the end of the last forecast


class Log(NamedTuple):
    """What happened, as arrays [period, way]."""

    demand: Paths
    reviewed: Paths
    order: Paths
    stock: Paths  # on hand at the end of the period
    backlog: Paths
    unmet: Paths  # of the period's own demand


def play(episodes: Sequence[Episode], buyer: Buyer, ways: int) -> list[Log]:
    """The same periods for one item, or for all that share their deliveries."""
    size = len(episodes[0].demand)
    logs = [Log(*np.zeros((len(Log._fields), size, ways), np.int64)) for _ in episodes]
    periods = max(size, *(len(one.settings.on_order) for one in episodes))
    shelves = [Shelf(_as_problem(one.settings, periods), ways) for one in episodes]
    for t in range(size):
        for episode, log, shelf, act in zip(
            episodes, logs, shelves, buyer(t, shelves), strict=True
        ):
            (log.reviewed[t], log.order[t]), demand = act, episode.demand[t]
            shelf.order(log.order[t])
            lost, stock = demand - shelf.serve(demand), shelf.on_hand
            log.stock[t], log.backlog[t] = np.maximum(stock, 0), np.maximum(-stock, 0)
            log.demand[t], log.unmet[t] = demand, np.minimum(log.backlog[t] + lost, demand)
    return logs


def delivery_costs(episodes: Sequence[Episode], logs: Sequence[Log]) -> Floats:
    """[item, period, way]: each delivery's cost, in equal parts for the lines of its order."""
    settings, is_line = episodes[0].settings, np.array([log.order > 0 for log in logs])
    weights = max(x.settings.discount for x in episodes) ** np.arange(is_line.shape[1])[:, None]
    charge = settings.delivery_cost if settings.shares_deliveries else 0
    return np.asarray(charge * weights * is_line / np.maximum(is_line.sum(axis=0), 1))


def purchases(episode: Episode) -> Floats:
    """By period, the cost of the purchases that every policy must make, as `costs` counts them."""
    settings, demand = episode.settings, episode.demand.astype(float)
    problem = _as_problem(settings, max(len(demand), len(settings.on_order)))
    if settings.ongoing:
        return np.asarray(problem.costs.c[: len(demand)] * demand)
    padded = np.pad(demand, (0, problem.horizon - len(demand)))
    return common_purchases(problem, settings, padded)[: len(demand)]


def together(episodes: Sequence[Episode]) -> list[Episode]:
    """The episodes with one cycle and one calendar, if they share their deliveries."""
    if not episodes[0].settings.shares_deliveries:
        return list(episodes)
    cycle = delivery_cycle([x.mean[0].mean() for x in episodes], [x.settings for x in episodes])
    allowed = np.all([x.may_review for x in episodes], axis=0)
    sharing = Sharing(cycle)
    return [x._replace(settings=x.settings.shared(sharing), may_review=allowed) for x in episodes]


def _as_problem(settings: Settings, periods: int) -> Problem:
    """The item's terms, in its own units. A replay brings its own demand."""
    return problem_in_lots(Demand.poisson([0] * periods), replace(settings, ongoing=False), 1, None)


def costs(settings: Settings, log: Log) -> Floats:
    """[period, way]: the costs as `Problem` counts them."""
    problem = _as_problem(replace(settings, on_order=()), len(log.order))
    K, W, h, b, c = (cost[:, None] for cost in problem.costs)
    is_lost = settings.loses_sales
    short = log.unmet if is_lost else log.backlog
    # A business that goes on pays for what it sells, or stocking up at the end would count as loss.
    bought = log.demand - is_lost * log.unmet if settings.ongoing else log.order
    return W * log.reviewed + K * (log.order > 0) + c * bought + h * log.stock + b * short


def with_usual_opening(episode: Episode) -> Episode:
    """The lead time's forecast on its way, and one sd of it in stock."""
    lead = episode.settings.lead_time
    arrivals = np.diff(episode.mean[0, :lead].cumsum().round(), prepend=0).astype(int).tolist()
    stock = round(float(np.linalg.norm(episode.sd[0, :lead])))
    opening = replace(episode.settings, initial_inventory=stock, on_order=tuple(arrivals))
    return episode._replace(settings=opening)


Episodes = dict[str, Episode]


def episodes_of(
    forecasts: Forecasts, chosen: dict[str, Settings], first: int, start: int, progress: bool
) -> tuple[Episodes, Episodes]:
    """The periods from index `first` to `start`, and those from there on."""
    sales, split = forecasts.sales, start - first
    origins = progress_bar(progress, iterable=range(first, len(sales.sold)), unit="forecast")
    mean, sd, persistence = map(np.array, zip(*map(forecasts.after, origins), strict=True))
    labels = pd.Index(sales.labels(len(sales.sold) + forecasts.periods))

    # Where demand is unknown the forecast stands in for it, or the sales if they are higher.
    demand = sales.demand.to_numpy()[first:]
    demand = np.where(np.isnan(demand), np.fmax(mean[..., 0], sales.sold.iloc[first:]), demand)
    demand = np.diff(np.floor(demand.cumsum(axis=0) + 0.5), axis=0, prepend=0).astype(np.int64)

    def episode(name: str, part: slice, may_review: Any) -> Episode:
        at = part, sales.sold.columns.get_loc(name)
        return Episode(chosen[name], demand[at], mean[at], sd[at], persistence[at], may_review)

    earlier, replayed, is_old = Episodes(), Episodes(), sales.demand.iloc[:first].count() > 0
    for name, settings in chosen.items():
        before, after = _may_review(settings, labels, first, start, len(sales.sold))
        replayed[name] = episode(name, slice(split, None), after)
        if is_old[name]:
            earlier[name] = episode(name, slice(split), before)
    return earlier, replayed


def _may_review(
    settings: Settings, labels: pd.Index, first: int, start: int, end: int
) -> tuple[Any, Any]:
    def allowed(labels: pd.Index) -> Any:
        numbers, calendar = np.arange(1, len(labels) + 1), settings.allowed_reviews
        return np.isin(numbers, calendar.periods(labels, len(labels)) if calendar else numbers)

    before, after = allowed(labels[first:start]), allowed(labels[start:])
    if not settings.allowed_reviews or settings.allowed_reviews.weekdays:
        return before, after
    # After the sales a list goes on at its last spacing. The rules are tuned on its pattern.
    if len(listed := np.flatnonzero(after)) > 1:
        later = np.arange(listed[-1], len(after), listed[-1] - listed[-2])
        after[later[later >= end - start]] = True
    return np.resize(after, len(before)), after
