"""Solves a built model to proof.

The driver extracts the user's extension, tightens the bounds, and has a strategy search the plans below an
upper bound on cost − U. It raises that bound until no plan above it can beat the best one.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...models import bounds
from ...models.cost import Terms
from ...models.errors import InfeasibleError, InputError, SolverError
from ...models.policies.starting_plan import highest_n, starting_plan
from ...models.pyomo_model import Origin
from ...models.results.plan import Plan
from ..backends.interrupts import interrupts
from ..backends.protocol import Solver
from ..deadline import Deadline
from ..exact.enumeration import enumerate_plan
from ..extensions.bound_tightening import Relaxation
from ..extensions.extract import extract_extension
from ..extensions.verify import CheckedPlan, Decision, verify
from ..options import SolveOptions
from .branch_and_bound import ShapeBranchAndBound
from .by_count import ByCount
from .direct import DirectMinlp
from .strategy import Strategy

SOLVER_PROOF_GAP = 5e-6
"""A plan is proven when its cost − U, costed again from its sizes, is this close to the solver's bound."""

WIDENINGS = 8
"""How often the upper bound on the cost is raised."""
MAX_N_WITHOUT_PROOF = 10_000
"""How far n is followed when the extra cost has no lower bound, so that no search could end in a proof."""


@interrupts(at_once=False)
def solve_pyomo(
    model: Any, solver: Solver, options: SolveOptions, again: Callable[[int], Any] | None = None
) -> Plan:
    """Returns the best plan of a built model. The model is left as it was, but for its variables' values.

    `again` builds and extends the model anew for a given n, for an extension that reads the sizes.
    """
    deadline, extension = Deadline(options.time_limit), extract_extension(model)
    strategy: Strategy
    if extension.additions.changes_equations:
        other = (lambda n: extract_extension(again(n))) if again and extension.additions.has_fixed_n else None
        strategy = ByCount(other, extension, solver, deadline, options.verbose)
        lower_bound, note = strategy.search(math.inf), ""
        lower_bound = lower_bound if solver.capabilities.proves else -math.inf
    else:
        can = solver.capabilities
        kind = DirectMinlp if can.nonlinear and can.integer else ShapeBranchAndBound
        strategy = kind(extension, solver, deadline, options.verbose)
        lower_bound, note = _search_from_start(strategy)
    if (best := strategy.best) is None:
        raise no_plan_error(strategy)
    strategy.extension.load(best.values)
    gap = max((best.cost - lower_bound) / strategy.gap_base(best) * (1 + 1e-9), 0.0)  # rounded up
    plan = plan_of(extension.origin, best.decision, solver.name, gap, note or why_unproven(strategy, gap))
    return strategy.extension.complete(plan, best.values)


def _search_from_start(strategy: Strategy) -> tuple[float, str]:
    """Searches, and keeps the starting plan if that is better. Returns a lower bound, and any doubt of it."""
    extension = strategy.extension
    if extension:
        strategy.terms, strategy.min_extra_cost = Relaxation(extension).bounds()
    start = _checked_start(strategy)

    try:
        lower_bound = _search(strategy)
    except InfeasibleError:
        if start is None:
            raise
        lower_bound = -math.inf
    best, note = strategy.best, ""
    if start and (not best or start.cost < best.cost - SOLVER_PROOF_GAP * strategy.gap_base(best)):
        best = strategy.best = start
        is_solver_wrong = lower_bound == -math.inf or lower_bound > best.cost
        if is_solver_wrong and not (strategy.stop_reason or strategy.stops):
            lower_bound, note = -math.inf, "the solver found nothing as cheap as this starting plan"
    least_holding, _ = extension.origin.family.lower_bounds(strategy.terms)
    by_formula = float(bounds.cost_lower_bound(strategy.terms, least_holding)) + strategy.min_extra_cost
    return max(lower_bound, by_formula) if strategy.solver.capabilities.proves else by_formula, note


