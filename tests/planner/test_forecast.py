"""What a table means: its layout, its periods, its spread and its faults."""

import io
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from asking import answering
from pandas.testing import assert_frame_equal

from rsslib.planner.forecast import inspect_forecast, read_forecast


def table(text):
    """A frame of text from rows that are separated by |."""
    return pd.read_csv(io.StringIO(text.replace("|", "\n")), dtype=str, keep_default_na=False)


def long(periods):
    return pd.DataFrame({"item": "A", "period": periods, "mean": range(len(periods))})


def wide(periods):
    return pd.DataFrame([["A", *range(len(periods))]], columns=["item", *periods])


@pytest.mark.parametrize("layout", [long, wide])
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("9|10|11", [9, 10, 11]),
        ("Week 9|week 10|W11", [9, 10, 11]),
        ("Week 52|Week 1|Week 2", [52, 53, 54]),
        ("Nov|December|Jan", [11, 12, 13]),
        ("Q4|Q1", [4, 5]),
        ("202701|202702", [202701, 202702]),
        ("202712|202801", "2027-12-01 2028-01-01"),
        ("202752|202801", "2027-12-27 2028-01-03"),
        ("2026-W53|2027W01", "2026-12-28 2027-01-04"),
        ("2027Q4|Q1 2028", "2027-10-01 2028-01-01"),
        ("2027-12|01/2028|Feb-28|Mär 2028", "2027-12-01 2028-01-01 2028-02-01 2028-03-01"),
        ("2027年1月|2027年2月", "2027-01-01 2027-02-01"),
        ("31/01/2027|28/02/2027|31/03/2027", "2027-01-31 2027-02-28 2027-03-31"),
        ("2027-01-30|2027-02-28|2027-03-30", "2027-01-30 2027-02-28 2027-03-30"),
        ("1/11/27|1/18/27", "2027-01-11 2027-01-18"),
        ("11.01.2027 00:00|18.01.2027 00:00", "2027-01-11 2027-01-18"),
        ("4 Jan 2027|Monday, January 11th, 2027|18-Jan-27", "2027-01-04 2027-01-11 2027-01-18"),
        ("20270201|20270301|20270329", "2027-02-01 2027-03-01 2027-03-29"),
        ("46388|46419", "2027-01-01 2027-02-01"),
        ("2027-03-01T00:00:00+01:00|2027-04-01T00:00:00+02:00", "2027-03-01 2027-04-01"),
        ("2027-01-01 11:00|2027-01-01 12:00 PM", "2027-01-01T11:00 2027-01-01T12:00"),
        ("2027-01-07|2027-01-08|2027-01-11", "2027-01-07 2027-01-08 2027-01-11"),
    ],
)
def test_period_spellings(layout, labels, expected):
    first = None  # which says that old dates are meant
    if isinstance(expected, str):
        expected, first = [pd.Timestamp(day) for day in expected.split()], "2000-01-01"
    forecast = read_forecast(layout(labels.split("|")), first_period=first)
    assert list(forecast["period"]) == expected
    assert list(forecast["mean"]) == list(range(len(expected)))
    assert_frame_equal(read_forecast(forecast), forecast)


def test_day_and_month_are_never_guessed():
    frame = long(["01/01/2027", "01/02/2027", "01/03/2027"])
    with pytest.raises(ValueError, match="row 1, column 'period': .*'01/02/2027'"):
        read_forecast(frame)
    assert read_forecast(frame, day_first=True)["period"][2] == pd.Timestamp(2027, 3, 1)
    assert read_forecast(frame, day_first=False)["period"][2] == pd.Timestamp(2027, 1, 3)
    with pytest.raises(ValueError, match="Some dates have the day first"):
        read_forecast(long(["13/01/2027", "01/14/2027"]))


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("item,year,month,mean|A,2028,1,7|A,2027,12,5", ["2027-12-01", "2028-01-01"]),
        ("item,year,Jan,Feb|A,2127,5,7", ["2127-01-01", "2127-02-01"]),
        ("item,week,mean|A,2027-01,5|A,202702,7", ["2027-01-04", "2027-01-11"]),
    ],
)
def test_other_columns_complete_a_period(text, days):
    assert list(read_forecast(table(text))["period"]) == [pd.Timestamp(day) for day in days]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("1|3|5", "period 2 is missing"),
        ("1|2|2", r"row 2, column 'period': period 2 is repeated \(first in row 1\)"),
        ("2027-01-01|2027-03-01", "period 2027-02-01 is missing"),
        ("2027-01-15|2027-03-15", "period 2027-02-15 is missing"),
        ("2027-01-31|2027-02-28|2027-04-30", "period 2027-03-31 is missing"),
        ("2027-01-04|2027-01-11|2027-01-25", "period 2027-01-18 is missing"),
        ("2027-W01|2027-W03", "period 2027-01-11 is missing"),
        ("2027-01-04|2027-01-11|2027-01-18|2027-01-20", "2027-01-20 is not 7 days after"),
        ("Jan-04|Jan-11|Jan-18", "is missing"),
        ("2027-02-28|2027-02-30", "'2027-02-30' is not a period"),
        ("2027-01-01|2027-02-01|7", "'7' is not a period like the others"),
        ("1|", "the cell is empty"),
    ],
)
def test_broken_sequences(labels, message):
    with pytest.raises(ValueError, match=message):
        read_forecast(long(labels.split("|")))


