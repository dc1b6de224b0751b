"""The columns that an item table may have: each setting's usual headings, and what it counts."""

import re
from collections.abc import Collection
from dataclasses import fields

from rsslib.planner.planning.settings import Settings
from rsslib.planner.tables.cells import key_of
from rsslib.planner.tables.kinds import RowKind
from rsslib.planner.tables.names import NOT_STOCKED
from rsslib.planner.tables.schema import Role, is_among
from rsslib.planner.tables.table import Row
from rsslib.planner.tables.units import with_any_unit

_QTY = "(qty|quantity|units|stock|inventory)"
_SETTINGS = {  # what each counts, and what stock systems call it
    "initial_inventory": (
        "count",
        "openingstock onhand stockonhand stock",
        f"{_QTY}(onhand|instock) onhand{_QTY} instock inventory stock(level|qty|quantity) soh qoh "
        "(current|opening|starting|beginning|initial|end|ending)(stock|inventory) "
        "actual(qty|quantity|stock) bestand lagerbestand",
    ),
    "backlog": ("count", "backorders? backorder(ed)?(qty|quantity)?"),
    "reserved": ("count", f"{_QTY}?(reserved|allocated|committed|reserviert){_QTY}? reservations?"),
    "lead_time": ("time", "(supplier|vendor|replenishment)?(lead|delivery)time lt lead lieferzeit"),
    "shelf_life": ("time", "haltbarkeit"),
    "min_order": ("count", "moq (min|minimum)order(qty|quantity|size)?"),
    "max_order": ("count", "(max|maximum)order(qty|quantity|size)?"),
    "pack_size": (
        "pack",
        "case(pack|size|qty) pack(qty|quantity) unitsper(case|pack) ordermultiple",
    ),
    "planning_unit": ("pack",),  # since a column called "unit" usually holds "kg" or "box"
    "order_cost": ("money", "(ordering|setup|fixedorder)cost costperorder"),
    "review_cost": ("money",),
    "delivery_cost": ("money", "(delivery|freight|shipping)(charge|cost|fee)"),
    "min_order_value": ("money", "(min|minimum)order(value|amount) mov"),
    "unit_cost": ("price", "costperunit (purchase|buy|buying|cost)price purchasecost"),
    "selling_price": ("price", "(sales?|sell|retail)price"),
    "lost_sale_cost": ("price",),
    "salvage_value": ("price",),
    "final_backorder_cost": ("price",),
    "holding_cost": ("rate", "carryingcost"),
    "backorder_cost": ("rate",),
    "holding_rate": ("share", "(holding|carrying)(cost)?rate"),
    "supplier": ("", "(supplier|vendor)(name)? lieferant", "(supplier|vendor)(id|code|no|number)"),
    "allowed_reviews": ("",),
    "distribution": ("",),
}
_OTHERS = {x.name for x in fields(Settings)} - {*_SETTINGS, "on_order", "unit", "ongoing"}
_SETTINGS |= dict.fromkeys(sorted(_OTHERS), ("share",))
_ARRIVING = "(?:onorder|intransit)(?:w|week)?0*({})"

STOCKED = RowKind(
    "an item to plan",
    NOT_STOCKED,
    "(is)?(active|aktiv|enabled|live|published|stocked)",
)
# A setting's own name counts first.
ROLES = [
    Role(
        name,
        tuple(with_any_unit(x, measure) for x in (key_of(name), *usual)),
        f"the setting {name}",
        measure=measure,
    )
    for name, (measure, *usual) in _SETTINGS.items()
]


def arriving(period: int) -> Role:
    about = f"due in period {period}"
    return Role(f"on_order_{period}", (_ARRIVING.format(period),), about, measure="count")


def roles_in(header: Row, chosen: Collection[str] = ()) -> list[Role]:
    """The settings, with one for each period in which a heading or the user has goods arrive."""
    keys = map(key_of, (*header.values(), *chosen))
    found = filter(None, map(re.compile(_ARRIVING.format(r"[1-9]\d{0,3}")).fullmatch, keys))
    return ROLES + list(map(arriving, sorted({int(one[1]) for one in found})))


def is_a_setting(heading: object) -> bool:
    return any(is_among(" ".join(role.headings), heading) for role in roles_in({1: heading}))
