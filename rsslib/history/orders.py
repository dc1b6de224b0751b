"""The forecast from which today's orders are planned, by the command and the notebook alike."""

import warnings
from dataclasses import fields
from typing import Any

import pandas as pd

from rsslib.forecast.options import Options
from rsslib.forecast.sources import Source
from rsslib.history.forecasting import make_forecast, periods_to_plan
from rsslib.planning.inputs import read_inputs
from rsslib.planning.settings import checked

# The options that concern the sales and their forecast. All others are for `plan`.
READING = {"empty_as_zero", "season", "forecaster", "trials", *(x.name for x in fields(Options))}


def forecast_for_orders(
    history: Source, terms: dict[str, Any], periods: int | None = None, **reading: Any
) -> pd.DataFrame:
    """`make_forecast`, by default beyond the longest lead time in `terms`, which go to `plan`."""
    if periods is not None:
        return make_forecast(history, periods, **reading)
    forecast = make_forecast(history, **reading)
    with warnings.catch_warnings(action="ignore"):  # each is given once, outside this block
        periods = periods_to_plan(_longest_lead_time(forecast, terms))
        if periods > forecast["period"].nunique():
            forecast = make_forecast(history, periods, **reading)
    return forecast


def _longest_lead_time(forecast: pd.DataFrame, terms: dict[str, Any]) -> int:
    own = read_inputs(forecast, {}, terms.get("items"), terms.get("item_options", {})).settings
    return int(max(checked("lead_time", one.get("lead_time", 0)) for one in (terms, *own.values())))
