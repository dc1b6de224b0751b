"""Known sales, written in many layouts, give the known answer: at once, or after one stop."""

import random

import pandas as pd
import pytest

from rsslib import Questions, inspect_sales

pytestmark = pytest.mark.filterwarnings("error")
START, WEEKS = pd.Timestamp("2026-03-02"), 8
SPELLINGS = [
    "%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%a, %d %b %Y", "%Y-%m-%d %a",
    "%b %d, %Y 3:07:47 PM PDT", "%Y-%m-%dT09:30:00+01:00",
]  # fmt: skip
KINDS = [  # a column's heading, and what it calls a sale and something else
    ("Status", "Paid", "Cancelled"),
    ("Type", "Invoice", "Purchase"),
    ("Art", "VK", "EK"),
    ("MvT", "601", "101"),
    ("Test", "no", "yes"),
    ("Voided", "", "x"),
]


def known_sales(chance):
    names = chance.sample(["007", "A-1", "Crème", "NA", "Tea, green", "1e5"], chance.randint(1, 4))
    days = [START + pd.Timedelta(days=7 * week + day) for week in range(WEEKS) for day in (0, 3, 6)]
    rows = [(day, name, chance.randint(5, 9)) for day in days for name in names]
    return pd.DataFrame(rows, columns=["date", "item", "units"])


def by_week(rows):
    weeks = (rows["date"] - START).dt.days // 7
    return {x: list(own.groupby(weeks)["units"].sum()) for x, own in rows.groupby("item")}


def with_harmless_columns(rows, chance):
    price = rows["item"].map(lambda name: len(name) + 0.95) * [
        chance.choice([1, 0.8]) for _ in rows.index
    ]
    columns = {
        "Description": "The best " + rows["item"],
        "Unit price": price.round(2),
        "Line total": (price * rows["units"]).round(2),
        "Receipt": "R" + rows["date"].dt.strftime("%j"),
        "Row ID": range(len(rows)),
        "Weekday": rows["date"].dt.day_name(),
        "Aisle": rows["item"].str.len(),
        "Currency": "EUR",
        "Notes": [chance.choice(["", "", f"rang on line {n}"]) for n in rows.index],
    }
    return rows.assign(**dict(chance.sample(list(columns.items()), chance.randint(0, 6))))


def saved(rows, chance, folder):
    headings = {
        "date": chance.choice(["Date", "Order date", "Sold at", "timestamp"]),
        "item": chance.choice(["SKU", "Item", "Item code", "Product ID"]),
        "units": chance.choice(["Qty", "Quantity", "Units sold", "Quantity (pcs)"]),
    }
    table = rows.assign(date=rows["date"].dt.strftime(chance.choice(SPELLINGS)))
    table = table[chance.sample(list(table), table.shape[1])].rename(columns=headings)
    table = table.rename(columns=chance.choice([str, str.upper, str.lower]))
    separator = chance.choice(",;\t|")
    lines = table.to_csv(index=False, sep=separator, decimal=".,"[separator == ";"]).splitlines()
    for _ in range(chance.randint(0, 2)):
        lines.insert(chance.randrange(len(lines)), chance.choice(["", separator * 3]))
    text = chance.choice(["", "Sales report\n\n"]) + "\n".join(lines)
    (path := folder / "sales.csv").write_text(text, chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return path


def sold(path, **options):
    return {
        x: list(units) for x, units in inspect_sales(path, period="week", **options).sold.items()
    }


@pytest.mark.parametrize("seed", range(120))
def test_a_tidy_file_needs_no_question(seed, tmp_path):
    rows = known_sales(chance := random.Random(seed))
    assert sold(saved(with_harmless_columns(rows, chance), chance, tmp_path)) == by_week(rows)


@pytest.mark.parametrize("seed", range(120))
def test_other_kinds_of_row_are_asked_about_and_one_stop_settles_them(seed, tmp_path):
    sales = rows = known_sales(chance := random.Random(seed))
    kinds = chance.sample(KINDS, chance.randint(1, 2))
    for heading, usual, other in kinds:
        others = rows.sample(chance.randint(1, 12), random_state=seed)
        others = others.assign(units=chance.randint(1, 30), **{heading: other})
        rows = pd.concat([rows.assign(**{heading: usual}), others], ignore_index=True)
    rows = rows.sort_values("date", kind="stable", ignore_index=True)
    path = saved(with_harmless_columns(rows, chance), chance, tmp_path)
    with pytest.raises(Questions) as stop:
        sold(path)
    right = [f"{usual!r} is a sale".replace("''", "an empty cell") for _, usual, _ in kinds]
    answers = [
        next(x.options for x in one.answers if x.meaning.startswith(tuple(right)))
        for one in stop.value.findings
    ]
    assert sold(path, answers=answers) == by_week(sales)


@pytest.mark.parametrize("seed", range(40))
def test_leaving_out_one_kind_never_changes_what_another_means(seed):
    sales = known_sales(chance := random.Random(seed))
    sign = chance.choice([1, -1])
    kinds = {"Order": sales["units"], "Refund": sign, "Adjustment": 4, "Transfer": 2}
    rows = pd.concat(sales.assign(Type=kind, units=units) for kind, units in kinds.items())
    options = chance.choice(
        [
            {"drop_rows": {"Type": ["Adjustment", "Transfer"]}},
            {"keep_rows": {"Type": ["Order", "Refund"]}},
            {"keep_rows": {"Type": "order,refund,transfer"}, "drop_rows": {"Type": ["Adj*", "T*"]}},
            {"drop_rows": {"Type": "Adjustment,Transfer"}, "return_rows": {"Type": "Refund"}},
        ]
    )
    assert sold(rows, **options) == by_week(sales.assign(units=sales["units"] - 1))
    with pytest.raises(Questions, match="'Transfer'"):
        sold(rows, drop_rows={"Type": "Adjustment"})