def test_bad_items_do_not_lose_the_good_one():
    frame = table(
        "item,period,mean,sd|good,1,5,1|good,2,6,1|good,3,7,1"
        "|text,1,n/a,1|empty,1,,1|endless,1,inf,1|negative,1,-2,1|spread,1,5,-1"
        "|gap,1,5,1|gap,3,5,1|twice,1,5,1|twice,1,5,1|when,soon,5,1"
        "|short,1,5,1|short,2,5,1|part,1,5,1|part,2,5,"
    )
    reading = inspect_forecast(frame)
    rows, faults = reading.forecast, reading.faults
    assert rows.to_numpy().tolist() == [["good", 1, 5, 1], ["good", 2, 6, 1], ["good", 3, 7, 1]]
    causes = {
        "text": "row 3, column 'mean': 'n/a' is not a number",
        "empty": "the cell is empty",
        "endless": "'inf' is not a number",
        "negative": "negative_as_zero=True",
        "spread": "column 'sd': '-1' is negative",
        "gap": "period 2 is missing",
        "twice": "repeated",
        "when": "'soon' is not a period",
        "short": "ragged=True",
        "part": "cv=",
    }
    assert set(faults) == set(causes)
    assert all(cause in faults[name] for name, cause in causes.items())
    with pytest.raises(ValueError, match="Other items with faults: 5"):
        read_forecast(frame)


def test_options_that_mend_items():
    frame = table("item,period,mean,sd|A,1,-2,1|A,2,10,|B,2,4,3")
    forecast = read_forecast(frame, negative_as_zero=True, cv=0.5, ragged=True)
    assert forecast.to_numpy().tolist() == [["A", 1, 0, 1], ["A", 2, 10, 5], ["B", 2, 4, 3]]


def test_an_item_may_have_no_sd_at_all():
    forecast = read_forecast(table("item,period,mean,sd|A,1,2,1|B,1,4,"))
    assert list(forecast["sd"].isna()) == [False, True]
    assert_frame_equal(read_forecast(forecast), forecast)


def test_models_and_levels():
    z = NormalDist().inv_cdf(0.95)
    frame = pd.DataFrame({"unique_id": 7, "ds": [1, 2], "Naive": 9.0, "ETS": 2.0})
    frame["ETS-lo-90"], frame["ETS-hi-90"] = [2 - 3 * z, 0], 2 + 3 * z  # negative, then cut off
    with pytest.raises(ValueError, match="(?s)several models.*model='Naive'.*model='ETS'"):
        read_forecast(frame)
    with pytest.raises(ValueError, match="no model 'ARIMA'"):
        read_forecast(frame, model="ARIMA")
    with pytest.raises(ValueError, match="level= among 90"):
        read_forecast(frame, model="ETS", level=80)
    assert list(read_forecast(frame.set_index("unique_id"), model="ets")["sd"]) == pytest.approx(
        [3, 3]
    )
    assert read_forecast(frame, model="Naive")["sd"].isna().all()


def test_an_interval_of_unknown_coverage():
    frame = table("period,forecast,lower,upper|1,10,6.08,13.92")
    with pytest.raises(ValueError, match="level=80"):
        read_forecast(frame)
    assert read_forecast(frame, level=95)["sd"][0] == pytest.approx(2, abs=1e-3)


