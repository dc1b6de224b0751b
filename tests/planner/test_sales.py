"""`make_forecast`, on made-up sales whose true means and spreads are known."""

import numpy as np
import pandas as pd
import pytest
from asking import answering

from benchmarks.seasons import misses, mixed
from rsslib import inspect_sales, make_forecast, read_forecast

WEEKS = pd.date_range("2025-01-06", periods=200, freq="7D")


def wide(values):
    frame = pd.DataFrame(values, columns=WEEKS[: np.shape(values)[1]].strftime("%Y-%m-%d"))
    return frame.set_axis([f"{n:05}" for n in frame.index]).rename_axis("item").reset_index()


def long(values, name="sales"):
    return wide(values).melt("item", var_name="date", value_name=name)


def means(forecast):
    return forecast.pivot(index="item", columns="period", values="mean").to_numpy()


SALES = np.random.default_rng(0).poisson([[20], [1], [300]], (3, 30))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_every_layout_gives_one_forecast(suffix, tmp_path):
    across = wide(SALES).set_index("item").T.rename_axis("date").reset_index()
    nixtla = long(SALES).set_axis(["unique_id", "ds", "y"], axis=1).sample(frac=1, random_state=0)
    for table, options in [(wide(SALES), {}), (nixtla, {}), (across, {"items_across": True})]:
        save = getattr(table, {"xlsx": "to_excel"}.get(suffix, f"to_{suffix}"))
        save(path := tmp_path / f"sales.{suffix}", index=False)
        pd.testing.assert_frame_equal(make_forecast(path, **options), make_forecast(long(SALES)))


def test_the_forecast_follows_the_sales_and_reads_back():
    forecast = make_forecast(wide(SALES), periods=3)
    assert forecast["period"].tolist() == [*WEEKS[30:33]] * 3
    pd.testing.assert_frame_equal(read_forecast(forecast), forecast)


@pytest.mark.parametrize("unit", ["week", "month", "quarter"])
def test_numbered_periods_may_count_past_99(unit):
    sales = pd.DataFrame({unit: range(1, 105), "sold": np.tile([19, 21], 52)})
    forecast = make_forecast(sales, periods=2)
    assert forecast["period"].tolist() == [105, 106]
    assert forecast["mean"].tolist() == pytest.approx([20, 20], abs=1.5)


def test_transactions_are_totalled_and_weeks_without_any_are_zero():
    rows = long(SALES, "qty")
    rows = rows.loc[rows.index.repeat(rows["qty"])].assign(qty=1, price=2.5)
    hours = np.random.default_rng(0).integers(7 * 24, size=len(rows))
    rows["date"] = pd.to_datetime(rows["date"]) + pd.to_timedelta(hours, "h")
    assert SALES[1, 0] and not SALES[1].all()
    pd.testing.assert_frame_equal(make_forecast(rows, period="week"), make_forecast(wide(SALES)))
    with pytest.raises(ValueError, match="period='week'"):
        make_forecast(rows)


def test_a_last_week_that_is_not_over_is_left_out():
    days = pd.DataFrame({"date": pd.date_range("2025-01-06", periods=72), "sales": 10})
    assert "only a part of the week from 2025-03-17" in repr(inspect_sales(days, period="week"))
    forecast = make_forecast(days, 1, period="week")
    assert forecast["mean"][0] == pytest.approx(70) and forecast["period"][0] == WEEKS[10]


def test_periods_out_of_stock_are_not_zero_demand():
    sales, in_stock = np.full((1, 30), 10), np.ones((1, 38), bool)
    sales[:, -6:] = in_stock[:, 24:30] = 0
    assert means(make_forecast(wide(sales), in_stock=wide(in_stock))) == pytest.approx(10)
    assert means(make_forecast(wide(sales))).max() < 5
    both = long(sales).assign(in_stock=np.where(in_stock[0, :30], "yes", "no"))
    assert means(make_forecast(both, in_stock=both)) == pytest.approx(10)
    with pytest.raises(ValueError, match="also given as in_stock"):
        make_forecast(both)


def test_a_column_of_stockouts_is_read_the_right_way_round():
    is_out = np.arange(30)[None] >= 24
    sales = wide(10 * ~is_out)
    for heading in ("Out of stock", "stockout"):
        assert means(make_forecast(sales, in_stock=long(is_out, heading))) == pytest.approx(10)
    forecast = answering(make_forecast, sales, in_stock=long(~is_out, "ok"), meaning="0 or false")
    assert means(forecast) == pytest.approx(10)


DAYS = pd.DataFrame({"date": pd.date_range(WEEKS[0], periods=140), "sales": 10})


@pytest.mark.parametrize("weekdays", [[0], [2], [5, 6]])
def test_days_out_of_stock_count_as_a_share_of_their_week(weekdays):
    is_in = ~DAYS["date"].dt.day_of_week.isin(weekdays)
    sales, stock = DAYS.assign(sales=10 * is_in), DAYS[["date"]].assign(in_stock=is_in)
    weekly = sales.resample("7D", on="date").sum().reset_index()
    for history, in_stock in [(sales, stock), (sales, stock[~is_in]), (weekly, stock)]:
        assert means(make_forecast(history, 1, in_stock, period="week")) == pytest.approx(70)
    with pytest.raises(ValueError, match="between two dates of the sales"):
        make_forecast(weekly, 1, stock)


