"""The planning notebooks: what they need to run anywhere, and how to copy them out."""

import ast
import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rsslib.checks import assigned_names
from rsslib.checks import refuse_unknown_parameters as refuse_unknown_parameters

_PACKAGE = Path(__file__).parents[1]
_DATA = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
NOTEBOOKS = ["plan.ipynb", "history.ipynb"]
SAMPLES = ["cafe", "forecasts", "sales"]


def added_parameters(notebook: dict[str, Any], listed: Collection[str]) -> dict[str, Any]:
    """What the reader added to the parameters cell, such as ``unit_cost = 50``, to be passed on.

    `notebook` is its ``globals()``. A name that the cell itself goes on to use is only a helper.
    """
    cell = max(
        reversed(notebook["In"]), key=lambda cell: len(set(listed) & set(assigned_names(cell)))
    )
    names = (node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
    known = {*listed, *(name.id for name in names if isinstance(name.ctx, ast.Load))}
    return {name: notebook[name] for name in assigned_names(cell) if name not in known}


def located(path: object) -> Path:
    """The path from the working folder if it is there, or else from the repository's root."""
    given = Path(str(path)).expanduser()
    return given if given.exists() or Path.cwd().name != "notebooks" else ".." / given


def input_files(**given: object) -> list[Path | None]:
    """Find each parameter's file, and say which are used. The first is the one that must be there.

    If that is the reader's own, the samples that go with the book's are left out.
    """
    found = [
        _found(name, path) if path or not n else None
        for n, (name, path) in enumerate(given.items())
    ]
    is_own = not _is_sample(found[0])
    used = [None if is_own and _is_sample(path) else path for path in found]
    for name, path, kept in zip(given, found, used, strict=True):
        if kept:
            print(f"{name}: {'the sample' if _is_sample(kept) else 'your file'} {kept.name}")
        elif path:
            print(f"{name}: none, since the sample {path.name} does not go with your file")
    return used


def _found(name: str, given: object) -> Path:
    if (path := located(given)).is_file():
        return path
    here = sorted(file.name for file in Path().iterdir() if file.suffix.lower() in _DATA)
    listing = f"Your files are {', '.join(map(repr, here))}" if here else "You have added no file"
    raise ValueError(f"{name} names {given!r}, and there is no such file. {listing}.")


def shipped() -> Path:
    """The folder of the notebooks and samples: inside the package in a wheel, or else beside it."""
    return next(p for p in (_PACKAGE / "notebooks", _PACKAGE.parent / "notebooks") if p.is_dir())


def _is_sample(path: Path | None) -> bool:
    if path is None:
        return False
    original = shipped().joinpath(*path.resolve().parts[-2:])
    return original.is_file() and original.read_bytes() == path.read_bytes()


def copy_notebooks(folder: str) -> None:
    """Copy the planning notebooks and their sample files to a folder."""
    source, target = shipped(), Path(folder).expanduser()
    files = {target / name: _standalone(source / name) for name in NOTEBOOKS}
    for name in SAMPLES:
        files |= {target / name / x.name: x.read_bytes() for x in (source / name).glob("*.csv")}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise ValueError(f"{path} exists, and may hold your work. Name another folder.")
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print(f"Copied {', '.join(NOTEBOOKS)} and their samples to {target.resolve()}.")
    print("To run them: pip install jupyterlab, and then jupyter lab in that folder.")


def _standalone(path: Path) -> bytes:
    """The notebook without the labels and links that only the book can resolve."""
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        text = "".join(cell["source"]).replace("notebooks/", "")
        if cell["cell_type"] == "markdown":
            text = re.sub(r"(?m)^\([\w-]+\)=\n", "", text)
            text = re.sub(r"\[([^\[\]]+)\]\([^()]+\)", r"\1", text)
        cell["source"] = text.splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()
