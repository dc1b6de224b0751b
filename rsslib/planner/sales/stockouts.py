"""A table of when items were in stock, matched to the items and the periods of the sales."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.questions import ask
from rsslib.planner.sales import timeline
from rsslib.planner.sales.layout import IN_STOCK, sales_layout
from rsslib.planner.sales.records import Records, read_in_stock
from rsslib.planner.tables import Source, load, only_item
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import listed
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.periods import show
from rsslib.planner.tables.table import Array


class Stockouts(NamedTuple):
    source: Source
    options: SideOptions
    is_own_file: bool  # or else it is the table of the sales


def shares_in_stock(
    given: Stockouts, sales: Records, catalogue: Catalogue, period: str | None, sold: pd.DataFrame
) -> pd.DataFrame:
    """For each cell of `sold`, the share of the period in stock: 1 where nothing is said."""
    source, options, is_own_file = given
    layout = sales_layout(load(source, options), options, IN_STOCK, bool(period))
    only = sold.columns[0] if sold.shape[1] == 1 else only_item(source, options)
    stock, theirs = read_in_stock(
        layout, partial(catalogue.items_in, only=only), bool(period), is_own_file
    )
    name, labels, places = stock.name, stock.calendar, np.arange(len(stock.calendar))
    lists_stockouts = not (stock.values > 0).any()
    if period:
        labels, places, _ = timeline.totalled(labels, period, name)
    _check_calendar(stock, sold.index.to_numpy(), bool(period), lists_stockouts)
    out, _, rows = stock._replace(values=1 - stock.values).totals(places, len(labels))
    parts = np.maximum(rows, np.bincount(places)[:, None])  # the records of a period that is whole
    is_finer = timeline.usual_days(sales.calendar) < timeline.usual_days(sold.index)
    if period and lists_stockouts and is_finer:
        parts = np.maximum(rows, timeline.days_in(labels, period)[:, None])
    shares = pd.DataFrame(1 - out / np.maximum(parts, 1), labels, stock.keys["item"])
    if not sold.index.isin(labels).any():
        raise ValueError(
            f"{name}: in_stock has no period of the sales. It has {listed(shares.index, 2)}, and "
            f"they have {listed(sold.index, 2)}."
        )
    own = sold.columns.map(catalogue.match(layout, theirs, options).rows)
    shares = shares.reindex(index=sold.index, columns=own, fill_value=1)
    return shares.set_axis(sold.columns, axis=1)


def _check_calendar(stock: Records, periods: Array, is_totalled: bool, is_list: bool) -> None:
    """Refuse records that are longer than the periods of the sales, or fall between them."""
    dates, days = stock.calendar, timeline.usual_days(periods)
    if {dates.dtype.kind, periods.dtype.kind} != {"M"}:
        return
    between = dates[(dates > periods[0]) & (dates < periods[-1]) & ~np.isin(dates, periods)]
    if not is_list and (spacing := timeline.usual_days(dates)) > 2 * days:
        cause = f"has a record every {spacing:g} days, and the sales every {days:g}"
        periods = dates
    elif len(between) and not is_totalled and days > 1:
        cause = f"has {show(between[0])}, which lies between two dates of the sales"
    else:
        return
    answers = timeline.periods_for(periods)  # the longer of the two
    ask(stock.name, f"It {cause}. By which period are both to be added up?", *answers)
