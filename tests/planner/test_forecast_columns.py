"""Which column is what, in the tables that forecasting programs save. All numbers are made up."""

import re
import warnings
from statistics import NormalDist

import numpy as np
import openpyxl
import pandas as pd
import pytest
from asking import answering, findings
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

from rsslib import Questions, inspect_forecast, plan, read_forecast
from rsslib.planner.planning.distributions import discretise

COSTS = {"order_cost": 60, "review_cost": 10, "holding_cost": 1, "backorder_cost": 10}
DAYS = ["2127-01-06", "2127-01-13"]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "f.csv").write_text(text.replace("|", "\n"), "utf-8")
        return tmp_path / "f.csv"

    return save


def at(percent):
    """A quantile of the normal distribution with mean 100 and sd 20."""
    return NormalDist(100, 20).inv_cdf(percent / 100)


SPREADS = {
    "se": {"forecast": 100, "Std. Error": 20},
    "own sd": {"yhat": 100, "yhat_std": 20},
    "variance": {"mean": 100, "variance": 400},
    "cv": {"forecast": 100, "CV": 0.2},
    "R": {"Point Forecast": 100, "Lo 80": at(10), "Hi 80": at(90)},
    "R's data frame": {"Point.Forecast": 100, "Lo.95": at(2.5), "Hi.95": at(97.5)},
    "fable": {".mean": 100, "80%_lower": at(10), "80%_upper": at(90)},
    "named bounds": {"Forecast": 100, "Lower (90%)": at(5), "Upper (90%)": at(95)},
    "joined bounds": {"prediction": 100, "lower95": at(2.5), "upper95": at(97.5)},
    "ends' levels": {"mean": 100, "lower 2.5%": at(2.5), "upper 97.5%": at(97.5)},
    "smoothing": {"mean": 100, "pi_lower": at(2.5), "pi_upper": at(97.5)},
    "regression": {"mean": 100, "mean_se": 3, "mean_ci_lower": 94, "mean_ci_upper": 106}
    | {"obs_ci_lower": at(2.5), "obs_ci_upper": at(97.5)},
    "Prophet": {"trend": 7, "trend_lower": 6, "trend_upper": 8, "yhat": 100}
    | {"yhat_lower": at(10), "yhat_upper": at(90)},
    "BigQuery": {"forecast_value": 100, "standard_error": 20, "confidence_level": 0.9}
    | {"prediction_interval_lower_bound": at(5), "prediction_interval_upper_bound": at(95)},
    "BigQuery's bounds": {"forecast_value": 100, "confidence_level": 0.9}
    | {"prediction_interval_lower_bound": at(5), "prediction_interval_upper_bound": at(95)},
    "Excel's columns": {"Forecast": 100, "Confidence Interval": at(97.5) - 100},
    "AutoGluon": {"mean": 100} | {n / 10: at(10 * n) for n in range(1, 10)},
    "upper quantile": {"forecast": 100, "P95": at(95)},
    "NeuralProphet": {"yhat1": 100, "yhat1 5.0%": at(5), "yhat1 95.0%": at(95)},
    "neuralforecast": {"NHITS-median": 100, "NHITS-lo-90": at(5), "NHITS-hi-90": at(95)},
    "three digits": {"median": 100, "q025": at(2.5), "q975": at(97.5)},
}
QUANTILES = "p{n} P{n} q{n} q_{p} q{p} quantile_{p} {n}% {p} demand_p{n} ETS-q-{n}"
for spelling in QUANTILES.split():
    SPREADS[spelling] = {spelling.format(n=n, p=n / 100): at(n) for n in (10, 50, 90)}
SPREADS["words"] = {"10th percentile": at(10), "Median": 100, "90th percentile": at(90)}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("period", ["date", ""])
@pytest.mark.parametrize("columns", SPREADS.values(), ids=SPREADS)
def test_each_spelling_gives_the_mean_and_the_sd(columns, period, tmp_path):
    frame = pd.DataFrame({period: DAYS, **columns})
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    for source in (frame, tmp_path / "a.csv", tmp_path / "b.csv"):
        forecast = read_forecast(source)
        assert list(forecast) == ["item", "period", "mean", "sd"]
        assert forecast[["mean", "sd"]].to_numpy() == pytest.approx(np.tile([100, 20], (2, 1)))


