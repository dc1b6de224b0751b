"""The ``{eval}`` roles of a Markdown cell, whose values jupyterlab-myst keeps in its metadata."""

import re
from typing import Any


def expressions(markdown: str) -> list[str]:
    return re.findall(r"\{eval\}`([^`]+)`", markdown)


def stored_value(expression: str, text: str) -> dict[str, Any]:
    result = {"status": "ok", "data": {"text/plain": f"'{text}'"}, "metadata": {}}
    return {"expression": expression, "result": result}
