"""Which columns and rows of an export count, and what the user is told. All values are made up."""

import io

import pandas as pd
import pytest
from asking import answering, findings

from rsslib import inspect_sales

pytestmark = pytest.mark.filterwarnings("error")
DATES = pd.date_range("2025-03-03", periods=6, freq="7D")
UNITS = [4, 6, 5, 7, 3, 5]
DAYS = list(DATES.strftime("%Y-%m-%d"))
NEXT_DAYS = list((DATES + pd.Timedelta(days=8)).strftime("%Y-%m-%d"))


def export(**columns):
    return pd.DataFrame({name.replace("_", " "): values for name, values in columns.items()})


def usual(**columns):
    return export(date=DAYS, item="A", qty=UNITS, **columns)


@pytest.fixture(params=["frame", "csv", "xlsx"])
def read(request, tmp_path):
    def inspected(table, **options):
        if request.param != "frame":
            save = table.to_csv if request.param == "csv" else table.to_excel
            save(table := tmp_path / f"item.{request.param}", index=False)
        return inspect_sales(table, **options)

    return inspected


def units(reading):
    return {item: list(column) for item, column in reading.sold.items()}


VALUE = [20 * n for n in UNITS]
FOUND = {
    "a value beside its price": export(
        ORDERDATE=DAYS, SKU="A", QTYORDERED=UNITS, PRICE=20, SALES=VALUE
    ),
    "a value with cents": export(
        Sold_on=DAYS, Product_ID="A", Sales=[x + 0.25 for x in VALUE], Quantity=UNITS
    ),
    "numbers of receipts": export(
        Name=range(6), Created=DAYS, Lineitem_quantity=UNITS, Lineitem_name="A"
    ),
    "numbers of rows": export(id=range(6), date=DAYS, product="A", sales=UNITS),
    "a date that some lack": export(item="A", Paid=[None, *NEXT_DAYS[1:]], Created=DAYS, qty=UNITS),
    "long headings": export(
        Ref="S1", Order_Date=[f"{x} 09:00:00" for x in DAYS], Product_Variant="A", Qty_Ordered=UNITS
    ),
    "the date of the order": export(
        item="A", Ship_Date=NEXT_DAYS, Order_Date=DAYS, Bottles_Sold=UNITS
    ),
    "dates as numbers": export(
        item="A", Invoice=45_000, SHIPDATE=DATES.strftime("%Y%m%d"), qty=UNITS
    ),
    "a description with one code": export(Description="A", StockCode="K1", date=DAYS, sold=UNITS),
    "sales beside a price": export(date=DAYS, item="A", sales=UNITS, price=[2.5, 3] * 3),
    "a weekday beside the date": usual().assign(
        date=DATES.strftime("%d.%m.%Y (Mo)").str.replace("03.03", "3.3")
    ),
    "a count of stock": export(date=DAYS, item="A", sales=UNITS, stock_qty=9),
    "a second date": usual(Ship_date=NEXT_DAYS),
    "a heading for forecasts": export(period=DAYS, item="A", mean=UNITS),
    "any heading beside ds": export(unique_id="A", ds=DAYS, bottles=UNITS),
    "a year and a month": export(
        item="A", year=[2024] * 3 + [2025] * 3, month=[10, 11, 12, 1, 2, 3], y=UNITS
    ),
    "a price with a slip": usual(price=[2.5, 3, "#N/A"] * 2),
    "a price": usual(price=2.5, revenue=[2.5 * n for n in UNITS]),
    "a first column of numbers": export(when=DATES.strftime("%Y%m%d"), item="A", qty=UNITS),
    "a year beside dates across": export(
        Store=["A"], Year=2025, **dict(zip(DAYS, UNITS, strict=True))
    ),
    "only a store": export(Store="A", week=range(1, 7), sold=UNITS),
    "dates across": export(Ware=["A"], **dict(zip(DAYS, UNITS, strict=True))),
}


