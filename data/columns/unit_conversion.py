"""Columns in the units that people wrote, brought to one unit of stock, of money and of time."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ...models.fields import DURATIONS, RISK_FIELDS
from ...models.rates import Uniform
from ..options import ReadOptions
from ..parsing.cells import Cells, Unpriced
from ..parsing.numbers import Unreadable
from ..parsing.time_units import (
    MIXED_TIME,
    StatedTime,
    TimeUnitConverter,
    choose_unit,
    rate_factor,
    require_time_unit,
    unit_of_time,
)
from ..parsing.units import CONTAINERS, LOADS, UNITS, Unit
from .headers import HOLDING_COSTS, READ_FIELDS, Header

_SHARE_NAMES = {0: "a fraction", 2: "%", 3: "per mille", 6: "ppm"}


class FieldColumn:
    """The cells of one field, with the means to check their units and convert them."""

    def __init__(self, header: Header, cells: Cells, is_set: bool = False) -> None:
        self.header, self.cells = header, cells
        self.field = READ_FIELDS[str(header.field)]
        self.is_set = is_set
        """Whether this is one value that was set for every row."""
        self.units = [self._with_header_unit(own) for own in cells.units]
        """For each of `cells.units`, the unit that holds once the header's is taken into account."""
        self.steps: list[str] = []
        """The conversions that were made, in words."""
        self.source_units: set[str] = set()
        """The units of time and the shares, such as %, from which it was converted."""
        scaled = [own for own, unit in zip(cells.units, self.units, strict=True) if unit.factor]
        if header.unit.factor and len({(own.measure, own.currency) for own in scaled} - {(None, None)}) > 1:
            cure = "Use one unit."
            raise InputError(f"{brief(header.text)} mixes units, so one factor cannot convert it. {cure}")

    def _with_header_unit(self, own: Unit) -> Unit:
        """Combines a cell's own unit with the header's. The cell's prevails, unless a flag gave a factor."""
        base = self.header.unit
        if base.factor is None:
            return base.updated(own)
        if (own.measure and own.measure == base.measure) or (own.currency and own.currency == base.currency):
            return base.updated(own)._replace(factor=None)  # this cell is in the flag's unit already
        time = own.time if self.has_time else None
        return base.updated(own._replace(measure=None, currency=None, time=time))

    @property
    def has_time(self) -> bool:
        """Whether the field's unit involves time, as that of a rate or a duration does."""
        return "{time}" in self.field.unit

    @property
    def is_money(self) -> bool:
        """Whether the field is a cost or a price."""
        return self.field.unit.startswith("money")

    def is_share(self, unit: Unit) -> bool:
        """Whether numbers in this unit are a holding cost that is given as a share of the unit cost."""
        return unit.share is not None and self.field.name in HOLDING_COSTS

    def stated_times(self) -> list[StatedTime]:
        """Returns the units of time that hint at the table's own. One written beside a duration does not."""
        if self.field.name in RISK_FIELDS or not self.has_time:
            return []
        units = [self.header.unit] if self.field.name == "max_cycle_time" else self.units
        times = [unit.time for unit in units if unit.time and not unit.periods and not self.is_share(unit)]
        return [StatedTime(self.header.text, self.field.name, time) for time in times]

    def leaves_time_open(self) -> bool:
        """Whether the field needs a unit of time, and some of its cells state none."""
        return self.has_time and not all(unit.time or self.is_share(unit) for unit in self.units)

    def unit_fault(self, unit: Unit, measure: str | None) -> str | None:
        """Returns the reason why this field cannot be in a unit, or `None` if it can.

        `measure` is what demand is counted in, such as units or kg.
        """
        field, flag = self.field, self.header.flag
        expected = field.unit.format(time="unit of time")
        worth = "Or say what a 1 in it is worth: " + flag("1000 money" if self.is_money else "1000 units")
        if unit.refused or (unit.share is not None and field.kind != "rate" and not self.is_share(unit)):
            cure = "" if field.kind == "rate" or unit.share is not None else f" {worth}."
            return f"is in a unit that lotship does not convert. Give {field.name} in {expected}.{cure}"
        if field.kind == "rate":
            return None
        is_work_time = unit.time in ("hour", "minute", "second")
        if unit.time and not self.has_time and (field.kind == "count" or is_work_time):
            cure = f", or say what one costs: {flag('85 money')}" if self.is_money else ""
            return f"is in {unit.time}s, but {field.name} is in {expected}. Convert it{cure}."
        if self._has_other_measure(unit, measure) and (measure or unit.measure in CONTAINERS):
            example = "0.02 money" if self.is_money else "48 units"
            return (
                f"is {'by' if self.is_money else 'in'} {unit.measure}, but demand is in {measure or UNITS}. "
                f"Convert it, or say what a 1 in it is worth, such as {flag(example)}."
            )
        return None

    def _has_other_measure(self, unit: Unit, measure: str | None) -> bool:
        if "unit" not in self.field.unit:
            return unit.measure not in (None, UNITS, LOADS)
        return unit.measure not in (None, measure or UNITS)

    def ignored_words(self, unit: Unit, measure: str | None) -> str | None:
        """Returns the words of a unit that may matter but that the conversion ignores, if there are any."""
        if self.field.kind != "rate":
            is_per_unit = unit.measure == UNITS and "unit" not in self.field.unit
            is_packed = unit.measure in CONTAINERS and self.field.name == "demand"
            if is_per_unit or is_packed or self._has_other_measure(unit, measure):
                return unit.measure
            if unit.time and not self.has_time:
                return unit.time
        if unit.currency and not self.is_money:
            return unit.currency
        return unit.unknown if re.search(r"\w", unit.unknown or "") else None

    def check_units(self, measure: str | None) -> None:
        """Raises on a bad unit in the header; a bad unit in a cell fails only that row.

        It warns of any words in a unit that are ignored. `measure` is what demand is counted in.
        """
        if reason := self.unit_fault(self.header.unit, measure):
            raise InputError(f"{brief(self.header.text)} {reason}")
        ignored = set()
        for code, unit in enumerate(self.units):
            if reason := self.unit_fault(unit, measure):
                has_unit = (self.cells.codes == code) & ~np.isnan(self.cells.numbers)
                self.cells.mark_invalid(has_unit, Unreadable(reason))
            elif self.header.source != "flag and unit" and (words := self.ignored_words(unit, measure)):
                ignored.add(words)
        if ignored:
            unit_words = self.field.unit.replace("{time}s", "the table's {time}").format(time="unit of time")
            cure = (
                f"say what a 1 in it is worth: {self.header.flag('1 money' if self.is_money else '1 unit')}"
            )
            if self.field.unit == "{time}s":
                cure = f"name its unit in English, as with {self.header.flag('days')}"
            warn(
                f"{brief(self.header.text)} says {' and '.join(map(repr, sorted(ignored)))}, but its numbers "
                f"are read as they stand, in {unit_words}. To convert or confirm that, {cure}."
            )

    def is_readable(self) -> bool:
        """Whether every cell can be read as this field."""
        cells = self.cells
        numbers = cells.numbers / cells.per_cell([10.0 ** (unit.share or 0) for unit in self.units])
        return (
            (cells.others is None or not any(isinstance(cell, str | bool) for cell in cells.others))
            and bool((self.field.accepts(numbers) | np.isnan(numbers)).all())
            and not any(self.unit_fault(unit, None) for unit in (self.header.unit, *self.units))
        )

    def convert(self, converter: TimeUnitConverter, unstated: str | None) -> None:
        """Applies the factors, percentages and units of time, but leaves shares to `price_shares`.

        `unstated` is the unit of time of the cells that name none, if it is not the converter's.
        """
        cells = self.cells
        factors = [(unit.factor or 1) * self._time_factor(unit, converter, unstated) for unit in self.units]
        powers = [10.0 ** (unit.share or 0) for unit in self.units]
        self.steps += [f"x {unit.factor:g}" for unit in self.units if unit.factor]
        shares = [_SHARE_NAMES[unit.share] for unit in self.units if unit.share]
        self.steps += [f"from {share}" for share in shares]
        self.source_units.update(shares)
        if {*factors, *powers} != {1}:
            cells.numbers = cells.numbers / cells.per_cell(powers) * cells.per_cell(factors)
        if cells.others is not None and self.header.unit.share:
            ranges = [isinstance(cell, Uniform) or str(cell).startswith("is wrong") for cell in cells.others]
            reason = "is a range under a header in %. Write the ends with their sign: uniform(0%, 20%)."
            cells.mark_invalid(np.array(ranges) & (cells.per_cell(powers) > 1), Unreadable(reason))

    def _time_factor(self, unit: Unit, converter: TimeUnitConverter, unstated: str | None) -> float:
        """Returns the factor from a unit's time to the converter's, and records it in `steps`."""
        time = unit.time or ("year" if self.is_share(unit) else unstated)
        if not self.has_time or time is None:
            return 1.0
        is_duration = self.field.name in DURATIONS
        working = not is_duration and self.field.name not in HOLDING_COSTS
        days = converter.working_time.days_per_week
        try:
            if days and (self.field.name, time) == ("lead_time", "working day"):
                time, count = "weekday", days * converter.periods_per_unit("week", working)
            else:
                count = converter.periods_per_unit(time, working) / (1 if is_duration else unit.periods or 1)
        except InputError as error:
            mismatch = f"{brief(self.header.text)} is by the {time}, and the table by the {converter.unit}."
            raise InputError(f"{mismatch} {error}") from None
        if count == 1:
            return 1.0
        if time == "day" and working and not converter.working_time.days_per_year:
            warn(
                f"{brief(self.header.text)} is by the day, and every day of the year is counted. If it is by "
                f"the working day, give their number with {offer('days_per_year')}."
            )
        period = f"{unit.periods:g} {time}s" if unit.periods else time
        count = rate_factor(self.field.name, count)
        step = f"from {time}s, / {count:.6g}" if is_duration else f"from per {period}, x {count:.6g}"
        self.steps.append(step)
        self.source_units.add(time)
        return 1 / count if is_duration else count

    def price_shares(self, unit_cost: np.ndarray | None, converter: TimeUnitConverter) -> None:
        """Multiplies the cells that are shares by the unit cost. Those without one become `Unpriced`."""
        cells = self.cells
        shares = cells.per_cell([self.is_share(unit) for unit in self.units]) & ~np.isnan(cells.numbers)
        if not shares.any():
            return
        self.steps.append("a share of the unit cost")
        cost = np.full(1, np.nan) if unit_cost is None else unit_cost
        numbers, shares, cost = np.broadcast_arrays(cells.numbers, shares, cost)
        others = None if cells.others is None else np.broadcast_to(cells.others, numbers.shape).copy()
        self.cells = Cells(np.where(shares, numbers * cost, numbers), others=others)
        if (waiting := shares & ~READ_FIELDS["unit_cost"].accepts(cost)).any():
            reasons = [_unpriced(share, converter.unit) for share in numbers[waiting].tolist()]
            self.cells.mark_invalid(waiting, reasons)


