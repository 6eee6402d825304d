"""Every solver that is installed, by name and through each of Pyomo's interfaces to it."""

import os
import platform
import shutil
from importlib.util import find_spec

import pulp
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

_PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "maingo": "maingopy"}


def _is_installed(name):
    package = next((package for key, package in _PACKAGES.items() if key in name), None)
    return bool(shutil.which("glpsol")) if name == "glpk" else package is None or bool(find_spec(package))


def each(*names):
    """Parameters for a test. `.ci/run` sets LOTSHIP_NEEDS_SOLVERS, so that none is skipped there."""
    skip = pytest.mark.skip(reason="this solver is not installed")
    needed = (
        os.environ.get("LOTSHIP_NEEDS_SOLVERS") and platform.machine() == "x86_64"
    )  # all have wheels there
    marked = [pytest.param(name, marks=[] if needed or _is_installed(name) else skip) for name in names]
    return pytest.mark.parametrize("name", marked)


def solver(name):
    """ "old:x" and "new:x" are objects from Pyomo's two factories."""
    factory, _, interface = name.rpartition(":")
    if interface == "cbc":
        return pyo.SolverFactory("cbc", executable=pulp.PULP_CBC_CMD.pulp_cbc_path)
    return {"old": pyo.SolverFactory, "new": SolverFactory, "": str}[factory](interface)


LINEAR = ("highs", "gurobi", "cplex", "xpress", "cbc", "glpk")
NONLINEAR = ("scip", "gurobi_minlp")
OBJECTS = (
    *("old:highs", "old:appsi_highs", "new:scip_direct", "new:gurobi_direct", "new:gurobi_direct_minlp"),
    *("old:gurobi", "old:gurobi_persistent", "old:cplex_direct", "old:cplex_persistent"),
    *("old:xpress_direct", "old:xpress_persistent", "new:xpress_direct"),
)
