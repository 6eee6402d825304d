"""The numbers in records, and the rows that only add them up."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, listed, warn
from ...models.fields import LARGEST
from ..columns.headers import bracketed, identify, stated_unit
from ..columns.metadata import TableMetadata
from ..parsing.cells import Notation
from ..parsing.numbers import Unreadable, tidy
from ..parsing.units import NO_UNIT, UNITS, Unit
from .roles import COUNT_ROLES, HISTORIES
from .table import RecordTable

_PLAIN_UNITS = (NO_UNIT, Unit(measure=UNITS))
_NO_VALUE = re.compile(r"(?i)n/?a|nan|null|none|\.")
_TOTAL = r"(?:(?:sub|grand|overall)[ -]?)?totals?|sum|(?:zwischen|gesamt)?summe|gesamt(?:ergebnis)?|ergebnis"
_FOOTER = r"\W*(?:printed|generated|exported|page \d|end of|source:|note:|\d+ (?:rows|records))|[-=_#*\s]+$"
_SCALES = {
    1e6: r"millions?|mio\.?",
    1e3: r"thousands?|tausend|tsd\.?|milliers|['’]?000s?|(?:x ?|in )1[,.]?000s?|1[,.]?000s",
}
_LETTERS = {1e6: "mn", 1e3: "k|1[,.]?000"}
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
    numbers, unsaid = np.empty((len(records.table), len(places))), []
    for at, column in enumerate(columns):
        scale, is_share = _scale(records, places[at], len(places) < 8)
        if at not in cells:
            numbers[:, at] = column.to_numpy(dtype=float, na_value=np.nan) * scale
            continue
        codes, texts = distinct[at]
        values, first_rows = np.unique(codes, return_index=True)
        labels = records.labels[first_rows[values >= 0]]
        parsed = _parsed(cells[at].rename(column.name), notation, labels, scale, is_share)
        numbers[:, at] = np.append(parsed, np.nan)[codes]
        words = [text for text in texts if isinstance(text, str) and _NO_VALUE.fullmatch(text.strip())]
        if words and records.kind not in HISTORIES:
            rows = records.labels[column.isin(words).to_numpy()].tolist()
            unsaid.append(f"{brief(words[0])} under {brief(str(column.name))} in {rows_text(rows)}")
    if unsaid:
        warn(f"Taken as empty: {listed(unsaid)}.")
    return np.where(np.abs(numbers) > LARGEST, INVALID, numbers)


def holds_shares(records: RecordTable, role: str) -> bool:
    """Whether a role's column is in percent or the like, by its header or by what the user said of it."""
    return role in COUNT_ROLES and _unit(records, records.places[role]).share is not None


def _unit(records: RecordTable, place: int) -> Unit:
    role = records.roles.get(place, "quantity" if place in records.across else "")
    return stated_unit(records.stated.get(role, "")) or identify(str(records.headers[place])).unit


def _scale(records: RecordTable, place: int, may_doubt: bool) -> tuple[float, bool]:
    """Returns what a 1 in a column is worth, and whether that is a share. Warns of any other unit."""
    header, unit = str(records.headers[place]), _unit(records, place)
    if unit.share is not None and records.kind == "inspections":
        return 10.0**-unit.share, True
    if unit.factor or unit in _PLAIN_UNITS:
        return unit.factor or 1.0, False
    if not unit.currency and (scale := scale_in(bracketed(header), whole=True)):
        records.report.remarks.append(f"A 1 in {brief(header)} is {scale:,.0f}.")
        return scale, False
    if may_doubt and not (unit.unknown and re.fullmatch(r"(?i)qty|quantity", unit.unknown)):
        flag = records.flag(header, f"{records.roles.get(place, 'quantity')} (48 units)")
        warn(f"{brief(header)} has a unit, but is read as it stands. To convert it, pass such as {flag}.")
    return 1.0, False


def scale_in(text: str, whole: bool = False) -> float | None:
    """Returns the 1,000 or 1,000,000 that a text speaks of, or that is its `whole` meaning."""
    for scale, words in _SCALES.items():
        alone = rf"(?:in |en )?(?:{words}|{_LETTERS[scale]})(?: ?(?:of )?(?:units|pcs|pieces|stück))?"
        if re.search(f"^(?:{alone})$" if whole else rf"(?<![\w,.'])(?:{words})(?!\w)", text.strip().lower()):
            return scale
    return None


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


def _parsed(
    cells: pd.Series, notation: Notation, labels: pd.Index, scale: float = 1.0, is_share: bool = False
) -> np.ndarray:
    if cells.empty:
        return np.empty(0)
    parsed = notation.read(cells, labels)
    is_text = np.isnan(parsed.numbers) & ~pd.isna(parsed.values())
    scales = [
        1.0 if is_share and unit.share is not None else scale * (unit in _PLAIN_UNITS)
        for unit in parsed.units
    ]
    is_bad = is_text | ((parsed.per_cell(scales) == 0) & ~np.isnan(parsed.numbers))
    return np.where(is_bad, INVALID, parsed.numbers * np.where(is_bad, 1, parsed.per_cell(scales)))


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
            records.is_total |= mask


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
