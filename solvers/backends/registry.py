"""From a name or an object to a `Solver`. Pyomo is loaded only when one is asked for."""

from typing import Any

import pandas as pd

from ...models.errors import InputError, SolverError, brief, unknown
from .protocol import Capabilities, Solver
from .settings import KNOWN, OTHER, recognise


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
    from .pyomo_interfaces import create, is_available, is_registered
    from .pyomo_solver import PyomoSolver

    if isinstance(solver, str):
        name, kind = solver, recognise(solver)
        if kind is None and not is_registered(name):
            raise UnknownSolverError(
                unknown("solver", name, ["enumeration", *KNOWN]) + " Any other must be installed for Pyomo."
            )
        engines: Any = map(create, KNOWN[name.lower()].interfaces if name.lower() in KNOWN else [name])
    elif callable(getattr(solver, "solve", None)) and hasattr(solver, "available"):
        label = getattr(solver, "name", None)
        name = label if isinstance(label, str) else type(solver).__name__
        kind = recognise(f"{name} {' '.join(base.__name__ for base in type(solver).__mro__)}")
        name, engines = kind or name, [solver]
    else:
        raise InputError(
            f"solver is {brief(solver)}. Give a solver's name, a Pyomo solver object, "
            "or an object with the name, capabilities and solve of lotship.Solver."
        )
    known = KNOWN[kind] if kind else OTHER
    engine = next(filter(is_available, engines), None)
    if engine is None:
        raise SolverError(
            f"Solver {name!r} is not installed. To get it: {known.install}. "
            "`lotship solvers` lists those that are."
        )
    return PyomoSolver(name, known, engine)


def list_solvers() -> pd.DataFrame:
    """A row a solver: whether it is installed, what it can do and how to get it."""
    from .pyomo_interfaces import create, is_available

    rows = [("enumeration", True, "all", "none", True, "")]
    for name, known in KNOWN.items():
        can, installed = known.capabilities, any(map(is_available, map(create, known.interfaces)))
        policies = "all" if can.nonlinear and can.integer else "not geometric"
        extensions = "linear" if not can.nonlinear else "nonlinear" if can.integer else "continuous"
        proves = can.proves and (known.gives_bound or bool(known.gap))
        rows.append((name, installed, policies, extensions, proves, known.install))
    return pd.DataFrame(rows, columns=["solver", "installed", "policies", "extensions", "proves", "install"])
