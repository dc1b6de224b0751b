"""The cells of an item table to settings, in single units and in the forecast's periods."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rsslib.planner.planning.settings import checked
from rsslib.planner.questions import Finding, Questions, answer
from rsslib.planner.tables.cells import quoted, text_of, why_not
from rsslib.planner.tables.columns import Items, decimal_mark, read_numbers
from rsslib.planner.tables.names import PERIOD
from rsslib.planner.tables.schema import Layout, Role, is_among
from rsslib.planner.tables.table import Array, Field
from rsslib.planner.tables.units import Unit, ask_for_unit, saying, stated_unit, unit_in, unit_of

Rows = dict[str, dict[str, Any]]  # the settings of each item
_NUMBER_AND_UNIT = re.compile(r"([$€£¥￥₹]?) ?([-−(]?[\d.,].*?\d?\)?-?) ?([^\d.,()\s-][^\d]*)?")
_NO_VALUE = "na none notstocked"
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


def read_settings(
    layout: Layout, roles: list[Role], items: Items, days: float | None, shared: Mapping[str, Any]
) -> Rows:
    """By the table's own names. A row that cannot be read goes into the faults of `items`."""
    table, options, (names, *_) = layout.table, layout.options, layout.fields("item")
    items.blame_overlong_rows(names)
    if not PERIOD.among(table.header, options) and not layout.roles.get("due"):
        is_first = np.isin(np.arange(len(items.codes)), np.unique(items.codes, True)[1])
        items.blame(~is_first, names, "this item already has a row.")
    fields = {role: Field.of(table, layout.roles[role.name]) for role in roles}
    parted = {role: _without_units(field) for role, field in fields.items() if role.measure}
    mark = options.decimal or decimal_mark((x for x, _ in parted.values()), items.in_use)
    has_packs = "pack_size" in {*shared, *(role.name for role in roles)}

    rows: Rows = {name: {} for name in items.names}
    found = list[Finding]()
    for role in sorted(roles, key=lambda role: role.name != "pack_size"):  # which others may need
        field = fields[role]
        numbers, units = np.ones(len(field.codes)), [Unit()] * len(field.cells)
        if role.measure:
            numbers = read_numbers(parted[role][0], mark, strict=options.decimal is not None)[0]
            try:
                units = _units(layout, role, parted[role][1], numbers, field, days, has_packs)
            except Questions as stop:
                found += stop.findings
                continue
        is_none = (numbers == 0) & (role.name in _ZERO_FOR_NONE)
        for record in np.flatnonzero(field.holds(_has_a_value) & ~is_none).tolist():
            row, unit = rows[item := items.names[items.codes[record]]], units[field.codes[record]]
            try:
                pack = row.get("pack_size", shared.get("pack_size"))
                value = _value(role, field.cell(record), numbers[record], unit, days, pack)
                if row.setdefault(role.name, value) != value:
                    raise ValueError("it differs from this item's earlier row.")
            except ValueError as error:
                items.faults.setdefault(item, f"{field.where(record)}: {error}")
    if found:
        raise Questions(found)
    return rows


def _has_a_value(cell: object) -> bool:
    return text_of(cell) not in ("", "-", "–") and not (
        is_among(_NO_VALUE, cell) and "#" not in text_of(cell)
    )


def _without_units(field: Field) -> tuple[Field, list[str]]:
    """The field with only its numbers, and the unit that each cell had, as in 10 days or $30."""
    found = [
        _NUMBER_AND_UNIT.fullmatch(text_of(x)) if isinstance(x, str) else None for x in field.cells
    ]
    numbers = [x[2] if x else cell for x, cell in zip(found, field.cells, strict=True)]
    units = [x[1] + (x[3] or "") if x else "" for x in found]
    return replace(field, cells=np.array(numbers, dtype=object)), units


def _units(
    layout: Layout,
    role: Role,
    in_cells: list[str],
    numbers: Array,
    field: Field,
    days: float | None,
    has_packs: bool,
) -> list[Unit]:
    """The unit of each distinct cell: its own, or else its column's."""
    (column,), measure = field.columns, role.measure
    usual, own = unit_of(layout, column, measure), list(map(unit_in, in_cells))
    units = [Unit((x.words - {"money"} or usual.words) | x.words, usual.times) for x in own]
    bare = (numbers > 0) & ~np.array([bool(x.words - {"money"}) for x in own])[field.codes]
    is_said = stated_unit(layout, column) or role.name in layout.options.chosen
    is_own_name = text_of(layout.table.header[column]).casefold() == role.name
    is_vague = (
        measure == "time" and not usual.time and not is_said and not is_own_name and days != 1
    )
    if bare.any() and (
        is_vague or not usual.suits(measure) or ("case" in usual.words and not has_packs)
    ):
        answers = [saying(layout, column, x, f"it counts {x}") for x in _CHOICES[measure]]
        if role.name == "holding_cost" and "percent" in usual.words:
            naming = {"holding_rate": layout.table.name_of(column)}
            answers = [answer("it is a year's share of the purchase price", columns=naming)]
        what = f"In which unit is this {role.name}?"
        what += " For cases, add the pack size." * ("case" in usual.words and not has_packs)
        ask_for_unit(
            layout, column, what, *answers, layout.ignoring(column, "it is something else")
        )
    if measure != "share" and not days and any(x.time not in (None, "period") for x in units):
        lengths = {"week": 7, "day": 1, "month": 31}
        answers = [answer(f"a period is a {name}", period_days=x) for name, x in lengths.items()]
        ask_for_unit(layout, column, "How long is a period? The demand has no dates.", *answers)
    if words := {word for unit in units for word in unit.words} - {"money", "period", "percent"}:
        rounded = ", and rounded up to whole periods" * (role.name == "lead_time")
        heading, unit = quoted(layout.table.heading(column)), " and ".join(sorted(words))
        layout.assumed.append(f"{heading} is converted from its unit ({unit}){rounded}.")
    return units


def _value(
    role: Role, cell: object, number: float, unit: Unit, days: float | None, pack: int | None
) -> Any:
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
