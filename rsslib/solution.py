"""What a solver returns."""

from dataclasses import dataclass, field

from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.tabular import Frame, Tabular

PROOF = 1e-9  # a bound within this share of a cost meets it


@dataclass(frozen=True)
class Work:
    """Counts of the work that a solver did. They do not depend on the machine's speed.

    Attributes
    ----------
    expectations
        Expected values taken: one per stock level each time a value function is carried back.
    comparisons
        Candidates looked at in the search for order levels.
    cycles
        Review cycles (a start and a length) priced by a heuristic.
    nodes
        Partial or whole review plans visited by an exact method.
    pruned_share
        For branch-and-bound, the share of the tree's :math:`2^{T+1} - 1` nodes that it cut off.
    width
        For the frontier method, the most labels kept in any period.
    """

    expectations: int = 0
    comparisons: int = 0
    cycles: int = 0
    nodes: int = 0
    pruned_share: float = 0.0
    width: int = 0


class Bounded(Tabular):
    """A cost, and what a lower bound proves about it."""

    cost: float
    lower_bound: float | None
    standard_error: float

    @property
    def gap(self) -> float | None:
        """The proven relative gap, ``(cost - lower_bound) / cost``; ``None`` without a bound."""
        if self.lower_bound is None:
            return None
        excess = self.cost - self.lower_bound
        return excess / (abs(self.cost) or excess) if excess else 0.0

    @property
    def proven_optimal(self) -> bool:
        """Whether the lower bound meets the cost, to one part in a billion."""
        return self.gap is not None and self.gap <= PROOF

    def _standing(self) -> str:
        if self.standard_error:
            return f"simulated, standard error {self.standard_error:,.2g}"
        if self.gap and not self.proven_optimal:
            return f"proven gap {100 * self.gap:.2g}%"
        return "proven optimal" if self.proven_optimal else "not proven optimal"


@dataclass(frozen=True)
class Solution(Bounded):
    """A policy, its cost, and what is proven about it.

    Attributes
    ----------
    policy
        The review periods and their (s, S) levels.
    cost
        The true expected cost of `policy`; with lost sales and a lead time, it may be simulated.
    lower_bound
        No policy with reviews fixed in advance costs less. ``None`` for a heuristic, for
        a given review plan, and for lost sales with a lead time.
    method
        The name of the solver.
    work
        Counts of the work done.
    standard_error
        That of `cost`, where it is simulated. It is 0 where the cost is exact.
    stopped
        Why the search ended. ``"proof"``: the bound met the cost. ``"tolerance"``,
        ``"max_width"`` or ``"time_limit"``: it reached that option's limit. ``"rule form"``: the
        best order rule is not of (s, S) form, and a longer search would not raise the bound.
        ``"finished"``: a heuristic, or a given plan, has no search to cut short.
    problem
        The problem that was solved, to which `cost` and `lower_bound` belong.
    """

    policy: Policy
    cost: float
    lower_bound: float | None = None
    method: str = ""
    work: Work = Work()
    standard_error: float = 0.0
    stopped: str = "finished"
    problem: Problem | None = field(default=None, repr=False, compare=False)

    def to_frame(self) -> Frame:
        """The levels s and S by review period."""
        return self.policy.to_frame()

    def _headline(self) -> str:
        return f"Expected cost {self.cost:,.3f} ({self.method}, {self._standing()})"
