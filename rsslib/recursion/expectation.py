"""The expectation E V(y - d), for a stack of value functions at once: one convolution."""

import sys
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.problem import Problem

# Up to this many values of demand, a product with a band matrix is the quickest convolution.
# A browser's numpy has no fast matrix product.
WIDEST_BAND = 0 if sys.platform == "emscripten" else 400
NARROWEST_FFT = 250  # from here the FFT, where it is allowed, beats the band on a stack
SMALL_SUM = 25_000  # multiplications up to which one row is quickest summed directly
STRIP = 16  # cells that one product with the band gives
BLOCK = 2**16  # cells convolved at once, to stay in the processor's cache
FLOOR_AND_RISE = np.array([[1.0, 1.0], [0.0, -1.0]])  # of a row, from its first two cells


class Expectation:
    """The map from V to E V(y - d) for one period's demand, on a grid of `size` cells.

    `line` is a row of ones over a row that counts down to 1, at least as long as the pmf.
    The FFT's rounding error scales with the largest value in a row, so it is only used
    if `allow_fft`. The other two ways are accurate in every cell.
    """

    def __init__(
        self, pmf: Floats, size: int, line: Floats, *, open_top: bool, allow_fft: bool
    ) -> None:
        self.pmf, self.size, self.open_top, self.allow_fft = pmf, size, open_top, allow_fft
        self.below = len(pmf) - 1  # the cells under the floor that demand can reach
        self.line = line[:, line.shape[1] - self.below :]
        self.kernel = pmf if pmf[0] else pmf[(pmf > 0).argmax() :]
        self.skipped = len(self.kernel) - 1

    def __call__(self, value: Floats) -> Floats:
        if value.size > BLOCK and value.ndim == 2 and len(value) > 1:
            blocks = min(value.size // BLOCK + 1, len(value))
            return np.concatenate([self(rows) for rows in np.array_split(value, blocks)])
        extended, below = self._padded(value), self.below
        extended[..., :below] = value[..., :2].dot(FLOOR_AND_RISE).dot(self.line)
        result = self._convolve(extended)
        if self.open_top:
            # From somewhere at or above the top, demand d leads to top - d or higher.
            downwards = extended[..., -STRIP - 1 : -STRIP - 2 - below : -1]
            result[..., -1] = np.fmin.accumulate(downwards, -1).dot(self.pmf)
        return result

    def forwards(self, chances: Floats) -> Floats:
        """The distribution of y - d from that of y, or a stack. The floor takes all below it."""
        after = self._convolve(self._padded(chances[..., ::-1]))[..., ::-1]
        after[..., 0] = 1 - np.add.reduce(after[..., 1:], -1)
        return after

    def _padded(self, rows: Floats) -> Floats:
        """`rows`, with zeros for the cells below the floor and to fill the last strip."""
        padded = np.zeros((*rows.shape[:-1], self.below + self.size + STRIP))
        padded[..., self.below : -STRIP] = rows
        return padded

    def _convolve(self, padded: Floats) -> Floats:
        skipped, is_stack = self.skipped, padded.ndim > 1
        if not is_stack and self.size * skipped < SMALL_SUM:
            return np.correlate(padded[: skipped + self.size], self._reversed)
        if skipped < WIDEST_BAND and not (is_stack and self.allow_fft and skipped > NARROWEST_FFT):
            return self._by_band(padded)
        if self.allow_fft:
            length, spectrum = self._spectrum
            full = scipy.fft.irfft(
                scipy.fft.rfft(padded, length) * spectrum, length, overwrite_x=True
            )
        else:
            full = np.convolve(padded.ravel(), self.kernel)[: padded.size].reshape(padded.shape)
        result: Floats = full[..., skipped : skipped + self.size]
        return result

    def _by_band(self, padded: Floats) -> Floats:
        band, step, strips = self._band, padded.itemsize, self.size // STRIP + 1
        # Each strip of the result depends on one window of its row. The windows overlap.
        if padded.size == padded.shape[-1]:
            windows = np.ndarray((strips, len(band)), float, padded, 0, (STRIP * step, step))
            result = windows.copy().dot(band)
        else:
            shape, strides = (strips, len(padded), len(band)), (STRIP * step, *padded.strides)
            result = np.empty((len(padded), strips, STRIP))
            np.matmul(np.ndarray(shape, float, padded, 0, strides), band, result.swapaxes(0, 1))
        cells: Floats = result.reshape(*padded.shape[:-1], -1)[..., : self.size]
        return cells

    @cached_property
    def _reversed(self) -> Floats:
        return self.kernel[::-1].copy()

    @cached_property
    def _band(self) -> Floats:
        """Column j holds the kernel, backwards, from row j down."""
        column = np.zeros(len(self.kernel) + 2 * STRIP - 2)
        column[STRIP - 1 : 1 - STRIP] = self.kernel
        rows, step = len(self.kernel) + STRIP - 1, column.itemsize
        return np.ndarray((rows, STRIP), float, column, (rows - 1) * step, (-step, step)).copy()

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
