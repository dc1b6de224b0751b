"""Every chapter runs in a fresh kernel, with its defaults and with other parameters.

A chapter lists the other sets in its notebook metadata, as `"other_parameters": [{...}, ...]`.
"""

import re
from pathlib import Path

import nbformat
import papermill
import pytest
from prose_values import execute

from rsslib.checks import check_names
from rsslib.experiments.listing import experiments

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CHAPTERS = sorted(NOTEBOOKS.glob("*.ipynb"))


def read(path):
    return nbformat.read(path, as_version=4)


def chapter_runs():
    for path in CHAPTERS:
        others = read(path).metadata.get("other_parameters", [])
        for index, parameters in enumerate([{}, *others]):
            yield pytest.param(path, parameters, id=f"{path.stem}-{index or 'defaults'}")


@pytest.mark.book
@pytest.mark.parametrize(("path", "parameters"), list(chapter_runs()))
def test_chapter_runs_cleanly(path, parameters, monkeypatch):
    check_names(parameters, papermill.inspect_notebook(path), f"parameter of {path.name}")
    monkeypatch.setenv("TQDM_DISABLE", "1")

    executed, _ = execute(path, parameters)

    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    for cell in executed.cells:
        if "solution" in cell.metadata.tags:
            (answer,) = cell.outputs
            assert answer.data["text/html"].startswith("<details>"), "use `with answer():`"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_has_parameters_and_lists_other_values(path):
    assert papermill.inspect_notebook(path)
    assert read(path).metadata.get("other_parameters")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_folded_cells_only_display(path):
    """What a reader would want to edit is in the open: imports, models and computations."""
    computes = re.compile(
        r"^(from|import) |\b(Problem|report_problem|solve|solve_for_reviews|evaluate|simulate"
        r"|replay|value_functions|on_a_wide_enough_grid|load|plan|scorecard"
        r"|backtest|make_forecast)\(",
        re.MULTILINE,
    )
    for cell in read(path).cells:
        tags = set(cell.metadata.get("tags", []))
        if tags & {"hide-input", "remove-input", "hide-cell"} and "solution" not in tags:
            assert not computes.search(cell.source), cell.source


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_steps_are_named_as_every_viewer_numbers_them(path):
    prose = " ".join(cell.source for cell in read(path).cells)
    assert re.findall(r"(?i)\bsteps?\s+\d+[a-z]\b", prose) == []


@pytest.mark.parametrize(
    "path", CHAPTERS + sorted(NOTEBOOKS.glob("experiments/*.ipynb")), ids=lambda path: path.stem
)
def test_notebook_stores_no_outputs(path):
    for cell in read(path).cells:
        assert not cell.get("outputs")
        assert not cell.metadata.get("user_expressions")  # JupyterLab's values of {eval}


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_solution_folds_under_its_name(path):
    for cell in read(path).cells:
        if "solution" in cell.metadata.get("tags", []):
            assert "solution" in cell.metadata["mystnb"]["code_prompt_show"]


def test_experiment_notebooks_open_with_the_listed_defaults(monkeypatch):
    monkeypatch.chdir(NOTEBOOKS)
    listed = {experiment.name: experiment.default for experiment in experiments()}
    assert {experiment.name: experiment.defaults() for experiment in experiments()} == listed
    assert {path.stem for path in NOTEBOOKS.glob("experiments/*.ipynb")} == set(listed)
