"""From past sales to forecasts, as they could have been made at any time.

`layout` says what a table's columns are. `records` parses them, and raises any `doubts`.
`history` makes sales of those: their `totals` on a `timeline`, with `stockouts` and `groups`, and
without `oddities`. Its `reading` tells the user. `smoothing` and `seasons` forecast the means, and
the spread comes from the forecaster's own past `errors`.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.checks import Floats
from rsslib.planner.declaring import as_typed, named, takes
from rsslib.planner.questions import Answers, answered
from rsslib.planner.sales.errors import SPAN, spread
from rsslib.planner.sales.history import Sales, SalesOptions, read_sales
from rsslib.planner.sales.oddities import Kept
from rsslib.planner.sales.reading import SalesReading
from rsslib.planner.sales.smoothing import blended_averages
from rsslib.planner.tables import Source, Sources
from rsslib.planner.tables.cells import listed


@takes(SalesOptions, Answers)
def make_forecast(
    history: Sources, periods: int = 8, in_stock: Source | None = None, **options: Any
) -> pd.DataFrame:
    """Forecast each item's demand from its past sales.

    Returns what `read_forecast` returns, with each item's ``persistence`` in a further column.
    The sd and the persistence come from the errors that the same forecaster would have made in
    the latest periods. :doc:`/book/history` describes the files and the method. `inspect_sales`
    shows how they are read.

    Parameters
    ----------
    history
        Sales in any layout that `read_forecast` reads, or transactions if `period` is given.
        A list of several tables, each with its own periods, is read as one.
    periods
        How many periods to forecast.
    in_stock
        A table like `history`, which is false where the item was out of stock. The demand of those
        periods counts as unknown. It may run past the sales.
    **options
        Those below, and those of `read_forecast`, such as ``columns={"sales": "Qty"}``.
        ``forecaster(sales, periods)`` gets a DataFrame with a row for each period and a column for
        each item, with NaN where demand is unknown. It returns the means, in `periods` such rows.

    Examples
    --------
    >>> sales = pd.DataFrame({"week": range(1, 11), "sold": [9, 12, 11, 8, 10, 13, 9, 9, 11, 10]})
    >>> make_forecast(sales, periods=2).round()
       item  period  mean   sd  persistence
    0  item      11  10.0  2.0          0.0
    1  item      12  10.0  2.0          0.0
    """
    return forecast_from(sales_in(history, in_stock=in_stock, **options), periods)


@takes(SalesOptions, Answers)
def inspect_sales(history: Sources, in_stock: Source | None = None, **options: Any) -> SalesReading:
    """Read sales with the options of `make_forecast`, and say how.

    >>> sales = pd.DataFrame({"week": range(1, 9), "sold": [9, 12, 11, 8, 10, 13, 9, 9]})
    >>> inspect_sales(sales).columns
    {'period': ['week'], 'sales': ['sold']}
    """
    return sales_in(history, in_stock=in_stock, **options).reading


def sales_in(history: Sources, **options: Any) -> Sales:
    return answered(partial(read_sales, history), options)


def forecast_from(sales: Sales, periods: int) -> pd.DataFrame:
    return Forecasts(sales, periods).frame(len(sales.demand))


def periods_to_plan(lead_time: int) -> int:
    """How far to forecast, so that a plan sees well beyond the arrival of today's order."""
    if lead_time > (most := checks.MAX_PERIODS - 4):
        raise ValueError(
            f"{named('lead_time')} must be at most {most:,} periods, not {lead_time:,}"
        )
    return max(8, lead_time + 4)


class Forecast(NamedTuple):
    mean: Floats  # [item, period]
    sd: Floats
    persistence: Floats  # [item]


class Forecasts:
    def __init__(self, sales: Sales, periods: int) -> None:
        self.sales, self.trials = sales, sales.options.trials
        self.periods = checks.whole_number(name := named("periods"), periods, minimum=1)
        if self.periods > checks.MAX_PERIODS:
            raise ValueError(f"{name} must be at most {checks.MAX_PERIODS:,}, not {periods:,}")
        self.ahead = max(self.periods, SPAN)
        self._made: dict[int, Floats] = {}

    def after(self, known: int) -> Forecast:
        """The forecast once the first `known` periods are over. It sees nothing later."""
        starts, history = np.arange(max(known - self.trials, 1), known), self.sales.ordinary(known)
        if self.sales.options.forecaster:
            made = np.stack([self._plugged(start) for start in (*starts.tolist(), known)], axis=1)
        else:
            groups = [pd.factorize(x)[0] for _, x in self.sales.groups.items()]
            # An item without a group is one of its own.
            groups = [np.where(x < 0, x.max() + 1 + np.arange(len(x)), x) for x in groups]
            made = blended_averages(history, self.ahead, self.sales.season, groups, len(starts))
        past, means, demand = made[:, :-1, :SPAN], made[:, -1, : self.periods], history.to_numpy().T
        later = np.pad(demand, ((0, 0), (0, SPAN)), constant_values=np.nan)
        errors = later[:, starts[:, None] + np.arange(SPAN)] - past
        # A forecast from less than half of an item's history says little about today's.
        seen = (~np.isnan(demand)).cumsum(axis=1)
        errors[2 * seen[:, starts - 1] < seen[:, -1:]] = np.nan

        is_missing = np.isnan(means.sum(axis=1))
        if (failed := is_missing & (seen[:, -1] > 0)).any():
            names = listed(self.sales.demand.columns[failed])
            raise ValueError(f"the forecaster gave no number for {names}, after {known} periods.")
        usual = np.median(means[~is_missing], axis=0) if not is_missing.all() else 0
        is_kept = np.array(list(map(Kept(self.sales.options.keep_odd).has, history.columns)))
        means = np.where(is_missing[:, None], usual * is_kept[:, None], means)
        return Forecast(means, *spread(means, np.nan_to_num(past), errors))

    def frame(self, known: int) -> pd.DataFrame:
        """The same, as `read_forecast` would return it."""
        (mean, sd, persistence), keys = self.after(known), self.sales.keys
        labels = self.sales.labels(known + self.periods)[known:]
        rows = keys.loc[keys.index.repeat(self.periods)].reset_index(drop=True)
        rows = rows.assign(period=np.tile(labels, len(keys)), mean=mean.ravel(), sd=sd.ravel())
        return rows.assign(persistence=persistence.repeat(self.periods))

    def _plugged(self, known: int) -> Floats:
        """[item, periods ahead]: the means of the user's own forecaster."""
        if known not in self._made and (forecaster := self.sales.options.forecaster):
            shape = self.ahead, len(self.sales.keys)
            try:
                made = forecaster(self.sales.ordinary(known), shape[0])
            except Exception as error:
                fewer = f"Fewer {as_typed('trials')} give it more."
                error.add_note(f"The forecaster got {known} periods. {fewer}")
                raise
            if isinstance(made, pd.DataFrame) and {*made} == {*self.sales.demand}:
                made = made[self.sales.demand.columns]
            try:
                means = np.broadcast_to(np.asarray(made, float), shape).T
            except (TypeError, ValueError):
                raise ValueError(
                    f"the forecaster must return numbers in {shape[0]} rows, one for each period, "
                    f"and {shape[1]} columns, one for each item; not the shape {np.shape(made)}."
                ) from None
            self._made[known] = np.where(np.isfinite(means), np.maximum(means, 0), np.nan)
        return self._made[known]
