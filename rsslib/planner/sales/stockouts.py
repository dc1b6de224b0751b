"""A table of when items were in stock, matched to the items and the periods of the sales."""

import warnings

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.sales import timeline
from rsslib.planner.sales.records import Records
from rsslib.planner.tables.cells import listed
from rsslib.planner.tables.periods import show
from rsslib.planner.tables.table import Array


def shares_in_stock(
    stock: Records, sales: Records, period: str | None, sold: pd.DataFrame
) -> pd.DataFrame:
    """For each cell of `sold`, the share of the period in stock: 1 where nothing is said."""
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
    shares = pd.DataFrame(
        1 - out / np.maximum(parts, 1), labels, _as_in_sales(stock.keys, sales.keys)
    )

    for what, ours, theirs in zip(("period", "item"), sold.axes, shares.axes, strict=True):
        if not ours.isin(theirs).any():
            raise ValueError(
                f"{name}: in_stock has no {what} of the sales. It has {listed(theirs, 2)}, and "
                f"they have {listed(ours, 2)}."
            )
    if len(unknown := shares.columns.difference(sold.columns)):
        warnings.warn(f"{name}: the sales have no item {listed(unknown, 3)}.", stacklevel=4)
    return shares.reindex(index=sold.index, columns=sold.columns, fill_value=1)


def _check_calendar(stock: Records, periods: Array, is_totalled: bool, is_list: bool) -> None:
    """Refuse records that are longer than the periods of the sales, or fall between them."""
    dates, days = stock.calendar, timeline.usual_days(periods)
    if {dates.dtype.kind, periods.dtype.kind} != {"M"}:
        return
    between = dates[(dates > periods[0]) & (dates < periods[-1]) & ~np.isin(dates, periods)]
    if not is_list and (spacing := timeline.usual_days(dates)) > 2 * days:
        cause = f"has a record every {spacing:g} days, and the sales every {days:g}"
    elif len(between) and not is_totalled and days > 1:
        cause = f"has {show(between[0])}, which lies between two dates of the sales"
    else:
        return
    advice = f"Give a period to total both by, as in {as_typed('period', 'week')}."
    raise ValueError(f"{stock.name}: in_stock {cause}. {advice}")


def _as_in_sales(keys: pd.DataFrame, of_sales: pd.DataFrame) -> pd.Series:
    """The items as the sales name them, whatever the order of their keys."""
    if len(keys) == len(of_sales) == 1:
        return of_sales["item"]
    if (parts := list(keys.columns[1:])) and {*keys} == {*of_sales}:
        return keys[parts].merge(of_sales, "left")["item"].fillna(keys["item"])
    return keys["item"]
