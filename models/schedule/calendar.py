"""The periods of a schedule, and the working days in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONDAY_TO_FRIDAY = DAY_NAMES[:5]


def days_in(period: str, working_days: Sequence[str]) -> int:
    """The working days in a period, which is "week" or "day"."""
    return len(working_days) if period == "week" else 1


@dataclass(frozen=True, eq=False)
class Calendar:
    """A number of weeks or of working days, from a `start` that is a working day."""

    start: np.datetime64
    period: str
    periods: int
    closed: np.ndarray = field(default_factory=lambda: np.array([], dtype="datetime64[D]"))
    """The days on which the vendor neither makes nor ships."""
    working_days: tuple[str, ...] = MONDAY_TO_FRIDAY

    @property
    def days_per_period(self) -> int:
        return days_in(self.period, self.working_days)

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
        return self.day(offsets)

    def day(self, offsets: Any) -> Any:
        """The dates that lie so many working days after the start."""
        return np.busday_offset(self.start, offsets, weekmask=" ".join(self.working_days))

    def days_until(self, dates: np.ndarray) -> np.ndarray:
        """The working days from the start to each date. A day off counts as the next working day."""
        week = " ".join(self.working_days)
        return np.busday_count(self.start, np.busday_offset(dates, 0, "forward", week), week)

    def period_around(self, dates: np.ndarray) -> np.ndarray:
        """The period in which each date lies, perhaps outside the schedule. A day off ends its period."""
        return (self.days_until(dates + 1) - 1) // self.days_per_period

    def arrival(self, periods: np.ndarray, lead_time: np.ndarray, lead_days: np.ndarray) -> np.ndarray:
        """The day on which what leaves in each period is usable, given its lead time in periods and in days.

        That is the start of a period, unless closed days make it leave so late that it misses the start.
        """
        by_days = self.days_until(self.open_day(periods)) + lead_days
        return self.day(np.maximum((periods + lead_time) * self.days_per_period, by_days))

    def open_day(self, periods: np.ndarray) -> np.ndarray:
        """The first open day of each period, or its first working day if it is closed throughout."""
        return self.days[periods, self.is_open[periods].argmax(axis=-1)]
