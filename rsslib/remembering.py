"""Within one job, such as planning an item, do not make the same tables or price a policy twice."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, TypeVar

Result = TypeVar("Result")
_memory: ContextVar[Any] = ContextVar("memory", default=None)


@contextmanager
def one_job() -> Iterator[None]:
    """Within this, `remembered` keeps its last few results. Nothing is kept afterwards."""
    token = _memory.set(lru_cache(maxsize=4)(lambda function, *given: function(*given)))
    try:
        yield
    finally:
        _memory.reset(token)


def remembered(function: Callable[..., Result], *given: Hashable) -> Result:
    result: Result = recall(function, *given) if (recall := _memory.get()) else function(*given)
    return result
