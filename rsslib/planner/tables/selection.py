"""The columns and the rows that the options leave out."""

import re
import warnings
from dataclasses import replace

import numpy as np

from rsslib.planner.declaring import as_list, named
from rsslib.planner.tables.cells import listed, quoted, text_of
from rsslib.planner.tables.columns import number_in
from rsslib.planner.tables.dates import any_label, is_date
from rsslib.planner.tables.names import columns_named, is_among, required
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field, Table

_RECEIPT = "name (order|invoice|receipt|transaction)(id|no|nr|number|name|reference)?"


def without_ignored(table: Table, options: Options) -> Table:
    ignored = []
    for name in as_list(options.ignore_columns):
        for one in [name] if columns_named(name, table.header) else str(name).split(","):
            ignored += required(table, one, "ignore_columns")
    if not table.header.keys() - ignored:
        raise ValueError(f"{table.name}: {named('ignore_columns')} leaves no column.")
    return replace(table, header={n: x for n, x in table.header.items() if n not in ignored})


def deciding_columns(table: Table, options: Options) -> list[int]:
    """Those that decide which rows are read."""
    return columns_named([*(options.keep_rows or ()), *(options.drop_rows or ())], table.header)


def wanted_rows(table: Table, options: Options) -> Table:
    is_wanted = np.ones(len(table.cells), bool)
    for option, keeps in (("keep_rows", True), ("drop_rows", False)):
        for heading, values in (getattr(options, option) or {}).items():
            field = _by_receipt(Field.of(table, required(table, heading, option)[:1]))
            is_wanted &= _have(field, as_list(values) or [""]) == keeps
            if not is_wanted.any():
                has = f"{quoted(heading)} has {listed(field.cells)}"
                raise ValueError(f"{table.name}: {named(option)} leaves no row. {has}.")
    return table if is_wanted.all() else replace(table, cells=table.cells[is_wanted])


def _by_receipt(field: Field) -> Field:
    """Some shops write what concerns a whole order on its first line alone. Give it to all."""
    table, is_empty = field.table, field.holds(lambda cell: not text_of(cell))
    for n in (n for n in table.header if is_among(_RECEIPT, table.header[n]) and is_empty.any()):
        is_first = np.diff(table.distinct(n)[0], prepend=-1) != 0
        firsts = np.maximum.accumulate(np.arange(len(is_first)) * is_first)
        if is_empty[~is_first].all() and (is_empty & ~is_empty[firsts]).any():
            heading, receipt = map(table.heading, (field.columns[0], n))
            doubt = f"{heading!r} stands only on the first row of each {receipt!r}"
            warnings.warn(f"{table.name}: {doubt}, and is taken to hold for all.", stacklevel=2)
            return replace(field, codes=field.codes[firsts])
    return field


def _have(field: Field, values: list[object]) -> Array:
    """For each row, whether it has one of the values. In those, * stands for any text but none."""
    cells, found = list(map(_plain, field.cells)), np.zeros(len(field.cells), bool)
    for given in values:
        for value in [given] if _plain(given) in cells else text_of(given).split(","):
            pattern = re.compile(".*?".join(map(re.escape, _plain(value).split("*"))))
            matches = np.array(
                [bool(pattern.fullmatch(x) and (x or not text_of(value))) for x in cells]
            )
            found |= matches
            if not matches.any():
                where = f"{field.table.name}: {field.table.heading(field.columns[0])!r}"
                doubt = f"{where} is never {quoted(value)}. It has {listed(field.cells)}."
                warnings.warn(doubt, stacklevel=2)
    return np.asarray(found[field.codes])


def _plain(cell: object) -> str:
    """One text for the ways in which a value is typed or saved, such as 1 and 1.0."""
    text = text_of(cell).casefold()
    if text.isdecimal() or not re.search(r"\d", text):
        return text
    if is_date(cell) and (label := any_label(cell)):
        return str(label.value).removesuffix(" 00:00:00")
    return text if np.isnan(number := number_in(text, ".")) else text_of(number)
