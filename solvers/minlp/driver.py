"""Solve a Pyomo model, widening the search until the bounds prove the answer."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ...models import bounds
from ...models.errors import InfeasibleError, InputError, SolverError
from ...models.pyomo_model import Origin, count_bound, starting_plan
from ...models.results.plan import Plan, with_extra_cost
from ..backends.interrupts import interrupts
from ..backends.protocol import Solver
from ..deadline import Deadline
from ..exact.enumeration import enumerate_plan
from ..extensions.bound_tightening import Relaxation
from ..extensions.extract import audit
from ..extensions.verify import Answer, verify
from ..options import SolveOptions
from .branch_and_bound import ByShape
from .direct import Whole
from .strategy import Route

PROOF_GAP = 5e-6
"""A plan is proven when its cost − U, costed again from its sizes, is this close to the solver's bound."""

WIDENINGS = 8
"""How often the ceiling on the cost is raised."""
BLIND_SHIPMENTS = 10_000
"""How far n is followed when the extra cost has no floor, so that no search could end in a proof."""


@interrupts(at_once=False)
def solve_pyomo(model: Any, solver: Solver, options: SolveOptions) -> Plan:
    """The user's model is left as it was, but for the plan's values in its variables."""
    deadline = Deadline(options.time_limit)
    extension, can = audit(model), solver.capabilities
    route = (Whole if can.nonlinear and can.integer else ByShape)(
        extension, solver, deadline, options.verbose
    )
    if extension:
        route.terms, route.least_extra = Relaxation(extension).bounds()
    family, start = extension.origin.family, _starting_answer(route)

    try:
        floor = _search(route)
    except InfeasibleError:
        if start is None:
            raise
        floor = -math.inf
    best, note = route.best, ""
    if best is None or (start is not None and start.cost < best.cost - PROOF_GAP * route.size(best)):
        if start is None:
            raise SolverError(f"Solver {solver.name!r} found no plan in time. Raise time_limit.")
        best = start
        if not route.stopped and (floor == -math.inf or floor > best.cost):  # the solver is shown wrong
            floor, note = -math.inf, "the solver found nothing as cheap as this starting plan"
    extension.load(best.values)

    anywhere = (
        float(bounds.cost_lower_bound(route.terms, family.lower_bounds(route.terms)[0])) + route.least_extra
    )
    floor = max(floor, anywhere) if can.proves else anywhere
    gap = max((best.cost - floor) / route.size(best) * (1 + 1e-9), 0.0)  # rounded up
    note = note or doubt(route, gap)
    plan = plan_of(extension.origin, best.sizes, best.growth, best.steps, solver.name, gap, note)
    return with_extra_cost(plan, best.extra_cost, extension.constant) if extension else plan


def plan_of(
    origin: Origin, sizes: np.ndarray, growth: float, steps: float, solver: str, gap: float, note: str
) -> Plan:
    case, family, pack = origin.case, origin.family, origin.case.pack_size
    return Plan(
        case,
        (sizes / pack).round() * pack if pack else sizes.clip(case.terms.min_size, case.terms.max_size),
        family.name,
        solver,
        proven_optimal=not note,
        gap=gap,
        growth_ratio=growth if family.ascending else None,
        head_length=family.head_length(steps),
        note=note,
    )


def _search(route: Route) -> float:
    """Returns a floor on the cost of all plans. Those above a ceiling cost more than it plus the extra."""
    floor, ceiling = _first_plan(route, _first_ceiling(route))
    before = math.inf
    for _ in range(2 * WIDENINGS):
        if route.stopped or (best := route.best) is None:
            break
        size = route.size(best)
        improved, before = best.cost < before - 1e-6 * size, best.cost
        is_covered = best.cost - route.least_extra <= ceiling
        if best.cost - floor <= PROOF_GAP * size or (is_covered and (route.doubt or not improved)):
            break
        # Only plans that could beat this one matter now, which may narrow the search.
        _narrow(route, best.cost + 1e-4 * size)
        if route.least_extra > -math.inf:
            ceiling = min(
                (best.cost - route.least_extra) * (1 + 1e-4), max(ceiling, _first_ceiling(route)) * 30
            )
        elif improved:
            ceiling *= 3  # no ceiling is high enough: go on while it helps
        else:
            break
        most = bounds.MAX_SHIPMENTS if route.least_extra > -math.inf else BLIND_SHIPMENTS
        if count_bound(route.origin.family, route.terms, ceiling) > most:
            route.doubt = f"plans of over {most:,} shipments were not searched; set max_shipments"
            break
        try:
            floor = max(floor, min(route.search(ceiling), ceiling + route.least_extra))
        except SolverError as error:
            route.stopped = str(error)
    return floor


