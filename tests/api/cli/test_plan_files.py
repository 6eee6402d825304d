"""What a planner gets from `batch`: savings, dated shipments, the workbook and CSV for Excel."""

import datetime
import signal
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import lotship

PARTS = """\
Part;Demand;Production rate;Setup cost (€);Shipment cost;hv;hb;Defect rate;Max shipment size;Lot size;Weight
00123;12000;40000;900;120;3,2;4,5;4%;;2000;1,5
=Bügel;1000;3200;400;25;4;5;;150;400;n/a
bad;-5;3200;400;25;4;5;;;400;2
new;1000;3200;400;25;4;5;;;soon;2
"""
COMMON = {"shipment_cost": 25, "vendor_holding_cost": 4, "buyer_holding_cost": 5}
SMALL = lotship.Problem(demand=1000, production_rate=3200, setup_cost=400, **COMMON)
DISC = lotship.Problem(
    demand=12000,
    production_rate=40000,
    setup_cost=900,
    shipment_cost=120,
    vendor_holding_cost=3.2,
    buyer_holding_cost=4.5,
    defect_rate=0.04,
)
TODAY = [
    lotship.evaluate(DISC, [2000], "physical").cost,
    lotship.evaluate(SMALL, [400 / 3] * 3, "physical").cost,
]
BEST = [
    lotship.solve(DISC, accounting="physical"),
    lotship.solve(SMALL, accounting="physical", limits=lotship.Limits(max_shipment_size=150)),
    lotship.solve(SMALL, accounting="physical"),
]
SAVING = sum(TODAY) - BEST[0].cost - BEST[1].cost


@pytest.fixture
def batch(run):
    Path("parts.csv").write_text(PARTS, encoding="utf-8")
    return lambda *flags: run("batch", "parts.csv", "--accounting", "physical", "--today", "Lot size", *flags)


def test_the_saving_by_part_and_in_all(batch):
    status, _, messages = batch("-o", "plans.parquet")
    plans = pd.read_parquet("plans.parquet").query("best")
    assert list(plans.today_cost[:2]) == approx(TODAY) and plans.saving.sum() == approx(SAVING)
    assert status == 1 and f"save {SAVING:,.2f} EUR" in messages and "row 5: 'Lot size' is 'soon'" in messages


def test_costs_in_two_currencies_are_not_added_up(run):
    Path("a.csv").write_text("D,P,Av,F,hv,hb,Now\n10,32,$4,$2,4,5,3\n10,32,€4,€2,4,5,3\n", encoding="utf-8")
    assert "no total saving" in run("batch", "a.csv", "--today", "Now")[2]


@pytest.mark.parametrize("flags", [(), ("--time-limit", "60")])
def test_the_dated_shipments_follow_each_timetable(flags, batch):
    batch("-o", "plans.csv", "--start", "2027-01-04", *flags)
    listed, times = pd.read_csv("plans-shipments.csv"), pd.concat(plan.timetable() for plan in BEST)
    assert list(listed["size"]) == approx(list(times["size"])) and list(listed.shipment) == list(
        times.shipment
    )
    first = datetime.date(2027, 1, 4)
    assert list(listed.ship_on) == [str(first + datetime.timedelta(int(time * 365))) for time in times.time]
    assert list(listed.source_row.unique()) == [2, 3, 5]


def test_the_workbook(batch):
    batch("-o", "plans.xlsx", "--best-only", "--start", "2027-01-04")
    book = openpyxl.load_workbook("plans.xlsx")
    assert book.sheetnames == ["lotship", "Shipments", "Notes", "Orders"]
    sheet = book["lotship"]
    columns = {head.value: cells for head, *cells in sheet.iter_cols()}
    assert [(cell.value, cell.data_type) for cell in columns["Part"][:2]] == [("00123", "s"), ("=Bügel", "s")]
    assert [cell.value for cell in columns["Weight"]] == [1.5, "n/a", 2, 2]
    cost = columns["cost"][0]
    assert (cost.value, cost.number_format) == (approx(BEST[0].cost), "#,##0.00")
    assert sheet.freeze_panes == "B2" and sheet.column_dimensions[cost.column_letter].width > len("9,550.87")
    assert book["Shipments"]["F2"].value == datetime.datetime(2027, 1, 4)
    notes = {(topic, item): note for topic, item, note in book["Notes"].values}
    assert notes["Column read", "Setup cost (€)"] == "setup_cost, in EUR per lot"
    assert notes["Option", "--today"] == "Lot size" and "soon" in notes["Warning", None]


def test_flags_and_lists_of_sizes_are_easy_to_read(batch):
    batch("-o", "plans.xlsx", "--policy", "equal", "--fill-rate", "99%", "--set", "demand_sd=80")
    first = {
        head.value: cell for head, cell, *_ in openpyxl.load_workbook("plans.xlsx")["lotship"].iter_cols()
    }
    assert first["proven_optimal"].value is False and "FALSE" in first["proven_optimal"].number_format
    sizes = first["shipments"].value.split()
    assert list(map(float, sizes)) == approx([first["q"].value] * first["n"].value, rel=1e-5)
    assert len(sizes[0]) <= 7


def test_csv_for_excel_has_the_inputs_marks(batch):
    messages = batch("-o", "plans.csv", "--best-only", "--excel-csv")[2]
    assert Path("plans.csv").read_bytes().startswith(b"\xef\xbb\xbfPart;") and "'00123'" in messages
    assert pd.read_csv("plans.csv", sep=";", decimal=",").cost[0] == approx(BEST[0].cost)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--start", "2027-01-04"], "-o plans.xlsx"),
        (["--start", "04/01/2027", "-o", "a.csv"], "year, month and day"),
        (["--today", "Lots"], "Unknown column 'Lots'"),
        (["--excel-csv", "-o", "a.parquet"], "is for CSV"),
    ],
)
def test_flags_that_are_wrong(flags, words, batch):
    status, _, messages = batch(*flags)
    assert status == 2 and words in messages


def test_the_report_on_a_table_and_on_one_of_its_parts(batch, run):
    command = "report", "parts.csv", "--today", "Lot size", "-o", "page.html"
    assert run(*command)[0] == 0
    page = Path("page.html").read_text("utf-8")
    assert f"saves {SAVING:,.2f} EUR" in page and "row 4: demand is -5" in page and "3 of 4 parts" in page
    assert run(*command, "--part", "123")[0] == 0
    saving = TODAY[0] - lotship.solve(DISC, accounting="physical", pack_size=1).cost
    assert f"saves {saving:,.2f} " in Path("page.html").read_text("utf-8")
    for part, words in (("bad", "row 4: demand is -5"), ("00132", "Did you mean '00123'")):
        status, _, messages = run(*command, "--part", part)
        assert status == 2 and words in messages


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupted_write_leaves_no_file(number, tmp_path):
    program = f"""
import signal, pandas
from lotship.data.writers import table as writing
from lotship.data.writers import xlsx
signal.signal(signal.SIGINT, signal.default_int_handler)
xlsx.lines_of = lambda _: signal.raise_signal({int(number)})
writing.write_table(pandas.DataFrame([1]), "plans.xlsx")
"""
    ended = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert ended.returncode == -number and list(tmp_path.iterdir()) == []
