"""What rsslib.book sends to the page."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from rsslib.book import figure, show_source, slider, table

MARKUP = '<b>"a"</b> | *b* [c](d) `e` &amp; \\'


@pytest.fixture
def shown(monkeypatch):
    forms = {}
    plt.switch_backend("agg")
    monkeypatch.setattr("builtins.display", lambda given, raw: forms.update(given), raising=False)
    return forms


def draw(height):
    drawn, axes = plt.subplots(figsize=(1, 1))
    axes.bar(0, height)
    return drawn


def cells(forms):
    rendered = MarkdownIt().enable("table").render(forms["text/markdown"])
    rows = BeautifulSoup(rendered, "html.parser")("tr")
    return [[cell.text for cell in row(["th", "td"])] for row in rows]


def test_table_formats_numbers_and_keeps_text_as_text(shown):
    frame = pd.DataFrame({"cost": [1234.5, None], "gap": [0.5, 0.25], "note": [MARKUP, "x\ny"]})
    table(frame.rename_axis("t"), {"gap": ".0%"})
    assert cells(shown) == [
        ["t", "cost", "gap", "note"],
        ["0", "1,234.50", "50%", MARKUP],
        ["1", "–", "25%", "x y"],
    ]


def test_table_names_an_unknown_column():
    with pytest.raises(ValueError, match="no column 'gaps'"):
        table(pd.DataFrame({"gap": [1.0]}), {"gaps": ".1%"})


def test_source_can_leave_out_the_docstring(shown):
    def double(x):
        """Twice
        as much."""
        return 2 * x

    show_source(double, docstring=False)
    assert "\ndef double(x):\n    return 2 * x\n" in shown["text/markdown"]


def test_figure_keeps_its_words_as_text_and_is_shown_once(shown):
    drawn = draw(1)
    figure(drawn, name="fig-bar", caption=MARKUP, alt=MARKUP)
    page = BeautifulSoup(shown["text/html"], "html.parser")
    assert page.img["alt"] == page.figcaption.text == MARKUP
    assert not plt.fignum_exists(drawn.number)


def test_slider_holds_one_frame_for_each_value(shown):
    slider(draw, [1, 2, 4], label=MARKUP, caption="Bars", alt="A bar")
    page = BeautifulSoup(shown["text/html"], "html.parser")
    assert page.input["max"] == "2"
    assert [image["alt"] for image in page("img")] == [f"A bar ({MARKUP}: {v})" for v in (1, 2, 4)]
    with pytest.raises(ValueError, match="at least one frame"):
        slider(draw, [], label="K", caption="Bars", alt="A bar")
