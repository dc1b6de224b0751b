"""The items of a forecast or of sales, and which of them each row of a side table is for."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.questions import answer, ask
from rsslib.planner.tables import Source, load, names
from rsslib.planner.tables.cells import listed, loosely, text_of
from rsslib.planner.tables.columns import Items, has_numbers, name_of
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.schema import Layout, Role, columns_named, is_among, is_filled
from rsslib.planner.tables.table import Array, Row, Table


class Matched(NamedTuple):
    rows: dict[str, str]  # for each item that has rows, their name in the table
    strangers: list[str]  # the table's names that are no item's
    lacking: list[str]  # the keys that the table does not have, so that items share a row


class Catalogue(NamedTuple):
    items: pd.DataFrame  # a row for each: its name, and its keys if it has several
    headings: list[str]  # of the columns that named them in their own file
    period_days: float | None
    is_of_one_place: bool = False  # as when the rows of one store were chosen
    unplanned: tuple[str, ...] = ()  # further items, whose own rows have a fault

    @property
    def keys(self) -> list[str]:
        return list(self.items.columns[1:])

    def with_keys(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with the keys, such as store and product, after the item that they make up."""
        if not self.keys:
            return table
        keyed, rest = table[["item"]].merge(self.items, "left", "item"), table.drop(columns="item")
        return keyed.rename(columns={name: f"{name} (key)" for name in rest}).join(rest)

    def layout_of(
        self, source: Source, options: SideOptions, roles_in: Callable[[Row], Sequence[Role]]
    ) -> Layout:
        """A side table that may have these roles. Its item is in the columns that match best."""

        def key_columns(header: Row) -> list[int]:
            usual = [n for group in names.ITEM.groups_in(header, options) for n in group]
            places = [n for n in header if self.keys and is_among(names.PLACES, header[n])]
            return list(dict.fromkeys([*columns_named(self.headings, header), *usual, *places]))

        def score(row: Row) -> int:
            count = sum(bool(role.among(row, options)) for role in roles_in(row))
            return count + 1 if count and key_columns(row) else 0

        layout = Layout(table := load(source, options, score), options)
        layout.check_roles(["item", *(role.name for role in roles_in(table.header))])
        found = key_columns(table.header)
        taken = {n for role in roles_in(table.header) for n in role.among(table.header, options)}
        texts = [n for n in table.header if n not in taken and not has_numbers(table, n)]
        for columns in () if "item" in options.chosen else (found, texts):
            values = {n: map(text_of, table.distinct(n)[1]) for n in columns}
            if best := self._best_matches(values, table):
                layout.roles["item"] = list(best.values())
                return layout
        layout.need(names.ITEM, is_filled, found=found[:1])
        return layout

    def _best_matches(self, values: Mapping[int, Iterable[str]], table: Table) -> dict[str, int]:
        """For the items' whole names, or else for each key, the column that has most of them."""
        theirs, best = {n: set(map(loosely, x)) for n, x in values.items()}, dict[str, int]()
        alike = {key: columns_named(key, table.header) for key in self.keys}
        for key in ["item", *sorted(self.keys, key=lambda x: not alike[x])]:
            ours = set(map(loosely, self.items[key].unique()))
            if free := [n for n in theirs if n not in best.values() and ours & theirs[n]]:
                merits = {n: (n in alike.get(key, ()), len(ours & theirs[n])) for n in free}
                best[key] = max(free, key=merits.__getitem__)
            if "item" in best:
                break
        return best

    def items_in(self, layout: Layout, only: str = "") -> Items:
        """A side table's items, spelt as here if they differ only in case or leading zeros."""
        exact = {x for key in self.items for x in self.items[key].unique()} | {*self.unplanned}
        counts = Counter(map(loosely, exact))
        ours = {loose: name for name in exact if counts[loose := loosely(name)] == 1}

        def respell(names: Array, _: str) -> Array:
            return np.array([x if x in exact else ours.get(loosely(x), x) for x in names], object)

        return Items(layout.fields("item"), only, layout.per_row * len(layout.table.cells), respell)

    def match(self, layout: Layout, theirs: Items, options: SideOptions) -> Matched:
        table, columns = layout.table, layout.roles.get("item") or [0]
        values = dict(zip(columns, theirs.parts, strict=True))
        best = self._best_matches(values, table)
        best = best if len(best) == len(values) else {"item": 0}
        wanted = list(map(name_of, *(self.items[key] for key in best)))
        parts = [theirs.names] if "item" in best else [values[n] for n in best.values()]
        exact = dict(zip(map(name_of, *parts), theirs.names, strict=True))
        pairs = zip(self.items["item"], wanted, strict=True)
        rows = {item: exact[name] for item, name in pairs if name in exact}

        strangers = sorted({*theirs.names} - {*rows.values(), *self.unplanned})
        rowless = [item for item in self.items["item"] if item not in rows]
        if strangers and rowless and not options.extra_items:
            ask(
                table.name,
                f"It has {listed(strangers, 5)}, which the forecast or the sales lack, and no row "
                f"for {listed(rowless, 5)}. If those are the same items, make the names agree.",
                answer("they are different items", extra_items=True),
            )
        lacking = [key for key in self.keys if key not in best and "item" not in best]
        return Matched(rows, strangers, lacking)
