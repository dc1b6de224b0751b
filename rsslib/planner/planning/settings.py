"""What is known of an item besides its forecast, and the effort to spend on it.

Each is declared here alone. The keywords of `plan`, `orders` and `backtest`, the flags and the
item table's columns all follow. `plan` documents them.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from rsslib import checks
from rsslib.planner.declaring import Check, check_fields, named, option, spelt, taken_from
from rsslib.planner.planning.distributions import SHORTAGES
from rsslib.planner.tables.calendars import ReviewCalendar, read_calendar
from rsslib.problem import Limits, Problem
from rsslib.solution import Solution
from rsslib.solvers import solve

SHORTAGE_COSTS = ("backorder_cost", "lost_sale_cost")
COSTS, SUPPLY, SEARCH = "costs", "stock and supply", "the search"  # the groups of flags
# What is paid or earned for each unit, and so grows with the lot in which units are counted.
PER_UNIT = ("holding_cost", *SHORTAGE_COSTS, "unit_cost", "salvage_value", "final_backorder_cost")

_count, _positive = (partial(checks.whole_number, minimum=least) for least in (0, 1))
_distribution = partial(checks.one_of, choices=["auto", *SHORTAGES])


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.replace(",", " ").split()]


def number_or_list(text: str) -> float | list[float]:
    return values if len(values := numbers(text)) > 1 else float(text)


def _arrivals(name: str, value: Any) -> tuple[int, ...]:
    return tuple(_count(f"on_order_{t}", x) for t, x in enumerate(checks.as_list(name, value), 1))


def _maximum(name: str, value: Any) -> int | tuple[int | None, ...] | None:
    if not checks.is_sequence(value):
        return checks.limit(name, value)
    most = enumerate(checks.as_list(name, value), 1)
    return tuple(checks.limit(f"{name} in period {t}", units) for t, units in most)


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {checks.shown(value)}")
    return bool(value)


def _persistence(name: str, value: Any) -> float:
    if not 0 <= (share := checks.signed_number(name, value)) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {share:g}")
    return share


def _workers(name: str, value: Any) -> int:
    if (workers := checks.whole_number(name, value, minimum=-1)) == 0:
        raise ValueError(f"{name} must be at least 1, or -1 for one per core, not 0")
    return workers


def _cost(default: Any, help: str, check: Check = checks.number) -> Any:
    return option(default, check, COSTS, help=help)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An item's settings. Those that share a name with a keyword of `Problem` go on to it."""

    order_cost: float = _cost(MISSING, help="for each order")
    review_cost: float = _cost(MISSING, help="for each review, whether or not it orders")
    holding_cost: float = _cost(MISSING, help="for each unit in stock at the end of a period")
    backorder_cost: float | None = _cost(None, help="for each unit short at the end of a period")
    lost_sale_cost: float | None = _cost(
        None, help="in its place, if customers do not wait: for each unit lost"
    )
    fill_rate: float | None = _cost(
        None, help="in place of either: a target, such as 0.95", check=checks.share
    )
    unit_cost: float = _cost(0, help="for each unit ordered")
    lead_time: int = option(0, _count, SUPPLY, help="periods from an order to its arrival")
    initial_inventory: int = option(
        0, checks.whole_number, SUPPLY, help="stock on hand; negative for a backlog"
    )
    on_order: tuple[int, ...] = option(
        (), _arrivals, SUPPLY, numbers, help="units that arrive in periods 1, 2, ..., as in 0,50"
    )
    min_order: int = option(0, _count, SUPPLY, help="the least units in an order")
    max_order: int | tuple[int | None, ...] | None = option(
        None,
        _maximum,
        SUPPLY,
        number_or_list,
        help="the most units in an order, or a list by period",
    )
    pack_size: int = option(1, _positive, SUPPLY, help="an order is a whole number of packs")
    allowed_reviews: ReviewCalendar | None = option(
        None,
        lambda _, given: read_calendar(given),
        SUPPLY,
        str,
        help="the only periods, dates or weekdays for a review, as in Mon,Thu",
    )
    discount: float = _cost(
        1, help="what a payment counts for, against one a period earlier", check=checks.share
    )
    salvage_value: float = _cost(
        0, help="earned for each unit left after the last period", check=checks.signed_number
    )
    final_backorder_cost: float = _cost(0, help="paid for each unit owed after the last period")
    ongoing: bool = option(
        False, _switch, SUPPLY, bool, help="the business goes on, so do not run the stock down"
    )
    cv: float | None = option(None, checks.number)  # its flag is the reader's
    persistence: float | None = option(
        None, _persistence, SEARCH, help="the share of a forecast error that lasts, from 0 to 1"
    )
    distribution: str = option(
        "auto", _distribution, SEARCH, str, help="auto, poisson, negative_binomial, normal or gamma"
    )
    unit: int | None = option(
        None, _positive, SEARCH, help="count stock in lots of this many units"
    )

    def __post_init__(self) -> None:
        waiting, lost = map(named, SHORTAGE_COSTS)
        if self.backorder_cost is not None and self.loses_sales:
            raise ValueError(f"give {waiting}, if customers wait, or {lost}: not both.")
        for name in SHORTAGE_COSTS:
            if self.fill_rate and getattr(self, name):
                raise ValueError(
                    f"{named('fill_rate')} takes the place of {named(name)}: give one of them. "
                    f"With a {named('fill_rate')}, "
                    f"{spelt('lost_sale_cost', 0)} says that unmet demand is lost."
                )
        for name in ("salvage_value", "final_backorder_cost"):
            if self.ongoing and getattr(self, name):
                raise ValueError(
                    f"{named(name)} is for an item that ends: give it with "
                    f"{spelt('ongoing', False)}."
                )
        if self.loses_sales and self.initial_inventory < 0:
            raise ValueError(
                f"{named('initial_inventory')} is negative, but {lost} allows no backlog."
            )
        if self.max_order == 0:  # which many stock systems write for "none"
            raise ValueError(
                f"{named('max_order')} is 0, so nothing could be ordered. For no maximum, omit it."
            )
        least = Limits.of(self.min_order, None, self.pack_size).least
        if small := [most for most in self._maxima if most and most < least]:
            terms = f"{spelt('min_order', self.min_order)} and {spelt('pack_size', self.pack_size)}"
            raise ValueError(
                f"{named('max_order')} is {small[0]:,}, but with {terms} the smallest "
                f"order is {least:,}"
            )

    @property
    def _maxima(self) -> tuple[int | None, ...]:
        return self.max_order if isinstance(self.max_order, tuple) else (self.max_order,)

    @property
    def loses_sales(self) -> bool:
        return self.lost_sale_cost is not None

    @property
    def lasting_share(self) -> float:
        """The persistence that the plan uses."""
        return 0.0 if self.distribution == "poisson" else self.persistence or 0.0

    def limits(self) -> list[Limits]:
        """The limits in the user's units: one for all periods, or one for each."""
        return [Limits.of(self.min_order, most, self.pack_size) for most in self._maxima]


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How hard to search for each item, and on how many cores."""

    tolerance: float = option(0.005, checks.number, SEARCH, help="stop at this proven gap")
    max_width: int = option(64, _positive, SEARCH, int, help="or at this width of the search")
    workers: int = option(-1, _workers, SEARCH, int, help="processes; -1 is one for each core")
    progress: bool = option(True, lambda _, x: bool(x), SEARCH, bool, help="show a progress bar")

    def __post_init__(self) -> None:
        check_fields(self)

    def solve(self, problem: Problem) -> Solution:
        return solve(problem, progress=False, tolerance=self.tolerance, max_width=self.max_width)


_REQUIRED = [x.name for x in fields(Settings) if x.default is MISSING]


def checked(name: str, value: Any, blamed: str | None = None) -> Any:
    """One setting's value. An item table's further columns, such as on_order_2, count units."""
    declared = Settings.__dataclass_fields__.get(name)
    return (declared.metadata["check"] if declared else _count)(blamed or name, value)


def shared_settings(options: dict[str, Any], has_items: bool, **defaults: Any) -> dict[str, Any]:
    """Take the values for all items out of `options`. With no item table they must be complete."""
    given = {name: x for name, x in taken_from(options, Settings).items() if x is not None}
    shared = {name: checked(name, x, named(name)) for name, x in (defaults | given).items()}
    if not has_items:
        if absent := ", ".join(map(named, missing(shared))):
            raise ValueError(f"give {absent}, for all items or in a table with {spelt('items')}")
        Settings(**shared)  # refuses settings that contradict each other
    return shared


def missing(values: Mapping[str, Any]) -> list[str]:
    """The settings that have no default and no value."""
    absent = [name for name in _REQUIRED if name not in values]
    if not values.keys() & {*SHORTAGE_COSTS, "fill_rate"}:
        absent.append("backorder_cost")
    return absent


def combined(
    shared: Mapping[str, Any], own: Mapping[str, Any], persistence: float = np.nan
) -> Settings:
    """An item's own values, or else the shared ones, or else its forecast's `persistence`."""
    values = dict(shared)
    if not np.isnan(persistence):
        values.setdefault("persistence", checked("persistence", persistence))
    if own.keys() & SHORTAGE_COSTS:  # an item's own way to price shortage replaces the shared one
        values = {name: x for name, x in values.items() if name not in SHORTAGE_COSTS}
        if any(map(own.get, SHORTAGE_COSTS)):
            values.pop("fill_rate", None)
    elif "fill_rate" in own:
        values |= dict.fromkeys(values.keys() & SHORTAGE_COSTS, 0)
    values |= own
    if absent := missing(values):
        raise ValueError(f"{absent[0]} is missing. Give it in the item table, or for all items.")
    return Settings(**values)
