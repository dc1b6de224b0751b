"""What the report says about speed, judged by the steps that its own loops take."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from rsslib.report.claim import Claim, Finding, Thresholds, verdict
from rsslib.report.comparison import computed_table

SHORTEST = 5  # the first horizon of the report's figures
CROSSOVER = 7  # the horizon up to which it finds branch-and-bound ahead of the greedy heuristic
MARKEDLY = 2 / 3  # "markedly faster": at most this share of the steps
BNB = "branch-and-bound"

_Entry = tuple[str, str, str, Callable[[pd.DataFrame], Finding]]  # section, statement, rule, check


def step_ratios(solves: pd.DataFrame, method: str, other: str) -> "pd.Series[float]":
    """One method's mean steps over another's, at the report's horizons that both were given."""
    steps = solves.pivot_table("steps", "horizon", "method").loc[SHORTEST:]
    return (steps[method] / steps[other]).dropna()


def span(ratios: "pd.Series[float]") -> str:
    low, high = (f"{x:,.0f}" if x >= 10 else f"{x:.2g}" for x in (ratios.min(), ratios.max()))
    return f"{low} times" if low == high else f"{low} to {high} times"


def markedly_faster_from(solves: pd.DataFrame) -> int | None:
    """The horizon from which the binary heuristic stays markedly faster, if there is one."""
    stays = (step_ratios(solves, "binary", "kconvex") <= MARKEDLY)[::-1].cummin()
    return int(stays[stays].index.min()) if stays.any() else None


def _full_search_against_greedy(solves: pd.DataFrame) -> Finding:
    costs = solves.pivot_table("cost", ["horizon", "instance_seed"], "method")
    same = ((costs["sdp"] / costs["kconvex"] - 1).abs() < 1e-9).all()
    ratios = step_ratios(solves, "sdp", "kconvex")
    found = f"The full search's steps are {span(ratios)} as many"
    found += ", for the same costs." if same else ", and the costs differ."
    return verdict(same and ratios.min() >= 1.5), found


def _full_search_against_bnb(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, "sdp", BNB)
    return verdict(ratios.min() > 1), f"It takes {span(ratios)} as many steps."


