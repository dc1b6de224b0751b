"""One item, from its forecast to its plan. This is the part that runs in a worker."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.evaluation import Evaluation
from rsslib.planner.planning import shelf_life
from rsslib.planner.planning.lots import policy_in_lots, policy_in_units
from rsslib.planner.planning.model import (
    Item,
    Model,
    coarse_note,
    common_purchases,
    finer_model,
    model_of,
    order_cycle,
)
from rsslib.planner.planning.notes import why_no_orders
from rsslib.planner.planning.order_line import OrderLine, order_line
from rsslib.planner.planning.persistence import evaluator
from rsslib.planner.planning.settings import Effort, Settings, Sharing
from rsslib.policy import LimitedRule, Policy, Rule
from rsslib.problem import ANY_QUANTITY, Problem
from rsslib.remembering import one_job
from rsslib.solution import Solution
from rsslib.solvers.fill_rate import FillRateSolution, Target
from rsslib.solvers.fixed_plan import by_k_convexity, solve_for_reviews
from rsslib.solvers.running import run_solver
from rsslib.tuning import SLACK


class ItemPlan(NamedTuple):
    summary: dict[str, Any]
    by_period: dict[str, Any]  # arrays over the horizon, in the user's units
    line: OrderLine | None = None  # of a purchase order, if the item has a supplier


@one_job()
def plan_item(
    mean: Floats,
    sd: Floats,
    labels: pd.Index,
    settings: Settings,
    effort: Effort,
    skew: Floats | None = None,
) -> ItemPlan:
    item = Item(mean, sd, settings, labels, skew)
    problem, unit, sd, distribution, notes, _ = model = model_of(*item)
    if (finer := finer_model(item, model)) and coarse_note() not in notes:
        notes.append(coarse_note())
    is_simulated = problem.depends_on_pipeline or settings.lasting_share
    solution, policy = solve_item(model, settings, effort, len(mean), finer)
    extras, proof, line = {}, {"proven_gap": np.nan, "saving": np.nan}, None
    if isinstance(solution, FillRateSolution):
        extras["reachable_fill_rate"] = solution.fill_rate
        if solution.fill_rate_error:
            extras["reachable_fill_rate_error"] = solution.fill_rate_error
        extras["implied_shortage_cost"] = solution.shortage_cost / unit
    elif (
        solution.lower_bound is not None
        and not (is_simulated or finer)
        and policy == solution.policy
    ):
        solution, proof = _with_saving(problem, settings, solution, effort)
        policy = shelf_life.capped(solution.policy, model, settings)
    notes += shelf_life.notes(model, settings, is_capped=policy != solution.policy)
    if settings.supplier:
        line = _line(item, model, solution, policy, effort)
    pricing, its_policy = finer or model, _as_priced(policy, model, finer, settings)
    judge, policy = evaluator(pricing.demand, settings.lasting_share), _up_to(policy, len(mean))
    outcome = judge(_first_periods(pricing.problem, len(mean)), _up_to(its_policy, len(mean)))
    in_units = policy_in_units(policy, unit, settings.pack_size)
    if outcome.standard_error and problem.depends_on_pipeline:
        notes.append("With lost sales and a lead time, costs and service are simulated.")
    if is_simulated:
        extras["cost_error"] = outcome.standard_error
        extras["fill_rate_error"] = outcome.fill_rate_error

    first_order = order_now(in_units, settings)
    if outcome.order_probability.sum() < 0.01:
        notes += why_no_orders(mean, settings, problem)
    summary = {
        "order_now": first_order,
        "reviews": len(policy.reviews),
        "cost": outcome.cost,
        **outcome.cost_split._asdict(),
        "fill_rate": outcome.fill_rate,
        **proof,
        "distribution": distribution,
        "unit": unit,
        "note": " ".join(notes),
        "errors": f"persistence {share:g}" if (share := settings.lasting_share) else "independent",
        **extras,
    }
    by_period = _rules(in_units, settings, len(mean)) | {
        "sd": sd,
        "order_probability": outcome.order_probability,
        "expected_order": np.append(first_order, pricing.unit * outcome.expected_order[1:]),
        "expected_stock": pricing.unit * outcome.expected_stock,
        "stockout_probability": outcome.stockout_probability,
    }
    return ItemPlan(summary, by_period, line)


def solve_item(
    model: Model, settings: Settings, effort: Effort, last: int, finer: Model | None = None
) -> tuple[Solution | FillRateSolution, Policy]:
    """What is found for a forecast up to period `last`, and its policy within the shelf life."""

    def solver(problem: Problem) -> Solution:
        if settings.sharing.reviews is not None:
            return solve_for_reviews(problem, settings.sharing.reviews)
        limited = shelf_life.for_choosing_reviews(problem, settings, model.unit)
        if limited is not problem:
            return solve_for_reviews(problem, effort.solve(limited).policy.reviews)
        return effort.solve(problem)

    solution: Solution | FillRateSolution
    if settings.fill_rate:
        evaluate = evaluator((finer or model).demand, settings.lasting_share)

        def judge(problem: Problem, policy: Policy) -> Evaluation:
            policy = _as_priced(shelf_life.capped(policy, model, settings), model, finer, settings)
            return evaluate(finer.problem if finer else problem, policy)

        solution = Target(model.problem, settings.fill_rate, last, judge).met(solver)
    else:
        solution = solver(model.problem)
    return solution, shelf_life.capped(solution.policy, model, settings)


def _as_priced(policy: Policy, model: Model, finer: Model | None, settings: Settings) -> Policy:
    """The policy in the lots of the model that prices it."""
    if not finer:
        return policy
    fine = policy_in_lots(policy_in_units(policy, model.unit, settings.pack_size), finer.unit)
    rules, position = fine.rules, finer.problem.initial_position
    # No rounding may change today's choice.
    if (first := policy.rules.get(1)) and (rule := rules[1]):
        orders = model.problem.initial_position <= first.s
        s = max(rule.s, position) if orders else min(rule.s, position - 1)
        rules[1] = Rule(s, max(rule.S, s + 1))
    return Policy.from_rules(rules, fine.caps)


def _line(
    item: Item, model: Model, solution: Solution | FillRateSolution, policy: Policy, effort: Effort
) -> OrderLine:
    """Today's order, beside what the same reviews would order on simpler terms."""
    settings, problem = item.settings, model.problem
    cycle = order_cycle(float(item.mean.mean()), item.labels, settings)
    free = replace(settings, pack_size=1, min_order=0, max_order=None, shelf_life=None)
    free = free.shared(Sharing(cycle, problem.horizon, policy.reviews))

    def order_with(terms: Settings) -> int:
        other = model_of(*item._replace(settings=terms))
        _, its_policy = solve_item(other, terms, effort, len(item.mean))
        return order_now(policy_in_units(its_policy, other.unit), terms)

    wanted = quantity = order_now(policy_in_units(policy, model.unit, settings.pack_size), settings)
    if 1 in policy.reviews and (problem.has_order_limits or settings.shelf_life):
        wanted = order_with(free)
    needed = order_with(replace(free, order_cost=0)) if wanted and settings.order_cost else wanted
    if isinstance(solution, FillRateSolution):
        priced: dict[str, Any] = {problem.shortage_keyword: solution.shortage_cost}
        model = model._replace(problem=replace(problem, **priced))
    return order_line(item, model, policy, quantity, wanted, min(needed, wanted))


