"""Which methods the theory supports once the basic model is left."""

from rsslib.problem import ORDER_LIMITS, Problem

# Order limits break K-convexity. The bounds of branch-and-bound need backlogs and costs that are
# never negative. The (R,S) relaxation needs convex cycles that may start in any period.
_RELAXATION = (*ORDER_LIMITS, "lost_sale_cost", "salvage_value", "allowed_reviews")
NOT_COVERED = {
    "branch-and-bound": (*ORDER_LIMITS, "lost_sale_cost", "salvage_value"),
    "sdp": ORDER_LIMITS,
    "kconvex": ORDER_LIMITS,
    "binary": _RELAXATION,
    "rs": _RELAXATION,
}


def not_covered(method: str, problem: Problem) -> list[str]:
    """The keywords of the problem that rule the method out."""
    return [name for name in problem.extensions if name in NOT_COVERED.get(method, ())]
