"""Each form in which people save a table gives the same parts."""

import json
import zipfile

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import lotship
from lotship.data import files
from lotship.data.readers import delimited
from lotship.data.readers import excel as workbooks

FIELDS = [
    "demand",
    "production_rate",
    "setup_cost",
    "shipment_cost",
    "vendor_holding_cost",
    "buyer_holding_cost",
]
HEADER = ["part", *FIELDS, "defect_rate"]
ROWS = [
    ["00123", "12000", "40000", "1200.5", "120", "3.2", "4.5", "0.1"],
    ["Größe é", "3000", "7500", "650", "45", "6", "14", "0.025"],
]
EXPECTED = [[row[0], *map(float, row[1:])] for row in ROWS]
PART = lotship.Problem(**dict(zip(HEADER[1:], EXPECTED[0][1:], strict=True)))


def text(delimiter=",", header=HEADER, rows=ROWS, end="\n"):
    return "".join(delimiter.join(row) + end for row in [header, *rows])


def first_row(*cells):
    return [["00123", *cells], ROWS[1]]


@pytest.fixture
def save(tmp_path):
    def write(content, name="parts.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    def write(sheets, formats=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for cell, shown in dict(formats).items():
            sheet[cell].number_format = shown
        book.save(tmp_path / "parts.xlsx")
        return tmp_path / "parts.xlsx"

    return write


def assert_parts(table):
    assert list(table.columns[1:]) == HEADER[1:]
    assert table.to_numpy().tolist() == EXPECTED


COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]
FORMS = {
    "plain": text(),
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16 with tabs": text("\t").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "windows line ends": text(end="\r\n"),
    "old mac line ends": text(end="\r"),
    "semicolons": text(";"),
    "excel's sep line": "sep=;\n" + text(";"),
    "decimal commas": text(";", rows=COMMAS),
    "quoted decimal commas": text(rows=[[f'"{cell}"' for cell in row] for row in COMMAS]),
    "thousands and dollars": text(
        rows=first_row('"12,000"', '"40,000"', '"$1,200.50"', "$120", "$ 3.20", "4.5 USD", "10%")
    ),
    "points and euros": text(
        ";", rows=[["00123", "12.000", "40.000", "1.200,50 €", "120 €", "3,2", "4,5", "10 %"], COMMAS[1]]
    ),
    "spaces and apostrophes": text(
        ";", rows=first_row("12\u202f000", "40 000", "CHF 1'200.50", "120", "3.2", "4.5", "1e-1")
    ),
    "title rows": "Parts, spring\nMade by planning\n\n" + text(),
    "empty rows and columns": ",,,\n" + "".join(f",{line},,\n,,,,\n\n" for line in text().splitlines()),
    "any case and spacing": text(header=["part", *(f" {n.replace('_', ' ').title()} " for n in HEADER[1:])]),
    "camel case": text(header=["part", *(name.title().replace("_", "") for name in HEADER[1:])]),
    "units": text(header=["part", "Demand (units/year)", "PRODUCTION RATE [per year]", *HEADER[3:]]),
    "a row of units": text(rows=[["", "units/yr", "units/yr", "$", "$", "$/unit", "$/unit", ""], *ROWS]),
    "a row of signs": text(rows=[["", "-", "-", "$", "$", "$", "$", "-"], *ROWS]),
    "pasted from a web page": f"```csv\n{text()}```\n",
    "percent in the header": text(
        header=[*HEADER[:-1], "Defect rate (%)"], rows=[[*ROWS[0][:-1], "10"], [*ROWS[1][:-1], "2.5%"]]
    ),
    "symbols": text(header=["part", "D", "P", "Av", "F", "hv", "hb", "γ"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files(form, save):
    assert_parts(lotship.read_table(save(FORMS[form])))


def test_code_pages(save):
    with pytest.warns(lotship.LotshipWarning, match="Windows-1252.*encoding="):
        assert_parts(lotship.read_table(save(text().encode("cp1252"))))
    with pytest.warns(lotship.LotshipWarning, match="Windows-1252"):
        assert_parts(lotship.read_table(save(text().encode().replace("é".encode(), b"\xe9"))))
    polish = save(text().replace("Größe é", "Łożysko").encode("cp1250"))
    assert lotship.read_table(polish, encoding="cp1250").part[1] == "Łożysko"


def test_a_total_is_not_a_part(save):
    with pytest.warns(lotship.LotshipWarning, match="row 4 is a total"):
        assert_parts(lotship.read_table(save(text() + "Total,15000,47500,1850.5,165,9.2,18.5,0.125\n")))


def test_capital_p_is_not_small_p(save):
    table = lotship.read_table(save("D,p,P,Av,F,hv,hb\n1000,7,3200,400,25,4,5\n"))
    assert (table.production_rate[0], table.running_cost[0]) == (3200, 7)


@pytest.mark.parametrize("cell", ['"uniform(0, 0.2)"', "Uniform(0; 20%)", '"U(0;0,2)"'])
def test_uniform_rates(cell, save):
    table = lotship.read_table(save(text(rows=first_row(*ROWS[0][1:-1], cell))))
    assert list(table.defect_rate) == [lotship.Uniform(0, 0.2), 0.025]


@pytest.mark.parametrize(("cell", "decimal"), [("1,200", "."), ("1.200", ",")])
def test_an_ambiguous_number_names_the_option_that_settles_it(cell, decimal, save):
    path = save(text(";", FIELDS, [[cell, "3200", "400", "25", "4", "5"]]))
    with pytest.raises(lotship.InputError, match="row 2, 'demand'.*could be.*decimal='.'"):
        lotship.read_table(path)
    assert lotship.read_table(path, decimal=decimal).demand[0] == 1200
    assert lotship.read_table(path, decimal=cell[1]).demand[0] == 1.2


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("defect_rte", "Did you mean 'defect_rate'.*keep="),
        ("Demand", "both give demand"),
        ("order cost (k€)", "unit that lotship does not convert"),
    ],
)
def test_a_header_that_would_be_misread(last, message, save):
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_table(save(text(header=[*HEADER[:-1], last])))


def test_mixed_units_of_time(save):
    header = ["part", "demand (per week)", "production_rate (per year)", *HEADER[3:]]
    with pytest.raises(lotship.InputError, match="by the week.*by the year"):
        lotship.read_table(save(text(header=header)))


def test_a_kept_column_is_the_users_own(save):
    table = lotship.read_table(save(text(header=[*HEADER[:-1], "defect_rte"])), keep=["defect_rte"])
    assert list(lotship.solve_table(table, "equal").defect_rte) == ["0.1", "0.025"]


def test_a_row_with_too_many_cells_is_not_solved(save):
    table = lotship.read_table(save(text(rows=first_row("12,000", *ROWS[0][2:]))))
    errors = lotship.solve_table(table, "equal").error
    assert "row 2" in errors[0] and "9 cells" in errors[0] and pd.isna(errors[1])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "no header row"),
        (text() + '"open,1\n1,2\n', "a.csv", "quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 255)), "a.csv", "not text"),
        (b"\xd0\xcf\x11\xe0", "a.xls", "old or password"),
        (b"PK\x03\x04 cut short", "a.xlsx", "cannot be read as an xlsx"),
        (text(), "a.parquet", "cannot be read as Parquet"),
        ("demand = 1", "a.toml", "not a table"),
    ],
    ids=["empty", "quote", "picture", "xls", "damaged", "misnamed", "toml"],
)
def test_files_that_cannot_be_used(content, name, message, save):
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_table(save(content, name))


