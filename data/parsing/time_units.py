"""Units of time: which one a table is solved in, and how many of each make a year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...models.errors import InputError, brief, unknown, warn
from ...models.results.timetable import DAYS_IN_YEAR
from ..options import ReadOptions
from .units import read_unit

_CALENDAR = {"year": 1, "quarter": 4, "month": 12, "week": DAYS_IN_YEAR / 7, "day": DAYS_IN_YEAR}
_IN_AN_HOUR = {"hour": 1, "minute": 60, "second": 3600}
_WORKING = (*_IN_AN_HOUR, "shift", "working day")
MIXED_TIME = "unit of time"
"""Where each row names its own."""
_EXAMPLES = {"hours_per_year": 2000, "hours_per_shift": 8, "days_per_year": 250}


def unit_of_time(text: str) -> str | None:
    unit = read_unit(text)
    return unit.time if unit.is_known and not unit.periods else None


def known_unit(text: str) -> str:
    if unit := unit_of_time(text):
        return unit
    raise InputError(unknown("time_unit", text, (*_CALENDAR, *_WORKING)))


def rate_factor(field: str, periods: float) -> float:
    """The factor from a field's value over one period to its value over so many.

    A standard deviation grows with the square root, since it is variances that add up over time.
    """
    return periods**0.5 if field == "demand_sd" else periods


class Stated(NamedTuple):
    """A unit of time that a column states."""

    header: Any
    field: str
    time: str


@dataclass(frozen=True)
class TimeUnitConverter:
    unit: str
    """That of the results."""
    working_time: ReadOptions

    def per_year(self, unit: str, working: bool = True) -> float:
        """Things are made and sold in working time; stock costs money and ages by the calendar."""
        if unit in _CALENDAR:
            return (unit == "day" and working and self.working_time.days_per_year) or _CALENDAR[unit]
        if unit in _IN_AN_HOUR:
            hours = self._need(unit, "hours_per_year")[0] if working else 24 * DAYS_IN_YEAR
            return hours * _IN_AN_HOUR[unit]
        if unit == "shift":
            year, shift = self._need(unit, "hours_per_year", "hours_per_shift")
            return year / shift
        if unit == "working day":
            return self._need(unit, "days_per_year")[0]
        if unit == MIXED_TIME:
            raise InputError("The column time_unit names several units. Split the file, one for each.")
        return self.per_year(known_unit(unit), working)

    def _need(self, unit: str, *names: str) -> list[float]:
        if missing := [name for name in names if getattr(self.working_time, name) is None]:
            flags = " ".join(f"--{name.replace('_', '-')} {_EXAMPLES[name]}" for name in missing)
            raise InputError(
                f"To convert {unit}s, give your working time, such as {flags} ({'= and '.join(missing)}= in "
                "Python)."
            )
        return [getattr(self.working_time, name) for name in names]

    def periods_per_unit(self, unit: str, working: bool) -> float:
        """How many of a unit there are in one of the clock's."""
        return 1.0 if unit == self.unit else self.per_year(unit, working) / self.per_year(self.unit)


def choose_unit(stated: list[Stated], unstated: list[str], working_time: ReadOptions) -> str:
    """The unit of a table for which the user names none. `unstated` are the fields that leave it open."""
    knows_hours = any(getattr(working_time, name) for name in _EXAMPLES)
    flows = [one for one in stated if one.field != "max_cycle_time"]
    by_calendar = [
        one for one in flows if one.time not in _WORKING and not (knows_hours and one.time == "day")
    ]
    # Whoever gives their working time expects it to be converted.
    voters = by_calendar if knows_hours else by_calendar or flows or stated
    units = {one.time: one.header for one in reversed(voters)}
    if len(units) > 1 and unstated:
        both = " but ".join(f"{brief(text)} is by the {unit}" for unit, text in reversed(units.items()))
        raise InputError(
            f"{both}, and no unit of time is given for {', '.join(unstated)}. Name it, as with --time-unit "
            'year (time_unit="year" in Python), and the others are converted.'
        )
    unit = next(iter(units)) if len(units) == 1 else "year"
    if unit in ("shift", "working day") and "demand" in unstated:
        return "year"  # a line's speed says nothing about the other columns
    if unit != "year" and unstated:
        warn(
            f"{brief(units[unit])} is in {unit}s, so the whole table is read in {unit}s, "
            f"{', '.join(unstated)} too. If those are yearly, pass --time-unit year "
            f'(time_unit="year" in Python); if not, --time-unit {unit.replace(" ", "")} confirms it.'
        )
    return unit
