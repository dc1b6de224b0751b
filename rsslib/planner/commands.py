"""The `rsslib` command: what each part runs, prints and saves."""

import argparse
import shlex
import shutil
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from rsslib import backtest, inspect_forecast, inspect_sales, orders, plan
from rsslib.parallel import set_to
from rsslib.planner import settings_file
from rsslib.planner.declaring import as_flags, in_command
from rsslib.planner.flags import (
    OF_A_FORECAST,
    SETTINGS,
    TO_FORECAST,
    TO_INSPECT,
    TO_REPLAY,
    WEEKLY,
    Groups,
    add_flags,
    as_options,
)
from rsslib.planner.notebook import copy_notebooks
from rsslib.planner.planning import Plan
from rsslib.planner.planning.purchase_orders import as_text
from rsslib.planner.questions import Questions, with_first_answers
from rsslib.planner.sales import forecast_from, sales_in
from rsslib.planner.sales.layout import holds_sales
from rsslib.planner.sales.reading import SalesReading, as_file, as_lines
from rsslib.planner.tables import each_of
from rsslib.planner.tables.cells import text_of
from rsslib.planner.tables.options import Options, TableOptions
from rsslib.planner.tables.writing import write_tables

GROUPS = {
    "plan": SETTINGS | WEEKLY | OF_A_FORECAST,
    "inspect": TO_INSPECT,
    "forecast": TO_FORECAST,
    "backtest": TO_REPLAY | SETTINGS,
    "orders": TO_FORECAST | SETTINGS | WEEKLY,
}
INTERRUPTED = 130  # as shells report Ctrl-C
ROWS = 10  # of any table in the terminal
_EXAMPLE = (
    "Give the first three costs and one for shortages, here or in --items. For example: rsslib "
    "plan my.xlsx --order-cost 60 --review-cost 10 --holding-cost 1 --backorder-cost 10"
)
_SIDE_TABLES = (
    "The flags for reading a file also work for the others, with a prefix: --items-sheet, "
    "--open-orders-column, --in-stock-encoding, --groups-sheet."
)


def main(arguments: Sequence[str] | None = None) -> int:
    given = vars(_parser().parse_args(arguments))
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(), set_to(in_command, True):
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            _run(**given)
    except (ValueError, ImportError, OSError) as error:
        _complain("error", error)
        return 1
    except KeyboardInterrupt:
        _complain("error", "interrupted.")
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _run(
    run: Callable[..., None],
    settings: str | None = None,
    save_settings: str | None = None,
    **given: Any,
) -> None:
    command = run.__name__.lstrip("_")
    if settings:
        given = settings_file.with_flags_on_top(given, Path(settings).expanduser(), command, GROUPS)
    target = Path(save_settings or "").expanduser()
    text = save_settings and settings_file.text_for(given, target, command, GROUPS)
    if text and settings_file.holds_other_text(target, text):
        raise ValueError(f"{target} exists, and may hold your work. Edit it, or name another file.")
    try:
        run(**as_options(given))
    except Questions as stop:
        message = stop.worded(as_flags)
        if any(one.answers for one in stop.findings):
            message += "\n\nAdd the flags of each right answer, and run the command again."
            wanted = target if text else Path(f"{Path(each_of(given['file'])[0]).stem}.toml")
            with suppress(OSError):
                file = shlex.quote(str(settings_file.offer(stop, given, wanted, command, GROUPS)))
                message += f"\nOr answer once and for all in {file}, and add --settings {file}"
        raise ValueError(message) from None
    if text:  # only settings that worked
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text, "utf-8")
        print(
            f"Wrote the settings to {target}. Next time, give --settings {shlex.quote(str(target))}"
        )


