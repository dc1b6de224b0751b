"""When each item could be bought, on the calendar of its sales."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from rsslib.forecast.cells import listed
from rsslib.forecast.grid import Array
from rsslib.forecast.options import Options
from rsslib.forecast.periods import show
from rsslib.forecast.sources import Source
from rsslib.history.table import Records, read_table
from rsslib.history.timeline import days_in, totalled, usual_days


def read_in_stock(source: Source, options: Options, period: str | None, is_same: bool) -> Records:
    """`options` are those for the sales, and `is_same` says that both are in one table."""
    columns = {role: x for role, x in (options.columns or {}).items() if role in ("item", "period")}
    options = replace(options, columns=columns or None)
    if not is_same:
        options = replace(options, sheet=None, header_row=None)
    return read_table(source, options, may_repeat=bool(period), flags=True)


def shares_in_stock(
    stock: Records, sales: Records, period: str | None, sold: pd.DataFrame
) -> pd.DataFrame:
    """For each cell of `sold`, the share of the period in stock: 1 where nothing is said."""
    name, labels, places = stock.layout.grid.name, stock.calendar, np.arange(len(stock.calendar))
    lists_stockouts = not (stock.values > 0).any()
    if period:
        labels, places, _ = totalled(labels, period, name)
    _check_calendar(stock, sold.index.to_numpy(), bool(period), lists_stockouts)
    out, _, rows = stock._replace(values=1 - stock.values).totals(places, len(labels))
    parts = np.maximum(rows, np.bincount(places)[:, None])  # the records of a period that is whole
    if period and lists_stockouts and usual_days(sales.calendar) < usual_days(sold.index):
        parts = np.maximum(rows, days_in(labels, period)[:, None])
    shares = pd.DataFrame(1 - out / np.maximum(parts, 1), labels, _names(stock.keys, sales.keys))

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
    dates, days = stock.calendar, usual_days(periods)
    if {dates.dtype.kind, periods.dtype.kind} != {"M"}:
        return
    between = dates[(dates > periods[0]) & (dates < periods[-1]) & ~np.isin(dates, periods)]
    if not is_list and usual_days(dates) > 2 * days:
        cause = f"has a record every {usual_days(dates):g} days, and the sales every {days:g}"
    elif len(between) and not is_totalled and days > 1:
        cause = f"has {show(between[0])}, which lies between two dates of the sales"
    else:
        return
    advice = "Give a period to total both by, as in period='week'."
    raise ValueError(f"{stock.layout.grid.name}: in_stock {cause}. {advice}")


def _names(keys: pd.DataFrame, of_sales: pd.DataFrame) -> pd.Series:
    """The items as the sales name them, whatever the order of their keys."""
    if len(keys) == len(of_sales) == 1:
        return of_sales["item"]
    if (parts := list(keys.columns[1:])) and {*keys} == {*of_sales}:
        return keys[parts].merge(of_sales, "left")["item"].fillna(keys["item"])
    return keys["item"]
