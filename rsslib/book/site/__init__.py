"""What is published beside the book's pages: live chapters, downloads, packages and a PDF.

All are made from the pages that Sphinx built, so no chapter is executed a second time.
"""

import re
from typing import Any


def expressions(markdown: str) -> list[str]:
    """The ``{eval}`` roles of a Markdown cell."""
    return re.findall(r"\{eval\}`([^`]+)`", markdown)


def stored_value(expression: str, text: str) -> dict[str, Any]:
    """An expression's value, as jupyterlab-myst keeps it in a cell's metadata."""
    result = {"status": "ok", "data": {"text/plain": f"'{text}'"}, "metadata": {}}
    return {"expression": expression, "result": result}
