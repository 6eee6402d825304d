"""A problem together with the options that change its answer."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from .accounting import ACCOUNTINGS, make_terms, unit_costs
from .cost import SLACK, Terms
from .errors import InfeasibleError, InputError, brief, unknown
from .limits import NO_LIMITS, Limits
from .problem import ROUNDING, Problem, require_problem
from .rates import accepted_quantile


@dataclass(frozen=True)
class Case:
    problem: Problem
    accounting: str
    limits: Limits
    service_level: float | None

    @classmethod
    def of(cls, problem: Any, accounting: Any = None, limits: Any = None, service_level: Any = None) -> Self:
        """A case from what a user passed."""
        return cls(require_problem(problem), *check_options(accounting, limits, service_level))

    @cached_property
    def terms(self) -> Terms:
        """As NumPy scalars, so that dividing by zero gives infinity, as it does in arrays."""
        terms = make_terms(self.problem.means, self.accounting, self.limits.numbers(), self._low_share())
        return Terms(*np.array(terms))

    @cached_property
    def constant_cost(self) -> float:
        """U."""
        return sum(unit_costs(self.problem.means).values())

    def _low_share(self) -> float | None:
        if self.service_level is None:
            return None
        problem = self.problem
        share = accepted_quantile(problem.rates, self.service_level)
        if share * problem.production_rate < problem.demand * (1 - ROUNDING):
            raise InfeasibleError(
                f"service_level {self.service_level:g} cannot be met: it plans for only {share:.1%} of a "
                f"shipment being accepted, and then production_rate {brief(problem.production_rate)} falls "
                f"short of demand {brief(problem.demand)}. Lower service_level or raise production_rate."
            )
        return share

    def require_feasible(self) -> None:
        """One shipment a lot suits every policy, so only the minimum size can clash with another limit."""
        terms, given = self.terms, self.limits.given()
        if terms.min_size == 0:
            return
        units = {"max_shipment_size": 1, "max_lot_size": 1, "max_cycle_time": terms.throughput}
        clashing = [
            f"{name} {brief(given[name])}" + ("" if per == 1 else f" (a lot of {given[name] * per:.6g})")
            for name, per in units.items()
            if name in given and given[name] * per * (1 + SLACK) < terms.min_size
        ]
        if clashing:
            raise InfeasibleError(
                f"No plan meets the limits: min_shipment_size {brief(terms.min_size)} is above "
                f"{' and '.join(clashing)}. Relax one side."
            )


def check_options(accounting: Any, limits: Any, service_level: Any) -> tuple[str, Limits, float | None]:
    """The accounting is `published` unless one is named or a service level calls for `physical`."""
    if accounting is None:
        accounting = "published" if service_level is None else "physical"
    if accounting not in ACCOUNTINGS:
        raise InputError(unknown("accounting", accounting, ACCOUNTINGS))
    if limits is not None and not isinstance(limits, Limits):
        raise InputError(f"limits is {brief(limits)}. Give lotship.Limits(max_shipment_size=..., ...).")
    if service_level is not None:
        if not isinstance(service_level, Real) or not 0 < float(service_level) < 1:
            raise InputError(
                f"service_level is {brief(service_level)}. "
                "Give a probability above 0 and below 1: 95% is 0.95."
            )
        if accounting != "physical":
            raise InputError(
                f"accounting is {accounting!r}, but service_level needs 'physical'. Use that, or leave it "
                "out."
            )
        service_level = float(service_level)
    return accounting, limits or NO_LIMITS, service_level
