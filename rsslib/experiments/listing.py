"""The experiments that runs.yml lists, and where their results are kept.

A finished run is a folder ``results/<experiment>/<slot>-<number>``. The slot is a digest of the
listed parameters, or ``custom`` for the reader's own run, which the chapters then prefer.
"""

import ast
import difflib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import time_ns
from typing import Any

import yaml

from rsslib.experiments.fingerprint import code_fingerprint, digest

RUNS = Path("notebooks", "experiments", "runs.yml")
PROFILES = ("default", "full")
QUICK = "quick"
CUSTOM = "custom"


@dataclass(frozen=True)
class Experiment:
    """One notebook, with the parameters that runs.yml lists for it.

    `listed` holds those of the current profile, and `default` those of the default one. `quick`
    holds the smaller sizes at which a chapter recomputes it.
    """

    name: str
    root: Path
    listed: dict[str, Any]
    default: dict[str, Any]
    quick: dict[str, Any]

    @property
    def notebook(self) -> Path:
        return self.root / RUNS.with_name(f"{self.name}.ipynb")

    @property
    def results(self) -> Path:
        return self.root / "results" / self.name

    @property
    def listed_slot(self) -> str:
        return digest(self.listed)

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
        folders = self.finished(CUSTOM) or self.finished(self.listed_slot)
        return folders[-1] if folders else None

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
    name = os.environ.get("RSSLIB_PROFILE", "default")
    check_names([name], PROFILES, "profile")
    return name


def experiments() -> list[Experiment]:
    """Every listed experiment, in the current profile."""
    root, chosen, found = project_root(), profile(), []
    for name, runs in (yaml.safe_load((root / RUNS).read_text("utf-8")) or {}).items():
        if not isinstance(runs, dict) or not all(isinstance(run, dict) for run in runs.values()):
            raise ValueError(f"{RUNS.name}: {name} needs `default: {{parameter: value, ...}}`")
        check_names(runs, (*PROFILES, QUICK), f"profile of {name}")
        default = runs.get("default", {})
        listed = default | runs.get(chosen, {})
        found.append(Experiment(name, root, listed, default, runs.get(QUICK, {})))
    return found


def find(name: str) -> Experiment:
    """The listed experiment of this name."""
    by_name = {experiment.name: experiment for experiment in experiments()}
    check_names([name], by_name, f"experiment in {RUNS.name}")
    return by_name[name]


def check_names(given: Iterable[str], known: Collection[str], kind: str) -> None:
    """Refuse an unknown name, and suggest the nearest known one."""
    if unknown := [name for name in given if name not in known]:
        nearest = difflib.get_close_matches(unknown[0], list(known), n=1)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {list(known)}."
        raise ValueError(f"{unknown[0]!r} is no {kind}. {advice}")
