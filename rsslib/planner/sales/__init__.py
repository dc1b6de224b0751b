"""From past sales to forecasts, as they could have been made at any time.

`records` reads a table, and `history` makes sales of it, on a `timeline`. `smoothing` forecasts
their means, and `errors` finds their spread.
"""

import warnings
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib import checks
from rsslib.checks import Floats
from rsslib.planner.declaring import named, spelt, takes
from rsslib.planner.sales.errors import SPAN, spread
from rsslib.planner.sales.history import Sales, SalesOptions, read_sales
from rsslib.planner.sales.smoothing import blended_averages
from rsslib.planner.tables import Source
from rsslib.planner.tables.cells import listed


@takes(SalesOptions)
def make_forecast(
    history: Source, periods: int = 8, in_stock: Source | None = None, **options: Any
) -> pd.DataFrame:
    """Forecast each item's demand from its past sales.

    Returns what `read_forecast` returns, with each item's ``persistence`` in a further column.
    The sd and the persistence come from the errors that the same forecaster would have made in
    the latest periods. :doc:`/book/history` describes the files and the method.

    Parameters
    ----------
    history
        Sales in any layout that `read_forecast` reads, or transactions if `period` is given.
    periods
        How many periods to forecast.
    in_stock
        A table like `history`, which is false where the item was out of stock. The demand of those
        periods counts as unknown. It may run past the sales.
    period
        ``"day"``, ``"week"``, ``"month"`` or ``"quarter"``: total the sales by this.
    season
        The periods in a season, or 1 for none. By default a week of days, or else a year.
    forecaster
        ``forecaster(sales, periods)`` gets a DataFrame with a row for each period and a column for
        each item, with NaN where demand is unknown. It returns the means, in `periods` such rows.
    trials
        How many past forecasts to make, for their errors.
    empty_as_zero
        An empty cell means no sales, and not that they are unknown.
    **options
        Options of `read_forecast`, such as ``sheet`` or ``columns={"sales": "Qty"}``.

    Examples
    --------
    >>> sales = pd.DataFrame({"week": range(1, 11), "sold": [9, 12, 11, 8, 10, 13, 9, 9, 11, 10]})
    >>> make_forecast(sales, periods=2).round()
       item  period  mean   sd  persistence
    0  item      11  10.0  2.0          0.0
    1  item      12  10.0  2.0          0.0
    """
    return forecast_from(read_sales(history, in_stock, options), periods)


def forecast_from(sales: Sales, periods: int) -> pd.DataFrame:
    if len(unseen := sales.demand.columns[sales.demand.count() == 0]):
        doubt = f"{listed(unseen)} had no period in stock, and so get the median item's forecast."
        warnings.warn(doubt, stacklevel=2)
    return Forecasts(sales, periods).frame(len(sales.demand))


def periods_to_plan(lead_time: int) -> int:
    """How far to forecast, so that a plan sees well beyond the arrival of today's order."""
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
        self.forecaster = sales.options.forecaster or partial(blended_averages, season=sales.season)
        self._made: dict[int, Floats] = {}

    def after(self, known: int) -> Forecast:
        """The forecast once the first `known` periods are over. It sees nothing later."""
        starts = np.arange(max(known - self.trials, 1), known)
        past = np.zeros((self.sales.demand.shape[1], len(starts), SPAN))
        for n, start in enumerate(starts.tolist()):
            past[:, n] = self._means(start)[:, :SPAN]
        demand = self.sales.demand.to_numpy()[:known].T
        later = np.pad(demand, ((0, 0), (0, SPAN)), constant_values=np.nan)
        errors = later[:, starts[:, None] + np.arange(SPAN)] - past
        # A forecast from less than half of an item's history says little about today's.
        seen = (~np.isnan(demand)).cumsum(axis=1)
        errors[2 * seen[:, starts - 1] < seen[:, -1:]] = np.nan

        means = self._means(known)[:, : self.periods]
        is_missing = np.isnan(means.sum(axis=1))
        if (failed := is_missing & ~np.isnan(demand).all(axis=1)).any():
            names = listed(self.sales.demand.columns[failed])
            raise ValueError(f"the forecaster gave no number for {names}, after {known} periods.")
        usual = np.median(means[~is_missing], axis=0) if not is_missing.all() else 0
        means = np.where(is_missing[:, None], usual, means)
        return Forecast(means, *spread(means, np.nan_to_num(past), errors))

    def frame(self, known: int) -> pd.DataFrame:
        """The same, as `read_forecast` would return it."""
        (mean, sd, persistence), keys = self.after(known), self.sales.keys
        labels = self.sales.labels(known + self.periods)[known:]
        rows = keys.loc[keys.index.repeat(self.periods)].reset_index(drop=True)
        rows = rows.assign(period=np.tile(labels, len(keys)), mean=mean.ravel(), sd=sd.ravel())
        return rows.assign(persistence=persistence.repeat(self.periods))

    def _means(self, known: int) -> Floats:
        if known not in self._made:
            shape = max(self.periods, SPAN), len(self.sales.keys)
            try:
                made = self.forecaster(self.sales.demand.iloc[:known].copy(), shape[0])
            except Exception as error:
                error.add_note(
                    f"The forecaster got {known} periods. Fewer {spelt('trials')} give it more."
                )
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
