"""Read every page of the built book in headless Chromium."""

import functools
import re
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from rsslib.book.site.layout import pages
from rsslib.book.site.server import chromium, serving

pytestmark = pytest.mark.book

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
PHONE = 360  # pixels
PAGES = [f"{page.path}.html" for page in pages()]

CONTENT_FAULTS = r"""() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, .math").forEach(node => node.remove());
  const raw = /\$[^$\n]+\$|\\[a-zA-Z]{2,}|\\[(\[]|\{[a-z:]+\}|:::|np\.(float|int)\d+\(/g;
  const texError = "mjx-merror, mjx-mtext[style*='color: red']";
  return [
    ...all("article .math")
      .filter(m => !m.querySelector("mjx-container") || m.querySelector(texError))
      .map(m => `unrendered maths: ${m.textContent}`),
    ...(prose.textContent.match(raw) ?? []).map(text => `raw markup: ${text}`),
    ...all("img").filter(i => !i.naturalWidth).map(i => `broken image: ${i.src.slice(0, 80)}`),
    // Sphinx falls back on the file's name.
    ...all("img").filter(i => !i.alt.trim() || /^data:|\.(png|svg)$/.test(i.alt))
      .map(i => `no alt text: ${i.src.slice(0, 80)}`),
  ];
}"""


# Code, equations on a line of their own and tables of numbers may scroll on a phone.
CLIPPED = r"""() => {
  const all = selector => [...document.querySelectorAll(`article ${selector}`)];
  const words = element => element.textContent.trim().replace(/\s+/g, " ").slice(0, 60);
  const scrolls = element => /auto|scroll/.test(getComputedStyle(element).overflowX);
  const overflows = element => element.scrollWidth > element.clientWidth + 1;
  const isCut = (element, right) => {
    for (let box = element.parentElement; box; box = box.parentElement) {
      if (box.matches("div.math, div.math *, .pst-scrollable-table-container") && scrolls(box)) {
        return false;
      }
      const edge = box.matches("article") || getComputedStyle(box).overflowX !== "visible";
      if (edge && right > box.getBoundingClientRect().right + 1) return true;
    }
    return false;
  };
  const rightOf = formula => Math.max(
    ...[formula, ...formula.children].map(part => part.getBoundingClientRect().right));
  const hasWords = cell => /[a-z]{3,} [a-z]+ [a-z]{3,}/i.test(cell.innerText);
  const isText = table =>
    [...table.querySelectorAll("td")].filter(hasWords).length >= table.rows.length / 2;
  return [
    ...all("mjx-math").filter(formula => isCut(formula, rightOf(formula)))
      .map(formula => `clipped formula: ${words(formula.closest("mjx-container"))}`),
    ...all("table").filter(table => innerWidth > 1000 || isText(table))
      .filter(table => overflows(table) || overflows(table.parentElement))
      .map(table => `clipped table: ${innerWidth} px, ${words(table)}`),
  ];
}"""
# Words that promise one place in a page, and not the page.
EVIDENCE = re.compile(r"(?i)\b(theorem|lemma|proof|proposition|algorithm \d|glossary|figure)\b")


@contextmanager
def serve(folder):
    """A browser, and the local address at which it finds the folder."""
    with serving(folder) as address, chromium() as browser:
        yield browser, address


@functools.cache
def anchors(path):
    page = BeautifulSoup(path.read_text("utf-8"), "html.parser")
    return {element["id"] for element in page.find_all(id=True)}


def link_faults(page, address, folder):
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(address):
            parts = urlsplit(link)
            target, anchor = folder / unquote(parts.path[1:]), unquote(parts.fragment)
            if not target.is_file() or (anchor and anchor not in anchors(target)):
                yield f"broken link: {link}"


def anchor_faults(page):
    """Each of the scorecard's claims links to its evidence, and so does a theorem's name."""
    links = "links => links.map(a => [a.innerText, a.href, !!a.closest('.cell_output')])"
    for words, link, is_output in page.eval_on_selector_all("article a.internal", links):
        is_claim = is_output and "scorecard" in page.url
        if (is_claim or EVIDENCE.search(words)) and not urlsplit(link).fragment:
            yield f"no anchor: {words}"


