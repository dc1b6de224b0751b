"""Open live chapters from their buttons in Chromium, edit them and run them.

The site is tested as it is published. Its requests for Pyodide are answered from a local copy, and
any other outside request is refused and fails the test.
"""

import re
import shutil
import tarfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyodide_copy
import pytest
from notebook_driver import OpenNotebook
from playwright.sync_api import expect
from prose_values import execute

from rsslib import plan, solve
from rsslib.commands.notebook import NOTEBOOKS as STANDALONE
from rsslib.site.live import PYODIDE_URL, build_live
from rsslib.site.server import chromium, serving
from rsslib.testbed import report_problem

pytestmark = pytest.mark.book
slow = pytest.mark.every_chapter

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
HTML = NOTEBOOKS.with_name("_build") / "html"
COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
EDITS = {  # where a chapter has no order_cost to change
    "beyond": {"order_costs": [50, 500]},
    "case-study": {"example": 7, "confidence": 0.8},
    "scorecard": {"close_gap": 0.01},
    "worth": {"backorder_cost": 30},
}


@pytest.fixture(scope="module")
def pyodide(request):
    return pyodide_copy.fetch(request.config.cache.mkdir("pyodide"))


@contextmanager
def visit(name, pyodide, site=HTML):
    """A chapter opened by a first-time reader, on a site that is not at the root of its host."""
    refused = []

    def outside(route):
        url = route.request.url
        if pyodide and (file := pyodide / url.removeprefix(PYODIDE_URL)).is_file():
            return route.fulfill(path=file, headers={"Access-Control-Allow-Origin": "*"})
        refused.append(url)
        route.abort()

    with serving(site.parent) as address, chromium() as browser:
        context = browser.new_context()
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), outside)
        tab = context.new_page()
        tab.goto(f"{address}{site.name}/notebooks/{name}.html")
        tab.get_by_role("link", name="Run this chapter").click()
        notebook = OpenNotebook(tab)
        notebook.refused = refused
        yield notebook
    assert not (pyodide and refused)


def upload(notebook, path):
    with notebook.tab.expect_file_chooser() as chooser:
        notebook.tab.get_by_role("button", name="Upload Files").click()
    chooser.value.set_files(path)
    notebook.tab.locator(".jp-DirListing-item", has_text=path.name).wait_for()


def download(notebook, name):
    with notebook.tab.expect_download() as started:
        notebook.panel.get_by_role("link", name=name).click()
    return Path(started.value.path())


def test_a_theory_chapter_opens_computed_and_follows_an_edit(pyodide):
    before, after = (f"{solve(report_problem(K=K)).cost:,.1f}" for K in (320, 100))
    with visit("problem", pyodide) as chapter:
        assert before in chapter.prose() and before in chapter.outputs()
        chapter.edit(order_cost=100)
        chapter.run_all()
        assert chapter.errors() == ""
        assert after in chapter.prose() and after in chapter.outputs()
        assert before not in chapter.prose()

        assert "Same levels" not in chapter.outputs()
        chapter.panel.get_by_text("Show the answer").first.click()
        assert "Same levels: True" in chapter.outputs()
        chapter.panel.locator("a[href='#fig-problem-demand']").last.click()
        expect(chapter.panel.locator("figure").first).to_be_in_viewport()


def test_a_reproduction_chapter_shows_the_stored_run_and_then_recomputes(pyodide):
    after = f"{solve(report_problem(12, K=100)).cost:,.1f}"
    with visit("gap-tables", pyodide) as chapter:
        stored = chapter.prose()
        chapter.run_all()
        assert chapter.errors() == ""
        assert chapter.prose() == stored and "Table 1: Greedy over 10 periods" in stored
        assert "entries agree" in chapter.outputs() and "has changed" not in chapter.outputs()

        chapter.edit(order_cost=100, horizons=[8, 12])
        chapter.run_all(seeing=re.compile(r"\d+/\d+ \["))  # the progress bar
        assert chapter.errors() == ""
        assert after in chapter.prose() and after in chapter.outputs()
        assert "Greedy over 8 periods" in chapter.prose() and "Table 1:" not in chapter.prose()


