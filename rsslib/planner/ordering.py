"""From past sales to what to order now."""

from collections.abc import Mapping
from typing import Any

from rsslib.planner.declaring import noted, taken_from, takes
from rsslib.planner.forecast import Reading
from rsslib.planner.forecast.spread import SD_AS_GIVEN
from rsslib.planner.planning import Plan, plan_items
from rsslib.planner.planning.item_table import read_item_table
from rsslib.planner.planning.routine import Routine
from rsslib.planner.planning.settings import Effort, Settings, shared_settings
from rsslib.planner.sales import forecast_from, periods_to_plan
from rsslib.planner.sales.history import SalesOptions, read_sales
from rsslib.planner.tables import Source, Sources, files_among


@takes(SalesOptions, Settings, Effort, Routine, ongoing=True)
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
    shared = shared_settings(options, items is not None, ongoing=True)
    effort, routine = Effort(**taken_from(options, Effort)), Routine(**taken_from(options, Routine))
    sales = read_sales(history, in_stock, options)
    catalogue = sales.catalogue
    with noted() as doubts:
        item_table = read_item_table(items, item_options, catalogue)
    if periods is None:
        everyone = shared, *item_table.settings.values()
        periods = periods_to_plan(max(one.get("lead_time", 0) for one in everyone))
    forecast = forecast_from(sales, periods)
    columns = {"item": catalogue.headings} | {
        name: [name] for name in ("period", "mean", "sd", "persistence")
    }
    assumed, days = item_table.notes + doubts, catalogue.period_days
    source = f"The forecast from {sales.reading.source}"
    reading = Reading(source, columns, SD_AS_GIVEN, assumed, [], forecast, {}, days)
    files = files_among(history, in_stock, items, sales.options.groups)
    return plan_items(reading, catalogue, item_table, shared, effort, routine, files, sales.reading)
