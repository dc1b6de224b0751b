"""Account for the columns that have no role, by their values. One that could matter is a question.

A column is harmless if it follows from the item or the date, or is an identifier, a price or free
text. It could matter if it splits an item's rows into a few kinds, or could be the item.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rsslib.planner.declaring import as_list
from rsslib.planner.questions import Answer, Finding, Questions, answer
from rsslib.planner.tables import names
from rsslib.planner.tables.cells import key_of, listed, quoted, text_of
from rsslib.planner.tables.columns import Items, is_number, number_in
from rsslib.planner.tables.dates import is_date
from rsslib.planner.tables.rows import FEW, plain
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Array, varies

_YES_OR_NO = "0 1 y n x t f yes no true false ja nein wahr falsch oui non vrai faux"
_NO = "0 n f no false nein falsch non faux none"
_OF_OTHER_THINGS = "purchase.* estimated.* credit(card|limit|terms).*"  # as headings
_ONE_BY_ONE = 6  # values, of which each is offered as the only one that counts
_MANY = 100  # values, beyond which none is looked at by itself
_AROUND = "(wc|fully|order|sales|stock|customer|goods)?({})"
_AROUND += "(l?ed|d|s|n|ment|ments|l?ation|iert|note|memo|order|in|out)?"


@dataclass(frozen=True)
class Rows:
    """The rows that count, as each column is judged against them."""

    layout: Layout
    noun: str  # what a row that counts is, such as "a sale"
    alarms: str  # the words that call a row something else
    in_use: Array
    items: Array  # each row's index among the items
    dates: Array | None = None  # and among the dates
    quantities: Array | None = None

    @classmethod
    def of(
        cls,
        layout: Layout,
        noun: str,
        alarms: str,
        items: Items,
        slots: Array,
        values: Array | None = None,
    ) -> "Rows":
        """From records, of which a row has several if the periods or the items run across."""
        size = layout.per_row
        codes = items.codes[::size] * (layout.across != "item")
        dates = None if layout.across == "period" else np.maximum(slots[::size], 0)
        totals = None if values is None else np.nansum(values.reshape(-1, size), axis=1)
        return cls(
            layout,
            noun,
            alarms,
            items.in_use.reshape(-1, size).sum(axis=1) > 0,
            codes,
            dates,
            totals,
        )


class Column:
    """One column's values, in some of the rows."""

    def __init__(self, rows: Rows, column: int, only: Array | bool = True) -> None:
        self.rows, self.column, self.table = rows, column, rows.layout.table
        self.name, self.heading = self.table.name_of(column), self.table.header[column]
        self.at = np.flatnonzero(rows.in_use & only)

    @cached_property
    def _kinds(self) -> tuple[Array, list[str]]:
        codes, cells = self.table.distinct(self.column)
        codes, used = pd.factorize(codes[self.at])
        texts = [text_of(cell) for cell in cells[used[: 10 * _MANY]]]
        if len(used) > _MANY:
            return codes, texts
        same, _ = pd.factorize(np.array([plain(cell) for cell in cells[used]], object))
        return same[codes], [texts[n] for n in np.unique(same, return_index=True)[1]]

    @property
    def codes(self) -> Array:
        return self._kinds[0]

    @property
    def kinds(self) -> list[str]:
        """Its distinct values in these rows, or the first thousand."""
        return self._kinds[1]

    @cached_property
    def filled(self) -> list[str]:
        return [kind for kind in self.kinds if kind]

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.filled) and all(map(is_number, self.filled))

    @property
    def is_yes_or_no(self) -> bool:
        return bool(self.filled) and all(is_among(_YES_OR_NO, plain(x)) for x in self.filled)

    def is_called(self, patterns: str) -> bool:
        return is_among(patterns, self.heading)

    def varies_within(self, groups: Array | None) -> bool:
        return groups is not None and varies(self.codes, groups[self.at])

    @cached_property
    def alarming(self) -> list[str]:
        """The values that say that a row does not count, as "Cancelled" does, or 1 under it."""
        if re.search(self.rows.alarms, key_of(self.heading)) and not self.is_called(
            _OF_OTHER_THINGS
        ):
            return [kind for kind in self.filled if not is_among(_NO, plain(kind))]
        if len(self.kinds) > _MANY or self.is_called(names.GROUPS) or names.is_item(self.heading):
            return []
        return [kind for kind in self.kinds if is_among(_AROUND.format(self.rows.alarms), kind)]

    @property
    def is_a_price(self) -> bool:
        return self.is_called(names.MONEY) and all(re.search(r"\d", x) for x in self.filled)

    @property
    def is_free_text(self) -> bool:
        counts = np.bincount(self.codes)
        are_remarks = all(" " in x and counts[n] == 1 for n, x in enumerate(self.kinds) if x)
        return self.is_called(names.REMARKS) or ("" in self.kinds and are_remarks)

    def splits_items(self, could_be_the_item: bool) -> bool:
        """Whether it divides an item's rows into kinds or into further items."""
        rows, dates = self.rows, self.rows.dates
        if self.is_called(names.CALENDAR) or self.is_called(names.LINE_NUMBERS):
            return False
        if not self.varies_within(rows.items) or self.is_a_price or self.is_free_text:
            return False
        has_dates = dates is not None and len(pd.unique(dates[self.at])) > 2
        if len(self.at) == self.codes.max() + 1 or all(map(is_date, self.filled)):
            return dates is None and not all(re.search(r"\d", kind) for kind in self.filled)
        if dates is not None and has_dates and not varies(dates[self.at], self.codes):
            return False  # each value belongs to one date, as a receipt's number does
        if self.is_numeric and not self.is_called(names.FACTORS):
            are_whole = all(number_in(kind.replace(",", "."), ".") % 1 == 0 for kind in self.filled)
            is_code = could_be_the_item and self.varies_within(dates)
            return are_whole and (len(self.kinds) <= min(FEW, len(self.at) / 2) or is_code)
        if could_be_the_item or self.is_called(names.VARIANTS):
            return True
        shows_it = dates is not None and len(self.at) >= 2 * len(pd.unique(dates[self.at]))
        follows_the_date = shows_it and not self.varies_within(dates)
        return len(self.kinds) <= FEW and not follows_the_date and not names.is_item(self.heading)

    def evidence(self) -> str:
        """Its commonest values, each with its rows and their total."""
        counts, quantities = np.bincount(self.codes)[: len(self.kinds)], self.rows.quantities
        parts = []
        for n in np.argsort(-counts, kind="stable")[:FEW]:
            part = f"{_shown(self.kinds[n])} in {counts[n]:,} row{'s' * int(counts[n] > 1)}"
            if quantities is not None:
                part += f" ({np.nansum(quantities[self.at[self.codes == n]]):,.0f} units)"
            parts.append(part)
        return f"It has {', '.join(parts)}{', and others' * (len(counts) > FEW)}."

    def ignoring(self) -> Answer:
        return self.rows.layout.ignoring(self.column, f"every row is {self.rows.noun} all the same")

    def choices(self, may_return: bool = False) -> list[Answer]:
        """Answers that sort its values. What the words themselves suggest comes first."""
        odd, kinds = self.alarming, self.kinds
        if len(odd) > FEW or (odd and all(map(is_date, odd))):
            rest = [kind for kind in kinds if kind not in odd]
            sorting = {"keep_rows": rest} if any(rest) else {"drop_rows": ["*"]}
            meaning = f"only a row with {' or '.join(map(_shown, rest))} is {self.rows.noun}"
            return [answer(meaning, **self._by_name(sorting))] if rest else []
        usual = [kind for kind in kinds if kind not in odd]
        back = [
            x for x in odd if may_return and re.search(names.RETURNS, key_of(f"{x} {self.name}"))
        ]
        sortings = [(usual, back), (usual, [])] if odd else []
        commonest = [kinds[n] for n in np.argsort(-np.bincount(self.codes)[: len(kinds)])]
        if 1 < len(usual) <= _ONE_BY_ONE:
            sortings += [([kind], back) for kind in commonest if kind in usual]
        found = (self._sorted(kept, returned) for kept, returned in sortings)
        return list({one.meaning: one for one in found}.values())

    def _sorted(self, kept: list[str], returned: list[str]) -> Answer:
        dropped = [kind for kind in self.kinds if kind not in kept + returned]
        kept = kept * (len(self.kinds) <= FEW)
        sorting = {"keep_rows": kept, "return_rows": returned, "drop_rows": dropped}
        meanings = f"is {self.rows.noun}", "is a return, to take off", "does not count"
        said = zip(sorting.values(), meanings, strict=True)
        meaning = ", and ".join(f"{' or '.join(map(_shown, x))} {verb}" for x, verb in said if x)
        return answer(meaning, **self._by_name(sorting))

    def _by_name(self, sorting: Mapping[str, list[str]]) -> dict[str, object]:
        return {option: {self.name: kinds} for option, kinds in sorting.items() if kinds}

    def splitting(self) -> Answer:
        return answer(f"each of {listed(self.filled, 3)} is an item apart", split_by=[self.name])

    def question(self, what: str, *answers: Answer) -> Finding:
        where = f"{self.table.name}, column {quoted(self.name)}"
        return Finding(where, f"{what} {self.evidence()}", answers)


