"""The chapter's side: an experiment's tables, and how they were made."""

import html
import json
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from rsslib.checks import check_names
from rsslib.experiments.listing import CUSTOM, Experiment, find, profile
from rsslib.experiments.recording import read_record
from rsslib.experiments.runner import run, run_here


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run. ``result["name"]`` is a table; in Jupyter it shows its origin and files.

    Attributes
    ----------
    parameters
        The values that the run used.
    listed
        Whether they are those of runs.yml. Score a run against printed values only if so.
    profile
        The profile in force, ``"default"`` or ``"full"``.
    stale
        Whether the notebook or the library changed since. Never true in the built book.
    record
        The parameters, seed, versions and hardware.
    folder
        Where its files are, or None if it was recomputed and not saved.
    """

    parameters: dict[str, Any]
    listed: bool
    profile: str
    stale: bool
    record: dict[str, Any] = field(repr=False)
    tables: dict[str, pd.DataFrame] = field(repr=False)
    folder: Path | None = field(repr=False)

    def __getitem__(self, name: str) -> pd.DataFrame:
        check_names([name], self.tables, f"table of {self.record['experiment']}")
        return self.tables[name]

    def _repr_html_(self) -> str:
        name, machine = html.escape(self.record["experiment"]), self.record["hardware"]
        if self.folder is None:
            origin = "<strong>recomputed here</strong> with your parameters, at a small size"
        elif self.listed:
            origin = f"run with the parameters of the {self.profile} profile"
        else:
            origin = "run with <strong>other parameters than the listed ones</strong>"
        values = ", ".join(
            f"<code>{html.escape(f'{key} = {value!r}')}</code>"
            for key, value in self.parameters.items()
        )
        lines = [
            f"Experiment <code>{name}</code>, {origin}: {values}.",
            f"Hardware: {html.escape(machine['processor'])}, cores: {machine['cores']}.",
        ]
        if self.folder:
            lines[-1] += f" Files: {_links_to_files(self.folder)}."
        if self.folder and self.folder.name.startswith(CUSTOM):
            reset = f"<code>python -m rsslib.experiments reset {name}</code>"
            lines.append(f"This is your own run; {reset} returns to the listed one.")
        if self.stale:
            lines.append("The code has changed since this run; <code>make book</code> redoes it.")
        return f'<blockquote style="font-size:0.9em">{"<br>".join(lines)}</blockquote>'


def load(name: str, **changes: Any) -> Result:
    """An experiment's stored run, or a small fresh one if `changes` differ from its defaults.

    The stored run is the reader's own if there is one, else the listed run, which is made now if
    it never was. A fresh run takes what `changes` omits, or gives as None, from the `quick` sizes
    in runs.yml. It is not saved.
    """
    experiment = find(name)
    check_names(changes, experiment.listed, f"parameter of the experiment {name}")
    plain = json.loads(json.dumps(changes, default=lambda value: np.asarray(value).tolist()))
    given = {key: value for key, value in plain.items() if value is not None}
    if experiment.default | given == experiment.default:
        return _read(experiment, experiment.current() or run(experiment, {}))
    with TemporaryDirectory() as folder:
        run_here(experiment, experiment.default | experiment.quick | given, Path(folder))
        return replace(_read(experiment, Path(folder)), listed=False, folder=None)


def _read(experiment: Experiment, folder: Path) -> Result:
    record = read_record(folder)
    # A run that is older than a parameter was made as its default makes it.
    parameters = experiment.default | record["parameters"]
    return Result(
        parameters=parameters,
        listed=parameters == experiment.listed,
        profile=profile(),
        # A published copy has no fingerprint: it meets other versions, and cannot be redone.
        stale=bool(record["fingerprint"]) and record["fingerprint"] != experiment.fingerprint(),
        record=record,
        tables={path.stem: _read_table(path) for path in folder.glob("*.csv")},
        folder=folder,
    )


def _links_to_files(folder: Path) -> str:
    """Relative links, which work in the built book because it keeps the checkout's layout."""
    files = sorted(Path(os.path.relpath(folder)).glob("[!.]*"))
    return ", ".join(
        f'<a href="{quote(file.as_posix())}">{html.escape(file.name)}</a>' for file in files
    )


def _read_table(path: Path) -> pd.DataFrame:
    """Read a table in which only an empty cell is missing, and "None" is a word."""
    try:
        return pd.read_csv(path, keep_default_na=False, na_values=[""])
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
