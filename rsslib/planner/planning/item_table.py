"""The table of costs, lead times and stock by item, read as a forecast file is."""

import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from rsslib import checks
from rsslib.planner.declaring import flag_prefix, in_command, named, set_to, spelt
from rsslib.planner.planning.settings import Settings, checked
from rsslib.planner.tables import Source, load
from rsslib.planner.tables.cells import key_of, listed, quoted, text_of, why_not
from rsslib.planner.tables.columns import (
    Catalogue,
    Items,
    decimal_mark,
    name_of,
    number_in,
    read_numbers,
)
from rsslib.planner.tables.header import data_rows
from rsslib.planner.tables.names import check_chosen, columns_for, columns_named, is_among
from rsslib.planner.tables.options import FileOptions, Options
from rsslib.planner.tables.periods import DAYS
from rsslib.planner.tables.table import Array, Field, Row, Table
from rsslib.problem import EXTENSIONS

OPTIONS = (*FileOptions.__dataclass_fields__, "period_days")
NO_FORECAST = "it is in the item table but not in the forecast."
_NAMES_A_TIME = r"(?i)\b(days?|weeks?|months?|years?)\b"
_CURRENCY = re.compile(r"[$€£¥￥₹](?=\s*[-\d.,])|(?<=\d)\s*[$€£¥￥₹元]")
_TIME_UNITS = {"day": "days?|tage", "week": "weeks?|wks?|wochen", "month": "months?|monate"}
NAMES = [x.name for x in fields(Settings) if x.name not in ("on_order", "unit", "ongoing")]
# A column called "unit" usually holds "kg" or "box", so the lot has a longer name here.
_OWN = {key_of(name): name for name in NAMES} | {"planningunit": "unit"}
_OWN |= dict.fromkeys(("openingstock", "onhand", "stockonhand", "stock"), "initial_inventory")
_IN_TIME = "(in)?(days?|weeks?|wks|months?)"
# What stock systems call the settings. These count only where a setting's own name is absent.
_USUAL = {
    "initial_inventory": "(qty|quantity|units|inventory)(onhand|instock) onhand(qty|quantity|units|"
    "inventory) (current|opening|starting|beginning|initial|end|ending)(stock|inventory) instock "
    "inventory stock(level|qty|quantity) soh qoh bestand lagerbestand",
    "backlog": "backlog backorders? backordered(qty|quantity)? backorder(qty|quantity)",
    "lead_time": f"(supplier|vendor|replenishment)?(lead|delivery)time({_IN_TIME})? "
    f"(lt|lead){_IN_TIME} "
    "lt lieferzeit",
    "min_order": "moq (min|minimum)order(qty|quantity|size)?",
    "max_order": "(max|maximum)order(qty|quantity|size)?",
    "pack_size": "case(pack|size|qty) pack(qty|quantity) unitsper(case|pack) ordermultiple",
    "unit_cost": "costperunit (purchase|buy|buying|cost)price purchasecost",
    "order_cost": "(ordering|setup|fixedorder)cost costperorder",
    "holding_cost": "carryingcost",
}
# A heading that is merely like one of these, such as "discounts", may well mean something else.
_OPTIONAL = (*EXTENSIONS, "fill_rate", "persistence")

Rows = dict[str, dict[str, Any]]  # the settings of each item


