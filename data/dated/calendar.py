"""The dates of a table's rows or columns, from one column, from several, or from the headers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, unknown, warn
from ..columns.headers import bracketed
from ..columns.metadata import TableMetadata
from ..parsing.dates import Dates, first_day_of, period_number, read_date, read_dates
from ..records.roles import CALENDAR_ROLES, plain_words
from ..records.table import RecordTable
from .periods import Spacing, spans

_ACROSS = "the header"
_FORMS = ("weeks", "months", "week ending", "week starting")
"""What the user may say of a column of dates, in brackets."""
_PERIOD_IN_HEADER = {
    "week": r"week|\b(?:wk|kw|cw|w/[ce])\b|woche|semaine|ww$",
    "month": r"month|monat|mois|mm$",
    "quarter": r"quarter|quartal|qtr",
}


def period_in_header(header: Any) -> str | None:
    """Returns the period that a header such as "Week ending" or "Monat" names."""
    words = plain_words(header)
    return next((period for period, pattern in _PERIOD_IN_HEADER.items() if re.search(pattern, words)), None)


def date_roles(records: RecordTable) -> list[str]:
    """Returns the roles of the columns that together date a row. The one that says most comes last."""
    has = set(records.places)
    named = [role for role in CALENDAR_ROLES if role in records.stated and role != "year"]
    if named and "date" not in named:
        has = has - {"date"}
    if "date" in has:
        is_numbered = "year" in has and _is_short(records.column("date"))  # Year 2026, Period 3
        return ["year", "date"] if is_numbered else ["date"]
    if {"year", "month", "day"} <= has and _is_short(records.column("day")):
        return ["year", "month", "day"]
    for role in [*named, "day", "week", "month", "quarter"]:
        if role in has and not _is_short(records.column(role)):
            return [role]
        if role in has and role != "day":
            return ["year", role] if "year" in has else [role]
    return []


def _is_short(column: pd.Series) -> bool:
    """Whether most of a column's first cells are no dates by themselves, as 3, Mar and KW 10 are not."""
    cells = [cell for cell in column.iloc[:200].dropna().tolist() if cell != ""]
    dated = sum(bool(read_date(cell).dates or read_date(cell, None, True).dates) for cell in cells)
    return dated < len(cells) / 2


def row_dates(records: RecordTable, roles: Sequence[str], first_year: int | None) -> Dates:
    """Returns each row's date from the columns that `date_roles` chose. The unwanted rows get none."""
    column = records.column(roles[-1]).where(records.is_wanted)
    named = period_in_header(column.name)
    if len(roles) == 1 and (roles[0] == "date" or not _is_short(column)):
        return _read(records, column, named)
    if len(roles) == 1:
        codes, cells = pd.factorize(column)
        dates = _in_sequence(
            [_numbered(cell, roles[0]) for cell in cells], records, first_year, str(column.name)
        )
        return Dates(
            np.append(dates.days, np.datetime64("NaT"))[codes], np.append(dates.periods, [None])[codes]
        )
    years = records.column("year").where(records.is_wanted)
    if "day" in roles:
        months = combined_dates(years, records.column("month"), "month").days
        days = pd.to_numeric(column, errors="coerce").where(lambda day: day.between(1, 31)).to_numpy(float)
        dated = months + (days - 1).astype("timedelta64[D]")
        is_real = dated.astype("datetime64[M]") == months.astype("datetime64[M]")
        return Dates(np.where(is_real, dated, np.datetime64("NaT")), np.full(len(days), None))
    return combined_dates(years, column, named or "month")


def combined_dates(years: pd.Series, cells: pd.Series, period: str) -> Dates:
    """Returns the periods that a column of years names together with one of numbers or names, as 3 or Mar."""
    pairs = pd.Series(list(zip(years.tolist(), cells.tolist(), strict=True)), dtype=object)
    codes, distinct = pd.factorize(pairs)
    days: list[Any] = [None] * len(distinct)
    periods: list[str | None] = [None] * len(distinct)
    for place, (year, cell) in enumerate(distinct):
        numbered = _numbered(cell, period)
        if numbered and (digits := re.fullmatch(r"\s*((?:19|20|21)\d\d)(?:\.0)?\s*", str(year))):
            with suppress(ValueError):
                days[place] = first_day_of(int(digits[1]), *numbered)
                periods[place] = numbered[0]
    return Dates(np.array(days, dtype="datetime64[D]")[codes], np.array(periods, dtype=object)[codes])


