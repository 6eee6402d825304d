"""A schedule from an ERP system's exports. The values expected are worked out by hand."""

import datetime
import json
import pickle
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lotship
from lotship.data.schedule.options import INPUT_TABLES

PARTS = "Item,Description,demand,buyer_stock|AX-1,Axle,100,250|BX-2,Box,50,120"
WEEKS = "2027-01-04,2027-01-11,2027-01-18,2027-01-25"


@pytest.fixture
def plan(tmp_path):
    """Plans bought parts for four weeks. A table is a text with | between its rows, or a list of such."""

    def saved(name, text):
        if isinstance(text, list):
            return [saved(f"{name}{number}", one) for number, one in enumerate(text)]
        if isinstance(text, str):
            (path := tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"), "utf-8")
        return path if isinstance(text, str) else text

    def make(parts=PARTS, **options):
        options = {name: saved(name, one) if name in INPUT_TABLES else one for name, one in options.items()}
        usual = {"start": "2027-01-04", "periods": 4, "time_unit": "week", "bought": True}
        with warnings.catch_warnings(action="ignore", category=lotship.LotshipWarning):
            return lotship.schedule(saved("parts", parts), **usual | options)

    return make


def of(schedule, column, part="AX-1"):
    table = schedule.with_labels().table
    return table[column][table.part == part].round(6).tolist()


def doubts(schedule):
    return " ".join(text for text in schedule.warnings if not text.startswith("No costs"))


def account(schedule, table):
    rows = schedule.inputs[schedule.inputs.table == table].fillna(0)
    return {row.outcome: (row.rows, round(row.quantity, 6)) for row in rows.itertuples()}


ERP = {
    "parts": "Item,Procurement,Safety stock,Status"
    "|AX-1,Buy,50,Active|BX-2,Buy,0,Active|CX-3,Buy,0,Discontinued",
    "join": "Item,Supplier,Lead time (days),MOQ,Multiple|AX-1,Acme,14,200,50|BX-2,Bolt,7,,100|CX-3,Bolt,7,,1",
    "stock": "Item,Stock type,Quantity|AX-1,Free,250|AX-1,Free,60|AX-1,Blocked,40|BX-2,Free,120|Total,,470",
    "forecast": "Item,"
    + ",".join(f"2027-W0{week}" for week in range(1, 9))
    + "|AX-1"
    + ",100" * 8
    + "|BX-2"
    + ",50" * 8,
    "customer_orders": "Order,Item,Due,Open qty"
    "|S1,AX-1,2026-12-29,40|S2,AX-1,2027-01-06,160|S3,AX-1,2027-01-15,40",
    "open_orders": "Order,Line,Item,Due date,Confirmed date,Ordered,Received,Deleted"
    "|P1,10,AX-1,2027-01-05,2027-01-12,100,30,|P2,10,BX-2,2027-01-05,,200,200,"
    "|P2,20,BX-2,2027-01-19,,100,0,|P3,10,AX-1,2027-01-26,,500,0,X",
    "bought": "Procurement=Buy",
    "pack_size": "Multiple",
    "columns": {"MOQ": "min_shipment_size"},
    "periods": None,
}
WHERE = ["Status!=Discontinued", "Stock type!=Blocked", "Deleted!=X"]


def test_a_whole_set_of_exports_is_planned_and_every_row_accounted_for(plan):
    made = plan(**ERP, where=WHERE)
    assert of(made, "shipped") == [200, 0, 200, 0, 200, 0, 0, 0] and made.shortages.empty
    assert of(made, "shipped", "BX-2") == [0, 0, 0, 100, 0, 100, 0, 0] and made.runs.empty
    assert account(made, "open_orders") == {"used": (2, 170), "where": (1, 500), "received": (1, 230)}
    assert account(made, "stock") == {"used": (3, 430), "where": (1, 40), "total or note": (1, 0)}
    assert account(made, "join") == {"used": (2, 0), "part left out by where": (1, 0)}
    assert len(made.warnings) == 2 and "as late and as small" in made.warnings[1]
    assert "Order  AX-1       200  Acme" in str(pickle.loads(pickle.dumps(made)))
    unfiltered = doubts(plan(**ERP))
    assert all(f"where=['{condition}']" in unfiltered for condition in WHERE)


@pytest.mark.parametrize(
    "lines, arriving, left_out",
    [
        (
            "Item,Due,Qty,Received Qty|AX-1,2027-01-12,100,30|AX-1,2027-01-12,5,9",
            [0, 70],
            {"received": (1, 35)},
        ),
        ("Item,Due,Qty,Received,Open qty|AX-1,2027-01-12,100,30,70", [0, 70], {}),
        ("Item,Due,Qty,UOM,Conversion factor|AX-1,2027-01-12,4,Box,100|AX-1,2027-01-05,7,pcs,", [7, 400], {}),
        ("Item,Period,Demand,Supply|AX-1,2027-01-04,100,5|AX-1,2027-01-11,100,300", [5, 300], {}),
        ("No,Item,Due,Qty|P1,AX-1,2027-01-05,100|P2,,2027-01-12,900", [100, 0], {"no part": (1, 900)}),
        (
            "Item,Description,Due,Qty|AX-1,Axle,2027-01-05,100|,Towels,2027-01-12,900",
            [100, 0],
            {"no part": (1, 900)},
        ),
        ("Item,Due,Confirmed date,Qty|AX-1,2027-01-12,2027-01-05,1|AX-1,2027-01-12,,2", [1, 2], {}),
        ("Item,Due,Promised,Qty|AX-1,2027-01-12,0000-00-00,2", [0, 2], {}),
        ("Item,Due,Qty|AX-1,2027-01-05,1|AX-1,,2|AX-1,31.12.9999,3", [1, 0], {"no date": (2, 5)}),
        ("Item,Due,Open qty|AX-1,2026-12-20,-3|AX-1,2027-01-12,100", [0, 100], {"below 0": (1, -3)}),
        ("Item,Material,Due,Qty|10,AX-1,2027-01-12,70|20,ZZ,2027-01-12,1", [0, 70], {"unknown part": (1, 1)}),
        ("Product,Expected Arrival,Quantity|[AX-1] Axle,2027-01-12,100", [0, 100], {}),
        ("Ware,Kommt,Wieviel|Axle,13.01.2027,100", [0, 100], {}),
        ("Item,Due,Qty|AX-1,2027-01-12,1|AX-1,2027-06-01,8", [0, 1], {"past the last period": (1, 8)}),
        ("Item,Past due,2027-W01,2027-W02|AX-1,5,10,20", [15, 20], {}),
    ],
)
def test_an_order_line_counts_what_is_open_on_its_surest_date(plan, lines, arriving, left_out):
    made = plan(open_orders=lines)
    assert of(made, "open_orders")[:2] == arriving and made.errors.empty
    used = lines.count("|") - sum(rows for rows, _ in left_out.values())
    assert account(made, "open_orders") == {"used": (used, sum(arriving)), **left_out}


def test_a_line_with_a_date_of_shipping_is_doubted(plan):
    lines = "Item,Qty,requiredDate,shippedDate|AX-1,300,2027-01-05,|AX-1,40,2026-12-12,2026-12-10"
    assert "where=['shippedDate=']" in doubts(plan(customer_orders=lines))
    assert of(plan(customer_orders=lines, where=["shippedDate="]), "demand")[0] == 300


def test_columns_in_an_unknown_language_are_doubted_by_their_values(plan):
    lines = "Art,Poste,Qté,Reçu,Prix,Due,Promis,Passé|AX-1,10,300,100,2,2027-01-05,2027-01-19,2026-11-02"
    lines += "|BX-2,10,50,0,3,2027-01-05,,2026-11-02"
    parts = "Item,demand,buyer_stock,Délai (jours)|AX-1,1,1,14|BX-2,1,1,7"
    said = plan(parts, open_orders=lines, columns={"Qté": "quantity"}).warnings
    assert len(said) == 4 and "{'Reçu': 'received'}" in said[0] and "{'Promis': 'confirmed'}" in said[1]
    assert "'Délai (jours)' are not used" in said[2]
    assert plan(parts, columns={"Délai (jours)": "lead_time"}).parts.lead_time.tolist() == [2, 1]


def test_orders_by_number_find_parts_that_have_a_number_and_a_name(plan):
    made = plan("ID,Name,demand|7,Axle,1|8,Box,1", open_orders="Line,Product ID,Due,Qty|8,7,2027-01-05,9")
    assert of(made, "open_orders", "Axle")[0] == 9 and of(made, "open_orders", "Box")[0] == 0


@pytest.mark.parametrize(
    "forecast, options, demand, doubt",
    [
        ("Item,Week,Forecast (000s)|AX-1,2027-01-04,0.2|AX-1,2027-01-11,0.1", {}, [200, 100], ""),
        (f"In thousands|Item,{WEEKS}|AX-1,0.2,0.1,0,0", {}, [0.2, 0.1], "quantity (1000 units)"),
        (
            f"Item,{WEEKS}|AX-1,0.2,0.1,0,0",
            {"columns": {"2027-01-04": "quantity (1000 units)"}},
            [200, 100],
            "",
        ),
        (f"Item,{WEEKS}|AX-1,900,900,900,900", {}, [900, 900], "differ by several times"),
        (f"Item,Past due,{WEEKS}|AX-1,180,90,90,90,90", {}, [270, 90], "180 overdue"),
        (f"Item,Past due,{WEEKS}|AX-1,180,90,90,90,90", {"keep": ["Past due"]}, [90, 90], ""),
        ("Item,Week,Forecast,Customer orders|AX-1,2027-W01,90,160", {}, [90], "customer_orders="),
        (
            f"Item,{WEEKS},2027-02-01,2027-03-01|AX-1,9,9,9,9,400,460",
            {"periods": 9},
            [9] * 4 + [100] * 5,
            "month",
        ),
        ("Item,202653,202701,202702|AX-1,70,80,90", {}, [80, 90], ""),
        ("Item,202710,202711,202712|AX-1,70,80,90", {"start": "2027-10-04"}, [round(70 * 5 / 21, 6)], ""),
        ("Item,202709,202710|AX-1,70,80", {"start": "2027-03-01"}, [70, 80], ""),
        ("Item,202701,202702|AX-1,70,80", {"columns": {"202701": "date (weeks)"}}, [70, 80], ""),
        ("Item,Dec,Jan,Feb|AX-1,460,630,400", {}, [150, 150], "2026"),
        ("Item,Jan,Feb|AX-1,630,400", {"start": "2026-12-28"}, [110, 150], "2027"),
        ("Item,KW53,KW1,KW2|AX-1,70,80,90", {}, [80, 90], "2026"),
        ("unique_id,ds,ETS|AX-1,2027-01-10,70|AX-1,2027-01-17,80", {}, [100, 70], "date (week ending)"),
        (
            "Item,ds,y|AX-1,2027-01-10,70|AX-1,2027-01-17,80",
            {"columns": {"ds": "date (week ending)"}},
            [70, 80],
            "",
        ),
        (f"Item,{WEEKS}|AX-1,90,n/a,90,90", {}, [90, 0], "'n/a' under '2027-01-11' in row 2"),
        ("Item,2027-W01,Jan 2027|AX-1,90,400", {}, [90], "'Jan 2027' overlaps"),
        (["Item,2027-W01|AX-1,60", "Item,2027-W01|AX-1,30"], {}, [90], "added up"),
    ],
)
def test_a_forecast_s_scale_and_periods(plan, forecast, options, demand, doubt):
    made = plan(forecast=forecast, **options)
    assert of(made, "demand")[: len(demand)] == demand and doubt in doubts(made)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"forecast": "Item,202701,202702|AX-1,70,80"}, r"a week or a month.*date \(weeks\)"),
        ({"columns": {"stock:Qty": "quantity"}}, "not given"),
        ({"stock": "Item,Qty|AX-1,1", "where": ["stock:Bin=A"]}, "Unknown column 'Bin'"),
        ({"stock": "Item,Qty|ZZ,1"}, "'ZZ', but the table of parts has 'AX-1'"),
        ({"stock": [frame := pd.DataFrame({"Item": ["AX-1"], "Qty": [1]}), frame]}, "given twice"),
        ({"bought": "Buy"}, "bought has 'Buy'"),
        ({"bought": False}, "production_rate.*bought="),
        ({"by": "Site"}, "Unknown column 'Site'"),
    ],
)
def test_what_cannot_be_known_is_asked(plan, options, words):
    with pytest.raises(lotship.InputError, match=words):
        plan(**options)


