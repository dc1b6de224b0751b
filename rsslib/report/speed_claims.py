"""What the report says about speed, judged by the steps that its own loops take.

The report measures seconds, on a machine that we do not have. Steps can confirm such a claim, but
they refute it only if no printed time supports it and the price of a step cannot explain it.
"""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd

from rsslib.experiments import measure
from rsslib.report.claim import INCONCLUSIVE, REPRODUCED, Claim, Finding, Thresholds, verdict
from rsslib.report.comparison import computed_table
from rsslib.report.printed import printed_table
from rsslib.testbed import random_problem

SHORTEST = 5  # the first horizon of the report's figures
CROSSOVER = 7  # the horizon up to which it finds branch-and-bound ahead of the greedy heuristic
MARKEDLY = 2 / 3  # "markedly faster": at most this share of the steps
BNB = "branch-and-bound"
# The tables that time two methods: the horizon, the slower method and the faster one.
RACES = {1: (10, "bnb", "kconvex"), 2: (15, "bnb", "kconvex"), 5: (15, "kconvex", "binary")}
BY_TABLE_2 = "Inconclusive if only the printed seconds do so."

_Entry = tuple[str, str, str, Callable[[pd.DataFrame], Finding]]  # section, statement, rule, check


def step_ratios(solves: pd.DataFrame, method: str, other: str) -> "pd.Series[float]":
    """One method's mean steps over another's, at the report's horizons that both were given."""
    steps = solves.pivot_table("steps", "horizon", "method").loc[SHORTEST:]
    return (steps[method] / steps[other]).dropna()


def speed_ups(number: int, solves: pd.DataFrame) -> pd.DataFrame:
    """For each row of Table 1, 2 or 5, the faster method's lead in printed seconds and in steps."""
    horizon, slower, faster = RACES[number]
    tables = {"seconds": printed_table(number), "steps": computed_table(solves, horizon)}
    return pd.DataFrame({x: t[f"{x}_{slower}"] / t[f"{x}_{faster}"] for x, t in tables.items()})


def span(ratios: "pd.Series[float]") -> str:
    """The least and the greatest of some ratios, in words."""
    low, high = (f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in (ratios.min(), ratios.max()))
    return f"{low} times" if low == high else f"{low} to {high} times"


def markedly_faster_from(solves: pd.DataFrame) -> int | None:
    """The horizon from which the binary heuristic stays markedly faster, if there is one."""
    stays = (step_ratios(solves, "binary", "kconvex") <= MARKEDLY)[::-1].cummin()
    return int(stays[stays].index.min()) if stays.any() else None


def _slower(ratios: "pd.Series[float]", price: float) -> str:
    """Is a method the slower throughout, if it takes these multiples of the other's steps?"""
    undecided = 1 / price <= ratios.min() <= price
    return INCONCLUSIVE if undecided else verdict(ratios.min() > price)


