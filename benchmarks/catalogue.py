"""A made-up catalogue of seasonal items, which several benchmarks share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rsslib import Problem
from rsslib.planner.planning.model import model_of
from rsslib.planner.planning.settings import Settings

WEEKS = 52


def catalogue(
    items: int, scale: float = 1, weeks: int = WEEKS
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A seasonal forecast, of 2 to 200 units a week times `scale`, and a table of costs."""
    draws = np.random.default_rng(0).random((items, 7)).T  # more items extend fewer
    size, phase, cv, order, review, backorder, lead = draws
    size, names = scale * 2 * 100**size, [f"{n:05}" for n in range(items)]
    mean = size[:, None] * (
        1 + 0.5 * np.sin(2 * np.pi * (np.arange(weeks) / WEEKS + phase[:, None]))
    )
    forecast = {
        "item": np.repeat(names, weeks),
        "period": np.tile(np.arange(1, weeks + 1), items),
        "mean": mean.ravel(),
        "sd": ((0.1 + 0.4 * cv[:, None]) * mean).ravel(),
    }
    costs = {
        "item": names,
        "order_cost": size * (1 + 9 * order),
        "review_cost": size * 0.1 * 20**review,
        "holding_cost": 1,
        "backorder_cost": 4 + 16 * backorder,
        "lead_time": (3 * lead).astype(int),
    }
    return pd.DataFrame(forecast), pd.DataFrame(costs)


def problems_of(forecast: pd.DataFrame, costs: pd.DataFrame) -> Iterator[Problem]:
    """The problems that `plan` makes of a catalogue."""
    for (_, weeks), own in zip(forecast.groupby("item"), costs.to_dict("records"), strict=True):
        settings = Settings(**{str(name): x for name, x in own.items() if name != "item"})
        yield model_of(weeks["mean"].to_numpy(), weeks["sd"].to_numpy(), settings).problem


def catalogue_problems(items: int) -> Iterator[Problem]:
    return problems_of(*catalogue(items))
