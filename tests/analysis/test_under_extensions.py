"""Each analysis under an extension, and the objective for a metaheuristic."""

import pickle

import numpy as np
import papers
import pyomo.environ as pyo
import pytest
import recipes
from pytest import approx
from recipes import PROBLEM, WRITTEN
from scipy.optimize import NonlinearConstraint, differential_evolution

import lotship

SETUPS, QUALITY, CARBON = (WRITTEN[name] for name in ("quicker_setups", "better_quality", "carbon"))


def fee_on_first(model, fee=0.0):
    """It makes `fixed_ratio` dearer than `proportional`, whose first shipment is smaller."""
    model.add_cost("fee", fee * model.q)


def test_compare_and_sweep_have_the_shares_and_the_values():
    plan = lotship.solve(PROBLEM, "equal", extend=[SETUPS, lambda model: CARBON(model, price=0.3)])
    swept = lotship.sweep(
        PROBLEM, "cap", [0, 100], "equal", extend=[SETUPS, lambda m, cap=7: CARBON(m, 0.3, cap)]
    )
    compared = lotship.compare(PROBLEM, "equal", extend=[SETUPS, lambda model: CARBON(model, price=0.3)])
    expected = plan.values | {"vendor_cost": plan.vendor_cost, "buyer_cost": plan.buyer_cost}
    for table in (swept, compared):
        assert table.iloc[0][list(expected)].tolist() == approx(list(expected.values()), rel=1e-4)
    assert swept.cost[0] - swept.cost[1] == approx(30)


def test_sweeping_a_decided_field_moves_its_starting_value():
    table = lotship.sweep(PROBLEM, "setup_cost", [100, 400], "equal", extend=SETUPS)
    assert table.cost[1] - table.cost[0] == approx(200 * np.log(4), abs=0.01)
    assert table.setup_cost.tolist() == [100, 400] and table.setup_cost_chosen.max() < 100


def test_a_sweep_without_an_extension_has_each_partys_cost():
    table = lotship.sweep(PROBLEM, "demand", [700], accounting="physical")
    plans = [lotship.solve(PROBLEM.replace(demand=700), name, accounting="physical") for name in table.policy]
    assert table.vendor_cost.tolist() == approx([plan.vendor_cost for plan in plans])
    assert table.buyer_cost.tolist() == approx([plan.buyer_cost for plan in plans])


@pytest.mark.slow
def test_break_even_and_the_map_over_a_parameter():
    problem, policies = PROBLEM.replace(vendor_holding_cost=3), ["fixed_ratio", "proportional"]
    options = {"extend": fee_on_first, "solver": "highs"}
    (point,) = lotship.break_even(problem, "fee", 0, 2, policies, **options).itertuples()
    costs = lotship.sweep(problem, "fee", [point.value], policies, **options).cost
    assert [point.below, point.above] == policies and costs[0] == approx(costs[1], abs=0.01)
    fees = [0.9 * point.value, 1.1 * point.value]
    table = lotship.policy_map(problem, "fee", fees, "demand", [1000], policies, **options)
    assert table.iloc[0].tolist() == policies


def test_plot_sweep_solves_no_more_than_sweep():
    fees = []

    def counted(model, fee=0.0):
        fees.append(fee)
        fee_on_first(model, fee)

    problem, policies = PROBLEM.replace(vendor_holding_cost=3), ["fixed_ratio", "proportional"]
    ax = lotship.plot_sweep(problem, "fee", [0, 2], policies, extend=counted, solver="highs")
    assert sorted(fees) == [0, 0, 2, 2] and ax.get_xlabel() == "fee" and len(ax.patches) == 1


