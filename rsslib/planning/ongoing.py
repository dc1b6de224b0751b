"""Periods to add after the forecast, so that the plan does not run stock down towards its end."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.planning.calendars import is_daily, week_length
from rsslib.planning.settings import Settings

REPEATED = 4  # the last periods of a forecast that is not by day
CYCLES, LONGEST_CYCLE = 2, 52  # of orders to add; in periods


def source_periods(mean: Floats, labels: pd.Index, settings: Settings) -> NDArray[np.intp]:
    """For each period to plan, the index of the forecast's period whose demand it has."""
    size = len(mean)
    if not settings.ongoing:
        return np.arange(size)
    repeated = min(week_length(labels) if is_daily(labels) else REPEATED, size)
    rate, cycle = float(mean[-repeated:].mean()), 0.0
    if rate:
        fixed, h = settings.order_cost + settings.review_cost, settings.holding_cost
        batch = np.sqrt(2 * fixed * rate / h) if h else np.inf
        cycle = max(batch, settings.min_order, settings.pack_size) / rate
    if settings.allowed_reviews:
        cycle = max(cycle, np.diff(settings.allowed_reviews.periods(labels, size)).max(initial=0))
    added = settings.lead_time + int(CYCLES * min(cycle, LONGEST_CYCLE)) + 2
    later = np.arange(min(added, checks.MAX_PERIODS - size))
    return np.append(np.arange(size), size - repeated + later % repeated)
