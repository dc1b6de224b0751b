"""A table that puts items into groups, whose members may share a season."""

import pandas as pd

from rsslib.planner.declaring import named
from rsslib.planner.sales.records import Records
from rsslib.planner.sales.roles import GROUPS
from rsslib.planner.tables import Source, load
from rsslib.planner.tables.cells import listed, text_of
from rsslib.planner.tables.names import columns_for, columns_named, is_among
from rsslib.planner.tables.options import Options
from rsslib.planner.tables.table import Row


def all_groups(records: Records, source: Source | None, doubts: list[str]) -> pd.DataFrame:
    """The groups that the sales give, and those of a table. This adds to the `doubts`."""
    if source is None:
        return records.groups
    layout = records.layouts[0]
    given = _read(
        source, records.keys, [layout.table.heading(n) for n in layout.roles.get("item", ())]
    )
    if alone := listed(given.index[given.isna().all(axis=1)], 3):
        doubts.append(f"{named('groups')} has no group for {alone}")
    return pd.concat([records.groups, given], axis=1)


def _read(source: Source, keys: pd.DataFrame, headings: list[str]) -> pd.DataFrame:
    """By item, a column for each way to group them. `headings` name the items in the sales."""
    own = list(keys.columns[1:]) or ["item"]

    def key_columns(row: Row) -> dict[str, int]:
        pairs = zip(own, (columns_named(heading, row) for heading in headings), strict=False)
        found = {key: columns[0] for key, columns in pairs if columns}
        usual = columns_for("item", row, Options())
        return found or dict(zip(["item"], usual, strict=False))

    table = load(
        source,
        Options(),
        lambda row: 2 * bool(key_columns(row) and row.keys() - key_columns(row).values()),
        set,
    )
    shared = key_columns(table.header)
    others = [n for n in table.header if n not in shared.values()]
    found = [n for n in others if is_among(GROUPS, table.header[n])] or others * (len(others) == 1)
    if not shared or not found:
        raise ValueError(
            f"{table.name}: {named('groups')} needs a column for the item, and one with a heading "
            f"such as group or category.{table.overview()}"
        )
    cells = table.cells.astype(object).map(text_of)
    rows = pd.DataFrame({key: cells[n] for key, n in shared.items()} | {n: cells[n] for n in found})
    matched = keys[list(shared)].merge(rows.drop_duplicates(list(shared)), "left")[found]
    if matched.isna().all(axis=None):
        theirs, ours = listed(rows.iloc[:, 0].unique(), 2), listed(keys["item"], 2)
        raise ValueError(
            f"{table.name}: it has no item of the sales. It has {theirs}, and they have {ours}."
        )
    matched.columns = pd.Index([table.heading(n) for n in found])
    return matched.where(matched != "").set_axis(keys["item"])
