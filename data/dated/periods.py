"""The period that each row of some records stands for, and its first and last day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

PERIODS = ("day", "week", "month", "quarter")
_MONTHS_IN = {"month": 1, "quarter": 3}
_DAYS_IN_MONTH = 365.25 / 12
_MOST = 0.85
"""The share of dates that must keep to a pattern, so that a stray row does not hide it."""


class Spacing(NamedTuple):
    """How far apart the rows of some records are. `period` is `None` for loose transactions."""

    period: str | None
    length: int = 1
    """The number of such periods to a row, which is 2 for fortnights and 4 for four-week periods."""


def find_spacing(days: np.ndarray, parts: np.ndarray, named: str | None = None) -> Spacing:
    """Finds the records' own period from the gaps between their dates.

    `parts` has a code for each row's part. `named` is the period that the dates' header names, if any. It
    holds unless the dates are closer together than that.
    """
    dates = np.unique(days)
    gaps = np.diff(dates).astype(int)
    if (
        named in ("week", "month", "quarter")
        and (gaps >= {"week": 7, "month": 25, "quarter": 80}[named]).all()
    ):
        return Spacing(named)
    if not len(gaps):
        return Spacing(None)
    day_numbers = days.astype(int)
    is_weekly = np.bincount(dates.astype(int) % 7).max() >= _MOST * len(dates)
    if is_weekly and len(gaps) >= 4 and gaps[0] in (14, 28) and (gaps == gaps[0]).all():
        return Spacing("week", int(gaps[0]) // 7)
    if is_weekly and np.median(gaps) < 28:
        return Spacing("week" if len(gaps) > 1 or gaps[0] == 7 else None)
    pairs = pd.DataFrame({"part": parts, "day": day_numbers}).drop_duplicates().sort_values(["part", "day"])
    own_gaps = pairs.groupby("part").day.diff().dropna().to_numpy()
    if period := _months_apart(dates, own_gaps):
        return Spacing(period)
    if is_weekly and len(gaps) > 2:
        return Spacing("week")
    is_daily = len(own_gaps) > 2 and np.median(own_gaps) == 1 and len(pairs) == len(days)
    return Spacing("day" if is_daily else None)


def months_after_weeks(days: np.ndarray) -> np.ndarray:
    """Returns a mask of the dates that stand for months, in a forecast that begins with weeks or days."""
    dates = np.unique(days)
    gaps = np.diff(dates).astype(int)
    count = int(np.cumprod(((gaps >= 28) & (gaps <= 35))[::-1]).sum())
    months = pd.DatetimeIndex(dates[len(gaps) - count :])
    are_months = count and (months.is_month_start.all() or (count > 1 and (months.day <= 7).all()))
    if are_months and len(gaps) - count > 1 and (gaps[: -count - 1] <= 7).all():
        return days >= dates[len(gaps) - count]
    return np.zeros(len(days), dtype=bool)


def _months_apart(dates: np.ndarray, own_gaps: np.ndarray) -> str | None:
    """Returns "month" or "quarter" if the dates keep to one day of the month, or each part's nearly do."""
    index = pd.DatetimeIndex(dates)
    day_of_month = np.where(index.is_month_end, 31, index.day)
    usual = int(np.bincount(day_of_month).argmax())
    on_the_day = (day_of_month == usual) | (index.day == usual)
    if on_the_day.mean() >= _MOST and (len(dates) > 2 or usual in (1, 31)):
        steps = np.diff(dates[on_the_day].astype("datetime64[M]").astype(int))
        return "quarter" if (steps % 3 == 0).all() and (steps == 3).any() else "month"
    if len(own_gaps) < 5:
        return None
    for period, months in _MONTHS_IN.items():
        steps = own_gaps / (months * _DAYS_IN_MONTH)
        is_regular = (np.abs(steps - steps.round()) * months * _DAYS_IN_MONTH <= 5) & (steps > 0.5)
        if is_regular.mean() >= _MOST and np.median(steps.round()) == 1:
            return period
    return None


def period_numbers(days: np.ndarray, period: str) -> np.ndarray:
    """Numbers the calendar periods in which the days lie, so that consecutive ones differ by 1."""
    if period in _MONTHS_IN:
        return days.astype("datetime64[M]").astype(int) // _MONTHS_IN[period]
    numbers = days.astype("datetime64[D]").astype(int)
    return (numbers + 3) // 7 if period == "week" else numbers  # day 0 was a Thursday


def period_starts(numbers: np.ndarray, period: str) -> np.ndarray:
    """Returns the first days of the periods that `period_numbers` has numbered."""
    if period in _MONTHS_IN:
        return (numbers * _MONTHS_IN[period]).astype("datetime64[M]").astype("datetime64[D]")
    return (numbers * 7 - 3 if period == "week" else numbers).astype("datetime64[D]")


def spans(days: np.ndarray, spacing: Spacing, is_end: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Returns the first and the last day of the period that each date stands for.

    A week starts on its date, unless the date `is_end`. A month is the calendar month of its date. Where the
    dates lie around the turn of the month, as on a 4-4-5 calendar, it is the month that most of them say.
    """
    if spacing.period == "week":
        rest = np.timedelta64(7 * spacing.length - 1, "D")
        return (days - rest, days) if is_end else (days, days + rest)
    if spacing.period not in _MONTHS_IN:
        return days, days
    day_of_month = (days - days.astype("datetime64[M]")).astype(int) + 1
    is_early, is_late = day_of_month <= 8, day_of_month >= 23
    if (is_early | is_late).all() and min(is_early.mean(), is_late.mean()) > 0:
        days = days + np.timedelta64(10 if is_early.mean() > 0.5 and not is_end else -10, "D")
    numbers = period_numbers(days, spacing.period)
    return period_starts(numbers, spacing.period), period_starts(numbers + 1, spacing.period) - 1
