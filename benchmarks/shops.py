"""What each extension of the model adds to the time of `plan`, on one core."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Line, ratio
from benchmarks.workloads import catalogue
from rsslib import plan
from rsslib.experiments import timed


def shops(items: int = 100) -> Iterator[Line]:
    for weeks in (8, 52):
        forecast, basic = catalogue(items)
        weekly = np.ceil(forecast.groupby("item")["mean"].mean().to_numpy())
        lead = np.maximum(basic["lead_time"], 1)
        basic = basic.assign(lead_time=lead, initial_inventory=lead * weekly)
        lost = basic.rename(columns={"backorder_cost": "lost_sale_cost"})
        cases: dict[str, dict[str, Any]] = {
            "Lost sales with a lead time": {"items": lost},
            "Packs of a week's demand": {"items": basic.assign(pack_size=weekly)},
            "A minimum of five weeks' demand": {"items": basic.assign(min_order=5 * weekly)},
            "A maximum of two weeks' demand": {"items": basic.assign(max_order=2 * weekly)},
            "A fill rate of 95%": {"items": basic.assign(backorder_cost=0), "fill_rate": 0.95},
            "An ongoing business": {"items": basic, "ongoing": True},
        }
        run = partial(plan, forecast[forecast["period"] <= weeks], workers=1, progress=False)
        _, usual = timed(partial(run, items=basic), repeats=3)
        for name, case in cases.items():
            result, seconds = timed(partial(run, **case), repeats=3 if weeks == 8 else 1)
            target = {"at_most": 2} if weeks == 8 and case["items"] is lost else {}
            line = ratio(f"{name}, {weeks} weeks", seconds / items, usual / items, **target)
            gaps = result.summary["proven_gap"].dropna()
            proof = f"; proven gap {gaps.mean():.2%} on average, {gaps.max():.2%} at most"
            yield line._replace(detail=line.detail + (proof if len(gaps) else ""))
