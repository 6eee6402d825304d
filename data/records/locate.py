"""Finds the table of records in a file or a DataFrame."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief
from ..columns.headers import same_header
from ..columns.metadata import TableMetadata, packed_rows
from ..files import input_path
from ..options import ReadOptions, Records
from ..parsing.cells import is_blank
from ..parsing.dates import period_number, read_date
from ..parsing.numbers import Unreadable
from ..readers.shape import with_shape
from ..readers.sheet import ANY_SHEET, SEARCHED_ROWS, Sheet, SheetChoice, SheetRow
from ..readers.table import is_parquet, read_raw, read_sheet
from .roles import role_ranks

_PLAIN_NUMBER = re.compile(r"\s*[-(]?\d+(?:[.,]\d+)?[-)]?\s*")
_YEAR = re.compile(r"\s*((?:19|20)\d\d)(?:\.0)?\s*")


def raw_records(source: Records, options: ReadOptions, choice: SheetChoice = ANY_SHEET) -> pd.DataFrame:
    """Returns records as a table with their headers and cells as written. Totals are still in it."""
    if isinstance(source, pd.DataFrame):
        return _flattened(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The records are {brief(source)}. Give a DataFrame or a file's path.")
    path = input_path(source)
    if is_parquet(path) or path.suffix.lower() in (".toml", ".json"):  # the latter are refused
        return read_raw(path, options)
    sheet = read_sheet(path, options, partial(_best_score, columns=options.columns), choice)
    scores = _scores(sheet.rows, options.columns)
    filled = [at for at in range(len(scores)) if _filled(sheet.rows[at])]
    top = max(filled, key=scores.__getitem__, default=None)
    if top is None or _is_record(sheet.rows[top], sheet.rows[top + 1 : top + 2], options.columns):
        fault = "is empty" if top is None else f"has values in row {top + 1}, with no headers above them"
        raise InputError(f"{path} {fault}. Give it a header row, such as date, part, quantity.")
    return _table_below(sheet, top)


def _is_record(row: SheetRow, below: Sequence[SheetRow], columns: Mapping[Any, str]) -> bool:
    """Whether a row has a quantity, no header for parts or dates, and cells of the kinds below them."""

    def kind(cell: Any) -> str:
        return "period" if names_period(cell) else "number" if _PLAIN_NUMBER.fullmatch(str(cell)) else "text"

    cells = _filled(row)[:100]
    pairs = [pair for other in below for pair in zip(row[:100], other, strict=False)]
    return (
        any(kind(cell) == "number" and not _YEAR.fullmatch(str(cell)) for cell in cells)
        and not any({"part", "date"} & set(role_ranks(str(cell), "sales")) for cell in cells)
        and not any(same_header(cell, text) for cell in cells for text in columns)
        and all(kind(own) == kind(other) for own, other in pairs if not (is_blank(own) or is_blank(other)))
    )


def names_period(header: Any) -> bool:
    """Whether a header is a date, a week, a month or a quarter, as in a table with the periods across."""
    if re.search(r"(?i)total|sum|ytd|average|avg|gesamt", str(header)):
        return False
    return bool(read_date(header).dates or read_date(header, None, True).dates or period_number(header))


def _flattened(table: pd.DataFrame) -> pd.DataFrame:
    """Turns an index of names or dates into columns, and several rows of headers into one."""
    if isinstance(table.columns, pd.MultiIndex):
        varying = [level for level in range(table.columns.nlevels) if _varies(table.columns, level)]
        headers = [[header[level] for level in varying if header[level] != ""] for header in table.columns]
        joined = [cells[0] if len(cells) == 1 else " ".join(map(str, cells)) for cells in headers]
        names = [name if name != "" else own[0] for name, own in zip(joined, table.columns, strict=True)]
        table = table.set_axis(pd.Index(names, dtype=object), axis=1)
    index = table.index
    roles = {role for header in table.columns for role in role_ranks(str(header), "sales")}
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and "date" not in roles
    is_wide = len(table.columns) > 0 and all(map(names_period, table.columns))
    is_named = is_wide and not index.equals(pd.RangeIndex(len(index)))
    is_labelled = not pd.api.types.is_numeric_dtype(index) and not {"part", "date"} <= roles and len(index)
    if not (is_dated or is_named or is_labelled or any(name is not None for name in index.names)):
        return table
    labels = index.to_frame(index=False)
    for place, name in enumerate(index.names):
        if name is None:
            has_dates = all(names_period(cell) for cell in labels.iloc[:5, place])
            labels = labels.rename(columns={labels.columns[place]: _index_role(has_dates and not is_wide)})
    labels = labels.loc[:, [name not in list(table.columns) for name in labels.columns]]
    if "part" in roles and None in index.names:
        labels = labels.drop(columns="part", errors="ignore")
    return pd.concat([labels, table.reset_index(drop=True)], axis=1)


def _index_role(has_dates: bool) -> str:
    return "date" if has_dates else "part"


def _varies(headers: pd.MultiIndex, level: int) -> bool:
    """Whether a level tells the columns apart, unlike the name of the values that `pivot_table` adds."""
    filled = [header[level] for header in headers if "" not in header]
    return len(set(filled)) > 1 or level == headers.nlevels - 1


def _filled(row: SheetRow) -> list[Any]:
    return [cell for cell in row[:2000] if not is_blank(cell)]


def _best_score(rows: Sequence[SheetRow], columns: Mapping[Any, str]) -> float:
    return max(_scores(rows, columns), default=0)


def _scores(rows: Sequence[SheetRow], columns: Mapping[Any, str]) -> list[float]:
    """Scores each row near the top as a header. Of those that tie, the first is the header.

    A row gains by the roles that it names, by periods across it, by its width and by its shape.
    """
    top = [list(dict.fromkeys(_filled(row))) for row in rows[:SEARCHED_ROWS]]
    widest = max(map(len, top), default=0)
    scores = []
    for cells in top:
        sample = [*cells[:30], *cells[30:][-10:]]
        texts = [cell for cell in sample if isinstance(cell, str) and len(cell) < 200]
        roles = {role for text, role in columns.items() if any(same_header(cell, text) for cell in texts)}
        for text in filter(re.compile(r"^\D*$").match, texts):
            roles.update(list(role_ranks(text, "sales") or role_ranks(text, "inspections"))[:1])
            roles.update(list(role_ranks(text, "orders"))[:1])
        of_lines = {role for text in texts for role in role_ranks(text, "lines")}
        roles |= of_lines if "capacity" in of_lines else set()
        periods = sum(map(names_period, sample))
        numbers = sum(bool(_PLAIN_NUMBER.fullmatch(str(cell))) and not names_period(cell) for cell in sample)
        score = len(roles) + (0.5 if len(cells) >= max(0.6 * widest, 2) else 0)
        if periods > 1 and periods >= len(sample) / 3 and not numbers and not _are_quantities(sample):
            score += 1.25
        elif periods and numbers:
            score -= 1
        scores.append(score)
    return with_shape(rows, scores)


def _are_quantities(cells: Sequence[Any]) -> bool:
    """Whether numbers that could be a spreadsheet's counts of days are too uneven to be a row of dates."""
    numbers = [float(cell) for cell in cells if re.fullmatch(r"[2-7]\d{4}(?:\.0)?", str(cell))]
    steps = np.diff(numbers)
    return bool(numbers) and not (len(steps) and ((steps > 0) & (steps <= 92)).all())


