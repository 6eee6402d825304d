"""A sheet of an xlsx, xlsm, xlsb, xls or ods workbook. calamine reads the values."""

import re
import zipfile
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from ...models.errors import InputError, listed, offer, unknown, warn
from ..files import MAX_BYTES, check_size
from ..progress import progress_bar
from .excel_formats import Merge, mark_ods, mark_xlsx, refuse_oversized_ods, refuse_oversized_sheet
from .shape import BY_SHAPE
from .sheet import SEARCHED_ROWS, Sheet, SheetChoice, SheetScore

_WHOLE_HEADER = 6 + BY_SHAPE
"""The score of a header that has every required field. A higher one is no better."""
_BY_NAME = 4
"""A sheet with a fitting name is taken, unless another scores this much more."""


def read_workbook(
    path: Path, is_zip: bool, name: str | None, score: SheetScore, choice: SheetChoice
) -> Sheet:
    """Reads the sheet called `name`, or else the visible one whose name and header look best.

    `is_zip` is true of every format but xls. The `score` says how good a sheet looks.
    """
    from python_calamine import PasswordError

    try:
        with zipfile.ZipFile(path) if is_zip else nullcontext() as archive:
            return _load(path, archive, name, score, choice)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        cure = "Delete any stray cells far from the table, or save the sheet as CSV."
        raise InputError(f"There is not enough memory to read {path}. {cure}") from None
    except PasswordError:
        raise InputError(f"{path} is protected by a password. Save it without one.") from None
    except BaseException as error:  # a damaged file can fail anywhere, and Rust's panic is no Exception
        raise InputError(
            f"{path} cannot be read as an xlsx, xls, xlsb or ods workbook ({error}). It may be damaged, very "
            "old or password-protected. Save it again as xlsx or CSV."
        ) from None


def _load(
    path: Path, archive: zipfile.ZipFile | None, name: str | None, score: SheetScore, choice: SheetChoice
) -> Sheet:
    """Does the work of `read_workbook`. `archive` is the opened file, or `None` for xls."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    members = archive.namelist() if archive else []
    if archive:
        check_size(path, sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes unpacked")
        if not any(member == "content.xml" or member.lower().startswith("xl") for member in members):
            cure = "Unpack it, and give the table's own file."
            raise InputError(f"{path} is a ZIP archive of {listed(members)}, and not a workbook. {cure}")
    step = path.stat().st_size // 100 + 1  # three steps that make about the number of rows
    with progress_bar("Reading", 3 * step) as advance, path.open("rb") as file:
        try:
            workbook = CalamineWorkbook.from_filelike(file)
        except CalamineError:
            if archive and "content.xml" in members:
                refuse_oversized_ods(path, archive)
            raise
        if name is not None and name not in workbook.sheet_names:
            raise InputError(unknown("sheet", name, workbook.sheet_names)).about(choice.option)
        tabs = workbook.sheets_metadata
        visible = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        titles = [name] if name else visible
        if not titles:
            raise InputError(
                f"{path} has only hidden sheets: {listed(workbook.sheet_names)}. Name one with "
                f"{offer(choice.option)}."
            )
        if archive and "xl/workbook.xml" in members:
            for title in titles:
                refuse_oversized_sheet(path, archive, title)
        sheets = {title: workbook.get_sheet_by_name(title) for title in titles}
        advance(step)
        has_formats = bool({"content.xml", "xl/workbook.xml"} & set(members))

        @cache
        def read_cells(title: str) -> tuple[list[Any], list[Merge]]:
            rows: list[Any] = sheets[title].to_python(skip_empty_area=False)
            advance(step // len(sheets))
            if archive and "content.xml" in members:
                return rows, mark_ods(archive, title, rows)
            if archive and has_formats:
                mark_xlsx(archive, title, rows)
            return rows, sheets[title].merged_cell_ranges or []

        def top_rows(title: str) -> list[Any]:
            if "content.xml" in members:  # calamine misses its cells that state no type
                rows, _ = read_cells(title)
                return rows
            return sheets[title].to_python(skip_empty_area=False, nrows=SEARCHED_ROWS)

        scores = {title: score(top_rows(title)) for title in sheets}
        chosen = _chosen(path, scores, choice)
        rows, merges = read_cells(chosen)
    _fill_merged(rows, merges)
    settings = archive.read("xl/workbook.xml") if archive and "xl/workbook.xml" in members else b""
    return Sheet(
        rows,
        lacks_formats=not has_formats,
        title=chosen if len(visible) > 1 else "",
        counts_from_1904=re.search(rb"date1904=.(?:1|true)", settings) is not None,
    )


def _chosen(path: Path, scores: dict[str, float], choice: SheetChoice) -> str:
    """Returns the first of the best sheets, and warns if another would do."""
    best = max(scores.values())
    tables = [title for title in scores if scores[title] >= max(best - _BY_NAME, BY_SHAPE)]
    named = [title for title in tables if re.search(choice.titles, title, re.IGNORECASE)]
    chosen, *others = named or [title for title in scores if scores[title] >= min(best, _WHOLE_HEADER)]
    if choice.option != "sheet" and not named:  # records of any kind look much alike
        others = [title for title in tables if title != chosen]
    if others:
        left = ", ".join(map(repr, others))
        warn(f"{path}: read sheet {chosen!r} and left {left}. Choose one with {offer(choice.option)}.")
    return chosen


def _fill_merged(rows: list[list[Any]], merges: list[Merge]) -> None:
    """Copies the value of each merged range into every cell that the range covers."""
    for (top, left), (bottom, right) in merges:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top : bottom + 1]:
                row[left : right + 1] = [rows[top][left]] * len(row[left : right + 1])
