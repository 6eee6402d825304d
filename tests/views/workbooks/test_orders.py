"""The sheet for people, and that the reports agree with it."""

import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

EXAMPLES = Path(__file__).parents[3] / "examples"
HEADER = "Part,Supplier,Demand,Production rate,Setup cost,Shipment cost,hv,hb"
GEAR = "Gear,North,1000,3200,400,25,4,5"


def orders(path="plans.xlsx"):
    """The lines above the table of the sheet on which a workbook opens, and the table."""
    rows = list(openpyxl.load_workbook(path).active.values)
    header = next(place for place, row in enumerate(rows) if row[1] is not None)
    return " ".join(row[0] for row in rows[:header]), pd.DataFrame(rows[header + 1 :], columns=rows[header])


def batch(run, text, *flags):
    Path("parts.csv").write_text(text, encoding="utf-8")
    run("batch", "parts.csv", "-o", "plans.xlsx", *flags)
    return orders()


def test_a_fill_rate_in_plain_columns(run):
    text = (
        f"{HEADER},Demand sd,Lead time (days),Min lot size\n{GEAR},80,14,1003\nBad,South,-5,9,9,9,9,9,9,9,\n"
    )
    flags = "--fill-rate", "98%", "--policy", "equal", "--start", "2027-01-04"
    above, table = batch(run, text, *flags)
    exact = pd.read_excel("plans.xlsx", engine="calamine").iloc[0]
    assert (exact.n, exact.lot_size) == (7, approx(1003))
    assert table.iloc[0].dropna().to_dict() == {
        "Part": "Gear",
        "Supplier": "North",
        "Lot": 1003,
        "Minimum lot": 1003,
        "Lot every (days)": 366.1,
        "Shipments of a lot": "5\xa0×\xa0143 + 2\xa0×\xa0144",
        "Lead time (days)": 14,
        "Reorder point": math.ceil(exact.reorder_point),
        "Safety stock": math.ceil(exact.safety_stock),
        "Start a lot at": math.ceil(exact.start_point),
        "Cost per year": exact.cost,
    }
    assert table.Notes[1].startswith("NO PLAN: row 3: demand is -5") and "1 of 2 parts has a plan" in above
    shipments = pd.read_excel("plans.xlsx", "Shipments", engine="calamine")
    assert list(shipments.rounded_size) == [143] * 5 + [144] * 2 and set(shipments.Supplier) == {"North"}


@pytest.mark.parametrize(
    ("row", "flags", "lot", "days", "shipments"),
    [
        (GEAR, [], 550, 200.8, "5 × 110"),
        (GEAR, ["--time-unit", "week"], 550, 3.9, "5 × 110"),
        (GEAR, ["--pack-size", "12.5"], 562.5, 205.3, "5 × 112.5"),
        ("Press,North,1,3.2,400,25,4000,5000", [], 0.55, 200.8, "5 × 0.11"),
        ("Pin,North,1000,3200,400,0.0001,4,5", [], 539, 196.7, "2,256 × 0.239"),
    ],
)
def test_units_and_days(row, flags, lot, days, shipments, run):
    found = batch(run, f"{HEADER}\n{row}\n", "--policy", "equal", *flags)[1].iloc[0]
    assert (found["Lot"], found["Lot every (days)"]) == (lot, days)
    assert found["Shipments of a lot"].replace("\xa0", " ") == shipments


@pytest.mark.slow
def test_the_saving_says_what_it_assumes_wherever_it_is_shown(run):
    flags = "--today", "Order qty", "--accounting", "physical"
    above, _ = batch(run, f"{HEADER},Order qty\n{GEAR},110\n", *flags)
    assert "(57.39%)" in above and "sets up for every order in 'Order qty'" in above
    status, _, printed = run("batch", "parts.csv", *flags, "--today-lot", "550", "--settings", "plant.toml")
    assert status == 0 and "cost 1,903.30 per year; the best plans save 110.54 (5.81%)" in printed
    run("batch", "parts.csv", "--settings", "plant.toml", "-o", "plans.xlsx")
    run("report", "parts.csv", "--settings", "plant.toml", "-o", "all.html")
    run("report", "parts.csv", "--settings", "plant.toml", "-o", "one.html", "--part", "Gear")
    (above, table), pages = orders(), [Path(name).read_text("utf-8") for name in ("all.html", "one.html")]
    for text in (above, *pages):
        assert "(5.81%)" in text and "makes lots of 550" in text and "from unequal shipments" in text
    assert f"<td>{table['Lot'][0]}</td><td>{table['Lot every (days)'][0]}</td>" in pages[0]
    assert f"<td>{table['Shipments of a lot'][0]}</td>" in pages[0]


@pytest.mark.parametrize(
    ("arguments", "header", "column"),
    [
        (["share-trucks", EXAMPLES / "plant.csv", "--truck-cost", 120], "Ships every (days)", "Supplier"),
        (["share-lot", EXAMPLES / "buyers.csv", "--by", "Part"], "Share of the lot", "Buyer"),
        (["share-budgets", EXAMPLES / "plant.csv", "--budget", "h=30, per_lot=4"], "Lot", "Supplier"),
    ],
)
def test_groups_open_on_it_too(arguments, header, column, run):
    run(*arguments, "-o", "plans.xlsx")
    (above, table), exact = orders(), pd.read_excel("plans.xlsx", engine="calamine")
    assert header in table and list(table[column]) == list(exact[column])
    assert list(table["Cost per year"]) == list(exact.cost) and f"{exact.cost.sum():,.2f}" in above


def test_a_users_column_may_have_one_of_its_headers(run):
    _, table = batch(run, f"{HEADER},Notes\n{GEAR},=urgent\nBad,South,-5,9,9,9,9,9,\n")
    assert table["Notes (yours)"][0] == "=urgent" and table.Notes[1].startswith("NO PLAN")