def test_customer_orders_consume_the_forecast_as_a_count_by_the_day_does(plan):
    random, days = np.random.default_rng(1), pd.bdate_range("2027-01-01", "2027-03-31")
    forecast = {1: 420, 2: 300, 3: 690}
    for _ in range(5):
        orders = pd.DataFrame(
            {"part": "AX-1", "date": random.choice(days, 9), "quantity": random.integers(1, 200, 9)}
        )
        made = plan(
            forecast="Item,Jan 2027,Feb 2027,Mar 2027|AX-1,420,300,690", customer_orders=orders, periods=12
        )
        due = orders[orders.date >= "2027-01-04"]
        by_day = pd.Series(0.0, days).add(due.groupby("date").quantity.sum(), fill_value=0)
        for month, total in forecast.items():
            left = max(total - due.quantity[due.date.dt.month == month].sum(), 0)
            by_day[days.month == month] += left / (days.month == month).sum()
        expected = by_day.to_numpy()[1:61].reshape(12, 5).sum(axis=1)
        expected[0] += orders.quantity.sum() - due.quantity.sum()
        assert of(made, "demand") == pytest.approx(expected)
        assert sum(total for _, total in account(made, "forecast").values()) == pytest.approx(1410)


def test_without_a_forecast_orders_consume_the_demand_or_are_all_of_it(plan):
    orders = "Item,Due,Open qty|AX-1,2026-12-29,40|AX-1,2027-01-06,70|AX-1,2027-01-16,140"
    assert of(plan(customer_orders=orders), "demand") == [140, 140, 100, 100]
    assert of(plan("Item|AX-1|BX-2", customer_orders=orders), "demand") == [110, 140, 0, 0]
    call_offs = "Item,Date,Qty|AX-1,2027-01-05,50|AX-1,2027-01-08,50|AX-1,2027-01-20,9"
    assert of(plan(customer_orders=orders, forecast=call_offs), "demand") == [140, 140, 9, 100]


