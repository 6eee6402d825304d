"""From a table's raw columns to fields: names matched, and text turned into numbers."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from ..models.errors import InputError, brief
from ..models.fields import FIELDS
from ..models.rates import Uniform
from .headers import Header, match_headers, stated_time_unit
from .parsing import AmbiguousError, Unreadable, check_decimal, find_decimal_mark, parse_value
from .sheets import Percentage

ROWS, TIME_UNIT, KEPT = "lotship.rows", "lotship.time_unit", "lotship.keep"
"""Keys of `DataFrame.attrs`. Their values are text or short lists, as pandas copies and saves them."""


def remember_rows(table: pd.DataFrame, rows: list[int]) -> None:
    """Keep each item's row number in its file, as the places where the offset from the index changes."""
    offsets = np.array(rows) - np.arange(len(rows))
    starts = np.flatnonzero(np.diff(offsets, prepend=-1))
    table.attrs[ROWS] = " ".join(f"{start} {offsets[start]}" for start in starts)


def row_labels(table: pd.DataFrame) -> pd.Index:
    """Each item's row number in its file, or else its index label."""
    if not table.attrs.get(ROWS) or not pd.api.types.is_integer_dtype(table.index):
        return table.index.to_flat_index()
    starts, offsets = np.array(table.attrs[ROWS].split(), dtype=int).reshape(-1, 2).T
    return table.index + offsets[np.searchsorted(starts, table.index, side="right") - 1]


def as_fields(
    table: pd.DataFrame, keep: Collection[str] = (), decimal: str | None = None, lone_point: bool = True
) -> pd.DataFrame:
    """A copy with the fields' columns renamed and parsed. Cells that are not numbers stay as they are."""
    check_decimal(decimal)
    keep = [*([keep] if isinstance(keep, str) else keep), *table.attrs.get(KEPT, ())]
    headers = match_headers(list(table.columns), keep)
    result = table.set_axis([h.field if h.field in FIELDS else h.text for h in headers], axis=1)
    if unit := stated_time_unit(headers):
        result.attrs[TIME_UNIT] = unit
    if keep:
        result.attrs[KEPT] = sorted(set(keep))
    pending = {
        place: header
        for place, header in enumerate(headers)
        if header.field in FIELDS and (header.in_percent or table.dtypes.iloc[place].kind not in "fiu")
    }
    cells = {place: table.iloc[:, place].to_numpy(dtype=object, na_value=None) for place in pending}
    marks: list[str | None] = [decimal] if decimal else []

    def mark() -> str | None:
        """The decimal mark that the table's own numbers show, looked for only when it is needed."""
        if not marks:
            texts = (cell for column in cells.values() for cell in column if isinstance(cell, str))
            marks.append(find_decimal_mark(texts))
        return marks[0]

    def parse(text: str) -> Any:
        if decimal:
            return parse_value(text, decimal, strict=True)
        try:
            return parse_value(text, None, lone_point=False)
        except AmbiguousError:
            return parse_value(text, mark(), lone_point)

    has_commas = decimal == "," or any(_mentions(column, ",") for column in cells.values())
    for place, header in pending.items():
        points_are_decimal = decimal == "." or (lone_point and not has_commas)
        values = _plain_numbers(cells[place], points_are_decimal) if not header.in_percent else None
        if values is None:
            values = _parse_cells(cells[place], header, parse, table)
        result.isetitem(place, pd.Series(values, index=table.index, dtype=values.dtype))
    return result


def _mentions(cells: np.ndarray, character: str) -> bool:
    return any(character in cell and "(" not in cell for cell in cells if isinstance(cell, str))


def _plain_numbers(cells: np.ndarray, points_are_decimal: bool) -> np.ndarray | None:
    """The quick way, for a column with nothing but digits, points and empty cells."""
    try:
        joined = "".join(cells)
        if joined.translate(dict.fromkeys(map(ord, "0123456789" + (".eE+-" if points_are_decimal else "")))):
            return None
        return np.where(cells == "", "nan", cells).astype(float)
    except (TypeError, ValueError):
        return None


def _parse_cells(
    cells: np.ndarray, header: Header, parse: Callable[[str], Any], table: pd.DataFrame
) -> np.ndarray:
    seen: dict[str, Any] = {}
    values = np.empty(len(cells), dtype=object)
    for place, cell in enumerate(cells):
        value = cell
        if isinstance(cell, str) and not isinstance(cell, Unreadable):
            if cell not in seen:
                try:
                    seen[cell] = parse(cell)
                except AmbiguousError as error:
                    raise InputError(
                        f"row {row_labels(table)[place]}, {brief(header.text)}: {error}"
                    ) from None
            value = seen[cell]
        values[place] = from_percent(cell, value) if header.in_percent else value
    if all(
        value is None or (isinstance(value, float | int) and not isinstance(value, bool)) for value in values
    ):
        return values.astype(float)
    return values


def from_percent(cell: Any, value: Any) -> Any:
    """Under a header that says %, a bare 10 is 10%."""
    if isinstance(cell, Percentage | bool) or (isinstance(cell, str) and "%" in cell):
        return value
    if isinstance(value, Uniform | Unreadable) and isinstance(cell, str) and not isinstance(cell, Unreadable):
        return Unreadable(
            f"is {brief(cell)} under a header in %. Write the ends with their sign: uniform(0%, 20%)."
        )
    return value / 100 if isinstance(value, float | int) else value
