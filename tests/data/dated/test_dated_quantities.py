"""The reader of dated quantities. Every layout of the same quantities must give the same rows."""

import datetime

import pandas as pd
import pytest

import lotship
from lotship.data.columns.part_names import AMBIGUOUS, NO_MATCH, match_parts
from lotship.data.dated.reader import read_dated
from lotship.data.options import RecordOptions

MONTHS = pd.date_range("2026-11-01", periods=3, freq="MS")
LONG = pd.DataFrame({"part": ["A"] * 3 + ["B"] * 3, "date": [*MONTHS] * 2, "quantity": [5, 0, 7, 1, 2, -3]})
WIDE = LONG.pivot(index="part", columns="date", values="quantity")
EXPECTED = set(LONG.itertuples(index=False, name=None))


@pytest.fixture
def read(tmp_path):
    def read_text(text, kind="sales", first_year=None, **options):
        (tmp_path / "records.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_dated(tmp_path / "records.csv", RecordOptions(**options), kind, first_year)

    return read_text


def triples(dated):
    return set(dated.rows[["part", "first_day", "quantity"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "text",
    [
        "Item,Nov 2026,Dec 2026,Q4 2026,Jan 2027,Total|A,5,0,5,7,12|B,1,2,3,-3,0|Total,6,2,8,4,12",
        "Sales report|From 2026-11-01,2027-01-31||SKU;Text;202611;202612;202701|A;x;5;-;7|B;y;1;2;3-",
        ",2026,,2027|Row Labels,Nov,Dec,Jan|A,5,0,7|B,1,2,(3)|Grand Total,6,2,4",
        ",Nov-26,Dec-26,Jan-27|A,5,0,7|B,1,2,\u22123|,6,2,4",
        "Part,46327,46357,46388|A,5,0,7|B,1,2,-3",
        "Month,A,B,Total|2026-11,5,1,6|2026-12,0,2,2|2027-01,7,-3,4|Sum,12,0,12",
        "datum,A,B,Year,Weekday Name|30.11.2026,5,1,2026,Mo|31.12.2026,0,2,2026,Th|31.01.2027,7,-3,2027,Su",
        "Jahr;Monat;Artikel;Menge|2026;Nov;A;5|;;B;1|;Dez;A;0|;;B;2|2027;Januar;A;7|;;B;-3",
        "Part,Period,Sum of Qty|A,11/2026,5|,12/2026,0|,1/2027,7|A Total,,12"
        "|B,11/2026,1|,12/2026,2|,1/2027,-3",
        "Item,Date,Qty|A,,|,2026-11-15,5|,2026-12-15,0|,2027-01-15,7|B,,|,2026-11-15,1|,2026-12-15,2"
        "|,2027-01-15,-3|Printed by ERP",
        ",Name,Date,Qty|,A,2026-11,5|,A,2026-12,0|,A,2027-01,7|,B,2026-11,1|,B,2026-12,2|,B,2027-01,-3"
        "|Total,,,12",
        ",Type,Date,Name,Qty|Inventory,,,,|A,,,,|,Invoice,2026-11-15,Shop,5|,Invoice,2026-12-15,Yard,0"
        "|,Invoice,2027-01-15,Shop,7|Total A,,,,12|B,,,,|,Invoice,2026-11-15,Shop,1"
        "|,Invoice,2026-12-15,Shop,2|,Invoice,2027-01-15,Yard,-3|Total Inventory,,,,12",
        ",,Date,Name,Qty|Bolts,,,,|,A,,,|,,2026-11-15,Shop,5|,,2026-12-15,Yard,0|,,2027-01-15,Shop,7"
        "|,Total A,,,12|Total Bolts,,,,12|B,,,,|,,2026-11-15,Shop,1|,,2026-12-15,Shop,2|,,2027-01-15,Yard,-3",
    ],
)
def test_layouts_of_files(read, text):
    dated = read(text)
    assert (triples(dated), dated.period, len(dated.left_out)) == (EXPECTED, "month", 0)
    assert dated.rows.last_day.max() == pd.Timestamp("2027-01-31")


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.set_index(["part", "date"]),
        LONG.set_index("date").rename_axis(None),
        LONG.assign(date=LONG.date.dt.to_period("M")),
        LONG.assign(date=LONG.date.dt.tz_localize("Asia/Tokyo")),
        LONG.pivot(index="part", columns="date"),
        WIDE,
        WIDE.reset_index(),
        WIDE.rename_axis(None),
        WIDE.set_axis(MONTHS.to_period("M"), axis=1),
        WIDE.set_axis(MONTHS.strftime("%b %Y"), axis=1),
        WIDE.T,
        WIDE.T.rename_axis(None).to_period("M"),
    ],
)
def test_layouts_of_data_frames(frame):
    before = frame.copy()
    dated = read_dated(frame, RecordOptions())
    assert (triples(dated), dated.period) == (EXPECTED, "month") and frame.equals(before)


def test_a_workbook_with_a_year_to_a_row_on_its_second_sheet(tmp_path):
    table = pd.DataFrame({"Item": [7, 7], "Year": [2026, 2027], "Jan": [1, 2], "Feb": [3, None]})
    with pd.ExcelWriter(tmp_path / "sales.xlsx") as book:
        pd.DataFrame({"About": ["Sales"]}).to_excel(book, sheet_name="Cover", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2)
    rows = read_dated(tmp_path / "sales.xlsx", RecordOptions()).rows
    assert list(rows.date.dt.strftime("%y%m")) == ["2601", "2602", "2701", "2702"]
    assert (list(rows.quantity), list(rows.row), set(rows.part)) == ([1, 3, 2, 0], [4, 4, 5, 5], {7})


@pytest.mark.parametrize(
    "cell",
    ["KW 10 2026", "CW10 2026", "2026-W10", "2026W10", "W10/26", "KW10/2026", "10. KW 2026", "Week 10, 2026"]
    + ["202610", "10.2026", "2026-03-02/2026-03-08", "Week ending 8 Mar 2026", "w/c 2026-03-02"],
)
def test_spellings_of_a_week(cell):
    dated = read_dated(pd.DataFrame({"Week": [cell], "Qty": [1]}), RecordOptions())
    days = dated.rows.first_day[0].date(), dated.rows.last_day[0].date()
    assert (dated.period, days) == ("week", (datetime.date(2026, 3, 2), datetime.date(2026, 3, 8)))


@pytest.mark.parametrize(
    ("frequency", "period", "length"),
    [
        *[(code, "month", 1) for code in ("MS", "ME", "BMS", "BME", "WOM-1MON", "WOM-3FRI")],
        *[(code, "quarter", 1) for code in ("QS", "BQE")],
        *[("W-SUN", "week", 1), ("2W", "week", 2), ("4W", "week", 4), ("B", "day", 1), ("10D", None, 1)],
    ],
)
def test_the_period_is_found_from_the_spacing(frequency, period, length):
    table = pd.DataFrame({"date": pd.date_range("2026-01-01", periods=14, freq=frequency), "quantity": 1})
    dated = read_dated(table, RecordOptions())
    assert (dated.period, dated.length) == (period, length) and dated.rows.first_day.is_unique


def test_forecasts_and_open_orders(read):
    orders = "PO,Order date,Due date,Item,Qty,Open qty|1,2026-12-01,2062-01-09,A,100,40"
    assert triples(read(orders, "orders")) == {("A", pd.Timestamp("2062-01-09"), 40)}
    assert triples(read(orders)) == {("A", pd.Timestamp("2026-12-01"), 100)}
    for header in ("Material;Liefertermin;Offene Menge", "part,date,quantity", "part,2027-01-04,2027-01-11"):
        assert read(header, "orders").rows.empty
    forecast = read("Part,2027-W03,2027-W04,Feb 2027|A,1,2,30|B,,,", "forecast")
    assert list((forecast.rows.last_day - forecast.rows.first_day).dt.days[:3]) == [6, 6, 27]
    assert forecast.parts == ["A", "B"] and list(forecast.rows.is_blank) == [False] * 3 + [True] * 3
    with pytest.raises(lotship.InputError, match="'Dec' names no year"):
        read("Part,Dec,Jan|A,1,2")
    with pytest.warns(lotship.LotshipWarning, match="start in 2026"):
        assert list(read("Part,Dec,Jan|A,1,2", first_year=2026).rows.date) == list(MONTHS[1:])


@pytest.mark.parametrize(
    "header",
    [
        "Product_Code,Date,Order_Demand",
        "Lineitem sku,Created at,Lineitem quantity",
        "sku,purchase-date,quantity-purchased",
        "Order Lines/Product,Order Date,Order Lines/Quantity",
        "Product/Service,Date,Monthly usage",
        "item_id,date,item_cnt_day",
    ],
)
def test_the_headers_of_common_exports(read, header):
    rows = "|".join(f"{part},{day:%Y-%m-%d},{quantity}" for part, day, quantity in sorted(EXPECTED))
    assert triples(read(f"{header}|{rows}")) == EXPECTED


@pytest.mark.parametrize(
    ("header", "suggested"),
    [("Order id,Takings", "Takings"), ("Takings,Gross qty", "Gross qty"), ("Takings,Weight kg", "HEADER")],
)
def test_a_column_is_suggested_for_the_quantity_only_if_it_stands_out(read, header, suggested):
    with pytest.raises(lotship.InputError, match=f"'{suggested}': 'quantity'"):
        read(f"Item,Date,{header}|A,2026-11-02,1,2")


def test_parts_across_are_doubted_if_the_dates_repeat(read):
    with pytest.warns(UserWarning, match="though the dates repeat"):
        read("Date,Dept,Takings|2026-11-02,1,20|2026-11-02,2,30|2026-11-09,1,25|2026-11-09,2,35")


def test_no_column_of_a_period_is_dropped_in_silence(read):
    with pytest.warns(UserWarning, match="names no year"):
        weeks = read("Item,W0,W1,W2|A,1,2,4", first_year=2027)
        months = read("Item,Jan,Feb,Mar,2027-04|A,1,2,4,8", first_year=2027)
    assert weeks.rows.quantity.tolist() == [1, 2, 4]
    assert months.columns.unused == [("2027-04", "is not one of the periods")]


def test_bad_rows_are_set_aside_with_their_reasons(read):
    good = "".join(f"|2026-01-{day},A,1" for day in range(13, 20))
    dated = read(f"Date,Part,Qty{good}|soon,A,1|2026-01-20,A,many|2026-01-21,,1|2026-01-22,A,1,5")
    assert len(dated.rows) == 7 and list(dated.left_out.row) == [9, 10, 11, 12]
    for reason, words in zip(dated.left_out.reason, ["'soon'", "'many'", "missing", "4 cells"], strict=True):
        assert words in reason


def test_a_part_is_not_a_total_for_its_name(read):
    dated = read("Item,Jan 2026,Feb 2026|Minty,1,2|Minty Total,5,5|Total Care 7,3,3")
    assert dated.parts == ["Minty", "Minty Total", "Total Care 7"]


def test_names_match_by_spelling_and_else_by_the_rule():
    known = ["BOLT", "00123", "-08 HOSE", "07", "007"]
    names = [" bolt", 123.0, "'-08  hose", "007", 7, "1230", None]
    assert list(match_parts(names, known)) == [0, 1, 2, 4, AMBIGUOUS, NO_MATCH, NO_MATCH]
