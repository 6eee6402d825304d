"""Tables out, as CSV, TSV, xlsx or Parquet. Text stays text."""

import datetime
import math
import os
import re
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..models.errors import InputError
from .files import format_of, replacing

FORMATS = (".csv", ".tsv", ".xlsx", ".parquet")
XLSX_ROWS = 1_048_575

_FORMULA = re.compile(r"[\t\r]|\s*(?![-+]?[\d.,]*$)[-+=@]|\s*=")


def check_format(path: str | os.PathLike[str], rows: int = 0) -> str:
    suffix = format_of(path, FORMATS)
    if suffix == ".xlsx" and rows > XLSX_ROWS:
        raise InputError(
            f"{rows:,} rows do not fit in a worksheet. Write CSV or Parquet, or use --best-only."
        )
    return suffix


def write_table(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write the whole file or nothing, in the format that its name says."""
    suffix = check_format(path, len(table))
    with replacing(path) as scratch:
        if suffix == ".xlsx":
            _write_workbook(table, scratch)
        elif suffix == ".parquet":
            _write_parquet(table, scratch)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                write_csv(table, file, "\t" if suffix == ".tsv" else ",")


def write_csv(table: pd.DataFrame, file: IO[str], delimiter: str = ",") -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.set_axis([_inert(name) for name in table.columns], axis=1)
    for place, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            column = table.iloc[:, place]
            if changes := {
                text: _inert(text) for text in column.dropna().unique() if _inert(text) is not text
            }:
                safe.isetitem(place, column.astype(object).map(lambda cell, to=changes: to.get(cell, cell)))
    safe.to_csv(file, sep=delimiter, index=False, lineterminator="\r\n")


def _inert(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    table = table.copy()
    table.attrs = {}
    for name in table.columns[table.dtypes == "object"]:
        if pd.api.types.infer_dtype(table[name]) in ("mixed", "mixed-integer"):  # a column has one type there
            table[name] = table[name].map(str, na_action="ignore")
    table.to_parquet(path, index=False)


def _write_workbook(table: pd.DataFrame, path: Path) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("lotship")
    sheet.freeze_panes = "A2"
    for place, name in enumerate(table.columns, 1):
        sheet.column_dimensions[get_column_letter(place)].width = (
            22 if name == "policy" else max(len(str(name)) + 2, 12)
        )

    def cell(value: Any) -> Any:
        if value is None or (
            isinstance(value, int | float) and abs(value) < (1e15 if isinstance(value, int) else math.inf)
        ):
            return value
        if isinstance(value, datetime.date | datetime.time) and getattr(value, "tzinfo", None) is None:
            return value
        # The format's own escape carries the control characters that XML cannot.
        text = WriteOnlyCell(
            sheet, ILLEGAL_CHARACTERS_RE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        )
        text.data_type = "s"
        return text

    sheet.append([cell(name) for name in table.columns])
    for row in table.to_numpy(dtype=object, na_value=None):
        sheet.append([cell(value) for value in row])
    book.save(path)
