"""Rows of cells, from whatever file, and how much a row looks like a header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...models.fields import FIELDS
from ..columns.headers import field_named, same_header
from ..columns.synonyms import likely_use
from ..parsing.cells import is_blank

SEARCHED_ROWS = 100
"""The header must be within so many rows of the top."""

COUNTS = ("received", "rejected", "false_rejects", "returned", "quantity")
"""The columns of numbers in records. They mark a header as fields do, once `columns` names them."""

Row = Sequence[Any]
_LETTER = re.compile(r"[^\W\d]")


@dataclass
class Sheet:
    rows: list[Row]
    delimiter: str = ""
    """Empty for a workbook."""
    lacks_formats: bool = False


def field_of(cell: Any, columns: Mapping[Any, str]) -> str | None:
    """The field that a header names, by itself or through the user's `columns`."""
    if not isinstance(cell, str) or len(cell) > 200:
        return None
    told = next((field for text, field in columns.items() if same_header(cell, text)), None)
    field = told if told in COUNTS else field_named(told or cell)
    return field if told or field in FIELDS else None


def score(cells: Row, columns: Mapping[Any, str]) -> float:
    """One for each field that the cells name, and a half for each other that they sound like."""
    texts = {cell for cell in cells[:500] if isinstance(cell, str) and (columns or _LETTER.search(cell))}
    named = {field_of(text, columns) for text in texts} - {None}
    return len(named) + len({likely_use(text) for text in texts} - {None, *named}) / 2


def best_score(rows: Sequence[Row], columns: Mapping[Any, str]) -> float:
    """The highest across one row, or down the first cells of rows that have a second."""
    top = [[cell for cell in row[:500] if not is_blank(cell)] for row in rows[:SEARCHED_ROWS]]
    return max(score(cells, columns) for cells in [*top, [row[0] for row in top if len(row) > 1]])
