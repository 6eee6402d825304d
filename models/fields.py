"""Declares every input: its symbol, meaning, unit, default and valid range."""

import dataclasses
import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np

from .errors import InputError, brief
from .rates import Beta, Distribution, Number, Rate, Uniform, as_distribution, is_unfrozen

SMALLEST, LARGEST = 1e-30, 1e30
"""Within this range no intermediate result overflows."""
Kind = Literal["positive", "cost", "rate", "count"]
"""The range of a field: above 0, 0 or more, from 0 to 1, or a whole number from 1."""


@dataclass(frozen=True)
class Field:
    """The description of one input. In `unit`, `{time}` stands for the problem's unit of time."""

    name: str
    symbol: str
    meaning: str
    unit: str
    kind: Kind
    default: float | None = None
    required: bool = False

    def label(self, time_unit: str) -> str:
        """Return the field's name and unit as they stand on a chart's axis."""
        return f"{self.name.replace('_', ' ').capitalize()} ({self.unit.format(time=time_unit)})"

    def accepts(self, value: Number) -> Number:
        """Return whether a number, or each number of an array, is in range."""
        if self.kind == "rate":
            return (value >= 0) & (value <= 1)
        in_range = (value >= SMALLEST) & (value <= LARGEST)
        if self.kind == "count":
            in_range = in_range & (np.floor(value) == value)
        if self.kind == "cost":
            return in_range | (value == 0)
        return in_range | (value == self.default) if self.default else in_range

    def check(self, value: Any) -> Any:
        """Return the value as lotship stores it, or raise an `InputError` that gives the cure."""
        try:
            return self._checked(value)
        except InputError as error:
            raise error.about(self.name) from None

    def _checked(self, value: Any) -> Any:
        if value is None:
            if self.required:
                unit = self.unit.format(time="unit of time")
                raise InputError(f"{self.name} is missing. Give the {self.meaning}, in {unit}.")
            return self.default
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            return self._distribution(value)
        try:
            number = float(value)
        except OverflowError:
            number = LARGEST * 10
        if not self.accepts(number):
            raise InputError(f"{self.name} is {brief(number)}. {self._cure(number)}")
        return number

    def _distribution(self, value: Any) -> Distribution:
        """Return a value that is not a number if it is a valid distribution of a rate, and else raise."""
        given = f"{self.name} is {brief(value)}"
        if self.kind != "rate":
            raise InputError(f"{given}, which is not a number. Give the {self.meaning}.")
        if is_unfrozen(value):
            raise InputError(
                f"{self.name} is the family {value.name!r} without its parameters. Give a frozen "
                "distribution, such as scipy.stats.uniform(0, 0.2)."
            )
        rate = as_distribution(value)
        if rate is None:
            raise InputError(
                f"{given}, which is not a rate. Give a number from 0 to 1, uniform(0, 0.2), beta(2, 18) "
                "or a frozen scipy.stats distribution."
            )
        if not isinstance(rate, Uniform | Beta):  # these check themselves
            self._check_distribution(rate)
        return rate

    def _check_distribution(self, rate: Distribution) -> None:
        """Raise unless this is a single distribution within 0..1, with a mean and a variance."""
        try:
            low, high = rate.support()
            mean, variance = rate.mean(), rate.var()
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.name} is a distribution whose parameters cannot be used. Give a number for each."
            ) from error
        if np.ndim(low) or np.ndim(high) or np.ndim(mean):
            raise InputError(
                f"{self.name} is an array of distributions, of shape {np.shape(mean)}. Give one, "
                "with a single number for each parameter. For several parts, put one in each row of a table."
            )
        if low < 0 or high > 1:
            raise InputError(f"{self.name} ranges from {low:g} to {high:g}. Give a distribution within 0..1.")
        if not (low <= high and 0 <= mean <= 1 and math.isfinite(variance)):
            raise InputError(
                f"{self.name} is a distribution with a mean of {mean:g} and a variance of "
                f"{variance:g}. Check its parameters; for a rate that does not vary, give a number."
            )

    def _cure(self, number: float) -> str:
        """Return the advice for a number that is out of range."""
        if math.isnan(number):
            return f"Give the {self.meaning} as a number."
        if self.kind == "rate":
            hint = f" If you mean {number:g}%, write {number / 100:g}." if 1 < number <= 100 else ""
            return "A rate must be from 0 to 1." + hint
        if self.kind == "count":
            return "Give a whole number, 1 or more."
        if number <= 0:
            return "Give a number above 0." if self.kind == "positive" else "Give 0 or more."
        return f"Give a finite number from {SMALLEST:g} to {LARGEST:g}; change the unit if you must."


