"""How well the default forecaster finds each item's season, in made-up mixed catalogues."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Line
from rsslib import make_forecast
from rsslib.checks import Floats

KINDS = ("flat", "summer", "Christmas", "winter")
Counts = tuple[int, int, int, int]  # of the items of each kind


def mixed(weeks: int, seed: int, counts: Counts, size: float = 40) -> tuple[Any, Floats, Any]:
    """Sales up to the start of December, their true means with four weeks more, and their kinds."""
    random, week = np.random.default_rng(seed), (np.arange(-weeks, 4) + 48) % 52
    wave = np.cos(2 * np.pi * week / 52)
    shapes = np.array([0 * week + 1, 1 - 0.6 * wave, np.where(week >= 48, 6, 1), 1 + 0.5 * wave])
    kinds = np.repeat(range(len(KINDS)), counts)
    truth = shapes[kinds] * size * random.lognormal(0, 0.6, (len(kinds), 1))
    return random.poisson(truth * random.gamma(16, 1 / 16, truth.shape))[:, :weeks], truth, kinds


def misses(weeks: int, counts: Counts, seeds: Iterable[int], size: float = 40) -> Floats:
    """For each kind, the mean absolute error of an item's forecast for December, as a share."""
    found = []
    for seed in seeds:
        sales, truth, kinds = mixed(weeks, seed, counts, size)
        table = pd.DataFrame(sales, [f"{n:03}" for n in range(len(sales))], range(1, weeks + 1))
        totals = make_forecast(table, 4, season=52).groupby("item")["mean"].sum().to_numpy()
        found.append(
            pd.Series(abs(totals / truth[:, weeks:].sum(axis=1) - 1)).groupby(kinds).mean()
        )
    return np.asarray(np.mean(found, axis=0))


def seasons() -> Iterator[Line]:
    cases: dict[str, tuple[int, Counts, float]] = {
        "Three years": (156, (16, 8, 3, 3), 40),
        "Two years": (104, (16, 8, 3, 3), 40),
        "Two years, with one item of each season among 20 flat ones": (104, (20, 1, 1, 1), 40),
        "Two years, at 4 units a week": (104, (16, 8, 3, 3), 4),
        "One year": (52, (16, 8, 3, 3), 40),
    }
    for what, (weeks, counts, size) in cases.items():
        found = misses(weeks, counts, range(2000, 2030), size)
        detail = ", ".join(f"{kind} {miss:.0%}" for kind, miss in zip(KINDS, found, strict=True))
        yield Line(what, 100 * found.max(), "%", at_most=15, detail=detail)
