"""Planners' own files: no unit, sign or merged cell is dropped unsaid."""

import io
import json
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import lotship

PLAIN = {
    "Part": "A1",
    "Demand": 12000,
    "Production rate": 40000,
    "Setup cost": 900,
    "Shipment cost": 120,
    "Vendor holding cost": 3.2,
    "Buyer holding cost": 4.5,
}
HEADER, ROW = ",".join(PLAIN), ",".join(map(str, PLAIN.values()))
COST = 9518.53
SHARES = {"Vendor holding cost": "18%", "Buyer holding cost": "20%"}


def part(changes, *without):
    return {name: value for name, value in (PLAIN | changes).items() if name not in without}


def save_workbook(rows, formats=(), merges=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    for cell, code in dict(formats).items():
        book.active[cell].number_format = code
    for cells in merges:
        book.active.merge_cells(cells)
    book.save("parts.xlsx")
    return Path("parts.xlsx")


@pytest.fixture
def batch(run):
    """The exit status, the costs and the messages, for a row, a list of rows, a text or a file."""

    def command(source, flags=""):
        path = source if isinstance(source, Path) else Path("parts.csv")
        if isinstance(source, str):
            path.write_text(source, encoding="utf-8")
        elif path is not source:
            pd.DataFrame(source if isinstance(source, list) else [source]).to_csv(path, index=False)
        status, output, messages = run(
            "batch", path, "--best-only", "--accounting=physical", "--json", *shlex.split(flags)
        )
        costs = [row["cost"] and round(row["cost"], 2) for row in json.loads(output or "[]")]
        return status, costs, " ".join(messages.split())

    return command


CONVERTED = {
    "holding in %": (part(SHARES | {"Unit cost": 22.5}), "", 9910.72),
    "holding set in %": (
        part({"Unit cost": 22.5}, *SHARES),
        "--set hv=18% --set buyer_holding_cost=20%",
        9910.72,
    ),
    "unit cost set": (part(SHARES), "--set unit_cost=22.5", 9910.72),
    "holding headers in pct": (
        part({"unit_cost": 22.5, "vendor_holding_cost_pct": 18, "buyer_holding_cost_pct": 20}, *SHARES),
        "",
        9910.72,
    ),
    "holding by the month": (
        part({"Unit cost": 22.5, "Vendor holding cost": "1.5%/month", "Buyer holding cost": "20% p.a."}),
        "",
        9910.72,
    ),
    "pct": (part({"Defect rate (pct)": 0.5}), "", 9522.69),
    "per mille": (part({"Defect rate": "5‰"}), "", 9522.69),
    "ppm in the header": (part({"Defect PPM": 40000}), "", 9550.87),
    "ppm in the cell": (part({"Defect rate": "40000 ppm"}), "", 9550.87),
    "pieces": (part({"Demand": "12,000 pcs"}), "", COST),
    "annual": (part({"Annual demand": 12000}, "Demand"), "", COST),
    "monthly": (part({"Demand (per month)": 1000}, "Demand"), "--time-unit year", COST),
    "days": (part({"Max cycle time (days)": 30}), "--time-unit year", 15102.60),
    "shifts": (
        part({"Production rate (per shift)": 160}, "Production rate"),
        "--hours-per-year 2000 --hours-per-shift 8",
        COST,
    ),
    "working days": (part({"Demand (per working day)": 48}, "Demand"), "--days-per-year 250", COST),
    "least lot": (part({"Min lot size": 5000}), "", 10195.16),
    "boxes": (part({"MOQ (boxes)": 250}), "--column 'MOQ=min_lot_size (20 units)'", 10195.16),
    "a rate of exchange": (
        part({"Setup cost (CNY)": 6000, "Shipment cost (USD)": 120}, "Setup cost", "Shipment cost"),
        "--column 'Setup cost=setup_cost (0.15 USD)'",
        COST,
    ),
}


@pytest.mark.parametrize("case", CONVERTED)
def test_what_is_certain_is_converted(case, batch):
    row, flags, cost = CONVERTED[case]
    status, costs, messages = batch(row, flags)
    assert (status, costs) == (0, [cost]) and "warning" not in messages


@pytest.mark.parametrize("case", [case for case in CONVERTED if not CONVERTED[case][1]])
def test_reading_a_table_and_then_solving_it_converts_once(case, tmp_path):
    pd.DataFrame([CONVERTED[case][0]]).to_csv(tmp_path / "parts.csv", index=False)
    plans = lotship.solve_table(lotship.read_table(tmp_path / "parts.csv"), "optimal", accounting="physical")
    assert plans.cost[0] == approx(CONVERTED[case][2], abs=0.005)


def test_a_fraction_under_a_header_in_percent_is_doubted(batch):
    messages = batch(part({"Unit cost": 9, "Buyer holding cost (%)": 0.2}, "Buyer holding cost"))[2]
    assert "at most 0.2% a year" in messages and "buyer_holding_cost (fraction)" in messages


STOPPED = {
    "no unit cost": (part(SHARES), "", ["18%", "unit_cost"]),
    "no unit cost for --set": (
        part({"Std cost": 9}, *SHARES),
        "--set hv=18% --set hb=20%",
        ['"Std cost=unit_cost"'],
    ),
    "shifts": (
        part({"Production rate (per shift)": 160}, "Production rate"),
        "",
        ["per shift", "--hours-per-shift"],
    ),
    "pallets": (part({"Max shipment size (pallets)": 26}), "", ["'Max shipment size (pallets)'", "48 units"]),
    "currencies": (
        part({"Vendor holding cost (CNY)": 23, "Buyer holding cost (USD)": 4.5}, *SHARES),
        "",
        ["CNY", "USD", "--column"],
    ),
    "currencies in cells": (part({"Setup cost": "€900", "Shipment cost": "£120"}), "", ["EUR", "GBP"]),
    "set-up time": (part({"Setup cost (hours)": 6}, "Setup cost"), "", ["hours", "85 money"]),
    "a share of nothing": (part({"Setup cost (%)": 6}, "Setup cost"), "", ["Setup cost (%)"]),
    "a missing field": (part({"Annual usage": 12000}, "Demand"), "", ['--column "Annual usage=demand"']),
    "a column that is not there": (PLAIN, "--column Usage=demand", ["Unknown column 'Usage'"]),
    "half a flag": (PLAIN, "--column Demand", ["HEADER=FIELD"]),
    "an unknown unit of time": (PLAIN, "--time-unit yaer", ["Did you mean 'year'"]),
    "html": ("<html><table><tr><td>Demand", "", ["is HTML"]),
}


@pytest.mark.parametrize("case", STOPPED)
def test_what_cannot_be_right_stops_with_the_cure(case, batch):
    row, flags, words = STOPPED[case]
    status, _, messages = batch(row, flags)
    assert status == 2 and [word for word in words if word not in messages] == []


TOTALS = [
    HEADER,
    ROW,
    ROW,
    "Subtotal A,24000,80000,1800,240,6.4,9",
    ROW,
    "Total,36000,1,1,1,1,1",
    "",
    "Printed by MRP",
]
RULE = "-" * 60
SAID = {
    "a table in days": (
        part({"Max cycle time (days)": 30}),
        1,
        ["whole table is read in days", "--time-unit year"],
    ),
    "a symbol": (part({"X": 50000}), 1, ["'X' was read as screening_rate", '--keep "X"']),
    "unused columns": (
        part({"Lot size": 2000, "MOQ": 5000, "Scrap %": 4, "Truck capacity": 900}),
        1,
        [
            '--today "Lot size"',
            '"MOQ=min_lot_size"',
            '"Scrap %=defect_rate"',
            '"Truck capacity=max_shipment_size"',
        ],
    ),
    "totals and a footer": ("\n".join(TOTALS), 3, ["rows 4, 6 are totals", "row 8 is a note"]),
    "ruled lines": (
        "\n".join([RULE, f"|{HEADER}|", f"|{RULE}|", f"|{ROW}|", RULE]).replace(",", " |"),
        1,
        [],
    ),
    "stray quotes": (
        f'{HEADER},Text\n{ROW},"Pipe 3\nB{ROW},Nut\nC{ROW},Hose 1/2"\n',
        1,
        ["rows 3 to 4", "'BA1'"],
    ),
    "a least lot of the user's own": (
        part({"min_lot_size": "ask Kim"}),
        1,
        ["looks like min_lot_size", "not used"],
    ),
}


@pytest.mark.parametrize("case", SAID)
def test_what_may_be_right_is_kept_and_said(case, batch):
    source, parts, words = SAID[case]
    status, costs, messages = batch(source)
    assert (status, costs) == (0, [COST] * parts) and [word for word in words if word not in messages] == []


def test_a_unit_in_one_cell_fails_only_its_row(batch):
    status, costs, messages = batch([part({"Max shipment size": size}) for size in ("9000", "26 pallets")])
    assert (status, costs) == (1, [COST, None]) and "row 3: max_shipment_size is in pallets" in messages


def test_number_formats_are_units(batch):
    shares = part({"Vendor holding cost": 0.18, "Buyer holding cost": 0.2, "Unit cost": 22.5})
    assert batch(save_workbook([shares, shares.values()], {"F2": "0%", "G2": "0%"}))[1] == [9910.72]
    defects = part({"Defect rate": 0.5})
    for code in ('0.0"%"', r"0.0\%"):
        assert batch(save_workbook([defects, defects.values()], {"H2": code}))[1] == [9522.69]
    status, _, messages = batch(save_workbook([PLAIN, PLAIN.values()], {"D2": "[$€-407]0", "E2": '"£"0'}))
    assert status == 2 and "EUR" in messages and "GBP" in messages


def test_merged_cells_hold_for_all_that_they_cover(batch):
    top = ["Part", "Demand", "Production rate", "Costs", None, None, None, "Defect rate"]
    rows = [top, [None] * 3 + list(PLAIN)[3:], [*PLAIN.values(), 0.04], PLAIN.values()]
    merges = ["A1:A2", "B1:B2", "C1:C2", "D1:G1", "H1:H2", "H3:H4"]
    assert batch(save_workbook(rows, merges=merges))[:2] == (0, [9550.87] * 2)


def test_a_formula_that_was_never_calculated_is_not_zero(batch):
    row = part({"Defect rate": "=4/100"})
    source = zipfile.ZipFile(io.BytesIO(save_workbook([row, row.values()]).read_bytes()))
    with zipfile.ZipFile("parts.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(
                name, source.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>")
            )
    assert openpyxl.load_workbook("parts.xlsx", data_only=True).active["H2"].value == 0
    status, _, messages = batch(Path("parts.xlsx"))
    assert status == 1 and "formula with no saved result" in messages


def test_opendocument_and_old_workbooks(batch):
    """Both were saved by LibreOffice. They hold two parts with 4% of defects, in one merged cell."""
    for name in ("parts.ods", "parts.xls"):
        assert batch(Path(__file__).with_name(name))[:2] == (0, [9550.87] * 2)


def test_opendocument_cells_that_state_no_type(batch):
    cell, space = (
        "<table:table-cell><text:p>{}</text:p></table:table-cell>",
        "urn:oasis:names:tc:opendocument:xmlns",
    )
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>"
        for row in (PLAIN, PLAIN.values())
    )
    spaces = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile("parts.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f'<office:body {spaces}><table:table table:name="a">{rows}</table:table></office:body>',
        )
    assert batch(Path("parts.ods"))[:2] == (0, [COST])


