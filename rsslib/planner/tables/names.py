"""The names that columns go by, and what a heading such as AutoETS-lo-95 says of a spread."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from rsslib.planner.declaring import as_list, as_typed
from rsslib.planner.tables.cells import key_of, listed, text_of
from rsslib.planner.tables.columns import is_number
from rsslib.planner.tables.dates import any_label
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Row, Table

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
KINDS = {
    "sd": "sd|st(?:d|andard)? ?dev(?:iation)?|stdv?(?! ?err)|sigma",
    "se": "se|st(?:d|andard)? ?err(?:or)?",
    "cv": "cv|coefficient of variation",
    "variance": "var|variance",
    "lower": "lower(?:bound)?|low?|lwr|lb|lcl",
    "upper": "upper(?:bound)?|hi(?:gh)?|upr|ub|ucl",
    "margin": "^confidence interval$|margin of error",
    "quantile": r"median|(?:quantile|ql?|p)(?= \d)|percentile|%|(?=0\.\d+$)",
    "other": "spread|uncertainty|rmse|mad|mae|min|max",
}
_FILLER = r"\b([cp]i|obs|bound|limit|interval|conf|confidence|prediction|th)\b|%"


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


def one_for(role: str, table: Table, options: Options) -> list[int]:
    """The column of a role, if any. Only an item may have several, if they are listed."""
    found = columns_for(role, table.header, options)
    has_keys = role == "item" and isinstance((options.columns or {}).get(role), list | tuple)
    if found[1:] and not has_keys:
        raise unclear(table, options, {role: found})
    return found


def unclear(
    table: Table, options: Options, roles: dict[str, list[int]], more: str = ""
) -> ValueError:
    """The refusal where no column, or several, could have these roles. It suggests none of them."""
    causes = [
        f"Each of {listed(map(table.heading, found))} could be the {role}."
        if found
        else f"No column is known as the {role}."
        for role, found in roles.items()
    ]
    naming = options.naming(**dict.fromkeys(roles, "HEADING"))
    advice = f"Pass {naming}, with a heading from this list.{more}"
    return ValueError(f"{table.name}: {' '.join(causes)} {advice}{table.overview()}")


def no_column(role: str, table: Table, options: Options, likely: list[int]) -> ValueError:
    """`likely` are the columns whose values fit the role."""
    if len(likely) == 1:
        name = table.heading(likely[0])
        advice = f"If {name!r} is, pass {options.naming(**{role: name})}.{table.overview()}"
        return ValueError(f"{table.name}: no column is known as the {role}. {advice}")
    several = role == "mean" and likely and not columns_for("item", table.header, options)
    across = f" If each column is an item, pass {as_typed('items_across', True)} instead."
    return unclear(table, options, {role: []}, across if several else "")


def required(table: Table, name: object, option: str) -> list[int]:
    """The columns that an option names."""
    if not (found := columns_named(name, table.header)):
        has = f"the columns are {listed(map(table.heading, table.header), 40)}"
        raise ValueError(f"{table.name}: {as_typed(option)} names {name!r}, but {has}.")
    return found


def check_chosen(table: Table, chosen: Mapping[str, object]) -> None:
    for name in (name for names in chosen.values() for name in as_list(names)):
        required(table, name, "columns")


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
    keys = " ".join(map(key_of, row.values()))  # an export has longer names, such as "Order date"
    if not labels and "date" in keys and re.search("qty|quantity", keys):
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


class Measure(NamedTuple):
    kind: str
    percent: float  # an interval's coverage or a quantile's level, or 0 if it has none
    owner: str  # the rest of the heading, which may name a model


def measure(heading: object) -> Measure | None:
    text = re.sub(r"(?<=\w) ?[(\[][^\d%]*[)\]]$", "", text_of(heading).casefold())
    text = re.sub(r"(?<![a-z])(p|q|lo|hi|lower|upper|ci)(?=\d)|(?<=\d)(?=th|%)", r"\1 ", text)
    text = " ".join(re.findall(r"\d+\.\d+|[^\W_]+|%", re.sub(r"(?<=\d),", ".", text)))
    for kind, pattern in KINDS.items():
        rest, is_found = re.subn(rf"(?<!\S)(?:{pattern})(?![^\s0])", " ", text, count=1)
        if is_found:
            words = re.sub(_FILLER, " ", rest).split()
            number = [word for word in words if re.fullmatch(r"\d{1,3}(\.\d+)?", word)][-1:]
            percent = float(number[0]) if number else 50.0 * ("median" in text)
            if "%" not in text:  # 0.1 is 10%, and q025 is 2.5%
                percent *= 100 if percent < 1 else 0.1 if re.search(r" \d\d5$", text) else 1
            owner = key_of("".join(word for word in words if word not in number))
            is_valid = percent < 100 and (percent or kind != "quantile")
            return Measure(kind, round(percent, 6), owner) if is_valid else None
    return None
