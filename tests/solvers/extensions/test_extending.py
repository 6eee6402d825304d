import runpy
from pathlib import Path

import brute
import numpy as np
import pyomo.environ as pyo
import pytest
from cases import LINEAR_POLICIES, random_cases, variable_cost
from pytest import approx

import lotship
from lotship.solvers.minlp.branch_and_bound import ShapeBranchAndBound

ERRORS, PERFECT = lotship.example("errors"), lotship.example("perfect")
EXAMPLES = Path(__file__).parents[3] / "examples"
BOTH = pytest.mark.parametrize("solver", ["scip", "highs"])
BACKENDS = [("scip", policy) for policy in lotship.POLICIES] + [("highs", p) for p in LINEAR_POLICIES]


def from_example(name, member=None):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))[member or name]


def requiring(rule):
    return lambda model: model.add_component("mine", pyo.Constraint(expr=rule(model)))


def equal_plans(sizes, counts=range(1, 13)):
    return [lotship.evaluate(ERRORS, [size] * n) for n in counts for size in sizes]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("carbon_cap", "proven optimal by highs"),
        ("other_solvers", "maingo"),
        ("own_policy", "half_first"),
        ("own_solver", "proven optimal by scipy-milp"),
        ("share_budgets", "one more is worth"),
        ("share_lot", "a lot every"),
        ("share_trucks", "16894.74"),
        ("shared_warehouse", "Rent the annex"),
        ("whole_pallets", "4 x 144"),
        ("whole_trucks", "trucks a shipment"),
    ],
)
@pytest.mark.slow
def test_the_examples_run(name, shown, capsys):
    if name == "other_solvers":
        pytest.importorskip("maingopy", reason="it has no wheel for this platform")
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    output = capsys.readouterr().out
    assert shown in output and "NOT proven" not in output and "False" not in output


@BOTH
def test_whole_pallets(solver):
    plan = lotship.solve(ERRORS, "equal", solver=solver, extend=from_example("whole_pallets"))
    best = min(equal_plans(range(48, 1000, 48)), key=lambda plan: plan.cost)
    assert plan.proven_optimal and plan.shipments == approx(best.shipments, rel=1e-9)


def test_whole_trucks():
    plan = lotship.solve(ERRORS, "equal", extend=from_example("whole_trucks"))
    least = min(p.cost + 40 * np.ceil(p.q / 60) * p.n / p.cycle_time for p in equal_plans(range(20, 400, 2)))
    assert plan.solver == "scip" and plan.proven_optimal and plan.cost == approx(least, rel=1e-6)
    assert sum(plan.costs.values()) == approx(plan.cost) and plan.costs["extra"] > 0


@BOTH
def test_a_carbon_cap(solver):
    def carbon(plan):
        stock = plan.costs["vendor_holding"] / 4 + plan.costs["buyer_holding"] / 5
        return 120 * plan.n / plan.cycle_time + 1.5 * stock

    plan = lotship.solve(ERRORS, "equal", solver=solver, extend=from_example("carbon_cap"))
    least = min(p.cost for p in equal_plans(range(100, 700), range(1, 5)) if carbon(p) <= 850)
    assert plan.proven_optimal and carbon(plan) <= 850.001 < carbon(lotship.solve(ERRORS, "equal"))
    assert least - 1 < plan.cost <= least


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
def test_a_constraint_gives_the_plan_of_the_same_limit(solver, policy):
    plan = lotship.solve(ERRORS, policy, solver=solver, extend=requiring(lambda m: m.cycle_time <= 2 / 12))
    same = lotship.solve(ERRORS, policy, limits=lotship.Limits(max_cycle_time=2 / 12))
    assert plan.proven_optimal and variable_cost(plan) == approx(variable_cost(same), rel=1e-5)


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
def test_n_pushed_to_twenty_times_its_optimum(solver, policy):
    n = 20 * lotship.solve(PERFECT, policy).n
    plan = lotship.solve(PERFECT, policy, solver=solver, extend=requiring(lambda model: model.n >= n))
    least = min(brute.least_cost(PERFECT, weights) for weights in brute.splits(policy, n, 3.2))
    assert plan.proven_optimal and plan.n == n
    assert plan.cost == approx(brute.least_cost(PERFECT, plan.shipments), rel=1e-5)
    assert plan.cost <= least * (1 + 1e-5)


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
@pytest.mark.slow
def test_the_lot_pushed_to_twenty_times_its_optimum(solver, policy):
    lot = 20 * lotship.solve(PERFECT, policy).lot_size
    plan = lotship.solve(PERFECT, policy, solver=solver, extend=requiring(lambda m: m.lot_size >= lot))
    lists = [w for n in range(1, 130) for w in brute.splits(policy, n, 3.2, 3)[:24]]
    least = min(lotship.evaluate(PERFECT, w / w.sum() * lot).cost for w in lists if w[0] > 1e-20)
    assert plan.proven_optimal and plan.lot_size == approx(lot)
    assert least * 0.97 < plan.cost <= least * (1 + 1e-5)


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
@pytest.mark.slow
def test_an_extra_cost_that_pushes_the_lot(solver, policy):
    def dear_setups(model):
        model.extra_cost += (400 * 399 + 10 * model.n) * model.lots_per_time

    plan = lotship.solve(PERFECT, policy, solver=solver, extend=dear_setups)
    same = lotship.solve(PERFECT.replace(setup_cost=400 * 400, shipment_cost=35), policy)
    assert plan.proven_optimal and plan.cost == approx(same.cost, rel=1e-5)


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
def test_a_tax_on_stock_is_a_higher_holding_cost(solver, policy):
    def tax(model):
        model.extra_cost += 0.2 * model.vendor_stock + 9 * model.buyer_stock
        model.order = pyo.Constraint(expr=model.n <= 50)

    plan = lotship.solve(ERRORS, policy, solver=solver, extend=tax)
    same = lotship.solve(ERRORS.replace(vendor_holding_cost=4.2, buyer_holding_cost=14), policy)
    assert plan.proven_optimal and variable_cost(plan) == approx(variable_cost(same), rel=1e-5)


