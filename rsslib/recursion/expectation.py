"""The expectation E V(y - d), for a stack of value functions at once: one convolution."""

from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.problem import Problem

SMALL_SUM = 100_000  # multiplications up to which a direct sum is quicker than the FFT
FLOOR_AND_RISE = np.array([[1.0, 1.0], [0.0, -1.0]])  # of a row, from its first two cells


class Expectation:
    """The map from V to E V(y - d) for one period's demand, on a grid of `size` cells.

    `line` is a row of ones over a row that counts down to 1, at least as long as the pmf.
    The FFT's rounding error scales with the largest value in a row, so it is only used
    if `allow_fft`. A direct sum is accurate in every cell.
    """

    def __init__(
        self, pmf: Floats, size: int, line: Floats, *, open_top: bool, allow_fft: bool
    ) -> None:
        self.pmf, self.size, self.open_top, self.allow_fft = pmf, size, open_top, allow_fft
        self.below = len(pmf) - 1  # the cells under the floor that demand can reach
        self.line = line[:, line.shape[1] - self.below :]
        self.kernel = pmf if pmf[0] else pmf[(pmf > 0).argmax() :]

    def __call__(self, value: Floats) -> Floats:
        extended, below = self._padded(value), self.below
        extended[..., :below] = value[..., :2].dot(FLOOR_AND_RISE).dot(self.line)
        result = self._convolve(extended)
        if self.open_top:
            # From somewhere at or above the top, demand d leads to top - d or higher.
            downwards = extended[..., : -below - 2 : -1]
            result[..., -1] = np.fmin.accumulate(downwards, -1).dot(self.pmf)
        return result

    def forwards(self, chances: Floats) -> Floats:
        """The distribution of y - d from that of y, or a stack. The floor takes all below it."""
        after = self._convolve(self._padded(chances[..., ::-1]))[..., ::-1]
        after[..., 0] = 1 - np.add.reduce(after[..., 1:], -1)
        return after

    def _padded(self, rows: Floats) -> Floats:
        """`rows`, with zeros for the cells below the floor."""
        padded = np.zeros((*rows.shape[:-1], self.below + self.size))
        padded[..., self.below :] = rows
        return padded

    def _convolve(self, padded: Floats) -> Floats:
        skipped = len(self.kernel) - 1
        if self.allow_fft and padded.size * skipped > SMALL_SUM:
            length, spectrum = self._spectrum
            product = scipy.fft.rfft(padded, length)
            product *= spectrum
            full = scipy.fft.irfft(product, length, overwrite_x=True)
        elif padded.ndim == 1:
            return np.correlate(padded[: skipped + self.size], self.kernel[::-1])
        else:
            full = np.convolve(padded.ravel(), self.kernel)[: padded.size].reshape(padded.shape)
        result: Floats = full[..., skipped : skipped + self.size]
        return result

    @cached_property
    def _spectrum(self) -> tuple[int, NDArray[np.complex128]]:
        length = scipy.fft.next_fast_len(self.size + len(self.kernel) - 1, real=True)
        return length, scipy.fft.rfft(self.kernel, length)


class LostSalesExpectation(Expectation):
    """The map from V to E V(max(y - d, e)), where e, in the cell `empty`, is an empty shelf."""

    def __init__(self, pmf: Floats, size: int, line: Floats, empty: int, **options: bool) -> None:
        super().__init__(pmf, size, line, **options)
        self.empty = empty

    def __call__(self, value: Floats) -> Floats:
        return self._level_below_empty(super().__call__(self._level_below_empty(value.copy())))

    def forwards(self, chances: Floats) -> Floats:
        after = super().forwards(chances)
        after[..., self.empty] += after[..., : self.empty].sum(axis=-1)
        after[..., : self.empty] = 0
        return after

    def _level_below_empty(self, value: Floats) -> Floats:
        value[..., : self.empty] = value[..., self.empty, None]
        return value


def expectations(problem: Problem, levels: Floats, *, open_top: bool) -> list[Expectation]:
    """The expectation of each period, on consecutive `levels`."""
    _, _, h, b, c = problem.stated_costs
    final = max(abs(problem.salvage_value), problem.final_backorder_cost)
    # Costs of very different sizes would drown in the FFT's rounding error.
    allow_fft = bool(max(h.max(), b.max(), final, c.max() / 50) < 1000 * min(h.min(), b.min()))
    size, options = len(levels), {"open_top": open_top, "allow_fft": allow_fft}
    depths = np.arange(max(map(len, problem.demand.pmfs)), 0.0, -1)
    line = np.array([np.ones(len(depths)), depths])
    if not problem.loses_sales:
        return [Expectation(pmf, size, line, **options) for pmf in problem.demand.pmfs]
    return [
        LostSalesExpectation(pmf, size, line, sum(problem.on_order[t:]) - int(levels[0]), **options)
        for t, pmf in enumerate(problem.demand.pmfs, 1)
    ]