@pytest.mark.parametrize("table", FOUND.values(), ids=FOUND)
def test_the_columns_whose_values_fit_are_found(table, read):
    assert units(read(table)) == {"A": UNITS}


@pytest.mark.parametrize(
    ("table", "meaning"),
    [
        (export(date=DAYS, item="A", Sales=VALUE, Quantity=UNITS), "^'Quantity"),
        (export(date=DAYS, item="A", Sales=VALUE, Pieces=UNITS), "^'Pieces"),
        (export(date=DAYS, item="A", Amt=UNITS, Price=20, Sales=VALUE), "^'Amt"),
        (export(date=DAYS, item="A", Receipt=range(6), Kg=UNITS), "^'Kg"),
        (export(item="A", Out=NEXT_DAYS, In=DAYS, Kg=UNITS), "^'(In|Kg)"),
        (export(item="A", sku=[*"xyxyxy"], date=DAYS, qty=UNITS), "^'item"),
        (export(Name=[*"xyxyxy"], Product_title="A", Day=DAYS, Net_quantity=UNITS), "^'Product"),
        (usual(Location=["Front", None] * 3), "all the same"),
        (export(date=DAYS, item="A", Sales=UNITS, Customers=VALUE), "^'Sales"),
    ],
)
def test_what_is_unclear_is_asked_once(table, meaning, read):
    assert units(answering(read, table, meaning=meaning)) == {"A": UNITS}


def test_a_code_counts_where_its_description_has_changed(read):
    table = export(Description=[*"xxxyyy"], StockCode="A", Quantity=UNITS, Billed=DAYS)
    assert units(read(table)) == {"A": UNITS}


@pytest.mark.parametrize(
    "columns",
    [
        {"sales": UNITS, "Total_units": pd.Series(UNITS).cumsum()},
        {"value": UNITS, "Pieces": UNITS},
        {"Sold": UNITS, "Cases_sold": 1},
        {"Sales": UNITS, "Cases_sold": 1},
        {"Value": UNITS, "Packs_sold": 1},
        {"Cases_sold": UNITS, "Sales": VALUE},
        {"Pieces": UNITS, "Sales": 1},
        {"Quantity": UNITS, "Sales": [80, 0, 100, 0, 60, 100]},  # some were given away
        {"sales": UNITS, "quantity_ordered": [0, 0, 30] * 2},
    ],
)
def test_two_columns_that_could_count_the_units_are_asked_about(columns, read):
    table = export(date=DAYS, item="A", **columns)
    first = next(iter(columns)).replace("_", " ")
    assert units(answering(read, table, meaning=f"^'{first}'")) == {"A": UNITS}


def test_calendar_columns_and_text_are_no_items(read):
    table = export(
        date=DAYS, A=UNITS, Year=2025, Month=3, Weekday_Name="Monday", Weather="wet", Staff=2
    )
    assert units(read(table, items_across=True, ignore_columns="staff")) == {"A": UNITS}


def test_rows_can_be_counted(read):
    table = usual(Receipt=9000).loc[lambda x: x.index.repeat(UNITS)].drop(columns="qty")
    with pytest.raises(ValueError, match="count_rows=True"):
        read(table)
    assert units(read(table, count_rows=True)) == {"A": UNITS}


STATUSES = pd.concat(
    [
        usual(Status="Shipped", Code=1.0, Invoice="A17"),
        usual(Status="CANCELLED ", Code=2.0, Invoice="C17"),
    ]
)


@pytest.mark.parametrize(
    "options",
    [
        {"keep_rows": {"Status": "shipped"}},
        {"drop_rows": {"status": ["Cancelled"]}},
        {"drop_rows": {"Code": "2"}},
        {"keep_rows": {"Code": 1, "item": "A"}},
        {"drop_rows": {"Invoice": "C*"}},
    ],
)
def test_rows_are_kept_or_dropped_by_a_value_however_it_is_typed(options, read):
    reading = read(STATUSES, **options)
    assert units(reading) == {"A": UNITS} and reading.rows == (6, 12)


