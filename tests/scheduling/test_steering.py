"""Firm decisions, capacities, weights and working days, and what a schedule says of needs and shortages."""

import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from plants import schedule_gears

import lotship

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
plan = partial(schedule_gears, periods=10)


def table(*rows):
    """A table of texts, whose rows are numbered as in a file."""
    header, *cells = (row.split(",") for row in rows)
    return pd.DataFrame(cells, range(2, len(rows) + 1), header)


def firm(*rows):
    return table("part,date,action,quantity", *rows)


def days(column):
    return column.dt.strftime("%m-%d").fillna("").tolist()


def test_firm_rows_are_kept():
    made = plan(firm=firm("gear,2027-01-16,Make,250", "Gear,2027-W05,order,0"))
    assert (made.table.made[1], made.table.shipped[4], made.cost) == (250, 0, pytest.approx(1760))
    assert made.inputs.set_index("table").loc["firm", ["rows", "quantity"]].tolist() == [2, 250]
    short = plan(firm=firm("Gear,2027-02-01,ship,30"), periods=5)
    assert short.shortages.empty and short.table.shipped[4] == 30
    forbidden = plan({"buyer_stock": 0}, bought=True, firm=firm("Gear,2027-01-04,order,0")).shortages
    assert forbidden.cause[0] == "firm" and "row 2" in forbidden.reason[0]


@pytest.mark.parametrize(
    "row, options, words",
    [
        ("Gaer,2027-01-11,make,1", {}, "does not have 'Gaer'"),
        (",2027-01-11,make,1", {}, "no part"),
        ("Gear,soon,make,1", {}, "Give a date"),
        ("Gear,2026-12-31,make,1", {}, "before the start"),
        ("Gear,2027-06-01,make,1", {}, "raise periods"),
        ("Gear,2027-01-09,make,1", {"period": "day", "periods": 40}, "no working day"),
        ("Gear,2027-01-11,weld,1", {}, "Give make, ship or order"),
        ("Gear,2027-01-11,make,", {}, "empty"),
        ("Gear,2027-01-11,make,-1", {}, "0 or more"),
        ("Gear,2027-01-11,make,901", {}, "at most 900"),
        ("Gear,2027-01-11,make,1", {"bought": True}, "is bought"),
        ("Gear,2027-01-11,make,1", {"closed": "2027-W02"}, "does not work"),
        ("Gear,2027-01-11,ship,1", {"closed": "2027-W02"}, "closed"),
        ("Gear,2027-01-11,ship,70", {"pack_size": 50}, "Give 50 or 100"),
        ("Gear,2027-01-11,ship,70", {"limits": lotship.Limits(min_shipment_size=80)}, "least.*80"),
        ("Gear,2027-01-11,ship,901", {}, "only 900"),
        ("Gear,2027-01-11,make,5", {"limits": lotship.Limits(min_lot_size=80), "carry_over": False}, "lot"),
    ],
)
def test_a_firm_row_that_cannot_be_kept_is_named(row, options, words):
    with pytest.raises(lotship.InputError, match=f"^firm: In row 3, .*{words}"):
        plan(firm=firm("Gear,2027-02-22,ship,0", row), **options)


def test_firm_rows_that_clash_are_named_together():
    with pytest.raises(lotship.InputError, match="rows 2, 3 .* forbids"):
        plan(firm=firm("Gear,2027-01-11,make,0", "Gear,2027-01-12,make,5"))
    rows = firm("Gear,2027-01-11,make,500", "Cog,2027-01-12,make,500")
    with pytest.raises(lotship.InputError, match=r"row 2, .* beside row 3, .* 111\.1% of the line's time"):
        plan({"L": "A"}, {"part": "Cog", "L": "A"}, line="L", firm=rows)


@pytest.mark.parametrize(
    "capacity, options", [("20%", {}), ("0.2", {}), ("8 h", {"hours_per_year": 40 * 365 / 7})]
)
def test_a_capacity_is_a_rate_times_as_much(capacity, options):
    made = plan(lines=table("line,capacity", f"Gear,{capacity}"), **options)
    assert made.cost == pytest.approx(1286, abs=0.5) == plan({"production_rate": 180}).cost
    assert made.load.capacity.tolist() == pytest.approx([1] * 10)


def test_later_capacities_overrule_earlier_ones_day_by_day(tmp_path):
    text = "Work centre,Hours,From,Until|a,60,,|A,0 h,2027-01-11,2027-01-13|A,80,2027-W03,2027-W03"
    (lines := tmp_path / "lines.csv").write_text(text.replace("|", "\n"))
    rows = firm("Gear,2027-01-11,make,540")
    made = plan(
        {"L": "A"}, line="L", lines=lines, hours_per_year=40 * 365 / 7, closed="2027-01-18", firm=rows
    )
    assert made.load.capacity[:4].tolist() == pytest.approx([7.5, 3, 8, 7.5])
    assert days(made.runs.start)[0] == "01-14" and made.inputs.rows.iloc[-1] == 3


