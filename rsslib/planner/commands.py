"""The `rsslib` command. Its flags follow from the declared options."""

import argparse
import re
import signal
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from rsslib import backtest, inspect_forecast, make_forecast, orders, plan
from rsslib.planner.declaring import flag, for_terminal, in_command, set_to
from rsslib.planner.notebook import copy_notebooks
from rsslib.planner.planning import Plan
from rsslib.planner.planning.settings import CostSettings, DemandSettings, Effort, SupplySettings
from rsslib.planner.sales.history import SalesOptions
from rsslib.planner.tables import files_among
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.options import FileOptions, Options, TableOptions
from rsslib.planner.tables.writing import write_tables

Flags = dict[str, tuple[Callable[[str], Any], str]]  # by option: how to parse it, and its help
Groups = dict[str, Flags]  # by title
INTERRUPTED = 130  # as shells report Ctrl-C
ROWS = 10  # of any table in the terminal
_EXAMPLE = (
    "Give the first three costs and one for shortages, here or in --items. For example: rsslib "
    "plan my.xlsx --order-cost 60 --review-cost 10 --holding-cost 1 --backorder-cost 10"
)


def number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def name_or_position(text: str) -> str | int:
    return int(text) if re.fullmatch(r"[1-9]\d*", text) else text


def role_and_heading(text: str) -> tuple[str, str]:
    role, heading = text.split("=", 1)
    return role, heading


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.replace(",", " ").split()]


def number_or_list(text: str) -> float | list[float]:
    return values if len(values := numbers(text)) > 1 else float(text)


_PARSERS: dict[str, Callable[[str], Any]] = {  # where an option's type does not say enough
    "sheet": name_or_position,
    "columns": role_and_heading,
    "on_order": numbers,
    "max_order": number_or_list,
    "allowed_reviews": str,
}
_METAVARS: dict[object, str] = {number: "X", role_and_heading: "A=B", numbers: "N,N"}


def _declared(*declarations: Any) -> Flags:
    found: Flags = {}
    for one in (x for kind in declarations for x in fields(kind) if x.metadata["help"]):
        types = one.type, *get_args(one.type)
        plain: Any = bool if bool in types else str if str in types else number
        default = f" (default {one.default})" * (one.default not in (MISSING, None, 0, ()))
        name = "column" if one.name == "columns" else one.name  # it is given once for each
        found[name] = _PARSERS.get(one.name, plain), one.metadata["help"] + default
    return found


_ITEMS: Flags = {
    "items": (str, "a file with a row for each item, whose cells replace the values above"),
    **{f"items_{name}": how for name, how in _declared(FileOptions).items()},
    "items_column": (role_and_heading, "SETTING=HEADING, as in lead_time=Wait"),
    "items_period_days": (number, "the days in a period, to convert lead times by"),
}
_SALES: Flags = _declared(TableOptions, SalesOptions) | {
    "in_stock": (str, "a file like the sales, which is false where the item was out of stock")
}
_AHEAD: Flags = {
    "periods": (number, "how many to forecast (default 8; orders looks beyond the lead time)")
}
_BACK: Flags = {
    "periods": (number, "how many to replay (default: a third, and 26 at most)"),
    "usual_opening": (bool, "do not open the replay with the stock in --items, which is today's"),
}
SETTINGS = {
    "costs": _declared(CostSettings),
    "stock and supply": _declared(SupplySettings),
    "values by item": _ITEMS,
    "the search": _declared(DemandSettings, Effort),
}
OF_A_FORECAST = {"the file": _declared(Options)}
TO_FORECAST, TO_REPLAY = ({"the sales": reach | _SALES} for reach in (_AHEAD, _BACK))


def add_flags(parser: argparse.ArgumentParser, groups: Groups) -> None:
    for title, flags in groups.items():
        group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
        for name, (parse, text) in flags.items():
            how: dict[str, Any] = {"type": parse, "metavar": _METAVARS.get(parse, "VALUE")}
            if parse is role_and_heading:
                how["action"] = "append"
            elif parse is bool:
                has_no = name in ("day_first", "progress", "ongoing")
                how = {"action": argparse.BooleanOptionalAction if has_no else "store_true"}
            group.add_argument(flag(name), help=text, **how)