def test_a_reader_uploads_a_forecast_and_downloads_its_plan(pyodide, tmp_path):
    from_excel = Path(
        shutil.copy(NOTEBOOKS / "forecasts/wide-excel-export.csv", tmp_path / "a.csv")
    )
    workbook = tmp_path / "my forecast.xlsx"
    pd.DataFrame({"item": ["螺丝"], "W1": 40, "W2": 70, "W3": 20}).to_excel(workbook, index=False)
    with visit("plan", pyodide) as chapter:
        assert "never leaves your machine" in chapter.prose()
        for forecast, item in ((from_excel, "Crème brûlée"), (workbook, "螺丝")):
            expected = plan(forecast, cv=0.3, **COSTS, ongoing=True)
            upload(chapter, forecast)
            chapter.edit(forecast=forecast.name, cv=0.3)
            chapter.run_all()
            assert chapter.errors() == ""
            cost = f"{expected.summary['cost'].sum():,.0f}"
            assert f"Expected cost of the whole plan: {cost}." in chapter.outputs()
            _, _, schedule, _ = expected.write(tmp_path / "expected")
            levels = ["item", "period", "s", "S"]
            got = download(chapter, "schedule.csv")
            assert got.read_bytes().startswith("\ufeffitem".encode())
            assert pd.read_csv(got)[levels].equals(pd.read_csv(schedule)[levels])
            assert item in set(pd.read_excel(download(chapter, "plan.xlsx"))["item"])

        chapter.edit(forecast="absent.csv")
        chapter.run_all()
        assert "absent.csv" in chapter.errors() and "Traceback" not in chapter.errors()
        chapter.tab.locator(".jp-DirListing-item", has_text="a.csv").click(button="right")
        chapter.tab.get_by_text("Open With").hover()
        chapter.tab.get_by_text("Editor", exact=True).click()
        expect(chapter.tab.locator(".jp-FileEditor")).to_contain_text("Crème brûlée")


def test_a_page_that_cannot_fetch_python_says_so():
    with visit("problem", pyodide=None) as chapter:
        expect(chapter.tab.locator(".cannot-run")).to_contain_text("could not be fetched")
        assert set(chapter.refused) == {f"{PYODIDE_URL}pyodide.js"}


def test_a_page_opened_from_a_file_says_how_to_serve_it():
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto((HTML / "notebooks/problem.html").as_uri())
        tab.get_by_role("link", name="Run this chapter").click()
        expect(tab.locator(".cannot-run")).to_contain_text("make serve")


@slow
@pytest.mark.parametrize("name", sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb")))
def test_every_chapter_follows_an_edit_as_it_does_on_a_computer(name, pyodide):
    edit = EDITS.get(name, {"order_cost": 150})
    executed, expected = execute(NOTEBOOKS / f"{name}.ipynb", edit)
    with visit(name, pyodide) as chapter:
        prose, outputs = chapter.prose(), chapter.outputs()
        chapter.edit(**edit)
        chapter.run_all()
        assert chapter.errors() == ""
        for (code, value), found in zip(expected, chapter.prose_values(), strict=True):
            if "seconds" not in code:
                assert found == (code, value)
                assert " ".join(value.split()) in chapter.prose()
        assert chapter.outputs() != outputs
        if f"{name}.ipynb" not in STANDALONE:
            assert chapter.prose() != prose
            return
        # These print their numbers, since plain JupyterLab shows none in the prose.
        streams = (x for cell in executed.cells for x in cell.outputs if x.get("name") == "stdout")
        printed = [x for one in streams for x in one.text.splitlines() if "Wrote" not in x]
        assert printed and all(" ".join(line.split()) in chapter.outputs() for line in printed)


@slow
@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("import papermill", "run it on your computer"),
        ("%pip install dask", "run it on your computer"),
        ("from rsslib.experiments import start; start('grid', {})", "Edit the parameters"),
    ],
)
def test_what_a_browser_cannot_do_is_explained(code, advice, pyodide):
    with visit("corrections", pyodide) as chapter:
        chapter.replace_line("order_cost = ", code)
        chapter.run_all()
        assert advice in chapter.errors() and "Traceback" not in chapter.errors()


@slow
def test_a_bundled_pyodide_needs_no_outside_request(pyodide, tmp_path, monkeypatch):
    with tarfile.open(archive := tmp_path / "pyodide.tar.bz2", "w:bz2", compresslevel=1) as packed:
        packed.add(pyodide, "pyodide")
    site = Path(shutil.copytree(HTML, tmp_path / "site"))
    monkeypatch.setenv("RSSLIB_PYODIDE", str(archive))
    build_live(site / "live")
    with visit("problem", pyodide=None, site=site) as chapter:
        chapter.edit(order_cost=100)
        chapter.run_all()
        assert f"{solve(report_problem(K=100)).cost:,.1f}" in chapter.prose()
        assert chapter.refused == []
