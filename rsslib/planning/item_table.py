"""The table of costs, lead times and stock by item, read as a forecast file is."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rsslib import checks
from rsslib.forecast import Reading
from rsslib.forecast.cells import key_of, quoted, text_of, why_not
from rsslib.forecast.grid import Field, Grid, Row
from rsslib.forecast.header import data_rows
from rsslib.forecast.items import Items, name_of
from rsslib.forecast.names import columns_for, columns_named
from rsslib.forecast.numbers import decimal_mark, read_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.sources import Source, load
from rsslib.planning.headings import NAMES, setting_columns, setting_of, translations
from rsslib.planning.lead_times import in_periods
from rsslib.planning.settings import checked

OPTIONS = ("sheet", "header_row", "columns", "encoding", "decimal", "period_days")
_TIMES = r"(?i)\b(days?|weeks?|months?|years?)\b"
_CURRENCY = re.compile(r"[$€£¥￥₹](?=\s*[-\d.,])|(?<=\d)\s*[$€£¥￥₹元]")
Rows = dict[str, dict[str, Any]]  # the settings of each item


def read_item_table(
    source: Source, file_options: Mapping[str, Any], reading: Reading, is_forecast: bool = False
) -> tuple[Rows, dict[str, str]]:
    """The settings that each item's row gives, and the fault of each row that has one.

    What was assumed of the headings is added to the reading.
    """
    for name in file_options:
        checks.one_of("a key of item_options", name, OPTIONS)
    try:
        return _read(source, dict(file_options), reading, is_forecast)
    except ValueError as error:
        if re.search(f"({'|'.join(OPTIONS)})=", str(error)):
            raise ValueError(f"{error} For the item table, this goes in item_options.") from None
        raise


def _read(
    source: Source, given: dict[str, Any], reading: Reading, is_forecast: bool
) -> tuple[Rows, dict[str, str]]:
    chosen, days = given.pop("columns", None) or {}, given.pop("period_days", None)
    if not isinstance(chosen, Mapping):
        raise ValueError("columns= must be a dict, such as {'lead_time': 'Wait'}.")
    if days is not None and not checks.number("period_days", days):
        raise ValueError("period_days= must be above 0.")
    options = Options(**given, columns={"item": chosen["item"]} if "item" in chosen else None)
    chosen = {name: heading for name, heading in chosen.items() if name != "item"}

    def score(row: Row) -> int:
        has_setting = columns_named([*chosen.values()], row) or any(map(setting_of, row.values()))
        return 2 * bool(has_setting and _key_columns(row, options, reading))

    grid = load(source, options, score, labels=set)
    if not score(grid.header):
        raise ValueError(
            f"{grid.name}: an item table needs a header with one column called item, and any of "
            f"{', '.join(NAMES)}, planning_unit and on_order_1, on_order_2, ... Name others as in "
            "columns={'item': 'Part', 'lead_time': 'Wait'}."
        )
    keys = _key_columns(grid.header, options, reading)
    in_forecast = [name for names in reading.columns.values() for name in names if is_forecast]
    taken = [n for n in grid.header if n in keys or grid.heading(n) in in_forecast]
    columns = setting_columns(grid, taken, chosen)
    reading.assumed.extend(translations(grid, columns))
    grid = data_rows(grid, keys[0], [*keys, *columns.values()], has_totals=False)
    rows, faults = _settings(grid, keys, columns, options, days or reading.period_days)
    return _by_forecast_item(rows, faults, [grid.header[n] for n in keys], reading)


def _key_columns(header: Row, options: Options, reading: Reading) -> list[int]:
    usual, keys = columns_for("item", header, options), reading.columns.get("item", [])
    if options.columns:
        return usual
    if len(usual) == 1 and (not reading.keys or key_of(header[usual[0]]) == "item" not in keys):
        return usual
    return [n for key in keys for n in columns_named(key, header)[:1]] or usual[: len(usual) == 1]


def _settings(
    grid: Grid, keys: list[int], columns: dict[str, int], options: Options, days: float | None
) -> tuple[Rows, dict[str, str]]:
    items = Items(names := [Field.of(grid, [n]) for n in keys])
    items.blame_overlong_rows(names[0])
    if not columns_for("period", grid.header, options):  # a long forecast repeats its items
        is_first = np.isin(np.arange(len(items.codes)), np.unique(items.codes, True)[1])
        items.blame(~is_first, names[0], "this item already has a row.")
    fields = {name: Field.of(grid, [n]) for name, n in columns.items()}
    fields |= {name: _amounts(x) for name, x in fields.items() if name.endswith(("cost", "value"))}
    numeric = (field for name, field in fields.items() if name != "allowed_reviews")
    mark = options.decimal or decimal_mark(numeric, items.live)

    rows: Rows = {name: {} for name in items.names}
    for name, field in fields.items():
        numbers, is_empty = read_numbers(field, mark, strict=options.decimal is not None)
        heading = text_of(grid.header[columns[name]])
        if name == "lead_time" and "year" not in heading.lower():
            numbers = in_periods(field, numbers, mark, days)
        elif re.search(_TIMES, heading) and name in NAMES:
            place = f"{grid.where(None, columns[name])}: {quoted(heading)}"
            warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        for record in np.flatnonzero(~is_empty).tolist():
            item, cell, number = (
                items.names[items.codes[record]],
                field.cell(record),
                numbers[record],
            )
            try:
                if rows[item].setdefault(name, value := _value(name, cell, number)) != value:
                    raise ValueError("it differs from this item's earlier row.")
            except ValueError as error:
                items.faults.setdefault(item, f"{field.where(record)}: {error}")
    return {item: _with_supply(row) for item, row in rows.items()}, items.faults


def _amounts(field: Field) -> Field:
    """The cells without the currency that a spreadsheet's format adds."""
    plain = [_CURRENCY.sub("", x) if isinstance(x, str) else x for x in field.cells]
    return replace(field, cells=np.array(plain, dtype=object))


