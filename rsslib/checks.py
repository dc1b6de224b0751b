"""Checks of user input. Each error names the argument, the period and the value."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from difflib import get_close_matches
from importlib import import_module
from itertools import islice, pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MAX_PERIODS = 5_000
MAX_CELLS = 30_000_000  # in any one table of periods by stock levels or by simulation runs
MAX_VALUES = 2_000_000  # in any one list, with room for the longest pmf
MAX_NUMBER = 1e15  # whole numbers stay exact in floating point up to here


def shown(value: object) -> str:
    """A value as its user would write it, without NumPy's wrapping."""
    return repr(value.item() if isinstance(value, np.generic) else value)


def _is_number(value: Any) -> bool:
    is_plain = type(value) in (int, float)  # which is far quicker to tell
    is_real = is_plain or (isinstance(value, Real) and not isinstance(value, bool))
    return is_real and abs(value) <= MAX_NUMBER


def number(name: str, value: Any) -> float:
    """A finite number that is not negative."""
    if not _is_number(value) or value < 0:
        raise ValueError(f"{name} must be a number from 0 to {MAX_NUMBER:g}, not {shown(value)}")
    return float(value)


def signed_number(name: str, value: Any) -> float:
    """A finite number of either sign."""
    if not _is_number(value):
        raise ValueError(f"{name} must be a number within ±{MAX_NUMBER:g}, not {shown(value)}")
    return float(value)


def share(name: str, value: Any) -> float:
    """A number above 0 and up to 1."""
    if not _is_number(value) or not 0 < value <= 1:
        raise ValueError(f"{name} must be above 0 and at most 1, such as 0.98, not {shown(value)}")
    return float(value)


def limit(name: str, value: Any) -> int | None:
    """A whole number from 0 up, or None for no limit."""
    is_absent = value is None or (isinstance(value, float) and value == np.inf)
    return None if is_absent else whole_number(name, value, minimum=0)


def whole_number(name: str, value: Any, minimum: int | None = None) -> int:
    """An integer, or a float that equals one."""
    if not _is_number(value) or value != int(value):
        raise ValueError(
            f"{name} must be a whole number no larger than {MAX_NUMBER:g}, not {shown(value)}"
        )
    if minimum is not None and value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {shown(value)}")
    return int(value)


def are_whole(values: Iterable[Any], minimum: float | None = None) -> bool:
    """A quick test that all are plain integers in range, so that none needs a check by name."""
    least = -MAX_NUMBER if minimum is None else minimum
    return all(type(value) is int and least <= value <= MAX_NUMBER for value in values)


def is_sequence(values: Any) -> bool:
    """Whether `values` holds several values in an order of their own."""
    if type(values) in (list, tuple, int, float):  # likewise quicker
        return type(values) in (list, tuple)
    unordered_or_text = isinstance(values, str | bytes | Mapping | Set)
    return (
        isinstance(values, Iterable) and not unordered_or_text and getattr(values, "ndim", 1) == 1
    )


def at_most(what: str, size: float, most: int) -> None:
    """Refuse a size at which the work would not end, before it starts."""
    if size > most:
        raise ValueError(f"{what} is {size:,.0f}, and the limit is {most:,}")


def as_list(name: str, values: Any) -> list[Any]:
    """The items of a list, tuple, range, array or Series."""
    if not is_sequence(values):
        raise ValueError(f"{name} must be a list, a 1-D array or a Series, not {values!r:.80}")
    plain = values.tolist() if hasattr(values, "tolist") and len(values) <= MAX_VALUES else values
    if len(items := list(islice(plain, MAX_VALUES + 1))) > MAX_VALUES:
        raise ValueError(f"{name} is past the limit of {MAX_VALUES:,} values in any list")
    return items


def each(name: str, values: Any, check: Callable[..., Any], **bounds: Any) -> tuple[Any, ...]:
    """A value for each of the periods 1, 2, ..., all of which pass a check."""
    numbered = enumerate(as_list(name, values), 1)
    return tuple(check(f"{name} in period {t}", value, **bounds) for t, value in numbered)


def limits(name: str, values: Any) -> int | tuple[int | None, ...] | None:
    """One `limit` for all periods, or one for each."""
    return each(name, values, limit) if is_sequence(values) else limit(name, values)


def check_names(names: Iterable[str], choices: Collection[str], kind: str) -> None:
    """Refuse an unknown name, and suggest the nearest known one."""
    if unknown := [name for name in names if name not in choices]:
        nearest = get_close_matches(unknown[0], list(choices), n=1)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {list(choices)}."
        raise ValueError(f"{unknown[0]!r} is no {kind}. {advice}")


def horizon(name: str, periods: int) -> int:
    """A number of periods within the limits."""
    if periods == 0:
        raise ValueError(f"{name} is empty: the horizon needs at least one period")
    if periods > MAX_PERIODS:
        raise ValueError(f"{name} has {periods:,} periods, and the limit is {MAX_PERIODS:,}")
    return periods


def periods(name: str, values: Any, last: int) -> tuple[int, ...]:
    """Distinct periods from 1 to `last`, sorted."""
    given = as_list(name, list(values) if isinstance(values, Set) else values)
    ordered = tuple(sorted(whole_number(f"a period in {name}", t, minimum=1) for t in given))
    for earlier, later in pairwise(ordered):
        if earlier == later:
            raise ValueError(f"{name} lists period {later} more than once")
    if ordered and ordered[-1] > last:
        raise ValueError(f"{name} has period {ordered[-1]}, outside the horizon 1..{last}")
    return ordered


def series(name: str, values: Any) -> Floats:
    """One non-negative number for each period of a horizon."""
    horizon(name, len(items := as_list(name, values)))
    if all(type(item) is float and 0 <= item <= MAX_NUMBER for item in items):
        return np.array(items)
    return np.array(each(name, items, number))


def per_period(name: str, values: Any, periods: int) -> Floats:
    """One non-negative number for all periods, or one for each."""
    if not is_sequence(values):
        return np.full(periods, number(name, values))
    result = series(name, values)
    if len(result) != periods:
        raise ValueError(f"{name} has {len(result)} values, but the horizon has {periods} periods")
    return result


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def table_size(periods: int, columns: float, what: str, advice: str) -> None:
    """Refuse a table that is too large, before it is allocated."""
    if not periods * columns <= MAX_CELLS:
        raise ValueError(
            f"{periods:,} periods by {columns:,.0f} {what} is past the limit of "
            f"{MAX_CELLS:,} cells: {advice}"
        )


def extra(module: str) -> Any:
    """Import a module of the `plan` extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"This needs {package}, a part of rsslib[plan]. Install it: pip install {package}"
        ) from None


def refuse_unknown_parameters(cells_run: Sequence[str]) -> None:
    """Stop at a misspelt parameter. Papermill only warns, and would run with the default."""
    for before, cell in zip(cells_run, cells_run[1:], strict=False):
        if cell.startswith("# Parameters\n"):  # papermill's own cell, after the notebook's
            check_names(assigned_names(cell), assigned_names(before), "parameter of this notebook")


def assigned_names(cell: str) -> list[str]:
    return re.findall(r"(?m)^(\w+) *=", cell)
