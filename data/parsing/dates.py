"""Dates, weeks, months and quarters as people write them.

Examples are 2026-03-04, 4.3.26, 4 Mar 2026, 2026-W10, KW 10 2026, March 2026, 202603 and Q1 2026.
"""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer
from .numbers import tidy

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio januari",
    "february februar février fevrier febrero febbraio februari",
    "march märz maerz marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
"""The month for each name and abbreviation, in English, German, French, Spanish, Italian and Dutch."""
_PERIOD_WORDS = {
    "week": r"calendar week|kalenderwoche|semaine|woche|week|wk|kw|cw|ww|w",
    "quarter": r"quarter|quartal|qtr|q",
    "month": r"month|monat|m",
}
_NUMBERED = {
    period: re.compile(rf"(?:^|[^a-z])(?:{words})[-_. ]*(\d\d?)(?!\d)|^(\d\d?)\. ?(?:{words})\b")
    for period, words in _PERIOD_WORDS.items()
}
_YEAR_AND_NUMBER = re.compile(r"((?:19|20|21)\d\d)[-/. ]?(\d\d)|(\d{4})[-/. ](\d)|0?(\d\d?)[-/. ](\d{4})")
_TIME_OF_DAY = re.compile(r"[t ]\d{1,2}:\d\d.*")
_BESIDE_DIGITS = ("st", "nd", "rd", "th", "er", "fy", "cy")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
"""A spreadsheet's count of days."""
_UNTIL_1904 = 1462
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_PANDAS_PERIODS = {"D": "day", "B": "day", "W": "week", "M": "month", "Q": "quarter"}
WEEK_ENDING = re.compile(r"\bw/e\b|\b(?:week|wk)[ _]?end(?:ing|ed)?\b", re.IGNORECASE)


class Reading(NamedTuple):
    """What one cell may mean."""

    dates: dict[str, datetime.date]
    """The date under each order of day, month and year in which it can be read; under "" if it needs none."""
    period: str | None = None
    """The period that the cell names as a whole, such as "month". The date is then its first day."""


NO_DATE = Reading({})


class Dates(NamedTuple):
    """A column of dates. `days` has NaT where a cell is not one, and `periods` each `Reading.period`."""

    days: np.ndarray
    periods: np.ndarray


def read_dates(
    column: pd.Series, order: str | None, counts_weeks: bool = False, from_1904: bool = False
) -> Dates:
    """Reads a column of dates, weeks, months or quarters.

    `order` is "dmy", "mdy" or "ymd". Without it, the dates that can be read in only one order settle the
    rest. Raises if those disagree, or if there are none and the order matters. 202610 and 10/2026 are months,
    unless `counts_weeks` or many such numbers in the column are above 12. A bare count of days may be
    one `from_1904`.
    """
    if column.dtype.kind == "M":
        days = pd.DatetimeIndex(column).tz_localize(None).to_numpy().astype("datetime64[D]")
        return Dates(days, np.full(len(days), None))
    codes, cells = pd.factorize(column.astype(object))
    numbers = [pair[1] for cell in cells if (pair := _year_and_number(_text_of(cell)))]
    counts_weeks |= sum(12 < number <= 53 for number in numbers) > len(numbers) / 4 or bool(
        {13, 52, 53} & {*numbers}
    )
    readings = [read_date(cell, order, counts_weeks) for cell in cells]
    order = order or _evident_order(column.name, list(cells), readings)
    dates = [reading.dates.get("") or reading.dates.get(order) for reading in readings]
    _require_years(column.name, list(cells), readings)
    periods = np.array([*(reading.period for reading in readings), None], dtype=object)
    days = np.array([*dates, None], dtype="datetime64[D]")
    if from_1904:
        days[[at for at, cell in enumerate(cells) if _SERIAL.fullmatch(_text_of(cell))]] += _UNTIL_1904
    return Dates(days[codes], periods[codes])


def _evident_order(header: Any, cells: Sequence[Any], readings: Sequence[Reading]) -> str:
    pairs = [(cell, reading.dates) for cell, reading in zip(cells, readings, strict=True)]
    examples = {next(iter(dates)): cell for cell, dates in pairs if len(dates) == 1}
    orders = examples.keys() - {""}
    ambiguous = [cell for cell, dates in pairs if len(set(dates.values())) > 1]
    if len(orders) > 1:
        fault = f"{brief(examples['dmy'])} has the day first, but {brief(examples['mdy'])} the month"
    elif ambiguous and not orders:
        fault = f"{brief(ambiguous[0])} could have the day or the month first"
    else:
        return min(orders, default="dmy")
    raise InputError(
        f"In {brief(header)}, {fault}. Say which, with {offer('date_order', 'dmy')} or "
        f"{offer('date_order', 'mdy')}."
    )


def _require_years(header: Any, cells: Sequence[Any], readings: Sequence[Reading]) -> None:
    """Raises if Jan 05, Jan 12 and Jan 19 would be read as months that lie years apart."""
    years = {
        cell: reading.dates[""].year
        for cell, reading in zip(cells, readings, strict=True)
        if reading.period == "month" and isinstance(cell, str) and not re.search(r"\d{4}", cell)
    }
    if years and max(years.values()) - min(years.values()) > max(len(years) / 2, 5):
        example = brief(next(iter(years)))
        raise InputError(f"In {brief(header)}, dates such as {example} seem to have no year. Add it.")


