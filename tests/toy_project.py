"""A throw-away project with one small experiment."""

from pathlib import Path

import nbformat

RUNS = "toy:\n  default: {size: 2, seed: 7}\n  full: {size: 4}\n  quick: {size: 1}\n"
SQUARES = "table = sweep(lambda x: {'square': x * x}, [{'x': x} for x in range(size)], workers=1)"


def write_notebook(path, *cells):
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    notebook = nbformat.v4.new_notebook(cells=list(cells), metadata={"kernelspec": kernel})
    nbformat.write(notebook, path)


def write_toy(
    work=SQUARES, save="run.save(squares=table)", defaults="size = 2\nseed = 7", prose=""
):
    code = nbformat.v4.new_code_cell
    write_notebook(
        "notebooks/experiments/toy.ipynb",
        nbformat.v4.new_markdown_cell(prose),
        code(defaults, metadata={"tags": ["parameters"]}),
        code("from rsslib.experiments import start, sweep\nrun = start('toy', globals())"),
        code(work),
        code(save),
    )


def set_up(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("RSSLIB_PROFILE", "published")  # so that a command's change is undone
    Path("notebooks/experiments").mkdir(parents=True)
    Path("notebooks/experiments/runs.yml").write_text(RUNS)
    write_toy()
