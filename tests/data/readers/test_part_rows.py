"""Which rows are parts, and numbers that lack their unit."""

import io
import warnings
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import lotship

FIELDS = "Demand,Production rate,Setup cost,Shipment cost,Vendor holding cost,Buyer holding cost"
COSTS = "3200,400,25,4,5"
RANDOM = {"defaults": {"demand_sd": 80}, "fill_rate": 0.98}


@pytest.fixture
def read(tmp_path):
    """The table in some lines of CSV, and its warnings. With `xlsx`, the lines are saved as a workbook."""

    def table_and_warnings(*lines, xlsx=False, **options):
        path = tmp_path / "parts.csv"
        path.write_text("\n".join(lines))
        if xlsx:
            path = path.with_suffix(".xlsx")
            cells = pd.read_csv(io.StringIO("\n".join(lines)), names=range(9))
            cells.to_excel(path, header=False, index=False)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = lotship.read_table(path, **options)
        return table, " ".join(str(warning.message) for warning in caught)

    return table_and_warnings


@pytest.mark.parametrize("name", ["Minty Total", "Total Minty", "Total", "SUM"])
def test_a_part_named_like_a_total_that_sums_nothing_is_kept(name, read):
    rows = [f"Minty,1000,{COSTS}", f"{name},700,3000,380,20,3,6", f"Polar,500,{COSTS}"]
    table, said = read(f"Part,{FIELDS}", *rows)
    assert list(table.Part) == ["Minty", name, "Polar"] and "row 3 is named like a total" in said


@pytest.mark.parametrize(
    "total",
    [
        "Bolts Total,,1500,6400,800,50,8,10",
        "Bolts Total,,1501,1,1,1,1,1",  # of figures that were rounded
        "Bolts Total,,2,1,800,1,1,1",  # only one column is a sum
        f"Bolts Total,,750,{COSTS}",  # means
        "Bolts Total,,2,,,,,",  # a count
        "Total,,1500,1,1,1,1,1",
    ],
)
def test_a_groups_total_is_left_out(total, read):
    before = [f"Pins,P1,70,{COSTS}", f"Pins Total,,70,{COSTS}"]
    bolts = [f"Bolts,B1,1000,{COSTS}", f"Bolts,B2,500,{COSTS}"]
    table, said = read(f"Group,Part,{FIELDS}", *before, *bolts, total, f"Nuts,N1,90,{COSTS}")
    assert list(table.Part) == ["P1", "B1", "B2", "N1"] and "rows 3, 6 are totals" in said


@pytest.mark.parametrize(
    ("cells", "is_total"),
    [
        ("1500,6400,800,50,8,10,Bolts Total", True),
        ("1500,,,,,,Total", True),
        (f"700,{COSTS},Total", False),
        (f"700,{COSTS},Bolts Total", False),
        (f"1500,{COSTS},Total Care", False),
    ],
)
def test_a_label_in_a_later_column_counts_only_if_the_numbers_agree(cells, is_total, read):
    rows = [f"North,1000,{COSTS},Bolts", f"North,500,{COSTS},Bolts", f"North,{cells}"]
    table, _ = read(f"Plant,{FIELDS},Group", *rows)
    assert len(table) == (2 if is_total else 3)


def test_the_total_of_a_long_group_is_found_among_parts_with_total_in_their_name(read):
    names = [f"Total Care {row}" if row % 100 == 50 else f"P{row}" for row in range(10_500)]
    rows = [f"{name},7,{COSTS}" for name in names]
    table, _ = read(f"Part,{FIELDS}", f"A,3,{COSTS}", "Subtotal,3", *rows, f"Total of plant 2,73500,{COSTS}")
    assert list(table.Part) == ["A", *names]


TEMPLATES = {
    "labelled": [
        "Import of items",
        f"Labels:,Item code,{FIELDS}",
        "Names:,item_code," + FIELDS.lower().replace(" ", "_"),
        "Needed:,Yes,No,No,No,No,No,No",
        "Length:,140,18,18,18,18,18,18",
        "Help:,,,,,,,",
        "Enter your items below,,,,,,,",
    ],
    "types": [f"Plant,Item code,{FIELDS}", "Text,Text" + ",Decimal" * 6, "Optional" + ",Required" * 7],
    "sentences": [f"Plant,Item code,{FIELDS}", ",,What the buyer needs,What the line makes,,,,"],
}


@pytest.mark.parametrize("xlsx", [False, True])
@pytest.mark.parametrize("template", TEMPLATES)
def test_rows_that_describe_the_columns_are_left_out(template, xlsx, read):
    table, said = read(*TEMPLATES[template], f",BOLT,1000,{COSTS}", f",NUT,500,{COSTS}", xlsx=xlsx)
    assert list(table["Item code"]) == ["BOLT", "NUT"] and list(table.demand) == [1000, 500]
    assert "the columns, so" in said


