"""What each column is."""

import re
from dataclasses import dataclass, field, replace

from rsslib.forecast.cells import is_total, text_of, why_not
from rsslib.forecast.grid import Field, Grid
from rsslib.forecast.header import data_rows, filled_down
from rsslib.forecast.labels import any_label, is_date
from rsslib.forecast.means import find_mean, unnamed_sales
from rsslib.forecast.measures import measure
from rsslib.forecast.names import MARKS, check_chosen, columns_for, is_among, no_column, one_for
from rsslib.forecast.numbers import has_numbers
from rsslib.forecast.options import Options
from rsslib.forecast.spread import Spread, find_spread

_LABELS = ("period", "item", "year", "type")  # a type is "actual" or "forecast"


@dataclass
class Layout:
    grid: Grid
    roles: dict[str, list[int]]  # the columns of each
    across: str = ""  # the role, period or item, that the headings of several means have
    spread: Spread = Spread()
    assumed: list[str] = field(default_factory=list)

    def fields(self, role: str) -> list[Field]:
        """One for each column of the role. The means are one field, however many their columns."""
        grid, means = self.grid, self.roles["mean"]
        if role == self.across:
            return [Field.of_headings(grid, means)]
        groups = [means] if role == "mean" else [[n] for n in self.roles.get(role, ())]
        return [Field.of(grid, one, len(means), numbers=role not in _LABELS) for one in groups]

    def free(self) -> list[int]:
        used = {n for columns in self.roles.values() for n in columns}
        return [n for n in self.grid.header if n not in used]


def find_layout(grid: Grid, options: Options) -> Layout:
    check_chosen(grid, options.columns or {})
    layout = _arrange(grid, options)
    labels = [n for role in _LABELS for n in layout.roles.get(role, ())]
    used = sorted(grid.header.keys() - layout.free())
    grid = data_rows(layout.grid, (labels or used)[0], used, has_totals=layout.across != "period")
    layout.grid = filled_down(grid, labels, options.fill_down)
    marks = [n for n in layout.free() if _are_marks(grid.sample(n))]
    layout.roles["type"] = [] if "sales" in (options.columns or {}) else marks[:1]
    return layout


def _are_marks(cells: list[object]) -> bool:
    """Whether a column says "actual" or "forecast". Alone, Y is a flag and Sales a department."""
    return all(is_among(MARKS, x) for x in cells) and not all(is_among("y sales", x) for x in cells)


def _arrange(grid: Grid, options: Options) -> Layout:
    first, *rest = grid.header
    period, item, mean = (columns_for(x, grid.header, options) for x in ("period", "item", "mean"))
    if options.items_across:
        period = one_for("period", grid, options) or [first]
        if means := [n for n in grid.header if n not in period and not grid.is_unnamed(n)]:
            return Layout(grid, {"period": period, "mean": means}, across="item")
        raise ValueError(f"{grid.name}: there is no column for an item.")

    labelled = [n for n, cell in grid.header.items() if any_label(cell)]
    dated = [n for n in grid.header.keys() - labelled if all(map(is_date, grid.sample(n) or [""]))]
    levels = [it.percent if (it := measure(grid.header[n])) else 0 for n in labelled]
    if (period or first in dated) and all(levels) and max(levels, default=0) > len(levels) + 48:
        labelled = []  # p10, p50 and p90 are quantiles, though p1, p2 and p3 are periods
    if period and (mean or len(labelled) < 2 or not item):
        return _long(grid, one_for("period", grid, options), options)
    if labelled:
        return _wide(grid, labelled, options)
    if rest and (first in dated or (grid.is_unnamed(first) and not dated and not item)):
        layout = _long(grid, [first], options)
        layout.assumed.append(f"The period is taken from {grid.heading(first)!r}.")
        return layout
    if not grid.header_row and all(dtype.kind == "f" for dtype in grid.cells.dtypes):
        cells = grid.cells.copy()
        cells[0] = cells.index  # where statsmodels counts the periods of a series without dates
        return _long(replace(grid, cells=cells, header={0: "index"} | grid.header), [0], options)
    raise no_column("period", grid, options, dated)


def _long(grid: Grid, period: list[int], options: Options) -> Layout:
    roles = {"item": _own_keys(grid) or one_for("item", grid, options), "period": period}
    roles["year"] = [n for n in one_for("year", grid, options) if n not in period]
    roles["sales"] = [n for n in columns_for("sales", grid.header, options) if has_numbers(grid, n)]
    layout = Layout(grid, roles)
    mean, layout.assumed = find_mean(grid, layout.free(), roles["sales"], options)
    roles["mean"], sales = [mean], [n for n in roles["sales"] if n != mean]
    roles["sales"] = sales[:1] or unnamed_sales(grid, layout.free(), mean, options)
    one_for("sd", grid, options)  # refuses two
    layout.spread = find_spread(grid, mean, layout.free(), options)
    roles |= {role: [n] for role, n in layout.spread.columns.items()}
    layout.assumed += layout.spread.guesses
    return layout


def _own_keys(grid: Grid) -> list[int]:
    """The keys of a frame that the reader made: they stand between its item and its period."""
    headings, (item, *cells) = list(map(text_of, grid.header.values())), grid.row(0).values()
    count = headings.index("period") - 1 if "period" in headings[3:] else 0
    is_own = headings[0] == "item" and item == " / ".join(map(text_of, cells[:count]))
    return list(grid.header)[1 : count + 1] if is_own else []


def _wide(grid: Grid, labelled: list[int], options: Options) -> Layout:
    roles = {role: one_for(role, grid, options) for role in ("item", "year")} | {"mean": labelled}
    layout = Layout(grid, roles, across="period")
    for n in layout.free():
        name = text_of(grid.header[n])
        # Passing over a mistyped first or last period would shorten the forecast unnoticed.
        is_near = n >= labelled[0] - bool(name) and n > min(roles["item"], default=1)
        is_sum = any(map(is_total, name.split()))
        if is_near and re.search(r"\d|^$", name) and not is_sum and has_numbers(grid, n):
            cause = why_not(grid.header[n], "a period")
            raise ValueError(f"{grid.where(None, n)}: {cause} Correct it, or remove the column.")
    if not roles["item"] and "item" not in (options.columns or {}):
        roles["item"] = [n for n in layout.free() if n < labelled[0] and grid.sample(n)]
        if len(roles["item"]) > 1:
            raise no_column("item", grid, options, roles["item"])
    return layout
