"""`rsslib plan` and `rsslib inspect`."""

from pathlib import Path
from typing import Any

import pandas as pd

from rsslib import inspect_forecast, plan
from rsslib.commands import flags
from rsslib.forecast.cells import text_of
from rsslib.planning import Plan

ROWS = 10  # of any table in the terminal


def add_to(commands: Any) -> None:
    about = "Choose review dates and order levels for every item of a forecast."
    example = (
        "Give the first three costs and one for shortages, here or in --items. For example: rsslib "
        "plan my.xlsx --order-cost 60 --review-cost 10 --holding-cost 1 --backorder-cost 10"
    )
    parser = commands.add_parser("plan", help=about, description=f"{about} {example}")
    parser.usage = "rsslib plan FILE --order-cost X --review-cost X --holding-cost X [...]"
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, xlsx, xls, ods or Parquet")
    parser.add_argument("-o", "--output", metavar="FOLDER", help="default: plans/ and FILE's name")
    groups = {"costs": flags.COSTS, "stock and supply": flags.SUPPLY, "the file": flags.FORECAST}
    flags.add_flags(parser, groups | {"values by item": flags.ITEMS, "the search": flags.EFFORT})
    parser.set_defaults(run=_plan)

    about = "Show how a forecast is read, without planning."
    parser = commands.add_parser("inspect", help=about, description=about)
    parser.add_argument("file", metavar="FILE")
    flags.add_flags(parser, {"the file": flags.FORECAST})
    parser.set_defaults(run=_inspect)


def _plan(file: str, output: str | None, **given: Any) -> None:
    result = plan(file, **flags.as_options(given))
    print(flags.in_flags(repr(result.reading)), end="\n\n")
    summarise(result)
    if "ongoing" not in given:
        print("The plan runs stock down to its last period. Add --ongoing if business goes on.")
    save(result, output_folder(file, output))


def _inspect(file: str, **given: Any) -> None:
    reading = inspect_forecast(file, **flags.as_options(given))
    print(flags.in_flags(repr(reading)), end="\n\n")
    show(reading.forecast)
    print(f"Items read: {reading.forecast['item'].nunique():,}. Faulty: {len(reading.faults):,}.")
    for name, fault in list(reading.faults.items())[:ROWS]:
        print(flags.in_flags(f"Item {name!r}: {fault}"))


def summarise(result: Plan) -> None:
    summary = result.summary.sort_values("cost", ascending=False, kind="stable")
    show(summary[["item", "order_now", "reviews", "cost", "fill_rate"]])
    print(
        f"Items planned: {len(summary):,}. Skipped: {len(result.skipped):,}. To order now: "
        f"{(summary['order_now'] > 0).sum():,}. Expected cost: {summary['cost'].sum():,.2f}."
    )
    if count := (summary["errors"] == "independent").sum():
        print(
            f"Forecast errors are taken to be independent for {count:,} item(s). See --persistence."
        )
    notes = summary["note"]
    for shared in result.reading.notes if result.reading else ():
        notes = notes.str.replace(shared, "", regex=False).str.strip()
    for note, count in notes[notes != ""].value_counts().head(ROWS // 2).items():
        print(f"Note on {count:,} item(s): {flags.in_flags(str(note))}")


def show(table: pd.DataFrame) -> None:
    print(table.head(ROWS).to_string(index=False, float_format="{:,.3f}".format))
    print(f"... and {len(table) - ROWS:,} more rows\n" if len(table) > ROWS else "")


def output_folder(file: str, output: str | None) -> Path:
    return Path(output or Path("plans", Path(file).stem)).expanduser()


def save(result: Any, folder: Path) -> None:
    """Write a result. If a file is held open, keep the work in a folder beside it."""
    try:
        paths = result.write(folder)
    except ValueError as error:
        if not folder.is_dir() or not isinstance(error.__cause__, OSError):
            raise
        result.write(spare := Path(f"{folder.resolve()}-new"))
        raise ValueError(f"{error} The new files are in {spare} meanwhile.") from None
    print(f"Wrote {', '.join(path.name for path in paths)} to {text_of(folder)}")