@pytest.mark.parametrize("has_dates", [True, False])
def test_what_statsmodels_returns(has_dates, tmp_path):
    index = pd.date_range("2127-01-01", periods=40, freq="MS") if has_dates else None
    sales = pd.Series(np.random.default_rng(0).normal(50, 5, 40), index, name="Kettles")
    prediction = ARIMA(sales, order=(1, 0, 0)).fit().get_forecast(3)
    prediction.summary_frame().to_csv(tmp_path / "a.csv")
    bounds = prediction.conf_int(alpha=0.2).join(prediction.predicted_mean)
    for source, level in (
        (prediction.summary_frame(), None),
        (tmp_path / "a.csv", None),
        (bounds, 80),
    ):
        forecast = read_forecast(source, level=level)
        assert list(forecast["period"]) == list(prediction.predicted_mean.index)
        assert list(forecast["sd"]) == pytest.approx(list(prediction.se_mean))


@pytest.mark.parametrize("skew", [-0.8, 0.5, 2])
@pytest.mark.parametrize("given", ["p10 p50 p90", "mean p5 p50 p95", "mean p10 p90"])
def test_skewed_quantiles_shape_the_demand(skew, given):
    truth = stats.pearson3(skew, 200, 40)
    values = {x: 200 if x == "mean" else truth.ppf(int(x[1:]) / 100) for x in given.split()}
    forecast = read_forecast(pd.DataFrame({"period": [1], **values}))
    assert list(forecast.loc[0, ["mean", "sd", "skew"]]) == pytest.approx([200, 40, skew], rel=0.01)
    assert_frame_equal(read_forecast(forecast), forecast)

    mean, sd, shape = forecast[["mean", "sd", "skew"]].to_numpy().T
    (pmf,) = discretise(mean, sd, ["shifted_gamma"], 1, shape).pmfs
    assert pmf @ np.arange(len(pmf)) == pytest.approx(mean[0])
    assert pmf.cumsum() == pytest.approx(truth.cdf(np.arange(len(pmf)) + 0.5), abs=0.01)
    # A newsvendor orders the quantile at b / (b + h).
    costs = {"order_cost": 0, "review_cost": 0, "holding_cost": 1, "backorder_cost": 99}
    order = plan(forecast, **costs, unit=1).summary["order_now"][0]
    assert order == pytest.approx(truth.ppf(0.99), abs=1.5)


def test_a_slow_movers_quantiles(saved):
    forecast = read_forecast(saved("period,mean,0.1,0.5,0.9|1,8,0,6,20|2,0.04,0,0,0|3,0.6,0,0,2"))
    mean, sd, skew = forecast[["mean", "sd", "skew"]].to_numpy().T
    (pmf,) = discretise(mean[:1], sd[:1], ["shifted_gamma"], 1, skew[:1]).pmfs
    assert list(pmf.cumsum().searchsorted([0.1, 0.5, 0.9])) == [0, 6, 20]
    assert sd[1] == pytest.approx(0.2)  # Poisson's, though every quantile is 0
    assert 0.6 < sd[2] < 2


