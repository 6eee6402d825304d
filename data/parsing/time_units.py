"""Units of time: which one a table is solved in, and how many of each make a year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...models.errors import InputError, brief, offer, unknown, warn
from ...models.results.timetable import DAYS_IN_YEAR
from ..options import ReadOptions
from .units import read_unit

_PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": DAYS_IN_YEAR / 7, "day": DAYS_IN_YEAR}
_PER_HOUR = {"hour": 1, "minute": 60, "second": 3600}
_WORKING = (*_PER_HOUR, "shift", "working day")
MIXED_TIME = "unit of time"
"""Stands for the unit of time of a table in which each row names its own."""
_WORKING_TIME_EXAMPLES = {"hours_per_year": 2000, "hours_per_shift": 8, "days_per_year": 250}


def unit_of_time(text: str) -> str | None:
    """Returns the unit of time that a text names, such as "week" for "wks", or `None` if it names none."""
    unit = read_unit(text)
    return unit.time if unit.is_known and not unit.periods else None


def require_time_unit(text: str) -> str:
    """Returns the unit of time that a text names, and raises if it names none."""
    if unit := unit_of_time(text):
        return unit
    raise InputError(unknown("time_unit", text, (*_PER_YEAR, *_WORKING)))


def rate_factor(field: str, periods: float) -> float:
    """The factor from a field's value over one period to its value over so many.

    A standard deviation grows with the square root, since it is variances that add up over time.
    """
    return periods**0.5 if field == "demand_sd" else periods


class StatedTime(NamedTuple):
    """A unit of time that a column states."""

    header: Any
    field: str
    time: str


@dataclass(frozen=True)
class TimeUnitConverter:
    """Converts other units of time to `unit`, with the working hours and days that the user gave."""

    unit: str
    """The unit of time of the results."""
    working_time: ReadOptions

    def per_year(self, unit: str, working: bool = True) -> float:
        """Returns how many of a unit there are in a year, of working time if `working`.

        Things are made and sold in working time, whereas stock costs money and ages by the calendar. Raises
        if the conversion needs working hours or days that were not given.
        """
        if unit in _PER_YEAR:
            return (unit == "day" and working and self.working_time.days_per_year) or _PER_YEAR[unit]
        if unit in _PER_HOUR:
            hours = self._required(unit, "hours_per_year")[0] if working else 24 * DAYS_IN_YEAR
            return hours * _PER_HOUR[unit]
        if unit == "shift":
            year, shift = self._required(unit, "hours_per_year", "hours_per_shift")
            return year / shift
        if unit == "working day":
            return self._required(unit, "days_per_year")[0]
        if unit == MIXED_TIME:
            raise InputError("The column time_unit names several units. Split the file, one for each.")
        return self.per_year(require_time_unit(unit), working)

    def _required(self, unit: str, *names: str) -> list[float]:
        """Returns the values of the named options, and raises if any of them was not given."""
        if missing := [name for name in names if getattr(self.working_time, name) is None]:
            example = " and ".join(offer(name, _WORKING_TIME_EXAMPLES[name]) for name in missing)
            raise InputError(f"To convert {unit}s, give your working time, such as {example}.")
        return [getattr(self.working_time, name) for name in names]

    def periods_per_unit(self, unit: str, working: bool) -> float:
        """Returns how many periods of length `unit` there are in one of the converter's own unit."""
        return 1.0 if unit == self.unit else self.per_year(unit, working) / self.per_year(self.unit)


def choose_unit(stated: list[StatedTime], unstated: list[str], working_time: ReadOptions) -> str:
    """Chooses the unit of time of a table for which the user names none.

    `stated` are the units that its columns state, and `unstated` are the fields that state none. Raises if
    the first disagree while there are any of the second, since those could then be in either unit.
    """
    knows_hours = any(getattr(working_time, name) for name in _WORKING_TIME_EXAMPLES)
    rates = [entry for entry in stated if entry.field != "max_cycle_time"]
    # Whoever gives their working time expects it to be converted.
    working_units = (*_WORKING, "day") if knows_hours else _WORKING
    by_calendar = [entry for entry in rates if entry.time not in working_units]
    deciding = by_calendar if knows_hours else by_calendar or rates or stated
    units = {entry.time: entry.header for entry in reversed(deciding)}
    if len(units) > 1 and unstated:
        both = " but ".join(f"{brief(text)} is by the {unit}" for unit, text in reversed(units.items()))
        raise InputError(
            f"{both}, and no unit of time is given for {', '.join(unstated)}. Name it, as with "
            f"{offer('time_unit', 'year')}, and the others are converted."
        ).about("time_unit")
    unit = next(iter(units)) if len(units) == 1 else "year"
    if unit in ("shift", "working day") and "demand" in unstated:
        return "year"  # a line's speed says nothing about the other columns
    if unit != "year" and unstated:
        warn(
            f"{brief(units[unit])} is in {unit}s, so the whole table is read in {unit}s, "
            f"{', '.join(unstated)} too. If those are yearly, pass {offer('time_unit', 'year')}; if not, "
            f"{offer('time_unit', unit.replace(' ', ''))} confirms it."
        )
    return unit