def _with_saving(
    problem: Problem, settings: Settings, solution: Solution, effort: Effort
) -> tuple[Solution, dict[str, Any]]:
    """The solution, its proven gap, and its saving against reviewing whenever that is allowed."""
    always = solution
    if len(solution.policy.reviews) < len(problem.calendar):
        levels = partial(by_k_convexity, plan=problem.calendar, slack=effort.tolerance * SLACK)
        always = run_solver(problem, levels, "every period")
    if always.cost < solution.cost - 1e-9 * abs(solution.cost):  # possible within the gap
        solution = replace(solution, policy=always.policy, cost=always.cost)
    at_stake = abs(always.cost)
    if settings.holding_rate or settings.selling_price:  # real prices would swamp the share
        common = common_purchases(problem, settings, problem.demand.means).sum()
        at_stake = always.cost - common if solution.cost > common else at_stake
    saving = round((always.cost - solution.cost) / at_stake, 10) if at_stake else 0.0
    gap = 0.0 if solution.proven_optimal else solution.gap
    return solution, {"proven_gap": gap, "saving": max(saving, 0.0)}


def _first_periods(problem: Problem, last: int) -> Problem:
    """The part that the forecast covers, without the final costs of the periods added to it."""
    if problem.horizon == last:
        return problem
    most = problem.max_order
    return replace(
        problem,
        demand=Demand.from_pmfs(problem.demand.pmfs[:last]),
        order_cost=problem.stated_costs.K[0],
        review_cost=problem.stated_costs.W[0],
        max_order=most[:last] if isinstance(most, tuple) else most,
        allowed_reviews=None,
        salvage_value=0,
        final_backorder_cost=0,
    )


def _up_to(policy: Policy, last: int) -> Policy:
    if max(policy.reviews, default=0) <= last:
        return policy
    rules = {t: rule for t, rule in policy.rules.items() if t <= last}
    return Policy.from_rules(rules, policy.caps)


def order_now(policy: Policy, settings: Settings) -> int:
    rule, limits = policy.rules.get(1), settings.limits()[0].capped(policy.caps.get(1))
    position = settings.initial_inventory + sum(settings.on_order)
    return int(LimitedRule(*rule, limits).quantity(position)) if rule else 0


def _rules(policy: Policy, settings: Settings, horizon: int) -> dict[str, Any]:
    """What a buyer needs in each period, with NaN where there is no level or no limit."""
    table, limits, caps = np.full((horizon, 5), np.nan), settings.limits(), policy.caps
    for t, rule in policy.rules.items():
        if rule:
            table[t - 1] = *rule, *limits[(t - 1) % len(limits)].capped(caps.get(t))
    s, S, least, most, pack = table.T
    return {
        "is_review": np.isin(np.arange(1, horizon + 1), policy.reviews),
        "s": s,
        "S": S,
        "min_order": least,
        "max_order": np.where(most < ANY_QUANTITY, most, np.nan),
        "pack_size": pack,
    }