def _full_search(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    greedy, search = (step_ratios(solves, "sdp", other) for other in ("kconvex", BNB))
    found = (
        f"It takes {span(search)} the steps of branch-and-bound, and {span(greedy)} those of the "
        "greedy heuristic. Most of that is because it remembers no cost."
    )
    return _slower(pd.concat([greedy, search]), thresholds.step_price), found


@cache
def _with_and_without_k_convexity() -> pd.DataFrame:
    """The library's two greedy passes, which both remember every cost, on random instances."""
    return pd.DataFrame(
        {
            "horizon": T,
            "seed": seed,
            "method": method,
            **measure(random_problem(T, seed), method)[1],
        }
        for T in (SHORTEST, 10, 15)
        for seed in range(2)
        for method in ("sdp", "kconvex")
    )


def _k_convexity(_: pd.DataFrame) -> Finding:
    solves = _with_and_without_k_convexity()
    costs = solves.pivot_table("cost", ["horizon", "seed"], "method")
    same = ((costs["sdp"] / costs["kconvex"] - 1).abs() < 1e-9).all()
    ratios = step_ratios(solves, "sdp", "kconvex")
    found = f"A full search that remembers every cost takes {span(ratios)} the greedy heuristic's"
    found += " steps, for the same costs." if same else " steps, and the costs differ."
    return verdict(same and ratios.min() > 1), found


def _short_horizons(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[:CROSSOVER]
    found = f"It takes {span(ratios)} the greedy heuristic's steps, but its steps may be cheaper."
    # The lead is said to be slight, so the horizon that suits it best decides.
    return _slower(1 / ratios.nsmallest(1), thresholds.step_price), found


def _long_horizons(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[CROSSOVER + 1 :]
    widens = ratios.min() > 1 and ratios.is_monotonic_increasing
    return verdict(widens), f"Branch-and-bound takes {span(ratios)} the greedy heuristic's steps."


def _binary_at_every_horizon(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, "binary", "kconvex")
    found = (
        f"It takes {ratios.iloc[0]:.0%} of the greedy heuristic's steps over {ratios.index[0]} "
        f"periods, and {ratios.iloc[-1]:.0%} over {ratios.index[-1]}."
    )
    return verdict(ratios.max() < 1), found


def _every_row(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    short, long = speed_ups(1, solves), speed_ups(2, solves)
    found = (
        f"Over 10 periods it takes {span(short['seconds'])} the greedy heuristic's seconds as "
        f"printed, and {span(short['steps'])} its steps by our count. Over 15 periods the figures "
        f"are {span(long['seconds'])} and {span(long['steps'])}."
    )
    ahead = short["steps"].min() >= thresholds.much_slower
    return verdict(ahead and (long["steps"] > short["steps"]).all()), found


def _binary_in_table_5(solves: pd.DataFrame) -> Finding:
    leads = speed_ups(5, solves)
    found = (
        f"The greedy heuristic takes {span(leads['seconds'])} its seconds as printed, and "
        f"{span(leads['steps'])} its steps by our count."
    )
    return verdict(leads["steps"].min() >= 1 / MARKEDLY), found


def _in_table_2(
    column: str,
    rows: Callable[["pd.Series[float]"], tuple[float, float]],
    words: str,
    low: float,
    high: float,
    solves: pd.DataFrame,
) -> Finding:
    """Judge a claim that the ratio of two rows of Table 2 lies from `low` to `high`."""
    counted, method = column.split("_")
    values = computed_table(solves, 15)[column], printed_table(2)[f"seconds_{method}"]
    ours, printed = (first / second for first, second in map(rows, values))
    found = (
        f"{words} {printed:.1f} times the seconds as printed, and {ours:.1f} times the {counted}"
    )
    unreplicated = INCONCLUSIVE if low <= printed <= high else verdict(False)
    return REPRODUCED if low <= ours <= high else unreplicated, f"{found} by our count."


def _spread_over_costs(column: str, low: float, high: float) -> Callable[[pd.DataFrame], Finding]:
    def extremes(values: "pd.Series[float]") -> tuple[float, float]:
        rows = values[values.index.isin(["K", "W"], level="factor")]
        return rows.max(), rows.min()

    words = "Against the easiest row, the hardest takes"
    return partial(_in_table_2, column, extremes, words, low, high)


def _between_levels(
    column: str, factor: str, hard: str, easy: str, low: float, high: float
) -> Callable[[pd.DataFrame], Finding]:
    words = f"Against {factor} = {easy}, {factor} = {hard} takes"
    return partial(
        _in_table_2, column, lambda x: (x[factor, hard], x[factor, easy]), words, low, high
    )


def speed_claims(thresholds: Thresholds) -> list[Claim]:
    """The claims, with rules that follow `thresholds`."""
    price, any_amount = f"{thresholds.step_price:g}", float("inf")
    in_figure_1: list[_Entry] = [
        (
            "5.1 and 7",
            "The full search is clearly slower than branch-and-bound and the greedy heuristic",
            f"At every horizon it takes more than {price} times the steps of each.",
            partial(_full_search, thresholds),
        ),
        (
            "5.1",
            f"Up to {CROSSOVER} periods, branch-and-bound is slightly faster than the greedy "
            "heuristic",
            f"Steps decide this only if one method takes more than {price} times the other's, at "
            "the horizon that suits branch-and-bound best.",
            partial(_short_horizons, thresholds),
        ),
        (
            "5.1 and 7",
            f"Beyond {CROSSOVER} periods, the greedy heuristic's lead over branch-and-bound grows",
            "Branch-and-bound takes more steps, by a ratio that rises with the horizon.",
            _long_horizons,
        ),
    ]
    in_figure_2: list[_Entry] = [
        (
            "6",
            "The binary heuristic is faster than the greedy one in Figure 2",
            f"It takes fewer steps at every horizon from {SHORTEST} up. Both price a level in the "
            "same way, so their steps cost the same.",
            _binary_at_every_horizon,
        ),
    ]
    in_speed_ups: list[_Entry] = [
        (
            "5.2 and 7",
            "Branch-and-bound is much slower than the greedy heuristic, and more so at 15 periods",
            f"In every row it takes at least {thresholds.much_slower:g} times the steps, "
            "and the ratio rises with $T$.",
            partial(_every_row, thresholds),
        ),
        (
            "7",
            "The binary heuristic takes markedly less time than the greedy one",
            "It takes at most two thirds of the steps in every row of Table 5.",
            _binary_in_table_5,
        ),
    ]
    in_table_2: list[_Entry] = [
        (
            "5.2",
            "The costs hardly affect the greedy heuristic's time",
            "Over Table 2's $K$ and $W$ rows, its steps vary by a factor of at most "
            f"{thresholds.hardly_affects:g}. {BY_TABLE_2}",
            _spread_over_costs("steps_kconvex", 1, thresholds.hardly_affects),
        ),
        (
            "5.2",
            "The costs affect branch-and-bound's pruning",
            "Over Table 2's $K$ and $W$ rows, its nodes vary by a factor of at least 2. "
            + BY_TABLE_2,
            _spread_over_costs("nodes_bnb", 2, any_amount),
        ),
        (
            "5.2",
            "At 15 periods, cheap reviews cost branch-and-bound nearly six times more time than "
            "dear ones",
            f"From $W = 320$ to $W = 20$, its steps grow 5 to 8-fold. {BY_TABLE_2}",
            _between_levels("steps_bnb", "W", "20", "320", 5, 8),
        ),
        (
            "5.2",
            "At 15 periods, high uncertainty less than doubles the greedy heuristic's effort",
            f"From cv 0.1 to 0.4, its steps grow 1 to 2-fold. {BY_TABLE_2}",
            _between_levels("steps_kconvex", "cv", "0.4", "0.1", 1, 2),
        ),
        (
            "5.2",
            "At 15 periods, high uncertainty raises branch-and-bound's effort more than fivefold",
            f"From cv 0.1 to 0.4, its steps grow at least fivefold. {BY_TABLE_2}",
            _between_levels("steps_bnb", "cv", "0.4", "0.1", 5, any_amount),
        ),
    ]
    by_place = {
        ("one", "loops"): in_figure_1,
        ("two", "loops"): in_figure_2,
        ("speed-ups", "row_steps"): in_speed_ups,
        ("rows", "row_steps"): in_table_2,
    }
    k_convexity = Claim(
        "4",
        "K-convexity cuts the full search's work",
        "If both remember every cost, the greedy heuristic gets the same costs in fewer steps.",
        "run-times#sec-times-convexity",
        check=_k_convexity,
    )
    return [k_convexity] + [
        Claim(section, statement, rule, f"run-times#sec-times-{place}", experiment, check)
        for (place, experiment), entries in by_place.items()
        for section, statement, rule, check in entries
    ]
