"""`solve`, and the methods that it picks from. `rsslib` lists which is which algorithm.

`METHODS` says which file has each method. `fixed_plan` finds a given plan's levels. The methods
share `labels`, and the exact ones `exact`. `running` runs one, and `fitting` makes its rules a
policy. `lost_sales` with a lead time, its `pipeline_fit`, and a `fill_rate` target are heuristics
on top of `solve`. `together` runs the frontier method on several items that share their reviews.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from rsslib import checks
from rsslib.policy import Policy
from rsslib.problem import Problem, check_problem
from rsslib.solution import Solution
from rsslib.solvers import binary, branch_and_bound, enumeration, frontier, greedy
from rsslib.solvers.exact import Deadline
from rsslib.solvers.fixed_plan import solve_for_reviews
from rsslib.solvers.lost_sales import solve_with_pipeline
from rsslib.solvers.running import not_covered, run_solver


class Method(NamedTuple):
    solver: Callable[..., Solution]
    not_covered: tuple[str, ...] = ()  # the keywords of `Problem` that its theory leaves out
    options: tuple[str, ...] = ()


METHODS = {
    "frontier": Method(frontier.frontier, (), ("tolerance", "time_limit", "max_width", "progress")),
    "enumeration": Method(enumeration.enumeration, (), ("time_limit",)),
    "branch-and-bound": Method(
        branch_and_bound.branch_and_bound,
        branch_and_bound.NOT_COVERED,
        ("time_limit", "bound", "order", "seed"),
    ),
    "sdp": Method(greedy.full_search, greedy.NOT_COVERED),
    "kconvex": Method(greedy.greedy_pass, greedy.NOT_COVERED),
    "binary": Method(binary.binary, binary.NOT_COVERED),
    "rs": Method(binary.order_up_to, binary.NOT_COVERED),
}


def solve(problem: Problem, method: str = "frontier", **options: Any) -> Solution:
    """Choose the review periods and their (s, S) levels.

    The number of periods times the number of stock levels that matter is limited to 30 million,
    and ``"sdp"`` takes at most 100,000 levels.

    Under order limits the bound holds for any order rule, and may stay a little below the cost.
    With lost sales and a lead time every method is a heuristic with no bound. It caps each
    order, and its cost is that of `evaluate`, which may be simulated.

    Parameters
    ----------
    problem
        The problem to solve.
    method
        ``"frontier"`` proves its policy optimal, or proves a gap when its effort runs out.
        ``"enumeration"`` and ``"branch-and-bound"`` are exact, take exponential time, and
        refuse over 24 possible reviews unless given a `time_limit`. ``"sdp"``, ``"kconvex"`` and
        ``"binary"`` are heuristics. ``"rs"`` is the rough (R,S) policy on which ``"binary"`` rests.
        As a baseline, use `~rsslib.research.baselines.order_up_to`, which can cost far less.
        The frontier method and enumeration take every problem; the others refuse what their
        theory does not cover.

    Other Parameters
    ----------------
    time_limit : float
        For the three exact methods: seconds after which to return the best policy so far, with
        a lower bound. A first policy and a first bound are always completed.
    tolerance : float
        For ``"frontier"``: stop at this proven relative gap. The default is 0.
    max_width : int
        For ``"frontier"``: the most labels kept in a period, which bounds the effort. The
        default is 1,024, and less for long horizons and wide grids; the limit is 4,096.
    progress : bool or callable
        For ``"frontier"``: a function, such as ``print``, to call after each round of the search.
        Its argument has the round's ``width``, and the ``cost`` and ``lower_bound`` so far.
        ``True`` prints those on stderr.
    bound : str
        For ``"branch-and-bound"``: the bound on the periods still undecided. ``"mc"`` (the
        default) charges their expected costs, ``"closing-stock"`` is the report's, and ``"none"``
        leaves them out.
    order : str
        For ``"branch-and-bound"``: ``"review-first"`` (the default) or ``"random"``.
    seed : int
        For ``"branch-and-bound"``: the seed of the random order.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> solution = solve(problem)
    >>> solution.policy
    Policy(reviews=(1, 3), reorder_points=(45, 37), order_up_to_levels=(56, 49))
    >>> round(solution.cost, 3), solution.proven_optimal
    (142.741, True)
    """
    check_problem(problem)
    solver, barred, known = METHODS[checks.one_of("method", method, METHODS)]
    options = {name: value for name, value in options.items() if value is not None}
    if unknown := options.keys() - known:
        takes = ", ".join(known) or "none"
        raise ValueError(f"method {method!r} has no option {min(unknown)!r}; it takes {takes}")
    if used := not_covered(problem, barred):
        raise ValueError(f"method {method!r} does not cover {used[0]}: use method='frontier'")
    if "time_limit" in options:  # the clock runs on if the grid has to be widened
        options["deadline"] = Deadline(options.pop("time_limit"))

    search = partial(run_solver, solver=partial(solver, **options), method=method)
    if not problem.depends_on_pipeline:
        return search(problem)
    searches = partial(_with_free_reviews, search)
    return replace(solve_with_pipeline(problem, searches, searches), method=method)


def _with_free_reviews(search: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """A review that costs nothing may be of no use here, but help after a capped order."""
    free = {t for t in problem.calendar if problem.costs.W[t - 1] == 0}
    if not free:
        return search(problem)
    chosen = Solution(Policy.from_rules({}), 0) if free == problem.calendar else search(problem)
    found = solve_for_reviews(problem, free.union(chosen.policy.reviews))
    useful = {t: rule for t, rule in found.policy.rules.items() if rule}
    return replace(found, policy=Policy.from_rules(useful), stopped=chosen.stopped)
