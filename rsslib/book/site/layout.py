"""Where things are: the book's pages, the files that a chapter reads, and the site's address."""

import json
import os
import re
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urljoin, urlsplit

from bs4 import BeautifulSoup, Tag
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from sphinx_external_toc.parsing import parse_toc_yaml

from rsslib.experiments.listing import RECORD, RUNS, Experiment, find, project_root
from rsslib.experiments.recording import last_check
from rsslib.report import Thresholds, claims_by_topic

SAMPLES = ("notebooks/forecasts", "notebooks/sales")
VERSION = version("rsslib")
WHEEL = f"downloads/rsslib-{VERSION}-py3-none-any.whl"
SOURCE = f"downloads/rsslib-{VERSION}.tar.gz"
PDF = "downloads/rsslib-book.pdf"


@dataclass(frozen=True)
class Page:
    """A page of the book, by its path without a suffix, such as ``notebooks/problem``."""

    path: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    @property
    def source(self) -> Path:
        notebook = project_root() / f"{self.path}.ipynb"
        return notebook if notebook.exists() else notebook.with_suffix(".md")

    @property
    def is_chapter(self) -> bool:
        return self.source.suffix == ".ipynb"

    @property
    def has_code(self) -> bool:
        """Whether it can be run, as a chapter and the front page can."""
        return self.is_chapter or is_myst_markdown_notebook(self.source.read_text("utf-8"))

    def article(self) -> Tag:
        """The built page, without the navigation around it."""
        built = (html_folder() / f"{self.path}.html").read_text("utf-8")
        built = built[built.index("<article") : built.rindex("</article>")]  # less to parse
        article = BeautifulSoup(built, "html.parser").select("article.bd-article")[0]
        for script in article.select("script"):
            script.decompose()
        return article

    def executed(self) -> Any:
        """The notebook with the outputs that the built page shows."""
        path = html_folder().with_name("jupyter_execute") / f"{self.path}.ipynb"
        notebook = json.loads(path.read_text("utf-8"))
        notebook["metadata"].pop("other_parameters", None)
        for cell, written in zip(notebook["cells"], self.written_cells(), strict=True):
            cell["source"] = written["source"]  # the build rewrites its citations
            for output in cell.get("outputs", []):
                forms = output.get("data", {})
                forms.update({kind: "".join(form) for kind, form in forms.items()})
                if "text/html" in forms:
                    forms.pop("text/markdown", None)  # written for Sphinx
        return notebook

    def experiments(self) -> list[Experiment]:
        """The experiments whose results the page shows."""
        code = self._code()
        names = set(re.findall(r"""\bload\(\s*["'](\w+)["']""", code))
        if "scorecard(load" in code:
            claims = chain(*claims_by_topic(Thresholds()).values())
            names |= {claim.experiment for claim in claims if claim.experiment}
        return [find(name) for name in sorted(names)]

    def files_read(self) -> dict[str, bytes]:
        """The stored runs and samples that the chapter reads, by their paths in a checkout."""
        root, code, paths = project_root(), self._code(), []
        for experiment in self.experiments():
            run = experiment.current()
            paths += [root / RUNS, experiment.notebook, *(run.glob("[!.]*") if run else ())]
            if run and last_check(experiment, run):
                paths += [experiment.check_file, experiment.published / RECORD]
        for folder in SAMPLES:
            if folder in code:
                paths += (root / folder).glob("*.csv")
        return {path.relative_to(root).as_posix(): _without_fingerprint(path) for path in paths}

    def written_cells(self) -> Any:
        text = self.source.read_text("utf-8")
        notebook = json.loads(text) if self.is_chapter else read_myst_markdown_notebook(text)
        return [{**cell, "source": "".join(cell["source"])} for cell in notebook["cells"]]

    def _code(self) -> str:
        return "\n".join(cell["source"] for cell in self.written_cells()) if self.has_code else ""


def _without_fingerprint(path: Path) -> bytes:
    """A copy meets other versions of the packages, and cannot redo its run or its check."""
    if path.suffix != ".json":
        return path.read_bytes()
    return json.dumps(json.loads(path.read_bytes()) | {"fingerprint": None}, indent=2).encode()


def html_folder() -> Path:
    return project_root() / "_build" / "html"


def pages() -> list[Page]:
    """Every page, in the order of the contents."""
    contents = parse_toc_yaml(project_root() / "_toc.yml")
    names = [contents.root.docname, *contents.root.child_files()]
    return [Page(re.sub(r"\.(md|ipynb)$", "", name)) for name in names]


def chapters() -> list[Page]:
    return [page for page in pages() if page.is_chapter]


def site_address() -> str | None:
    """Where the site will be published, with a final slash, if RSSLIB_SITE_URL says so."""
    if not (address := os.environ.get("RSSLIB_SITE_URL", "").strip()):
        return None
    parts = urlsplit(address)
    if (
        parts.scheme not in ("http", "https")
        or not parts.netloc
        or re.search(r'[\s"?#\\]', address)
    ):
        raise ValueError(
            f"SITE_URL must be a plain address that starts with https://, not {address!r}"
        )
    return address.rstrip("/") + "/"


def public_link(page: Page, link: str) -> str | None:
    """A page's link as it works away from the site, or None if the site has no address."""
    if urlsplit(link).scheme:
        return link
    address = site_address()
    return address and urljoin(f"{address}{page.path}.html", link)
