"""The choices that settle whatever a file leaves open. The manual documents them."""

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real

ROLES = ("item", "period", "mean", "sd", "variance", "cv", "lower", "upper", "sales")


@dataclass(frozen=True, kw_only=True)
class Options:
    sheet: str | int | None = None
    header_row: int | None = None
    columns: Mapping[str, object] | None = None
    items_across: bool = False
    item: str | None = None
    model: str | None = None
    level: float | None = None
    first_period: str | int | date | None = None
    ragged: bool = False
    fill_down: bool = False
    cv: float | None = None
    negative_as_zero: bool = False
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        row, columns = self.header_row, self.columns
        rules = {
            "sheet": (isinstance(self.sheet, str | Integral), "a name, or a position from 1"),
            "header_row": (isinstance(row, Integral) and row >= 1, "a row number from 1"),
            "columns": (
                isinstance(columns, Mapping) and set(columns) <= set(ROLES),
                f"a dict with keys among {', '.join(ROLES)}",
            ),
            "item": (isinstance(self.item, str) and self.item.strip(), "a name in quotes"),
            "level": (_within(self.level, 1, 100), "a percentage such as 80 or 95"),
            "cv": (_within(self.cv, 0, math.inf), "a number that is 0 or more, such as 0.2"),
            "encoding": (_is_encoding(self.encoding), "an encoding such as 'cp1252' or 'gbk'"),
            "decimal": (self.decimal in (".", ","), "'.' or ','"),
        }
        for flag in ("items_across", "ragged", "fill_down", "negative_as_zero", "day_first"):
            rules[flag] = (getattr(self, flag) in (True, False), "True or False")
        for name, (holds, wanted) in rules.items():
            if (value := getattr(self, name)) is not None and not holds:
                raise ValueError(f"{name} must be {wanted}, not {value!r}.")

    def naming(self, **roles: object) -> str:
        """The option that names these columns too, ready to copy."""
        return f"columns={dict(self.columns or {}) | roles!r}"


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) < high


def _is_encoding(name: object) -> bool:
    try:
        return isinstance(codecs.decode(b"", str(name)), str)
    except (LookupError, TypeError):
        return False
