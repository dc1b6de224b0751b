"""From a table to a forecast, in stages that each run once.

`layout` decides what each column is, and `spread` how the sd follows from them. `records` parses
them, and leaves out the past.
"""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rsslib.planner.declaring import takes
from rsslib.planner.forecast.layout import find_layout
from rsslib.planner.forecast.records import read_records
from rsslib.planner.forecast.spread import Spread
from rsslib.planner.questions import Answers, answered
from rsslib.planner.tables import Source, load, only_item
from rsslib.planner.tables.cells import key_of, listed, text_of
from rsslib.planner.tables.columns import has_numbers, refuse
from rsslib.planner.tables.names import measure
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.schema import Layout, Role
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
    return answered(lambda given: reading_of(path_or_frame, Options(**given)), options)


def reading_of(source: Source, options: Options) -> Reading:
    layout, spread = find_layout(load(source, options), options)
    rows, faults, days = read_records(layout, spread, only_item(source, options))
    _check_what_is_passed_over(layout, spread)
    table = layout.table
    roles = dict.fromkeys(("item", "period", "year", "mean"), list[int]()) | layout.roles
    roles |= {layout.across: layout.roles["mean"]} if layout.across else {}
    columns = {role: list(map(table.heading, found)) for role, found in roles.items() if found}
    return Reading(
        table.name, columns, spread.method, layout.assumed, layout.unused(), rows, faults, days
    )


def _check_what_is_passed_over(layout: Layout, spread: Spread) -> None:
    table, options = layout.table, layout.options
    needs = {"level": spread.levels[0], "model": not layout.across, "header_row": table.header_row}
    idle = [name for name, is_met in needs.items() if getattr(options, name) and not is_met]
    named = [role for role, name in options.chosen.items() if name is not None]
    for name in idle + [f"columns[{role!r}]" for role in named if role not in layout.roles]:
        layout.assumed.append(f"The option {name} is not used in this layout.")
        warnings.warn(f"{table.name}: {layout.assumed[-1]}", stacklevel=3)
    if spread.columns or None in options.chosen.values():
        return
    owners = {key_of(table.header[n]) for n in layout.free()} - {""}
    for n in layout.free():
        is_named = (it := measure(table.header[n])) and it.owner not in owners
        is_written = any(re.match(_WRITTEN, text_of(cell)) for cell in table.sample(n)[:9])
        if is_written or (is_named and has_numbers(table, n)):
            kind = it.kind if it and it.kind in ("variance", "cv", "upper") else "sd"
            naming = layout.naming(Role(kind, (), f"the forecast's {kind}"), n)
            answers = [layout.ignoring(n, "the plan is to do without it")]
            answers += [naming] * (not layout.across and not is_written)
            layout.ask_about(
                n, "It looks like a spread, but cannot be read as it stands.", *answers
            )


@takes(Options, Answers)
def read_forecast(path_or_frame: Source, **options: Any) -> pd.DataFrame:
    """Read a demand forecast from a CSV, TSV, xlsx, xls, ods or Parquet file, or a DataFrame.

    Returns the columns ``item`` (text), ``period`` (dates or integers), ``mean`` and ``sd`` (NaN
    where the forecast has none), sorted by item and period. Skewed quantiles add ``skew``, and
    several keys a column each. Reading it again changes nothing. What the file leaves open raises
    `~rsslib.Questions`. A wrong cell is a `ValueError` that names its row and column.
    :doc:`/book/forecasts` lists the layouts and the options.

    >>> wide = pd.DataFrame({"SKU": ["00417"], "W1": [40], "W2": [55]})
    >>> read_forecast(wide, cv=0.2)
        item  period  mean    sd
    0  00417       1  40.0   8.0
    1  00417       2  55.0  11.0
    """
    reading = inspect_forecast(path_or_frame, **options)
    refuse(reading.faults)
    rows, cv = reading.forecast, options.get("cv")
    return rows if cv is None else rows.assign(sd=rows["sd"].fillna(cv * rows["mean"]))
