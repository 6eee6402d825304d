"""Tables out, as CSV, TSV, xlsx or Parquet. Text stays text."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, NamedTuple

import pandas as pd
import pyarrow as pa

from ...models.errors import InputError, offer
from ..files import atomic_write, format_of
from ..parsing.formula_guard import guarded
from ..progress import progress_bar
from .arrow_text import ROWS_PER_WRITE, each_text, joined, lines_of, number_texts
from .worksheet import Worksheet
from .xlsx import XLSX_ROWS, write_workbook

FORMATS = (".csv", ".tsv", ".xlsx", ".parquet")


class Dialect(NamedTuple):
    """The marks with which a CSV file is written."""

    delimiter: str = ","
    decimal: str = "."
    byte_order_mark: str = ""

    @classmethod
    def for_excel(cls, delimiter: str | None, decimal: str | None) -> "Dialect":
        """Returns the dialect that opens in the Excel of someone whose own file had these marks.

        Excel recognises UTF-8 only by the byte-order mark.
        """
        decimal = decimal or ("," if delimiter == ";" else ".")
        return cls(";" if decimal == "," or delimiter == ";" else ",", decimal, "\ufeff")


PLAIN = Dialect()


def check_format(path: str | os.PathLike[str], rows: int = 0) -> str:
    """Returns the suffix of a table's file. Raises if the format is unknown or cannot hold so many rows."""
    suffix = format_of(path, FORMATS)
    if suffix == ".xlsx" and rows > XLSX_ROWS:
        cure = f"Write CSV or Parquet, or use {offer('best_only', True)}."
        raise InputError(f"{rows:,} rows do not fit in a worksheet. {cure}")
    return suffix


def write_table(table: pd.DataFrame, path: str | os.PathLike[str], dialect: Dialect = PLAIN) -> None:
    """Write the whole file or nothing, in the format that its name says."""
    suffix = check_format(path, len(table))
    if suffix == ".xlsx":
        return write_workbook([Worksheet("lotship", table)], path)
    with atomic_write(path) as scratch:
        if suffix == ".parquet":
            _write_parquet(table, scratch)
        else:
            with scratch.open("w", encoding="utf-8", newline="") as file:
                write_csv(table, file, dialect._replace(delimiter="\t") if suffix == ".tsv" else dialect)


def write_csv(table: pd.DataFrame, file: IO[str], dialect: Dialect = PLAIN) -> None:
    """Writes a table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    needs_quotes = re.compile(f'["\r\n{dialect.delimiter}]')

    def cell(value: Any) -> str:
        text = str(value)
        if isinstance(value, float):
            text = text.replace(".", dialect.decimal)
        elif isinstance(value, str):
            text = guarded(text)
        return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text

    def cells(column: pd.Series) -> pa.Array:
        if column.dtype.kind in "fiu":
            return number_texts(column, dialect.decimal).fill_null("")
        if column.dtype.kind == "M":  # pandas leaves off the time of day where none has one
            column = column.astype(str).where(column.notna())
        return each_text(column, cell).fill_null("")

    file.write(dialect.byte_order_mark + dialect.delimiter.join(map(cell, table.columns)) + "\r\n")
    with progress_bar("Writing", len(table)) as advance, ThreadPoolExecutor(2) as pool:  # Arrow frees the GIL
        for start in range(0, len(table), ROWS_PER_WRITE):
            rows = table.iloc[start : start + ROWS_PER_WRITE]
            line = joined(*pool.map(cells, [column for _, column in rows.items()]), between=dialect.delimiter)
            file.write(lines_of(joined(line, "\r\n")).decode())
            advance(len(rows))


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    table = table.copy()
    table.attrs = {}
    for name in table.columns[table.dtypes == "object"]:
        if pd.api.types.infer_dtype(table[name]) in ("mixed", "mixed-integer"):  # a column has one type there
            table[name] = table[name].map(str, na_action="ignore")
    table.to_parquet(path, index=False)
