"""Tune a guess on simulated demand: three shifts that all reviews share, then the first order."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsslib.checks import Floats
from rsslib.policy import Policy, Rule, Rules
from rsslib.problem import Problem
from rsslib.simulation import replay
from rsslib.solvers.pipeline.twin import Guess

RUNS, SEED = 256, (1, 0, 1)  # no single number, as given to `simulate`, draws these paths
MOST_ROUNDS, FINEST = 12, 1 / 8  # of the search; its last step as a share of its first
FIRST_ORDERS = 12  # tried at a time
MOVES = np.array(list(product((0, -1, 1), repeat=3)))  # staying comes first, and so wins ties

Units = NDArray[np.int64]


class Candidates(NamedTuple):
    """Policies for the reviews of a guess. Each array is indexed [review, candidate]."""

    s: Units
    S: Units
    cap: Units


def tuned_policy(problem: Problem, guess: Guess, fixed: set[int]) -> Policy:
    """The tuned guess, with the `fixed` reviews and those others that may be worth their cost."""
    rules: Rules = dict.fromkeys(fixed)
    if not len(guess.periods):
        return Policy.from_rules(rules)
    demand, caps = _even_sample(problem), {}
    best = _tune_shifts(problem, guess, demand)
    if guess.periods[0] == 1:
        best = _tune_first_order(problem, guess, demand, best)
    for t, s, S, cap in np.column_stack([guess.periods, *best]).tolist():
        rules[t] = Rule(s, S) if s >= 0 else None
        if s >= 0 and cap < problem.limits[t - 1].most:
            caps[t] = cap

    # The twin can put off an order until it sees the need, so it has reviews that we hardly use.
    units = replay(problem, Policy.from_rules(rules, caps), demand.T).orders.mean(axis=0)
    may_pay = units * problem.costs.b.max() >= problem.costs.W  # a unit saves one sale at most
    return Policy.from_rules({t: rules[t] for t in rules if may_pay[t - 1] or t in fixed}, caps)


def _tune_shifts(problem: Problem, guess: Guess, demand: Units) -> Candidates:
    """Move s and S together, S alone, and the cap, each in proportion to its own size."""
    sizes = np.array([guess.spread, guess.S - guess.s, guess.cap])
    means = sizes.mean(axis=1)
    shares = sizes / np.maximum(means, 1e-9)[:, None]
    most: Any = np.array([[problem.limits[t - 1].most] for t in guess.periods], np.int64)
    limits = problem.limits[0]._replace(most=most)  # only the maximum varies by period

    def candidates(shifts: Floats) -> Candidates:
        both, batch, cap = shares[:, :, None] * shifts.T[:, None, :]
        s, S = _whole(guess.s[:, None] + both), _whole(guess.S[:, None] + both + batch)
        return Candidates(
            s, np.maximum(S, s + 1), limits.quantity(_whole(guess.cap[:, None] + cap))
        )

    shifts, first_steps = np.round(means * [1, 0, 0]), means * [1, 0.25, 0.25]
    for round_number in range(MOST_ROUNDS):
        fineness = max(0.5**round_number, FINEST)
        steps = np.maximum(np.round(fineness * first_steps), 1)
        tried = shifts + MOVES * steps
        best = _cheapest(problem, guess.periods, candidates(tried), demand)
        shifts = tried[best]
        if best == 0 and (fineness == FINEST or (steps == 1).all()):
            break
    return candidates(shifts[None])


def _tune_first_order(
    problem: Problem, guess: Guess, demand: Units, best: Candidates
) -> Candidates:
    """Today's shelf and pipeline are known, so try quantities, and make the rule order the best."""
    position, limits = problem.initial_position, problem.limits[0]

    def ordering(quantities: Units) -> Candidates:
        s, S, cap = (np.repeat(levels, len(quantities), axis=1) for levels in best)
        orders = quantities > 0
        s[0] = np.where(orders, np.maximum(s[0], position), np.minimum(s[0], position - 1))
        S[0] = np.maximum(S[0], (position + quantities) * orders)
        cap[0] = np.where(orders, quantities, cap[0])
        return Candidates(s, S, cap)

    low, high, quantity = 1, int(1.5 * guess.cap[0]) + 1, 0
    for _ in range(2):
        step = (high - low) // FIRST_ORDERS + 1
        allowed = np.unique(limits.quantity(np.arange(low, high + 1, step, dtype=np.int64)))
        tried = np.append(quantity, allowed)
        quantity = int(tried[_cheapest(problem, guess.periods, ordering(tried), demand)])
        if step == 1:
            break
        low, high = max(quantity - step, 1), quantity + step
    return ordering(np.array([quantity], np.int64))


def _cheapest(problem: Problem, periods: Units, candidates: Candidates, demand: Units) -> int:
    """Run all candidates on all paths at once, and give the first that costs the least."""
    K, _, h, p, c = problem.costs
    reviews = dict(zip(periods.tolist(), zip(*candidates, strict=True), strict=True))
    shelf = np.full((candidates.s.shape[1], RUNS), problem.initial_inventory, np.int64)
    position, arriving, costs = shelf + sum(problem.on_order), {}, np.zeros(len(shelf))
    for i, t in enumerate(problem.periods):
        if t in reviews:
            s, S, cap = (levels[:, None] for levels in reviews[t])
            orders = position <= s
            quantity = np.minimum(problem.limits[i].quantity(S - position), cap) * orders
            position += quantity
            arriving[t + problem.lead_time] = quantity
            costs += K[i] * orders.sum(axis=1) + c[i] * quantity.sum(axis=1)
        shelf += arriving.pop(t, 0) + sum(problem.on_order[i : i + 1])
        sales = np.minimum(shelf, demand[i])
        shelf -= sales
        position -= sales
        costs += h[i] * shelf.sum(axis=1) + p[i] * (demand[i].sum() - sales.sum(axis=1))
    return int((costs <= costs.min() + 1e-9 * abs(costs.min())).argmax())


def _even_sample(problem: Problem) -> Units:
    """[period, run]: evenly spaced quantiles of each period's demand, in a random order."""
    shares = (np.arange(RUNS) + 0.5) / RUNS
    quantiles = [pmf.cumsum().searchsorted(shares) for pmf in problem.demand.pmfs]
    return np.random.default_rng(SEED).permuted(np.array(quantiles, np.int64), axis=1)


def _whole(levels: Floats) -> Units:
    return np.floor(levels + 0.5 + 1e-6).astype(np.int64)