@pytest.mark.parametrize("cells", [",,,,,", "TBD,TBD,TBD,TBD,TBD,TBD", "ask the buyer,,,,,"])
def test_a_first_part_without_numbers_is_still_a_part(cells, read):
    table, _ = read(f"Part,{FIELDS}", f"PIN,{cells}", f"BOLT,1000,{COSTS}")
    assert list(table.Part) == ["PIN", "BOLT"]


def with_column(header, cells):
    return [f"Part,{FIELDS},{header}", *(f"P{row},1000,{COSTS},{cell}" for row, cell in enumerate(cells))]


@pytest.mark.parametrize("rates", [[0.3, 2.5, 4.1, 0], [0.05, 2.5, 4.1, 0], [0.3, 0.5, 0.08, 1.2, 0]])
def test_a_column_of_percentages_without_the_sign_plans_no_row_as_a_fraction(rates, read):
    table, _ = read(*with_column("Defect rate", rates))
    errors = lotship.solve_table(table, "equal").error
    assert all(": 'defect_rate (%)'}" in error for error in errors[:-1]) and pd.isna(errors.iloc[-1])
    cured = lotship.solve_table(table, "equal", columns={"defect_rate": "defect_rate (%)"})
    by_hand = lotship.solve_table(table.assign(defect_rate=table.defect_rate / 100), "equal")
    assert cured.error.isna().all() and list(cured.cost) == approx(list(by_hand.cost))


def test_one_slip_among_fractions_fails_only_its_row(read):
    table, _ = read(*with_column("Defect rate", [0.02, 0.04, 4]))
    with pytest.warns(lotship.LotshipWarning, match="read as fractions, but 4 is above 1"):
        assert list(lotship.solve_table(table, "equal").error.isna()) == [True, True, False]


def test_rates_that_are_said_to_be_fractions_are_planned(read):
    table, _ = read(*with_column("Scrap", [0.3, 2.5, 4.1]), columns={"Scrap": "defect_rate (fraction)"})
    assert list(lotship.solve_table(table, "equal").error.isna()) == [True, False, False]


@pytest.mark.parametrize(
    ("times", "unit", "are_planned"),
    [
        ([7], None, [False]),
        ([7, 1, 0], None, [False, False, True]),
        ([0.02, 0.04, 14], None, [True, True, False]),
        (["2 years", "7 days"], None, [True, True]),
        ([7], "week", [True]),
        ([14], "month", [False]),
    ],
)
def test_a_lead_time_of_over_a_year_needs_its_unit(times, unit, are_planned, read):
    table, _ = read(*with_column("Lead Time", times))
    with warnings.catch_warnings(action="ignore"):
        errors = lotship.solve_table(table, "equal", time_unit=unit, **RANDOM).error
    assert list(errors.isna()) == are_planned
    assert all("{'Lead Time': 'lead_time (days)'}" in error for error in errors.dropna())


@pytest.mark.filterwarnings("error")
def test_a_long_lead_time_keeps_its_unit_from_reading_to_solving(read):
    table, _ = read(*with_column("Wait", [18]), columns={"Wait": "lead_time (months)"})
    plans = lotship.solve_table(table, "equal", **RANDOM)
    assert plans.reorder_point[0] - plans.safety_stock[0] == approx(1500)


def test_a_lead_time_that_is_set_needs_its_unit_too(read):
    table, _ = read(*with_column("Note", ["a"]))
    with pytest.raises(lotship.InputError, match="lead_time is 7.*lead_time=14 days"):
        lotship.solve_table(table, defaults={"lead_time": 7})


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("Size Minimum", "min_lot_size"),
        ("Order qty min", "min_lot_size"),
        ("size_maximum", "max_lot_size"),
        ("Delivery qty max", "max_shipment_size"),
    ],
)
def test_a_limit_is_offered_with_its_words_in_either_order(header, field, run):
    Path("parts.csv").write_text("\n".join(with_column(header, [150])))
    assert f'"{header}={field}"' in " ".join(run("batch", "parts.csv")[2].split())


def test_the_doubt_about_an_old_workbook_reaches_columns_that_are_read_later():
    path = Path(__file__).with_name("parts.xls")
    header = lotship.read_table(path).columns[-1]
    assert header == "defect_rate"
    table = lotship.read_table(path).rename(columns={header: "Carrying"}).drop(columns="buyer_holding_cost")
    with pytest.warns(lotship.LotshipWarning, match="number formats.*'Carrying' shows as a percentage"):
        lotship.solve_table(table, "equal", columns={"Carrying": "buyer_holding_cost"})
