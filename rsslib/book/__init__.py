"""What the chapters display, in forms that read in the built book and in JupyterLab alike."""

from rsslib.book.figures import figure, slider
from rsslib.book.text import Markdown, answer, display, offer, show_source, table

__all__ = ["Markdown", "answer", "display", "figure", "offer", "show_source", "slider", "table"]
