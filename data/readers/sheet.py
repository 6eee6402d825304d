"""Rows of cells, from whatever file, and how much a row looks like a header."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...models.fields import FIELDS
from ..columns.headers import field_named, same_header
from ..columns.synonyms import likely_use
from ..parsing.cells import is_blank
from .shape import BY_SHAPE, with_shape

SEARCHED_ROWS = 100
"""The header must be within so many rows of the top."""

SheetRow = Sequence[Any]
SheetScore = Callable[[Sequence[SheetRow]], float]
"""Scores the top rows of a sheet by how much they look like the start of the table that is wanted."""
_LETTER = re.compile(r"[^\W\d]")


@dataclass
class Sheet:
    """The cells of a text file or of one sheet of a workbook, before the table in them is located."""

    rows: list[SheetRow]
    delimiter: str = ""
    """The delimiter of a text file. It is empty for a workbook."""
    lacks_formats: bool = False
    """The file is of a kind whose number formats cannot be read: xls or xlsb."""
    title: str = ""
    """The sheet's name, if its workbook has several."""
    counts_from_1904: bool = False
    """The workbook counts its days from 1904, and not from 1900."""


class SheetChoice(NamedTuple):
    """How to know the wanted sheet by its name."""

    titles: str = "(?!)"
    """A pattern of the names that such a sheet has."""
    option: str = "sheet"
    """The keyword that names another."""


ANY_SHEET = SheetChoice()


def cell_at(row: SheetRow, place: int) -> Any:
    """Returns a row's cell, which is empty if the row ends before it."""
    return row[place] if place < len(row) else ""


def filled_cells(row: SheetRow) -> list[Any]:
    """Returns the distinct cells of a row that hold anything, so that a merged one counts once."""
    return list(dict.fromkeys(cell for cell in row if not is_blank(cell)))


def is_ruled(cells: SheetRow) -> bool:
    """Whether cells hold nothing but the dashes or the like of a ruled line."""
    return all(isinstance(cell, str) and re.fullmatch(r"[-=_+:|\s─═┼]*", cell) for cell in cells)


def is_filler(row: SheetRow) -> bool:
    """Whether a row is empty, a ruled line, or a comment alone on its row."""
    cells = filled_cells(row)
    return is_ruled(cells) or (len(cells) == 1 and str(row[0]).startswith(("#", "```")))


def field_of(cell: Any, columns: Mapping[Any, str]) -> str | None:
    """Returns the field that a header names, by itself or through the user's mapping `columns`."""
    if not isinstance(cell, str) or len(cell) > 200:
        return None
    mapped = next((field for text, field in columns.items() if same_header(cell, text)), None)
    field = field_named(mapped or cell)
    return field if mapped or field in FIELDS else None


def header_score(cells: SheetRow, columns: Mapping[Any, str]) -> float:
    """Scores cells as a header: 1 for each field that they name, and 0.5 for each that they sound like."""
    texts = {cell for cell in cells[:500] if isinstance(cell, str) and (columns or _LETTER.search(cell))}
    named = {field_of(text, columns) for text in texts} - {None}
    return len(named) + len({likely_use(text) for text in texts} - {None, *named}) / 2


def best_score(rows: Sequence[SheetRow], columns: Mapping[Any, str]) -> float:
    """Returns the best `header_score` of any row near the top, or of the first cells of those rows.

    The latter finds a sheet of names and values, so it counts only the rows that have a second cell.
    """
    top = [[cell for cell in row[:500] if not is_blank(cell)] for row in rows[:SEARCHED_ROWS]]
    *scores, down = (
        header_score(cells, columns) for cells in [*top, [row[0] for row in top if len(row) > 1]]
    )
    return max([*with_shape(top, scores), down + BY_SHAPE * (down >= 2)])
