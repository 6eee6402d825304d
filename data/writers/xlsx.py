"""Writing a workbook.

openpyxl makes everything but the rows under the headers. It takes some 10 microseconds a cell, so those
rows are put together a column at a time and spliced in.
"""

import io
import math
import os
import re
import zipfile
from collections.abc import Callable, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.errors import InputError
from ..files import atomic_write
from ..progress import progress_bar
from .arrow_text import ROWS_PER_WRITE, joined, lines_of
from .worksheet import DATE, LINE_HEIGHT, Worksheet, line_count, line_counts
from .xlsx_cells import CellStyles, cell_text, column_cells

XLSX_ROWS = 1_048_575
"""The most rows that fit under a worksheet's header."""
XLSX_COLUMNS = 16_384
_CELLS_PER_WRITE = 2_000_000
_MOST_FROZEN_HEIGHT = 210  # in points; more would leave little of a laptop's screen to scroll in
_BOOLEAN = '"TRUE";"TRUE";"FALSE"'  # without a format, LibreOffice shows some booleans as 1 and 0


def write_workbook(sheets: Sequence[Worksheet], path: str | os.PathLike[str]) -> None:
    """Writes an xlsx file with these sheets. It is written whole or not at all."""
    import openpyxl

    workbook, skeleton = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    writers = {
        f"xl/worksheets/sheet{number}.xml": _SheetWriter(workbook, sheet)
        for number, sheet in enumerate(sheets, 1)
    }
    workbook.active = next((place for place, sheet in enumerate(sheets) if sheet.is_active), 0)
    for tab in workbook:  # with two tabs selected, Excel would copy what is typed in one to the other
        tab.sheet_view.tabSelected = tab is workbook.active
    workbook.save(skeleton)
    with (
        atomic_write(path) as scratch,
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        progress_bar("Writing", sum(len(sheet.table) for sheet in sheets)) as advance,
    ):
        for name in source.namelist():
            is_huge = name in writers and writers[name].sheet.table.size > 10_000_000
            with target.open(name, "w", force_zip64=is_huge) as file:
                if name in writers:
                    writers[name].write(source.read(name).decode(), file, advance)
                else:
                    file.write(source.read(name))


def _require_room(sheet: Worksheet) -> None:
    rows, columns = sheet.table.shape
    limits = {"rows": (rows, XLSX_ROWS + 1 - sheet.header_row), "columns": (columns, XLSX_COLUMNS)}
    for what, (count, most) in limits.items():
        if count > most:
            raise InputError(
                f"{count:,} {what} do not fit in the worksheet {sheet.name!r}, which holds {most:,}. "
                "Write CSV or Parquet."
            )


