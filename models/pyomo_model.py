"""A policy as a Pyomo model.

The paper's expression in n and q stalls global solvers. The model is written in the lot and its
shares instead, with the lot and the objective scaled to about 1 and U left out; `q` is tied in.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo

from . import bounds
from .accounting import stock_factors
from .case import Case
from .cost import Shape, Terms, measure
from .policies.family import Family
from .policies.paper import EQUAL


@dataclass(frozen=True)
class Start:
    """A simple plan within the limits. It sets the scales and the first ceiling on the cost."""

    n: int
    lot: float
    cost: float
    growth: float
    steps: float


@dataclass(frozen=True)
class Origin:
    """What a model was built from. It is kept on the model as `model.lotship`."""

    case: Case
    family: Family
    start: Start

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @property
    def form(self) -> Family:
        """The policy whose equations are used. At growth 1 the others' would divide by zero."""
        return EQUAL if self.family.ascending and self.case.terms.growth == 1 else self.family


def starting_plan(family: Family, terms: Terms) -> Start:
    """The cheapest plan among n = 1, 2, 4, 8, … with the policy's simplest shapes."""
    best, n = Start(1, 1.0, math.inf, 1.0, 0.0), float(terms.min_n)
    with np.errstate(all="ignore"):
        while True:
            for simple in family.special_cases():
                shape = simple.best_shape(np.float64(n), terms)
                lot, cost = terms.price(np.float64(n), shape)
                if cost < best.cost:
                    best = Start(int(n), float(lot), float(cost), float(shape.growth), float(shape.steps))
            most = count_bound(family, terms, best.cost)
            if n >= most or most == math.inf or n > 2 * bounds.MAX_SHIPMENTS:
                return best
            n = min(2 * n, most)


def count_bound(family: Family, terms: Terms, ceiling: float) -> float:
    """The highest n of a plan whose cost − U is at most `ceiling`."""
    with np.errstate(all="ignore"):
        return float(bounds.most_shipments(terms, np.float64(ceiling), *family.floors(terms)))


def build(case: Case, family: Family) -> pyo.ConcreteModel:
    """The model has no bounds but true ones, so nothing added to it can be cut off."""
    case.require_feasible()
    origin = Origin(case, family, starting_plan(family, case.terms))
    terms = Terms(*map(float, case.terms))
    scale = origin.start.lot
    model = pyo.ConcreteModel(name=f"lotship {family.name}")
    model.lotship = origin

    model.n = pyo.Var(within=pyo.PositiveIntegers)
    model.q = pyo.Var(within=pyo.NonNegativeReals)
    for name in SHARES:
        model.add_component(name, pyo.Var(bounds=(0, 1)))
    model.scaled = pyo.Var(
        ["lot", "inverse", "trips", "first", "smallest", "largest", "weighted"], within=pyo.NonNegativeReals
    )
    lot, inverse = model.scaled["lot"], model.scaled["inverse"]

    model.lot_size = pyo.Expression(expr=scale * lot)
    model.cycle_time = pyo.Expression(expr=scale / terms.throughput * lot)
    model.lots_per_time = pyo.Expression(expr=terms.throughput / scale * inverse)
    model.smallest_shipment = pyo.Expression(expr=scale * model.scaled["smallest"])
    model.largest_shipment = pyo.Expression(expr=scale * model.scaled["largest"])
    _, vendor, buyer = stock_factors(case.problem.means, case.accounting)
    half = model.lot_size / 2
    model.vendor_stock = pyo.Expression(
        expr=vendor * terms.vendor_stock(model.lead, model.concentration) * half
    )
    model.buyer_stock = pyo.Expression(expr=buyer * model.concentration * half)
    model.extra_cost = pyo.Expression(expr=0)
    holding = terms.holding(model.lead, model.concentration)
    variable = terms.cost(model.n, model.lot_size, holding, model.lots_per_time)
    model.cost = pyo.Expression(expr=variable + model.extra_cost + case.constant_cost)
    model.objective = pyo.Objective(
        expr=(_multiplied_out(model, terms) + model.extra_cost) / origin.start.cost
    )

    model.reciprocal = pyo.Constraint(expr=lot * inverse == 1)
    model.links = pyo.ConstraintList()
    model.links.add(model.q == scale * model.scaled["first"])
    model.links.add(model.scaled["largest"] == model.largest_share * lot)
    model.links.add(model.scaled["trips"] == model.n * inverse)
    model.links.add(model.scaled["weighted"] == model.concentration * lot)
    model.links.add(model.scaled["first"] == model.first_share * lot)
    if family.ascending:
        model.links.add(model.scaled["smallest"] == model.scaled["first"])
    else:
        model.links.add(model.scaled["smallest"] == model.smallest_share * lot)
    _add_limits(model, case, scale)
    most = count_bound(family, case.terms, origin.start.cost)
    if most == math.inf and not family.ascending:
        raise bounds.endless_error(terms)
    set_shape(model, int(min(max(most, 1), 1e18)))
    load_start(model, origin.start)
    model.lotship_parts = [(part.name, part) for part in model.component_objects(descend_into=False)]
    return model


