"""How solvers are set for the schedule's MILP, which is far larger than the steady model."""

from ...backends.protocol import Solver
from ...backends.pyomo_solver import PyomoSolver

_HIGHS = {
    "primal_feasibility_tolerance": 1e-8,
    "mip_feasibility_tolerance": 1e-8,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
_SCIP = {"numerics/feastol": 1e-8, "numerics/epsilon": 1e-10}


def set_for_run(solver: Solver, to_prove: bool, has_start: bool) -> Solver:
    """The solver for one run. To prove, HiGHS does without its presolve, which can cut off the optimum."""
    if not isinstance(solver, PyomoSolver):
        return solver
    # HiGHS keeps its options from run to run, so each run sets all that any run changes.
    highs = _HIGHS | {
        "presolve": "off" if to_prove else "on",
        "mip_pscost_minreliable": 8 if to_prove else 0,  # strong branching does not pay in a short run
        "mip_heuristic_run_feasibility_jump": not has_start,
    }
    return solver.for_milp({"highs": highs, "scip": _SCIP}, warm_start=has_start)