def account(
    rows: Rows,
    unlisted: Mapping[int, Array],
    judge: Callable[[Column], Finding | None],
    settled: Mapping[int, Array] | None = None,
) -> None:
    """Ask what `judge` finds in each column without a role, and about any `unlisted` kinds of row.

    `settled` has, by column, the rows whose meaning is known.
    """
    layout, settled = rows.layout, settled or {}
    ignored = columns_named(as_list(layout.options.ignore_columns), layout.table.header)
    others = (*layout.roles.get("rows", ()), *layout.roles.get("group", ()), *settled)
    found = []
    for n in sorted({*layout.free(), *others} - layout.rivals - {*ignored}):
        column = Column(rows, n, unlisted.get(n, True) & ~np.asarray(settled.get(n, False)))
        if n in unlisted and len(column.at):
            kept = answer(f"each is {rows.noun}", keep_rows={column.name: column.kinds})
            dropped = answer("none of them counts", drop_rows={column.name: column.kinds})
            found.append(column.question("No option says what these rows are.", kept, dropped))
        elif len(column.at) and (finding := judge(column)):
            found.append(finding)
    if found:
        raise Questions(found)


def in_a_list(
    column: Column, in_force: str, naming: Callable[[Column], Iterable[Answer]]
) -> Finding | None:
    """The judge of an item table and of open orders, where any number or yes/no could matter.

    `in_force` are the statuses of a row that counts. `naming` offers the column's possible roles.
    """
    if names.is_item(column.heading) and not column.varies_within(column.rows.items):
        return None
    if {*map(plain, column.filled)} == {"0"} and not column.is_called(
        f"(is)?({in_force.replace(' ', '|')})"
    ):
        return None
    is_a_status = column.is_called(names.STATUS) and not all(
        is_among(in_force, kind) for kind in column.filled
    )
    if column.alarming or column.is_yes_or_no or is_a_status or (
        not column.is_numeric and column.splits_items(could_be_the_item=False)
    ):  # fmt: skip
        choices = column.choices()
        first, later = (choices, []) if column.alarming else ([], choices)
        answers = *first, column.ignoring(), *later, *naming(column)
        return column.question(f"Is every row {column.rows.noun}?", *answers)
    counts = all(re.fullmatch(r"\D?-?[\d.,' ]+ ?[^\d\s]*", kind) for kind in column.filled)
    is_label = column.is_called(f"{names.IDENTIFIERS} {names.PRICES} {names.CALENDAR}")
    if column.filled and counts and not is_label and not all(map(is_date, column.filled)):
        ignoring = column.rows.layout.ignoring(column.column)
        return column.question("What do these numbers mean?", ignoring, *naming(column))
    return None


def _shown(kind: str) -> str:
    return quoted(kind) if kind else "an empty cell"
