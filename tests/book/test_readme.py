"""The README's figures and its picture are those of the published run and of the front page."""

import re
from pathlib import Path

import pytest
from matplotlib import rc_context
from matplotlib.testing.compare import compare_images

from rsslib.book.site.layout import Page
from rsslib.experiments.recording import read_tables
from rsslib.plots import plot_policy
from rsslib.plots.style import use_style
from rsslib.report.comparison import compare_table

ROOT = Path(__file__).parents[2]
README = " ".join((ROOT / "README.md").read_text("utf-8").split())


def published(experiment, table="solves"):
    return read_tables(ROOT / "published" / experiment)[table]


def test_the_heuristics_gaps():
    gaps = published("grid").query("method == 'kconvex'")["gap_pct"]
    assert f"costs {gaps.mean():.2f}% more than the best policy on average" in README
    assert f"and {gaps.max():.1f}% more at worst" in README


def test_the_entries_reproduced():
    status = [s for n in (1, 2, 5) for s in compare_table(n, published("tables"))["status"]]
    checkable = len(status) - status.count("no seed")
    assert f"We reproduce {status.count('agrees')} of the {checkable} entries" in README


def test_the_proofs():
    solves = published("grid").query("method == 'kconvex'")
    assert solves["optimum_proven"].all()
    longest = solves["horizon"].max()
    assert f"on all {len(solves):,} test problems, which have up to {longest} periods" in README


def test_the_gaps_on_a_year_of_days():
    measured = (ROOT / "book" / "measured" / "days.md").read_text("utf-8")
    mean = float(re.search(r"Mean proven gap, \d+ random years \| ([\d.]+)%", measured)[1])
    assert f"within {mean:.1f}% of the best on average" in README


def test_the_largest_gap_is_that_of_the_benchmark_set():
    years = published("benchmark_set", "optima").query("instance.str.startswith('year')")
    gaps = 1 - years["lower_bound"] / years["cost"]
    assert f"within {gaps.max():.2%} on the hardest" in README


def test_the_case_study():
    replays = published("replanning", "replays").query("variant in ('default', 'ongoing')")
    costs = replays.pivot_table("cost", ["variant", "review_cost", "lead_time"], "policy", "sum")
    excess = costs.drop(columns="plan").min(axis="columns") / costs["plan"] - 1
    assert f"Over {replays['number'].nunique()} series" in README
    assert f"that rule costs from {-excess.min():.1%} less to {excess.max():.1%} more" in README


def test_the_picture(tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        cells = [c for c in Page("book/intro").written_cells() if c["cell_type"] == "code"]
    values, drawn = {}, tmp_path / "policy.png"
    exec("\n".join(cell["source"] for cell in cells[:2]), values)
    with rc_context():
        use_style()
        plot_policy(values["problem"], values["solution"].policy).figure.savefig(drawn, dpi=120)
    differs = compare_images(ROOT / "book" / "policy.png", drawn, tol=2)
    assert not differs, f"copy {drawn} to book/policy.png"
