"""Non-stationary (R,s,S) inventory policies: when to review, when to order, and up to what."""

from rsslib.backtesting import backtest
from rsslib.demand import Demand
from rsslib.evaluation import evaluate
from rsslib.forecast import inspect_forecast, read_forecast
from rsslib.history import make_forecast
from rsslib.planning import plan
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.simulation import simulate
from rsslib.solution import Solution
from rsslib.solvers import solve
from rsslib.solvers.fill_rate import solve_for_fill_rate
from rsslib.solvers.fixed_plan import solve_for_reviews

__all__ = [
    "Demand",
    "Policy",
    "Problem",
    "Solution",
    "backtest",
    "evaluate",
    "inspect_forecast",
    "make_forecast",
    "plan",
    "read_forecast",
    "simulate",
    "solve",
    "solve_for_fill_rate",
    "solve_for_reviews",
]
