"""Columns in the units that people wrote, brought to one unit of stock, of money and of time."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import DURATIONS, RISK_FIELDS
from ...models.rates import Uniform
from ..options import ReadOptions
from ..parsing.cells import Cells, Unpriced
from ..parsing.numbers import Unreadable
from ..parsing.time_units import (
    MIXED_TIME,
    Stated,
    TimeUnitConverter,
    choose_unit,
    known_unit,
    rate_factor,
    unit_of_time,
)
from ..parsing.units import CONTAINERS, LOADS, UNITS, Unit
from .headers import HOLDING_COSTS, READ_FIELDS, Header

_SHARE_NAMES = {0: "a fraction", 2: "%", 3: "per mille", 6: "ppm"}


class Column:
    """A field's cells, and for each kind of cell the unit that holds for it."""

    def __init__(self, header: Header, cells: Cells, is_set: bool = False) -> None:
        self.header, self.cells, self.field = header, cells, READ_FIELDS[str(header.field)]
        self.is_set = is_set
        """Whether this is one value that was set for every row."""
        self.units = [self._unit_of(own) for own in cells.units]
        self.steps: list[str] = []
        """What was converted, in words."""
        if (
            header.unit.factor
            and len({(own.measure, own.currency) for own in self._scaled()} - {(None, None)}) > 1
        ):
            raise InputError(
                f"{brief(header.text)} mixes units, so one factor cannot convert it. Use one unit."
            )

    def _unit_of(self, own: Unit) -> Unit:
        told = self.header.unit
        if told.factor is None:
            return told.then(own)
        if (own.measure and own.measure == told.measure) or (own.currency and own.currency == told.currency):
            return told.then(own)._replace(factor=None)  # this cell is in the flag's unit already
        return told.then(own._replace(measure=None, currency=None, time=own.time if self.has_time else None))

    def _scaled(self) -> list[Unit]:
        return [own for own, unit in zip(self.cells.units, self.units, strict=True) if unit.factor]

    @property
    def has_time(self) -> bool:
        return "{time}" in self.field.unit

    @property
    def is_money(self) -> bool:
        return self.field.unit.startswith("money")

    def is_share(self, unit: Unit) -> bool:
        return unit.share is not None and self.field.name in HOLDING_COSTS

    def each(self, values: Sequence[Any]) -> Any:
        """From a value for each unit to one for each cell, or one for all."""
        return np.array(values)[self.cells.codes]

    def times(self) -> list[Stated]:
        """The units of time that tell what the table's own is. One written beside a duration does not."""
        if self.field.name in RISK_FIELDS:
            return []
        units = [self.header.unit] if self.field.name == "max_cycle_time" else self.units
        stated = [unit for unit in units if unit.time and not unit.periods and not self.is_share(unit)]
        return [Stated(self.header.text, self.field.name, str(unit.time)) for unit in stated if self.has_time]

    def leaves_time_open(self) -> bool:
        return self.has_time and not all(unit.time or self.is_share(unit) for unit in self.units)

    def objection(self, unit: Unit, measure: str | None) -> str | None:
        """Why numbers in this unit cannot be right. `measure` is what demand is counted in."""
        field, flag = self.field, self.header.flag
        own = field.unit.format(time="unit of time")
        worth = "Or say what a 1 in it is worth: " + flag("1000 money" if self.is_money else "1000 units")
        if unit.refused or (unit.share is not None and field.kind != "rate" and not self.is_share(unit)):
            cure = "" if field.kind == "rate" or unit.share is not None else f" {worth}."
            return f"is in a unit that lotship does not convert. Give {field.name} in {own}.{cure}"
        if field.kind == "rate":
            return None
        if (
            unit.time
            and not self.has_time
            and (field.kind == "count" or unit.time in ("hour", "minute", "second"))
        ):
            cure = f", or say what one costs: {flag('85 money')}" if self.is_money else ""
            return f"is in {unit.time}s, but {field.name} is in {own}. Convert it{cure}."
        if self._is_foreign(unit, measure) and (measure or unit.measure in CONTAINERS):
            example = "0.02 money" if self.is_money else "48 units"
            return (
                f"is {'by' if self.is_money else 'in'} {unit.measure}, but demand is in {measure or UNITS}. "
                f"Convert it, or say what a 1 in it is worth, such as {flag(example)}."
            )
        return None

    def _is_foreign(self, unit: Unit, measure: str | None) -> bool:
        if "unit" not in self.field.unit:
            return unit.measure not in (None, UNITS, LOADS)
        return unit.measure not in (None, measure or UNITS)

    def doubt(self, unit: Unit, measure: str | None) -> str | None:
        """Words of a unit that may matter, and that reading it leaves out."""
        if self.field.kind != "rate":
            if self._is_foreign(unit, measure) or (unit.measure == UNITS and "unit" not in self.field.unit):
                return unit.measure
            if self.field.name == "demand" and unit.measure in CONTAINERS:
                return unit.measure
            if unit.time and not self.has_time:
                return unit.time
        if unit.currency and not self.is_money:
            return unit.currency
        return unit.unknown if re.search(r"\w", unit.unknown or "") else None

    def check(self, measure: str | None) -> None:
        """A header's unit stops the run, and a cell's only its row."""
        if reason := self.objection(self.header.unit, measure):
            raise InputError(f"{brief(self.header.text)} {reason}")
        doubts = set()
        for code, unit in enumerate(self.units):
            if reason := self.objection(unit, measure):
                self.cells.mark_invalid(
                    (self.cells.codes == code) & ~np.isnan(self.cells.numbers), Unreadable(reason)
                )
            elif self.header.source != "flag and unit" and (words := self.doubt(unit, measure)):
                doubts.add(words)
        if doubts:
            warn(
                f"{brief(self.header.text)} says {' and '.join(map(repr, sorted(doubts)))}, but its numbers "
                f"are read as they stand, in {self.field.unit.format(time='unit of time')}. To convert or "
                "confirm that, say what a 1 in it is worth: "
                f"{self.header.flag('1 money' if self.is_money else '1 unit')}."
            )

    def is_sound(self) -> bool:
        """Whether every cell can be read as this field."""
        cells = self.cells
        numbers = cells.numbers / self.each([10.0 ** (unit.share or 0) for unit in self.units])
        return (
            (cells.others is None or not any(isinstance(cell, str | bool) for cell in cells.others))
            and bool((self.field.accepts(numbers) | np.isnan(numbers)).all())
            and not any(self.objection(unit, None) for unit in (self.header.unit, *self.units))
        )

    def convert(self, clock: TimeUnitConverter, unstated: str | None) -> None:
        """All but pricing shares. `unstated` is the time of cells that name none, if not the clock's."""
        cells = self.cells
        factors = [(unit.factor or 1) * self._time_factor(unit, clock, unstated) for unit in self.units]
        powers = [10.0 ** (unit.share or 0) for unit in self.units]
        self.steps += [f"x {unit.factor:g}" for unit in self.units if unit.factor]
        self.steps += [f"from {_SHARE_NAMES[unit.share]}" for unit in self.units if unit.share]
        if {*factors, *powers} != {1}:
            cells.numbers = cells.numbers / self.each(powers) * self.each(factors)
        if cells.others is not None and self.header.unit.share:
            ranges = [isinstance(cell, Uniform) or str(cell).startswith("is wrong") for cell in cells.others]
            reason = "is a range under a header in %. Write the ends with their sign: uniform(0%, 20%)."
            cells.mark_invalid(np.array(ranges) & (self.each(powers) > 1), Unreadable(reason))

    def _time_factor(self, unit: Unit, clock: TimeUnitConverter, unstated: str | None) -> float:
        time = unit.time or ("year" if self.is_share(unit) else unstated)
        if not self.has_time or time is None:
            return 1.0
        is_duration = self.field.name in DURATIONS
        working = not is_duration and self.field.name not in HOLDING_COSTS
        try:
            count = clock.periods_per_unit(time, working) / (1 if is_duration else unit.periods or 1)
        except InputError as error:
            raise InputError(
                f"{brief(self.header.text)} is by the {time}, and the table by the {clock.unit}. {error}"
            ) from None
        if count == 1:
            return 1.0
        if time == "day" and working and not clock.working_time.days_per_year:
            warn(
                f"{brief(self.header.text)} is by the day, and every day of the year is counted. If it is by "
                "the working day, give their number with --days-per-year (days_per_year= in Python)."
            )
        period = f"{unit.periods:g} {time}s" if unit.periods else time
        count = rate_factor(self.field.name, count)
        self.steps.append(
            f"from {time}s, / {count:.6g}" if is_duration else f"from per {period}, x {count:.6g}"
        )
        return 1 / count if is_duration else count

    def price(self, unit_cost: np.ndarray | None, clock: TimeUnitConverter) -> None:
        """Turn shares into money. Those that find no unit cost wait for one."""
        cells = self.cells
        shares = self.each([self.is_share(unit) for unit in self.units]) & ~np.isnan(cells.numbers)
        if not shares.any():
            return
        self.steps.append("a share of the unit cost")
        cost = np.full(1, np.nan) if unit_cost is None else unit_cost
        numbers, shares, cost = np.broadcast_arrays(cells.numbers, shares, cost)
        others = None if cells.others is None else np.broadcast_to(cells.others, numbers.shape).copy()
        self.cells = Cells(np.where(shares, numbers * cost, numbers), others=others)
        if (waiting := shares & ~READ_FIELDS["unit_cost"].accepts(cost)).any():
            self.cells.mark_invalid(
                waiting, [_unpriced(share, clock.unit) for share in numbers[waiting].tolist()]
            )