A_AND_B = [["A", 5], ["A", 6], ["B", 7], ["B", 8]]
ADVISED = {
    "sales beside": "item,period,sales,forecast|A,1,9,0|A,2,,5|A,3,,6|B,1,9,0|B,2,,7|B,3,,8",
    "0 for not yet": "item,period,Units sold,fcst|A,1,9,1|A,2,0,5|A,3,0,6|B,1,0,1|B,2,0,7|B,3,0,8",
    "demand beside": "item,period,demand,forecast|A,1,9,1|A,2,,5|A,3,,6|B,1,9,1|B,2,,7|B,3,,8",
    "y and a model": "unique_id,ds,y,price,AutoETS|A,1,9,2,1|A,2,,2,5|A,3,,2,6|B,2,,2,7|B,3,,2,8",
    "and a total": "item,t,qty,fcst|A,1,9,|A,2,,5|A,3,,6|B,1,9,|B,2,,7|B,3,,8|Total,,18,26",
    "marked rows": "item,period,kind,value|A,1,Actual,9|A,2,Forecast,5|A,3,Forecast,6"
    "|B,1,Actual,9|B,2,Forecast,7|B,3,Forecast,8",
    "marked columns": ",Actual,Forecast,|item,W1,W2,W3|A,9,5,6|B,9,7,8",
    "a row of each": "item,Row,W1,W2,W3|A,Sales,9,,|A,Forecast,8,5,6|B,Sales,9,,|B,Forecast,8,7,8",
    "row numbers": "id,period,shop,family,forecast|1,1,1,A,5|2,1,1,B,7|3,2,1,A,6|4,2,1,B,8",
    "no item column": "period,price,Ware,mean|1,2.5,A,5|1,3.5,B,7|2,2.5,A,6|2,3.5,B,8",
    "unknown mean": "item,period,price,Menge neu|A,1,2,5|A,2,2,6|B,1,2,7|B,2,2,8",
    "a store's number": "id,period,store_nbr,family,sales|1,1,4,A,5|2,1,4,B,7|3,2,4,A,6|4,2,4,B,8",
    "item once": "item,period,mean|A,1,5|,2,6|B,1,7|,2,8",
    "ended item": "item,W1,W2,W3|A,5,6,|B,,7,8",
    "later item": "item,period,mean|A,1,5|A,2,6|B,2,7|B,3,8",
    "no coverage": "item,period,mean,lower,upper|A,1,5,4,6|A,2,6,5,7|B,1,7,6,8|B,2,8,7,9",
    "several things": "Ware,Wann,Plan|A,13.1.2127,5|A,14.1.2127,6|B,13.1.2127,7|B,14.1.2127,8",
    "day or month": "item,01/02/2127,01/03/2127|A,5,6|B,7,8",
}


def followed(path, **options):
    """Read the file with the first answer to each question, and any option that a fault names."""
    try:
        return read_forecast(path, **options)
    except Questions as stop:
        assert "answers" not in options, "a second stop"
        return followed(path, answers=[x.answers[0].options for x in stop.findings], **options)
    except ValueError as error:
        return read_forecast(path, **options, **{re.search(r"(\w+)=True", str(error))[1]: True})


@pytest.mark.parametrize("text", ADVISED.values(), ids=ADVISED)
def test_a_stop_ends_in_advice_that_works(text, saved):
    with pytest.raises(ValueError):
        read_forecast(path := saved(text))
    assert followed(path)[["item", "mean"]].to_numpy().tolist() == A_AND_B


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("item,sku,period,mean|A,x,1,5|A,y,2,6|B,z,1,7|B,z,2,8", "item"),
        ("item,period,mean,mean|A,1,5,0|A,2,6,0|B,1,7,0|B,2,8,0", "column 3"),
        ("item,period,Alt,Neu|A,1,0,5|A,2,1,6|B,1,2,7|B,2,3,8", "Neu"),
    ],
)
def test_each_column_that_fits_is_offered_with_its_values(text, heading, saved):
    forecast = answering(read_forecast, saved(text), meaning=rf"'{heading}' \('[A5]', '[B6]'")
    assert forecast[["item", "mean"]].to_numpy().tolist() == A_AND_B


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "means", "sds"),
    [
        (
            'Week,Units,.mean|2127 W02,"N(9, 16)",9|2127 W03,"N(1e+03, 2.5e+03)",1001',
            [9, 1001],
            [4, 50],
        ),
        ("date,y_s0,y_s1,y_s2|2127-01-06,1,2,3|2127-01-13,10,20,30", [2, 20], [1, 10]),
        ("date;mean;Path 1;Path 2;Path 3|2127-01-06;3;0,5;1,5;2,5", [3], [1]),
        (",mean,sd|2127-01-06/2127-01-12,5,1|2127-01-13/2127-01-19,6,2", [5, 6], [1, 2]),
        (
            "date,mean,sd|2127-03-31,5,1|2127-07-01,6,1|2127-10-01,7,1|2127-12-31,8,1",
            [5, 6, 7, 8],
            [1] * 4,
        ),
    ],
)
def test_distributions_paths_and_ranges_of_dates(text, means, sds, saved):
    forecast = read_forecast(saved(text))
    assert list(forecast["mean"]) == pytest.approx(means) and list(forecast["sd"]) == sds


