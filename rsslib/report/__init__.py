"""What the report prints, and how our results score against it.

The printed values are data to compare with. No solver or experiment reads them.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from rsslib import _moved
from rsslib.report.claim import (
    AFTER_CORRECTION,
    NOT_CHECKABLE,
    NOT_REPRODUCED,
    NOT_SCORED,
    REPRODUCED,
    Claim,
    Finding,
    Thresholds,
)
from rsslib.report.policy_claims import policy_claims
from rsslib.report.speed_claims import speed_claims
from rsslib.report.table_claims import TABLE_CLAIMS

if TYPE_CHECKING:
    from rsslib.experiments import Result


__all__ = ["Thresholds", "claims_by_topic", "headline", "scorecard"]


def claims_by_topic(thresholds: Thresholds) -> dict[str, list[Claim]]:
    """Every claim, with rules that follow `thresholds`."""
    return {
        "tables and figures": TABLE_CLAIMS,
        "policies": policy_claims(thresholds),
        "speed": speed_claims(thresholds),
    }


def scorecard(load: Callable[[str], "Result"], **thresholds: float) -> pd.DataFrame:
    """One row for each claim, with its verdict. Pass `rsslib.experiments.load`.

    `thresholds` replace the defaults of `Thresholds`, as in ``scorecard(load, close_gap=0.5)``.
    A claim whose experiment was run with other than the listed parameters is not scored.
    """
    rows = [
        (topic, c.section, c.statement, c.rule, c.evidence, *_judge(c, load))
        for topic, claims in claims_by_topic(Thresholds(**thresholds)).items()
        for c in sorted(claims, key=lambda claim: claim.section)
    ]
    names = ["topic", "section", "claim", "rule", "evidence", "verdict", "found"]
    return pd.DataFrame(rows, columns=names)


def _judge(claim: Claim, load: Callable[[str], "Result"]) -> Finding:
    if not claim.check:
        return NOT_CHECKABLE, ""
    if not claim.experiment:
        return claim.check(pd.DataFrame())
    result = load(claim.experiment)
    if not result.listed:
        return NOT_SCORED, f"The experiment `{claim.experiment}` shows your own run."
    return claim.check(result["solves"])


def headline(card: pd.DataFrame) -> str:
    """The scorecard in one sentence: ``headline(scorecard(load))``."""
    count = card["verdict"].value_counts().to_dict()
    if NOT_SCORED in count:
        return (
            f"{count[NOT_SCORED]} of the report's {len(card)} tables, figures and claims are not "
            "scored, because an experiment was not run with the listed parameters."
        )
    failed = card[card["verdict"] == NOT_REPRODUCED]
    speed = (failed["topic"] == "speed").sum()
    about_speed = "all" if speed and speed == len(failed) else speed
    return (
        f"Judged on a corrected test bed, of the report's {len(card)} tables, figures and claims "
        f"we reproduce {count.get(REPRODUCED, 0)} as printed and {count.get(AFTER_CORRECTION, 0)} "
        f"after a stated correction; {len(failed)} are not reproduced ({about_speed} about speed), "
        f"and {count.get(NOT_CHECKABLE, 0)} cannot be checked."
    )


if not TYPE_CHECKING:
    __getattr__ = partial(_moved.attribute, __name__)
