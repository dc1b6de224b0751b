"""Use a live page as a reader does: by keys and clicks."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

PATIENCE = 600_000  # milliseconds; a hang fails the test, and no test measures speed
AT_REST = re.compile("done|failed|stale")
in_both_browsers = pytest.mark.parametrize("browser_name", ["chromium", "firefox"])
EDITS = {  # where a page has no order_cost to change
    "beyond": {"order_costs": [50, 500]},
    "case-study": {"example": 7, "confidence": 0.8},
    "scorecard": {"close_gap": 0.01},
    "worth": {"backorder_cost": 30},
}


def an_edit(page):
    return EDITS.get(page, {"order_cost": 150})


class LivePage:
    def __init__(self, tab, downloads=None):
        """`downloads` is the folder of a browser that does not report them, as Firefox."""
        self.tab, self.downloads = tab, downloads
        self.root = tab.locator("html")
        self.bar = tab.locator(".live-bar")
        self.notices = tab.locator(".live-notices")
        self.error = tab.locator(".live-error")
        self.stale = tab.locator(".live-stale:not(:empty)")

    def editor(self, label="Parameters"):
        return self.tab.get_by_label(label, exact=True)

    def edit(self, **values):
        self.type(**{name: repr(value) for name, value in values.items()})

    def type(self, **code):
        """Put Python code in place of parameters' values, or add a line for a new name."""
        source = self.editor().input_value()
        for name, text in code.items():
            line = f"{name} = {text}"
            source, found = re.subn(rf"(?m)^{name} = .*", line.replace("\\", r"\\"), source)
            source += "" if found else f"\n{line}"
        self.editor().fill(source)

    def choose(self, label, path):
        self.tab.locator(f'input[aria-label="{label}"]').set_input_files(path)
        expect(self.tab.locator(".live-files")).to_contain_text(path.name)

    def press(self, name):
        self.bar.get_by_role("button", name=name).click()

    def start(self):
        self.tab.get_by_role("button", name=re.compile("^Run")).click()

    def wait(self):
        expect(self.root).to_have_attribute("data-live", AT_REST, timeout=PATIENCE)

    def run(self):
        self.start()
        self.wait()

    def run_cleanly(self):
        self.run()
        assert self.errors() == [] and self.root.get_attribute("data-live") == "done"

    def run_own(self, code):
        """Run code in the reader's own cell by keyboard, and return what it shows."""
        self.editor("Your own code").fill(code)
        self.editor("Your own code").press("Shift+Enter")
        self.wait()
        return self._text(".live-own .cell_output")

    def errors(self):
        return self.error.locator("> p").all_text_contents()

    def prose(self):
        return self._text("article p:not(.cell p)")

    def outputs(self):
        return self._text(".cell_output")

    def values(self):
        """Each number of the text, by its code."""
        return self.tab.evaluate("""() => Object.fromEntries(
          JSON.parse(document.getElementById("live-program").textContent).cells
            .flatMap(cell => Object.entries(cell.values))
            .map(([name, code]) => [code, document.querySelector(`article .${name}`).textContent]))
        """)

    def stored(self):
        """The keys of what the browser keeps for us, less the theme's own."""
        return self.tab.evaluate("""async () => [
          ...Object.keys(localStorage).filter(key => !["mode", "theme"].includes(key)),
          ...(await indexedDB.databases()).map(({name}) => name), ...await caches.keys()]""")

    def download(self, name):
        link = self.tab.locator("article").get_by_role("link", name=name, exact=True).first
        if not self.downloads:
            with self.tab.expect_download() as started:
                link.click()
            return Path(started.value.path())
        before = set(self.downloads.iterdir())
        link.click()
        for _ in range(300):
            self.tab.wait_for_timeout(100)
            new = list(set(self.downloads.iterdir()) - before)
            if len(new) == 1 and new[0].suffix != ".part" and new[0].stat().st_size:
                return new[0]
        raise TimeoutError(f"{name} was not downloaded")

    def _text(self, selector):
        return " ".join(" ".join(self.tab.locator(selector).all_text_contents()).split())
