"""What calamine does not tell of a workbook's cells: units in number formats, errors and stale formulas.

Each function changes `rows` in place.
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

_STALE = Unreadable(
    "is a formula with no saved result. Open the workbook in a spreadsheet, let it calculate and save it."
)
_PERCENT = Unit(share=0)
"""A cell that shows as 18% holds 0.18."""
_MOST_CELLS = 200_000_000


def _marked(number: Any, mark: Unit | int) -> Any:
    """The number with its unit, or with the width to which zeros pad it."""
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


def _mark_of(code: str) -> Unit | int:
    """What a number format says of a positive number."""
    literal = r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$€£¥‰])'
    code = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    digits, words = re.sub(literal, "", code), "".join(map("".join, re.findall(literal, code)))
    if re.fullmatch("00+", code):
        return len(code)
    unit = read_unit(words) if re.search(r"[^ ()/.,+-]", words) else NO_UNIT
    if re.search(r"[0#],+(?![0#,])", digits):  # it only shows in thousands
        return Unit(currency=unit.currency)
    return unit.then(_PERCENT) if "%" in digits else unit


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def refuse_vast_sheets(path: Path, archive: ZipFile) -> None:
    """calamine sets aside room for every cell up to the last, and ends the process if there is none."""
    for part in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", part):
            xml = archive.read(part)
            if far := set(re.findall(rb' r="([A-Z]{3})\d+"[^>/]*>', xml)):
                height = int(re.findall(rb' r="[A-Z]+(\d+)"[^>/]*>', xml[-100_000:] + b' r="A1">')[-2:][0])
                if height * _column(max(far).decode()) > _MOST_CELLS:
                    raise InputError(
                        f"{path} has cells as far as column {max(far).decode()} and row {height:,}. Delete "
                        "the stray ones, or save the sheet as CSV."
                    )


def _put(rows: list[list[Any]], row: int, column: int, cell: Any) -> None:
    """The sheet grows to take it."""
    rows.extend([""] * (len(rows[0]) if rows else 0) for _ in range(row + 1 - len(rows)))
    for short in rows if column >= len(rows[row]) else ():
        short.extend([""] * (column + 1 - len(short)))
    rows[row][column] = cell


def mark_xlsx(archive: ZipFile, title: str, rows: list[list[Any]]) -> None:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(sheet for sheet in book.iterfind("{*}sheets/*") if sheet.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    target = next(one.attrib["Target"] for one in links if one.get("Id") == link)
    xml = archive.read(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))
    marks = _xlsx_marks(archive)
    if not marks and not re.search(rb"""f[ >/](?<=[<:]f.)|t=["']e["']""", xml):
        return
    # Programs that cannot calculate save 0 for every formula, and ask the spreadsheet to do it on opening.
    uncalculated = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
    row = column = -1
    kind = None

    def here() -> Any:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, kind
        tag = tag.rpartition(":")[2]
        if tag == "c":
            place, kind = attributes.get("r"), attributes.get("t")
            column = _column(place.rstrip("0123456789")) if place else column + 1
            if kind == "e":
                _put(rows, row, column, "#ERROR!")
            elif (mark := marks.get(attributes.get("s", "0"))) and (cell := here()) != "":
                rows[row][column] = _marked(cell, mark)
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "f" and ((here() == "" and kind != "str") or (uncalculated and here() == 0)):
            _put(rows, row, column, _STALE)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)


def _xlsx_marks(archive: ZipFile) -> dict[str, Unit | int]:
    """By the style's number, for the styles that say anything."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {"9": "0%", "10": "0.00%"}  # built in
    codes |= {one.attrib["numFmtId"]: one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
    marks = [_mark_of(codes.get(one.get("numFmtId", ""), "")) for one in styles.iterfind("{*}cellXfs/*")]
    return {str(style): mark for style, mark in enumerate(marks) if mark != NO_UNIT}


def mark_ods(archive: ZipFile, title: str, rows: list[list[Any]]) -> list[Merge]:
    """OpenDocument stores each cell as it shows. Returns the merged ranges."""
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
    merges, left, top = [], 0, span.start
    for cell in element:
        said = _attributes(cell)
        shown = tidy("".join(text for line in cell.iterfind("{*}p") for text in line.itertext()))
        kind, repeats = said.get("value-type"), int(said.get("number-columns-repeated", 1))
        words = re.sub(r"[-+]?[\d.,' ]*\d(?:E[-+]\d+)?", " ", shown).strip(" ()-")
        mark: Unit | int = len(shown) if re.fullmatch(r"0\d+", shown) else read_unit(words)
        if kind == "percentage":
            mark = read_unit(words).then(_PERCENT)
        if kind in ("error", None) and (shown or "formula" in said):
            if span.stop * (left + repeats) > _MOST_CELLS:
                raise ValueError("a cell is repeated beyond all measure")
            for at, place in itertools.product(span, range(left, left + repeats)):
                _put(rows, at, place, shown or _STALE)
        for row in rows[top : span.stop]:
            for place in range(left, min(left + repeats, len(row))):
                row[place] = _marked(row[place], mark)
        down, across = (int(said.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            merges.append(((top, left), (top + down, left + across)))
        left += repeats
    return merges
