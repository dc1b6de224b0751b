"""Periods to add after the forecast, so that the plan does not run stock down towards its end."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.planning.calendars import is_daily, week_length
from rsslib.planning.settings import Settings
from rsslib.problem import Problem

REPEATED = 4  # the last periods of a forecast that is not by day
CYCLES, LONGEST_CYCLE = 2, 52  # of orders to add; in periods


def source_periods(mean: Floats, labels: pd.Index, settings: Settings) -> NDArray[np.intp]:
    """For each period to plan, the index of the forecast's period whose demand it has."""
    size = len(mean)
    if not settings.ongoing:
        return np.arange(size)
    repeated, cycle = _ending(mean, labels, settings)
    added = settings.lead_time + int(CYCLES * cycle) + 2
    later = np.arange(min(added, checks.MAX_PERIODS - size))
    return np.append(np.arange(size), size - repeated + later % repeated)


def with_open_end(problem: Problem, mean: Floats, labels: pd.Index, settings: Settings) -> Problem:
    """A last cycle that the end cuts short pays only its share of the fixed costs.

    It then costs as much per period as a whole one. Otherwise the plan would fit its cycles to an
    end that is not real, and a plan that is made anew at each review would never act on the best.
    """
    _, cycle = _ending(mean, labels, settings)
    covered = np.arange(problem.horizon, 0, -1) - settings.lead_time  # by each period's order
    shares = 1 - (1 - np.minimum(np.maximum(covered, 1) / max(cycle, 1), 1)) ** 2
    shares[: len(mean)] = 1
    K, W = (tuple(cost * shares) for cost in (settings.order_cost, settings.review_cost))
    return replace(problem, order_cost=K, review_cost=W)


def _ending(mean: Floats, labels: pd.Index, settings: Settings) -> tuple[int, float]:
    """How many of the forecast's last periods repeat, and the order cycle in them."""
    repeated = min(week_length(labels) if is_daily(labels) else REPEATED, len(mean))
    return repeated, order_cycle(float(mean[-repeated:].mean()), labels, settings)


def order_cycle(rate: float, labels: pd.Index, settings: Settings) -> float:
    """Roughly the periods between two orders, at a steady demand of `rate`."""
    cycle = 0.0
    if rate:
        fixed, h = settings.order_cost + settings.review_cost, settings.holding_cost
        batch = np.sqrt(2 * fixed * rate / h) if h else np.inf
        cycle = max(batch, settings.min_order, settings.pack_size) / rate
    if settings.allowed_reviews and len(labels):
        allowed = settings.allowed_reviews.periods(labels, len(labels))
        cycle = max(cycle, np.diff(allowed).max(initial=0))
    return float(min(cycle, LONGEST_CYCLE))
