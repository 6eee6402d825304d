"""Adds what calamine does not report about cells: units in number formats, errors and stale formulas.

To mark a cell is to replace it in `rows` with a `Formatted`, a `Padded` or an `Unreadable`. A mark is a
`Unit`, or the width to which a number is padded with zeros.
"""

import itertools
import posixpath
import re
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from ...models.errors import InputError
from ..parsing.cells import Formatted, Padded
from ..parsing.numbers import Unreadable, tidy
from ..parsing.units import NO_UNIT, Unit, read_unit

Merge = tuple[tuple[int, int], tuple[int, int]]
"""A merged range, as calamine gives it: the row and column of its first cell, and those of its last."""

_STALE = Unreadable(
    "is a formula with no saved result. Open the workbook in a spreadsheet, let it calculate and save it."
)
_PERCENT = Unit(share=0)
"""A cell that shows as 18% holds 0.18."""
_MAX_CELLS = 200_000_000


def _marked(number: Any, mark: Unit | int) -> Any:
    """Returns a number together with its mark. Any other cell is returned as it is."""
    if isinstance(number, bool) or not isinstance(number, float | int) or mark == NO_UNIT:
        return number
    if isinstance(mark, Unit):
        formatted = Formatted(number)
        formatted.unit = mark
        return formatted
    if number != int(number):
        return number
    padded = Padded(number)
    padded.shown = f"{padded:0{mark}d}"
    return padded


def _format_mark(code: str) -> Unit | int:
    """Returns the mark that a number format, such as 0.0% or 00000, gives to a positive number."""
    literal = r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥‰])'
    code = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    digits, words = re.sub(literal, "", code), "".join(map("".join, re.findall(literal, code)))
    if re.fullmatch("00+", code):
        return len(code)
    unit = read_unit(words) if re.search(r"[^ ()/.,+-]", words) else NO_UNIT
    if re.search(r"[0#],+(?![0#,])", digits):  # it only shows in thousands
        return Unit(currency=unit.currency)
    return unit.updated(_PERCENT) if "%" in digits else unit


@lru_cache(maxsize=20_000)
def _column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def refuse_oversized_sheet(path: Path, archive: ZipFile, title: str) -> None:
    """Raises if the sheet `title` of an xlsx file has a cell very far out.

    calamine sets aside memory for every cell up to the last, and ends the process if there is not enough.
    """
    xml = _sheet_xml(archive, title)
    filled = rb' r="(%s)(\d+)"[^>/]*>(?!</)'
    wide = re.findall(filled % rb"[A-Z]{2,3}", xml)  # the columns up to Z fit, however many rows there are
    if not wide:
        return
    rightmost = max(wide, key=lambda cell: _column_index(cell[0].decode()))
    cells = (match.groups() for match in re.finditer(filled % rb"[A-Z]+", xml))
    lowest = max(cells, key=lambda cell: int(cell[1]))
    size = int(lowest[1]) * (_column_index(rightmost[0].decode()) + 1)
    if size > _MAX_CELLS:
        names = " and ".join(dict.fromkeys(b"".join(cell).decode() for cell in (rightmost, lowest)))
        raise _too_far(path, title, names, size)


def refuse_oversized_ods(path: Path, archive: ZipFile) -> None:
    """Raises if a sheet of an ods file has a cell too far out. calamine refuses it without saying why."""
    row = height = width = 0
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}table-row"):
                row += int(_attributes(element).get("number-rows-repeated", 1))
                column = 0
                for cell in element:
                    column += int(_attributes(cell).get("number-columns-repeated", 1))
                    if len(cell) or "value-type" in _attributes(cell):
                        height, width = row, max(width, column)
                element.clear()
            elif element.tag.endswith("}table"):
                if height * width > _MAX_CELLS // 2:  # calamine's own limit for this format
                    place = f"row {height:,} and column {width:,}"
                    raise _too_far(path, _attributes(element)["name"], place, height * width)
                row = height = width = 0


def _too_far(path: Path, title: str, place: str, size: int) -> InputError:
    return InputError(
        f"{path}: sheet {title!r} is filled as far as {place}, so it spans {size:,} cells, which is too many "
        "to read. Delete any stray cell there."
    )


def _sheet_xml(archive: ZipFile, title: str) -> bytes:
    """Returns the XML of the sheet `title` of an xlsx file."""
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(sheet for sheet in workbook.iterfind("{*}sheets/*") if sheet.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(node.attrib["Target"] for node in links if node.get("Id") == link)
    return archive.read(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))


