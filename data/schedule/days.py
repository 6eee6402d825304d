"""The options `start` and `closed`, read as dates."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.schedule.calendar import Calendar
from .options import Days, PlantOptions


def first_day(options: PlantOptions) -> np.datetime64:
    """Returns the schedule's first working day. By default it is the one that begins the next week."""
    week = options.working_days
    if options.start is None:
        return np.busday_offset(np.datetime64(datetime.date.today()) + 1, 0, "forward", week[0])
    day = _read_day(options.start, "start is", "Give year, month and day, such as 2027-01-04.")
    working_day = np.busday_offset(day, 0, "forward", " ".join(week))
    if working_day != day:
        name = pd.Timestamp(working_day).day_name()
        warn(f"start is {day}, which is no working day, so the schedule starts on {name} {working_day}.")
    return working_day


def with_closed_days(calendar: Calendar, closed: Days) -> Calendar:
    """Returns the calendar with those of its working days that `closed` names."""
    days = calendar.days.ravel()
    is_closed = _is_among(days, closed)
    if is_closed.all():
        warn(
            f"closed takes in every working day from {days[0]} to {days[-1]}, so nothing is made or shipped."
        )
    return replace(calendar, closed=days[is_closed])


def _is_among(days: np.ndarray, closed: Any) -> np.ndarray:
    """Whether each day is in `closed`, which is a date, a range or a collection of any of these."""
    if isinstance(closed, str):
        return np.any([_is_in_range(days, text) for text in re.split(r"[,;]", closed)], axis=0)
    if hasattr(closed, "years") or (hasattr(closed, "__contains__") and not isinstance(closed, Iterable)):
        # A calendar of the `holidays` package lists only the years about which it has been asked.
        return np.array([day in closed for day in days.tolist()])
    if not isinstance(closed, Iterable) or isinstance(closed, bytes):
        return days == _read_closed_day(closed)
    is_closed = np.zeros(len(days), dtype=bool)
    for entry in closed:
        is_closed |= _is_among(days, entry)
    return is_closed


def _is_in_range(days: np.ndarray, text: str) -> np.ndarray:
    if not text.strip():
        return np.zeros(len(days), dtype=bool)
    ends = text.split("/") if text.count("/") == 1 else [text]
    first, last = _read_closed_day(ends[0]), _read_closed_day(ends[-1])
    if re.fullmatch(r"(?i)\s*\d{4}-?W\d\d\s*", ends[-1]):  # a week counts in full
        last += 6
    if last < first:
        raise InputError(f"closed has {brief(text)}, which ends before it starts. Give the first day first.")
    return (days >= first) & (days <= last)


def _read_closed_day(value: Any) -> np.datetime64:
    cure = "Give a day such as 2027-03-26, or a range such as 2027-08-02/2027-08-13."
    return _read_day(value, "closed has", cure)


def _read_day(value: Any, subject: str, cure: str) -> np.datetime64:
    """Reads a date, or a text in ISO 8601. Other orders of day and month could be misread."""
    day = pd.Timestamp(value) if isinstance(value, np.datetime64) else value
    try:
        if isinstance(day, str):
            day = datetime.datetime.fromisoformat(day.strip().upper())
        if isinstance(day, datetime.date) and day is not pd.NaT and 1900 <= day.year < 2200:
            return np.datetime64(datetime.date(day.year, day.month, day.day))
    except ValueError:
        pass
    raise InputError(f"{subject} {brief(value)}. {cure}")
