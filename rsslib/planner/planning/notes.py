"""Why an item's plan may surprise its reader."""

from collections.abc import Iterable

import numpy as np

from rsslib.checks import Floats
from rsslib.planner.declaring import as_typed
from rsslib.planner.planning.settings import Settings
from rsslib.problem import Problem


def supply_notes(mean: Floats, settings: Settings, problem: Problem) -> list[str]:
    """The shortages that no order can prevent."""
    notes, shortfall = [], shortfall_of(mean, settings)
    effect = "those lost sales" if settings.loses_sales else "that backlog"
    counted = f"The {'fill_rate' if settings.fill_rate else 'cost'} includes {effect}"
    calendar = settings.sharing.reviews or problem.calendar
    if settings.sharing.reviews == ():
        notes.append("No delivery from its supplier is planned.")
    elif not calendar:
        notes.append("No period of the forecast is in allowed_reviews.")
    elif (wait := min(calendar) - 1 + settings.lead_time) >= len(mean):
        cause = (
            "Its supplier's next delivery does not" if settings.sharing.reviews else "No order can"
        )
        notes.append(f"{cause} arrive before the forecast ends.")
    else:
        if (shortfall[:wait] > 0).any():
            notes.append(
                f"No new order arrives before period {wait + 1}, and the stock runs out sooner. "
                f"{counted}; check initial_inventory and on_order."
            )
        if settings.loses_sales:  # what was lost before need not be made up
            shortfall = shortfall - shortfall[:wait].max(initial=0)
        is_short = (shortfall > _most_delivered(len(mean), settings, calendar))[wait:]
        if is_short.any():
            notes.append(
                f"Even the largest orders fall short of the forecast by period "
                f"{wait + is_short.argmax() + 1}. {counted}; check max_order."
            )
    if settings.loses_sales and settings.lost_sale_cost == settings.selling_price:
        notes.append("Unmet demand is taken to be lost, at the selling price.")
    return notes


def why_no_orders(mean: Floats, settings: Settings, problem: Problem) -> list[str]:
    """The reason for a plan that never orders, unless `supply_notes` has given it."""
    calendar = problem.calendar if settings.sharing.reviews is None else settings.sharing.reviews
    if min(calendar, default=len(mean) + 1) + settings.lead_time > len(mean):
        return []
    periods_short = int(np.sum(shortfall_of(mean, settings) > 0))
    waiting = (settings.backorder_cost or 0) * periods_short + settings.final_backorder_cost
    shortage = settings.lost_sale_cost or waiting
    if not mean.any() and not periods_short:
        reason = "the forecast has no demand"
    elif not periods_short:
        reason = "the stock on hand and on order covers the forecast"
    elif settings.fill_rate:
        reason = "the stock on hand and on order meets the fill_rate"
    elif settings.unit_cost >= shortage and (settings.lost_sale_cost or not settings.ongoing):
        reason = (
            f"buying a unit ({settings.unit_cost:g}) costs more than running short of it "
            f"({shortage:g} at most). Check the shortage cost"
        )
        if settings.lost_sale_cost:
            reason += ": beside a purchase price, it is the selling price and not the margin"
        else:
            reason += f", or use {as_typed('ongoing', True)} if the business goes on"
    else:
        reason = "an order and its review would cost more than the shortage that they prevent"
    return [f"This item never orders: {reason}."]


def shortfall_of(mean: Floats, settings: Settings) -> Floats:
    """By how much the forecast to each period exceeds the stock on hand and on order."""
    arrivals = np.pad(np.array(settings.on_order, float), (0, len(mean) - len(settings.on_order)))
    return np.asarray(np.cumsum(mean - arrivals) - settings.initial_inventory)


def _most_delivered(size: int, settings: Settings, calendar: Iterable[int]) -> Floats:
    """The most that new orders can have brought by each period."""
    arrivals, limits = np.zeros(size), settings.limits()
    for t in calendar:
        if t + settings.lead_time <= size:
            arrivals[t - 1 + settings.lead_time] = limits[(t - 1) % len(limits)].most
    return arrivals.cumsum()
