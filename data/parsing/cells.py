"""A column's cells as numbers, each with the unit that was written in it."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.errors import InputError, brief
from .formula_guard import unguarded
from .numbers import AmbiguousError, Unreadable, find_decimal_mark, parse_cell
from .units import NO_UNIT, Unit

_DIGITS_TO_ONES = str.maketrans("23456789", "11111111")


class Formatted(float):
    """A number to which the spreadsheet's format gives a unit."""

    unit: Unit


class Padded(int):
    """A number that the spreadsheet shows with leading zeros, as part numbers often are."""

    shown: str


class Unpriced(Unreadable):
    """A holding cost that is a share, while no unit cost is known. It is read again once one is."""

    share: float
    unit: Unit


def is_blank(cell: Any) -> bool:
    """Whether a cell is `None` or holds nothing but white space."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


@dataclass
class Cells:
    """The parsed cells of one column: their numbers, the units written in them, and anything else."""

    numbers: np.ndarray
    """The number in each cell, or NaN where it is empty or holds something else."""
    units: Sequence[Unit] = (NO_UNIT,)
    codes: Any = 0
    """Each cell's index into `units`, or a single index if all cells have the same unit."""
    others: np.ndarray | None = None
    """The distributions and the texts that are not numbers, with `None` in all other cells."""

    def values(self) -> np.ndarray:
        """Returns the numbers and the other contents in one array."""
        if self.others is None:
            return self.numbers
        values, is_number = self.others.copy(), ~np.isnan(self.numbers)
        values[is_number] = self.numbers[is_number].tolist()
        return values

    def per_cell(self, per_unit: Sequence[Any]) -> Any:
        """Expands a value for each of `units` to one for each cell, or to one for all if they are alike."""
        return np.array(per_unit)[self.codes]

    def mark_invalid(self, where: Any, reason: Any) -> None:
        """Replaces the cells under the mask `where` with an `Unreadable`, or with a list of one for each."""
        if self.others is None:
            self.others = np.full(len(self.numbers), None)
        where = np.broadcast_to(where, self.numbers.shape)
        self.others[where] = np.array(reason if isinstance(reason, list) else [reason], dtype=object)
        self.numbers = np.where(where, np.nan, self.numbers)


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers. The arguments are those of `parse_number`."""

    decimal: str | None = None
    lone_point: bool = True
    strict: bool = False

    def inferred_from(self, columns: Sequence[pd.Series]) -> "Notation":
        """Returns this notation with the decimal mark that the columns' cells show, unless it has one."""
        if self.decimal:
            return self
        texts = "\n".join(_text_lines(column) for column in columns if column.dtype.kind == "O")
        if self.lone_point and "," not in texts:
            return self
        # Only a number's layout shows the mark, and a long table has few layouts.
        layouts = set(re.sub(r"0(?<=[\d.,]0)", "1", texts).translate(_DIGITS_TO_ONES).split("\n"))
        return Notation(find_decimal_mark(layouts), self.lone_point)

    def read(self, column: pd.Series, labels: Sequence[Any] | None = None) -> Cells:
        """Parses a column. Raises for an ambiguous number such as 1,200, and names its row from `labels`."""
        if column.dtype.kind in "fiu":
            return Cells(column.to_numpy(dtype=float, na_value=np.nan))
        cells = column.to_numpy(dtype=object, na_value=None)
        types = set(map(type, cells))
        if types <= {float}:
            return Cells(cells.astype(float))
        if types == {str} and (numbers := self._read_plain_numbers(cells)) is not None:
            return Cells(numbers)
        units: dict[Unit, int] = {}
        seen: dict[str, tuple[float, int, Any]] = {}
        parsed = []
        for place, cell in enumerate(cells.tolist()):
            if type(cell) is str and cell in seen:
                parsed.append(seen[cell])
                continue
            try:
                number, unit, other = self._read_cell(cell)
            except AmbiguousError as error:
                row = "" if labels is None else f"row {labels[place]}, "
                raise InputError(f"{row}{brief(column.name)}: {error}") from None
            is_empty = number != number and other is None
            parsed.append((number, -1 if is_empty else units.setdefault(unit, len(units)), other))
            if type(cell) is str:
                seen[cell] = parsed[-1]
        columns = zip(*parsed, strict=True)
        numbers, codes, others = (np.fromiter(values, object, len(parsed)) for values in columns)
        has_others = any(other is not None for other in others)
        places = np.maximum(codes.astype(int), 0) if len(units) > 1 else 0
        return Cells(numbers.astype(float), list(units) or [NO_UNIT], places, others if has_others else None)

    def _read_cell(self, cell: Any) -> tuple[float, Unit, Any]:
        """Returns a cell's number or NaN, its unit, and its content if that is not a number."""
        if isinstance(cell, Unpriced):
            return cell.share, cell.unit, None
        unit = cell.unit if isinstance(cell, Formatted) else NO_UNIT
        if isinstance(cell, str) and not isinstance(cell, Unreadable):
            cell, unit = parse_cell(cell, self.decimal, self.lone_point, self.strict)
        is_number = isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool)
        if is_number and (not isinstance(cell, int) or abs(cell) < 1e300):
            return float(cell), unit, None
        return np.nan, unit, cell

    def _read_plain_numbers(self, cells: np.ndarray) -> np.ndarray | None:
        """Quickly reads a column of only digits, decimal marks and empty cells. Returns `None` for others."""
        mark = self.decimal or ("." if self.lone_point else "")
        if "".join(cells).translate(dict.fromkeys(map(ord, "0123456789eE+-" + mark))):
            return None
        texts = pa.array(cells, pa.string(), mask=cells == "")
        try:
            return np.array(pc.replace_substring(texts, ",", ".").cast(pa.float64()))
        except pa.ArrowInvalid:
            return None


def _text_lines(column: pd.Series) -> str:
    """Joins the cells that are text, one to a line."""
    cells = column.tolist()
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join([cell for cell in cells if type(cell) is str])


def strip_marks(column: pd.Series, is_workbook: bool) -> pd.Series:
    """Returns one of the user's own columns with plain values in place of those that the reader marked."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, Unreadable) or (is_workbook and cell == ""):
            return None
        if type(cell) is str:
            return cell if is_workbook else unguarded(cell)
        if type(cell) is float and cell.is_integer() and abs(cell) < 1e15:
            return int(cell)
        if type(cell) is datetime.date:
            return datetime.datetime.combine(cell, datetime.time())
        return cell.shown if isinstance(cell, Padded) else cell

    return pd.Series([plain(cell) for cell in column.tolist()], index=column.index, dtype=object)