class _SheetWriter:
    """Adds a sheet with its header and styles to an openpyxl workbook, and later writes its rows as XML."""

    def __init__(self, workbook: Any, sheet: Worksheet) -> None:
        from openpyxl.utils import get_column_letter

        _require_room(sheet)
        self.sheet, self.tab = sheet, workbook.create_sheet(sheet.name)
        self.widths = sheet.column_widths()
        self.letters = [get_column_letter(place + 1) for place in range(len(self.widths))]
        last_cell = f"{get_column_letter(max(len(self.widths), 1))}{sheet.header_row + len(sheet.table)}"
        self.extent = f"A1:{last_cell}"
        looks = [(sheet.formats.get(name), name in sheet.wrapped) for name in sheet.table.columns]
        styles = {look: self._cell_styles(*look) for look in dict.fromkeys(looks)}
        self.styles = [styles[look] for look in looks]
        height = self._add_captions() + self._add_header()
        frozen_rows = sheet.header_row if height <= _MOST_FROZEN_HEIGHT else 0
        self.tab.freeze_panes = f"{get_column_letter(sheet.frozen_columns + 1)}{frozen_rows + 1}"
        if filtered := self.letters[: sheet.filtered_columns]:
            self.tab.auto_filter.ref = (
                f"A{sheet.header_row}:{filtered[-1]}{sheet.header_row + len(sheet.table)}"
            )
        self._set_up_printing()

    def _cell_styles(self, code: str | None, is_wrapped: bool) -> CellStyles:
        """Adds to the workbook the styles of a column that has the number format `code`."""
        from openpyxl.cell import Cell
        from openpyxl.styles import Alignment, Border, Side

        def style(number_format: str, side: str | None = None) -> int:
            cell = Cell(self.tab)
            cell.number_format = number_format
            vertical = "top" if self.sheet.wrapped else None
            cell.alignment = Alignment(side, vertical, wrap_text=is_wrapped, indent=1 if side else 0)
            if self.sheet.is_ruled:
                cell.border = Border(bottom=Side("thin", color="D0D7DE"))
            return int(cell.style_id)

        date_code = code if code and re.search("yy|dd|mm", code) else None
        return CellStyles(
            number=style(code or "General"),
            text=style("General", "left"),  # indented, or it runs on from a number before it
            boolean=style(_BOOLEAN, "right"),
            date=style(date_code or DATE),
            moment=style(date_code or f"{DATE} hh:mm:ss"),
            time=style("hh:mm:ss"),
            duration=style("[h]:mm:ss"),
        )

    def _text_cell(self, row: int, column: int, text: str) -> Any:
        cell = self.tab.cell(row, column, cell_text(text, text))
        cell.data_type = "s"  # even if it looks like a formula
        return cell

    def _add_captions(self) -> float:
        """Adds the title and the captions in merged cells, and returns their height."""
        from openpyxl.styles import Alignment, Font

        title, span, total = self.sheet.title, self.sheet.caption_columns, 0.0
        for row, text in enumerate([title, *self.sheet.captions] if title else self.sheet.captions, 1):
            is_title = bool(title) and row == 1
            size = 14 if is_title else 10
            cell = self._text_cell(row, 1, text)
            cell.font = Font("Calibri", size, bold=is_title)
            cell.alignment = Alignment("left", "top", wrap_text=True, indent=1)
            self.tab.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
            lines = line_count(text, sum(self.widths[:span]) * 11 / size)
            self.tab.row_dimensions[row].height = height = min(lines * size * 1.3 + 3, 409)
            total += height
        return total

    def _add_header(self) -> float:
        """Adds the header and the columns' widths, and returns the header's height."""
        from openpyxl.styles import Alignment, Font, PatternFill

        sheet, lines = self.sheet, 1
        for place, (name, column) in enumerate(sheet.table.items()):
            cell = self._text_cell(sheet.header_row, place + 1, str(name))
            cell.font, cell.fill = Font("Calibri", 11, bold=True), PatternFill("solid", fgColor="E3EAF0")
            # A header is aligned over its cells, and stays clear of the filter button.
            has_button = sheet.filtered_columns is None or place < sheet.filtered_columns
            side, indent = ("left", 1) if column.dtype.kind == "O" else ("right", 2 * has_button)
            cell.alignment = Alignment(side, wrap_text=sheet.wraps_headers, indent=indent)
            self.tab.column_dimensions[self.letters[place]].width = self.widths[place]
            if sheet.wraps_headers:
                lines = max(lines, line_count(str(name), self.widths[place] - 1))
        if lines > 1:
            self.tab.row_dimensions[sheet.header_row].height = lines * LINE_HEIGHT
        return lines * LINE_HEIGHT

    def _set_up_printing(self) -> None:
        tab, row = self.tab, self.sheet.header_row
        tab.print_title_rows = f"{row}:{row}"
        tab.page_setup.orientation = "landscape"
        tab.sheet_properties.pageSetUpPr.fitToPage = True
        tab.page_setup.fitToHeight = 0  # as many pages long as it takes
        if self.sheet.columns_a_page:
            self._break_into_pages(self.sheet.frozen_columns, self.sheet.columns_a_page)
        tab.page_margins.left = tab.page_margins.right = 0.4  # inches
        tab.page_margins.top, tab.page_margins.footer = 0.6, 0.4
        tab.oddFooter.center.text = "&A, page &P of &N"

    def _break_into_pages(self, repeated: int, columns_a_page: int) -> None:
        """Prints the sheet several pages wide, with its first columns repeated on each."""
        self.tab.print_title_cols = f"A:{self.letters[repeated - 1]}"
        self.tab.page_setup.fitToWidth = math.ceil((len(self.letters) - repeated) / columns_a_page)

    def write(self, skeleton: str, file: IO[bytes], advance: Callable[[int], object]) -> None:
        """Writes the sheet's XML: the `skeleton` that openpyxl made, with the table's rows spliced in."""
        table = self.sheet.table
        head, end, tail = re.sub(r"<sheetData ?/>", "<sheetData></sheetData>", skeleton).partition(
            "</sheetData>"
        )
        file.write(re.sub(r'(?<=<dimension ref=")[^"]*', self.extent, head).encode())
        step = min(ROWS_PER_WRITE, _CELLS_PER_WRITE // max(len(self.letters), 1))
        for start in range(0, len(table), step):
            rows = table.iloc[start : start + step]
            numbers = pa.array(np.arange(len(rows)) + start + self.sheet.header_row + 1).cast(pa.string())
            cells = []
            for letter, styles, (_, column) in zip(self.letters, self.styles, rows.items(), strict=True):
                contents = column_cells(column, styles)
                if self.sheet.is_ruled:  # the line runs under empty cells too
                    contents = contents.fill_null(f's="{styles.text}">')
                cells.append(joined(f'<c r="{letter}', numbers, '" ', contents, "</c>").fill_null(""))
            file.write(lines_of(joined('<row r="', numbers, self._row_tag_ends(rows), *cells, "</row>")))
            advance(len(rows))
        file.write((end + tail).encode())

    def _row_tag_ends(self, rows: pd.DataFrame) -> pa.Array | str:
        """Returns the end of each row's opening tag, with a height that makes room for its wrapped text.

        Not every spreadsheet makes that room by itself.
        """
        counts = [
            line_counts(column, width)
            for width, (name, column) in zip(self.widths, rows.items(), strict=True)
            if name in self.sheet.wrapped
        ]
        if not counts:
            return '">'
        return joined('" ht="', pa.array(np.max(counts, axis=0) * LINE_HEIGHT).cast(pa.string()), '">')
