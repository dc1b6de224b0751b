"""What the chapters display, in forms that read in the built book and in JupyterLab alike."""

from rsslib.book.figures import figure, slider
from rsslib.book.text import answer, show_source, table

__all__ = ["answer", "figure", "show_source", "slider", "table"]
