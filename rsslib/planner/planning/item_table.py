"""The table of costs, lead times and stock by item, read as a forecast file is."""

import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rsslib import checks
from rsslib.parallel import set_to
from rsslib.planner.declaring import as_typed, flag_prefix, in_command, named
from rsslib.planner.planning.durations import lead_times, shelf_lives
from rsslib.planner.planning.headings import (
    COMMERCIAL,
    NAMES,
    dated_orders,
    item_columns,
    setting_columns,
    setting_of,
    translations,
)
from rsslib.planner.planning.settings import checked
from rsslib.planner.tables import Source, load
from rsslib.planner.tables.cells import key_of, quoted, text_of, why_not
from rsslib.planner.tables.columns import (
    Catalogue,
    Items,
    decimal_mark,
    name_of,
    read_numbers,
)
from rsslib.planner.tables.header import data_rows
from rsslib.planner.tables.names import columns_for, columns_named
from rsslib.planner.tables.options import FileOptions, Options
from rsslib.planner.tables.table import Field, Row, Table

OPTIONS = (*FileOptions.__dataclass_fields__, "period_days")
NO_FORECAST = "it is in the item table but not in the forecast."
_NAMES_A_TIME = r"(?i)\b(days?|weeks?|months?|years?)\b"
_CURRENCY = re.compile(r"[$€£¥￥₹](?=\s*[-\d.,])|(?<=\d)\s*[$€£¥￥₹元]")
Rows = dict[str, dict[str, Any]]  # the settings of each item


class ItemTable(NamedTuple):
    settings: Rows
    faults: dict[str, str]
    notes: list[str]  # on how it was read, for every item's plan
    period_days: float | None
    open_orders: Table | None = None  # itself, if it has quantities on order with their due dates


def read_item_table(
    source: Source | None,
    given: Mapping[str, Any] | None,
    catalogue: Catalogue,
    table: Table | None = None,
    used: Collection[str] = (),
) -> ItemTable:
    """The settings that each item's row gives, and the fault of each row that has one.

    If the source holds the forecast too, `table` has its cells, and `used` the forecast's headings.
    """
    if source is None:
        days = dict(given or {}).get("period_days")
        if set(given or ()) - {"period_days"}:
            doubt = f"item_options is not used, since there is no {as_typed('items')}."
            warnings.warn(doubt, stacklevel=2)
        return ItemTable({}, {}, [], _period_days(days, catalogue))
    for name in given or ():
        checks.one_of("a key of item_options", name, OPTIONS)
    try:
        with set_to(flag_prefix, "items_"):
            return _read(source, dict(given or {}), catalogue, table, used)
    except ValueError as error:
        if not in_command.get() and re.search(f"({'|'.join(OPTIONS)})=", str(error)):
            raise ValueError(f"{error} For the item table, this goes in item_options.") from None
        raise


def _read(
    source: Source,
    given: dict[str, Any],
    catalogue: Catalogue,
    table: Table | None,
    used: Collection[str],
) -> ItemTable:
    chosen = given.pop("columns", None) or {}
    days = _period_days(given.pop("period_days", None), catalogue)
    if not isinstance(chosen, Mapping):
        raise ValueError(f"{as_typed('columns')} must be a dict, such as {{'lead_time': 'Wait'}}.")
    options = Options(**given, columns={"item": chosen["item"]} if "item" in chosen else None)
    chosen = {name: heading for name, heading in chosen.items() if name != "item"}

    def score(row: Row) -> int:
        has_setting = columns_named([*chosen.values()], row) or any(map(setting_of, row.values()))
        return 2 * bool(has_setting and item_columns(row, options, catalogue))

    if not (table and score(table.header)):
        table = load(source, options, score, labels=set)
    if not score(table.header):
        raise ValueError(
            f"{table.name}: an item table needs a header with one column called item, and any of "
            f"{', '.join(NAMES)}, planning_unit and on_order_1, on_order_2, ... Name others as in "
            f"{as_typed('columns', {'item': 'Part', 'lead_time': 'Wait'})}."
        )
    keys = item_columns(table.header, options, catalogue)
    taken = [n for n in table.header if n in keys or table.heading(n) in used]
    dated = dated_orders(table)
    columns = setting_columns(table, taken + dated, chosen)
    table = data_rows(table, keys[0], [*keys, *columns.values()], has_totals=False)
    rows, faults = _settings(table, keys, columns, options, days)
    rows, faults = _by_forecast_item(rows, faults, [table.header[n] for n in keys], catalogue)
    orphans = dict.fromkeys(rows.keys() - set(catalogue.items["item"]), NO_FORECAST)
    return ItemTable(
        rows, orphans | faults, translations(table, columns), days, table if dated else None
    )


