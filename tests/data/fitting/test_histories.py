"""Demand from histories as firms keep them, and rates from inspections as they keep those."""

import itertools

import numpy as np
import pandas as pd
import pytest

import lotship

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
SERIES = [100, 120, 90, 110, 80, 100, 105, 95, 115, 85, 100, 100]
WEEKS = pd.date_range("2026-01-05", periods=52, freq="7D")
BY_WEEK = pytest.approx((5214.29, 84.32), abs=0.005)
BY_MONTH = pytest.approx((1200, 40.45), abs=0.005)


def history(*extra, dates=WEEKS[:12], part="BOLT"):
    rows = [*zip([part] * 12, dates.strftime("%Y-%m-%d"), SERIES, strict=True), *extra]
    return pd.DataFrame(rows, columns=["part", "date", "quantity"])


def figures(fit, row=0):
    return fit.demand[row], fit.demand_sd[row]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("NUT", "2025-01-06", 1), "row 12, .*since='2025-01-06'"),
        (("BOLT", "2062-01-09", 100), "row 12, .*until='2062-01-09'"),
        (("BOLT", "NA", 12), "row 12, .*'NA'"),
        (("BOLT", "2026-02-02", "lots"), "row 12, .*'lots'"),
        ((None, "2026-02-02", 5), "row 12, .*part is missing"),
    ],
)
def test_one_odd_row_is_left_out_and_named(row, words):
    with pytest.warns(lotship.LotshipWarning, match=words):
        fit = lotship.fit_demand(history(row))
    assert figures(fit) == BY_WEEK and fit.error.isna().all()


def test_many_bad_rows_are_an_error():
    fit = lotship.fit_demand(history(*[("BOLT", "soon", 1)] * 4))
    assert np.isnan(fit.demand[0]) and "4 of the part's 16" in fit.error[0] and fit.sales_left_out[0] == 4


def test_signs():
    returned = lotship.fit_demand(history(("BOLT", "2026-02-02", "(12)")))
    assert returned.demand[0] == pytest.approx(5162.14, abs=0.005) and "net of returns" in returned.note[0]
    issues = history().assign(quantity=[f"{count}-" for count in SERIES])
    assert figures(lotship.fit_demand(issues)) == BY_WEEK
    issues.loc[12] = "BOLT", "2026-02-02", "1000"
    with pytest.warns(lotship.LotshipWarning, match="receipts"):
        assert figures(lotship.fit_demand(issues)) == BY_WEEK


def test_totals_are_fitted_by_their_own_period():
    mid_month = pd.date_range("2026-01-01", periods=12, freq="MS") + pd.Timedelta(days=14)
    assert figures(lotship.fit_demand(history(dates=mid_month))) == BY_MONTH
    fortnights = lotship.fit_demand(history(dates=WEEKS[:24:2]))
    assert figures(fortnights) == pytest.approx((5214.29 / 2, 84.32 / 2**0.5), abs=0.005)
    without_year = pd.DataFrame([["BOLT", *SERIES]], columns=["Item", *mid_month.strftime("%b")])
    assert figures(lotship.fit_demand(without_year)) == BY_MONTH


def test_every_period_and_unit_of_time():
    days = pd.DataFrame({"date": pd.date_range("2024-01-01", "2025-12-31"), "quantity": 10})
    per_unit = {"year": 3650, "quarter": 912.5, "month": 3650 / 12, "week": 70, "day": 10}
    for period, unit in itertools.product(["day", "week", "month", "quarter"], per_unit):
        fit = lotship.fit_demand(days, period=period, time_unit=unit)
        assert fit.demand[0] == pytest.approx(per_unit[unit], rel=0.002)


def test_a_part_is_followed_over_its_life_but_a_slow_mover_over_all():
    slow = [("SLOW", WEEKS[week], 13) for week in (20, 24, 31, 39)]
    pair = [("PAIR", WEEKS[week], 26) for week in (50, 51)]
    fit = lotship.fit_demand(
        pd.concat([history(dates=WEEKS[40:], part="NEW"), history(*slow, *pair, part="GONE")])
    )
    assert figures(fit, 0) == BY_WEEK and "began" in fit.note[0] and fit.first_day[0] == "2026-10-12"
    assert figures(fit, 1) == BY_WEEK and "ended" in fit.note[1]
    assert list(fit.demand[2:]) == pytest.approx([365 / 7] * 2) and "before its first sale" in fit.note[3]