def test_evaluate_and_the_cost_by_n():
    sizes = [100, 250, 150]
    own = papers.plans(PROBLEM, {}, sizes, 500.0, "physical")
    plan = lotship.evaluate(PROBLEM, sizes, "physical", extend=WRITTEN["freight_discount"])
    assert plan.cost == approx(own.cost + 0.6 * 250 * own.lots_per_time)
    decided = lotship.evaluate(PROBLEM, sizes, extend=SETUPS)
    assert decided.problem.setup_cost == approx(200 * decided.cycle_time, rel=2e-3)
    with pytest.raises(lotship.InfeasibleError, match="bay"):
        lotship.evaluate(
            PROBLEM, sizes, extend=lambda m: m.add_component("bay", pyo.Constraint(expr=m.q <= 90))
        )

    curve = lotship.plot_cost_by_n(PROBLEM, "equal", extend=CARBON, solver="highs").lines[0]
    lots = np.linspace(200, 1200, 20_000)
    for n, cost in curve.get_xydata():
        plans = papers.plans(PROBLEM, {}, np.ones(int(n)), lots)
        assert cost == approx(min(plans.cost + recipes.ADDED["carbon"][0](plans, 0)), abs=0.01)


def test_check_compares_solvers_with_each_other():
    table = lotship.check(PROBLEM, "equal", solvers=["scip", "highs"], extend=CARBON)
    assert table.solver.tolist() == ["scip", "highs"] and table.agrees.all()
    table = lotship.check(PROBLEM, "equal", solvers=["scip", "highs"], extend=SETUPS)
    assert table.agrees.isna().all() and "setup_cost" in table.error[1]


@pytest.mark.slow
def test_the_report_shows_the_extension():
    page = lotship.report(PROBLEM, policies="equal", extend=SETUPS, accounting="physical")
    assert all(text in page for text in ("6,384.54", "quicker set-ups", "as decided"))


@pytest.mark.parametrize("policy", [*lotship.POLICIES, papers.Falling()])
@pytest.mark.parametrize("name", ["better_quality", "learning"])
def test_the_objective_is_the_brute_forces_cost(name, policy):
    limits = lotship.Limits(max_shipment_size=300, max_shipments=5)
    f = lotship.objective(PROBLEM, policy, extend=WRITTEN[name], limits=limits, accounting="physical")
    study = papers.Study(
        PROBLEM, policy, *recipes.ADDED[name], name == "learning", limits, accounting="physical"
    )
    f, outcomes = pickle.loads(pickle.dumps(f)), set()
    for x in np.random.default_rng(1).uniform(*np.transpose(f.bounds), (30, len(f.names))):
        outcomes.add(f.violation(x) > 0)
        if f.violation(x):
            with pytest.raises(lotship.InfeasibleError, match="max_shipment_size"):
                f.plan(x)
        else:
            assert study.judge(f.plan(x), -np.inf) == "unproven" and f.plan(x).cost == approx(f(x))
    assert outcomes == {True, False}


@pytest.mark.slow
def test_differential_evolution_finds_the_proven_plan():
    f = pickle.loads(pickle.dumps(lotship.objective(PROBLEM, "equal", pack_size=48)))
    feasible = NonlinearConstraint(f.violation, 0, 0)
    found = differential_evolution(
        f, f.bounds, integrality=f.integrality, constraints=feasible, seed=0, tol=1e-4
    )
    assert f.plan(found.x).shipments == approx(lotship.solve(PROBLEM, "equal", pack_size=48).shipments)


def test_the_objective_holds_the_users_variables():
    f = lotship.objective(PROBLEM, "equal", extend=WRITTEN["backorders"])
    assert f.names == ["n", "lot_size", "backlog"] and f.bounds[2] == (0, 200)
    assert f.violation([4, 600, 100]) == 0 < f.violation([4, 600, 190])
    assert f.plan([4, 600, 100]).values == {"largest backlog": 100}

    def unbounded(model):
        model.free = pyo.Var()
        model.add_cost("free", model.free**2)

    with pytest.raises(lotship.InputError, match="'free'.*finite bounds"):
        lotship.objective(PROBLEM, extend=unbounded)
