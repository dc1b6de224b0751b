"""What the chapters display, in forms that read in the built book and in JupyterLab alike."""

from rsslib.book.showing import Markdown, answer, display, figure, offer, show_source, slider, table

__all__ = ["Markdown", "answer", "display", "figure", "offer", "show_source", "slider", "table"]