class ItemTable(NamedTuple):
    settings: Rows
    faults: dict[str, str]
    notes: list[str]  # on how it was read, for every item's plan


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
        if given:
            doubt = f"item_options is not used, since there is no {spelt('items')}."
            warnings.warn(doubt, stacklevel=2)
        return ItemTable({}, {}, [])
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
    chosen, days = given.pop("columns", None) or {}, given.pop("period_days", None)
    if not isinstance(chosen, Mapping):
        raise ValueError(f"{spelt('columns')} must be a dict, such as {{'lead_time': 'Wait'}}.")
    if days is not None and not checks.number(named("period_days"), days):
        raise ValueError(f"{spelt('period_days')} must be above 0.")
    options = Options(**given, columns={"item": chosen["item"]} if "item" in chosen else None)
    chosen = {name: heading for name, heading in chosen.items() if name != "item"}

    def score(row: Row) -> int:
        has_setting = columns_named([*chosen.values()], row) or any(map(setting_of, row.values()))
        return 2 * bool(has_setting and _key_columns(row, options, catalogue))

    if not (table and score(table.header)):
        table = load(source, options, score, labels=set)
    if not score(table.header):
        raise ValueError(
            f"{table.name}: an item table needs a header with one column called item, and any of "
            f"{', '.join(NAMES)}, planning_unit and on_order_1, on_order_2, ... Name others as in "
            f"{spelt('columns', {'item': 'Part', 'lead_time': 'Wait'})}."
        )
    keys = _key_columns(table.header, options, catalogue)
    taken = [n for n in table.header if n in keys or table.heading(n) in used]
    columns = setting_columns(table, taken, chosen)
    table = data_rows(table, keys[0], [*keys, *columns.values()], has_totals=False)
    rows, faults = _settings(table, keys, columns, options, days or catalogue.period_days)
    rows, faults = _by_forecast_item(rows, faults, [table.header[n] for n in keys], catalogue)
    orphans = dict.fromkeys(rows.keys() - set(catalogue.items["item"]), NO_FORECAST)
    return ItemTable(rows, orphans | faults, translations(table, columns))


def _key_columns(header: Row, options: Options, catalogue: Catalogue) -> list[int]:
    usual, keys = columns_for("item", header, options), catalogue.headings
    if options.columns:
        return usual
    if len(usual) == 1 and (not catalogue.keys or key_of(header[usual[0]]) == "item" not in keys):
        return usual
    return [n for key in keys for n in columns_named(key, header)[:1]] or usual[: len(usual) == 1]


def _settings(
    table: Table, keys: list[int], columns: dict[str, int], options: Options, days: float | None
) -> tuple[Rows, dict[str, str]]:
    items = Items(names := [Field.of(table, [n]) for n in keys])
    items.blame_overlong_rows(names[0])
    if not columns_for("period", table.header, options):  # a long forecast repeats its items
        is_first = np.isin(np.arange(len(items.codes)), np.unique(items.codes, True)[1])
        items.blame(~is_first, names[0], "this item already has a row.")
    fields = {name: Field.of(table, [n]) for name, n in columns.items()}
    fields |= {name: _amounts(x) for name, x in fields.items() if name.endswith(("cost", "value"))}
    numeric = (field for name, field in fields.items() if name != "allowed_reviews")
    mark = options.decimal or decimal_mark(numeric, items.in_use)

    rows: Rows = {name: {} for name in items.names}
    for name, field in fields.items():
        numbers, is_empty = read_numbers(field, mark, strict=options.decimal is not None)
        heading = text_of(table.header[columns[name]])
        if name == "lead_time" and "year" not in heading.lower():
            numbers = in_periods(field, numbers, mark, days)
        elif re.search(_NAMES_A_TIME, heading) and name in NAMES:
            place = f"{table.where(None, columns[name])}: {quoted(heading)}"
            warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        for record in np.flatnonzero(~is_empty).tolist():
            item = items.names[items.codes[record]]
            cell, number = field.cell(record), numbers[record]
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


