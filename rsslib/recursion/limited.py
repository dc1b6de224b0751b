r"""Review under order limits: :math:`V(x) = W + \min(G(x),\ K + \min_{q \in Q} G(x + q))`.

Q holds the allowed quantities. V is then not linear in a deep backlog, so the floor, like the
top, holds only a lower bound on the positions beyond it.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from rsslib.checks import Floats
from rsslib.policy import Rule
from rsslib.problem import Limits
from rsslib.recursion.operators import Cells, Recursion, least_above


class LimitedRecursion(Recursion):
    """The operators of a problem with a minimum order, a maximum order or a pack size."""

    allows_any_quantity = False

    def review_any(self, t: int, G: Floats) -> Floats:
        self.work["comparisons"] += G.size
        W, K = self.problem.costs.W[t - 1], self.problem.costs.K[t - 1]
        V: Floats = K + self.best_in_reach(t, G)
        np.minimum(G, V, out=V)
        V += W
        # From the floor or below, allow any order that is not too large.
        reach = min(self.problem.limits[t - 1].most + 2, G.shape[-1])
        V[..., 1] = W + np.minimum(G[..., 1], K + G[..., 1:reach].min(axis=-1))
        V[..., 0] = V[..., 1] + np.minimum(G[..., 0] - G[..., 1], 0)
        return V

    def best_in_reach(self, t: int, G: Floats) -> Floats:
        """For each position, the least G that an allowed order leads to."""
        least, most, pack = self.problem.limits[t - 1]
        *stack, size = G.shape
        rows, known = size // pack + 2, max(size - least, 0) if most else 0
        ahead = np.empty((*stack, rows * pack))
        ahead[..., :known] = G[..., least : least + known]
        ahead[..., known:] = G[..., -1:] if self.open_top and most else np.inf
        # Down each column of this table, the positions are a pack apart.
        table, choices = ahead.reshape(*stack, rows, pack), max((most - least) // pack + 1, 1)
        if choices >= rows:
            table = least_above(table.swapaxes(-1, -2)).swapaxes(-1, -2)
        else:
            table = scipy.ndimage.minimum_filter1d(
                table, choices, -2, mode="nearest", origin=-(choices // 2)
            )
        return table.reshape(*stack, -1)[..., :size]

    def after_best_orders(self, t: int, chances: Floats, G: Floats) -> Floats:
        """The chances of each cell, once every position has placed its own best order."""
        least, most, pack = self.problem.limits[t - 1]
        pays = self.problem.costs.K[t - 1] + self.best_in_reach(t, G) + self.tie_margin(G) < G
        reached = np.arange(len(G))
        for x in np.flatnonzero(pays & (chances > 1e-9) & (reached + least < len(G))).tolist():
            reached[x] = x + least + pack * self.first_lowest(G[x + least : x + most + 1 : pack])
        return np.bincount(reached, chances, len(G)).astype(float)

    def rule(self, t: int, G: Floats) -> Rule | None:
        """A rule that weighs all positions alike, for the solvers to fit to the likely ones."""
        S = self.aim(t, G)
        if self.open_top and G[-1] + self.tie_margin(G[-1]) < G[self.zero : -1].min():
            self.raise_top()
        cells = np.arange(2, S)
        gains = np.append(0, self.savings(t, G, cells, S).cumsum())
        orders = self.first_lowest(-gains - G[S])
        return Rule(int(cells[orders - 1]) - self.zero, S - self.zero) if orders else None

    def aim(self, t: int, G: Floats) -> int:
        """The cell S for which G is least on average over S, ..., S + pack - 1."""
        pack, stocked = self.problem.limits[t - 1].pack, G[self.zero :]
        lowest = stocked.min()
        totals = np.append(0, (stocked - lowest).cumsum())
        return self.zero + self.first_lowest(lowest + (totals[pack:] - totals[:-pack]) / pack)

    def savings(self, t: int, G: Floats, cells: np.ndarray, S: np.ndarray | int) -> Floats:
        """What ordering towards the cell S saves at each of `cells`."""
        reached = np.minimum(cells + self.problem.limits[t - 1].quantity(S - cells), len(G) - 1)
        saved: Floats = G[cells] - G[reached] - self.problem.costs.K[t - 1]
        return saved

    def rough_review(
        self, t: int, G: Floats, cells: Cells, V: Floats | None = None
    ) -> tuple[list[Any], Floats]:
        V = self.review_any(t, G) if V is None else V
        S = np.maximum(self._rough_minima(G)[0] - self.problem.pack_size // 2, self.zero)
        stop, W = S.max(), self.problem.costs.W[t - 1]
        orders = V[:, :stop] + self.tie_margin(G.item(0, S.item(0))) < G[:, :stop] + W
        orders &= np.arange(stop) < S[:, None]
        above_s = np.add.reduce(orders, 1)
        return list(zip(above_s.tolist(), S.tolist(), strict=True)), V.take(cells, axis=1)

    def follow(self, t: int, chances: Floats, G: Floats) -> None:
        (rule,), _ = self.rough_review(t, G[None], np.arange(0))
        self.review_forwards(t, chances, rule)

    def move_up(self, t: int, chances: Floats, orders: Floats, S: int) -> float:
        reached = _reached(self.problem.limits[t - 1], S, len(chances))[: len(orders)]
        arrivals, total = np.bincount(reached, orders), np.add.reduce(orders)
        chances[: len(orders)] -= orders
        chances[: len(arrivals)] += arrivals
        return float(total)


@lru_cache(maxsize=256)  # the pasts of a forward pass have few levels S between them
def _reached(limits: Limits, S: int, size: int) -> Cells:
    """The cell to which each cell up to S orders."""
    cells = np.arange(S + 1)
    return np.minimum(cells + limits.quantity(S - cells), size - 1).astype(np.intp)  # type: ignore[no-any-return]
