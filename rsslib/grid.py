"""For readers' copies of chapters 4 and 5, which import these names from here."""

from rsslib.recursion.grid import Grid, ceiling, deepest

__all__ = ["Grid", "ceiling", "deepest"]