def test_size_limits(save, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(lotship.InputError, match="bytes; the limit is"):
        lotship.read_table(tmp_path / "huge.csv")
    monkeypatch.setattr(delimited, "MAX_ROWS", 500)
    with pytest.raises(lotship.InputError, match="rows; the limit is 500"):
        lotship.read_table(save(text(rows=ROWS * 500)))
    monkeypatch.setattr(workbooks, "MAX_BYTES", 500)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 1000)
    with pytest.raises(lotship.InputError, match="unpacked"):
        lotship.read_table(tmp_path / "packed.xlsx")


def test_a_workbook_with_notes_a_title_and_formatted_cells(workbook):
    header = [None, *HEADER[:-1], "Defect rate (%)"]
    rows = [["Parts"], [], header, [None, 123, *EXPECTED[0][1:]], [None, *ROWS[1][:-1], 2.5]]
    path = workbook({"Notes": [["Read me"]], "Parts": rows}, {"B4": "00000", "I4": "0%"})
    assert_parts(lotship.read_table(path))


def test_a_workbook_with_two_sheets_of_parts(workbook):
    path = workbook({"Old": [HEADER, EXPECTED[1]], "New": [HEADER, *EXPECTED]})
    with pytest.warns(lotship.LotshipWarning, match="sheet="):
        assert len(lotship.read_table(path)) == 1
    assert_parts(lotship.read_table(path, sheet="New"))


