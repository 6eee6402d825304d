"""The time that each line has on each working day, from the table of capacities."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, listed, offer, warn
from ...models.schedule.calendar import Calendar
from ..columns.headers import find_column, words_of
from ..columns.metadata import TableMetadata
from ..columns.part_names import part_key, part_keys
from ..columns.passthrough import column_of, read_numbers
from ..dated.order_lines import is_undated
from ..dated.periods import Spacing, spans
from ..parsing.dates import read_dates
from ..parsing.units import NO_UNIT
from ..records.table import RecordTable
from ..records.unused import finish_report
from ..schedule.dated_files import AFTER, BEFORE
from ..schedule.entries import USED, WHERE, account_of
from ..schedule.input_files import InputFile
from ..schedule.options import PlantOptions
from ..schedule.part_list import PartList

LARGEST_SHARE = 10.0
"""A line that works round the clock has about four times the hours of one shift. Far more is a mistake."""
LARGEST_BARE_SHARE = 5.0
"""A column of bare numbers that has a larger one is not in shares of normal time."""


class Capacities(NamedTuple):
    """The time that lines have, in normal working days. A closed day has none."""

    by_day: np.ndarray
    """By pattern, period and day of the period. The first pattern is that of a line without a row."""
    pattern: np.ndarray
    """Each part's."""

    @property
    def by_period(self) -> np.ndarray:
        """`Plant.line_capacity`."""
        return self.by_day.mean(axis=2)[self.pattern]


def read_capacities(
    parts: PartList, options: PlantOptions, calendar: Calendar
) -> tuple[Capacities, list[pd.DataFrame]]:
    """Returns the capacities, and each file's rows of `Schedule.inputs`. Raises for a row that is bad."""
    lines: dict[int, np.ndarray] = {}
    accounts = []
    for file in (file for file in parts.files if file.table == "lines"):
        with file.named():
            outcomes = _read_file(file, parts, options, calendar, lines)
        booked = pd.DataFrame({"position": range(len(outcomes)), "outcome": outcomes, "quantity": np.nan})
        accounts.append(account_of(file, [booked.astype({"position": int})]))
    by_day = np.array([np.ones(calendar.days.shape), *lines.values()]) * calendar.is_open
    return Capacities(by_day, pd.Index(list(lines)).get_indexer(pd.Index(parts.plant.line)) + 1), accounts


def _read_file(
    file: InputFile, parts: PartList, options: PlantOptions, calendar: Calendar, lines: dict[int, np.ndarray]
) -> list[str]:
    """Writes a file's capacities into those of `lines` by their numbers, and returns each row's outcome."""
    records = RecordTable(file.raw, file.options, "lines")
    if options.line and file.has(options.line):
        records.places.setdefault("line", find_column(records.headers, options.line))
    if "part" in records.places:
        records.places.setdefault("line", records.places.pop("part"))
    if missing := [role for role in ("line", "capacity") if role not in records.places]:
        raise records.missing(missing, {})
    records.apply_where()
    finish_report(records, records.is_wanted)
    _warn_of_unread_dates(records)
    shares, first, last = _shares(records, options), _days(records, "from"), _days(records, "to")
    finder = _LineFinder(parts, options)
    names, sites = records.names(records.places["line"]), records.names(records.by)
    outcomes = [WHERE] * len(names)
    for at in np.flatnonzero(records.is_wanted).tolist():
        is_inside = ~(calendar.days < first[at]) & ~(calendar.days > last[at])
        is_past, is_far = last[at] < calendar.start, first[at] > calendar.days[-1, -1]
        numbers = finder.lines_called(names[at], sites[at])
        if not len(numbers) and part_key(names[at]) in finder.left_out:
            continue
        if not len(numbers) and at not in records.faults:
            records.faults[at] = records.cell_fault(records.places["line"], at, finder.cure())
        if last[at] < first[at]:
            records.faults[at] = f"it ends on {last[at]}, before it starts on {first[at]}. Swap the two."
        if not (is_inside.any() or is_past or is_far):
            records.faults.setdefault(
                at,
                f"{first[at]} is no working day. For an extra shift, give the whole week a capacity such as "
                f"120%. If all lines work then, pass {offer('working_days')}.",
            )
        if at in records.faults:
            raise InputError(f"In row {records.labels[at]}, {records.faults[at]}")
        for number in numbers.tolist():
            lines.setdefault(number, np.ones(calendar.days.shape))[is_inside] = shares[at]
        outcomes[at] = BEFORE if is_past else AFTER if is_far else USED
    return outcomes


