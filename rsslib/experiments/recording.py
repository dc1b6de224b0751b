"""What is on file about a run: its tables, a record of how they were made, and its last check."""

import hashlib
import json
import os
import platform
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from datetime import UTC, datetime
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import pandas as pd
from joblib import cpu_count

from rsslib.checks import refuse_unknown_parameters
from rsslib.experiments.listing import CUSTOM, RECORD, Experiment, digest, find, read_record

# The runner passes its staging folder to the kernel in this environment variable.
STAGING = "RSSLIB_STAGING"
_IN_BROWSER = sys.platform == "emscripten"
_PACKAGES = ("rsslib", "numpy", "scipy", "pandas", "joblib", "papermill")


class Run:
    """An experiment under way."""

    def __init__(self, name: str, variables: Mapping[str, Any]) -> None:
        if not os.environ.get(STAGING):
            refuse_in_a_browser()
        refuse_unknown_parameters(variables.get("In", ()))
        self._experiment, self._variables = find(name), variables
        self._experiment.check(self._experiment.default)
        self._parameters = self._read_parameters()
        # A browser keeps no run, and would take seconds over this.
        self._fingerprint = None if _IN_BROWSER else self._experiment.fingerprint()
        self._started = perf_counter()

    def save(self, **tables: pd.DataFrame) -> None:
        """Write each table as ``<keyword>.csv``. Call it once, in the notebook's last cell."""
        if self._read_parameters() != self._parameters:
            raise ValueError("a parameter changed after start(): run all cells from the top")
        staging = os.environ.get(STAGING)
        with nullcontext(Path(staging)) if staging else self._experiment.staging(CUSTOM) as folder:
            for name, frame in tables.items():
                frame.to_csv(folder / f"{name}.csv", index=any(frame.index.names))
            (folder / RECORD).write_text(json.dumps(self._record(), indent=2), "utf-8")
        if not staging:
            print(
                "Saved. The chapters show this run until "
                f"`python -m rsslib.experiments reset {self._experiment.name}`."
            )

    def _read_parameters(self) -> Any:
        names = self._experiment.default
        if missing := [name for name in names if name not in self._variables]:
            raise ValueError(f"the parameters cell does not set {', '.join(missing)}")
        return json.loads(json.dumps({name: self._variables[name] for name in names}))

    def _record(self) -> dict[str, Any]:
        versions = {name: version(name) for name in _PACKAGES if find_spec(name)}
        return {
            "experiment": self._experiment.name,
            "parameters": self._parameters,
            "seed": self._parameters.get("seed"),
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(perf_counter() - self._started, 1),
            "versions": {"python": platform.python_version()} | versions,
            "hardware": hardware(),
            "fingerprint": self._fingerprint,
        }


def start(name: str, variables: Mapping[str, Any]) -> Run:
    """Begin an experiment: ``run = start("name", globals())``, after the parameters cell."""
    return Run(name, variables)


def refuse_in_a_browser() -> None:
    """A stored run needs papermill and many minutes, and a browser cannot even interrupt a cell."""
    if _IN_BROWSER:
        raise ValueError(
            "A browser cannot run an experiment at its full size. Edit the parameters of the "
            "chapter that reads it for a small run, or download the source and use `make lab`."
        )


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """The tables of a finished run, by their names."""
    return {path.name.rpartition(".csv")[0]: _read_table(path) for path in _table_files(folder)}


def _table_files(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")])


def cases_file(experiment: Experiment) -> Path:
    """Where the published run keeps what each of its cases returned."""
    return experiment.published.with_suffix(".cases.json.xz")


def _read_table(path: Path) -> pd.DataFrame:
    """Read a table in which only an empty cell is missing, and "None" is a word."""
    try:
        return pd.read_csv(path, keep_default_na=False, na_values=[""])
    except pd.errors.EmptyDataError:
        return pd.DataFrame()


class Check(NamedTuple):
    """How the published run compares with what some code computes."""

    fingerprint: str | None  # of that code
    shown: str  # a digest of the run that was shown, which may be the published one
    published: str  # a digest of the published run with its cases
    seconds: float  # the size of the sample
    recomputed: int
    cases: int
    differences: list[str]

    def summary(self) -> str:
        share = "all" if self.recomputed == self.cases else f"{self.recomputed:,}"
        cases = f"{share} of its {self.cases:,} cases"
        if not (count := len(self.differences)):
            return f"recomputing {cases} gave the published results."
        found = "1 DIFFERENCE" if count == 1 else f"{count:,} DIFFERENCES"
        return f"recomputing {cases} gave {found} from the published results."


def run_digest(folder: Path, *others: Path) -> str:
    """A digest of a run's record and tables, and of any other files."""
    files = [*_table_files(folder), *others]
    contents = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    return digest([read_record(folder) | {"fingerprint": None}, contents])  # as a copy has it


def published_digest(experiment: Experiment) -> str:
    return run_digest(experiment.published, cases_file(experiment))


def last_check(experiment: Experiment, shown: Path) -> Check | None:
    """The check that today's code made of today's files while this run was shown, if any."""
    try:
        check = Check(**json.loads(experiment.check_file.read_text("utf-8")))
        is_copy = check.fingerprint is None  # for a browser or a download, with only the shown run
        is_current = check.shown == run_digest(shown) and (
            is_copy or check.published == published_digest(experiment)
        )
    except (FileNotFoundError, json.JSONDecodeError, TypeError):  # none, half, or other fields
        return None
    return check if is_current and experiment.is_today(check.fingerprint) else None


def hardware() -> dict[str, Any]:
    """The processor, the number of cores that may be used, and the operating system."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(models, platform.processor() or platform.machine()),
        "cores": cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }
