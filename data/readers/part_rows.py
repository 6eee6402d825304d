"""Tells the parts under a header from totals, notes and a template's descriptions of its columns."""

import math
import re
from bisect import bisect_left
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...models.errors import warn
from ..parsing.cells import Notation, is_blank
from ..parsing.numbers import Unreadable, parse_cell
from .sheet import Sheet, SheetRow, field_of, filled_cells, is_filler

_TOTAL = (
    r"(?:(?:sub|grand|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|sous-total"
)
_MAY_BE_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b|^\s*\*+\s*$", re.IGNORECASE)
_FOOTER = re.compile(
    r"\W*(?:printed|generated|exported|created|run (?:date|by|on)|page \d|end of|source:"
    r"|\d+ (?:rows|records))",
    re.IGNORECASE,
)
_COLUMN_PROPERTY = re.compile(
    r"\W*(?:required|mandatory|optional|yes|no|text|string|number|numeric|decimal|float|double|int|integer"
    r"|currency|percent|date|pflicht\w*|zahl)\b",
    re.IGNORECASE,
)
"""How a template's cell begins if it gives a column's type, or says whether the column must be filled in."""

Kind = Literal["part", "part named like a total", "total", "note", "description"]
_WARNINGS: dict[Kind, tuple[str, str]] = {
    "total": (
        "is a total, so it is left out. If it is a part, rename it.",
        "are totals, so they are left out. If one is a part, rename it.",
    ),
    "note": (
        "is a note, so it is left out. If it is a part, fill in its numbers.",
        "are notes, so they are left out. If one is a part, fill in its numbers.",
    ),
    "description": (
        "describes the columns, so it is left out.",
        "describe the columns, so they are left out.",
    ),
    "part named like a total": (
        "is named like a total but sums nothing, so it is kept. If it is a total, delete it.",
        "are named like totals but sum nothing, so they are kept. If one is a total, delete it.",
    ),
}
"""What the user is told of each kind of row: of one such row, and of several."""