def _optional(symbol: str, meaning: str, unit: str, kind: Kind, default: float | None = None) -> Any:
    """Declare a field of `Problem` that may be left out."""
    field = Field("", symbol, meaning, unit, kind, default)
    return dataclasses.field(default=default, metadata={"field": field})


def _required(symbol: str, meaning: str, unit: str, kind: Kind) -> Any:
    """Declare a field that must be given. It defaults to `None`, so that its absence is an `InputError`."""
    field = Field("", symbol, meaning, unit, kind, required=True)
    return dataclasses.field(default=None, metadata={"field": field})


_FLOW, _HOLDING, _EACH = "units per {time}", "money per unit per {time}", "money per unit"
_SHARE, _SPEND, _TIME = "fraction", "money per {time}", "{time}s"


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The numeric fields of `Problem`, each with the paper's symbol. This is their only declaration.

    Files, tables and `--set` take their fields from here. Old pickles lack a new field, so give it a default.
    """

    demand: float = _required("D", "rate at which the buyer sells", _FLOW, "positive")
    production_rate: float = _required("P", "vendor's output while running", _FLOW, "positive")
    setup_cost: float = _required("Av", "vendor's cost of starting a lot", "money per lot", "cost")
    shipment_cost: float = _required("F", "fixed cost of one shipment", "money per shipment", "cost")
    vendor_holding_cost: float = _required("hv", "vendor's cost of keeping stock", _HOLDING, "cost")
    buyer_holding_cost: float = _required("hb", "buyer's cost of keeping stock", _HOLDING, "cost")
    order_cost: float = _optional("Ab", "buyer's cost of ordering a lot", "money per lot", "cost", 0.0)
    defect_rate: Rate = _optional("γ", "share of units that are defective", _SHARE, "rate", 0.0)
    false_reject_rate: Rate = _optional("m1", "share of good units rejected (type I)", _SHARE, "rate", 0.0)
    false_accept_rate: Rate = _optional("m2", "share of defects accepted (type II)", _SHARE, "rate", 0.0)
    screening_rate: float = _optional("X", "speed of the buyer's screening", _FLOW, "positive", math.inf)
    screening_cost: float = _optional("s", "cost of screening a unit", _EACH, "cost", 0.0)
    freight_cost: float = _optional("v", "cost of carrying a unit", _EACH, "cost", 0.0)
    running_cost: float = _optional("p", "cost of keeping production running", _SPEND, "cost", 0.0)
    false_reject_cost: float = _optional("cr", "cost of rejecting a good unit", _EACH, "cost", 0.0)
    false_accept_cost: float = _optional("ca", "cost of accepting a defect", _EACH, "cost", 0.0)
    price: float | None = _optional("y", "selling price of an accepted unit", _EACH, "cost")
    salvage_price: float | None = _optional("z", "selling price of a reject or a return", _EACH, "cost")
    demand_sd: float | None = _optional(
        "", "standard deviation of demand, for a fill rate", "units over one {time}", "cost"
    )
    lead_time: float | None = _optional("", "time from calling for a shipment to its arrival", _TIME, "cost")


PROBLEM_FIELDS = {
    field.name: dataclasses.replace(field.metadata["field"], name=field.name)
    for field in dataclasses.fields(Parameters)
}

# fmt: off
LIMIT_FIELDS = {field.name: field for field in (
    Field("max_shipment_size", "", "largest shipment allowed", "units", "positive", math.inf),
    Field("min_shipment_size", "", "smallest shipment allowed", "units", "cost", 0.0),
    Field("max_shipments", "", "most shipments in a lot", "shipments", "count", math.inf),
    Field("max_lot_size", "", "largest lot allowed", "units", "positive", math.inf),
    Field("min_lot_size", "", "smallest lot allowed", "units", "cost", 0.0),
    Field("max_cycle_time", "", "longest time between lots", _TIME, "positive", math.inf),
)}
# fmt: on

FIELDS = PROBLEM_FIELDS | LIMIT_FIELDS
RATES = ("defect_rate", "false_reject_rate", "false_accept_rate")
TEXT_FIELDS = ("name", "time_unit")
DURATIONS = ("max_cycle_time", "lead_time")
RISK_FIELDS = ("demand_sd", "lead_time")
"""A table's columns of these are read only for a fill rate."""
ADDED_FIELDS = ("min_lot_size", *RISK_FIELDS)
"""Older programs may have columns of their own by these names, which must go on working."""
UNIT_COST = Field("unit_cost", "", "value of a unit", _EACH, "positive")
"""Only files and tables have it, to give a holding cost as a share."""
