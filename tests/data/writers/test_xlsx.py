"""What Excel can hold, and how a sheet is laid out."""

import datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import python_calamine

import lotship
from lotship.data.writers.worksheet import PERCENT, Worksheet
from lotship.data.writers.xlsx import write_workbook


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def read_back(column, path):
    """The cells of a column, on which two readers must agree."""
    write_workbook([Worksheet("a", pd.DataFrame({"cell": column, "other": 1}))], path)
    cells = [cell.value for cell in openpyxl.load_workbook(path).active["A"][1:]]
    rows = python_calamine.load_workbook(path).get_sheet_by_index(0).to_python()[1:]
    assert [str(row[0]) for row in rows if isinstance(row[0], str) and row[0]] == [
        cell for cell in cells if isinstance(cell, str)
    ]
    return cells


@pytest.mark.parametrize("dtype", ["datetime64[s]", object])
def test_dates_that_excel_lacks_are_text(dtype, path):
    texts = ["1753-01-01", "1899-12-31 06:00:00", "1900-02-28", "1900-03-01", "9999-12-31"]
    dates = [datetime.datetime.fromisoformat(text) for text in texts]
    assert read_back(pd.Series(dates, dtype=dtype), path) == [*texts[:3], *dates[3:]]


def test_other_times(path):
    cells = [datetime.date(1, 1, 1), datetime.datetime.max, datetime.time(6, 30), datetime.timedelta(1.5)]
    others = [np.datetime64("2027-01-04"), np.timedelta64(2, "D"), pd.Timestamp("2027-01-04", tz="UTC")]
    assert read_back(pd.Series(cells + others, dtype=object), path) == [
        *("0001-01-01", "9999-12-31 23:59:59.999999", *cells[2:]),
        *(datetime.datetime(2027, 1, 4), datetime.timedelta(2), "2027-01-04 00:00:00+00:00"),
    ]


@pytest.mark.parametrize("dtype", [object, pd.ArrowDtype(pa.decimal128(22, 2))])
def test_decimals_are_numbers_unless_digits_would_be_lost(dtype, path):
    column = pd.Series([Decimal("22.50"), None, Decimal("12345678901234567.00")], dtype=dtype)
    assert read_back(column, path) == [22.5, None, "12345678901234567.00"]


def test_numbers_that_excel_lacks(path):
    assert read_back([-(2**63), 5], path) == [str(-(2**63)), 5]
    assert read_back(pd.Series([10**400, -np.inf], dtype=object), path) == [str(10**400), "-inf"]
    assert read_back(pd.arrays.ArrowExtensionArray(pa.array([np.nan, 1.5])), path) == [None, 1.5]


def test_a_texts_length_is_counted_as_excel_counts_it(path):
    fits = "😀" * 16_383 + "a"
    assert read_back([fits], path) == [fits]
    for table in (pd.DataFrame({"Remark": [fits + "a"]}), pd.DataFrame({fits + "a": [1]})):
        with pytest.raises(lotship.InputError, match="32,768 characters.*32,767.*Parquet"):
            write_workbook([Worksheet("a", table)], path)


def test_too_many_columns_or_rows(path):
    with pytest.raises(lotship.InputError, match="16,385 columns do not fit.*16,384"):
        write_workbook([Worksheet("a", pd.DataFrame(np.zeros((1, 16_385))))], path)
    with pytest.raises(lotship.InputError, match="1,048,575 rows do not fit.*1,048,574"):
        write_workbook([Worksheet("a", pd.DataFrame(np.zeros(2**20 - 1)), title="A title")], path)
    assert not path.exists()


def test_a_sheet_for_people(path):
    table = pd.DataFrame({"Due": [datetime.date(2027, 1, 4)], "Share of it all": 0.25, "Note": "word " * 30})
    layout = {"title": "=Title", "captions": ["A caption"], "wraps_headers": True, "is_active": True}
    formats, widths = {"Due": "dd mmm", "Share of it all": PERCENT}, {"Due": 9, "Note": 40}
    people = Worksheet("b", table, formats, widths=widths, wrapped=["Note"], **layout)
    write_workbook([Worksheet("a", table.head(0)), people, Worksheet("c", pd.DataFrame())], path)
    book = openpyxl.load_workbook(path)
    sheet = book.active
    assert sheet.title == "b" and [tab.sheet_view.tabSelected for tab in book] == [False, True, False]
    assert [cell.value for cell in sheet["A"]] == [
        "=Title",
        "A caption",
        "Due",
        datetime.datetime(2027, 1, 4),
    ]
    assert sheet["A1"].data_type == "s" and [cell.number_format for cell in sheet[4][:2]] == [
        "dd mmm",
        PERCENT,
    ]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("B4", "A3:C4", "$3:$3")
    assert [sheet.column_dimensions[letter].width for letter in "AC"] == [9, 40]
    assert sheet["B3"].alignment.wrap_text and sheet.row_dimensions[4].height == 5 * 15
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
