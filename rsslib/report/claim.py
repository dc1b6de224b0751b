"""A claim of the report, the numbers that stand for its vague words, and the verdicts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from rsslib import checks

REPRODUCED = "reproduced"
AFTER_CORRECTION = "reproduced after a correction"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"  # our measure cannot decide it
NOT_CHECKABLE = "not checkable"
NOT_SCORED = "not scored"

CONCLUSIONS = "7"  # the report's last section

Finding = tuple[str, str]  # a verdict, and the figures behind it


class Claim(NamedTuple):
    """What the report says and where, the rule that decides, and where the evidence is.

    `evidence` is a chapter and an anchor in it, as in ``"beyond#where-the-gaps-are"``.
    `check` gets the solves of `experiment`, or an empty table if the claim needs none.
    A claim without a check cannot be checked, and `rule` says why. A `main` claim is one of the
    report's conclusions.
    """

    section: str
    statement: str
    rule: str
    evidence: str
    experiment: str | None = None
    check: Callable[[pd.DataFrame], Finding] | None = None

    @property
    def main(self) -> bool:
        return CONCLUSIONS in self.section.split(" and ")


def verdict(as_printed: object, corrected: object = False) -> str:
    """The verdict on a claim, from whether it holds as printed and whether it does if corrected."""
    return REPRODUCED if as_printed else AFTER_CORRECTION if corrected else NOT_REPRODUCED


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """Thresholds for the claims that the report makes in words. The defaults are the book's.

    Parameters
    ----------
    close_gap
        "Close to optimal": a gap of at most this many per cent.
    extreme_share
        "Except in extreme cases": on all but this share of the instances.
    as_accurate
        "About as accurate": mean gaps within this many percentage points.
    much_slower
        "Much slower": at least this many times the steps.
    hardly_affects
        "Hardly affect": the steps vary by at most this factor.
    step_price
        A step of one method may take up to this many times as long as a step of branch-and-bound,
        or the reverse. A smaller lead in steps does not decide which is faster.
    """

    close_gap: float = 1
    extreme_share: float = 0.25
    as_accurate: float = 0.5
    much_slower: float = 2
    hardly_affects: float = 1.5
    step_price: float = 5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checks.number(name, value)
        if self.extreme_share > 1:
            raise ValueError(f"extreme_share must be a share from 0 to 1, not {self.extreme_share}")
        for name in ("much_slower", "hardly_affects", "step_price"):
            if (factor := getattr(self, name)) < 1:
                raise ValueError(f"{name} must be a factor of at least 1, not {factor}")