def no_plan_error(strategy: Strategy) -> SolverError:
    """Returns the error for a search that ended with neither a plan nor a proof that there is none."""
    solver = f"Solver {strategy.solver.name!r}"
    if strategy.stop_reason or strategy.stops:
        return SolverError(f"{solver} found no plan in time. Raise time_limit.")
    if strategy.rejected:
        return SolverError(
            f"{solver} returned {strategy.rejected}. Tighten the solver's tolerances, give your variables "
            "closer bounds, or use another solver."
        )
    return SolverError(
        f"{solver} found no plan, but could not prove that there is none. "
        f"Check {strategy.extension.constraint_names()}, or set max_shipments."
    )


def plan_of(origin: Origin, decision: Decision, solver: str | None, gap: float | None, note: str) -> Plan:
    """Returns a decision as a `Plan`, in whole packs or within the size limits. No `note` means proven."""
    case, family, pack = decision.case(origin), origin.family, origin.case.pack_size
    sizes, has_shape = decision.lot * decision.shares(origin), family.ascending and decision.split is None
    return Plan(
        case,
        (sizes / pack).round() * pack if pack else sizes.clip(case.terms.min_size, case.terms.max_size),
        family.name,
        solver,
        proven_optimal=not note,
        gap=gap,
        growth_ratio=decision.growth if has_shape else None,
        head_length=family.head_length(decision.steps) if has_shape else None,
        note=note,
    )


def _search(strategy: Strategy) -> float:
    """Searches under rising upper bounds, and returns a lower bound on the cost of all plans."""
    lower_bound, upper_bound = _first_plan(strategy, _first_upper_bound(strategy))
    previous_cost = math.inf
    for _ in range(2 * WIDENINGS):
        if strategy.stop_reason or (best := strategy.best) is None:
            break
        base = strategy.gap_base(best)
        improved = best.cost < previous_cost - 1e-6 * base
        previous_cost = best.cost
        is_covered = best.cost - strategy.min_extra_cost <= upper_bound
        is_proven = best.cost - lower_bound <= SOLVER_PROOF_GAP * base
        if is_proven or (is_covered and (strategy.gap_reason or strategy.stops or not improved)):
            break
        # Only plans that could beat this one matter now, which may narrow the search.
        _tighten(strategy, best.cost + 1e-4 * base)
        if strategy.min_extra_cost > -math.inf:
            widened = max(upper_bound, _first_upper_bound(strategy)) * 30
            upper_bound = min((best.cost - strategy.min_extra_cost) * (1 + 1e-4), widened)
        elif improved:
            upper_bound *= 3  # no upper bound is high enough, so go on while it helps
        else:
            break
        max_n = bounds.MAX_SHIPMENTS if strategy.min_extra_cost > -math.inf else MAX_N_WITHOUT_PROOF
        if highest_n(strategy.origin.family, strategy.terms, upper_bound) > max_n:
            strategy.gap_reason = f"plans of over {max_n:,} shipments were not searched; set max_shipments"
            break
        try:
            lower_bound = max(lower_bound, _search_below(strategy, upper_bound))
        except SolverError as error:
            strategy.stop_reason = str(error)
    return lower_bound


def _search_below(strategy: Strategy, upper_bound: float) -> float:
    """Searches the plans below an upper bound, and returns a lower bound on all plans, those above it too."""
    return min(strategy.search(upper_bound), upper_bound + strategy.min_extra_cost)


def _first_plan(strategy: Strategy, upper_bound: float) -> tuple[float, float]:
    """Raises the upper bound until a plan lies under it or time is up. Returns the lower and upper bound."""
    for attempt in range(WIDENINGS + 1):
        lower_bound = _search_below(strategy, upper_bound)
        if strategy.best is not None or strategy.stop_reason or strategy.stops:
            return lower_bound, upper_bound
        if strategy.rejected:
            raise no_plan_error(strategy)
        if attempt == 0 and strategy.solver.capabilities.proves and _is_proven_infeasible(strategy):
            raise strategy.extension.infeasible_error()
        upper_bound *= 3
    raise SolverError(
        f"Solver {strategy.solver.name!r} found no plan that costs up to {3**WIDENINGS} times the "
        "unconstrained one, but could not prove that there is none. Check "
        f"{strategy.extension.constraint_names()}, or set max_shipments."
    )


