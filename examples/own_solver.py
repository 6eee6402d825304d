"""A solver of your own: SciPy's `milp`, plugged in through the `Solver` protocol.

It declares itself linear, so lotship gives it one linear model at a time, as it does HiGHS.
"""

import numpy as np
from pyomo.environ import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy.optimize import milp

import lotship


class ScipyMilp:
    name = "scipy-milp"
    capabilities = lotship.Capabilities(nonlinear=False, integer=True, proves=True)

    def solve(self, model: ConcreteModel, time_limit: float | None, verbose: bool) -> lotship.SolverResult:
        form = LinearStandardFormCompiler().write(model)  # minimise c·x subject to A·x ≤ rhs
        low = [-np.inf if variable.lb is None else variable.lb for variable in form.columns]
        high = [np.inf if variable.ub is None else variable.ub for variable in form.columns]
        result = milp(
            form.c.toarray()[0],
            constraints=(form.A, -np.inf, form.rhs),
            integrality=[variable.is_integer() for variable in form.columns],
            bounds=(low, high),
            options={"disp": verbose, "mip_rel_gap": 1e-7, "time_limit": time_limit or np.inf},
        )
        if result.x is not None:
            for variable, value in zip(form.columns, result.x, strict=True):
                variable.set_value(value, skip_validation=True)
        status = {0: "optimal", 2: "infeasible"}.get(result.status, "stopped")
        # With integer variables, a proof needs the solver's own bound. `milp` leaves out the constant.
        bound = result.get("mip_dual_bound")
        bound = None if bound is None else bound + float(form.c_offset[0])
        return lotship.SolverResult(status, has_solution=result.x is not None, bound=bound)


if __name__ == "__main__":
    print(lotship.solve(lotship.example("errors"), "equal", solver=ScipyMilp()))
