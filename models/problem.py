"""One part's demand, costs and rates, and the checks that they make sense together."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple, Self

from .errors import InputError, brief, unknown
from .fields import PROBLEM_FIELDS, RATES, TEXT_FIELDS, Parameters
from .rates import Number, Rate, accepted_share, describe, mean, variance

ROUNDING = 1e-12
"""Supply within this fraction of demand counts as equal to it."""


@dataclass(frozen=True, kw_only=True)
class Problem(Parameters):
    """The parameters of one part, in the model of Zhou, Zhang and Lin (2017).

    `fields.Parameters` declares them, with the paper's symbols. Use one unit of money and one unit of time
    throughout. `time_unit` only labels results.
    """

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
        clash = clashes(self.means)
        if clash.too_slow_to_make or clash.too_slow_to_screen:
            name = "production_rate" if clash.too_slow_to_make else "screening_rate"
            rate, share = getattr(self, name), self.means.accepted
            cure = f"Raise it above {self.demand / share:.10g}" if share else "Lower the reject rates"
            raise InputError(
                f"{name} is {brief(rate)}: with {1 - share:.1%} of units rejected that gives "
                f"{rate * share if share else 0:.10g}, short of demand {brief(self.demand)}. {cure}."
            ).about(name)
        if clash.no_holding_cost:
            raise InputError(
                "vendor_holding_cost and buyer_holding_cost are both 0, so the best lot is infinite. "
                "Give at least one of them a value above 0."
            ).about("vendor_holding_cost")
        if clash.no_fixed_cost:
            raise InputError(
                "setup_cost, order_cost and shipment_cost are all 0, so the best lot is empty. "
                "Give at least one of them a value above 0."
            ).about("setup_cost")

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the fields, and not the cached means."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Drop the means that an earlier release stored, as they lack any field added since."""
        vars(self).update({name: value for name, value in state.items() if name != "means"})

    def replace(self, **changes: Rate | str | None) -> Self:
        """Return a copy with some fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, object]:
        """Return the fields that have a finite value, in a form that JSON can hold."""
        values = {name: describe(getattr(self, name)) for name in (*TEXT_FIELDS, *PROBLEM_FIELDS)}
        return {name: value for name, value in values.items() if value not in (None, math.inf, "")}

    @property
    def rates(self) -> tuple[Rate, Rate, Rate]:
        """The defect, false reject and false accept rates, each a number or a distribution."""
        return self.defect_rate, self.false_reject_rate, self.false_accept_rate

    @cached_property
    def means(self) -> "Means":
        """The fields as plain numbers, with each rate at its mean."""
        values = {name: getattr(self, name) for name in PROBLEM_FIELDS}
        values.update(zip(RATES, map(mean, self.rates), strict=True))
        return Means(values, tuple(map(variance, self.rates)))


class Means(SimpleNamespace):
    """The fields of one problem, or arrays of them for many, with each rate at its mean.

    `variances` has the variances of the three rates, and `accepted` is the mean share that passes screening.
    """

    def __init__(self, values: dict[str, Number] | None = None, variances: tuple[Number, ...] = ()) -> None:
        if values is not None:  # pickle restores the attributes itself
            super().__init__(**values, variances=variances)
            self.accepted = accepted_share(*self.rates)

    @property
    def rates(self) -> tuple[Number, ...]:
        """The means of the defect, false reject and false accept rates."""
        return tuple(getattr(self, name) for name in RATES)


class Clashes(NamedTuple):
    """The ways in which fields that are each valid make no sense together. Each is a flag, or an array."""

    too_slow_to_make: Number
    too_slow_to_screen: Number
    no_holding_cost: Number
    no_fixed_cost: Number


def clashes(means: Means) -> Clashes:
    """Return which fields of a problem, or of each of many problems, contradict each other."""
    enough = means.demand * (1 - ROUNDING)
    return Clashes(
        means.accepted * means.production_rate < enough,
        means.accepted < enough / means.screening_rate,
        means.vendor_holding_cost + means.buyer_holding_cost == 0,
        means.setup_cost + means.order_cost + means.shipment_cost == 0,
    )


def require_problem(problem: Any) -> Problem:
    """Return the argument if it is a `Problem`, and else raise an `InputError` that says how to make one."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem is {brief(problem)}. Give a Problem, from lotship.Problem(...), "
            "lotship.example(name) or lotship.read_problem(path)."
        )
    return problem
