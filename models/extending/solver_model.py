"""The models that a solver gets for a range of n when an extension decides fields.

They have the variables of `models/pyomo_model.py`. What ties the shares to n is either the policy's
equations, or only what holds for every split.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..cost import Terms
from ..policies import EQUAL, Family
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


def formulate_common(
    origin: Origin, ranges: Ranges, typical: Mapping[str, float], counts: tuple[float, float]
) -> tuple[Any, Terms]:
    """Returns the part of a model for n in `counts` that does not depend on the split, and its terms.

    `typical` has a value of each decided field, by which it is scaled. `cost` in the model leaves out the U
    of the problem as given. The first two inequalities here hold because a shipment is in stock at least
    while it is made and while it is sold, and the third because c ≥ 1/n:

        in_making         g·vendor ≥ weighted
        least_stock       vendor + weighted ≥ (1 − 1/g)·lot
        lot_by_weighted   lot ≤ weighted·(the highest n)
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
    define_limits(model, origin.case)

    model.shape = pyo.Block()
    model.shape.rules = rules = NamedConstraints()
    lot, vendor, weighted = (model.scaled[key] for key in ("lot", "vendor", "weighted"))
    rules.define("in_making", terms.ratio * vendor >= weighted)
    rules.define("least_stock", vendor + weighted >= (1 - 1 / terms.ratio) * lot)
    if counts[1] < math.inf:
        rules.define("lot_by_weighted", lot <= counts[1] * weighted)
    shares = np.full(int(counts[0]), 1 / counts[0])
    for name, value in variable_values(origin.case.terms, shares, scale, scale).items():
        model.find_component(name).set_value(value, skip_validation=True)
    return model, terms


def formulate_any_split(
    origin: Origin, ranges: Ranges, typical: Mapping[str, float], counts: tuple[float, float], ascending: bool
) -> tuple[Any, Terms]:
    """Returns a relaxation that holds every split with n in `counts`, and its terms."""
    model, terms = formulate_common(origin, ranges, typical, counts)
    define_links(model, terms, ascending, origin.start.lot)
    define_valid_inequalities(model)
    n, scaled, define = model.n, model.scaled, model.shape.rules.define
    define("smallest_at_most_mean", model.smallest_share * n <= 1)
    define("concentration_at_least_mean", model.concentration * n >= 1)
    define("concentration_at_most_largest", model.concentration <= model.largest_share)
    define("first_at_least_smallest", model.smallest_share <= model.first_share)
    define("first_at_most_lead", model.first_share <= model.lead)
    define("fewest_trips", scaled["trips"] >= counts[0] * scaled["inverse"])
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
