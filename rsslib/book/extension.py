"""The book's Sphinx extension: it adds the pages' links, buttons, warnings and openings."""

import html
import os
import re
from functools import partial
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx

from rsslib.book.site.layout import PDF, SOURCE, WHEEL, Page
from rsslib.experiments.recording import last_check

# Set while building pages that a PDF is about to be printed from.
PRINTING = "RSSLIB_PRINTING"
_ANSWER, _ITS_PLACE = "in-short", "place-of-in-short"
_STALE = """<div class="admonition warning"><p class="admonition-title">Results out of date</p>
<p>This page shows the published run of the experiment <code>{name}</code>, and the code here no
longer gives it: {summary} The first is: <code>{first}</code></p>
<p>To show what this code computes, run <code>make reproduce EXPERIMENT={name}</code>.</p></div>"""


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _links_to_citations)
    app.connect("doctree-read", _allow_links_to_any_anchor, priority=900)
    app.connect("env-before-read-docs", _drop_outdated_pdf)
    app.connect("html-page-context", _adjust_search)
    app.connect("html-page-context", _move_answer_up)
    app.connect("html-page-context", _warn_of_stale_results)
    app.connect("html-page-context", _add_buttons, priority=900)  # after the theme's own
    return {"parallel_read_safe": True}


def _links_to_citations(app: Sphinx, page: str, source: list[str]) -> None:
    """Cite by ``[Scarf (1960)](../book/references.bib#scarf1959)``, which JupyterLab can show."""
    link = r"\[[^\[\]]+\]\([\w./]*references\.bib#(\w+)\)"
    source[0] = re.sub(link, r"{cite:t}`\1`", source[0])


def _allow_links_to_any_anchor(app: Sphinx, tree: nodes.document) -> None:
    """MyST links only to headings. A page's own ids also work in a download and on a live page."""
    ids = {name: (0, name, "") for node in tree.findall(nodes.Element) for name in node["ids"]}
    app.env.metadata[app.env.docname]["myst_slugs"] = ids


def _warn_of_stale_results(
    app: Sphinx, name: str, _: str, context: dict[str, Any], tree: object
) -> None:
    for experiment in Page(name).experiments() if tree else ():
        check = last_check(experiment, experiment.published)
        if experiment.current() == experiment.published and check and check.differences:
            warning = _STALE.format(
                name=html.escape(experiment.name),
                summary=check.summary(),
                first=html.escape(check.differences[0]),
            )
            context["body"] = context["body"].replace("</h1>", f"</h1>{warning}", 1)


def _adjust_search(app: Sphinx, name: str, *_: object) -> None:
    if name == "search":
        app.add_js_file("search.js", loading_method="defer")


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
            offers[PDF] = "Download the PDF"
        offers |= {WHEEL: "Download the library", SOURCE: "Download the source"}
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


def in_notebook_order(article: Tag) -> Tag:
    """The article with its answer back among the cells."""
    for place in article.select(f".{_ITS_PLACE}"):
        place.replace_with(article.select(f".{_ANSWER}")[0])
    return article


def _move_answer_up(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: object) -> None:
    """Open a results chapter with its answer, which a notebook can state only after its cell."""
    if _ANSWER not in context.get("body", ""):
        return
    body = BeautifulSoup(context["body"], "html.parser")
    for answer in body.select(f".{_ANSWER}")[:1]:
        answer.replace_with(body.new_tag("span", attrs={"class": _ITS_PLACE}))
        body.select("h1 ~ p")[0].insert_after(answer)
    context["body"] = str(body)
