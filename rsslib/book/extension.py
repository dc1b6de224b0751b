"""A Sphinx extension that keeps the pages in step with the library and the experiments."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from rsslib.experiments.fingerprint import library_fingerprint
from rsslib.experiments.listing import experiments, profile


def setup(app: Sphinx) -> None:
    app.connect("source-read", _links_to_citations)
    app.connect("env-get-outdated", _outdated_pages)
    # Writing is cheap, and a page's references can change when another page does.
    app.connect("env-updated", lambda _, env: env.found_docs)
    app.connect("build-finished", _copy_results)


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
