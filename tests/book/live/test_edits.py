"""What becomes of a reader's edits: in the browser's store, in the address and in a download."""

import json
import re
import time
from contextlib import suppress
from pathlib import Path

import nbclient
import nbformat
import pytest
from live_driver import in_both_browsers
from playwright.sync_api import Error, expect

from rsslib import solve
from rsslib.testbed import report_problem

pytestmark = pytest.mark.book

FIRST = "notebooks/problem.html"
KEPT = Path(__file__).parents[2] / "stored" / "live-page.json"
STORE = """({key, edits, files}) => new Promise(resolve => {
  localStorage.setItem(key, edits);
  const bytes = text => Uint8Array.from(atob(text), one => one.charCodeAt(0)).buffer;
  const contents = new Map(Object.entries(files).map(([name, text]) => [name, bytes(text)]));
  const opening = indexedDB.open("rsslib-files", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("pages").put(contents, key);
  opening.onsuccess = () => resolve(opening.result.close());
})"""


def holds(page, line):
    return bool(re.search(rf"(?m)^{re.escape(line)}( +#|$)", page.editor().input_value()))


def earlier(page):
    return page.editor("Your earlier edits").input_value()


def revise(site, *changes):
    text = (path := site / FIRST).read_text("utf-8")
    for pattern, new in changes:
        text, count = re.subn(pattern, new, text)
        assert count
    path.unlink()
    path.write_text(text, "utf-8")


@in_both_browsers
def test_edits_survive_a_reload_and_one_press_restores_the_page(visit, address):
    page = visit(FIRST)
    published, second = (page.editor(label).input_value() for label in ("Parameters", "Cell 2"))
    page.editor().click()
    assert page.stored() == []

    page.edit(order_cost=150)
    page.editor("Cell 2").fill(f"{second}\n# mine")
    expect(page.tab).to_have_url(f"{address}{FIRST}?order_cost=150")
    page.tab.reload()
    for again in (page, visit(FIRST)):
        assert holds(again, "order_cost = 150") and again.stale.count()
        assert again.editor("Cell 2").input_value().endswith("# mine")
    again.tab.close()

    page.press("Restore the published page")
    assert page.editor().input_value() == published and page.stored() == []
    expect(page.tab).to_have_url(address + FIRST)
    page.press("Undo")
    assert holds(page, "order_cost = 150") and page.stored()


@in_both_browsers
def test_after_back_a_cell_holds_the_code_that_it_shows(visit, address):
    page = visit(FIRST)
    page.editor().fill(page.editor().input_value())  # a browser refills only what was touched
    for path in ("notebooks/k-convexity.html", FIRST):
        page.tab.goto(address + path)
    page.edit(order_cost=150)
    expect(page.tab).to_have_url(f"{address}{FIRST}?order_cost=150")
    for path in ("k-convexity", FIRST):
        page.tab.evaluate("history.back()")
        # Playwright's own waits miss a page that Firefox restores from its cache.
        for _ in range(100):
            time.sleep(0.2)
            with suppress(Error):  # between two pages
                if path in page.tab.evaluate("location.href"):
                    break
        time.sleep(1)  # the browser refills the fields after the page has loaded

    address, shown, held = page.tab.evaluate("""() => [
        location.href,
        [...document.querySelectorAll(".live-editor pre")].map((x) => x.textContent.trim()),
        [...document.querySelectorAll(".live-editor textarea")].map((x) => x.value.trim()),
    ]""")
    assert FIRST in address and shown and shown == held


def test_a_revised_chapter_is_shown_and_the_old_edits_can_be_copied(visit, site):
    page = visit(FIRST)
    page.edit(order_cost=150)
    revise(site, ('"revision": "', '"revision": "new'))
    page.tab.reload()
    expect(page.notices).to_contain_text("text of this page has been revised")
    assert holds(page, "order_cost = 150")

    revise(site, ('"code": "', '"code": "new'), ("review_cost = 20", "review_cost = 21"))
    page = visit(FIRST)
    expect(page.notices).to_contain_text("revised since you edited it")
    assert holds(page, "review_cost = 21") and holds(page, "order_cost = 320")
    page.edit(cv=0.2)
    page.tab.reload()
    assert "order_cost = 150" in earlier(page) and holds(page, "cv = 0.2")
    page.notices.get_by_role("button", name="Discard them").click()
    page.tab.reload()
    expect(page.notices).to_be_empty()