@pytest.mark.parametrize("share", [0.05, 0.2, 0.6])
@pytest.mark.slow
def test_steady_parts_are_seldom_taken_to_begin_or_end(share):
    sales = np.random.default_rng(3).random((1000, 52)) < share
    fit = lotship.fit_demand(pd.DataFrame(sales * 1, columns=WEEKS).rename_axis("part"))
    assert (fit.periods < 52).mean() < 0.005


def test_blanks_beside_written_zeros_are_no_record():
    table = pd.DataFrame([[0, 3, 0, None, None, None], [0, 0, 0, 0, 0, 6], [None] * 6], list("ABC"))
    fit = lotship.fit_demand(table.set_axis(pd.period_range("2026-01", periods=6, freq="M"), axis=1))
    assert list(fit.demand[:2]) == [12, 12] and "no quantity" in fit.note[2]


@pytest.mark.parametrize("blank", [None, "", "n/a"])
def test_a_sale_without_a_quantity_is_noted(blank):
    fit = lotship.fit_demand(history(("BOLT", "2026-02-02", blank)))
    assert "blank quantity" in fit.note[0] and figures(fit) == figures(lotship.fit_demand(history()))


def test_where_since_and_until():
    table = history(("BOLT", "2026-02-02", 900)).assign(Status=["Sent"] * 12 + ["Cancelled"])
    with pytest.warns(lotship.LotshipWarning, match="Status!=Cancelled"):
        assert "cancelled" in lotship.fit_demand(table).note[0]
    for where in (["status != cancelled"], "Status=Sent", ["Status=Sent", "Status=Open"]):
        assert figures(lotship.fit_demand(table, where=where)) == BY_WEEK
    fit = lotship.fit_demand(history(), since="2026-01-12", until="2026-01", time_unit="week")
    assert fit.demand[0] == pytest.approx(320 / 3)
    days = pd.DataFrame({"date": pd.bdate_range("2026-01-05", "2026-03-27"), "quantity": 7})
    assert figures(lotship.fit_demand(days, since="2026-01-14", until="2026-03-13")) == (5 * 365, 0)
    for options, words in [
        ({"where": "Status>=1"}, "COLUMN=VALUE"),
        ({"where": "State=Sent"}, "Unknown column"),
        ({"where": "Status=Snet"}, "Check where"),
        ({"since": "soon"}, "Give a date"),
        ({"since": "2027-01-01"}, "leave no row"),
    ]:
        with pytest.raises(lotship.InputError, match=words):
            lotship.fit_demand(table, **options)


def test_boxes_are_not_added_to_pieces():
    table = history().assign(UOM=["Box", "Nos"] * 6, **{"Stock Qty": SERIES})
    assert "'Box' and 'Nos'" in lotship.fit_demand(table).error[0]
    assert figures(lotship.fit_demand(table, columns={"Stock Qty": "quantity"})) == BY_WEEK
    assert figures(lotship.fit_demand(table.assign(UOM=["pcs", "EA"] * 6))) == BY_WEEK


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("Part,Received,Sample size,Rejected|A,2000,125,4|A,2000,125,6", 0.04),
        ("Part,Received,Sample size,Rejected,Returned|A,2000,125,4,30|A,125,,6,0", 0.04),
        ("Part,Received,Rejected,Returned|A,1000,60,60|A,1000,40,40", 0.05),
        ("Item Code,Accepted Quantity,Rejected Quantity|A,950,50|Total,950,50", 0.05),
        ("Part,Received,Rejected|A,1000,65|A,1000,", 0.0325),
        ('Part,Received,Rejected|A,"1,200",55|A,"2,800",115', 0.0425),
        ("Material;Geliefert;Ausschuss|A;1.200;55|A;2.800;115", 0.0425),
        ("Part,Received,Rejected|A,200.000,5.000|A,200.000,12.000", 0.0425),
        ("Part,Qty inspected,Defects|A,100,5|A,100,5|A,100,500", 0.05),
    ],
)
def test_inspections(tmp_path, text, rate):
    (tmp_path / "inspections.csv").write_text(text.replace("|", "\n"))
    assert list(lotship.fit_rates(tmp_path / "inspections.csv").defect_rate) == pytest.approx([rate])


def test_inspections_within_a_window():
    table = pd.DataFrame({"Date": WEEKS[:3], "Lot size": 100, "Rejected": [50, 2, 4], "Vendor": list("XXY")})
    fit = lotship.fit_rates(table, since=WEEKS[1], by="Vendor")
    assert dict(zip(fit.Vendor, fit.defect_rate, strict=True)) == {"X": 0.02, "Y": 0.04}
