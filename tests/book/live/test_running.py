"""Run a page where it stands: results, errors and stopping."""

import re
import shutil
import tarfile
import time
from contextlib import suppress

import pytest
from live_driver import PATIENCE, LivePage, in_both_browsers
from playwright.sync_api import Error, expect

from rsslib import solve
from rsslib.book.site.jupyterlite import build_jupyterlite
from rsslib.book.site.layout import html_folder
from rsslib.book.site.live.build import build_run
from rsslib.book.site.packages import PYODIDE_URL
from rsslib.book.site.server import chromium, serving
from rsslib.testbed import report_problem

pytestmark = pytest.mark.book
slow = pytest.mark.every_chapter

FIRST = "notebooks/problem.html"


def cost(**changed):
    return f"{solve(report_problem(**changed)).cost:,.1f}"


@in_both_browsers
def test_an_edit_replaces_every_result_in_place(visit, context, address):
    page = visit(FIRST)
    figure = page.tab.locator("#fig-problem-demand")
    numbers = page.tab.locator(".caption-number").all_text_contents()
    drawn, published = page.tab.locator("figure img").last.get_attribute("src"), page.prose()
    assert cost() in published and page.stale.count() == 0

    page.edit(order_cost=100)
    expect(page.stale.first).to_be_visible()
    assert not [url for url in context.requested if re.search("/(run|live|downloads)/", url)]
    page.start()
    expect(page.bar).to_contain_text("Starting Python")
    page.wait()
    assert page.errors() == [] and page.stale.count() == 0
    assert cost(K=100) in page.prose() and cost(K=100) in page.outputs()
    assert cost() not in page.prose() + page.outputs()
    assert page.tab.locator("figure img").last.get_attribute("src") != drawn
    assert page.tab.locator(".caption-number").all_text_contents() == numbers
    formulas = page.tab.locator(".cell_output .math")
    assert 0 < formulas.count() == formulas.locator("mjx-container").count()
    page.tab.locator("article a[href='#fig-problem-demand']").last.click()
    expect(figure).to_be_in_viewport()

    assert page.run_own("problem.order_cost + 1") == "101.0"
    page.press("Restore the published page")
    assert page.prose() == published and page.stale.count() == 0

    page.tab.locator("a.right-next").click()
    expect(page.tab).to_have_url(f"{address}notebooks/ss-recursion.html")
    page.tab.wait_for_load_state()
    page.tab.evaluate("history.back()")
    # Playwright's own waits miss a page that Firefox restores from its cache.
    title = ""
    for _ in range(150):
        time.sleep(0.2)
        with suppress(Error):  # between the two pages
            title = page.tab.evaluate("document.querySelector('article h1').textContent")
        if "checking the shelf" in title:
            break
    assert "checking the shelf" in title


@in_both_browsers
def test_one_cell_runs_with_all_around_it_and_errors_appear_in_view(visit):
    page = visit(FIRST)
    page.tab.set_viewport_size({"width": 390, "height": 700})
    folded = page.tab.locator(".tag_hide-input").first
    folded.locator("summary").press("Enter")
    editor = folded.locator("textarea")
    editor.fill(f"{editor.input_value()}\nprint('K is', order_cost)\norder_cost = 7")
    editor.press("Shift+Enter")
    page.wait()
    expect(folded).to_contain_text("K is 320")
    assert page.run_own("order_cost") == "7"
    assert page.tab.evaluate("document.documentElement.scrollWidth") <= 390

    page.edit(order_cost=-1)
    page.run()
    (message,) = page.errors()
    assert "order_cost" in message and "Traceback" not in page.outputs()
    expect(page.error).to_be_in_viewport()
    expect(page.tab.locator(".cell_output:has(figure)").last).to_have_class(re.compile("stale"))
    expect(page.tab.locator("article p .output").last).to_have_class(re.compile("stale"))

    page.edit(order_cost=320)
    page.run_cleanly()
    assert "In line 2: ZeroDivisionError" in page.run_own("x = 0\n1 / x")


@in_both_browsers
def test_stop_stops_and_the_page_runs_again(visit):
    page = visit(FIRST)
    published = page.editor().input_value()
    page.editor().fill(f"{published}\nprint('looping')\nwhile True: pass")
    page.start()
    expect(page.bar).to_contain_text("Running cell 1 ", timeout=PATIENCE)
    page.press("Stop")
    expect(page.bar).to_contain_text("Stopped")
    expect(page.stale.first).to_be_visible()

    page.editor().fill(published)
    page.edit(order_cost=100)
    page.run_cleanly()
    assert cost(K=100) in page.outputs()


def test_a_page_that_cannot_fetch_python_says_so_and_recovers(visit, site):
    (wheel,) = site.glob("downloads/*.whl")
    hidden = wheel.rename(wheel.with_suffix(".gone"))
    page = visit(FIRST)
    page.run()
    expect(page.bar).to_contain_text(f"{wheel.name} could not be fetched. Check your connection")
    hidden.rename(wheel)
    page.run_cleanly()
    assert page.stored() == []


def test_as_published_a_page_asks_only_pyodides_host_and_only_when_run(pyodide):
    outside = []

    def answer(route):
        outside.append(route.request.url)
        file = pyodide / route.request.url.removeprefix(PYODIDE_URL)
        route.fulfill(path=file, headers={"Access-Control-Allow-Origin": "*"})

    with serving(html_folder()) as address, chromium() as browser:
        context = browser.new_context()
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), answer)
        page = LivePage(context.new_page())
        page.tab.goto(f"{address}{FIRST}?order_cost=100")
        assert outside == []
        page.run_cleanly()
        assert cost(K=100) in page.prose()
    assert outside and all(url.startswith(PYODIDE_URL) for url in outside)


def test_a_page_opened_from_a_file_says_how_to_serve_it(context):
    page = LivePage(context.new_page())
    page.tab.goto((html_folder() / FIRST).as_uri())
    page.run()
    expect(page.bar).to_contain_text("make serve")


@slow
def test_what_a_browser_cannot_do_is_explained_and_the_rest_works(visit):
    page = visit("notebooks/corrections.html")
    page.run_cleanly()
    for code, shown in {
        "import papermill": "run it on your computer",
        "%pip install dask": "run it on your computer",
        "from rsslib.experiments import start; start('grid', {})": "Edit the parameters",
        "from IPython.display import Markdown, display\ndisplay(Markdown('a **b**'))": "a b",
        "from scipy import linalg, optimize, stats\nprint(linalg.det([[2, 0], [0, 4]]))": "8.0",
    }.items():
        assert shown in page.run_own(code) and "Traceback" not in page.outputs()


@slow
def test_a_bundled_pyodide_needs_no_outside_request(visit, site, pyodide, tmp_path, monkeypatch):
    with tarfile.open(archive := tmp_path / "pyodide.tar.bz2", "w:bz2", compresslevel=1) as packed:
        packed.add(pyodide, "pyodide")
    monkeypatch.setenv("RSSLIB_PYODIDE", str(archive))
    shutil.rmtree(site / "live")
    build_run(site / "run")
    build_jupyterlite(site / "live")
    page = visit(f"{FIRST}?order_cost=100")
    page.run_cleanly()
    assert cost(K=100) in page.prose()
