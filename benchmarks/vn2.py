"""Play the rounds of the VN2 inventory competition, on a folder that holds its files.

The data is from Vandeput (2025), VN2 Inventory Planning Challenge, under CC BY 4.0.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from benchmarks.measure import Line, duration, write_table
from rsslib import make_forecast, plan
from rsslib.checks import Floats

WEEKS, LEAD_TIME, HOLDING, LOST_SALE = 8, 2, 0.2, 1.0
KEYS, STARTS = ["Store", "Product"], range(109, 150, WEEKS)
HELD_OUT = STARTS[1::2]  # the rounds on which no constant of the seasons was chosen
# From the sales so far, whether in stock, and [shelf, next arrival, the one after], the orders.
Player = Callable[[pd.DataFrame, pd.DataFrame, Floats], Floats]


def organisers_forecast(sales: pd.DataFrame, in_stock: pd.DataFrame) -> Floats:
    """[item, week]: the mean of the last 13 weeks, with one season for all items."""
    demand = sales.where(in_stock[sales.columns])
    dates = pd.date_range(sales.columns[0], periods=sales.shape[1] + 4, freq="7D")
    weeks = dates.isocalendar()["week"].to_numpy(int)
    season = demand.mean().groupby(weeks[:-4]).mean()
    factors = season.reindex(weeks).fillna(season.mean()).to_numpy()
    level = demand.div(factors[:-4]).iloc[:, -13:].mean(axis=1).fillna(0)
    return np.outer(level, factors[-4:])


def organiser(sales: pd.DataFrame, in_stock: pd.DataFrame, supply: Floats) -> Floats:
    wanted = organisers_forecast(sales, in_stock).sum(axis=1) - supply.sum(axis=0)
    return np.asarray(np.maximum(wanted, 0).round())


def planner(
    sales: pd.DataFrame, in_stock: pd.DataFrame, supply: Floats, groups: Path | None = None
) -> Floats:
    """The library at its defaults. It is not told that the round will end."""
    stock = pd.DataFrame(supply.T, sales.index, ["initial_inventory", "on_order_1", "on_order_2"])
    result = plan(
        make_forecast(sales, in_stock=in_stock, groups=groups),
        items=stock,
        order_cost=0,
        review_cost=0,
        holding_cost=HOLDING,
        lost_sale_cost=LOST_SALE,
        lead_time=LEAD_TIME,
        progress=False,
    )
    return result.summary.set_index(KEYS)["order_now"].loc[sales.index].to_numpy(float)


def play(
    player: Player, sales: pd.DataFrame, in_stock: pd.DataFrame, start: int, opening: Floats | None
) -> float:
    """The score of the round after `start` weeks. Sales are taken as demand."""
    if opening is None:
        opening = organisers_forecast(sales.iloc[:, :start], in_stock).round().T[[0, 0, 1]]
    (shelf, *arrivals), cost = opening, 0.0
    for week in range(start, start + WEEKS):
        if week < start + WEEKS - LEAD_TIME:
            known = sales.iloc[:, :week], in_stock.iloc[:, :week]
            arrivals.append(player(*known, np.array([shelf, *arrivals])))
        left = shelf + arrivals.pop(0) - sales.iloc[:, week].to_numpy()
        shelf = np.maximum(left, 0)
        if week >= start + LEAD_TIME:
            cost += HOLDING * shelf.sum() + LOST_SALE * (shelf - left).sum()
    return cost


def read(folder: Path, name: str) -> pd.DataFrame:
    if len(found := list(folder.glob(f"*{name}.csv"))) != 1:
        raise SystemExit(f"{folder} must hold one file whose name ends in '{name}.csv'.")
    return pd.read_csv(found[0], dtype=dict.fromkeys(KEYS, str)).set_index(KEYS)


def rounds(folder: Path, starts: Sequence[int], as_played: int | None) -> Iterator[Line]:
    sales, scores = read(folder, "Sales"), {}
    in_stock = read(folder, "In Stock").reindex_like(sales).astype(bool)
    for start in starts:
        if not 13 <= start <= sales.shape[1] - WEEKS:
            raise SystemExit(f"A round can start after 13 to {sales.shape[1] - WEEKS} weeks.")
        opening = None
        if start == as_played:
            columns = ["End Inventory", "In Transit W+1", "In Transit W+2"]
            opening = read(folder, "Initial State").loc[sales.index, columns].to_numpy(float).T
        began = perf_counter()
        ours = play(planner, sales, in_stock, start, opening)
        seconds = perf_counter() - began
        theirs = play(organiser, sales, in_stock, start, opening)
        scores[start] = np.array([ours, theirs])
        what = f"After {start} weeks" + ", held out" * (start in HELD_OUT)
        yield _saving(what, ours, theirs, f", in {duration(seconds)}")
    yield _saving("All rounds", *np.sum([*scores.values()], axis=0))._replace(at_least=11)
    if list(starts) == list(STARTS) and as_played is None:
        ours, theirs = np.sum([scores[start] for start in HELD_OUT], axis=0)
        yield _saving("The held-out rounds", ours, theirs)
        for hierarchy in folder.glob("*Master.csv"):
            player = partial(planner, groups=hierarchy)
            ours = sum(play(player, sales, in_stock, start, None) for start in HELD_OUT)
            yield _saving("The same, with the product hierarchy as `groups`", ours, theirs)


def _saving(what: str, ours: float, theirs: float, more: str = "") -> Line:
    return Line(
        what, 100 * (1 - ours / theirs), "%", detail=f"{ours:,.1f} against {theirs:,.1f}{more}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--starts", nargs="+", type=int, help="weeks of history before each round")
    about = "the one start whose opening stock is that of the file 'Initial State'"
    parser.add_argument("--as-played", type=int, metavar="START", help=about)
    given = parser.parse_args()
    starts = given.starts or ([given.as_played] if given.as_played else None)
    lines = rounds(given.folder, starts or STARTS, given.as_played)
    write_table(lines, None if starts else "vn2")


if __name__ == "__main__":
    main()
