"""From a forecast of many items to their plans."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.forecast.cells import quoted
from rsslib.forecast.options import Options
from rsslib.forecast.reader import read_items
from rsslib.forecast.sources import Source
from rsslib.planning.item import ItemPlan, plan_item
from rsslib.planning.item_table import read_item_table
from rsslib.planning.parallel import run_all
from rsslib.planning.result import Plan
from rsslib.planning.settings import Settings, checked, combined, missing


def plan(
    forecast: Source,
    *,
    order_cost: float | None = None,
    review_cost: float | None = None,
    holding_cost: float | None = None,
    backorder_cost: float | None = None,
    lost_sale_cost: float | None = None,
    fill_rate: float | None = None,
    unit_cost: float = 0,
    lead_time: int = 0,
    initial_inventory: int = 0,
    on_order: Sequence[int] = (),
    min_order: int = 0,
    max_order: int | Sequence[int | None] | None = None,
    pack_size: int = 1,
    allowed_reviews: Iterable[Any] | None = None,
    discount: float = 1,
    salvage_value: float = 0,
    final_backorder_cost: float = 0,
    ongoing: bool = False,
    cv: float | None = None,
    distribution: str = "auto",
    unit: int | None = None,
    items: Source | None = None,
    item_options: Mapping[str, Any] | None = None,
    tolerance: float = 0.005,
    max_width: int = 64,
    workers: int = -1,
    progress: bool = True,
    **read_options: Any,
) -> Plan:
    """Choose review dates and order levels for every item of a forecast.

    An item that cannot be planned is listed in ``skipped``, with a warning. If none can be,
    that is a `ValueError`. Needs the ``plan`` extra.

    Parameters
    ----------
    forecast
        A file or a DataFrame in any layout that `read_forecast` reads.
    order_cost, review_cost, holding_cost, backorder_cost, lost_sale_cost, unit_cost
        As in `Problem`, each one number. The first three, and a shortage cost or `fill_rate`,
        must be given here or in `items`.
    fill_rate
        A target in place of a shortage cost, as in `solve_for_fill_rate`. Unmet demand waits,
        unless ``lost_sale_cost=0`` is given too.
    lead_time, initial_inventory, on_order, min_order, max_order, pack_size
        As in `Problem`, in the forecast's periods and units.
    allowed_reviews
        The only periods that may have a review: their numbers, dates that fall in them, or
        weekdays such as ``["Mon", "Thu"]``.
    discount, salvage_value, final_backorder_cost
        As in `Problem`.
    ongoing
        The business goes on after the forecast: plan as if its last periods repeated, so that
        stock is not run down. The tables still cover only the forecast's periods.
    cv
        Where the forecast has no sd, use `cv` times the mean. Without either, an item whose
        means are all below 10 is taken to be Poisson, with a note, and any other is skipped.
    distribution
        ``"poisson"``, ``"negative_binomial"``, ``"normal"`` or ``"gamma"``. The default picks
        for each period one that can have its mean and sd.
    unit
        Count stock in lots of this many units. By default large volumes get a lot that loses
        little. The proven gap then holds for the model in lots.
    items
        A file or a DataFrame with one row per item, whose cells replace the values above.
        Orders on their way go in ``on_order_1``, ``on_order_2``, ... and the lot in
        ``planning_unit``.
    item_options
        The ``sheet``, ``encoding`` or ``decimal`` of `items`, where one is needed.
    tolerance, max_width
        The effort for each item, as in `solve`: stop at this proven gap, or at this width.
    workers
        The number of processes; -1 for one per core. Inside
        ``joblib.parallel_config(backend="dask")`` the items run on the Dask cluster.
    progress
        Show a progress bar if the run takes more than two seconds.
    **read_options
        Options of `read_forecast`, such as ``sheet`` or ``first_period``.

    Examples
    --------
    >>> wide = pd.DataFrame({"SKU": ["00417"], "Jan-27": [20], "Feb-27": [30], "Mar-27": [40]})
    >>> result = plan(wide, order_cost=30, review_cost=10, holding_cost=1, backorder_cost=10,
    ...               distribution="poisson")
    >>> result.schedule[["item", "period", "s", "S"]]
        item     period   s   S
    0  00417 2027-01-01  45  56
    1  00417 2027-03-01  37  49
    """
    arguments = dict(locals())
    given = {setting.name: arguments[setting.name] for setting in fields(Settings)}
    shared = {name: checked(name, value) for name, value in given.items() if value is not None}
    effort = {
        "tolerance": checks.number("tolerance", tolerance),
        "max_width": checks.whole_number("max_width", max_width, minimum=1),
    }
    if checks.whole_number("workers", workers, minimum=-1) == 0:
        raise ValueError("workers must be at least 1, or -1 for one per core, not 0")
    for name in read_options.keys() - {option.name for option in fields(Options)}:
        raise ValueError(f"{name!r} is no option of plan or of read_forecast")
    if items is None:
        if absent := missing(shared):
            raise ValueError(f"give {', '.join(absent)}, for all items or in a table with items=")
        Settings(**shared)  # refuses settings that contradict each other

    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)
        table, faults = ({}, {}) if items is None else read_item_table(items, item_options or {})
        # The reader fills in the shared cv, unless that would hide an item's own.
        read_cv = None if any("cv" in own for own in table.values()) else cv
        rows, unread = read_items(forecast, Options(cv=read_cv, **read_options))
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=2)

    places = {str(name): at for name, at in rows.groupby("item").indices.items()}
    faults = dict.fromkeys(table.keys() - places, _NO_FORECAST) | faults | unread
    mean, sd, jobs = rows["mean"].to_numpy(), rows["sd"].to_numpy(), {}
    labels = pd.Index(rows["period"])
    for name, at in places.items():
        if name not in faults:
            own = table.get(name, {})
            jobs[name] = partial(_plan_item, mean[at], sd[at], labels[at], shared, own, effort)
    results = dict(zip(jobs, run_all(list(jobs.values()), int(workers), progress), strict=True))
    faults |= {name: result for name, result in results.items() if isinstance(result, str)}
    planned = {name: result for name, result in results.items() if not isinstance(result, str)}
    _report(faults, len(planned))

    summary, schedule, projection = _tables(planned, rows)
    # The files travel without the warnings, so each item's note repeats them.
    notes = [str(doubt.message) for doubt in doubts if doubt.category is UserWarning]
    summary["note"] = [
        " ".join([note, *notes, _NO_ROW if table and name not in table else ""]).strip()
        for name, note in zip(planned, summary["note"], strict=True)
    ]
    skipped = pd.DataFrame(sorted(faults.items()), columns=["item", "reason"])
    files = (s for s in (forecast, items) if s is not None and not isinstance(s, pd.DataFrame))
    inputs = tuple(Path(file).expanduser().resolve() for file in files)
    return Plan(summary, schedule, projection, skipped, inputs)


_NO_FORECAST = "it is in the item table but not in the forecast."
_NO_ROW = "Not in the item table, so the values for all items apply."


def _plan_item(mean: Any, sd: Any, labels: Any, shared: Any, own: Any, effort: Any) -> ItemPlan:
    return plan_item(mean, sd, labels, combined(shared, own), effort)


def _report(faults: dict[str, str], planned: int) -> None:
    first = sorted(faults, key=lambda name: (faults[name] == _NO_FORECAST, name))[:3]
    lines = "".join(f"\nItem {quoted(name)}: {faults[name]}" for name in first)
    if not planned:
        raise ValueError(f"No item could be planned.{lines}")
    if faults:
        warnings.warn(f"Items skipped: {len(faults):,}. See .skipped.{lines}", stacklevel=3)


def _tables(
    planned: dict[str, ItemPlan], rows: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    summary = pd.DataFrame([{"item": name} | one.summary for name, one in planned.items()])
    parts = [one.by_period for one in planned.values()]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rows = rows[rows["item"].isin(list(planned))].reset_index(drop=True).assign(**columns)
    limits = ["min_order", "max_order", "pack_size"]
    if not ((rows["min_order"] > 1) | rows["max_order"].notna()).any():
        limits = []
    shown = ["item", "period", "s", "S", "order_probability", "expected_order", *limits]
    whole = dict.fromkeys(["s", "S", *limits], "Int64")
    schedule = rows.loc[rows["is_review"], shown].astype(whole).reset_index(drop=True)
    summary = summary.fillna({"cost_error": 0.0})
    projection = rows[["item", "period", "mean", "sd", "expected_stock", "stockout_probability"]]
    return summary, schedule, projection
