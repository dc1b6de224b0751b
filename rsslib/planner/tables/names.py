"""The names that columns go by, and what a heading such as AutoETS-lo-95 says of a spread."""

import re
from typing import NamedTuple

from rsslib.planner.tables.cells import key_of, text_of
from rsslib.planner.tables.columns import has_numbers, is_number
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.schema import Role, columns_named, is_among
from rsslib.planner.tables.table import Field, Row, Table, varies

# A pattern is matched against a heading in lower case, without spaces or punctuation.
# Quantities whose name does not say whether they lie in the future.
VAGUE = "demand quantity qty units volume values? menge bedarf 需求 需求量 数量"
_PREFIX = "(final|consensus|stat|statistical|base|baseline|total|daily|weekly|monthly|units?|qty)?"
_SUFFIX = "(values?|units|qty|quantity|sales|demand|volume|mean)?"
SALES = f"y ytrue (actual|observed|historic|historical)s?{_SUFFIX} history"
FORECAST = f"{_PREFIX}(forecast(ed|s)?|fcst|fc|pred|predict(ed|ions?)){_SUFFIX}"
MARKS = f"{SALES} sales {FORECAST}"  # what a row may be called
_SOLD = f"({_PREFIX}|quantity)(sales|sold){_SUFFIX} saleshistory shipments shipped"
_SOLD += " absatz ventes ventas 销量"
_OF = "(line|lineitem|item|product|order|ordered|sales?|sold|shipped|invoiced|billed|net|total)*"
COUNTS = f"{_OF}(qty|quantity|units|pieces|pcs){_OF} menge anzahl stück quantité cantidad"
COUNTS += " (bottle|item|piece|copie|ticket|case|pack)ssold"
MODELS = (
    ".*(arima|naive|theta|croston|holt|smoothing|average|mstl|adida|imapa|lgbm|xgb|regress|nbeats|"
)
MODELS += (
    "nhits|lstm|deepar|patchtst|timegpt|chronos|ensemble|model).* (auto|ets|ses|tsb|tft|mlp|gru).*"
)

_THING = "(lineitem|item|product|variant|article|artikel|seller)"
CODES = (  # of items, the surest first
    "item sku uniqueid itemid itemcode itemno itemnumber skuid skucode",
    "productid productcode partnumber partno material article artikelnummer 物料编码",
    "(item|stock|part|product|article|artikel|material|sku|series)(nr|nbr|no|number|code|id) "
    f"{_THING}sku",
)
BARE = "id code name series"  # which may be a row's or a customer's
_ITEMS = (
    *CODES[:2],
    "product part artikel produit producto articulo code id series 物料 商品 产品",
    "name itemname productname description 名称 商品名称 产品名称",
    CODES[2],
    f"{_THING}(name|title|description|bezeichnung|service|variant)",
    "barcode ean upc gtin asin",
)
VARIANTS = f"{' '.join(CODES)} .*variant.* size colou?r barcode ean upc gtin"
STORES = "(store|shop|site|warehouse|branch|outlet|filiale)(id|no|nr|nbr|number|code)?"
PLACES = STORES.replace("site", "site|location")
GROUPS = (
    ".*(group|category|department|division|family|class|season|format)(id|name|code)? kategorie"
)
SALE_DATE = "(order|purchase|sales?|invoice|transaction)(date|time|datetime) created(at|on)?"
CALENDAR = "(iso|fiscal|calendar)?(year|quarter|month|week|weekday|day|hour|time)"
CALENDAR += "(of(the)?(year|month|week))?(no|nr|num|number|name)? dow jahr monat woche kw"
RECEIPT = "name (order|invoice|receipt|transaction)(id|no|nr|number|name|reference)?"
LINE_NUMBERS = "(order|invoice)?(line|pos|position|row)(id|no|nr|number)? index"
IDENTIFIERS = f"{LINE_NUMBERS} {RECEIPT} {PLACES} {GROUPS} {' '.join(_ITEMS)} po bin shelf aisle"
IDENTIFIERS += " .*(?<!pa)id .*(no|nr|number|code|ref|reference|phone|sku) purchaseorder"
PRICE = ".*(price|preis|prix).* rate"
HARMLESS_NUMBERS = f"{IDENTIFIERS} {CALENDAR} {PRICE} .*(value|wert) rrp msrp vat tax(rate)?"
HARMLESS_NUMBERS += " (line|net|gross)?(total|amount)"
MONEY = ".*(price|preis|prix|amount|betrag|total|revenue|umsatz|cost|tax|vat|discount|value|sales|"
MONEY += "profit|margin|fee|freight).* net gross rate"
REMARKS = ".*(note|comment|memo|remark|bemerkung)s?"
FACTORS = ".*conversion.* (uom|unit)?factor (pack|case)size (units|qty|pieces)per.*"
UNIT = ".*(uom|unit|unitofmeasure(ment)?|unitofentry|einheit)(code)? um"
SUPPLIER = "(supplier|vendor)(name|id|code|no|number)? lieferant"
KIND = ".*(status|type|kind)"
STATUS = ".*(status|state|stage)"
NOT_STOCKED = "discontinu|inactive|obsolete|archive|delist|blocked|disabled|gesperrt|cancel"
RETURNS = "return|refund|credit|retoure|gutschrift"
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


