"""The problem that stands for an item, and what is assumed on the way to it.

An ongoing item gets periods after its forecast, so that the plan does not run its stock down.
"""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.planner.declaring import as_typed
from rsslib.planner.planning.distributions import SLOW, choose_families, discretise
from rsslib.planner.planning.lots import choose_unit, problem_in_lots, unit_to_price_in
from rsslib.planner.planning.notes import supply_notes
from rsslib.planner.planning.persistence import widened
from rsslib.planner.planning.settings import Settings, Sharing
from rsslib.planner.review_calendar import is_daily, week_length
from rsslib.problem import Problem

LARGEST = 1e13  # of a mean or an sd, so that totals of them stay exact
REPEATED = 4  # the last periods of a forecast that is not by day
CYCLES, LONGEST_CYCLE = 2, 52  # of orders to add; in periods


class Item(NamedTuple):
    """The arguments of `model_of`."""

    mean: Floats
    sd: Floats
    settings: Settings
    labels: pd.Index
    skew: Floats | None = None

    def shared(self, sharing: Sharing) -> "Item":
        return self._replace(settings=self.settings.shared(sharing))


class Model(NamedTuple):
    problem: Problem  # in lots
    unit: int
    sd: Floats
    distribution: str
    notes: list[str]
    demand: Demand  # as forecast. The problem's is wider, if errors persist


def model_of(
    mean: Floats,
    sd: Floats,
    settings: Settings,
    labels: pd.Index | None = None,
    skew: Floats | None = None,
) -> Model:
    """`labels` are the forecast's periods, as its dates or numbers. `skew` is NaN if unknown."""
    size, most = len(mean), settings.max_order
    if (largest := np.nanmax([*mean, *sd])) > LARGEST:
        raise ValueError(
            f"its forecast reaches {largest:g}, and the limit is {LARGEST:g}. Check that cell."
        )
    if len(settings.on_order) > size:
        raise ValueError(f"on_order runs past the forecast, which has {size} periods.")
    if isinstance(most, tuple) and len(most) != size:
        raise ValueError(f"max_order has {len(most)} values, but the forecast has {size} periods.")
    labels = pd.RangeIndex(1, size + 1) if labels is None else labels
    sd, family, notes = _spread(mean, sd, settings)
    skew = np.zeros(size) if skew is None else np.where(abs(skew) > 0.01, skew, 0)
    if settings.distribution != "auto" and skew.any():
        notes.append("The forecast's skewness is not used, since a distribution is given.")
        skew = np.zeros(size)

    source = source_periods(mean, labels, settings)
    if isinstance(most, tuple):
        settings = replace(settings, max_order=tuple(most[i] for i in source))
    calendar = settings.allowed_reviews
    allowed = None if calendar is None else calendar.periods(labels, len(source))
    unit, is_fine = choose_unit(mean[source], sd[source], settings)
    if not is_fine:
        notes.append(coarse_note())

    def in_lots(sd: Floats, families: list[str]) -> Demand:
        names = [families[i] for i in source]
        return discretise(mean[source], sd[source], names, unit, skew[source])

    planned_for = demand = in_lots(sd, families := _families(mean, sd, skew, family))
    if settings.lasting_share:
        cycle = max(round(order_cycle(float(mean.mean()), labels, settings)), 1)
        wide = widened(sd, settings.lasting_share, settings.lead_time + cycle)
        wider = zip(families, _families(mean, wide, skew, settings.distribution), strict=True)
        # A total of normal errors is not skewed, however wide.
        planned_for = in_lots(wide, [old if old == "normal" else new for old, new in wider])
    problem = problem_in_lots(planned_for, settings, unit, allowed)
    if settings.ongoing:
        problem = with_open_end(problem, mean, labels, settings)
    used = Counter(family for family, m in zip(families, mean, strict=True) if m > 0)
    shown = ", ".join(family for family, _ in used.most_common()) or "no demand"
    return Model(problem, unit, sd, shown, notes + supply_notes(mean, settings, problem), demand)


def coarse_note() -> str:
    return f"The unit is coarse for this item's spread; {as_typed('unit')} sets a finer one."


def finer_model(item: Item, model: Model) -> Model | None:
    """The model in which to price a policy, if its own lot is too coarse for that."""
    part = unit_to_price_in(model.unit, item.mean, model.sd, item.settings)
    finer = item._replace(settings=replace(item.settings, unit=part))
    return model_of(*finer) if part < model.unit else None


def _families(mean: Floats, sd: Floats, skew: Floats, family: str) -> list[str]:
    usual = choose_families(mean, sd) if family == "auto" else [family] * len(mean)
    return ["shifted_gamma" if g else one for g, one in zip(skew, usual, strict=True)]


