"""Which column of a long table is the forecast, and which the sales."""

import re
import warnings

from rsslib.forecast.cells import is_total, key_of, listed, text_of
from rsslib.forecast.grid import Grid
from rsslib.forecast.measures import measure
from rsslib.forecast.names import VAGUE, columns_for, columns_named, is_among, no_column, one_for
from rsslib.forecast.numbers import has_numbers
from rsslib.forecast.options import Options

_MODEL = re.compile(
    "^(auto|ets|ses|tsb|tft|mlp|gru)|arima|naive|theta|croston|holt|smoothing|average|mstl|adida|"
    "imapa|lgbm|xgb|regress|nbeats|nhits|lstm|deepar|patchtst|timegpt|chronos|ensemble|model"
)
_NO_DEMAND = re.compile(r"price|cost|stock|onhand|promo|temp|holiday|^(index|level0|cutoff|id)$")


def find_mean(
    grid: Grid, free: list[int], sales: list[int], options: Options
) -> tuple[int, list[str]]:
    """The column, and what was assumed to find it."""
    named = columns_for("mean", grid.header, options)
    if named and "mean" in (options.columns or {}):
        return one_for("mean", grid, options)[0], []
    if sales and named and is_among(VAGUE, grid.header[named[0]]):
        named = named if _last_cell(grid, sales[0]) in ("", "0") else []
    measures = {n: it for n in free if (it := measure(grid.header[n]))}
    numeric = [n for n in free if n not in measures and has_numbers(grid, n)]
    keys = {n: key_of(grid.header[n]) for n in numeric if not grid.is_unnamed(n)}
    likely = [n for n, key in keys.items() if not _NO_DEMAND.search(key)]
    owners = {it.owner for it in measures.values() if it.percent or not named} - {"trend"}
    models = sorted({*named, *(n for n in likely if keys[n] in owners)})
    # Only in statsforecast's layout does a column of any name count, and not beside sales.
    headings = set(map(key_of, grid.header.values()))
    if not named and "ds" in headings and not headings & {"yhatupper", "trend"}:
        models = [n for n in likely if not sales or n in models or _MODEL.search(keys[n])]
    models = models or [n for n, it in measures.items() if it[:2] == ("quantile", 50)]

    if options.model is not None or (len(models) > 1 and models != named):
        if len(found := columns_named(options.model, grid.header)) == 1:
            return found[0], []
        cause = f"is no model {options.model!r}" if options.model else "are several models"
        among = listed(grid.header[n] for n in models or keys)
        raise ValueError(f"{grid.name}: there {cause}. Choose with model= among {among}.")
    if named:
        return one_for("mean", grid, options)[0], []
    if models:
        guess = f"{grid.heading(models[0])!r} is taken for the forecast."
        return models[0], [] if _MODEL.search(keys.get(models[0], "")) else [guess]
    if not sales:
        raise no_column("mean", grid, options, likely)
    name, other = grid.heading(sales[0]), grid.heading((likely or sales)[0])
    raise ValueError(
        f"{grid.where(None, sales[0])}: {name!r} looks like sales history, and no column like a "
        f"forecast. Make one with `rsslib forecast` or, if {other!r} is one, pass "
        f"{options.naming(mean=other)}."
    )


def unnamed_sales(grid: Grid, free: list[int], mean: int, options: Options) -> list[int]:
    """A column such as "demand" beside the forecast, or X beside Excel's Forecast(X)."""
    for n in () if "sales" in (options.columns or {}) else free:
        name = grid.heading(n)
        if (is_among(VAGUE, name) or f"({name})" in grid.heading(mean)) and has_numbers(grid, n):
            if not _last_cell(grid, n):  # it ends before the forecast does
                return [n]
            if options.first_period is None:
                doubt = f"if {name!r} holds sales, give first_period= to leave them out"
                warnings.warn(f"{grid.name}: {doubt}.", stacklevel=2)
    return []


def _last_cell(grid: Grid, column: int) -> str:
    has_total = len(grid.cells) > 1 and any(map(is_total, grid.row(-1).values()))
    return text_of(grid.row(-2 if has_total else -1)[column])
