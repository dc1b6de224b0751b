"""Which columns of a table of sales hold the item, the date and the units sold.

A column gets a role only if its heading and its values fit, and no other column does as well.
Otherwise the table is refused once, with all that is unclear. No refusal suggests a column.
"""

import re
from itertools import permutations

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_typed
from rsslib.planner.tables.cells import MERGED, is_total, key_of, listed, text_of
from rsslib.planner.tables.columns import has_numbers, is_number, number_in
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.names import (
    NAMES,
    VAGUE,
    columns_for,
    is_among,
)
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field, Table

OUT_OF_STOCK = "(is|was)?(outofstock|stockout|stockedout|soldout|oos|unavailable)(flag)?"
FLAGS = f"(is|was)?instock(flag)? (is|was)?available availability {OUT_OF_STOCK}"
GROUPS = (
    ".*(group|category|department|division|family|class|season|format)(id|name|code)? kategorie"
)
_PLACES = "(store|shop|location|site|warehouse|branch|outlet|filiale)(id|no|nr|nbr|number|code)?"
_THING = "(lineitem|item|product|variant|article|artikel|seller)"
_CODES = f"{NAMES['item'][4]} {_THING}sku"
_TITLES = f"{_THING}(name|title|description|bezeichnung|service|variant)"
_SALE_DATE = "(order|purchase|sales?|invoice|transaction)(date|time|datetime)"
_ITEMS = (*NAMES["item"][:4], _CODES, _TITLES, "barcode ean upc gtin asin")  # the surest first
_SOLD = " ".join([*NAMES["sales"], VAGUE, "(order(ed)?|shipped|invoiced)(qty|quantity|units)"])
_OF = "(line|lineitem|item|product|order|ordered|sales?|sold|shipped|invoiced|billed|net|total)*"
COUNTS = f"{_OF}(qty|quantity|units|pieces|pcs){_OF} menge anzahl stück quantité cantidad"
COUNTS += " (bottle|item|piece|copie|ticket|case|pack)ssold"
CURRENCY = re.compile(r"[$€£¥]|\b(usd|eur|gbp|chf|cny|jpy)\b", re.IGNORECASE)
_SAMPLE_ROWS = 400


def is_place(heading: object) -> bool:
    return is_among(_PLACES, heading)


def stays_text(heading: object) -> bool:
    return is_among(" ".join([_PLACES, GROUPS, *_ITEMS]), heading)


def may_mean_money(heading: str) -> bool:
    """Whether a heading could stand for units or for money, as "sales" can."""
    is_value = re.search("sales|value|ventes|ventas", key_of(heading))
    is_count = re.search("qty|quantity|unit", heading.lower())
    return bool(CURRENCY.search(heading) or (is_value and not is_count))


