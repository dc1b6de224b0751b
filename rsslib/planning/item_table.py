"""The table of costs, lead times and stock by item, read as a forecast file is."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

import numpy as np

from rsslib import checks
from rsslib.forecast.cells import key_of, quoted, text_of, why_not
from rsslib.forecast.faults import Items
from rsslib.forecast.grid import HEADER_SEARCH_ROWS, Field, Grid
from rsslib.forecast.header import columns_for, listed
from rsslib.forecast.numbers import decimal_mark, read_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.records import check_row_lengths
from rsslib.forecast.sources import Source, load
from rsslib.planning.settings import Settings, checked
from rsslib.problem import EXTENSIONS

_NAMES = [x.name for x in fields(Settings) if x.name not in ("on_order", "unit", "ongoing")]
# A column called "unit" usually holds "kg" or "box", so the lot has a longer name here.
_SETTINGS = {key_of(name): name for name in _NAMES} | {"planningunit": "unit"}
_SETTINGS |= dict.fromkeys(("openingstock", "onhand", "stockonhand", "stock"), "initial_inventory")
# A heading that is merely like one of these, such as "discounts", may well mean something else.
_OPTIONAL = (*EXTENSIONS, "fill_rate")


def read_item_table(
    source: Source, file_options: Mapping[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """The settings that each item's row gives, and the fault of each row that has one."""
    for name in file_options:
        checks.one_of("a key of item_options", name, ("sheet", "encoding", "decimal"))
    try:
        return _read(source, Options(**file_options))
    except ValueError as error:
        if re.search("(sheet|encoding|decimal)=", str(error)):
            raise ValueError(f"{error} For the item table, this goes in item_options.") from None
        raise


def _read(source: Source, options: Options) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    grid, item_column = _from_header(load(source, options), options)
    rows = np.arange(1, len(grid.cells))
    names = Field(grid, rows, np.full(len(rows), item_column))
    columns = {
        name: Field(grid, rows, np.full(len(rows), column))
        for name, column in _setting_columns(grid, item_column).items()
    }
    items = Items.read(names)
    check_row_lengths(names, items)
    is_repeat = ~np.isin(rows - 1, np.unique(items.codes, return_index=True)[1])
    items.blame(is_repeat, names, lambda _: "this item already has a row.")

    mark = options.decimal or decimal_mark(
        field for name, field in columns.items() if name != "allowed_reviews"
    )
    settings: dict[str, dict[str, Any]] = {name: {} for name in items.names}
    for name, field in columns.items():
        numbers = read_numbers(field, mark, strict=options.decimal is not None)
        for record, (cell, number) in enumerate(zip(field.cells, numbers, strict=True)):
            item = items.names[items.codes[record]]
            try:
                if text_of(cell):
                    _put(settings[item], name, cell, number)
            except ValueError as error:
                items.faults.setdefault(item, f"{field.where(record)}: {error}")
    return settings, items.faults


def _put(settings: dict[str, Any], name: str, cell: object, number: float) -> None:
    if name == "distribution":
        settings[name] = checked(name, re.sub("[ -]", "_", text_of(cell).lower()))
    elif name == "allowed_reviews":
        settings[name] = checked(name, text_of(cell) if isinstance(cell, str) else cell)
    elif name == "fill_rate" and (share := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", text_of(cell))):
        settings[name] = checked(name, float(share[1].replace(",", ".")) / 100)
    elif np.isnan(number):
        raise ValueError(why_not(cell, "a number"))
    elif name == "discount" and not 0.5 <= number <= 1:
        raise ValueError(
            f"{quoted(cell)} is no discount per period, which is just below 1. If this column "
            "holds discounts on the price, rename it."
        )
    elif name.startswith("on_order_"):
        due, period = list(settings.get("on_order", ())), int(name.removeprefix("on_order_"))
        if units := checked(name, number):
            due += [0] * (period - len(due))
            due[period - 1] = units
        settings["on_order"] = tuple(due)
    else:
        settings[name] = checked(name, number)


def _setting(heading: object) -> str | None:
    due = re.fullmatch(r"onorder0*([1-9]\d{0,3})", key_of(heading))
    return f"on_order_{due[1]}" if due else _SETTINGS.get(key_of(heading))


def _from_header(grid: Grid, options: Options) -> tuple[Grid, int]:
    for row, header in enumerate(grid.cells[: 1 if grid.is_frame else HEADER_SEARCH_ROWS]):
        item_columns = columns_for("item", list(header), options)
        if len(item_columns) == 1 and any(map(_setting, header)):
            if row + 1 == len(grid.cells):
                raise ValueError(f"{grid.name}: the item table has a header but no rows.")
            return grid.from_row(row), item_columns[0]
    raise ValueError(
        f"{grid.name}: an item table needs a header with one column called item, and any of "
        f"{', '.join(_NAMES)}, planning_unit and on_order_1, on_order_2, ..."
    )


def _setting_columns(grid: Grid, item_column: int) -> dict[str, int]:
    found: dict[str, int] = {}
    unused = []
    for column, heading in enumerate(grid.cells[0]):
        name, key = _setting(heading), key_of(heading)
        place = f"{grid.where(0, column)}: {quoted(heading)}"
        if name in found:
            raise ValueError(f"{place} gives {name} a second time.")
        if name:
            found[name] = column
            if re.search(r"(?i)\b(days?|weeks?|months?|years?)\b", text_of(heading)):
                warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        elif key.startswith("onorder"):
            raise ValueError(f"{place} needs the period of arrival: on_order_1, on_order_2, ...")
        elif near := get_close_matches(key, list(_SETTINGS), n=1, cutoff=0.8):
            doubt = f"{place} is no setting. Did you mean {_SETTINGS[near[0]]}?"
            if _SETTINGS[near[0]] not in _OPTIONAL:
                raise ValueError(doubt)
            warnings.warn(doubt, stacklevel=2)
        elif key and column != item_column:
            unused.append(heading)
    if unused:
        warnings.warn(f"{grid.name}: columns not used: {listed(unused)}.", stacklevel=2)
    return found
