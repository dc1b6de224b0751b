"""A policy over the horizon."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rsslib.plots.style import BLUE, GREEN, GREY, PURPLE, VERMILION
from rsslib.policy import Policy
from rsslib.problem import Problem, check_problem
from rsslib.simulation import on_standard_paths
from rsslib.stock import Stock, positions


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