def _table_below(sheet: Sheet, top: int) -> pd.DataFrame:
    """Builds the table whose header is the row at `top`, without empty rows and repeats of the header."""
    header = _with_years(list(sheet.rows[top]), sheet.rows[top - 1] if top else ())
    width, rows, numbers = len(header), [], []
    for number, row in enumerate(sheet.rows[top + 1 :], top + 2):
        if row == sheet.rows[top] or all(map(is_blank, row)):
            continue
        if len(row) > width and _filled(row[width:]):
            reason = f"the row has {len(row)} cells and the header has {width}"
            row = [Unreadable(f"cannot be trusted: {reason}. Put quotes around its texts.")] * width
        rows.append(row if len(row) == width else [*row[:width], *[""] * (width - len(row))])
        numbers.append(number)
    cells = np.array(rows, dtype=object).reshape(len(rows), width)
    used = [at for at in range(width) if not is_blank(header[at]) or not all(map(is_blank, cells[:, at]))]
    names = pd.Index([_header_text(header[place], place) for place in used], dtype=object)
    metadata = TableMetadata(packed_rows(numbers) if numbers else "", sheet.delimiter, is_raw=True)
    metadata.sheet, metadata.counts_from_1904 = sheet.title, sheet.counts_from_1904
    metadata.caption = " ".join(str(cell) for row in sheet.rows[:top] for cell in _filled(row))[:1000]
    return metadata.attach(pd.DataFrame(cells[:, used], columns=names, dtype=object))


def _header_text(cell: Any, place: int) -> Any:
    if is_blank(cell):
        return f"column {place + 1}"
    if isinstance(cell, float | int):
        return getattr(cell, "shown", str(cell).removesuffix(".0"))
    return cell


def _with_years(header: list[Any], above: SheetRow) -> list[Any]:
    """Completes a header such as Jan, Feb, Mar with the years and names that stand in the row above it."""
    if sum(period_number(cell) is not None for cell in header) < 2:
        return header
    year = None
    for place, cell in enumerate(header):
        upper = above[place] if place < len(above) else ""
        if match := _YEAR.fullmatch(str(upper)):
            year = match[1]
        if is_blank(cell):
            header[place] = upper
        elif year and period_number(cell):
            header[place] = f"{cell} {year}"
    return header