class _LineFinder:
    """Finds lines by their names. A part that is made on no named line gives its own."""

    def __init__(self, parts: PartList, options: PlantOptions) -> None:
        file = parts.given.file
        cells = column_of(file.raw, options.line) if options.line and file.has(options.line) else None
        self.left_out = set(
            () if cells is None else part_keys(np.delete(cells.to_numpy(), parts.given.positions))
        )
        """The keys of the lines of the parts that `where` leaves out."""
        is_made, named = ~parts.plant.bought, parts.values["line"]
        self._names = np.where(pd.isna(named), parts.given.parts, named)[is_made]
        self._keys, self._numbers = part_keys(self._names), parts.plant.line[is_made]
        self._sites, self._has_names = part_keys(parts.given.sites[is_made]), pd.notna(named).any()

    def lines_called(self, name: object, site: object) -> np.ndarray:
        fits = self._names == name
        fits = fits if fits.any() else self._keys == part_key(name or "")
        return np.unique(self._numbers[fits & (site is None or self._sites == part_key(site))])

    def cure(self) -> str:
        if not len(self._names):
            return "No part is made, so there is no line. Leave the table out."
        known = listed([brief(name) for name in pd.unique(self._names)], 8)
        hint = "" if self._has_names else f" If a column names the parts' lines, pass {offer('line')}."
        return f"Give one of the lines that are planned: {known}.{hint}"


def _warn_of_unread_dates(records: RecordTable) -> None:
    """A column of dates that is not read would make a week's overtime hold for ever."""
    for place in records.others() if not {"from", "to"} <= records.places.keys() else ():
        if {"date", "week", "day", "month", "period"} & set(
            words_of(header := records.headers[place]).split()
        ):
            flags = " or ".join(records.flag(header, role) for role in ("from", "to"))
            warn(f"{brief(header)} is not used, so it does not limit a row's time. To use it, pass {flags}.")


def _days(records: RecordTable, role: str) -> np.ndarray:
    """The days of the column `from` or `to`, with NaT where there is no limit. A week counts in full."""
    if role not in records.places:
        return np.full(len(records.table), np.datetime64("NaT", "D"))
    is_open = is_undated(records.column(role)) | ~records.is_wanted
    from_1904 = TableMetadata.of(records.table).counts_from_1904
    days, periods = read_dates(
        records.column(role).mask(is_open), records.options.date_order, False, from_1904
    )
    cure = "Give a date such as 2027-01-04, or leave it empty."
    records.add_faults(
        np.isnat(days) & ~is_open, lambda at: records.cell_fault(records.places[role], at, cure)
    )
    for period in set(periods.tolist()) - {None}:
        days[periods == period] = spans(days[periods == period], Spacing(period))[role == "to"]
    return days


def _shares(records: RecordTable, options: PlantOptions) -> np.ndarray:
    """Each row's capacity as a share of normal time. A cell's unit goes before the header's."""
    column = records.column("capacity")
    cells = read_numbers(records.table, column, options.decimal)
    said = f"{records.stated.get('capacity', '')} {column.name}".lower()
    hours_a_week = options.hours_per_period and options.hours_per_period / options.weeks_per_period
    is_bare = (cells.per_cell([unit == NO_UNIT for unit in cells.units]) > 0) & (cells.numbers > 0)
    bare = _bare_unit(records, said, cells.numbers[is_bare & records.is_wanted], hours_a_week)
    kinds: Sequence[str] = [
        bare
        if unit == NO_UNIT
        else "share"
        if unit.share is not None
        else "hours"
        if unit.time == "hour"
        else ""
        for unit in cells.units
    ]
    factors = {"share": 1.0, "percent": 0.01, "hours": 1 / (hours_a_week or np.nan)}
    shares = cells.numbers * cells.per_cell([factors.get(kind, np.nan) for kind in kinds])
    shares[cells.numbers == 0] = 0.0
    cure = "Give a share of normal time from 0% to 1000%, such as 150%, or hours a week, such as 48 h."
    if not hours_a_week:
        cure += f" Hours need {offer('hours_per_year')}."
    is_bad = ~((shares >= 0) & (shares <= LARGEST_SHARE))
    records.add_faults(is_bad, lambda at: records.cell_fault(records.places["capacity"], at, cure))
    return shares


def _bare_unit(records: RecordTable, said: str, numbers: np.ndarray, hours_a_week: float | None) -> str:
    """What a number without a unit is in: "share", "percent" or "hours", or "" if that cannot be known."""
    if re.search(r"%|percent", said):
        return "percent"
    if re.search(r"\b(?:h|hrs?|hours?|stunden)\b", said.replace("_", " ")):
        return "" if re.search(r"day|month|year|shift", said) else "hours"
    are_shares = not (numbers > LARGEST_BARE_SHARE).any()
    if hours_a_week and len(numbers):
        taken = (
            "shares of normal time" if are_shares else f"hours a week, of which {hours_a_week:.4g} are normal"
        )
        warn(
            f"Bare numbers under {records.header('capacity')} are taken as {taken}. Write % or h to be sure."
        )
    return "share" if are_shares else "hours"
