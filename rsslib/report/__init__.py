"""What the report prints, and how our results score against it.

The printed values are data to compare with. No solver or experiment reads them.
"""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from rsslib.report.claim import (
    AFTER_CORRECTION,
    INCONCLUSIVE,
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
    load_once = cache(load)
    rows = [
        (
            topic,
            c.section,
            c.main,
            c.statement,
            c.rule,
            *c.evidence.split("#"),
            *_judge(c, load_once),
        )
        for topic, claims in claims_by_topic(Thresholds(**thresholds)).items()
        for c in sorted(claims, key=lambda claim: claim.section)
    ]
    names = ["topic", "section", "main", "claim", "rule", "evidence", "anchor", "verdict", "found"]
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
    """The scorecard in two sentences: ``headline(scorecard(load))``."""
    count = card["verdict"].value_counts().to_dict()
    if NOT_SCORED in count:
        return (
            f"{count[NOT_SCORED]} of the report's {len(card)} tables, figures and claims are not "
            "scored, because an experiment was not run with the listed parameters."
        )
    others = {
        NOT_REPRODUCED: ("does not hold", "do not hold"),
        INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
        NOT_CHECKABLE: ("gives nothing to recompute", "give nothing to recompute"),
    }
    *first, last = (f"{count.get(v, 0)} {verbs[count.get(v) != 1]}" for v, verbs in others.items())
    return (
        f"Of the report's {len(card)} tables, figures and claims, we reproduce "
        f"{count.get(REPRODUCED, 0)} as printed and {count.get(AFTER_CORRECTION, 0)} after a "
        f"stated correction. Of the rest, {', '.join(first)}, and {last}."
    )
