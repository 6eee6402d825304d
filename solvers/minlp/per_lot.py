"""Writes an extension into the model of one n, so that a cost that is convex in the sizes stays so."""

from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr

from ...models.pyomo_model import SHARE_VARIABLES
from ..extensions.expressions import StandardForm, value_of


def size_stand_ins(model: Any, scale: float) -> dict[str, Any]:
    """Returns what stands for n, the sizes, the shares and the lots per unit of time in a model of one n."""
    scaled, unit, n = model.scaled, model.lotship.start.lot, len(model.sizes)
    lot = scaled["lot"]
    of_lot = scaled["first"], model.lead_size, scaled["weighted"], scaled["smallest"], scaled["largest"]
    built = {name: size / lot for name, size in zip(SHARE_VARIABLES, of_lot, strict=True)}
    built |= {f"lotship_sizes[{place}]": unit * size for place, size in enumerate(model.sizes)}
    return built | {"n": n, "scaled[inverse]": scale / unit / lot, "scaled[trips]": n * scale / unit / lot}


def by_lot(model: Any, cost: Any, scale: float) -> Any:
    """Returns an added cost with f·z for its part f·A/W, and defines A ≤ z·W. `scale` is a typical cost.

    The factor f has only decided fields in it. Where A is convex, the solver then branches on those, z and W,
    and not on every size.
    """
    lot = model.scaled["lot"]
    per_lot, rest = _divided_by(cost, lot)
    if model.shape.component("size") is None or pyo.is_constant(per_lot):
        return cost
    factor, inner = _factor_of(per_lot, set(map(id, model.scaled_fields.values())))
    typical = value_of(factor)
    if not (abs(typical) > 0 and _is_positive(factor / typical)):
        factor, inner, typical = 1.0, per_lot, 1.0
    model.per_time = pyo.Var()
    model.per_lot = pyo.Constraint(expr=typical / scale * inner <= model.per_time * lot)
    return scale / typical * factor * model.per_time + rest


def with_any_shares(model: Any, cost: Any) -> Any:
    """Returns a cost for shares that nothing ties to the sizes. A solver can bound it where W is near 0."""
    sizes = model.shape.size
    model.any_share = pyo.Var(list(sizes), bounds=(0, 1), initialize=0)
    loose = {id(size): model.scaled["lot"] * model.any_share[place] for place, size in sizes.items()}
    return expr.replace_expressions(cost, loose)


def _is_positive(node: Any) -> bool:
    return pyo.is_constant(node) or (compute_bounds_on_expr(node)[0] or 0) > 0


def _factor_of(node: Any, ids: set[int]) -> tuple[Any, Any]:
    """Splits a product into the factors that have only the variables of these ids, and the others."""
    if all(id(variable) in ids for variable in expr.identify_variables(node)):
        return node, 1.0
    if isinstance(node, expr.ProductExpression | expr.DivisionExpression):
        (factor, inner), (other_factor, other) = (_factor_of(part, ids) for part in node.args)
        if isinstance(node, expr.ProductExpression):
            return factor * other_factor, inner * other
        return factor / other_factor, inner / other
    return 1.0, node


def _divided_by(node: Any, variable: Any) -> tuple[Any, Any]:
    """Returns A and B such that an expression is A/variable + B. A is 0 where no such division is found."""
    if isinstance(node, expr.SumExpression):
        above, rest = zip(*(_divided_by(part, variable) for part in node.args), strict=True)
        return sum(above), sum(rest)
    if isinstance(node, expr.NegationExpression):
        above, rest = _divided_by(node.args[0], variable)
        return -above, -rest
    if isinstance(node, expr.DivisionExpression):
        top, bottom = node.args
        form = StandardForm.of(bottom)
        if form.is_linear() and not form.constant and list(map(id, form.variables())) == [id(variable)]:
            return top / form.terms[0][0], 0
        node = expr.ProductExpression((top, 1 / bottom)) if not pyo.is_constant(top) else node
    if isinstance(node, expr.ProductExpression):
        for part, other in (node.args, node.args[::-1]):
            above, rest = _divided_by(part, variable)
            if not (pyo.is_constant(above) and above == 0):
                return above * other, rest * other if not (pyo.is_constant(rest) and rest == 0) else 0
    return 0, node