def time_unit_in(cell: object) -> str | None:
    """The unit of time that a heading or a cell names."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]", " ", text_of(cell)).casefold()
    return next((unit for unit, x in _TIME_UNITS.items() if re.search(rf"\b({x})\b", words)), None)


def in_periods(field: Field, numbers: Array, mark: str, period_days: float | None) -> Array:
    """The lead times, whose unit is in the cell, in the heading or in the row below that."""
    table, (column,) = field.table, field.columns
    heading = table.header[column]
    place = f"{table.where(None, column)}: {quoted(heading)}"
    usual = time_unit_in(heading) or time_unit_in(table.units.get(column))
    units = np.array([time_unit_in(cell) or usual for cell in field.cells], object)[field.codes]
    if not any(units):
        return numbers
    if not period_days and key_of(heading) == "leadtime" and time_unit_in(heading):  # "(weeks)"
        warnings.warn(f"{place} is read in the forecast's own periods.", stacklevel=2)
        return numbers
    if not period_days:
        raise ValueError(
            f"{place} counts {next(filter(None, units))}s, but the forecast does not show how long "
            f"its periods are. Give their length, as in {spelt('period_days', 7)}."
        )
    written = [number_in(re.sub(r"[^\W\d]+$", "", text_of(cell)), mark) for cell in field.cells]
    counts = np.where(field.holds(time_unit_in), np.array(written)[field.codes], numbers)
    exact = counts * np.array([DAYS.get(unit, period_days) for unit in units]) / period_days
    # An order that arrives during a period cannot serve its start.
    periods = np.where(exact >= 0, np.ceil(exact - 1e-9), counts)
    periods = np.where(units.astype(bool), periods, numbers)
    if (is_converted := abs(exact - counts) > 1e-9).any():
        n = is_converted.argmax()
        warnings.warn(
            f"{place} is converted to the forecast's own periods, and rounded up: "
            f"{counts[n]:g} {units[n]}(s) to {periods[n]:g} period(s).",
            stacklevel=2,
        )
    return np.asarray(periods)


def setting_of(heading: object) -> str | None:
    key = key_of(heading)
    if due := re.fullmatch(r"(?:onorder|intransit)(?:w|week)?0*([1-9]\d{0,3})", key):
        return f"on_order_{due[1]}"
    usual = (name for name, patterns in _USUAL.items() if is_among(patterns, heading))
    return _OWN.get(key) or next(usual, None)


def setting_columns(table: Table, taken: list[int], chosen: Mapping[str, object]) -> dict[str, int]:
    """The column of each setting. `chosen` names some, and `taken` are columns of other use."""
    check_chosen(table, chosen)
    found: dict[str, int] = {}
    for key, heading in chosen.items():
        if not re.fullmatch(r"on_order_[1-9]\d{0,3}", key):
            checks.one_of("a key of columns", key, ["item", *NAMES, "planning_unit", "backlog"])
        for column in columns_named(heading, table.header)[:1]:
            found[setting_of(key) or key] = column
    unused, taken = [], [*taken, *found.values()]
    for column in sorted(table.header.keys() - taken, key=lambda n: (not _is_own(table, n), n)):
        name, key = setting_of(heading := table.header[column]), key_of(heading)
        place = f"{table.where(None, column)}: {quoted(heading)}"
        if name and name not in found and name not in chosen:
            found[name] = column
        elif name in found and name not in chosen and _is_own(table, column):
            raise ValueError(f"{place} gives {name} a second time.")
        elif key.startswith("onorder") and not name:
            raise ValueError(f"{place} needs the period of arrival: on_order_1, on_order_2, ...")
        elif not name and (near := get_close_matches(key, list(_OWN), n=1, cutoff=0.8)):
            doubt = f"{place} is no setting. Did you mean {_OWN[near[0]]}?"
            if _OWN[near[0]] not in _OPTIONAL:
                raise ValueError(f"{doubt} If not, rename it.")
            warnings.warn(doubt, stacklevel=2)
        elif key:
            unused.append(heading)
    if unused:
        warnings.warn(f"{table.name}: columns not used: {listed(unused, 100)}.", stacklevel=2)
    return found


def translations(table: Table, columns: dict[str, int]) -> list[str]:
    """How the headings that are not a setting's own name were understood."""
    meanings = {"backlog": "a backlog, which is taken off the stock"}
    pairs = [
        f"{quoted(table.header[column])} as {meanings.get(name, name)}"
        for name, column in columns.items()
        if not _is_own(table, column)
    ]
    return [f"The item table is read with {', '.join(pairs)}."] if pairs else []


def _is_own(table: Table, column: int) -> bool:
    return (key := key_of(table.header[column])) in _OWN or key.startswith("onorder")
