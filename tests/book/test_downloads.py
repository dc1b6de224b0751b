"""What the site offers for download: notebooks, the wheel, the source and the PDF."""

import re
import tarfile
from pathlib import Path

import nbclient
import nbformat
import pypdf
import pytest
from bs4 import BeautifulSoup

from rsslib.book.site import downloads
from rsslib.book.site.downloads import prose_between_cells
from rsslib.book.site.layout import (
    PDF,
    SOURCE,
    VERSION,
    WHEEL,
    Page,
    chapters,
    pages,
    public_link,
    site_address,
)
from rsslib.book.site.pdf import print_book

built = pytest.mark.book
HTML = Path(__file__).parents[2] / "_build" / "html"
each_chapter = pytest.mark.parametrize("chapter", chapters(), ids=lambda page: page.name)


def downloaded(chapter):
    """The notebook behind both of the page's download buttons."""
    page = BeautifulSoup((HTML / f"{chapter.path}.html").read_text("utf-8"), "html.parser")
    (link,) = {
        a["href"] for a in page.select(".page-actions a[download], .btn-download-source-button")
    }
    return nbformat.read(HTML / "notebooks" / link, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def markdown(notebook):
    written = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    return "\n".join(
        written + [o.get("data", {}).get("text/markdown", "") for o in outputs(notebook)]
    )


@built
@each_chapter
def test_a_download_is_executed_and_in_plain_markdown(chapter):
    notebook = downloaded(chapter)
    words = re.sub(r"(?s:\$\$.*?\$\$)|\$.*?\$", "", markdown(notebook))
    assert re.findall(r"\{[a-z:]+\}|:::|\)=\n|\]\((?!https?://)|\\[(\[]", words) == []
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    images = [output for output in outputs(notebook) if "image/png" in output.get("data", {})]
    article = chapter.article()
    assert len(images) == len(article("figure"))
    for number in article.select(".caption-number, p span.output"):
        assert " ".join(number.get_text().split()) in " ".join(markdown(notebook).split())


@built
@each_chapter
def test_a_download_runs_in_an_empty_folder(chapter, tmp_path, monkeypatch):
    monkeypatch.setenv("TQDM_DISABLE", "1")
    monkeypatch.delenv("RSSLIB_PROFILE", raising=False)
    notebook = downloaded(chapter)
    nbclient.execute(notebook, cwd=str(tmp_path))
    assert [output.text for output in outputs(notebook) if output.get("name") == "stderr"] == []
    assert not re.search("running with|has changed since", str(outputs(notebook)))


@built
def test_the_front_page_offers_the_library_and_the_book():
    links = {a["href"] for a in Page("book/intro").article().select(".page-actions a")}
    offered = ["downloads/intro.ipynb", WHEEL, SOURCE, *[PDF] * (HTML / PDF).exists()]
    assert links == {f"../{file}" for file in offered}
    with tarfile.open(HTML / SOURCE) as source:
        names = {name.partition("/")[2] for name in source.getnames()}
    assert {
        "Makefile",
        "_toc.yml",
        "notebooks/plan.ipynb",
        ".jupyter/jupyter_lab_config.py",
    } <= names


@built
def test_the_pdf_holds_every_page_with_its_maths_set(tmp_path):
    if not (path := HTML / PDF).exists():
        print_book(path := tmp_path / "book.pdf")
    book = pypdf.PdfReader(path)
    bookmarks = ["".join(entry.title.split()) for entry in book.outline if isinstance(entry, dict)]
    titles = ["".join(page.article().h1.get_text().split()).rstrip("#") for page in pages()]
    assert bookmarks == [titles[0], "Contents", *titles[1:]]
    text = "".join(page.extract_text() for page in book.pages[:20])
    assert (
        "Algorithm" in text and re.findall(r"\\[(\[]|\\mathbb|Run this chapter\s+Down", text) == []
    )
    links = [note.get_object() for page in book.pages for note in page.annotations or ()]
    assert sum("/Dest" in link for link in links) > 100
    assert not [link for link in links if "127.0.0.1" in str(link.get("/A"))]


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("", "SystemExit: This chapter needs rsslib. Download rsslib-"),
        (
            "https://example.org/book",
            f'install --quiet "rsslib[chapters] @ https://example.org/book/{WHEEL}"',
        ),
    ],
)
def test_without_the_library_the_first_cell_installs_it_or_says_how(
    address, expected, tmp_path, monkeypatch
):
    monkeypatch.setenv("RSSLIB_SITE_URL", address)
    missing = "import sys; sys.modules['rsslib'] = None"
    only_print = "get_ipython().register_magic_function(print, magic_name='pip')"
    cells = [missing, only_print, downloads._installing()]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, cwd=str(tmp_path), allow_errors=True)
    said = outputs(notebook)[0]
    assert expected in said.get("text", f"{said.get('ename')}: {said.get('evalue')}")


