"""Replay the past in `episodes`, in which `buyers` order by plans or by the usual rules."""

import warnings
import zlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.checks import Floats
from rsslib.planner.backtesting.buyers import CANDIDATES, RULES, Replanner, by_rules
from rsslib.planner.backtesting.episodes import (
    Episode,
    Log,
    costs,
    episodes_of,
    play,
    with_usual_opening,
)
from rsslib.planner.backtesting.result import Backtest, ItemReplay, tables
from rsslib.planner.declaring import named, spelt, taken_from, takes
from rsslib.planner.parallel import run_all, run_by_item
from rsslib.planner.planning import report_skipped
from rsslib.planner.planning.item_table import ItemTable, read_item_table
from rsslib.planner.planning.settings import Effort, Settings, combined, shared_settings
from rsslib.planner.sales import Forecasts, periods_to_plan
from rsslib.planner.sales.history import Sales, SalesOptions, read_sales
from rsslib.planner.tables import Source, files_among

__all__ = ["Backtest", "backtest"]

USUAL_PERIODS, TUNING_PERIODS = 26, 52  # to replay, and before that to tune the rules on
LEAST_HISTORY = 4  # periods before the replay


@takes(SalesOptions, Settings, Effort, ongoing=True)
def backtest(
    history: Source,
    periods: int | None = None,
    in_stock: Source | None = None,
    *,
    usual_opening: bool = False,
    items: Source | None = None,
    item_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Backtest:
    """Replay the last periods of a history: forecast, plan, order and, at the next review, again.

    Four usual rules meet the same demand with the same forecasts. They are tuned on the periods
    before. :doc:`/book/history` describes them. Needs the ``plan`` extra.

    Parameters
    ----------
    periods
        How many of the last periods to replay. By default a third of them, and 26 at most.
    usual_opening
        Open with the lead time's forecast on its way and one sd of it in stock, even if the
        settings give a stock. Use this if `items` holds today's.
    **options
        These and the other arguments are those of `make_forecast` and `plan`. Here
        `ongoing` is true by default. `initial_inventory` and `on_order` are those at the start
        of the replay. An item with neither gets the usual opening.
    """
    shared = shared_settings(options, has_items=items is not None, ongoing=True)
    if "cv" in shared:
        warnings.warn("cv is not used, since the forecasts have an sd.", stacklevel=2)
    effort = Effort(**taken_from(options, Effort))
    sales = read_sales(history, in_stock, options)
    start = _start(len(sales.sold), periods)
    item_table = read_item_table(items, item_options, catalogue := sales.catalogue)
    known = sales.only(sales.demand.iloc[:start].count().to_numpy() > 0)
    chosen, faults = _settings(sales, known, shared, item_table, start)
    report_skipped(faults, len(chosen), warn=False)

    waits = [max(one.lead_time, len(one.on_order)) for one in chosen.values()]
    forecasts = Forecasts(known, periods_to_plan(max(waits)))
    first = start - min(max(len(sales.sold) - start, TUNING_PERIODS), start // 2)
    if start - first < 4 * (lead := max(one.lead_time for one in chosen.values())):
        doubt = f"{start - first} periods are too few to tune the rules for a lead time of {lead}"
        warnings.warn(f"{doubt}, so the comparison flatters the planner.", stacklevel=2)
    earlier, replayed = episodes_of(forecasts, chosen, first, start, effort.progress)
    for name, episode in replayed.items():
        stated = {*shared, *item_table.settings.get(name, ())}
        if usual_opening or not stated & {"initial_inventory", "on_order"}:
            replayed[name] = with_usual_opening(episode)

    rules = _tuned([with_usual_opening(episode) for episode in earlier.values()], effort)
    jobs = {
        name: partial(_outcome, name, episode, rules, effort) for name, episode in replayed.items()
    }
    outcomes, failed = run_by_item(jobs, effort.workers, effort.progress)
    skipped = report_skipped(faults | failed, len(outcomes))
    total, by_item, log = tables(outcomes, sales.demand.iloc[start:])
    by_item, log = catalogue.with_keys(by_item), catalogue.with_keys(log)
    return Backtest(total, by_item, log, rules, skipped, files_among(history, in_stock, items))


def _start(size: int, periods: int | None) -> int:
    if periods is None:
        periods = min(max(size // 3, 1), USUAL_PERIODS)
    if size - checks.whole_number(named("periods"), periods, minimum=1) < LEAST_HISTORY:
        raise ValueError(
            f"the history has {size} periods: too few to replay {periods}, which needs "
            f"{LEAST_HISTORY} before them to learn from."
        )
    return size - int(periods)


def _settings(
    sales: Sales, known: Sales, shared: dict[str, Any], item_table: ItemTable, start: int
) -> tuple[dict[str, Settings], dict[str, str]]:
    unknown = sales.sold.columns.difference(known.sold.columns)
    faults = dict.fromkeys(unknown, "nothing is known of its demand before the replay.")
    faults |= item_table.faults
    chosen = {}
    for name in known.sold.columns.difference(list(faults)):
        try:
            one = combined(shared, item_table.settings.get(name, {}))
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


def _tuned(earlier: list[Episode], effort: Effort) -> pd.DataFrame:
    """Each rule's candidate that cost least over all items, among those that met any target."""
    scores = run_all(
        [partial(_scores, episode) for episode in earlier], effort.workers, effort.progress
    )
    if not (usable := [score for score in scores if not isinstance(score, str)]):
        advice = f"Replay fewer {spelt('periods')}."
        raise ValueError(f"no item has enough history to tune the rules on. {advice}")
    cost, missed = np.sum(usable, axis=0, dtype=float)
    ranked = CANDIDATES.iloc[np.lexsort([cost.round(6), np.maximum(missed, 0)])]
    return ranked.drop_duplicates("rule").set_index("rule").loc[list(RULES)].reset_index()


def _scores(episode: Episode) -> Floats:
    """For each candidate, its cost and the units by which it missed a fill-rate target."""
    log, target = (
        play(episode, by_rules(episode, CANDIDATES), len(CANDIDATES)),
        episode.settings.fill_rate,
    )
    missed = log.unmet - (1 - target) * log.demand if target else 0 * log.unmet
    return np.array([costs(episode.settings, log).sum(axis=0), missed.sum(axis=0)], np.float32)


def _outcome(name: str, episode: Episode, rules: pd.DataFrame, effort: Effort) -> ItemReplay:
    planner = Replanner(episode, effort, seed=zlib.crc32(name.encode()))
    logs = play(episode, planner, 1), play(episode, by_rules(episode, rules), len(rules))
    log, promised = Log(*np.concatenate(logs, axis=2)), planner.promised
    totals = costs(episode.settings, promised).sum(axis=0)
    means = (x.sum(axis=0).mean() for x in (promised.stock, promised.unmet, promised.demand))
    return ItemReplay(
        log, costs(episode.settings, log), totals.mean(), np.quantile(totals, 0.95), *means
    )
