"""What a user's added constraints imply about n, the sizes and the extra cost."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ..models.accounting import stock_factors
from ..models.cost import Terms
from ..models.errors import InfeasibleError
from ..models.fields import LARGEST, SMALLEST
from ..models.pyomo_model import added_constraints

_MARGIN = 1e-9  # propagated bounds carry rounding


def implied_terms(model: Any, most_cost: float = math.inf) -> tuple[Terms, float]:
    """Terms for bounding the plans whose cost − U is at most `most_cost`.

    They have every limit that bound propagation finds, and whatever the extra cost charges on lots,
    shipments or stock. The second result is a floor on the rest of the extra cost.
    """
    terms, scale = model.lotship.case.terms, model.lotship.start.lot
    work = model.clone()
    scaled = work.scaled
    # Propagation cannot tell from their formulas that the stocks are never negative.
    work.lotship_stock = pyo.Var(["vendor", "buyer"], within=pyo.NonNegativeReals)
    work.vendor_stock.set_value(work.lotship_stock["vendor"])
    work.buyer_stock.set_value(work.lotship_stock["buyer"])
    work.lotship_facts = pyo.ConstraintList()
    for smaller, larger in (("smallest", "first"), ("first", "largest"), ("largest", "lot")):
        work.lotship_facts.add(scaled[smaller] <= scaled[larger])
    work.lotship_facts.add(work.n * scaled["smallest"] <= scaled["lot"])
    work.lotship_facts.add(work.n * scaled["largest"] >= scaled["lot"])
    if most_cost < math.inf:
        holding = float(model.lotship.family.floors(terms)[0])
        floor = generate_standard_repn(holding * work.lot_size / 2 + work.extra_cost, quadratic=False)
        # With like terms collected, a rebate on the lot is set against the cost of holding it.
        work.lotship_facts.add(floor.to_expression() <= most_cost)
    work.shape.deactivate()
    try:
        with np.errstate(all="ignore"):  # Pyomo multiplies 0 by infinity, and then deals with it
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
    """Move charges on lots, shipments and stock into the terms. Also returns a floor on what is left."""
    origin, inverse = model.lotship, model.scaled["inverse"]
    _, vendor, buyer = stock_factors(origin.case.problem.means, origin.case.accounting)
    per_lot = origin.start.lot / terms.throughput
    charges = {
        frozenset({id(inverse)}): ("lot_cost", per_lot),
        frozenset({id(inverse), id(model.n)}): ("shipment_cost", per_lot),
        frozenset({id(model.lotship_stock["vendor"])}): ("vendor_holding", vendor),
        frozenset({id(model.lotship_stock["buyer"])}): ("buyer_holding", buyer),
    }
    parts = generate_standard_repn(model.extra_cost.expr)
    charged, rest = terms, parts.constant + (0 if parts.nonlinear_expr is None else parts.nonlinear_expr)
    products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
    for variables, factor in zip(products, [*parts.linear_coefs, *parts.quadratic_coefs], strict=True):
        key = frozenset(map(id, variables))
        if factor > 0 and len(key) == len(variables) and key in charges:
            name, unit = charges[key]
            charged = charged._replace(**{name: getattr(charged, name) + factor * unit})
        else:
            rest += factor * math.prod(variables)
    if charged is terms or (least := _least(model, rest)) == -math.inf:
        return terms, _least(model, model.extra_cost.expr)
    return charged, least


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
