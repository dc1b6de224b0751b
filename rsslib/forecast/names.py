"""The names that columns go by."""

import re
from collections.abc import Mapping
from functools import lru_cache

from rsslib.forecast.cells import key_of, listed, text_of
from rsslib.forecast.grid import Grid, Row
from rsslib.forecast.labels import any_label
from rsslib.forecast.numbers import is_number
from rsslib.forecast.options import Options

# Quantities whose name does not say whether they lie in the future.
VAGUE = "demand quantity qty units volume values? menge bedarf 需求 需求量 数量"
_PREFIX = "(final|consensus|stat|statistical|base|baseline|total|daily|weekly|monthly|units?|qty)?"
_SUFFIX = "(values?|units|qty|quantity|sales|demand|volume|mean)?"
SALES = f"y ytrue (actual|observed|historic|historical)s?{_SUFFIX} history"
FORECAST = f"{_PREFIX}(forecast(ed|s)?|fcst|fc|pred|predict(ed|ions?)){_SUFFIX}"
MARKS = f"{SALES} sales {FORECAST}"  # what a row may be called
# For each role, groups of patterns. A later group counts only where no earlier one is present.
NAMES = {
    "item": (
        "item sku uniqueid itemid itemcode itemno itemnumber skuid skucode",
        "productid productcode partnumber partno material article artikelnummer 物料编码",
        "product part artikel produit producto articulo code id series 物料 商品 产品",
        "name itemname productname description 名称 商品名称 产品名称",
        "(item|stock|part|product|article|artikel|material|sku|series)(nr|nbr|no|number|code|id)",
    ),
    "period": (
        "period ds periode période periodo",
        "date datum fecha timestamp forecastdate weekstart weekstarting weekending 日期",
        "week month quarter day time t yearmonth yearweek monat woche mois mes 月份 期间",
        "timeline datetime forecasttimestamp timeseriestimestamp targetdate",
        "year",
    ),
    "mean": (
        "mean yhat meandemand forecastmean pointforecast expecteddemand predictedmean",
        "forecast fcst demandforecast salesforecast forecastqty forecastquantity forecastdemand "
        "prediction predicted expected mu prognose prévision 预测 预测值 均值",
        f"{FORECAST} yhat1 meanforecast",
        VAGUE,
        "planned planneddemand",
    ),
    "sd": (
        "sd std stdv stdev stddev standarddeviation sigma sddemand demandsd forecastsd forecaststd "
        "standardabweichung 标准差",
    ),
    "year": ("year jahr",),
    "sales": (
        SALES,
        f"({_PREFIX}|quantity)(sales|sold){_SUFFIX} saleshistory shipments shipped "
        "absatz ventes ventas 销量",
    ),
}
_EARLIER = re.compile(r"(?i)\b(last|prior|previous|ly|py)\b")  # as in "Sales (last year)"


def is_among(patterns: str, heading: object) -> bool:
    return _matches(patterns, key_of(heading))


@lru_cache(4096)
def _matches(patterns: str, key: str) -> bool:
    return bool(re.fullmatch(patterns.replace(" ", "|"), key))


def columns_for(role: str, header: Row, options: Options) -> list[int]:
    """The columns that could have a role: those named in the options, or those of usual names."""
    chosen = options.columns or {}
    if role in chosen:
        return columns_named(chosen[role], header)
    taken = {n for name in chosen.values() for n in columns_named(name, header)}
    if role == "sales":
        taken |= {n for n, cell in header.items() if _EARLIER.search(text_of(cell))}
    for group in NAMES.get(role, ()):
        if found := [n for n, cell in header.items() if n not in taken and is_among(group, cell)]:
            return found
    return []


def columns_named(name: object, header: Row) -> list[int]:
    if name is None or isinstance(name, list | tuple):
        return [n for one in name or () for n in columns_named(one, header)]
    exact = [n for n, cell in header.items() if text_of(cell) == text_of(name)]
    alike = [n for n, cell in header.items() if key_of(cell) == key_of(name) != ""]
    return exact or alike or [n for n in header if name == f"column {n}"]


def one_for(role: str, grid: Grid, options: Options) -> list[int]:
    """The column of a role, if any. Only an item may have several, if they are listed."""
    found = columns_for(role, grid.header, options)
    has_keys = role == "item" and isinstance((options.columns or {}).get(role), list | tuple)
    if len(names := [grid.heading(n) for n in found]) > 1 and not has_keys:
        name = names[0] if names[0] != names[1] else f"column {found[0]}"
        raise ValueError(
            f"{grid.where(None, found[1])}: each of {listed(names)} could be the {role}. "
            f"Choose one, as in {options.naming(**{role: name})}."
        )
    return found


def no_column(role: str, grid: Grid, options: Options, likely: list[int]) -> ValueError:
    example = options.naming(**{role: grid.heading(min(likely or grid.header))})
    several = role == "mean" and likely[1:] and not columns_for("item", grid.header, options)
    return ValueError(
        f"{grid.name}: none of the columns {listed(map(grid.heading, grid.header))} is known as "
        f"the {role}. Name the one that is, as in {example}"
        + (", or pass items_across=True if each column is an item." if several else ".")
    )


def check_chosen(grid: Grid, chosen: Mapping[str, object]) -> None:
    for role, names in chosen.items():
        for name in names if isinstance(names, list | tuple) else [names]:
            if name is not None and not columns_named(name, grid.header):
                has = f"the columns are {listed(map(grid.heading, grid.header))}"
                raise ValueError(f"{grid.name}: columns= names {name!r} as the {role}, but {has}.")


def header_score(row: Row, options: Options) -> int:
    row = {n: cell for n, cell in list(row.items())[:200] if text_of(cell)}
    if len(row) < 2:
        return 0
    has = {role: bool(columns_for(role, row, options)) for role in NAMES}
    labels = {label for cell in row.values() if (label := any_label(cell))}
    if has["period"] and (has["mean"] or has["item"] or has["sales"]):
        return 2
    if has["item"] and (len(labels) > 1 or has["mean"]):
        return 2
    if has["period"] or has["item"] or has["mean"]:
        return 1
    first, *rest = row.values()
    is_data = any_label(first) and not is_number(first) and all(map(is_number, rest))
    return int(len(labels) > 1 and all(x.kind != "number" for x in labels) and not is_data)


def label_columns(header: Row, options: Options) -> set[int]:
    """The columns that may hold items or periods, where 007 is not 7."""
    roles = [columns_for(role, header, options) for role in ("item", "period", "year")]
    others = [] if roles[0] else [n for n, cell in header.items() if not any_label(cell)]
    return set(others).union(*roles)
