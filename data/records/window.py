"""The options `since` and `until`, which keep only the records between two days."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief
from ..options import RecordOptions
from ..parsing.dates import read_dates

_PANDAS_CODES = {"week": "W", "month": "M", "quarter": "Q"}


class Window(NamedTuple):
    """The first and the last day that count. `None` leaves that end open."""

    since: np.datetime64 | None
    until: np.datetime64 | None

    @classmethod
    def of(cls, options: RecordOptions) -> Self:
        """Reads the options. A week or a month, such as 2026-11, counts in full at either end."""
        window = cls(*(_day(name, getattr(options, name), options.date_order) for name in ("since", "until")))
        if window.since is not None and window.until is not None and window.since > window.until:
            raise InputError(f"since is {window.since}, which is after until, {window.until}. Swap them.")
        return window

    def holds(self, days: np.ndarray) -> np.ndarray:
        """Returns a mask of the days that lie within."""
        is_inside = np.ones(len(days), dtype=bool)
        if self.since is not None:
            is_inside &= days >= self.since
        if self.until is not None:
            is_inside &= days <= self.until
        return is_inside


def _day(name: str, value: Any, order: str | None) -> np.datetime64 | None:
    if value is None:
        return None
    dates = read_dates(pd.Series([value], name=name, dtype=object), order)
    day, period = dates.days[0], dates.periods[0]
    if np.isnat(day):
        raise InputError(f"{name} is {brief(value)}. Give a date, such as 2026-01-01.")
    if name == "until" and period in _PANDAS_CODES:
        return np.datetime64(pd.Period(day, _PANDAS_CODES[period]).end_time.date())
    return day
