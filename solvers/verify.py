"""A solver's answer, costed again from its sizes and checked against the model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import SumExpression, identify_variables

from ..models.cost import Shape, measure
from ..models.errors import SolverError
from ..models.pyomo_model import added_constraints, assign

TOLERANCE = 1e-6
"""How far a constraint may be missed, as a share of the size of its terms."""
POLISH = 3e-3
"""How far a solver's lot may be moved onto the exact one. At the optimum that is under 5e-6 of cost − U."""


@dataclass(frozen=True)
class Answer:
    sizes: np.ndarray
    growth: float
    steps: float
    cost: float  # less U, extra cost included
    extra_cost: float
    values: dict[str, Any]  # every variable, by name


def verify(model: Any, solver: str, n: int, growth: float, steps: float) -> Answer:
    """Rebuild the exact sizes from the solver's n, shape and lot. Raises if they break anything."""
    origin = model.lotship
    terms = origin.case.terms
    shares = origin.family.shares(n, terms, growth, steps)
    shape, first = measure(shares, terms.ratio), float(shares[0])
    lot = pyo.value(model.lot_size, exception=False)
    if lot is None or not 0 < lot < math.inf:
        raise SolverError(f"Solver {solver!r} returned a lot of {lot}, which is no plan.")
    for variable in model.component_data_objects(pyo.Var):
        value = variable.value
        if variable.is_integer() and value is not None and abs(value - round(value)) <= TOLERANCE:
            variable.set_value(round(value), skip_validation=True)

    holding = terms.holding(shape.lead, shape.concentration)

    def try_lot(lot: float) -> tuple[float, str, float]:
        assign(model, n, shape, first, lot)
        extra = pyo.value(model.extra_cost, exception=False)  # None if an added variable has no value
        return *_worst_miss(model), math.inf if extra is None else float(terms.cost(n, lot, holding) + extra)

    # The solver's q and lot agree only to its tolerance: keep whichever suits the constraints better.
    from_q = (model.q.value or 0) / first if first else lot
    if abs(from_q / lot - 1) < POLISH and try_lot(from_q)[0] < try_lot(lot)[0]:
        lot = from_q
    # The cost is flat at its least, so a solver's lot is right to only three or four digits.
    with np.errstate(all="ignore"):
        exact = float(terms.price(n, Shape(*np.array(shape)))[0])
    if abs(exact / lot - 1) < POLISH:
        (miss, _, cost), (exact_miss, _, exact_cost) = try_lot(lot), try_lot(exact)
        if exact_miss <= max(miss, 1e-12) and exact_cost <= cost + TOLERANCE * abs(cost):
            lot = exact
    distance, name, cost = try_lot(lot)
    if distance > TOLERANCE:
        raise SolverError(
            f"Solver {solver!r} returned a plan (n = {n}, lot {lot:.6g}) that breaks {name} by "
            f"{distance:.2g} of its size. Tighten the solver's tolerances, or use solver='scip'."
        )
    sizes = (lot * shares).clip(terms.min_size, terms.max_size)
    extra = float(pyo.value(model.extra_cost))
    values = {variable.name: variable.value for variable in model.component_data_objects(pyo.Var)}
    return Answer(sizes, growth, steps, cost, extra, values)


def _worst_miss(model: Any) -> tuple[float, str]:
    misses = [(0.0, "")]
    used = pyo.ComponentMap((variable, None) for variable in identify_variables(model.objective))
    for constraint in (*model.limits.values(), *model.links.values(), *added_constraints(model)):
        used.update((variable, None) for variable in identify_variables(constraint.expr))
        body = pyo.value(constraint.body, exception=False)
        distance = (
            math.inf if body is None else _outside(body, constraint.lb, constraint.ub, _size(constraint.body))
        )
        misses.append((distance, f"the constraint {constraint.name!r}"))
    for variable in used:
        value = variable.value
        distance = (
            math.inf if value is None else _outside(value, variable.lb, variable.ub, max(abs(value), 1))
        )
        if value is not None and variable.is_integer():
            distance = max(distance, abs(value - round(value)) / max(abs(value), 1))
        misses.append((distance, f"the bounds or domain of {variable.name!r}"))
    return max(misses)


def _outside(value: float, low: float | None, high: float | None, size: float) -> float:
    if math.isnan(value):
        return math.inf
    beyond = max(0 if low is None else low - value, 0 if high is None else value - high, 0)
    return beyond / max(size, abs(value - beyond), 1e-3)  # the floor is for terms that are all about zero


def _size(expression: Any) -> float:
    """The sum of the sizes of an expression's terms."""
    if isinstance(expression, SumExpression):
        return sum(_size(term) for term in expression.args)
    return abs(pyo.value(expression))
