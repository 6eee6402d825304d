"""Rates and demand from records."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from records import RATES, coverage, inspections, sales

import lotship

WEEKLY = [20, 0, 35, 10, 25, 30, 0, 40]
MONDAYS = pd.date_range("2026-01-05", periods=8, freq="7D")
EXAMPLES = Path(__file__).parents[3] / "examples"


def test_rates_from_counts():
    counts = {"received": [10_000], "rejected": [1400], "false_rejects": [450], "returned": [50]}
    fit = lotship.fit_rates(pd.DataFrame(counts)).iloc[0]
    assert dict(fit[list(RATES)]) == pytest.approx(RATES) and "only 1 delivery" in fit.note
    fit = lotship.fit_rates(pd.DataFrame(counts).drop(columns="returned")).iloc[0]
    assert fit.equals(lotship.fit_rates(pd.DataFrame(counts).assign(returned="")).iloc[0])
    assert fit.defect_rate == 0.095 and fit.assumed_zero == "false_accept_rate" and "returned" in fit.note


@pytest.mark.parametrize("shapes", [None, (4, 36)])
def test_rates_are_recovered_and_covered(shapes):
    fit = lotship.fit_rates(inspections(np.random.default_rng(1), 800, 30, shapes))
    assert dict(fit[list(RATES)].mean()) == pytest.approx(RATES, rel=0.02)
    assert all(0.925 < share < 0.98 for share in coverage(fit, RATES).values())
    spread = np.mean(
        [one.var() if isinstance(one, lotship.Beta) else 0 for one in fit.defect_rate_distribution]
    )
    assert spread == pytest.approx(lotship.Beta(*shapes).var() if shapes else 0, abs=1e-4)


@pytest.mark.parametrize("variation", [0.2, 1.2])
@pytest.mark.slow
def test_demand_is_recovered_and_covered(variation):
    history, truth = sales(np.random.default_rng(2), 800, 52, variation)
    fit = lotship.fit_demand(history)
    assert dict(fit[list(truth)].mean()) == pytest.approx(truth, rel=0.03)
    assert all(0.925 < share < 0.98 for share in coverage(fit, truth).values())


def test_counts_that_cannot_be_true():
    rows = [
        ("a", 10, 11, 0, 0),
        ("b", 10, 2, 3, 0),
        ("c", 10, 2, 0, 9),
        ("d", -1, 0, 0, 0),
        ("e", 9.5, 0, 0, 0),
    ]
    rows += [
        ("f", None, 1, 0, 0),
        ("g", "many", 0, 0, 0),
        (None, 5, 0, 0, 0),
        ("i", 0, 0, 0, 0),
        ("j", 9, 1, None, 0),
    ]
    records = pd.DataFrame(rows, columns=["part", "received", "rejected", "false_rejects", "returned"])
    with pytest.warns(lotship.LotshipWarning, match="Left out row 7.* the part is missing"):
        fit = lotship.fit_rates(records)
    words = ["rejected is 11", "false_rejects is 3", "returned is 9", "is -1", "is 9.5", "is empty", "'many'"]
    for row, said in enumerate(words):
        assert fit.error[row].startswith(f"row {row}: ") and said in fit.error[row]
    assert fit.error[7].startswith("row 8: ") and "0 throughout" in fit.error[7]
    assert list(fit.defect_rate.notna()) == [False] * 8 + [True]


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y", "%a, %B %d, %Y", "%Y%m%d", "%G-W%V", "%d-%b-%y 08:30"],
)
def test_dates_as_people_write_them(form, tmp_path):
    history = pd.DataFrame({"Day": MONDAYS.strftime(form), "Sold": WEEKLY}).query("Sold > 0")
    history.to_csv(tmp_path / "sales.csv", index=False, sep=";")
    fit = lotship.fit_demand(tmp_path / "sales.csv", columns={"Day": "date", "Sold": "quantity"})
    assert (fit.demand[0], fit.demand_sd[0]) == pytest.approx((1042.86, 110.86), abs=0.005)
    assert "Too little data" in fit.note[0]


def test_dates_that_could_be_either_way_round():
    history = pd.DataFrame({"date": ["02/03/2026", "09/03/2026"], "quantity": [7, 7]})
    with pytest.raises(lotship.InputError, match="'02/03/2026' could have the day or the month first"):
        lotship.fit_demand(history)
    assert [lotship.fit_demand(history, date_order=order).periods[0] for order in ("dmy", "mdy")] == [2, 31]
    with pytest.raises(lotship.InputError, match="has the day first, but"):
        lotship.fit_demand(history.assign(date=["13/03/2026", "03/14/2026"]))
    assert (
        "row 1: 'date' is '31.2.26'"
        in lotship.fit_demand(history.assign(date=["13.2.26", "31.2.26"])).error[0]
    )


def test_periods():
    months = pd.DataFrame(
        {"date": [datetime.date(2026, month, 1) for month in range(1, 9)], "quantity": WEEKLY}
    )
    assert lotship.fit_demand(months).demand[0] == 240
    with pytest.warns(lotship.LotshipWarning, match="overstates demand_sd"):
        assert lotship.fit_demand(months, period="week").periods[0] == 31
    assert lotship.fit_demand(months, period="month").demand[0] == 240
    assert lotship.fit_demand(months, period="month", time_unit="month").demand[0] == 20
    days = pd.DataFrame({"date": pd.bdate_range("2026-01-08", "2026-03-10"), "quantity": 7})
    with pytest.warns(lotship.LotshipWarning, match="only part of its"):
        fit = lotship.fit_demand(days)
    assert (fit.demand[0], fit.demand_sd[0], fit.periods[0]) == pytest.approx((5 * 365, 0, 8))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.slow
def test_the_command_joins_an_item_list(run, suffix):
    records = EXAMPLES / "inspections.csv", EXAMPLES / "sales.csv"
    assert run("fit", *records, "--column", "Units sold=quantity", "-o", f"fit.{suffix}")[0] == 0
    flags = "--fitted", f"fit.{suffix}", "--fill-rate", "99%", "--policy", "equal", "-o", "plans.csv"
    assert run("batch", EXAMPLES / "parts.csv", *flags)[0] == 0
    rates = lotship.fit_rates(records[0]).iloc[0]
    demand = lotship.fit_demand(records[1], columns={"Units sold": "quantity"}).iloc[0]
    problem = lotship.Problem(
        **dict(demand[["demand", "demand_sd"]]),
        **{name: rates[f"{name}_distribution"] for name in RATES},
        production_rate=40000,
        setup_cost=900,
        shipment_cost=120,
        vendor_holding_cost=3.2,
        buyer_holding_cost=4.5,
    )
    assert isinstance(problem.defect_rate, lotship.Beta)
    assert pd.read_csv("plans.csv").cost[0] == pytest.approx(
        lotship.solve(problem, "equal", fill_rate=0.99).cost
    )


def test_a_join_converts_time_and_keeps_what_was_not_fitted():
    part = lotship.example("perfect").replace(false_accept_rate=0.5, time_unit="month")
    table = pd.DataFrame([part.to_dict() | {"name": name} for name in ("007", "other", "bad")])
    records = pd.DataFrame({"part": [7, "BAD"], "received": 100, "rejected": [10, 101]})
    history = pd.DataFrame({"part": 7, "date": MONDAYS, "quantity": WEEKLY})
    with pytest.warns(lotship.LotshipWarning, match="Nothing was fitted for .*'other'"):
        plans = lotship.solve_table(
            table, "equal", fitted=[lotship.fit_rates(records), lotship.fit_demand(history)]
        )
    fitted = part.replace(demand=20 * 365 / 7 / 12, defect_rate=0.1)
    assert list(plans.cost[:2]) == pytest.approx([lotship.solve(one, "equal").cost for one in (fitted, part)])
    assert "could not be fitted: row 1: rejected is 101" in plans.error[2]


def test_a_beta_in_a_file_with_decimal_commas(tmp_path):
    text = "D;P;Av;F;hv;hb;Defect rate (%)\n1.000;3.200;400;25,5;4;5;beta(4.596, 125.976)\n"
    (tmp_path / "part.csv").write_text(text)
    assert lotship.read_problem(tmp_path / "part.csv").defect_rate == lotship.Beta(4.596, 125.976)
