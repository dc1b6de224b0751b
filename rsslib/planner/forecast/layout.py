"""What each column is: the item, the period, the forecast, its spread, or past sales."""

import re
import warnings
from dataclasses import dataclass, field, replace

from rsslib.planner.declaring import as_typed
from rsslib.planner.forecast.spread import Spread, find_spread, with_moments
from rsslib.planner.tables.cells import is_total, key_of, listed, text_of, why_not
from rsslib.planner.tables.columns import has_numbers
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.header import data_rows, filled_down
from rsslib.planner.tables.names import (
    MARKS,
    VAGUE,
    check_chosen,
    columns_for,
    columns_named,
    is_among,
    measure,
    no_column,
    one_for,
)
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.selection import deciding_columns, wanted_rows
from rsslib.planner.tables.table import Field, Table

_LABELS = ("period", "item", "year", "type")  # a type is "actual" or "forecast"
_CALENDAR = "(iso|fiscal|calendar)?(year|quarter|month|week|weekday|day|hour)"
_CALENDAR += "(of(the)?(year|month|week))?(no|nr|num|number|name)? dow jahr monat woche kw"
_MODEL = re.compile(
    "^(auto|ets|ses|tsb|tft|mlp|gru)|arima|naive|theta|croston|holt|smoothing|average|mstl|adida|"
    "imapa|lgbm|xgb|regress|nbeats|nhits|lstm|deepar|patchtst|timegpt|chronos|ensemble|model"
)
_NO_DEMAND = re.compile(
    r"price|cost|stock|onhand|promo|temp|holiday|^(index|level0|cutoff|id)$|nbr$"
)


@dataclass
class Layout:
    table: Table
    roles: dict[str, list[int]]  # the columns of each
    across: str = ""  # the role, period or item, that the headings of several means have
    spread: Spread = Spread()
    assumed: list[str] = field(default_factory=list)

    def fields(self, role: str) -> list[Field]:
        """One for each column of the role. The means are one field, however many their columns."""
        table, means = self.table, self.roles["mean"]
        if role == self.across:
            return [Field.of_headings(table, means)]
        groups = [means] if role == "mean" else [[n] for n in self.roles.get(role, ())]
        return [
            Field.of(table, one, len(means), numbers=role not in (*_LABELS, "group"))
            for one in groups
        ]

    def free(self) -> list[int]:
        used = {n for columns in self.roles.values() for n in columns}
        return [n for n in self.table.header if n not in used]


def find_layout(table: Table, options: Options) -> Layout:
    check_chosen(table, options.columns or {})
    return with_its_rows(arranged(table, options), options)


def with_its_rows(layout: Layout, options: Options) -> Layout:
    """The layout without the rows that hold no data, or that the options leave out."""
    table, deciding = layout.table, deciding_columns(layout.table, options)
    labels = [n for role in _LABELS for n in layout.roles.get(role, ())]
    used = sorted(table.header.keys() - layout.free())
    table = data_rows(layout.table, (labels or used)[0], used, has_totals=layout.across != "period")
    table = filled_down(filled_down(table, labels, options.fill_down), deciding, False)
    layout.table = table = wanted_rows(table, options)
    layout.roles["rows"] = [n for n in deciding if n in layout.free()]
    marks = [n for n in layout.free() if _are_marks(table.sample(n))]
    layout.roles["type"] = [] if "sales" in (options.columns or {}) else marks[:1]
    return layout


def _are_marks(cells: list[object]) -> bool:
    """Whether a column says "actual" or "forecast". Alone, Y is a flag and Sales a department."""
    return all(is_among(MARKS, x) for x in cells) and not all(is_among("y sales", x) for x in cells)


