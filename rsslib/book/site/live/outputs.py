"""What a cell shows, as HTML in the classes that the built book gives its outputs."""

import io
import json
import re
from collections.abc import Callable
from functools import cache
from html import escape
from typing import Any

import matplotlib.pyplot as plt
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from mdit_py_plugins.dollarmath import dollarmath_plugin

from rsslib.book.showing import coloured, data_uri

MAX_PRINTED = 100_000  # characters in a row; the end is kept
_FORMS = {"text/markdown": "_repr_markdown_", "text/html": "_repr_html_"}  # the book's preference
_FIGURE = re.compile(r"````\{figure\} (\S+)\n---\nname: (.*)\nalt: (.*)\n---\n(.*)\n````")


class Outputs:
    """The outputs of one cell, in order."""

    def __init__(self, progress: Callable[[str], None]) -> None:
        self.stream = _Stream(progress)
        self._parts: list[str] = []

    def display(self, *things: Any, raw: bool = False, **_: Any) -> None:
        for thing in things:
            self._add(_from_forms(thing) if raw else _from_object(thing))

    def show_open_figures(self) -> None:
        self.display(*map(plt.figure, plt.get_fignums()))

    def warn(self, text: str) -> None:
        self._add(f'<p class="live-warning">{escape(text)}</p>')

    def fail(self, message: str, details: str) -> None:
        more = (
            details and f"<details><summary>Details</summary><pre>{escape(details)}</pre></details>"
        )
        self._add(f'<div class="live-error" role="alert"><p>{escape(message)}</p>{more}</div>')

    def ask(self, stop: Any) -> None:
        """Show `Questions`. An answer's value is Python, which page.js adds to the parameters."""
        questions = "".join(_question(n, one) for n, one in enumerate(stop.findings, 1))
        if any(one.answers for one in stop.findings):
            questions += '<button class="live-button">Use these answers and run</button>'
        form = 'class="live-error live-questions mathjax_ignore" role="alert" autocomplete="off"'
        self._add(f"<form {form}><p>{stop.headline}</p>{questions}</form>")

    def html(self) -> str:
        self._add("")
        return "".join(self._parts)

    def _add(self, part: str) -> None:
        if (printed := self.stream.take()).strip():
            self._parts.append(_plain(printed, "stream"))
        self._parts.append(part)


class _Stream(io.TextIOBase):
    """Printed text. Each line also goes to `progress` at once, and a progress bar only there."""

    encoding = "utf-8"

    def __init__(self, progress: Callable[[str], None]) -> None:
        self._progress, self._text = progress, ""

    def write(self, text: str) -> int:
        if words := text.strip():
            self._progress(words.splitlines()[-1][:200])
        if not text.startswith("\r"):
            self._text += text
        if len(self._text) > MAX_PRINTED:
            self._text = "…" + self._text[-MAX_PRINTED // 2 :]
        return len(text)

    def take(self) -> str:
        text, self._text = self._text, ""
        return text


def _question(number: int, finding: Any) -> str:
    choices = (
        f'<label><input type="radio" name="{number}" value="{escape(repr(options))}" required> '
        f"<span>{escape(meaning[:1].upper() + meaning[1:])}</span></label>"
        for meaning, options in finding.answers
    )
    legend = f"<b>{escape(finding.where)}</b>: {escape(finding.what)}"
    return f"<fieldset><legend>{legend}</legend>{''.join(choices)}</fieldset>"


def _from_object(thing: Any) -> str:
    if isinstance(thing, Figure):
        return f'<img src="{data_uri(thing, dpi=170)}" alt="A figure that this cell drew">'
    for kind, method in _FORMS.items():
        can_show = hasattr(thing, method) and not isinstance(thing, type)
        if can_show and (form := getattr(thing, method)()) is not None:
            return _from_forms({kind: form})
    return _plain(repr(thing), "text_plain")


def _from_forms(forms: dict[str, str]) -> str:
    if "text/markdown" in forms:
        return _from_markdown(forms["text/markdown"])
    if "text/html" in forms:
        return f'<div class="output text_html">{forms["text/html"]}</div>'
    return _plain(forms.get("text/plain", ""), "text_plain")


def _plain(text: str, kind: str) -> str:
    return (
        f'<div class="output {kind}"><div class="highlight"><pre>{escape(text)}</pre></div></div>'
    )


def _from_markdown(text: str) -> str:
    if not (figure := _FIGURE.fullmatch(text)):
        return str(_markdown().render(text))
    image, name, alt, caption = figure.groups()
    return (
        f'<figure class="align-default" id="{escape(name)}">'
        f'<img src="{escape(image)}" alt="{escape(json.loads(alt))}"><figcaption><p>'
        f'<span class="caption-text">{_markdown().renderInline(caption)}</span>'
        "</p></figcaption></figure>"
    )


@cache
def _markdown() -> MarkdownIt:
    """It takes no HTML and no images, since a parameter's text can come from an address."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    parser.use(dollarmath_plugin)

    def link(renderer: Any, tokens: Any, n: int, *rest: Any) -> str:
        if "://" not in (target := tokens[n].attrs["href"]):
            tokens[n].attrs["href"] = re.sub(r"\.(ipynb|md)(?=#|$)", ".html", target)
        return str(renderer.renderToken(tokens, n, *rest))

    def fence(token: Any) -> str:
        if token.info != "python":
            return _plain(token.content, "stream")
        return f'<div class="highlight-python">{coloured(token.content.rstrip())}</div>'

    def table_cell(token: Any) -> str:
        side = token.attrs.get("style", "left").rpartition(":")[2]
        return f'<{token.tag} class="text-{side}"><p>'

    by_token: dict[str, Callable[[Any], str]] = {
        "math_inline": lambda token: rf'<span class="math">\({escape(token.content)}\)</span>',
        "math_block": lambda token: rf'<div class="math">\[{escape(token.content)}\]</div>',
        "fence": fence,
        "table_open": lambda _: '<div class="pst-scrollable-table-container"><table class="table">',
        "table_close": lambda _: "</table></div>",
        "th_open": table_cell,
        "td_open": table_cell,
        "th_close": lambda _: "</p></th>",
        "td_close": lambda _: "</p></td>",
    }
    parser.add_render_rule("link_open", link)
    for kind in by_token:
        parser.add_render_rule(kind, lambda _, tokens, n, *__: by_token[tokens[n].type](tokens[n]))
    return parser
