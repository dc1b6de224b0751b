"""Problems and policies as JSON."""

import json
from pathlib import Path

import numpy as np
import pytest
from instances import awkward_problem, shop_problem, three_periods

from rsslib import Policy, Problem, solve
from rsslib.testbed import random_problem, report_problem

STORED = Path(__file__).with_name("stored")
PROBLEM_1, POLICY_1 = (
    (STORED / name).read_text("utf-8") for name in ("problem.json", "policy.json")
)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(
    "make",
    [
        awkward_problem,
        shop_problem,
        lambda seed: random_problem(5, seed, scale=1 + seed),
        lambda seed: report_problem(pattern="RAND", seed=seed),
    ],
)
def test_a_problem_and_its_policy_come_back_exactly(make, seed):
    problem = make(seed)
    copy = Problem.from_json(text := problem.to_json())
    assert copy == problem and copy.to_json() == text
    assert all(map(np.array_equal, copy.demand.pmfs, problem.demand.pmfs))
    if problem.horizon < 5:
        policy = solve(problem).policy
        assert Policy.from_json(policy.to_json()) == policy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_may_be_saved_as_an_editor_does(encoding):
    saved = PROBLEM_1.replace(", ", ",\r\n").encode(encoding)
    assert Problem.from_json(saved) == Problem.from_json(PROBLEM_1)
    assert Problem.from_json("\ufeff" + PROBLEM_1) == Problem.from_json(PROBLEM_1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem.json", "'problem.json' is not valid JSON"),
        (PROBLEM_1[:-20], "is not valid JSON"),
        ("[" * 100_000, "is not valid JSON"),
        (b"\xff\xff\xff", "is not valid JSON"),
        (json.loads(PROBLEM_1), "takes JSON text"),
        ("[1, 2]", "this text has none"),
        (POLICY_1, "this text has 'rsslib.Policy'"),
        (PROBLEM_1.replace('"version": 1', '"version": 2'), "version 2 .* install a newer"),
        (PROBLEM_1.replace('"version": 1,', ""), "version must be a whole number"),
        (PROBLEM_1.replace("lead_time", "leadtime"), "Did you mean 'lead_time'"),
        (PROBLEM_1.replace('"review_cost": 1.0,', ""), "lacks review_cost"),
        (PROBLEM_1.replace("unit_cost", "discount"), "'discount' more than once"),
        (PROBLEM_1.replace("0.75", "0.5"), "period 1 sums to 0.75"),
        (PROBLEM_1.replace("0.1", "NaN"), "holding_cost must be a number"),
        (PROBLEM_1.replace("0.1", '"0.1"'), "holding_cost must be a number"),
        (PROBLEM_1.replace("[[0.25, 0.75], [1.0]]", "null"), "demand must be a list"),
        (PROBLEM_1.replace("[[0.25, 0.75], [1.0]]", "[20, 30]"), "pmf in period 1 must be a list"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        Problem.from_json(text)


def test_a_bad_policy_is_refused():
    with pytest.raises(ValueError, match="s must be below S"):
        Policy.from_json(POLICY_1.replace("-2", "7"))
    with pytest.raises(ValueError, match="this text has 'rsslib.Problem'"):
        Policy.from_json(three_periods().to_json())
