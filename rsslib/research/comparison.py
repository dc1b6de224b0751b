"""Run any methods on any problems, and price what they return against the best policy known."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from math import inf, isclose, nan
from time import process_time
from typing import Any, NamedTuple

import pandas as pd
import scipy.fft  # Imported now, and not by the first method that is timed.
import scipy.ndimage  # noqa: F401

from rsslib import checks
from rsslib.evaluation import evaluate
from rsslib.parallel import run_all
from rsslib.policy import Policy
from rsslib.problem import Problem
from rsslib.research import benchmark_set
from rsslib.solution import PROOF, Solution
from rsslib.solvers import METHODS, solve
from rsslib.solvers.fixed_plan import solve_for_reviews

Chooser = Callable[[Problem], Any]


class Attempt(NamedTuple):
    cost: float = nan
    seconds: float = nan
    error: str = ""


def compare(
    problems: Mapping[Any, Problem] | Iterable[Problem] | Problem,
    methods: Mapping[str, str | Chooser] | Iterable[str | Chooser],
    *,
    optima: Mapping[Any, Solution] | None = None,
    workers: int = 1,
    progress: bool = True,
) -> pd.DataFrame:
    """A table of what each method's policy costs on each problem, beside the best known.

    Each policy is priced by `evaluate`. A cost or a bound that a method reports is never used.

    Parameters
    ----------
    problems
        The problems by their names. In a list, they are numbered from 0.
    methods
        The methods by their labels. Each is a method's name in `solve`, or a function from a
        `Problem` to review periods, a `Policy` or a `Solution`. Review periods get their levels
        from `solve_for_reviews`. In a list, each method's own name is its label.
    optima
        Results of `solve` that you have kept, by the problems' names. An unchanged instance of the
        benchmark set, under its own name, has one stored. Any other problem is solved now. So is
        one whose kept solution was found for a different problem, however slightly.
    workers
        The number of processes, up to 256, or -1 for one to each core. Any but 1 needs
        ``rsslib[plan]``.
    progress
        Whether to show a bar in a long run. That needs ``rsslib[plan]`` too.

    Returns
    -------
    pandas.DataFrame
        A row for each problem and method, with these columns.

        - `instance`, `method`: the problem's name and the method's label.
        - `cost`: the policy's expected cost. With lost sales and a lead time it is simulated.
        - `gap`: `cost` over `best_known`, less 1.
        - `best_known`: the least cost among the methods' policies and our own.
        - `best_proven`: whether `best_known` is proven optimal.
        - `seconds`: the CPU time of the method's process, less our pricing and fitting of levels.
        - `error`: why the method failed, or empty text. A failed method has no cost and no gap.

    Examples
    --------
    >>> from rsslib.testbed import report_problem
    >>> methods = {"greedy": "kconvex", "every third": lambda problem: problem.periods[::3]}
    >>> compare({"base": report_problem()}, methods)[["method", "gap", "best_proven"]].round(4)
            method     gap  best_proven
    0       greedy  0.0287         True
    1  every third  0.0422         True
    """
    named, choosers = _named_problems(problems), _labelled_methods(methods)
    kept = _checked_optima(optima, named)
    if (workers := checks.whole_number("workers", workers, minimum=-1)) == 0:
        raise ValueError("workers must be at least 1, or -1 for all cores, not 0")

    jobs: list[Callable[[], Any]] = []
    for name, problem in named.items():
        is_its_own = name in kept and kept[name].problem == problem
        known = kept[name] if is_its_own else _stored(name, problem)
        jobs.append(partial(_reference, problem, known))
        jobs += [partial(_attempt, problem, chooser) for chooser in choosers.values()]
    if workers == 1 and not all(map(find_spec, ("joblib", "threadpoolctl", "tqdm"))):
        results = (job() for job in jobs)
    else:
        results = (result for result in run_all(jobs, workers, progress, unit="solve"))

    rows = []
    for name in named:
        reference = next(results)
        attempts = {label: next(results) for label in choosers}
        rows += _rows(name, reference if isinstance(reference, Solution) else None, attempts)
    return pd.DataFrame(rows)


def _attempt(problem: Problem, chooser: Chooser) -> Attempt:
    started, seconds = process_time(), nan
    try:
        try:
            answer = chooser(problem)
            if isinstance(answer, Iterable) and iter(answer) is answer:  # its work is still to do
                answer = list(answer)
        finally:
            seconds = process_time() - started
        return Attempt(evaluate(problem, _policy(problem, answer)).cost, seconds)
    except (Exception, SystemExit) as error:
        return Attempt(nan, seconds, f"{type(error).__name__}: {error}")


def _policy(problem: Problem, answer: Any) -> Policy:
    if isinstance(answer, Solution):
        return answer.policy
    if isinstance(answer, Policy):
        return answer
    if checks.is_sequence(answer) or isinstance(answer, Set):
        return solve_for_reviews(problem, answer).policy
    raise ValueError(
        f"a method must return review periods, a Policy or a Solution, not {answer!r:.80}"
    )


def _stored(name: Hashable, problem: Problem) -> Solution | None:
    is_ours = name in benchmark_set.recipes() and problem == benchmark_set.problem(str(name))
    return benchmark_set.best_known(str(name)) if is_ours else None


def _reference(problem: Problem, kept: Solution | None) -> Solution | None:
    """Our best policy, priced like the others, and our bound. None if the problem is too large."""
    with suppress(ValueError):
        return replace(kept, cost=evaluate(problem, kept.policy).cost) if kept else solve(problem)
    return None


def _rows(
    name: Hashable, reference: Solution | None, results: Mapping[str, Attempt | str]
) -> list[dict[str, Any]]:
    attempts = {
        label: one if isinstance(one, Attempt) else Attempt(error=one)
        for label, one in results.items()
    }
    costs = [one.cost for one in attempts.values() if not one.error]
    best = min([*costs, reference.cost] if reference else costs, default=nan)
    bound = reference.lower_bound if reference else None
    return [
        {
            "instance": name,
            "method": label,
            "cost": cost,
            "gap": 0.0 if _agree(cost, best) else (cost - best) / abs(best) if best else cost * inf,
            "best_known": best,
            "best_proven": bound is not None and _agree(best, bound),
            "seconds": seconds,
            "error": error,
        }
        for label, (cost, seconds, error) in attempts.items()
    ]


def _agree(first: float, second: float) -> bool:
    """To the tolerance of a proof, and as much again for a stored cost's rounding."""
    return isclose(first, second, rel_tol=2 * PROOF, abs_tol=1e-12)


