"""Meet a stop as its user does: read the questions, choose an answer to each, and run again."""

import re

import pytest

from rsslib import Questions


def findings(call, *arguments, **options):
    with pytest.raises(Questions) as stop:
        call(*arguments, **options)
    return stop.value.findings


def answering(call, *arguments, asked="", meaning="", **options):
    """The result after one stop. Each answer is the first with this `meaning`, if any has it."""
    found = findings(call, *arguments, **options)
    assert any(re.search(asked, f"{one.where}: {one.what}") for one in found), found
    fitting = [[x for x in one.answers if re.search(meaning, x.meaning)] for one in found]
    assert any(fitting), found
    chosen = [(some or one.answers)[0].options for some, one in zip(fitting, found, strict=True)]
    return call(*arguments, **options, answers=chosen)
