"""Dates as people write them: 2026-03-04, 4.3.26, 3/4/2026, 4 Mar 2026, 20260304, 2026-W10, March 2026."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief
from .numbers import tidy

_MONTH_NAMES = "ja f[eé] m[aä]r|mrz a[pv]r ma[yi] jun|juin jul|juil aug|ao[uû] sep o[ck]t nov d[eé][cz]"
"""How the name of each month starts in English, German and French."""
_MONTHS = [re.compile(pattern) for pattern in _MONTH_NAMES.split()]
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d.*")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)

Readings = dict[str, datetime.date]
"""The date under each order of day, month and year in which it can be read; under "" if it needs none."""


def read_dates(column: pd.Series, order: str | None) -> np.ndarray:
    """Returns a column's dates, with NaT where a cell is not one.

    `order` is "dmy", "mdy" or "ymd". Without it, the dates that can be read in only one order settle the
    rest. Raises if those disagree, or if there are none and the order matters.
    """
    codes, cells = pd.factorize(column.astype(object))
    readings = [_readings(cell, order) for cell in cells]
    if order is None:
        pairs = list(zip(cells, readings, strict=True))
        examples = {next(iter(dates)): cell for cell, dates in pairs if len(dates) == 1}
        orders = examples.keys() - {""}
        ambiguous = [cell for cell, dates in pairs if len(set(dates.values())) > 1]
        if len(orders) > 1 or (ambiguous and not orders):
            fault = f"{brief(ambiguous[0])} could have the day or the month first" if ambiguous else ""
            if orders:
                fault = f"{brief(examples['dmy'])} has the day first, but {brief(examples['mdy'])} the month"
            raise InputError(
                f"In {brief(column.name)}, {fault}. Say which, with --date-order dmy or --date-order mdy "
                '(date_order="dmy" in Python).'
            )
        order = min(orders, default="dmy")
    days = [dates.get("") or dates.get(order) for dates in readings]
    return np.array([*days, None], dtype="datetime64[D]")[codes]


def _readings(cell: Any, order: str | None) -> Readings:
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, datetime.date):
        return {"": datetime.date(cell.year, cell.month, cell.day)}
    text = _TIME_OF_DAY.sub("", tidy(str(cell)).lower()).removesuffix(".0")
    with suppress(ValueError):
        if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", text):  # a spreadsheet's count of days
            return {"": _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))}
        if re.fullmatch(r"(?:19|20)\d{6}", text):
            return {"": datetime.date.fromisoformat(text)}
        if week := re.fullmatch(r"(\d{4})[- ]?w ?(\d\d?)", text):
            return {"": datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)}
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d]{3,}", text)
    months = [str(index) for word in words for index, month in enumerate(_MONTHS, 1) if month.match(word)]
    is_year_first = bool(numbers) and len(numbers[0]) == 4
    if len(months) == 1 and len(numbers) in (1, 2):
        year = numbers.pop(0 if is_year_first else -1)
        return _valid_dates({"": (year, months[0], numbers[0] if numbers else "1")})
    if words or re.search(r"[wq]", text):
        return {}
    if len(numbers) == 2 and 4 in map(len, numbers):
        return _valid_dates({"": (*sorted(numbers, key=len, reverse=True), "1")})
    if len(numbers) != 3:
        return {}
    if is_year_first or order == "ymd":
        return _valid_dates({"": tuple(numbers)})
    first, second, year = numbers
    return _valid_dates({"dmy": (year, second, first), "mdy": (year, first, second)})


def _valid_dates(candidates: dict[str, tuple[str, ...]]) -> Readings:
    """Keeps the (year, month, day) candidates that are real dates. Two-digit years are 1970 to 2069."""
    readings = {}
    for order, (year, month, day) in candidates.items():
        with suppress(ValueError, OverflowError):
            if len(year) == 2 or 1900 <= int(year) < 2200:
                century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
                readings[order] = datetime.date(century + int(year), int(month), int(day))
    return readings
