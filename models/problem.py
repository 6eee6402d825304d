"""One part's demand, costs and rates."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

from .errors import InputError, brief, unknown
from .fields import PROBLEM_FIELDS, RATES, TEXT_FIELDS
from .rates import Number, Rate, accepted_share, describe, mean, variance

_REQUIRED: Any = None  # a default, so that leaving the field out is an InputError and not a TypeError

ROUNDING = 1e-12
"""Supply within this fraction of demand counts as equal to it."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The parameters of Zhou, Zhang and Lin (2017), with the paper's symbol beside each.

    Use one unit of money and one unit of time throughout. `time_unit` only labels results.
    """

    demand: float = _REQUIRED  # D
    production_rate: float = _REQUIRED  # P
    setup_cost: float = _REQUIRED  # Av
    shipment_cost: float = _REQUIRED  # F
    vendor_holding_cost: float = _REQUIRED  # hv
    buyer_holding_cost: float = _REQUIRED  # hb
    order_cost: float = 0.0  # Ab
    defect_rate: Rate = 0.0  # γ
    false_reject_rate: Rate = 0.0  # m1
    false_accept_rate: Rate = 0.0  # m2
    screening_rate: float = math.inf  # X
    screening_cost: float = 0.0  # s
    freight_cost: float = 0.0  # v
    running_cost: float = 0.0  # p
    false_reject_cost: float = 0.0  # cr
    false_accept_cost: float = 0.0  # ca
    price: float | None = None  # y of eq. 35
    salvage_price: float | None = None  # z of eq. 35
    demand_sd: float | None = None  # σ
    lead_time: float | None = None  # L
    name: str = ""
    time_unit: str = "year"

    def __new__(cls, *_: object, **values: object) -> Self:
        for name in values:
            if name not in PROBLEM_FIELDS and name not in TEXT_FIELDS:
                raise InputError(unknown("field", name, [*PROBLEM_FIELDS, *TEXT_FIELDS]))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, field in PROBLEM_FIELDS.items():
            object.__setattr__(self, name, field.check(getattr(self, name)))
        if not isinstance(self.name, str):
            raise InputError(f"name is {brief(self.name)}. Give text, in quotes.")
        if not isinstance(self.time_unit, str) or not self.time_unit.strip():
            raise InputError(f"time_unit is {brief(self.time_unit)}. Give a word such as 'year' or 'week'.")
        self._check_together()

    def _check_together(self) -> None:
        too_slow_to_make, too_slow_to_screen, nothing_held, nothing_fixed = clashes(self.means)
        if too_slow_to_make or too_slow_to_screen:
            name = "production_rate" if too_slow_to_make else "screening_rate"
            rate, share = getattr(self, name), self.means.accepted
            cure = f"Raise it to {self.demand / share:.10g} or more" if share else "Lower the reject rates"
            raise InputError(
                f"{name} is {brief(rate)}: with {1 - share:.1%} of units rejected that gives "
                f"{rate * share if share else 0:.10g}, short of demand {brief(self.demand)}. {cure}."
            )
        if nothing_held:
            raise InputError(
                "vendor_holding_cost and buyer_holding_cost are both 0, so the best lot is infinite. "
                "Give at least one of them a value above 0."
            )
        if nothing_fixed:
            raise InputError(
                "setup_cost, order_cost and shipment_cost are all 0, so the best lot is empty. "
                "Give at least one of them a value above 0."
            )

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the fields, and not the cached means."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The means that an earlier release stored are dropped, as they lack any field added since."""
        vars(self).update({name: value for name, value in state.items() if name != "means"})

    def replace(self, **changes: Rate | str | None) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, object]:
        """The fields that have a finite value, fit for JSON."""
        values = {name: describe(getattr(self, name)) for name in (*TEXT_FIELDS, *PROBLEM_FIELDS)}
        return {name: value for name, value in values.items() if value not in (None, math.inf, "")}

    @property
    def rates(self) -> tuple[Rate, Rate, Rate]:
        return self.defect_rate, self.false_reject_rate, self.false_accept_rate

    @cached_property
    def means(self) -> "Means":
        values = {name: getattr(self, name) for name in PROBLEM_FIELDS}
        values.update(zip(RATES, map(mean, self.rates), strict=True))
        return Means(values, tuple(map(variance, self.rates)))


class Means(SimpleNamespace):
    """The fields of one problem, or arrays of them for many, with each rate at its mean."""

    def __init__(self, values: dict[str, Number] | None = None, variances: tuple[Number, ...] = ()) -> None:
        if values is not None:  # pickle restores the attributes itself
            super().__init__(**values, variances=variances)
            self.accepted = accepted_share(*self.rates)

    @property
    def rates(self) -> tuple[Number, ...]:
        return tuple(getattr(self, name) for name in RATES)


class Clashes(NamedTuple):
    """The ways in which fields that are each valid make no sense together. Each is a flag, or an array."""

    too_slow_to_make: Number
    too_slow_to_screen: Number
    nothing_held: Number
    nothing_fixed: Number


def clashes(means: Means) -> Clashes:
    """Which fields of a problem, or of each of many, clash."""
    enough = means.demand * (1 - ROUNDING)
    return Clashes(
        means.accepted * means.production_rate < enough,
        means.accepted < enough / means.screening_rate,
        means.vendor_holding_cost + means.buyer_holding_cost == 0,
        means.setup_cost + means.order_cost + means.shipment_cost == 0,
    )


def require_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem is {brief(problem)}. Give a Problem, from lotship.Problem(...), "
            "lotship.example(name) or lotship.read_problem(path)."
        )
    return problem