def _short_horizons(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[:CROSSOVER]
    return verdict(ratios.max() < 1), f"It takes {span(ratios)} as many steps."


def _long_horizons(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[CROSSOVER + 1 :]
    widens = ratios.min() > 1 and ratios.is_monotonic_increasing
    return verdict(widens), f"Branch-and-bound takes {span(ratios)} as many steps."


def _every_row(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    tables = computed_table(solves, 10), computed_table(solves, 15)
    short, long = (rows["steps_bnb"] / rows["steps_kconvex"] for rows in tables)
    found = f"It takes {span(short)} as many steps over 10 periods, and {span(long)} over 15."
    return verdict(short.min() >= thresholds.much_slower and (long > short).all()), found


def _over_costs(solves: pd.DataFrame, column: str) -> float:
    """The largest over the smallest of the K and W rows at 15 periods."""
    values = computed_table(solves, 15)[column]
    values = values[values.index.isin(["K", "W"], level="factor")]
    return float(values.max() / values.min())


def _costs_and_greedy(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    spread = _over_costs(solves, "steps_kconvex")
    found = f"Its steps vary by a factor of {spread:.2f}."
    return verdict(spread <= thresholds.hardly_affects), found


def _costs_and_pruning(solves: pd.DataFrame) -> Finding:
    spread = _over_costs(solves, "nodes_bnb")
    return verdict(spread >= 2), f"The nodes that it visits vary by a factor of {spread:.1f}."


def _growth(
    column: str, factor: str, levels: tuple[str, str], low: float, high: float, solves: pd.DataFrame
) -> Finding:
    before, after = (computed_table(solves, 15)[column][factor, level] for level in levels)
    return verdict(low <= after / before < high), f"It takes {after / before:.1f} times the steps."


def _binary_in_table_5(solves: pd.DataFrame) -> Finding:
    rows = computed_table(solves, 15)
    ratios = rows["steps_binary"] / rows["steps_kconvex"]
    return verdict(ratios.max() <= MARKEDLY), f"It takes {span(ratios)} as many steps."


def _binary_at_every_horizon(solves: pd.DataFrame) -> Finding:
    ratios, first = step_ratios(solves, "binary", "kconvex"), markedly_faster_from(solves)
    found = (
        f"It takes {ratios.iloc[0]:.2f} times as many steps over {ratios.index[0]} periods, and "
        f"{ratios.iloc[-1]:.2f} times over {ratios.index[-1]}."
    )
    holds = f" The claim holds from {first} periods on." if first else ""
    return verdict(ratios.max() <= MARKEDLY), found + holds


def speed_claims(thresholds: Thresholds) -> list[Claim]:
    """The claims, with rules that follow `thresholds`."""
    on_random_instances: list[_Entry] = [
        (
            "5.1",
            "K-convexity makes the greedy heuristic faster",
            "At every horizon the full search gets the same costs in 1.5 times the steps or more.",
            _full_search_against_greedy,
        ),
        (
            "5.1",
            "The full search is slower than branch-and-bound too",
            "It takes more steps at every horizon that branch-and-bound is given.",
            _full_search_against_bnb,
        ),
        (
            "5.1",
            f"Up to {CROSSOVER} periods, branch-and-bound is faster than the greedy heuristic",
            "It takes fewer steps at each of those horizons.",
            _short_horizons,
        ),
        (
            "5.1",
            f"Beyond {CROSSOVER} periods, the greedy heuristic's lead over branch-and-bound grows",
            "Branch-and-bound takes more steps, by a ratio that rises with the horizon.",
            _long_horizons,
        ),
        (
            "7",
            "The binary heuristic is markedly faster than the greedy one, even on short horizons",
            f"It takes at most two thirds of the steps at every horizon from {SHORTEST} up. "
            "The report names no horizon for this claim, so the rule asks for all of Figure 2's.",
            _binary_at_every_horizon,
        ),
    ]
    on_the_rows: list[_Entry] = [
        (
            "5.2",
            "Branch-and-bound is much slower than the greedy heuristic, and more so at 15 periods",
            f"In every row it takes at least {thresholds.much_slower:g} times the steps, "
            "and the ratio rises with $T$.",
            partial(_every_row, thresholds),
        ),
        (
            "5.2",
            "The costs hardly affect the greedy heuristic's effort",
            "Over Table 2's $K$ and $W$ rows, its steps vary by a factor of at most "
            f"{thresholds.hardly_affects:g}.",
            partial(_costs_and_greedy, thresholds),
        ),
        (
            "5.2",
            "The costs affect branch-and-bound's pruning",
            "Over Table 2's $K$ and $W$ rows, its nodes vary by a factor of at least 2.",
            _costs_and_pruning,
        ),
        (
            "5.2",
            "Cheap reviews cost branch-and-bound nearly six times more effort than dear ones",
            "In Table 2, it takes 5 to 8 times the steps at $W = 20$ as at $W = 320$.",
            partial(_growth, "steps_bnb", "W", ("320", "20"), 5, 8),
        ),
        (
            "5.2",
            "High uncertainty less than doubles the greedy heuristic's effort",
            "In Table 2, it takes 1 to 2 times the steps at cv 0.4 as at cv 0.1.",
            partial(_growth, "steps_kconvex", "cv", ("0.1", "0.4"), 1, 2),
        ),
        (
            "5.2",
            "High uncertainty raises branch-and-bound's effort more than fivefold",
            "In Table 2, it takes at least 5 times the steps at cv 0.4 as at cv 0.1.",
            partial(_growth, "steps_bnb", "cv", ("0.1", "0.4"), 5, float("inf")),
        ),
        (
            "6",
            "The binary heuristic is markedly faster than the greedy one in Table 5",
            "It takes at most two thirds of the steps in every row.",
            _binary_in_table_5,
        ),
    ]
    return [
        Claim(section, statement, rule, "run-times", experiment, check)
        for experiment, claims in (("loops", on_random_instances), ("row_steps", on_the_rows))
        for section, statement, rule, check in claims
    ]