def load_start(model: Any, start: Start) -> None:
    terms = model.lotship.case.terms
    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.absurd_error(terms)
    shares = model.lotship.family.shares(start.n, terms, start.growth, start.steps)
    assign(model, start.n, measure(shares, terms.ratio), float(shares[0]), start.lot)


SHARES = ("first_share", "lead", "concentration", "smallest_share", "largest_share")


def _multiplied_out(model: Any, terms: Terms) -> Any:
    """cost − U with a variable for each product in it, which gives a solver far tighter bounds."""
    scaled, scale = model.scaled, model.lotship.start.lot
    constant, per_lead, per_concentration = terms.holding_parts()
    lead = scaled["first"] if model.lotship.family.ascending else model.lead * scaled["lot"]
    fixed = terms.lot_cost * scaled["inverse"] + terms.shipment_cost * scaled["trips"]
    held = constant * scaled["lot"] + per_lead * lead + per_concentration * scaled["weighted"]
    return fixed * terms.throughput / scale + held * scale / 2


def _add_limits(model: Any, case: Case, scale: float) -> None:
    """Each limit is a constraint `model.limits[name]`, in scaled units."""
    lot, throughput = model.scaled["lot"], case.terms.throughput
    rules = {
        "max_shipment_size": lambda value: model.scaled["largest"] * (scale / value) <= 1,
        "min_shipment_size": lambda value: model.scaled["smallest"] * (scale / value) >= 1,
        "max_shipments": lambda value: model.n <= value,
        "max_lot_size": lambda value: lot * (scale / value) <= 1,
        "max_cycle_time": lambda value: lot * (scale / throughput / value) <= 1,
    }
    given = case.limits.given()
    model.limits = pyo.Constraint(list(given), rule=lambda _, name: rules[name](given[name]))


def set_shape(model: Any, most: int) -> None:
    """Write the block that ties n to the shares, for counts up to at least `most`."""
    origin = model.lotship
    model.del_component("shape")
    model.shape = pyo.Block()
    model.shape.rules = pyo.ConstraintList()
    origin.form.formulate(model, Terms(*map(float, origin.case.terms)), most)
    # True of every schedule, as c ≥ 1/n. Unlike the links it is convex and does not involve n.
    # The margin keeps it from repeating an equation when the shipments are equal, which stalls SCIP.
    for name in ("weighted", "largest"):
        model.shape.rules.add(model.scaled["trips"] * model.scaled[name] >= 0.9999)
    if origin.family.ascending:
        model.shape.rules.add(model.first_share == model.lead)
        model.shape.rules.add(model.smallest_share == model.lead)


def assign(model: Any, n: int, shape: Shape, first_share: float, lot: float) -> None:
    """Give the model's own variables the values of a plan. A variable that is fixed keeps its value."""
    scaled = lot / model.lotship.start.lot
    values = [
        (model.n, n),
        (model.q, first_share * lot),
        *zip((model.component(name) for name in SHARES), (first_share, *shape[:4]), strict=True),
        (model.scaled["lot"], scaled),
        (model.scaled["inverse"], 1 / scaled),
        (model.scaled["trips"], n / scaled),
        (model.scaled["weighted"], shape.concentration * scaled),
        (model.scaled["first"], first_share * scaled),
        (model.scaled["smallest"], shape.smallest * scaled),
        (model.scaled["largest"], shape.largest * scaled),
    ]
    for variable, value in values:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def added_constraints(model: Any) -> list[Any]:
    """The active constraints that the user added."""
    own = (model.reciprocal, model.links, model.limits, model.shape.rules, model.component("lotship_cuts"))
    return [
        constraint
        for constraint in model.component_data_objects(pyo.Constraint, active=True)
        if not any(constraint.parent_component() is component for component in own)
    ]


def is_extended(model: Any) -> bool:
    """Whether the user changed anything that bears on the answer."""
    extra = model.extra_cost.expr
    untouched: list[Any] = [
        (model.n, pyo.PositiveIntegers, (1, None)),
        (model.q, pyo.NonNegativeReals, (0, None)),
    ]
    untouched += [(variable, pyo.NonNegativeReals, (0, None)) for variable in model.scaled.values()]
    untouched += [(model.component(name), pyo.Reals, (0, 1)) for name in SHARES]
    return (
        bool(added_constraints(model))
        or any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True))
        or not (pyo.is_constant(extra) and pyo.value(extra) == 0)
        or any(v.fixed or v.domain is not domain or v.bounds != ends for v, domain, ends in untouched)
        or any(variable.fixed for variable in model.shape.component_data_objects(pyo.Var))
    )
