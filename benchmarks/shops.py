"""What each extension of the model adds to an item's time, and how that grows with the horizon."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.catalogue import WEEKS, catalogue, problems_of
from benchmarks.measure import Line, ratio
from rsslib import plan, solve, solve_for_fill_rate
from rsslib.experiments import timed
from rsslib.research.baselines import best_interval, order_up_to

PLAIN, FILL_RATE = "A plain item", "A fill rate of 95%"
Run = Callable[[pd.DataFrame, pd.DataFrame], list[float]]  # gives the proven gaps


def _shops(items: int, weeks: int) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A forecast, and an item table for each extension."""
    forecast, plain = catalogue(items, weeks=max(weeks, WEEKS))
    weekly = np.ceil(forecast.groupby("item")["mean"].mean().to_numpy())
    lead = np.maximum(plain["lead_time"], 1)
    plain = plain.assign(lead_time=lead, initial_inventory=lead * weekly)
    return forecast[forecast["period"] <= weeks], {
        PLAIN: plain,
        "Lost sales with a lead time": plain.rename(columns={"backorder_cost": "lost_sale_cost"}),
        "Packs of a week's demand": plain.assign(pack_size=weekly),
        "A minimum of five weeks' demand": plain.assign(min_order=5 * weekly),
        "A maximum of two weeks' demand": plain.assign(max_order=2 * weekly),
        FILL_RATE: plain.drop(columns="backorder_cost").assign(fill_rate=0.95),
    }


def _by_plan(forecast: pd.DataFrame, items: pd.DataFrame) -> list[float]:
    summary = plan(forecast, items=items, workers=1, progress=False).summary
    return summary["proven_gap"].dropna().tolist()


def _by_command(forecast: pd.DataFrame, items: pd.DataFrame) -> list[float]:
    with TemporaryDirectory() as folder:
        forecast.to_csv(Path(folder, "forecast.csv"), index=False)
        items.to_csv(Path(folder, "items.csv"), index=False)
        flags = ["--items", "items.csv", "--workers", "1", "-o", "plan"]
        command = [sys.executable, "-m", "rsslib", "plan", "forecast.csv", *flags]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return []


def _by_solve(forecast: pd.DataFrame, items: pd.DataFrame) -> list[float]:
    if "fill_rate" in items:
        for problem in problems_of(forecast, items):
            solve_for_fill_rate(problem, 0.95)
        return []
    gaps = (solve(problem).gap for problem in problems_of(forecast, items))
    return [gap for gap in gaps if gap is not None]


def _measured(run: Run, items: int, weeks: int, turns: int) -> dict[str, tuple[float, str]]:
    """Each shop's time for an item, and its proofs. They take turns, in case of a slow spell."""
    forecast, tables = _shops(items, weeks)
    runs = [{k: timed(partial(run, forecast, x)) for k, x in tables.items()} for _ in range(turns)]
    found = {}
    for name, (gaps, _) in runs[0].items():
        proof = (
            f"; proven gap {np.mean(gaps):.2%} on average, {max(gaps):.2%} at most" if gaps else ""
        )
        found[name] = min(turn[name][1] for turn in runs) / items, proof
    return found


def shops() -> Iterator[Line]:
    sizes: list[tuple[str, Run, int, int]] = [
        ("`plan`", _by_plan, 100, WEEKS),
        ("the command", _by_command, 100, WEEKS),
        ("`solve`", _by_solve, 20, WEEKS),
        ("`plan`", _by_plan, 100, 8),
    ]
    for how, run, items, weeks in sizes:
        found = _measured(run, items, weeks, turns=3 if run is _by_plan else 1)
        usual, _ = found.pop(PLAIN)
        for name, (seconds, proof) in found.items():
            target: dict[str, Any] = {"at_most": 3} if weeks == WEEKS else {}
            line = ratio(f"{name}, {weeks} weeks, by {how}", seconds, usual, **target)
            yield line._replace(detail=line.detail + proof)


def longer_horizons() -> Iterator[Line]:
    for how, run, items in (("`plan`", _by_plan, 20), ("`solve`", _by_solve, 3)):
        short, long = (_measured(run, items, weeks, turns=1 + (weeks < 99)) for weeks in (26, 260))
        for name, (seconds, proof) in long.items():
            line = ratio(f"{name}, T from 26 to 260, by {how}", seconds, short[name][0], at_most=15)
            yield line._replace(detail=line.detail + proof)

    def baseline_seconds(baseline: Any, weeks: int) -> float:
        forecast, tables = _shops(5, weeks)
        return sum(timed(partial(baseline, x))[1] for x in problems_of(forecast, tables[PLAIN])) / 5

    for baseline in (best_interval, order_up_to):
        slow, fast = (baseline_seconds(baseline, weeks) for weeks in (120, 12))
        yield ratio(f"`{baseline.__name__}`, T from 12 to 120", slow, fast, at_most=100)
    slow, fast = (timed(partial(_order_after, lead), repeats=2)[1] for lead in (500, 50))
    yield ratio("Lead time from 50 to 500, the `orders` command", slow, fast, at_most=15)


def _order_after(lead_time: int) -> None:
    """Today's order for one item, from a file of two years of its sales."""
    sold = np.random.default_rng(0).poisson(20, 2 * WEEKS)
    costs = ["--order-cost=100", "--review-cost=10", "--holding-cost=1", "--backorder-cost=10"]
    with TemporaryDirectory() as folder:
        sales = pd.DataFrame({"period": range(1, 2 * WEEKS + 1), "sold": sold})
        sales.to_csv(Path(folder, "sales.csv"), index=False)
        command = [sys.executable, "-m", "rsslib", "orders", "sales.csv", *costs]
        command.append(f"--lead-time={lead_time}")
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