def test_a_distribution_that_is_not_read_is_named(saved):
    with pytest.raises(Questions, match="'Units': It looks like a spread"):
        read_forecast(saved('Week,Units,.mean|2127 W02,"t(N(2, 0.1))",9'))


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        ("11.00000|11.01923|11.03846", [1, 2, 3]),
        ("2 Q4|3 Q1", [8, 9]),
        ("11 Q1|11 Q2", [41, 42]),
        ("Dec  9|Jan 10", [108, 109]),
        ("2127 Q4|2128 Q1", [pd.Timestamp(2127, 10, 1), pd.Timestamp(2128, 1, 1)]),
    ],
)
def test_the_periods_of_a_series_in_r_that_has_no_year(labels, periods, saved):
    text = '"","Point Forecast"|' + labels.replace("|", ",5|") + ",5"
    assert list(read_forecast(saved(text))["period"]) == periods


@pytest.mark.parametrize(
    "text",
    [
        "id,F1,F2|A,5,6|B,7,8",
        "item,Start,mean|A,2127-01-06,5|A,2127-01-13,6|B,2127-01-06,7|B,2127-01-13,8",
        "item,sku,period,mean|A,x,1,5|A,x,2,6|B,y,1,7|B,y,2,8",
        "item,active,owner,W1,W2|A,Y,Sales,5,6|B,Y,Sales,7,8",
        "Part nr,price,Plan,|,each,week 1,week 2|A,3,5,6|B,4,7,8",
        "Stock nr,2127,2127,|,week 1,week 2,|,,,average|A,5,6,5.5|B,7,8,7.5",
        ",sku,Planned|2127-01-06,A,5|2127-01-13,A,6|2127-01-06,B,7|2127-01-13,B,8",
        "item,period,Sales (last year),forecast|A,1,4,5|A,2,4,6|B,1,4,7|B,2,4,8",
        "item,period,quantity,Forecast Units|A,1,x,5|A,2,x,6|B,1,x,7|B,2,x,8",
        "unique_id,ds,price,Mine|A,1,2,5|A,2,2,6|B,1,2,7|B,2,2,8",
        "item,created,p1,p2|A,2127-01-01,5,6|B,2127-01-01,7,8",
        "item,Date,Kits,Forecast(Kits),Lower Confidence Bound(Kits),Upper Confidence Bound(Kits)"
        "|A,1,9,,,|A,2,9,9,9,9|A,3,,5,4,6|A,4,,6,5,7|B,2,9,9,9,9|B,3,,7,6,8|B,4,,8,7,9",
    ],
)
def test_layouts_that_need_no_option(text, saved):
    assert read_forecast(saved(text))[["item", "mean"]].to_numpy().tolist() == A_AND_B


def test_a_first_row_of_small_means_is_no_header_of_quantiles(saved):
    with pytest.raises(ValueError, match="no header was found"):
        read_forecast(saved("2127-01-06,0.5|2127-01-13,0.7"))


def test_weeks_as_fractions_of_a_year(saved):
    text = '"","Point Forecast"|"2027.019",5|"2027.038",6|"2027.058",7'
    assert list(read_forecast(saved(text))["period"]) == [1, 2, 3]
    with pytest.raises(ValueError, match="period 4 is missing"):
        read_forecast(saved(f'{text}|"2027.096",8'))


@pytest.mark.parametrize("other", ["price", "rainfall", "quantity"])
@pytest.mark.parametrize("sales", ["y", "Sales", "actuals"])
@pytest.mark.parametrize("first_period", [None, 2])
def test_a_column_beside_the_sales_is_never_the_forecast(sales, other, first_period, saved):
    with pytest.raises(ValueError, match=f"'{sales}' looks like sales history"):
        read_forecast(saved(f"ds,{sales},{other}|1,9,2|2,8,2|3,7,2"), first_period=first_period)


