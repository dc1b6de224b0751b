"""The cells of an item table to settings, in single units and in the forecast's periods."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsslib.planner.planning.settings import PERIOD_LENGTHS, checked
from rsslib.planner.questions import answer
from rsslib.planner.tables.cells import quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, numbers_in
from rsslib.planner.tables.names import PERIOD
from rsslib.planner.tables.schema import Layout, Role
from rsslib.planner.tables.table import Array, Field
from rsslib.planner.tables.units import (
    WORKDAYS,
    Unit,
    stated_unit,
    unit_columns,
    unit_in,
    unit_of,
    units_by_row,
)

Rows = dict[str, dict[str, Any]]  # the settings of each item
_NUMBER_AND_UNIT = re.compile(r"([$€£¥￥₹]?) ?([-−(]?[\d.,].*?\d?\)?-?) ?([^\d.,()\s-][^\d]*)?")
_NO_VALUE = ("", "-", "–", "n/a", "na", "none", "not stocked")
_ZERO_FOR_NONE = ("shelf_life", "selling_price")  # as stock systems write it
_ROUNDED_UP = ("lead_time", "min_order", "backlog", "reserved")  # a late order cannot serve a start
_CHOICES = {  # the units to offer
    "time": ("days", "weeks", "months", "periods"),
    "rate": ("per period", "per year"),
    "price": ("per unit",),
    "money": ("per order",),
    "share": ("percent", "1"),
    "count": ("units",),
    "pack": ("units",),
}


class Context(NamedTuple):
    """What a unit is converted by."""

    period_days: float | None
    pack_size: int | None  # the shared one


def read_settings(layout: Layout, roles: list[Role], items: Items, context: Context) -> Rows:
    """By the table's own names. A row that cannot be read goes into the faults of `items`."""
    table, names = layout.table, layout.fields("item")[0]
    items.blame_overlong_rows(names)
    if not PERIOD.among(table.header, layout.options) and not layout.roles.get("due"):
        is_first = np.isin(np.arange(len(items.codes)), np.unique(items.codes, True)[1])
        items.blame(~is_first, names, "this item already has a row.")
    roles = sorted(roles, key=lambda role: role.name != "pack_size")  # which others may need
    fields = [Field.of(table, layout.roles[role.name]) for role in roles]
    parted = [_without_units(x, role.measure) for x, role in zip(fields, roles, strict=True)]
    read = numbers_in([field for field, _ in parted], items.in_use, layout.options)

    rows: Rows = {name: {} for name in items.names}
    for role, field, (_, own), (numbers, _) in zip(roles, fields, parted, read, strict=True):
        units = _units(layout, role, own, numbers > 0, context) if role.measure else own
        is_none = (numbers == 0) & (role.name in _ZERO_FOR_NONE)
        for record in np.flatnonzero(field.holds(_has_a_value) & ~is_none).tolist():
            row = rows[item := items.names[items.codes[record]]]
            known = Context(context.period_days, row.get("pack_size", context.pack_size))
            try:
                value = _value(role, field.cell(record), numbers[record], units[record], known)
                if row.setdefault(role.name, value) != value:
                    raise ValueError("it differs from this item's earlier row.")
            except ValueError as error:
                items.faults.setdefault(item, f"{field.where(record)}: {error}")
    return rows


def _has_a_value(cell: object) -> bool:
    return text_of(cell).casefold() not in _NO_VALUE


def _without_units(field: Field, measure: str) -> tuple[Field, list[Unit]]:
    """The field with only its numbers, and each row's own unit, as in 10 days or $30."""
    numbers, units = field.cells.astype(object) if measure else np.ones(len(field.cells)), []
    for n, cell in enumerate(numbers):
        found = _NUMBER_AND_UNIT.fullmatch(text_of(cell)) if isinstance(cell, str) else None
        numbers[n] = found[2] if found else cell
        units.append(unit_in(found[1] + (found[3] or "")) if found else Unit())
    return replace(field, cells=numbers.astype(object)), [units[code] for code in field.codes]


def _units(
    layout: Layout, role: Role, own: list[Unit], is_positive: Array, context: Context
) -> list[Unit]:
    """The unit of each row: its own, or else its column's. One that is unclear is a question."""
    (column,), measure, days = layout.roles[role.name], role.measure, context.period_days
    usual, heading = unit_of(layout, column, measure), layout.table.heading(column)
    if unit_columns(layout, column):
        usual, own = Unit(), units_by_row(layout, column, measure)
    is_bare = np.array([unit.words <= {"money"} and unit.times == 1 for unit in own])
    is_said = stated_unit(layout, column) or heading.casefold() == role.name or days == 1
    lacks_time = measure == "time" and not usual.time and not is_said
    lacks_pack = "case" in usual.words and not (layout.roles["pack_size"] or context.pack_size)
    if (is_bare & is_positive).any() and (lacks_time or lacks_pack or not usual.suits(measure)):
        answers = [layout.in_unit(column, unit) for unit in _CHOICES[measure]]
        answers += [layout.in_unit(column, WORKDAYS)] * (
            measure == "time" and "other" in usual.words
        )
        if role.name == "holding_cost" and "percent" in usual.words:
            naming = {"holding_rate": layout.table.name_of(column)}
            answers = [answer("it is a year's share of the purchase price", columns=naming)]
        what = f"In which unit is this {role.name}?" + " Cases need a pack size." * lacks_pack
        layout.ask_about(column, what, *answers, layout.ignoring(column, "it is something else"))
    units = [usual if bare else unit for unit, bare in zip(own, is_bare, strict=True)]
    words = {word for unit in {*units} for word in unit.words} - {"money", "period", "percent"}
    if measure != "share" and not days and Unit(frozenset(words)).time:
        layout.ask_about(
            column, "How long is a period? The periods have no dates.", *PERIOD_LENGTHS
        )
    if words and measure != "share":
        rounded = ", and rounded up to whole periods" * (role.name == "lead_time")
        unit = " and ".join(sorted(words))
        layout.assumed.append(f"{quoted(heading)} is converted from its unit ({unit}){rounded}.")
    return units


def _value(role: Role, cell: object, number: float, unit: Unit, context: Context) -> Any:
    days, pack = context
    name = "unit" if role.name == "planning_unit" else role.name
    if name == "distribution":
        return checked(name, re.sub("[ -]", "_", text_of(cell).lower()))
    if not role.measure:
        return checked(name, text_of(cell) if isinstance(cell, str) or name == "supplier" else cell)
    if np.isnan(number) or (number and not unit.suits(role.measure)):
        raise ValueError(why_not(cell, "a number in a known unit"))
    if number and "case" in unit.words and not pack:
        raise ValueError("it counts cases, but the item has no pack size.")
    if name == "discount" and not 0.5 <= number <= 1:
        raise ValueError(
            f"{quoted(cell)} is no discount per period, which is just below 1. If this column "
            "holds discounts on the price, ignore it."
        )
    number *= unit.factor(role.measure, days, pack or 1)
    if (role.measure == "count" or (name == "lead_time" and unit.time)) and number > 0:
        number = math.ceil(number - 1e-9) if name in _ROUNDED_UP else math.floor(number + 1e-9)
    return checked(name, number)
