"""A built page's prose as plain Markdown, with its numbers and references written out."""

import re
from collections.abc import Callable
from typing import Any

from bs4 import Tag
from markdownify import ATX, MarkdownConverter

_CELL = "\0"


def prose_between_cells(article: Tag, link: Callable[[str], str | None]) -> list[str]:
    """The Markdown before, between and after the code cells. `link` rewrites a link or drops it."""
    for unwanted in article.select(".headerlink, .page-actions, .toctree-wrapper"):
        unwanted.decompose()
    for cell in article.select("div.cell"):
        cell.replace_with(f"\n\n{_CELL}\n\n")
    _number_nested_steps(article)
    text = _Converter(heading_style=ATX, bullets="-", link=link).convert_soup(article)
    return [part.strip() for part in text.split(_CELL)]


def works_cited(article: Tag) -> list[str]:
    """The full reference of each work that the page cites."""
    return sorted({str(link["title"]) for link in article.select(".bibtex-citation a[title]")})


def _number_nested_steps(article: Tag) -> None:
    """Write out "2.3", since each viewer marks a nested list in its own way."""

    def number(steps: Tag, prefix: str) -> None:
        for count, step in enumerate(steps.find_all("li", recursive=False), 1):
            if prefix:
                steps.name = "ul"
                (step.p or step).insert(0, f"{prefix}{count} ")
            for nested in step.find_all("ol", recursive=False):
                number(nested, f"{prefix}{count}.")

    for steps in article.select(".algorithm > section > ol"):
        number(steps, "")


class _Converter(MarkdownConverter):  # type: ignore[misc]
    """Adds maths, theorems and exercises. A formula stays on one line, so that it can be quoted."""

    def convert_a(self, el: Tag, text: str, parent_tags: Any) -> str:
        target = self.options["link"](el.get("href", ""))
        return f"[{text}]({target})" if target else text

    def convert_span(self, el: Tag, text: str, parent_tags: Any) -> str:
        return f"${_formula(el)}$" if _is(el, "math") else text

    def convert_dt(self, el: Tag, text: str, parent_tags: Any) -> str:
        return f"\n\n**{text.strip()}.** "

    def convert_dd(self, el: Tag, text: str, parent_tags: Any) -> str:
        return f"{text.strip()}\n\n"

    def convert_p(self, el: Tag, text: str, parent_tags: Any) -> str:
        if _is(el, "admonition-title"):
            text = "" if _is(el.parent, "dropdown") else f"**{' '.join(text.split())}**"
        # One line to a paragraph: Colab would keep the source's line breaks.
        return str(super().convert_p(el, re.sub(r"(?<!  )\n", " ", text), parent_tags))

    def convert_div(self, el: Tag, text: str, parent_tags: Any) -> str:
        if _is(el, "math"):
            numbers = [number.extract().get_text().strip("()") for number in el.select(".eqno")]
            tag = "".join(rf" \tag{{{number}}}" for number in numbers)
            return f"\n\n$${_formula(el)}{tag}$$\n\n"
        if _is(el, "dropdown"):
            title = el.select(".admonition-title")[0].get_text()
            return f"\n\n<details><summary>{title}</summary>\n\n{text.strip()}\n\n</details>\n\n"
        if _is(el, "admonition"):
            return str(self.convert_blockquote(el, text, parent_tags))
        return str(super().convert_div(el, text, parent_tags))


def _is(element: Tag | None, kind: str) -> bool:
    return element is not None and kind in element.get_attribute_list("class")


def _formula(element: Tag) -> str:
    """The TeX inside the delimiters, less the `split` that Sphinx wraps around several lines."""
    tex = " ".join(element.get_text().split())[2:-2].strip()
    return tex.removeprefix(r"\begin{split}").removesuffix(r"\end{split}").strip()