def test_weekly_stock_is_not_matched_to_single_days():
    stock = pd.DataFrame({"date": WEEKS[:20], "in_stock": np.arange(20) < 14})
    sales = DAYS.assign(sales=10 * stock["in_stock"].to_numpy().repeat(7))
    with pytest.raises(ValueError, match="a record every 7 days, and the sales every 1"):
        make_forecast(sales, 1, stock)
    assert means(make_forecast(sales, 1, stock, period="week")) == pytest.approx(70)


def test_stock_may_have_its_keys_in_another_order():
    sales = long([[10] * 24 + [0] * 6]).assign(Store="North")
    sales = pd.concat([sales, sales.assign(Store="South", sales=5)], ignore_index=True)
    stock = sales[["Store", "date", "item"]].assign(in_stock=sales["sales"] > 0)
    assert means(make_forecast(sales, 1, stock)).ravel() == pytest.approx([10, 5])


def test_a_launch_late_in_a_period_does_not_count_as_a_whole_one():
    sales = pd.concat([DAYS.assign(item="old"), DAYS[-15:].assign(item="new")])
    assert means(make_forecast(sales, 1, period="week")) == pytest.approx(70)


@pytest.mark.parametrize(
    ("sales", "doubt"),
    [
        (DAYS[::28], "periods have no row"),
        (DAYS.rename(columns={"sales": "Sales ($)"}), "Money"),
        (DAYS.assign(item=["Tea", "Milk", "tea", "Ｔea."] * 35), "Are 'Tea', 'tea' one item"),
    ],
)
def test_doubtful_sales_are_asked_about(sales, doubt):
    assert len(answering(make_forecast, sales, period="week", trials=3, asked=doubt))


def test_stores_and_products_are_kept_apart():
    table = wide(SALES).rename(columns={"item": "Product"}).assign(Product=["a", "a", "b"])
    table.insert(0, "Store", ["N", "S", "N"])
    forecast = make_forecast(table, 1).set_index(["Store", "Product"])
    assert forecast.loc[("S", "a"), "mean"] < 2 < 250 < forecast.loc[("N", "b"), "mean"]


def test_intermittent_demand_gets_its_rate_and_spread():
    random = np.random.default_rng(0)
    forecast = make_forecast(wide(5 * (random.random((200, 100)) < 0.2)), 1, season=1)
    assert forecast["mean"].mean() == pytest.approx(1, rel=0.08)
    assert forecast["mean"].std() < 0.45  # the last week alone would give 2
    assert forecast["sd"].mean() == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("size", [2, 3, 5, 9])
def test_a_short_history_gets_a_spread(size):
    forecast = make_forecast(wide(SALES[:1, :size]))
    assert forecast["mean"].between(10, 30).all() and forecast["sd"].between(1, 20).all()


@pytest.mark.parametrize("before", [0, np.nan])
def test_a_new_item_borrows_the_catalogues_season(before):
    truth = 50 * np.where(np.arange(160) % 52 == 2, 3, 1)
    sales = np.random.default_rng(0).poisson(truth[:156], (30, 156)).astype(float)
    sales[0, :-10] = before
    assert means(make_forecast(wide(sales), 4))[0] == pytest.approx(truth[156:], rel=0.15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("size", "counts"), [(104, (16, 8, 3, 3)), (156, (3, 24, 1, 2)), (104, (20, 1, 1, 1))]
)
def test_each_kind_of_item_gets_its_own_season(size, counts):
    assert misses(size, counts, seeds=range(100, 116)).max() < 0.15


@pytest.mark.parametrize("how", ["column", "file", "key"])
def test_a_new_item_takes_the_season_of_its_group(how):
    sales, _, kinds = mixed(156, 0, (12, 0, 12, 0))
    sales = np.where((np.arange(24)[:, None] % 12 == 0) & (np.arange(156) < 146), np.nan, sales)
    table, options = wide(sales), {}
    if how == "file":
        options["groups"] = pd.DataFrame({"SKU": table["item"], "Price": 3, "Category": kinds})
    else:
        table.insert(1, "Department" if how == "column" else "Store", kinds)
    so_far = sales[[0, 12], 146:].mean(axis=1)
    rises = means(make_forecast(table, 4, **options))[[0, 12]].mean(axis=1) / so_far
    assert rises == pytest.approx([1, 6], rel=0.3)
    assert np.ptp(means(make_forecast(wide(sales), 4))[[0, 12]].mean(axis=1) / so_far) < 1


