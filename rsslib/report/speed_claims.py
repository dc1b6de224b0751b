"""What the report says about speed, judged by counts of steps so that no clock can sway it."""

from functools import partial

import pandas as pd

from rsslib.report.claim import Claim, Finding, verdict
from rsslib.report.comparison import computed_table
from rsslib.report.reading import Reading

CROSSOVER = 7  # the horizon up to which the report finds BnB ahead of Kconv
ALWAYS_FINISHED = 14  # the listed runs give branch-and-bound no time limit up to here
BNB = "branch-and-bound"


def step_ratios(solves: pd.DataFrame, method: str, other: str) -> "pd.Series[float]":
    """One method's mean steps over another's, by horizon, where no time limit can interfere."""
    if BNB in (method, other):
        solves = solves[solves["horizon"] <= ALWAYS_FINISHED]
    steps = solves.pivot_table("steps", "horizon", "method")
    return steps[method] / steps[other]


def _span(ratios: "pd.Series[float]") -> str:
    low, high = (f"{x:,.0f}" if x >= 10 else f"{x:.2f}" for x in (ratios.min(), ratios.max()))
    return f"{low} to {high} times"


def _sdp_against_kconvex(solves: pd.DataFrame) -> Finding:
    costs = solves.pivot_table("cost", ["horizon", "instance_seed"], "method")
    same = ((costs["sdp"] / costs["kconvex"] - 1).abs() < 1e-9).all()
    ratios = step_ratios(solves, "sdp", "kconvex")
    found = f"It takes {_span(ratios)} as many. The costs {'agree' if same else 'differ'}."
    return verdict(same and ratios.min() >= 1.5), found


def _sdp_against_bnb(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, "sdp", BNB)
    return verdict(ratios.min() > 1), f"It takes {_span(ratios)} as many."


def _short_horizons(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[:CROSSOVER]
    return verdict(ratios.max() < 1), f"It takes {_span(ratios)} as many."


def _long_horizons(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, BNB, "kconvex").loc[CROSSOVER + 1 :]
    widens = ratios.min() > 1 and ratios.is_monotonic_increasing
    return verdict(widens), f"It takes {_span(ratios)} as many."


def _every_row(reading: Reading, solves: pd.DataFrame) -> Finding:
    tables = computed_table(solves, 10), computed_table(solves, 15)
    short, long = (rows["steps_bnb"] / rows["steps_kconvex"] for rows in tables)
    found = f"It takes {_span(short)} as many at $T = 10$, and {_span(long)} at $T = 15$."
    return verdict(short.min() >= reading.much_slower and (long > short).all()), found


def _over_costs(solves: pd.DataFrame, column: str) -> float:
    """The largest over the smallest of the K and W rows at 15 periods."""
    values = computed_table(solves, 15)[column]
    values = values[values.index.isin(["K", "W"], level="factor")]
    return float(values.max() / values.min())


def _costs_and_kconvex(reading: Reading, solves: pd.DataFrame) -> Finding:
    spread = _over_costs(solves, "steps_kconvex")
    return verdict(spread <= reading.hardly_affects), f"They vary by a factor of {spread:.2f}."


def _costs_and_pruning(solves: pd.DataFrame) -> Finding:
    spread = _over_costs(solves, "nodes_bnb")
    return verdict(spread >= 2), f"They vary by a factor of {spread:.1f}."


def _growth(
    column: str, factor: str, levels: tuple[str, str], low: float, high: float, solves: pd.DataFrame
) -> Finding:
    before, after = (computed_table(solves, 15)[column][factor, level] for level in levels)
    return verdict(low <= after / before < high), f"It takes {after / before:.1f} times as many."


def _binary_is_faster(solves: pd.DataFrame) -> Finding:
    ratios = step_ratios(solves, "binary", "kconvex")
    return verdict(ratios.max() <= 2 / 3), f"It takes {_span(ratios)} as many."


def speed_claims(reading: Reading) -> list[Claim]:
    """The claims, with rules that follow `reading`."""
    return [
        Claim(
            "5.1",
            "K-convexity makes RsS-SDP faster",
            "RsS-SDP finds the same costs as Kconv, "
            "in at least 1.5 times the steps at every horizon.",
            "run-times",
            "timings",
            _sdp_against_kconvex,
        ),
        Claim(
            "5.1",
            "RsS-SDP is slower than BnB too",
            f"It takes more steps than BnB at every horizon up to {ALWAYS_FINISHED}.",
            "run-times",
            "timings",
            _sdp_against_bnb,
        ),
        Claim(
            "5.1",
            f"Up to {CROSSOVER} periods, BnB is slightly faster than Kconv",
            "BnB takes fewer steps at each of those horizons.",
            "run-times",
            "timings",
            _short_horizons,
        ),
        Claim(
            "5.1",
            f"Beyond {CROSSOVER} periods, Kconv's lead over BnB grows",
            f"Up to {ALWAYS_FINISHED} periods BnB takes more steps, by a ratio that rises.",
            "run-times",
            "timings",
            _long_horizons,
        ),
        Claim(
            "5.2",
            "BnB is much slower than Kconv in every row, and more so at 15 periods",
            f"In every row BnB takes at least {reading.much_slower:g} times the steps, "
            "and the ratio rises with $T$.",
            "gap-tables",
            "tables",
            partial(_every_row, reading),
        ),
        Claim(
            "5.2",
            "The costs hardly affect Kconv's effort",
            "Over Table 2's $K$ and $W$ rows, its steps vary by a factor of at most "
            f"{reading.hardly_affects:g}.",
            "gap-tables",
            "tables",
            partial(_costs_and_kconvex, reading),
        ),
        Claim(
            "5.2",
            "The costs affect BnB's pruning",
            "Over the same rows, the nodes that it visits vary by a factor of at least 2.",
            "gap-tables",
            "tables",
            _costs_and_pruning,
        ),
        Claim(
            "5.2",
            "Cheap reviews cost BnB nearly six times more effort than dear ones",
            "In Table 2, it takes 5 to 8 times the steps at $W = 20$ as at $W = 320$.",
            "gap-tables",
            "tables",
            partial(_growth, "steps_bnb", "W", ("320", "20"), 5, 8),
        ),
        Claim(
            "5.2",
            "High uncertainty less than doubles Kconv's effort",
            "In Table 2, it takes 1 to 2 times the steps at cv 0.4 as at cv 0.1.",
            "gap-tables",
            "tables",
            partial(_growth, "steps_kconvex", "cv", ("0.1", "0.4"), 1, 2),
        ),
        Claim(
            "5.2",
            "High uncertainty raises BnB's effort more than fivefold",
            "In Table 2, it takes at least 5 times the steps at cv 0.4 as at cv 0.1.",
            "gap-tables",
            "tables",
            partial(_growth, "steps_bnb", "cv", ("0.1", "0.4"), 5, float("inf")),
        ),
        Claim(
            "6",
            "Binary is markedly faster than Kconv",
            "It takes at most two thirds of the steps at every horizon.",
            "run-times",
            "timings",
            _binary_is_faster,
        ),
    ]
