"""One item, from its forecast to its plan. This is the part that runs in a worker."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsslib.checks import Floats
from rsslib.evaluation import evaluate
from rsslib.planning.distributions import SLOW, choose_families, discretise
from rsslib.planning.settings import Settings
from rsslib.planning.units import choose_unit, policy_in_units, problem_in_lots
from rsslib.problem import Problem
from rsslib.solvers import solve
from rsslib.solvers.fixed_plan import solve_for_reviews


class Model(NamedTuple):
    problem: Problem  # in lots
    unit: int
    sd: Floats
    distribution: str
    notes: list[str]


class ItemPlan(NamedTuple):
    summary: dict[str, Any]
    by_period: dict[str, Any]  # arrays over the horizon, in the user's units


def model_of(mean: Floats, sd: Floats, settings: Settings) -> Model:
    """The problem that stands for an item, and what was assumed on the way to it."""
    if len(settings.on_order) > len(mean):
        raise ValueError(f"on_order runs past the forecast, which has {len(mean)} periods.")
    sd, families, notes = _spread(mean, sd, settings)
    unit, is_fine = (settings.unit, True) if settings.unit else choose_unit(mean, sd, settings)
    if not is_fine:
        notes.append("The unit is coarse for this item's spread; unit= sets a finer one.")
    if settings.lead_time >= len(mean):
        notes.append("No order can arrive before the forecast ends.")
    elif _short_before_first_delivery(mean, settings):
        notes.append(
            f"No new order arrives before period {settings.lead_time + 1}, and the stock runs out "
            "sooner. The cost includes that backlog; check initial_inventory and on_order."
        )
    used = Counter(family for family, m in zip(families, mean, strict=True) if m > 0)
    shown = ", ".join(family for family, _ in used.most_common()) or "no demand"
    problem = problem_in_lots(discretise(mean, sd, families, unit), settings, unit)
    return Model(problem, unit, sd, shown, notes)


def _short_before_first_delivery(mean: Floats, settings: Settings) -> bool:
    return any(
        mean[:t].sum() > settings.initial_inventory + sum(settings.on_order[:t])
        for t in range(1, settings.lead_time + 1)
    )


def _spread(mean: Floats, sd: Floats, settings: Settings) -> tuple[Floats, list[str], list[str]]:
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
                "the forecast has no sd. Give cv, the sd as a share of the mean (such as cv=0.3), "
                "or distribution='poisson'."
            )
    if family == "poisson":
        sd = np.sqrt(mean)
    elif family == "negative_binomial" and (sd**2 < mean * (1 - 1e-9)).any():
        sd = np.maximum(sd, np.sqrt(mean))
        notes.append("Periods with a variance below their mean are taken to be Poisson.")
    return sd, choose_families(mean, sd) if family == "auto" else [family] * len(mean), notes


def plan_item(mean: Floats, sd: Floats, settings: Settings, effort: dict[str, Any]) -> ItemPlan:
    problem, unit, sd, distribution, notes = model_of(mean, sd, settings)
    solution = solve(problem, progress=False, **effort)
    always = solve_for_reviews(problem, problem.periods)
    if always.cost < solution.cost * (1 - 1e-9):  # possible within the gap
        solution = replace(solution, policy=always.policy, cost=always.cost)
    outcome, rules = (
        evaluate(problem, solution.policy),
        policy_in_units(solution.policy, unit).rules,
    )

    position, first = settings.initial_inventory + sum(settings.on_order), rules.get(1)
    order_now = first.S - position if first and position <= first.s else 0
    summary = {
        "order_now": order_now,
        "reviews": len(rules),
        "cost": outcome.cost,
        **outcome.cost_split._asdict(),
        "fill_rate": outcome.fill_rate,
        "proven_gap": 0.0 if solution.proven_optimal else solution.gap,
        "saving": max(round(1 - solution.cost / always.cost, 10), 0.0) if always.cost else 0.0,
        "distribution": distribution,
        "unit": unit,
        "note": " ".join(notes),
    }
    levels = np.array([rules.get(t) or (np.nan, np.nan) for t in problem.periods], float)
    by_period = {
        "sd": sd,
        "is_review": np.array([t in rules for t in problem.periods]),
        "s": levels[:, 0],
        "S": levels[:, 1],
        "order_probability": outcome.order_probability,
        "expected_order": np.append(order_now, unit * outcome.expected_order[1:]),
        "expected_stock": unit * outcome.expected_stock,
        "stockout_probability": outcome.stockout_probability,
    }
    return ItemPlan(summary, by_period)