def _put(rows: list[list[Any]], row: int, column: int, cell: Any) -> None:
    """Sets a cell, and first extends the rows if it lies outside them."""
    rows.extend([""] * (len(rows[0]) if rows else 0) for _ in range(row + 1 - len(rows)))
    for short in rows if column >= len(rows[row]) else ():
        short.extend([""] * (column + 1 - len(short)))
    rows[row][column] = cell


def mark_xlsx(archive: ZipFile, title: str, rows: list[list[Any]]) -> None:
    """Marks the cells of the sheet `title` of an xlsx file, in place."""
    xml = _sheet_xml(archive, title)
    marks = _xlsx_marks(archive)
    if not marks and not re.search(rb"""f[ >/](?<=[<:]f.)|t=["']e["']""", xml):
        return
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    # Programs that cannot calculate save 0 for every formula, and ask the spreadsheet to do it on opening.
    uncalculated = any(node.get("fullCalcOnLoad") in ("1", "true") for node in workbook.iterfind("{*}calcPr"))
    row = column = -1
    cell_type = None

    def current() -> Any:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, cell_type
        tag = tag.rpartition(":")[2]
        if tag == "c":
            place, cell_type = attributes.get("r"), attributes.get("t")
            column = _column_index(place.rstrip("0123456789")) if place else column + 1
            if cell_type == "e":
                _put(rows, row, column, "#ERROR!")
            elif (mark := marks.get(attributes.get("s", "0"))) and (cell := current()) != "":
                rows[row][column] = _marked(cell, mark)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "f" and ((current() == "" and cell_type != "str") or (uncalculated and current() == 0)):
            _put(rows, row, column, _STALE)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)


def _xlsx_marks(archive: ZipFile) -> dict[str, Unit | int]:
    """Returns the mark of each cell style that has one, by the style's number."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"}  # built in
    codes |= {xf.attrib["numFmtId"]: xf.get("formatCode", "") for xf in styles.iterfind("{*}numFmts/*")}
    marks = [_format_mark(codes.get(xf.get("numFmtId", ""), "")) for xf in styles.iterfind("{*}cellXfs/*")]
    return {str(style): mark for style, mark in enumerate(marks) if mark != NO_UNIT}


def mark_ods(archive: ZipFile, title: str, rows: list[list[Any]]) -> list[Merge]:
    """Marks the cells of the sheet `title` of an ods file, in place, and returns its merged ranges.

    OpenDocument stores the text that each cell shows, so the marks are read from that.
    """
    merges: list[Merge] = []
    top, is_chosen = 0, False
    with archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if element.tag.endswith("}table") and event == "start":
                is_chosen = _attributes(element).get("name") == title
            elif element.tag.endswith("}table-row") and event == "end":
                if is_chosen:
                    repeats = int(_attributes(element).get("number-rows-repeated", 1))
                    merges += _mark_ods_row(element, range(top, top + repeats), rows)
                    top += repeats
                element.clear()
    return merges


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _mark_ods_row(element: ElementTree.Element, span: range, rows: list[list[Any]]) -> list[Merge]:
    """Marks the rows in `span`, which one element stands for, and returns the merges that start there."""
    merges, left = [], 0
    for cell in element:
        stated = _attributes(cell)
        shown = tidy("".join(text for line in cell.iterfind("{*}p") for text in line.itertext()))
        kind, repeats = stated.get("value-type"), int(stated.get("number-columns-repeated", 1))
        words = re.sub(r"[-+]?[\d.,' ]*\d(?:E[-+]\d+)?", " ", shown[:200]).strip(" ()-")
        mark: Unit | int = len(shown) if re.fullmatch(r"0\d+", shown) else read_unit(words)
        if kind == "percentage":
            mark = read_unit(words).updated(_PERCENT)
        if kind in ("error", None) and (shown or "formula" in stated):
            if span.stop * (left + repeats) > _MAX_CELLS:
                raise InputError(
                    f"The sheet is filled as far as row {span.stop:,} and column {left + repeats:,}; "
                    f"the limit is {_MAX_CELLS:,} cells. Delete any stray cell there."
                )
            for index, place in itertools.product(span, range(left, left + repeats)):
                _put(rows, index, place, shown or _STALE)
        for row in rows[span.start : span.stop]:
            for place in range(left, min(left + repeats, len(row))):
                row[place] = _marked(row[place], mark)
        down, across = (int(stated.get(f"number-{axis}-spanned", 1)) - 1 for axis in ("rows", "columns"))
        if down or across:
            merges.append(((span.start, left), (span.start + down, left + across)))
        left += repeats
    return merges