def _named_problems(given: Any) -> dict[Hashable, Problem]:
    given = [given] if isinstance(given, Problem) else given
    is_named = isinstance(given, Mapping | pd.Series)
    named = _distinct(given.items() if is_named else enumerate(checks.as_list("problems", given)))
    if not named:
        raise ValueError("problems is empty: give at least one Problem")
    for name, problem in named.items():
        if not isinstance(problem, Problem):
            raise ValueError(f"problems[{name!r}] must be a Problem, not {problem!r:.80}")
    return named


def _labelled_methods(given: Any) -> dict[str, Chooser]:
    if not isinstance(given, Mapping):
        listed = [given] if isinstance(given, str) or callable(given) else given
        each = checks.as_list("methods", listed)
        given = _distinct((getattr(one, "__name__", str(one)), one) for one in each)
    if not given:
        raise ValueError("methods is empty: give at least one, such as {'greedy': 'kconvex'}")
    return {
        label: one
        if callable(one)
        else partial(
            solve, method=checks.one_of(f"methods[{label!r}], if no function,", one, METHODS)
        )
        for label, one in given.items()
    }


def _distinct(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for name, value in pairs:
        if name in found:
            raise ValueError(f"the name {name!r} is used twice: give a dict with a name for each")
        found[name] = value
    return found


def _checked_optima(optima: Any, named: Mapping[Hashable, Problem]) -> Mapping[Any, Solution]:
    if optima is None:
        return {}
    if not (isinstance(optima, Mapping) and all(isinstance(x, Solution) for x in optima.values())):
        raise ValueError(f"optima must be a dict of results of solve, not {optima!r:.80}")
    if optima and not optima.keys() & named.keys():
        raise ValueError(f"optima names none of the problems, such as {next(iter(named))!r}")
    return optima
