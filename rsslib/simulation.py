"""Monte Carlo simulation of a policy, with all runs advancing together."""

from dataclasses import dataclass, field
from functools import lru_cache
from operator import length_hint
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from rsslib import checks
from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.policy import Policy, limited_rules
from rsslib.problem import Problem
from rsslib.tabular import Frame, Tabular, by_period, read_only

Paths = NDArray[np.int64]

STANDARD_RUNS, STANDARD_CELLS = 4_000, 2_000_000  # the cells, at most, are runs times periods


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Tabular):
    """Sample paths of a policy. Each array has one row per run and one column per period.

    Attributes
    ----------
    demand
        The demand that occurred.
    orders
        The units ordered.
    stock
        The closing stock, with backorders counted as negative.
    run_costs
        The total cost of each run.
    lost
        The demand that was lost; 0 if customers wait.
    """

    demand: Paths
    orders: Paths
    stock: Paths
    run_costs: Floats
    lost: Paths = field(default_factory=lambda: np.zeros((), np.int64))

    @property
    def cost(self) -> float:
        """The mean total cost."""
        return float(self.run_costs.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `cost`; infinite for a single run."""
        runs = len(self.run_costs)
        return float(self.run_costs.std(ddof=1) / np.sqrt(runs)) if runs > 1 else np.inf

    @property
    def confidence_interval(self) -> tuple[float, float]:
        """A 95% confidence interval for the expected cost."""
        margin = float(scipy.special.stdtrit(max(len(self.run_costs) - 1, 1), 0.975))
        return self.cost - margin * self.standard_error, self.cost + margin * self.standard_error

    def to_frame(self) -> Frame:
        """Averages over the runs, by period."""
        columns = {
            "order_probability": self.orders > 0,
            "expected_order": self.orders,
            "expected_stock": self.stock,
            "stockout_probability": self.stock < self.lost,
        }
        return by_period({name: paths.mean(axis=0) for name, paths in columns.items()})

    def _headline(self) -> str:
        low, high = self.confidence_interval
        return f"Mean cost {self.cost:,.3f} (95% confidence interval {low:,.3f} to {high:,.3f})"


def simulate(problem: Problem, policy: Policy, runs: int = 10_000, seed: int = 0) -> Simulation:
    """Run a policy on random demand. One seed gives every policy the same demand paths.

    The number of runs times the number of periods is limited to 30 million.

    Examples
    --------
    >>> from rsslib import Demand
    >>> problem = Problem(Demand.poisson([20, 30, 40]), order_cost=30, review_cost=10,
    ...                   holding_cost=1, backorder_cost=10)
    >>> low, high = simulate(problem, Policy((1, 3), (45, 37), (56, 49))).confidence_interval
    >>> low < 142.741 < high
    True
    """
    limited_rules(problem, policy)
    runs = checks.whole_number("runs", runs, minimum=1)
    checks.table_size(problem.horizon, runs, "runs", "use fewer runs")
    seed = checks.whole_number("seed", seed, minimum=0)
    return replay(problem, policy, _draw(problem.demand, runs, seed))


def on_standard_paths(problem: Problem, policy: Policy) -> Simulation:
    """The simulation that stands in for an exact cost where there is none."""
    return replay(problem, policy, _standard_paths(problem.demand))


def standard_runs(demand: Demand) -> int:
    return min(STANDARD_RUNS, STANDARD_CELLS // len(demand) // 2 * 2)


@lru_cache(maxsize=1)  # one demand is usually asked for several times in a row
def _standard_paths(demand: Demand) -> Paths:
    return _draw(demand, standard_runs(demand), seed=0)


def _draw(demand: Demand, runs: int, seed: int) -> Paths:
    random = np.random.default_rng(seed)
    return np.array([random.choice(len(pmf), size=runs, p=pmf) for pmf in demand.pmfs]).T


class Shelf:
    """The stock of many runs at once. In each period, `order` if there is a review, and `serve`."""

    def __init__(self, problem: Problem, runs: int | tuple[int, int]) -> None:
        self.problem, self.t = problem, 1
        self.on_hand = np.full(runs, problem.initial_inventory, np.int64)  # negative for a backlog
        self.position = self.on_hand + sum(problem.on_order)
        self.due: dict[int, Any] = dict(enumerate(problem.on_order, 1))  # by period of arrival

    def order(self, units: Paths) -> None:
        arrival = self.t + self.problem.lead_time
        self.due[arrival] = self.due.get(arrival, 0) + units
        self.position += units

    def serve(self, demand: Paths) -> Paths:
        """Take in what arrives, and end the period. Returns the demand that is not lost."""
        self.on_hand += self.due.pop(self.t, 0)
        taken = np.minimum(demand, self.on_hand) if self.problem.loses_sales else demand
        self.on_hand -= taken
        self.position -= taken
        self.t += 1
        return taken


def replay(problem: Problem, policy: Policy, demand: ArrayLike) -> Simulation:
    """Run a policy on given demand paths: one row per run, one column per period.

    The limit is that of `simulate`: 30 million for the runs times the periods.
    """
    rules, (K, W, h, b, c) = limited_rules(problem, policy), problem.costs
    demand = _checked_paths(demand, problem.horizon)
    orders, stock, lost = (np.zeros_like(demand) for _ in range(3))
    shelf = Shelf(problem, len(demand))
    for i, t in enumerate(problem.periods):
        if t in rules:
            orders[:, i] = rules[t].quantity(shelf.position)
            shelf.order(orders[:, i])
        lost[:, i] = demand[:, i] - shelf.serve(demand[:, i])
        stock[:, i] = shelf.on_hand
    ordering = sum(W[t - 1] for t in policy.reviews) + (orders > 0) @ K + orders @ c
    costs = ordering + np.maximum(stock, 0) @ h + (np.maximum(-stock, 0) + lost) @ b
    return Simulation(*map(read_only, (demand, orders, stock, costs, lost)))


def _checked_paths(demand: ArrayLike, horizon: int) -> Paths:
    checks.table_size(horizon, length_hint(demand), "runs", "use fewer runs")
    paths = np.array(demand, ndmin=2)
    if paths.ndim != 2 or paths.shape[1] != horizon or paths.dtype.kind not in "iuf":
        raise ValueError(f"demand must have a number for each of the {horizon} periods in each run")
    is_valid = (paths >= 0) & (paths <= checks.MAX_NUMBER)
    if paths.dtype.kind == "f":
        is_valid &= paths == paths.round()
    if not is_valid.all():
        run, i = np.argwhere(~is_valid)[0]
        checks.whole_number(f"demand in period {i + 1}", paths[run, i], minimum=0)
    return paths.astype(np.int64, copy=False)
