"""Each item's demand and forecasts, over the periods for tuning and those to replay."""

from typing import Any

import numpy as np
import pandas as pd

from rsslib.backtesting.shop import Past
from rsslib.history.forecasting import Forecasts
from rsslib.planning.parallel import progress_bar
from rsslib.planning.settings import Settings

Pasts = dict[str, Past]


def pasts(
    forecasts: Forecasts, chosen: dict[str, Settings], first: int, start: int, progress: bool
) -> tuple[Pasts, Pasts]:
    """The periods from index `first` to `start`, and those from there on."""
    sales, split = forecasts.sales, start - first
    origins = progress_bar(progress, iterable=range(first, len(sales.sold)), unit="forecast")
    mean, sd, persistence = map(np.array, zip(*map(forecasts.after, origins), strict=True))
    labels = pd.Index(sales.labels(len(sales.sold) + forecasts.periods))

    # Where demand is unknown the forecast stands in for it, or the sales if they are higher.
    demand = sales.demand.to_numpy()[first:]
    demand = np.where(np.isnan(demand), np.fmax(mean[..., 0], sales.sold.iloc[first:]), demand)
    demand = np.diff(np.floor(demand.cumsum(axis=0) + 0.5), axis=0, prepend=0).astype(np.int64)

    def past(name: str, part: slice, may_review: Any) -> Past:
        at = part, sales.sold.columns.get_loc(name)
        return Past(chosen[name], demand[at], mean[at], sd[at], persistence[at], may_review)

    earlier, replayed, is_old = Pasts(), Pasts(), sales.demand.iloc[:first].count() > 0
    for name, settings in chosen.items():
        before, after = _may_review(settings, labels, first, start, len(sales.sold))
        replayed[name] = past(name, slice(split, None), after)
        if is_old[name]:
            earlier[name] = past(name, slice(split), before)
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
