"""The built site under a sub-path, and browsers that can reach nothing else."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pyodide_copy
import pytest
from live_driver import LivePage
from playwright.sync_api import sync_playwright

from rsslib.book.site.layout import html_folder
from rsslib.book.site.server import chromium, serving


@pytest.fixture(scope="session")
def pyodide(request):
    return pyodide_copy.fetch(request.config.cache.mkdir("pyodide"))


@pytest.fixture
def site(pyodide, tmp_path):
    """The site's folder. Its files are links, so a test unlinks one before it writes there."""
    return pyodide_copy.beside(html_folder(), pyodide, tmp_path / "host" / "our-book")


@pytest.fixture
def address(site):
    with serving(site.parent) as host:
        yield f"{host}{site.name}/"


@contextmanager
def firefox(port, downloads):
    """Its proxy for every other host is our own server, which passes nothing on."""
    found = shutil.which("firefox-esr") or shutil.which("firefox")
    assert found, "found no Firefox: install it"
    prefs = {"network.proxy.type": 1}
    for scheme in ("http", "ssl"):
        prefs |= {f"network.proxy.{scheme}": "127.0.0.1", f"network.proxy.{scheme}_port": port}
    with sync_playwright() as playwright:
        yield playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=found,
            downloads_path=downloads,
            firefox_user_prefs=prefs,
        )


@pytest.fixture
def browser_name():
    return "chromium"


@pytest.fixture
def downloads(browser_name, tmp_path_factory):
    return tmp_path_factory.mktemp("downloads") if browser_name == "firefox" else None


@pytest.fixture
def context(address, downloads):
    """A first-time reader's browser. An outside request fails the test."""
    with firefox(urlsplit(address).port, downloads) if downloads else chromium() as browser:
        context, requested = browser.new_context(), []
        context.on("request", lambda request: requested.append(request.url))
        context.requested = requested
        yield context
        browser.close()
    assert [url for url in requested if urlsplit(url).hostname not in (None, "127.0.0.1")] == []


@pytest.fixture
def visit(context, address, downloads):
    """Open a page in a new tab. An error in its script fails the test."""
    errors = []

    def visit(path):
        tab = context.new_page()
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.goto(address + path)
        return LivePage(tab, downloads)

    yield visit
    assert errors == []
