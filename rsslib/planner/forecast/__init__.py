"""From a table to a forecast, in stages that each run once.

`layout` decides what each column is, and `spread` how the sd follows from them. `records` parses
them, and leaves out the past.
"""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rsslib.planner.declaring import as_typed, takes
from rsslib.planner.forecast.layout import Layout, find_layout
from rsslib.planner.forecast.records import read_records
from rsslib.planner.tables import Source, load_by_period, only_item
from rsslib.planner.tables.cells import key_of, listed, text_of
from rsslib.planner.tables.columns import has_numbers, refuse
from rsslib.planner.tables.names import measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Table
from rsslib.tabular import Tabular

_WRITTEN = (
    r"(t\(|sample\[|[A-Za-z]{1,8}\(-?\d[\d.e+]*[,)]|\[-?\d[\d.e+]*, )"  # distributions, intervals
)


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Tabular):
    """How a forecast was read, and what came of it."""

    source: str
    columns: dict[str, list[str]]  #: The headings used, by role, such as ``item`` or ``upper``.
    spread: str  #: How the sd follows from them.
    assumed: list[str]  #: What the file left open, and what was taken for it.
    unused: list[str]  #: Every other column.
    forecast: pd.DataFrame  #: The rows of the sound items, before `cv` fills in any sd.
    faults: dict[str, str]  #: For each other item, why it was left out.
    period_days: float | None  #: The length of a period, where the labels show it.

    @property
    def keys(self) -> list[str]:
        """The columns of `forecast` that make up the item, if there are several."""
        return list(self.forecast.columns[1 : list(self.forecast).index("period")])

    @property
    def notes(self) -> list[str]:
        """What a plan's reader should know of it."""
        return self.assumed + [f"Columns not used: {listed(self.unused)}."] * bool(self.unused)

    def to_frame(self) -> pd.DataFrame:
        """One row for each decision."""
        rows = [(role, listed(names)) for role, names in self.columns.items()]
        rows += [("spread", self.spread), *(("assumed", text) for text in self.assumed)]
        rows += [("not used", listed(self.unused, 1000) or "none")]
        table = pd.DataFrame([("source", self.source), *rows], columns=["what", "read as"])
        return table.set_index("what")

    def __repr__(self) -> str:
        return "\n".join(f"{what:>8}: {text}" for what, text in self.to_frame()["read as"].items())


def inspect_forecast(path_or_frame: Source, **options: Any) -> Reading:
    """Read a forecast with the options of `read_forecast`, and say how. A bad item is no error."""
    chosen = Options(**options)
    table = load_by_period(path_or_frame, chosen)
    return reading_of(table, chosen, only_item(path_or_frame, chosen))


def reading_of(table: Table, options: Options, item: str) -> Reading:
    """`item` names the only item, if no column does."""
    table = (layout := find_layout(table, options)).table
    rows, faults, days = read_records(layout, options, item)
    roles = layout.roles | ({layout.across: layout.roles["mean"]} if layout.across else {})
    columns = {role: list(map(table.heading, found)) for role, found in roles.items() if found}
    unused = [table.heading(n) for n in layout.free() if not table.is_unnamed(n) or table.sample(n)]
    _warn_of_what_is_passed_over(layout, options)
    spread, assumed = layout.spread.method, layout.assumed
    return Reading(table.name, columns, spread, assumed, unused, rows, faults, days)


def _warn_of_what_is_passed_over(layout: Layout, options: Options) -> None:
    table, spread = layout.table, layout.spread
    needs = {"level": spread.levels[0], "model": not layout.across, "header_row": table.header_row}
    idle = [name for name, is_met in needs.items() if getattr(options, name) and not is_met]
    named = [role for role, name in (options.columns or {}).items() if name is not None]
    for name in idle + [f"columns[{role!r}]" for role in named if role not in layout.roles]:
        warnings.warn(f"{table.name}: the option {name} is not used in this layout.", stacklevel=3)
    if spread.columns or None in (options.columns or {}).values():
        return
    owners = {key_of(table.header[n]) for n in layout.free()} - {""}
    for n in layout.free():
        is_named = (it := measure(table.header[n])) and it.owner not in owners
        is_written = any(re.match(_WRITTEN, text_of(cell)) for cell in table.sample(n)[:9])
        if is_written or (is_named and has_numbers(table, n)):
            doubt = f"{table.name}: {table.heading(n)!r} looks like a spread, but is not used."
            warnings.warn(
                f"{doubt} In a long table, {as_typed('columns')} can name it.", stacklevel=3
            )


@takes(Options)
def read_forecast(path_or_frame: Source, **options: Any) -> pd.DataFrame:
    """Read a demand forecast from a CSV, TSV, xlsx, xls, ods or Parquet file, or a DataFrame.

    Returns the columns ``item`` (text), ``period`` (dates or integers), ``mean`` and ``sd`` (NaN
    where the forecast has none), sorted by item and period. Skewed quantiles add ``skew``, and
    several keys a column each. Reading it again changes nothing. Anything ambiguous or wrong is a
    `ValueError` that names the row, the column and the option that mends it.
    :doc:`/book/forecasts` lists the layouts and the options.

    >>> wide = pd.DataFrame({"SKU": ["00417"], "Jan-27": [40], "Feb-27": [55]})
    >>> read_forecast(wide, cv=0.2)
        item     period  mean    sd
    0  00417 2027-01-01  40.0   8.0
    1  00417 2027-02-01  55.0  11.0
    """
    reading = inspect_forecast(path_or_frame, **options)
    refuse(reading.faults)
    rows, cv = reading.forecast, options.get("cv")
    return rows if cv is None else rows.assign(sd=rows["sd"].fillna(cv * rows["mean"]))
