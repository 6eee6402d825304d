"""A CSV, TSV or xlsx file as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..models.errors import InputError, LotshipWarning, unknown
from ..models.fields import FIELDS
from .files import MAX_BYTES, MAX_ROWS, check_size, read_text
from .headers import field_named
from .parsing import Unreadable

SEARCHED_ROWS = 100
"""The header must be within so many rows of the top."""


class Percentage(float):
    """A number that the spreadsheet shows as a percentage, and so already holds as a fraction."""


class Padded(int):
    """A number that the spreadsheet shows with leading zeros, as part numbers often are."""

    shown: str


@dataclass
class Sheet:
    rows: list[Sequence[Any]]
    delimiter: str | None = None


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def count_fields(cells: Sequence[Any]) -> int:
    return len(
        {field_named(cell) for cell in cells if isinstance(cell, str) and len(cell) < 200} & FIELDS.keys()
    )


def _score(rows: Sequence[Sequence[Any]]) -> int:
    """The most fields named across one row, or down the first cells of rows that have a second."""
    top = [[cell for cell in row[:500] if not is_blank(cell)] for row in rows[:SEARCHED_ROWS]]
    return max([0, *map(count_fields, top), count_fields([row[0] for row in top if len(row) > 1])])


def read_sheet(path: Path, encoding: str | None, sheet: str | None) -> Sheet:
    start = b""
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            start = file.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(
            f"{path} is an old or password-protected Excel file. Save it as a plain xlsx or CSV."
        )
    if start == b"PK\x03\x04":
        return Sheet(_read_workbook(path, sheet))
    return _read_delimited(path, read_text(path, encoding))


def _read_delimited(path: Path, text: str) -> Sheet:
    check_size(path, max(text.count("\n"), text.count("\r")) - SEARCHED_ROWS, MAX_ROWS, "rows")

    def records(source: str, delimiter: str) -> Any:
        padded = re.search(rf'{re.escape(delimiter)} +"', source[:100_000]) is not None
        return csv.reader(io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=padded)

    rows: list[Sequence[Any]] = []
    try:
        top = "".join(text[:100_000].splitlines(keepends=True)[:SEARCHED_ROWS])
        delimiter = max(",;\t|", key=lambda delimiter: _score(list(records(top, delimiter))))
        # A quote that is never closed would swallow the rows after it, and with them this last one.
        rows.extend(map(tuple, records(text + "\nend", delimiter)))
        if rows[-1] != ("end",):
            raise csv.Error("a quote is never closed")
    except csv.Error as error:
        raise InputError(f"{path}, near row {len(rows)}: {error}. Mend the quotes there.") from None
    return Sheet(rows[:-1], delimiter)


def _read_workbook(path: Path, name: str | None) -> list[Sequence[Any]]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, sum(part.file_size for part in archive.infolist()), MAX_BYTES, "bytes unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of every feature that it does not keep
            rows, candidates = _read_cells(path, name)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML or cell readers
        raise InputError(
            f"{path} cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    if len(candidates) > 1:
        message = f"{path}: read sheet {candidates[0]!r} and left {candidates[1:]}. Choose one with --sheet."
        warnings.warn(message, LotshipWarning, stacklevel=2)
    return rows


def _read_cells(path: Path, name: str | None) -> tuple[list[Sequence[Any]], list[str]]:
    """The chosen sheet's rows, and the names of the sheets that could have been chosen."""
    import openpyxl

    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs write a wrong size
        if name is not None and name not in book.sheetnames:
            raise InputError(unknown("sheet", name, book.sheetnames))
        sheets = (
            [book[name]] if name else [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        )
        scores = {
            sheet.title: _score(list(sheet.iter_rows(max_row=SEARCHED_ROWS, values_only=True)))
            for sheet in sheets
        }
        candidates = [title for title, score in scores.items() if score >= min(max(scores.values()), 6)]
        rows: list[Any] = []
        formulas = False
        for row in book[candidates[0]].iter_rows():
            formulas = formulas or any(cell.data_type == "f" for cell in row)
            rows.append([_NO_VALUE if cell.data_type == "f" else _value(cell) for cell in row])
        if formulas:  # their saved results come only from a second reading
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)[candidates[0]]
            sheet.reset_dimensions()
            for row, results in zip(rows, sheet.iter_rows(), strict=True):
                for place, cell in enumerate(results):
                    if row[place] is _NO_VALUE and (cell.value is not None or cell.data_type == "str"):
                        row[place] = _value(cell)
    return rows, candidates


_NO_VALUE = Unreadable("is a formula with no saved result. Open the workbook in a spreadsheet and save it.")


def _value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type != "n" or value is None:
        return value
    shown = cell.number_format
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown):
        return Percentage(value)
    if re.fullmatch("00+", shown) and value == int(value):
        value = Padded(value)
        value.shown = f"{value:0{len(shown)}d}"
    return value
