"""The test bed: its demand patterns, and maps of a result over its costs."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rsslib.plots.style import BLUE
from rsslib.testbed import pattern_means

PATTERN_WORDS = {
    "STA": "steady",
    "INC": "rising",
    "DEC": "falling",
    "LCY1": "rise, plateau, fall",
    "LCY2": "rise, fall",
    "RAND": "random",
}


def pattern_label(code: str) -> str:
    """A pattern's code with its plain words, if it has any.

    >>> pattern_label("DEC"), pattern_label("SIN")
    ('DEC (falling)', 'SIN')
    """
    return f"{code} ({PATTERN_WORDS[code]})" if code in PATTERN_WORDS else code


def plot_patterns(horizon: int) -> Figure:
    """Draw the mean demand of each period, with one panel for each pattern."""
    fig, axes = plt.subplots(2, 3, sharex=True, sharey=True, figsize=(7, 3.6))
    for ax, (code, words) in zip(axes.flat, PATTERN_WORDS.items(), strict=True):
        ax.bar(range(1, horizon + 1), pattern_means(code, horizon), color=BLUE)
        ax.set_title(f"{code}: {words}")
        ax.grid(False, axis="x")
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    fig.supxlabel("Period", fontsize="medium")
    fig.supylabel("Mean demand", fontsize="medium")
    return fig


def plot_cost_maps(solves: pd.DataFrame, *, label: str, spec: str) -> Figure:
    """A heat map of the mean `gap_pct` by `K` and `W` for each `method`, on one colour scale."""
    maps = {
        method: rows.pivot_table("gap_pct", "K", "W")
        for method, rows in solves.groupby("method", sort=False)
    }
    top = max(gaps.max().max() for gaps in maps.values()) or 1
    fig, axes = plt.subplots(1, len(maps), sharey=True, squeeze=False, figsize=(7, 3.6))
    for ax, (method, gaps) in zip(axes.flat, maps.items(), strict=True):
        image = ax.imshow(gaps, origin="lower", aspect="auto", vmin=0, vmax=top)
        for (row, column), gap in np.ndenumerate(gaps):
            text, colour = "" if np.isnan(gap) else format(gap, spec), "kw"[int(gap < top / 2)]
            ax.text(column, row, text, ha="center", va="center", color=colour, size="small")
        ax.set_xticks(range(gaps.shape[1]), gaps.columns)
        ax.set_yticks(range(gaps.shape[0]), gaps.index)
        ax.set(title=method, xlabel="Review cost $W$", ylabel="Order cost $K$")
        ax.grid(False)
        ax.label_outer()
    fig.colorbar(image, ax=axes, label=label)
    return fig
