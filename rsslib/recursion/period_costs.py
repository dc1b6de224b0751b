r"""The expected cost that the position after ordering commits to, period by period.

An order placed in period t arrives :math:`\ell` periods later, so the position y decides
the closing stock of period :math:`t + \ell`, which is y less the demand D in between:

.. math:: L_t(y) = h\,E(y - D)^+ + b\,E(D - y)^+ + (c_t - c_{t+1})\,y + c_{t+1} E d_t.

The last two terms are the purchases :math:`\sum_t c_t (y_t - x_t)`, regrouped by
:math:`x_{t+1} = y_t - d_t` with :math:`c_{T+1} = 0`. What is left, :math:`-c_1 x_1`,
joins the costs that no decision can change.

Lost sales need :math:`\ell = 0`. A lost unit does not lower :math:`x_{t+1}`, so it is never bought,
and b is its cost less :math:`c_{t+1}`.
"""

from itertools import islice

import numpy as np

from rsslib.checks import Floats
from rsslib.problem import Problem
from rsslib.totals import Total, moving_totals, running_totals

BLOCK = 2**14  # cells priced at once, to stay in the processor's cache


def period_costs(problem: Problem, levels: Floats) -> Floats:
    """Algorithm 2, less K and W: :math:`L_t` on consecutive `levels`, in row t - 1."""
    return _costs_ahead(problem, levels, closing=False)


def closing_costs(problem: Problem, levels: Floats) -> Floats:
    """The same by the position at which period t closes: its mean at y - d_t is L_t(y)."""
    return _costs_ahead(problem, levels, closing=True)


def _costs_ahead(problem: Problem, levels: Floats, *, closing: bool) -> Floats:
    (_, _, h, b, _), c = problem.costs, _prices(problem)
    next_c, pmfs = np.append(c[1:], 0), problem.demand.pmfs
    is_lost = problem.loses_sales
    b = b - next_c if is_lost else b
    purchases = (c if closing else next_c) * problem.demand.means
    table: Floats = np.outer(c - next_c, levels) + purchases[:, None]
    lead, T = problem.lead_time, problem.horizon
    step, totals = BLOCK // len(levels) + 1, moving_totals(pmfs[closing:], lead + 1 - closing)
    for first in range(0, T - lead, step):
        demands = list(islice(totals, step))
        rows = slice(first + lead, first + lead + len(demands))  # the periods that pay
        late = [sum(problem.on_order[t:]) for t in problem.periods[rows]]
        lowest = [int(levels[0]) - units for units in late]
        stock = _stock_cost(demands, lowest, len(levels), h[rows], b[rows])
        table[first : first + len(demands)] += stock
    if is_lost:  # no position lies below an empty shelf
        for t, row in enumerate(table, 1):
            empty = sum(problem.on_order[t:]) - int(levels[0])
            row[:empty] = row[empty]
    return table


def slopes_far_above(problem: Problem) -> Floats:
    """The step of each :math:`L_t` at positions that no demand can exhaust."""
    c, h = _prices(problem), problem.costs.h[problem.lead_time :]
    slopes: Floats = c - np.append(c[1:], 0) + np.pad(h, (0, len(c) - len(h)))
    return slopes


def _prices(problem: Problem) -> Floats:
    """The unit costs. An order that would arrive too late is never placed, whatever its price.

    Under a salvage value such orders count as free, since the last useful L would fall for ever.
    """
    in_time = np.arange(problem.horizon) < problem.horizon - problem.lead_time
    return problem.costs.c * in_time if problem.salvage_value > 0 else problem.costs.c


def unavoidable_cost(problem: Problem, start: int) -> float:
    """The cost that the recursion leaves out when it begins at position `start`.

    That is the periods before any order can arrive, the value of the opening position, and
    the holding of opening stock beyond `start`, which no demand can reach.
    """
    (_, _, h, b, _), c = problem.costs, _prices(problem)
    cost = -c[0] * start + (problem.initial_position - start) * h[problem.lead_time :].sum()
    for i, demand in enumerate(running_totals(problem.demand.pmfs[: problem.lead_time])):
        available = problem.initial_inventory + sum(problem.on_order[: i + 1])
        cost += _stock_cost([demand], [available], 1, h[i : i + 1], b[i : i + 1]).item()
    return float(cost)


def _stock_cost(demands: list[Total], lowest: list[int], size: int, h: Floats, b: Floats) -> Floats:
    """[i, j]: the expected holding and backorder cost of meeting demand i from lowest[i] + j."""
    width, h, b = max(len(pmf) for _, pmf in demands), h[:, None], b[:, None]
    table = np.zeros((len(demands), width + 2))
    for row, (_, pmf) in zip(table, demands, strict=True):
        row[1 : len(pmf) + 1] = pmf
    # Each is summed from its own end, so that a tiny one stays accurate under a huge cost.
    surplus = table[:, :-2].cumsum(axis=1).cumsum(axis=1)
    shortage = table[:, :1:-1].cumsum(axis=1).cumsum(axis=1)[:, ::-1]
    # Beyond the least and the most demand, the cost is a line.
    pairs = zip(lowest, demands, strict=True)
    first, last = np.array([(x - least, len(pmf) - 1) for x, (least, pmf) in pairs], float).T
    cells = first[:, None] + np.arange(float(size))  # counted from the least demand
    nearest = np.minimum(np.maximum(cells, 0), last[:, None])
    beyond, rows = cells - nearest, np.arange(0, len(demands) * width, width)[:, None]
    costs: Floats = (h * surplus + b * shortage).take(nearest.astype(np.intp) + rows)
    costs += beyond * np.where(beyond > 0, h, -b)
    return costs
