"""Replay the past in `episodes`, in which `buyers` order by plans or by the usual rules."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.checks import Floats
from rsslib.parallel import Result
from rsslib.planner.backtesting.buyers import CANDIDATES, RULES, Replanner, by_rules
from rsslib.planner.backtesting.episodes import (
    Episodes,
    Log,
    costs,
    delivery_costs,
    episodes_of,
    play,
    purchases,
    together,
    with_usual_opening,
)
from rsslib.planner.backtesting.result import Backtest, ItemReplay, tables
from rsslib.planner.declaring import as_typed, named, taken_from, takes
from rsslib.planner.jobs import run_jobs
from rsslib.planner.planning import report_skipped
from rsslib.planner.planning.item_table import ItemTable, read_item_table
from rsslib.planner.planning.settings import Effort, Settings, shared_settings
from rsslib.planner.planning.suppliers import groups_of, settings_by_item
from rsslib.planner.questions import Answers, answered
from rsslib.planner.sales import Forecasts, periods_to_plan
from rsslib.planner.sales.history import Sales, SalesOptions, read_sales
from rsslib.planner.tables import Source, Sources, files_among

__all__ = ["Backtest", "backtest"]

USUAL_PERIODS, TUNING_PERIODS = 26, 52  # to replay, and before that to tune the rules on
LEAST_HISTORY = 4  # periods before the replay


@takes(SalesOptions, Settings, Effort, Answers, ongoing=True)
def backtest(
    history: Sources,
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
    given = options | {"in_stock": in_stock, "item_options": item_options}
    shared, effort, sales, item_table = answered(partial(_read, history, items), given)
    start, catalogue = _start(len(sales.sold), periods), sales.catalogue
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

    rules = _tuned({name: with_usual_opening(one) for name, one in earlier.items()}, effort)
    groups, outcomes = _grouped(replayed), dict[str, ItemReplay]()
    results = _run(partial(_outcomes, rules=rules, effort=effort), groups, effort)
    for group, result in zip(groups, results, strict=True):
        if isinstance(result, str):
            faults |= dict.fromkeys(group, result)
        else:
            outcomes |= result
    outcomes = {name: outcomes[name] for name in replayed if name in outcomes}
    skipped = report_skipped(faults, len(outcomes))
    total, by_item, log = tables(outcomes, sales.demand.iloc[start:])
    by_item, log = catalogue.with_keys(by_item), catalogue.with_keys(log)
    files = sales.files + files_among(items)
    return Backtest(total, by_item, log, rules, skipped, files, sales.reading)


def _read(
    history: Sources, items: Source | None, options: dict[str, Any]
) -> tuple[dict[str, Any], Effort, Sales, ItemTable]:
    shared = shared_settings(options, has_items=items is not None, ongoing=True)
    if "cv" in shared:
        warnings.warn("cv is not used, since the forecasts have an sd.", stacklevel=4)
    effort, item_options = Effort(**taken_from(options, Effort)), options.pop("item_options")
    sales = read_sales(history, options)
    # An item without a stock is no question here, since it gets the usual opening.
    opened = {"initial_inventory": 0} | shared
    return shared, effort, sales, read_item_table(items, item_options, sales.catalogue, opened)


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
    names = dict.fromkeys(known.sold.columns.difference(list(faults)), np.nan)
    chosen, unsettled = settings_by_item(names, shared, item_table)
    for name, one in chosen.items():
        try:
            _check_replay(one, sales.sold.index[start:])
        except ValueError as error:
            faults[name] = str(error)
    return {name: one for name, one in chosen.items() if name not in faults}, faults | unsettled


def _check_replay(settings: Settings, labels: pd.Index) -> None:
    if isinstance(settings.max_order, tuple):
        raise ValueError("a backtest takes one max_order for all periods.")
    if settings.lead_time >= len(labels):
        raise ValueError(f"no order could arrive within the {len(labels)} periods of the replay.")
    if settings.allowed_reviews and not len(settings.allowed_reviews.periods(labels, len(labels))):
        raise ValueError("no period of the replay is in allowed_reviews.")


def _grouped(episodes: Episodes) -> list[Episodes]:
    """The items that share their deliveries, and each other item by itself."""
    shared = groups_of({name: one.settings for name, one in episodes.items()}).values()
    alone = ([name] for name, one in episodes.items() if not one.settings.shares_deliveries)
    return [
        dict(zip(names, together([episodes[name] for name in names]), strict=True))
        for names in (*shared, *alone)
    ]


def _run(
    job: Callable[[Episodes], Result], groups: list[Episodes], effort: Effort
) -> list[Result | str]:
    jobs, items = [partial(job, group) for group in groups], sum(map(len, groups))
    unit = "item" if len(jobs) == items else "group"
    return run_jobs(jobs, effort.workers, effort.progress, unit=unit, items=items)


def _tuned(earlier: Episodes, effort: Effort) -> pd.DataFrame:
    """Each rule's candidate that cost least over all items, among those that met any target."""
    scores = _run(_scores, _grouped(earlier), effort)
    if not (usable := [score for score in scores if not isinstance(score, str)]):
        advice = f"Replay fewer {as_typed('periods')}."
        raise ValueError(f"no item has enough history to tune the rules on. {advice}")
    cost, missed = np.sum(usable, axis=0, dtype=float)
    ranked = CANDIDATES.iloc[np.lexsort([cost.round(6), np.maximum(missed, 0)])]
    return ranked.drop_duplicates("rule").set_index("rule").loc[list(RULES)].reset_index()


def _scores(group: Episodes) -> Floats:
    """For each candidate, its cost and the units by which it missed a fill-rate target."""
    episodes, scores = list(group.values()), np.zeros((2, len(CANDIDATES)))
    # A large group takes its candidates a few at a time, to bound its logs.
    for some in np.array_split(np.arange(len(CANDIDATES)), len(episodes) // 10 + 1):
        logs = play(episodes, by_rules(episodes, CANDIDATES.iloc[some]), len(some))
        for episode, log, delivery in zip(
            episodes, logs, delivery_costs(episodes, logs), strict=True
        ):
            target = episode.settings.fill_rate
            missed = log.unmet - (1 - target) * log.demand if target else 0 * log.unmet
            scores[:, some] += np.sum([costs(episode.settings, log) + delivery, missed], axis=1)
    return scores.astype(np.float32)


def _outcomes(group: Episodes, rules: pd.DataFrame, effort: Effort) -> dict[str, ItemReplay]:
    episodes, planner, found = list(group.values()), Replanner(group, effort), {}
    both = play(episodes, planner, 1), play(episodes, by_rules(episodes, rules), len(rules))
    logs = [Log(*np.concatenate(pair, axis=2)) for pair in zip(*both, strict=True)]
    for name, log, delivery in zip(group, logs, delivery_costs(episodes, logs), strict=True):
        settings, promised = group[name].settings, planner.items[name].promised
        totals = costs(settings, promised).sum(axis=0) + delivery[:, 0].sum()
        means = (x.sum(axis=0).mean() for x in (promised.stock, promised.unmet, promised.demand))
        spent = costs(settings, log) + delivery, delivery, purchases(group[name])
        found[name] = ItemReplay(log, *spent, totals.mean(), np.quantile(totals, 0.95), *means)
    return found
