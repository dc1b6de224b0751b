"""Use a notebook in JupyterLab or JupyterLite as a reader does: by keys and clicks."""

import re

from playwright.sync_api import expect

PATIENCE = 600_000  # milliseconds; a hang fails the test, and no test measures speed
PROSE_VALUES = """() => jupyterapp.shell.currentWidget.content.widgets
  .flatMap(cell => cell.model.getMetadata("user_expressions") ?? [])
  .map(({expression, result}) => [expression, result.data?.["text/plain"] ?? result.evalue])"""

# A run that stops at once shows its marks too briefly for a locator to see them.
WATCH_FOR_A_RUN = """panel => {
  delete panel.dataset.started;
  const prompts = () => [...panel.querySelectorAll(".jp-InputPrompt")];
  new MutationObserver((_, observer) => {
    if (!prompts().some(prompt => prompt.textContent.includes("[*]"))) return;
    panel.dataset.started = "yes";
    observer.disconnect();
  }).observe(panel, {childList: true, characterData: true, subtree: true});
}"""

SETTLED = """cells => new Promise(resolve => {
  let timer = setTimeout(resolve, 1000);
  new MutationObserver(() => { clearTimeout(timer); timer = setTimeout(resolve, 1000); })
    .observe(cells, {childList: true, characterData: true, subtree: true});
})"""


class OpenNotebook:
    def __init__(self, tab):
        self.tab = tab
        self.panel = tab.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")
        cells = self.panel.locator(".jp-MarkdownCell")
        cells.last.locator(".myst").wait_for(timeout=PATIENCE)
        expect(cells.filter(has_not=tab.locator(".myst"))).to_have_count(0, timeout=PATIENCE)
        self.panel.locator(".jp-Notebook").evaluate(SETTLED)

    def prose(self):
        """All the text, with that of the folded solutions."""
        cells = self.panel.locator(".jp-MarkdownCell .myst").all_text_contents()
        return " ".join(" ".join(cells).split())

    def prose_values(self):
        return [(code, text.strip("'\"")) for code, text in self.tab.evaluate(PROSE_VALUES)]

    def outputs(self):
        return self._text(".jp-OutputArea-output")

    def errors(self):
        """Errors and warnings, which share their colour with progress bars."""
        red = self._text("[data-mime-type='application/vnd.jupyter.stderr']")
        return re.sub(r"\d+%\|.*?\]", "", red).strip()

    def edit(self, **values):
        """Type new values into the parameters cell."""
        for name, value in values.items():
            self.replace_line(f"{name} = ", f"{name} = {value!r}")

    def replace_line(self, start, text):
        self.panel.locator(".cm-line").filter(has_text=re.compile(f"^{start}")).first.click()
        self.tab.keyboard.press("Home")
        self.tab.keyboard.press("Shift+End")
        self.tab.keyboard.insert_text(text)

    def run_all(self, *, seeing=None):
        """Press the button, and wait until every cell has run or one has stopped the rest."""
        self.panel.evaluate(WATCH_FOR_A_RUN)
        self.panel.get_by_role("button", name="Run all", exact=True).click()
        waiting = self.panel.locator(".jp-InputPrompt", has_text="[*]")
        expect(self.panel).to_have_attribute("data-started", "yes", timeout=PATIENCE)
        if seeing:
            self.panel.get_by_text(seeing).first.wait_for(timeout=PATIENCE)
        expect(waiting).to_have_count(0, timeout=PATIENCE)
        # The prose is evaluated after the last cell, and the kernel answers in order.
        self.tab.evaluate("""() => jupyterapp.shell.currentWidget.sessionContext.session.kernel
          .requestExecute({code: ""}).done.then(() => {})""")
        self.panel.locator(".jp-Notebook").evaluate(SETTLED)

    def _text(self, selector):
        return " ".join(" ".join(self.panel.locator(selector).all_inner_texts()).split())