@pytest.mark.parametrize(
    "options",
    [
        {"keep_rows": {"Status": "paid"}},
        {"drop_rows": {"Status": "voided"}},
        {"drop_rows": {"Cancelled at": "*"}},
    ],
)
def test_what_stands_on_an_orders_first_line_holds_for_all_its_lines(options, read):
    paid, voided = (usual(Order=range(n, n + 6)) for n in (0, 6))
    firsts = pd.concat(
        [paid.assign(Status="paid"), voided.assign(Status="voided", **{"Cancelled at": DAYS})]
    )
    table = pd.concat([firsts, paid.assign(item="B"), voided.assign(item="B")])
    reading = read(table.sort_values("Order", kind="stable"), **options)
    assert units(reading) == {"A": UNITS, "B": UNITS}


def test_one_filter_does_not_hide_another_status(read):
    table = pd.concat([STATUSES, usual(Status="wc-failed", Code=1, Invoice="A17")])
    reading = answering(read, table, period="week", drop_rows={"Status": "cancelled"}, asked="wc-")
    assert units(reading) == {"A": UNITS}


def test_a_pivot_tables_subtotals_are_no_sales(read):
    weeks = {day: [n, n, 2 * n, 2 * n] for day, n in zip(DAYS, UNITS, strict=True)}
    table = export(
        Category=["Tea", None, "Tea Total", "Grand Total"], Product=["A", "B", None, None], **weeks
    )
    assert units(read(table, columns={"item": "Product"})) == {"A": UNITS, "B": UNITS}
    table = export(Row_labels=["A", "B", "Tea", "Grand Total"], **weeks)
    assert units(read(table)) == {"A": UNITS, "B": UNITS}
    (finding,) = findings(read, pd.concat([table, table[:1].assign(**{"Row labels": "C"})]))
    assert "add up to 150, but 'Grand Total' has 60" in finding.what


def test_a_column_that_sums_the_others_is_no_item(read):
    table = export(date=DAYS, A=UNITS, B=2, Everything=[n + 2 for n in UNITS])
    assert units(read(table, items_across=True)) == {"A": UNITS, "B": [2] * 6}


@pytest.mark.parametrize("heading", ["", "Product"])
def test_a_grouped_report_has_its_items_on_rows_of_their_own(heading, tmp_path):
    lines = [f"{heading},Date,Description,Qty"]
    for name in "AB":
        lines += [f"{name},,,", *(f",{x},Stool,{n}" for x, n in zip(DAYS, UNITS, strict=True))]
        lines.append(f"Total for {name},,,30")
    (path := tmp_path / "report.csv").write_text("\n".join(lines))
    assert units(answering(inspect_sales, path, meaning="'A', ")) == {"A": UNITS, "B": UNITS}


def test_an_orders_later_lines_take_its_date_and_its_status(read):
    firsts = pd.concat([usual(Status="Paid"), usual(Status="Void")], ignore_index=True)
    later = firsts.assign(date=None, Status=None, item="B")
    table = pd.concat([firsts, later]).sort_index(kind="stable")
    assert units(answering(read, table, period="week")) == {"A": UNITS, "B": UNITS}


@pytest.mark.parametrize(
    ("column", "sale", "other", "meaning", "left"),
    [
        ("Net sales", "$25.00", "-$7.50", "'-' are returns", -1),
        ("Invoice no", "53{}", "C53{}", "'C' are returns", -1),
        ("Reference", "WH/OUT/{}", "WH/IN/{}", "'WH/IN/' do not count", 0),
    ],
)
def test_the_start_of_a_value_may_mark_a_kind_of_row(column, sale, other, meaning, left, read):
    sales, others = (usual(**{column: list(map(x.format, range(6)))}) for x in (sale, other))
    reading = answering(
        read, pd.concat([sales, others.assign(qty=1)]), period="week", meaning=meaning
    )
    assert units(reading) == {"A": [n + left for n in UNITS]}


