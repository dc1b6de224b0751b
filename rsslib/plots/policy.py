"""A policy over its horizon, in a problem, a plan or a backtest; and the curve G of a review."""

from collections.abc import Iterable
from typing import Protocol

import matplotlib.pyplot as plt
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from rsslib.evaluation import Stock, positions
from rsslib.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION
from rsslib.policy import Policy
from rsslib.problem import Problem, check_problem
from rsslib.simulation import on_standard_paths
from rsslib.solvers.fixed_plan import solve_for_reviews
from rsslib.solvers.lost_sales import twin_of
from rsslib.tabular import Frame
from rsslib.value_functions import value_functions


def plot_policy(
    problem: Problem, policy: Policy, ax: Axes | None = None, *, legend: bool = True
) -> Axes:
    """Draw s and S at each review, over the quantiles of each period's opening position.

    That is the inventory position before the period's review, which the review compares with s.
    The quantiles are exact, except with lost sales and a lead time. Any caps are drawn too.
    """
    openings, periods = _opening_positions(problem, policy), problem.periods
    ax = ax or plt.subplots()[1]
    edges = [t - 0.5 for t in range(1, problem.horizon + 2)]
    for share, alpha in ((0.9, 0.15), (0.5, 0.3)):
        low, high = ([x.quantile((1 + side * share) / 2) for x in openings] for side in (-1, 1))
        label = f"central {share:.0%}"
        ax.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=alpha, label=label)
    is_stock = not (problem.lead_time or any(problem.on_order))
    label = f"median opening {'stock' if is_stock else 'position'}"
    ax.plot(periods, [x.quantile(0.5) for x in openings], ".-", color=BLUE, label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)

    rules = {t: rule for t, rule in policy.rules.items() if rule}
    s, S = [rule.s for rule in rules.values()], [rule.S for rule in rules.values()]
    for t in policy.reviews:
        ax.axvline(t, color=GREY, linestyle=":", linewidth=1)
    ax.plot(list(rules), S, "^", color=GREEN, markersize=8, label="order-up-to level $S$")
    ax.plot(list(rules), s, "v", color=VERMILION, markersize=8, label="reorder point $s$")
    if caps := policy.caps:
        ax.plot(list(caps), list(caps.values()), "_", color=PURPLE, ms=12, mew=2, label="cap")

    ax.set(xlabel="Period (dotted: a review)", ylabel="Units")
    ax.use_sticky_edges = False
    ax.grid(False, axis="x")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    ax.set_xlim(edges[0], edges[-1])
    if legend:
        _legend_below(ax)
    return ax


def _opening_positions(problem: Problem, policy: Policy) -> list[Stock]:
    check_problem(problem)
    if not problem.depends_on_pipeline:
        return positions(problem, policy)[0][:-1]
    runs = on_standard_paths(problem, policy)
    changes = runs.orders - runs.demand + runs.lost
    return [Stock.of(x) for x in (problem.initial_position + changes.cumsum(axis=1) - changes).T]


def plot_value_function(
    problem: Problem, reviews: Iterable[int], period: int, ax: Axes | None = None
) -> Axes:
    """Draw G(y) of a review period under a fixed plan, with s, S and K marked.

    With lost sales and a lead time there is no such curve. This then draws the one that would
    hold if the order could be chosen on its arrival.
    """
    policy = solve_for_reviews(problem, reviews).policy
    if period not in policy.reviews:
        raise ValueError(f"period {period} is not one of the reviews {list(policy.reviews)}")
    if problem.depends_on_pipeline:
        return _plot_on_arrival(problem, policy.reviews, period, ax or plt.subplots()[1])
    ax, rule = ax or plt.subplots()[1], policy.rules[period]
    ax.set(xlabel="Position after ordering, $y$", ylabel=f"Cost to go, $G_{{{period}}}(y)$")
    if rule is None:
        ax.plot(value_functions(problem, policy.reviews)[0][period], color=BLUE)
        ax.set_title("No order ever pays")
        return ax

    s, S = rule
    margin = max(S - s, S // 5, 6)
    G = value_functions(problem, policy.reviews, s - margin // 2, S + 2 * margin)[0][period]
    least, K = G[S], problem.costs.K[period - 1]
    ax.plot(G, color=BLUE)
    ax.hlines([least, least + K], G.index[0], G.index[-1], GREY, "dashed", linewidth=1)
    ax.annotate("", (S, least + K), (S, least), arrowprops={"arrowstyle": "<->", "color": GREY})
    ax.annotate(f"$K$ = {K:g}", (S, least + K / 2), (5, 0), textcoords="offset points")
    ax.plot(s, G[s], "v", color=VERMILION, markersize=8, label=f"$s$ = {s}")
    ax.plot(S, least, "^", color=GREEN, markersize=8, label=f"$S$ = {S}")
    ax.legend(loc="upper right")
    return ax


def _plot_on_arrival(problem: Problem, reviews: Iterable[int], period: int, ax: Axes) -> Axes:
    twin, arrival = twin_of(problem), period + problem.lead_time
    if arrival > problem.horizon:
        ax.set_title("An order would arrive too late")
        return ax
    plot_value_function(twin, twin.calendar & {t + problem.lead_time for t in reviews}, arrival, ax)
    ax.set_title(f"If the order could be chosen on its arrival, in period {arrival}")
    return ax


class Planned(Protocol):
    """What `rsslib.plan` returns, as far as it is drawn."""

    @property
    def projection(self) -> Frame: ...
    @property
    def schedule(self) -> Frame: ...


class Backtested(Protocol):
    """What `rsslib.backtest` returns, as far as it is drawn."""

    @property
    def log(self) -> Frame: ...


def plot_plan(plan: Planned, item: str, ax: Axes | None = None) -> Axes:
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


def plot_replay(backtest: Backtested, item: str, rule: str, ax: Axes | None = None) -> Axes:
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
    _legend_below(ax)
    title, families = _drawable(item if len(item) <= 50 else item[:47] + "...")
    ax.set_title(title, fontfamily=families, parse_math=False)
    return ax


def _legend_below(ax: Axes) -> None:
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.2, ncols=3)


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
