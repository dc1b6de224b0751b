r"""The expected cost that the position after ordering commits to, period by period.

An order placed in period t arrives :math:`\ell` periods later, so the position y decides
the closing stock of period :math:`t + \ell`, which is y less the demand D in between:

.. math:: L_t(y) = h\,E(y - D)^+ + b\,E(D - y)^+ + (c_t - c_{t+1})\,y + c_{t+1} E d_t.

The last two terms are the purchases :math:`\sum_t c_t (y_t - x_t)`, regrouped by
:math:`x_{t+1} = y_t - d_t` with :math:`c_{T+1} = 0`. What is left, :math:`-c_1 x_1`,
joins the costs that no decision can change.
"""

from functools import reduce
from itertools import accumulate

import numpy as np

from rsslib.checks import Floats
from rsslib.problem import Problem

BLOCK = 2**14  # cells priced at once, to stay in the processor's cache


def period_costs(problem: Problem, levels: Floats) -> Floats:
    """:math:`L_t` on consecutive `levels`, with period t in row t - 1."""
    return _costs_ahead(problem, levels, closing=False)


def closing_costs(problem: Problem, levels: Floats) -> Floats:
    """The same by the position at which period t closes: its mean at y - d_t is L_t(y)."""
    return _costs_ahead(problem, levels, closing=True)


def _costs_ahead(problem: Problem, levels: Floats, *, closing: bool) -> Floats:
    _, _, h, b, c = problem.costs
    next_c, pmfs = np.append(c[1:], 0), problem.demand.pmfs
    purchases = (c if closing else next_c) * problem.demand.means
    table: Floats = np.outer(c - next_c, levels) + purchases[:, None]
    lead, T = problem.lead_time, problem.horizon
    step = BLOCK // len(levels) + 1
    for first in range(0, T - lead, step):
        rows = np.arange(first, min(first + step, T - lead))
        demands = [reduce(_add, pmfs[i + closing : i + lead + 1] or [np.ones(1)]) for i in rows]
        late = np.array([[sum(problem.on_order[i + lead + 1 :])] for i in rows])
        table[rows] += _stock_cost(demands, levels - late, h[rows + lead], b[rows + lead])
    return table


def unavoidable_cost(problem: Problem, start: int) -> float:
    """The cost that the recursion leaves out when it begins at position `start`.

    That is the periods before any order can arrive, the value of the opening position, and
    the holding of opening stock beyond `start`, which no demand can reach.
    """
    _, _, h, b, c = problem.costs
    cost = -c[0] * start + (problem.initial_position - start) * h[problem.lead_time :].sum()
    for i, demand in enumerate(accumulate(problem.demand.pmfs[: problem.lead_time], _add)):
        available = np.array([[problem.initial_inventory + sum(problem.on_order[: i + 1])]], float)
        cost += _stock_cost([demand], available, h[[i]], b[[i]]).item()
    return float(cost)


def _add(first: Floats, second: Floats) -> Floats:
    """The pmf of the sum of two independent demands."""
    if len(first) * len(second) < 10**7:
        return np.convolve(first, second)
    from scipy.signal import fftconvolve  # slow to import

    return np.maximum(fftconvolve(first, second), 0)  # type: ignore[no-any-return]


def _stock_cost(pmfs: list[Floats], available: Floats, h: Floats, b: Floats) -> Floats:
    """[i, j]: the expected holding and backorder cost of meeting demand i from stock j."""
    table, h, b = np.zeros((len(pmfs), max(map(len, pmfs)) + 2)), h[:, None], b[:, None]
    for row, pmf in zip(table, pmfs, strict=True):
        row[1 : len(pmf) + 1] = pmf
    # Each is summed from its own end, so that a tiny one stays accurate under a huge cost.
    surplus = table[:, :-2].cumsum(axis=1).cumsum(axis=1)
    shortage = table[:, :1:-1].cumsum(axis=1).cumsum(axis=1)[:, ::-1]
    nearest = np.clip(available, 0, [[len(pmf) - 1] for pmf in pmfs])
    beyond = available - nearest
    cost: Floats = np.take_along_axis(h * surplus + b * shortage, nearest.astype(int), axis=1)
    return cost + np.maximum(h * beyond, -b * beyond)
