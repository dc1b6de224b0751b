"""What was sold and when it could be bought, and so what is known of demand."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rsslib import checks
from rsslib.planner.declaring import (
    anything,
    as_typed,
    check_fields,
    must_be,
    named,
    option,
    taken_from,
)
from rsslib.planner.sales import oddities, timeline
from rsslib.planner.sales.groups import all_groups
from rsslib.planner.sales.layout import sales_layout
from rsslib.planner.sales.oddities import Kept
from rsslib.planner.sales.reading import SalesReading, reading_of
from rsslib.planner.sales.records import Records, joined, read_records
from rsslib.planner.sales.roles import FLAGS, stays_text
from rsslib.planner.sales.stockouts import shares_in_stock
from rsslib.planner.sales.totals import by_period
from rsslib.planner.tables import Source, Sources, are_one, each_of, load_by_period, only_item
from rsslib.planner.tables.cells import listed, text_of
from rsslib.planner.tables.columns import Catalogue, number_in
from rsslib.planner.tables.names import is_among
from rsslib.planner.tables.options import Options, TableOptions
from rsslib.planner.tables.table import Array, Table

_positive = partial(checks.whole_number, minimum=1)
_period = partial(checks.one_of, choices=timeline.TOTALS)

Forecaster = Callable[[pd.DataFrame, int], ArrayLike]


@dataclass(frozen=True, kw_only=True)
class SalesOptions:
    """How to read sales and forecast from them, beside the `Options` of any table."""

    period: str | None = option(None, _period, help="total the sales: day, week, month or quarter")
    empty_as_zero: bool = option(False, anything, help="an empty cell means no sales, not unknown")
    count_rows: bool = option(False, anything, help="each row is one unit sold")
    multiply_by: str | None = option(None, anything, help="a column of factors, or one number")
    keep_odd: object = option(
        None, anything, help="items or dates whose odd history is right, or all"
    )
    groups: Source | None = option(None, anything, help="a file with each item's group")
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
    keys: pd.DataFrame  # a row for each item: its name, and its keys if it has several
    sold: pd.DataFrame  # a row for each period and a column for each item; NaN if not recorded
    demand: pd.DataFrame  # the same, with NaN also where the item was out of stock
    kind: str  # of the periods
    options: SalesOptions
    groups: pd.DataFrame  # a row for each item, and a column for each way to group them
    reading: SalesReading

    @property
    def season(self) -> int:
        return _season(self.options, self.sold, self.kind)

    def ordinary(self, known: int) -> pd.DataFrame:
        """The demand of the first `known` periods, less what looked like one-off sales by then."""
        demand = self.demand.iloc[:known]
        return demand.mask(oddities.one_offs(demand, self.season, Kept(self.options.keep_odd)))

    @property
    def catalogue(self) -> Catalogue:
        days = timeline.period_days(self.sold.index.to_numpy(), self.kind)
        return Catalogue(self.keys, list(self.keys.columns[1:]) or ["item"], days)

    def only(self, is_kept: Array) -> "Sales":
        """The sales of some of the items."""
        sold, demand = self.sold.loc[:, is_kept], self.demand.loc[:, is_kept]
        keys, groups = self.keys[is_kept], self.groups[is_kept]
        return replace(self, keys=keys, sold=sold, demand=demand, groups=groups)

    def labels(self, size: int) -> Array:
        """The first `size` periods, which may run past the sales."""
        return timeline.continued(self.sold.index.to_numpy(), self.kind, size)


def read_sales(histories: Sources, in_stock: Source | None, given: dict[str, Any]) -> Sales:
    """`given` holds the `SalesOptions`, and the `Options` that suit sales."""
    chosen = SalesOptions(**taken_from(given, SalesOptions))
    if unknown := given.keys() - TableOptions.__dataclass_fields__:
        raise ValueError(f"{min(unknown)!r} is no option for reading sales")
    if not (sources := each_of(histories)):
        raise ValueError("history is an empty list: give at least one table of sales")
    history, options, kept = sources[0], Options(**given), Kept(chosen.keep_odd)
    tables = [load_by_period(source, options, stays_text) for source in sources]
    records = joined([_records(x, options, chosen, only_item(history, options)) for x in tables])
    doubts = [doubt for layout in records.layouts for doubt in layout.assumed]
    if strangers := listed(kept.unknown(records.keys["item"])):
        doubts.append(f"{named('keep_odd')} names {strangers}, which is no item or date")
    records, odd = oddities.without_stray_dates(records, kept)
    sold = by_period(records, chosen.period, chosen.empty_as_zero, kept, doubts, odd)
    demand = sold = oddities.without_absurd_values(sold, kept, odd)

    layout, kind = records.layouts[0], chosen.period or records.kind
    if in_stock is not None:
        table = tables[0] if are_one(history, in_stock) else None
        stock = _in_stock(in_stock, options, chosen.period, table)
        shares = shares_in_stock(stock, records, chosen.period, sold)
        demand = sold / shares.where(shares >= 0.5)
        doubts += stock.layouts[0].assumed
        layout.roles["in_stock"] = stock.layouts[0].roles["mean"] if table else []
    elif flags := listed(x for x in map(tables[0].heading, layout.free()) if is_among(FLAGS, x)):
        doubts.append(f"{flags} counts only in {as_typed('in_stock')}, which may be the same file")
    demand = oddities.without_unfinished(demand, _season(chosen, sold, kind), kept, odd)
    sold, groups = sold.iloc[: len(demand)], all_groups(records, chosen.groups, doubts)

    for doubt in dict.fromkeys([*doubts, *oddities.summarised(odd)]):
        warnings.warn(f"{records.name}: {doubt}.", stacklevel=3)
    days = timeline.period_days(sold.index.to_numpy(), kind)
    rows = sum(len(table.cells) for table in tables)
    reading = reading_of(records, rows, sold, doubts, odd, days, list(groups.columns))
    groups = pd.concat([groups, records.keys.set_index("item")], axis=1)
    return Sales(records.keys, sold, demand, kind, chosen, groups, reading)


def _records(table: Table, options: Options, chosen: SalesOptions, item: str) -> Records:
    scale = number_in(text_of(chosen.multiply_by), ".")  # NaN, if it is a heading
    heading, scale = (chosen.multiply_by, 1.0) if np.isnan(scale) else (None, scale)
    is_totalled, count_rows = bool(chosen.period), chosen.count_rows
    layout = sales_layout(
        table, options, is_totalled=is_totalled, count_rows=count_rows, multiply_by=heading
    )
    return read_records(layout, options, item, is_totalled or count_rows, scale=scale)


def _in_stock(source: Source, options: Options, period: str | None, table: Table | None) -> Records:
    """`options` are those for the sales, and `table` is theirs if it holds both."""
    columns = {role: x for role, x in (options.columns or {}).items() if role in ("item", "period")}
    theirs = ("sheet", "header_row", "ignore_columns", "keep_rows", "drop_rows")
    cleared: dict[str, Any] = {} if table else dict.fromkeys(theirs)
    options = replace(options, columns=columns or None, **cleared)
    table = table or load_by_period(source, options, stays_text)
    layout = sales_layout(table, options, is_totalled=bool(period), flags=True)
    return read_records(layout, options, only_item(source, options), bool(period), flags=True)


def _season(options: SalesOptions, sold: pd.DataFrame, kind: str) -> int:
    return options.season or timeline.usual_season(sold.index.to_numpy(), kind)
