"""A reader's own files on the planning pages give the command's plan."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from live_driver import in_both_browsers
from pandas.testing import assert_frame_equal
from playwright.sync_api import expect
from test_commands import COSTS, SAMPLES
from test_live_runner import SALES, TERMS
from test_tables import CLEAN, LONG, ods, ods_row
from test_workbook import xls

from rsslib.planner.commands import main

pytestmark = pytest.mark.book


def same_as_the_command(page, folder, command, path, flags):
    assert main([command, str(path), *flags.split(), "--output", str(folder)]) == 0
    for name in ("summary.csv", "schedule.csv"):
        ours = page.download(name)
        assert ours.read_bytes().startswith("\ufeffitem".encode())
        assert_frame_equal(pd.read_csv(ours), pd.read_csv(folder / name), atol=1e-6)


def test_every_format_gives_the_commands_plan(visit, tmp_path):
    (forecast := CLEAN.copy()).loc[CLEAN["item"] == CLEAN["item"][0], "item"] = "螺丝 <b>"
    forecast.to_excel(tmp_path / "my forecast.xlsx", index=False)
    forecast.to_parquet(tmp_path / "f.parquet")
    rows = "".join(ods_row(line.split(",")) for line in LONG.splitlines())
    page = visit("notebooks/plan.html")
    for path in (
        xls(tmp_path / "f.xls", forecast),
        ods(tmp_path / "f.ods", rows),
        tmp_path / "f.parquet",
        tmp_path / "my forecast.xlsx",
    ):
        page.choose("Your forecast", path)
        page.run_cleanly()
        assert f"your file {path.name}" in page.outputs()
        same_as_the_command(page, tmp_path / path.suffix[1:], "plan", path, f"{COSTS} --ongoing")
    assert "螺丝 <b>" in set(pd.read_excel(page.download("plan.xlsx"), engine="openpyxl")["item"])
    assert "螺丝 <b>" in " ".join(page.tab.locator("figcaption").all_text_contents())
    assert page.tab.locator(".live-warning").count() == 0


@in_both_browsers
def test_a_chosen_file_survives_a_reload_and_goes_with_a_restore(visit, tmp_path):
    path = Path(shutil.copy(SAMPLES / "wide-excel-export.csv", tmp_path / "a.csv"))
    page = visit("notebooks/plan.html")
    page.choose("Your forecast", path)
    page.edit(cv=0.3)
    assert page.tab.url.endswith("plan.html?cv=0.3")
    page.tab.reload()
    page.run_cleanly()
    assert "Crème brûlée" in page.outputs()
    same_as_the_command(page, tmp_path / "command", "plan", path, f"{COSTS} --ongoing --cv 0.3")

    page.press("Restore the published page")
    page.edit(forecast="a.csv")
    page.run()
    assert page.errors()[0].endswith("there is no such file. You have added no file.")


def test_a_readers_sales_never_meet_the_samples(visit, tmp_path):
    SALES.iloc[:2, -30:].to_csv(sales := tmp_path / "sales.csv")
    (stock := tmp_path / "stock.csv").write_text("item,stock\nBlack tea,40\nGreen tea,0", "utf-8")
    page = visit("notebooks/history.html")
    choose_stock = page.tab.get_by_role("button", name="Choose a file: Each item's stock today")
    expect(choose_stock).to_be_disabled()
    expect(page.tab.get_by_role("button", name="Choose a file: Your sales")).to_be_enabled()
    page.choose("Your sales", sales)
    page.run_cleanly()
    assert "the sample" not in page.outputs()
    flags = f"{TERMS} --lead-time 1"
    same_as_the_command(page, tmp_path / "alone", "orders", sales, flags)

    page.choose("Each item's stock today", stock)
    page.run_cleanly()
    same_as_the_command(page, tmp_path / "both", "orders", sales, f"{flags} --items {stock}")


@in_both_browsers
def test_a_question_is_answered_where_it_appears(visit, tmp_path):
    till = pd.read_csv(SAMPLES.with_name("sales") / "till.csv").replace("Paid", "Payé <b>'")
    till.to_csv(sales := tmp_path / "sales.csv", index=False, encoding="cp1252")
    page = visit("notebooks/history.html")
    page.choose("Your sales", sales)
    page.run()
    form = page.tab.locator(".live-questions")
    assert form.locator("fieldset").count() == 3 and not form.locator("label b").count()
    form.get_by_role("button").click()  # with none chosen, which does nothing
    assert "answers" not in page.editor().input_value()
    for meaning in ("Payé <b>", "by the week", "does not count"):
        form.get_by_label(meaning).first.check()
    form.get_by_role("button").dblclick()
    page.wait()
    assert not page.errors() and page.editor().input_value().count("'period': 'week'") == 1
    page.tab.reload()
    page.run_cleanly()
    flags = f"{TERMS} --lead-time 1 --encoding cp1252 --period week --drop-rows Status=Cancelled"
    same_as_the_command(page, tmp_path / "command", "orders", sales, flags)
