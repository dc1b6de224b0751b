"""Show an output without importing IPython, which would hold up a page's start in a browser."""

import builtins
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Markdown:
    """Text that is shown as Markdown, with ``$maths$``."""

    text: str

    def _repr_markdown_(self) -> str:
        return self.text


def display(*objects: object, **options: Any) -> None:
    """Jupyter's `display`. A kernel makes that a built-in name, and so does a live page."""
    shows = getattr(builtins, "display", None) or import_module("IPython.display").display
    shows(*objects, **options)


def publish(forms: dict[str, str]) -> None:
    """Show one output, given in a form for each MIME type. The viewer chooses among them."""
    display(forms, raw=True)