@pytest.mark.parametrize("names", [("Tea", "TEA"), ("00417", "417")])
def test_an_item_that_is_spelt_anew_in_a_later_file_is_asked_about(names):
    files = [usual()[:4].assign(item=names[0]), usual()[4:].assign(item=names[1])]
    assert units(answering(inspect_sales, files, meaning="are one item")) == {names[0]: UNITS}


def test_a_product_without_variants_is_an_item_beside_them(read):
    table = pd.concat([usual(Size="S"), usual(Size="M"), usual(Size=None).assign(item="B")])
    reading = answering(read, table, period="week", meaning="an item apart")
    assert units(reading) == dict.fromkeys(["A / M", "A / S", "B / -"], UNITS)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (usual().assign(item="5.01234E+12"), {}, "has rounded codes"),
        (export(sku=["A"], **{"W-3": 1, "W-2": 2, "W-1": 3}), {}, "count backwards"),
        (usual(), {"period": "day"}, "have no row at all"),
        (usual(), {"period": "quarter"}, "no sales in a whole period"),
        (usual()["qty"], {}, "not Series"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(table, options, cause):
    with pytest.raises(ValueError, match=cause):
        inspect_sales(table, **options)


def test_a_part_month_is_left_out_of_a_short_history_and_lists_are_passed_over():
    assert units(inspect_sales(usual(tags=[[1]] * 6), period="month")) == {"A": [sum(UNITS[:5])]}


def test_a_quiet_week_is_whole_if_later_dates_follow_it():
    days = pd.DataFrame({"date": pd.date_range(DAYS[0], periods=57), "qty": 20})
    days.loc[49:55, "qty"] = 5
    assert units(inspect_sales(days, period="week")) == {"item": [140] * 7 + [35]}


def test_a_period_with_no_row_and_an_empty_cell_are_asked_about(read):
    for table in (usual().drop(2), usual().assign(qty=[4, 6, None, 7, 3, 5])):
        sold = answering(read, table, period="week", meaning="nothing was sold").sold
        assert list(sold["A"]) == [4, 6, 0, 7, 3, 5]
        assert answering(read, table, period="week", meaning="not known").sold.count().item() == 5


def test_issues_from_stock_can_be_turned_into_sales(read):
    table = usual().assign(qty=[f"{n}-" for n in UNITS])
    assert units(answering(read, table, asked="negative")) == {"A": UNITS}
    assert units(read(table, multiply_by=-1)) == {"A": UNITS}


def test_a_name_to_keep_that_is_no_item_is_noted(read):
    assert "keep_odd names 'Teapott', which" in read(usual(), keep_odd=["a", "Teapott"]).assumed[0]


def test_a_value_that_no_row_has_is_named(read):
    assert units(read(STATUSES, drop_rows={"Status": "Cancelled,Void"})) == {"A": UNITS}
    assert (
        "'CANCELLED'" in findings(read, STATUSES, keep_rows={"Status": "Shipped,Cnaceled"})[0].what
    )
    with pytest.raises(ValueError, match="drop_rows leaves no row. 'Status' has 'Shipped'"):
        read(STATUSES, drop_rows={"Status": "*"})
    with pytest.raises(ValueError, match="drop_rows= names 'State', but the columns are 'date'"):
        read(STATUSES, drop_rows={"State": "x"})


def test_rows_are_dropped_after_their_items_are_filled_in(read):
    table = STATUSES.iloc[::-1].assign(item=["A"] + [None] * 11)
    assert units(read(table, fill_down=True, drop_rows={"Code": 2})) == {"A": UNITS}


def test_units_are_converted(read):
    table = usual(UOM=["Box", "Each"] * 3, Per=[12, 1] * 3)
    assert units(read(table, multiply_by="Per")) == {"A": [48, 6, 60, 7, 36, 5]}
    with pytest.raises(ValueError, match="column 'Per': every sale needs a number above 0"):
        read(table.assign(Per=[12, None] * 3), multiply_by="Per")


@pytest.mark.parametrize("last", ["2025-03-31", "2025-03", "2025-W14", DATES[4]])
def test_the_dates_are_cut_after_the_whole_of_the_last_period(last, read):
    table = usual().assign(date=DATES + pd.Timedelta(hours=15))
    assert units(read(table, first_period="2025-03-10", last_period=last)) == {"A": UNITS[1:5]}


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        (STATUSES, "'Status'.*'Shipped' in 6 rows .30 units., 'CANCELLED'"),
        (usual(Note=["", "voided"] * 3), "'Note'.*'voided'"),
        (usual(Returns=[0, 1] * 3), "'Returns'"),
        (usual(Billing_type=["F2", "S1"] * 3), "'Billing type'.*'F2'.*'S1'"),
        (usual(SKU=["L", None, "S"] * 2), "could be the item"),
        (
            export(date=DAYS * 2, item=[*"AAAAAABBBBBB"], Sales=VALUE + [7 * n for n in UNITS]),
            "'Sales'.*or money",
        ),
        (export(date=DAYS * 2, Store=1, Dept=[7] * 6 + [8] * 6, sold=3), "'Dept'"),
        (usual(Unit=["kg", "g"] * 3), "'Unit'"),
        (usual(UOM=["Box", "Each"] * 3, Pack_size=12), "'UOM'.*Do the units differ"),
        (usual(UOM="Case"), "'UOM'"),
        (usual(PO_number=range(6)), "Are these sales"),
        (usual(Sales_type=["F2", "S1"] * 3), "'Sales type'"),
        (
            usual().assign(qty=[x + 0.99 for x in VALUE]).rename(columns={"qty": "Sales"}),
            "or money",
        ),
        (
            STATUSES[["date", "qty", "Invoice"]].set_axis(["date", "qty", "Ware"], axis=1),
            "'Ware'",
        ),
    ],
)
def test_a_column_that_may_matter_is_asked_about(table, doubt, read):
    assert answering(read, table, period="week", asked=doubt).sold.size


