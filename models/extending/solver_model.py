"""The models that a solver gets when an extension decides fields or reads the shipments' sizes.

They have the variables of `models/pyomo_model.py`, and differ in what ties the shares to n: the policy's
equations for a range of n, a share for each shipment of one n, or only what holds for every split.
"""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..cost import Terms
from ..errors import InputError
from ..policies import EQUAL, Family, Listed
from ..pyomo_model import (
    Model,
    NamedConstraints,
    Origin,
    define_ascending_shares,
    define_limits,
    define_links,
    define_quantities,
    define_reciprocal,
    define_valid_inequalities,
    define_variables,
    linear_cost,
    variable_values,
)
from ..rates import Number
from .decided import DecidedCase, Ranges


def formulate_any_split(
    origin: Origin, ranges: Ranges, typical: Mapping[str, float], counts: tuple[float, float], ascending: bool
) -> tuple[Any, Terms]:
    """Returns a model that holds every split with n in `counts`, and its terms. It is a relaxation.

    `typical` has a value of each decided field, by which it is scaled. `cost` in the model leaves out the U
    of the problem as given. Each of the inequalities here holds because a shipment is in stock at least while
    it is made and while it is sold:

        in_making     g·vendor ≥ weighted
        least_stock   vendor + weighted ≥ (1 − 1/g)·lot
    """
    model, scale = Model(name=f"lotship {origin.family.name}"), origin.start.lot
    model.lotship = origin
    define_variables(model)
    model.n.bounds = counts[0], None if counts[1] == math.inf else counts[1]
    case = DecidedCase(origin.case, _define_fields(model, ranges, typical))
    model.margins = NamedConstraints()
    for name, margin in case.margins.items():
        if not pyo.is_constant(margin):
            model.margins.define(name, margin >= 1)
    terms = _define_growth(model, case.terms)
    define_quantities(model, case, scale)
    moved = case.constant_cost - origin.case.constant_cost
    model.cost = pyo.Expression(expr=linear_cost(terms, model.scaled, scale) + moved)
    define_reciprocal(model)
    define_links(model, terms, ascending, scale)
    define_limits(model, origin.case)

    model.shape = pyo.Block()
    model.shape.rules = rules = NamedConstraints()
    define_valid_inequalities(model)
    n, scaled = model.n, model.scaled
    rules.define("in_making", terms.ratio * scaled["vendor"] >= scaled["weighted"])
    rules.define(
        "least_stock", scaled["vendor"] + scaled["weighted"] >= (1 - 1 / terms.ratio) * scaled["lot"]
    )
    rules.define("smallest_at_most_mean", model.smallest_share * n <= 1)
    rules.define("concentration_at_least_mean", model.concentration * n >= 1)
    rules.define("concentration_at_most_largest", model.concentration <= model.largest_share)
    rules.define("first_at_least_smallest", model.smallest_share <= model.first_share)
    rules.define("first_at_most_lead", model.first_share <= model.lead)
    rules.define("fewest_trips", scaled["trips"] >= counts[0] * scaled["inverse"])
    if counts[1] < math.inf:
        rules.define("lot_by_weighted", scaled["lot"] <= counts[1] * scaled["weighted"])
    shares = np.full(int(counts[0]), 1 / counts[0])
    for name, value in variable_values(origin.case.terms, shares, scale, scale).items():
        model.find_component(name).set_value(value, skip_validation=True)
    return model, terms


def _define_fields(model: Any, ranges: Ranges, typical: Mapping[str, float]) -> dict[str, Number]:
    """Defines `fields`, an expression for each decided field in a variable of about 1, and returns them."""
    units = {name: max(typical[name], high / 100) or 1.0 for name, (_, high) in ranges.items()}
    model.scaled_fields = pyo.Var(
        list(ranges),
        bounds={name: (low / units[name], high / units[name]) for name, (low, high) in ranges.items()},
        initialize={name: typical[name] / unit for name, unit in units.items()},
    )
    model.fields = {name: unit * model.scaled_fields[name] for name, unit in units.items()}
    return dict(model.fields)


def _define_growth(model: Any, terms: Terms) -> Terms:
    """Defines a variable for g, and one for r, where they follow a decided field. Returns the new terms."""
    model.ratios, model.ratio_rules = pyo.VarList(bounds=(1, None)), pyo.ConstraintList()

    def stand_in(ratio: Number) -> Number:
        if pyo.is_constant(ratio):
            return max(float(ratio), 1.0)
        variable = model.ratios.add()
        variable.value = max(pyo.value(ratio), 1.0)
        model.ratio_rules.add(variable == ratio)
        return variable

    ratio = stand_in(terms.ratio)
    return terms._replace(
        ratio=ratio, growth=ratio if terms.growth is terms.ratio else stand_in(terms.growth)
    )


def formulation(family: Family, terms: Terms, most: float) -> Family:
    """Returns the policy whose equations are used. One shipment, or a growth of 1, is always `equal`."""
    return EQUAL if most == 1 or (pyo.is_constant(terms.growth) and terms.growth == 1) else family


def define_policy(model: Any, terms: Terms, family: Family, most: int) -> None:
    """Defines a built-in policy's equations, for up to `most` shipments."""
    family.define_shape_rules(model, terms, most)
    define_ascending_shares(model, family)
    for variable in model.shape.component_data_objects(pyo.Var):
        if variable.is_integer():
            variable.setub(most)


