"""Lost sales with a lead time, exactly: the joint distribution of the shelf and the orders due.

Its size grows as a power of the lead time, so this is for slow movers and short lead times.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rsslib.checks import Floats
from rsslib.policy import LimitedRule
from rsslib.problem import Problem

MOST_LEVELS = 300  # of the shelf
MOST_CELLS = 40_000  # in a period, on average: about the work of simulating it
NEGLIGIBLE = 1e-18  # the chance of a state that is dropped


class Opening(NamedTuple):
    """A period before its demand."""

    order_probability: float
    expected_order: float
    shelf: Floats  # the chances of 0, 1, 2, ... units


class States(NamedTuple):
    """State i has `shelves[i]` units on the shelf, and `due[rows[i]]` from our orders to come."""

    due: Any
    rows: Any
    shelves: Any
    chances: Any


def openings(
    problem: Problem, rule_in: Callable[[int, States], LimitedRule | None]
) -> list[Opening] | None:
    """Each period's opening under the rules chosen on the way, or None if states are too many."""
    lead = min(problem.lead_time, problem.horizon)
    on_order, room = [*problem.on_order, *[0] * (problem.horizon + 1)], MOST_CELLS * problem.horizon
    if (first := problem.initial_inventory + on_order[0]) >= MOST_LEVELS:
        return None
    due, found = np.zeros((1, lead - 1), np.int64), []
    rows, shelves = np.zeros(1, np.intp), np.array([first], np.intp)
    chances: Any = np.ones(1)
    for t, pmf in zip(problem.periods, problem.demand.pmfs, strict=True):
        position = due.sum(axis=1)[rows] + shelves + sum(problem.on_order[t:])
        rule = rule_in(t, States(due, rows, shelves, chances))
        orders = rule.quantity(position) if rule else 0 * position
        shelf = np.bincount(shelves, chances).astype(float)
        found.append(Opening(chances @ (orders > 0), chances @ orders, shelf))

        size, base = len(shelf), int(orders.max()) + 1
        if max(size, base) > MOST_LEVELS:
            return None
        pairs, places = _distinct(rows * base + orders.astype(np.intp))
        room -= len(pairs) * size
        if room < 0 or len(pairs) * size > 4 * MOST_CELLS:
            return None
        joint = np.zeros((len(pairs), size))
        joint[places, shelves] = chances
        left = joint @ after_demand(pmf, size)

        # The oldest order arrives. States that differed only in it and in the shelf may now be one.
        earlier, latest = np.divmod(pairs, base)
        due = np.concatenate([due[earlier], latest[:, None]], axis=1)
        reached = np.arange(size) + due[:, :1] + on_order[t]
        if (size := int(reached.max()) + 1) > 2 * MOST_LEVELS:
            return None
        numbers: dict[tuple[int, ...], int] = {}
        merged = [numbers.setdefault(tuple(row), len(numbers)) for row in due[:, 1:].tolist()]
        due = np.array(list(numbers), np.int64)
        cells = (np.array(merged)[:, None] * size + reached).astype(np.intp)
        chances = np.bincount(cells.ravel(), left.ravel())
        (kept,) = (chances > NEGLIGIBLE).nonzero()
        (rows, shelves), chances = np.divmod(kept, size), chances[kept]
    return found


def _distinct(numbers: Any) -> tuple[Any, Any]:
    """The values that occur, and each number's place among them, with no sorting."""
    occurs = np.bincount(numbers) > 0
    return occurs.nonzero()[0], occurs.cumsum()[numbers] - 1


def after_demand(pmf: Floats, size: int) -> Floats:
    """[x, y]: the chance that a shelf of x units closes with y."""
    padded, levels = np.concatenate([pmf, np.zeros(2 * size)]), np.arange(size)
    moves: Floats = padded[levels[:, None] - levels]  # a negative sale wraps round to the zeros
    moves[:, 0] = padded[::-1].cumsum()[::-1][:size]
    return moves