@pytest.mark.parametrize(
    "row, words",
    [
        ("B,100%,,", "'B'.* planned: 'Gear'"),
        ("Gear,48,,", "hours_per_year"),
        ("Gear,-5%,,", "such as 150%"),
        ("Gear,,,", "empty"),
        ("Gear,50%,soon,", "Give a date"),
        ("Gear,50%,2027-02-02,2027-02-01", "before it starts"),
        ("Gear,100%,2027-01-09,2027-01-09", "extra shift"),
    ],
)
def test_a_bad_capacity_is_named(row, words):
    with pytest.raises(lotship.InputError, match=f"^lines: In row 2, .*{words}"):
        plan(lines=table("line,capacity,from,to", row))


def test_a_capacity_may_be_for_a_line_that_where_leaves_out():
    made = plan(
        {"L": "A"}, {"part": "Cog", "L": "B"}, line="L", where="part=Gear", lines=table("L,capacity", "B,50%")
    )
    assert made.inputs.outcome.tolist()[-2:] == ["used", "where"] and made.load.capacity[0] == 5


@pytest.mark.slow
def test_weights_decide_who_is_short_and_the_line_says_what_it_lacks():
    """The line makes 900 a week of the 1,000 that are needed, so it lacks 100 in each of three weeks."""
    parts = [
        {"part": name, "demand": size, "buyer_stock": size} for name, size in (("Big", 800), ("Rare", 200))
    ]
    parts = [part | {"L": "A", "Margin": margin} for part, margin in zip(parts, (9, 1), strict=True)]
    options = {"line": "L", "periods": 4, "hours_per_year": 45 * 365 / 7}
    assert plan(*parts, **options).shortages.part.tolist() == ["Big"]
    made = plan(*parts, shortage_weight="Margin", **options)
    assert made.shortages[["part", "line", "cause"]].to_numpy().tolist() == [["Rare", "A", "line"]]
    (sentence,) = made.overloads
    assert "15 hours by 2027-01-22, the first of them by 2027-01-08, and so needs 12% more" in sentence
    assert plan(*parts, lines=table("line,capacity", "A,112%"), **options).shortages.empty


def test_working_days_set_the_week():
    made = plan({"lead_time": 1}, working_days="Sun-Thu", start="2027-01-01", period="day", periods=7)
    assert days(made.table.date) == ["01-03", "01-04", "01-05", "01-06", "01-07", "01-10", "01-11"]
    made = plan({"lead_time": 1, "buyer_stock": 0}, bought=True, working_days="monday to Sat", period="day")
    assert made.table.demand[5] == pytest.approx(100 / 6) and made.parts.lead_time[0] == 6
    assert plan(working_days="Mon-Sat", closed="2027-01-09").load.capacity[:2].tolist() == [5, 6]
    assert plan(working_days="Sun-Thu", start=None).start.weekday() == 6
    with pytest.raises(lotship.InputError, match="Mon-Sat"):
        plan(working_days="Mo-Xy")


ORDERS = table(
    "PO,Item,Due,Qty",
    *("P3,Gear,2027-01-25,200", "P1,Gear,2027-01-05,100", "P2,Gear,2027-01-20,100"),
    *("P5,Gear,2027-02-02,50", "P4,Gear,2027-02-01,500", "P6,Gear,2027-09-01,5"),
)


def test_open_orders_are_advised_on_and_cure_shortages():
    made = plan({"buyer_stock": 100, "lead_time": 4}, bought=True, open_orders=ORDERS, periods=6)
    assert made.orders.PO.tolist() == ORDERS.PO.tolist() and made.table.open_orders.sum() == 950
    assert days(made.orders.needed_by) == ["01-25", "01-11", "01-18", "", "02-08", ""]
    assert made.orders.advice.tolist() == ["keep", "push out", "keep", "not needed", "push out", "keep"]
    made = plan({"buyer_stock": 30, "lead_time": 4}, bought=True, open_orders=ORDERS, periods=6)
    assert made.orders.advice[[0, 2]].tolist() == ["pull in"] * 2
    assert "order P2 (100 due 2027-01-20) and order P3" in made.shortages.reason[0]
    assert made.shortages.reason[0].endswith("to 2027-01-11 would cure it.")


def test_runs_and_shipments_are_needed_when_the_stock_without_them_falls_short():
    made = plan({"safety_stock": 50, "vendor_stock": 120, "lead_time": 1}, pack_size=40, periods=14)
    left = 400 - 50 - 100 * np.arange(1, 15)
    for rows, stock in ((made.shipments, 0), (made.runs, 120)):
        before = stock + rows.quantity.cumsum() - rows.quantity
        assert rows.needed_by.tolist() == [made.table.date[(left + one < -1e-6).argmax()] for one in before]
    assert len(made.runs) > 1 and (made.shipments.arrives <= made.shipments.needed_by).all()


def test_a_shipment_that_closed_days_hold_up_arrives_as_it_does_by_the_day():
    part, closed = {"buyer_stock": 100, "vendor_stock": 500, "lead_time": "7 days"}, "2027-01-04/2027-01-07"
    weekly, daily = plan(part, closed=closed, periods=3), plan(part, closed=closed, period="day", periods=15)
    assert (
        weekly.shipments.arrives[0].date() == datetime.date(2027, 1, 15) == daily.shipments.arrives[0].date()
    )
    assert daily.shortages.quantity.tolist() == pytest.approx([80]) and "No part is short" not in str(weekly)
    assert weekly.warnings[-1].startswith("Gear is short by up to 80 until 2027-01-15")
    assert not plan(part | {"buyer_stock": 180}, closed=closed, periods=3).delays
