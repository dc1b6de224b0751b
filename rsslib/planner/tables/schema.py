"""What each column of a table is. A kind of table declares its roles, and one matcher fills them.

A role goes to the one column whose heading and values fit it. Anything else is a question.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple, NoReturn

from rsslib.planner.declaring import as_list, as_typed, named
from rsslib.planner.questions import Answer, answer, ask
from rsslib.planner.tables.cells import key_of, listed, quoted, text_of
from rsslib.planner.tables.columns import Items, in_one_spelling
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Array, Field, Row, Table

Fits = Callable[[Table, int], int]  # how well a column does, or 0 if it does not
LABELS = ("period", "item", "year", "type")  # a type is "actual" or "forecast"


def is_among(patterns: str, heading: object) -> bool:
    """Whether a heading is one of these, whatever its case, punctuation and unit in brackets."""
    return _matches(patterns, key_of(heading))


@lru_cache(4096)
def _matches(patterns: str, key: str) -> bool:
    return bool(re.fullmatch(patterns.replace(" ", "|"), key))


def columns_named(name: object, header: Row) -> list[int]:
    if name is None or isinstance(name, list | tuple):
        return [n for one in name or () for n in columns_named(one, header)]
    exact = [n for n, cell in header.items() if text_of(cell) == text_of(name) != ""]
    alike = [n for n, cell in header.items() if key_of(cell) == key_of(name) != ""]
    return exact or alike or [n for n in header if name == f"column {n}"]


def required(table: Table, name: object, option: str) -> list[int]:
    """The columns that an option names."""
    if not (found := columns_named(name, table.header)):
        has = f"the columns are {listed(map(table.heading, table.header), 40)}"
        raise ValueError(f"{table.name}: {as_typed(option)} names {name!r}, but {has}.")
    return found


def is_filled(table: Table, column: int) -> bool:
    return bool(table.sample(column)) or not table.is_empty(column).all()


def are_equal(table: Table, first: int, second: int) -> bool:
    return table.cells[first].equals(table.cells[second])


class Role(NamedTuple):
    name: str
    headings: tuple[str, ...]  # a later group counts only where no earlier one is present
    about: str = ""  # what it is called in a question
    fits: Fits = is_filled
    agree: Callable[[Table, int, int], bool] = are_equal  # so that either column will do
    measure: str = ""  # what its numbers count, as `units` knows it

    def groups_in(self, header: Row, options: Options) -> Iterator[list[int]]:
        """The column that is named for it, or else each group of those with a usual heading."""
        if self.name in options.chosen:
            yield list(dict.fromkeys(columns_named(options.chosen[self.name], header)))
            return
        taken = columns_named([*options.chosen.values()], header)
        for group in self.headings:
            yield [n for n, cell in header.items() if n not in taken and is_among(group, cell)]

    def among(self, header: Row, options: Options) -> list[int]:
        """The columns that could have it, by their headings alone."""
        return next(filter(None, self.groups_in(header, options)), [])


@dataclass
class Layout:
    table: Table
    options: Options
    roles: dict[str, list[int]] = field(default_factory=dict)  # the columns of each
    across: str = ""  # the role, period or item, that the headings of several means have
    rivals: set[int] = field(default_factory=set)  # columns that lost their role to another
    unlisted: dict[int, Array] = field(default_factory=dict)  # rows that no option keeps or drops
    measures: dict[int, str] = field(default_factory=dict)  # of the columns that count something
    assumed: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.size = len(self.table.cells)  # before any row is left out

    def check_roles(self, known: Iterable[str]) -> None:
        """Refuse a name in `columns` that is no role, or no heading."""
        if unknown := self.options.chosen.keys() - (known := list(known)):
            among = f"a role among {', '.join(known)}"
            raise ValueError(f"a key of {named('columns')} must be {among}, not {min(unknown)!r}.")
        for name in (x for names in self.options.chosen.values() for x in as_list(names)):
            required(self.table, name, "columns")

    def free(self) -> list[int]:
        used = {n for columns in self.roles.values() for n in columns}
        return [n for n in self.table.header if n not in used]

    def unused(self) -> list[str]:
        table = self.table
        return [table.heading(n) for n in self.free() if not table.is_unnamed(n) or table.sample(n)]

    def candidates(self, role: Role) -> list[list[int]]:
        """The groups of free columns whose headings and values fit, the surest first."""
        free, is_named = self.free(), role.name in self.options.chosen
        return [
            [n for n in group if is_named or (n in free and role.fits(self.table, n))]
            for group in role.groups_in(self.table.header, self.options)
        ]

    def take(self, role: Role, found: list[int] | None = None) -> list[int]:
        """Give a role to its only candidate, if it has any, or to the only one `found`."""
        table, named = self.table, self.options.chosen.get(role.name)
        if found is None or role.name in self.options.chosen:
            found = next(filter(None, self.candidates(role)), [])
        if role.name != "item":  # whose rivals may split it further
            usual = sum(role.groups_in(table.header, Options()), [])
            self.rivals |= {n for n in usual if role.fits(table, n)}
        if found[1:] and not (role.name == "item" and isinstance(named, list | tuple)):
            if not all(role.agree(table, found[0], n) for n in found[1:]):
                self.ask_for(role, found, f"Several columns could be {role.about}.")
            found = found[:1]
        self.roles[role.name] = found
        self.measures |= dict.fromkeys(found, role.measure)
        return found

    def need(
        self, role: Role, could_be: Fits, *others: Answer, found: list[int] | None = None
    ) -> list[int]:
        """The same, but if it has none, offer the columns that it `could_be`, and `others`."""
        if not self.take(role, found):
            table = self.table
            headings = f"Its columns are {listed(map(table.heading, table.header), 40)}."
            fitting = [n for n in self.free() if could_be(table, n)]
            fitting.sort(key=lambda n: -could_be(table, n))
            self.ask_for(role, fitting, f"No column is known as {role.about}. {headings}", *others)
        return self.roles[role.name]

    def ask_for(self, role: Role, columns: list[int], what: str, *others: Answer) -> NoReturn:
        ask(self.table.name, what, *(self.naming(role, n) for n in columns[:20]), *others)

    def ask_about(self, column: int, what: str, *answers: Answer) -> NoReturn:
        ask(self.table.place(column), f"{what} It has {self.table.examples(column)}.", *answers)

    def in_unit(self, column: int, unit: str, meaning: str = "") -> Answer:
        return answer(
            meaning or f"it counts {unit}", column_units={self.table.name_of(column): unit}
        )

    def naming(self, role: Role, column: int) -> Answer:
        name = self.table.name_of(column)
        meaning = f"{quoted(name)} ({self.table.examples(column)}) is {role.about}"
        return answer(meaning, columns={role.name: name})

    def ignoring(self, column: int, meaning: str = "it does not matter") -> Answer:
        return answer(meaning, ignore_columns=[self.table.name_of(column)])

    @property
    def per_row(self) -> int:
        """The records in a row."""
        return len(self.roles["mean"]) if self.across else 1

    def items(self, only: str) -> Items:
        """The items of a forecast or of sales. `only` names the one, if no column does."""
        respell = partial(in_one_spelling, ignore_case=self.options.ignore_case)
        return Items(self.fields("item"), only, self.per_row * len(self.table.cells), respell)

    def fields(self, role: str) -> list[Field]:
        """One for each column of the role. The means are one field, however many their columns."""
        if role == self.across:
            return [Field.of_headings(self.table, self.roles["mean"])]
        columns = self.roles.get(role, [])
        groups = [columns] if role == "mean" else [[n] for n in columns]
        numbers = role not in (*LABELS, "group", "due")
        return [Field.of(self.table, one, self.per_row, numbers) for one in groups]
