"""Which solver a name or an object is taken for."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.base import SolverFactory as AppsiFactory
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.solvers.highs import Highs

import lotship
from lotship.solvers.backends.recognition import _solver_of_class
from lotship.solvers.backends.registry import find_solver
from lotship.solvers.backends.settings import KNOWN_SOLVERS, OTHER_SOLVER

ERRORS = lotship.example("errors")


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory, AppsiFactory])
def test_each_of_pyomos_interfaces_is_taken_for_the_solver_that_it_is_registered_as(factory):
    exceptions = {"gurobi_direct_minlp": "gurobi_minlp", "cyipopt": "ipopt"}
    for name in factory:
        named = next((word for word in name.split("_") if word in KNOWN_SOLVERS), None)
        assert _solver_of_class(factory.get_class(name)) == exceptions.get(name, named), name


class Borrowing(SolverBase):
    """A user's own interface, which gets its answers from SCIP."""

    def available(self):
        return True

    def version(self):
        return (1,)

    def solve(self, model, **options):
        return SolverFactory("scip_direct").solve(model, **options)


@pytest.mark.parametrize("name", ["ScipyLocal", "Discipline", "Highs", "scip", "ScipDirect"])
def test_what_a_users_class_is_called_earns_it_no_trust(name):
    engine = type(name, (Borrowing,), {"__module__": "mine.scip_direct"})(name=name)
    plan = lotship.solve(ERRORS, "equal", solver=engine)
    assert (plan.cost, plan.solver) == (pytest.approx(7036.00, abs=0.005), name)
    assert not plan.proven_optimal and "does not prove" in plan.note


def test_a_subclass_is_the_solver_that_it_derives_from_whatever_it_is_called():
    plan = lotship.solve(ERRORS, "equal", solver=type("ScipyLogged", (Highs,), {})(name="scip"))
    assert (plan.solver, plan.proven_optimal) == ("highs", True)


@pytest.fixture
def program(tmp_path):
    """Writes a program that only says its version, as an AMPL solver would."""

    def write(name):
        path = tmp_path / "scip" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("#!/bin/sh\necho 'solver 9.1.0 ASL(20190605)'\n")
        path.chmod(0o755)
        return str(path)

    return write


@pytest.mark.parametrize(
    ("name", "known"),
    [
        *[(name, "couenne") for name in ("couenne", "couenne-0.5.8", "Couenne.exe")],
        *[(name, None) for name in ("scipy_local", "couenne_heuristic", "baronet", "mine")],
        ("bonmin", "bonmin"),
    ],
)
def test_a_program_is_known_by_its_whole_name(program, name, known):
    path = program(name)
    for solver in (path, pyo.SolverFactory("couenne", executable=path)):
        assert find_solver(solver).settings is KNOWN_SOLVERS.get(known, OTHER_SOLVER)


def test_an_interface_that_runs_another_solvers_program_is_not_trusted(program):
    assert not find_solver(pyo.SolverFactory("scip", executable=program("ipopt"))).capabilities.proves


def test_names_that_only_contain_a_solvers():
    assert find_solver("scipy.fsolve").settings is OTHER_SOLVER
    with pytest.raises(lotship.InputError, match="Unknown solver 'scipy'. Did you mean 'scip'"):
        find_solver("scipy")