def slider_faults(page):
    for box in page.locator(".frame-slider:visible").all():
        control, shown = box.get_by_role("slider"), []
        for key in ("End", "Home"):
            control.press(key)
            image = box.locator("img:visible").get_attribute("src")
            shown.append((image, box.locator("output").inner_text()))
        if any(last == first for last, first in zip(*shown, strict=True)):
            yield f"slider does not move: {box.locator('label').inner_text()}"


def page_faults(browser, address, folder, name):
    """Everything wrong with one page. Outside requests are noted and never sent."""
    faults = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_page() as page:
        page.route(lambda url: not url.startswith(address), refuse)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("response", lambda reply: reply.ok or faults.append(f"not found: {reply.url}"))
        page.goto(address + name)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        faults += page.evaluate(CONTENT_FAULTS)
        faults += link_faults(page, address, folder)
        page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        faults += slider_faults(page)
        faults += anchor_faults(page)
        for width in (1280, PHONE):
            page.set_viewport_size({"width": width, "height": 700})
            faults += page.evaluate(CLIPPED)
        if (width := page.evaluate("document.documentElement.scrollWidth")) > PHONE:
            faults.append(f"scrolls sideways on a phone: {width} pixels wide")
    return faults


@pytest.fixture
def site():
    assert (HTML / "index.html").exists(), "run `make book` first"
    with serve(HTML) as served:
        yield served


@pytest.mark.parametrize("name", PAGES)
def test_page_has_no_faults(site, name):
    assert page_faults(*site, HTML, name) == []


def test_the_checks_find_planted_faults(tmp_path):
    (tmp_path / "bad.html").write_text(
        """<meta charset="utf-8"><article style="width: 900px">
        <span class="math">x</span> $y$ <img src="gone.png"> <a href="#nowhere">link</a>
        <script>missing()</script>
        <script>fetch(location.href.replace("127.0.0.1", "localhost"))</script>
        <figure class="frame-slider"><label>K <input type="range"><output>1</output></label>
        <img src="gone.png" alt="frame"></figure>
        <a class="internal" href="bad.html">Scarf's theorem</a>
        <p style="width: 50px; overflow: hidden; white-space: nowrap">
        <mjx-container><mjx-math>a formula that is too long</mjx-math></mjx-container></p>
        <div style="width: 50px"><table><tr><td nowrap>words that are cut off</table></div>
        </article>"""
    )
    with serve(tmp_path) as served:
        found = {fault.split(":")[0] for fault in page_faults(*served, tmp_path, "bad.html")}
    assert found == {
        "broken image", "broken link", "no alt text", "not found", "outside request", "raw markup",
        "script error", "scrolls sideways on a phone", "slider does not move", "unrendered maths",
        "clipped formula", "clipped table", "no anchor",
    }  # fmt: skip


def test_search_leads_to_a_page(site):
    browser, address = site
    with browser.new_page() as page:
        page.goto(f"{address}search.html?q=bibliography")
        page.locator("#search-results a[href*='bibliography.html']").first.click()
        assert "Bibliography" in page.locator("article h1").inner_text()


def test_search_finds_a_term_where_it_is_defined_and_quotes_only_text(site):
    browser, address = site
    with browser.new_page() as page:
        page.goto(f"{address}search.html?q=K-convex")
        page.get_by_text("Search finished").wait_for()
        page.locator("#search-results p.context").nth(15).wait_for()  # each is fetched later
        first = page.locator("#search-results li a").first
        assert "k-convexity.html" in first.get_attribute("href")
        excerpts = " ".join(page.locator("#search-results p.context").all_inner_texts())
    assert "convex" in excerpts
    assert not re.search(r"Run this|Download the|import |def |\\\(", excerpts)


def test_book_has_two_sliders():
    assert (
        sum((HTML / name).read_text("utf-8").count('class="frame-slider"') for name in PAGES) >= 2
    )