def _period_days(given: Any, catalogue: Catalogue) -> float | None:
    if given is not None and not checks.number(named("period_days"), given):
        raise ValueError(f"{as_typed('period_days')} must be above 0.")
    return given or catalogue.period_days


def _settings(
    table: Table, keys: list[int], columns: dict[str, int], options: Options, days: float | None
) -> tuple[Rows, dict[str, str]]:
    items = Items(names := [Field.of(table, [n]) for n in keys])
    items.blame_overlong_rows(names[0])
    if not columns_for("period", table.header, options):  # a long forecast repeats its items
        is_first = np.isin(np.arange(len(items.codes)), np.unique(items.codes, True)[1])
        items.blame(~is_first, names[0], "this item already has a row.")
    fields = {name: Field.of(table, [n]) for name, n in columns.items()}
    fields |= {
        name: _amounts(x) for name, x in fields.items() if name.endswith(("cost", "value", "price"))
    }
    numeric = (
        field for name, field in fields.items() if name not in ("allowed_reviews", "supplier")
    )
    mark = options.decimal or decimal_mark(numeric, items.in_use)

    rows: Rows = {name: {} for name in items.names}
    for name, field in fields.items():
        numbers, is_empty = read_numbers(field, mark, strict=options.decimal is not None)
        heading = text_of(table.header[columns[name]])
        passed_over = []
        if name == "shelf_life":
            if (lives := shelf_lives(field, numbers, mark, days)) is None:
                continue
            numbers = lives
        elif name == "lead_time" and "year" not in heading.lower():
            numbers = lead_times(field, numbers, mark, days)
        elif re.search(_NAMES_A_TIME, heading) and name in NAMES and name != "holding_rate":
            place = f"{table.where(None, columns[name])}: {quoted(heading)}"
            warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        for record in np.flatnonzero(~is_empty).tolist():
            item = items.names[items.codes[record]]
            cell, number = field.cell(record), numbers[record]
            try:
                if rows[item].setdefault(name, value := _value(name, cell, number)) != value:
                    raise ValueError("it differs from this item's earlier row.")
            except ValueError as error:
                fault = f"{field.where(record)}: {error}"
                if name in COMMERCIAL:
                    passed_over.append(fault)
                else:
                    items.faults.setdefault(item, fault)
        if passed_over:
            effect = f"Such cells are taken to be empty, {len(passed_over):,} in all."
            warnings.warn(f"{passed_over[0].rstrip('.')}. {effect}", stacklevel=2)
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
    if name == "supplier":
        return checked(name, text_of(cell))
    if name in ("fill_rate", "holding_rate") and (
        share := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", text_of(cell))
    ):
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
    rows: Rows, faults: dict[str, str], headings: list[object], catalogue: Catalogue
) -> tuple[Rows, dict[str, str]]:
    """Give a row that has only some of the keys, such as the product, to each item with them."""
    shared = [key for key in catalogue.keys if key_of(key) in map(key_of, headings)]
    if len(shared) in (0, len(catalogue.keys)) or rows.keys() & set(catalogue.items["item"]):
        return rows, faults
    if any(row.keys() & {"initial_inventory", "on_order"} for row in rows.values()):
        effect = f"every item of one {shared[0]} gets its whole stock"
        warnings.warn(f"The item table lacks a key, so {effect}.", stacklevel=2)
    items = catalogue.items.set_index("item")[shared]
    parts = {str(item): name_of(*key) for item, *key in items.itertuples()}
    parts = {item: part for item, part in parts.items() if part in rows}
    parts |= {part: part for part in rows.keys() - parts.values()}
    blamed = {item: faults[part] for item, part in parts.items() if part in faults}
    return {item: rows[part] for item, part in parts.items()}, blamed
