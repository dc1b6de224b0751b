"""What the values of a column without a role say about the rows.

A column is harmless if it follows from the item or the date, or is an identifier, a price or free
text. It could matter if it splits an item's rows into a few kinds, or could be the item.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.tables import names
from rsslib.planner.tables.cells import key_of, text_of
from rsslib.planner.tables.columns import Items, is_number
from rsslib.planner.tables.dates import is_date
from rsslib.planner.tables.rows import FEW, plain
from rsslib.planner.tables.schema import Layout, is_among
from rsslib.planner.tables.table import Array, varies

_MANY = 100  # values, beyond which none is looked at by itself
_NO = "0 n f no false nein falsch non faux none"
_YES = "1 y t x yes true ja wahr oui vrai"
_AMOUNT = re.compile(r"[-(]?[$€£¥]?-?\d[\d.,' ]*\)? ?[^\d\s]*")
_WORD_FORMS = "(wc|fully|order|sales|stock|customer|goods)?({})"
_WORD_FORMS += "(l?ed|d|s|n|ment|ments|l?ation|iert|note|memo|order|in|out)?"
_NO_ALARM = "purchase.* estimated.* credit(card|limit|terms).* .*able"  # as headings


class RowKind(NamedTuple):
    noun: str  # for a row that counts, such as "a sale"
    alarms: str = "$^"  # the words that call a row something else
    in_force: str = ""  # in a list, the statuses of a row that counts
    statuses: str = names.STATUS  # and the headings that they stand under
    may_repeat: bool = False  # whether an item has several rows


class Rows:
    """The rows in use, each with its item and, where it has one, its date and its quantity."""

    def __init__(
        self, layout: Layout, items: Items, slots: Array | None = None, values: Array | None = None
    ) -> None:
        size, self.layout = layout.per_row, layout
        self.in_use = items.in_use.reshape(-1, size).sum(axis=1) > 0
        self.items = items.codes[::size] * (layout.across != "item")
        self.dates = None if slots is None or layout.across == "period" else slots[::size].clip(0)
        self.units = None if values is None else np.nansum(values.reshape(-1, size), axis=1)


class Column:
    """One column in some of the rows. `kinds` are its distinct values, or the first thousand."""

    def __init__(self, rows: Rows, number: int, only: Array | bool = True) -> None:
        self.rows, self.layout, self.number, table = rows, rows.layout, number, rows.layout.table
        self.name, self.heading = table.name_of(number), table.header[number]
        self.at, (codes, cells) = np.flatnonzero(rows.in_use & only), table.distinct(number)
        self.codes, used = codes, np.arange(len(cells))
        if len(self.at) < len(codes):
            self.codes, used = pd.factorize(codes[self.at])
        if len(used) <= _MANY:  # then Paid and PAID are one kind
            same, _ = pd.factorize(np.array([plain(cell) for cell in cells[used]], object))
            self.codes, used = same[self.codes], used[np.unique(same, return_index=True)[1]]
        self.kinds = [text_of(cell) for cell in cells[used[: 10 * _MANY]]]
        self.counts, self.filled = np.bincount(self.codes), list(filter(None, self.kinds))
        self.is_numeric = bool(self.filled) and all(map(is_number, self.filled))
        self.has_dates = all(map(is_date, self.filled)) and not self.is_numeric
        self.has_amounts = 2 * sum(bool(_AMOUNT.fullmatch(x)) for x in self.filled) > len(
            self.filled
        )
        self.is_yes_or_no = self.has_only(f"{_YES} {_NO}") and bool(self.filled)

    def is_called(self, patterns: str) -> bool:
        return is_among(patterns, self.heading)

    def has_only(self, patterns: str) -> bool:
        return all(
            re.fullmatch(patterns.replace(" ", "|"), plain(x).replace(" ", "")) for x in self.filled
        )

    def varies_within(self, groups: Array | None) -> bool:
        return groups is not None and varies(self.codes, groups[self.at])

    def alarming(self, words: str) -> list[str]:
        """The values that say that a row does not count, as "Cancelled" does, or 1 under it."""
        if re.search(words, key_of(self.heading)) and not self.is_called(_NO_ALARM):
            return [kind for kind in self.filled if not is_among(_NO, plain(kind))]
        if len(self.kinds) > _MANY or self.is_called(names.GROUPS) or names.is_item(self.heading):
            return []
        return [kind for kind in self.kinds if is_among(_WORD_FORMS.format(words), kind)]

    def is_a_price(self) -> bool:
        return self.has_amounts and self.is_called(names.MONEY) and not self.is_called(names.KIND)

    def splits_items(self, could_be_the_item: bool = False) -> bool:
        """Whether it divides an item's rows into kinds, or into further items."""
        dates, is_few = self.rows.dates, len(self.kinds) <= FEW
        if not self.varies_within(self.rows.items) or self._only_describes():
            return False
        if self.is_called(f"{names.KIND} {names.FACTORS} {names.VARIANTS}"):
            return True
        # It follows from the date only if dates have rows enough to show that.
        shows_it = dates is not None and len(self.at) >= 2 * len(pd.unique(dates[self.at]))
        is_few &= not shows_it or self.varies_within(dates)
        if self.is_numeric:
            is_code = could_be_the_item and self.varies_within(dates)
            return self.has_only(r"-?\d+") and (is_code or (is_few and self.counts.mean() >= 2))
        return could_be_the_item or (is_few and not names.is_item(self.heading))

    def _only_describes(self) -> bool:
        """Whether it is a price, a date or a part of one, free text, or an identifier."""
        are_remarks = all(" " in x and self.counts[n] == 1 for n, x in enumerate(self.kinds) if x)
        if self.has_dates or self.is_a_price() or ("" in self.kinds and are_remarks):
            return True
        if self.is_called(f"{names.CALENDAR} {names.LINE_NUMBERS} {names.REMARKS}"):
            return True
        if self.rows.dates is None:
            return self.counts.max() == 1 and self.has_only(r".*\d.*")
        dates = self.rows.dates[self.at]  # a receipt's number belongs to one date
        return self.counts.max() == 1 or (
            len(pd.unique(dates)) > 2 and not varies(dates, self.codes)
        )