def _first_upper_bound(strategy: Strategy) -> float:
    """Returns a little more than the starting plan's cost − U, and raises if that does not bound n."""
    origin, terms = strategy.origin, strategy.terms
    start = starting_plan(origin.family, terms) if strategy.extension else origin.start
    upper_bound = (start.cost if start.cost < math.inf else origin.start.cost) * (1 + 1e-4)
    if highest_n(origin.family, terms, upper_bound) == math.inf:
        raise bounds.unbounded_n_error(terms)
    if start.n > bounds.MAX_SHIPMENTS:
        raise bounds.too_many_shipments_error(terms)
    return upper_bound


def _tightened_bounds(strategy: Strategy, max_cost: float) -> tuple[Terms, float]:
    """Returns the terms and the least extra cost of the plans up to `max_cost`, with the solver's help."""

    def minimise(model: Any, cost: Any) -> float:
        try:
            return strategy.minimise(model, cost, strategy.origin.start.cost).lower_bound
        except SolverError:  # without the nonlinear rows the cost may be unbounded
            return -math.inf

    can = strategy.solver.capabilities
    relaxation = Relaxation(strategy.extension, max_cost, strategy.terms.max_n)
    return relaxation.bounds(minimise if can.integer and can.proves else None)


def _tighten(strategy: Strategy, max_cost: float) -> None:
    """Tightens the search's bounds. A plan of `max_cost` is known, so bounds that leave none are ignored."""
    try:
        terms, min_extra_cost = _tightened_bounds(strategy, max_cost)
    except InfeasibleError:
        return
    if -math.inf < min_extra_cost <= max_cost:
        strategy.terms, strategy.min_extra_cost = terms, min_extra_cost


def _is_proven_infeasible(strategy: Strategy) -> bool:
    """Tries to prove that there is no plan. Only the smallest lot can rule a policy out with no extension."""
    if strategy.origin.case.limits.min_lot_size:
        with suppress(InputError):
            enumerate_plan(strategy.origin.case, strategy.origin.family)
    _, min_extra_cost = _tightened_bounds(strategy, math.inf)
    return min_extra_cost == math.inf or strategy.is_proven_infeasible()


def _checked_start(strategy: Strategy) -> CheckedPlan | None:
    """Returns the starting plan, or None unless the extension allows it."""
    extension, origin = strategy.extension, strategy.origin
    if extension.uses_shape():
        return None
    start = starting_plan(origin.family, strategy.terms) if extension else origin.start
    if start.n > bounds.MAX_SHIPMENTS:
        return None
    plan = verify(extension, Decision(start.n, start.growth, start.steps, start.lot), {})
    return plan if plan.is_feasible else None


def why_unproven(strategy: Strategy, gap: float) -> str:
    """Returns the reason why a plan with this gap is not proven, or an empty text if it is."""
    stopped = strategy.stop_reason
    if strategy.stops and not stopped:
        stopped = (
            f"the solver stopped at a limit of its own in {strategy.stops} of the models that it was given"
        )
    if not strategy.solver.capabilities.proves:
        warning = strategy.smoothness_warning()
        doubts = stopped, strategy.reach_note, warning and f"{warning}, so a much cheaper plan may exist"
        return "; ".join(filter(None, ("this solver does not prove global optimality", *doubts)))
    if gap <= SOLVER_PROOF_GAP:
        return ""
    if stopped or strategy.reach_note:
        return "; ".join(filter(None, (stopped, strategy.reach_note)))
    if strategy.min_extra_cost == -math.inf:
        return f"{strategy.extension.cost_label} has no lower bound that its variables' bounds show"
    if strategy.rejected:
        return f"the solver's bound rests on {strategy.rejected}"
    return strategy.gap_reason or "costed again from its sizes, the plan is dearer than the solver's bound"
