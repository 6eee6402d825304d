"""How each input is understood. The parts are read by the steps, and with the flags, that plan them."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.columns.arrays import ItemArrays
from ...data.columns.headers import READ_FIELDS, bracketed, words_of
from ...data.columns.metadata import TableMetadata, row_labels
from ...data.columns.passthrough import column_of, part_names, quantities, read_numbers
from ...data.parsing.numbers import AmbiguousError, Unreadable, parse_number
from ...data.parsing.units import NO_UNIT, read_unit
from ...data.parts import Parts, read_parts
from ...data.readers.problem import table_of
from ...data.readers.table import read_raw
from ...data.schedule.columns import OWN_COLUMNS
from ...data.schedule.part_list import PartList, read_part_list
from ...jobs.declared_flags import FLAGS
from ...jobs.flags import Flags
from ...models.errors import InputError, Message, offer, warnings_to
from ...models.fields import DURATIONS, RATES, RISK_FIELDS
from ...models.rates import Uniform
from ...models.wording import percent
from ...views.text.figures import QUANTITY
from ...views.text.formatting import counted
from .choices import OWN_FLAGS, REQUIRED, Choices, has_header

TIMES = (*DURATIONS, "setup_time")
_SAMPLE = 3
_QUARTER = 0.25
"""A bare time in a column is asked about if, as years, it would be this long."""
_STAND_INS = dict.fromkeys([*REQUIRED, "unit_cost"], "1")
"""While one of these is wrong, the inputs that depend on it are read with this value in its place."""


class Understanding(NamedTuple):
    """What is to be said beside each input. An error that concerns no one input is under ""."""

    samples: dict[str, str]
    """Its first values, as they are planned with."""
    errors: dict[str, str]
    """What stops the plan."""
    bad_rows: dict[str, str]
    """What stops only some parts."""
    time_unit: str = "year"


def typed_fault(text: str, is_time: bool = False) -> str | None:
    """The question to ask of a typed number that can be read in two ways, whatever else has been entered."""
    try:
        number, unit = parse_number(text, None, lone_point=False) or (0, NO_UNIT)
    except AmbiguousError:
        digits = re.findall(r"\d+[.,]\d{3}", text)[0]
        whole = re.sub(r"\D", "", digits)
        fraction = digits.rstrip("0").rstrip(".,") if digits.endswith("0") else f"{digits}0"
        return f"{text!r} can be read in two ways. Write {whole}, or {fraction} if the mark is a decimal one."
    if is_time and number and not unit.time:
        return f"{text!r} has no unit. Write it as {text} days, or in hours, weeks or years."
    return None


def understand(
    file: str | None, choices: Choices, names: Collection[str], is_schedule: bool
) -> Understanding:
    """Read the inputs in `names`, of a file's parts or of one part. One that is refused is set aside."""
    errors, tried = _plain_errors(choices, names, is_schedule), choices
    with warnings_to(lambda text: None):  # the job that plans these parts gives them
        raw = (
            None
            if is_schedule
            else read_raw(file, Flags(_reading(choices)).request(file).options)
            if file
            else table_of(())
        )
        while "" not in errors:
            for name in errors:
                tried = _set_aside(tried, name)
            try:
                reading = _Reading(str(file) if raw is None else raw, tried, is_alone=file is None)
                return reading.of([name for name in names if name not in errors], errors)
            except InputError as error:
                name, text = str(error.field), str(error)
                if not choices.column(name):  # a typed value is quoted by its field's name
                    text = text.replace(repr(name), name)
                text = text if file else text.partition(" In a table")[0]
                if any(cure.value == {"unit_cost": "VALUE"} for cure in Message(text).cures):
                    name, text = "unit_cost", "A holding cost is in % of this, so give this too."
                errors[name if name in {*names, *choices.flags} - errors.keys() else ""] = text
    return Understanding({}, errors, {})


def _reading(choices: Choices) -> dict[str, Any]:
    return {
        name: value for name, value in choices.flags.items() if FLAGS[name].flag in ("NAME", "MARK", "COUNT")
    }


