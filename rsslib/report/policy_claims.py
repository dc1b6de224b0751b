"""What the report says about the quality of the policies."""

from functools import partial

import pandas as pd

from rsslib.report.claim import Claim, Finding, Thresholds, verdict
from rsslib.report.comparison import GAP_TOLERANCE, computed_table
from rsslib.report.printed import EXAMPLES, HORIZONS, MEAN_GAPS_IN_TEXT, printed_table
from rsslib.report.relaxation import best_cycles
from rsslib.solvers import solve
from rsslib.testbed import report_grid, report_problem

NOT_OPTIMAL = 1e-6  # a gap, in per cent, that is more than rounding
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
    return Claim("5.2", statement, rule, "gap-tables", "tables", check)


def _more_reviews(solves: pd.DataFrame) -> Finding:
    exact, greedy = (_by_level(solves, "W", f"reviews_{m}").iloc[0] for m in ("bnb", "kconvex"))
    counts = (f"{exact[T]} against {greedy[T]} at $T = {T}$" for T in TABLES.values())
    return verdict((exact > greedy).all()), f"Their numbers of reviews are {', and '.join(counts)}."


def _inc_is_best(solves: pd.DataFrame) -> Finding:
    gaps = _by_level(solves, "pattern", "gap_pct_kconvex")
    best, zero = (gaps.T["INC"] == gaps.min()).all(), (gaps.T["INC"] <= NOT_OPTIMAL).all()
    sizes = (f"{abs(gaps[T]['INC']):.2f}% above the optimum over {T} periods" for T in gaps)
    rank = "does best" if best else "does not always do best"
    link = "but" if best != zero else "and"
    return verdict(best and zero), f"It {rank} there, {link} it is {' and '.join(sizes)}."


def _dec_is_worst(solves: pd.DataFrame) -> Finding:
    ours = set(map(str, _by_level(solves, "pattern", "gap_pct_kconvex").idxmax()))
    theirs = {n: printed_table(n)["gap_pct_kconvex"]["pattern"].idxmax() for n in TABLES}
    found = f"Leaving RAND aside, it does worst on {' and '.join(sorted(ours))}."
    found += "".join(f" Table {n} prints more for {p}." for n, p in theirs.items() if p != "DEC")
    return verdict({*ours, *theirs.values()} == {"DEC"}, ours == {"DEC"}), found


def _mean_gaps(solves: pd.DataFrame) -> Finding:
    as_printed, corrected, found = True, True, []
    for number, T in TABLES.items():
        printed = printed_table(number)["gap_pct_kconvex"]
        errors = (computed_table(solves, T)["gap_pct_kconvex"] - printed).drop("RAND", level=1)
        corrected &= bool(abs(errors.mean()) <= GAP_TOLERANCE)
        as_printed &= bool(round(printed.mean(), 2) == MEAN_GAPS_IN_TEXT[number])
        found.append(f"{printed.mean():.2f}%")
    means = f"The printed columns' means are {' and '.join(found)}."
    return verdict(as_printed and corrected, corrected), means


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
    for factors in report_grid()[::25]:
        problem = report_problem(10, **factors._asdict())
        scanned, policy = best_cycles(problem), solve(problem, "rs").policy
        ends = [*policy.reviews[1:], problem.horizon + 1]
        cycles = zip(policy.reviews, ends, policy.order_up_to_levels, strict=True)
        agree += [scanned[t, end - t][0] == S for t, end, S in cycles]
    return verdict(all(agree)), f"It finds the minimum in {sum(agree)} of {len(agree)} cycles."


def _mostly_close(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    gaps = _on_the_grid(solves)["gap_pct"]
    far = (gaps > max(thresholds.close_gap, NOT_OPTIMAL)).mean()
    found = f"It is further off on {far:.1%} of the instances. The worst gap is {gaps.max():.2f}%."
    return verdict(far <= thresholds.extreme_share), found


def _binary_is_close(thresholds: Thresholds, solves: pd.DataFrame) -> Finding:
    binary, greedy = (
        _on_the_grid(solves, method)["gap_pct"].mean() for method in ("binary", "kconvex")
    )
    found = f"Their mean gaps are {binary:.3f}% and {greedy:.3f}%."
    return verdict(abs(binary - greedy) <= thresholds.as_accurate), found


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
            "gap-tables",
            "tables",
            _more_reviews,
        ),
        Claim(
            "5.2",
            "The greedy heuristic does best on rising demand (INC), where it is optimal",
            "In both tables INC has the least gap, and that is zero.",
            "corrections",
            "tables",
            _inc_is_best,
        ),
        Claim(
            "5.2",
            "The greedy heuristic does worst on falling demand (DEC)",
            "DEC has the largest gap in both tables. Corrected: leaving RAND aside.",
            "corrections",
            "tables",
            _dec_is_worst,
        ),
        Claim(
            "5.2",
            "The mean gaps are {}% and {}%".format(*MEAN_GAPS_IN_TEXT.values()),
            "Outside RAND our mean gaps agree with the printed ones, and the text gives each "
            "column's mean. Corrected: the columns' means replace the text's.",
            "corrections",
            "tables",
            _mean_gaps,
        ),
        Claim(
            "5.3",
            "The greedy heuristic's gap is small on the instance in Table 3's caption",
            "The gap is below 0.1%.",
            "corrections",
            check=_easy_corner,
        ),
        Claim(
            "5.3",
            "Table 4's factor levels make non-optimal policies more common",
            "On the whole grid, each of its four levels has more than the overall share of them.",
            "beyond",
            "grid",
            _hard_corner,
        ),
        Claim(
            "5.3",
            "The greedy heuristic loses because it ignores the stock at the start of a cycle",
            "This is an explanation, with no figure to compare. A chapter examines it.",
            "greedy-heuristic",
        ),
        Claim(
            "6",
            "A cycle's cost is convex, so bisection finds its minimum",
            "On every 25th instance of the grid at $T = 10$, it finds the same $S$ as a full scan.",
            "binary-heuristic",
            check=_bisection,
        ),
        Claim(
            "7",
            "The greedy heuristic is close to optimal except in extreme cases",
            f"Its gap exceeds {thresholds.close_gap:g}% on at most "
            f"{100 * thresholds.extreme_share:g}% of the whole grid.",
            "beyond",
            "grid",
            partial(_mostly_close, thresholds),
        ),
        Claim(
            "7",
            "The binary heuristic is about as accurate as the greedy one",
            f"Their mean gaps on the whole grid are within {thresholds.as_accurate:g} points.",
            "beyond",
            "grid",
            partial(_binary_is_close, thresholds),
        ),
    ]
