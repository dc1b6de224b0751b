"""From a forecast of many items to their plans."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib.forecast.cells import quoted
from rsslib.forecast.sources import Source
from rsslib.planning.inputs import NO_FORECAST, Inputs, read_inputs
from rsslib.planning.item import ItemPlan, plan_item
from rsslib.planning.parallel import run_by_item
from rsslib.planning.result import Plan
from rsslib.planning.settings import Settings, checked_effort, checked_shared, combined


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
    persistence: float | None = None,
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
    persistence
        The share of each period's forecast error that stays in later periods, from 0 to 1 for a
        random walk. By default the forecast's own, as `make_forecast` estimates it, or else 0.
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
        The ``sheet``, ``header_row``, ``encoding`` or ``decimal`` of `items`; its ``columns``, as
        in ``{"lead_time": "Wait"}``; and ``period_days``, to convert lead times by.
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
    shared = checked_shared(given, has_items=items is not None)
    effort = checked_effort(tolerance, max_width, workers)

    inputs = read_inputs(forecast, {"cv": cv, **read_options}, items, item_options or {})
    rows, jobs = inputs.reading.forecast, {}
    demand = rows.reindex(columns=["mean", "sd", "skew", "persistence"]).to_numpy()
    labels = pd.Index(rows["period"])
    for name, at in rows.groupby("item").indices.items():
        if name not in inputs.faults:
            own = inputs.settings.get(str(name), {})
            jobs[str(name)] = partial(_plan_item, demand[at], labels[at], shared, own, effort)
    planned, failed = run_by_item(jobs, workers, progress)
    skipped = report_skipped(inputs.faults | failed, len(planned))
    return Plan(*_tables(planned, inputs), skipped, inputs.files, inputs.reading)


def _plan_item(demand: Any, labels: Any, shared: Any, own: Any, effort: Any) -> ItemPlan:
    mean, sd, skew, persistence = np.array(demand.T)
    return plan_item(mean, sd, labels, combined(shared, own, persistence[0]), effort, skew)


def report_skipped(faults: dict[str, str], planned: int, warn: bool = True) -> pd.DataFrame:
    """The table of skipped items, with a warning; or an error if no item is left."""
    first = sorted(faults, key=lambda name: (faults[name] == NO_FORECAST, name))[:3]
    lines = "".join(f"\nItem {quoted(name)}: {faults[name]}" for name in first)
    if not planned:
        raise ValueError(f"No item could be planned.{lines}")
    if faults and warn:
        warnings.warn(f"Items skipped: {len(faults):,}. See .skipped.{lines}", stacklevel=3)
    return pd.DataFrame(sorted(faults.items()), columns=["item", "reason"])


def _tables(
    planned: dict[str, ItemPlan], inputs: Inputs
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    summary = pd.DataFrame([{"item": name} | one.summary for name, one in planned.items()])
    notes = zip(planned, summary["note"], strict=True)
    summary["note"] = [" ".join([note, *inputs.notes_on(name)]).strip() for name, note in notes]
    parts = [one.by_period for one in planned.values()]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rows = inputs.reading.forecast[["item", "period", "mean"]]
    rows = rows[rows["item"].isin(list(planned))].reset_index(drop=True).assign(**columns)
    limits = ["min_order", "max_order", "pack_size"]
    if not ((rows["min_order"] > 1) | rows["max_order"].notna()).any():
        limits = []
    shown = ["item", "period", "s", "S", "order_probability", "expected_order", *limits]
    whole = dict.fromkeys(["s", "S", *limits], "Int64")
    schedule = rows.loc[rows["is_review"], shown].astype(whole).reset_index(drop=True)
    summary = summary.fillna({"cost_error": 0.0})
    projection = rows[["item", "period", "mean", "sd", "expected_stock", "stockout_probability"]]
    return inputs.with_keys(summary), inputs.with_keys(schedule), inputs.with_keys(projection)
