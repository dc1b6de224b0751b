"""From one plan to the next: what is on its way, and whether last time's orders have turned up.

A plan's `RECORD` has what it started from and what it ordered. It is a stored format.
"""

import json
import os
import shutil
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import anything, as_typed, check_fields, named, option
from rsslib.planner.planning.item_table import ItemTable
from rsslib.planner.planning.model import Item
from rsslib.planner.planning.open_orders import arrivals_in, open_order_layout
from rsslib.planner.questions import answer, ask
from rsslib.planner.tables import Source
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed
from rsslib.planner.tables.options import a_dict, side_table

RECORD, VERSION = "record.json", 1
ByName = dict[str, Item]


@dataclass(frozen=True, kw_only=True)
class Routine:
    open_orders: Source | None = option(
        None, anything, help="a file with a row for each open order: item, quantity and due date"
    )
    open_order_options: Mapping[str, Any] | None = option(
        None, a_dict, help="how to read that file"
    )
    previous: str | os.PathLike[str] | None = option(
        None, anything, help="the folder of the earlier plans, to check their orders against"
    )
    carry_forward: bool = option(
        False, anything, help="work out the stock and the open orders from the last plan"
    )
    stock_checked: str | None = option(
        None, anything, help="the period for which the stock is right, whatever the last plan says"
    )

    def __post_init__(self) -> None:
        check_fields(self)
        if self.carry_forward and self.previous is None:
            raise ValueError("carry_forward needs previous=, the folder of the earlier plans.")


class Recorded(NamedTuple):
    """One item in a plan's record."""

    periods: list[str]
    mean: list[float]
    sd: list[float]
    stock: int
    on_order: list[int]
    ordered: int
    lead_time: int


def record_of(items: ByName, ordered: Mapping[str, int], sds: Mapping[str, Any]) -> str:
    entries = {}
    for name, units in ordered.items():
        mean, _, settings, labels, _ = items[name]
        forecast = labels.astype(str).tolist(), mean.round(2).tolist(), sds[name].round(2).tolist()
        stock, due = settings.initial_inventory, list(settings.on_order)
        entries[name] = Recorded(*forecast, stock, due, units, settings.lead_time)._asdict()
    return json.dumps({"version": VERSION, "items": entries}, ensure_ascii=False)


def set_aside(folder: Path, record: str) -> None:
    """Copy a kept plan of the same period into a folder of its own, if the new one differs."""
    if (folder / RECORD).exists() and (folder / RECORD).read_bytes() != record.encode():
        copy = next(x for n in count(1) if not (x := folder / f"earlier-{n}").exists())
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("earlier-*", ".*"))
        doubt = "Are the latest sales missing?"
        warnings.warn(
            f"This period had another plan, which is now in {copy}. {doubt}", stacklevel=3
        )


def with_supply(
    items: ByName,
    routine: Routine,
    item_table: ItemTable,
    catalogue: Catalogue,
    sold: pd.DataFrame | None,
) -> tuple[ByName, dict[str, str], list[str]]:
    """The items with their open orders, or with what the last plan left; faults; and notes."""
    items, faults, notes = dict(items), dict[str, str](), list[str]()
    lists = {"item_options": item_table.open_orders} if item_table.open_orders else {}
    with side_table("open_order_options", routine.open_order_options) as options:
        source = routine.open_orders
        if source is not None and (layout := open_order_layout(source, options, catalogue)):
            lists["open_order_options"] = layout, options
    for keyword, (layout, options) in lists.items():
        with side_table(keyword, None):
            arrivals, bad = arrivals_in(layout, options, catalogue, items)
        notes += [note for note in layout.assumed if note not in item_table.notes]
        for name, due in arrivals.items():
            if any(items[name].settings.on_order):
                bad[name] = (
                    f"it has orders in {named('open_orders')} and in on_order. Give them once."
                )
            items[name] = _changed(items[name], on_order=due)
        faults |= bad
    items = {name: item for name, item in items.items() if name not in faults}
    earlier = _last_record(routine, items) if routine.previous and items else {}
    if routine.carry_forward:
        items = _carried_forward(items, earlier, sold, routine)
        start = next(iter(earlier.values()))[0].periods[0]
        basis = "its forecast" if sold is None else "the sales since"
        notes.append(
            f"The stock and open orders of {len(earlier):,} item(s) are worked out from the plan "
            f"of {start} and {basis}. That assumes that its orders were placed, with no top-up."
        )
    elif doubts := _disagreements(items, earlier, sold):
        _ask_for_a_check(str(routine.previous), " ".join(doubts), items, routine)
    return items, faults, notes


def _ask_for_a_check(where: str, what: str, items: ByName, routine: Routine) -> None:
    """The answer names today's period, so it cannot silence a later week's question."""
    today = min(item.labels[:1].astype(str)[0] for item in items.values())
    if str(routine.stock_checked) != today:
        checked = answer("you have checked the stock and the open orders", stock_checked=today)
        ask(where, what, checked)


