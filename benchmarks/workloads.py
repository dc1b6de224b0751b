"""Jobs that people wait for. They use only what a release exports, so it can run them too.

Given a JSON list of a job's name and arguments, this file prints its seconds, cost and proven gap.
"""

import json
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from rsslib import Demand, Problem, backtest, make_forecast, plan, solve
from rsslib.testbed import report_problem

WEEKS = 52
QUIET: dict[str, Any] = {"workers": 1, "progress": False}
VN2: dict[str, Any] = {"order_cost": 0, "review_cost": 0, "holding_cost": 0.2, "lost_sale_cost": 1}
USUAL: dict[str, Any] = {
    "order_cost": 100,
    "review_cost": 10,
    "holding_cost": 1,
    "backorder_cost": 10,
}
Job = Callable[[], tuple[float, float]]  # gives a cost and a proven gap, which may be NaN


def catalogue(items: int, scale: float = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A seasonal forecast, of 2 to 200 units a week times `scale`, and a table of costs."""
    draws = np.random.default_rng(0).random((items, 7)).T  # more items extend fewer
    size, phase, cv, order, review, backorder, lead = draws
    size, names = scale * 2 * 100**size, [f"{n:05}" for n in range(items)]
    mean = size[:, None] * (
        1 + 0.5 * np.sin(2 * np.pi * (np.arange(WEEKS) / WEEKS + phase[:, None]))
    )
    forecast = {
        "item": np.repeat(names, WEEKS),
        "period": np.tile(np.arange(1, WEEKS + 1), items),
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


def _planned(forecast: pd.DataFrame, **options: Any) -> tuple[float, float]:
    summary = plan(forecast, **options, **QUIET).summary
    return summary["cost"].sum(), summary["proven_gap"].mean()


def _solved(problem: Problem, method: str = "frontier", **effort: Any) -> tuple[float, float]:
    solution = solve(problem, method, **effort)
    return solution.cost, np.nan if solution.gap is None else solution.gap


def many_items(items: int, least_weeks: int = 0) -> Job:
    """The catalogue, with a minimum order of so many weeks' demand."""
    forecast, costs = catalogue(items)
    weekly = np.ceil(forecast.groupby("item")["mean"].mean().to_numpy())
    return partial(_planned, forecast, items=costs.assign(min_order=least_weeks * weekly))


def one_item(periods: int, limit: str, units: int, as_plan: bool = False) -> Job:
    """Seasonal demand of 20 a period, under one order limit."""
    means = 20 * (1 + 0.5 * np.sin(2 * np.pi * np.arange(periods) / 26))
    terms: dict[str, Any] = {**USUAL, limit: units}
    problem = Problem(Demand.normal(means, cv=0.3), **terms)
    effort: dict[str, Any] = {"tolerance": 0.005, "max_width": 64} if as_plan else {}
    return partial(_solved, problem, **effort)


def base_case(method: str) -> Job:
    return partial(_solved, report_problem(), method)


def hard_year(review_cost: float) -> Job:
    day = np.arange(365)
    week = np.take([1.1, 1, 1, 1, 1.3, 1.2, 0.4], day % 7)
    means = 3 * (1 + 0.5 * np.cos(2 * np.pi * day / 365)) * week
    demand = Demand.negative_binomial(means, sd=np.sqrt(2.5 * means))
    terms: dict[str, Any] = {"order_cost": 120, "holding_cost": 0.15, "backorder_cost": 3}
    return partial(_solved, Problem(demand, review_cost=review_cost, **terms))


def _two_years() -> pd.DataFrame:
    sold = np.random.default_rng(0).poisson(20, 2 * WEEKS)
    return pd.DataFrame({"period": range(1, 2 * WEEKS + 1), "sold": sold})


def long_wait(lead_time: int) -> Job:
    """Today's order for one item, from two years of its sales."""
    sales, terms = _two_years(), USUAL | {"lead_time": lead_time, "ongoing": True}
    return lambda: _planned(make_forecast(sales, lead_time + 4), **terms)


def orders_command(lead_time: int) -> Job:
    """The same at the command line, from a file to the files of the plan."""
    terms = USUAL | {"lead_time": lead_time}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in terms.items()]

    def job() -> tuple[float, float]:
        with TemporaryDirectory() as folder:
            _two_years().to_csv(Path(folder, "sales.csv"), index=False)
            command = [sys.executable, "-m", "rsslib", "orders", "sales.csv", "-o", "plan", *flags]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            return pd.read_csv(Path(folder, "plan", "summary.csv"))["cost"].sum(), np.nan

    return job


def _vn2(folder: str, name: str, items: int) -> pd.DataFrame:
    (file,) = Path(folder).glob(f"*{name}.csv")
    table = pd.read_csv(file, dtype={"Store": str, "Product": str})
    return table.iloc[:: len(table) // items]


def vn2_orders(folder: str, items: int) -> Job:
    sales, in_stock, state = (
        _vn2(folder, x, items) for x in ("Sales", "In Stock", "Initial State")
    )
    stock = state[["Store", "Product", "End Inventory", "In Transit W+1", "In Transit W+2"]]
    stock = stock.set_axis(
        ["Store", "Product", "initial_inventory", "on_order_1", "on_order_2"], axis=1
    )
    return lambda: _planned(
        make_forecast(sales, in_stock=in_stock), items=stock, **VN2, lead_time=2, ongoing=True
    )


def vn2_backtest(folder: str, items: int) -> Job:
    sales, in_stock = (_vn2(folder, name, items) for name in ("Sales", "In Stock"))
    replay = partial(backtest, sales, 13, in_stock, **VN2, lead_time=2, **QUIET)
    return lambda: (replay().total["cost"].iloc[0], np.nan)


def main(name: str, *arguments: Any, patience: float = 3) -> None:
    """Time a job again for as long as that is quick, and print its fastest run."""
    warnings.simplefilter("ignore")
    job = globals()[name](*arguments)
    seconds: list[float] = []
    long_wait(1)()  # to import all
    with threadpool_limits(1):
        while sum(seconds) < patience:
            started = perf_counter()
            cost, gap = job()
            seconds.append(perf_counter() - started)
    print(json.dumps([min(seconds), float(cost), float(gap)]))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