def test_neither_a_link_nor_another_tab_loses_an_edit(visit):
    mine = visit(FIRST)
    mine.edit(order_cost=150)
    linked = visit(f"{FIRST}?review_cost=5")
    assert holds(linked, "review_cost = 5") and holds(linked, "order_cost = 320")
    linked.notices.get_by_role("link", name="Return to your edits").click()
    linked.tab.wait_for_url(re.compile("order_cost=150$"))

    linked.edit(cv=0.1)
    mine.edit(cv=0.2)
    expect(mine.notices).to_contain_text("another tab")
    assert "cv = 0.1" in earlier(mine)


@in_both_browsers
def test_a_link_fills_in_its_values_and_waits(visit, context):
    sender = visit(FIRST)
    sender.type(order_cost="1.5e2", means="[10, 20, 30]", cv="0.1 + 0.2")
    expect(sender.tab.locator(".live-left-out")).to_contain_text("leaves out cv")
    link = sender.tab.url.partition("?")[2]
    assert link == "means=[10,20,30]&order_cost=1.5e2"
    sender.press("Restore the published page")

    page = visit(f"{FIRST}?{link}")
    assert holds(page, "means = [10, 20, 30]") and holds(page, "order_cost = 1.5e2")
    expect(page.bar).to_contain_text("The link's values are filled in")
    assert page.stale.count() and page.stored() == []
    assert not [url for url in context.requested if "/run/" in url]


@pytest.mark.parametrize(
    "query",
    [
        "order_cost=__import__('os')",
        "order_cost=1%0Aimport os",
        "order_cost=1;print(2)",
        "order_cost=f'{print(1)}'",
        "order_cost='a'%0D'b'",
        "order_cost='a'(1)",
        "order_cost='''' %2B str(1) %2B ''''",
        "means=[x for x in (1,)]",
        "means=[1][0]",
        "solve=1",
        "<img src=x>=1",
    ],
)
def test_a_link_carries_no_code(visit, query):
    published = visit(FIRST).editor().input_value()
    page = visit(f"{FIRST}?{query}")
    assert page.editor().input_value() == published
    expect(page.notices).to_contain_text("Part of this link was not used")
    assert page.notices.locator("img").count() == 0


def test_a_links_text_stays_text_when_the_page_runs(visit):
    text = "<img id=planted src=x>"
    page = visit(f"notebooks/plan.html?show=['{text}']&output={text}")
    page.run()
    assert text in page.errors()[0] and page.tab.locator("#planted").count() == 0


@in_both_browsers
def test_the_download_has_the_edits_and_runs(visit, tmp_path):
    page = visit(f"{FIRST}?order_cost=150")
    page.tab.locator("article").evaluate("article => article.classList.add('live-started')")
    page.editor("Your own code").fill("print('mine', solve(problem).cost)")
    notebook = nbformat.read(page.download("Download the notebook"), as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=str(tmp_path))
    assert notebook.cells[-1].outputs[0].text == f"mine {solve(report_problem(K=150)).cost}\n"


def test_stored_edits_and_files_open(visit):
    """This reader chose a forecast in Windows-1252, and set its spread, in an earlier chapter."""
    kept = json.loads(KEPT.read_bytes())
    page, parameters = visit("notebooks/plan.html"), json.loads(kept["edits"])["cells"]["0"]
    page.tab.evaluate(STORE, kept)
    page.tab.reload()
    assert parameters in earlier(page) and "x = 2" in earlier(page)
    page.editor().fill(parameters)
    page.run()
    page.tab.get_by_label("Crème brûlée").check()
    page.tab.get_by_role("button", name="Use these answers").click()
    page.wait()
    assert not page.errors()
    assert "your file mine.csv" in page.outputs() and "Crème brûlée" in page.outputs()