def arranged(table: Table, options: Options) -> Layout:
    first, *rest = table.header
    period, item, mean = (columns_for(x, table.header, options) for x in ("period", "item", "mean"))
    if options.items_across:
        period = one_for("period", table, options) or [first]
        year = [n for n in columns_for("year", table.header, options) if n not in period][:1]
        others = table.header.keys() - period - {*deciding_columns(table, options)}
        if means := [n for n in sorted(others) if _may_be_an_item(table, n)]:
            return Layout(table, {"period": period, "year": year, "mean": means}, across="item")
        raise ValueError(f"{table.name}: there is no column for an item.")

    labelled = [n for n, cell in table.header.items() if any_label(cell)]
    dated = [
        n for n in table.header.keys() - labelled if all(map(is_date, table.sample(n) or [""]))
    ]
    levels = [it.percent if (it := measure(table.header[n])) else 0 for n in labelled]
    if (period or first in dated) and all(levels) and max(levels, default=0) > len(levels) + 48:
        labelled = []  # p10, p50 and p90 are quantiles, though p1, p2 and p3 are periods
    if period and (mean or len(labelled) < 2 or not item):
        return _long(table, one_for("period", table, options), options)
    if labelled:
        return _wide(table, labelled, options)
    if rest and (first in dated or (table.is_unnamed(first) and not dated and not item)):
        layout = _long(table, [first], options)
        layout.assumed.append(f"The period is taken from {table.heading(first)!r}.")
        return layout
    if not table.header_row and all(dtype.kind == "f" for dtype in table.cells.dtypes):
        return _long(with_index(table), [0], options)
    raise no_column("period", table, options, dated)


def with_index(table: Table) -> Table:
    """With a DataFrame's index as column 0. There statsmodels counts periods that have no dates."""
    cells = table.cells.copy()
    cells[0] = cells.index
    return replace(table, cells=cells, header={0: "index"} | table.header)


def _may_be_an_item(table: Table, column: int) -> bool:
    is_text = table.sample(column) and not has_numbers(table, column)
    return not (table.is_unnamed(column) or is_text or is_among(_CALENDAR, table.header[column]))


def _long(table: Table, period: list[int], options: Options) -> Layout:
    table, derived = with_moments(table, options)
    roles = {"item": _own_keys(table) or one_for("item", table, options), "period": period}
    roles["year"] = [n for n in one_for("year", table, options) if n not in period]
    roles["sales"] = [
        n for n in columns_for("sales", table.header, options) if has_numbers(table, n)
    ]
    roles["distribution"], layout = derived, Layout(table, roles)
    mean, layout.assumed = find_mean(table, layout.free(), roles["sales"], options)
    roles["mean"], sales = [mean], [n for n in roles["sales"] if n != mean]
    roles["sales"] = sales[:1] or unnamed_sales(table, layout.free(), mean, options)
    one_for("sd", table, options)  # refuses two
    layout.spread = find_spread(table, mean, layout.free(), options)
    if derived:
        layout.spread = layout.spread._replace(method="The sd of that distribution.")
    roles |= {role: [n] for role, n in layout.spread.columns.items()}
    layout.assumed += layout.spread.guesses
    return layout


def _own_keys(table: Table) -> list[int]:
    """The keys of a frame that the reader made: they stand between its item and its period."""
    headings, (item, *cells) = list(map(text_of, table.header.values())), table.row(0).values()
    count = headings.index("period") - 1 if "period" in headings[3:] else 0
    is_own = headings[0] == "item" and item == " / ".join(map(text_of, cells[:count]))
    return list(table.header)[1 : count + 1] if is_own else []