def test_a_forecast_of_the_past_is_planned_only_on_request(saved):
    path = saved("period,sales,forecast|1,9,5|2,8,6")
    with pytest.raises(ValueError, match="all is history"):
        read_forecast(path)
    assert list(followed(path)["mean"]) == [5, 6]
    with pytest.raises(Questions, match="up to 2 have actual sales"):  # so last week's is stale
        read_forecast(saved("period,sales,forecast|1,9,5|2,8,6|3,,7"), first_period=2)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("item,W1,W2,sd|A,5,6,2", "'sd': It looks like a spread"),
        ("period,mean,budget,variance|1,5,4,1", "'variance': It looks like a spread"),
        ("period,mean,variance|1,5,1|2,5,-1", "'variance': It looks like a spread"),
        ("period,mean,p10|1,5,4", "'p10': It looks like a spread"),
        ("period,mean,low,high|1,5,4,6", "'high': It looks like a spread"),
        ("id,d_1,d_2|A,5,6", "may be sales history"),
        ("id,2020-01,2020-02|A,5,6", "may be sales history"),
    ],
)
def test_what_may_be_a_spread_or_the_past_is_asked_about(text, doubt, saved):
    assert answering(read_forecast, saved(text), asked=doubt, cv=0.2)["sd"][0] == 1


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("period,mean|1,5", {"level": 95}, "option level is not used"),
        ("period,mean,sd|1,5,1", {"level": 95}, "option level is not used"),
        ("item,W1,W2|A,5,6", {"model": "ETS"}, "option model is not used"),
        ("item,W1,W2,x|A,5,6,1", {"columns": {"sd": "x"}}, r"option columns\['sd'\] is not used"),
    ],
)
def test_an_option_without_effect_is_named(text, options, doubt, saved):
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        note = plan(saved(text), **COSTS, cv=0.2, **options).summary["note"][0]
    assert any(re.search(doubt, str(one.message)) for one in doubts)
    assert re.search(doubt, note)


def test_the_reading_is_shown_and_saved_with_the_plan(saved, tmp_path):
    path = saved("ds,yhat,yhat_lower,yhat_upper,<b>|1,100,60.8,139.2,x|2,100,60.8,139.2,y")
    reading = inspect_forecast(path)
    roles = {"period": "ds", "mean": "yhat", "lower": "yhat_lower", "upper": "yhat_upper"}
    assert reading.columns == {role: [heading] for role, heading in roles.items()}
    assert reading.unused == ["<b>"] and "<b>" not in reading._repr_html_()
    result = plan(path, **COSTS)
    result.write(tmp_path)
    sheet = dict(openpyxl.load_workbook(tmp_path / "plan.xlsx")["reading"].values)
    assert "normal" in sheet["spread"] and sheet["not used"] == "'<b>'"
    assert "80%" in sheet["assumed"] and "80%" in result.summary["note"][0]
    stated = inspect_forecast(path, level=95)
    assert not stated.assumed and stated.forecast["sd"][0] == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "SKU,cost,period,mean|007,N,1,5|007,S,1,7|007,N,2,6|007,S,2,8",
        "cost,SKU,W1,W2|N,007,5,6|S,007,7,8|Total,,12,14",
    ],
)
def test_items_with_two_keys(text, saved):
    keys = {"item": ["SKU", "cost"]}  # the second is also a column of the summary
    forecast = read_forecast(saved(text), columns=keys, cv=0.2)
    assert forecast.iloc[::2, :3].to_numpy().tolist() == [
        ["007 / N", "007", "N"],
        ["007 / S", "007", "S"],
    ]
    assert list(forecast["mean"]) == [5, 6, 7, 8]
    assert_frame_equal(read_forecast(forecast), forecast)
    result = plan(forecast, **COSTS)
    assert list(result.summary["cost (key)"]) == ["N", "S"]
    assert list(result.schedule)[:4] == ["item", "SKU", "cost", "period"]


def test_keys_that_hold_the_separator_stay_apart(saved):
    path = saved("a,b,period,mean|x / y,z,1,5|x,y / z,1,6")
    assert read_forecast(path, columns={"item": ["a", "b"]})["item"].nunique() == 2


def test_rows_of_several_models_are_not_advised_as_items(saved):
    path = saved("item,period,model,mean|A,1,ETS,5|A,1,Naive,6|A,2,ETS,5|A,2,Naive,6")
    (finding,) = findings(read_forecast, path)
    assert [list(read_forecast(path, **x.options)["mean"]) for x in finding.answers] == [
        [5, 5],
        [6, 6],
    ]
