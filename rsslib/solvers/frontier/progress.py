"""Telling someone who waits how far the search has come."""

import sys
from time import perf_counter
from typing import Any

PATIENCE, INTERVAL = 2.0, 0.25  # seconds before the first update, and between updates


class StatusLine:
    """A line under a notebook's running cell. It appears in a long solve, and goes at the end."""

    def __init__(self, *, wanted: bool) -> None:
        self.due = perf_counter() + PATIENCE if wanted and _is_watched() else float("inf")
        self.handle: Any = None

    def is_due(self) -> bool:
        return perf_counter() >= self.due

    def show(self, text: str) -> None:
        self.due = perf_counter() + INTERVAL
        if self.handle:
            self.handle.update({"text/plain": text}, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self.handle = display({"text/plain": text}, raw=True, display_id=True)

    def close(self) -> None:
        if self.handle:
            self.show("")


def _is_watched() -> bool:
    """Whether a person runs this in a notebook. Batch runs, such as papermill's, allow no input."""
    if "IPython.display" not in sys.modules:
        return False
    kernel = getattr(sys.modules["IPython"].get_ipython(), "kernel", None)
    request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}  # type: ignore[union-attr]
    return bool(request.get("content", {}).get("allow_stdin"))
