"""A table that puts items into groups, whose members may share a season."""

import pandas as pd

from rsslib.planner.sales.layout import GROUP
from rsslib.planner.tables import Source
from rsslib.planner.tables.catalogue import Catalogue
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.options import SideOptions
from rsslib.planner.tables.rows import choose, keep_data
from rsslib.planner.tables.schema import is_filled


def read_groups(source: Source, options: SideOptions, catalogue: Catalogue) -> pd.DataFrame:
    """By item, a column for each way to group them."""
    layout = catalogue.layout_of(source, options, lambda _: [GROUP])
    found = next(filter(None, layout.candidates(GROUP)), [])
    layout.roles["group"] = found or layout.need(GROUP, is_filled, found=layout.free())
    keep_data(layout)
    choose(layout)
    table, theirs = layout.table, catalogue.items_in(layout)
    groups = (
        table.cells[layout.roles["group"]].astype(object).map(text_of).rename(columns=table.heading)
    )
    groups = groups.where(groups != "").groupby(theirs.names[theirs.codes]).first()
    rows, items = catalogue.match(layout, theirs, options).rows, catalogue.items["item"]
    return groups.reindex(items.map(rows)).set_axis(items)
