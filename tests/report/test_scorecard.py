"""The verdicts follow from the experiments' results."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest

from rsslib.experiments import load
from rsslib.report import Thresholds, claims_by_topic, headline, scorecard
from rsslib.report.speed_claims import speed_ups

pytestmark = pytest.mark.book

ROOT = Path(__file__).parents[2]
CLAIMS = [claim for claims in claims_by_topic(Thresholds()).values() for claim in claims]


@pytest.fixture(scope="module")
def results():
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        found = {name: load(name) for name in ("loops", "row_steps", "tables", "grid")}
    if not all(result.listed for result in found.values()):
        pytest.skip("your own runs are not scored")
    return found


@pytest.fixture(scope="module")
def card(results):
    return scorecard(results.get)


def verdicts_on(card, *phrases):
    return [card.loc[card["claim"].str.contains(words), "verdict"].item() for words in phrases]


def test_like_cases_get_like_verdicts(card):
    in_one_table_of_two = verdicts_on(card, "best on rising", "worst on falling")
    assert in_one_table_of_two == ["reproduced after a correction"] * 2
    only_seconds_decide = verdicts_on(card, "slightly faster", "nearly six times", "than doubles")
    assert only_seconds_decide == ["inconclusive"] * 3


def test_the_price_of_a_step_is_the_largest_in_the_reports_tables(results):
    leads = (speed_ups(n, results["row_steps"]["solves"]).drop("RAND", level=1) for n in (1, 2))
    largest = max((lead["steps"] / lead["seconds"]).max() for lead in leads)
    assert Thresholds().step_price == np.ceil(largest)


def test_the_main_findings_hold_and_the_abstracts_accuracy_does_not(card):
    assert card.loc[card["main"], "verdict"].tolist() == ["reproduced"] * 6
    assert card.loc[card["verdict"] == "not reproduced", "section"].tolist() == ["abstract"]


def test_the_reports_speed_ups_stand_beside_ours(card):
    (found,) = card.loc[card["claim"].str.contains("much slower"), "found"]
    assert "4.3 to 11 times" in found and "13 to 29 times" in found


def test_every_table_is_reproduced(card):
    tables = card[card["claim"].str.match(r"Table \d:")]
    corrected = tables["verdict"] == "reproduced after a correction"
    assert tables[corrected]["claim"].str[6].tolist() == ["1", "3", "7"]
    assert tables[~corrected]["verdict"].tolist() == ["reproduced"] * 4


def test_the_loops_give_the_librarys_costs_in_every_row(results):
    searched, solved = (results[name]["solves"] for name in ("row_steps", "tables"))
    both = searched.merge(solved, on=["horizon", "factor", "level", "method"])
    assert len(both) == len(searched)
    both = both.query("level != 'STA' or method != 'binary'")  # where plans tie
    assert both["cost_x"].to_numpy() == pytest.approx(both["cost_y"].to_numpy(), rel=1e-6)


def test_no_verdict_depends_on_a_clock(results, card):
    def without_seconds(name):
        solves = results[name]["solves"].drop(columns="seconds", errors="ignore")
        return replace(results[name], tables={"solves": solves})

    assert scorecard(without_seconds).equals(card)


def test_a_readers_own_run_is_not_scored(results):
    own = replace(results["tables"], listed=False, tables={})
    card = scorecard((results | {"tables": own}).get)
    unscored = card[card["verdict"] == "not scored"]["claim"]
    assert set(unscored) == {claim.statement for claim in CLAIMS if claim.experiment == "tables"}
    assert "not scored" in headline(card)


@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.experiment], ids=lambda c: c.statement)
def test_other_results_would_change_the_verdict(results, claim):
    solves = results[claim.experiment]["solves"]
    measures = solves.filter(regex="steps|nodes|_pct|reviews").columns
    verdict, random = claim.check(solves)[0], np.random.default_rng(0)

    def others():
        yield solves.assign(**dict.fromkeys(measures, 2.0))
        yield solves.assign(gap_pct=0.0)
        for _ in range(30):
            for key in ("method", "level", "horizon"):
                groups = solves.groupby(solves.get(key, solves.index)).ngroup()
                factors = 10 ** random.uniform(-2, 2, groups.max() + 1)[groups]
                yield solves.assign(**{name: solves[name] * factors for name in measures})

    assert any(claim.check(other)[0] != verdict for other in others())


@pytest.mark.parametrize(
    ("thresholds", "words", "in_rule", "verdict"),
    [
        ({"extreme_share": 0.01}, "close to optimal", "at most 1% of", "not reproduced"),
        ({"close_gap": 0.1, "extreme_share": 0.03}, "close to optimal", "0.1%", "not reproduced"),
        ({"as_accurate": 0.01}, "about as accurate", "0.01 points", "not reproduced"),
        ({"much_slower": 50}, "much slower", "50 times", "not reproduced"),
        ({"hardly_affects": 1}, "hardly affect", "at most 1.", "not reproduced"),
        ({"step_price": 1}, "slightly faster", "than 1 times", "not reproduced"),
    ],
)
def test_another_reading_flips_one_verdict(results, card, thresholds, words, in_rule, verdict):
    other = scorecard(results.get, **thresholds)
    (changed,) = other[other["verdict"] != card["verdict"]].itertuples()
    assert words in changed.claim
    assert in_rule in changed.rule
    assert changed.verdict == verdict
    assert headline(other) != headline(card)


def test_rounding_is_no_gap(results):
    solves = results["grid"]["solves"].assign(gap_pct=1e-12)
    claims = claims_by_topic(Thresholds(close_gap=0, extreme_share=0))["policies"]
    (claim,) = (claim for claim in claims if "close to optimal" in claim.statement)
    assert claim.check(solves)[0] == "reproduced"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("close_gap", -1),
        ("close_gap", "1%"),
        ("as_accurate", float("nan")),
        ("extreme_share", 25),
        ("much_slower", 0.5),
        ("hardly_affects", 0),
        ("step_price", 0.5),
    ],
)
def test_a_threshold_without_meaning_is_refused(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*, not {value!r}"):
        scorecard({}.get, **{name: value})


def test_the_chapter_opens_with_the_default_reading():
    cells = json.loads((ROOT / "notebooks/scorecard.ipynb").read_text("utf-8"))["cells"]
    (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    values = {}
    exec("".join(cell["source"]), {}, values)
    assert values == asdict(Thresholds())
