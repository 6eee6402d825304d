"""A problem together with the options that change its answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np

from .accounting import ACCOUNTINGS, constant_costs, make_terms, stock_factors
from .cost import SLACK, Terms
from .errors import InfeasibleError, InputError, brief, offer, unknown
from .limits import NO_LIMITS, Limits
from .options import Options
from .problem import ROUNDING, Problem, require_problem
from .random_demand.safety_stock import SafetyStockModel
from .rates import Number, accepted_quantile

PER_ROW_OPTIONS = ("pack_size", "fill_rate")
"""Options that, for a table, may name a column."""


@dataclass(frozen=True, kw_only=True)
class ModelOptions(Options):
    """The options that change the answer. `ModelKeywords` describes each, and `Case` has a field for each."""

    accounting: str = ""
    """If none is given it is `physical` under a service level or a fill rate, and else `published`."""
    limits: Limits = NO_LIMITS
    service_level: float | None = None
    delivery: str = "on_call"
    pack_size: float | str | None = None
    fill_rate: float | str | None = None

    def __post_init__(self) -> None:
        target = "fill_rate" if self.fill_rate is not None else self.service_level and "service_level"
        if not self.accounting:
            object.__setattr__(self, "accounting", "physical" if target else "published")
        elif self.accounting not in ACCOUNTINGS:
            raise InputError(unknown("accounting", self.accounting, ACCOUNTINGS))
        elif target and self.accounting != "physical":
            raise InputError(
                f"accounting is {self.accounting!r}, but {target} needs 'physical'. Use that or leave it out."
            )
        if self.service_level is not None:
            self.refuse_with_fill_rate("service_level", "safety stock already covers late shipments")
        if self.delivery != "on_call":
            self.refuse_with_fill_rate("delivery 'consignment'", "a reorder point calls each one off")

    def refuse_with_fill_rate(self, name: str, reason: str) -> None:
        """Raise if there is a fill rate, which the named option cannot go with."""
        if self.fill_rate is not None:
            raise InputError(f"fill_rate cannot be combined with {name}: {reason}. Leave one out.").about(
                "fill_rate"
            )

    def per_row(self) -> dict[str, float | str]:
        """Return those of `PER_ROW_OPTIONS` that are given, by name."""
        return {name: value for name in PER_ROW_OPTIONS if (value := getattr(self, name)) is not None}

    def require_numbers(self) -> None:
        """Raise for an option that names a column, where there is no table."""
        for name, value in self.per_row().items():
            if isinstance(value, str):
                raise InputError(f"{name} is {brief(value)}. Give a number; only a table has columns.").about(
                    name
                )


def require_fill_rate(demand_sd: float | None, has_fill_rate: bool, time_unit: str) -> None:
    """Raise if demand is random but there is no fill rate, or if there is one but no `demand_sd`."""
    if demand_sd and not has_fill_rate:
        raise InputError(
            f"demand_sd is {brief(demand_sd)}, but no fill_rate is given. Say what share of demand to meet "
            f"from stock, as with {offer('fill_rate', 0.99)}, or leave demand_sd out."
        ).about("demand_sd")
    if has_fill_rate and demand_sd is None:
        raise InputError(
            f"fill_rate is given, but demand_sd is not. Give the standard deviation of demand over one "
            f"{time_unit}, or 0 if it is steady. In a table, "
            f"{offer('columns', {'HEADER': 'demand_sd'})} names its column, and `lotship fit` finds it from "
            "a sales history."
        ).about("fill_rate")


@dataclass(frozen=True)
class Case:
    """Everything that decides the best plan: a problem, and the value of each option in `ModelOptions`.

    It works out and caches what the solvers and `Plan` need, such as the terms of the cost formula.
    """

    problem: Problem
    accounting: str
    limits: Limits
    service_level: float | None
    delivery: str = "on_call"
    pack_size: float | None = None
    fill_rate: float | None = None

    def __post_init__(self) -> None:
        require_fill_rate(self.problem.demand_sd, self.fill_rate is not None, self.problem.time_unit)

    @classmethod
    def of(cls, problem: Problem, options: ModelOptions) -> Self:
        """Return the case of one problem. No option may name a column."""
        options.require_numbers()
        return cls(require_problem(problem), **options.values_for(ModelOptions))

    @cached_property
    def terms(self) -> Terms:
        """The terms of the cost formula, as NumPy scalars so that dividing by zero gives infinity."""
        limits = self.limits.numbers()
        terms = make_terms(self.problem.means, self.accounting, self.delivery, limits, self.low_share)
        return Terms(*np.array(terms))

    @cached_property
    def safety_stock_model(self) -> SafetyStockModel | None:
        """What finds the safety stock for the fill rate, or `None` if there is no fill rate."""
        if self.fill_rate is None:
            return None
        model = SafetyStockModel.of(self.problem, self.terms, self.fill_rate)
        if self.terms.ratio < 1 + 1e-6 and not model.is_steady:
            raise InfeasibleError(
                f"fill_rate {self.fill_rate:g} cannot be met: production_rate "
                f"{brief(self.problem.production_rate)} only just meets demand, so a backlog would never be "
                "caught up. Raise production_rate."
            )
        return model

    @cached_property
    def constant_costs(self) -> dict[str, float]:
        """The parts of U by name. With a fill rate, they include holding the stock in transit."""
        problem, costs = self.problem, constant_costs(self.problem.means)
        if self.fill_rate is None:
            return costs
        on_the_road = (problem.lead_time or 0.0) * self.terms.throughput
        return {"in_transit": float(problem.vendor_holding_cost * on_the_road), **costs}

    @cached_property
    def constant_cost(self) -> float:
        """U, the cost per unit of time that no plan changes."""
        return sum(self.constant_costs.values())

    def stocks(self, waiting: Number, weighted: Number) -> tuple[Number, Number]:
        """Return the average stock at the vendor and at the buyer, as `StockFactors.stocks` describes."""
        return stock_factors(self.problem.means, self.accounting).stocks(self.delivery, waiting, weighted)

    @cached_property
    def low_share(self) -> float | None:
        """The accepted share that the service level plans for. It raises if that cannot meet demand."""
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
        """Raise an `InfeasibleError` if a minimum size is above a maximum, or the service level is too high.

        Every policy allows one shipment a lot, so only a minimum can contradict another limit.
        """
        terms, given = self.terms, self.limits.given()  # the terms raise for a service level out of reach
        if not (terms.min_size or terms.min_lot):
            return
        # Each maximum, with the factor that turns it into units.
        on_lot = {"max_lot_size": 1, "max_cycle_time": terms.throughput}
        on_shipment = {"max_shipment_size": 1} | on_lot
        for least, maxima in (("min_shipment_size", on_shipment), ("min_lot_size", on_lot)):
            clashing = [
                f"{name} {brief(given[name])}" + ("" if per == 1 else f" (a lot of {given[name] * per:.6g})")
                for name, per in maxima.items()
                if name in given and given[name] * per * (1 + SLACK) < given.get(least, 0)
            ]
            if clashing:
                raise InfeasibleError(
                    f"No plan meets the limits: {least} {brief(given[least])} is above "
                    f"{' and '.join(clashing)}. Relax one side."
                )

    def no_plan_error(self, what: str) -> InfeasibleError:
        """Return the error for limits that allow no plan. `what` names its kind, as in "equal plan"."""
        limits = self.limits.listed()
        return InfeasibleError(f"No {what} meets these limits together: {limits}. Relax one of them.")


def stacked_model(cases: Sequence[Case]) -> SafetyStockModel:
    """Return one safety stock model for cases that each have a fill rate, with an entry for each in turn."""
    return SafetyStockModel.stack([cast(SafetyStockModel, case.safety_stock_model) for case in cases])
