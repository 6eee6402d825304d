"""The cost formula of a case in which some fields are decisions."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product

from ..accounting import constant_costs, cost_terms, stock_factors
from ..case import Case
from ..errors import InputError
from ..fields import PROBLEM_FIELDS, RATES
from ..problem import Means
from ..rates import Number

Ranges = Mapping[str, tuple[float, float]]
"""The lowest and the highest value of each decided field, by its name."""

_MORE_SUPPLY = {"production_rate": 1, "screening_rate": 1, "false_accept_rate": 1}
_MORE_SUPPLY |= {"demand": -1, "defect_rate": -1, "false_reject_rate": -1}
"""The direction in which each field raises the supply of good units against demand."""


class DecidedCase:
    """A case whose decided `fields` are numbers or Pyomo expressions. Unlike a `Case`, it checks nothing.

    Its `terms` have no limits.
    """

    def __init__(self, given: Case, fields: Mapping[str, Number]) -> None:
        before = given.problem.means
        values = {name: getattr(before, name) for name in PROBLEM_FIELDS} | dict(fields)
        self.means = means = Means(values, before.variances)
        self.limits, self.delivery = given.limits, given.delivery
        self._factors = stock_factors(means, given.accounting)
        self.terms = cost_terms(means, self._factors, given.delivery)
        self.constant_cost = sum(constant_costs(means).values())
        self.margins = {"production_rate": means.accepted * means.production_rate / means.demand}
        """By the field that it rests on, each supply as a multiple of demand. None may be below 1."""
        if "screening_rate" in fields or before.screening_rate < float("inf"):
            self.margins["screening_rate"] = means.accepted * means.screening_rate / means.demand
        # A rate is decided under a service level only if no rate is random, so that the level does nothing.
        if given.low_share and given.low_share < before.accepted and fields.keys().isdisjoint(RATES):
            self.margins["service_level"] = given.low_share * means.production_rate / means.demand
            self.terms = self.terms._replace(growth=self.margins["service_level"])

    def stocks(self, waiting: Number, weighted: Number) -> tuple[Number, Number]:
        """Returns the average stock at the vendor and at the buyer, as `Case.stocks` does."""
        return self._factors.stocks(self.delivery, waiting, weighted)


def corners(ranges: Ranges) -> list[dict[str, float]]:
    """Returns the fields at each corner of their ranges."""
    return [dict(zip(ranges, ends, strict=True)) for ends in product(*ranges.values())]


def case_at(given: Case, fields: Mapping[str, float]) -> Case:
    """Returns the case in which the decided fields have these values."""
    return replace(given, problem=given.problem.replace(**fields)) if fields else given


def allowed_fields(given: Case, ranges: Ranges, fields: Mapping[str, float]) -> dict[str, float] | None:
    """Moves a solver's values into their ranges, and makes up a supply that it missed by its tolerance.

    It returns None if the values still make no valid problem.
    """
    for step in (0.0, 1e-10, 1e-8, 1e-6):
        moved = {
            name: min(max(fields[name] * (1 + step * _MORE_SUPPLY.get(name, 0)), low), high)
            for name, (low, high) in ranges.items()
        }
        if min(DecidedCase(given, moved).margins.values()) >= 1 - 1e-13:
            with suppress(InputError):
                case_at(given, moved)
                return moved
    return None
