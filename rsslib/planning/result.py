"""What `plan` returns."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from rsslib.planning.files import write_tables
from rsslib.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Table):
    """The plans of many items, in the user's units, money and periods.

    Attributes
    ----------
    summary
        One row per item: what to order now, the expected cost and its parts, the fill rate,
        the proven gap, the saving against reviewing every period, and what was assumed.
    schedule
        One row per review: ``item``, ``period``, ``s``, ``S``, ``order_probability`` and
        ``expected_order``. Order up to S if the inventory position is at or below s.
        Where orders are limited or capped, ``min_order``, ``max_order`` and ``pack_size`` follow.
    projection
        One row per item and period: ``mean``, ``sd``, ``expected_stock`` and
        ``stockout_probability``.
    skipped
        Each ``item`` that has no plan, with the ``reason``.
    """

    summary: pd.DataFrame
    schedule: pd.DataFrame
    projection: pd.DataFrame
    skipped: pd.DataFrame
    _inputs: tuple[Path, ...] = field(default=())

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write ``summary.csv``, ``schedule.csv``, ``skipped.csv`` and all three as ``plan.xlsx``.

        Earlier files are replaced only once all the new ones are complete, and never if the
        plan was read from one of them. Returns the paths.
        """
        tables = {"summary": self.summary, "schedule": self.schedule, "skipped": self.skipped}
        return write_tables(tables, Path(folder).expanduser(), self._inputs)

    def to_frame(self) -> pd.DataFrame:
        """The summary, by item."""
        return self.summary.set_index("item")

    def _headline(self) -> str:
        return (
            f"Items planned: {len(self.summary):,}, skipped: {len(self.skipped):,}. "
            f"Expected cost {self.summary['cost'].sum():,.2f}"
        )

    def __repr__(self) -> str:
        return f"<Plan: {self._headline()}>"
