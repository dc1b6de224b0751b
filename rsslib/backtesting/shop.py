"""One item's stock through past demand, under several ways of ordering at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.planning.settings import Settings
from rsslib.planning.units import problem_in_lots
from rsslib.simulation import Paths

# From a period's index, the stock [way] and the arrivals from now on [period, way]:
# whether each way reviews, and what it orders.
Ordering = Callable[[int, Paths, Paths], tuple[Any, Any]]


class Past(NamedTuple):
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


def live(past: Past, ordering: Ordering, ways: int) -> Log:
    settings, size = past.settings, len(past.demand)
    lead, on_order = settings.lead_time, settings.on_order
    log = Log(*np.zeros((len(Log._fields), size, ways), np.int64))
    stock = np.full(ways, settings.initial_inventory, np.int64)
    due = np.zeros((size + max(lead, len(on_order)), ways), np.int64)
    due[: len(on_order)] = np.reshape(on_order, (-1, 1))
    for t, demand in enumerate(past.demand):
        log.reviewed[t], log.order[t] = ordering(t, stock, due[t : t + max(lead, len(on_order))])
        due[t + lead] += log.order[t]
        stock = stock + due[t] - demand
        log.demand[t], log.unmet[t] = demand, np.clip(-stock, 0, demand)
        if settings.lost_sale_cost is not None:
            stock = np.maximum(stock, 0)
        log.stock[t], log.backlog[t] = np.maximum(stock, 0), np.maximum(-stock, 0)
    return log


def costs(settings: Settings, log: Log) -> Floats:
    """[period, way]: the costs as `Problem` counts them."""
    ending = replace(settings, ongoing=False, on_order=())
    problem = problem_in_lots(Demand.poisson([0] * len(log.order)), ending, 1, None)
    K, W, h, b, c = (cost[:, None] for cost in problem.costs)
    is_lost = settings.lost_sale_cost is not None
    short = log.unmet if is_lost else log.backlog
    # A business that goes on pays for what it sells, or stocking up at the end would count as loss.
    bought = log.demand - is_lost * log.unmet if settings.ongoing else log.order
    return W * log.reviewed + K * (log.order > 0) + c * bought + h * log.stock + b * short


def with_usual_opening(past: Past) -> Past:
    """The lead time's forecast on its way, and one sd of it in stock."""
    lead = past.settings.lead_time
    arrivals = np.diff(past.mean[0, :lead].cumsum().round(), prepend=0).astype(int).tolist()
    stock = round(float(np.linalg.norm(past.sd[0, :lead])))
    opening = replace(past.settings, initial_inventory=stock, on_order=tuple(arrivals))
    return past._replace(settings=opening)
