"""Reviews going forwards, as the search imagines them. They only steer it, so they may be rough."""

import numpy as np
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.recursion import Recursion

Cells = NDArray[np.intp]


def rough_rules(
    recursion: Recursion, t: int, G: Floats, nodes: Cells
) -> tuple[Cells, Cells, Floats]:
    """For each of a stack, the cells of s + 1 and of S, and the review's value at `nodes`."""
    K, W, *_ = recursion.problem.costs
    stocked = G[:, recursion.zero :]
    lowest = stocked.min(axis=1, keepdims=True)
    lowest += recursion.tolerance(lowest.item(0))
    S, ordering = recursion.zero + (stocked <= lowest).argmax(axis=1), K[t - 1] + lowest
    if recursion.problem.has_order_limits:
        V = recursion.review_any(t, G)
        S = np.maximum(S - recursion.problem.pack_size // 2, recursion.zero)
        orders = W[t - 1] + G - V > recursion.tolerance(G)
        above_s = (orders & (np.arange(G.shape[1]) < S[:, None])).sum(axis=1)
        return above_s, S, V.take(nodes, axis=1)
    above_s = (ordering >= G).argmax(axis=1)
    values = np.where(nodes < above_s[:, None], ordering, G.take(nodes, axis=1))
    return above_s, S, W[t - 1] + values


def reorder(recursion: Recursion, t: int, chances: Floats, orders: Floats, S: int) -> float:
    """Move `orders`, the chances of the lowest cells that order, towards S. Returns their sum."""
    total, count = float(orders.sum()), len(orders)
    if recursion.problem.has_order_limits:
        cells = np.arange(count)
        reached = cells + recursion.problem.limits[t - 1].quantity(S - cells)
        reached = np.minimum(reached, len(chances) - 1).astype(np.intp)
        arrivals = np.bincount(reached, orders, len(chances))
        chances[:count] -= orders
        chances += arrivals
    else:
        chances[:count] -= orders
        chances[S] += total
    return total


def follow(recursion: Recursion, t: int, chances: Floats, G: Floats) -> None:
    """Order wherever that pays by the label G."""
    if recursion.problem.has_order_limits:
        (above_s,), (S,), _ = rough_rules(recursion, t, G[None], np.arange(0))
        orders = chances[:above_s]
    else:
        K = recursion.problem.costs.K[t - 1]
        S = recursion.zero + recursion.first_lowest(G[recursion.zero :])
        orders = chances[:S] * (G[:S] > K + G[S] + recursion.tolerance(G[S]))
    reorder(recursion, t, chances, orders, S)
