"""A spreadsheet of parts as a DataFrame."""

import os
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..models.errors import InputError, LotshipWarning
from ..models.fields import FIELDS
from .columns import as_fields, remember_rows
from .files import MAX_ROWS, check_size, input_path
from .headers import field_named
from .parsing import Unreadable
from .sheets import SEARCHED_ROWS, Padded, Sheet, count_fields, is_blank, read_sheet


def read_table(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep: Collection[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or Parquet file with a row a part.

    The fields' columns get the fields' names and numbers. A cell that is not a number stays as it
    is, for `solve_table` to report in its row. Other columns come through untouched.

    Args:
        decimal: "." or ",", for a file whose numbers do not show which it uses.
        encoding: the code page of a text file that is not Unicode.
        sheet: the workbook's sheet, if several hold parts.
        keep: columns of your own whose names look like fields.
    """
    file = input_path(path)
    if file.suffix.lower() in (".toml", ".json"):
        raise InputError(
            f"{file} is not a table. Give CSV, TSV, xlsx or Parquet; for one part, use `lotship compare`."
        )
    if is_parquet(file):
        return as_fields(_read_parquet(file), keep, decimal)
    return table_from(file, read_sheet(file, encoding, sheet), decimal, keep)


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def _read_parquet(path: Path) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(path)
        check_size(path, file.metadata.num_rows, MAX_ROWS, "rows")
        table = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error}). Write it again.") from None
    table = table.reset_index(drop=not any(table.index.names))
    table.attrs = {}
    remember_rows(table, list(range(1, len(table) + 1)))
    return table


def table_from(path: Path, sheet: Sheet, decimal: str | None, keep: Collection[str]) -> pd.DataFrame:
    counts = [count_fields(row) for row in sheet.rows[:SEARCHED_ROWS]]
    if not any(counts):
        raise InputError(
            f"{path} has no header row that names a field, such as demand or setup_cost. "
            "`lotship template parts.csv` writes a file to start from."
        )
    top = counts.index(max(counts))
    header = list(sheet.rows[top])
    while is_blank(header[-1]):
        header.pop()
    numbers = [
        number
        for number, row in enumerate(sheet.rows[top + 1 :], top + 2)
        if not _is_filler(row) and row != sheet.rows[top]
    ]
    rows = [sheet.rows[number - 1] for number in numbers]
    if rows and _is_units(rows[0], header):
        header = [
            h if is_blank(u) or not field_named(h) else f"{h} ({u})"
            for h, u in zip(header, _padded(rows[0], len(header)), strict=False)
        ]
        rows, numbers = rows[1:], numbers[1:]
    if len(rows) > 1 and _is_total(rows[-1]):
        message = f"{path}: row {numbers[-1]} is a total, so it is left out. If it is a part, rename it."
        warnings.warn(message, LotshipWarning, stacklevel=2)
        rows, numbers = rows[:-1], numbers[:-1]

    width = len(sheet.rows[top]) if sheet.delimiter else max(map(len, [header, *rows]))
    marked = next(place for place, cell in enumerate(header) if field_named(cell) in FIELDS)
    rows = [row if len(row) == width else _fitted(row, width, marked, bool(sheet.delimiter)) for row in rows]
    table = _frame(_padded(header, width), rows)
    remember_rows(table, numbers)
    # Where commas divide the cells, or cells hold real numbers, nobody writes 1.200 for twelve hundred.
    return as_fields(table, keep, decimal, lone_point=sheet.delimiter == ",")


def _is_filler(row: Sequence[Any]) -> bool:
    """An empty row, or a comment alone on its row."""
    if row and not is_blank(row[-1]) and len(row) > 1:
        return False
    return all(map(is_blank, row[1:])) and (
        not row or is_blank(row[0]) or str(row[0]).startswith(("#", "```"))
    )


def _is_units(row: Sequence[Any], header: Sequence[Any]) -> bool:
    """A second header row, with units such as $/year and no number under any field."""
    cells = [cell for cell, name in zip(row, header, strict=False) if field_named(name) in FIELDS]
    texts = [str(cell).lower() for cell in cells if not is_blank(cell)]
    has_unit = any(re.search(r"unit|pcs|per |[%$€£¥]|/[ymwdh]|\b(?:usd|eur|gbp)\b", text) for text in texts)
    only_dashes = all(is_blank(cell) or cell == "-" for cell in row)
    return only_dashes or has_unit and not any(character.isdigit() for text in texts for character in text)


def _is_total(row: Sequence[Any]) -> bool:
    label = next(str(cell) for cell in row if not is_blank(cell))
    return label.strip(" :").lower() in ("total", "totals", "grand total", "sum")


def _padded(row: Sequence[Any], width: int, filler: Any = None) -> list[Any]:
    return [*row[:width], *[filler] * (width - len(row))]


def _fitted(row: Sequence[Any], width: int, marked: int, is_text: bool) -> list[Any]:
    cells = _padded(row, width, "" if is_text else None)
    if not all(map(is_blank, row[width:])):
        cells[marked] = Unreadable(
            f"cannot be trusted: the row has {len(row)} cells and the header has {width}. "
            "Put quotes around any value that contains the delimiter."
        )
    return cells


def _frame(header: list[Any], rows: list[Sequence[Any]]) -> pd.DataFrame:
    names, columns = [], []
    for place, name in enumerate(header):
        cells = [row[place] for row in rows]
        if is_blank(name) and all(map(is_blank, cells)):
            continue
        names.append(f"column {place + 1}" if is_blank(name) else str(name))
        if field_named(name) not in FIELDS:
            cells = [_own_cell(cell) for cell in cells]
        columns.append(pd.Series(cells, dtype=object))
    return pd.concat(columns, axis=1).set_axis(names, axis=1)


def _own_cell(cell: Any) -> Any:
    return cell.shown if isinstance(cell, Padded) else None if isinstance(cell, Unreadable) else cell
