"""A policy as a Pyomo model.

The paper's expression in n and q stalls global solvers. The model is written in the lot and its
shares instead, with the lot and the objective scaled to about 1 and U left out; `q` is tied in.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from . import bounds
from .case import Case
from .cost import Terms, shape_of
from .policies.family import Family
from .policies.paper import EQUAL
from .rates import Number
from .rounding import terms_in_packs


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


class Model(pyo.ConcreteModel):
    """Pyomo's own, but that every way to write a sum into the two costs does what it seems to.

    Pyomo takes `extra_cost += z` to rename z, and `extra_cost = extra_cost + z` to hold itself.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        held = self.component(name) if name in ("extra_cost", "cost") else None
        is_new = isinstance(value, pyo.Component) and value.parent_block() is None
        if held is None or held is value or is_new:
            super().__setattr__(name, value)
        else:
            swap = {id(held): held.expr}
            held.expr = replace_expressions(value, swap, descend_into_named_expressions=False)


def starting_plan(family: Family, terms: Terms) -> Start:
    """The cheapest plan among n = 1, 2, 4, 8, … with the policy's simplest shapes."""
    best, n = Start(1, 1.0, math.inf, 1.0, 0.0), float(terms.min_n)
    with np.errstate(all="ignore"):
        while True:
            for simple in family.special_cases():
                shape = simple.best_shape(np.float64(n), terms)
                lot, cost = terms.best_lot_for(np.float64(n), shape)
                if cost < best.cost:
                    best = Start(int(n), float(lot), float(cost), float(shape.growth), float(shape.steps))
            most = count_bound(family, terms, best.cost)
            if (
                n >= min(most, math.inf if family.ascending else 4096)
                or (most == math.inf and best.cost < math.inf)
                or n > 2 * bounds.MAX_SHIPMENTS
            ):
                return best
            n = min(2 * n, most)


def _near_plan(family: Family, terms: Terms) -> Start:
    """Scales for a model whose smallest lot allows none of the simple plans. This one breaks a limit."""
    n = np.maximum(np.ceil(terms.min_lot / terms.max_size), 1)
    shape = family.special_cases()[0].best_shape(n, terms)
    cost = terms.cost(n, terms.min_lot, terms.holding(shape.lead, shape.concentration))
    return Start(int(n), float(terms.min_lot), float(cost), float(shape.growth), float(shape.steps))


def count_bound(family: Family, terms: Terms, ceiling: float) -> float:
    """The highest n of a plan whose cost − U is at most `ceiling`."""
    with np.errstate(all="ignore"):
        return float(bounds.most_shipments(terms, np.float64(ceiling), *family.lower_bounds(terms)))


SHARES = ("first_share", "lead", "concentration", "smallest_share", "largest_share")
SIZES = ("lot", "first", "smallest", "largest", "weighted", "vendor")
"""Entries of `model.scaled` in starting lots. The last two are c·W and the vendor's term of H times W."""
RATES = ("inverse", "trips")
"""The other entries: 1/W and n/W."""


def build(case: Case, family: Family) -> pyo.ConcreteModel:
    """The model has no bounds but true ones, so nothing added to it can be cut off."""
    case.require_feasible()
    start = starting_plan(family, case.terms)
    origin = Origin(case, family, start if start.cost < math.inf else _near_plan(family, case.terms))
    most = count_bound(family, case.terms, origin.start.cost)
    if most == math.inf and not family.ascending:
        raise bounds.unbounded_n_error(case.terms)
    model = formulate(origin, int(min(max(most, 1), 1e18)))
    parts = [*model.component_objects(), *model.component_data_objects()]
    model.lotship_built = list({part.name: (part.name, part, content(part)) for part in parts}.values())
    if case.pack_size:  # added last, so that it is kept and checked as a user's own constraint is
        terms_in_packs(case, case.pack_size)
        model.lotship_packs = pyo.Var(
            within=pyo.PositiveIntegers, initialize=max(round(model.q.value / case.pack_size), 1)
        )
        model.pack_size = pyo.Constraint(expr=model.q == case.pack_size * model.lotship_packs)
    return model


def content(part: Any) -> Any:
    """What a part of a model says: a variable's range, or else the very expression that it holds."""
    if part.is_indexed() or part.ctype not in (pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective):
        return None
    return (*part.bounds, part.is_integer()) if part.ctype is pyo.Var else part.expr


