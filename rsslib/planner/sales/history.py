"""What was sold and when it could be bought, and so what is known of demand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rsslib import checks
from rsslib.planner.declaring import (
    anything,
    check_fields,
    must_be,
    named,
    option,
    taken_from,
)
from rsslib.planner.questions import merged
from rsslib.planner.sales import oddities, timeline
from rsslib.planner.sales.groups import read_groups
from rsslib.planner.sales.layout import IN_STOCK, sales_layout
from rsslib.planner.sales.oddities import Kept
from rsslib.planner.sales.reading import SalesReading, reading_of
from rsslib.planner.sales.records import Records, joined, read_sold
from rsslib.planner.sales.stockouts import Stockouts, shares_in_stock
from rsslib.planner.sales.totals import by_period
from rsslib.planner.tables import Source, Sources, are_one, each_of, files_among, load, only_item
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed, text_of
from rsslib.planner.tables.columns import number_in
from rsslib.planner.tables.names import UNITS
from rsslib.planner.tables.options import Options, TableOptions, Values, a_dict, side_table
from rsslib.planner.tables.schema import columns_named
from rsslib.planner.tables.table import Array

_positive = partial(checks.whole_number, minimum=1)
_period = partial(checks.one_of, choices=timeline.TOTALS)
_missing = partial(checks.one_of, choices=["zero", "unknown"])

Forecaster = Callable[[pd.DataFrame, int], ArrayLike]


@dataclass(frozen=True, kw_only=True)
class SalesOptions:
    """How to read sales and forecast from them, beside the `Options` of any table."""

    period: str | None = option(None, _period, help="total the sales: day, week, month or quarter")
    empty_as_zero: bool | None = option(None, anything, help="an empty cell means no sales")
    missing_periods: str | None = option(None, _missing, help="those with no row: zero or unknown")
    return_rows: Values = option(None, a_dict, help="HEADING=VALUE: take such rows off the sales")
    count_rows: bool = option(False, anything, help="each row is one unit sold")
    multiply_by: str | None = option(None, anything, help="a column of factors, or one number")
    keep_odd: object = option(
        None, anything, help="items or dates whose odd history is right, or all"
    )
    drop_odd: object = option(None, anything, help="those whose odd history is a slip, or all")
    groups: Source | None = option(None, anything, help="a file with each item's group")
    group_options: Mapping[str, Any] | None = option(None, a_dict)
    in_stock_options: Mapping[str, Any] | None = option(None, a_dict)
    season: int | None = option(
        None,
        _positive,
        help="its periods, up to 5,000, or 1 for none (default: a week of days, or a year)",
    )
    forecaster: Forecaster | None = option(None, must_be("a function", callable))
    trials: int = option(52, _positive, help="how many past forecasts to make, for their errors")

    def __post_init__(self) -> None:
        check_fields(self)
        checks.at_most(named("season"), self.season or 0, checks.MAX_PERIODS)
        if self.forecaster is not None and self.season is not None:
            raise ValueError("season is for the default forecaster: give one of the two.")


@dataclass(frozen=True)
class Sales:
    catalogue: Catalogue
    sold: pd.DataFrame  # a row for each period and a column for each item; NaN if not recorded
    demand: pd.DataFrame  # the same, with NaN also where the item was out of stock
    kind: str  # of the periods
    options: SalesOptions
    groups: pd.DataFrame  # a row for each item, and a column for each way to group them
    reading: SalesReading
    files: tuple[Path, ...]  # that were read

    @property
    def season(self) -> int:
        return _season(self.options, self.sold, self.kind)

    def ordinary(self, known: int) -> pd.DataFrame:
        """The demand of the first `known` periods, less what looked like one-off sales by then."""
        demand = self.demand.iloc[:known]
        return demand.mask(oddities.one_offs(demand, self.season, Kept(self.options.keep_odd)))

    @property
    def keys(self) -> pd.DataFrame:
        return self.catalogue.items

    def only(self, is_kept: Array) -> "Sales":
        """The sales of some of the items."""
        sold, demand = self.sold.loc[:, is_kept], self.demand.loc[:, is_kept]
        catalogue, groups = self.catalogue._replace(items=self.keys[is_kept]), self.groups[is_kept]
        return replace(self, catalogue=catalogue, sold=sold, demand=demand, groups=groups)

    def labels(self, size: int) -> Array:
        """The first `size` periods, which may run past the sales."""
        return timeline.continued(self.sold.index.to_numpy(), self.kind, size)


def read_sales(histories: Sources, given: dict[str, Any]) -> Sales:
    """`given` holds `in_stock`, the `SalesOptions`, and the `Options` that suit sales."""
    in_stock, chosen = given.pop("in_stock", None), SalesOptions(**taken_from(given, SalesOptions))
    if unknown := given.keys() - TableOptions.__dataclass_fields__:
        raise ValueError(f"{min(unknown)!r} is no option for reading sales")
    if not (sources := each_of(histories)):
        raise ValueError("history is an empty list: give at least one table of sales")
    options, kept = Options(**given), Kept(chosen.keep_odd)
    item = only_item(sources[0], options)
    records = joined([_records(source, options, chosen, item, in_stock) for source in sources])
    notes = [note for layout in records.layouts for note in layout.assumed]
    if strangers := listed(kept.unknown(records.keys["item"])):
        notes.append(f"{named('keep_odd')} names {strangers}, which is no item or date.")
    records, odd = oddities.without_stray_dates(records, kept)
    ask_about_odd = partial(oddities.ask_about, odd, Kept(chosen.drop_odd), records.name)
    ask_about_odd()
    sold = by_period(
        records, chosen.period, chosen.empty_as_zero, chosen.missing_periods, kept, notes, odd
    )
    demand = sold = oddities.without_absurd_values(sold, kept, odd)

    layout, kind, groups = records.layouts[0], chosen.period or records.kind, records.groups
    keys = [layout.table.heading(n) for n in layout.roles.get("item", ())]
    catalogue = Catalogue(records.keys, keys, timeline.period_days(sold.index.to_numpy(), kind))
    if in_stock is not None:
        is_one = are_one(sources[0], in_stock)
        with side_table("in_stock_options", _for_in_stock(given, chosen, is_one)) as own:
            stock = Stockouts(in_stock, own, is_own_file=not is_one)
            shares = shares_in_stock(stock, records, catalogue, chosen.period, sold)
        demand = sold / shares.where(shares >= 0.5)
    if chosen.groups is not None:
        with side_table("group_options", chosen.group_options) as own:
            groups = pd.concat([groups, read_groups(chosen.groups, own, catalogue)], axis=1)
    demand = oddities.without_unfinished(demand, _season(chosen, sold, kind), kept, odd)
    ask_about_odd()

    sold = sold.iloc[: len(demand)]
    reading = reading_of(records, sold, notes, odd, catalogue.period_days, list(groups.columns))
    groups = pd.concat([groups, records.keys.set_index("item")], axis=1)
    files = files_among(sources, in_stock, chosen.groups)
    return Sales(catalogue, sold, demand, kind, chosen, groups, reading, files)


def _records(
    source: Source, options: Options, chosen: SalesOptions, item: str, in_stock: Source | None
) -> Records:
    scale = number_in(text_of(chosen.multiply_by), ".")  # NaN, if it is a heading
    heading, is_totalled = chosen.multiply_by if np.isnan(scale) else None, bool(chosen.period)
    table = load(source, options)
    layout = sales_layout(table, options, UNITS, is_totalled, chosen.count_rows, heading)
    if are_one(source, in_stock):
        named = (chosen.in_stock_options or {}).get("columns", {}).get("sales")
        usual = [n for n in IN_STOCK.among(table.header, Options()) if n in layout.free()]
        layout.roles["in_stock"] = columns_named(named, table.header) or usual
    path = None if isinstance(source, pd.DataFrame) or in_stock is not None else str(source)
    may_repeat, factor = is_totalled or chosen.count_rows, None if np.isnan(scale) else scale
    return read_sold(layout, item, may_repeat, factor, chosen.return_rows, path)


def _for_in_stock(given: dict[str, Any], chosen: SalesOptions, is_one_file: bool) -> dict[str, Any]:
    """The options of the sales that hold for the table of the times in stock too."""
    own = "sheet header_row ignore_columns keep_rows drop_rows fill_columns column_units split_by"
    columns = {x: y for x, y in (given.get("columns") or {}).items() if x in ("item", "period")}
    shared = {x: y for x, y in given.items() if is_one_file or x not in own.split()}
    return merged(shared | {"columns": columns}, chosen.in_stock_options or {})


def _season(options: SalesOptions, sold: pd.DataFrame, kind: str) -> int:
    return options.season or timeline.usual_season(sold.index.to_numpy(), kind)
