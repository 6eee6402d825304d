"""The values that a Pyomo variable can have."""

import math
from typing import Any, NamedTuple


class Bounds(NamedTuple):
    """The lower and the upper bound of a variable. They may be infinite."""

    low: float
    high: float


def bounds_of(variable: Any) -> Bounds:
    """Returns the lowest and the highest value that a variable can have."""
    if variable.fixed:
        return Bounds(variable.value, variable.value)
    low, high = variable.bounds
    if variable.is_integer():
        low, high = low and math.ceil(low - 1e-9), high and math.floor(high + 1e-9)
    return Bounds(-math.inf if low is None else low, math.inf if high is None else high)


def nearest_allowed(variable: Any, value: float) -> float:
    """Returns the value nearest to the given one that a variable's bounds and domain allow."""
    low, high = bounds_of(variable)
    return min(max(round(value) if variable.is_integer() else value, low), high)


def sos_members(sos: Any) -> list[Any]:
    """Returns the variables of an SOS constraint, in the order of their weights."""
    return [variable for variable, _ in sorted(sos.get_items(), key=lambda item: item[1])]