def as_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments that the flags stand for."""
    options = {name: x for name, x in given.items() if name == "items" or name not in _ITEMS}
    for_items = {name[6:]: given[name] for name in given.keys() - options}
    for one in (options, for_items):
        for role, heading in one.pop("column", ()):
            columns = one.setdefault("columns", {})
            if columns.get(role):
                earlier = columns[role] if isinstance(columns[role], list) else [columns[role]]
                columns[role] = [*earlier, heading]
            else:
                columns[role] = heading or None
    return options | ({"item_options": for_items} if for_items else {})


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser().parse_args(arguments))
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(), set_to(in_command, True):
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            given.pop("run")(**as_options(given))
    except (ValueError, ImportError, OSError) as error:
        _complain("error", error)
        return 1
    except KeyboardInterrupt:
        _complain("error", "interrupted.")
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _complain(kind: str, message: object) -> None:
    print(f"rsslib: {kind}: {for_terminal(message)}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    about = "When to review stock, when to order, and up to what level."
    parser = argparse.ArgumentParser("rsslib", description=about)
    parser.add_argument("--version", action="version", version=version("rsslib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(run: Callable[..., None], file: str, groups: Groups, more: str = "") -> None:
        name, costs = run.__name__.lstrip("_"), " --order-cost X --review-cost X --holding-cost X"
        usage = f"rsslib {name} {file}{costs * ('costs' in groups)} [...]"
        command = commands.add_parser(
            name, help=run.__doc__, description=f"{run.__doc__} {more}", usage=usage
        )
        command.add_argument("file", metavar=file, help="CSV, TSV, xlsx, xls, ods or Parquet")
        if run is not _inspect:
            where = "default: plans/ and the file's name"
            command.add_argument("-o", "--output", metavar="FOLDER", help=where)
        add_flags(command, groups)
        command.set_defaults(run=run)

    ongoing = "--ongoing is the default here."
    add(_plan, "FILE", SETTINGS | OF_A_FORECAST, _EXAMPLE)
    add(_inspect, "FILE", OF_A_FORECAST)
    add(_forecast, "SALES", TO_FORECAST)
    add(_backtest, "SALES", TO_REPLAY | SETTINGS, ongoing)
    add(_orders, "SALES", TO_FORECAST | SETTINGS, ongoing)
    about = str(copy_notebooks.__doc__)
    command = commands.add_parser("notebook", help=about, description=about)
    command.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="default: here")
    command.set_defaults(run=copy_notebooks)
    return parser


def _plan(file: str, output: str | None, **given: Any) -> None:
    """Choose review dates and order levels for every item of a forecast."""
    result = plan(file, **given)
    print(for_terminal(result.reading), end="\n\n")
    summarise(result)
    if "ongoing" not in given:
        print("The plan runs stock down to its last period. Add --ongoing if business goes on.")
    save(result, output_folder(file, output))


def _inspect(file: str, **given: Any) -> None:
    """Show how a forecast is read, without planning."""
    reading = inspect_forecast(file, **given)
    print(for_terminal(reading), end="\n\n")
    show(reading.forecast)
    print(f"Items read: {reading.forecast['item'].nunique():,}. Faulty: {len(reading.faults):,}.")
    for name, fault in list(reading.faults.items())[:ROWS]:
        print(for_terminal(f"Item {name!r}: {fault}"))


def _forecast(file: str, output: str | None, **given: Any) -> None:
    """Forecast each item's demand from its past sales."""
    show(forecast := make_forecast(file, **given))
    workbook = output_folder(file, output) / "forecast.xlsx"
    inputs = files_among(file, given.get("in_stock"))
    paths = write_tables({"forecast": forecast}, {}, workbook, inputs)
    print(f"Wrote {' and '.join(map(str, paths))}")


def _backtest(file: str, output: str | None, **given: Any) -> None:
    """Replay past sales, and compare the planner with the usual rules."""
    result = backtest(file, **given)
    total = result.total
    interval = "{:+.1%} to {:+.1%}".format
    shown = total[["policy", "cost", "fill_rate", "stock"]].assign(
        above_plan=total["above_plan"].map("{:+.1%}".format),
        interval_95=list(map(interval, total["above_plan_low"], total["above_plan_high"])),
    )
    show(shown)
    cost, fill_rate = total["promised_cost"].iloc[0], total["promised_fill_rate"].iloc[0]
    print(f"The plans promised a cost of {cost:,.2f} and a fill rate of {fill_rate:.1%}.")
    items, periods = result.log[["item", "period"]].nunique()
    print(f"Items replayed: {items:,}, over {periods:,} periods. Skipped: {len(result.skipped):,}.")
    save(result, output_folder(file, output))


def _orders(file: str, output: str | None, **given: Any) -> None:
    """Forecast from past sales, and plan what to order now."""
    result = orders(file, **given)
    first = pd.Index(result.projection["period"]).astype(str)[0]
    print(f"Orders for the period {first}, the first that the sales do not cover.\n")
    summarise(result)
    if not {"items", "initial_inventory"} & given.keys():
        print("No stock is on hand. Give it with --items or --initial-inventory.")
    save(result, output_folder(file, output))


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
        print(f"Note on {count:,} item(s): {for_terminal(note)}")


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
