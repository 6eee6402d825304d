"""Finding the table in a sheet: its header, and the rows that are not parts."""

import math
import re
from collections.abc import Mapping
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
from .sheet import SEARCHED_ROWS, Row, Sheet, field_of, score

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
    """The raw table, for `normalize_columns`."""
    scores = [score(row, columns) for row in sheet.rows[:SEARCHED_ROWS]]
    if max(scores, default=0) < 1:
        raise NoHeaderError(
            f"{path} has no header row that names a field, such as demand or setup_cost. Say which column is "
            'which, as with --column "Annual usage=demand"; or `lotship template parts.csv` writes a start.'
        )
    top = scores.index(max(scores))
    header, start = _header(sheet.rows, top, columns)
    places = [place for place, cell in enumerate(header) if field_of(cell, columns)]
    places = places or [place for place, cell in enumerate(header) if likely_use(str(cell))]
    numbers = _Body(sheet, places, sheet.rows[top:start]).parts(path, start)
    width = len(sheet.rows[top])
    required = [
        at for at in places if getattr(FIELDS.get(field_of(header[at], columns) or ""), "required", 0)
    ]
    rows = [sheet.rows[number - 1] for number in numbers]
    rows = [row if len(row) == width else _fitted(row, width, (required or places)[0]) for row in rows]
    metadata = TableMetadata(
        packed_rows(numbers), sheet.delimiter, is_raw=True, lacks_formats=sheet.lacks_formats
    )
    return metadata.attach(_frame(header, rows))


def _header(rows: list[Row], top: int, columns: Mapping[Any, str]) -> tuple[list[Any], int]:
    """The header, which may take a row above and one below; and where the rows after it start."""
    header = list(rows[top])

    def joined(upper: Any, lower: Any) -> Any:
        """The first way to put two cells together that names a field."""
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

    start = next((at for at in range(top + 1, len(rows)) if not _is_filler(rows[at])), top)
    below = [
        "" if cell == name else cell
        for cell, name in zip(_padded(rows[start], len(header)), rows[top], strict=True)
    ]
    whole = [
        joined(name, cell) or (cell if is_blank(name) else name)
        for name, cell in zip(header, below, strict=True)
    ]
    under_fields = [
        str(cell)
        for cell, name in zip(below, whole, strict=True)
        if field_of(name, columns) or likely_use(str(name))
    ]
    has_unit = any(read_unit(text).is_known for text in under_fields)
    if any(map(str.isdigit, "".join(under_fields))) or not (
        has_unit or score(whole, columns) > score(header, columns)
    ):
        return header, top + 1
    for place, (name, cell) in enumerate(zip(whole, below, strict=True)):
        is_unit = (
            name == header[place]
            and str(cell).strip(" -")
            and (field_of(name, columns) or likely_use(str(name)))
        )
        whole[place] = f"{name} ({cell})" if is_unit else name
    return whole, start + 1


def _filled(row: Row) -> list[Any]:
    """A row's cells that hold anything; a merged one counts once."""
    return list(dict.fromkeys(cell for cell in row if not is_blank(cell)))


def _is_ruled(cells: Row) -> bool:
    return all(isinstance(cell, str) and re.fullmatch(r"[-=_+:|\s─═┼]*", cell) for cell in cells)


def _is_filler(row: Row) -> bool:
    """An empty row, a ruled line, or a comment alone on its row."""
    cells = _filled(row)
    return _is_ruled(cells) or (len(cells) == 1 and str(row[0]).startswith(("#", "```")))


