"""Packages that files and planning need, and the rest of the library does not."""

from importlib import import_module
from typing import Any


def extra(module: str) -> Any:
    """Import a module of the `plan` extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"This needs {package}, a part of rsslib[plan]. Install it: pip install {package}"
        ) from None
