"""Checks of a chapter's parameters that the library cannot make for it."""

from collections.abc import Callable
from typing import Any, TypeVar

from rsslib import checks

Value = TypeVar("Value")


def periods_among(name: str, given: Any, allowed: range) -> list[int]:
    """The periods that a parameter lists. Those that are not allowed are left out, with a note.

    They are no error, since a shorter horizon should need no second edit.

    >>> periods_among("unreviewed", [2, 9], range(2, 7))
    unreviewed can hold periods 2 to 6 here, so this page leaves out 9.
    [2]
    """
    listed = checks.periods(name, given, last=checks.MAX_PERIODS)
    if outside := ", ".join(str(t) for t in listed if t not in allowed):
        span = f"periods {allowed[0]} to {allowed[-1]}" if allowed else "no period"
        print(f"{name} can hold {span} here, so this page leaves out {outside}.")
    return [t for t in listed if t in allowed]


def calendar_of(allowed_reviews: Any, horizon: int) -> list[int]:
    """The periods that may have a review, with a note if they do not fit the horizon.

    >>> calendar_of([1, 3], horizon=5)
    allowed_reviews has no period after 3, so the horizon of 5 ends without a review.
    [1, 3]
    """
    periods = range(1, horizon + 1)
    if allowed_reviews is None:
        return list(periods)
    if not (calendar := periods_among("allowed_reviews", allowed_reviews, periods)):
        print("allowed_reviews leaves no review, so this page allows one in period 1.")
    elif (last := calendar[-1]) < horizon:
        ending = f"so the horizon of {horizon} ends without a review"
        print(f"allowed_reviews has no period after {last}, {ending}.")
    return calendar or [1]


def several(name: str, given: Any, check: Callable[..., Value], **limits: Any) -> list[Value]:
    """One value or a list of them, each of which passes a check of `rsslib.checks`.

    >>> several("horizons", 8, checks.whole_number, minimum=1)
    [8]
    """
    if not (values := list(given) if checks.is_sequence(given) else [given]):
        raise ValueError(f"{name} is empty: give it at least one value")
    return [check(f"each of {name}", value, **limits) for value in values]
