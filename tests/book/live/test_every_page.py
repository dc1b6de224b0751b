"""Every page with code follows an edit in a browser as it does on a computer."""

import pytest
from live_driver import an_edit
from prose_values import execute
from test_built_book import CONTENT_FAULTS, slider_faults

from rsslib.book.site.layout import pages

pytestmark = [pytest.mark.book, pytest.mark.every_chapter]


@pytest.mark.parametrize("source", [p for p in pages() if p.has_code], ids=lambda page: page.name)
def test_an_edit_gives_a_computers_numbers(source, visit):
    edit = an_edit(source.name)
    executed, values = execute(source.source, edit)
    expected = {code: value for code, value in reversed(values) if "seconds" not in code}

    page = visit(f"{source.path}.html")
    published = page.outputs()
    page.edit(**edit)
    page.run_cleanly()
    assert page.outputs() != published and page.stale.count() == 0
    assert page.tab.locator(".live-warning").all_text_contents() == []
    assert expected.items() <= page.values().items()
    if not expected:  # The planning chapters print their numbers.
        streams = (x for cell in executed.cells for x in cell.outputs if x.get("name") == "stdout")
        printed = [x for one in streams for x in one.text.splitlines() if "Wrote" not in x]
        assert printed and all(" ".join(line.split()) in page.outputs() for line in printed)

    page.tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert [*page.tab.evaluate(CONTENT_FAULTS), *slider_faults(page.tab)] == []
    page.tab.set_viewport_size({"width": 390, "height": 700})
    assert page.tab.evaluate("document.documentElement.scrollWidth") <= 390
