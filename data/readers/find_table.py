"""Finding the table in a sheet: its header, and the rows that are not parts."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, warn
from ...models.fields import FIELDS
from ..columns.headers import identify
from ..columns.metadata import TableMetadata, packed_rows
from ..columns.synonyms import likely_use
from ..parsing.cells import Notation, is_blank
from ..parsing.numbers import Unreadable
from ..parsing.units import NO_UNIT, read_unit
from .sheet import SEARCHED_ROWS, Sheet, SheetRow, field_of, header_score

_TOTAL = (
    r"(?:(?:sub|grand|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|sous-total"
)
_MAY_BE_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b|^\s*\*+\s*$", re.IGNORECASE)
_FOOTER = re.compile(
    r"\W*(?:printed|generated|exported|created|run (?:date|by|on)|page \d|end of|source:"
    r"|\d+ (?:rows|records))",
    re.IGNORECASE,
)


class NoHeaderError(InputError):
    """No row names a column that is looked for."""


def table_from(path: Path, sheet: Sheet, columns: Mapping[Any, str]) -> pd.DataFrame:
    """Locates the table in a sheet, and returns it as it is written, for `normalize_columns`.

    The header is the row with the best `header_score`. Totals, notes and empty rows are left out. `columns`
    is the user's mapping of headers to fields, and `path` serves only for messages.
    """
    scores = [header_score(row, columns) for row in sheet.rows[:SEARCHED_ROWS]]
    if max(scores, default=0) < 1:
        raise NoHeaderError(
            f"{path} has no header row that names a field, such as demand or setup_cost. Say which column is "
            'which, as with --column "Annual usage=demand"; or `lotship template parts.csv` writes a start.'
        )
    top = scores.index(max(scores))
    header, start = _header(sheet.rows, top, columns)
    fields = {place: field for place, cell in enumerate(header) if (field := field_of(cell, columns))}
    places = list(fields) or [place for place, cell in enumerate(header) if likely_use(str(cell))]
    numbers = _Body(sheet, places, sheet.rows[top:start]).part_rows(path, start)
    width = len(sheet.rows[top])
    required = [place for place, field in fields.items() if field in FIELDS and FIELDS[field].required]
    rows = [sheet.rows[number - 1] for number in numbers]
    rows = [row if len(row) == width else _resized(row, width, (required or places)[0]) for row in rows]
    metadata = TableMetadata(delimiter=sheet.delimiter, is_raw=True, lacks_formats=sheet.lacks_formats)
    metadata.rows = packed_rows(numbers)
    return metadata.attach(_frame(header, rows))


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
    if len(_filled(above)) > 1 or is_blank(above[0]):  # not a title
        for place, (upper, cell) in enumerate(zip(above, header, strict=True)):
            if not isinstance(upper, str) or is_blank(upper) or upper == cell or _is_ruled([upper]):
                continue
            header[place] = cell = joined(upper, cell) or (upper if is_blank(cell) else cell)
            unit = "".join(re.findall(r"\((.*)\)", upper)) or upper
            if field_of(cell, columns) and read_unit(unit).is_known and identify(cell).unit == NO_UNIT:
                header[place] = f"{cell} ({unit})"

    def is_field(name: Any) -> bool:
        return bool(field_of(name, columns) or likely_use(str(name)))

    start = next((at for at in range(top + 1, len(rows)) if not _is_filler(rows[at])), top)
    next_row = _padded(rows[start], len(header))
    below = ["" if cell == name else cell for cell, name in zip(next_row, rows[top], strict=True)]
    stacked = zip(header, below, strict=True)
    combined = [joined(name, cell) or (cell if is_blank(name) else name) for name, cell in stacked]
    under_fields = [str(cell) for cell, name in zip(below, combined, strict=True) if is_field(name)]
    has_unit = any(read_unit(text).is_known for text in under_fields)
    has_digit = any(map(str.isdigit, "".join(under_fields)))
    if has_digit or not (has_unit or header_score(combined, columns) > header_score(header, columns)):
        return header, top + 1
    for place, (name, cell) in enumerate(zip(combined, below, strict=True)):
        if name == header[place] and str(cell).strip(" -") and is_field(name):
            combined[place] = f"{name} ({cell})"  # the cell below gives the unit
    return combined, start + 1


def _filled(row: SheetRow) -> list[Any]:
    """Returns the distinct cells of a row that hold anything, so that a merged one counts once."""
    return list(dict.fromkeys(cell for cell in row if not is_blank(cell)))


def _is_ruled(cells: SheetRow) -> bool:
    return all(isinstance(cell, str) and re.fullmatch(r"[-=_+:|\s─═┼]*", cell) for cell in cells)


def _is_filler(row: SheetRow) -> bool:
    """Whether a row is empty, a ruled line, or a comment alone on its row."""
    cells = _filled(row)
    return _is_ruled(cells) or (len(cells) == 1 and str(row[0]).startswith(("#", "```")))


@dataclass
class _Body:
    """Tells the parts under a header from totals and notes. SheetRow numbers start at 1, as in a spreadsheet.

    `places` are the indexes of the fields' columns, and `header` holds the rows of the header, which a
    printed report may repeat.
    """

    sheet: Sheet
    places: list[int]
    header: list[SheetRow]

    def part_rows(self, path: Path, start: int) -> list[int]:
        """Returns the numbers of the rows that are parts. A warning names the others that hold anything."""
        rows, first = self.sheet.rows, self.places[0]
        numbers: list[int] = []
        left_out: dict[str, list[int]] = {"total": [], "note": []}
        for number, row in enumerate(rows[start:], start + 1):
            label = next((cell for cell in row if cell != ""), "")
            beside = first + 1 if len(row) > first + 1 else first - 1
            is_wide = len(row) > max(first, 1)
            has_number = is_wide and (type(row[first]) is float or str(row[first])[:1].isdigit())
            is_filled = has_number and row[0] != "" and row[first] != row[beside]
            if is_filled and not _MAY_BE_TOTAL.search(str(label)):
                numbers.append(number)  # nearly every row
            elif _is_filler(row) or row in self.header:
                continue
            elif self._is_note(number, follows_part=numbers[-1:] == [number - 1] or number == start + 1):
                left_out["note"].append(number)
            elif numbers and self._is_total(number, numbers, max([0, *left_out["total"][-1:]])):
                left_out["total"].append(number)
            else:
                numbers.append(number)
        for kind, skipped in left_out.items():
            cure = "rename it" if kind == "total" else "fill in its numbers"
            listed = ", ".join(map(str, skipped[:10]))
            listed += f" and {len(skipped) - 10:,} more" if len(skipped) > 10 else ""
            if len(skipped) == 1:
                warn(f"{path}: row {listed} is a {kind}, so it is left out. If it is a part, {cure}.")
            elif skipped:
                warn(f"{path}: rows {listed} are {kind}s, so they are left out. If one is a part, {cure}.")
        return numbers

    def _is_note(self, number: int, follows_part: bool) -> bool:
        """Whether a row is a heading or a footer.

        A part without numbers is neither. It is known by having several cells, or by standing among parts.
        """
        row = self.sheet.rows[number - 1]
        cells = _filled(row)
        fields = [row[place] for place in self.places if place < len(row) and not is_blank(row[place])]
        if any(not isinstance(cell, str) or isinstance(cell, Unreadable) for cell in fields):
            return False
        if not np.isnan(_numbers(fields, ".")).all():
            return False
        is_footer = bool(_FOOTER.match(str(cells[0])))
        if is_footer or len(cells) > 1:
            return is_footer
        return len(row) == 1 or len(fields) > 1 or not (follows_part or self.sheet.delimiter)

    def _is_total(self, number: int, parts: list[int], last_total: int) -> bool:
        """Whether a row is a total of the `parts` above it, or of those since the row `last_total`.

        A label such as "Total" is enough. Where a part could have the same label, or there is none, the row
        must also name the group above it or hold its sum.
        """
        row = self.sheet.rows[number - 1]
        label = str(_filled(row)[0]).strip(" :*")
        if re.fullmatch(_TOTAL, label, re.IGNORECASE) or re.match("sub[ -]?total", label, re.IGNORECASE):
            return True
        is_labelled = _MAY_BE_TOTAL.search(str(_filled(row)[0])) is not None
        previous = self.sheet.rows[parts[-1] - 1]
        others = [place for place in range(min(len(row), len(previous))) if place not in self.places]
        is_empty = all(is_blank(row[at]) for at in others)
        is_nameless = is_empty and not all(is_blank(previous[at]) for at in others)
        if not (is_labelled or is_nameless):
            return False
        group_names = {str(previous[at]).strip() for at in others} - {""}
        if is_labelled and _MAY_BE_TOTAL.sub("", label).strip(" :") in group_names:
            return True
        group = parts[np.searchsorted(parts[-10_000:], last_total) + max(len(parts) - 10_000, 0) :]
        return any(
            len(block) > 1
            and math.isclose(column[np.array(block) - 1].sum(), column[number - 1], rel_tol=1e-6)
            for block in (group, parts)
            for column in self._first_field
        )

    @cached_property
    def _first_field(self) -> list[np.ndarray]:
        """The numbers in the first field's column, for every row, read with each of the two decimal marks."""
        cells = [row[self.places[0]] if self.places[0] < len(row) else "" for row in self.sheet.rows]
        return [_numbers(cells, mark) for mark in ".,"]


def _numbers(cells: list[Any], mark: str) -> np.ndarray:
    return Notation(mark).read(pd.Series(cells, dtype=object)).numbers


def _padded(row: SheetRow, width: int) -> list[Any]:
    return [*row[:width], *[""] * (width - len(row))]


def _resized(row: SheetRow, width: int, marked: int) -> list[Any]:
    """Brings a row to the header's width. If that cuts anything off, the cell at `marked` says so."""
    cells = _padded(row, width)
    if _filled(row[width:]):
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