def header_dates(records: RecordTable, headers: Sequence[Any], first_year: int | None) -> Dates:
    """Returns the dates of a table's headers. Those that name no year start in `first_year`."""
    numbered = [period_number(header) for header in headers]
    if sum(map(bool, numbered)) > len(headers) / 2:
        return _in_sequence(numbered, records, first_year, str(headers[0]))
    return _read(records, pd.Series(list(headers), name=_ACROSS, dtype=object), None)


def stated_form(records: RecordTable) -> str:
    """Returns what the user said of the dates: one of `_FORMS`, or nothing."""
    form = bracketed(records.stated.get("date", "")).lower()
    if form and form not in _FORMS:
        raise InputError(unknown("kind of date", form, _FORMS))
    return form


def _read(records: RecordTable, column: pd.Series, named: str | None) -> Dates:
    """Reads dates. 202703 is a week or a month, as the user, the header or the schedule's start says."""
    named, options = period_in_header(stated_form(records)) or named, records.options
    from_1904 = TableMetadata.of(records.table).counts_from_1904
    dates = read_dates(column, options.date_order, named == "week", from_1904)
    if named or options.near is None or not (is_month := dates.periods == "month").any():
        return dates
    if not all(re.fullmatch(r"\d{6}(?:\.0)?", str(cell).strip()) for cell in column[is_month].unique()):
        return dates
    weeks, start = read_dates(column, options.date_order, True), np.datetime64(options.near)
    months = np.unique(dates.days[is_month].astype("datetime64[M]"))
    is_a_year_of_months = (months.astype(int) % 12 == 11).any()
    if is_a_year_of_months or abs(weeks.days[is_month].min() - start) > np.timedelta64(14, "D"):
        return dates
    if not months[0] <= start.astype("datetime64[M]") + 1 <= months[-1] + 1:
        return weeks
    example = str(column[is_month].iloc[0]).removesuffix(".0")
    header = example if column.name == _ACROSS else column.name
    flags = " or ".join(records.flag(header, f"date ({period})") for period in ("weeks", "months"))
    raise InputError(f"{example} could be a week or a month. Say which, with {flags}.")


def _numbered(cell: Any, period: str) -> tuple[str, int] | None:
    digits = re.fullmatch(r"\s*0*(\d\d?)(?:\.0)?\s*", str(cell))
    return (period, int(digits[1])) if digits else period_number(cell)


def _in_sequence(
    numbered: Sequence[tuple[str, int] | None], records: RecordTable, first_year: int | None, example: str
) -> Dates:
    """Dates periods that name no year: from `first_year`, or so that they hold the schedule's first weeks."""
    if (start := records.options.near) is not None and any(numbered):
        early = np.datetime64(start) + 21

        def distance(year: int) -> int:
            days, periods = _from_year(numbered, year)
            last = int(np.flatnonzero(~np.isnat(days))[-1])
            end = spans(days[[last]], Spacing(periods[last]))[1][0]
            return max(int((np.nanmin(days) - early).astype(int)), int((early - end).astype(int)), 0)

        first_year = min((start.year + 1, start.year, start.year - 1), key=distance)
    if first_year is None:
        raise InputError(f"{brief(example)} names no year. Add it, as in Jan 2027 or 2027-W01.")
    warn(f"{brief(example)} names no year, so the periods are taken to start in {first_year}.")
    return _from_year(numbered, first_year)


def _from_year(numbered: Sequence[tuple[str, int] | None], first_year: int) -> Dates:
    """A new year begins where the numbers fall by more than half a year."""
    per_year = {"week": 52, "month": 12, "quarter": 4}
    days: list[Any] = []
    latest: dict[str, int] = {}
    year = first_year
    for entry in numbered:
        days.append(None)
        if entry is None:
            continue
        period, number = entry
        if number < latest.get(period, 0) - per_year[period] / 2:
            year += 1
            latest.clear()
        latest[period] = number
        if period == "week":  # weeks may be counted from 0, and on beyond the year's end
            days[-1] = np.datetime64(first_day_of(year, period, 1)) + 7 * (number - 1)
        elif number > 0:
            months = (number - 1) * 12 // per_year[period]
            days[-1] = np.datetime64(f"{year}-01") + months
    periods = np.array([entry and entry[0] for entry in numbered], dtype=object)
    return Dates(np.array(days, dtype="datetime64[D]"), periods)