def _plain_errors(choices: Choices, names: Collection[str], is_schedule: bool) -> dict[str, str]:
    """Those that show in the choices themselves."""
    flags, errors = choices.flags, {}
    supplied = ["demand"] * any(flags.get(name) for name in ("forecast", "customer_orders"))
    supplied += ["demand"] * any("sales" in file for file in flags.get("fitted", ()))
    supplied += [name for name in REQUIRED if name != "demand" and flags.get("bought")]
    for name in names:
        if gone := choices.gone(name):
            errors[name] = f"The column {gone!r} is not in these files. Choose another, or (no column)."
        elif fault := typed_fault(choices.value(name), name in TIMES):
            errors[name] = fault
        elif name in OWN_FLAGS and choices.value(name) and isinstance(Flags(flags).number(name), str):
            errors[name] = (
                f"{choices.value(name)!r} is not a number{'' if name == 'fill_rate' else ' of units'}."
            )
        elif name in REQUIRED and not (choices.column(name) or choices.value(name) or name in supplied):
            errors[name] = "Choose its column, or type one value." if choices.headers else "Type a number."
            if is_schedule and name == "production_rate":
                errors[name] += f" Parts that are bought need none: see {offer('bought')}."
    for name, value in flags.items():
        if name not in names and FLAGS[name].flag == "N" and isinstance(value, str):
            errors |= {name: fault} if (fault := typed_fault(value)) else {}
    return errors


def _set_aside(choices: Choices, name: str) -> Choices:
    if name == "hours_per_year":
        return choices.with_flag(name, 2000)
    return choices.with_column(name, None).with_flag(name, None).with_value(name, _STAND_INS.get(name, ""))


def _parts_only(choices: Choices) -> Mapping[str, Any]:
    """A schedule's flags without the tables that give the parts no values, which may be slow to read."""
    absent = ("forecast", "open_orders", "customer_orders", "firm", "lines")
    flags = {name: value for name, value in choices.flags.items() if name not in absent}
    for name in ("column", "where"):
        flags[name] = [text for text in flags.get(name, ()) if text.partition(":")[0] not in absent]
    headers = [*choices.headers, *choices.elsewhere]
    flags["where"] = [
        one
        for one in flags["where"]
        if "stock" in flags
        or "join" in flags
        or has_header(headers, re.split("!?=", one)[0].removeprefix("parts:"))
    ]
    return flags if has_header(headers, flags.get("by", "")) else flags | {"by": None}


