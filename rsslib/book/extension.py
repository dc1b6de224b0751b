"""The book's Sphinx extension: it keeps pages up to date, and adds their buttons and openings."""

import os
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from rsslib.book.site.layout import PDF, SOURCE, WHEEL, Page
from rsslib.experiments.listing import experiments, library_fingerprint, profile

# Set while building pages that a PDF is about to be printed from.
PRINTING = "RSSLIB_PRINTING"
_ANSWER, _ITS_PLACE = "in-short", "place-of-in-short"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _links_to_citations)
    app.connect("env-get-outdated", _outdated_pages)
    # Writing is cheap, and a page's references can change when another page does.
    app.connect("env-updated", lambda _, env: env.found_docs)
    app.connect("build-finished", _copy_results)
    app.connect("env-before-read-docs", _drop_outdated_pdf)
    app.connect("html-page-context", _move_answer_up)
    app.connect("html-page-context", _add_buttons, priority=900)  # after the theme's own


def _links_to_citations(app: Sphinx, page: str, source: list[str]) -> None:
    """Cite by ``[Scarf (1960)](../book/references.bib#scarf1959)``, which JupyterLab can show."""
    link = r"\[[^\[\]]+\]\([\w./]*references\.bib#(\w+)\)"
    source[0] = re.sub(link, r"{cite:t}`\1`", source[0])


def _outdated_pages(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """The pages last executed with another library, or with other results if they read any."""
    library = library_fingerprint(without=("book/site/",))
    results = [profile(), *_result_folders()]
    before = getattr(env, "page_inputs", {})
    now = {}
    for page in env.found_docs:
        reads_results = "rsslib.experiments" in Path(env.doc2path(page)).read_text("utf-8")
        now[page] = (library, results if reads_results else [])
    vars(env)["page_inputs"] = now
    return [page for page in now if now[page] != before.get(page)]


def _copy_results(app: Sphinx, error: Exception | None) -> None:
    """Put each run's files where the chapters' links to them point."""
    target = Path(app.outdir) / "results"
    shutil.rmtree(target, ignore_errors=True)
    for folder in _result_folders():
        shutil.copytree(folder, target / folder.parent.name / folder.name)


def _result_folders() -> list[Path]:
    return [folder for experiment in experiments() if (folder := experiment.current())]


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
