"""The schedule by a solver: the least backlog, then the least shortfall, then the least cost."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ....models.errors import InputError, SolverError
from ....models.schedule.plant import Decisions, Plant
from ....simulation.ledger import carry_out
from ...backends.interrupts import interrupts
from ...backends.protocol import AnySolver, Refusal, Solver
from ...backends.registry import find_solver
from ...deadline import NO_DEADLINE, Deadline

if TYPE_CHECKING:
    from .stages import Stages

MAX_PART_PERIODS = 3000
"""The largest parts × periods that the MILP takes. Past it, a solver gains next to nothing in a minute."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MilpResult:
    """A schedule that has passed the ledger and the user's constraints, and what is proven about it."""

    decisions: Decisions
    extra_cost: float
    bound: float | None
    """No schedule with at most this one's backlog and shortage costs less, `extra_cost` included."""
    gap: float | None
    """How far the cost lies above the bound, as a share of the cost."""
    proven_optimal: bool
    """Whether the backlog, the shortfall and the cost are all proven to be least."""
    note: str
    """Why it is not proven, or else empty."""
    solver: str
    interrupted: bool = False
    """Whether Ctrl-C ended the solve. The caller should then start no other."""


def solve_milp(
    plant: Plant,
    start: Decisions | None,
    solver: AnySolver = "highs",
    extend: Callable[[Any], Any] | None = None,
    deadline: Deadline = NO_DEADLINE,
    verbose: bool = False,
    *,
    fix_and_optimise: bool = True,
) -> MilpResult:
    """The best schedule that a solver finds in time. It is no worse than a `start` that is allowed.

    Without `fix_and_optimise`, the solver only ever gets the whole model.
    If no schedule is known when time is up, it raises `SolverError`, or after Ctrl-C `KeyboardInterrupt`.
    """
    _check_size(plant)
    # Without an extension, the start is known to be allowed before any model is built.
    allowed_start = start if start and extend is None and not carry_out(plant, start).broken else None
    name = str(getattr(solver, "name", solver))

    def must_stop() -> bool:
        return allowed_start is not None and deadline.has_passed

    try:
        with interrupts(at_once=True):
            from .program import Program  # these two load Pyomo
            from .stages import Stages

            found = _integer_solver(solver)
            name = found.name
            program = Program(plant, found, extend, verbose, must_stop)
            if start is not None:
                program.offer(start, [variable.value for variable in program.extension.own_variables])
    except (KeyboardInterrupt, TimeoutError) as stop:
        if allowed_start is None:
            raise
        return _unimproved(allowed_start, name, interrupted=isinstance(stop, KeyboardInterrupt))

    stages = Stages(program, deadline, fix_and_optimise)
    try:
        with interrupts(at_once=True):
            stages.run(start)
    except KeyboardInterrupt:
        if program.best is None:
            raise
        return _result(stages, interrupted=True)
    return _result(stages, interrupted=False)


def _check_size(plant: Plant) -> None:
    if plant.demand.size > MAX_PART_PERIODS:
        raise InputError(
            f"{plant.parts} parts × {plant.periods} periods are more than the {MAX_PART_PERIODS} that a "
            "solver is given at once. Plan fewer periods, or leave out solver and extend to use the search."
        )


def _integer_solver(solver: AnySolver) -> Solver:
    found = find_solver(solver)
    if not found.capabilities.integer:
        raise Refusal(
            f"Solver {found.name!r} takes no integer variables, which a schedule's set-ups need. "
            "Use solver='highs' or 'scip'."
        )
    return found


def _unimproved(start: Decisions, solver: str, interrupted: bool) -> MilpResult:
    cause = "It was interrupted" if interrupted else "The time limit passed"
    return MilpResult(
        decisions=start,
        extra_cost=0.0,
        bound=None,
        gap=None,
        proven_optimal=False,
        note=f"{cause} before {solver} could start.",
        solver=solver,
        interrupted=interrupted,
    )


def _result(stages: "Stages", interrupted: bool) -> MilpResult:
    program, name = stages.program, stages.program.solver.name
    if program.best is None:
        reason = f"in its last answer, {program.fault}" if stages.has_answered else "give a longer time_limit"
        raise SolverError(f"Solver {name!r} found no schedule, and no proof that there is none: {reason}.")
    program.load_best()
    cost, bound, doubts = program.best.level("cost"), stages.bound("cost"), stages.doubts()
    return MilpResult(
        decisions=program.best.decisions,
        extra_cost=program.best.extra_cost,
        bound=bound,
        gap=None if bound is None else (cost - bound) / (abs(cost) or abs(bound) or 1.0),
        proven_optimal=not doubts,
        note=" ".join(["It was interrupted.", *doubts] if interrupted and doubts else doubts),
        solver=name,
        interrupted=interrupted,
    )
