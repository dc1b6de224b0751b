"""The report's tables and figures, as claims."""

from functools import partial

import numpy as np
import pandas as pd

from rsslib.report.claim import Claim, Finding, verdict
from rsslib.report.comparison import (
    AGREES,
    DIFFERS,
    GAP_TOLERANCE,
    NO_SEED,
    SLIP,
    TIE,
    compare_table,
    computed_table,
    example_matches,
)
from rsslib.report.literal import base_case_readings
from rsslib.report.printed import EXAMPLES, HORIZONS, printed_means, printed_table
from rsslib.solvers import solve
from rsslib.testbed import report_problem


def _test_bed(_: pd.DataFrame) -> Finding:
    printed = EXAMPLES[4].rows["branch-and-bound"].cost
    literal = {name: round(solve(problem).cost) for name, problem in base_case_readings().items()}
    corrected = round(solve(report_problem()).cost)
    return verdict(set(literal.values()) == {printed}, corrected == printed), (
        f"Printed: {printed:,}. With the text's variance: {literal['variance']:,}. "
        f"With its formula for DEC: {literal['formula']:,}. With both corrected: {corrected:,}."
    )


def _gap_table(number: int, solves: pd.DataFrame) -> Finding:
    status = compare_table(number, solves)["status"]
    count = {name: int((status == name).sum()) for name in (AGREES, TIE, SLIP, DIFFERS, NO_SEED)}
    found = f"{count[AGREES]} of {len(status) - count[NO_SEED]} entries agree."
    causes = {TIE: "a tie between plans", SLIP: "a slip in the report", DIFFERS: "an unknown cause"}
    if named := [words for name, words in causes.items() if count[name]]:
        found += f" The rest is due to {' and '.join(named)}."
    return verdict(not count[SLIP] + count[DIFFERS], not count[DIFFERS]), found


def _example(number: int, _: pd.DataFrame) -> Finding:
    example = EXAMPLES[number]
    if example_matches(number, example.caption):
        return verdict(True), "The captioned instance gives both rows."
    corrected = example_matches(number, example.factors)
    instance = "$K = {K}$, $W = {W}$ and {pattern}".format_map(example.factors)
    outcome = "do" if corrected else "do not either"
    found = f"The captioned instance does not give them; {instance} {outcome}."
    return verdict(False, corrected), found


def _cost_errors(solves: pd.DataFrame) -> Finding:
    ratios = []
    for number, horizon in HORIZONS.items():
        printed = printed_table(number).filter(like="cost_error")
        columns = printed.columns.str.replace("cost_error", "standard_error")
        noise = np.sqrt(2 / np.pi) * computed_table(solves, horizon)[columns].to_numpy().mean()
        ratios.append(printed.to_numpy().mean() / noise)
    found = f"The three tables have {min(ratios):.2f} to {max(ratios):.2f} times that."
    return verdict(min(ratios) >= 0.5 and max(ratios) <= 2), found


def _gap_table_claim(number: int) -> Claim:
    return Claim(
        "6" if number == 5 else "5.2",
        f"Table {number}: gaps and reviews",
        f"Outside the RAND row, gaps agree within {GAP_TOLERANCE} points and reviews exactly."
        + (" Where the binary heuristic's plans tie, any counts." if number == 5 else ""),
        "gap-tables",
        "tables",
        partial(_gap_table, number),
    )


def _example_claim(number: int) -> Claim:
    rule = "Every review and level agrees, and each cost rounds to the printed one."
    section, check = "5.3" if number < 5 else "6", partial(_example, number)
    return Claim(section, f"Table {number}: two policies", rule, "worked-examples", check=check)


def misprinted_means(number: int) -> pd.DataFrame:
    """The entries of a table's last row that are not their column's mean, beyond rounding."""
    means = pd.DataFrame({"printed": printed_means(number), "mean": printed_table(number).mean()})
    return means[(means["printed"] - means["mean"]).abs() > 1e-4]


NO_VALUES = "We know it only by its description, which has entries of its own under speed."

TABLE_CLAIMS = [
    Claim("5.1", "Figure 1: run times of three methods", NO_VALUES, "run-times"),
    Claim(
        "5.2",
        "The test bed is as the text describes it",
        "The text's settings give the optimal cost in Table 4.",
        "corrections",
        check=_test_bed,
    ),
    *map(_gap_table_claim, HORIZONS),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: cost errors",
        "They average from half to twice the error that the simulation's noise predicts.",
        "gap-tables",
        "tables",
        _cost_errors,
    ),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: the rows of means",
        "Each mean takes in the RAND row, which we cannot recompute.",
        "corrections",
    ),
    Claim("5.2", "Tables 1, 2 and 5: the RAND rows", "No seed is given.", "gap-tables"),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: seconds",
        "They belong to another program on another machine. We show our steps beside them.",
        "run-times",
    ),
    *map(_example_claim, EXAMPLES),
    Claim("6", "Figure 2: run times of two heuristics", NO_VALUES, "run-times"),
]
