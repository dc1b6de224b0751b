"""G(y) of one review, with the levels that it gives."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from rsslib.plots.style import BLUE, GREEN, GREY, VERMILION
from rsslib.problem import Problem
from rsslib.solvers.fixed_plan import solve_for_reviews
from rsslib.solvers.pipeline import twin_of
from rsslib.value_functions import value_functions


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
