"""The choices that settle whatever a file leaves open. The manuals document them."""

import codecs
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from numbers import Integral, Real
from typing import Any

from rsslib import checks
from rsslib.planner.declaring import anything, check_fields, must_be, option
from rsslib.planner.questions import answers_in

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
a_dict = must_be("a dict, such as {'A': 'B'}", lambda x: isinstance(x, Mapping))
_encoding = must_be("an encoding such as 'cp1252' or 'gbk'", _is_encoding)
_mark = must_be("'.' or ','", lambda x: x in (".", ","))
_truth = must_be("True or False", lambda x: x in (True, False))
_name = must_be("a name in quotes", lambda x: isinstance(x, str) and x.strip())
_level = must_be("a percentage such as 80 or 95", lambda x: _within(x, 1, 100))
_cv = must_be("a number that is 0 or more, such as 0.2", lambda x: _within(x, 0, math.inf))
_days = must_be("a number above 0", lambda x: _within(x, 1e-3, math.inf))
_overdue = partial(checks.one_of, choices=["now", "never"])


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    sheet: str | int | None = option(None, _sheet, help="a sheet's name, or its position from 1")
    header_row: int | None = option(None, _row, help="the row that has the column names")
    columns: Mapping[str, object] | None = option(
        None, a_dict, help="ROLE=HEADING, as in mean=Plan; repeat item= for several keys"
    )
    column_units: Values = option(None, a_dict, help="HEADING=UNIT, such as days, cases or 1000")
    ignore_columns: object = option(None, anything, help="the headings of columns to pass over")
    keep_rows: Values = option(None, a_dict, help="HEADING=VALUE: read only such rows")
    drop_rows: Values = option(None, a_dict, help="HEADING=VALUE: leave out such rows")
    fill_columns: object = option(None, anything, help="where an empty cell means the one above")
    encoding: str | None = option(None, _encoding, help="of a text file, if it is not UTF-8")
    decimal: str | None = option(None, _mark, help="the decimal mark: . or ,")
    day_first: bool | None = option(None, _truth, help="01/02/2027 is 1 February")


@dataclass(frozen=True, kw_only=True)
class TableOptions(FileOptions):
    """Those for any table of items and periods."""

    items_across: bool = option(False, _truth, help="each row is a period, and each column an item")
    item: str | None = option(None, _name, help="the name of the only item, if no column has it")
    split_by: object = option(None, anything, help="further columns that tell items apart")
    ignore_case: bool | None = option(None, _truth, help="Tea and TEA are one item")
    total_is_item: bool = option(False, _truth, help="'Total' is the name of an item")
    first_period: str | int | date | None = option(None, anything, help="leave out earlier periods")
    last_period: str | int | date | None = option(None, anything, help="leave out later periods")
    fill_down: bool = option(False, _truth, help="an empty item or date means the one above")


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

    @property
    def chosen(self) -> Mapping[str, object]:
        """The headings that the user has named, by role."""
        return self.columns or {}


@dataclass(frozen=True, kw_only=True)
class SideOptions(Options):
    """Those of a side table, which says more about the items of a forecast or of sales."""

    extra_items: bool = option(False, _truth, help="pass over the rows of unknown items")
    period_days: float | None = option(None, _days, help="the days in a period")
    overdue: str | None = option(None, _overdue, help="when overdue orders come: now or never")


_FIELDS = [x.__dataclass_fields__.keys() for x in (TableOptions, Options, SideOptions)]
OF_A_SIDE_TABLE = [*_FIELDS[0], *sorted(_FIELDS[2] - _FIELDS[1])]


@contextmanager
def side_table(keyword: str, given: Mapping[str, Any] | None) -> Iterator[SideOptions]:
    """The options that were given under this keyword, to which any answers then belong."""
    for name in a_dict(keyword, given or {}):
        checks.one_of(f"a key of {keyword}", name, OF_A_SIDE_TABLE)
    with answers_in(keyword, OF_A_SIDE_TABLE):
        yield SideOptions(**given or {})
