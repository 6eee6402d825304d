"""The numbers in records, and the rows that only add them up."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, listed, warn
from ...models.fields import LARGEST
from ..columns.headers import identify
from ..columns.metadata import TableMetadata
from ..parsing.cells import Notation
from ..parsing.numbers import Unreadable, tidy
from ..parsing.units import NO_UNIT, UNITS, Unit
from .table import RecordTable

_PLAIN_UNITS = (NO_UNIT, Unit(measure=UNITS))
_NO_VALUE = re.compile(r"(?i)n/?a|nan|null|none|\.")
_TOTAL = r"(?:(?:sub|grand|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|ergebnis"
_FOOTER = r"\W*(?:printed|generated|exported|page \d|end of|source:|note:|\d+ (?:rows|records))|[-=_#*\s]+$"
INVALID = -np.inf


def read_quantities(records: RecordTable, places: Sequence[int], are_whole: bool = False) -> np.ndarray:
    """Returns the numbers of some columns side by side: NaN for an empty cell, `INVALID` for a bad one.

    A negative number may be written -12, 12- or (12). If the numbers `are_whole`, 1,200 is twelve hundred.
    """
    columns = [records.table.iloc[:, place] for place in places]
    distinct = {
        at: pd.factorize(column) for at, column in enumerate(columns) if column.dtype.kind not in "fiu"
    }
    cells = {at: pd.Series(list(map(_signed, texts)), dtype=object) for at, (_, texts) in distinct.items()}
    notation = TableMetadata.of(records.table).notation(records.options.decimal)
    notation = notation.inferred_from(list(cells.values()))
    if are_whole and not notation.decimal:
        notation = _for_whole_numbers([str(cell) for each in cells.values() for cell in each], notation)
    numbers = np.empty((len(records.table), len(places)))
    for at, column in enumerate(columns):
        if len(places) < 8 and identify(str(column.name)).unit not in _PLAIN_UNITS:
            warn(f"{brief(column.name)} has a unit, but its numbers are read as they stand.")
        if at not in cells:
            numbers[:, at] = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            codes, _ = distinct[at]
            values, first_rows = np.unique(codes, return_index=True)
            labels = records.labels[first_rows[values >= 0]]
            numbers[:, at] = np.append(_parsed(cells[at].rename(column.name), notation, labels), np.nan)[
                codes
            ]
    return np.where(np.abs(numbers) > LARGEST, INVALID, numbers)


def _signed(cell: object) -> object:
    """Moves a minus sign to the front. An accountant's lone dash is 0, and NA is an empty cell."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable) or cell.isdigit():
        return cell
    text = tidy(cell)
    if match := re.fullmatch(r"\((\d[^()]*)\)|(\d.*?) ?-", text):
        return f"-{match[1] or match[2]}"
    if text in ("-", "\u2013", "\u2014"):
        return "0"
    return "" if _NO_VALUE.fullmatch(text) else text


def _for_whole_numbers(texts: list[str], notation: Notation) -> Notation:
    """Takes the mark in 1,200 or 1.200 for a separator of thousands, unless all counts end in three zeros."""
    for separator, decimal in (",.", ".,"):
        marked = [text for text in texts if separator in text]
        if marked and all(re.fullmatch(rf"\d{{1,3}}[{separator}]\d{{3}}", text) for text in marked):
            is_padded = all(text.endswith(f"{separator}000") for text in texts if text)
            return Notation(separator if is_padded else decimal)
    return notation


def _parsed(cells: pd.Series, notation: Notation, labels: pd.Index) -> np.ndarray:
    if cells.empty:
        return np.empty(0)
    parsed = notation.read(cells, labels)
    is_text = np.isnan(parsed.numbers) & ~pd.isna(parsed.values())
    is_plain = parsed.per_cell([unit in _PLAIN_UNITS for unit in parsed.units])
    return np.where(is_text | (~is_plain & ~np.isnan(parsed.numbers)), INVALID, parsed.numbers)


def drop_totals(records: RecordTable, keys: Sequence[int], numbers: np.ndarray) -> None:
    """Marks totals and footers as not wanted. `keys` are the columns that say whose row it is, and of when.

    A key such as "Grand total" is enough, as is such a word in the first column of a row without keys. A key
    such as "BOLT Total" could be a name, so its row must also hold the sum of the rows just above it.
    """
    is_total, may_be_total, is_footer = (np.zeros(len(numbers), dtype=bool) for _ in range(3))
    empty_keys = sum((records.blanks(place) for place in keys), np.zeros(len(numbers), dtype=int))
    for place in {0, *keys}:
        codes, cells = pd.factorize(records.table.iloc[:, place])
        texts = [cell.strip(" :*") if isinstance(cell, str) else "?" for cell in cells]

        def rows_that(pattern: str, texts: list[str] = texts, codes: np.ndarray = codes) -> np.ndarray:
            fits = re.compile(pattern, re.IGNORECASE).match
            return np.array([*(fits(text) is not None for text in texts), False])[codes]

        is_key = place in keys
        is_total |= rows_that(rf"(?:{_TOTAL})$") & (is_key | (empty_keys == len(keys)))
        has_word = rows_that(rf"(?:{_TOTAL})\b|.*\b(?:{_TOTAL})$")
        is_name = place == records.places.get("part") and len(keys) > 1
        may_be_total |= has_word & ((empty_keys > 0) | (is_key and not is_name))
        is_footer |= rows_that(_FOOTER) & ~np.isfinite(numbers).any(axis=1)
    amounts = np.where(np.isfinite(numbers), numbers, 0).sum(axis=1)
    # With the periods across, a row that has numbers but no name at all may be a total too.
    if len(keys) == 1 and numbers.shape[1] > 1 and len(numbers) > 2:
        may_be_total[-1] |= bool(empty_keys[-1]) and np.isclose(amounts[:-1].sum(), amounts[-1])
    running = np.append(0, np.cumsum(np.where(is_total | may_be_total, 0, amounts)))
    for row in np.flatnonzero(may_be_total).tolist():
        sums_above = running[row] - running[max(row - 2000, 0) : row]
        is_total[row] |= amounts[row] != 0 and np.isclose([*sums_above, running[row]], amounts[row]).any()
    for mask, noun in ((is_total, "totals"), (is_footer & ~is_total, "notes")):
        if mask.any():
            records.report.remarks.append(f"Left out as {noun}: {rows_text(records.labels[mask].tolist())}.")
            records.is_wanted &= ~mask


def rows_text(labels: Sequence[object]) -> str:
    """Lists some rows for a message, as in "rows 3, 4 and 12 more"."""
    return f"row{'s' * (len(labels) != 1)} {listed(labels)}"


def holds_numbers(records: RecordTable, place: int) -> bool:
    """Whether most of a column's first cells that hold anything are numbers, or all of them are empty."""
    cells = pd.Series(list(map(_signed, records.table.iloc[:200, place].tolist())), dtype=object)
    try:
        numbers = _parsed(cells, Notation("."), records.labels)
    except InputError:
        return False
    return bool((numbers == INVALID).sum() <= np.isfinite(numbers).sum() / 4)
