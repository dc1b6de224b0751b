"""The forecast and the item table together, with every doubt about how they were read."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from rsslib.forecast import Reading, inspect_forecast
from rsslib.forecast.cells import listed
from rsslib.forecast.options import Options
from rsslib.forecast.sources import Source, files_among
from rsslib.planning.headings import setting_of
from rsslib.planning.item_table import Rows, read_item_table

NO_FORECAST = "it is in the item table but not in the forecast."
_NO_ROW = "Not in the item table, so the values for all items apply."


@dataclass(frozen=True)
class Inputs:
    reading: Reading
    settings: Rows
    faults: dict[str, str]
    files: tuple[Path, ...]

    def notes_on(self, item: str) -> list[str]:
        """The files travel without the warnings, so each item's note repeats them."""
        has_no_row = bool(self.settings) and item not in self.settings
        return self.reading.notes + [_NO_ROW] * has_no_row

    def with_keys(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with the keys, such as store and product, after the item that they make up."""
        if not self.reading.keys:
            return table
        keys = self.reading.forecast[["item", *self.reading.keys]].drop_duplicates("item")
        keyed = table[["item"]].merge(keys, "left", "item")
        rest = table.drop(columns="item")
        return keyed.rename(columns={name: f"{name} (key)" for name in rest}).join(rest)


def read_inputs(
    forecast: Source,
    options: Mapping[str, Any],
    items: Source | None,
    item_options: Mapping[str, Any],
) -> Inputs:
    for name in options.keys() - {option.name for option in fields(Options)}:
        raise ValueError(f"{name!r} is no option of plan or of read_forecast")
    files = files_among(forecast, items)
    is_one_file = files[1:] == files[:1] != () and options.get("sheet") == item_options.get("sheet")
    settings, faults = Rows(), dict[str, str]()

    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)
        reading = inspect_forecast(forecast, **options)
        if items is not None:
            is_forecast = is_one_file or items is forecast and not files
            settings, faults = read_item_table(items, item_options, reading, is_forecast)
            if is_forecast:
                reading = replace(reading, unused=[x for x in reading.unused if not setting_of(x)])
        elif item_options:
            warnings.warn("item_options is not used, since there is no items=.", stacklevel=2)
        if passed_over := [heading for heading in reading.unused if setting_of(heading)]:
            doubt = f"{reading.source}: settings such as {listed(passed_over)} count only in items="
            warnings.warn(f"{doubt}, which may be the same file.", stacklevel=2)
    for warning in doubts:
        warnings.warn(warning.message, stacklevel=3)

    said = [str(warning.message) for warning in doubts if warning.category is UserWarning]
    orphans = dict.fromkeys(settings.keys() - set(reading.forecast["item"].unique()), NO_FORECAST)
    reading = replace(reading, assumed=reading.assumed + said)
    return Inputs(reading, settings, orphans | faults | reading.faults, files)