def test_a_formula_without_a_result_is_not_an_empty_cell(workbook):
    table = lotship.read_table(workbook({"Parts": [HEADER, [*EXPECTED[0][:-1], "=1/10"]]}))
    assert "formula with no saved result" in lotship.solve_table(table, "equal").error[0]


def test_parquet(tmp_path):
    pd.DataFrame(EXPECTED, columns=HEADER).set_index("part").to_parquet(tmp_path / "parts.parquet")
    assert_parts(lotship.read_table(tmp_path / "parts.parquet"))


PAIRS = list(zip(HEADER[1:], ROWS[0][1:], strict=True))
TOML = "".join(f"{name} = {value}\n" for name, value in PAIRS)
JSON = json.dumps({name: float(value) for name, value in PAIRS}, indent=1)
ONE_PART = {
    "plain.toml": TOML,
    "notepad.toml": TOML.replace("\n", "\r\n").encode("utf-16"),
    "sections.toml": "[vendor]\n" + TOML.replace("0.1", '"10%"').replace("1200.5", '"$1,200.50"'),
    "pasted.toml": "```toml\n" + TOML.replace(" ", "\xa0") + "```",
    "symbols.toml": TOML.replace("demand", "D").replace("production_rate", "P"),
    "plain.json": JSON,
    "marked.json": JSON.encode("utf-8-sig"),
    "edited.json": JSON.replace("0.1", '"10 %", // a guess').replace("setup_cost", "Setup cost"),
    "row.csv": text(header=HEADER[1:], rows=[ROWS[0][1:]]),
    "down.csv": text(header=["name", "value"], rows=PAIRS),
    "swapped.csv": text(header=["value", "name"], rows=[pair[::-1] for pair in PAIRS]),
    "down.tsv": "Spring\n\n" + "".join(f"{name}\t{value.replace('.', ',')}\tnote\n" for name, value in PAIRS),
}


@pytest.mark.parametrize("name", ONE_PART)
def test_one_problem(name, save):
    assert lotship.read_problem(save(ONE_PART[name], name)) == PART


def test_one_problem_from_a_workbook(workbook):
    rows = [["Part", "Disc"], *([name, float(value)] for name, value in PAIRS)]
    assert lotship.read_problem(workbook({"Sheet": rows})) == PART.replace(name="Disc")


def test_headers_name_the_unit_of_time(save):
    problem = lotship.read_problem(save(ONE_PART["row.csv"].replace("demand", "demand (units/week)")))
    assert problem.time_unit == "week" and problem.demand == approx(12000)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.toml", TOML.replace("0.1", "10%"), "not valid TOML.*defect_rate = 10%.*quotes"),
        ("a.toml", TOML.replace("demand", "demnad"), "Did you mean 'demand'"),
        ("a.toml", TOML + "D = 5", "more than once"),
        ("a.toml", TOML + "max_shipments = 5", "max_shipments.*Limits"),
        ("a.toml", TOML.replace("12000", '"12,000"'), "demand.*decimal='.'"),
        ("a.json", JSON.replace("setup_cost", "demand"), "given twice"),
        ("a.json", "[1, 2]", "one object"),
        ("a.csv", text(), "2 rows.*batch"),
        ("a.csv", ONE_PART["down.csv"].replace("12000", "12,000"), "demand has two values"),
    ],
    ids=range(9),
)
def test_a_problem_file_that_is_wrong(name, content, message, save):
    with pytest.raises(lotship.InputError, match=message):
        lotship.read_problem(save(content, name))
