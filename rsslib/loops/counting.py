"""The loops' exact number of steps, without taking them.

The algorithms run unchanged. Each curve is computed whole, as an array, and a tally is kept of the
levels that the loops would have priced.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft

from rsslib.checks import Floats
from rsslib.loops.algorithms import Loops
from rsslib.policy import Rule
from rsslib.problem import Problem


class Known:
    """A curve whose levels take no steps to look up. Below the range it rises by `rise` a unit."""

    def __init__(self, values: Floats, rise: float = 0) -> None:
        self.values, self.rise = values, rise
        self.carried: dict[int, Known] = {}  # by period, so that each convolution is done once

    def ask(self, low: int, high: int) -> None:
        """Tally a look at the levels from `low` to `high`."""

    def __getitem__(self, level: int) -> float:
        self.ask(level, level)
        return self.values.item(len(self.values) // 2 + level)


class Carried(Known):
    """A curve whose levels are priced once each, from the levels of `later` that they lead to."""

    def __init__(self, loops: "Counting", later: Known, compute: Callable[[], Floats]) -> None:
        self.loops, self.later, self.compute, self.carried = loops, later, compute, {}
        self.rise = later.rise + loops.b
        self.priced = 0  # one bit for each level, from the top down

    @cached_property
    def values(self) -> Floats:  # type: ignore[override]
        return self.compute()

    def ask(self, low: int, high: int) -> None:
        M, demands = self.loops.M, self.loops.demands
        if new := ((2 << (high - low)) - 1) << (M - high) & ~self.priced:
            self.priced |= new
            self.loops.steps += new.bit_count() * demands
            self.later.ask(low - demands + 1, high)


class Afresh(Known):
    """A curve whose levels take the same steps at every look."""

    def __init__(self, loops: Loops, values: Floats, steps: int) -> None:
        self.loops, self.values, self.steps = loops, values, steps

    def ask(self, low: int, high: int) -> None:
        self.loops.steps += (high - low + 1) * self.steps


class Counting(Loops):
    """The operators of `Loops`, on arrays."""

    def __init__(self, problem: Problem, ignored: float) -> None:
        super().__init__(problem, ignored)
        closing = np.arange(-self.M - self.demands + 1, self.M + 1)
        self.closing_cost = np.maximum(self.h * closing, -self.b * closing)
        self.depths = np.arange(self.demands - 1.0, 0, -1)
        self.fft_size = next_fast_len(len(closing), real=True)
        self.spectra = {t: rfft(pmf, self.fft_size) for t, pmf in self.pmfs.items()}

    def constant(self, cost: float) -> Known:
        return Known(np.full(len(self.levels), cost, float))

    def carry(self, t: int, later: Any) -> Carried:
        return Carried(self, later, lambda: self._expected(t, later).values)

    def walk_down(self, G: Any) -> Rule:
        downwards = G.values[::-1]
        stops = downwards > self.K + np.minimum.accumulate(downwards)
        passed = int(stops.argmax()) or len(downwards)
        s = self.M - passed
        G.ask(max(s, -self.M), self.M)
        return Rule(s, s + 1 + int(G.values[-passed:].argmin()))

    def review(self, G: Any, rule: Rule) -> Known:
        V = self.W + G.values
        V[: self.M + rule.s + 1] = self.W + (self.K + G[rule.S])
        return Known(V)

    def no_review(self, G: Any) -> Known:
        G.ask(-self.M, self.M)
        return Known(G.values)

    def cycle(self, t: int, r: int, later: Any) -> Afresh:
        for period in reversed(range(t, t + r)):
            later = self._expected(period, later)
        sums = [j * (self.demands - 1) + 1 for j in range(1, r + 1)]
        return Afresh(self, later.values, sum(sums) + sums[-1])

    def search(self, G: Any) -> tuple[Known, Rule, float]:
        self.steps += len(self.levels) * (len(self.levels) + 1) // 2 * G.steps
        ordering = self.K + np.minimum.accumulate(G.values[::-1])[::-1]
        V = self.W + np.minimum(G.values, ordering)
        s = int(np.flatnonzero(G.values > ordering).max(initial=-1))
        S = s + 1 + int(G.values[s + 1 :].argmin()) if s >= 0 else 2 * self.M
        return Known(V), Rule(s - self.M, S - self.M), float(V.min())

    def luckiest_past(self, t: int, before: Any) -> Known:
        ordered = np.minimum(before.values, self.W + self.K + np.minimum.accumulate(before.values))
        demands = self._likely_demands(t)
        self.steps += len(self.levels) * len(demands)
        reached = np.append(ordered, np.full(demands.stop, np.inf))[demands.start :]
        lucky = sliding_window_view(reached, len(demands))[: len(ordered)].min(axis=1)
        return Known(self.closing_cost[self.demands - 1 :] + lucky)

    def opening(self) -> Known:
        return Known(np.where(np.array(self.levels) == 0, 0, np.inf))

    def least_sum(self, first: Any, second: Any) -> float:
        return float((first.values + second.values).min())

    def _expected(self, t: int, later: Known) -> Known:
        if t not in later.carried:
            below = later.values[0] + later.rise * self.depths
            costs = self.closing_cost + np.concatenate([below, later.values])
            sums = irfft(rfft(costs, self.fft_size) * self.spectra[t], self.fft_size)
            later.carried[t] = Known(sums[self.demands - 1 : len(costs)], later.rise + self.b)
        return later.carried[t]
