"""The commands that plan rows together."""

import json
from pathlib import Path

import pandas as pd
import pytest

PLANT = Path(__file__).parents[3] / "examples" / "plant.csv"


def test_a_bad_row_stops_only_its_group(run):
    more = (
        "=Bolt,South,500,2000,100,0,1,2,1,1\nBad,West,-5,2000,100,2,1,2,1,1\nFine,west,5,2000,100,2,1,2,1,1\n"
    )
    Path("parts.csv").write_text(PLANT.read_text() + more)
    flags = (
        "--truck-cost",
        120,
        "--intervals",
        "weekly, 14 days",
        "--start",
        "2027-01-04",
        "--plot",
        "rides.png",
    )
    status, output, messages = run(
        "share-trucks", "parts.csv", "--by", "Supplier", "-o", "plans.xlsx", *flags
    )
    assert status == 1 and "16894.74" in output and "West: row 7: demand is -5" in messages
    sheets = pd.read_excel("plans.xlsx", sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["lotship", "Groups", "Shipments", "Notes", "Orders"]
    assert Path("rides.png").exists()
    assert (
        list(sheets["lotship"].error.notna()) == [False] * 5 + [True] * 2
        and sheets["lotship"].Part[4] == "=Bolt"
    )
    dates = sheets["Shipments"].query("group == 'North'").ship_on.drop_duplicates()
    assert set(dates.diff().dropna().dt.days) == {14}
    assert run("share-trucks", "parts.csv", "--truck-cost", 120)[0] == 2


def test_budgets_kept_in_the_settings(run):
    flags = "--budget", "hours=30, per_lot=Set-up hours", "--policy", "equal", "--plot", "use.svg"
    assert run("share-budgets", PLANT, *flags, "--settings", "plant.toml")[0] == 0
    group = json.loads(run("share-budgets", PLANT, "--settings", "plant.toml", "--json")[1])["groups"][0]
    assert group["prices"] == {"hours": pytest.approx(143.48, abs=0.01)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["share-trucks"], "--truck-cost is missing"),
        (["share-trucks", "--truck-cost", "9", "--intervals", "7,14"], "which would be years"),
        (["share-trucks", "--truck-cost", "9", "--by", "Suplier"], "Did you mean 'Supplier'"),
        (["share-budgets", "--budget", "hours=30"], "Write NAME=LIMIT"),
        (["share-budgets", "--budget", "hours=30, per_run=1"], "Give any of per_lot"),
        (["share-lot"], "production_rate is 48000 in row 2 but 20000 in row 3"),
    ],
)
def test_errors(run, arguments, words):
    status, _, messages = run(*arguments, PLANT)
    assert status == 2 and words in messages