@pytest.mark.parametrize(
    "parts, options, stock",
    [
        ("Item,safety_stock|AX-1,2 weeks", {}, [50, 70, 90, 110]),
        ("Item,Safety stock (days)|AX-1,10.5", {}, [35, 50, 65, 80]),
        ("Item,Safety days|AX-1,7", {"columns": {"Safety days": "safety_stock"}}, [20, 30, 40, 50]),
        ("Item,safety_stock|AX-1,15|BX-2,1 week", {}, [15] * 4),
        (
            "Item,safety_stock|AX-1,|BX-2,3",
            {"defaults": {"safety_stock": "5 working days"}},
            [20, 30, 40, 50],
        ),
    ],
)
def test_a_safety_stock_in_time_is_the_demand_that_follows(plan, parts, options, stock):
    weeks = ",".join(f"2027-W0{week}" for week in range(1, 7))
    made = plan(parts, forecast=f"Item,{weeks}|AX-1,10,20,30,40,50,60|BX-2,1,1,1,1,1,1", **options)
    assert of(made, "safety_stock") == stock


SITES = {"forecast": "Site,Item,2027-W01|North,AX-1,100|South,AX-1,40", "by": "site", "periods": 1}


def test_a_part_is_planned_apart_at_each_site(plan):
    twice = "Site,Item,buyer_stock|North,AX-1,25|South,AX-1,5"
    with pytest.raises(lotship.InputError, match="by='Site'"):
        plan(twice)
    stock = "Item,Site,Qty|AX-1,north,25|AX-1,South,5"
    for made in (
        plan(twice, **SITES),
        plan("Item|AX-1", stock=stock, join="Item,Supplier|AX-1,Acme", **SITES),
    ):
        assert made.shipments[["part", "Site", "quantity"]].to_numpy().tolist() == [
            ["AX-1", "North", 75],
            ["AX-1", "South", 35],
        ]
        assert not doubts(made) and "South" in str(made) and lotship.plot_schedule(made, "AX-1 (South)")
    assert made.shipments.vendor.tolist() == ["Acme"] * 2
    with pytest.raises(lotship.InputError, match="no column 'Site'"):
        plan(twice, open_orders="Item,Due,Qty|AX-1,2027-01-05,9", **SITES)


