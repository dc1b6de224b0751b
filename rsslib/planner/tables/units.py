"""The unit that a heading or a cell names, and what a number in that unit is in the plan's own.

The plan counts single units and its own periods. A role's *measure* is one of these:

- ``count``: a quantity, such as the stock; or ``pack``, the units in a case;
- ``money`` for each order, ``price`` for each unit, or ``rate`` for each unit and period;
- ``time``, or a ``share``.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import key_of, quoted, text_of
from rsslib.planner.tables.periods import DAYS
from rsslib.planner.tables.schema import Layout, Role, columns_named

_WORDS = {
    "day": "days?|daily|tage?",
    "week": "weeks?|weekly|wks?|wochen?",
    "month": "months?|monthly|monate?",
    "year": "years?|yearly|annual|annum|yr|pa|jahre?",
    "period": "periods?",
    "case": "cases?|packs?|box|boxes|cartons?|cs|ctn|bx",
    "thousand": "000s?|thousands?|k",
    "percent": "%|percent|pct",
    "money": "[$€£¥￥₹元]|usd|eur|gbp|chf|cny|jpy|cad|aud|inr",
    "other": "pallets?|dozens?|hours?|hrs|working|business|cents?|millions?",
}
_PLAIN = "units?|pcs?|pieces?|each|ea|qty|quantity|stk|stück|items?|件|个|in|per|of|a|x|and|order|"
_PLAIN += "current|total|net|mean|avg|not|editable|optional|required|ex|excl|vat"
WORKDAYS = "days of a five-day week"
_ALLOWED = {
    "count": {"case", "thousand"},
    "pack": set(),
    "money": {"money", "thousand"},
    "price": {"money", "case"},
    "rate": {"money", "case", "day", "week", "month", "year", "period"},
    "time": {"day", "week", "month", "year", "period"},
    "share": {"percent", "year"},
}


def with_any_unit(names: str, measure: str) -> str:
    """A pattern for these names, with a unit of this measure before or after them."""
    words = "|".join(_WORDS[x] for x in sorted(_ALLOWED.get(measure, set()) - {"money", "percent"}))
    unit = f"((in|per)?({words}))?"
    return f"{unit}({names.replace(' ', '|')}){unit}"


class Unit(NamedTuple):
    words: frozenset[str] = frozenset()  # keys of _WORDS
    times: float = 1

    @property
    def time(self) -> str | None:
        return min(self.words & _ALLOWED["time"], default=None)

    def suits(self, measure: str) -> bool:
        return self.words <= _ALLOWED[measure] and len(self.words & _ALLOWED["time"]) < 2

    def factor(self, measure: str, period_days: float | None = None, pack: float = 1) -> float:
        """What one of it is in the plan's own terms."""
        factor = self.times * (1000 if "thousand" in self.words else 1)
        factor /= 100 if "percent" in self.words else 1
        if self.time in (*DAYS, "year") and period_days and measure != "share":
            year = 12 * DAYS["month"] if period_days % DAYS["month"] == 0 else 365
            factor *= (DAYS.get(self.time, year) / period_days) ** (1 if measure == "time" else -1)
        return factor * (pack if "case" in self.words else 1) ** (1 if measure == "count" else -1)


@lru_cache(1024)
def unit_in(text: str, only_known: bool = False) -> Unit:
    """`only_known` passes over other words, as in a heading outside its brackets."""
    if re.fullmatch(r"[1-9]\d*(\.\d+)?|0\.\d+", text):
        return Unit(times=float(text))
    if sized := re.fullmatch(rf"(?i)(?:{_WORDS['case']}) ?(?:of )?([1-9]\d*)", text):
        return Unit(times=int(sized[1]))
    if text == WORKDAYS:
        return Unit(frozenset({"day"}), 7 / 5)
    found, text = set(), re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    for word in re.findall(r"[^\W_]+|[%$€£¥￥₹]", text):
        known = {name for name, pattern in _WORDS.items() if re.fullmatch(pattern, word)}
        if only_known:
            found |= known if len(word) > 2 or not word.isalpha() else set()
        elif not re.fullmatch(_PLAIN, word):
            found |= known or {"other"}
    return Unit(frozenset(found))


def _stated(layout: Layout, column: int) -> str | None:
    given = layout.options.column_units or {}
    own = (x for x in given if column in columns_named(x, layout.table.header))
    return next((text_of(given[x]) for x in own), None)


def stated_unit(layout: Layout, column: int) -> Unit | None:
    """What the option `column_units` says of a column."""
    return None if (text := _stated(layout, column)) is None else unit_in(text)


def unit_columns(layout: Layout, column: int) -> list[int]:
    """The column that has each row's unit, if the option `column_units` names one."""
    text = _stated(layout, column) or ""
    return [n for n in layout.free() if text == layout.table.name_of(n)][:1]


def units_by_row(layout: Layout, column: int, measure: str) -> list[Unit]:
    for n in unit_columns(layout, column):
        return [unit_in(text_of(cell)) for cell in layout.table.cells[n]]
    return [unit_of(layout, column, measure)] * len(layout.table.cells)


def measure_named(cells: list[str]) -> str:
    """Time or a count, if these cells are units of it and some would need converting."""
    words = {word for cell in cells for word in unit_in(cell).words}
    if words and words <= _ALLOWED["time"]:
        return "time"
    is_sized = any(unit_in(cell).times != 1 and not cell.isdecimal() for cell in cells)
    return "count" if is_sized or words & _ALLOWED["count"] else ""


def unit_of(layout: Layout, column: int, measure: str) -> Unit:
    """By the options; or else by its heading and the row below that."""
    if stated := stated_unit(layout, column):
        return stated
    table = layout.table
    name, *brackets = re.split(r"[(\[](.*)[)\]]", text_of(table.header[column]))
    others = set(map(key_of, table.header.values()))  # as in Excel's Forecast(Sales)
    texts = [x for x in brackets if key_of(x) not in others - {""}]
    texts.append(text_of(table.units.get(column)))
    own = unit_in(re.sub(r"\d ?%", "", name), only_known=True).words  # 90% is a quantile's level
    own -= {"case"} if measure == "pack" else _ALLOWED["time"] if measure == "count" else set()
    return Unit(own | unit_in(" ".join(texts)).words)


def scale_of(layout: Layout, role: Role) -> float:
    """The units that each 1 in a forecast or in sales stands for.

    Whoever names the column says that it counts units, unless its heading has a multiple of them.
    """
    table, column = layout.table, layout.roles["mean"][0]
    stated = stated_unit(layout, column)
    unit = stated or (Unit() if layout.across else unit_of(layout, column, "count"))
    as_given = layout.in_unit(column, "units", "they count single units, as the stock does")
    title = " ".join(map(text_of, [*table.above.values(), *table.units.values()]))
    if not (stated or unit.words) and re.search(r"(?i)thousands|(?<![\d,.])000s|['’]000", title):
        thousands = layout.in_unit(column, "1000", "they count thousands")
        layout.ask_about(column, f"Does {quoted(title)} apply to it?", thousands, as_given)
    if unit.words - {"thousand"} and (stated or not layout.options.chosen.get(role.name)):
        example = as_typed("column_units", {table.name_of(column): 12})
        what = f"Does it count units? If each stands for 12 of them, say so with {example}."
        what = "Does it count units? Money cannot be planned." if "money" in unit.words else what
        layout.ask_about(column, what, as_given)
    return Unit(unit.words & {"thousand"}, unit.times).factor("count")