@pytest.mark.parametrize(
    ("before", "after", "is_imported", "expected"),
    [
        (VERSION, VERSION, True, ""),
        ("0.1.0", VERSION, False, "pip\n"),
        ("99.0.0", VERSION, False, "pip\n"),
        ("99.0.0", VERSION, True, "pip\nInstalled .* Restart the kernel.*"),
        ("99.0.0", "99.0.0", False, "pip\n.* could not be installed.*"),
    ],
)
def test_a_download_runs_only_with_the_version_that_it_was_built_with(
    before, after, is_imported, expected, tmp_path, monkeypatch
):
    monkeypatch.setenv("RSSLIB_SITE_URL", "https://example.org/book")
    pretend = f"""
import importlib.metadata{", rsslib" * is_imported}
versions = [{before!r}]
importlib.metadata.version = lambda _: versions[-1]
pip = lambda _: versions.append({after!r}) or print("pip")
get_ipython().register_magic_function(pip, magic_name="pip")"""
    cells = map(nbformat.v4.new_code_cell, [pretend, downloads._installing()])
    notebook = nbformat.v4.new_notebook(cells=list(cells))
    nbclient.execute(notebook, cwd=str(tmp_path), allow_errors=True)
    said = [o.get("text", o.get("evalue")) for o in outputs(notebook) if o.get("name") != "stderr"]
    assert re.fullmatch(expected, "".join(said))


def test_links_lead_to_the_site_only_if_it_has_an_address(monkeypatch):
    page = Page("notebooks/problem")
    monkeypatch.setenv("RSSLIB_SITE_URL", "")
    assert public_link(page, "../book/api.html") is None
    assert public_link(page, "https://doi.org/1") == "https://doi.org/1"
    monkeypatch.setenv("RSSLIB_SITE_URL", "https://example.org/book")
    assert public_link(page, "../book/api.html") == "https://example.org/book/book/api.html"
    assert public_link(page, "#x") == "https://example.org/book/notebooks/problem.html#x"
    monkeypatch.setenv("RSSLIB_SITE_URL", "example.org")
    with pytest.raises(ValueError, match="starts with https://"):
        site_address()


def test_prose_writes_out_theorems_steps_and_equations():
    article = BeautifulSoup(
        r"""<p>By <a href="#eq">(2.1)</a>, <span class="math">\(x_t *
        y_t\)</span> is <span class="output">7</span>.</p><div class="cell">code</div>
        <div class="proof algorithm admonition"><p class="admonition-title">Algorithm 2.1</p>
        <section><ol><li><p>Start.</p></li><li><p>Loop:</p><ol><li><p>Add.</p></li></ol></li></ol>
        <div class="math"><span class="eqno">(2.1)</span>\[\begin{split}a \\
        b\end{split}\]</div></section></div>""",
        "html.parser",
    )
    before, after = prose_between_cells(article, link=lambda _: None)
    assert before == "By (2.1), $x_t * y_t$ is 7."
    assert [line for line in after.splitlines() if line != ">"] == [
        "> **Algorithm 2.1**",
        "> 1. Start.",
        "> 2. Loop:",
        ">    - 2.1 Add.",
        r"> $$a \\ b \tag{2.1}$$",
    ]