def penalise_small_lots(model):
    model.short = pyo.Var(within=pyo.NonNegativeReals)
    model.shortfall = pyo.Constraint(expr=model.short >= 11_000 - model.lot_size)
    model.extra_cost += 100 * model.short


@BOTH
def test_a_penalty_that_pushes_the_lot(solver):
    plan = lotship.solve(PERFECT, "equal", solver=solver, extend=penalise_small_lots)
    least = min(lotship.evaluate(PERFECT, [11_000 / n] * n).cost for n in range(1, 300))
    assert plan.proven_optimal and plan.cost == approx(least, rel=1e-5)


def test_a_linear_solver_says_when_it_gives_up_on_the_proof(monkeypatch):
    monkeypatch.setattr(ShapeBranchAndBound, "MAX_SHAPES", 3)
    plan = lotship.solve(PERFECT, "equal", solver="highs", extend=penalise_small_lots)
    assert not plan.proven_optimal and plan.gap > 1e-3 and "scip" in plan.note


@BOTH
def test_a_rebate_on_the_lot(solver):
    def rebate(model):
        model.extra_cost += -0.5 * model.lot_size

    plan = lotship.solve(PERFECT, "equal", solver=solver, extend=rebate)
    plans = (lotship.evaluate(PERFECT, [lot / n] * n) for n in range(3, 10) for lot in range(500, 900, 2))
    least = min(plan.cost - 0.5 * plan.lot_size for plan in plans)
    assert plan.proven_optimal and plan.cost == approx(least, rel=1e-5)


def test_an_extra_cost_without_a_floor_is_not_proven():
    def rebate(model):
        model.extra_cost += -model.n

    plan = lotship.solve(PERFECT, "equal", extend=rebate)
    assert plan.n == 5 and not plan.proven_optimal and "no lower bound" in plan.note


@BOTH
def test_an_impossible_constraint_is_named(solver):
    with pytest.raises(lotship.InfeasibleError, match="max_lot_size, mine"):
        limits = lotship.Limits(max_lot_size=100)
        lotship.solve(ERRORS, "equal", solver=solver, limits=limits, extend=requiring(lambda m: m.q >= 200))


def test_compare_gives_an_infeasible_policy_a_row():
    uneven = requiring(lambda model: model.largest_shipment >= 2 * model.smallest_shipment)
    table = lotship.compare(
        ERRORS, lotship.PAPER_POLICIES, extend=uneven, limits=lotship.Limits(max_shipments=9)
    )
    assert table.error[0].startswith("infeasible") and list(table.best) == [False, False, True]


@BOTH
def test_fixed_variables_and_bounds_are_kept(solver):
    model = lotship.build_model(ERRORS, "equal")
    model.n.fix(9)
    model.q.setub(50)
    plan = lotship.solve_model(model, solver)
    assert plan.shipments == approx([50] * 9) and model.n.fixed


def test_nothing_is_dropped_silently():
    curved = requiring(lambda model: model.q**2 <= 100)
    with pytest.raises(lotship.SolverError, match="'mine'.*not linear.*scip"):
        lotship.solve(ERRORS, "equal", solver="highs", extend=curved)
    with pytest.raises(lotship.InputError, match="Enumeration cannot"):
        lotship.solve(ERRORS, solver="enumeration", extend=curved)
    with pytest.raises(lotship.InputError, match="Enumeration cannot"):
        lotship.check(ERRORS, solvers=["enumeration", "scip"], extend=curved)
    with pytest.raises(lotship.InputError, match="extended"):
        lotship.solve(ERRORS, "equal", extend=curved).rounded()
    with pytest.raises(lotship.InputError, match="returned.*in place"):
        lotship.solve(ERRORS, "equal", extend=lambda model: model.q <= 10)


@BOTH
def test_names_that_lotship_uses_too(solver):
    def named(name):
        def extend(model):
            model.del_component(name)
            model.add_component(name, pyo.Constraint(expr=model.q <= 50))

        return extend

    assert lotship.solve(ERRORS, "equal", solver=solver, extend=named("cuts")).q == approx(50)
    with pytest.raises(lotship.InputError, match="'limits' was replaced"):
        lotship.solve(ERRORS, "equal", solver=solver, extend=named("limits"))


def test_a_clone_of_the_model_solves():
    assert lotship.solve_model(lotship.build_model(ERRORS, "equal").clone()).n == 4


class Falling(lotship.Policy):
    name = "falling"

    def weights(self, n, growth):
        return [2.0 if place == 1 else 1 / (1 + place / n) for place in range(n)]


def test_a_users_policy_on_every_backend():
    for problem, limits in random_cases(8, 6, limited=True, most_shipments=12):
        least = min(brute.least_cost(problem, Falling().weights(n, 0), limits) for n in range(1, 60))
        assert variable_cost(lotship.solve(problem, Falling(), limits=limits)) == approx(least, rel=1e-10)
        assert list(lotship.check(problem, [Falling()], limits=limits).agrees) == [True] * 3


def test_a_users_policy_that_returns_nonsense_is_named():
    class Short(lotship.Policy):
        def weights(self, n, growth):
            return [1.0]

    with pytest.raises(lotship.InputError, match="'Short'.*n = 2"):
        lotship.solve(ERRORS, Short())