def _complain(kind: str, message: object) -> None:
    print(f"rsslib: {kind}: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    about = "When to review stock, when to order, and up to what level."
    parser = argparse.ArgumentParser("rsslib", description=about)
    parser.add_argument("--version", action="version", version=version("rsslib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(run: Callable[..., None], file: str, more: str = "") -> None:
        name, costs = run.__name__.lstrip("_"), " --order-cost X --review-cost X --holding-cost X"
        groups: Groups = GROUPS[name]
        usage = f"rsslib {name} {file}{costs * ('costs' in groups)} [...]"
        command = commands.add_parser(
            name,
            help=run.__doc__,
            description=f"{run.__doc__} {more}",
            usage=usage,
            epilog=_SIDE_TABLES,
        )
        several = None if run is _plan else "+"
        kinds = "CSV, TSV, xlsx, xls, ods or Parquet" + "; several are read as one" * bool(several)
        command.add_argument("file", metavar=file, nargs=several, help=kinds)
        if run is not _inspect:
            where = "default: plans/ and the file's name"
            command.add_argument("-o", "--output", metavar="FOLDER", help=where)
        command.add_argument("--settings", metavar="FILE", help="read flags from this file")
        command.add_argument(
            "--save-settings", metavar="FILE", help="write this run's flags to one"
        )
        add_flags(command, groups)
        command.set_defaults(run=run)

    ongoing = "--ongoing is the default here."
    add(_plan, "FILE", _EXAMPLE)
    add(_inspect, "FILE")
    add(_forecast, "SALES")
    add(_backtest, "SALES", ongoing)
    add(_orders, "SALES", ongoing)
    about = str(copy_notebooks.__doc__)
    command = commands.add_parser("notebook", help=about, description=about)
    command.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="default: here")
    command.set_defaults(run=copy_notebooks)
    return parser


def _plan(file: str, output: str | None, keep: bool = False, **given: Any) -> None:
    """Choose review dates and order levels for every item of a forecast."""
    result = plan(file, previous=(folder := output_folder(file, output)), **given)
    print(result.reading, end="\n\n")
    summarise(result)
    if "ongoing" not in given:
        print("The plan runs stock down to its last period. Add --ongoing if business goes on.")
    save(result, folder, keep=keep)


def _inspect(file: list[str], sales: bool | None = None, **given: Any) -> None:
    """Show how a forecast or sales are read, without planning."""
    of_sales = {x: given.pop(x) for x in list(given) if x not in Options.__dataclass_fields__}
    if sales is None:
        is_likely = bool(of_sales or file[1:])
        try:
            sales = holds_sales(file[0], Options(**given), is_likely)
        except Questions as stop:  # on how to open it, so assume the answers in order to go on
            assumed = with_first_answers(given, stop.findings)
            sales = holds_sales(file[0], Options(**assumed), is_likely)
        other = "a forecast, add --no-sales" if sales else "past sales, add --sales"
        print(f"This is read as {'past sales' if sales else 'a forecast'}. If it is {other}.\n")
    if sales:
        shared = {name: x for name, x in given.items() if name in TableOptions.__dataclass_fields__}
        show_reading(inspect_sales(file, **shared, **of_sales))
        return
    if file[1:]:
        raise ValueError("only sales can be in several files. Inspect one forecast at a time.")
    reading = inspect_forecast(file[0], **given)
    print(reading, end="\n\n")
    show(reading.forecast)
    print(f"Items read: {reading.forecast['item'].nunique():,}. Faulty: {len(reading.faults):,}.")
    for name, fault in list(reading.faults.items())[:ROWS]:
        print(f"Item {name!r}: {fault}")


def _forecast(file: list[str], output: str | None, periods: int = 8, **given: Any) -> None:
    """Forecast each item's demand from its past sales."""
    show_reading((sales := sales_in(file, **given)).reading)
    show(forecast := forecast_from(sales, periods))
    workbook = output_folder(file, output) / "forecast.xlsx"
    paths = write_tables({"forecast": forecast}, {}, workbook, sales.files, as_file(sales.reading))
    print(f"Wrote {', '.join(path.name for path in paths)} to {text_of(workbook.parent)}")


def _backtest(file: list[str], output: str | None, **given: Any) -> None:
    """Replay past sales, and compare the planner with the usual rules."""
    result = backtest(file, **given)
    show_reading(result.sales_reading)
    total = result.total
    interval = "{:+.1%} to {:+.1%}".format
    shown = total[["policy", "cost", "fill_rate", "stock"]].assign(
        above_plan=total["above_plan"].map("{:+.1%}".format),
        interval_95=list(map(interval, total["above_plan_low"], total["above_plan_high"])),
    )
    show(shown.join(total.filter(["delivery"])))
    if "purchases" in total:
        common = total["purchases"].iloc[0]
        print(
            f"The percentages leave out {common:,.2f} of purchases, which every policy must make."
        )
    cost, fill_rate = total["promised_cost"].iloc[0], total["promised_fill_rate"].iloc[0]
    print(f"The plans promised a cost of {cost:,.2f} and a fill rate of {fill_rate:.1%}.")
    items, periods = result.log[["item", "period"]].nunique()
    print(f"Items replayed: {items:,}, over {periods:,} periods. Skipped: {len(result.skipped):,}.")
    save(result, output_folder(file, output))


def _orders(file: list[str], output: str | None, keep: bool = False, **given: Any) -> None:
    """Forecast from past sales, and plan what to order now."""
    result = orders(file, previous=(folder := output_folder(file, output)), **given)
    show_reading(result.sales_reading)
    print(f"Orders for the period {result.first_period}, the first that the sales do not cover.")
    print(*(result.reading.assumed if result.reading else ()), "", sep="\n")
    summarise(result)
    if not {"items", "initial_inventory", "carry_forward"} & given.keys():
        print("No stock is on hand. Give it with --items or --initial-inventory.")
    save(result, folder, keep=keep)


def summarise(result: Plan) -> None:
    summary = result.summary.sort_values("cost", ascending=False, kind="stable")
    columns = ["item", "order_now", "reviews", "cost", "fill_rate"]
    if result.suppliers.empty:
        show(summary[columns])
    else:
        print(as_text(result.suppliers, result.purchase_orders), end="\n\n")
        value = result.suppliers["value"].sum()
        print(f"These orders are worth {value:,.2f}. The expected cost is for the whole forecast.")
        is_listed = summary["item"].isin(result.purchase_orders["item"])
        if len(others := summary[(summary["order_now"] > 0) & ~is_listed]):
            print("To order, but without a supplier:")
            show(others[columns])
    print(
        f"Items planned: {len(summary):,}. Skipped: {len(result.skipped):,}. To order now: "
        f"{(summary['order_now'] > 0).sum():,}. Expected cost: {result.cost:,.2f}."
    )
    if some := (summary["errors"] == "independent").sum():
        print(
            f"Forecast errors are taken to be independent for {some:,} item(s). See --persistence."
        )
    notes = summary["note"]
    odd = result.sales_reading.odd["note"] if result.sales_reading else ()
    for shared in (*(result.reading.notes if result.reading else ()), *odd):
        notes = notes.str.replace(shared, "", regex=False).str.strip()
    if not result.suppliers.empty:  # whose items have much in common
        sentences = notes.str.split(r"(?<=\.) ", regex=True)
        for common in (x for x in sentences.iloc[0] if x and all(x in own for own in sentences)):
            print(f"Note on all items: {common}")
            notes = notes.str.replace(common, "", regex=False).str.split().str.join(" ")
    for note, some in notes[notes != ""].value_counts().head(ROWS // 2).items():
        print(f"Note on {some:,} item(s): {note}")


def show_reading(reading: SalesReading | None) -> None:
    if reading:
        odd = reading.odd.groupby("what", sort=False).head(3)
        lines = [
            *(("assumed", x) for x in reading.assumed),
            *zip(odd["what"], odd["note"], strict=True),
        ]
        more = [("and", f"{len(reading.odd) - len(odd):,} more, in the saved reading")]
        print(
            as_lines(reading.summary() + lines + more * (len(odd) < len(reading.odd))), end="\n\n"
        )


def show(table: pd.DataFrame) -> None:
    print(table.head(ROWS).to_string(index=False, float_format="{:,.3f}".format))
    print(f"... and {len(table) - ROWS:,} more rows\n" if len(table) > ROWS else "")


def output_folder(file: str | list[str], output: str | None) -> Path:
    return Path(output or Path("plans", Path(each_of(file)[0]).stem)).expanduser()


def save(result: Any, folder: Path, **options: bool) -> None:
    """Write a result. If a file is held open, keep the work in a folder beside it."""
    try:
        paths = result.write(folder, **options)
    except ValueError as error:
        if not folder.is_dir() or not isinstance(error.__cause__, OSError):
            raise
        spare = _write_beside(result, folder, options)
        raise ValueError(
            f"{error} The new files are in {spare} meanwhile." if spare else error
        ) from None
    print(f"Wrote {', '.join(path.name for path in paths)} to {text_of(paths[0].parent)}")


def _write_beside(result: Any, folder: Path, options: dict[str, bool]) -> Path | None:
    """Write to a folder that did not exist, and give it; or None if that fails too."""
    for n in count(1):
        try:
            (spare := Path(f"{folder.resolve()}-new{f'-{n}' * (n > 1)}")).mkdir()
            result.write(spare, **options)
        except FileExistsError:
            continue
        except (OSError, ValueError):
            shutil.rmtree(spare, ignore_errors=True)
            break
        return spare
    return None
