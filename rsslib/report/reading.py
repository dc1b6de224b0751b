"""The numbers that stand for the report's vague words."""

from dataclasses import dataclass

from rsslib import checks


@dataclass(frozen=True, kw_only=True)
class Reading:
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
    """

    close_gap: float = 1
    extreme_share: float = 0.25
    as_accurate: float = 0.5
    much_slower: float = 2
    hardly_affects: float = 1.5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checks.number(name, value)
        if self.extreme_share > 1:
            raise ValueError(f"extreme_share must be a share from 0 to 1, not {self.extreme_share}")
        for name in ("much_slower", "hardly_affects"):
            if (factor := getattr(self, name)) < 1:
                raise ValueError(f"{name} must be a factor of at least 1, not {factor}")
