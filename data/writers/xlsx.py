"""Writing a workbook.

openpyxl makes everything but the rows under the headers. It takes some 10 microseconds a cell, so those
rows are put together a column at a time and spliced in.
"""

import datetime
import io
import math
import os
import re
import textwrap
import zipfile
from collections.abc import Callable, Mapping, Sequence
from html import escape
from numbers import Real
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.errors import InputError, brief
from ..files import atomic_write
from ..progress import progress_bar
from .arrow_text import ROWS_PER_WRITE, each_text, joined, lines_of, number_texts

XLSX_ROWS = 1_048_575
"""The most rows that fit under a worksheet's header."""
_MAX_TEXT_LENGTH = 32_767
_MAX_WIDTH = 80
_DATES = {datetime.date: "yyyy-mm-dd", datetime.datetime: "yyyy-mm-dd hh:mm:ss", datetime.time: "hh:mm:ss"}
_BOOLEAN = '"TRUE";"TRUE";"FALSE"'  # without a format, LibreOffice shows some booleans as 1 and 0
_ESCAPED = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Worksheet(NamedTuple):
    """A table that is to be written as one sheet of a workbook."""

    title: str
    table: pd.DataFrame
    formats: Mapping[Any, str] = {}
    """Number formats, by column."""
    is_prose: bool = False
    """Its text is wrapped, and it has no filter."""


def write_workbook(tabs: Sequence[Worksheet], path: str | os.PathLike[str]) -> None:
    """Writes an xlsx file with a sheet for each of `tabs`. It is written whole or not at all."""
    import openpyxl

    workbook, skeleton = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    sheets = {f"xl/worksheets/sheet{at}.xml": _SheetWriter(workbook, tab) for at, tab in enumerate(tabs, 1)}
    workbook.save(skeleton)
    with (
        atomic_write(path) as scratch,
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        progress_bar("Writing", sum(len(tab.table) for tab in tabs)) as advance,
    ):
        for name in source.namelist():
            is_huge = name in sheets and sheets[name].table.size > 10_000_000
            with target.open(name, "w", force_zip64=is_huge) as file:
                if name in sheets:
                    sheets[name].write(source.read(name).decode(), file, advance)
                else:
                    file.write(source.read(name))