def _changed(item: Item, **settings: Any) -> Item:
    return item._replace(settings=replace(item.settings, **settings))


Earlier = dict[str, tuple[Recorded, int]]  # with the periods that have passed since


def _last_record(routine: Routine, items: ByName) -> Earlier:
    """The latest plan, in the folder or one inside it, that began before today and reaches it."""
    today = {name: item.labels[:1].astype(str)[0] for name, item in items.items()}
    folder, found = Path(routine.previous or "").expanduser(), []
    for file in [*folder.glob(RECORD), *folder.glob(f"[!.]*/{RECORD}")]:
        try:
            stored = json.loads(file.read_bytes())
            if stored["version"] != VERSION:
                raise ValueError(f"it has version {stored['version']}, which needs a newer rsslib")
            entries = {name: Recorded(**entry) for name, entry in stored["items"].items()}
            known = {x: one for x, one in entries.items() if today.get(x) in one.periods[1:]}
        except (ValueError, KeyError, TypeError, AttributeError, OSError) as error:
            _ask_for_a_check(
                str(file), f"This plan's record cannot be read ({error}).", items, routine
            )
            continue
        if known:
            found.append({x: (one, one.periods.index(today[x])) for x, one in known.items()})
    return min(found, key=lambda plan: min(passed for _, passed in plan.values()), default={})


def _sold_since(name: str, last: Recorded, passed: int, sold: pd.DataFrame | None) -> float:
    """The recorded sales, or the forecast where there are none."""
    forecast = np.array(last.mean[:passed])
    if sold is None or len(sold) < passed:
        return float(forecast.sum())
    sales = sold[name].to_numpy()[-passed:]
    return float(np.where(np.isnan(sales), forecast, sales).sum())


def _expected(last: Recorded, passed: int, units_sold: float, item: Item) -> tuple[int, list[int]]:
    """Today's stock and arrivals, if the last plan's order was placed and all came on time."""
    due = [*last.on_order, *[0] * (max(last.lead_time, passed) + 1)]
    due[last.lead_time] += last.ordered
    stock, due = last.stock + sum(due[:passed]) - round(units_sold), due[passed:]
    if stock < 0 and item.settings.loses_sales:
        # Goods that are due today may have come, and been sold, during the last period.
        stock, due[0] = 0, max(due[0] + stock, 0)
    return stock, np.trim_zeros(due, "b")


def _carried_forward(
    items: ByName, earlier: Earlier, sold: pd.DataFrame | None, routine: Routine
) -> ByName:
    if not earlier:
        raise ValueError(
            f"{named('carry_forward')} found no earlier plan in {routine.previous} that reaches "
            "this period. Add the latest sales, or give the stock and pass "
            f"{as_typed('carry_forward', False)}."
        )
    if routine.open_orders is not None:
        raise ValueError(f"give {named('carry_forward')} or {named('open_orders')}: not both.")
    for name, (last, passed) in earlier.items():
        stock, due = _expected(last, passed, _sold_since(name, last, passed, sold), items[name])
        items[name] = _changed(items[name], initial_inventory=stock, on_order=tuple(due))
    return items


def _disagreements(items: ByName, earlier: Earlier, sold: pd.DataFrame | None) -> list[str]:
    """Where today's stock and open orders are not what the last plan leads to."""
    doubts = []
    sales = {name: _sold_since(name, *earlier[name], sold) for name in earlier}
    stocks = {name: items[name].settings.initial_inventory for name in earlier}
    is_stale = all(stocks[name] == last.stock for name, (last, _) in earlier.items())
    if is_stale := is_stale and any(stocks[name] > 0 and sales[name] >= 1 for name in earlier):
        doubts.append(
            "Every item has the same stock as in the last plan. Give today's, or work it out with "
            f"{as_typed('carry_forward', True)}."
        )
    missing, doubled = {}, []
    for name, (last, passed) in earlier.items():
        # Without the sales, allow for a demand above the forecast.
        doubt = float(np.linalg.norm(last.sd[:passed])) if sold is None else 0
        stock, due = _expected(last, passed, sales[name] + doubt, items[name])
        held = max(stocks[name] - sales[name], min(stock, 0)) if is_stale else stocks[name]
        absent = stock + sum(due) - held - sum(items[name].settings.on_order)
        if (goods := last.ordered or sum(due)) and absent >= goods / 2:
            missing[name] = last.periods[0]
        elif (
            goods
            and sold is not None
            and min(-absent, sum(items[name].settings.on_order)) >= goods * 0.75
        ):
            doubled.append(name)
    if doubled:
        doubts.append(
            f"The stock and open orders of {listed(doubled, 10)} are well above what the last plan "
            "implies. If goods have arrived, take them out of the open orders."
        )
    if missing:
        doubts.append(
            f"The plan of {min(missing.values())} ordered or awaited goods that now appear neither "
            f"in stock nor on order: {listed(missing, 10)}. If they are on their way, list them in "
            f"{as_typed('open_orders')}, or they may be ordered twice."
        )
    return doubts