def _wide(table: Table, labelled: list[int], options: Options) -> Layout:
    roles = {role: one_for(role, table, options) for role in ("item", "year")} | {"mean": labelled}
    layout = Layout(table, roles, across="period")
    for n in layout.free():
        name = text_of(table.header[n])
        # Passing over a mistyped first or last period would shorten the forecast unnoticed.
        is_near = n >= labelled[0] - bool(name) and n > min(roles["item"], default=1)
        is_sum = any(map(is_total, name.split()))
        if is_near and re.search(r"\d|^$", name) and not is_sum and has_numbers(table, n):
            cause = why_not(table.header[n], "a period")
            raise ValueError(f"{table.where(None, n)}: {cause} Correct it, or remove the column.")
    if not roles["item"] and "item" not in (options.columns or {}):
        roles["item"] = [n for n in layout.free() if n < labelled[0] and table.sample(n)]
        if len(roles["item"]) > 1:
            raise no_column("item", table, options, roles["item"])
    return layout


def find_mean(
    table: Table, free: list[int], sales: list[int], options: Options
) -> tuple[int, list[str]]:
    """The column, and what was assumed to find it."""
    named = columns_for("mean", table.header, options)
    if named and "mean" in (options.columns or {}):
        return one_for("mean", table, options)[0], []
    if sales and named and is_among(VAGUE, table.header[named[0]]):
        named = named if _last_cell(table, sales[0]) in ("", "0") else []
    measures = {n: it for n in free if (it := measure(table.header[n]))}
    numeric = [n for n in free if n not in measures and has_numbers(table, n)]
    keys = {n: key_of(table.header[n]) for n in numeric if not table.is_unnamed(n)}
    likely = [n for n, key in keys.items() if not _NO_DEMAND.search(key)]
    owners = {it.owner for it in measures.values() if it.percent or not named} - {"trend"}
    models = sorted({*named, *(n for n in likely if keys[n] in owners)})
    # Only in statsforecast's layout does a column of any name count, and not beside sales.
    headings = set(map(key_of, table.header.values()))
    if not named and "ds" in headings and not headings & {"yhatupper", "trend"}:
        models = [n for n in likely if not sales or n in models or _MODEL.search(keys[n])]
    models = models or [n for n, it in measures.items() if it[:2] == ("quantile", 50)]

    if options.model is not None or (len(models) > 1 and models != named):
        if len(found := columns_named(options.model, table.header)) == 1:
            return found[0], []
        cause = f"is no model {options.model!r}" if options.model else "are several models"
        option, among = as_typed("model"), listed(table.header[n] for n in models or keys)
        raise ValueError(f"{table.name}: there {cause}. Choose with {option} among {among}.")
    if named:
        return one_for("mean", table, options)[0], []
    if models:
        guess = f"{table.heading(models[0])!r} is taken for the forecast."
        return models[0], [] if _MODEL.search(keys.get(models[0], "")) else [guess]
    if not sales:
        raise no_column("mean", table, options, likely)
    likely = [n for n in likely if len(set(table.sample(n))) > 1] or sales
    name, other = table.heading(sales[0]), "HEADING" if likely[1:] else table.heading(likely[0])
    raise ValueError(
        f"{table.where(None, sales[0])}: {name!r} looks like sales history, and no column like a "
        f"forecast. Make one with `rsslib forecast` or, if {other!r} is one, pass "
        f"{options.naming(mean=other)}.{table.overview()}"
    )


def unnamed_sales(table: Table, free: list[int], mean: int, options: Options) -> list[int]:
    """A column such as "demand" beside the forecast, or X beside Excel's Forecast(X)."""
    for n in () if "sales" in (options.columns or {}) else free:
        name = table.heading(n)
        if (is_among(VAGUE, name) or f"({name})" in table.heading(mean)) and has_numbers(table, n):
            if not _last_cell(table, n):  # it ends before the forecast does
                return [n]
            if options.first_period is None:
                doubt = (
                    f"if {name!r} holds sales, give {as_typed('first_period')} to leave them out"
                )
                warnings.warn(f"{table.name}: {doubt}.", stacklevel=2)
    return []


def _last_cell(table: Table, column: int) -> str:
    has_total = len(table.cells) > 1 and any(map(is_total, table.row(-1).values()))
    return text_of(table.row(-2 if has_total else -1)[column])
