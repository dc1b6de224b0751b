"""How sales were read, for the user to check before trusting an order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rsslib.planner.sales.oddities import Oddity
from rsslib.planner.sales.records import Records
from rsslib.planner.tables.cells import listed, quoted
from rsslib.planner.tables.periods import DAYS, show
from rsslib.tabular import Tabular

_BUSIEST = 5
_ROLES = {  # a layout's, in the words of sales
    "item": "item",
    "period": "period",
    "year": "year",
    "mean": "sales",
    "factor": "multiplied by",
    "returns": "returns",
    "type": "rows chosen by",
    "rows": "rows chosen by",
    "in_stock": "in stock",
    "group": "group",
}


@dataclass(frozen=True, eq=False, repr=False)
class SalesReading(Tabular):
    """How sales were read, and what came of them."""

    source: str
    columns: dict[str, list[str]]  #: The headings used, by role, such as ``item`` or ``sales``.
    unused: list[str]  #: Every other column.
    rows: tuple[int, int]  #: The rows that count, and all those below the header.
    sold: pd.DataFrame  #: Units, with a row for each period and a column for each item.
    assumed: list[str]  #: What the file left open, and what was taken for it.
    odd: pd.DataFrame  #: Odd history: ``what``, its ``item`` and ``period``, and a ``note``.
    period: str = "period"  #: Its length, such as ``week``, where that is known.

    def summary(self) -> list[tuple[str, str]]:
        sold, units = self.sold, self.sold.sum().sort_values(ascending=False, kind="stable")
        first, last = map(show, sold.index.to_numpy()[[0, -1]])
        means = sold.mean()
        busiest = (
            f"{quoted(x)} {_units(units[x])} ({means[x]:,.1f} a {self.period})"
            for x in units.index[:_BUSIEST]
            if units[x]
        )
        return [
            ("source", self.source),
            *(
                (role, listed(names, 6) or "each row is one unit")
                for role, names in self.columns.items()
            ),
            ("not used", listed(self.unused, 100) or "none"),
            ("rows", "{:,} of {:,}".format(*self.rows)),
            ("items", f"{sold.shape[1]:,}"),
            ("periods", f"{len(sold):,} {self.period}(s), from {first} to {last}"),
            ("units", _units(units.sum())),
            ("busiest", ", ".join(busiest) or "none"),
        ]

    def to_frame(self) -> pd.DataFrame:
        """One row for each finding."""
        rows = [*self.summary(), *(("assumed", text) for text in self.assumed)]
        rows += zip(self.odd["what"], self.odd["note"], strict=True)
        table = pd.DataFrame(rows, columns=["what", "read as"])
        return table.set_index("what")

    def __repr__(self) -> str:
        return as_lines(list(self.to_frame().itertuples(name=None)))


def as_file(reading: SalesReading | None) -> dict[str, str]:
    """The text that is saved beside a result, by its file's name, if there were sales."""
    return {"sales-reading.txt": f"{reading}\n"} if reading else {}


def as_lines(rows: list[tuple[str, str]]) -> str:
    width = max(len(what) for what, _ in rows)
    return "\n".join(f"{what:>{min(width, 14)}}: {text}" for what, text in rows)


def _units(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".")


def reading_of(
    records: Records,
    sold: pd.DataFrame,
    assumed: list[str],
    oddities: list[Oddity],
    days: float | None,
    groups: list[str],
) -> SalesReading:
    columns: dict[str, dict[str, None]] = {}
    unused: dict[str, None] = {}
    for layout in records.layouts:
        table, roles = layout.table, dict(layout.roles)
        if layout.across:
            roles[layout.across] = roles.pop("mean")
        elif roles["mean"] == roles["period"]:
            roles["mean"], columns["sales"] = [], {}
        for role, name in _ROLES.items():
            for n in roles.get(role, ()):
                columns.setdefault(name, {})[table.heading(n)] = None
        unused |= dict.fromkeys(layout.unused())
    columns |= {"group": dict.fromkeys(groups)} if groups else {}
    used = {role: list(columns[role]) for role in _ROLES.values() if role in columns}

    per_row = np.array([layout.per_row for layout in records.layouts])
    tables, numbers = records.origins.T
    counted = len(pd.unique(numbers // per_row[tables] * len(per_row) + tables))
    source = ", ".join(layout.table.name for layout in records.layouts)
    notes = [(x.what, x.item, x.period, f"{x}.") for x in oddities]
    odd = pd.DataFrame(notes, columns=["what", "item", "period", "note"])
    period = next((name for name, length in DAYS.items() if length == days), "period")
    rows = sum(layout.size for layout in records.layouts)
    return SalesReading(source, used, list(unused), (counted, rows), sold, assumed, odd, period)
