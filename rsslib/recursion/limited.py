r"""Review under order limits: :math:`V(x) = W + \min(G(x),\ K + \min_{q \in Q} G(x + q))`.

Q holds the allowed quantities. V is then not linear in a deep backlog, so the floor, like the
top, holds only a lower bound on the positions beyond it.
"""

import numpy as np
import scipy

from rsslib.checks import Floats
from rsslib.policy import Rule
from rsslib.recursion.operators import Recursion, least_above


class LimitedRecursion(Recursion):
    """The operators of a problem with a minimum order, a maximum order or a pack size."""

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

    def rule(self, t: int, G: Floats) -> Rule | None:
        """A rule that weighs all positions alike, for the solvers to fit to the likely ones."""
        S = self.aim(t, G)
        if self.open_top and G[-1] + self.tie_margin(G[-1]) < G[self.zero : -1].min():
            self.raise_top()
        cells = np.arange(2, S)
        gains = np.append(0, self.savings(t, G, cells, S).cumsum())
        orders = self.first_lowest(-gains - G[S])
        return Rule(int(cells[orders - 1]) - self.zero, S - self.zero) if orders else None