ERP = """\
Material,Annual usage,Line rate (pcs/h),Changeover,Freight per delivery,Std cost,Scrap (ppm),Lot size
000123,"12,000 pcs",20,900,120,22.50,40000,2000
"""
COLUMNS = {
    "Annual usage": "demand",
    "Line rate (pcs/h)": "production_rate",
    "Changeover": "setup_cost",
    "Freight per delivery": "shipment_cost",
    "Std cost": "unit_cost",
    "Scrap (ppm)": "defect_rate",
}
FLAGS = "--keep 'Lot size' --time-unit year --hours-per-year 2000 --set hv=18% --set hb=20% "
FLAGS += " ".join(f"--column '{header}={field}'" for header, field in COLUMNS.items())


def test_an_erp_export_and_its_settings(batch, run):
    status, costs, messages = batch(ERP, f"{FLAGS} --settings plant.toml")
    assert (status, costs) == (0, [9897.73]) and "Saved these flags" in messages
    assert "'Line rate (pcs/h)' as production_rate, in units per year (from per hour, x 2000)" in messages
    assert "9897.7" in run("batch", "parts.csv", "--settings", "plant.toml")[1]
    assert "9897.73" in run("compare", "parts.csv", "--settings", "plant.toml")[1]
    assert (
        batch(ERP, "--settings plant.toml --hours-per-year 4000")[1]
        == batch(ERP, f"{FLAGS} --hours-per-year 4000")[1]
    )
    assert batch(ERP, "--settings plant.toml --set hb=30%")[1][0] > 10000


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no settings file"),
        ("--best-only", "not valid TOML"),
        ("colum = []", "Did you mean 'column'"),
        ("set = 5", "a list"),
    ],
)
def test_settings_that_are_wrong(content, words, run):
    if content:
        Path("plant.toml").write_text(content)
    status, _, messages = run("compare", "--example", "errors", "--settings", "plant.toml")
    assert status == 2 and words in messages


def test_an_erp_export_from_python(tmp_path):
    (path := tmp_path / "erp.csv").write_text(ERP)
    reading = {"columns": COLUMNS, "time_unit": "year", "hours_per_year": 2000}
    options = {"defaults": {"hv": "18%", "hb": "20%"}, "accounting": "physical", "best_only": True}
    read = lotship.read_table(path, **reading)
    for table, more in ((read, {}), (read, reading), (pd.read_csv(path, dtype=str), reading)):
        plans = lotship.solve_table(table, **options, **more)
        assert plans.cost[0] == approx(9897.73, abs=0.005) and plans.Material[0] == "000123"


def test_the_unit_of_time_changes_no_plan(tmp_path):
    row = part(SHARES | {"Demand": "1000/month", "Production rate": "40000/year", "Unit cost": 22.5})
    yearly, weekly = (lotship.solve_table(pd.DataFrame([row]), time_unit=unit) for unit in ("year", "week"))
    assert list(weekly.lot_size) == approx(list(yearly.lot_size))
    assert list(weekly.cost * 365 / 7) == approx(list(yearly.cost))