def define_shares(model: Any, terms: Terms, family: Family, n: int, exact: bool) -> list[Number]:
    """Defines each of n shipments' share x_i of the lot, and returns them. Under `optimal` they are free.

    The lead a is the largest of x_i − (g − 1)·(x_1 + … + x_(i−1)). Where sizes may fall, it and the smallest
    and the largest share are only bounded from the side that costs money, unless `exact` is set.
    """
    define = model.shape.rules.define
    shares = _free_shares(model, terms, n) if family.mixes_shapes else _policy_shares(model, terms, family, n)
    define("first_share", model.first_share == shares[0])
    define("concentration", model.concentration == sum(share**2 for share in shares))
    if is_ascending(family):
        define("lead", model.lead == shares[0])
        define("smallest_share", model.smallest_share == shares[0])
        define("largest_share", model.largest_share == shares[-1])
        return shares
    leads = [share - (terms.ratio - 1) * sum(shares[:place]) for place, share in enumerate(shares)]
    _define_greatest(model, "lead", model.lead, leads, exact)
    _define_greatest(model, "largest_share", model.largest_share, shares, exact)
    _define_greatest(model, "smallest_share", -model.smallest_share, [-share for share in shares], exact)
    return shares


def is_ascending(family: Family) -> bool:
    """Says whether the shares of `define_shares` never fall."""
    return family.ascending and not family.mixes_shapes


def _free_shares(model: Any, terms: Terms, n: int) -> list[Number]:
    """Defines shares that sum to 1. Under a service level each is at most r times the one before it."""
    shares = _share_variables(model, n)
    if terms.growth is not terms.ratio and n > 1:
        for place, share in enumerate(shares):
            model.shape.rules.define(f"in_time_{place}", share <= terms.growth * shares[place - 1])
    return shares


def _share_variables(model: Any, n: int) -> list[Number]:
    model.shape.share = pyo.Var(range(n), bounds=(0, 1), initialize=1 / n)
    model.shape.rules.define("whole_lot", sum(model.shape.share.values()) == 1)
    return list(model.shape.share.values())


def _policy_shares(model: Any, terms: Terms, family: Family, n: int) -> list[Number]:
    """Returns the policy's shares: as numbers if nothing about them is left to choose, or else as variables.

    In a built-in policy x_i = x_(i+1)·(1 − (1 − 1/r)·grows_i), where grows_i is 1 for a step of the head and
    0 in the tail. Under `geometric` it is one variable from 0 to 1 for all steps.
    """
    block, given = model.shape, model.lotship.case.terms
    if family.choice == "none" and pyo.is_constant(terms.growth):
        shape = family.best_shape(np.float64(n), given)
        return list(family.shares(n, given, float(shape.growth), float(shape.steps)).tolist())
    shares = _share_variables(model, n)
    if isinstance(family, Listed):
        family.shares(n, given)  # raises unless they are n numbers above 0
        weights = _weights_in(family, n, terms.growth)
        for place, (share, weight) in enumerate(zip(shares, weights, strict=True)):
            block.rules.define(f"share_{place}", share == weight / sum(weights))
        return shares
    if family.choice == "none":
        grows = [float(step < family.best_shape(np.float64(n), given).steps) for step in range(n - 1)]
    elif family.choice == "real":
        block.grows = pyo.Var([0], bounds=(0, 1), initialize=1)
        grows = [block.grows[0]] * (n - 1)
    else:
        block.grows = pyo.Var(range(n - 1), within=pyo.Binary, initialize=0)
        grows = list(block.grows.values())
        for step, (before, after) in enumerate(pairwise(grows)):
            block.rules.define(f"head_first_{step}", after <= before)
    for step, (share, following) in enumerate(pairwise(shares)):
        block.rules.define(f"step_{step}", share == following * (1 - (1 - 1 / terms.growth) * grows[step]))
    return shares


def _weights_in(family: Listed, n: int, growth: Number) -> list[Number]:
    """Returns a user's weights for a growth that is a variable."""
    try:
        return list(family.policy.weights(n, growth))
    except Exception as error:
        raise InputError(
            f"Policy {family.name!r} cannot follow a decided field that changes the growth, because its "
            f"weights() needs a plain number ({type(error).__name__}). Use only + - * / and ** on growth."
        ) from error


def _define_greatest(model: Any, name: str, variable: Any, candidates: list[Number], exact: bool) -> None:
    """Defines variable ≥ each candidate, and if `exact`, that it equals one which a binary variable picks."""
    define = model.shape.rules.define
    if all(map(pyo.is_constant, candidates)):
        define(name, variable == max(candidates))
        return
    for place, candidate in enumerate(candidates):
        define(f"{name}_{place}", variable >= candidate)
    if exact:
        pick = pyo.Var(range(len(candidates)), within=pyo.Binary, initialize=0)
        model.shape.add_component(f"pick_{name}", pick)
        define(f"{name}_pick", sum(pick.values()) == 1)
        for place, candidate in enumerate(candidates):
            define(f"{name}_picked_{place}", pick[place] * (variable - candidate) <= 0)


def read_steps(model: Any, terms: Terms, family: Family, n: int) -> tuple[float, float]:
    """Returns the growth and the steps of a solved model of `define_shares`. `terms` are those decided on."""
    if family.choice == "none" or model.shape.component("grows") is None:
        return Family.read_shape(family, model, terms, n)
    grows = [min(max(variable.value, 0.0), 1.0) for variable in model.shape.grows.values()]
    if family.choice == "real":
        return 1 / (1 - (1 - 1 / terms.growth) * grows[0]), n - 1.0
    return terms.growth, float(round(sum(grows)))
