"""From past sales to what to order now."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rsslib.planner.declaring import taken_from, takes
from rsslib.planner.forecast import Reading
from rsslib.planner.forecast.spread import SD_AS_GIVEN
from rsslib.planner.planning import Inputs, Plan, inputs_of, plan_items
from rsslib.planner.planning.item_table import read_item_table
from rsslib.planner.planning.routine import Routine
from rsslib.planner.planning.settings import Effort, Settings, shared_settings
from rsslib.planner.questions import Answers, answered
from rsslib.planner.sales import forecast_from, periods_to_plan
from rsslib.planner.sales.history import SalesOptions, read_sales
from rsslib.planner.tables import Source, Sources, are_one, each_of, files_among


@takes(SalesOptions, Settings, Effort, Routine, Answers, ongoing=True)
def orders(
    history: Sources,
    periods: int | None = None,
    in_stock: Source | None = None,
    *,
    items: Source | None = None,
    item_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Plan:
    """Forecast from past sales as `make_forecast` does, and `plan` on that forecast.

    It takes the arguments of both. Here `ongoing` is true by default, and `periods` reaches four
    beyond the longest lead time, or else is 8. The result has the forecast in ``reading.forecast``,
    and how the sales were read in ``sales_reading``.

    >>> import pandas as pd
    >>> sales = pd.DataFrame({"week": range(1, 11), "sold": [9, 12, 11, 8, 10, 13, 9, 9, 11, 10]})
    >>> result = orders(sales, order_cost=30, review_cost=10, holding_cost=1, backorder_cost=10)
    >>> result.summary["order_now"].tolist()
    [32]
    """
    given = options | {"in_stock": in_stock, "item_options": item_options}
    return plan_items(answered(partial(_read, history, periods, items), given))


def _read(
    history: Sources, periods: int | None, items: Source | None, options: dict[str, Any]
) -> Inputs:
    shared = shared_settings(options, items is not None, ongoing=True)
    effort, routine = Effort(**taken_from(options, Effort)), Routine(**taken_from(options, Routine))
    item_options, sales = options.pop("item_options"), read_sales(history, options)
    catalogue = sales.catalogue
    is_one = are_one(each_of(history)[0], items)
    used = sum(sales.reading.columns.values(), sales.reading.unused) * is_one
    item_table = read_item_table(items, item_options, catalogue, shared, used)
    if periods is None:
        everyone = shared, *item_table.settings.values()
        periods = periods_to_plan(max(one.get("lead_time", 0) for one in everyone))
    columns = {"item": catalogue.keys or ["item"]}
    columns |= {name: [name] for name in ("period", "mean", "sd", "persistence")}
    source, forecast = f"The forecast from {sales.reading.source}", forecast_from(sales, periods)
    reading = Reading(source, columns, SD_AS_GIVEN, [], [], forecast, {}, catalogue.period_days)
    files = sales.files + files_among(items)
    return inputs_of(reading, catalogue, item_table, shared, effort, routine, files, sales.reading)
