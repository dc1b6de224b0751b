"""`rsslib forecast`, `rsslib backtest` and `rsslib orders`, which all start from sales."""

from dataclasses import replace
from typing import Any

import pandas as pd

from rsslib import backtest, make_forecast, plan
from rsslib.commands import flags
from rsslib.commands.planning import output_folder, save, show, summarise
from rsslib.forecast.sources import files_among
from rsslib.history.orders import forecast_for_orders
from rsslib.planning.files import write_tables

_AHEAD: flags.Flags = {
    "periods": (int, "how many periods to forecast (default 8; orders looks beyond the lead time)")
}
_BACK: flags.Flags = {
    "periods": (int, "how many to replay (default: a third, and 26 at most)"),
    "usual_opening": (bool, "do not open the replay with the stock in --items, which is today's"),
}
_SETTINGS = {
    "costs": flags.COSTS,
    "stock and supply (--ongoing is the default here)": flags.SUPPLY,
    "values by item": flags.ITEMS,
    "the search": flags.EFFORT,
}


def add_to(commands: Any) -> None:
    for run, reach, settings in (
        (_forecast, _AHEAD, {}),
        (_backtest, _BACK, _SETTINGS),
        (_orders, _AHEAD, _SETTINGS),
    ):
        name = run.__name__.lstrip("_")
        parser = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        costs = " --order-cost X --review-cost X --holding-cost X" * bool(settings)
        parser.usage = f"rsslib {name} SALES{costs} [...]"
        parser.add_argument("file", metavar="SALES", help="CSV, TSV, xlsx, xls, ods or Parquet")
        about = "default: plans/ and the file's name"
        parser.add_argument("-o", "--output", metavar="FOLDER", help=about)
        flags.add_flags(parser, {"the sales": reach | flags.SALES} | settings)
        parser.set_defaults(run=run)


def _forecast(file: str, output: str | None, **given: Any) -> None:
    """Forecast each item's demand from its past sales."""
    show(forecast := make_forecast(file, **flags.as_options(given)))
    workbook = output_folder(file, output) / "forecast.xlsx"
    inputs = files_among(file, given.get("in_stock"))
    paths = write_tables({"forecast": forecast}, {}, workbook, inputs)
    print(f"Wrote {' and '.join(map(str, paths))}")


def _backtest(file: str, output: str | None, **given: Any) -> None:
    """Replay past sales, and compare the planner with the usual rules."""
    result = backtest(file, **flags.as_options(given))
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
    of_sales = {name: given.pop(name) for name in _AHEAD | flags.SALES if name in given}
    reading, terms = flags.as_options(of_sales), flags.as_options({"ongoing": True} | given)
    forecast = forecast_for_orders(file, terms, **reading)
    result = plan(forecast, **terms)
    first = pd.Index(forecast["period"]).astype(str)[0]
    print(f"Orders for the period {first}, the first that the sales do not cover.\n")
    summarise(result)
    if not {"items", "initial_inventory"} & given.keys():
        print("No stock is on hand. Give it with --items or --initial-inventory.")
    inputs = files_among(file, reading.get("in_stock"), terms.get("items"))
    save(replace(result, _inputs=inputs), output_folder(file, output))
