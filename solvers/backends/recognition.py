"""Tells which known solver a Pyomo solver object runs.

A known solver may be trusted to prove, so what an object or its class is called counts for nothing. The
evidence is the class of Pyomo's from which it derives, or the name of the program that it runs.
"""

import re
from pathlib import Path
from typing import Any

from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.ASL import ASL

from .logs import no_warnings
from .settings import KNOWN_SOLVERS

_PYOMO_MODULES = {
    "baron": ("BARON",),
    "cbc": ("CBCplugin", "cbc"),
    "cplex": ("CPLEX", "cplex", "cplex_direct", "cplex_persistent"),
    "glpk": ("GLPK",),
    "gurobi": ("GUROBI", "gurobi", "gurobi_direct", "gurobi_persistent"),
    "gurobi_minlp": ("gurobi_direct_minlp",),
    "highs": ("highs",),
    "ipopt": ("IPOPT", "ipopt", "cyipopt_solver"),
    "maingo": ("maingo",),
    "scip": ("SCIPAMPL", "scip_direct", "scip_persistent"),
    "xpress": ("XPRESS", "xpress_direct", "xpress_persistent"),
}
"""For each solver, the last names of the modules in which Pyomo defines its interfaces."""

_AMPL_PROGRAMS = {"scipampl": "scip", "cplexamp": "cplex", "gurobi_ampl": "gurobi"}
"""The solvers' programs that do not bear the solver's own name."""


def recognise(engine: Any) -> str | None:
    """Returns the key in `KNOWN_SOLVERS` of the solver that an engine runs, or None if that is in doubt."""
    by_class, by_program = _solver_of_class(type(engine)), _solver_of_program(engine)
    if by_class is None:
        return by_program if isinstance(engine, ASL) else None  # this interface runs any AMPL program
    return by_class if by_program in (None, by_class) else None


def _solver_of_class(kind: type) -> str | None:
    for base in kind.__mro__:
        path = base.__module__.split(".")
        for solver, modules in _PYOMO_MODULES.items():
            if path[0] == "pyomo" and path[-1] in modules:
                return solver
    return None


def _solver_of_program(engine: Any) -> str | None:
    """Returns the solver whose name the engine's program has, with or without a version number and `.exe`."""
    if not isinstance(engine, SystemCallSolver):
        return None
    with no_warnings():
        path = engine.executable() or engine.options.get("solver") or ""
    name = re.sub(r"([-_]?\d[\d.]*)?(\.exe)?$", "", Path(path).name.lower())
    return name if name in KNOWN_SOLVERS else _AMPL_PROGRAMS.get(name)
