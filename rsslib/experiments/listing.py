"""The experiments that runs.yml lists, where their results are kept, and what outdates them.

The published run is the folder ``published/<experiment>``. A run made here is a folder
``results/<experiment>/<slot>-<number>``. The slot is a digest of the listed parameters, or
``custom`` for the reader's own run, which the chapters then prefer.
"""

import ast
import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from time import time_ns
from typing import Any

import yaml

import rsslib
from rsslib.checks import check_names

RUNS = Path("notebooks", "experiments", "runs.yml")
PROFILES = PUBLISHED, DEFAULT, FULL = "published", "default", "full"
QUICK = "quick"
CUSTOM = "custom"
RECORD = "record.json"
LIBRARY = Path(__file__).parents[1]
_NEVER_COMPUTES = ("book/", "plots/", "report/", "planner/commands")


@dataclass(frozen=True)
class Experiment:
    """One notebook, with the parameters that runs.yml lists for it.

    `default` holds the notebook's own, and `full` those of the published run. `quick` holds the
    smaller sizes at which a chapter recomputes it.
    """

    name: str
    root: Path
    default: dict[str, Any]
    full: dict[str, Any]
    quick: dict[str, Any]

    @property
    def profile(self) -> str:
        """The chosen profile. Without a published run of the listed sizes, the default one."""
        if (chosen := profile()) != PUBLISHED:
            return chosen
        exists = (self.published / RECORD).exists()
        return (
            chosen if exists and read_record(self.published)["parameters"] == self.full else DEFAULT
        )

    @property
    def listed(self) -> dict[str, Any]:
        return self.default if self.profile == DEFAULT else self.full

    @property
    def notebook(self) -> Path:
        return self.root / RUNS.with_name(f"{self.name}.ipynb")

    @property
    def results(self) -> Path:
        return self.root / "results" / self.name

    @property
    def published(self) -> Path:
        return self.root / PUBLISHED / self.name

    @property
    def check_file(self) -> Path:
        return self.results / "check.json"

    def defaults(self) -> dict[str, Any]:
        """The values in the notebook's parameters cell."""
        values = {}
        for line in ast.parse("\n".join(self.code(parameters=True))).body:
            try:
                name, value = ast.unparse(line).split(" = ", 1)
                values[name] = json.loads(json.dumps(ast.literal_eval(value)))
            except (TypeError, ValueError):
                raise ValueError(
                    f"{self.notebook.name}: the parameters cell may hold only `name = literal`, "
                    f"not `{ast.unparse(line)}`"
                ) from None
        return values

    def check(self, parameters: Collection[str]) -> None:
        """Require exactly the notebook's parameters, so that editing its defaults moves no run."""
        names = self.defaults()
        check_names(parameters, names, f"parameter of {self.notebook.name}")
        if missing := [name for name in names if name not in parameters]:
            raise ValueError(f"{RUNS.name} gives {self.name} no default for {', '.join(missing)}")

    def fingerprint(self) -> str:
        """A digest of the code behind a run. Prose, plots and scoring change no result."""
        return code_fingerprint(self.code(parameters=False))

    def finished(self, slot: str) -> list[Path]:
        """The finished runs in a slot, oldest first."""
        return sorted(self.results.glob(f"{slot}-*"))

    def current(self) -> Path | None:
        """The run that the chapters show."""
        if self.profile == PUBLISHED and not self.finished(CUSTOM):
            return self.reproduced() or self.published
        folders = self.finished(CUSTOM) or self.finished(digest(self.listed))
        return folders[-1] if folders else None

    def reproduced(self) -> Path | None:
        """The run at full size that today's code made here, if there is one."""
        folders = self.finished(digest(self.full))[-1:]
        return next((f for f in folders if self.is_today(read_record(f)["fingerprint"])), None)

    def is_today(self, fingerprint: str | None) -> bool:
        """Whether it is that of today's code. A copy for a browser or a download has none."""
        return fingerprint is None or fingerprint == self.fingerprint()

    @contextmanager
    def staging(self, slot: str) -> Iterator[Path]:
        """A folder to fill, which becomes the slot's run by one rename if nothing fails."""
        self.results.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=self.results, prefix=".unfinished-") as temporary:
            folder = Path(temporary, "run")
            folder.mkdir()
            yield folder
            replaced = self.finished(slot)
            folder.rename(self.results / f"{slot}-{time_ns()}")
        self._discard(replaced)

    def reset(self) -> None:
        """Discard the reader's own run."""
        self._discard(self.finished(CUSTOM))

    def _discard(self, folders: list[Path]) -> None:
        for folder in folders:
            # Renamed first, so that a half-deleted run never looks finished.
            shutil.rmtree(folder.rename(folder.with_name(f".discarded-{folder.name}")))

    def code(self, *, parameters: bool) -> list[str]:
        """The source of the notebook's parameters cell, or of its other code cells."""
        if not self.notebook.exists():
            raise ValueError(f"{RUNS.name} lists {self.name}, but {self.notebook} does not exist")
        return [
            "".join(cell["source"])
            for cell in json.loads(self.notebook.read_text("utf-8"))["cells"]
            if cell["cell_type"] == "code"
            and ("parameters" in cell["metadata"].get("tags", [])) == parameters
        ]


