"""Finding the table in a sheet: its header, and the parts under it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, offer
from ...models.fields import FIELDS
from ..columns.headers import bracketed, column_flag, identify
from ..columns.metadata import TableMetadata, packed_rows
from ..columns.synonyms import likely_use, names_parts
from ..parsing.cells import is_blank
from ..parsing.numbers import Unreadable
from ..parsing.units import NO_UNIT, read_unit
from .part_rows import Body
from .shape import with_shape
from .sheet import (
    SEARCHED_ROWS,
    Sheet,
    SheetRow,
    cell_at,
    field_of,
    filled_cells,
    header_score,
    is_filler,
    is_ruled,
)

_LATE_HEADER_ROWS = 20_000
"""A header that is too far down is looked for in so many rows, in order to name it in the message."""


class NoHeaderError(InputError):
    """No row names a column that is looked for."""


def table_from(path: Path, sheet: Sheet, columns: Mapping[Any, str], header_row: int | None) -> pd.DataFrame:
    """Locates the table in a sheet, and returns it as it is written, for `normalize_columns`.

    The header is in `header_row`, or else in the row with the best words and shape. Totals, notes and empty
    rows are left out. `columns` is the user's mapping of headers to fields, and `path` serves for messages.
    """
    top = header_row - 1 if header_row else _likely_header(path, sheet, columns)
    if top is None:
        return _names_alone(path, sheet)
    if top >= len(sheet.rows) or not filled_cells(sheet.rows[top]):
        cure = f"Give the row that has the headers with {offer('header_row')}."
        raise InputError(f"{path} has nothing in row {header_row}. {cure}").about("header_row")
    header, start = _header(sheet.rows, top, columns)
    fields = {place: field for place, cell in enumerate(header) if (field := field_of(cell, columns))}
    width, first_rows = len(sheet.rows[top]), sheet.rows[start : start + SEARCHED_ROWS]
    places = (
        [place for place, field in fields.items() if field != "name" or len(fields) > 1]
        or [place for place, cell in enumerate(header) if likely_use(str(cell))]
        or [at for at in range(1, width) if any(str(cell_at(row, at))[:1].isdigit() for row in first_rows)]
        or [0]
    )
    required = [place for place, field in fields.items() if field in FIELDS and FIELDS[field].required]
    body = Body(sheet, places, required, sheet.rows[top:start], columns)
    numbers = body.part_rows(path, start)
    rows = [sheet.rows[number - 1] for number in numbers]
    rows = [row if len(row) == width else _resized(row, width, (required or places)[0]) for row in rows]
    metadata = TableMetadata(delimiter=sheet.delimiter, is_raw=True, lacks_formats=sheet.lacks_formats)
    metadata.sheet = sheet.title
    metadata.other_rows = sum(len(body.remarked[kind]) for kind in ("total", "note", "description"))
    metadata.rows = packed_rows(numbers)
    return metadata.attach(_frame(header, rows))


def _likely_header(path: Path, sheet: Sheet, columns: Mapping[Any, str]) -> int | None:
    scores = [header_score(row, columns) for row in sheet.rows[:SEARCHED_ROWS]]
    known, scores = max(scores, default=0), with_shape(sheet.rows, scores)
    if known < 2:
        _refuse_late_header(path, sheet, columns, known)
    return scores.index(max(scores)) if max(scores, default=0) >= 1 else None


def _refuse_late_header(path: Path, sheet: Sheet, columns: Mapping[Any, str], best: float) -> None:
    """Raises if a row far down names more fields than those near the top, whose `best` score is given."""
    enough = best + 3 if best >= 1 else 1  # a title may well name one field
    for number, row in enumerate(sheet.rows[SEARCHED_ROWS:_LATE_HEADER_ROWS], SEARCHED_ROWS + 1):
        # The delimiter was chosen by the rows at the top, so it may be the wrong one.
        cells = re.split(r"[,;\t|]", ",".join(row)) if sheet.delimiter else row[:500]
        if any(isinstance(cell, float) or str(cell)[:1].isdigit() for cell in cells):
            continue
        if len(filled_cells(cells)) > 1 and header_score(cells, columns) >= enough:
            raise InputError(
                f"{path} seems to have its header in row {number:,}, but the header must be within the first "
                f"{SEARCHED_ROWS} rows. Delete the rows above it, or pass {offer('header_row', number)}."
            )


def _names_alone(path: Path, sheet: Sheet) -> pd.DataFrame:
    """Returns a table that is one column of parts. Raises for any other, since no header was found."""
    filled = {number: cells for number, row in enumerate(sheet.rows, 1) if (cells := filled_cells(row))}
    header, *rows = list(filled.values()) or [[""]]
    if rows and names_parts(header[0]) and all(len(cells) == 1 for cells in filled.values()):
        metadata = TableMetadata(packed_rows(list(filled)[1:]), sheet.delimiter, is_raw=True)
        return metadata.attach(_frame(header, list(rows)))
    if not any(str(cell).strip(",;| \t") for row in sheet.rows for cell in row):
        cure = "`lotship template parts.csv` writes a start."
        raise InputError(f"{path} is empty, so it has no header row. {cure}")
    where = f" in its first {SEARCHED_ROWS} rows" if len(sheet.rows) > SEARCHED_ROWS else ""
    raise NoHeaderError(
        f"{path} has no header row{where} that names a field, such as demand or setup_cost. Say which column "
        f"is which, as with {column_flag('Annual usage', 'demand')}; or `lotship template parts.csv` writes "
        "a start."
    )


def _header(rows: list[SheetRow], top: int, columns: Mapping[Any, str]) -> tuple[list[Any], int]:
    """Returns the header, and the index of the first row after it.

    The header is the row at `top`. The row above and the row below are joined to it where they complete a
    field's name or give its unit.
    """
    header = list(rows[top])

    def joined(upper: Any, lower: Any) -> Any:
        """Returns the first way of putting two cells together that names a field, if there is one."""
        ways = (lower, upper, f"{upper} {lower}", f"{lower} {upper}", f"{lower} {upper}".removesuffix("s"))
        return next((way for way in ways if field_of(way, columns)), None)

    above = _padded(rows[top - 1] if top else (), len(header))
    if len(filled_cells(above)) > 1 or is_blank(above[0]):  # not a title
        for place, (upper, cell) in enumerate(zip(above, header, strict=True)):
            if not isinstance(upper, str) or is_blank(upper) or upper == cell or is_ruled([upper]):
                continue
            header[place] = cell = joined(upper, cell) or (upper if is_blank(cell) else cell)
            unit = bracketed(upper) or upper
            if field_of(cell, columns) and read_unit(unit).is_known and identify(cell).unit == NO_UNIT:
                header[place] = f"{cell} ({unit})"

    def is_field(name: Any) -> bool:
        return bool(field_of(name, columns) or likely_use(str(name)))

    start = next((at for at in range(top + 1, len(rows)) if not is_filler(rows[at])), top)
    next_row = _padded(rows[start], len(header))
    below = ["" if cell == name else cell for cell, name in zip(next_row, rows[top], strict=True)]
    stacked = zip(header, below, strict=True)
    combined = [joined(name, cell) or (cell if is_blank(name) else name) for name, cell in stacked]
    under_fields = [str(cell) for cell, name in zip(below, combined, strict=True) if is_field(name)]
    has_unit = any(read_unit(text).is_known for text in under_fields)
    has_digit = any(map(str.isdigit, "".join(under_fields)))
    # One letter that is a field's symbol, such as the F of a shelf, does not make a header of a part's row.
    by_chance = any(len(str(new)) <= 2 and new != old for new, old in zip(combined, header, strict=True))
    gain = header_score(combined, columns) - header_score(header, columns)
    if has_digit or not (has_unit or gain > by_chance):
        return header, top + 1
    for place, (name, cell) in enumerate(zip(combined, below, strict=True)):
        if name == header[place] and str(cell).strip(" -") and is_field(name):
            combined[place] = f"{name} ({cell})"  # the cell below gives the unit
    return combined, start + 1


def _padded(row: SheetRow, width: int) -> list[Any]:
    return [*row[:width], *[""] * (width - len(row))]


def _resized(row: SheetRow, width: int, marked: int) -> list[Any]:
    """Brings a row to the header's width. If that cuts anything off, the cell at `marked` says so."""
    cells = _padded(row, width)
    if filled_cells(row[width:]):
        cells[marked] = Unreadable(
            f"cannot be trusted: the row has {len(row)} cells and the header has {width}. "
            "Put quotes around any value that contains the delimiter."
        )
    return cells


def _frame(header: list[Any], rows: list[SheetRow]) -> pd.DataFrame:
    """Builds the table, without empty unnamed columns and the copies that a merged header leaves."""
    cells = np.array(rows, dtype=object).reshape(len(rows), len(header))
    names, columns = [], []
    for place, name in enumerate(header):
        column = cells[:, place]
        is_merged = place and name == header[place - 1] and not is_blank(name)
        if (is_blank(name) or is_merged) and all(map(is_blank, column)):
            continue
        if is_merged and (column == cells[:, place - 1]).all():
            continue
        shown = int(name) if isinstance(name, float) and name.is_integer() else name
        names.append(f"column {place + 1}" if is_blank(name) else str(shown))
        columns.append(pd.Series(column, dtype=object))
    return pd.concat(columns, axis=1).set_axis(names, axis=1)
