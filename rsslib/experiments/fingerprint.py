"""Digests that change when a result could change."""

import ast
import hashlib
import json
import re
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import rsslib
from rsslib._moved import MOVED

LIBRARY = Path(__file__).parents[1]
_NEVER_COMPUTES = ("book/", "plots/", "report/", "planner/commands", "planner/flags")


def digest(value: object) -> str:
    """A short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def library_fingerprint(without: tuple[str, ...], read: Callable[[bytes], str] = bytes.hex) -> str:
    """A digest of rsslib's files, less those under some paths, and of what they run on."""
    paths = {path.relative_to(LIBRARY).as_posix(): path for path in LIBRARY.rglob("*")}
    files = {
        name: (read if path.suffix == ".py" else bytes.hex)(path.read_bytes())
        for name, path in paths.items()
        if path.suffix in {".py", ".csv", ".json"} and not name.startswith(without)
    }
    return digest([files, [version(name) for name in ("numpy", "scipy", "pandas")]])


def code_fingerprint(cells: list[str]) -> str:
    """A digest of an experiment's code, and of the library's code that it can reach."""
    planner = () if _may_use_the_planner(cells) else ("planner/",)
    return digest([cells, library_fingerprint((*_NEVER_COMPUTES, *planner), _without_prose)])


def _may_use_the_planner(cells: list[str]) -> bool:
    """False only if each import of rsslib names a part that is known not to be the planner's."""
    modules = {path.stem for path in LIBRARY.iterdir() if not path.name.startswith("_")}
    functions = {name for name in rsslib.__all__ if name in vars(rsslib)}  # the planner's are lazy
    others = modules - {"planner", *MOVED} | functions
    for cell in cells:
        for module, names in re.findall(
            r"(?m)^ *(?:from|import) rsslib\b(?:\.(\w+)| import (.*))?", cell
        ):
            if not others.issuperset([module] if module else map(str.strip, names.split(","))):
                return True
    return False


@cache
def _without_prose(source: bytes) -> str:
    """Code less its comments, its docstrings and the help of its options."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        is_prose = isinstance(node, ast.Expr) or (
            isinstance(node, ast.keyword) and node.arg == "help"
        )
        if is_prose and isinstance(text := vars(node)["value"], ast.Constant):
            text.value = ""
    return ast.dump(tree)
