"""Replay the past: `shop` keeps the stock, and `replanning` or one of the `rules` orders."""

from rsslib.backtesting.result import Backtest
from rsslib.backtesting.runner import backtest

__all__ = ["Backtest", "backtest"]
