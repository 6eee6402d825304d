"""A spreadsheet of parts as a DataFrame."""

import os
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from ...models.errors import InputError
from ...models.options import lists_options
from ..columns.normalize import normalize_columns
from ..columns.passthrough import name_column
from ..files import input_path, read_text
from ..options import ReadKeywords, ReadOptions
from ..parsing.dates import read_date
from .delimited import read_delimited
from .excel import read_workbook
from .find_table import table_from
from .parquet import read_parquet
from .sheet import ANY_SHEET, Sheet, SheetChoice, SheetScore, best_score, header_score


@lists_options
def read_table(path: str | os.PathLike[str], **options: Unpack[ReadKeywords]) -> pd.DataFrame:
    """Read a CSV, TSV or Parquet file, or a workbook (xlsx, xls, xlsb or ods), with a row a part.

    The fields' columns get the fields' names, and numbers in one set of units. A cell that is not a
    number stays as it is, for `solve_table` to report in its row. Other columns come through untouched.
    """
    reading = ReadOptions.of(options, ReadKeywords)
    raw = read_raw(path, reading)
    if not is_parquet(input_path(path)) and header_score(list(raw), reading.columns) < 1:
        _refuse_records(path, raw)
    table, _ = normalize_columns(raw, reading, keeps_numbers=True)
    return table


def _refuse_records(path: object, raw: pd.DataFrame) -> None:
    """Raises for a table that names no field, if it has dates and repeats its parts, as a history does."""
    names = name_column(raw)
    has_dates = any(read_date(cell).dates for row in raw.head(1).to_numpy() for cell in row)
    if has_dates and names is not None and raw[[names]].duplicated().any():
        raise InputError(
            f"{path} has dates and no field, so it holds records, and not a row for each part. Give its path "
            "to fit_demand or fit_rates, or to schedule as a forecast or as orders."
        )


def read_raw(
    path: str | os.PathLike[str], options: ReadOptions, choice: SheetChoice = ANY_SHEET
) -> pd.DataFrame:
    """Reads the table in a file with its headers and cells as they are written, for `normalize_columns`."""
    file = input_path(path)
    if file.suffix.lower() in (".toml", ".json"):
        cure = "Give CSV, a workbook or Parquet; for one part, use `lotship compare`."
        raise InputError(f"{file} is not a table. {cure}")
    if is_parquet(file):
        return read_parquet(file)
    return table_from(file, read_sheet(file, options, None, choice), options.columns, options.header_row)


def read_sheet(
    path: Path, options: ReadOptions, score: SheetScore | None = None, choice: SheetChoice = ANY_SHEET
) -> Sheet:
    """Reads a workbook or a text file. Its first bytes decide which it is, since its name often misleads.

    The `score` chooses among sheets and among delimiters. By default it looks for a table of parts.
    """
    score = score or partial(best_score, columns=options.columns)
    start = _first_bytes(path)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return read_workbook(path, start.startswith(b"PK"), options.sheet, score, choice)
    return read_delimited(path, read_text(path, options.encoding), score, options.delimiter)


def is_parquet(path: Path) -> bool:
    """Whether a file's name or its first bytes say that it is Parquet."""
    return path.suffix.lower() in (".parquet", ".pq") or _first_bytes(path, 5) == b"PAR1\x15"


def _first_bytes(path: Path, count: int = 4) -> bytes:
    if not path.is_file():  # a pipe can be read only once
        return b""
    with path.open("rb") as file:
        return file.read(count)
