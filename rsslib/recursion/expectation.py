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
SMALL_SUM = 60_000  # multiplications up to which one row is quickest summed directly
STRIP = 16  # cells that one product with the band gives
BLOCK = 2**16  # cells convolved at once, to stay in the processor's cache


class Expectation:
    """The map from V to E V(y - d) for one period's demand, on a grid of `size` cells.

    The FFT's rounding error scales with the largest value in a row, so it is only used
    if `allow_fft`. The other two ways are accurate in every cell.
    """

    def __init__(self, pmf: Floats, size: int, *, open_top: bool, allow_fft: bool) -> None:
        self.pmf, self.size, self.open_top, self.allow_fft = pmf, size, open_top, allow_fft
        self.kernel = pmf[(pmf > 0).argmax() :]
        self.depths = np.arange(len(pmf) - 1.0, 0, -1)

    def __call__(self, value: Floats) -> Floats:
        if value.size > BLOCK and value.ndim == 2 and len(value) > 1:
            blocks = min(value.size // BLOCK + 1, len(value))
            return np.concatenate([self(rows) for rows in np.array_split(value, blocks)])
        # Plain numbers are quicker than arrays of one.
        floor, second = value[:2].tolist() if value.ndim == 1 else (value[:, :1], value[:, 1:2])
        extended, below = self._padded(value), len(self.depths)
        np.add(floor, (floor - second) * self.depths, out=extended[..., :below])
        result = self._convolve(extended)
        if self.open_top:
            # From somewhere at or above the top, demand d leads to top - d or higher.
            downwards = extended[..., self.size - 1 : self.size + below][..., ::-1]
            result[..., -1] = np.fmin.accumulate(downwards, axis=-1) @ self.pmf
        return result

    def forwards(self, chances: Floats) -> Floats:
        """The distributions of y - d, from a stack of those of y. The floor takes all below it."""
        after = self._convolve(self._padded(chances[:, ::-1]))[:, ::-1]
        after[:, 0] = 1 - np.add.reduce(after[:, 1:], axis=1)
        return after

    def _padded(self, rows: Floats) -> Floats:
        """`rows`, with zeros for the cells below the floor and to fill the last strip."""
        below = len(self.depths)
        padded = np.zeros((*rows.shape[:-1], below + self.size + STRIP))
        padded[..., below:-STRIP] = rows
        return padded

    def _convolve(self, padded: Floats) -> Floats:
        skipped = len(self.kernel) - 1
        if padded.size * skipped < SMALL_SUM and padded.size == padded.shape[-1]:
            cells = np.correlate(padded.ravel()[: skipped + self.size], self.kernel[::-1])
            return cells.reshape(*padded.shape[:-1], -1)
        if skipped < WIDEST_BAND:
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
        band, step = self._band, padded.itemsize
        rows, strips = padded.size // padded.shape[-1], self.size // STRIP + 1
        # Each strip of the result depends on one window of its row. The windows overlap.
        shape, strides = (strips, rows, len(band)), (STRIP * step, padded.shape[-1] * step, step)
        windows = np.ndarray(shape, float, padded, strides=strides)
        if rows == 1:
            result = windows[:, 0].copy() @ band
        else:
            result = np.empty((rows, strips, STRIP))
            np.matmul(windows, band, out=result.swapaxes(0, 1))
        cells: Floats = result.reshape(*padded.shape[:-1], -1)[..., : self.size]
        return cells

    @cached_property
    def _band(self) -> Floats:
        """Column j holds the kernel, backwards, from row j down."""
        column = np.zeros(len(self.kernel) + 2 * STRIP - 2)
        column[STRIP - 1 : 1 - STRIP] = self.kernel[::-1]
        shape, step = (len(self.kernel) + STRIP - 1, STRIP), column.itemsize
        return np.ndarray(shape, float, column, (STRIP - 1) * step, (step, -step)).copy()

    @cached_property
    def _spectrum(self) -> tuple[int, NDArray[np.complex128]]:
        length = scipy.fft.next_fast_len(self.size + len(self.kernel) - 1, real=True)
        return length, scipy.fft.rfft(self.kernel, length)


class LostSalesExpectation(Expectation):
    """The map from V to E V(max(y - d, e)), where e, in the cell `empty`, is an empty shelf."""

    def __init__(self, pmf: Floats, size: int, empty: int, **options: bool) -> None:
        super().__init__(pmf, size, **options)
        self.empty = empty

    def __call__(self, value: Floats) -> Floats:
        return self._level_below_empty(super().__call__(self._level_below_empty(value.copy())))

    def forwards(self, chances: Floats) -> Floats:
        after = super().forwards(chances)
        after[:, self.empty] += after[:, : self.empty].sum(axis=1)
        after[:, : self.empty] = 0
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
    if not problem.loses_sales:
        return [Expectation(pmf, size, **options) for pmf in problem.demand.pmfs]
    return [
        LostSalesExpectation(pmf, size, sum(problem.on_order[t:]) - int(levels[0]), **options)
        for t, pmf in enumerate(problem.demand.pmfs, 1)
    ]
