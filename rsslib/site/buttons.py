"""A Sphinx extension that leads from each page to what is published beside it."""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from rsslib.site.layout import PDF, SOURCE, WHEEL, Page

# Set while building pages that a PDF is about to be printed from.
PRINTING = "RSSLIB_PRINTING"


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _drop_outdated_pdf)
    app.connect("html-page-context", _add_buttons, priority=900)  # after the theme's own


def _drop_outdated_pdf(app: Sphinx, _: object, changed: list[str]) -> None:
    if changed:
        Path(app.outdir, PDF).unlink(missing_ok=True)


def _add_buttons(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: object) -> None:
    page = Page(name)
    if page.is_chapter:
        notebook = context["pathto"](f"downloads/{page.name}.ipynb", 1)
        live = context["pathto"]("live/lab/index.html", 1) + f"?path={name}.ipynb"
        links = f'<a class="run" href="{live}">Run this chapter</a>'
        links += f' <a href="{notebook}" download>Download the notebook</a>'
        for menu in context["header_buttons"]:
            for button in menu.get("buttons", []):
                if button["label"] == "download-source-button":
                    button.update(url=notebook, tooltip="Download the notebook")
    elif name == app.config.root_doc:
        offers = {WHEEL: "The library (wheel)", SOURCE: "The source"}
        if os.environ.get(PRINTING) or Path(app.outdir, PDF).exists():
            offers = {PDF: "The book as a PDF"} | offers
        links = " ".join(
            f'<a href="{context["pathto"](file, 1)}" download>{words}</a>'
            for file, words in offers.items()
        )
    else:
        return
    buttons = f'</h1>\n<p class="page-actions">{links}</p>'
    context["body"] = context["body"].replace("</h1>", buttons, 1)
