"""From a history to the logs of the planner and of the tuned rules."""

import warnings
import zlib
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.backtesting.pasts import pasts
from rsslib.backtesting.replanning import Replanner
from rsslib.backtesting.result import Backtest, Outcome, tables
from rsslib.backtesting.rules import CANDIDATES, RULES, by_rules
from rsslib.backtesting.shop import Log, Past, costs, live, with_usual_opening
from rsslib.checks import Floats
from rsslib.forecast.sources import Source, files_among
from rsslib.history.forecasting import Forecaster, Forecasts, periods_to_plan
from rsslib.history.sales import Sales, read_sales
from rsslib.planning.inputs import Inputs, read_inputs
from rsslib.planning.parallel import run_all, run_by_item
from rsslib.planning.planner import report_skipped
from rsslib.planning.settings import Settings, checked_effort, checked_shared, combined

USUAL_PERIODS, TUNING_PERIODS = 26, 52  # to replay, and before that to tune the rules on
LEAST_HISTORY = 4  # periods before the replay


def backtest(
    history: Source,
    periods: int | None = None,
    in_stock: Source | None = None,
    *,
    period: str | None = None,
    season: int | None = None,
    forecaster: Forecaster | None = None,
    trials: int = 52,
    usual_opening: bool = False,
    items: Source | None = None,
    item_options: Mapping[str, Any] | None = None,
    tolerance: float = 0.005,
    max_width: int = 64,
    workers: int = -1,
    progress: bool = True,
    **settings: Any,
) -> Backtest:
    """Replay the last periods of a history: forecast, plan, order and, at the next review, again.

    Four usual rules meet the same demand with the same forecasts. They are tuned on the periods
    before. :doc:`/book/history` describes them. Needs the ``plan`` extra.

    Parameters
    ----------
    history, in_stock, period, season, forecaster, trials
        As in `make_forecast`.
    periods
        How many of the last periods to replay. By default a third of them, and 26 at most.
    usual_opening
        Open with the lead time's forecast on its way and one sd of it in stock, even if the
        settings give a stock. Use this if `items` holds today's.
    items, item_options, tolerance, max_width, workers, progress
        As in `plan`.
    **settings
        The costs and other settings of `plan`, and any options for reading the history. Here
        `ongoing` is true by default. `initial_inventory` and `on_order` are those at the start
        of the replay. An item with neither gets the usual opening.
    """
    given = {x.name: settings.pop(x.name, None) for x in fields(Settings)}
    given["ongoing"] = True if given["ongoing"] is None else given["ongoing"]
    shared = checked_shared(given, has_items=items is not None)
    if "cv" in shared:
        warnings.warn("cv is not used, since the forecasts have an sd.", stacklevel=2)
    effort = checked_effort(tolerance, max_width, workers)
    sales = read_sales(history, in_stock, period, settings)
    start = _start(len(sales.sold), periods)
    inputs = read_inputs(_outline(sales), {}, items, item_options or {})
    known = sales.only(sales.demand.iloc[:start].count().to_numpy() > 0)
    chosen, faults = _settings(sales, known, shared, inputs, start)
    report_skipped(faults, len(chosen), warn=False)

    waits = [max(one.lead_time, len(one.on_order)) for one in chosen.values()]
    forecasts = Forecasts(known, periods_to_plan(max(waits)), season, forecaster, trials)
    first = start - min(max(len(sales.sold) - start, TUNING_PERIODS), start // 2)
    if start - first < 4 * (lead := max(one.lead_time for one in chosen.values())):
        doubt = f"{start - first} periods are too few to tune the rules for a lead time of {lead}"
        warnings.warn(f"{doubt}, so the comparison flatters the planner.", stacklevel=2)
    earlier, replayed = pasts(forecasts, chosen, first, start, progress)
    for name, past in replayed.items():
        stated = {*shared, *inputs.settings.get(name, ())}
        if usual_opening or not stated & {"initial_inventory", "on_order"}:
            replayed[name] = with_usual_opening(past)

    rules = _tuned([with_usual_opening(past) for past in earlier.values()], workers, progress)
    jobs = {name: partial(_outcome, name, past, rules, effort) for name, past in replayed.items()}
    outcomes, failed = run_by_item(jobs, workers, progress)
    skipped = report_skipped(faults | failed, len(outcomes))
    total, by_item, log = tables(outcomes, sales.demand.iloc[start:])
    by_item, log = inputs.with_keys(by_item), inputs.with_keys(log)
    return Backtest(total, by_item, log, rules, skipped, files_among(history, in_stock, items))


def _start(size: int, periods: int | None) -> int:
    if periods is None:
        periods = min(max(size // 3, 1), USUAL_PERIODS)
    if size - checks.whole_number("periods", periods, minimum=1) < LEAST_HISTORY:
        raise ValueError(
            f"the history has {size} periods: too few to replay {periods}, which needs "
            f"{LEAST_HISTORY} before them to learn from."
        )
    return size - int(periods)


def _outline(sales: Sales) -> pd.DataFrame:
    """A forecast of nothing, which tells the item table the items and the length of a period."""
    return sales.keys.merge(pd.DataFrame({"period": sales.sold.index[-3:], "mean": 0}), "cross")


def _settings(
    sales: Sales, known: Sales, shared: dict[str, Any], inputs: Inputs, start: int
) -> tuple[dict[str, Settings], dict[str, str]]:
    unknown = sales.sold.columns.difference(known.sold.columns)
    faults = dict.fromkeys(unknown, "nothing is known of its demand before the replay.")
    faults |= inputs.faults
    chosen = {}
    for name in known.sold.columns.difference(list(faults)):
        try:
            one = combined(shared, inputs.settings.get(name, {}))
            _check_replay(one, sales.sold.index[start:])
            chosen[name] = one
        except ValueError as error:
            faults[name] = str(error)
    return chosen, faults


def _check_replay(settings: Settings, labels: pd.Index) -> None:
    if isinstance(settings.max_order, tuple):
        raise ValueError("a backtest takes one max_order for all periods.")
    if settings.lead_time >= len(labels):
        raise ValueError(f"no order could arrive within the {len(labels)} periods of the replay.")
    if settings.allowed_reviews and not len(settings.allowed_reviews.periods(labels, len(labels))):
        raise ValueError("no period of the replay is in allowed_reviews.")


def _tuned(earlier: list[Past], workers: int, progress: bool) -> pd.DataFrame:
    """Each rule's candidate that cost least over all items, among those that met any target."""
    scores = run_all([partial(_scores, past) for past in earlier], workers, progress)
    if not (usable := [score for score in scores if not isinstance(score, str)]):
        raise ValueError("no item has enough history to tune the rules on. Replay fewer periods=.")
    cost, missed = np.sum(usable, axis=0, dtype=float)
    ranked = CANDIDATES.iloc[np.lexsort([cost.round(6), np.maximum(missed, 0)])]
    return ranked.drop_duplicates("rule").set_index("rule").loc[list(RULES)].reset_index()


def _scores(past: Past) -> Floats:
    """For each candidate, its cost and the units by which it missed a fill-rate target."""
    log, target = live(past, by_rules(past, CANDIDATES), len(CANDIDATES)), past.settings.fill_rate
    missed = log.unmet - (1 - target) * log.demand if target else 0 * log.unmet
    return np.array([costs(past.settings, log).sum(axis=0), missed.sum(axis=0)], np.float32)


def _outcome(name: str, past: Past, rules: pd.DataFrame, effort: dict[str, Any]) -> Outcome:
    planner = Replanner(past, effort, seed=zlib.crc32(name.encode()))
    logs = live(past, planner, 1), live(past, by_rules(past, rules), len(rules))
    log, promised = Log(*np.concatenate(logs, axis=2)), planner.promised
    totals = costs(past.settings, promised).sum(axis=0)
    means = (x.sum(axis=0).mean() for x in (promised.stock, promised.unmet, promised.demand))
    return Outcome(log, costs(past.settings, log), totals.mean(), np.quantile(totals, 0.95), *means)