def test_a_unit_or_a_status_that_cannot_matter_gets_none(read):
    table = pd.concat(
        [usual(Unit="kg", Status="Paid"), usual(Unit="g", Status="Paid").assign(item="B")]
    )
    assert read(table).unused == ["Unit", "Status"]


def test_returns_are_taken_off(read):
    table = pd.concat([usual(Type="Sale"), usual(Type="Return").assign(qty=[1, -1] * 3)])
    assert units(read(table, period="week")) == {"A": [n - 1 for n in UNITS]}


def test_a_total_is_no_item_unless_it_is_too_small_to_be_one(read):
    both = pd.concat([usual(), usual().assign(item="B")])
    total = usual().assign(item="Total", qty=[2 * n for n in UNITS])
    assert list(read(pd.concat([both, total])).sold) == ["A", "B"]
    table = pd.concat([both, total.assign(qty=3)])
    assert list(answering(read, table, meaning="an item like").sold) == ["A", "B", "Total"]
    assert list(answering(read, table, meaning="a wrong total").sold) == ["A", "B"]


def test_a_row_without_a_date_can_be_left_out_as_advised(read):
    table = pd.concat([usual(), usual()[:2].assign(date=["soon", None])])
    reading = answering(read, table, asked="'soon' is not a period", meaning="do not count")
    assert units(reading) == {"A": UNITS}


def test_a_series_with_numbered_rows_needs_no_dates():
    assert units(inspect_sales(pd.DataFrame({"sales": UNITS}, dtype=float))) == {"item": UNITS}
    unnamed = pd.read_csv(io.StringIO(usual()[["qty"]].to_csv()))
    assert units(inspect_sales(unnamed)) == {"item": UNITS}


def test_the_reading_keeps_a_users_text_as_text():
    assert "<b>" not in inspect_sales(usual(**{"<b>": 1}).assign(item="<b>"))._repr_html_()
