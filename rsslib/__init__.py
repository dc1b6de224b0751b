"""Non-stationary (R,s,S) inventory policies: when to review, when to order, and up to what."""

from importlib import import_module
from typing import TYPE_CHECKING

from rsslib.demand import Demand
from rsslib.evaluation import evaluate
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.simulation import simulate
from rsslib.solution import Solution
from rsslib.solvers import solve
from rsslib.solvers.fill_rate import solve_for_fill_rate
from rsslib.solvers.fixed_plan import solve_for_reviews

# The planner is imported at its first use, so that the mathematics starts without it.
_PLANNER = {
    "backtest": "backtesting",
    "inspect_forecast": "forecast",
    "make_forecast": "history",
    "plan": "planning",
    "read_forecast": "forecast",
}

if TYPE_CHECKING:
    from rsslib.backtesting import backtest
    from rsslib.forecast import inspect_forecast, read_forecast
    from rsslib.history import make_forecast
    from rsslib.planning import plan
else:

    def __getattr__(name: str) -> object:
        if name in _PLANNER:
            return getattr(import_module(f"rsslib.{_PLANNER[name]}"), name)
        if name in _PLANNER.values():
            return import_module(f"rsslib.{name}")
        raise AttributeError(f"module 'rsslib' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_PLANNER})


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
