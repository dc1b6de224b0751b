"""How long a reader waits on a live page, and in JupyterLite. It needs the built book."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import timeit

from playwright.sync_api import Page as Tab

from benchmarks.measure import Line, duration, ratio
from rsslib.book.site.layout import html_folder, pages
from rsslib.book.site.server import chromium, serving
from tests import pyodide_copy
from tests.live_driver import PATIENCE, LivePage, an_edit

FIRST, TURNS = "notebooks/problem", 3
_KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"


@contextmanager
def _visit(address: str, path: str) -> Iterator[Tab]:
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto(f"{address}{path}.html", wait_until="networkidle")
        yield tab


def _run_until(state: str, tab: Tab) -> None:
    """Press Run, and look at every frame, where the tests' driver would look once a second."""
    (page := LivePage(tab)).start()
    reached = f"/{state}|failed/.test(document.documentElement.dataset.live)"
    tab.wait_for_function(reached, timeout=PATIENCE)
    if page.root.get_attribute("data-live") == "failed":
        raise RuntimeError(f"{tab.url}: {page.errors() or page.bar.inner_text()}")


def _start_in_jupyterlite(tab: Tab) -> None:
    tab.get_by_role("link", name="Open in JupyterLite").click()
    tab.wait_for_function(f"!!{_KERNEL}", timeout=PATIENCE)
    tab.evaluate(f"{_KERNEL}.requestExecute({{code: ''}}).done.then(() => {{}})")


def _seconds(start: Callable[[Tab], None], address: str) -> float:
    with _visit(address, FIRST) as tab:
        return timeit(lambda: start(tab), number=1)


def _first_run_and_rerun(address: str, path: str) -> tuple[float, float]:
    with _visit(address, path) as tab:
        run = partial(_run_until, "done", tab)
        first = timeit(run, number=1)
        LivePage(tab).edit(**an_edit(Path(path).name))
        return first, timeit(run, number=1)


def live() -> Iterator[Line]:
    (cache := Path(".pytest_cache/d/pyodide").resolve()).mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as folder:
        site = pyodide_copy.beside(html_folder(), pyodide_copy.fetch(cache), Path(folder, "site"))
        with serving(site) as address:
            starts = (partial(_run_until, "running"), _start_in_jupyterlite)
            turns = [[_seconds(start, address) for start in starts] for _ in range(TURNS)]
            ours, theirs = map(min, zip(*turns, strict=True))
            yield Line("Python is ready on the page", ours, " s", at_most=10)
            yield ratio("The same in JupyterLite, over the page", theirs, ours, at_least=2)
            times = {p.path: _first_run_and_rerun(address, p.path) for p in pages() if p.has_code}

    first, rerun = times.pop(FIRST)
    yield Line("Chapter 1, first run with the start", first, " s")
    yield Line("Chapter 1, rerun", rerun, " s", at_most=2)
    reruns = sorted((rerun, Path(path).name) for path, (_, rerun) in times.items())
    quick = f"{sum(rerun <= 5 for rerun, _ in reruns)} of {len(reruns)} take at most 5 s"
    yield Line("Other pages, median rerun", median(x for x, _ in reruns), " s", None, 5, quick)
    slowest = ", ".join(f"`{name}` {duration(rerun)}" for rerun, name in reruns[:-4:-1])
    yield Line("Slowest rerun", reruns[-1][0], " s", at_most=20, detail=slowest)
