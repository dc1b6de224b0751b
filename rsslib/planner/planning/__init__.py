"""From a forecast of many items to their plans.

Each item has `settings`, shared or from the `item_table`, by its `item_schema` and `item_cells`.
`model` makes a `Problem` of them, with `distributions` in `lots`, widened for any `persistence`.
`item` solves it, within its `shelf_life`. The items of `suppliers` share their reviews, and each
has an `order_line` in the `purchase_orders`. `routine` brings in the `open_orders` and the last
plan.
"""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_list, either, taken_from, takes
from rsslib.planner.forecast import Reading, reading_of
from rsslib.planner.jobs import run_by_item
from rsslib.planner.planning.item import ItemPlan, plan_item
from rsslib.planner.planning.item_schema import is_a_setting
from rsslib.planner.planning.item_table import NO_FORECAST, ItemTable, read_item_table
from rsslib.planner.planning.lots import policy_in_units
from rsslib.planner.planning.model import Item, model_of
from rsslib.planner.planning.purchase_orders import as_sheets, purchase_tables, shown
from rsslib.planner.planning.routine import RECORD, Routine, record_of, set_aside, with_supply
from rsslib.planner.planning.settings import Effort, Settings, shared_settings
from rsslib.planner.planning.shelf_life import DEFEATED
from rsslib.planner.planning.suppliers import settings_by_item, with_shared_calendars
from rsslib.planner.questions import Answers, answer, answered, ask
from rsslib.planner.sales.reading import SalesReading, as_file
from rsslib.planner.tables import Source, are_one, files_among
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed, quoted
from rsslib.planner.tables.names import STORES
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.schema import is_among
from rsslib.planner.tables.writing import only_writer, write_tables
from rsslib.tabular import Tabular

__all__ = ["Plan", "Settings", "model_of", "plan", "policy_in_units"]

_MEASURES = ["mean", "sd", "skew", "persistence"]
_NO_ROW = "Not in the item table, so the values for all items apply."


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """The plans of many items, in the user's units, money and periods.

    Attributes
    ----------
    summary
        One row per item: what to order now, the expected cost and its parts, the fill rate,
        the proven gap, the saving against reviewing every period, and what was assumed.
    schedule
        One row per review: ``item``, ``period``, ``s``, ``S``, ``order_probability`` and
        ``expected_order``. Order up to S if the inventory position is at or below s.
        Where orders are limited or capped, ``min_order``, ``max_order`` and ``pack_size`` follow.
    projection
        One row per item and period: ``mean``, ``sd``, ``expected_stock`` and
        ``stockout_probability``.
    skipped
        Each ``item`` that has no plan, with the ``reason``.
    reading
        How the forecast was read: the columns used and not used, and what was assumed.
    suppliers
        One row per supplier, if any item has one: the ``value`` of today's order against its
        minimum, the ``next_order_date``, and the ``deliveries`` that are planned.
    purchase_orders
        One row per line of today's orders, with the parts that add up to its ``quantity``.
    sales_reading
        For `orders`, how the sales were read, and what was odd in them.
    """

    summary: pd.DataFrame
    schedule: pd.DataFrame
    projection: pd.DataFrame
    skipped: pd.DataFrame
    _inputs: tuple[Path, ...] = field(default=())
    reading: Reading | None = None
    suppliers: pd.DataFrame = field(default_factory=pd.DataFrame)
    purchase_orders: pd.DataFrame = field(default_factory=pd.DataFrame)
    _record: Callable[[], str] | None = None
    sales_reading: SalesReading | None = None

    def write(self, folder: str | os.PathLike[str], keep: bool = False) -> list[Path]:
        """Write ``summary.csv``, ``schedule.csv``, ``skipped.csv`` and all three as ``plan.xlsx``.

        The workbook also has the reading, and that of sales is in ``sales-reading.txt`` too.
        Earlier files are replaced all together or not at all, and never if the plan was read from
        one of them. Another run that is writing there goes first. Returns the paths.

        With suppliers there are ``suppliers.csv``, ``purchase-orders.csv``, a sheet for each order,
        and ``record.json``, which the next plan reads. With `keep`, the files and that record go
        into a folder inside `folder`, named after the first period.
        """
        tables = {"summary": self.summary, "schedule": self.schedule, "skipped": self.skipped}
        reading: Reading | SalesReading | None = self.reading
        if self.sales_reading and self.reading:
            assumed = self.sales_reading.assumed + self.reading.assumed
            reading = replace(self.sales_reading, assumed=assumed)
        sheets = {"reading": reading.to_frame().reset_index()} if reading else {}
        by_supplier = {"suppliers": self.suppliers, "purchase-orders": self.purchase_orders}
        if has_suppliers := not self.suppliers.empty:
            tables, sheets = tables | by_supplier, as_sheets(*by_supplier.values()) | sheets
        texts = {RECORD: self._record()} if self._record and (keep or has_suppliers) else {}
        folder = Path(folder, self.first_period.replace(":", "") * keep).expanduser()
        texts |= as_file(self.sales_reading)
        with only_writer(folder):
            if keep and RECORD in texts:
                set_aside(folder, texts[RECORD])
            was_ours = (folder / RECORD).exists()
            paths = write_tables(tables, sheets, folder / "plan.xlsx", self._inputs, texts)
            # An earlier plan's purchase orders must not pass for this one's.
            for name in (RECORD, *map("{}.csv".format, by_supplier)) if was_ours else ():
                if folder / name not in paths and (folder / name).resolve() not in self._inputs:
                    (folder / name).unlink(missing_ok=True)
        return paths

    @property
    def first_period(self) -> str:
        """The date or the number of the period that today's orders are for."""
        return shown(self.projection["period"].min())

    @property
    def cost(self) -> float:
        """The expected cost of all items, and of the deliveries that they share."""
        suppliers = self.suppliers.reindex(columns=["delivery_cost", "deliveries"])
        return float(self.summary["cost"].sum() + suppliers.prod(axis="columns").sum())

    def to_frame(self) -> pd.DataFrame:
        """The summary, by item."""
        return self.summary.set_index("item")

    def _headline(self) -> str:
        assumed = ", with independent errors" * all(self.summary["errors"] == "independent")
        return (
            f"Items planned: {len(self.summary):,}, skipped: {len(self.skipped):,}. "
            f"Expected cost {self.cost:,.2f}{assumed}"
        )


