"""One item of a plan or of a backtest, in the user's units and dates."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from rsslib.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION

if TYPE_CHECKING:
    from rsslib.planner.backtesting import Backtest
    from rsslib.planner.planning import Plan


def plot_plan(plan: Plan, item: str, ax: Axes | None = None) -> Axes:
    """Draw an item's s and S at each review, over its forecast and expected opening stock."""
    path = plan.projection[plan.projection["item"] == item]
    if path.empty:
        raise ValueError(f"the plan has no item {item!r}: see its summary and skipped tables")
    reviews = plan.schedule[plan.schedule["item"] == item]
    ax = ax or plt.subplots()[1]
    periods, mean, sd = path["period"], path["mean"], path["sd"]
    ax.fill_between(periods, (mean - sd).clip(lower=0), mean + sd, color=ORANGE, alpha=0.2, lw=0)
    ax.plot(periods, mean, "--", color=ORANGE, label="forecast ± sd")
    opening = path["expected_stock"].shift()  # s applies to what the period before has left
    ax.plot(periods, opening, ".-", color=BLUE, label="expected opening stock")
    for period in reviews["period"]:
        ax.axvline(period, color=GREY, linestyle=":", linewidth=1)
    for level, marker, colour, label in (
        ("S", "^", GREEN, "order-up-to level $S$"),
        ("s", "v", VERMILION, "reorder point $s$"),
    ):
        levels = reviews[level].astype(float)
        ax.plot(reviews["period"], levels, marker, color=colour, markersize=8, label=label)
    if "max_order" in reviews and reviews["max_order"].notna().any():
        most = reviews["max_order"].astype(float)
        ax.plot(reviews["period"], most, "_", color=PURPLE, ms=12, mew=2, label="largest order")
    ax.set_xlabel("Period (dotted: a review)")
    return _labelled(ax, item, has_dates=periods.dtype.kind == "M")


def plot_replay(backtest: Backtest, item: str, rule: str, ax: Axes | None = None) -> Axes:
    """Draw an item's demand, and its closing stock and orders under the plans and under a rule."""
    for name, value in (("item", item), ("policy", rule)):
        if not (backtest.log[name] == value).any():
            raise ValueError(f"the backtest has no {name} {value!r}: see its by_item table")
    log = backtest.log[backtest.log["item"] == item]
    ax = ax or plt.subplots()[1]
    ours, theirs = (log[log["policy"] == policy] for policy in ("plan", rule))
    ax.vlines(ours["period"], 0, ours["demand"], GREY, lw=5, alpha=0.4, label="demand")
    for path, style, colour in ((ours, "^-", BLUE), (theirs, "^--", VERMILION)):
        stock, ordered = path["stock"] - path["backlog"], (path["order"] > 0).tolist()
        label = f"stock under “{path['policy'].iloc[0]}”"
        ax.plot(path["period"], stock, style, color=colour, markevery=ordered, label=label)
    ax.set_xlabel("Period")
    return _labelled(ax, item, has_dates=log["period"].dtype.kind == "M")


def _labelled(ax: Axes, item: str, has_dates: bool) -> Axes:
    if has_dates:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=9))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter("{x:,.12g}")
    ax.set_ylabel("Units")
    ax.grid(False, axis="x")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    title, families = _drawable(item if len(item) <= 50 else item[:47] + "...")
    ax.set_title(title, fontfamily=families, parse_math=False)
    return ax


def _drawable(text: str) -> tuple[str, list[str]]:
    """The text and the installed fonts that draw it. A character in no font becomes its code."""
    families, missing = [], set(text)
    fonts = font_manager.fontManager.ttflist
    regular = {f.name for f in fonts if (f.weight, f.style, f.stretch) == (400, "normal", "normal")}
    usable = sorted(name for name in regular if not name.startswith(("Last Resort", "cm", "STIX")))
    for family in ["DejaVu Sans", *usable]:
        if not missing:
            break
        font = font_manager.get_font(
            font_manager.findfont(font_manager.FontProperties(family=[family]))
        )
        if drawn := {char for char in missing if font.get_char_index(ord(char))}:
            families.append(family)
            missing -= drawn
    text = "".join(f"[U+{ord(char):04X}]" if char in missing else char for char in text)
    return text, ["DejaVu Sans", *families]
