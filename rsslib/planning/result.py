"""What `plan` returns."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from rsslib.forecast import Reading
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
    reading
        How the forecast was read: the columns used and not used, and what was assumed.
    """

    summary: pd.DataFrame
    schedule: pd.DataFrame
    projection: pd.DataFrame
    skipped: pd.DataFrame
    _inputs: tuple[Path, ...] = field(default=())
    reading: Reading | None = None

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write ``summary.csv``, ``schedule.csv``, ``skipped.csv`` and all three as ``plan.xlsx``.

        The workbook also has the `reading`. Earlier files are replaced all together or not at
        all, and never if the plan was read from one of them. Returns the paths.
        """
        tables = {"summary": self.summary, "schedule": self.schedule, "skipped": self.skipped}
        sheets = {"reading": self.reading.to_frame().reset_index()} if self.reading else {}
        return write_tables(tables, sheets, Path(folder, "plan.xlsx").expanduser(), self._inputs)

    def to_frame(self) -> pd.DataFrame:
        """The summary, by item."""
        return self.summary.set_index("item")

    def _headline(self) -> str:
        assumed = ", with independent errors" * all(self.summary["errors"] == "independent")
        return (
            f"Items planned: {len(self.summary):,}, skipped: {len(self.skipped):,}. "
            f"Expected cost {self.summary['cost'].sum():,.2f}{assumed}"
        )

    def __repr__(self) -> str:
        return f"<Plan: {self._headline()}>"
