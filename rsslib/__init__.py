r"""Non-stationary (R,s,S) inventory policies: when to review, when to order, and up to what level.

The model
---------
One item meets independent random demands :math:`d_1, \dots, d_T`. Its *position* is the stock on
hand and on order, less any backlog. A *review* looks at the position and costs W. Only a review may
order, and an order costs K. Each unit left at the end of a period costs h, and each unit short b.

A policy fixes its review periods R in advance. At the review of period t, it orders up to
:math:`S_t` if the position is at or below :math:`s_t`. We want the least expected cost.

The recursion
-------------
A value function gives the cost to go from each position. Two operators take it back in time,
from :math:`V_{T+1} = 0`:

.. math::

    \text{carry:} \quad G_t(y) &= L_t(y) + E\,V_{t+1}(y - d_t), \\
    \text{review:} \quad V_t(x) &= W + \min(G_t(x),\ K + \min_{y \ge x} G_t(y)).

:math:`L_t(y)` is the period's expected holding and backorder cost. With no review, V is G. So a
review plan is a word in these two operators, and every algorithm is a search among such words.
Lost sales change carry, order limits change review, and items that share their reviews lay their
value functions end to end. `rsslib.recursion` has all three.

The algorithms
--------------
The numbers are those of the report [1]_. The library's versions work on arrays. Those of
`rsslib.loops.algorithms.Loops` are plain loops like the report's, with its slips corrected. Our
copy of the report lacks the body of Algorithm 9, so both versions of it are our reconstruction.

= ===================== ============================================= ====================
# In the report         In the library, under `rsslib`                In `Loops`
= ===================== ============================================= ====================
1 sS-SDP                `solvers.fixed_plan.by_full_search`           `fixed_plan`
2 A period's cost       `recursion.period_costs.period_costs`         `period_cost`
3 BnB-SDP               `solvers.branch_and_bound.branch_and_bound`   `branch_and_bound`
4 Its bound, MC         `solvers.branch_and_bound.closing_stock`      `luckiest_past`
5 RsS-SDP               `solvers.greedy.full_search`                  `full_search`
6 A cycle's cost        `solvers.greedy.lengthen`                     `cycle`
7 RsS-SDP-Kconv         `solvers.greedy.greedy_pass`                  `greedy`
8 RsS-Binary-Kconv      `solvers.binary.binary`                       `binary`
9 A cycle and the rest  `solvers.binary.cycle_costs`                  `carry`
= ===================== ============================================= ====================

Algorithm 1 rests on Scarf [2]_, 3 and 4 come from [3]_, and 5 to 7 from [4]_. The default of
`solve` is `rsslib.solvers.frontier`, which is not in the report. `rsslib.planner` applies all this
to a planner's files, and `rsslib.research` tests other people's methods against it. Each part
is imported only when it is used.

References
----------
.. [1] Feng, Fan, Ling and Hong, a reproduction and exploration of [4]_, in Chinese.
.. [2] Scarf (1960), The optimality of (S, s) policies in the dynamic inventory problem.
.. [3] Visentin, Prestwich, Rossi and Tarim (2021), Computing optimal (R, s, S) policy parameters
   by a hybrid of branch-and-bound and stochastic dynamic programming.
.. [4] Visentin, Prestwich, Rossi and Tarim (2022), Stochastic dynamic programming heuristic for
   the (R, s, S) policy parameters computation.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

_ON_FIRST_USE = {  # each name's module, so that the command starts before numpy loads
    "Demand": "demand",
    "Policy": "policy",
    "Problem": "problem",
    "Questions": "planner.questions",
    "Solution": "solution",
    "backtest": "planner.backtesting",
    "compare": "research.comparison",
    "evaluate": "evaluation",
    "inspect_forecast": "planner.forecast",
    "inspect_sales": "planner.sales",
    "make_forecast": "planner.sales",
    "orders": "planner.ordering",
    "plan": "planner.planning",
    "read_forecast": "planner.forecast",
    "simulate": "simulation",
    "solve": "solvers",
    "solve_for_fill_rate": "solvers.fill_rate",
    "solve_for_reviews": "solvers.fixed_plan",
    "solve_together": "solvers.together",
}

if TYPE_CHECKING:
    from rsslib.demand import Demand
    from rsslib.evaluation import evaluate
    from rsslib.planner.backtesting import backtest
    from rsslib.planner.forecast import inspect_forecast, read_forecast
    from rsslib.planner.ordering import orders
    from rsslib.planner.planning import plan
    from rsslib.planner.questions import Questions
    from rsslib.planner.sales import inspect_sales, make_forecast
    from rsslib.policy import Policy
    from rsslib.problem import Problem
    from rsslib.research.comparison import compare
    from rsslib.simulation import simulate
    from rsslib.solution import Solution
    from rsslib.solvers import solve
    from rsslib.solvers.fill_rate import solve_for_fill_rate
    from rsslib.solvers.fixed_plan import solve_for_reviews
    from rsslib.solvers.together import solve_together
else:

    def __getattr__(name: str) -> object:
        if name in _ON_FIRST_USE:
            return getattr(import_module(f"rsslib.{_ON_FIRST_USE[name]}"), name)
        if not name.startswith("_") and find_spec(f"rsslib.{name}"):
            return import_module(f"rsslib.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_FIRST_USE})


__all__ = [
    "Demand", "Policy", "Problem", "Questions", "Solution", "backtest", "compare", "evaluate",
    "inspect_forecast", "inspect_sales", "make_forecast", "orders", "plan", "read_forecast",
    "simulate", "solve", "solve_for_fill_rate", "solve_for_reviews", "solve_together",
]  # fmt: skip
