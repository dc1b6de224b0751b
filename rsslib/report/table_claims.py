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
        f"gap-tables#sec-tables-{number}",
        "tables",
        partial(_gap_table, number),
    )


def _example_claim(number: int) -> Claim:
    rule = "Every review and level agrees, and each cost rounds to the printed one."
    section, check = "5.3" if number < 5 else "6", partial(_example, number)
    place = "calm-demand-tables-3-and-7" if number in (3, 7) else "uncertain-demand-tables-4-and-6"
    statement = f"Table {number}: two policies"
    return Claim(section, statement, rule, f"worked-examples#{place}", check=check)


def misprinted_means(number: int) -> pd.DataFrame:
    """The entries of a table's last row that are not their column's mean, beyond rounding."""
    means = pd.DataFrame({"printed": printed_means(number), "mean": printed_table(number).mean()})
    return means[(means["printed"] - means["mean"]).abs() > 1e-4]


def mean_gaps_agree(number: int, solves: pd.DataFrame) -> bool:
    """Whether the greedy heuristic's mean gap outside the RAND row is that of a printed table."""
    ours, printed = computed_table(solves, HORIZONS[number]), printed_table(number)
    errors = (ours["gap_pct_kconvex"] - printed["gap_pct_kconvex"]).drop("RAND", level=1)
    return bool(abs(errors.mean()) <= GAP_TOLERANCE)


def _rows_of_means(solves: pd.DataFrame) -> Finding:
    wrong = {number: len(misprinted_means(number)) for number in HORIZONS}
    total = sum(len(printed_means(number)) for number in HORIZONS)
    found = f"{total - sum(wrong.values())} of the {total} means are those of their columns."
    found += "".join(f" Table {n} has {count} that are not." for n, count in wrong.items() if count)
    agree = all(mean_gaps_agree(number, solves) for number in HORIZONS)
    return verdict(agree and not any(wrong.values()), agree), found


def _instances_to_a_row(solves: pd.DataFrame) -> Finding:
    whole = all((printed_table(n).filter(like="reviews") % 1 == 0).all(axis=None) for n in (1, 2))
    one = not any((compare_table(n, solves)["status"] == DIFFERS).any() for n in (1, 2))
    found = (
        f"{'Every' if whole else 'Not every'} printed number of reviews is whole, RAND included."
    )
    found += f" One instance {'gives' if one else 'does not give'} each of the other rows."
    return verdict(not whole, one), found


NO_VALUES = "We know it only by its description, which has entries of its own under speed."

TABLE_CLAIMS = [
    Claim("5.1", "Figure 1: run times of three methods", NO_VALUES, "run-times#sec-times-one"),
    Claim(
        "5.2",
        "The test bed is as the text describes it",
        "The text's settings give the optimal cost in Table 4.",
        "corrections#the-test-bed",
        check=_test_bed,
    ),
    Claim(
        "5.2",
        "Each row of Tables 1 and 2 averages 10,000 instances",
        "Some printed number of reviews is not whole. Corrected: one instance gives each row.",
        "corrections#one-instance-to-a-row",
        "tables",
        _instances_to_a_row,
    ),
    *map(_gap_table_claim, HORIZONS),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: cost errors",
        "They average from half to twice the error that the simulation's noise predicts.",
        "gap-tables#cost-errors",
        "tables",
        _cost_errors,
    ),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: the rows of means",
        "Each is its column's mean, and outside RAND our mean gaps are the printed ones. "
        "Corrected: the columns' means replace those that differ.",
        "corrections#table-1-the-mean-times",
        "tables",
        _rows_of_means,
    ),
    Claim(
        "5.2", "Tables 1, 2 and 5: the RAND rows", "No seed is given.", "gap-tables#the-instances"
    ),
    Claim(
        "5.2",
        "Tables 1, 2 and 5: seconds",
        "They belong to another program on another machine. We show our steps beside them.",
        "run-times#sec-times-rows",
    ),
    *map(_example_claim, EXAMPLES),
    Claim("6", "Figure 2: run times of two heuristics", NO_VALUES, "run-times#sec-times-two"),
]
