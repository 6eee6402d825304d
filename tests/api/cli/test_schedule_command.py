"""`lotship schedule`, and the workbook and the picture that it makes."""

import datetime
import json
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

import lotship

NAME = '=HYPERLINK("x") $a_b$'
PARTS = pd.DataFrame(
    {
        "Item": ["007", NAME, "Bad"],
        "Text": ["Small gear", "Large gear", "Spare gear"],
        "Supplier": ["North", "South", "East"],
        "demand": [100.3, 40, -1],
        "production_rate": [180, 900, 900],
        "buyer_stock": [30, 70, 0],
        "vendor_stock": [500, 0, 0],
        "lead_time": [1, 0, 0],
        "max_shipment_size": [250, None, None],
    }
).assign(setup_cost=300, shipment_cost=20, vendor_holding_cost=0.4, buyer_holding_cost=0.5, defect_rate=0.03)
FLAGS = (
    "--time-unit week --start 2027-01-04 --periods 15 --vendor Supplier --truck-cost 5 --truck-capacity 200"
)


@pytest.fixture
def schedule(run):
    PARTS.to_csv("parts.csv", index=False)
    return lambda *flags: run("schedule", "parts.csv", *FLAGS.split(), *flags)


def table_in(sheet, first_header):
    rows = list(sheet.values)
    header = next(place for place, row in enumerate(rows) if row[0] == first_header)
    return pd.DataFrame(rows[header + 1 :], columns=rows[header])


def test_the_workbook_has_the_schedule_in_whole_units(schedule):
    status, printed, messages = schedule("--json", "-o", "week.xlsx")
    exact, book = json.loads(printed), openpyxl.load_workbook("week.xlsx")
    assert status == 1 and "row 4 (Bad): demand is -1" in messages
    sheets = [
        "This week",
        "Runs",
        "Shipments",
        "Shortages",
        "Stock",
        "Load",
        "Parts",
        "Inputs",
        "Not planned",
        "Notes",
    ]
    assert book.sheetnames == sheets and book.active.title == "This week"

    for name, first_header in (("runs", "Starts"), ("shipments", "Leaves")):
        shown, planned = table_in(book[name.capitalize()], first_header), pd.DataFrame(exact[name])
        assert shown.Part.tolist() == planned.part.tolist() and not (shown.Quantity % 1).any()
        ahead = (shown.Quantity - planned.quantity).groupby(shown.Part).cumsum()
        assert ahead.between(-1e-6, 1).all() and ahead.max() > 0.1
    assert shown.Quantity[shown.Part == "007"].max() <= 250
    assert set(shown.Description) == {"Small gear", "Large gear"} and set(shown.Vendor) == {"North", "South"}

    week, first = (
        table_in(book["This week"], "Day"),
        pd.DataFrame(exact["table"]).query("date == '2027-01-04'"),
    )
    assert week.Day.between(datetime.datetime(2027, 1, 4), datetime.datetime(2027, 1, 8)).all()
    assert week.Quantity[week.Do == "Ship"].sum() == pytest.approx(first.shipped.sum(), abs=2)
    assert (
        week.Quantity[week.Do != "Ship"].sum() == pytest.approx(first.made.sum(), abs=2) and first.made.any()
    )

    (short,) = table_in(book["Shortages"], "From").to_dict("records")
    assert (short["Part"], short["Short by"]) == ("007", 71) and "lead time" in short["Why"]
    stock = table_in(book["Stock"], "Part").set_index(["Part", "What"])
    assert stock.loc[("007", "At the buyer"), "2027-01-04"] == -71
    assert "demand is -1" in table_in(book["Not planned"], "Part").Why[0]


def test_names_stay_text_and_each_sheet_is_set_up_to_print(schedule):
    schedule("-o", "week.xlsx")
    book = openpyxl.load_workbook("week.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == NAME} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.print_title_rows for sheet in book)
    assert book["Stock"].page_setup.fitToWidth == 2 and book["Stock"].print_title_cols == "$A:$C"


def test_a_week_with_nothing_to_do(run):
    PARTS.head(1).assign(buyer_stock=9000).to_csv("parts.csv", index=False)
    status, printed, _ = run("schedule", "parts.csv", *FLAGS.split(), "-o", "week.xlsx", "--plot", "week.png")
    assert status == 0 and "Nothing needs to be made or shipped this week" in printed
    assert table_in(openpyxl.load_workbook("week.xlsx")["Runs"], "Starts").empty and Path("week.png").exists()


def test_csv_files_and_settings_give_the_same_schedule(schedule, run):
    exact = json.loads(schedule("--json", "--settings", "plant.toml")[1])
    run("schedule", "parts.csv", "--settings", "plant.toml", "--start", "2027-01-04", "-o", "week.csv")
    assert pd.read_csv("week.csv").made.tolist() == pytest.approx([row["made"] for row in exact["table"]])
    assert len(pd.read_csv("week-shipments.csv")) == len(exact["shipments"])


def test_an_output_is_refused_before_any_work(schedule):
    for flags, words in (
        (["-o", "parts.csv"], "is the input"),
        (["--plot", "week.gif"], "Cannot tell the format"),
    ):
        status, _, messages = schedule(*flags)
        assert status == 2 and words in messages and "Read as" not in messages


@pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
def test_the_picture_shows_the_schedule():
    plan = lotship.schedule(PARTS, time_unit="week", start="2027-01-04", periods=8)
    runs = lotship.plot_schedule(plan)
    assert len(runs.figure.axes) == 3 and len(runs.lines[0].get_xdata()) == len(plan.shipments)
    assert len(runs.patches) == len(plan.runs) + len(plan.shortages)
    stock, table = lotship.plot_schedule(plan, part=7), plan.table.query("part == '007'")
    assert list(stock.lines[0].get_ydata()) == [30, *(table.buyer_stock - table.late)]
    lotship.plot_schedule(plan, NAME).figure.canvas.draw()
    for part, words in (("Bad", "was not planned: demand is -1"), ("008", "part")):
        with pytest.raises(lotship.InputError, match=words):
            lotship.plot_schedule(plan, part)
    plt.close("all")


def test_other_numbers_in_a_stock_list_are_named(run):
    Path("items.csv").write_text("Item,demand\nA,520\nB,520")
    Path("list.csv").write_text("Item,Quantity,insme,Price\nA,121,4,2\nB,15,0,3")
    _, _, messages = run("schedule", "items.csv", "--bought", "--stock", "list.csv", "--periods", "2")
    assert '--column "insme=quantity"' in messages and "Price" not in messages
