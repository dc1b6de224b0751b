"""The items of a supplier: the terms that they have in common, and their one review plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.planner.declaring import named
from rsslib.planner.jobs import run_by_item
from rsslib.planner.planning import shelf_life
from rsslib.planner.planning.item_cells import Rows
from rsslib.planner.planning.item_table import ItemTable
from rsslib.planner.planning.model import (
    LONGEST_CYCLE,
    Item,
    extended,
    model_of,
    open_end_shares,
    order_cycle,
    without_purchases,
)
from rsslib.planner.planning.settings import Effort, Settings, Sharing, combined
from rsslib.planner.questions import Questions
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.solvers.fill_rate import Target
from rsslib.solvers.together import shared_plan

TERMS = ("delivery_cost", "min_order_value")  # which are the supplier's, and not an item's


def settings_by_item(
    persistence: Mapping[str, float], shared: dict[str, Any], item_table: ItemTable
) -> tuple[dict[str, Settings], dict[str, str]]:
    """The settings of the items for which a forecast's persistence, or NaN, is given; or faults."""
    rows: Rows = {name: {} for name in persistence} | item_table.settings
    rows, conflicts = _with_common_terms(rows, shared.get("supplier"))
    chosen, faults = {}, {name: conflicts[name] for name in persistence if name in conflicts}
    for name in (name for name in persistence if name not in faults):
        try:
            chosen[name] = combined(shared, rows[name], item_table.period_days, persistence[name])
        except Questions:
            raise
        except ValueError as error:
            faults[name] = str(error)
    for name in [x for x, one in chosen.items() if one.delivery_cost and not one.supplier]:
        faults[name] = f"it has a delivery_cost, but no {named('supplier')} to share it with."
        del chosen[name]
    return chosen, faults


def _with_common_terms(rows: Rows, usual: str | None) -> tuple[Rows, dict[str, str]]:
    """Give all of a supplier's items one spelling of its name, and the terms that any row has."""
    groups, changed, faults = defaultdict(list), dict(rows), dict[str, str]()
    for name, row in rows.items():
        if supplier := row.get("supplier", usual):
            groups[supplier.casefold()].append(name)
    for names in groups.values():
        spellings = Counter(rows[name].get("supplier", usual) for name in names)
        common = {"supplier": max(spellings, key=spellings.__getitem__)}
        for term in TERMS:
            values = sorted({rows[name][term] for name in names if term in rows[name]})
            common |= {term: values[0]} if values else {}
            if len(values) > 1:
                given = f"its supplier has a {term} of {values[0]:g} in one row and {values[-1]:g}"
                faults |= dict.fromkeys(
                    names, f"{given} in another. Give one, and leave other rows empty."
                )
        changed |= {name: rows[name] | common for name in names}
    return changed, faults


def groups_of(settings: Mapping[str, Settings]) -> dict[str, list[str]]:
    """By supplier, the items that share deliveries."""
    groups = defaultdict(list)
    for name, one in settings.items():
        if one.shares_deliveries:
            groups[str(one.supplier)].append(name)
    return dict(groups)


def _fixed_cost(settings: Sequence[Settings]) -> float:
    """That of a delivery with a line for every item."""
    return settings[0].delivery_cost + sum(one.order_cost + one.review_cost for one in settings)


def delivery_cycle(rates: Iterable[float], settings: Sequence[Settings]) -> float:
    """Roughly the periods between two deliveries, from the economic order quantity."""
    fixed = _fixed_cost(settings)
    holding = sum(rate * one.holding_cost for rate, one in zip(rates, settings, strict=True))
    shortest_life = min(one.shelf_life or LONGEST_CYCLE for one in settings)
    return float(max(min(np.sqrt(2 * fixed / holding) if holding else np.inf, shortest_life), 1))


def sharing_of(items: Sequence[Item]) -> Sharing:
    """The cycle and the horizon for items whose forecasts cover the same periods."""
    rates, settings = [float(x.mean.mean()) for x in items], [x.settings for x in items]
    cycle, size = min(delivery_cycle(rates, settings), LONGEST_CYCLE), len(items[0].mean)
    if not settings[0].ongoing:
        return Sharing(cycle, size)
    own = [order_cycle(rate, x.labels, x.settings) for rate, x in zip(rates, items, strict=True)]
    longest_wait = max(one.lead_time for one in settings)
    return Sharing(cycle, extended(size, longest_wait, max(cycle, float(np.median(own)))))


class SharedCalendar(NamedTuple):
    sharing: Sharing
    gap: float  # NaN without a proof
    faults: dict[str, str]  # of the items that were left out