def project_root() -> Path:
    """The checkout that holds the working directory."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / RUNS).exists():
            return folder
    raise ValueError(f"no {RUNS} in {Path.cwd()} or above it: work inside the rsslib checkout")


def profile() -> str:
    """The profile that the environment variable RSSLIB_PROFILE selects."""
    name = os.environ.get("RSSLIB_PROFILE", PUBLISHED)
    check_names([name], PROFILES, "profile")
    return name


def experiments() -> list[Experiment]:
    """Every listed experiment."""
    root, found = project_root(), []
    for name, runs in (yaml.safe_load((root / RUNS).read_text("utf-8")) or {}).items():
        if not isinstance(runs, dict) or not all(isinstance(run, dict) for run in runs.values()):
            raise ValueError(f"{RUNS.name}: {name} needs `default: {{parameter: value, ...}}`")
        check_names(runs, (DEFAULT, FULL, QUICK), f"profile of {name}")
        default = runs.get(DEFAULT, {})
        full = default | runs.get(FULL, {})
        found.append(Experiment(name, root, default, full, runs.get(QUICK, {})))
    return found


def find(name: str) -> Experiment:
    """The listed experiment of this name."""
    by_name = {experiment.name: experiment for experiment in experiments()}
    check_names([name], by_name, f"experiment in {RUNS.name}")
    return by_name[name]


def read_record(folder: Path) -> Any:
    """The record of a finished run."""
    return json.loads((folder / RECORD).read_text("utf-8"))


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
    planner = () if _may_use_the_planner("\n".join(cells)) else ("planner/",)
    return digest([cells, library_fingerprint((*_NEVER_COMPUTES, *planner), _without_prose)])


def _may_use_the_planner(code: str) -> bool:
    """False only if each import of rsslib names a part that is known not to be the planner's."""
    modules = {path.stem for path in LIBRARY.iterdir() if not path.name.startswith("_")}
    homes = rsslib._ON_FIRST_USE.items()
    functions = {name for name, home in homes if not home.startswith("planner")}
    others = modules - {"planner"} | functions
    imports = re.findall(r"(?m)^ *(?:import rsslib|from rsslib(?:\.(\w+)| import (.*)))", code)
    names = {name.strip() for module, listed in imports for name in (module or listed).split(",")}
    return not names <= others


@cache
def _without_prose(source: bytes) -> str:
    """Code less its comments, its docstrings and the help of its options."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.keyword) and node.arg == "help":
            node.value = ast.Constant("")
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.dump(tree)
