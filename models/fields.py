"""Every input by name: its symbol, meaning, unit, default and valid range."""

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np

from .errors import InputError, brief
from .rates import Distribution, Number

SMALLEST, LARGEST = 1e-30, 1e30
"""Within this range no intermediate result overflows."""


@dataclass(frozen=True)
class Field:
    name: str
    symbol: str
    meaning: str
    unit: str
    kind: Literal["positive", "cost", "rate", "count"]
    default: float | None = None
    required: bool = False

    def label(self, time_unit: str) -> str:
        return f"{self.name.replace('_', ' ').capitalize()} ({self.unit.format(time=time_unit)})"

    def accepts(self, value: Number) -> Number:
        """Whether a number, or each of an array, is in range."""
        if self.kind == "rate":
            return (value >= 0) & (value <= 1)
        fine = (value >= SMALLEST) & (value <= LARGEST)
        if self.kind == "count":
            fine = fine & (np.floor(value) == value)
        if self.kind == "cost":
            return fine | (value == 0)
        return fine | (value == self.default) if self.default else fine

    def check(self, value: Any) -> Any:
        """The value as lotship stores it, or an `InputError` with the cure."""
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
        if self.kind != "rate":
            raise InputError(
                f"{self.name} is {brief(value)}, which is not a number. Give the {self.meaning}."
            )
        try:
            low, high = value.support() if isinstance(value, Distribution) else (None, None)
        except TypeError:  # a scipy family whose parameters were never given
            low = high = None
        if low is None or high is None:
            raise InputError(
                f"{self.name} is {brief(value)}, which is not a rate. "
                "Give a number from 0 to 1, uniform(0, 0.2), beta(2, 18) or a frozen scipy.stats "
                "distribution."
            )
        if not 0 <= low <= high <= 1:
            raise InputError(f"{self.name} ranges from {low:g} to {high:g}. Give a distribution within 0..1.")
        return value

    def _cure(self, number: float) -> str:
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


_FLOW, _HOLDING, _EACH = "units per {time}", "money per unit per {time}", "money per unit"

# fmt: off
PROBLEM_FIELDS = {field.name: field for field in (
    Field("demand", "D", "rate at which the buyer sells", _FLOW, "positive", required=True),
    Field("production_rate", "P", "vendor's output while running", _FLOW, "positive", required=True),
    Field("setup_cost", "Av", "vendor's cost of starting a lot", "money per lot", "cost", required=True),
    Field("shipment_cost", "F", "fixed cost of one shipment", "money per shipment", "cost", required=True),
    Field("vendor_holding_cost", "hv", "vendor's cost of keeping stock", _HOLDING, "cost", required=True),
    Field("buyer_holding_cost", "hb", "buyer's cost of keeping stock", _HOLDING, "cost", required=True),
    Field("order_cost", "Ab", "buyer's cost of ordering a lot", "money per lot", "cost", 0.0),
    Field("defect_rate", "γ", "share of units that are defective", "fraction", "rate", 0.0),
    Field("false_reject_rate", "m1", "share of good units rejected (type I)", "fraction", "rate", 0.0),
    Field("false_accept_rate", "m2", "share of defects accepted (type II)", "fraction", "rate", 0.0),
    Field("screening_rate", "X", "speed of the buyer's screening", _FLOW, "positive", math.inf),
    Field("screening_cost", "s", "cost of screening a unit", _EACH, "cost", 0.0),
    Field("freight_cost", "v", "cost of carrying a unit", _EACH, "cost", 0.0),
    Field("running_cost", "p", "cost of keeping production running", "money per {time}", "cost", 0.0),
    Field("false_reject_cost", "cr", "cost of rejecting a good unit", _EACH, "cost", 0.0),
    Field("false_accept_cost", "ca", "cost of accepting a defect", _EACH, "cost", 0.0),
    Field("price", "y", "selling price of an accepted unit", _EACH, "cost"),
    Field("salvage_price", "z", "selling price of a reject or a return", _EACH, "cost"),
    Field("demand_sd", "", "standard deviation of demand, for a fill rate", "units over one {time}", "cost"),
    Field("lead_time", "", "time from calling for a shipment to its arrival", "{time}s", "cost"),
)}

LIMIT_FIELDS = {field.name: field for field in (
    Field("max_shipment_size", "", "largest shipment allowed", "units", "positive", math.inf),
    Field("min_shipment_size", "", "smallest shipment allowed", "units", "cost", 0.0),
    Field("max_shipments", "", "most shipments in a lot", "shipments", "count", math.inf),
    Field("max_lot_size", "", "largest lot allowed", "units", "positive", math.inf),
    Field("min_lot_size", "", "smallest lot allowed", "units", "cost", 0.0),
    Field("max_cycle_time", "", "longest time between lots", "{time}s", "positive", math.inf),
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
