"""What a user's added constraints imply about n, the sizes and the extra cost."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import identify_variables

from ..models.cost import Terms
from ..models.errors import InfeasibleError
from ..models.fields import LARGEST, SMALLEST
from ..models.pyomo_model import added_constraints

_MARGIN = 1e-9  # propagated bounds carry rounding


def implied_terms(model: Any) -> tuple[Terms, float]:
    """The terms with every limit that bound propagation finds, and a floor on the extra cost."""
    terms, scale = model.lotship.case.terms, model.lotship.start.lot
    work = model.clone()
    scaled = work.scaled
    work.order = pyo.ConstraintList()
    for smaller, larger in (("smallest", "first"), ("first", "largest"), ("largest", "lot")):
        work.order.add(scaled[smaller] <= scaled[larger])
    work.order.add(work.n * scaled["smallest"] <= scaled["lot"])
    work.order.add(work.n * scaled["largest"] >= scaled["lot"])
    work.shape.deactivate()
    try:
        fbbt(work, max_iter=5, improvement_tol=1e-8)
        least_extra = _least_extra(work.clone())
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


def _least_extra(model: Any) -> float:
    """Interval arithmetic makes nothing of 0·∞ or 1/0, so open ends become those of lotship's range."""
    for variable in identify_variables(model.extra_cost, include_fixed=False):
        low, high = variable.bounds
        is_positive = variable.parent_component() is model.scaled
        variable.setlb(max(low, SMALLEST) if is_positive else -LARGEST if low is None else low)
        variable.setub(LARGEST if high is None else high)
    least = compute_bounds_on_expr(model.extra_cost.expr)[0]
    return -math.inf if least is None or least < -1e12 * model.lotship.start.cost else least


def infeasible_error(model: Any) -> InfeasibleError:
    names = dict.fromkeys(constraint.parent_component().name for constraint in added_constraints(model))
    listed = ", ".join([*model.limits, *names]) or "the bounds on its variables"
    return InfeasibleError(
        f"No {model.lotship.family.name} plan meets these together: {listed}. Relax one of them."
    )