def formulate(origin: Origin, most: int) -> pyo.ConcreteModel:
    """The model for counts up to at least `most`, holding the starting plan."""
    case, family, scale = origin.case, origin.family, origin.start.lot
    terms = Terms(*map(float, case.terms))
    model = Model(name=f"lotship {family.name}")
    model.lotship = origin

    model.n = pyo.Var(within=pyo.PositiveIntegers)
    model.q = pyo.Var(within=pyo.NonNegativeReals)
    for name in SHARES:
        model.add_component(name, pyo.Var(bounds=(0, 1)))
    model.scaled = scaled = pyo.Var([*SIZES, *RATES], within=pyo.NonNegativeReals)
    lot, inverse = scaled["lot"], scaled["inverse"]

    model.lot_size = pyo.Expression(expr=scale * lot)
    model.cycle_time = pyo.Expression(expr=scale / terms.throughput * lot)
    model.lots_per_time = pyo.Expression(expr=terms.throughput / scale * inverse)
    model.smallest_shipment = pyo.Expression(expr=scale * scaled["smallest"])
    model.largest_shipment = pyo.Expression(expr=scale * scaled["largest"])
    at_vendor, at_buyer = case.stocks(scale / 2 * scaled["vendor"], scale / 2 * scaled["weighted"])
    model.vendor_stock, model.buyer_stock = pyo.Expression(expr=at_vendor), pyo.Expression(expr=at_buyer)
    model.extra_cost = pyo.Expression(expr=0)
    model.lotship_variable = pyo.Expression(expr=multiplied_out(terms, scaled, scale))
    model.lotship_cost = pyo.Expression(expr=model.lotship_variable + model.extra_cost + case.constant_cost)
    model.cost = pyo.Expression(expr=model.lotship_cost)
    model.objective = pyo.Objective(expr=(model.lotship_variable + model.extra_cost) / origin.start.cost)

    model.reciprocal = pyo.Constraint(expr=lot * inverse == 1)
    model.links = pyo.ConstraintList()
    link = model.links.add
    link(model.q == scale * scaled["first"])
    link(scaled["largest"] == model.largest_share * lot)
    link(scaled["trips"] == model.n * inverse)
    link(scaled["weighted"] == model.concentration * lot)
    link(scaled["first"] == model.first_share * lot)
    link(scaled["smallest"] == (scaled["first"] if family.ascending else model.smallest_share * lot))
    lead = scaled["first"] if family.ascending else model.lead * lot
    link(scaled["vendor"] == vendor_term(terms, lot, lead, scaled["weighted"]))
    model.limits = pyo.Constraint(list(case.limits.given()))
    for name, (key, factor, is_most) in limit_rows(case, scale).items():
        body = factor * model.find_component(key)
        model.limits[name] = body <= 1 if is_most else body >= 1
    _add_shape(model, terms, most)

    start = origin.start
    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.too_many_shipments_error(terms)
    shares = family.shares(start.n, case.terms, start.growth, start.steps)
    for name, value in values_of(case.terms, shares, start.lot, scale).items():
        model.find_component(name).set_value(value, skip_validation=True)
    return model


def vendor_term(terms: Terms, lot: Number, lead: Number, weighted: Number) -> Number:
    """The vendor's term of H times W, from W, a·W and c·W."""
    return terms.vendor_stock(lead, weighted) + terms.vendor_stock(0, 0) * (lot - 1)


def multiplied_out(terms: Terms, scaled: Any, scale: float) -> Number:
    """cost − U with a variable for each product in it, which gives a solver far tighter bounds."""
    fixed = terms.lot_cost * scaled["inverse"] + terms.shipment_cost * scaled["trips"]
    held = terms.vendor_holding * scaled["vendor"] + terms.buyer_holding * scaled["weighted"]
    return fixed * (terms.throughput / scale) + held * (scale / 2)


def limit_rows(case: Case, scale: float) -> dict[str, tuple[str, float, bool]]:
    """For each limit: a variable's name, a factor on it, and whether 1 is the most or the least of that."""
    measures = {
        "max_shipment_size": ("scaled[largest]", scale),
        "min_shipment_size": ("scaled[smallest]", scale),
        "max_shipments": ("n", 1.0),
        "min_lot_size": ("scaled[lot]", scale),
        "max_lot_size": ("scaled[lot]", scale),
        "max_cycle_time": ("scaled[lot]", scale / float(case.terms.throughput)),
    }
    return {
        name: (measures[name][0], measures[name][1] / value, name.startswith("max_"))
        for name, value in case.limits.given().items()
    }


def _add_shape(model: Any, terms: Terms, most: int) -> None:
    """The block that ties n to the shares."""
    origin = model.lotship
    model.shape = pyo.Block()
    model.shape.rules = pyo.ConstraintList()
    origin.form.formulate(model, terms, most)
    # True of every schedule, as c ≥ 1/n. Unlike the links it is convex and does not involve n.
    # The margin keeps it from repeating an equation when the shipments are equal, which stalls SCIP.
    for name in ("weighted", "largest"):
        model.shape.rules.add(model.scaled["trips"] * model.scaled[name] >= 0.9999)
    if origin.family.ascending:
        model.shape.rules.add(model.first_share == model.lead)
        model.shape.rules.add(model.smallest_share == model.lead)


def values_of(terms: Terms, shares: np.ndarray, lot: float, scale: float) -> dict[str, float]:
    """The values that a plan gives the model's variables, by name. Those of `shape` are left out."""
    shape, n, first, size = shape_of(shares, terms.ratio), len(shares), float(shares[0]), lot / scale
    vendor = float(terms.vendor_stock(shape.lead, shape.concentration))
    parts = 1.0, first, shape.smallest, shape.largest, shape.concentration, vendor
    return {
        "n": n,
        "q": first * lot,
        **dict(zip(SHARES, (first, *shape[:4]), strict=True)),
        **{f"scaled[{name}]": part * size for name, part in zip(SIZES, parts, strict=True)},
        "scaled[inverse]": 1 / size,
        "scaled[trips]": n / size,
    }
