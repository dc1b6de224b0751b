"""Account for every column that has no role: ask about each that could matter, with its values."""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from rsslib.planner.declaring import as_list
from rsslib.planner.questions import Answer, Finding, Questions, answer
from rsslib.planner.tables import names
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import key_of, listed, quoted
from rsslib.planner.tables.dates import is_date
from rsslib.planner.tables.kinds import Column, RowKind, Rows
from rsslib.planner.tables.rows import FEW
from rsslib.planner.tables.schema import columns_named
from rsslib.planner.tables.table import Array
from rsslib.planner.tables.units import measure_named, unit_columns

_ONE_BY_ONE = 6  # values, of which each is offered as the only one that counts


def account(
    rows: Rows,
    judge: Callable[[Column], Finding | None],
    settled: Mapping[int, Array] = {},
    harmless: Iterable[int] = (),
) -> None:
    """Raise what `judge` finds. `settled` has, by column, the rows whose meaning is known."""
    layout, found = rows.layout, []
    ignored = columns_named(as_list(layout.options.ignore_columns), layout.table.header)
    others = (n for role in ("rows", "group", "returns") for n in layout.roles.get(role, ()))
    for n in sorted({*layout.free(), *others} - layout.rivals - {*ignored, *harmless}):
        column = Column(rows, n, layout.unlisted.get(n, True) & ~np.asarray(settled.get(n, False)))
        if column.kinds and n in layout.unlisted:
            kept = answer("they count", keep_rows={column.name: column.kinds})
            dropped = answer("they do not count", drop_rows={column.name: column.kinds})
            found.append(question(column, "No option says what these rows are.", kept, dropped))
        elif column.kinds and (finding := judge(column)):
            found.append(finding)
    if found:
        raise Questions(found)


def in_a_list(
    column: Column,
    kind: RowKind,
    catalogue: Catalogue,
    roles_for: Callable[[Column], Iterable[Answer]],
) -> Finding | None:
    """The judge of an item table and of open orders, where any number or yes/no could matter."""
    is_a_name = names.is_item(column.heading) and not column.varies_within(column.rows.items)
    is_in_use = any(column.number in unit_columns(column.layout, n) for n in column.layout.measures)
    if is_a_name or is_in_use or (column.has_only("0") and not column.is_called(kind.in_force)):
        return None
    if finding := _on_units(column):
        return finding
    is_a_status = column.is_called(kind.statuses) and not column.has_only(kind.in_force)
    splits = not (column.has_amounts or column.is_called(names.SUPPLIER)) and column.splits_items()
    is_a_store = column.is_called(names.STORES) and (column.kinds[1:] or catalogue.is_of_one_place)
    if splits or is_a_store or is_a_status or column.is_yes_or_no or column.alarming(kind.alarms):
        answers = sortings(column, kind, may_be_all=kind.may_repeat or not splits)
        return question(column, f"Is every row {kind.noun}?", *answers, *roles_for(column))
    if column.has_amounts and not column.has_dates and not column.is_called(names.HARMLESS_NUMBERS):
        ignoring = column.layout.ignoring(column.number)
        return question(column, "What do these numbers mean?", ignoring, *roles_for(column))
    return None


def _on_units(column: Column) -> Finding | None:
    """A column of units, such as days or cases, beside numbers that it could be about."""
    layout, measure = column.layout, measure_named(column.filled)
    others = tuple(layout.table.name_of(n) for n, its in layout.measures.items() if its == measure)
    if not (measure and others and column.is_called(names.UNIT)):
        return None
    answers = (
        answer(f"it is that of {listed(some)}", column_units=dict.fromkeys(some, column.name))
        for some in dict.fromkeys([others, *((one,) for one in others)])
    )
    return question(column, "Whose unit is this?", *answers, layout.ignoring(column.number))


def question(column: Column, what: str, *answers: Answer) -> Finding:
    """The evidence is its commonest values, each with its rows and their total."""
    counts, units, parts = column.counts[: len(column.kinds)], column.rows.units, []
    for n in np.argsort(-counts, kind="stable")[:FEW]:
        parts.append(f"{_shown([column.kinds[n]])} in {counts[n]:,} row{'s' * int(counts[n] > 1)}")
        if units is not None:
            parts[-1] += f" ({units[column.at[column.codes == n]].sum():,.0f} units)"
    evidence = f"It has {', '.join(parts)}{', and others' * (len(counts) > FEW)}."
    return Finding(column.layout.table.place(column.number), f"{what} {evidence}", answers)


def splitting(column: Column) -> Answer:
    return answer(f"each of {listed(column.filled, 3)} is an item apart", split_by=[column.name])


def sortings(column: Column, kind: RowKind, may_be_all: bool = True) -> list[Answer]:
    """Answers that say which rows count. What the words themselves suggest comes first."""
    odd, kinds = column.alarming(kind.alarms), column.kinds
    usual = [kinds[n] for n in np.argsort(-column.counts[: len(kinds)]) if kinds[n] not in odd]
    may_return = names.RETURNS in kind.alarms
    back = [x for x in odd if may_return and re.search(names.RETURNS, key_of(f"{x} {column.name}"))]
    suggested = [
        _sorting(column, kind, usual, x) for x in (back, []) if odd and (usual or kind.may_repeat)
    ]
    if len(odd) > FEW or any(map(is_date, odd)):  # so next week's will be others
        option, values = ("keep_rows", usual) if any(usual) else ("drop_rows", ["*"])
        meaning = f"only a row with {_shown(usual or [''])} is {kind.noun}"
        suggested, back = [Answer(meaning, {option: {column.name: values}})], []
    single = [_sorting(column, kind, [x], back) for x in usual if 1 < len(usual) <= _ONE_BY_ONE]
    single += [_sorting(column, kind, [], [])] * (kind.may_repeat and len(kinds) == 1)
    every = column.layout.ignoring(column.number, f"every row is {kind.noun} all the same")
    is_an_amount = column.has_amounts and not column.is_yes_or_no
    found = [every, *suggested] if is_an_amount else [*suggested, every]
    return list(
        {one.meaning: one for one in found + single if may_be_all or one is not every}.values()
    )


def _sorting(column: Column, kind: RowKind, kept: list[str], returned: list[str]) -> Answer:
    dropped = [x for x in column.kinds if x not in kept + returned]
    parts = [
        ("keep_rows", kept * (len(column.kinds) <= FEW), f"is {kind.noun}"),
        ("return_rows", returned, "is a return, to take off"),
        ("drop_rows", dropped, "does not count"),
    ]
    meaning = ", and ".join(f"{_shown(values)} {verb}" for _, values, verb in parts if values)
    return Answer(meaning, {name: {column.name: values} for name, values, _ in parts if values})


def _shown(kinds: list[str]) -> str:
    return " or ".join(quoted(kind) if kind else "an empty cell" for kind in kinds)
