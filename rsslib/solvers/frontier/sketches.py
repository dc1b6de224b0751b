"""Pasts and labels are compared as *sketches*, on a few evenly spaced cells called the nodes."""

import numpy as np

from rsslib.checks import Floats


class Sketch:
    """For curves of these sizes, laid end to end, with at most `spans` between the nodes of each.

    `of_values(f) @ of_chances(p).T` is the mean of f under p, if f is straight between nodes.
    """

    def __init__(self, sizes: list[int], spans: int) -> None:
        self.size, self.floors = sum(sizes), np.cumsum([0, *sizes[:-1]])
        own = (np.append(np.arange(0, size - 1, -(-size // spans)), size - 1) for size in sizes)
        self.nodes = np.concatenate([x + floor for x, floor in zip(own, self.floors, strict=True)])
        cells = np.arange(self.size)
        self.rise = np.interp(cells, self.nodes, np.arange(len(self.nodes))) % 1  # towards the next

    def of_values(self, values: Floats) -> Floats:
        return values.take(self.nodes, axis=1)

    def of_chances(self, chances: Floats) -> Floats:
        """Each cell's chance, shared between the nodes on either side of it."""
        upper = np.add.reduceat(chances * self.rise, self.nodes, axis=1)
        weights: Floats = np.add.reduceat(chances, self.nodes, axis=1) - upper
        weights[:, 1:] += upper[:, :-1]
        return weights
