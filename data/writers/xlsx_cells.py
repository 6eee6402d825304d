"""Values as the XML of a worksheet's cells. What Excel cannot hold as a number or a date is kept as text."""

import datetime
import math
import re
from decimal import Decimal
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.errors import InputError, brief
from .arrow_text import each_text, joined, number_texts

_MAX_TEXT_LENGTH = 32_767  # in UTF-16 code units, of which an emoji takes two
_INEXACT = 1e15  # Excel keeps 15 digits, so it would change a code of this size
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_FIRST_DAY = datetime.datetime(1900, 3, 1)  # Excel has a 29 February 1900, so programs disagree before this
_LAST_MOMENT = datetime.datetime(9999, 12, 31, 23, 59, 59)
_ONE_DAY = datetime.timedelta(days=1)
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_EMPTY = ">"


class CellStyles(NamedTuple):
    """The workbook's index of the style that each kind of cell has in one column."""

    number: int
    text: int
    boolean: int
    date: int
    moment: int
    time: int
    duration: int


def column_cells(column: pd.Series, styles: CellStyles) -> pa.Array:
    """Returns the XML of each cell of a column, from its style attribute to its value."""
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(dtype=float, na_value=0.0)
        if (np.abs(numbers) < _INEXACT).all():
            return joined(f's="{styles.number}"><v>', number_texts(column), "</v>")
    return each_text(column, lambda value: _cell(value, styles, column.name))


def cell_text(text: str, header: Any) -> str:
    """Returns a text with the xlsx format's escape, _xHHHH_, for the characters that XML cannot carry.

    Raises if it is too long for a cell, and names the column by its `header`.
    """
    if (
        len(text) > _MAX_TEXT_LENGTH // 2
        and (length := len(text.encode("utf-16-le")) // 2) > _MAX_TEXT_LENGTH
    ):
        raise InputError(
            f"{brief(header)} has a text too long for a worksheet: {brief(text)} counts as {length:,} "
            f"characters, and a cell holds {_MAX_TEXT_LENGTH:,}. Write CSV or Parquet."
        )
    return _CONTROLS.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _cell(value: Any, styles: CellStyles, header: Any) -> str:
    if isinstance(value, str):
        text = escape(cell_text(value, header), quote=False).replace("\r", "&#13;")
        inline = f't="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
        return f's="{styles.text}" {inline}' if text else _EMPTY
    if isinstance(value, bool | np.bool_):
        return f's="{styles.boolean}" t="b"><v>{int(value)}</v>'
    if isinstance(value, np.timedelta64):  # NumPy counts it as a number
        value = pd.Timedelta(value)
    elif isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, Real | Decimal):
        if value != value:
            return _EMPTY
        limit = math.inf if isinstance(value, float | np.floating) else _INEXACT
        if -limit < value < limit:  # type: ignore[operator]
            return f's="{styles.number}"><v>{float(value)!r}</v>'.replace(".0<", "<")
    elif getattr(value, "tzinfo", None) is None and (cell := _time_cell(value, styles)):
        return cell
    return _cell(str(value).removesuffix(" 00:00:00"), styles, header)


def _time_cell(value: Any, styles: CellStyles) -> str | None:
    """Returns a date, time or duration as Excel's count of days, or `None` if Excel has no such value."""
    if isinstance(value, datetime.date):
        if not _FIRST_DAY.year <= value.year <= _LAST_MOMENT.year:
            return None
        if isinstance(value, pd.Timestamp):
            value = value.to_pydatetime(warn=False)
        elif not isinstance(value, datetime.datetime):
            value = datetime.datetime.combine(value, datetime.time())
        if not _FIRST_DAY <= value <= _LAST_MOMENT:
            return None
        days = (value - _DAY_ZERO) / _ONE_DAY
        style = styles.moment if days % 1 else styles.date
    elif isinstance(value, datetime.time):
        days = (datetime.datetime.combine(_DAY_ZERO, value) - _DAY_ZERO) / _ONE_DAY
        style = styles.time
    elif isinstance(value, datetime.timedelta) and value.days >= 0:
        days = value / _ONE_DAY
        style = styles.duration
    else:
        return None
    return f's="{style}"><v>{days!r}</v>'.replace(".0<", "<")
