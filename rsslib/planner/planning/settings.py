"""What is known of an item besides its forecast, and the effort to spend on it.

Each is declared here alone. The keywords of `plan`, `orders` and `backtest`, the flags and the
item table's columns all follow.
"""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rsslib import checks
from rsslib.planner.declaring import as_typed, check_fields, named, option, taken_from
from rsslib.planner.planning.distributions import FAMILIES
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.review_calendar import ReviewCalendar, read_calendar
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.periods import DAYS
from rsslib.problem import Limits, Problem
from rsslib.solution import Solution
from rsslib.solvers import solve
from rsslib.solvers.frontier import has_short_cycles
from rsslib.tuning import BLIND_WIDTHS

PERIOD_LENGTHS = [
    answer(f"a period is a {x}", period_days=DAYS[x]) for x in ("week", "day", "month")
]
SHORTAGE_COSTS = ("backorder_cost", "lost_sale_cost")
# What is paid or earned for each unit, and so grows with the lot in which units are counted.
PER_UNIT = ("holding_cost", *SHORTAGE_COSTS, "unit_cost", "salvage_value", "final_backorder_cost")

_count, _positive = (partial(checks.whole_number, minimum=least) for least in (0, 1))
_arrivals = partial(checks.each, check=_count)
_distribution = partial(checks.one_of, choices=["auto", *FAMILIES])


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {checks.shown(value)}")
    return bool(value)


def _persistence(name: str, value: Any) -> float:
    if not 0 <= (share := checks.signed_number(name, value)) <= 1:
        raise ValueError(f"{name} must be from 0 to 1, not {share:g}")
    return share


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str) or not text_of(value):
        raise ValueError(f"{name} must be a name in quotes, not {checks.shown(value)}")
    return text_of(value)


def _yearly_rate(name: str, value: Any) -> float:
    if checks.number(name, value) > 2:
        raise ValueError(f"{name} is a share of the price, such as 0.25 for 25%, not {value:g}")
    return float(value)


def _above_zero(name: str, value: Any) -> float:
    if not checks.number(name, value):
        raise ValueError(f"{name} must be above 0. If there is none, leave it out")
    return float(value)


def _workers(name: str, value: Any) -> int:
    if (workers := checks.whole_number(name, value, minimum=-1)) == 0:
        raise ValueError(f"{name} must be at least 1, or -1 for one per core, not 0")
    return workers


@dataclass(frozen=True, kw_only=True)
class CostSettings:
    order_cost: float = option(help="for each order")
    review_cost: float = option(help="for each review, whether or not it orders")
    holding_cost: float = option(help="for each unit in stock at the end of a period")
    backorder_cost: float | None = option(None, help="for each unit short at the end of a period")
    lost_sale_cost: float | None = option(None, help="or, if customers leave: for each unit lost")
    fill_rate: float | None = option(None, checks.share, help="or a target, such as 0.95")
    unit_cost: float = option(0, help="for each unit ordered: the purchase price")
    selling_price: float | None = option(None, _above_zero, help="is lost with each lost sale")
    holding_rate: float | None = option(
        None, _yearly_rate, help="a year's holding cost, as a share of the purchase price"
    )
    discount: float = option(1, checks.share, help="the weight of a payment one period later")
    salvage_value: float = option(0, checks.signed_number, help="for each unit left at the end")
    final_backorder_cost: float = option(0, help="for each unit owed at the end")


@dataclass(frozen=True, kw_only=True)
class SupplySettings:
    lead_time: int = option(0, _count, help="periods from an order to its arrival")
    initial_inventory: int = option(0, checks.whole_number, help="on hand; negative for a backlog")
    on_order: tuple[int, ...] = option((), _arrivals, help="units due in periods 1, 2, ...")
    min_order: int = option(0, _count, help="the least units in an order")
    max_order: int | tuple[int | None, ...] | None = option(
        None, checks.limits, help="the most units in an order, or a list by period"
    )
    pack_size: int = option(1, _positive, help="an order is a whole number of packs")
    allowed_reviews: ReviewCalendar | None = option(
        None, lambda _, x: read_calendar(x), help="periods, dates or weekdays, as in Mon,Thu"
    )
    ongoing: bool = option(False, _switch, help="business goes on, so do not run the stock down")
    shelf_life: float | None = option(None, _above_zero, help="periods that goods keep, on arrival")
    supplier: str | None = option(None, _name, help="whose purchase order the item goes on")
    delivery_cost: float = option(0, help="for each of the supplier's deliveries")
    min_order_value: float = option(0, help="the least that the supplier takes an order for")


@dataclass(frozen=True, kw_only=True)
class DemandSettings:
    cv: float | None = option(None)  # its flag is the reader's
    persistence: float | None = option(None, _persistence, help="the share of an error that lasts")
    distribution: str = option("auto", _distribution, help=f"auto, {', '.join(FAMILIES)}")
    unit: int | None = option(None, _positive, help="count stock in lots of this many units")


class Sharing(NamedTuple):
    """What an item has in common with those that share its deliveries."""

    cycle: float = 0  # roughly the periods between two deliveries
    horizon: int = 0  # to plan for, with any periods added to the forecast
    reviews: tuple[int, ...] | None = None  # once they are chosen


