"""Solve a Pyomo model, widening the search until the bounds prove the answer."""

import math
import time
from typing import Any

import pyomo.environ as pyo

from ..models import bounds
from ..models.errors import InputError, SolverError, brief
from ..models.plan import Plan
from ..models.pyomo_model import Origin, count_bound, is_extended, load_start, starting_plan
from .by_shape import ByShape
from .implied import implied_terms, infeasible_error
from .protocol import Solver
from .route import Route
from .verify import Answer, verify
from .whole import Whole

PROOF_GAP = 5e-6
"""A plan is proven when its cost − U, costed again from its sizes, is this close to the solver's bound."""

WIDENINGS = 8
"""How often the ceiling on the cost is tripled while no plan has been found."""


def solve_pyomo(model: Any, solver: Solver, time_limit: float | None, verbose: bool) -> Plan:
    """The user's model is left as it was, but for the plan's values in its variables."""
    origin = _origin(model)
    deadline = time.monotonic() + (time_limit or math.inf)
    extended = is_extended(model)
    terms, least_extra = implied_terms(model) if extended else (origin.case.terms, 0.0)
    can = solver.capabilities
    kind = Whole if can.nonlinear and can.integer else ByShape
    route = kind(model.clone(), solver, terms, least_extra, deadline, verbose)

    floor = _search(route, model)
    best, start = route.best, _starting_answer(route, model)
    outdone = False
    if best is None or (start is not None and start.cost < best.cost - PROOF_GAP * abs(best.cost)):
        if start is None:
            raise SolverError(f"Solver {solver.name!r} found no plan in time. Raise time_limit.")
        best, outdone = start, not route.stopped
        floor = -math.inf if outdone else floor  # a solver that finished has just been shown wrong
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed and variable.name in best.values:
            variable.set_value(best.values[variable.name], skip_validation=True)

    anywhere = float(bounds.cost_floor(terms, origin.family.floors(terms)[0])) + least_extra
    floor = max(floor, anywhere) if can.proves else anywhere
    size = max(abs(best.cost), best.cost - best.extra_cost)
    gap = max((best.cost - floor) / size, 0.0)
    note = "the solver found nothing as cheap as this starting plan" if outdone else _doubt(route, gap)
    family = origin.family
    return Plan(
        origin.case,
        best.sizes,
        family.name,
        solver.name,
        proven_optimal=not note,
        gap=gap,
        growth_ratio=best.growth if family.ascending else None,
        head_length=family.head_length(best.steps),
        note=note,
        _extra_cost=best.extra_cost if extended else None,
    )


def _origin(model: Any) -> Origin:
    origin = getattr(model, "lotship", None)
    if not isinstance(origin, Origin):
        raise InputError(f"model is {brief(model)}. Give a model from lotship.build_model(problem, policy).")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0] is not model.objective:
        raise InputError(
            "The model's objective was replaced or joined by another. Add to model.extra_cost instead."
        )
    if replaced := [name for name, part in model.lotship_parts if part is not model.component(name)]:
        raise InputError(f"The model's own {replaced[0]!r} was replaced. Give your component another name.")
    own = (model.reciprocal, *model.links.values(), *model.limits.values(), *model.shape.rules.values())
    if not all(constraint.active for constraint in own):
        raise InputError(
            "One of the model's own constraints was deactivated. Build it again without that limit."
        )
    for component in model.component_objects(active=True):
        if component.ctype.__name__ in ("LogicalConstraint", "Disjunction", "Complementarity"):
            raise InputError(
                f"The model's {component.name!r} is a {component.ctype.__name__}, which solvers would "
                "ignore. Turn it into ordinary constraints with Pyomo's TransformationFactory first."
            )
    return origin


def _search(route: Route, model: Any) -> float:
    """Returns a floor on cost − U over all plans. Those above a ceiling cost more than it plus the extra."""
    origin, terms = route.model.lotship, route.terms
    start = starting_plan(origin.family, terms)
    ceiling = (start.cost if start.cost < math.inf else origin.start.cost) * (1 + 1e-4)
    most = count_bound(origin.family, terms, ceiling)
    if most == math.inf:
        raise bounds.endless_error(terms)
    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.absurd_error(terms)
    for attempt in range(WIDENINGS + 1):
        before = route.best
        floor = min(route.search(ceiling), ceiling + route.least_extra)
        if route.stopped:
            return floor
        if route.best is None:
            if attempt == 0 and route.solver.capabilities.proves and route.is_hopeless():
                raise infeasible_error(route.model)
            ceiling *= 3
            continue
        cost = route.best.cost
        if cost - route.least_extra <= ceiling:
            return floor
        # The extra cost is large. Only plans that could beat this one matter now, which may narrow it.
        route.terms, route.least_extra = implied_terms(model, cost + 1e-4 * abs(cost))
        if route.least_extra > -math.inf:
            ceiling = min((cost - route.least_extra) * (1 + 1e-4), ceiling * 30)
        elif before is None or cost < before.cost - 1e-6 * abs(before.cost):
            ceiling *= 3  # no ceiling is high enough: go on while it helps
        else:
            return floor
    if route.best is None:
        raise SolverError(
            f"Solver {route.solver.name!r} found no plan that costs up to {3**WIDENINGS} times the "
            "unconstrained one, but could not prove that there is none. Check the added constraints, or "
            "set max_shipments."
        )
    return floor


def _starting_answer(route: Route, model: Any) -> Answer | None:
    """The starting plan, if the model allows it."""
    work, origin = model.clone(), model.lotship
    start = starting_plan(origin.family, route.terms)
    load_start(work, start)
    try:
        return verify(work, route.solver.name, start.n, start.growth, start.steps)
    except SolverError:
        return None


def _doubt(route: Route, gap: float) -> str:
    """Why the plan is not proven; nothing if it is."""
    if not route.solver.capabilities.proves:
        return "this solver does not prove global optimality"
    if gap <= PROOF_GAP:
        return ""
    if route.stopped:
        return route.stopped
    if route.least_extra == -math.inf:
        return "extra_cost has no lower bound that its variables' bounds show"
    return "costed again from its sizes, the plan is dearer than the solver's bound"