def _unpriced(share: float, time: str) -> Unpriced:
    cell = Unpriced(
        f"is {share * 100:.6g}% of the unit cost per {time}, but unit_cost is not given as a number above 0. "
        "Give that too, or give the holding cost in money."
    )
    cell.share, cell.unit = share, Unit(share=0, time=time)
    return cell


def table_time(columns: Sequence[Column], own: str | None, options: ReadOptions) -> TimeUnitConverter:
    """The unit of time to solve in. `own` is one in which the table says that all its numbers are."""
    wanted, own = options.time_unit, own and (unit_of_time(own) or own)
    stated = [one for column in columns for one in column.times()]
    if wanted is not None and own == MIXED_TIME:
        raise InputError(
            "time_unit is given, but the column of that name has several. Split the file by unit."
        )
    if wanted is not None:
        return TimeUnitConverter(known_unit(wanted), options)
    if own and (unit_of_time(own) or not stated):
        return TimeUnitConverter(own, options)
    is_open = {name: field.required for name, field in READ_FIELDS.items() if "{time}" in field.unit}
    is_open |= {column.field.name: column.leaves_time_open() for column in columns}
    return TimeUnitConverter(
        choose_unit(stated, [name for name in is_open if is_open[name]], options), options
    )


def unit_costs(columns: Sequence[Column]) -> np.ndarray | None:
    """Each row's own unit cost, or else the one that was set."""
    found = [column.cells for column in columns if column.field.name == "unit_cost"]
    if len(found) == 2:
        return np.where(pd.isna(found[0].values()), found[1].numbers, found[0].numbers)
    return found[0].numbers if found else None