def shared_calendar(
    items: Mapping[str, Item], effort: Effort, *, today_is_paid: bool = False
) -> SharedCalendar:
    """The reviews of one supplier's items. `today_is_paid` says that they have been counted."""
    sharing, problems, faults = sharing_of(list(items.values())), [], {}
    settings, is_proven = [item.settings for item in items.values()], True
    fixed_cost = _fixed_cost(settings)
    for name, item in items.items():
        try:
            problem, is_exact = _stand_in(item.shared(sharing), fixed_cost)
        except ValueError as error:
            faults[name] = str(error)
            continue
        later = problem.stated_costs.W[1:]
        problems.append(replace(problem, review_cost=[0, *later]) if today_is_paid else problem)
        is_proven &= is_exact
    if not problems:
        return SharedCalendar(sharing, np.nan, faults)
    calendars = [problem.calendar for problem in problems]
    if any(calendars) and not frozenset.intersection(*calendars):
        raise ValueError("the allowed_reviews of its supplier's items have no period in common.")

    lead_time, discount = max(x.lead_time for x in settings), max(x.discount for x in settings)
    shares = open_end_shares(len(item.mean), sharing.horizon, lead_time, sharing.cycle)
    charges = settings[0].delivery_cost * shares * discount ** np.arange(sharing.horizon)
    best, _ = shared_plan(problems, charges, tolerance=effort.tolerance, max_width=effort.width)
    gap = (0.0 if best.proven_optimal else best.gap or 0.0) if is_proven else np.nan
    return SharedCalendar(sharing._replace(reviews=best.policy.reviews), gap, faults)


def _stand_in(item: Item, fixed_cost: float) -> tuple[Problem, bool]:
    """The problem on which to choose an item's reviews, and whether it is the item's real one."""
    settings, model = item.settings, model_of(*item)
    problem = model.problem
    if settings.fill_rate:
        target = Target(problem, settings.fill_rate, len(item.mean))
        problem = target.priced(_prices_for(target, fixed_cost))
    problem = shelf_life.for_choosing_reviews(problem, settings, model.unit)
    rough = settings.fill_rate or settings.shelf_life or settings.lasting_share
    return without_purchases(problem, settings), not (rough or problem.depends_on_pipeline)


def _prices_for(target: Target, fixed_cost: float) -> Floats:
    """Shortage costs that stand for a fill rate, and force a first delivery in time to meet it."""
    problem = target.problem
    prices, demand = np.full(problem.horizon, target.likely_price()), problem.demand.means
    unmet = demand * (1 - evaluate(problem, Policy.from_rules({})).period_fill_rate)
    periods = np.arange(problem.horizon)[target.periods]
    allowance = (1 - target.fill_rate) * demand[periods].sum()
    for i in periods[unmet[periods].cumsum() > allowance / 2 + 1e-6][:1]:
        prices[i] += 2 * fixed_cost / unmet[i]
    return prices


def with_shared_calendars(
    items: dict[str, Item], effort: Effort
) -> tuple[dict[str, Item], dict[str, float], dict[str, str]]:
    """The items, with the reviews of those that share them; each supplier's gap; and any faults."""
    groups, faults = {}, dict[str, str]()
    for supplier, names in groups_of({name: item.settings for name, item in items.items()}).items():
        groups[supplier], strays = _with_one_span({name: items[name] for name in names})
        faults |= strays
    if not groups:
        return items, {}, faults
    jobs = {supplier: partial(shared_calendar, own, effort) for supplier, own in groups.items()}
    size = sum(map(len, groups.values()))
    found, failed = run_by_item(jobs, effort.workers, effort.progress, unit="supplier", items=size)
    items = dict(items)
    for supplier, own in groups.items():
        faults |= (
            dict.fromkeys(own, failed[supplier]) if supplier in failed else found[supplier].faults
        )
        for name in own.keys() - faults.keys():
            items[name] = own[name].shared(found[supplier].sharing)
    kept = {name: item for name, item in items.items() if name not in faults}
    return kept, {supplier: calendar.gap for supplier, calendar in found.items()}, faults


def _with_one_span(items: Mapping[str, Item]) -> tuple[dict[str, Item], dict[str, str]]:
    """The items whose forecasts cover the supplier's usual periods, and the fault of the others."""
    spans = {name: (item.labels[0], item.labels[-1]) for name, item in items.items()}
    usual = Counter(spans.values()).most_common(1)[0][0]
    first, last = pd.Index(usual).astype(str)
    fault = (
        f"the other items of its supplier run from {first} to {last}, and one calendar needs "
        "the same periods for all. Fill in its forecast, with 0 if need be."
    )
    kept = {name: item for name, item in items.items() if spans[name] == usual}
    return kept, dict.fromkeys(items.keys() - kept.keys(), fault)
