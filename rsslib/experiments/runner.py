"""Execute experiment notebooks: through papermill to keep the run, or here to show it at once."""

import json
import sys
from pathlib import Path
from typing import Any

from rsslib.experiments.listing import CUSTOM, Experiment, digest
from rsslib.experiments.recording import RECORD, STAGING, read_record, refuse_in_a_browser
from rsslib.experiments.sweeps import progress_stream, resumable, told_to_kernel
from rsslib.planner.declaring import set_to


class ExperimentError(RuntimeError):
    """An experiment's notebook did not run to its end."""


def run(experiment: Experiment, changes: dict[str, Any]) -> Path:
    """Make the chapters show the run with these changes to the listed parameters."""
    parameters = experiment.listed | changes
    if parameters != experiment.listed:
        return _ensure(experiment, parameters, CUSTOM)
    folder = _ensure(experiment, experiment.listed, experiment.listed_slot)
    experiment.reset()
    return folder


def update(experiment: Experiment) -> Path:
    """Bring the run that the chapters show up to date. A reader's own run keeps its values."""
    if not (custom := experiment.finished(CUSTOM)):
        return run(experiment, {})
    name, kept = experiment.name, read_record(custom[-1])["parameters"]
    print(f"{name}: keeping your own run; `python -m rsslib.experiments reset {name}` drops it")
    return _ensure(experiment, {n: kept.get(n, v) for n, v in experiment.listed.items()}, CUSTOM)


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
    with resumable(experiment.results, slot, inputs), experiment.staging(slot) as folder:
        _execute(experiment, parameters, folder)
    return experiment.finished(slot)[-1]


def _execute(experiment: Experiment, parameters: dict[str, Any], folder: Path) -> None:
    import papermill  # Slow to load, and of no use to chapters or to sweep workers.
    from traitlets.config import Config

    notebook, executed = experiment.notebook, folder / experiment.notebook.name
    try:
        with told_to_kernel(STAGING, folder):
            papermill.execute_notebook(
                notebook,
                executed,
                parameters,
                kernel_name="python3",
                cwd=notebook.parent,
                progress_bar=False,
                stderr_file=sys.stderr,
                # A kernel that talks in the clear warns of eavesdropping, on the reader's page.
                config=Config(KernelManager=Config(transport_encryption="auto")),
            )
    except Exception as error:
        raise _failure(experiment, executed, error) from None
    if not (folder / RECORD).exists():
        raise ExperimentError(f"{notebook.name} ended without calling save()")
    _tidy(executed)


def _failure(experiment: Experiment, executed: Path, error: Exception) -> ExperimentError:
    """Name the notebook, the cell and the error, and keep the notebook as far as it got."""
    name = experiment.notebook.name
    # An error raised in a cell carries its own name and value; a dead kernel's does not.
    cause = f"{getattr(error, 'ename', type(error).__name__)}: {getattr(error, 'evalue', error)}"
    if not executed.exists():
        return ExperimentError(f"{name} could not start. {cause}")
    kept = executed.replace(experiment.results / "failed.ipynb")
    cells = json.loads(kept.read_text("utf-8"))["cells"]
    ran = [cell for cell in cells if cell.get("execution_count")]
    where = f"in cell [{len(ran)}]:\n\n{''.join(ran[-1]['source'])}\n" if ran else "at the start."
    return ExperimentError(f"{name} failed {where}\n{cause}\nThe outputs so far are in {kept}")


def _tidy(executed: Path) -> None:
    """Drop progress bars and local paths from a notebook that the book will publish."""
    notebook = json.loads(executed.read_text("utf-8"))
    notebook["metadata"]["papermill"].update(input_path=executed.name, output_path=executed.name)
    for cell in notebook["cells"]:
        if "outputs" in cell:
            cell["outputs"] = [out for out in cell["outputs"] if not _is_progress_bar(out)]
    executed.write_text(json.dumps(notebook, indent=1), "utf-8")


def _is_progress_bar(output: dict[str, Any]) -> bool:
    text = "".join(output.get("text", ""))
    return output.get("name") == "stderr" and "\r" in text and "\n" not in text
