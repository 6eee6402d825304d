"""How solvers are set for the schedule's MILP, which is far larger than the steady model."""

import itertools
from typing import Any

import highspy
from pyomo.contrib.solver.solvers.highs import Highs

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


def renew_highs(solver: Solver, model: Any, most_steps: float) -> None:
    """If the solver is HiGHS, move the model to a new object, whose run ends after so many steps.

    An object's clock adds up over its runs and cannot be reset, so the LP that completes a start would time
    out at once. Pyomo has no public way to do this, short of translating the whole model again.
    Steps are rounds of cuts, after each of which HiGHS looks for an interrupt, and as many nodes.
    """
    if not isinstance(engine := getattr(solver, "engine", None), Highs):
        return
    if engine._model is not model:
        engine.set_instance(model)
    used, engine._solver_model = engine._solver_model, highspy.Highs()
    engine._solver_model.setOptionValue("log_to_console", False)
    engine._solver_model.passModel(used.getModel())

    steps = itertools.count()

    def check(event: Any) -> None:
        if next(steps) > most_steps:
            event.interrupt()

    if most_steps < highspy.kHighsInf:
        engine._solver_model.cbMipInterrupt += check
        engine._solver_model.setOptionValue("mip_max_nodes", int(most_steps))