class ColumnFinder:
    """Gives out the columns of one table, and keeps what stays unclear and what was assumed."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options, self.chosen = table, options, options.columns or {}
        taken = {n for role in self.chosen for n in self.named(role)}
        self.free = [n for n in table.header if n not in taken]
        self.unclear: dict[str, list[int]] = {}
        self.doubts: list[str] = []
        rows = table.cells.iloc[:: len(table.cells) // _SAMPLE_ROWS + 1].astype(object)
        self.rows = rows[~rows.iloc[:, :5].map(is_total).any(axis=1) | (len(rows) == 1)]

    def named(self, role: str) -> list[int]:
        return columns_for(role, self.table.header, self.options)

    def among(self, patterns: str) -> list[int]:
        return [n for n in self.free if is_among(patterns, self.table.header[n])]

    def one(self, role: str, found: list[int]) -> list[int]:
        if len(found) != 1:
            self.unclear[role] = found
            return []
        self.free = [n for n in self.free if n not in found]
        return found

    def is_wide(self) -> bool:
        labelled = [n for n in self.free if any_label(self.table.header[n])]
        if labelled[1:]:
            has_item = self.named("item") or self.among(_PLACES)
            is_long = self.named("period") and (self.among(_SOLD) or not has_item)
        else:
            is_long = self.named("period") or any(
                map(self._share_of_dates, {*self.free} - {*labelled})
            )
        return bool(labelled and not is_long and not self.chosen.get("sales"))

    # The date

    def period(self, is_totalled: bool) -> list[int]:
        named, first = self.named("period"), next(iter(self.table.header))
        if self.chosen.get("period"):
            return self.one("period", named)
        shares = {n: share for n in self.free if (share := self._share_of_dates(n)) > 0.5}
        dated = [n for n in shares if shares[n] == max(shares.values())]
        # A month's or a week's name is of no use for a total, beside the day itself.
        if named and not (is_totalled and dated and not any(map(self._has_dates, named))):
            return self.one("period", named)
        if dated[1:] and not all(self._days(n) == self._days(dated[0]) for n in dated):
            if dated[0] != first:
                return self.one(
                    "period", [n for n in self.among(_SALE_DATE) if n in dated] or dated
                )
            self._doubt("period", first, f"though {self._listed(dated[1:])} has dates too")
        if not dated and (self.table.is_unnamed(first) or self._has_dates(first)) and self.free[1:]:
            return self.one("period", [first])
        is_series = all(dtype.kind == "f" for dtype in self.table.cells.dtypes)
        if not dated and is_series and not self.table.header_row:
            return [0]  # a DataFrame's index
        return self.one("period", dated[:1])

    def _has_dates(self, column: int) -> bool:
        return 2 * sum(map(is_date, self.rows[column])) > len(self.rows)

    def _days(self, column: int) -> list[str]:
        labels = map(any_label, self.rows[column])
        return [str(x.value)[:10] if x and x.kind == "date" else "" for x in labels]

    def _share_of_dates(self, column: int) -> float:
        if has_numbers(self.table, column) and "dat" not in key_of(self.table.header[column]):
            return 0  # an invoice's number can pass for a date
        return float(np.mean([is_date(cell) for cell in self.rows[column]] or [False]))

    # The units

    def flags(self) -> list[int]:
        others = [n for n in self.free if n not in self.named("item") + self.among(_PLACES)]
        found = self.among(FLAGS) or self.among(_SOLD) or others * (len(others) == 1)
        return self.one("sales", found)

    def units(self) -> list[int]:
        if self.chosen.get("sales"):
            return self.one("sales", self.named("sales"))
        numeric = {n: x for n in self.free if not np.isnan(x := self._numbers(n)).all()}
        usual, counts = ([n for n in self.among(x) if n in numeric] for x in (_SOLD, COUNTS))
        found = [n for n in sorted({*usual, *counts}) if not self._is_money(n, counts, numeric)]
        if not usual and not counts:
            is_nixtla = "ds" in map(key_of, self.table.header.values())
            others = [n for n in numeric if is_nixtla and n not in self.named("item")]
            found = self.among(_SOLD) or self.named("mean") or others * (len(others) == 1)
        return self.one("sales", found)

    def _numbers(self, column: int) -> Array:
        cells = self.rows[column]
        mark = self.options.decimal or ".,"[self.table.separator == ";"]
        return np.array([number_in(cell, mark) if is_number(cell) else np.nan for cell in cells])

    def _is_money(self, column: int, counts: list[int], numeric: dict[int, Array]) -> bool:
        """Whether it has cents beside a count that has none, or is some column times a price."""
        if not may_mean_money(self.table.heading(column)):
            return False
        values, heading = numeric[column], self.table.heading(column)
        counts = [n for n in counts if n != column and _are_zero_alike(values, numeric[n])]
        if any(not has_cents(numeric[n]) for n in counts) and has_cents(values):
            return True
        prices = [n for n in numeric if re.search("price|preis|rate", key_of(self.table.header[n]))]
        return bool(counts and CURRENCY.search(heading)) or any(
            np.mean(np.isclose(values, numeric[n] * numeric[price], 0.01) & (values != 0)) > 0.5
            for n, price in permutations(numeric.keys() - {column}, 2)
            if price in prices and np.any(numeric[price] > 1)
        )

    # The item

    def items(self, period: list[int]) -> list[int]:
        """The product's column and the places', if there are any."""
        if "item" in self.chosen:
            found, is_list = self.named("item"), isinstance(self.chosen["item"], list | tuple)
            return found if is_list or not found else self.one("item", found)
        ranks = [[n for n in self.among(x) if self._recurs(n, period)] for x in _ITEMS]
        ranks[:2] = map(self.among, _ITEMS[:2])  # which say for sure what they are
        whole = [[n for n in rank if self._is_whole(n, period)] for rank in ranks]
        codes, bare = [*ranks[0], *ranks[1], *ranks[4]], self.among("id code name series")
        if codes or whole[5]:  # a bare "name" may be a customer's, unless it says the same
            surer = (codes + whole[5])[0]
            whole = [[n for n in x if n not in bare or self._match(n, surer)] for x in whole]
        best = next(filter(None, whole), []) or (codes or next(filter(None, ranks), []))[:1]
        if whole[4] and best[0] not in codes and not self._match(best[0], whole[4][0]):
            if not whole[4][1:]:  # a description may change where the code does not
                self._doubt("item", whole[4][0], f"since {self._listed(best)} is not one for each")
            best = whole[4]
        if best and all(self._match(best[0], n) for n in best[1:]):
            best = best[:1]
            gappy = [n for n in codes if self.table.sample(n) and not self._is_whole(n, period)]
            if gappy and best[0] not in gappy:
                self._doubt("item", best[0], f"since {self._listed(gappy)} has empty cells")
        places = [n for n in self.among(_PLACES) if self._is_whole(n, period)]
        return sorted({*(self.one("item", best) if best else ()), *places})

    def _recurs(self, column: int, period: list[int]) -> bool:
        """False for the numbers of rows or of receipts, none of which has two dates."""
        if not any(period) or len(self.table.distinct(period[0])[1]) < 3:
            return True
        dates, (codes, cells) = self.table.distinct(period[0])[0], self.table.distinct(column)
        is_named = np.array([bool(text_of(cell)) for cell in cells])[codes]
        spread = pd.Series(dates[is_named]).groupby(codes[is_named]).nunique()
        return bool((spread > 1).any()) or self.options.fill_down or MERGED in cells

    def _is_whole(self, column: int, period: list[int]) -> bool:
        """Whether every row with a date has a value."""
        is_empty = Field.of(self.table, [column]).holds(
            lambda x: not text_of(x) and x is not MERGED
        )
        if self.options.fill_down or not is_empty.any():
            return True
        rows = self.table.cells[is_empty].head(_SAMPLE_ROWS).astype(object)
        rows = rows[~rows.map(is_total).any(axis=1)]
        needing = rows[period].map(any_label) if any(period) else rows.map(is_number)
        return not needing.astype(bool).any(axis=None)

    def _match(self, first: int, second: int) -> bool:
        """Whether two columns tell the same items apart."""
        distinct = {n: self.table.distinct(n) for n in (first, second)}
        texts = {
            n: pd.factorize(np.array(list(map(text_of, x))))[0] for n, (_, x) in distinct.items()
        }
        pairs = pd.DataFrame({n: texts[n][codes] for n, (codes, _) in distinct.items()})
        return bool((pairs.nunique() == len(pairs.drop_duplicates())).all())

    def _listed(self, columns: list[int]) -> str:
        return listed(map(self.table.heading, columns))

    def _doubt(self, role: str, column: int, reason: str) -> None:
        taken = f"{self._listed([column])} is taken for the {role}, {reason}"
        self.doubts.append(
            f"{taken}. To change that, pass {as_typed('columns', {role: 'HEADING'})}"
        )


def _are_zero_alike(first: Array, second: Array) -> bool:
    """Units and their value are 0 in the same rows. Any other count is of something else."""
    return bool(np.mean((np.nan_to_num(first) == 0) == (np.nan_to_num(second) == 0)) > 0.8)


def has_cents(values: Array) -> bool:
    return bool(np.any(abs(values - values.round()) > 1e-6))