@dataclass(frozen=True, kw_only=True)
class Settings(DemandSettings, SupplySettings, CostSettings):
    """An item's settings. Those that share a name with a keyword of `Problem` go on to it."""

    sharing = Sharing()  # nothing, unless `shared` says so

    def shared(self, sharing: Sharing) -> "Settings":
        own = {x.name: getattr(self, x.name) for x in fields(Settings)}
        return SharedSettings(**own, sharing=sharing)

    @property
    def shares_deliveries(self) -> bool:
        return bool(self.supplier and self.delivery_cost)

    def __post_init__(self) -> None:
        waiting, lost, target, most = map(named, (*SHORTAGE_COSTS, "fill_rate", "max_order"))
        if self.backorder_cost is not None and self.loses_sales:
            raise ValueError(f"give {waiting}, if customers wait, or {lost}: not both.")
        if self.fill_rate and (self.backorder_cost or self.lost_sale_cost):
            raise ValueError(
                f"{target} takes the place of {lost if self.loses_sales else waiting}: give one of "
                f"them. With a {target}, {as_typed('lost_sale_cost', 0)} says that unmet demand "
                "is lost."
            )
        if self.ongoing and (self.salvage_value or self.final_backorder_cost):
            name = named("salvage_value" if self.salvage_value else "final_backorder_cost")
            raise ValueError(
                f"{name} is for an item that ends: give it with {as_typed('ongoing', False)}."
            )
        if self.loses_sales and self.initial_inventory < 0:
            stock = named("initial_inventory")
            raise ValueError(f"{stock} is negative, but {lost} allows no backlog.")
        if self.max_order == 0:  # which many stock systems write for "none"
            raise ValueError(f"{most} is 0, so nothing could be ordered. For no maximum, omit it.")
        least = Limits.of(self.min_order, None, self.pack_size).least
        if small := [units for units in self._maxima if units and units < least]:
            terms = " and ".join(as_typed(x, getattr(self, x)) for x in ("min_order", "pack_size"))
            smallest = f"with {terms} the smallest order is {least:,}"
            raise ValueError(f"{most} is {small[0]:,}, but {smallest}")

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
class SharedSettings(Settings):
    sharing: Sharing = Sharing()


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How hard to search for each item, and on how many cores."""

    tolerance: float = option(0.005, help="stop at this proven gap")
    max_width: int | None = option(
        None, _positive, help="or at this width of the search: 64, or 16 under most order limits"
    )
    workers: int = option(-1, _workers, help="processes, up to 256; -1 is one for each core")
    progress: bool = option(True, lambda _, x: bool(x), help="show a progress bar")

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def width(self) -> int:
        return self.max_width or BLIND_WIDTHS[-1]

    def solve(self, problem: Problem) -> Solution:
        # Under order limits a wider search takes thrice the time, and with frequent orders it only
        # tightens the bound. Whoever asks for a width or a closer proof gets it.
        is_usual = self.max_width is None and self.tolerance >= Effort.tolerance
        is_narrow = is_usual and problem.has_order_limits and has_short_cycles(problem)
        width = BLIND_WIDTHS[0] if is_narrow else self.width
        return solve(problem, tolerance=self.tolerance, max_width=width)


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
        values = _with_implied_costs(shared, period_days=1)  # whose true length comes later
        if absent := ", ".join(map(named, missing(values))):
            raise ValueError(f"give {absent}, for all items or in a table with {as_typed('items')}")
        Settings(**values)  # refuses settings that contradict each other
    return shared


def missing(values: Mapping[str, Any]) -> list[str]:
    """The settings that have no default and no value."""
    absent = [name for name in _REQUIRED if name not in values]
    if not values.keys() & {*SHORTAGE_COSTS, "fill_rate"}:
        absent.append("backorder_cost")
    return absent


def combined(
    shared: Mapping[str, Any],
    own: Mapping[str, Any],
    period_days: float | None,
    persistence: float = np.nan,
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
    if "holding_rate" in own and own.get("unit_cost", values.get("unit_cost")):
        values.pop("holding_cost", None)
    values = _with_implied_costs(values | dict(own), period_days)
    if reserved := values.pop("reserved", 0):
        free = values.get("initial_inventory", 0) - reserved
        values["initial_inventory"] = max(free, 0) if "lost_sale_cost" in values else free
    if absent := missing(values):
        advice = "Give it in the item table, or for all items."
        if absent[0] == "holding_cost" and values.get("unit_cost"):
            advice += f" Or let it follow from the price, as with {as_typed('holding_rate', 0.25)}."
        elif absent[0] == "backorder_cost" and values.get("unit_cost"):
            advice += " Or give this item's selling price."
        elif values.get("unit_cost") and not values.get("supplier"):
            advice += " Or give this item's supplier, with its delivery cost."
        raise ValueError(f"{absent[0]} is missing. {advice}")
    return Settings(**values)


def _with_implied_costs(values: dict[str, Any], period_days: float | None) -> dict[str, Any]:
    """The costs that follow from prices and from a delivery cost, where they are not given."""
    implied: dict[str, Any] = {}
    if values.get("supplier") and values.get("delivery_cost"):
        implied |= {"order_cost": 0.0, "review_cost": 0.0}
    if "holding_rate" in values and "holding_cost" not in values:
        if not values.get("unit_cost"):
            raise ValueError(
                f"{named('holding_rate')} needs a purchase price, {named('unit_cost')}."
            )
        if not period_days:
            answers = (Answer(x.meaning, {"item_options": x.options}) for x in PERIOD_LENGTHS)
            what = "It is by the year, but the periods have no dates. How long is one?"
            ask(named("holding_rate"), what, *answers)
        # Months, quarters and years come here as 31 days to the month.
        years = period_days / (372 if period_days % 31 == 0 else 365)
        implied["holding_cost"] = values["unit_cost"] * values["holding_rate"] * years
    if "selling_price" in values and not values.keys() & {*SHORTAGE_COSTS, "fill_rate"}:
        if not values.get("unit_cost"):
            raise ValueError(
                f"{named('selling_price')} needs a purchase price, {named('unit_cost')}."
            )
        implied["lost_sale_cost"] = values["selling_price"]  # the purchase is saved, in the model
    return implied | values
