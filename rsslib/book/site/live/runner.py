"""Run a page's cells as Jupyter would, and give what they show as the book's HTML.

IPython is left out, since importing it would hold up every start by seconds.
"""

import ast
import builtins
import linecache
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from types import ModuleType
from typing import Any, TypedDict

import matplotlib.pyplot as plt

from rsslib.book.site.live.faults import CELL, IN_THE_TEXT, explained, unused_parameters
from rsslib.book.site.live.outputs import Outputs


class CellOutcome(TypedDict):
    html: str
    values: list[str]  # of the expressions in the text after the cell
    failed: bool


class PageRun:
    """One pass from the top of a page, in a namespace of its own.

    The first cell holds the parameters. The last is the reader's own, which the book leaves empty.
    """

    def __init__(
        self, sources: Sequence[str], published: Sequence[str], progress: Callable[[str], None]
    ) -> None:
        self.sources, self.published, self.progress = list(sources), published, progress
        self.names: dict[str, Any] = {"__name__": "__main__", "In": []}
        plt.close("all")

    def cell(self, number: int, expressions: Sequence[str] = ()) -> CellOutcome:
        """Run a cell, counted from 0, and then the expressions in the text that follows it."""
        return self._outcome(number, expressions, self.names)

    def own_cell(self, source: str) -> CellOutcome:
        """Run the last cell, which may be done again: it starts each time from the page's names."""
        self.sources[-1] = source
        return self._outcome(len(self.sources) - 1, (), dict(self.names))

    def _outcome(
        self, number: int, expressions: Sequence[str], names: dict[str, Any]
    ) -> CellOutcome:
        outputs = self.outputs = Outputs(self.progress)
        source = self.sources[number]
        names["In"].append(source)
        try:
            with _shown_in(outputs, self._display):
                if (last := _execute(source, CELL.format(number + 1), names)) is not None:
                    outputs.display(last)
                if number == 0:
                    for doubt in unused_parameters(self.sources, self.published):
                        outputs.warn(doubt)
                values = [str(_execute(code, IN_THE_TEXT, names)) for code in expressions]
        except BaseException as error:
            outputs.fail(*explained(error, number, self.sources, self.published))
            return {"html": outputs.html(), "values": [], "failed": True}
        return {"html": outputs.html(), "values": values, "failed": False}

    def _display(self, *things: Any, **options: Any) -> None:
        """Show things under the running cell, even if an earlier one imported `display`."""
        self.outputs.display(*things, **options)


def _execute(source: str, name: str, names: dict[str, Any]) -> object:
    """Run code, and return the value of its last line if that is an expression."""
    linecache.cache[name] = (len(source), None, source.splitlines(keepends=True), name)
    code = ast.parse(source, name)
    last = code.body[-1] if code.body and not source.rstrip().endswith(";") else None
    shown = last.value if isinstance(last, ast.Expr) else None
    code.body = code.body[:-1] if shown else code.body
    exec(compile(code, name, "exec"), names)
    return shown and eval(compile(ast.Expression(shown), name, "eval"), names)


@contextmanager
def _shown_in(outputs: Outputs, display: Callable[..., None]) -> Iterator[None]:
    """Send all that is printed, displayed, warned of or drawn to `outputs`."""
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(outputs.stream))
        stack.enter_context(redirect_stderr(outputs.stream))
        stack.enter_context(warnings.catch_warnings())
        stack.enter_context(_set(warnings, "showwarning", lambda text, *_: outputs.warn(str(text))))
        stack.enter_context(_set(plt, "show", lambda *_, **__: outputs.show_open_figures()))
        for module in filter(None, (builtins, sys.modules.get("IPython.display"))):
            stack.enter_context(_set(module, "display", display))
        yield
        outputs.show_open_figures()


@contextmanager
def _set(module: ModuleType, name: str, value: object) -> Iterator[None]:
    before = {name: vars(module)[name]} if name in vars(module) else {}
    setattr(module, name, value)
    try:
        yield
    finally:
        delattr(module, name)
        vars(module).update(before)
