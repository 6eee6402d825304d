"""Local solvers, and functions with kinks and steps. The tests of Ipopt itself need it on the PATH."""

import math
import shutil

import numpy as np
import pyomo.environ as pyo
import pytest

import lotship
from lotship.solvers.backends.registry import find_solver

ERRORS = lotship.example("errors")
needs_ipopt = pytest.mark.skipif(not shutil.which("ipopt"), reason="Ipopt is not installed")


class Local:
    """SCIP, declared as Ipopt is."""

    name = "local"
    capabilities = lotship.Capabilities(nonlinear=True, integer=False, proves=False)

    def solve(self, model, time_limit, verbose):
        return find_solver("scip").solve(model, time_limit, verbose)


def solve(charge, solver):
    def extend(model):
        model.extra_cost += charge(model)

    return lotship.solve(ERRORS, "equal", solver=solver, extend=extend)


def least(charge):
    """The least cost of equal shipments with a charge on n. Each n's best lot is found by formula."""

    def cost(n):
        small, middle, large = (lotship.evaluate(ERRORS, [q] * n).variable_cost for q in (1, 2, 4))
        fixed, holding = np.linalg.solve([[1, 1], [1 / 4, 4]], [small, large])
        assert middle == pytest.approx(fixed / 2 + holding * 2)
        return 2 * math.sqrt(fixed * holding)

    return min(cost(n) + charge(n) for n in range(1, 15)) + lotship.solve(ERRORS).constant_cost


@pytest.mark.parametrize(
    "charge",
    [
        lambda n: pyo.Expr_if(n >= 3, 300, 0),
        lambda n: pyo.Expr_if(n <= 6, 300, -20),
        lambda n: pyo.Expr_if(n == 4, 50, 0),
        lambda n: 2 * pyo.Expr_if(pyo.inequality(2, n, 5), 100 * n, 10),
        lambda n: 100 * pyo.ceil(n / 2),
    ],
)
def test_a_step_in_n_is_solved_to_proof_without_a_word_from_pyomo(charge, caplog):
    plan = solve(lambda m: charge(m.n), "highs")
    assert plan.cost == pytest.approx(least(lambda n: pyo.value(charge(n))), abs=0.01)
    assert plan.proven_optimal and not caplog.records


def test_a_condition_in_a_constraint_is_not_itself_a_constraint():
    def extend(m):
        m.rule = pyo.Constraint(expr=m.q <= pyo.Expr_if(m.n >= 3, 10, 1000))

    plan = lotship.solve(ERRORS, "equal", solver="highs", extend=extend)
    assert plan.cost == pytest.approx(least(lambda n: 0 if n < 3 else math.inf), abs=0.01)


def test_the_note_names_a_function_that_is_not_smooth():
    assert "needs smooth functions, and extra_cost uses abs" in solve(lambda m: abs(m.q - 100), Local()).note
    assert solve(lambda m: pyo.log(m.q), Local()).note == "this solver does not prove global optimality"


def test_so_does_the_error_of_a_local_solver_that_fails():
    with pytest.raises(lotship.SolverError, match="failed.*smooth functions, and extra_cost uses Expr_if"):
        solve(lambda m: pyo.Expr_if(m.q >= 150, 300, 0), Local())


def test_maingo_refuses_a_step_by_name():
    pytest.importorskip("maingopy", reason="it has no wheel for this platform")
    with pytest.raises(lotship.SolverError, match="cannot solve extra_cost, which uses ceil"):
        solve(lambda m: pyo.ceil(m.q / 50), "maingo")


@needs_ipopt
@pytest.mark.parametrize("name", ["ipopt", "ipopt_v2", "appsi_ipopt", "asl:ipopt"])
@pytest.mark.parametrize("policy", lotship.PAPER_POLICIES)
def test_ipopt_solves_the_papers_policies(name, policy):
    plan = lotship.solve(ERRORS, policy, solver=name)
    assert plan.cost == pytest.approx(lotship.solve(ERRORS, policy).cost, abs=0.01)
    assert not plan.proven_optimal


@needs_ipopt
@pytest.mark.parametrize(
    ("function", "charge", "value"),
    [
        ("Expr_if", lambda m: pyo.Expr_if(m.q >= 150, 300, 0), lambda q: 300 * (q >= 150)),
        ("ceil", lambda m: 30 * pyo.ceil(m.q / 50), lambda q: 30 * math.ceil(q / 50)),
        ("abs", lambda m: 5 * abs(m.q - 100), lambda q: 5 * abs(q - 100)),
    ],
)
def test_ipopt_states_the_true_cost_of_a_step_and_warns_of_it(function, charge, value, caplog):
    plan = solve(charge, "ipopt")
    assert plan.cost == pytest.approx(lotship.evaluate(ERRORS, plan.shipments).cost + value(plan.q))
    assert f"smooth functions, and extra_cost uses {function}" in plan.note and not caplog.records
