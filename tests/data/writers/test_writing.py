import csv
import datetime

import openpyxl
import pandas as pd
import pytest
import python_calamine

import lotship
from lotship.data.writers import table as writing

TEXTS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "00123", "-5", 'two\nlines, "quoted"', "Größe"]
TABLE = pd.DataFrame({"=name": TEXTS, "cost": -1 / 3})


@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_formulas_stay_text_in_csv(suffix, delimiter, tmp_path):
    writing.write_table(TABLE, path := tmp_path / f"plans{suffix}")
    with path.open(encoding="utf-8", newline="") as file:
        names, costs = zip(*csv.reader(file, delimiter=delimiter), strict=True)
    assert list(names) == ["'=name", *("'" + text for text in TEXTS[:4]), *TEXTS[4:]]
    assert float(costs[1]) == -1 / 3


def test_formulas_stay_text_in_a_workbook(tmp_path):
    writing.write_table(TABLE, tmp_path / "plans.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plans.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(t, "s") for t in ["=name", *TEXTS]]
    assert sheet["B2"].value == pytest.approx(-1 / 3, rel=1e-15)


def test_parquet_keeps_text_and_takes_a_mixed_column(tmp_path):
    writing.write_table(TABLE.assign(mixed=[1, "a"] * 4), tmp_path / "plans.parquet")
    table = pd.read_parquet(tmp_path / "plans.parquet")
    assert list(table["=name"]) == TEXTS and list(table.mixed) == ["1", "a"] * 4


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(table, file, dialect):
        file.write("half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plans.csv").write_text("old")
    monkeypatch.setattr(writing, "write_csv", full_disk)
    with pytest.raises(lotship.InputError, match="No space left"):
        writing.write_table(TABLE, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_too_many_rows_for_a_worksheet(tmp_path):
    with pytest.raises(lotship.InputError, match="do not fit.*Parquet"):
        writing.write_table(pd.DataFrame({"n": range(2**20)}), tmp_path / "plans.xlsx")


def test_every_kind_of_cell_reads_back(tmp_path):
    moment = datetime.datetime(2027, 1, 4, 12, 30)
    table = pd.DataFrame(
        {
            "float": [2.0, 1e-300, None],
            "count": pd.array([1, None, -3], "Int64"),
            "flag": [True, False, True],
            "text": ["a & <b>", None, " two\r\nlines; _x0041_ \x01"],
            "mixed": [1.5, "x", moment],
        }
    )
    writing.write_table(table, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().decode() == table.to_csv(index=False, lineterminator="\r\n")
    writing.write_table(table, tmp_path / "a.xlsx")
    rows = python_calamine.load_workbook(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1:] == table.to_numpy(dtype=object, na_value="").tolist()
