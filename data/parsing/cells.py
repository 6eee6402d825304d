"""A column's cells as numbers, each with the unit that was written in it."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.errors import InputError, brief
from .numbers import AmbiguousError, Unreadable, find_decimal_mark, parse_cell
from .units import NO_UNIT, Unit

_ONES = str.maketrans("23456789", "11111111")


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
    return cell is None or (isinstance(cell, str) and not cell.strip())


@dataclass
class Cells:
    numbers: np.ndarray
    """NaN where a cell is empty or holds something else."""
    units: Sequence[Unit] = (NO_UNIT,)
    codes: Any = 0
    """Each cell's place in `units`, or one place for all."""
    others: np.ndarray | None = None
    """Distributions, and text that is no number; `None` elsewhere."""

    def values(self) -> np.ndarray:
        if self.others is None:
            return self.numbers
        values, is_number = self.others.copy(), ~np.isnan(self.numbers)
        values[is_number] = self.numbers[is_number].tolist()
        return values

    def each(self, of_unit: Callable[[Unit], Any]) -> Any:
        """For each cell, or for all at once, what follows from its unit."""
        return np.array([of_unit(unit) for unit in self.units])[self.codes]

    def mark_invalid(self, where: Any, reason: Any) -> None:
        """Put a reason, or a list of them, in the place of some cells."""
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

    def shown_by(self, columns: Sequence[pd.Series]) -> "Notation":
        """With the decimal mark that these cells show, unless one is known."""
        if self.decimal:
            return self
        texts = "\n".join(_joined(column) for column in columns if column.dtype.kind == "O")
        if self.lone_point and "," not in texts:
            return self
        # Only a number's layout shows the mark, and a long table has few layouts.
        layouts = set(re.sub(r"0(?<=[\d.,]0)", "1", texts).translate(_ONES).split("\n"))
        return Notation(find_decimal_mark(layouts), self.lone_point)

    def read(self, column: pd.Series, labels: Sequence[Any] | None = None) -> Cells:
        """`labels` name the rows in a message."""
        if column.dtype.kind in "fiu":
            return Cells(column.to_numpy(dtype=float, na_value=np.nan))
        cells = column.to_numpy(dtype=object, na_value=None)
        kinds = set(map(type, cells))
        if kinds <= {float}:
            return Cells(cells.astype(float))
        if kinds == {str} and (numbers := self._plain(cells)) is not None:
            return Cells(numbers)
        units: dict[Unit, int] = {}
        seen: dict[str, tuple[float, int, Any]] = {}
        read = []
        for place, cell in enumerate(cells.tolist()):
            if type(cell) is str and cell in seen:
                read.append(seen[cell])
                continue
            try:
                number, unit, other = self._one(cell)
            except AmbiguousError as error:
                row = "" if labels is None else f"row {labels[place]}, "
                raise InputError(f"{row}{brief(column.name)}: {error}") from None
            is_empty = number != number and other is None
            read.append((number, -1 if is_empty else units.setdefault(unit, len(units)), other))
            if type(cell) is str:
                seen[cell] = read[-1]
        numbers, codes, others = (np.fromiter(part, object, len(read)) for part in zip(*read, strict=True))
        has_others = any(other is not None for other in others)
        places = np.maximum(codes.astype(int), 0) if len(units) > 1 else 0
        return Cells(numbers.astype(float), list(units) or [NO_UNIT], places, others if has_others else None)

    def _one(self, cell: Any) -> tuple[float, Unit, Any]:
        if isinstance(cell, Unpriced):
            return cell.share, cell.unit, None
        unit = cell.unit if isinstance(cell, Formatted) else NO_UNIT
        if isinstance(cell, str) and not isinstance(cell, Unreadable):
            cell, unit = parse_cell(cell, self.decimal, self.lone_point, self.strict)
        is_number = isinstance(cell, float | Real | Decimal) and not isinstance(cell, bool)
        if is_number and (not isinstance(cell, int) or abs(cell) < 1e300):
            return float(cell), unit, None
        return np.nan, unit, cell

    def _plain(self, cells: np.ndarray) -> np.ndarray | None:
        """The quick way, for a column with nothing but digits, decimal marks and empty cells."""
        mark = self.decimal or "." * self.lone_point
        if "".join(cells).translate(dict.fromkeys(map(ord, "0123456789eE+-" + mark))):
            return None
        texts = pa.array(cells, pa.string(), mask=cells == "")
        try:
            return np.array(pc.replace_substring(texts, ",", ".").cast(pa.float64()))
        except pa.ArrowInvalid:
            return None


def _joined(column: pd.Series) -> str:
    cells = column.tolist()
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join([cell for cell in cells if type(cell) is str])


def own_cells(column: pd.Series, is_workbook: bool) -> pd.Series:
    """A column of the user's own, rid of what the file's reader marked it with."""

    def plain(cell: Any) -> Any:
        if isinstance(cell, Unreadable) or (is_workbook and cell == ""):
            return None
        if type(cell) is float and cell.is_integer() and abs(cell) < 1e15:
            return int(cell)
        if type(cell) is datetime.date:
            return datetime.datetime.combine(cell, datetime.time())
        return cell.shown if isinstance(cell, Padded) else cell

    return pd.Series([plain(cell) for cell in column.tolist()], index=column.index, dtype=object)
