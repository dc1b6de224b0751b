"""A Sphinx extension that opens each results chapter with its answer.

A notebook can state its answer only after the cell that computes it. The page moves it under the
chapter's question, and marks where it stood.
"""

from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

_ANSWER, _ITS_PLACE = "in-short", "place-of-in-short"


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _move_answer_up)


def in_notebook_order(article: Tag) -> Tag:
    """The article with its answer back among the cells."""
    for place in article.select(f".{_ITS_PLACE}"):
        place.replace_with(article.select(f".{_ANSWER}")[0])
    return article


def _move_answer_up(app: Sphinx, name: str, _: str, context: dict[str, Any], tree: object) -> None:
    if _ANSWER not in context.get("body", ""):
        return
    body = BeautifulSoup(context["body"], "html.parser")
    for answer in body.select(f".{_ANSWER}")[:1]:
        answer.replace_with(body.new_tag("span", attrs={"class": _ITS_PLACE}))
        body.select("h1 ~ p")[0].insert_after(answer)
    context["body"] = str(body)
