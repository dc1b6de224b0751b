"""The demand patterns of the report's test bed, in words and in a figure."""

import matplotlib.pyplot as plt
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