def test_a_join_reads_its_own_numbers_and_a_part_with_several_rows_fails(plan):
    join = "Artikel;Supplier;order_cost;Main|AX-1;Acme;1.200,5;x|AX-1;Zenit;7;"
    join += "|BX-2;Acme;1.200;x|BX-2;Acme;1.200;x"
    made = plan(join=join)
    assert made.parts.order_cost.tolist() == [1200] and "differ in 'Supplier'" in made.errors.reason[0]
    assert account(made, "join")["repeats a row"] == (1, 0)
    assert plan(join=join, where="Main=x").parts.order_cost.tolist() == [1200.5, 1200]


def test_a_stock_list_adds_up_and_counts_the_parts_that_it_lacks(plan):
    made = plan(
        "Item,demand|AX-1,1|BX-2,1|CX-3,1", stock=["Item,On hand|AX-1,5|AX-1,-1", "SKU,Qty|ax-1,2|CX-3,x"]
    )
    assert made.parts.buyer_stock.tolist() == [6, 0] and "1 part has no row" in doubts(made)
    assert "row 3 of stock1.csv, 'Qty' is 'x'" in made.errors.reason[0]


def test_columns_and_where_may_name_a_table(plan):
    both = "Item,Date,A,B,Kind|AX-1,2027-01-05,10,300,x|AX-1,2027-01-12,20,400,y"
    columns = {"open orders:A": "quantity", "customer_orders:B": "quantity"}
    made = plan(open_orders=both, customer_orders=both, columns=columns, where=["open_orders:Kind=x"])
    assert of(made, "open_orders")[:2] == [10, 0] and of(made, "demand")[:2] == [300, 400]


