"""A policy as a Pyomo model. `formulate` builds it by a flat list of `define_*` functions.

The paper's expression in n and q stalls global solvers. The model is written in the lot W and its shares
instead, with the lot and the objective scaled to about 1, and a constraint ties `q` in. The symbols are those
of `models/cost.py`: a is the lead, c the concentration, g the ratio of production to demand, d the units made
per unit of time, and U the cost that no plan changes. W0 is the lot of the starting plan.

SCIP's speed depends on the order of the variables and constraints, so measure any change to it. Users pickle
models, so this module keeps the names `Model`, `NamedConstraints`, `Origin` and `Start`.
"""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from . import bounds
from .case import Case
from .cost import Terms, shape_of
from .policies import EQUAL, Family
from .policies.starting_plan import Start
from .rates import Number
from .rounding import terms_in_packs

SHARE_VARIABLES = ("first_share", "lead", "concentration", "smallest_share", "largest_share")
SIZE_KEYS = ("lot", "first", "smallest", "largest", "weighted", "vendor")
"""The keys of `model.scaled` whose variables are proportional to the lot."""
INVERSE_KEYS = ("inverse", "trips")
"""The keys of `model.scaled` whose variables are inversely proportional to the lot."""
_LIMITED = {
    "max_shipment_size": "largest_shipment",
    "min_shipment_size": "smallest_shipment",
    "max_shipments": "n",
    "min_lot_size": "lot_size",
    "max_lot_size": "lot_size",
    "max_cycle_time": "cycle_time",
}
"""What each limit bounds, by its name on the model."""


@dataclass(frozen=True)
class Origin:
    """What a model was built from. It is kept on the model as `model.lotship`, and clones share it."""

    case: Case
    family: Family
    start: Start

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @property
    def formulation(self) -> Family:
        """The policy whose equations are used. At growth 1 that is `equal`, as the others' divide by zero."""
        return EQUAL if self.family.ascending and self.case.terms.growth == 1 else self.family


class Costed(Protocol):
    """What the model's expressions need of a `Case`, or of one whose fields are decisions."""

    @property
    def terms(self) -> Terms: ...

    def stocks(self, waiting: Number, weighted: Number) -> tuple[Number, Number]: ...


class Model(pyo.ConcreteModel):
    """A Pyomo model in which every way to add to `cost` or `extra_cost` does what it seems to do.

    Pyomo itself takes `extra_cost += z` to rename z, and `extra_cost = extra_cost + z` to contain itself.
    """

    def __setattr__(self, name: str, value: Any) -> None:
        cost = self.component(name) if name in ("extra_cost", "cost") else None
        is_new = isinstance(value, pyo.Component) and value.parent_block() is None
        if cost is None or cost is value or is_new:
            super().__setattr__(name, value)
        else:
            cost.expr = replace_expressions(
                value, {id(cost): cost.expr}, descend_into_named_expressions=False
            )


class NamedConstraints(pyo.ConstraintList):
    """An indexed constraint whose keys are names, as in `model.links["first_shipment"]`.

    Users' programs may also treat it as a `ConstraintList`: `add(expression)` appends a constraint under its
    position, and a position, counted from 1, finds a named constraint too.
    """

    def define(self, name: str, expression: Any) -> None:
        """Appends a constraint under a name."""
        self.index_set().add(name)
        self[name] = expression

    def _validate_index(self, index: Any) -> Any:
        """Pyomo calls this to resolve an index under which no constraint is stored."""
        keys = self.index_set()
        return keys.at(index) if index in range(1, len(keys) + 1) else super()._validate_index(index)


def snapshot(part: Any) -> Any:
    """Returns a variable's two bounds and whether it is integer, or the expression that a component holds.

    It is None for an indexed component as a whole, and for any other kind.
    """
    if part.is_indexed() or part.ctype not in (pyo.Var, pyo.Constraint, pyo.Expression, pyo.Objective):
        return None
    return (*part.bounds, part.is_integer()) if part.ctype is pyo.Var else part.expr


def is_as_built(part: Any, built: Any) -> bool:
    """Says whether a component other than a variable still holds its `snapshot`, even in a copy."""
    now = snapshot(part)
    return now is built or (
        pyo.is_constant(now) and pyo.is_constant(built) and pyo.value(now) == pyo.value(built)
    )


