"""How solvers are set for the schedule's MILP, which is far larger than the steady model."""

from typing import Any

from ...backends.protocol import Solver
from ...backends.pyomo_solver import PyomoSolver

_HIGHS = {"primal_feasibility_tolerance": 1e-8, "mip_feasibility_tolerance": 1e-8}
_SCIP = {"numerics/feastol": 1e-8, "numerics/epsilon": 1e-10}


def for_plans(solver: Solver) -> Solver:
    """The solver as it looks for better schedules. No bound is taken from these runs."""
    return _with(solver, {"highs": _HIGHS | {"presolve": "on"}, "scip": _SCIP})


def for_proofs(solver: Solver) -> Solver:
    """The solver as it proves. HiGHS does without its presolve, which can cut off the true optimum."""
    return _with(solver, {"highs": _HIGHS | {"presolve": "off"}, "scip": _SCIP})


def _with(solver: Solver, options: dict[str, dict[str, Any]]) -> Solver:
    return solver.for_milp(options) if isinstance(solver, PyomoSolver) else solver
