"""The policy: when to review, when to order, and up to what level."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from rsslib import checks, storing
from rsslib.problem import Limits, Problem, check_problem
from rsslib.tabular import Frame, Tabular, by_period, is_missing


class Rule(NamedTuple):
    """Order up to `S` if the inventory position is at or below `s`."""

    s: int
    S: int


Rules = dict[int, Rule | None]  # by review period; None where the review never orders


class LimitedRule(NamedTuple):
    """A review's rule, with the quantities that it may order."""

    s: int
    S: int
    limits: Limits

    def quantity(self, position: Any) -> Any:
        return np.where(position <= self.s, self.limits.quantity(self.S - position), 0)


@dataclass(frozen=True, repr=False)
class Policy(Tabular):
    """An (R,s,S) policy. A review that never orders has ``None`` for both of its levels.

    Under a problem's order limits or a cap, a review at or below s orders the smallest allowed
    quantity that reaches S, or the largest allowed if none does.

    Parameters
    ----------
    reviews
        The review periods, counted from 1, in increasing order. [:math:`R`]
    reorder_points
        For each review, the highest inventory position that triggers an order. [:math:`s_t`]
    order_up_to_levels
        For each review, the position that an order restores. [:math:`S_t`]
    order_caps
        For each review, the most that it orders, or ``None``. By default no review has a cap.

    Examples
    --------
    >>> Policy(reviews=(1, 3), reorder_points=(45, 37), order_up_to_levels=(56, 49)).rules
    {1: Rule(s=45, S=56), 3: Rule(s=37, S=49)}
    """

    reviews: tuple[int, ...]
    reorder_points: tuple[int | None, ...]
    order_up_to_levels: tuple[int | None, ...]
    order_caps: tuple[int | None, ...] | None = None

    def __post_init__(self) -> None:
        reviews = tuple(checks.as_list("reviews", self.reviews))
        if not checks.are_whole(reviews, minimum=1):
            reviews = tuple(checks.whole_number("a period in reviews", t, 1) for t in reviews)
        for earlier, later in pairwise(reviews):
            if earlier >= later:
                raise ValueError(f"reviews must increase, but period {later} follows {earlier}")
        object.__setattr__(self, "reviews", reviews)
        for name in ("reorder_points", "order_up_to_levels"):
            object.__setattr__(self, name, self._checked_levels(name))
        if self.order_caps is not None:
            caps = self._checked_levels("order_caps", minimum=1)
            object.__setattr__(self, "order_caps", caps if any(caps) else None)
        for t, s, S in zip(reviews, self.reorder_points, self.order_up_to_levels, strict=True):
            if (s is None) != (S is None) or (s is not None and S is not None and s >= S):
                raise ValueError(
                    f"in period {t}, reorder_points has s = {s} and order_up_to_levels has "
                    f"S = {S}: s must be below S, or both must be None"
                )

    def _checked_levels(self, name: str, minimum: int | None = None) -> tuple[int | None, ...]:
        levels = checks.as_list(name, getattr(self, name))
        if len(levels) != len(self.reviews):
            raise ValueError(
                f"{name} has {len(levels)} values, but reviews has {len(self.reviews)}"
            )
        if checks.are_whole((level for level in levels if level is not None), minimum):
            return tuple(levels)
        return tuple(
            None
            if is_missing(level)
            else checks.whole_number(f"{name} in period {t}", level, minimum)
            for t, level in zip(self.reviews, levels, strict=True)
        )

    @classmethod
    def from_rules(
        cls, rules: Mapping[int, tuple[int, int] | None], caps: Mapping[int, int] | None = None
    ) -> Self:
        """The policy with the given ``(s, S)``, or ``None``, and cap in each review period."""
        reviews = tuple(sorted(rules))
        pairs = [rules[t] or (None, None) for t in reviews]
        order_caps = tuple(map(caps.get, reviews)) if caps else None
        return cls(reviews, tuple(s for s, _ in pairs), tuple(S for _, S in pairs), order_caps)

    @property
    def rules(self) -> Rules:
        """The ``(s, S)``, or ``None``, of each review period."""
        levels = zip(self.reviews, self.reorder_points, self.order_up_to_levels, strict=True)
        return {t: None if s is None or S is None else Rule(s, S) for t, s, S in levels}

    @property
    def caps(self) -> dict[int, int]:
        """The cap of each review period that has one."""
        return {t: cap for t, cap in zip(self.reviews, self.order_caps or (), strict=False) if cap}

    def to_frame(self) -> Frame:
        """The levels s and S by review period, and the caps if there are any."""
        levels = {"s": self.reorder_points, "S": self.order_up_to_levels}
        levels |= {"cap": self.order_caps} if self.order_caps else {}
        return by_period(levels, self.reviews, "Int64")

    def to_json(self) -> str:
        """The policy as JSON text, from which `from_json` makes an equal one.

        >>> text = Policy((1, 3), (45, 37), (56, 49)).to_json()
        >>> text[:61]
        '{"format": "rsslib.Policy", "version": 1, "reviews": [1, 3], '
        >>> Policy.from_json(text).rules
        {1: Rule(s=45, S=56), 3: Rule(s=37, S=49)}
        """
        return storing.written(Policy, asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """The policy that `to_json` wrote."""
        return cls(**storing.read(Policy, text))

    def __repr__(self) -> str:
        given = (f"{name}={value}" for name, value in vars(self).items() if value is not None)
        return f"Policy({', '.join(given)})"


def checked_plan(problem: Problem, reviews: Iterable[int]) -> tuple[int, ...]:
    """Distinct review periods that the problem allows, sorted."""
    check_problem(problem)
    plan = checks.periods("reviews", reviews, problem.horizon)
    if barred := set(plan) - problem.calendar:
        raise ValueError(f"reviews has period {min(barred)}, which is not in allowed_reviews")
    return plan


def limited_rules(problem: Problem, policy: Policy) -> dict[int, LimitedRule]:
    """How each review orders, if it can, for a policy that fits the problem."""
    if not isinstance(policy, Policy):
        raise ValueError(f"policy must be a Policy, such as solution.policy, not {policy!r:.80}")
    check_problem(problem)
    if not problem.calendar.issuperset(policy.reviews):
        checked_plan(problem, policy.reviews)  # says why
    caps, found = policy.caps, {}
    for t, rule in policy.rules.items():
        limits = problem.limits[t - 1]
        if caps.get(t, limits.least) < limits.least:
            raise ValueError(
                f"order_caps has {caps[t]:,} in period {t}, but min_order and pack_size make the "
                f"smallest order {limits.least:,}"
            )
        if rule and limits.most:
            found[t] = LimitedRule(*rule, limits.capped(caps.get(t)))
    return found
