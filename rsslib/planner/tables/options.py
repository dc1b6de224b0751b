"""The choices that settle whatever a file leaves open. The manual documents them."""

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real

from rsslib.planner.declaring import anything, as_typed, check_fields, must_be, option

ROLES = ("item", "period", "mean", "sd", "variance", "cv", "lower", "upper", "sales", "group")
Values = Mapping[str, object] | None  # for each heading, a value or a list of them


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) < high


def _is_encoding(name: object) -> bool:
    try:
        return isinstance(codecs.decode(b"", str(name)), str)
    except (LookupError, TypeError):
        return False


_sheet = must_be("a name, or a position from 1", lambda x: isinstance(x, str | Integral))
_row = must_be("a row number from 1", lambda x: isinstance(x, Integral) and int(x) >= 1)
_roles = must_be(
    f"a dict with keys among {', '.join(ROLES)}",
    lambda x: isinstance(x, Mapping) and set(x) <= set(ROLES),
)
_values = must_be("a dict such as {'status': 'Shipped'}", lambda x: isinstance(x, Mapping))
_encoding = must_be("an encoding such as 'cp1252' or 'gbk'", _is_encoding)
_mark = must_be("'.' or ','", lambda x: x in (".", ","))
_truth = must_be("True or False", lambda x: x in (True, False))
_name = must_be("a name in quotes", lambda x: isinstance(x, str) and x.strip())
_level = must_be("a percentage such as 80 or 95", lambda x: _within(x, 1, 100))
_cv = must_be("a number that is 0 or more, such as 0.2", lambda x: _within(x, 0, math.inf))


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    sheet: str | int | None = option(None, _sheet, help="a sheet's name, or its position from 1")
    header_row: int | None = option(None, _row, help="the row that has the column names")
    columns: Mapping[str, object] | None = option(
        None, _roles, help="ROLE=HEADING, as in mean=Plan; repeat item= for several keys"
    )
    encoding: str | None = option(None, _encoding, help="of a text file, such as cp1250")
    decimal: str | None = option(None, _mark, help="the decimal mark: . or ,")


@dataclass(frozen=True, kw_only=True)
class TableOptions(FileOptions):
    """Those for any table of items and periods."""

    items_across: bool = option(False, _truth, help="each row is a period, and each column an item")
    item: str | None = option(None, _name, help="the name of the only item, if no column has it")
    first_period: str | int | date | None = option(None, anything, help="leave out earlier periods")
    last_period: str | int | date | None = option(None, anything, help="leave out later periods")
    ignore_columns: object = option(None, anything, help="the headings of columns to pass over")
    keep_rows: Values = option(None, _values, help="HEADING=VALUE: read only such rows")
    drop_rows: Values = option(None, _values, help="HEADING=VALUE: leave out such rows")
    fill_down: bool = option(False, _truth, help="an empty item cell means the item above")
    day_first: bool | None = option(None, _truth, help="01/02/2027 is 1 February")


@dataclass(frozen=True, kw_only=True)
class Options(TableOptions):
    """All of them, as a forecast has."""

    negative_as_zero: bool = option(False, _truth, help="read a negative quantity as 0")
    cv: float | None = option(None, _cv, help="the sd as a share of the mean, if there is no sd")
    model: str | None = option(None, anything, help="the model to read, if there are several")
    level: float | None = option(None, _level, help="the interval's coverage in per cent")
    ragged: bool = option(False, _truth, help="items may start or end in different periods")

    def __post_init__(self) -> None:
        check_fields(self)

    def naming(self, **roles: object) -> str:
        """The option that names these columns too, ready to copy."""
        return as_typed("columns", dict(self.columns or {}) | roles)
