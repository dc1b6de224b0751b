"""Which item each record belongs to, and the first fault of each item."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rsslib.forecast.cells import Uncalculated, is_total, quoted, text_of, why_not
from rsslib.forecast.grid import Array, Field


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
                        "row needs its item. Pass fill_down=True if that is the one above."
                    )
        parts = parts or [np.array([only], dtype=object)]
        names = np.array(list(map(name_of, *parts)), dtype=object) if parts[1:] else parts[0]
        self.names, firsts, merged = np.unique(names, return_index=True, return_inverse=True)
        self.parts = [part[firsts] for part in parts]
        self.codes = merged.astype(np.int32)[codes]  # for each record, an index into the names
        self.live = np.ones(len(codes), bool)  # the records that are wanted, of sound items
        self.faults: dict[str, str] = {}

    def blame(self, bad: Array, field: Field, cause: str | Callable[[int], str]) -> None:
        """Give each item with a bad live record the cause for its first one, and drop the item."""
        if len(records := np.flatnonzero(bad & self.live)):
            for record in np.sort(records[np.unique(self.codes[records], return_index=True)[1]]):
                why = cause if isinstance(cause, str) else cause(record)
                self.faults[self.names[self.codes[record]]] = f"{field.where(record)}: {why}"
            self.live &= ~self.any_of_item(bad)

    def blame_overlong_rows(self, field: Field) -> None:
        if rows := field.grid.overlong:
            cause = "the row has more cells than the header. Quote any that holds "
            is_long = field.grid.cells.index.isin(rows).repeat(field.per_row)
            self.blame(is_long, field, f"{cause}{field.grid.separator!r}.")

    def any_of_item(self, flags: Array) -> Array:
        """For each record, whether any live record of its item is flagged."""
        counts = np.bincount(self.codes[flags & self.live], minlength=len(self.names))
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
