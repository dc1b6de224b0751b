"""Read a demand forecast in five stages, each run once and on whole columns.

`sources` makes a grid of cells, `header` finds its header, `layout` decides what each column is,
`records` parses the columns, and `sequence` checks that each item has every period.
"""

from rsslib.forecast.reader import Reading, inspect_forecast, read_forecast

__all__ = ["Reading", "inspect_forecast", "read_forecast"]
