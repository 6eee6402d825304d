"""What a user's added constraints imply about n, the sizes and the extra cost."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ..models.cost import Terms
from ..models.errors import InfeasibleError
from ..models.fields import LARGEST, SMALLEST
from ..models.pyomo_model import added_constraints

_MARGIN = 1e-9  # propagated bounds carry rounding


def implied_terms(model: Any, most_cost: float = math.inf) -> tuple[Terms, float]:
    """Terms for bounding the plans whose cost − U is at most `most_cost`.

    They have every limit that bound propagation finds, and whatever the extra cost charges by the lot
    or by the shipment. The second result is a floor on the rest of the extra cost.
    """
    terms, scale = model.lotship.case.terms, model.lotship.start.lot
    work = model.clone()
    scaled = work.scaled
    work.order = pyo.ConstraintList()
    for smaller, larger in (("smallest", "first"), ("first", "largest"), ("largest", "lot")):
        work.order.add(scaled[smaller] <= scaled[larger])
    work.order.add(work.n * scaled["smallest"] <= scaled["lot"])
    work.order.add(work.n * scaled["largest"] >= scaled["lot"])
    if most_cost < math.inf:
        holding = float(model.lotship.family.floors(terms)[0])
        floor = generate_standard_repn(holding * work.lot_size / 2 + work.extra_cost, quadratic=False)
        work.order.add(floor.to_expression() <= most_cost)  # with like terms collected, so a rebate nets out
    work.shape.deactivate()
    try:
        fbbt(work, max_iter=5, improvement_tol=1e-8)
        terms, least_extra = _with_extra_cost(work.clone(), terms)
    except InfeasibleConstraintException:
        raise infeasible_error(model) from None
    except Exception:  # propagation does not know every kind of expression, and it is only an aid
        return terms, pyo.value(model.extra_cost) if model.extra_cost.is_fixed() else -math.inf

    def low(variable: Any) -> float:
        return variable.value if variable.fixed else variable.lb or 0.0

    def high(variable: Any) -> float:
        return variable.value if variable.fixed else math.inf if variable.ub is None else variable.ub

    most = high(work.n)
    implied = terms._replace(
        min_size=max(terms.min_size, low(scaled["smallest"]) * scale * (1 - _MARGIN)),
        max_size=min(terms.max_size, high(scaled["largest"]) * scale * (1 + _MARGIN)),
        min_lot=low(scaled["lot"]) * scale * (1 - _MARGIN),
        max_lot=min(terms.max_lot, high(scaled["lot"]) * scale * (1 + _MARGIN)),
        min_n=float(math.ceil(low(work.n) - 1e-6)),
        max_n=min(terms.max_n, math.floor(most + 1e-6) if most < math.inf else most),
    )
    if implied.max_size <= 0 or implied.max_lot <= 0:
        raise infeasible_error(model)
    return Terms(*np.array(implied)), least_extra


def _with_extra_cost(model: Any, terms: Terms) -> tuple[Terms, float]:
    """Move charges by the lot and by the shipment into the terms. Also returns a floor on what is left."""
    parts, inverse = generate_standard_repn(model.extra_cost.expr), model.scaled["inverse"]
    per_lot, per_shipment, rest = (
        0.0,
        0.0,
        parts.constant + (0 if parts.nonlinear_expr is None else parts.nonlinear_expr),
    )
    for variable, factor in zip(parts.linear_vars, parts.linear_coefs, strict=True):
        if variable is inverse and factor > 0:
            per_lot += factor
        else:
            rest += factor * variable
    for pair, factor in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
        if set(map(id, pair)) == {id(inverse), id(model.n)} and factor > 0:
            per_shipment += factor
        else:
            rest += factor * pair[0] * pair[1]
    if per_lot + per_shipment == 0 or (least := _least(model, rest)) == -math.inf:
        return terms, _least(model, model.extra_cost.expr)
    unit = model.lotship.start.lot / terms.throughput
    lot_cost, shipment_cost = terms.lot_cost + per_lot * unit, terms.shipment_cost + per_shipment * unit
    return terms._replace(lot_cost=lot_cost, shipment_cost=shipment_cost), least


def _least(model: Any, expression: Any) -> float:
    """Interval arithmetic makes nothing of 0·∞ or 1/0, so open ends become those of lotship's range."""
    for variable in identify_variables(expression, include_fixed=False):
        low, high = variable.bounds
        is_positive = variable.parent_component() is model.scaled
        variable.setlb(max(low, SMALLEST) if is_positive else -LARGEST if low is None else low)
        variable.setub(LARGEST if high is None else high)
    least = compute_bounds_on_expr(expression)[0]
    return -math.inf if least is None or least < -1e12 * model.lotship.start.cost else least


def infeasible_error(model: Any) -> InfeasibleError:
    names = dict.fromkeys(constraint.parent_component().name for constraint in added_constraints(model))
    listed = ", ".join([*model.limits, *names]) or "the bounds on its variables"
    return InfeasibleError(
        f"No {model.lotship.family.name} plan meets these together: {listed}. Relax one of them."
    )