def read_date(cell: Any, order: str | None = None, counts_weeks: bool = False) -> Reading:
    """Reads one cell. The other arguments are those of `read_dates`."""
    if cell is pd.NaT:
        return NO_DATE
    if isinstance(cell, pd.Period):
        period = _PANDAS_PERIODS.get(cell.freqstr[0])
        return Reading({"": cell.start_time.date()}, period) if period else NO_DATE
    if isinstance(cell, datetime.date):
        return Reading({"": datetime.date(cell.year, cell.month, cell.day)})
    text = _text_of(cell)
    if len(text) > 60 or not re.search(r"\d", text):
        return NO_DATE
    with suppress(ValueError, OverflowError):
        return _by_pattern(text, counts_weeks) or _by_pieces(text, order)
    return NO_DATE


def period_number(cell: Any) -> tuple[str, int] | None:
    """Returns the period and its number in the year for a cell that names no year, such as Mar or KW 10."""
    text = _text_of(cell).removesuffix(".")
    if text in _MONTHS:
        return "month", _MONTHS[text]
    for period, pattern in _NUMBERED.items():
        if match := pattern.fullmatch(text):
            return period, int(match[1] or match[2])
    return None


def first_day_of(year: int, period: str, number: int) -> datetime.date:
    """Returns the first day of a year's ISO week, month or quarter. Raises `ValueError` if there is none."""
    if period == "week":
        return datetime.date.fromisocalendar(year, number, 1)
    return datetime.date(year, number if period == "month" else 3 * number - 2, 1)


def _text_of(cell: Any) -> str:
    return _TIME_OF_DAY.sub("", tidy(str(cell)).lower()).removeprefix("'").removesuffix(".0")


def _year_and_number(text: str) -> tuple[int, int] | None:
    if not (match := _YEAR_AND_NUMBER.fullmatch(text)):
        return None
    return int(match[1] or match[3] or match[6]), int(match[2] or match[4] or match[5])


def _full_year(digits: str) -> int:
    """Returns the year that digits stand for. Two digits are 1970 to 2069."""
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    if not 1900 <= int(digits) < 2200:
        raise ValueError(digits)
    return int(digits)


def _by_pattern(text: str, counts_weeks: bool) -> Reading | None:
    """Reads the spellings that have a fixed form. Raises `ValueError` for one that is no real date."""
    if _SERIAL.fullmatch(text):
        return Reading({"": _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))})
    if re.fullmatch(r"(?:19|20)\d{6}|\d{4}-w\d\d-\d", text):
        return Reading({"": datetime.date.fromisoformat(text.upper())})
    if re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", text):  # a week, as pandas writes it
        first, last = map(datetime.date.fromisoformat, text.split("/"))
        return Reading({"": first}, "week") if (last - first).days == 6 else NO_DATE
    if pair := _year_and_number(text):
        period = "week" if counts_weeks else "month"
        return Reading({"": first_day_of(_full_year(str(pair[0])), period, pair[1])}, period)
    if len(re.findall(r"\d+", text)) != 2 or any(word in _MONTHS for word in re.findall(r"[^\W\d]+", text)):
        return None
    for period, pattern in _NUMBERED.items():
        if match := pattern.search(text):
            span = match.span(1 if match[1] else 2)
            year = re.findall(r"\d+", f"{text[: span[0]]} {text[span[1] :]}")[0]
            return Reading({"": first_day_of(_full_year(year), period, int(match[1] or match[2]))}, period)
    return None


def _by_pieces(text: str, order: str | None) -> Reading:
    """Reads a date from its numbers and the name of its month, whatever stands between them."""
    numbers, words = re.findall(r"[0-9]+", text), re.findall(r"[^\W\d_]{3,}", text)
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    is_year_first = bool(numbers) and len(numbers[0]) == 4
    if len(months) == 1 and len(numbers) in (1, 2):
        if set(re.findall(r"(?<=\d)[a-z]+|[a-z]+(?=\d)", text)) - {*_MONTHS, *_BESIDE_DIGITS}:
            return NO_DATE  # a code such as MAR03K10P
        year = _full_year(numbers.pop(0 if is_year_first else -1))
        if not numbers:
            return Reading({"": datetime.date(year, months[0], 1)}, "month")
        candidates = {"": (str(year), str(months[0]), numbers[0])}
    elif len(numbers) != 3 or set(words) - {"week", "ending", "ended", "starting", "commencing"}:
        return NO_DATE
    elif is_year_first or order == "ymd":
        candidates = {"": (numbers[0], numbers[1], numbers[2])}
    else:
        first, second, last = numbers
        candidates = {"dmy": (last, second, first), "mdy": (last, first, second)}
    names_week = re.match(r"(?:week|wk|w/[ce])\b", text) is not None
    days_back = datetime.timedelta(6 if WEEK_ENDING.search(text) else 0)
    dates = {}
    for key, (year_digits, month, day) in candidates.items():
        with suppress(ValueError, OverflowError):
            dates[key] = datetime.date(_full_year(year_digits), int(month), int(day)) - days_back
    return Reading(dates, "week" if names_week else None)
