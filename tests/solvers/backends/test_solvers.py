import brute
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from cases import LINEAR_POLICIES, keeps, random_cases, random_limits, random_problem, variable_cost
from pyomo.contrib.solver.common.factory import SolverFactory
from pytest import approx

import lotship
from lotship.solvers.backends.registry import find_solver
from lotship.solvers.exact import enumeration

ERRORS = lotship.example("errors")


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_solvers_agree_with_enumeration_on_plans_and_on_infeasibility(policy):
    rng, infeasible = np.random.default_rng(6), 0
    for place in range(24):
        problem = random_problem(rng)
        options = {"limits": random_limits(rng, problem) if place % 3 else None}
        table = lotship.check(problem, [policy], accounting=("published", "physical")[place % 2], **options)
        refused = policy not in LINEAR_POLICIES and table.n.notna().any()
        assert list(table.agrees.isna()) == [False, False, refused]
        assert table.agrees.all() and not (table.distance > 1e-5).any()
        assert table.proven_optimal[table.n.notna()].all()
        infeasible += table.n.isna().all()
    assert infeasible > 0


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_solver_keeps_the_limits_without_borrowing_from_enumeration(solver, monkeypatch):
    cases = random_cases(7, 6, limited=True, most_shipments=20)
    monkeypatch.setattr(enumeration, "_by_formula", None)
    for problem, limits in cases:
        plan = lotship.solve(problem, "geometric_then_equal", solver=solver, limits=limits)
        assert keeps(plan, limits)
        assert variable_cost(plan) == approx(brute.search(problem, plan.policy, 45, limits)[0], rel=1e-5)


@pytest.mark.parametrize("policy", lotship.POLICIES)
def test_the_model_is_ordinary_pyomo_and_holds_the_plan_afterwards(policy):
    model = lotship.build_model(ERRORS, policy)
    assert isinstance(model, pyo.ConcreteModel) and model.n.is_integer() and model.q.is_continuous()
    plan = lotship.solve_model(model)
    for name in ("n", "q", "lot_size", "cycle_time", "cost"):
        assert pyo.value(model.component(name)) == approx(getattr(plan, name))
    assert pyo.value(model.largest_shipment) == approx(max(plan.shipments))
    assert pyo.value(model.smallest_shipment) == approx(min(plan.shipments))


@pytest.mark.parametrize("policy", lotship.PAPER_POLICIES)
def test_pyomo_alone_can_solve_the_model(policy):
    model = lotship.build_model(ERRORS, policy)
    SolverFactory("scip_direct").solve(model, time_limit=10, solver_options={"display/verblevel": 0})
    assert pyo.value(model.cost) == approx(lotship.solve(ERRORS, policy).cost, abs=0.05)


def test_highs_refuses_a_shape_that_is_no_mix_of_two():
    with pytest.raises(lotship.SolverError, match="geometric.*scip"):
        lotship.solve(ERRORS, "geometric", solver="highs")


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyo.SolverFactory("cbc", executable=pulp.PULP_CBC_CMD.pulp_cbc_path),
        lambda: pyo.SolverFactory("appsi_highs"),
        lambda: pyo.SolverFactory("highs"),
        lambda: SolverFactory("highs"),
        lambda: SolverFactory("scip_direct"),
        lambda: "appsi_highs",
    ],
    ids=["cbc", "appsi", "wrapped", "contrib", "scip", "name"],
)
def test_other_pyomo_solvers(make):
    plan = lotship.solve(ERRORS, "fixed_ratio", solver=make(), limits=lotship.Limits(max_shipment_size=150))
    assert (plan.n, plan.cost, plan.proven_optimal) == (5, approx(6935.71, abs=0.005), True)


def test_maingo():
    pytest.importorskip("maingopy", reason="it has no wheel for this platform")
    table = lotship.check(ERRORS, lotship.PAPER_POLICIES, "maingo")
    assert table.agrees.all() and table.proven_optimal.all() and len(table) == 6


class Wrapped:
    """SCIP under other capabilities, with a chance to spoil its answer."""

    name = "wrapped"

    def __init__(self, before=None, after=None, **can):
        self.capabilities = lotship.Capabilities(**{"nonlinear": True, "integer": True, "proves": True} | can)
        self.before, self.after = before, after

    def solve(self, model, time_limit, verbose):
        if self.before:
            self.before(model)
        result = find_solver("scip").solve(model, time_limit, verbose)
        if self.after:
            self.after(model)
        return result


@pytest.mark.parametrize("integer", [True, False])
def test_a_local_solvers_answer_is_never_proven(integer):
    plan = lotship.solve(ERRORS, "equal", solver=Wrapped(proves=False, integer=integer))
    assert plan.cost == approx(7036.00, abs=0.005)
    assert not plan.proven_optimal and "NOT proven" in str(plan)


def test_an_answer_that_breaks_a_limit_is_not_returned():
    careless = Wrapped(after=lambda model: model.n.set_value(2))
    with pytest.raises(lotship.SolverError, match="breaks.*max_shipment_size"):
        lotship.solve(ERRORS, "equal", solver=careless, limits=lotship.Limits(max_shipment_size=150))


def test_an_answer_dearer_than_the_solver_claims_is_not_proven():
    def swell(model):
        model.scaled["lot"].value *= 1.02

    plan = lotship.solve(ERRORS, "proportional", solver=Wrapped(after=swell))
    assert not plan.proven_optimal and plan.gap > 1e-5
    assert plan.cost == approx(lotship.evaluate(ERRORS, plan.shipments).cost)


def test_check_shows_a_wrong_solver():
    table = lotship.check(ERRORS, "proportional", Wrapped(before=lambda model: model.n.fix(4)))
    assert list(table.agrees) == [True, False]


@pytest.mark.parametrize("solver", ["enumeration", "scip", "highs"])
def test_a_time_limit_returns_an_unproven_plan_with_an_honest_gap(solver):
    problem = ERRORS.replace(shipment_cost=0.01, buyer_holding_cost=9)
    limits = lotship.Limits(max_lot_size=400)
    plan = lotship.solve(problem, "geometric_then_equal", solver=solver, time_limit=1e-9, limits=limits)
    best = lotship.solve(problem, "geometric_then_equal", limits=limits)
    assert not plan.proven_optimal and "time limit" in plan.note + str(plan) and keeps(plan, limits)
    assert 0 <= 1 - variable_cost(best) / variable_cost(plan) <= plan.gap < 1


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lotship.SolverError, match="'couenne' is not installed. To get it"):
        lotship.solve(ERRORS, solver="couenne")
    with pytest.raises(lotship.InputError, match="Did you mean 'highs'"):
        lotship.solve(ERRORS, solver="hihgs")
