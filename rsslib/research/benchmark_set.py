"""Named instances, with the best policy and the best lower bound that we know of each.

There are three families: ``"grid"``, the report's combinations; ``"jsdp"``, from the test bed with
capacities in Roberto Rossi's jsdp; and ``"year"``, hard years of days, which are still open.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.demand import Demand
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.solution import Solution
from rsslib.testbed import pattern_means, report_grid, report_problem

__all__ = ["best_known", "instances", "problem", "problems"]

OPTIMA = "published/benchmark_set/optima.csv.gz"  # in the package in a wheel, or else beside it
WEEK = (1.1, 1, 1, 1, 1.3, 1.2, 0.4)
# The mean demands in CapacitatedStochasticLotSizingFast.java, of github.com/gwr3n/jsdp.
JSDP_MEANS = {
    "STA": "30 30 30 30 30 30 30 30 30 30 30 30 30 30 30 30 30 30 30 30",
    "LC1": "46 49 50 50 49 46 42 38 35 33 30 28 26 23 21 18 14 11 8 6",
    "LC2": "7 9 11 13 17 22 24 26 32 34 36 41 44 47 48 50 50 49 47 44",
    "SIN1": "47 30 13 6 13 30 47 54 47 30 13 6 13 30 47 30 15 8 11 30",
    "SIN2": "36 30 24 21 24 30 36 39 36 30 24 21 24 30 36 31 24 21 26 33",
    "RAND": "63 27 10 24 1 23 33 35 67 7 14 41 4 63 26 45 53 25 10 50",
    "EMP1": "5 15 46 140 80 147 134 74 84 109 47 88 66 28 32 89 162 36 32 50",
    "EMP2": "14 24 71 118 49 86 152 117 226 208 78 59 96 33 57 116 18 135 128 180",
    "EMP3": "13 35 79 43 44 59 22 55 61 34 50 95 36 145 160 104 151 86 123 64",
    "EMP4": "15 56 19 84 136 67 67 155 87 164 194 67 65 132 35 131 133 36 173 152",
}


class Recipe(NamedTuple):
    """The factors from which an instance is built. Those that its family lacks are 0."""

    family: str
    horizon: int
    pattern: str
    K: float
    W: float
    h: float = 1
    b: float = 10
    c: float = 0
    cv: float = 0
    seed: int = 0
    capacity: int = 0  # in mean demands of a period
    level: float = 0  # of a year's daily demand, before its seasons
    dispersion: float = 0  # the variance of demand over its mean

    def means(self) -> list[float]:
        if self.family == "grid":
            return list(pattern_means(self.pattern, self.horizon, self.seed))
        if self.family == "jsdp":
            return list(map(int, JSDP_MEANS[self.pattern].split()))
        day = np.arange(self.horizon)
        season = 1 + 0.5 * np.cos(2 * np.pi * day / 365)
        return list(map(float, self.level * season * np.take(WEEK, day % 7)))

    def problem(self) -> Problem:
        most = int(self.capacity * np.mean(self.means()) + 0.5)  # jsdp rounds a half up
        return Problem(
            _demand(self._replace(K=0, W=0, b=0, c=0, capacity=0)),
            order_cost=self.K,
            review_cost=self.W,
            holding_cost=self.h,
            backorder_cost=self.b,
            unit_cost=self.c,
            max_order=most or None,
        )


@lru_cache(64)  # many instances share one demand
def _demand(recipe: Recipe) -> Demand:
    if recipe.family == "grid":
        shape: dict[str, Any] = {"cv": recipe.cv, "pattern": recipe.pattern, "seed": recipe.seed}
        return report_problem(recipe.horizon, **shape).demand
    means = np.array(recipe.means())
    if recipe.family == "jsdp":
        return Demand.poisson(means)
    return Demand.negative_binomial(means, sd=np.sqrt(recipe.dispersion * means))


def _named_recipes() -> Iterator[tuple[str, Recipe]]:
    for T, (cell, (K, W, cv, pattern)) in product((10, 15, 20, 30, 52), enumerate(report_grid())):
        recipe = Recipe("grid", T, pattern, K, W, cv=cv, seed=cell if pattern == "RAND" else 0)
        yield f"grid-T{T}-{pattern}-K{K}-W{W}-cv{cv}", recipe
    costs = (250, 500, 1000), (0, 20, 80), (5, 10, 15), (2, 5, 10)
    for pattern, K, W, b, c, capacity in product(JSDP_MEANS, *costs, (0, 2, 3, 4)):
        recipe = Recipe("jsdp", 20, pattern, K, W, b=b, c=c, capacity=capacity)
        yield f"jsdp-{pattern}-K{K}-W{W}-b{b}-c{c}-capacity{capacity}", recipe
    # Demand is noisy and reviews are cheap, so the best policy looks several times for each order.
    for level, dispersion, price in product((3, 6), (2.5, 4), (2.4, 4, 6)):
        recipe = Recipe(
            "year", 365, "YEAR", 120, price, 0.15, 3, level=level, dispersion=dispersion
        )
        yield f"year-level{level}-dispersion{dispersion}-W{price}", recipe


@cache
def recipes() -> dict[str, Recipe]:
    return dict(_named_recipes())


def instances() -> pd.DataFrame:
    """A row for each instance, indexed by its name, with the factors from which it is built."""
    return pd.DataFrame(list(recipes().values()), pd.Index(list(recipes()), name="instance"))


def problem(name: str) -> Problem:
    """The instance of this name, built afresh from its factors.

    >>> problem("jsdp-EMP2-K250-W0-b5-c2-capacity2").max_order
    197
    """
    return recipes()[_known(name)].problem()


def problems(sample: int | None = None, seed: int = 0, **factors: Any) -> dict[str, Problem]:
    """The instances whose factors have the given values, by name, or a random `sample` of them.

    A factor is a column of `instances`, and takes one value or a list. `seed` picks the sample.

    >>> list(problems(family="year", level=3, dispersion=4, W=[4, 6]))
    ['year-level3-dispersion4-W4', 'year-level3-dispersion4-W6']
    """
    chosen = instances()
    checks.check_names(factors, Recipe._fields, "factor of the benchmark set")
    for factor, given in factors.items():
        wanted = checks.as_list(factor, given) if checks.is_sequence(given) else [given]
        there = chosen[factor]
        if not wanted or not all(value in there.tolist() for value in wanted):
            raise ValueError(
                f"{factor} must be among {there.unique().tolist()} here, not {given!r:.80}"
            )
        chosen = chosen[there.isin(wanted)]
    size = len(chosen) if sample is None else checks.whole_number("sample", sample, minimum=1)
    random = np.random.default_rng(checks.whole_number("seed", seed, minimum=0))
    rows = np.sort(random.permutation(len(chosen))[:size])
    return {name: problem(name) for name in chosen.index[rows]}


def best_known(name: str) -> Solution:
    """The stored policy of an instance, with its cost and its lower bound, to ten digits.

    >>> best_known("grid-T10-DEC-K320-W20-cv0.4").proven_optimal
    True
    """
    policy, cost, bound = _stored()[_known(name)]
    return Solution(Policy.from_json(policy), cost, bound, "stored")


def _known(name: str) -> str:
    if not isinstance(name, str):
        raise ValueError(f"an instance's name is text, as in instances().index, not {name!r:.80}")
    checks.check_names([name], recipes(), "instance of the benchmark set")
    return name


@cache
def _stored() -> dict[str, tuple[str, float, float]]:
    package = Path(__file__).parents[1]
    folder = package if (package / OPTIMA).exists() else package.parent
    table = pd.read_csv(folder / OPTIMA, index_col="instance")
    # Rounding must not undo a proof.
    bounds = table["lower_bound"].mask(table["proven_optimal"], table["cost"])
    return dict(
        zip(table.index, zip(table["policy"], table["cost"], bounds, strict=True), strict=True)
    )
