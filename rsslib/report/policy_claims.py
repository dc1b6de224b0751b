"""What the report says about the quality of the policies."""

from functools import partial

import pandas as pd

from rsslib.report.claim import Claim, Finding, Thresholds, verdict
from rsslib.report.comparison import computed_table
from rsslib.report.printed import EXAMPLES, HORIZONS, MEAN_GAPS_IN_TEXT, printed_table
from rsslib.report.relaxation import best_cycles
from rsslib.report.table_claims import mean_gaps_agree
from rsslib.solvers import solve
from rsslib.testbed import report_grid, report_problem

NOT_OPTIMAL = 1e-6  # a gap, in per cent, that is more than rounding
IN_BOTH = "in Tables 1 and 2. Corrected: in one of them. The RAND rows count as printed."
TABLES = {number: HORIZONS[number] for number in (1, 2)}


def _by_level(solves: pd.DataFrame, factor: str, column: str) -> pd.DataFrame:
    """One factor's rows of Tables 1 and 2 without RAND, with one column for each horizon."""
    both = pd.DataFrame({T: computed_table(solves, T)[column] for T in TABLES.values()})
    rows = both[both.index.get_level_values("factor") == factor].droplevel("factor")
    return rows.drop(index="RAND", errors="ignore")


def _trend(factor: str, column: str, sign: int, solves: pd.DataFrame) -> Finding:
    values = _by_level(solves, factor, column)
    steady = (sign * values.diff().iloc[1:] >= -NOT_OPTIMAL).all(axis=None)
    first, last = values.iloc[0], values.iloc[-1]
    show = ("{:.2f}%" if column.startswith("gap") else "{:.0f}").format
    ends = (f"{show(abs(first[T]))} to {show(abs(last[T]))} at $T = {T}$" for T in TABLES.values())
    moves = (sign * (last - first) > NOT_OPTIMAL).all()
    return verdict(steady and moves), f"It goes from {', and from '.join(ends)}."


def _trend_claim(statement: str, factor: str, sign: int, measure: str = "gap_pct") -> Claim:
    moves, never = ("rises", "falls")[::sign]
    subject = "the gap" if measure == "gap_pct" else f"the number of {measure}"
    rule = f"Down the {factor} rows of both tables, {subject} {moves} overall and never {never}."
    check = partial(_trend, factor, f"{measure}_kconvex", sign)
    return Claim("5.2", statement, rule, "gap-tables#what-drives-the-gap", "tables", check)


def _more_reviews(solves: pd.DataFrame) -> Finding:
    exact, greedy = (_by_level(solves, "W", f"reviews_{m}").iloc[0] for m in ("bnb", "kconvex"))
    counts = (f"{exact[T]} against {greedy[T]} at $T = {T}$" for T in TABLES.values())
    return verdict((exact > greedy).all()), f"Their numbers of reviews are {', and '.join(counts)}."


def _gaps_by_pattern(solves: pd.DataFrame) -> "dict[int, pd.Series[float]]":
    """Our gaps in each table, with the printed one for RAND, which cannot be recomputed."""
    ours = _by_level(solves, "pattern", "gap_pct_kconvex").abs()
    printed = {n: printed_table(n)["gap_pct_kconvex"]["pattern"][["RAND"]] for n in TABLES}
    return {n: pd.concat([ours[T], printed[n]]) for n, T in TABLES.items()}


def _inc_is_best(solves: pd.DataFrame) -> Finding:
    tables = _gaps_by_pattern(solves)
    holds = [gaps["INC"] <= NOT_OPTIMAL for gaps in tables.values()]
    found = (
        f"In Table {n} its gap is {gaps['INC']:.2f}%, and {gaps.idxmin()} has the least."
        for n, gaps in tables.items()
    )
    return verdict(all(holds), any(holds)), " ".join(found)


def _dec_is_worst(solves: pd.DataFrame) -> Finding:
    tables = _gaps_by_pattern(solves)
    holds = [gaps.idxmax() == "DEC" for gaps in tables.values()]
    found = (
        f"In Table {n} its gap is {gaps['DEC']:.2f}%, and {gaps.idxmax()} has the largest."
        for n, gaps in tables.items()
    )
    return verdict(all(holds), any(holds)), " ".join(found)


def _mean_gaps(solves: pd.DataFrame) -> Finding:
    means = {n: round(printed_table(n)["gap_pct_kconvex"].mean(), 2) for n in TABLES}
    agree = all(mean_gaps_agree(number, solves) for number in TABLES)
    found = f"The printed columns' means are {' and '.join(f'{x:.2f}%' for x in means.values())}."
    return verdict(agree and means == MEAN_GAPS_IN_TEXT, agree), found


def _on_the_grid(solves: pd.DataFrame, method: str = "kconvex") -> pd.DataFrame:
    return solves[(solves["method"] == method) & solves["horizon"].isin(TABLES.values())]


def _hard_corner(solves: pd.DataFrame) -> Finding:
    rows = _on_the_grid(solves)
    missed = rows["gap_pct"] > NOT_OPTIMAL
    shares = [missed[rows[name] == level].mean() for name, level in EXAMPLES[4].caption.items()]
    found = f"{min(shares):.0%} to {max(shares):.0%}, against {missed.mean():.0%} overall."
    found = f"At those levels, the shares that are not optimal are {found}"
    return verdict(min(shares) > missed.mean()), found


def _easy_corner(_: pd.DataFrame) -> Finding:
    problem = report_problem(10, **EXAMPLES[3].caption)
    gap = solve(problem, "kconvex").cost / solve(problem).cost - 1
    return verdict(gap < 0.001), f"Its gap is {abs(gap):.2%}."