def _value(name: str, cell: object, number: float) -> Any:
    if name == "distribution":
        return checked(name, re.sub("[ -]", "_", text_of(cell).lower()))
    if name == "allowed_reviews":
        return checked(name, text_of(cell) if isinstance(cell, str) else cell)
    if name == "fill_rate" and (share := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", text_of(cell))):
        return checked(name, float(share[1].replace(",", ".")) / 100)
    if np.isnan(number):
        raise ValueError(why_not(cell, "a number"))
    if name == "discount" and not 0.5 <= number <= 1:
        raise ValueError(
            f"{quoted(cell)} is no discount per period, which is just below 1. If this column "
            "holds discounts on the price, rename it."
        )
    return checked(name, number)


def _with_supply(row: dict[str, Any]) -> dict[str, Any]:
    """The row with its backlog in the stock, and its orders on their way as one list."""
    if backlog := row.pop("backlog", 0):
        row["initial_inventory"] = row.get("initial_inventory", 0) - backlog
    if due := {int(name[9:]): row.pop(name) for name in list(row) if name.startswith("on_order_")}:
        last = max((period for period, units in due.items() if units), default=0)
        row["on_order"] = tuple(due.get(period, 0) for period in range(1, last + 1))
    return row


def _by_forecast_item(
    rows: Rows, faults: dict[str, str], headings: list[object], reading: Reading
) -> tuple[Rows, dict[str, str]]:
    """Give a row that has only some of the keys, such as the product, to each item with them."""
    shared = [key for key in reading.keys if key_of(key) in map(key_of, headings)]
    if len(shared) in (0, len(reading.keys)) or rows.keys() & set(reading.forecast["item"]):
        return rows, faults
    if any(row.keys() & {"initial_inventory", "on_order"} for row in rows.values()):
        doubt = (
            f"The item table lacks a key, so every item of one {shared[0]} gets its whole stock."
        )
        warnings.warn(doubt, stacklevel=2)
    items = reading.forecast.drop_duplicates("item").set_index("item")[shared]
    parts = {str(item): name_of(*key) for item, *key in items.itertuples()}
    parts = {item: part for item, part in parts.items() if part in rows}
    parts |= {part: part for part in rows.keys() - parts.values()}
    return (
        {item: rows[part] for item, part in parts.items()},
        {item: faults[part] for item, part in parts.items() if part in faults},
    )
