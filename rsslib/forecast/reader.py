"""The ways in: the forecast alone, or with how it was read."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rsslib.forecast.cells import key_of, listed, text_of
from rsslib.forecast.items import refuse
from rsslib.forecast.layout import Layout, find_layout
from rsslib.forecast.measures import measure
from rsslib.forecast.names import header_score, label_columns
from rsslib.forecast.numbers import has_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.records import read_records
from rsslib.forecast.sources import Source, load
from rsslib.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Table):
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
    score, labels = partial(header_score, options=chosen), partial(label_columns, options=chosen)
    layout = find_layout(grid := load(path_or_frame, chosen, score, labels), chosen)
    stem = "" if isinstance(path_or_frame, pd.DataFrame) else Path(path_or_frame).stem
    rows, faults, days = read_records(layout, chosen, text_of(chosen.item or stem) or "item")
    roles = layout.roles | ({layout.across: layout.roles["mean"]} if layout.across else {})
    columns = {role: list(map(grid.heading, found)) for role, found in roles.items() if found}
    unused = [grid.heading(n) for n in layout.free() if not grid.is_unnamed(n) or grid.sample(n)]
    _warn_of_what_is_passed_over(layout, chosen)
    spread, assumed = layout.spread.method, layout.assumed
    return Reading(grid.name, columns, spread, assumed, unused, rows, faults, days)


def _warn_of_what_is_passed_over(layout: Layout, options: Options) -> None:
    grid, spread = layout.grid, layout.spread
    needs = {"level": spread.levels[0], "model": not layout.across, "header_row": grid.header_row}
    idle = [name for name, is_met in needs.items() if getattr(options, name) and not is_met]
    named = [role for role, name in (options.columns or {}).items() if name is not None]
    for name in idle + [f"columns[{role!r}]" for role in named if role not in layout.roles]:
        warnings.warn(f"{grid.name}: the option {name} is not used in this layout.", stacklevel=3)
    if spread.columns or None in (options.columns or {}).values():
        return
    owners = {key_of(grid.header[n]) for n in layout.free()} - {""}
    for n in layout.free():
        if (it := measure(grid.header[n])) and it.owner not in owners and has_numbers(grid, n):
            doubt = f"{grid.name}: {grid.heading(n)!r} looks like a spread, but is not used."
            warnings.warn(f"{doubt} In a long table, columns= can name it.", stacklevel=3)


def read_forecast(
    path_or_frame: Source,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    columns: Mapping[str, object] | None = None,
    items_across: bool = False,
    item: str | None = None,
    model: str | None = None,
    level: float | None = None,
    first_period: str | int | date | None = None,
    ragged: bool = False,
    fill_down: bool = False,
    cv: float | None = None,
    negative_as_zero: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> pd.DataFrame:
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
    reading = inspect_forecast(**locals())
    refuse(reading.faults)
    rows = reading.forecast
    return rows if cv is None else rows.assign(sd=rows["sd"].fillna(cv * rows["mean"]))