@takes(Settings, Effort, Routine, Answers)
def plan(
    forecast: Source,
    *,
    items: Source | None = None,
    item_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Plan:
    """Choose review dates and order levels for every item of a forecast.

    What a file leaves open raises `~rsslib.Questions`. An item that cannot be planned is listed in
    ``skipped``, with a warning. If none can be, that is a `ValueError`. Needs the ``plan`` extra.

    Parameters
    ----------
    forecast
        A file or a DataFrame in any layout that `read_forecast` reads.
    items
        A file or a DataFrame with one row per item, whose cells replace the shared settings.
    item_options
        How to read `items`, as in ``{"sheet": "Stock", "columns": {"lead_time": "Wait"}}``.
    **options
        The settings below, which :doc:`/book/planning` explains, and those of `read_forecast`.
        The first three costs, and one for shortages, must be given here or in `items`.

    Examples
    --------
    >>> wide = pd.DataFrame({"SKU": ["00417"], "W1": [20], "W2": [30], "W3": [40]})
    >>> result = plan(wide, order_cost=30, review_cost=10, holding_cost=1, backorder_cost=10,
    ...               distribution="poisson")
    >>> result.schedule[["item", "period", "s", "S"]]
        item  period   s   S
    0  00417       1  45  56
    1  00417       3  37  49
    """
    given = options | {"items": items, "item_options": item_options}
    return plan_items(answered(partial(_read, forecast), given))


class Inputs(NamedTuple):
    """All that the files and the options say, with no question left."""

    reading: Reading
    catalogue: Catalogue
    item_table: ItemTable
    effort: Effort
    items: dict[str, Item]
    faults: dict[str, str]
    files: tuple[Path, ...]  # which the result will not overwrite
    sales: SalesReading | None
    supplier: str | None  # the shared one


def _read(forecast: Source, options: dict[str, Any]) -> Inputs:
    items, item_options = options.pop("items"), options.pop("item_options")
    cv, shared = options.get("cv"), shared_settings(options, has_items=items is not None)
    effort, chosen = Effort(**taken_from(options, Effort)), taken_from(options, Options)
    routine = Routine(**taken_from(options, Routine))
    if options:
        raise ValueError(f"{min(options)!r} is no option of plan or of read_forecast")
    reading = reading_of(forecast, Options(**chosen, cv=cv))
    settings = list(filter(is_a_setting, reading.unused))
    is_one = are_one(forecast, items) and chosen.get("sheet") == (item_options or {}).get("sheet")
    if settings and not is_one:
        itself = [answer("it is the item table too", items=str(forecast))]
        ask(
            reading.source,
            f"It has settings, {listed(settings)}, which count only in an item table.",
            *itself * (items is None and not isinstance(forecast, pd.DataFrame)),
            answer("they are not to count", ignore_columns=settings),
        )
    unused = [x for x in reading.unused if x not in settings]
    reading = replace(reading, unused=unused)
    sound = reading.forecast[["item", *reading.keys]].drop_duplicates("item")
    keys = reading.columns.get("item", [])[: len(reading.keys) or 1]
    is_of_one_place = any(is_among(STORES, x) for x in reading.columns.get("rows", ()))
    catalogue = Catalogue(sound, keys, reading.period_days, is_of_one_place, tuple(reading.faults))
    used = [*sum(reading.columns.values(), unused), *as_list(chosen.get("ignore_columns"))] * is_one
    item_table = read_item_table(items, item_options, catalogue, shared, used)
    files = files_among(forecast, items)
    return inputs_of(reading, catalogue, item_table, shared, effort, routine, files)


def inputs_of(
    reading: Reading,
    catalogue: Catalogue,
    item_table: ItemTable,
    shared: dict[str, Any],
    effort: Effort,
    routine: Routine,
    files: tuple[Path, ...],
    sales: SalesReading | None = None,
) -> Inputs:
    items, faults = _items(reading, item_table, shared)
    sold = sales.sold if sales else None
    items, unsupplied, notes = with_supply(items, routine, item_table, catalogue, sold)
    reading = replace(reading, assumed=reading.assumed + item_table.notes + notes)
    files, faults = files + files_among(routine.open_orders), faults | unsupplied
    return Inputs(
        reading, catalogue, item_table, effort, items, faults, files, sales, shared.get("supplier")
    )


def plan_items(inputs: Inputs) -> Plan:
    reading, catalogue, item_table, effort, items, faults, files, sales, supplier = inputs
    items, gaps, unshared = with_shared_calendars(items, effort)
    jobs = {
        name: partial(plan_item, x.mean, x.sd, x.labels, x.settings, effort, x.skew)
        for name, x in items.items()
    }
    planned, failed = run_by_item(jobs, effort.workers, effort.progress)
    skipped = report_skipped(faults | unshared | failed, len(planned))
    _warn_of_shelf_lives(planned)
    summary, schedule, projection = map(catalogue.with_keys, _tables(planned, reading, item_table))
    if sales:
        odd = {item: list(notes[:3]) for item, notes in sales.odd.groupby("item")["note"]}
        notes = zip(summary["item"], summary["note"], strict=True)
        summary["note"] = [" ".join([*odd.get(item, ()), note]).strip() for item, note in notes]
    rows = ((name, item_table.settings.get(name, {})) for name in skipped["item"])
    left_out = {name: row.get("supplier", supplier) for name, row in rows}
    suppliers, lines = purchase_tables(items, planned, gaps, left_out)
    ordered = {name: one.summary["order_now"] for name, one in planned.items()}
    sds = {name: one.by_period["sd"] for name, one in planned.items()}
    record = partial(record_of, items, ordered, sds)
    tables = summary, schedule, projection, skipped
    return Plan(*tables, files, reading, suppliers, catalogue.with_keys(lines), record, sales)


def _items(
    reading: Reading, item_table: ItemTable, shared: dict[str, Any]
) -> tuple[dict[str, Item], dict[str, str]]:
    rows, faults = reading.forecast, item_table.faults | reading.faults
    mean, sd, skew, persistence = rows.reindex(columns=_MEASURES).to_numpy().T
    labels, groups = pd.Index(rows["period"]), rows.groupby("item").indices
    places = {str(name): at for name, at in groups.items() if name not in faults}
    lasting = {name: persistence[at[0]] for name, at in places.items()}
    settings, unsettled = settings_by_item(lasting, shared, item_table)
    items = {
        name: Item(mean[at], sd[at], settings[name], labels[at], skew[at])
        for name, at in places.items()
        if name in settings
    }
    return items, faults | unsettled


def _warn_of_shelf_lives(planned: dict[str, ItemPlan]) -> None:
    if names := [name for name, one in planned.items() if DEFEATED in one.summary["note"]]:
        cause = "A lead time, a pack or the length of a period defeats it; see their notes."
        warnings.warn(f"{DEFEATED} for {listed(names, 10)}. {cause}", stacklevel=4)


def report_skipped(faults: dict[str, str], planned: int, warn: bool = True) -> pd.DataFrame:
    """The table of skipped items, with a warning; or an error if no item is left."""
    first = sorted(faults, key=lambda name: (faults[name] == NO_FORECAST, name))[:3]
    lines = "".join(f"\nItem {quoted(name)}: {faults[name]}" for name in first)
    if not planned:
        raise ValueError(f"No item could be planned.{lines}")
    if faults and warn:
        table = either(".skipped", "skipped.csv")
        warnings.warn(f"Items skipped: {len(faults):,}. See {table}.{lines}", stacklevel=4)
    return pd.DataFrame(sorted(faults.items()), columns=["item", "reason"])


def _tables(
    planned: dict[str, ItemPlan], reading: Reading, item_table: ItemTable
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    summary = pd.DataFrame([{"item": name} | one.summary for name, one in planned.items()])
    unlisted = planned.keys() - item_table.settings.keys() if item_table.settings else ()
    summary["note"] = [
        " ".join([note, *reading.notes, _NO_ROW * (name in unlisted)]).strip()
        for name, note in zip(planned, summary["note"], strict=True)
    ]
    parts = [one.by_period for one in planned.values()]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    rows = reading.forecast[["item", "period", "mean"]]
    rows = rows[rows["item"].isin(list(planned))].reset_index(drop=True).assign(**columns)
    limits = ["min_order", "max_order", "pack_size"]
    if not ((rows["min_order"] > 1) | rows["max_order"].notna()).any():
        limits = []
    listing = ["item", "period", "s", "S", "order_probability", "expected_order", *limits]
    whole = dict.fromkeys(["s", "S", *limits], "Int64")
    schedule = rows.loc[rows["is_review"], listing].astype(whole).reset_index(drop=True)
    summary = summary.fillna({name: 0.0 for name in summary if str(name).endswith("_error")})
    projection = rows[["item", "period", "mean", "sd", "expected_stock", "stockout_probability"]]
    return summary, schedule, projection