class _Reading:
    """The parts as a job reads them: a steady plan from their table, or a schedule from their file."""

    def __init__(self, source: pd.DataFrame | str, choices: Choices, is_alone: bool) -> None:
        self.choices = choices
        self.listed: PartList | None = None
        if isinstance(source, str):
            flags = Flags(_parts_only(choices))
            self.listed = read_part_list(source, flags.schedule_options(), flags.values(for_schedule=True))
            self.raw, self.parts = self.listed.given.raw, Parts(self.listed.table, self.listed.defaults)
        else:
            request = Flags(choices.flags).request(None)
            self.raw, self.parts = source, read_parts(source, request.options, request.values, is_alone)
            ItemArrays(self.parts.table, self.parts.values, request.options)  # which checks them
        self.metadata = TableMetadata.of(self.parts.table)

    def of(self, names: Collection[str], errors: dict[str, str]) -> Understanding:
        samples: dict[str, str] = {}
        bad_rows = {}
        for name in names:
            if (values := self._values(name)) is None:
                samples |= (
                    {name: self._why_unused(name)}
                    if self.choices.column(name) or self.choices.value(name)
                    else {}
                )
                continue
            bad = [at for at, one in enumerate(values) if isinstance(one, Unreadable)]
            if bad and len(bad) == sum(one is not None for one in values):
                errors[name] = str(values[bad[0]])
            elif fault := self._unstated_time(name):
                errors[name] = fault
            elif bad:
                row = row_labels(self.parts.table)[bad[0]]
                bad_rows[name] = f"{counted(len(bad), 'row')} cannot be used. In row {row}, {values[bad[0]]}"
            else:
                samples[name] = self._sample_words(name, values)
        return Understanding(samples, errors, bad_rows, self.metadata.time_unit_or_year)

    def _values(self, name: str) -> list[Any] | None:
        """Each part's value, with `None` for an empty cell and an `Unreadable` for a bad one."""
        table, header, listed = self.parts.table, self.choices.column(name), self.listed
        if name == "name":
            return list(listed.given.parts if listed else part_names(table))
        if name in READ_FIELDS:
            return self._field_values(name)
        if not header and not self.choices.value(name) and not (listed and name in ("buyer_stock", "vendor")):
            return None
        if listed and name in OWN_COLUMNS:
            numbers = listed.values[name]
        elif not header:
            return [Flags(self.choices.flags).number(name)]
        else:
            numbers, faults = quantities(table, header, name)
            return [
                Unreadable(faults[at]) if at in faults else _filled(one) for at, one in enumerate(numbers)
            ]
        values = [_filled(one) for one in numbers]
        for at, cell in enumerate(column_of(self.raw, header) if header else ()):
            if values[at] is None and str(_filled(cell) or "").strip() and at in listed.faults:
                values[at] = Unreadable(listed.faults[at])
        for at in np.flatnonzero(listed.safety_time).tolist() if name == "safety_stock" else ():
            values[at] = f"{listed.safety_time[at]:.3g} {self.choices.flags.get('period', 'week')}s of demand"
        return values if header or any(one is not None for one in values) else None

    def _field_values(self, name: str) -> list[Any] | None:
        table, default = self.parts.table, self.parts.values.get(name)
        uses = [use for use in self.metadata.uses if use.field == name]
        if not uses:
            return None
        if name in table and name not in self.metadata.kept:
            cells = table[name].tolist()
        elif name == "unit_cost" and uses[0].header in table:  # it stays the user's own column
            cells = read_numbers(table, table[uses[0].header]).values().tolist()
        else:
            return [READ_FIELDS[name].check(default)]
        values = [default if _filled(cell) is None else cell for cell in cells]
        is_bought = self.listed.plant.bought if self.listed else np.zeros(len(values))
        for at, value in enumerate(values):
            if isinstance(value, Unreadable):
                values[at] = (
                    None if is_bought[at] and name == "vendor_holding_cost" else Unreadable(f"{name} {value}")
                )
            elif value is not None and not (
                value == 0 and (name == "demand" and self.listed or is_bought[at])
            ):
                try:
                    READ_FIELDS[name].check(value)
                except InputError as error:
                    values[at] = Unreadable(str(error))
        if name == "unit_cost" and not any("unit cost" in use.steps for use in self.metadata.uses):
            return None
        return values

    def _unstated_time(self, name: str) -> str | None:
        """The question to ask of a column of times that says no unit, and would be long as years."""
        header = self.choices.column(name)
        if (
            name not in TIMES
            or not header
            or self.choices.unit(name)
            or self.metadata.time_unit_or_year != "year"
        ):
            return None
        if read_unit(bracketed(header)).time or read_unit(words_of(header)).time:
            return None
        with suppress(InputError):
            cells = read_numbers(self.raw, column_of(self.raw, header))
            if (cells.numbers >= _QUARTER).any() and not any(unit.time for unit in cells.units):
                return f"{header!r} states no unit. Type one beside it, such as days, hours or years."
        return None

    def _why_unused(self, name: str) -> str:
        if name in RISK_FIELDS:
            return "Not used without a fill rate."
        return "Not used, as no holding cost is in %." if name == "unit_cost" else "Not used."

    def _sample_words(self, name: str, values: list[Any]) -> str:
        uses = [use for use in self.metadata.uses if use.field == name]
        words = "; ".join(_value_words(name, one) for one in values[:_SAMPLE])
        if uses and name not in (*RATES, "running") and not isinstance(values[0], str):
            words += " " + uses[-1].unit.replace("money ", "")
        steps = [use.steps for use in uses if use.steps and use.header != "--fitted"]
        words += f" ({'; '.join(dict.fromkeys(steps))})" if steps else ""
        flags = self.choices.flags
        if name in ("name", "vendor") and not self.choices.column(name):
            return f"lotship takes these: {words}"
        if any(use.header == "--fitted" for use in uses):
            words = f"Fitted, where a part has records: {words}"
        if name == "demand" and flags.get("forecast"):
            return f"The forecast is used. For a part that it lacks: {words}"
        return f"From the stock list: {words}" if name == "buyer_stock" and flags.get("stock") else words


def _filled(cell: Any) -> Any:
    return None if cell is None or cell is pd.NA or cell != cell else cell


def _value_words(name: str, value: Any) -> str:
    if value is None:
        return "empty"
    if name == "name" or isinstance(value, str):
        return str(value)
    if name == "running":
        return "yes" if value else "no"
    if isinstance(value, Uniform):
        return f"from {percent(value.low)} to {percent(value.high)}"
    if name in (*RATES, "fill_rate"):
        return percent(value) if isinstance(value, int | float) else f"{percent(value.mean())} on average"
    return (
        "unlimited" if math.isinf(value) else f"{value:,.6g}" if abs(value) < 1e5 else QUANTITY.write(value)
    )
