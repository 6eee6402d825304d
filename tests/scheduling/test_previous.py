"""The previous schedule: how it is read, and what is said of the changes."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from test_steering import firm, plan

import lotship

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")
V3 = Path(__file__).parents[1] / "released" / "v3"
MRP = {"shipment_cost": 0, "buyer_holding_cost": 0, "buyer_stock": 100}


def test_changes_lead_from_the_previous_schedule_to_this_one():
    before = plan(MRP, MRP | {"part": "Cog"}, bought=True, pack_size=200, periods=7)
    rows = firm("Gear,2027-01-11,order,0", "Gear,2027-01-04,order,200", "Gear,2027-01-25,order,400")
    after = plan(
        MRP, MRP | {"part": "Pin"}, bought=True, pack_size=200, periods=5, previous=before, firm=rows
    )
    changes = after.changes.assign(
        date=after.changes.date.dt.day, previous_date=after.changes.previous_date.dt.day
    )
    assert changes.fillna(0).to_numpy().tolist() == [
        ["Gear", "order", 4, 200, 11, 200, "moved"],
        ["Pin", "order", 11, 200, 0, 0, "new"],
        ["Cog", "order", 0, 0, 11, 200, "dropped"],
        ["Gear", "order", 25, 400, 25, 200, "resized"],
        ["Pin", "order", 25, 200, 0, 0, "new"],
        ["Cog", "order", 0, 0, 25, 200, "dropped"],
    ]
    assert any("Dropped" in text and "'Cog'" in text for text in after.warnings)


def test_a_what_if_prints_its_cost_and_shortage_and_only_what_moved():
    before = plan({"buyer_stock": 100}, bought=True, periods=3)
    after = plan(
        {"buyer_stock": 100}, bought=True, periods=3, previous=before, closed="2027-01-04/2027-01-15"
    )
    text = " ".join(str(after).split())
    assert f"costs {before.cost - after.cost:.2f} (" in text and "less than the previous" in text
    assert "run out of stock go from 0 to 1" in text and "from 0 to 100" in text and "This week" not in text
    assert "Nothing has changed." in str(plan({"buyer_stock": 100}, bought=True, periods=3, previous=before))


@pytest.mark.slow
@pytest.mark.parametrize("output", ["s.xlsx", "s.csv --excel-csv", "s.parquet"])
def test_what_was_written_is_read_back_unchanged(run, output):
    Path("parts.csv").write_text(
        "Item;Site;Kind;demand;production_rate;setup_cost;shipment_cost;vendor_holding_cost;buyer_holding_cost\n"
        "007;North;make;33,3;900;30;20;0,4;0,5\n007;South;buy;10,5;;;9;;0,5\n=1+1;North;buy;0,4;;;9;;0,5\n"
    )
    command = "schedule parts.csv --by Site --bought Kind=buy --time-unit week --periods 8 --start 2027-01-04"
    assert run(*f"{command} -o {output}".split())[0] == 0
    previous = ["--previous", output.split()[0]]
    status, printed, messages = run(*command.split(), *previous, "-o", "again.xlsx")
    text = " ".join(printed.split())
    assert status == 0 and "Dropped" not in messages, messages
    assert "costs the same as" in text and "The shortage is the same. Nothing has changed." in text
    status, printed, messages = run(*command.split(), *previous, "--where", "Site=North", "-o", "less.xlsx")
    assert status == 0 and "'007 (South)'" in messages
    assert "South" in pd.read_excel("less.xlsx", "Changes", engine="calamine").to_numpy()
    assert run(*command.split(), *previous, "-o", previous[1])[0] == 2


@pytest.mark.parametrize("name", ["week.xlsx", "week.csv", "week.parquet", "schedule.pickle"])
def test_the_third_release_s_files_serve_as_previous(name, monkeypatch):
    source = pickle.loads((V3 / name).read_bytes()) if name.endswith("pickle") else V3 / name
    written = source.table if name.endswith("pickle") else pd.read_parquet(V3 / "week.parquet")
    plants, solve = [], lotship.scheduling.planning.solve_plant
    monkeypatch.setattr(
        "lotship.scheduling.planning.solve_plant", lambda *given: plants.append(given[0]) or solve(*given)
    )
    for start, skipped in (("2027-01-04", 0), ("2027-01-11", 1)):
        plan({"part": "43"}, {"part": "0042"}, previous=source, start=start, periods=6)
        for column in ("made", "shipped", "set_up"):
            old = (
                written.pivot(index="part", columns="date", values=column)
                .loc[["0043", "0042"]]
                .to_numpy(float)
            )
            assert getattr(plants[-1], f"previous_{column}")[:, : 5 - skipped] == pytest.approx(
                old[:, skipped:]
            )
        assert pd.isna(plants[-1].previous_made[:, 5 - skipped :]).all()


@pytest.mark.parametrize(
    "source, words",
    [
        (V3 / "week-shipments.csv", "no column 'date'.*main table"),
        (V3 / "results.json", "no schedule"),
        (7, "Give a Schedule"),
        (
            pd.DataFrame({"part": "A", "date": ["2027-01-04"], "made": "lots", "shipped": 0}),
            "row 0, made is 'lots'",
        ),
        (
            pd.DataFrame({"part": "A", "date": ["2027-01-04", "2027-01-05"], "made": 0, "shipped": 0}),
            "by the day",
        ),
    ],
)
def test_what_is_no_previous_schedule_is_refused(source, words):
    with pytest.raises(lotship.InputError, match=f"^previous: .*{words}"):
        plan(previous=source)