def has_dates(table: Table, column: int) -> bool:
    if has_numbers(table, column) and "dat" not in key_of(table.header[column]):
        return False  # an invoice's number can pass for a date
    cells = table.sample(column)[:50]
    return 2 * sum(map(is_date, cells)) > len(cells)


def _are_the_same_days(table: Table, *columns: int) -> bool:
    rows = table.cells[list(columns)].iloc[:: len(table.cells) // 400 + 1].astype(object)
    days = rows.map(lambda cell: str(x.value)[:10] if (x := any_label(cell)) else "")
    return bool((days.nunique(axis=1) == 1).all())


def _are_the_same_items(table: Table, first: int, second: int) -> bool:
    """Whether two columns tell the same rows apart, wherever both are filled."""
    fields = [Field.of(table, [n]) for n in (first, second)]
    both = fields[0].holds(text_of) & fields[1].holds(text_of)
    ours, theirs = (field.codes if both.all() else field.codes[both] for field in fields)
    return not varies(ours, theirs) and not varies(theirs, ours)


ITEM = Role("item", _ITEMS, "the item", agree=_are_the_same_items)
PERIOD = Role(
    "period",
    (
        "period ds periode période periodo",
        "date datum fecha timestamp forecastdate weekstart weekstarting weekending 日期",
        "week month quarter day time t yearmonth yearweek monat woche mois mes 月份 期间",
        "timeline datetime forecasttimestamp timeseriestimestamp targetdate",
        "year",
    ),
    "the date or period",
    agree=_are_the_same_days,
)
YEAR = Role("year", ("year jahr",), "the year")
MEAN = Role(
    "mean",
    (
        "mean yhat meandemand forecastmean pointforecast expecteddemand predictedmean",
        "forecast fcst demandforecast salesforecast forecastqty forecastquantity forecastdemand "
        "prediction predicted expected mu prognose prévision 预测 预测值 均值",
        f"{FORECAST} yhat1 meanforecast",
        VAGUE,
        "planned planneddemand",
    ),
    "the forecast",
    has_numbers,
)
SD = Role(
    "sd",
    (
        "sd std stdv stdev stddev standarddeviation sigma sddemand demandsd forecastsd forecaststd "
        "standardabweichung 标准差",
    ),
    "the sd of the forecast",
)
ACTUALS = Role("sales", (SALES, _SOLD), "the past sales", has_numbers)  # beside a forecast
UNITS = Role("sales", (f"{SALES} {_SOLD} {VAGUE} {COUNTS}",), "the units sold", has_numbers)


def is_item(heading: object) -> bool:
    return is_among(" ".join(_ITEMS), heading)


def subtotal_of(cell: object) -> str:
    """The group in a label such as "Tea Total" or "Total for Tea", if there is one."""
    found = re.fullmatch(r"(?i)(.+) (?:total|ergebnis)|total (?:for |- )?(.+)", text_of(cell))
    return found[1] or found[2] if found else ""


def header_score(row: Row, options: Options) -> int:
    row = {n: cell for n, cell in list(row.items())[:200] if text_of(cell)}
    if len(row) < 2:
        return 0
    has = {x.name: bool(x.among(row, options)) for x in (ITEM, PERIOD, MEAN, UNITS)}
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


def holds_quantities(column: int, header: Row, options: Options) -> bool:
    """Whether a column is known to count something. In any other, 007 is not 7."""
    heading, chosen = header[column], options.chosen
    if roles := {role for role in chosen if column in columns_named(chosen[role], header)}:
        return roles <= {"mean", "sales", "sd", "variance", "cv", "lower", "upper"}
    patterns = " ".join([*MEAN.headings, *SD.headings, *UNITS.headings, MODELS, "skew persistence"])
    is_key = is_item(heading) or column in columns_named(options.split_by, header)
    return not is_key and bool(
        is_among(patterns, heading) or any_label(heading) or measure(heading)
    )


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
