"""Count large volumes in lots, so that they take about the time of small ones."""

from dataclasses import fields
from math import ceil, floor, log10

import numpy as np

from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.planner.declaring import as_typed
from rsslib.planner.planning.settings import PER_UNIT, Settings
from rsslib.policy import Policy
from rsslib.problem import ANY_QUANTITY, Problem

LOSS = 3e-4  # the estimated share of the cost that rounding to lots may add
COARSE, MOST_PRICED_LEVELS = 0.003, 20_000  # from this share, a policy is priced in a finer lot
FEW_LEVELS, MOST_LEVELS = 400, 5_000  # between no stock and a full order
MOST_OPENING_LEVELS = 50_000  # up to an opening position far above a full order
MOST_EXTRA_LEVELS = 10  # times as many, where the limits allow no lot of the right size
LOST_CAPACITY = 0.002  # the share of a maximum order that rounding to lots may take


def choose_unit(mean: Floats, sd: Floats, settings: Settings) -> tuple[int, bool]:
    """The lot, and False if size forces one whose estimated loss is not small."""
    if settings.unit:
        if not _suits_limits(settings.unit, settings, lost_capacity=1):
            raise ValueError(
                f"{as_typed('unit', settings.unit)} does not suit pack_size, min_order and "
                "max_order: it must divide the pack or be a multiple of it, and allow some order."
            )
        return settings.unit, True
    lot, needed = _round_lots(mean, sd, settings)
    if _suits_limits(max(lot, needed), settings):
        return max(lot, needed), lot >= needed

    whole = {settings.pack_size} | {x.most for x in settings.limits() if x.most < ANY_QUANTITY}
    parts = {x // n for x in whole - {0} for n in range(1, MOST_LEVELS) if x % n == 0}
    round_numbers = [digit * 10**power for digit in range(1, 10) for power in range(16)]
    multiples = {base * n for base in (1, settings.pack_size) for n in round_numbers}
    suitable = [unit for unit in parts | multiples if _suits_limits(unit, settings)]
    unit = max(unit for unit in suitable if unit <= max(lot, needed))
    if unit * MOST_EXTRA_LEVELS < needed:
        unit = min((unit for unit in suitable if unit >= needed), default=max(suitable))
    return unit, unit <= lot


def _suits_limits(unit: int, settings: Settings, lost_capacity: float = LOST_CAPACITY) -> bool:
    """Whether the allowed orders that are whole lots stand well for all that are allowed."""
    step = max(unit, settings.pack_size)
    return step % min(unit, settings.pack_size) == 0 and all(
        most // step * step >= max(least, (1 - lost_capacity) * most)
        for least, most, _ in set(settings.limits())
        if 0 < most < ANY_QUANTITY
    )


def _round_lots(mean: Floats, sd: Floats, settings: Settings) -> tuple[int, int]:
    """The largest round lot whose estimated loss is small, and the least that size allows."""
    all_demand, batch = mean.sum() + 4 * np.linalg.norm(sd), _batch(mean, settings)
    exposed = min(settings.lead_time + 1, len(mean))
    span = min(batch.max() + exposed * mean.max() + 4 * sd.max() * exposed**0.5, all_demand)
    span = max(span, settings.min_order, settings.pack_size)
    opening = min(max(settings.initial_inventory, 0), 3 * all_demand) + sum(settings.on_order)
    needed = max(span / MOST_LEVELS, opening / MOST_OPENING_LEVELS, 1)

    lot = _one_digit(max(span / FEW_LEVELS, 1))
    while lot > 1 and _loss(lot, mean, sd, settings) > LOSS:
        lot = _one_digit(lot - 1)
    step = 10 ** floor(log10(needed))
    return lot, ceil(needed / step) * step


def _batch(mean: Floats, settings: Settings) -> Floats:
    """For each period, the economic order quantity."""
    fixed, h = settings.order_cost + settings.review_cost, settings.holding_cost
    return np.asarray(np.minimum(np.sqrt(2 * fixed * mean / h) if h else np.inf, mean.sum()))


def _loss(lot: int, mean: Floats, sd: Floats, settings: Settings) -> float:
    """The estimated share of the cost that rounding to this lot adds."""
    # In units of h: a period costs about its batch and two sd. Missing the best level by up to
    # half a lot loses lot² / (12 sd), or about a lot where demand is all but certain.
    lost = (float(lot) ** 2 / np.maximum(12 * sd[mean > 0], lot)).sum()
    return float(lost / max((_batch(mean, settings) + 2 * sd).sum(), 1e-300))


def unit_to_price_in(unit: int, mean: Floats, sd: Floats, settings: Settings) -> int:
    """The lot itself, or a part of it if it is too coarse to give a policy's true cost."""
    if unit == 1 or _loss(unit, mean, sd, settings) <= COARSE:
        return unit
    least = max((mean + 20 * sd).max(), unit / 100, settings.pack_size / 100) / MOST_PRICED_LEVELS
    counts = np.arange(1, min(unit, 100 * MOST_PRICED_LEVELS) + 1, dtype=np.int64)
    parts = (unit // counts[unit % counts == 0]).tolist()
    parts = [x for x in parts if x >= least and _suits_limits(x, settings, lost_capacity=1)]
    return int(
        next((x for x in parts if _loss(x, mean, sd, settings) <= LOSS), min(parts, default=unit))
    )


def _one_digit(number: float) -> int:
    step: int = 10 ** floor(log10(number))
    return int(number // step) * step


def problem_in_lots(
    demand: Demand, settings: Settings, unit: int, allowed_reviews: tuple[int, ...] | None
) -> Problem:
    """The problem for a demand that is counted in lots. Its costs stay in the user's money."""
    terms = {x.name: getattr(settings, x.name) for x in fields(Problem) if x.kw_only}
    # To a business that goes on, a unit that is left or owed is worth what it costs to buy.
    worth = settings.unit_cost * settings.ongoing
    terms["salvage_value"] += worth
    if not settings.loses_sales:
        terms["final_backorder_cost"] += worth
        terms["backorder_cost"] = settings.backorder_cost or 0  # a fill rate may take its place
    terms |= {name: unit * terms[name] for name in PER_UNIT if terms[name] is not None}

    # Rounding the running total keeps the errors of many small orders from adding up.
    lots = (np.cumsum([settings.initial_inventory, *settings.on_order]) + unit // 2) // unit
    limits = settings.limits()
    most = [x.most // unit if x.most < ANY_QUANTITY else None for x in limits]
    terms.update(
        initial_inventory=int(lots[0]),
        on_order=tuple(np.diff(lots).tolist()),
        min_order=ceil(limits[0].least / unit) if settings.min_order else 0,
        max_order=tuple(most) if isinstance(settings.max_order, tuple) else most[0],
        pack_size=max(settings.pack_size // unit, 1),
        allowed_reviews=allowed_reviews,
    )
    return Problem(demand, **terms)


def policy_in_units(policy: Policy, unit: int, pack_size: int = 1) -> Policy:
    """The policy that orders at every position which rounds to s lots or fewer."""
    # A position that rounds to S lots has reached S: a few units more would take a whole pack.
    short = unit // 2 if pack_size >= unit else 0
    rules = {
        t: rule and (rule.s * unit + (unit - 1) // 2, rule.S * unit - short)
        for t, rule in policy.rules.items()
    }
    return Policy.from_rules(rules, {t: cap * unit for t, cap in policy.caps.items()})


def policy_in_lots(policy: Policy, unit: int) -> Policy:
    """The nearest policy in lots to one that is in units."""
    rules = {
        t: rule and (min(rule.s // unit, -(-rule.S // unit) - 1), -(-rule.S // unit))
        for t, rule in policy.rules.items()
    }
    return Policy.from_rules(rules, {t: cap // unit for t, cap in policy.caps.items()})