def test_an_item_that_sells_only_at_christmas_keeps_its_level_through_the_year():
    sales = np.random.default_rng(0).poisson(50, (6, 104))
    sales[0] *= np.arange(104) % 52 < 4
    forecast = means(make_forecast(wide(sales), 6))[0]
    assert forecast[:4].mean() == pytest.approx(50, rel=0.15) and not forecast[4:].any()


def test_a_weekday_on_which_the_shop_is_closed_has_no_demand():
    days = pd.date_range(WEEKS[0], periods=70)
    sales = np.random.default_rng(0).poisson([[20], [0.3]], (2, 70)) * (days.day_of_week < 6)
    forecast = make_forecast(pd.DataFrame(sales, ["a", "b"], days), 7)
    is_sunday = forecast["period"].dt.day_of_week == 6
    assert not forecast[is_sunday][["mean", "sd"]].any(axis=None)
    assert forecast[~is_sunday]["mean"].all()


@pytest.mark.parametrize("others", [1, 2])
def test_an_erratic_item_leaves_the_sd_of_a_steady_one_alone(others):
    random = np.random.default_rng(0)
    steady, erratic = random.normal(100, 5, (1, 60)), random.gamma(0.4, 250, (others, 60))
    alone = make_forecast(wide(steady), 1, season=1)["sd"][0]
    beside = make_forecast(wide(np.vstack([steady, erratic])), 1, season=1)["sd"][0]
    assert 4 < alone < 6 and beside < 1.2 * alone


@pytest.mark.parametrize("size", [70, 104, 130])
def test_the_sd_of_a_short_seasonal_history_is_that_of_its_errors(size):
    truth = 100 * (1 + 0.7 * np.sin(2 * np.pi * np.arange(size + 1) / 52))
    sales = np.random.default_rng(0).poisson(truth, (200, size + 1))
    forecast = make_forecast(wide(sales[:, :size]), 1)
    errors = sales[:, size] - forecast["mean"]
    assert (forecast["sd"] ** 2).mean() ** 0.5 == pytest.approx((errors**2).mean() ** 0.5, rel=0.2)


def test_noise_is_not_taken_for_a_season():
    sales = np.random.default_rng(0).poisson(20, (30, 120))
    assert np.ptp(means(make_forecast(wide(sales))), axis=1).mean() < 1


def test_an_item_that_never_sold_has_no_demand_and_one_never_in_stock_is_named():
    sales, in_stock = np.vstack([SALES, np.zeros((2, 30))]), np.ones((5, 30))
    in_stock[4] = 0
    assert "no usable history: '00004'" in repr(inspect_sales(wide(sales), wide(in_stock)))
    assert not means(make_forecast(wide(sales), in_stock=wide(in_stock)))[3:].any()
    forecast = means(make_forecast(wide(sales), in_stock=wide(in_stock), keep_odd="00004"))
    assert not forecast[3].any() and forecast[4] == pytest.approx(np.median(forecast[:4], axis=0))


@pytest.mark.parametrize("persistence", [0, 0.3, 1])
def test_spread_and_persistence_match_the_errors_that_then_come(persistence):
    shocks = np.random.default_rng(0).normal(0, 5, (400, 104))
    sales = 500 + shocks + persistence * (shocks.cumsum(axis=1) - shocks)
    forecast = make_forecast(wide(sales[:, :100]), 4, season=1)
    first = forecast.groupby("item").first()
    assert first["persistence"].mean() == pytest.approx(persistence, abs=0.06)
    errors = (sales[:, 100:] - means(forecast)).sum(axis=1)
    variances = first["sd"] ** 2 * sum((1 + n * first["persistence"]) ** 2 for n in range(4))
    assert np.mean(errors**2) == pytest.approx(variances.mean(), rel=0.2)


def test_a_plugged_forecaster_is_judged_on_periods_that_it_has_not_seen():
    def last(sales, periods):
        return sales.iloc[[-1] * periods, ::-1]  # columns count by name

    forecast = make_forecast(wide([[90, 110] * 20, [9, 11] * 20]), 1, forecaster=last)
    assert forecast["mean"].tolist() == [110, 11]
    assert forecast["sd"].tolist() == pytest.approx([20, 2], rel=0.15)  # each borrows a little


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forecaster": lambda sales, n: np.ones((n, 2))}, "3 columns, one for each item"),
        ({"forecaster": lambda sales, n: np.nan}, "gave no number for '00000'"),
        ({"forecaster": "ets"}, "must be a function, not 'ets'"),
        ({"forecaster": lambda sales, n: np.random.default_rng(0).random(len(sales) - 9)}, "1 per"),
        ({"history": DAYS.drop(40)}, "period='day'"),
        ({"period": "fortnight"}, "period must be"),
        ({"periods": 0}, "periods must be"),
        ({"cv": 0.3}, "'cv' is no option"),
        ({"in_stock": wide(np.ones((3, 30))).assign(item=[*"abc"])}, "and no row for '00000'"),
        ({"history": long(SALES).astype(str).replace("18", "ten")}, "'ten'"),
        ({"history": pd.concat([long(SALES)] * 2)}, "twice"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        make_forecast(**{"history": wide(SALES)} | options)
