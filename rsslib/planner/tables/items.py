"""Which item each record belongs to, and the first fault of each item."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from rsslib.planner.declaring import spelt
from rsslib.planner.tables.cells import Uncalculated, is_total, quoted, text_of, why_not
from rsslib.planner.tables.table import Array, Field


class Catalogue(NamedTuple):
    """The items of a forecast or of sales, as an item table has to know them."""

    items: pd.DataFrame  # a row for each: its name, and its keys if it has several
    headings: list[str]  # of the columns that named them in their own file
    period_days: float | None

    @property
    def keys(self) -> list[str]:
        return list(self.items.columns[1:])

    def with_keys(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with the keys, such as store and product, after the item that they make up."""
        if not self.keys:
            return table
        keyed, rest = table[["item"]].merge(self.items, "left", "item"), table.drop(columns="item")
        return keyed.rename(columns={name: f"{name} (key)" for name in rest}).join(rest)


class Items:
    def __init__(self, fields: list[Field], only: str = "", size: int = 0) -> None:
        """Read the items' keys. Without any, all `size` records are of the item called `only`."""
        codes: Array = np.zeros(size, int)
        parts: list[Array] = []  # for each key, its text in each distinct combination of keys
        for field in fields:
            texts = np.array([_name_in(cell) for cell in field.cells], dtype=object)
            if parts:
                codes, pairs = pd.factorize(codes * len(texts) + field.codes)
                parts = [*(part[pairs // len(texts)] for part in parts), texts[pairs % len(texts)]]
            else:
                codes, parts = field.codes, [texts]
        for field, part in zip(fields, parts, strict=True):
            for code in np.flatnonzero(part == ""):  # its records could be any item's
                if not any(is_total(other[code]) for other in parts):
                    record = int(np.argmax(codes == code))
                    raise ValueError(
                        f"{field.where(record)}: {why_not(field.cell(record), 'a name')} Every "
                        f"row needs its item. Pass {spelt('fill_down', True)} if that "
                        "is the one above."
                    )
        parts = parts or [np.array([only], dtype=object)]
        names = np.array(list(map(name_of, *parts)), dtype=object) if parts[1:] else parts[0]
        self.names, firsts, merged = np.unique(names, return_index=True, return_inverse=True)
        self.parts = [part[firsts] for part in parts]
        self.codes = merged.astype(np.int32)[codes]  # for each record, an index into the names
        self.in_use = np.ones(len(codes), bool)  # the records that are wanted, of sound items
        self.faults: dict[str, str] = {}

    def blame(self, bad: Array, field: Field, cause: str | Callable[[int], str]) -> None:
        """Drop each item that has a bad record in use, with the cause for its first one."""
        if len(records := np.flatnonzero(bad & self.in_use)):
            for record in np.sort(records[np.unique(self.codes[records], return_index=True)[1]]):
                why = cause if isinstance(cause, str) else cause(record)
                self.faults[self.names[self.codes[record]]] = f"{field.where(record)}: {why}"
            self.in_use &= ~self.any_of_item(bad)

    def blame_overlong_rows(self, field: Field) -> None:
        if rows := field.table.overlong:
            cause = "the row has more cells than the header. Quote any that holds "
            is_long = field.table.cells.index.isin(rows).repeat(field.per_row)
            self.blame(is_long, field, f"{cause}{field.table.separator!r}.")

    def any_of_item(self, flags: Array) -> Array:
        """For each record, whether any record in use of its item is flagged."""
        counts = np.bincount(self.codes[flags & self.in_use], minlength=len(self.names))
        return np.asarray((counts > 0)[self.codes])


def refuse(faults: dict[str, str]) -> None:
    """Raise the first few faults, if there are any."""
    if lines := [f"Item {quoted(name)}: {reason}" for name, reason in faults.items()]:
        others = [f"Other items with faults: {len(lines) - 5:,}."] if lines[5:] else []
        raise ValueError("\n".join(lines[:5] + others))


def name_of(*keys: str) -> str:
    """One name for several keys, such as "soap / North"."""
    return " / ".join(f'"{x}"' if "/" in x.split() else x for x in keys) if keys[1:] else keys[0]


def _name_in(cell: object) -> str:
    return "" if isinstance(cell, Uncalculated) else text_of(cell)
