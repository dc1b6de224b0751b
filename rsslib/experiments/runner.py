"""Execute experiment notebooks: through papermill to keep the run, or here to show it at once."""

import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex
from tempfile import gettempdir
from typing import Any

from rsslib.experiments.journal import KEPT_IN, Journal, resumable
from rsslib.experiments.listing import CUSTOM, FULL, RECORD, Experiment, digest, read_record
from rsslib.experiments.recording import STAGING, refuse_in_a_browser
from rsslib.experiments.sweeps import progress_stream
from rsslib.parallel import set_to


class ExperimentError(RuntimeError):
    """An experiment's notebook did not run to its end. `cause` is the error alone."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause or message


def run(experiment: Experiment, changes: dict[str, Any]) -> Path:
    """Make the chapters show the run with these changes, to the full sizes or else the default."""
    parameters = (experiment.full if experiment.profile == FULL else experiment.default) | changes
    if parameters != experiment.listed:
        return _ensure(experiment, parameters, CUSTOM)
    folder = _ensure(experiment, parameters, digest(parameters))
    experiment.reset()
    return folder


def update(experiment: Experiment) -> Path:
    """Bring the run that the chapters show up to date. A reader's own run keeps its values."""
    if not (custom := experiment.finished(CUSTOM)):
        return run(experiment, {})
    kept = read_record(custom[-1])["parameters"]
    print(own_run_note(experiment))
    return _ensure(experiment, {n: kept.get(n, v) for n, v in experiment.default.items()}, CUSTOM)


def reproduce(experiment: Experiment) -> Path:
    """The run at full size by today's code, which is made now unless it was before."""
    return _ensure(experiment, experiment.full, digest(experiment.full))


def own_run_note(experiment: Experiment) -> str:
    name = experiment.name
    return f"{name}: keeping your own run; `python -m rsslib.experiments reset {name}` drops it"


def run_here(experiment: Experiment, parameters: dict[str, Any], folder: Path) -> None:
    """Run the notebook's code in this process, as a browser must, with `folder` for its tables."""
    experiment.check(parameters)
    variables = {"__name__": experiment.name, **parameters}
    # Progress on stderr would look like an error.
    with told_to_kernel(STAGING, folder), set_to(progress_stream, sys.stdout):
        for cell in experiment.code(parameters=False):
            exec(compile(cell, experiment.notebook.name, "exec"), variables)


def _ensure(experiment: Experiment, parameters: dict[str, Any], slot: str) -> Path:
    experiment.check(parameters)
    for folder in experiment.finished(slot)[-1:]:
        record = read_record(folder)
        if (record["parameters"], record["fingerprint"]) == (parameters, experiment.fingerprint()):
            return folder
    refuse_in_a_browser()
    print(f"{experiment.name}: running with {parameters}", flush=True)
    inputs = digest([parameters, experiment.fingerprint()])
    with resumable(experiment.results, slot, inputs) as journal, experiment.staging(slot) as folder:
        execute(experiment, parameters, folder, journal)
        shutil.copy(journal.file, folder)
    return experiment.finished(slot)[-1]


@contextmanager
def told_to_kernel(variable: str, value: object) -> Iterator[None]:
    os.environ[variable] = str(value)
    try:
        yield
    finally:
        del os.environ[variable]


def execute(
    experiment: Experiment, parameters: dict[str, Any], folder: Path, journal: Journal
) -> None:
    """Run the notebook through papermill, less the journal's finished cases, and fill `folder`."""
    import papermill  # Slow to load, and of no use to chapters or to sweep workers.

    notebook, executed = experiment.notebook, folder / experiment.notebook.name
    try:
        with told_to_kernel(STAGING, folder), told_to_kernel(KEPT_IN, journal.file):
            papermill.execute_notebook(
                notebook,
                executed,
                parameters,
                kernel_name="python3",
                cwd=notebook.parent,
                progress_bar=False,
                stderr_file=sys.stderr,
                config=kernel_settings(),
            )
    except Exception as error:
        raise _failure(experiment, executed, error) from None
    if not (folder / RECORD).exists():
        raise ExperimentError(f"{notebook.name} ended without calling save()")
    _tidy(executed)


def kernel_settings() -> Any:
    """Settings for one kernel. Over TCP, kernels that start at once can pick the same port."""
    from traitlets.config import Config

    sockets = {"transport": "ipc", "ip": f"{gettempdir()}/rsslib-{token_hex(6)}"}
    # A kernel that talks over TCP in the clear warns of eavesdropping, on the reader's page.
    over_tcp = {"transport_encryption": "auto"}
    # A kernel is interrupted before it is shut down, and at times logs that as an error.
    quiet = Config(extra_arguments=["--IPKernelApp.log_level=CRITICAL"])
    transport = Config(sockets if os.name == "posix" else over_tcp)
    return Config(KernelManager=transport, NotebookClient=quiet)


def _failure(experiment: Experiment, executed: Path, error: Exception) -> ExperimentError:
    """Name the notebook, the cell and the error, and keep the notebook as far as it got."""
    name = experiment.notebook.name
    # An error raised in a cell carries its own name and value; a dead kernel's does not.
    cause = f"{getattr(error, 'ename', type(error).__name__)}: {getattr(error, 'evalue', error)}"
    if not executed.exists():
        return ExperimentError(f"{name} could not start. {cause}")
    experiment.results.mkdir(parents=True, exist_ok=True)
    kept = Path(shutil.copy(executed, experiment.results / "failed.ipynb"))
    cells = json.loads(kept.read_text("utf-8"))["cells"]
    ran = [cell for cell in cells if cell.get("execution_count")]
    where = f"in cell [{len(ran)}]:\n\n{''.join(ran[-1]['source'])}\n" if ran else "at the start."
    message = f"{name} failed {where}\n{cause}\nThe outputs so far are in {kept}"
    return ExperimentError(message, cause)


def _tidy(executed: Path) -> None:
    """Drop local paths, and stderr, which the terminal has shown, from a notebook to publish."""
    notebook = json.loads(executed.read_text("utf-8"))
    notebook["metadata"]["papermill"].update(input_path=executed.name, output_path=executed.name)
    for cell in notebook["cells"]:
        if "outputs" in cell:
            cell["outputs"] = [out for out in cell["outputs"] if out.get("name") != "stderr"]
    executed.write_text(json.dumps(notebook, indent=1), "utf-8")
