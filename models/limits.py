"""The limits that a user may put on a plan. Every solver keeps them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from .errors import InputError, brief, unknown
from .fields import LIMIT_FIELDS


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits on the shipments and the lot. `None` is no limit.

    Sizes are in units, and `max_cycle_time` is in the problem's unit of time.
    """

    max_shipment_size: float | None = None
    min_shipment_size: float | None = None
    max_shipments: int | None = None
    max_lot_size: float | None = None
    max_cycle_time: float | None = None
    min_lot_size: float | None = None

    def __new__(cls, *_: object, **values: object) -> Self:
        for name in values:
            if name not in LIMIT_FIELDS:
                raise InputError(unknown("limit", name, LIMIT_FIELDS))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, field in LIMIT_FIELDS.items():
            value = field.check(getattr(self, name))
            if field.kind == "count" and value < math.inf:
                value = int(value)
            object.__setattr__(self, name, None if value == field.default else value)

    def given(self) -> dict[str, float]:
        """Return the limits that are set, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def listed(self) -> str:
        """Return the limits that are set, as a message lists them."""
        return ", ".join(f"{name} {brief(value)}" for name, value in self.given().items())

    def numbers(self) -> dict[str, float]:
        """Return every limit by name, with 0 or infinity for one that is not set."""
        return {name: getattr(self, name) or field.default or 0.0 for name, field in LIMIT_FIELDS.items()}

    def tightest(self, other: "Limits") -> "Limits":
        """Return the limits that keep both these and the other's."""
        mine, theirs = self.numbers(), other.numbers()
        return Limits(**{name: tighter(name)(mine[name], theirs[name]) for name in LIMIT_FIELDS})


def tighter(limit: str) -> np.ufunc:
    """Return the function that picks the stricter of two values of the named limit."""
    return np.maximum if limit.startswith("min_") else np.minimum


NO_LIMITS = Limits()
