"""From past sales to a forecast.

`sales` reads the history, `smoothing` forecasts its means, and `errors` finds their spread.
"""

from rsslib.history.forecasting import make_forecast

__all__ = ["make_forecast"]