@pytest.mark.parametrize(
    "header, cell, words",
    [
        ("On order", 400, "open_orders="),
        ("Allocated", 4, "customer_orders="),
        ("Shelf life (days)", 14, "Shelf life"),
        ("Safety days", 7, "{'Safety days': 'safety_stock'}"),
        ("Active", "no", "Active!=no"),
        ("Order multiple", 5, "pack_size='Order multiple'"),
    ],
)
def test_a_column_that_could_change_the_plan_is_named(plan, header, cell, words):
    assert words in doubts(plan(f"Item,demand,buyer_stock,{header}|AX-1,1,1,{cell}"))


def test_nothing_that_is_in_order_is_warned_of(plan):
    parts = "Item,demand,demand_sd,buyer_stock,line,vendor,On order,Status,UoM|AX-1,9,2,50,A,Acme,0,Active,kg"
    orders = "Order,Supplier,Item,Order date,Due,Qty,UoM,Status|1,A,AX-1,2026-01-01,2027-01-05,9,kg,Open"
    orders += "|2,B,AX-1,2026-01-02,2027-01-05,9,kg,Confirmed"
    assert not doubts(plan(parts, open_orders=orders, fill_rate=0.9, line="Line", vendor="vendor"))


def test_bought_and_made_parts_share_a_table(plan):
    parts = "Item,Type,demand,production_rate,setup_cost,vendor_holding_cost"
    parts += "|AX-1,M,10,900,5,1|BX-2,B,10,0,,|CX-3,M,1,,,"
    made = plan(
        parts, bought="Type=B", defaults={"shipment_cost": 1, "buyer_holding_cost": 1, "buyer_stock": 10}
    )
    assert set(made.runs.part) == set(made.load.name) == {"AX-1"} and sum(of(made, "shipped", "BX-2")) == 30
    assert "production_rate" in made.errors.reason[0]


