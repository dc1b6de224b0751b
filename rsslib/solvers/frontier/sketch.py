"""Labels and distributions on a few evenly spaced positions, the nodes.

Sketches are quick to compare. They only steer the search, so no proof rests on them.
"""

import numpy as np

from rsslib.checks import Floats

SPANS = 96  # between the nodes, at most


class Sketch:
    """`of_values(f) @ of_chances(p).T` is the mean of f under p, if f is straight between nodes."""

    def __init__(self, size: int) -> None:
        self.size, self.step = size, -(-size // SPANS)
        self.nodes = np.minimum(np.arange(0, size + self.step, self.step), size - 1)
        upper = np.arange(self.step) / self.step
        self.shares = np.stack([1 - upper, upper], axis=1)

    def of_values(self, values: Floats) -> Floats:
        return values.take(self.nodes, axis=1)

    def of_chances(self, chances: Floats) -> Floats:
        """Each position's probability, shared between the nodes on either side of it."""
        padded = np.zeros((len(chances), len(self.nodes) * self.step))
        padded[:, : self.size] = chances
        lower, upper = (padded.reshape(-1, self.step) @ self.shares).T
        weights: Floats = lower.copy()
        weights[1:] += upper[:-1]  # nothing lies above a row's last node, so rows do not mix
        return weights.reshape(len(chances), -1)
