"""A Sphinx extension that executes the pages which are out of date, on all cores."""

import shutil
from pathlib import Path
from typing import Any

import joblib
import sphinx.builders
from myst_nb.core.execute import inline
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx_proof.domain import ProofDomain

from rsslib.book.site.layout import Page
from rsslib.experiments.listing import (
    LIBRARY,
    digest,
    experiments,
    library_fingerprint,
    profile,
)
from rsslib.experiments.runner import kernel_settings
from rsslib.research.benchmark_set import OPTIMA


class _Client(inline.ModifiedNotebookClient):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, config=kernel_settings(), **options)


def setup(app: Sphinx) -> dict[str, bool]:
    inline.ModifiedNotebookClient = _Client
    # Sphinx would hand out a dozen pages at a time, and one core would be left with most chapters.
    vars(sphinx.builders)["make_chunks"] = lambda pages, _: [[page] for page in pages]
    # sphinx-proof merges its theorems by other means, and lacks this method.
    ProofDomain.merge_domaindata = lambda *_: None
    app.connect("env-get-outdated", _outdated_pages)
    app.connect("env-before-read-docs", _read_in_parallel)
    app.connect("env-updated", _write_every_page)
    app.connect("build-finished", _copy_results)
    return {"parallel_read_safe": True}


def _outdated_pages(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """The pages last executed with another library, or with other files of results."""
    # The library itself reads the stored optima, so any page may depend on them.
    optima = (LIBRARY.parent / OPTIMA).read_bytes().hex()
    library = digest([library_fingerprint(without=("book/site/",)), optima])
    before, now = getattr(env, "page_inputs", {}), {}
    for name in env.found_docs:
        page = Page(name)
        files = {path: content.hex() for path, content in page.files_read().items()}
        now[name] = (library, digest(files), profile() if page.experiments() else "")
    vars(env)["page_inputs"] = now
    return [page for page in now if now[page] != before.get(page)]


def _read_in_parallel(app: Sphinx, _: BuildEnvironment, pages: list[str]) -> None:
    """Jupyter Book has no option for this. Sphinx needs `fork`, so Windows uses one core."""
    for undeclared in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
        app.extensions[undeclared].parallel_read_safe = True  # neither reads a page
    app.parallel = joblib.cpu_count()
    # The quick pages come last, where they keep a core busy while a slow one ends.
    pages.sort(key=lambda name: not Page(name).has_code)


def _write_every_page(app: Sphinx, env: BuildEnvironment) -> set[str]:
    """Writing is cheap, and a page's references can change when another page does."""
    return env.found_docs


def _copy_results(app: Sphinx, error: Exception | None) -> None:
    """Put each run's files where the chapters' links to them point."""
    for name in ("published", "results"):
        shutil.rmtree(Path(app.outdir, name), ignore_errors=True)
    for experiment in experiments():
        if folder := experiment.current():
            target = Path(app.outdir, folder.relative_to(experiment.root))
            shutil.copytree(folder, target, ignore=shutil.ignore_patterns(".*"))
