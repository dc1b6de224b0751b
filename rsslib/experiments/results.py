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
from rsslib.experiments.listing import CUSTOM, DEFAULT, FULL, Experiment, find, read_record
from rsslib.experiments.recording import Check, last_check, read_tables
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
        ``"full"`` if the run has the full sizes, as the published one does, and else ``"default"``.
    published
        Whether it is the book's published run.
    stale
        Whether today's code may give other results. A run made here is stale once the code
        changes. The published run is stale unless a sample of it agrees with today's code.
    record
        The parameters, seed, versions and hardware.
    folder
        Where its files are, or None if it was recomputed and not saved.
    """

    parameters: dict[str, Any]
    listed: bool
    profile: str
    published: bool
    stale: bool
    check: Check | None = field(repr=False)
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
        elif self.published:
            origin = f"the book's <strong>published run</strong> of {self.record['finished'][:10]}"
        elif self.listed:
            origin = f"run here with the parameters of the {self.profile} profile"
        else:
            origin = "run with <strong>other parameters than the listed ones</strong>"
        values = ", ".join(
            f"<code>{html.escape(f'{key} = {_brief(value)}')}</code>"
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
            lines.append(f"This is your own run; {reset} returns to the book's.")
        if self.check:
            lines.append(f"When the book was built, {self.check.summary()}")
        elif self.published:
            lines.append("It is not yet checked against this code; <code>make book</code> does so.")
        elif self.stale:
            lines.append("The code has changed since this run; <code>make book</code> redoes it.")
        return f'<blockquote style="font-size:0.9em">{"<br>".join(lines)}</blockquote>'


def load(name: str, **changes: Any) -> Result:
    """An experiment's stored run, or a small fresh one if `changes` differ from its defaults.

    The stored run is the reader's own if there is one, and else the published one. An experiment
    with neither is run now. A fresh run takes what `changes` omits, or gives as None, from the
    `quick` sizes in runs.yml. It is not saved.
    """
    experiment = find(name)
    check_names(changes, experiment.default, f"parameter of the experiment {name}")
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
    published, check = folder == experiment.published, last_check(experiment, folder)
    unconfirmed = published and (check is None or bool(check.differences))
    return Result(
        parameters=parameters,
        listed=parameters in (experiment.default, experiment.full),
        profile=FULL
        if parameters == experiment.full and experiment.profile != DEFAULT
        else DEFAULT,
        published=published,
        stale=unconfirmed or not experiment.is_today(record["fingerprint"]),
        check=check,
        record=record,
        tables=read_tables(folder),
        folder=folder,
    )


def _brief(value: Any) -> str:
    """A value as Python writes it, but a long run of whole numbers by its ends."""
    is_long = isinstance(value, list) and len(value) > 5 and isinstance(value[0], int)
    if is_long and value == list(range(value[0], value[0] + len(value))):
        return f"[{value[0]}, {value[1]}, ..., {value[-1]}]"
    return repr(value)


def _links_to_files(folder: Path) -> str:
    """Relative links, which work in the built book because it keeps the checkout's layout."""
    files = sorted(Path(os.path.relpath(folder)).glob("[!.]*"))
    return ", ".join(
        f'<a href="{quote(file.as_posix())}">{html.escape(file.name)}</a>' for file in files
    )
