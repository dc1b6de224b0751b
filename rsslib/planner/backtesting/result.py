"""What `backtest` returns, with intervals from the bootstrap."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rsslib.checks import Floats
from rsslib.planner.backtesting.buyers import RULES
from rsslib.planner.backtesting.episodes import Log
from rsslib.planner.sales.reading import SalesReading, as_file
from rsslib.planner.tables.writing import write_tables
from rsslib.tabular import Tabular

POLICIES = ["plan", *RULES]
RESAMPLES, ENOUGH_ITEMS = 1_000, 10


class ItemReplay(NamedTuple):
    """One item's replay, and the totals over all periods that its plans promised."""

    log: Log
    costs: Floats  # [period, policy]
    delivery: Floats  # the part of them that is its share of its supplier's deliveries
    purchases: Floats  # [period]: the part that every policy must pay
    promised_cost: float
    promised_cost_95: float
    promised_stock: float
    promised_unmet: float
    promised_demand: float


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Tabular):
    """How the planner and the usual rules would have done.

    Attributes
    ----------
    total
        One row per policy: ``cost``, ``fill_rate``, the mean ``stock``, and ``above_plan``, the
        share by which its cost exceeds the planner's. Each has a 95% interval, from ``_low`` to
        ``_high``. The planner's row also has what was ``promised_``. With a unit cost,
        ``above_plan`` leaves out the ``purchases`` that every policy must make. With suppliers,
        ``delivery`` is the part of the cost that their deliveries make up.
    by_item
        The same for each item, with ``promised_cost_95``, the promised 95th percentile, and the
        number of periods of ``unknown_demand``, for which the forecast stood in.
    log
        One row per item, policy and period: ``demand``, ``reviewed``, ``order``, closing ``stock``
        and ``backlog``, ``unmet`` demand and ``cost``.
    rules
        The tuned settings of each rule.
    skipped
        Each ``item`` that was not replayed, with the ``reason``.
    sales_reading
        How the sales were read, and what was odd in them.
    """

    total: pd.DataFrame
    by_item: pd.DataFrame
    log: pd.DataFrame
    rules: pd.DataFrame
    skipped: pd.DataFrame
    _inputs: tuple[Path, ...] = field(default=())
    sales_reading: SalesReading | None = None

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write all but the `log`, as ``backtest.xlsx`` and as CSV files. Returns the paths."""
        names = "total", "by_item", "rules", "skipped"
        tables = {f"backtest-{name}": getattr(self, name) for name in names}
        workbook = Path(folder, "backtest.xlsx").expanduser()
        return write_tables(tables, {}, workbook, self._inputs, as_file(self.sales_reading))

    def to_frame(self) -> pd.DataFrame:
        """The totals, by policy."""
        return self.total.set_index("policy")

    def _headline(self) -> str:
        best = self.total.iloc[1:].sort_values("cost").iloc[0]
        items, periods = self.log[["item", "period"]].nunique()
        return (
            f"Items: {items:,}, periods: {periods:,}. "
            f"The best rule, {best['policy']}, cost {best['above_plan']:+.1%} against the plan "
            f"(95% interval {best['above_plan_low']:+.1%} to {best['above_plan_high']:+.1%})"
        )


def tables(
    outcomes: dict[str, ItemReplay], demand: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The totals, the items and the log. `demand` has the replayed periods, with NaN if unknown."""
    names, size = list(outcomes), len(demand)
    logs = Log(*np.stack([one.log for one in outcomes.values()], axis=1).swapaxes(2, 3))
    costs = np.array([one.costs.T for one in outcomes.values()])  # all are [item, policy, period]
    delivery = np.array([one.delivery.T for one in outcomes.values()])
    purchases = np.array([[one.purchases] * len(POLICIES) for one in outcomes.values()])
    values = np.array([costs, logs.stock / size, logs.unmet, logs.demand, purchases])
    promises = pd.DataFrame([one[4:] for one in outcomes.values()], columns=ItemReplay._fields[4:])

    blocks = _block_weights(size)
    by_item = pd.concat([_measures(values[:, n], blocks) for n in range(len(names))])
    by_item.insert(0, "item", np.repeat(names, len(POLICIES)))
    by_item = _with_promises(by_item.reset_index(drop=True), promises, size)
    by_item["unknown_demand"] = by_item["item"].map(demand.isna().sum())
    if len(names) >= ENOUGH_ITEMS:
        total = _measures(values.sum(axis=3).swapaxes(1, 2), _item_weights(len(names)))
    else:
        total = _measures(values.sum(axis=1), blocks)
    total = _with_promises(total, promises.drop(columns="promised_cost_95").agg(["sum"]), size)
    for name, part in {"delivery": delivery, "purchases": purchases}.items():
        if part.any():
            total[name], by_item[name] = part.sum(axis=(0, 2)), part.sum(axis=2).ravel()

    index = pd.MultiIndex.from_product(
        [names, POLICIES, demand.index], names=["item", "policy", "period"]
    )
    columns = {name: x.ravel() for name, x in (logs._asdict() | {"cost": costs}).items()}
    return total, by_item, pd.DataFrame(columns, index).astype({"reviewed": bool}).reset_index()


def _measures(values: Floats, weights: Floats) -> pd.DataFrame:
    """From [quantity, policy, part], and each part's weight in each resample."""

    def measures(
        cost: Floats, stock: Floats, unmet: Floats, demand: Floats, common: Floats
    ) -> dict[str, Any]:
        # A plan that leaves demand unmet can spend less than the purchases alone.
        at_stake = cost - np.where(cost[0] > common, common, 0)
        with np.errstate(all="ignore"):
            above = np.where(cost == cost[0], 0, at_stake / at_stake[0] - 1)
        filled = 1 - unmet / np.maximum(demand, 1)
        return {"cost": cost, "fill_rate": filled, "stock": stock, "above_plan": above}

    columns: dict[str, Any] = {"policy": POLICIES}
    resampled = measures(*(values @ weights.T))
    for name, value in measures(*values.sum(axis=2)).items():
        low, high = np.quantile(resampled[name], [0.025, 0.975], axis=1, method="nearest")
        columns |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return pd.DataFrame(columns)


def _with_promises(table: pd.DataFrame, promises: pd.DataFrame, periods: int) -> pd.DataFrame:
    unmet, demand = promises["promised_unmet"], promises["promised_demand"]
    shown = promises.filter(like="cost").assign(
        promised_fill_rate=1 - unmet / demand.clip(lower=1e-9),
        promised_stock=promises["promised_stock"] / periods,
    )
    return table.join(shown.set_axis(table.index[table["policy"] == POLICIES[0]]))


def _item_weights(count: int) -> Floats:
    shares = np.full(count, 1 / count)
    return np.random.default_rng(0).multinomial(count, shares, RESAMPLES).astype(float)


def _block_weights(size: int) -> Floats:
    """Periods are drawn in blocks, since one's stock depends on the last."""
    length = round(size**0.5)
    starts = np.random.default_rng(0).integers(size, size=(RESAMPLES, size // length + 1, 1))
    drawn = (starts + np.arange(length)).reshape(RESAMPLES, -1)[:, :size] % size
    # A browser's indices have 32 bits.
    return np.array([np.bincount(row, minlength=size) for row in drawn.astype(np.intp)], float)