def formulate(origin: Origin, max_n: int, kind: type[Model] = Model) -> Any:
    """Returns a model that is valid for every n up to at least `max_n`, and holds the starting plan."""
    case, family, start = origin.case, origin.family, origin.start
    terms = Terms(*map(float, case.terms))
    model = kind(name=f"lotship {family.name}")
    model.lotship = origin
    define_variables(model)
    define_quantities(model, case, start.lot)
    define_objective(model, terms, start)
    define_reciprocal(model)
    define_links(model, terms, family.ascending, start.lot)
    define_limits(model, case)
    define_shape(model, terms, origin.formulation, max_n)
    define_valid_inequalities(model)
    define_ascending_shares(model, family)

    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.too_many_shipments_error(terms)
    shares = family.shares(start.n, case.terms, start.growth, start.steps)
    for name, value in variable_values(case.terms, shares, start.lot, start.lot).items():
        model.find_component(name).set_value(value, skip_validation=True)
    return model


def define_variables(model: Model) -> None:
    """Defines n, q, the five shares of the lot, and `scaled`, with a variable for each product in the cost.

    The sizes in `scaled` are in units of W0: the `lot`; the `first`, `smallest` and `largest` shipment;
    `weighted`, which is c·W; and `vendor`, which is W times the vendor's term of H. Its other two variables
    are `inverse`, which is W0/W, and `trips`, which is n·W0/W.
    """
    model.n = pyo.Var(within=pyo.PositiveIntegers)
    model.q = pyo.Var(within=pyo.NonNegativeReals)
    for name in SHARE_VARIABLES:
        model.add_component(name, pyo.Var(bounds=(0, 1)))
    model.scaled = pyo.Var([*SIZE_KEYS, *INVERSE_KEYS], within=pyo.NonNegativeReals)


def define_quantities(model: Model, case: Costed, scale: float) -> None:
    """Defines an expression for each of the `quantities`."""
    for name, expression in quantities(model.scaled, case, scale).items():
        model.add_component(name, pyo.Expression(expr=expression))


def quantities(scaled: Any, case: Costed, scale: float) -> dict[str, Number]:
    """Returns what users write with, by name and in their own units. `scale` is W0.

    They are lot_size = W, cycle_time = W/d, lots_per_time = d/W, the smallest and the largest shipment, and
    the average stock at the vendor and at the buyer. Each is linear in `scaled`.
    """
    throughput = case.terms.throughput
    at_vendor, at_buyer = case.stocks(scale / 2 * scaled["vendor"], scale / 2 * scaled["weighted"])
    return {
        "lot_size": scale * scaled["lot"],
        "cycle_time": scale / throughput * scaled["lot"],
        "lots_per_time": throughput / scale * scaled["inverse"],
        "smallest_shipment": scale * scaled["smallest"],
        "largest_shipment": scale * scaled["largest"],
        "vendor_stock": at_vendor,
        "buyer_stock": at_buyer,
    }


def define_objective(model: Model, terms: Terms, start: Start) -> None:
    """Defines cost = K·d/W + H·W/2 + what a user adds + U, and the objective (cost − U) / (its start value).

    A user adds to `extra_cost`, and through `add_cost` to `lotship_added`. `lotship_cost` is the cost as
    built, so that what a user adds to `cost` can be told from it.
    """
    model.extra_cost = pyo.Expression(expr=0)
    model.lotship_added = pyo.Expression(expr=0)
    model.lotship_constant = pyo.Expression(expr=model.lotship.case.constant_cost)
    model.lotship_variable = pyo.Expression(expr=linear_cost(terms, model.scaled, start.lot))
    varying = model.lotship_variable + model.extra_cost + model.lotship_added
    model.objective = pyo.Objective(expr=varying / start.cost)
    model.lotship_cost = pyo.Expression(expr=varying + model.lotship_constant)
    model.cost = pyo.Expression(expr=model.lotship_cost)


def define_reciprocal(model: Model) -> None:
    """Defines `reciprocal`: lot·inverse = 1."""
    model.reciprocal = pyo.Constraint(expr=model.scaled["lot"] * model.scaled["inverse"] == 1)


def define_links(model: Model, terms: Terms, ascending: bool, scale: float) -> None:
    """Defines `links`, which tie q and the variables of `scaled` to the lot, n and the shares.

        first_shipment   q = W0·first
        largest_size     largest = largest_share·lot
        trips            trips = n·inverse
        weighted_size    weighted = c·lot
        first_size       first = first_share·lot
        smallest_size    smallest = smallest_share·lot
        vendor_stock     vendor = (2a·lot − lot)/g + lot − weighted

    Where sizes are `ascending`, `first` stands for smallest_share·lot and a·lot, which saves two products.
    """
    scaled, lot = model.scaled, model.scaled["lot"]
    smallest = scaled["first"] if ascending else model.smallest_share * lot
    lead = scaled["first"] if ascending else model.lead * lot
    model.links = links = NamedConstraints()
    links.define("first_shipment", model.q == scale * scaled["first"])
    links.define("largest_size", scaled["largest"] == model.largest_share * lot)
    links.define("trips", scaled["trips"] == model.n * scaled["inverse"])
    links.define("weighted_size", scaled["weighted"] == model.concentration * lot)
    links.define("first_size", scaled["first"] == model.first_share * lot)
    links.define("smallest_size", scaled["smallest"] == smallest)
    links.define("vendor_stock", scaled["vendor"] == vendor_term(terms, lot, lead, scaled["weighted"]))


