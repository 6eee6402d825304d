"""Finds the `Solver` for a name or an object. Pyomo is loaded only when one is asked for."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...models.errors import InputError, SolverError, brief, unknown
from .protocol import Capabilities, Solver
from .settings import KNOWN_SOLVERS, OTHER_SOLVER


class UnknownSolverError(InputError, SolverError):
    """A name that is either misspelt or a solver that is not installed."""


def find_solver(solver: Any) -> Solver:
    """Returns a `Solver` for a name, a Pyomo solver object, or a user's own `Solver`.

    It raises `SolverError` if the solver is not installed, and never picks another in its place.
    """
    if isinstance(solver, Solver) and not isinstance(solver, type):
        if isinstance(solver.capabilities, Capabilities):
            return solver
        raise InputError(
            f"Solver {solver.name!r} must declare lotship.Capabilities(...) as its capabilities."
        )
    from .pyomo_interfaces import create_engine, is_available, is_registered
    from .pyomo_solver import PyomoSolver
    from .recognition import recognise

    engines: Iterable[Any]
    kind: str | None
    if isinstance(solver, str) and solver.lower() in KNOWN_SOLVERS:
        name, kind = solver, solver.lower()
        engines = map(create_engine, KNOWN_SOLVERS[kind].interfaces)
    elif isinstance(solver, str):
        if not is_registered(solver):
            message = unknown("solver", solver, ["enumeration", *KNOWN_SOLVERS])
            raise UnknownSolverError(f"{message} Any other must be installed for Pyomo.")
        engine = create_engine(solver)
        name, kind, engines = solver, recognise(engine), [engine]
    elif callable(getattr(solver, "solve", None)) and hasattr(solver, "available"):
        label, kind, engines = getattr(solver, "name", None), recognise(solver), [solver]
        name = kind or (label if isinstance(label, str) else type(solver).__name__)
    else:
        raise InputError(
            f"solver is {brief(solver)}. Give a solver's name, a Pyomo solver object, "
            "or an object with the name, capabilities and solve of lotship.Solver."
        )
    settings = KNOWN_SOLVERS[kind] if kind else OTHER_SOLVER
    engine = next(filter(is_available, engines), None)
    if engine is None:
        raise SolverError(
            f"Solver {name!r} is not installed. To get it: {settings.install}. "
            "`lotship solvers` lists those that are."
        )
    return PyomoSolver(name, settings, engine)


def list_solvers() -> pd.DataFrame:
    """Returns a row for each known solver: whether it is installed, what it can do and how to get it."""
    from .pyomo_interfaces import create_engine, is_available

    rows = [("enumeration", True, "all", "none", True, "")]
    for name, settings in KNOWN_SOLVERS.items():
        can = settings.capabilities
        installed = any(is_available(create_engine(interface)) for interface in settings.interfaces)
        policies = "all" if can.nonlinear and can.integer else "not geometric"
        extensions = "linear" if not can.nonlinear else "nonlinear" if can.integer else "continuous"
        proves = can.proves and (settings.gives_bound or bool(settings.gap_options))
        rows.append((name, installed, policies, extensions, proves, settings.install))
    return pd.DataFrame(rows, columns=["solver", "installed", "policies", "extensions", "proves", "install"])
