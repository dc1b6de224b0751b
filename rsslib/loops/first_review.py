"""From each period's choice of a cycle to a plan, whose first review may come after period 1."""

from rsslib.loops.operators import Curve


def follow_cycles(length: dict[int, int], waiting: list[Curve]) -> tuple[list[int], float]:
    """The plan and its cost. `waiting[r]` is the cost if the first r periods have no review."""
    cost, t = min((curve[0], first) for first, curve in enumerate(waiting, 1))
    plan = []
    while t in length:
        plan.append(t)
        t += length[t]
    return plan, cost
