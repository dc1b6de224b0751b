"""The items of a forecast or of sales, and which of them each row of a side table is for."""

from collections import Counter, defaultdict
from typing import NamedTuple

import pandas as pd

from rsslib.planner.questions import answer, ask
from rsslib.planner.tables import names
from rsslib.planner.tables.cells import key_of, listed, loosely, text_of
from rsslib.planner.tables.columns import Items, name_of
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.schema import Layout, columns_named, is_among
from rsslib.planner.tables.table import Row


class Matched(NamedTuple):
    rows: dict[str, str]  # for each item that has rows, their name in the table
    strangers: list[str]  # the table's names that are no item's
    lacking: list[str]  # the keys that the table does not have, so that items share a row


class Catalogue(NamedTuple):
    items: pd.DataFrame  # a row for each: its name, and its keys if it has several
    headings: list[str]  # of the columns that named them in their own file
    period_days: float | None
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

    def key_columns(self, header: Row, options: SideOptions) -> list[int]:
        """The columns of a side table that could name these items."""
        if "item" in options.chosen:
            return names.ITEM.among(header, options)
        usual = [n for group in names.ITEM.groups_in(header, options) for n in group]
        places = [n for n in header if self.keys and is_among(names.PLACES, header[n])]
        return list(dict.fromkeys([*columns_named(self.headings, header), *usual, *places]))

    def take_keys(self, layout: Layout, options: SideOptions) -> None:
        """Give the role of the item to the columns whose values match these items best."""
        table, found = layout.table, self.key_columns(layout.table.header, options)
        if "item" in options.chosen or not found[1:]:
            layout.take(names.ITEM, found=found, needed=True)
            return
        values = {n: set(map(text_of, table.distinct(n)[1])) for n in found}
        best = self._best_matches(values, {n: table.header[n] for n in found})
        layout.roles["item"] = list(best.values()) or found[:1]

    def _best_matches(self, values: dict[int, set[str]], headings: Row) -> dict[str, int]:
        """For the items' whole names, or else for each key, the column that has most of them."""
        loose, best = {n: set(map(loosely, x)) for n, x in values.items()}, dict[str, int]()
        for key in sorted(
            map(str, self.items),
            key=lambda x: (x != "item", key_of(x) not in map(key_of, headings.values())),
        ):
            ours = set(map(loosely, self.items[key].unique()))
            merits = {
                n: (key != "item" and key_of(headings[n]) == key_of(key), len(ours & loose[n]))
                for n in values
                if n not in best.values() and ours & loose[n]
            }
            best |= {key: max(merits, key=merits.__getitem__)} if merits else {}
            if "item" in best:
                break
        return best

    def match(self, layout: Layout, theirs: Items, options: SideOptions) -> Matched:
        """Names match whatever their case and leading zeros, if that is the only way to match."""
        table, values = layout.table, dict(enumerate(map(set, theirs.parts)))
        columns = layout.roles.get("item") or [0]
        best = self._best_matches(values, {n: table.header.get(columns[n]) for n in values})
        if len(best) < len(values):
            best = {"item": 0}
        wanted = list(map(name_of, *(self.items[key] for key in best)))
        parts = [theirs.names] if "item" in best else [theirs.parts[n] for n in best.values()]
        exact = dict(zip(map(name_of, *parts), theirs.names, strict=True))
        alike, ours = defaultdict(list), Counter(map(loosely, {*wanted} - exact.keys()))
        for name in exact.keys() - wanted:
            alike[loosely(name)].append(exact[name])
        only = {x: found[0] for x, found in alike.items() if len(found) == ours[x] == 1}
        pairs = zip(self.items["item"], wanted, strict=True)
        rows = {x: row for x, name in pairs if (row := exact.get(name) or only.get(loosely(name)))}

        strangers = sorted({*theirs.names} - {*rows.values(), *self.unplanned})
        rowless = [item for item in self.items["item"] if item not in rows]
        if strangers and rowless and not options.extra_items:
            ask(
                table.name,
                f"It has {listed(strangers, 5)}, which the forecast or the sales lack, and no row "
                f"for {listed(rowless, 5)}. If those are the same items, make the names agree.",
                answer("they are different items", extra_items=True),
            )
        return Matched(
            rows, strangers, [] if "item" in best else [x for x in self.keys if x not in best]
        )
