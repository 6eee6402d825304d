"""Tells the parts under a header from totals, notes and a template's descriptions of its columns."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from ...models.errors import listed, warn
from ..parsing.cells import is_blank
from ..parsing.numbers import Unreadable, parse_cell
from .part_sums import PartSums
from .sheet import Sheet, SheetRow, cell_at, field_of, filled_cells, is_filler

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
        self.sums = PartSums(sheet, places, self.parts)

    def part_rows(self, path: Path, start: int) -> list[int]:
        """Returns the numbers of the rows after `start` that are parts. A warning names the others."""
        first = self.places[0]
        for number, row in enumerate(self.sheet.rows[start:], start + 1):
            texts = row if self.sheet.delimiter else [cell for cell in row if type(cell) is str]
            text = " ".join(texts).lower()
            may_be_total = "total" in text or "sum" in text or "gesamt" in text or "*" in text
            beside = first + 1 if len(row) > first + 1 else first - 1
            is_wide = len(row) > max(first, 1)
            has_number = is_wide and (type(row[first]) is float or str(row[first])[:1].isdigit())
            is_filled = has_number and row[0] != "" and row[first] != row[beside]
            if is_filled and self.parts and not may_be_total:
                self.parts.append(number)  # nearly every row
            elif not is_filler(row) and row not in self.header:
                kind = self._kind(number, is_first=number == start + 1)
                if kind in ("part", "part named like a total"):
                    self.parts.append(number)
                if kind != "part":
                    self.remarked[kind].append(number)
        for kind, numbers in self.remarked.items():
            of_one, of_several = _WARNINGS[kind]
            if numbers:
                rows, words = ("row", of_one) if len(numbers) == 1 else ("rows", of_several)
                warn(f"{path}: {rows} {listed(numbers, 10)} {words}")
        return self.parts

    def _kind(self, number: int, is_first: bool) -> Kind:
        row = self.sheet.rows[number - 1]
        if not self.parts and self._is_description(row):
            return "description"
        if self._is_note(row, follows_part=is_first or self.parts[-1:] == [number - 1]):
            return "note"
        return self._total_or_part(number) if self.parts else "part"

    def _field_cells(self, row: SheetRow) -> list[Any]:
        return [row[place] for place in self.places if not is_blank(cell_at(row, place))]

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
            has_label = str(cells[0]).rstrip().endswith(":")
            return bool(self.remarked["description"]) and (has_label or is_instruction)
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
            if is_nameless and self.sums.sums_first_field(number, starts):
                return "total"
            return "total" if any(self._is_labelled_at(at, number, starts) for at in others) else "part"
        else:
            group = _MAY_BE_TOTAL.sub("", label).strip(" :")
            naming = [at for at in others if group and str(previous[at]).strip() == group]
            if not naming:
                return "total" if self.sums.sums_first_field(number, starts) else "part"
            starts |= {self.sums.run_start(at) for at in naming}
        # The row is called "Total", or "Bolts Total" under the group "Bolts", which is seldom a part's name.
        if not self._is_complete(row) or any(self.sums.summarizes(number, start) for start in starts):
            return "total"
        return "part named like a total"

    def _is_labelled_at(self, place: int, number: int, starts: set[int]) -> bool:
        """Whether a cell that is not its row's first labels a total.

        It could as well be a brand or a supplier, so the row's numbers must bear the label out.
        """
        row, previous = self.sheet.rows[number - 1], self.sheet.rows[self.parts[-1] - 1]
        if not _MAY_BE_TOTAL.search(str(row[place])) or row[place] == previous[place]:
            return False
        group = _MAY_BE_TOTAL.sub("", str(row[place])).strip(" :")
        if not group:
            return self.sums.sums_first_field(number, starts)
        is_named = group == str(previous[place]).strip()
        return is_named and any(
            self.sums.summarizes(number, start) for start in {*starts, self.sums.run_start(place)}
        )

    def _is_complete(self, row: SheetRow) -> bool:
        """Whether a row has the numbers that a part needs."""
        return all(_holds_value(cell_at(row, place)) for place in self.required or self.places[:1])


def _holds_value(cell: Any) -> bool:
    """Whether a cell holds a number, or something else that is not mere words, such as a formula."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable) or cell.isdecimal():
        return True
    value, _ = parse_cell(cell, ".", lone_point=True, strict=False)
    return isinstance(value, float)


def _is_sentence(cell: Any) -> bool:
    return len(str(cell).split()) >= 3