class _Body:
    """The rows under a header. `places` are the columns of its fields."""

    def __init__(self, sheet: Sheet, places: list[int], header: list[Row]) -> None:
        self.sheet, self.places, self.header = sheet, places, header

    def parts(self, path: Path, start: int) -> list[int]:
        """The numbers of the rows that are parts. A warning names the others that hold anything."""
        rows, first = self.sheet.rows, self.places[0]
        numbers: list[int] = []
        left_out: dict[str, list[int]] = {"total": [], "note": []}
        for number, row in enumerate(rows[start:], start + 1):
            label = next((cell for cell in row if cell != ""), "")
            beside = first + 1 if len(row) > first + 1 else first - 1
            has_number = len(row) > max(first, 1) and (
                type(row[first]) is float or str(row[first])[:1].isdigit()
            )
            if (
                has_number
                and row[0] != ""
                and not _MAY_BE_TOTAL.search(str(label))
                and row[first] != row[beside]
            ):
                numbers.append(number)  # nearly every row
            elif _is_filler(row) or row in self.header:
                continue
            elif self._is_note(number, follows_part=numbers[-1:] == [number - 1] or number == start + 1):
                left_out["note"].append(number)
            elif numbers and self._is_total(number, numbers, max([0, *left_out["total"][-1:]])):
                left_out["total"].append(number)
            else:
                numbers.append(number)
        for kind, found in left_out.items():
            cure = "rename it" if kind == "total" else "fill in its numbers"
            listed = ", ".join(map(str, found[:10])) + (
                f" and {len(found) - 10:,} more" if found[10:] else ""
            )
            if len(found) == 1:
                warn(f"{path}: row {listed} is a {kind}, so it is left out. If it is a part, {cure}.")
            elif found:
                warn(f"{path}: rows {listed} are {kind}s, so they are left out. If one is a part, {cure}.")
        return numbers

    def _is_note(self, number: int, follows_part: bool) -> bool:
        """A heading or a footer; not a part without numbers, which has its cells or stands among parts."""
        row = self.sheet.rows[number - 1]
        cells = _filled(row)
        fields = [row[place] for place in self.places if place < len(row) and not is_blank(row[place])]
        if any(not isinstance(cell, str) or isinstance(cell, Unreadable) for cell in fields):
            return False
        if not np.isnan(_numbers(fields, None)).all():
            return False
        if len(cells) > 1:
            return bool(_FOOTER.match(str(cells[0])))
        return (
            bool(_FOOTER.match(str(cells[0])))
            or len(row) == 1
            or len(fields) > 1
            or not (follows_part or self.sheet.delimiter)
        )

    def _is_total(self, number: int, parts: list[int], last_total: int) -> bool:
        """By its label alone; or, where a part could be called so too, if it also sums those above."""
        row = self.sheet.rows[number - 1]
        label = str(_filled(row)[0]).strip(" :*")
        if re.fullmatch(_TOTAL, label, re.IGNORECASE) or re.match("sub[ -]?total", label, re.IGNORECASE):
            return True
        is_labelled = _MAY_BE_TOTAL.search(str(_filled(row)[0])) is not None
        before = self.sheet.rows[parts[-1] - 1]
        own = [place for place in range(min(len(row), len(before))) if place not in self.places]
        is_nameless = all(is_blank(row[at]) for at in own) and not all(is_blank(before[at]) for at in own)
        if not (is_labelled or is_nameless):
            return False
        if is_labelled and _MAY_BE_TOTAL.sub("", label).strip(" :") in {
            str(before[at]).strip() for at in own
        } - {""}:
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
        """Its numbers in every row, under either decimal mark."""
        cells = [row[self.places[0]] if self.places[0] < len(row) else "" for row in self.sheet.rows]
        return [_numbers(cells, mark) for mark in ".,"]


def _numbers(cells: list[Any], mark: str | None) -> np.ndarray:
    return Notation(mark or ".").read(pd.Series(cells, dtype=object)).numbers


def _padded(row: Row, width: int) -> list[Any]:
    return [*row[:width], *[""] * (width - len(row))]


def _fitted(row: Row, width: int, marked: int) -> list[Any]:
    cells = _padded(row, width)
    if _filled(row[width:]):
        cells[marked] = Unreadable(
            f"cannot be trusted: the row has {len(row)} cells and the header has {width}. "
            "Put quotes around any value that contains the delimiter."
        )
    return cells


def _frame(header: list[Any], rows: list[Row]) -> pd.DataFrame:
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
