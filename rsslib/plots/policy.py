"""A policy over its horizon, and the curve G(y) from which one review's levels come."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rsslib.evaluation import Stock, positions
from rsslib.plots.style import BLUE, GREEN, GREY, PURPLE, VERMILION
from rsslib.policy import Policy
from rsslib.problem import Problem, check_problem
from rsslib.simulation import on_standard_paths
from rsslib.solvers.fixed_plan import solve_for_reviews
from rsslib.solvers.lost_sales import twin_of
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
    label = (
        f"median opening {'position' if problem.lead_time or any(problem.on_order) else 'stock'}"
    )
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
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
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
