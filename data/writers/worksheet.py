"""A table with all that decides how it looks as a sheet, and the widths and heights that follow from it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

DATE, PERCENT = "yyyy-mm-dd", "0.00%"
"""Number formats for `Worksheet.formats`."""

LINE_HEIGHT = 15
"""The height of a line of text, in points."""
_MOST_LINES = 27  # Excel's rows are at most 409 points high
_MAX_WIDTH = 80
_MARGIN = 3  # for the indent, and for letters that are wider than digits


@dataclass(frozen=True)
class Worksheet:
    """A table that is to be written as one sheet of a workbook.

    It prints in landscape, with its header on every page. Widths are counted in characters.
    """

    name: str
    table: pd.DataFrame
    formats: Mapping[Any, str] = field(default_factory=dict)
    """Excel's number formats, by column. Without one, a date is written year first."""
    title: str = ""
    """A bold line above the table. A sheet that programs read should have no title and no captions."""
    captions: Sequence[str] = ()
    """Paragraphs between the title and the table."""
    widths: Mapping[Any, float] = field(default_factory=dict)
    """Widths, by column. Any other column is as wide as its cells need."""
    wrapped: Collection[Any] = ()
    """The columns whose text breaks into lines. Their `widths` are the most that they take."""
    wraps_headers: bool = False
    """A long header breaks into lines, and does not widen its column."""
    is_ruled: bool = False
    """A thin line runs under each row, to guide the eye on paper."""
    filtered_columns: int | None = None
    """How many of the first columns have a filter button. By default all do."""
    frozen_columns: int = 1
    """How many columns stay in view when the sheet is scrolled sideways."""
    columns_a_page: int | None = None
    """How many columns print on a page beside the frozen ones, which then repeat. By default all do."""
    is_active: bool = False
    """The workbook opens on this sheet. If no sheet says so, it opens on the first."""

    @property
    def header_row(self) -> int:
        """The number of the row that holds the header, counted from 1."""
        return 1 + len(self.captions) + (1 if self.title else 0)

    @property
    def caption_columns(self) -> int:
        """The number of columns that the title and the captions span, which are on every printed page."""
        return self.frozen_columns if self.columns_a_page else max(self.table.shape[1], 1)

    def column_widths(self) -> list[float]:
        """Returns the width of each column in turn."""
        widths = []
        for name, column in self.table.items():
            is_wrapped = name in self.wrapped
            if name in self.widths and not is_wrapped:
                widths.append(self.widths[name])
                continue
            cells = _longest_cell(column, self.formats.get(name), is_wrapped) + _MARGIN
            pieces = str(name).split() if self.wraps_headers else [str(name)]
            header = min(max(map(len, pieces), default=0), 40) + 5  # with room for the filter button
            widths.append(max(header, min(cells, self.widths.get(name, _MAX_WIDTH + _MARGIN))))
        return widths


def line_counts(column: pd.Series, width: float) -> np.ndarray:
    """Estimates how many lines each cell of a column takes when it is wrapped at `width`."""
    counts = np.ones(len(column), dtype=int)
    texts = column.astype("string").fillna("")
    is_long = (texts.str.len() > width - _MARGIN) | texts.str.contains("\n", regex=False)
    codes, distinct = pd.factorize(texts[is_long])
    counts[is_long.to_numpy(dtype=bool)] = np.array([line_count(text, width) for text in distinct])[codes]
    return counts


def line_count(text: str, width: float) -> int:
    """Estimates how many lines a text takes when wrapped at `width`, up to the most that a row shows."""
    room, lines = max(width - _MARGIN, 1), 0
    for paragraph in text.split("\n"):
        used = math.inf
        for word in paragraph.split() or [""]:
            used += 1 + len(word)
            if used > room:
                lines += max(math.ceil(len(word) / room), 1)
                used = len(word)
    return min(lines, _MOST_LINES)


def _longest_cell(column: pd.Series, code: str | None, is_wrapped: bool) -> int:
    """Returns the length of a column's longest number, or of the longest of its first texts."""
    if column.dtype.kind in "fiu":
        numbers = np.abs(column.to_numpy(dtype=float, na_value=np.nan))
        largest = numbers[np.isfinite(numbers)].max(initial=0)
        if not code:
            return min(len(f"{largest:,.0f}") + 6, 12)
        digits = len(f"{largest * 100 if '%' in code else largest:,.0f}")
        return digits + len(code.partition(".")[2]) + 2
    if is_wrapped:
        return int(column.astype("string").fillna("").str.len().to_numpy(dtype=int).max(initial=0))
    return max((len(str(cell).removesuffix(" 00:00:00")) for cell in column.dropna().head(2000)), default=0)
