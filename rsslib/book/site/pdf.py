"""The whole book as one PDF: its pages joined into one document, which Chromium prints."""

import html
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from bs4 import BeautifulSoup, Tag

from rsslib.book.site.layout import Page, chapters, html_folder, pages, public_link
from rsslib.book.site.server import chromium, serving

_FOOTER = (
    '<p style="width:100%;text-align:center;font-size:8pt"><span class="pageNumber"></span></p>'
)
_MARGIN = {"top": "18mm", "bottom": "20mm", "left": "20mm", "right": "20mm"}


def print_book(target: Path) -> None:
    with serving(html_folder()) as address, chromium() as browser:
        # It stands in for a chapter, so that the links to styles and scripts hold.
        place, document = f"{address}{chapters()[0].path}.html", _one_document()
        tab = browser.new_page(color_scheme="light")
        tab.set_default_timeout(300_000)
        tab.route(place, lambda route: route.fulfill(body=document, content_type="text/html"))
        tab.goto(place)
        tab.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
        target.write_bytes(
            tab.pdf(
                format="A4",
                margin=_MARGIN,  # type: ignore[arg-type]
                print_background=True,
                display_header_footer=True,
                header_template="<p></p>",
                footer_template=_FOOTER,
                outline=True,
                tagged=True,
            )
        )


def _one_document() -> str:
    model = BeautifulSoup(
        (html_folder() / f"{chapters()[0].path}.html").read_bytes(), "html.parser"
    )
    styles = model.select("head link[rel=stylesheet]")
    maths = [script for script in model.select("script") if "mathjax" in str(script).lower()]
    every = pages()
    front, *rest = articles = [_for_print(page, every) for page in every]
    title, *titles = (html.escape(article.select("h1")[0].get_text()) for article in articles)
    contents = "".join(
        f'<li><a href="#{page.name}">{words}</a></li>'
        for page, words in zip(every[1:], titles, strict=True)
    )
    return f"""<!DOCTYPE html><html lang="en" data-theme="light">
        <meta charset="utf-8"><title>{title}</title>{"".join(map(str, styles + maths))}
        <body class="whole-book"><div class="bd-content">{front}
        <article class="bd-article"><h1>Contents</h1><ul class="contents">{contents}</ul></article>
        {"".join(map(str, rest))}</div></body></html>"""


def _for_print(page: Page, every: list[Page]) -> Tag:
    """A page without its buttons and drawing code, and with links that work inside one document."""
    article = page.article()
    for unwanted in article.select(".headerlink, .page-actions, .toctree-wrapper, summary"):
        unwanted.decompose()
    for folded in article.select("details"):
        folded.decompose() if folded.find_parent(class_="tag_hide-input") else folded.unwrap()
    for element in article.select("[id]"):
        element["id"] = f"{page.name}-{element['id']}"
    article["id"] = page.name
    names = {f"/{other.path}.html": other.name for other in every}
    for link in article.select("a[href]"):
        target = urlsplit(urljoin(f"/{page.path}.html", str(link["href"])))
        if not target.scheme and target.path in names:
            link["href"] = "#" + "-".join(filter(None, [names[target.path], target.fragment]))
        elif public := public_link(page, str(link["href"])):
            link["href"] = public
        else:
            link.unwrap()
    return article
