"""Execute a chapter together with the expressions in its prose, which papermill skips."""

import json
import tempfile
from pathlib import Path

import nbformat
import papermill
from myst_nb.core.read import read_myst_markdown_notebook

from rsslib.book.site import expressions
from rsslib.experiments.runner import kernel_settings


def _read(path):
    if path.suffix == ".ipynb":
        return nbformat.read(path, as_version=4)
    notebook = read_myst_markdown_notebook(path.read_text("utf-8"))
    notebook.metadata.kernelspec.update(language="python", display_name="Python")
    return notebook


def execute(path, parameters):
    """The executed notebook, and the value of each expression as the text shows it.

    The book evaluates each where it stands, and JupyterLab after the last code cell. It is an
    error if the two differ.
    """
    notebook, code, again = _read(path), nbformat.v4.new_code_cell, []
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            found = expressions(cell.source)
            notebook.cells[index] = code("\n".join(f"_prose.append(str({e}))" for e in found))
            again += found
    checks = [f"assert _prose[{n}] == str({e}), 'changed later'" for n, e in enumerate(again)]
    notebook.cells.insert(0, code("_prose = []"))
    notebook.cells.append(code("\n".join([*checks, "print(__import__('json').dumps(_prose))"])))
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook, copy := Path(folder, f"{path.stem}.ipynb"))
        executed = papermill.execute_notebook(
            copy, None, parameters, cwd=path.parent, progress_bar=False, config=kernel_settings()
        )
    values = json.loads(executed.cells.pop().outputs[0].text)
    return executed, list(zip(again, values, strict=True))
