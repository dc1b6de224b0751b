"""Where a file leaves open something that could change an order, the run stops and asks.

A reader raises at its first doubt, and offers each answer as options. `answered` then finds the
other doubts: it assumes the first answer and reads again, until nothing is left to ask.
"""

import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, NoReturn, TypeVar

from rsslib.parallel import set_to
from rsslib.planner.declaring import (
    SIDE_TABLES,
    as_keywords,
    as_list,
    flag_prefix,
    option,
    tables_read,
)

Result = TypeVar("Result")


class Answer(NamedTuple):
    """What the file may mean, and the `options` that say so."""

    meaning: str
    options: dict[str, Any]


def answer(meaning: str, /, **options: Any) -> Answer:
    return Answer(meaning, options)


@dataclass(frozen=True)
class Finding:
    where: str
    what: str
    answers: tuple[Answer, ...] = ()


class Questions(ValueError):
    """The files leave something open that could change an order, so nothing was planned.

    Attributes
    ----------
    findings
        One for each question: ``where`` it arose, ``what`` is unclear, and its ``answers``. Each
        answer has a ``meaning``, and the ``options`` that say so. Pass those in a list, as
        ``answers``. A question without answers needs the file to be corrected.
    """

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return self.worded(as_keywords)

    @property
    def headline(self) -> str:
        count = len(self.findings)
        return f"{count} questions need an answer." if count > 1 else "A question needs an answer."

    def worded(self, as_typed: Callable[[Mapping[str, Any]], str]) -> str:
        lines = [self.headline]
        for number, one in enumerate(self.findings, 1):
            lines += ["", f"{number}. {one.where}: {one.what}"]
            lines += [f"   If {x.meaning}:\n       {as_typed(x.options)}" for x in one.answers]
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True)
class Answers:
    answers: list[dict[str, Any]] | None = option(
        None, help="the `options` of the answers that you chose, which go on top of the others"
    )


def ask(where: str, what: str, *answers: Answer) -> NoReturn:
    raise Questions([Finding(where, what, answers)])


def answered(read: Callable[[dict[str, Any]], Result], options: dict[str, Any]) -> Result:
    """The result of `read` with these options and their ``answers``, or all its questions."""
    answers = as_list(options.pop("answers", None))
    if not all(isinstance(one, Mapping) for one in answers):
        raise ValueError("answers must be a list of dicts, such as [{'period': 'week'}].")
    options, found = reduce(merged, answers, options), list[Finding]()
    with set_to(tables_read, {}):
        try:
            return read(dict(options))
        except Questions as stop:
            fresh = list(stop.findings)
        while fresh := [one for one in fresh if one not in found]:
            found += fresh
            options = with_first_answers(options, fresh)
            # Any other error may come from an answer that was only assumed.
            with warnings.catch_warnings(action="ignore"), suppress(ValueError):
                try:
                    read(dict(options))
                except Questions as stop:
                    fresh = list(stop.findings)
    raise Questions(found)


def with_first_answers(options: dict[str, Any], findings: Iterable[Finding]) -> dict[str, Any]:
    return reduce(merged, (one.answers[0].options for one in findings if one.answers), options)


def merged(options: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """The options with more on top. Dicts and lists are joined, and other values replaced."""
    joined = dict(options)
    for name, value in more.items():
        if isinstance(value, Mapping) and isinstance(joined.get(name), Mapping):
            value = merged(joined[name], value)
        elif isinstance(value, list):
            value = [*(x for x in as_list(joined.get(name)) if x not in value), *value]
        joined[name] = value
    return joined


@contextmanager
def answers_in(keyword: str, names: Collection[str]) -> Iterator[None]:
    """While a side table is read, its options of these `names` go in a dict of their own."""

    def nested(one: Answer) -> Answer:
        own = {name: x for name, x in one.options.items() if name in names}
        others = {name: x for name, x in one.options.items() if name not in names}
        return Answer(one.meaning, others | ({keyword: own} if own else {}))

    try:
        with set_to(flag_prefix, SIDE_TABLES[keyword]):
            yield
    except Questions as stop:
        moved = (replace(x, answers=tuple(map(nested, x.answers))) for x in stop.findings)
        raise Questions(moved) from None