def define_limits(model: Model, case: Case) -> None:
    """Defines `limits[name]` for each limit given."""
    model.limits = pyo.Constraint(list(case.limits.given()))
    for name, rule in limit_rules(model, case).items():
        model.limits[name] = rule


def limit_rules(model: Model, case: Case) -> dict[str, Any]:
    """Returns, by name, each limit given: quantity/limit ≤ 1 for a maximum, or ≥ 1 for a minimum."""
    rules = {}
    for name, limit in case.limits.given().items():
        share = model.component(_LIMITED[name]) / limit
        rules[name] = share <= 1 if name.startswith("max_") else share >= 1
    return rules


def define_shape(model: Model, terms: Terms, family: Family, max_n: int) -> None:
    """Defines the block `shape`, whose `rules` tie the shares to n. Each policy gives its own equations."""
    model.shape = pyo.Block()
    model.shape.rules = NamedConstraints()
    family.define_shape_rules(model, terms, max_n)


def define_valid_inequalities(model: Model) -> None:
    """Defines two more of `shape.rules`, which hold for every plan because largest_share ≥ c ≥ 1/n.

        weighted_cut   trips·weighted ≥ 0.9999
        largest_cut    trips·largest ≥ 0.9999

    Unlike the links they are convex and do not involve n. With 1 on the right they would repeat an equation
    when the shipments are equal, which stalls SCIP.
    """
    for key in ("weighted", "largest"):
        model.shape.rules.define(f"{key}_cut", model.scaled["trips"] * model.scaled[key] >= 0.9999)


def define_ascending_shares(model: Model, family: Family) -> None:
    """Defines two more of `shape.rules` if sizes never fall: first_share = a, and smallest_share = a."""
    if family.ascending:
        model.shape.rules.define("first_share", model.first_share == model.lead)
        model.shape.rules.define("smallest_share", model.smallest_share == model.lead)


def define_pack_size(model: Model, case: Case) -> None:
    """Defines `pack_size` if the case has one: q = pack_size·packs, for a whole number of packs."""
    if not case.pack_size:
        return
    terms_in_packs(case, case.pack_size)  # raises if no whole number of packs fits the limits
    packs = max(round(model.q.value / case.pack_size), 1)
    model.lotship_packs = pyo.Var(within=pyo.PositiveIntegers, initialize=packs)
    model.pack_size = pyo.Constraint(expr=model.q == case.pack_size * model.lotship_packs)


def vendor_term(terms: Terms, lot: Number, lead: Number, weighted: Number) -> Number:
    """Returns W times the vendor's term of H. The arguments are W, a·W and c·W, and it is linear in them."""
    return terms.vendor_stock(lead, weighted) + terms.vendor_stock(0, 0) * (lot - 1)


def linear_cost(terms: Terms, scaled: Any, scale: float) -> Number:
    """Returns cost − U as a linear expression in `scaled`, which gives a solver far tighter bounds."""
    fixed = terms.lot_cost * scaled["inverse"] + terms.shipment_cost * scaled["trips"]
    holding = terms.vendor_holding * scaled["vendor"] + terms.buyer_holding * scaled["weighted"]
    return fixed * (terms.throughput / scale) + holding * (scale / 2)


def variable_values(terms: Terms, shares: np.ndarray, lot: float, scale: float) -> dict[str, float]:
    """Returns the values that a plan gives the model's variables, by name, but for those of `model.shape`.

    `shares` holds each shipment's share of the `lot`, and `scale` is the model's W0.
    """
    shape, n, first = shape_of(shares, terms.ratio), len(shares), float(shares[0])
    vendor = float(terms.vendor_stock(shape.lead, shape.concentration))
    share_values = first, shape.lead, shape.concentration, shape.smallest, shape.largest
    per_lot = 1.0, first, shape.smallest, shape.largest, shape.concentration, vendor
    size = lot / scale
    values = {"n": n, "q": first * lot} | dict(zip(SHARE_VARIABLES, share_values, strict=True))
    values |= {f"scaled[{key}]": share * size for key, share in zip(SIZE_KEYS, per_lot, strict=True)}
    return values | {"scaled[inverse]": 1 / size, "scaled[trips]": n / size}
