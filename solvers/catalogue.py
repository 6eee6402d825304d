"""The solvers that lotship knows by name. Pyomo is loaded only when one is asked for."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..models.errors import InputError, SolverError, brief, unknown
from .protocol import Capabilities, Solver

GLOBAL = Capabilities(nonlinear=True, integer=True, proves=True)
LINEAR = Capabilities(nonlinear=False, integer=True, proves=True)
LOCAL = Capabilities(nonlinear=True, integer=True, proves=False)
CONTINUOUS = Capabilities(nonlinear=True, integer=False, proves=False)


@dataclass(frozen=True)
class Known:
    interface: str  # its name in Pyomo
    capabilities: Capabilities
    install: str
    options: dict[str, Any] = field(default_factory=dict)


_SCIP = {
    # Shares can be as small as 1/n, so the default tolerance is too wide. Epsilon must stay well below it.
    "numerics/feastol": 1e-8,
    "numerics/epsilon": 1e-10,
    "limits/gap": 1e-6,
    # Both have cut off the true optimum of these models, through rounding.
    "propagating/probing/maxprerounds": 0,
    "conflict/enable": False,
    # These are for large models, and only cost time on one of a dozen variables.
    "propagating/obbt/freq": -1,
    **{f"separating/{name}/freq": -1 for name in ("aggregation", "gomory")},
    **{
        f"heuristics/{name}/freq": -1
        for name in ("alns", "mpec", "multistart", "nlpdiving", "rens", "subnlp", "undercover")
    },
}
_HIGHS = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 0.0}

KNOWN = {
    "scip": Known("scip_direct", GLOBAL, "pip install pyscipopt", _SCIP),
    "highs": Known("highs", LINEAR, "pip install highspy", _HIGHS),
    "cbc": Known("cbc", LINEAR, "apt install coinor-cbc, brew install cbc or conda install coincbc"),
    "glpk": Known("glpk", LINEAR, "apt install glpk-utils, brew install glpk or conda install glpk"),
    "maingo": Known("appsi_maingo", GLOBAL, "pip install maingopy"),
    "ipopt": Known("ipopt", CONTINUOUS, "conda install ipopt"),
    "bonmin": Known("bonmin", LOCAL, "put COIN-OR's bonmin on the PATH"),
    "couenne": Known("couenne", GLOBAL, "put COIN-OR's couenne on the PATH"),
    "baron": Known("baron", GLOBAL, "put a licensed baron on the PATH"),
    "gurobi": Known("gurobi", LINEAR, "pip install gurobipy, and get a licence"),
    "cplex": Known("cplex", LINEAR, "put a licensed cplex on the PATH"),
    "xpress": Known("xpress_direct", LINEAR, "pip install xpress, and get a licence"),
}


class UnknownSolverError(InputError, SolverError):
    """A name that is either misspelt or a solver that is not installed."""


def find_solver(solver: Any) -> Solver:
    """A `Solver` for a name, a Pyomo solver object or a user's own."""
    if isinstance(solver, Solver) and not isinstance(solver, type):
        if not isinstance(solver.capabilities, Capabilities):
            raise InputError(
                f"Solver {solver.name!r} must declare lotship.Capabilities(...) as its capabilities."
            )
        return solver
    from .pyomo_solver import PyomoSolver, create, is_available, is_registered

    if isinstance(solver, str):
        name, known = solver, KNOWN.get(solver.lower()) or _recognise(solver)
        interface = KNOWN[name.lower()].interface if name.lower() in KNOWN else name
        if known is None and not is_registered(name):
            raise UnknownSolverError(
                unknown("solver", name, ["enumeration", *KNOWN]) + " Any other must be installed for Pyomo."
            )
        engine = create(interface)
        options = known.options if known and known.interface == interface else {}
    elif callable(getattr(solver, "solve", None)) and hasattr(solver, "available"):
        label = getattr(solver, "name", None)
        name = label if isinstance(label, str) else type(solver).__name__
        engine, options = solver, {}
        known = _recognise(f"{name} {' '.join(base.__name__ for base in type(solver).__mro__)}")
        name = next((key for key, entry in KNOWN.items() if entry is known), name)
    else:
        raise InputError(
            f"solver is {brief(solver)}. Give a solver's name, a Pyomo solver object, "
            "or an object with the name, capabilities and solve of lotship.Solver."
        )
    if not is_available(engine):
        cure = (
            f"To get it: {known.install}." if known else "Install it so that Pyomo's SolverFactory finds it."
        )
        raise SolverError(f"Solver {name!r} is not installed. {cure} `lotship solvers` lists those that are.")
    # Nothing is known of any other solver, so it gets the whole model and proves nothing.
    return PyomoSolver(name, known.capabilities if known else LOCAL, engine, options)


def _recognise(text: str) -> Known | None:
    return next((known for name, known in KNOWN.items() if name in text.lower()), None)


def list_solvers() -> pd.DataFrame:
    """A row a solver: whether it is installed, what it can do and how to get it."""
    from .pyomo_solver import create, is_available

    rows = [("enumeration", True, "all", "none", True, "")]
    for name, known in KNOWN.items():
        can = known.capabilities
        policies = "all" if can.nonlinear and can.integer else "not geometric, optimal"
        extensions = "linear" if not can.nonlinear else "any" if can.integer else "continuous"
        rows.append(
            (name, is_available(create(known.interface)), policies, extensions, can.proves, known.install)
        )
    return pd.DataFrame(rows, columns=["solver", "installed", "policies", "extensions", "proves", "install"])