def _unpriced(share: float, time: str) -> Unpriced:
    cell = Unpriced(
        f"is {share * 100:.6g}% of the unit cost per {time}, but unit_cost is not given as a number above 0. "
        "Give that too, or give the holding cost in money."
    )
    cell.share, cell.unit = share, Unit(share=0, time=time)
    return cell


def converter_for(
    columns: list[FieldColumn], declared: str | None, options: ReadOptions
) -> TimeUnitConverter:
    """Returns a converter to the unit of time in which the table is to be solved.

    That is the option `time_unit`, or else the unit that the table has `declared` for all its numbers, or
    else the one that `choose_unit` infers from the columns.
    """
    declared = declared and (unit_of_time(declared) or declared)
    if options.time_unit is not None:
        if declared == MIXED_TIME:
            cure = "Split the file by unit."
            raise InputError(f"time_unit is given, but the column of that name has several. {cure}")
        return TimeUnitConverter(require_time_unit(options.time_unit), options)
    stated = [time for column in columns for time in column.stated_times()]
    if declared and (unit_of_time(declared) or not stated):
        return TimeUnitConverter(declared, options)
    is_open = {name: field.required for name, field in READ_FIELDS.items() if "{time}" in field.unit}
    is_open |= {column.field.name: column.leaves_time_open() for column in columns}
    unstated = [name for name in is_open if is_open[name]]
    return TimeUnitConverter(choose_unit(stated, unstated, options), options)


def unit_costs(columns: Sequence[FieldColumn]) -> np.ndarray | None:
    """Returns each row's unit cost: its own, or else the one that was set for all. `None` if neither is."""
    sources = [column.cells for column in columns if column.field.name == "unit_cost"]
    if len(sources) == 2:
        own, default = sources
        return np.where(pd.isna(own.values()), default.numbers, own.numbers)
    return sources[0].numbers if sources else None