def test_the_past_in_prophet_output():
    frame = pd.DataFrame({"ds": pd.date_range("2020-01-01", periods=4), "yhat": [-1, 2, 3, 4]})
    weeks = pd.date_range(
        pd.Timestamp.now().normalize() - pd.Timedelta(days=17), periods=4, freq="7D"
    )
    assert list(answering(read_forecast, frame.assign(ds=weeks), asked="the past")["mean"]) == [4]
    frame["y"] = [0, 2, np.nan, np.nan]
    with pytest.raises(
        ValueError, match="(?s)column 'y': .*actual sales.*first_period='2020-01-03'"
    ):
        read_forecast(frame)
    assert list(read_forecast(frame, first_period="2020-01-03")["mean"]) == [3, 4]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("unique_id,ds,y|A,1,5", {}, "'y' looks like sales history"),
        ("item,date,Sales|A,1,5", {}, "'Sales' looks like sales history"),
        ("item,period,mean|A,1,5|,2,5", {}, "row 1, column 'item': .*the cell is empty"),
        ("item,sku,period,mean|A,B,1,5|A,C,2,5", {}, "(?s)could be the item.*columns="),
        ("item,when,mean|A,1,5", {}, "(?s)known as the date or period.*'period': 'when'"),
        ("period,A,B|1,5,6", {}, "items_across=True"),
        ("item,Jan-99,Feb-99,Mra-99|A,1,2,3", {}, "'Mra-99' is not a period"),
        ("item,1,2|A,1,2|B,1,2|Total,9,9", {}, "add up to 6, but 'Total' has 18"),
        ("item,1,2|A,1,2", {"first_period": 3}, "every period is before"),
        ("item,1,2|A,1,2", {"first_period": "2027-01-01"}, "is not like the file's periods"),
        ("item,1,2|A,1,2", {"first_period": "01/02/2027"}, "not one clear period"),
        ("item,1,2|A,1,2", {"columns": {"item": "Part"}}, "but the columns are 'item'"),
        ("item,1,2|A,1,2", {"columns": {"cost": "1"}}, "columns must be"),
        ("item,1,2|A,1,2", {"item": "B"}, "leave out item="),
        ("item,1,2|A,1,2", {"cv": -1}, "cv must be"),
        ("item,1,2|A,1,2", {"level": 0.8}, "level must be a percentage"),
        ("item,1,2|A,1,2", {"encoding": "morse"}, "encoding must be"),
    ],
)
def test_faults_of_the_whole_table(text, options, message):
    with pytest.raises(ValueError, match=message):
        read_forecast(table(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Ware,Wann,Plan|A,1,5|A,2,6|B,1,7|B,2,8",
            {"columns": {"item": "ware", "period": "Wann", "mean": "Plan"}},
        ),
        ("period,A,B,Total|1,5,7,12|2,6,8,14", {"items_across": True}),
        ("SKU,Name,Price,1,2,Total|A,Axe,3,5,6,11|B,Bow,4,7,8,15|Total,,,12,14,26", {}),
        ("item,1,2,Note|A,5,6,|B,7,8,|Total,12,,|,,,checked", {}),
        ("Ware,W1,W2|A,5,6|B,7,8", {}),
        ("item,0,1,2|A,x,5,6|B,,7,8", {"first_period": 1}),
    ],
)
def test_other_layouts(text, options):
    forecast = read_forecast(table(text), **options)
    expected = [["A", 1, 5], ["A", 2, 6], ["B", 1, 7], ["B", 2, 8]]
    assert forecast[["item", "period", "mean"]].to_numpy().tolist() == expected


def test_a_frame_may_keep_items_and_periods_in_its_index():
    forecast = read_forecast(long(pd.period_range("2127-01", periods=3, freq="M")))
    original = forecast.copy()
    assert_frame_equal(read_forecast(forecast.set_index(["item", "period"])), forecast)
    pivoted = forecast.pivot(index="item", columns="period", values="mean")
    assert_frame_equal(read_forecast(pivoted), forecast)
    assert_frame_equal(read_forecast(pivoted.T, items_across=True), forecast)
    assert_frame_equal(forecast, original)


def test_a_total_on_its_own_is_the_item():
    assert list(read_forecast(table("item,1,2|Total,5,6"))["mean"]) == [5, 6]