def _bisection(_: pd.DataFrame) -> Finding:
    agree = []
    for cell, factors in list(enumerate(report_grid()))[::25]:
        problem = report_problem(10, seed=cell, **factors._asdict())
        scanned, policy = best_cycles(problem), solve(problem, "rs").policy
        ends = [*policy.reviews[1:], problem.horizon + 1]
        cycles = zip(policy.reviews, ends, policy.order_up_to_levels, strict=True)
        agree += [scanned[t, end - t][0] == S for t, end, S in cycles]
    return verdict(all(agree)), f"It finds the minimum in {sum(agree)} of {len(agree)} cycles."


def _mostly_close(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    gaps = _on_the_grid(solves)["gap_pct"]
    far = (gaps > max(thresholds.close_gap, NOT_OPTIMAL)).mean()
    found = (
        f"Its gap exceeds {thresholds.close_gap:g}% on {far:.1%} of the instances. "
        f"The worst gap is {gaps.max():.2f}%."
    )
    return verdict(far <= thresholds.extreme_share), found


def _both_mean_gaps(solves: pd.DataFrame) -> tuple[float, str]:
    """By how much the binary heuristic's mean gap exceeds the greedy one's, and both in words."""
    binary, greedy = (_on_the_grid(solves, m)["gap_pct"].mean() for m in ("binary", "kconvex"))
    found = f"Its mean gap is {binary:.2f}% on the whole grid, and the greedy one's {greedy:.2f}%."
    return binary - greedy, found


def _binary_is_close(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    excess, found = _both_mean_gaps(solves)
    return verdict(abs(excess) <= thresholds.as_accurate), found


def _binary_is_more_accurate(solves: pd.DataFrame) -> Finding:
    excess, found = _both_mean_gaps(solves)
    printed = printed_table(5)[["gap_pct_binary", "gap_pct_kconvex"]].mean()
    found += " The report's own Table 5 has {:.2f}% and {:.2f}%.".format(*printed)
    return verdict(excess < 0), found


def policy_claims(thresholds: Thresholds) -> list[Claim]:
    """The claims, with rules that follow `thresholds`."""
    return [
        _trend_claim("Dearer orders widen the greedy heuristic's gap", "K", 1),
        _trend_claim("Cheaper reviews widen the greedy heuristic's gap", "W", -1),
        _trend_claim("Uncertainty widens the greedy heuristic's gap", "cv", 1),
        _trend_claim("Dearer orders lengthen the cycles", "K", -1, "reviews"),
        Claim(
            "5.2",
            "With cheap reviews, the best plan reviews more often than the greedy one",
            "At the lowest $W$, the best plan has more reviews in both tables.",
            "gap-tables#sec-tables-1",
            "tables",
            _more_reviews,
        ),
        Claim(
            "5.2",
            "The greedy heuristic does best on rising demand (INC), with no gap",
            f"INC has the least gap, which is zero, {IN_BOTH}",
            "corrections#the-best-and-the-worst-pattern",
            "tables",
            _inc_is_best,
        ),
        Claim(
            "5.2",
            "The greedy heuristic does worst on falling demand (DEC)",
            f"DEC has the largest gap {IN_BOTH}",
            "corrections#the-best-and-the-worst-pattern",
            "tables",
            _dec_is_worst,
        ),
        Claim(
            "5.2",
            "The mean gaps are {}% and {}%".format(*MEAN_GAPS_IN_TEXT.values()),
            "Outside RAND our mean gaps agree with the printed ones, and the text gives each "
            "column's mean. Corrected: the columns' means replace the text's.",
            "corrections#the-mean-gap-at-15-periods",
            "tables",
            _mean_gaps,
        ),
        Claim(
            "5.3",
            "The greedy heuristic's gap is small on the instance in Table 3's caption",
            "The gap is below 0.1%.",
            "corrections#the-captions-of-tables-3-and-7",
            check=_easy_corner,
        ),
        Claim(
            "5.3",
            "Table 4's factor levels make non-optimal policies more common",
            "On the whole grid, each of its four levels has more than the overall share of them.",
            "beyond#where-the-gaps-are",
            "grid",
            _hard_corner,
        ),
        Claim(
            "5.3",
            "The greedy heuristic loses because it ignores the stock at the start of a cycle",
            "This is an explanation, with no figure to compare. A chapter examines it.",
            "greedy-heuristic#where-the-assumption-costs-money",
        ),
        Claim(
            "6",
            "A cycle's cost is convex, so bisection finds its minimum",
            "On every 25th instance of the grid at $T = 10$, it finds the same $S$ as a full scan.",
            "binary-heuristic#thm-binary-bisect",
            check=_bisection,
        ),
        Claim(
            "7",
            "The greedy heuristic is close to optimal except in extreme cases",
            f"Its gap exceeds {thresholds.close_gap:g}% on at most "
            f"{100 * thresholds.extreme_share:g}% of the whole grid.",
            "beyond#sec-beyond-grid",
            "grid",
            partial(_mostly_close, thresholds),
        ),
        Claim(
            "7",
            "The binary heuristic is about as accurate as the greedy one",
            f"Their mean gaps on the whole grid are within {thresholds.as_accurate:g} points.",
            "beyond#sec-beyond-grid",
            "grid",
            partial(_binary_is_close, thresholds),
        ),
        Claim(
            "abstract",
            "The binary heuristic improves on the greedy one's accuracy",
            "Its mean gap on the whole grid is the smaller.",
            "corrections#the-binary-heuristic-s-accuracy",
            "grid",
            _binary_is_more_accurate,
        ),
    ]
