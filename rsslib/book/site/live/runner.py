"""Run a page's cells as Jupyter would, and give what they show as the book's HTML.

IPython is left out, since importing it would hold up every start by seconds.
"""

import ast
import builtins
import linecache
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from difflib import get_close_matches
from types import ModuleType
from typing import Any, TypedDict

import matplotlib.pyplot as plt

from rsslib.book.site.live.outputs import Outputs

CELL, IN_THE_TEXT = "<cell {}>", "<a number in the text>"  # the names of code, as of files
_ELSEWHERE = "download the notebook and run it on your computer"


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
            # The planning chapters pass on whatever is added to their parameters.
            takes_answers = "added_parameters(" in "".join(self.sources[: number + 1])
            if hasattr(error, "findings") and takes_answers and names is self.names:
                outputs.ask(error)
            else:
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


def explained(
    error: BaseException, number: int, sources: Sequence[str], published: Sequence[str]
) -> tuple[str, str]:
    """A message, in one line where a parameter is the cause, and else a traceback too."""
    frames = traceback.extract_tb(error.__traceback__)
    in_cells = [frame for frame in frames if frame.filename.startswith(("<cell", IN_THE_TEXT))]
    from_library = bool(in_cells) and any(
        "/rsslib/" in frame.filename for frame in frames[frames.index(in_cells[0]) :]
    )
    words = " ".join(str(error).split())
    said = f"{type(error).__name__}: {words}".removesuffix(": ").removesuffix(".")

    if isinstance(error, SyntaxError) and not in_cells:
        if (error.text or "").lstrip().startswith(("%", "!")):
            return f"A page runs plain Python. To use % and ! commands, {_ELSEWHERE}.", ""
        return f"Line {error.lineno} is not valid Python: {error.msg}.", ""
    if isinstance(error, ModuleNotFoundError):
        return f"This page has no package {error.name}. To use it, {_ELSEWHERE}.", ""
    if isinstance(error, MemoryError):
        return f"This needs more memory than a browser gives. Make it smaller, or {_ELSEWHERE}.", ""
    if isinstance(error, ValueError) and from_library and "/rsslib/" in frames[-1].filename:
        return words, ""
    if isinstance(error, NameError) and number == 0:
        return f'{error.name} is not defined. Text needs quotes, as in "{error.name}".', ""
    if number == 0:
        return f"{said}.", ""
    is_as_published = sources[1 : number + 1] == list(published[1 : number + 1])
    if is_as_published and (changed := _changed(sources[0], published[0])):
        return f"This cell cannot run with {', '.join(changed):.300}. {said}.", ""

    place = in_cells[-1] if in_cells else None
    if place is None:
        return f"{said}.", ""
    where = f"In line {place.lineno} of {place.filename.strip('<>')}"
    if place.filename == CELL.format(number + 1):
        where = f"In line {place.lineno}"
    elif place.filename == IN_THE_TEXT:
        where = f"In {place.line}, a number of the text below"
    details = traceback.format_list(frames[frames.index(in_cells[0]) :])
    return f"{where}: {said}.", "".join([*details, *traceback.format_exception_only(error)])


def unused_parameters(sources: Sequence[str], published: Sequence[str]) -> Iterator[str]:
    """A doubt for each name that the reader added to the parameters, and that nothing reads."""
    code, known = "\n".join(sources), _assignments(published[0])
    if "globals()" in code:  # as in the planning chapters, which pass on whatever is added
        return
    for name in _assignments(sources[0]):
        if name not in known and len(re.findall(rf"\b{name}\b(?! *=[^=])", code)) == 0:
            near = get_close_matches(name, known, n=1)
            advice = f" Did you mean {near[0]}?" if near else ""
            yield f"No cell uses {name}, so it changes nothing.{advice}"


def _changed(source: str, published: str) -> list[str]:
    now, before = _assignments(source), _assignments(published)
    changed = [f"{name} = {value}" for name, value in now.items() if value != before.get(name)]
    return changed + [f"no {name}" for name in before if name not in now]


def _assignments(source: str) -> dict[str, str]:
    lines = (line for line in ast.parse(source).body if isinstance(line, ast.Assign))
    return {
        line.targets[0].id: ast.unparse(line.value)
        for line in lines
        if isinstance(line.targets[0], ast.Name)
    }