def _first_plan(route: Route, ceiling: float) -> tuple[float, float]:
    """Raise the ceiling until there is a plan under it or time is up. Returns the floor and the ceiling."""
    for attempt in range(WIDENINGS + 1):
        floor = min(route.search(ceiling), ceiling + route.least_extra)
        if route.best is not None or route.stopped:
            return floor, ceiling
        if route.fault:
            raise SolverError(
                f"Solver {route.solver.name!r} returned {route.fault}. Tighten the solver's tolerances, "
                "give your variables closer bounds, or use another solver."
            )
        if attempt == 0 and route.solver.capabilities.proves and _is_hopeless(route):
            raise route.extension.infeasible()
        ceiling *= 3
    raise SolverError(
        f"Solver {route.solver.name!r} found no plan that costs up to {3**WIDENINGS} times the "
        "unconstrained one, but could not prove that there is none. Check "
        f"{route.extension.names()}, or set max_shipments."
    )


def _first_ceiling(route: Route) -> float:
    origin, terms = route.origin, route.terms
    start = starting_plan(origin.family, terms) if route.extension else origin.start
    ceiling = (start.cost if start.cost < math.inf else origin.start.cost) * (1 + 1e-4)
    if count_bound(origin.family, terms, ceiling) == math.inf:
        raise bounds.unbounded_n_error(terms)
    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.too_many_shipments_error(terms)
    return ceiling


def _solved_bounds(route: Route, most_cost: float) -> tuple[Any, float]:
    def minimise(model: Any, cost: Any) -> float:
        try:
            return route.minimise(model, cost, route.origin.start.cost, route.offset)[2]
        except SolverError:  # without the nonlinear rows the cost may have no floor
            return -math.inf

    can = route.solver.capabilities
    return Relaxation(route.extension, most_cost, route.terms.max_n).bounds(
        minimise if can.integer and can.proves else None
    )


def _narrow(route: Route, most_cost: float) -> None:
    """A plan at that cost is known, so bounds that leave none are wrong, and are not used."""
    try:
        terms, least = _solved_bounds(route, most_cost)
    except InfeasibleError:
        return
    if -math.inf < least <= most_cost:
        route.terms, route.least_extra = terms, least


def _is_hopeless(route: Route) -> bool:
    if route.origin.case.limits.min_lot_size:  # the one limit that a policy may be unable to meet by itself
        with suppress(InputError):
            enumerate_plan(route.origin.case, route.origin.family)
    return _solved_bounds(route, math.inf)[1] == math.inf or route.is_hopeless()


def _starting_answer(route: Route) -> Answer | None:
    """The starting plan, if the extension allows it."""
    extension, origin = route.extension, route.origin
    if extension.uses_shape():
        return None
    start = starting_plan(origin.family, route.terms) if extension else origin.start
    if start.n > bounds.MAX_SHIPMENTS:
        return None
    answer = verify(extension, start.n, start.growth, start.steps, start.lot, {})
    return answer if answer.holds else None


def doubt(route: Route, gap: float) -> str:
    """Why the plan is not proven; nothing if it is."""
    if not route.solver.capabilities.proves:
        return "this solver does not prove global optimality"
    if gap <= PROOF_GAP:
        return ""
    if route.stopped:
        return route.stopped
    if route.least_extra == -math.inf:
        return "extra_cost has no lower bound that its variables' bounds show"
    if route.fault:
        return f"the solver's bound rests on {route.fault}"
    return route.doubt or "costed again from its sizes, the plan is dearer than the solver's bound"
