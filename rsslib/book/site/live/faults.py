"""Say what went wrong in a cell: in one line where a parameter is the cause."""

import ast
import re
import traceback
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

CELL, IN_THE_TEXT = "<cell {}>", "<a number in the text>"  # the names of code, as of files
_ELSEWHERE = "download the notebook and run it on your computer"


def explained(
    error: BaseException, number: int, sources: Sequence[str], published: Sequence[str]
) -> tuple[str, str]:
    """A message for the reader, and the traceback if their own code may be at fault."""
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
