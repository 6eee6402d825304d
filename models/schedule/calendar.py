"""The periods of a schedule, and the working days in them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

WORKING_DAYS = {"week": 5, "day": 1}
"""The working days in each kind of period. Monday to Friday are working days."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """A number of weeks or of working days, from a `start` that is a working day."""

    start: np.datetime64
    period: str
    periods: int
    closed: np.ndarray = field(default_factory=lambda: np.array([], dtype="datetime64[D]"))
    """The days on which the vendor neither makes nor ships."""

    @property
    def days_per_period(self) -> int:
        return WORKING_DAYS[self.period]

    @cached_property
    def days(self) -> np.ndarray:
        """The working days, closed or not, with a row a period."""
        return self.days_of(np.arange(self.periods))

    @cached_property
    def is_open(self) -> np.ndarray:
        """For each of `days`, whether the vendor works."""
        return ~np.isin(self.days, self.closed)

    @property
    def working(self) -> np.ndarray:
        """The share of each period in which the vendor works."""
        return self.is_open.mean(axis=1)

    def days_of(self, periods: np.ndarray) -> np.ndarray:
        """The working days of these periods, a row each. A period may lie past the last."""
        offsets = periods[..., None] * self.days_per_period + np.arange(self.days_per_period)
        return np.busday_offset(self.start, offsets)

    def days_until(self, dates: np.ndarray) -> np.ndarray:
        """The working days from the start to each date. A weekend counts as the Monday after it."""
        return np.busday_count(self.start, np.busday_offset(dates, 0, roll="forward"))

    def open_day(self, periods: np.ndarray, places: np.ndarray | int = 0) -> np.ndarray:
        """The open day at this place, from 0, in each period. A place past the end gives the last.

        A period that is closed throughout has its working days counted in their stead.
        """
        distinct, row = np.unique(periods, return_inverse=True)
        days = self.days_of(distinct)
        is_closed = np.isin(days, self.closed)
        is_closed[is_closed.all(axis=1)] = False
        open_first = np.take_along_axis(days, np.argsort(is_closed, axis=1, kind="stable"), axis=1)
        last = (~is_closed).sum(axis=1) - 1
        return open_first[row, np.clip(places, 0, last[row])]