class _SheetWriter:
    """Adds a sheet with its header and styles to an openpyxl workbook, and later writes its rows as XML."""

    def __init__(self, workbook: Any, tab: Worksheet) -> None:
        from openpyxl.cell import Cell
        from openpyxl.styles import Alignment, Font, PatternFill

        self.table, self.is_prose = tab.table, tab.is_prose
        sheet = workbook.create_sheet(tab.title)

        def style(code: str, side: str | None = None) -> int:
            cell = Cell(sheet)
            cell.number_format = code
            wrapping = {"wrap_text": True, "vertical": "top"} if tab.is_prose else {}
            cell.alignment = Alignment(side, indent=int(side is not None), **wrapping)
            return int(cell.style_id)

        self.text_style = style("General", "left")  # indented, or it runs on from a number before it
        self.boolean_style = style(_BOOLEAN, "right")
        self.date_styles = {kind: style(code) for kind, code in _DATES.items()}
        self.styles = [style(tab.formats.get(name, "General")) for name in self.table.columns]
        self.letters = []
        for place, (name, column) in enumerate(self.table.items(), 1):
            cell = sheet.cell(1, place, _escape_controls(str(name)))
            cell.data_type, cell.font = "s", Font("Calibri", 11, bold=True)
            cell.fill = PatternFill("solid", fgColor="E3EAF0")
            # A header is aligned over its cells, and stays clear of the filter button.
            is_text = column.dtype.kind == "O"
            cell.alignment = Alignment("left", indent=1) if is_text else Alignment("right", indent=2)
            sheet.column_dimensions[cell.column_letter].width = _width(column, tab.formats.get(name))
            self.letters.append(cell.column_letter)
        self.extent = f"A1:{self.letters[-1]}{len(self.table) + 1}"
        sheet.freeze_panes = "A2" if tab.is_prose else "B2"
        sheet.auto_filter.ref = None if tab.is_prose else self.extent
        sheet.print_title_rows, sheet.page_setup.orientation = "1:1", "landscape"
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0

    def write(self, skeleton: str, file: IO[bytes], advance: Callable[[int], object]) -> None:
        """Writes the sheet's XML: the `skeleton` that openpyxl made, with the table's rows spliced in."""
        head, end, tail = skeleton.partition("</sheetData>")
        file.write(re.sub(r'(?<=<dimension ref=")[^"]*', self.extent, head).encode())
        for start in range(0, len(self.table), ROWS_PER_WRITE):
            rows = self.table.iloc[start : start + ROWS_PER_WRITE]
            numbers = pa.array(np.arange(len(rows)) + start + 2).cast(pa.string())
            cells = [
                joined(f'<c r="{letter}', numbers, '" ', self._cells(column, style), "</c>").fill_null("")
                for letter, style, (_, column) in zip(self.letters, self.styles, rows.items(), strict=True)
            ]
            tag_end = _heights(rows) if self.is_prose else '">'
            file.write(lines_of(joined('<row r="', numbers, tag_end, *cells, "</row>")))
            advance(len(rows))
        file.write((end + tail).encode())

    def _cells(self, column: pd.Series, style: int) -> pa.Array:
        """Returns the XML of each cell of a column, from its style attribute to its value."""
        if column.dtype.kind in "fiu" and not (column.abs() >= 1e15).any():
            return joined(f's="{style}"><v>', number_texts(column), "</v>")
        return each_text(column, lambda value: self._cell(value, style, column.name))

    def _cell(self, value: Any, style: int, header: Any) -> str:
        if isinstance(value, str):
            if len(value) > _MAX_TEXT_LENGTH:
                cure = "Write CSV or Parquet."
                raise InputError(f"{brief(header)} has a text too long for a worksheet. {cure}")
            text = escape(_escape_controls(value), quote=False).replace("\r", "&#13;")
            inline = f't="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
            return f's="{self.text_style}" {inline}' if text else ">"
        if isinstance(value, bool | np.bool_):
            return f's="{self.boolean_style}" t="b"><v>{int(value)}</v>'
        if isinstance(value, Real) and abs(float(value)) < (math.inf if isinstance(value, float) else 1e15):
            return f's="{style}"><v>{float(value)!r}</v>'.replace(".0<", "<")
        if isinstance(value, datetime.date | datetime.time) and getattr(value, "tzinfo", None) is None:
            from openpyxl.utils.datetime import to_excel

            serial = to_excel(value)
            kind = datetime.time if isinstance(value, datetime.time) else datetime.date
            style = self.date_styles[datetime.datetime if serial > 1 and serial % 1 else kind]
            return f's="{style}"><v>{serial}</v>'
        return self._cell(str(value), style, header)


def _escape_controls(text: str) -> str:
    """Writes the control characters that XML cannot carry in the xlsx format's own escape, _xHHHH_."""
    return _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _heights(rows: pd.DataFrame) -> pa.Array:
    """Returns the end of each row's opening tag, with a height that makes room for its wrapped text.

    Not every spreadsheet makes that room by itself.
    """
    lines = [max(len(textwrap.wrap(str(cell), _MAX_WIDTH)) for cell in row) for row in rows.to_numpy()]
    return pa.array([f'" ht="{15 * min(max(count, 1), 27)}" customHeight="1">' for count in lines])


def _width(column: pd.Series, code: str | None) -> float:
    """Returns a width that fits the header with its filter button, and the longest number or most texts."""
    if column.dtype.kind in "fiu":
        digits = len(f"{column.abs().max():,.0f}") if column.notna().any() else 0
        longest = digits + 1 + len(code.partition(".")[2]) + 1 if code else min(digits + 6, 12)
    else:
        shown = column.dropna().head(2000).map(lambda cell: len(str(cell).removesuffix(" 00:00:00")))
        longest = min(max(shown, default=0), _MAX_WIDTH)
    return max(min(len(str(column.name)), 40) + 5, longest + 3)