def test_each_table_of_a_workbook_comes_from_its_own_sheet(plan, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    serial = (datetime.date(2027, 1, 12) - datetime.date(1904, 1, 1)).days
    sheets = {
        "Orders": [["Item", "Due date", "Qty"], ["AX-1", serial, 80]],
        "Forecast": [["Item", "2027-W01", "2027-W02"], ["AX-1", 150, 150]],
        "Items": [["Item", "Shelf"], ["AX-1", "F"]],
        "Stock": [["Item", "Qty"], ["AX-1", 7]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "all.xlsx")
    made = plan(path, forecast=path, open_orders=path, stock=path, periods=2)
    assert (of(made, "demand"), of(made, "open_orders"), of(made, "shipped")) == (
        [150, 150],
        [0, 80],
        [143, 70],
    )
    assert not doubts(made) and "customer_orders_sheet=" in doubts(plan(path, customer_orders=path))


def test_a_week_is_closed_in_full(plan):
    assert [day.day for day in plan(closed="2027-W02").closed] == [11, 12, 13, 14, 15]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("open_orders", "AX-1,2027-01-11,50"),
        ("customer_orders", "AX-1,2027-01-11,50|BX-2,2027-01-18,60|"),
        ("firm", "AX-1,2027-01-11,order,50|"),
        ("stock", "AX-1,50|BX-2,60|AX-1,5"),
    ],
)
def test_a_table_without_headers_loses_no_row(plan, table, text):
    with pytest.raises(lotship.InputError, match="values in row 1, with no headers above them"):
        plan(**{table: text})


def test_numbers_may_be_headers(plan):
    parts = "Item,demand,buyer_stock|100234,0,0"
    schedule = plan(parts, forecast="ds,100234|2027-01-04,5|2027-01-11,6", periods=2)
    assert of(schedule, "demand", "100234") == [5, 6]
    joined = plan("Item,buyer_stock|AX-1,0", join="Towar,2025,2026|AX-1,7,9", columns={"2026": "demand"})
    assert of(joined, "demand") == [9] * 4


def test_a_lead_time_past_the_last_period_is_warned_of(plan):
    parts = "Item,demand,buyer_stock,lead_time|AX-1,100,450,4|BX-2,100,450,3"
    assert "The lead time of 'AX-1' reaches past the last week" in doubts(plan(parts))
    assert "lead time" not in doubts(plan(parts, periods=5))


def test_a_lead_time_without_a_unit_is_offered_in_days(plan):
    assert "lead_time (days)" in doubts(plan("Item,demand,buyer_stock,AverageLeadTime|AX-1,100,450,17"))
    assert "(days)" not in doubts(plan("Item,demand,buyer_stock,Average lead time wks|AX-1,100,450,2"))


def test_parts_that_fail_for_one_reason_are_named_together(plan):
    with pytest.raises(
        lotship.InputError, match=r"planned.\nrows 2, 3 \(AX-1, BX-2\): it has neither[^\n]*$"
    ):
        plan("Item,buyer_stock|AX-1,0|BX-2,0")


@pytest.mark.parametrize("is_old", [False, True])
def test_ten_working_days_are_two_weeks_in_a_table_that_was_read_before(plan, tmp_path, is_old):
    (path := tmp_path / "read.csv").write_text("Item,demand,lead_time (working days)\nAX-1,5200,10")
    table = lotship.read_table(path, days_per_year=250, columns={"lead_time (working days)": "lead_time"})
    if is_old:
        stored = json.loads(table.attrs["lotship.reading"])
        table.attrs["lotship.reading"] = json.dumps(stored | {"uses": [use[:5] for use in stored["uses"]]})
    assert plan(table, time_unit=None, days_per_year=250).parts.lead_time.tolist() == [2]


@pytest.mark.parametrize(
    "options", [{}, {"days_per_year": 250}, {"working_days": "Mon-Sat", "period": "day"}]
)
def test_working_days_go_by_the_week_beside_other_units(plan, options):
    parts = "Item,demand,lead_time|AX-1,1,10 working days|BX-2,1,14 days"
    assert plan(parts, **options).parts.lead_time.tolist() == ([10, 12] if "period" in options else [2, 2])


def test_the_picture_has_the_orders_that_are_placed(plan):
    schedule = plan("Item,demand,buyer_stock|AX-1,0.4,0")
    (orders,) = lotship.plot_schedule(schedule, ax=Figure().subplots()).lines
    assert (len(schedule.shipments), len(orders.get_xdata())) == (4, 2)
    assert "optimal" not in str(schedule)  # it costs nothing, and nothing is short
