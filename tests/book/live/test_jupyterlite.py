"""The second way to run a chapter: in JupyterLite."""

import json
import re
import shutil
from base64 import b64decode
from pathlib import Path

import pandas as pd
import pytest
from notebook_driver import PATIENCE, OpenNotebook
from playwright.sync_api import expect
from test_commands import SAMPLES

from rsslib import plan, solve
from rsslib.book.site.layout import html_folder
from rsslib.testbed import report_problem

pytestmark = pytest.mark.book
slow = pytest.mark.every_chapter

COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
KEPT = Path(__file__).parents[2] / "stored" / "jupyterlite.json"
STORE = """({database, files}) => new Promise(resolve => {
  const opening = indexedDB.open(database);
  opening.onupgradeneeded = () => {
    const store = opening.result.createObjectStore("files");
    for (const path in files) store.put(files[path], path);
  };
  opening.onsuccess = () => resolve(opening.result.close());
})"""
STORED = """() => new Promise(resolve => {
  indexedDB.open("JupyterLite Storage - /our-book/live/").onsuccess = ({target: {result}}) => {
    const request = result.transaction("files").objectStore("files").getAllKeys();
    request.onsuccess = () => resolve(request.result);
  };
})"""


@pytest.fixture
def workbench(context, address):
    def open_chapter(name):
        tab = context.new_page()
        tab.goto(f"{address}notebooks/{name}.html")
        tab.get_by_role("link", name="Open in JupyterLite").click()
        return OpenNotebook(tab)

    return open_chapter


def upload(notebook, path):
    with notebook.tab.expect_file_chooser() as chooser:
        notebook.tab.get_by_role("button", name="Upload Files").click()
    chooser.value.set_files(path)
    notebook.tab.locator(".jp-DirListing-item", has_text=path.name).wait_for()


def download(notebook, name):
    with notebook.tab.expect_download() as started:
        notebook.panel.get_by_role("link", name=name).click()
    return Path(started.value.path())


def from_the_list(notebook, name):
    notebook.tab.locator(".jp-DirListing-item", has_text=name).click(button="right")
    with notebook.tab.expect_download() as started:
        notebook.tab.get_by_role("menuitem", name="Download", exact=True).click()
    return Path(started.value.path())


def saved(notebook):
    return [name for name in notebook.tab.evaluate(STORED) if name.endswith(".ipynb")]


def test_a_chapter_follows_an_edit_keeps_it_and_leads_back(workbench, address):
    before, after = (f"{solve(report_problem(K=K)).cost:,.1f}" for K in (320, 100))
    chapter = workbench("problem")
    assert before in chapter.prose() and before in chapter.outputs()
    chapter.run_all()
    chapter.tab.evaluate("jupyterapp.shell.currentWidget.context.save()")  # as its timer does
    assert saved(chapter) == []

    chapter.edit(order_cost=-1)
    chapter.run_all()
    error = chapter.panel.locator(".jp-OutputArea-output", has_text="order_cost must")
    expect(error).to_be_in_viewport()

    chapter.edit(order_cost=100)
    chapter.run_all()
    assert chapter.errors() == "" and before not in chapter.prose()
    assert after in chapter.prose() and after in chapter.outputs()

    chapter.tab.reload()
    chapter = OpenNotebook(chapter.tab)
    assert after in chapter.outputs() and saved(chapter) == ["notebooks/problem.ipynb"]
    back = chapter.tab.get_by_role("link", name="Back to the book")
    assert back.evaluate("link => link.href") == f"{address}notebooks/problem.html"
    with chapter.tab.expect_popup() as manual:
        chapter.panel.get_by_role("link", name="the manual").click()
    expect(manual.value).to_have_url(f"{address}book/running.html")
    chapter.tab.evaluate("history.back()")
    expect(chapter.tab).to_have_url(f"{address}notebooks/problem.html", timeout=PATIENCE)


@slow
def test_a_reproduction_chapter_shows_the_stored_run_and_then_recomputes(workbench):
    after = f"{solve(report_problem(12, K=100)).cost:,.1f}"
    chapter = workbench("gap-tables")
    stored = chapter.prose()
    chapter.run_all()
    assert chapter.errors() == ""
    assert chapter.prose() == stored and "Table 1: Greedy over 10 periods" in stored
    assert "entries agree" in chapter.outputs() and "has changed" not in chapter.outputs()

    chapter.edit(order_cost=100, horizons=[8, 12])
    chapter.run_all(seeing=re.compile(r"\d+/\d+ \["))  # the progress bar
    assert chapter.errors() == ""
    assert after in chapter.prose() and after in chapter.outputs()

    chapter.replace_line("order_cost = ", "import papermill")
    chapter.run_all()
    assert "run it on your computer" in chapter.errors() and "Traceback" not in chapter.errors()


def test_a_reader_uploads_a_forecast_and_downloads_its_plan(workbench, tmp_path):
    from_excel = Path(shutil.copy(SAMPLES / "wide-excel-export.csv", tmp_path / "a.csv"))
    workbook = tmp_path / "my forecast.xlsx"
    pd.DataFrame({"item": ["螺丝"], "W1": 40, "W2": 70, "W3": 20}).to_excel(workbook, index=False)
    chapter = workbench("plan")
    for forecast, item in ((from_excel, "Crème brûlée"), (workbook, "螺丝")):
        expected = plan(forecast, cv=0.3, **COSTS, ongoing=True)
        upload(chapter, forecast)
        chapter.edit(forecast=forecast.name, cv=0.3)
        chapter.run_all()
        assert chapter.errors() == ""
        _, _, schedule, _ = expected.write(tmp_path / "expected")
        levels = ["item", "period", "s", "S"]
        got = download(chapter, "schedule.csv")
        assert got.read_bytes().startswith("\ufeffitem".encode())
        assert pd.read_csv(got)[levels].equals(pd.read_csv(schedule)[levels])
        assert item in set(pd.read_excel(download(chapter, "plan.xlsx"), engine="openpyxl")["item"])

    assert from_the_list(chapter, "a.csv").read_bytes() == from_excel.read_bytes()
    chapter.tab.locator(".jp-DirListing-item", has_text="a.csv").click(button="right")
    chapter.tab.get_by_text("Open With").hover()
    chapter.tab.get_by_text("Editor", exact=True).click()
    expect(chapter.tab.locator(".jp-FileEditor")).to_contain_text("Crème brûlée")


def test_stored_edits_and_uploads_open(workbench, visit):
    """This reader uploaded a forecast, named it in an earlier version of the chapter, and saved."""
    kept = json.loads(KEPT.read_bytes())
    visit("book/intro.html").tab.evaluate(STORE, kept)
    chapter = workbench("plan")
    expect(chapter.panel.locator(".cm-line", has_text="forecast = 'mine.csv'")).to_have_count(1)
    uploaded = b64decode(kept["files"]["notebooks/mine.csv"]["content"])
    assert from_the_list(chapter, "mine.csv").read_bytes() == uploaded

    chapter.run_all()
    assert "rename it in the list of files" in chapter.errors()


def test_without_python_it_says_so(workbench, site):
    (site / "live/static/pyodide").unlink()
    expect(workbench("problem").tab.locator(".cannot-run")).to_contain_text("could not be fetched")


def test_opened_from_a_file_it_says_how_to_serve_it(context):
    tab = context.new_page()
    tab.goto((html_folder() / "notebooks/problem.html").as_uri())
    tab.get_by_role("link", name="Open in JupyterLite").click()
    expect(tab.locator(".cannot-run")).to_contain_text("make serve")