class Body:
    """The rows under a header. Row numbers start at 1, as in a spreadsheet.

    `places` are the indexes of the fields' columns, and `required` those of the fields that every part needs.
    `header` holds the rows of the header, which a printed report may repeat. `columns` is the user's mapping
    of headers to fields.
    """

    def __init__(
        self,
        sheet: Sheet,
        places: list[int],
        required: list[int],
        header: list[SheetRow],
        columns: Mapping[Any, str],
    ) -> None:
        self.sheet, self.places, self.required, self.columns = sheet, places, required, columns
        self.header = [row for row in header if not is_filler(row)]
        self.parts: list[int] = []
        self.remarked: dict[Kind, list[int]] = {kind: [] for kind in _WARNINGS}
        self._sums: dict[tuple[int, str], _RunningSum] = {}
        self._run_starts: dict[int, list[int]] = {}

    def part_rows(self, path: Path, start: int) -> list[int]:
        """Returns the numbers of the rows after `start` that are parts. A warning names the others."""
        first = self.places[0]
        for number, row in enumerate(self.sheet.rows[start:], start + 1):
            label = next((cell for cell in row if cell != ""), "")
            beside = first + 1 if len(row) > first + 1 else first - 1
            is_wide = len(row) > max(first, 1)
            has_number = is_wide and (type(row[first]) is float or str(row[first])[:1].isdigit())
            is_filled = has_number and row[0] != "" and row[first] != row[beside]
            if is_filled and self.parts and not _MAY_BE_TOTAL.search(str(label)):
                self.parts.append(number)  # nearly every row
            elif not is_filler(row) and row not in self.header:
                kind = self._kind(number, is_first=number == start + 1)
                if kind in ("part", "part named like a total"):
                    self.parts.append(number)
                if kind != "part":
                    self.remarked[kind].append(number)
        for kind, numbers in self.remarked.items():
            of_one, of_several = _WARNINGS[kind]
            listed = ", ".join(map(str, numbers[:10]))
            listed += f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
            if len(numbers) == 1:
                warn(f"{path}: row {listed} {of_one}")
            elif numbers:
                warn(f"{path}: rows {listed} {of_several}")
        return self.parts

    def _kind(self, number: int, is_first: bool) -> Kind:
        row = self.sheet.rows[number - 1]
        if not self.parts and self._is_description(row):
            return "description"
        if self._is_note(row, follows_part=is_first or self.parts[-1:] == [number - 1]):
            return "note"
        return self._total_or_part(number) if self.parts else "part"

    def _field_cells(self, row: SheetRow) -> list[Any]:
        return [row[place] for place in self.places if not is_blank(_cell(row, place))]

    def _is_description(self, row: SheetRow) -> bool:
        """Whether a row above the first part describes the columns, as those of an import template do.

        It may give their technical names, their types, whether they are required, or a sentence on each.
        """
        is_labelled = str(row[0]).rstrip().endswith(":")
        if is_labelled and any(str(names[0]).rstrip().endswith(":") for names in self.header):
            return True  # the first column says what each row is, as in "Column labels:" and "Length:"
        fields = self._field_cells(row)
        if any(map(_holds_value, fields)):
            return False
        if not fields:
            cells = filled_cells(row)
            is_instruction = len(cells) == 1 and _is_sentence(cells[0])
            return bool(self.remarked["description"]) and (is_labelled or is_instruction)
        if is_labelled or all(_COLUMN_PROPERTY.match(cell) for cell in fields):
            return True
        are_distinct = len(set(fields)) == len(fields) > 1
        return are_distinct and all(field_of(cell, self.columns) or _is_sentence(cell) for cell in fields)

    def _is_note(self, row: SheetRow, follows_part: bool) -> bool:
        """Whether a row is a heading or a footer.

        A part without numbers is neither. It is known by having several cells, or by standing among parts.
        """
        fields = self._field_cells(row)
        if any(map(_holds_value, fields)):
            return False
        cells = filled_cells(row)
        is_footer = bool(_FOOTER.match(str(cells[0])))
        if is_footer or len(cells) > 1:
            return is_footer
        return len(row) == 1 or len(fields) > 1 or not (follows_part or self.sheet.delimiter)

    def _total_or_part(self, number: int) -> Kind:
        """Tells a total from a part by its label and, where a part could have that label, by its numbers."""
        rows = self.sheet.rows
        row, previous = rows[number - 1], rows[self.parts[-1] - 1]
        first_cell = str(next(cell for cell in row if not is_blank(cell)))
        label = first_cell.strip(" :*")
        others = [place for place in range(min(len(row), len(previous))) if place not in self.places]
        last_total = max(self.remarked["total"][-1:], default=0)
        starts = {0, bisect_left(self.parts, last_total)}
        if re.fullmatch(_TOTAL, label, re.IGNORECASE) or re.match("sub[ -]?total", label, re.IGNORECASE):
            is_followed = number < len(rows) and self._is_complete(rows[number])
            is_plain_word = first_cell.strip().lower() in ("total", "sum")
            if not (self.required and is_plain_word and is_followed):
                return "total"
        elif not _MAY_BE_TOTAL.search(first_cell):
            is_empty = all(is_blank(row[at]) for at in others)
            is_nameless = is_empty and not all(is_blank(previous[at]) for at in others)
            return "total" if is_nameless and self._sums_first_field(number, starts) else "part"
        else:
            group = _MAY_BE_TOTAL.sub("", label).strip(" :")
            naming = [at for at in others if group and str(previous[at]).strip() == group]
            if not naming:
                return "total" if self._sums_first_field(number, starts) else "part"
            starts |= {self._run_start(at) for at in naming}
        # The row is called "Total", or "Bolts Total" under the group "Bolts", which is seldom a part's name.
        if not self._is_complete(row) or any(self._summarizes(number, start) for start in starts):
            return "total"
        return "part named like a total"

    def _is_complete(self, row: SheetRow) -> bool:
        """Whether a row has the numbers that a part needs."""
        return all(_holds_value(_cell(row, place)) for place in self.required or self.places[:1])

    def _sums_first_field(self, number: int, starts: set[int]) -> bool:
        """Whether a row's first field is the sum of two or more parts, from one of `starts` to the last."""
        columns = [self._running_sum(self.places[0], mark) for mark in ".,"]
        return any(
            math.isclose(column.since(start), column.numbers[number - 1], rel_tol=1e-6)
            for start in starts
            if len(self.parts) - start > 1
            for column in columns
        )

    def _summarizes(self, number: int, start: int) -> bool:
        """Whether a row holds a sum, or nothing but the means, of the parts from index `start` to the last.

        The mean of one part is that part again. The tolerance allows for figures that were rounded.
        """
        count = len(self.parts) - start
        for mark in ".," if count else "":
            are_means = []
            for place in self.places:
                column = self._running_sum(place, mark)
                value, total = column.numbers[number - 1], column.since(start)
                if count > 1 and total and math.isclose(value, total, rel_tol=0.005):
                    return True
                if not math.isnan(value):
                    are_means.append(math.isclose(value, total / count, rel_tol=0.005, abs_tol=1e-9))
            if are_means and all(are_means):
                return True
        return False

    def _running_sum(self, place: int, mark: str) -> "_RunningSum":
        if (place, mark) not in self._sums:
            cells = pd.Series([_cell(row, place) for row in self.sheet.rows], dtype=object)
            cells.iloc[: self.parts[0] - 1] = ""  # a column of nothing but numbers is parsed much faster
            self._sums[place, mark] = _RunningSum(Notation(mark).read(cells).numbers, self.parts)
        return self._sums[place, mark]

    def _run_start(self, place: int) -> int:
        """Returns the index in `parts` at which the last run of equal cells in a column begins."""
        rows, parts = self.sheet.rows, self.parts
        starts = self._run_starts.setdefault(place, [0])
        for index in range(len(starts), len(parts)):
            is_same = _cell(rows[parts[index] - 1], place) == _cell(rows[parts[index - 1] - 1], place)
            starts.append(starts[-1] if is_same else index)
        return starts[-1]


class _RunningSum:
    """The prefix sums of one column over a growing list of parts, so that each part is added only once."""

    def __init__(self, numbers: np.ndarray, parts: list[int]) -> None:
        self.numbers, self.parts = numbers, parts
        self._sums = [0.0]

    def since(self, start: int) -> float:
        """Returns the sum over the parts from index `start` to the last."""
        for number in self.parts[len(self._sums) - 1 :]:
            value = float(self.numbers[number - 1])
            self._sums.append(self._sums[-1] + (value if math.isfinite(value) else 0.0))
        return self._sums[-1] - self._sums[start]


def _cell(row: SheetRow, place: int) -> Any:
    return row[place] if place < len(row) else ""


def _holds_value(cell: Any) -> bool:
    """Whether a cell holds a number, or something else that is not mere words, such as a formula."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable) or cell.isdecimal():
        return True
    value, _ = parse_cell(cell, ".", lone_point=True, strict=False)
    return isinstance(value, float)


def _is_sentence(cell: Any) -> bool:
    return len(str(cell).split()) >= 3