def _spread(mean: Floats, sd: Floats, settings: Settings) -> tuple[Floats, str, list[str]]:
    family, notes = settings.distribution, []
    if (sd[mean == 0] > 0).any():
        notes.append("Periods with a mean of 0 have no demand, whatever their sd.")
    sd = np.where(mean > 0, sd, 0)
    if np.isnan(sd).any() and family != "poisson":
        if settings.cv is not None:
            sd = np.where(np.isnan(sd), settings.cv * mean, sd)
        elif family == "auto" and mean.max() < SLOW:
            family = "poisson"
            notes.append("The forecast has no sd, so this slow mover is taken to be Poisson.")
        else:
            raise ValueError(
                "the forecast has no sd. Give cv, the sd as a share of the mean (such as "
                f"{as_typed('cv', 0.3)}), or {as_typed('distribution', 'poisson')}."
            )
    if family == "poisson":
        sd = np.sqrt(mean)
    elif family == "negative_binomial" and (sd**2 < mean * (1 - 1e-9)).any():
        sd = np.maximum(sd, np.sqrt(mean))
        notes.append("Periods with a variance below their mean are taken to be Poisson.")
    if settings.distribution == "poisson" and settings.persistence:
        notes.append("The persistence is not used, since a Poisson distribution cannot be widened.")
    return sd, family, notes


def source_periods(mean: Floats, labels: pd.Index, settings: Settings) -> NDArray[np.intp]:
    """For each period to plan, the index of the forecast's period whose demand it has."""
    size = len(mean)
    if not settings.ongoing:
        return np.arange(size)
    repeated, cycle = _ending(mean, labels, settings)
    horizon = settings.sharing.horizon or extended(size, settings.lead_time, cycle)
    return np.append(np.arange(size), size - repeated + np.arange(horizon - size) % repeated)


def extended(size: int, lead_time: int, cycle: float) -> int:
    """The periods to plan, if the business goes on after a forecast of this many."""
    return max(min(size + lead_time + int(CYCLES * cycle) + 2, checks.MAX_PERIODS), size)


def with_open_end(problem: Problem, mean: Floats, labels: pd.Index, settings: Settings) -> Problem:
    _, cycle = _ending(mean, labels, settings)
    shares = open_end_shares(len(mean), problem.horizon, settings.lead_time, cycle)
    K, W = (tuple(cost * shares) for cost in (settings.order_cost, settings.review_cost))
    return replace(problem, order_cost=K, review_cost=W)


def open_end_shares(size: int, horizon: int, lead_time: int, cycle: float) -> Floats:
    """A last cycle that the end cuts short pays only its share of the fixed costs.

    It then costs as much per period as a whole one. Otherwise the plan would fit its cycles to an
    end that is not real, and a plan that is made anew at each review would never act on the best.
    """
    covered = np.arange(horizon, 0, -1) - lead_time  # by each period's order
    shares: Floats = 1 - (1 - np.minimum(np.maximum(covered, 1) / max(cycle, 1), 1)) ** 2
    shares[:size] = 1
    return shares


def _ending(mean: Floats, labels: pd.Index, settings: Settings) -> tuple[int, float]:
    """How many of the forecast's last periods repeat, and the order cycle in them."""
    repeated = min(week_length(labels) if is_daily(labels) else REPEATED, len(mean))
    return repeated, order_cycle(float(mean[-repeated:].mean()), labels, settings)


def order_cycle(rate: float, labels: pd.Index, settings: Settings) -> float:
    """Roughly the periods between two orders, at a steady demand of `rate`."""
    cycle = 0.0
    if rate:
        fixed, h = settings.order_cost + settings.review_cost, settings.holding_cost
        batch = np.sqrt(2 * fixed * rate / h) if h else np.inf
        batch = min(batch, rate * (settings.shelf_life or np.inf))
        cycle = max(batch, settings.min_order, settings.pack_size) / rate
    if settings.allowed_reviews and len(labels):
        allowed = settings.allowed_reviews.periods(labels, len(labels))
        cycle = max(cycle, np.diff(allowed).max(initial=0))
    return float(min(max(cycle, settings.sharing.cycle), LONGEST_CYCLE))


def total_over(values: Floats, periods: Any) -> Floats:
    """The sum over so many periods, which may be a fraction. Later periods are like the last."""
    within = np.interp(periods, np.arange(len(values) + 1), np.append(0, values.cumsum()))
    return np.asarray(within + np.maximum(periods - len(values), 0) * values[-1])


def without_purchases(problem: Problem, settings: Settings) -> Problem:
    """The same choices, without the cost of buying what customers ask for.

    An ongoing business gets the price back for all that is left. So only a lost sale changes what
    it spends, and that sale costs its margin.
    """
    if not settings.ongoing or settings.discount < 1:
        return problem
    _, _, _, p, c = problem.stated_costs
    margin = np.maximum(p - c, 0) if problem.loses_sales else None
    nothing: dict[str, Any] = {"unit_cost": 0, "salvage_value": 0, "final_backorder_cost": 0}
    return replace(problem, **nothing, lost_sale_cost=margin)


def common_purchases(problem: Problem, settings: Settings, demand: Floats) -> Floats:
    """By period, the cost of buying this demand less the opening position, whatever the policy."""
    bought = np.diff((demand.cumsum() - problem.initial_position), prepend=0)
    if not settings.ongoing:  # so that stock to spare is worth nothing
        bought = np.diff(np.maximum(bought.cumsum(), 0), prepend=0)
    return np.asarray(problem.costs.c * bought)
