"""The model written out naively: every review plan, order quantity and demand path."""

from functools import cache
from itertools import combinations


def plan_cost(problem, plan):
    """The least cost of a plan under any order rule, tracking each order on its way."""
    most_demand = sum(len(pmf) - 1 for pmf in problem.demand.pmfs)
    spare = problem.min_order + problem.pack_size - 1

    def choices(i, stock, on_the_way):
        return allowed(problem, i, max(most_demand - stock - sum(on_the_way), 0) + spare)

    return _cost(problem, plan, choices)


def policy_cost(problem, policy):
    """The cost of following a policy to the letter."""

    def choices(i, stock, on_the_way):
        rule, position = policy.rules[i + 1], stock + sum(on_the_way) + sum(problem.on_order[i:])
        if rule is None or position > rule.s:
            return [0]
        wanted = rule.S - position
        enough = wanted + problem.min_order + problem.pack_size
        quantities = allowed(problem, i, policy.caps.get(i + 1, enough))
        return [next((q for q in quantities if q >= wanted), quantities[-1])]

    return _cost(problem, policy.reviews, choices)


def allowed(problem, i, largest):
    most = problem.max_order[i] if isinstance(problem.max_order, tuple) else problem.max_order
    largest = largest if most is None else min(largest, most)
    packs = range(0, largest + 1, problem.pack_size)
    return [q for q in packs if q == 0 or q >= problem.min_order]


def _cost(problem, plan, choices):
    pmfs, T, is_lost = problem.demand.pmfs, problem.horizon, problem.backorder_cost is None
    shortage = problem.lost_sale_cost if is_lost else problem.backorder_cost
    given = problem.order_cost, problem.review_cost, problem.holding_cost, shortage
    K, W, h, b, c = (x if isinstance(x, tuple) else [x] * T for x in (*given, problem.unit_cost))
    due = [*problem.on_order, *[0] * T]

    @cache
    def cost(i, stock, on_the_way):
        if i == T:
            return -stock * (problem.salvage_value if stock > 0 else problem.final_backorder_cost)
        if i + 1 not in plan:
            return after_ordering(i, stock, (*on_the_way, 0))
        return W[i] + min(
            (K[i] + c[i] * q if q else 0) + after_ordering(i, stock, (*on_the_way, q))
            for q in choices(i, stock, on_the_way)
        )

    def after_ordering(i, stock, on_the_way):
        total = 0
        for demand, chance in enumerate(pmfs[i]):
            if chance:
                left = stock + on_the_way[0] + due[i] - demand
                now = h[i] * max(left, 0) + b[i] * max(-left, 0)
                later = cost(i + 1, max(left, 0) if is_lost else left, on_the_way[1:])
                total += chance * (now + problem.discount * later)
        return total

    return cost(0, problem.initial_inventory, (0,) * problem.lead_time)


def all_plans(problem):
    periods = problem.periods if problem.allowed_reviews is None else problem.allowed_reviews
    return [plan for n in range(len(periods) + 1) for plan in combinations(periods, n)]
