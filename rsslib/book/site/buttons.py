"""A Sphinx extension that leads from each page to what is published beside it."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from rsslib.book.site.layout import PDF, SOURCE, WHEEL, Page

# Set while building pages that a PDF is about to be printed from.
PRINTING = "RSSLIB_PRINTING"


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _drop_outdated_pdf)
    app.connect("html-page-context", _add_buttons, priority=900)  # after the theme's own


def _drop_outdated_pdf(app: Sphinx, _: object, changed: list[str]) -> None:
    if changed:
        Path(app.outdir, PDF).unlink(missing_ok=True)


def _add_buttons(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: object) -> None:
    if tree is None or not (page := Page(name)).has_code:
        return
    notebook = f"downloads/{page.name}.ipynb"
    offers = {notebook: "Download the notebook"}
    if name == app.config.root_doc:
        if os.environ.get(PRINTING) or Path(app.outdir, PDF).exists():
            offers[PDF] = "The book as a PDF"
        offers |= {WHEEL: "The library (wheel)", SOURCE: "The source"}
    path_to = partial(context["pathto"], resource=True)
    kind = "chapter" if page.is_chapter else "page"
    actions = [f'<button type="button" class="run">Run this {kind}</button>']
    actions += [f'<a href="{path_to(file)}" download>{words}</a>' for file, words in offers.items()]
    if page.is_chapter:
        workbench = f"{path_to('live/lab/index.html')}?path={name}.ipynb"
        actions.append(f'<a href="{workbench}">Open in JupyterLite</a>')
    for menu in context["header_buttons"]:
        for button in menu.get("buttons", []):
            if button["label"] == "download-source-button":
                button.update(url=path_to(notebook), tooltip="Download the notebook")
    row = f'</h1>\n<p class="page-actions">{" ".join(actions)}</p>'
    context["body"] = context["body"].replace("</h1>", row, 1)
