"""What is known of an item besides its forecast. `plan` documents each setting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsslib import checks
from rsslib.limits import Limits
from rsslib.planning.calendars import Calendar, read_calendar
from rsslib.planning.distributions import SHORTAGES

SHORTAGE_COSTS = ("backorder_cost", "lost_sale_cost")


@dataclass(frozen=True, kw_only=True)
class Settings:
    order_cost: float
    review_cost: float
    holding_cost: float
    backorder_cost: float | None = None
    lost_sale_cost: float | None = None
    fill_rate: float | None = None
    unit_cost: float = 0
    lead_time: int = 0
    initial_inventory: int = 0
    on_order: tuple[int, ...] = ()
    min_order: int = 0
    max_order: int | tuple[int | None, ...] | None = None
    pack_size: int = 1
    allowed_reviews: Calendar | None = None
    discount: float = 1
    salvage_value: float = 0
    final_backorder_cost: float = 0
    ongoing: bool = False
    cv: float | None = None
    persistence: float | None = None
    distribution: str = "auto"
    unit: int | None = None

    def __post_init__(self) -> None:
        if self.backorder_cost is not None and self.lost_sale_cost is not None:
            raise ValueError("give backorder_cost, if customers wait, or lost_sale_cost: not both.")
        for name in SHORTAGE_COSTS:
            if self.fill_rate and getattr(self, name):
                raise ValueError(
                    f"fill_rate takes the place of {name}: give one of them. With a fill_rate, "
                    "lost_sale_cost=0 says that unmet demand is lost."
                )
        for name in ("salvage_value", "final_backorder_cost"):
            if self.ongoing and getattr(self, name):
                raise ValueError(f"{name} is for an item that ends: give it with ongoing=False.")
        if self.lost_sale_cost is not None and self.initial_inventory < 0:
            raise ValueError("initial_inventory is negative, but lost_sale_cost allows no backlog.")
        if self.max_order == 0:  # which many stock systems write for "none"
            raise ValueError(
                "max_order is 0, so nothing could be ordered. For no maximum, omit it."
            )
        self.limits()

    @property
    def lasting_share(self) -> float:
        """The persistence that the plan uses."""
        return 0.0 if self.distribution == "poisson" else self.persistence or 0.0

    def limits(self) -> list[Limits]:
        """The limits in the user's units: one for all periods, or one for each."""
        most = self.max_order if isinstance(self.max_order, tuple) else [self.max_order]
        return [Limits.of(self.min_order, one, self.pack_size) for one in most]


def checked(name: str, value: Any) -> Any:
    """One setting's value, or a ValueError that names it."""
    if name == "distribution":
        return checks.one_of(name, value, ["auto", *SHORTAGES])
    if name == "on_order":
        due = enumerate(checks.as_list(name, value), 1)
        return tuple(checked(f"on_order_{t}", units) for t, units in due)
    if name == "max_order" and checks.is_sequence(value):
        most = enumerate(checks.as_list(name, value), 1)
        return tuple(checks.limit(f"max_order in period {t}", units) for t, units in most)
    if name == "allowed_reviews":
        return read_calendar(value)
    if name == "ongoing":
        if not isinstance(value, bool | np.bool_):
            raise ValueError(f"ongoing must be True or False, not {checks.shown(value)}")
        return bool(value)
    if name == "persistence":
        if not 0 <= (share := checks.signed_number(name, value)) <= 1:
            raise ValueError(f"persistence must be from 0 to 1, not {share:g}")
        return share
    if name in _CHECKS:
        return _CHECKS[name](name, value)
    if name == "cv" or name.endswith("_cost"):
        return checks.number(name, value)
    return checks.whole_number(name, value, _LEAST.get(name, 0))


_LEAST = {"initial_inventory": None, "unit": 1, "pack_size": 1}
_CHECKS = {
    "fill_rate": checks.share,
    "discount": checks.share,
    "salvage_value": checks.signed_number,
    "max_order": checks.limit,
}


def checked_shared(given: Mapping[str, Any], has_items: bool) -> dict[str, Any]:
    """The values that are given for all items. Without an item table they must be complete."""
    shared = {name: checked(name, value) for name, value in given.items() if value is not None}
    if not has_items:
        if absent := missing(shared):
            raise ValueError(f"give {', '.join(absent)}, for all items or in a table with items=")
        Settings(**shared)  # refuses settings that contradict each other
    return shared


def checked_effort(tolerance: float, max_width: int, workers: int) -> dict[str, Any]:
    """The options for `solve`."""
    if checks.whole_number("workers", workers, minimum=-1) == 0:
        raise ValueError("workers must be at least 1, or -1 for one per core, not 0")
    return {
        "tolerance": checks.number("tolerance", tolerance),
        "max_width": checks.whole_number("max_width", max_width, minimum=1),
    }


def missing(values: Mapping[str, Any]) -> list[str]:
    """The settings that have no default and no value."""
    absent = [name for name in ("order_cost", "review_cost", "holding_cost") if name not in values]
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
