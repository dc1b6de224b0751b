"""The problem: demand, costs, the orders that a supplier allows, and the opening stock."""

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rsslib import checks, storing
from rsslib.checks import Floats
from rsslib.demand import Demand
from rsslib.tabular import Frame, Tabular, by_period, read_only

ANY_QUANTITY = 2**60
ORDER_LIMITS = ("min_order", "max_order", "pack_size")
EXTENSIONS: tuple[str, ...] = ("lost_sale_cost", *ORDER_LIMITS, "allowed_reviews", "discount")
LEAST_WEIGHT = 1e-100  # of the last period, under a discount


class Limits(NamedTuple):
    """An order is `least`, `least + pack`, ..., or `most` units. If `most` is 0 there is none."""

    least: int = 1
    most: int = ANY_QUANTITY
    pack: int = 1

    @classmethod
    def of(cls, min_order: int, max_order: int | None, pack_size: int) -> Self:
        """The whole numbers of packs from `min_order` to `max_order`, if there are any."""
        limits = cls(-(-max(min_order, 1) // pack_size) * pack_size, pack=pack_size)
        if max_order and max_order < limits.least:
            raise ValueError(
                f"max_order is {max_order:,}, but with min_order={min_order:,} and "
                f"pack_size={pack_size:,} the smallest order is {limits.least:,}"
            )
        return limits.capped(max_order)

    def capped(self, cap: int | None) -> Self:
        """The same without the orders above `cap`."""
        if cap is None:
            return self
        return type(self)(self.least, min(self.most, cap // self.pack * self.pack), self.pack)

    def quantity(self, wanted: Any) -> Any:
        """The smallest order of at least `wanted` units, or the largest if there is none."""
        wanted = np.asarray(wanted, np.int64)  # a browser's default integers are too short
        packs = wanted if self.pack == 1 else -(-wanted // self.pack) * self.pack
        return np.minimum(np.maximum(packs, self.least), self.most)


NO_LIMITS = Limits()


EXTENSIONS += ("salvage_value", "final_backorder_cost")


class Costs(NamedTuple):
    """Each cost by its symbol, as an array in which period t has index t - 1."""

    K: Floats
    W: Floats
    h: Floats
    b: Floats
    c: Floats


@dataclass(frozen=True)
class Problem(Tabular):
    """One item over periods 1..T.

    In each period: a review, if one is planned, may place an order; the order placed
    `lead_time` periods ago arrives; demand occurs; and the closing stock is charged.
    Each of the first six costs is one number, or one per period.
    ``dataclasses.replace(problem, order_cost=50)`` makes a changed copy.

    Parameters
    ----------
    demand
        The distribution of demand in each period. [:math:`d_t`]
    order_cost
        Paid for each order, whatever its size. [:math:`K`]
    review_cost
        Paid for each review, whether or not it orders. [:math:`W`]
    holding_cost
        Paid per unit on hand at the end of a period. [:math:`h`]
    backorder_cost
        Paid per unit short at the end of a period. [:math:`b`]
    lost_sale_cost
        In place of `backorder_cost`: unmet demand is lost, at this cost a unit. [:math:`p`]
    unit_cost
        Paid per unit, when it is ordered. [:math:`c`]
    initial_inventory
        Stock on hand before period 1; negative for a backlog. [:math:`x_1`]
    lead_time
        Periods from an order to its arrival. [:math:`\\ell`]
    on_order
        Units already ordered and paid for that arrive in periods 1, 2, ...
        They count in the inventory position from the start.
    min_order, max_order, pack_size
        An order is a whole number of packs, from `min_order` to `max_order` units.
        `max_order` may be one per period, with 0 for no order and ``None`` for no maximum.
    allowed_reviews
        The only periods that may have a review. By default all may.
    discount
        What is paid in period t counts ``discount ** (t - 1)`` times. [:math:`\\alpha`]
    salvage_value, final_backorder_cost
        Earned for each unit left, and paid for each unit owed, after period T. Both count
        ``discount ** T`` times. A negative `salvage_value` is a cost of disposal.

    Examples
    --------
    >>> demand = Demand.poisson([20, 30, 40])
    >>> Problem(demand, order_cost=30, review_cost=10, holding_cost=1, backorder_cost=10).horizon
    3
    """

    demand: Demand
    _: KW_ONLY
    order_cost: ArrayLike
    review_cost: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike | None = None
    lost_sale_cost: ArrayLike | None = None
    unit_cost: ArrayLike = 0
    initial_inventory: int = 0
    lead_time: int = 0
    on_order: tuple[int, ...] = ()
    min_order: int = 0
    max_order: int | tuple[int | None, ...] | None = None
    pack_size: int = 1
    allowed_reviews: tuple[int, ...] | None = None
    discount: float = 1
    salvage_value: float = 0
    final_backorder_cost: float = 0

    def __post_init__(self) -> None:
        if not isinstance(self.demand, Demand):
            raise ValueError(
                "demand must be a Demand, such as Demand.poisson([20, 30]), "
                f"not {self.demand!r:.80}"
            )
        if (self.backorder_cost is None) == (self.lost_sale_cost is None):
            raise ValueError(
                "give exactly one of backorder_cost, if customers wait, and lost_sale_cost"
            )
        checked: dict[str, object] = {
            "initial_inventory": checks.whole_number("initial_inventory", self.initial_inventory),
            "lead_time": checks.whole_number("lead_time", self.lead_time, minimum=0),
            "on_order": checks.each("on_order", self.on_order, checks.whole_number, minimum=0),
            "min_order": checks.whole_number("min_order", self.min_order, minimum=0),
            "max_order": checks.limits("max_order", self.max_order),
            "pack_size": checks.whole_number("pack_size", self.pack_size, minimum=1),
            "allowed_reviews": self._checked_calendar(),
            "discount": checks.share("discount", self.discount),
            "salvage_value": checks.signed_number("salvage_value", self.salvage_value),
            "final_backorder_cost": checks.number(
                "final_backorder_cost", self.final_backorder_cost
            ),
        }
        for name in self._cost_names:
            given = getattr(self, name)
            values = checks.per_period(name, given, self.horizon).tolist()
            checked[name] = tuple(values) if checks.is_sequence(given) else values[0]
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        _refuse_contradictions(self)

    def _checked_calendar(self) -> tuple[int, ...] | None:
        if self.allowed_reviews is None:
            return None
        return checks.periods("allowed_reviews", self.allowed_reviews, self.horizon)

    @property
    def _cost_names(self) -> tuple[str, ...]:
        return "order_cost", "review_cost", "holding_cost", self.shortage_keyword, "unit_cost"

    @property
    def loses_sales(self) -> bool:
        return self.lost_sale_cost is not None

    @property
    def shortage_keyword(self) -> str:
        return "lost_sale_cost" if self.loses_sales else "backorder_cost"

    @property
    def horizon(self) -> int:
        """The number of periods. [:math:`T`]"""
        return len(self.demand)

    @property
    def periods(self) -> range:
        """The periods 1..T."""
        return range(1, self.horizon + 1)

    @property
    def initial_position(self) -> int:
        """Stock on hand plus stock on order, before period 1."""
        return self.initial_inventory + sum(self.on_order)

    @cached_property
    def costs(self) -> Costs:
        """The arrays ``K``, ``W``, ``h``, ``b`` and ``c``, with period t at index t - 1.

        They are discounted, the last ``h`` and ``b`` include the final costs, and ``b`` is
        `lost_sale_cost` if sales are lost.
        """
        weights = self.discount ** np.arange(self.horizon + 1.0)
        K, W, h, b, c = (cost * weights[:-1] for cost in self.stated_costs)
        h[-1] -= weights[-1] * self.salvage_value
        b[-1] += weights[-1] * self.final_backorder_cost
        return Costs(*map(read_only, (K, W, h, b, c)))

    @cached_property
    def stated_costs(self) -> Costs:
        return Costs(
            *(read_only(np.full(self.horizon, getattr(self, name))) for name in self._cost_names)
        )

    @cached_property
    def limits(self) -> tuple[Limits, ...]:
        most = self.max_order
        if isinstance(most, tuple):
            return tuple(Limits.of(self.min_order, one, self.pack_size) for one in most)
        return (Limits.of(self.min_order, most, self.pack_size),) * self.horizon

    @cached_property
    def has_order_limits(self) -> bool:
        return set(self.limits) != {NO_LIMITS}

    @cached_property
    def calendar(self) -> frozenset[int]:
        return frozenset(self.periods if self.allowed_reviews is None else self.allowed_reviews)

    @property
    def extensions(self) -> list[str]:
        # The keywords in use that change the model, and not only its numbers.
        return [name for name in EXTENSIONS if getattr(self, name) != getattr(Problem, name)]

    @property
    def depends_on_pipeline(self) -> bool:
        # With lost sales and a lead time, the position does not say what reaches the shelf when.
        return self.loses_sales and self.lead_time > 0

    def to_frame(self) -> Frame:
        """Demand and costs by period, with the maximum order and the calendar if there are any."""
        columns: dict[str, Any] = dict(zip(self._cost_names, self.stated_costs, strict=True))
        if self.max_order is not None:
            columns["max_order"] = self.max_order
        if self.allowed_reviews is not None:
            columns["may_review"] = [t in self.calendar for t in self.periods]
        return self.demand.to_frame().join(by_period(columns))

    def to_json(self) -> str:
        """The problem as JSON text, from which `from_json` makes an equal one.

        The text has ``"format"``, ``"version"`` and every keyword. Its ``"demand"`` lists the
        probabilities of 0, 1, 2, ... units in each period.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        pmfs = [pmf.tolist() for pmf in self.demand.pmfs]
        return storing.written(Problem, values | {"demand": pmfs})

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """The problem that `to_json` wrote. A keyword that the text omits has its default."""
        values = storing.read(Problem, text)
        return cls(Demand.from_pmfs(checks.as_list("demand", values.pop("demand"))), **values)

    def _headline(self) -> str:
        on_order = f", {sum(self.on_order):,} on order" if self.on_order else ""
        tabled = ("lost_sale_cost", "max_order", "allowed_reviews")
        others = (name for name in self.extensions if name not in tabled)
        terms = "".join(f", {name} {getattr(self, name):,g}" for name in others)
        opening = f"Opening stock {self.initial_inventory:,}{on_order}"
        return f"{opening}, lead time {self.lead_time}{terms}"


def _refuse_contradictions(problem: Problem) -> None:
    T = problem.horizon
    if (due := len(problem.on_order)) > T:
        raise ValueError(f"on_order has {due} values, but the horizon has {T} periods")
    if isinstance(most := problem.max_order, tuple) and len(most) != T:
        raise ValueError(f"max_order has {len(most)} values, but the horizon has {T} periods")
    if problem.loses_sales and problem.initial_inventory < 0:
        raise ValueError(
            f"initial_inventory is {problem.initial_inventory:,}, but with lost_sale_cost there "
            "is no backlog"
        )
    if problem.loses_sales and problem.final_backorder_cost:
        raise ValueError("with lost_sale_cost nothing is ever owed: drop final_backorder_cost")
    if problem.discount**problem.horizon < LEAST_WEIGHT:
        raise ValueError(
            f"with discount={problem.discount:g}, period {problem.horizon:,} counts for nothing: "
            "the discount is per period, and is usually just below 1"
        )
    problem.limits  # noqa: B018  (refuses limits that allow no quantity)
    if problem.salvage_value > 0:
        _refuse_buying_to_salvage(problem)


def _refuse_buying_to_salvage(problem: Problem) -> None:
    _, _, h, _, c = problem.costs
    held = h[::-1].cumsum()[::-1][problem.lead_time :]  # from arrival to the end, less the salvage
    pays = np.flatnonzero(c[: len(held)] + held < -1e-12 * problem.salvage_value) + 1
    if periods := problem.calendar.intersection(pays.tolist()):
        raise ValueError(
            f"salvage_value={problem.salvage_value:g} is more than it costs to buy a unit in "
            f"period {min(periods)} and hold it to the end, so buying to salvage would pay: "
            "lower it, or give a unit_cost"
        )


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {problem!r:.80}")
