"""The job of `lotship fit`, and the way from its estimates to a plan."""

import pandas as pd
import pytest

import lotship
from lotship.data.options import RecordOptions
from lotship.data.writers.table import PLAIN, Dialect, write_table
from lotship.jobs.fit import run_fit

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
WEEKS = pd.date_range("2026-01-05", periods=12, freq="7D")
YEAR = 365 / 7


def sales(weekly, **columns):
    rows = [(day, name, count) for day in WEEKS for name, count in weekly.items()]
    return pd.DataFrame(rows, columns=["Date", "Item", "Qty"]).assign(**columns)


def items(names, **columns):
    costs = {"setup_cost": 400, "shipment_cost": 25, "vendor_holding_cost": 4, "buyer_holding_cost": 5}
    return pd.DataFrame({"Part": names, **columns, "demand": 77, "production_rate": 20000, **costs})


def plans(table, fitted, **options):
    return lotship.solve_table(table, "equal", fitted=fitted, **options)


def test_the_job_says_how_it_read_and_each_note_once(tmp_path):
    table = sales({"A": 1, "B": 2, "C": 3}, Name=["Acme", "Zenit"] * 18, Status=["Sent", "Open"] * 18)
    table[:18].to_csv(tmp_path / "sales.csv", index=False)
    fitted = run_fit([str(tmp_path / "sales.csv")], RecordOptions())
    said = "\n".join(message for message in fitted.messages.all)
    assert "'Date' as date, 'Item' as part, 'Qty' as quantity" in said and '--by "Name"' in said
    assert "'Status' is not used" in fitted.messages.warnings[0]
    assert fitted.text.count("Too little") == 1 and "A, B, C: Too little" in fitted.text


def test_unknown_headers_are_listed_and_offered(tmp_path):
    (tmp_path / "sales.csv").write_text(
        "No,Pieces,Booked,Kind\n0,100,2026-01-05,Item\n1,120,2026-01-12,Item\n"
    )
    with pytest.raises(lotship.InputError, match=r"Booked=date.* 'No', 'Pieces', 'Booked', 'Kind'"):
        run_fit([str(tmp_path / "sales.csv")], RecordOptions())


@pytest.mark.parametrize(
    ("suffix", "dialect"),
    [
        *((suffix, PLAIN) for suffix in ("csv", "tsv", "xlsx", "parquet")),
        ("csv", Dialect.for_excel(";", ",")),
    ],
)
def test_every_file_reads_back_the_same_names(tmp_path, suffix, dialect):
    names = [
        "-08 HOSE",
        "=1+1",
        "'=2",
        "'x",
        "@home",
        "+4",
        "00123",
        "1.10",
        "1,5",
        "1e3",
        "NA",
        "#7",
        'a"; b',
    ]
    fit = lotship.fit_demand(sales({name: count for count, name in enumerate(names, 1)}))
    write_table(fit, tmp_path / f"fit.{suffix}", dialect)
    write_table(items(names), tmp_path / f"items.{suffix}", dialect)
    planned = plans(lotship.read_table(tmp_path / f"items.{suffix}"), tmp_path / f"fit.{suffix}")
    assert list(planned.Part) == names
    assert list(planned.demand_used / YEAR) == pytest.approx(range(1, len(names) + 1))


def test_two_parts_of_a_table_never_share_an_estimate():
    table, both = items(["0123", "123"]), sales({"0123": 1, "123": 2})
    merged = lotship.fit_demand(both)
    assert list(merged.demand) == pytest.approx([3 * YEAR]) and "several ways" in merged.note[0]
    assert plans(table, merged).error.str.contains("match the same fitted part").all()
    assert list(plans(table, lotship.fit_demand(both, by="Item")).demand_used) == pytest.approx(
        [YEAR, 2 * YEAR]
    )
    one = plans(table, lotship.fit_demand(sales({"123": 2})))
    assert list(one.demand_used) == pytest.approx([77, 2 * YEAR]) and "Nothing was fitted" in one.fit_note[0]


def test_each_buyer_gets_its_own_demand(run):
    history = pd.concat([sales({"BOLT": 10}, Name="Acme"), sales({"bolt": 30}, Name="Zenit")])
    table = items(["BOLT"] * 2, Buyer=["ZENIT", "Acme"])
    assert plans(table, lotship.fit_demand(history)).error.str.contains("by=").all()
    history.to_csv("sales.csv", index=False)
    table.to_csv("items.csv", index=False)
    pd.DataFrame({"Part": ["Bolt"], "Received": 100, "Rejected": 4}).to_csv("checks.csv", index=False)
    assert run("fit", "checks.csv", "sales.csv", "--by", "Name", "-o", "fit.csv")[0] == 0
    assert run("share-lot", "items.csv", "--by", "Part", "--fitted", "fit.csv", "-o", "plans.csv")[0] == 0
    planned = pd.read_csv("plans.csv")
    assert list(planned.demand_used) == pytest.approx([30 * YEAR, 10 * YEAR])
    assert list(planned.defect_rate_used) == [0.04] * 2 and "1 delivery" in planned.fit_note[1]
    with pytest.raises(lotship.InputError, match="by 'Name'"):
        plans(items(["BOLT"]), "fit.csv")


def test_a_plan_shows_the_mean_of_a_rate_and_keeps_a_column_of_the_same_name():
    rates = lotship.fit_rates(pd.DataFrame({"part": "A", "received": 1000, "rejected": [10, 90, 20, 80]}))
    table = items(["A", "B"], fit_note="mine", defect_rate=[0.5, "uniform(0, 0.2)"], false_accept_rate=0.1)
    planned = plans(table, rates)
    assert list(planned.defect_rate_used) == pytest.approx([0.05, 0.1], rel=1e-5)
    assert list(planned.fit_note_input) == ["mine"] * 2
    assert "false_reject_rate" in planned.fit_note[0] and "false_accept_rate" not in planned.fit_note[0]


@pytest.mark.parametrize("choice", [[], ["--part", "A"]])
def test_a_report_shows_the_demand_used_and_the_fit_s_note(run, tmp_path, choice):
    sales({"A": 70, "B": 140})[:12].to_csv("sales.csv", index=False)
    items(["A", "B"]).to_csv("parts.csv", index=False)
    assert run("fit", "sales.csv", "-o", "fitted.csv")[0] == 0
    assert (
        run("report", "parts.csv", "--fitted", "fitted.csv", "--policy", "equal", "-o", "r.html", *choice)[0]
        == 0
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Too little data to be sure" in page and "3,650" in page


def test_a_fitted_day_is_a_calendar_day():
    fit = lotship.fit_demand(sales({"A": 70}), time_unit="day")
    assert plans(items(["A"]), fit, days_per_year=250).demand_used[0] == pytest.approx(3650)


def test_where_on_a_table_of_parts(run):
    items(["A", "007", "C"], Status=["Old", "Live", "Live"]).to_csv("items.csv", index=False)
    flags = "--policy", "equal", "-o", "plans.csv", "--settings", "plant.toml"
    for where in (["--where", "Status!=old"], []):
        assert run("batch", "items.csv", *flags, *where)[0] == 0
        assert list(pd.read_csv("plans.csv").source_row) == [3, 4]
    table = lotship.read_table("items.csv", where="Status=Live")
    assert list(plans(table, None, where=["Part=7"]).source_row) == [3]
    assert "007" in lotship.report(table, policies="equal", part="7", where="Part!=C")
    with pytest.raises(lotship.InputError, match="leaves no row"):
        plans(table, None, where="Status=Old")
