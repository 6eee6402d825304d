"""One suite for every solver that is installed."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import variable_cost
from composed import tally
from installed import LINEAR, NONLINEAR, OBJECTS, each, solver
from pytest import approx

import lotship
from lotship.solvers.backends.registry import find_solver

ERRORS = lotship.example("errors")


def fixed_n_with_a_step(m):
    m.n.fix(7)
    m.extra_cost += 30 * pyo.ceil(m.n / 2)


def charge_on_cost(m):
    m.cost += 200 * m.n


def small_or_large(m):
    m.way = pyo.Var(["small", "large"], bounds=(0, 1), initialize=0.5)
    m.either = pyo.SOSConstraint(var=m.way, sos=1)
    m.one = pyo.Constraint(expr=sum(m.way.values()) == 1)
    m.least = pyo.Constraint(expr=m.q >= 250 * m.way["large"])
    m.most = pyo.Constraint(expr=m.q <= 60 * m.way["small"] + 2000 * m.way["large"])


def bare_variable(m):
    m.fee = pyo.Var(bounds=(3, 4))
    m.extra_cost += m.fee


def factor_of_zero(m):
    m.fee, m.rate = pyo.Var(bounds=(2, 5)), pyo.Param(initialize=0, mutable=True)
    m.extra_cost += m.rate * m.fee


def carbon_cap(m):
    m.cap = pyo.Constraint(expr=120 * m.n * m.lots_per_time + 1.5 * (m.vendor_stock + m.buyer_stock) <= 850)


def large_constant(m):
    m.extra_cost += 1e7


def large_penalty_avoided(m):
    m.paid = pyo.Var(within=pyo.Binary)
    m.extra_cost += 1e7 * (1 - m.paid)


def often_enough(m):
    m.often = pyo.Constraint(expr=m.lots_per_time * 2 - 0.001 * m.q >= 4)


def knapsack(m):
    rng = np.random.default_rng(3)
    weights = rng.integers(1000, 10000, 30).tolist()
    prices = ((weights + rng.integers(0, 100, 30)) / 100).tolist()
    m.n.fix(4)
    m.take = pyo.Var(range(30), within=pyo.Binary)
    m.enough = pyo.Constraint(expr=pyo.sum_product(weights, m.take, index=range(30)) >= sum(weights) // 2)
    m.extra_cost += pyo.sum_product(prices, m.take, index=range(30))


def market_split(m):
    """Any solver finds a plan at once, and none proves it within a minute (Cornuéjols and Dawande 1999)."""
    rows = np.random.default_rng(1).integers(0, 100, (7, 60)).tolist()
    m.n.fix(4)
    m.side = pyo.Var(range(60), within=pyo.Binary)
    m.off = pyo.Var(range(7), [1, -1], bounds=(0, 6000))
    m.split = pyo.ConstraintList()
    for i, row in enumerate(rows):
        m.split.add(
            pyo.sum_product(row, m.side, index=range(60)) + m.off[i, 1] - m.off[i, -1] == sum(row) // 2
        )
    m.extra_cost += sum(m.off.values())


def least_often_enough():
    plans = (lotship.evaluate(ERRORS, [q] * n) for n in (3, 4, 5) for q in np.arange(100, 190, 0.02))
    return min(plan.cost for plan in plans if 2 / plan.cycle_time - 0.001 * plan.q >= 4)


COSTS = {
    fixed_n_with_a_step: 7220.42,
    charge_on_cost: 7497.09,
    small_or_large: 7097.16,
    bare_variable: 7039.00,
    factor_of_zero: 7036.00,
    carbon_cap: 7330.53,
    large_constant: 1e7 + 7036.00,
    large_penalty_avoided: 7036.00,
    knapsack: 7774.37,
}


@each(*LINEAR, *NONLINEAR)
@pytest.mark.parametrize("extend", COSTS)
@pytest.mark.slow
def test_an_extension_gets_its_proven_cost(name, extend):
    model = lotship.build_model(ERRORS, "equal")
    extend(model)
    plan = lotship.solve_model(model, solver(name))
    assert plan.proven_optimal and plan.cost == approx(COSTS[extend], abs=0.01)
    assert pyo.value(model.cost) == approx(plan.cost, abs=1e-6)


@each(*OBJECTS)
@pytest.mark.slow
def test_every_interface_proves(name):
    for extend in (factor_of_zero, carbon_cap, small_or_large):
        plan = lotship.solve(ERRORS, "equal", solver=solver(name), extend=extend)
        assert plan.proven_optimal and plan.cost == approx(COSTS[extend], abs=0.01)


@each(*LINEAR, *NONLINEAR)
def test_the_default_policy_under_limits(name):
    plan = lotship.solve(ERRORS, solver=solver(name), limits=lotship.Limits(max_shipment_size=150))
    assert (plan.n, plan.cost, plan.proven_optimal) == (5, approx(6922.75, abs=0.01), True)


@each(*LINEAR)
@pytest.mark.slow
def test_cuts_do_not_chase_the_lot_to_zero(name):
    def within_a_ratio(m):
        m.ratio = pyo.Constraint(expr=m.largest_shipment <= 2.5 * m.q)

    plan = lotship.solve(ERRORS, "geometric_then_equal", solver=solver(name), extend=within_a_ratio)
    assert plan.proven_optimal and plan.cost == approx(7036.00, abs=0.01)


@each("scip", "highs")
@pytest.mark.slow
def test_a_constraint_that_gains_from_more_lots(name):
    plan = lotship.solve(ERRORS, "equal", solver=name, extend=often_enough)
    assert plan.proven_optimal and -0.1 < plan.cost - least_often_enough() < 0.005


def test_scip_takes_abs():
    def distance(m):
        m.extra_cost += abs(m.q - 100)

    plan = lotship.solve(ERRORS, "equal", extend=distance)
    assert plan.proven_optimal and plan.cost == approx(7063.65, abs=0.01)


@each(*NONLINEAR)
def test_an_investment_in_setups_is_proven(name):
    def quicker_setups(m):
        m.setup = pyo.Var(bounds=(1, 400))
        m.extra_cost += (m.setup - 400) * m.lots_per_time + 200 * pyo.log(400 / m.setup)

    plan = lotship.solve(ERRORS, "equal", solver=name, extend=quicker_setups)
    assert plan.proven_optimal and plan.cost == approx(6424.94, abs=0.01)


@each("scip", "highs", "gurobi", "cplex", "xpress", "cbc")
@pytest.mark.slow
def test_random_extensions_against_brute_force(name):
    count, engine = 30 if name in ("scip", "highs") else 10, solver(name)
    verdicts = tally(range(count), [engine])[engine]
    assert set(verdicts) <= {"right", "unproven", "infeasible", "refused"}
    assert verdicts["right"] > count / 3 and verdicts["unproven"] <= count / 10


@each("old:highs", "old:appsi_highs", "old:gurobi", "old:cplex_direct", "old:xpress_direct", "cbc")
def test_a_gap_of_the_users_own_is_kept_and_reported(name):
    engine, option = (
        solver(name),
        "mip_rel_gap" if "highs" in name else "ratio" if name == "cbc" else "mipgap",
    )
    engine.options[option] = 0.05
    plan = lotship.solve(ERRORS, "equal", solver=engine, extend=knapsack, time_limit=30)
    assert (plan.cost - 7774.375) / variable_cost(plan) <= plan.gap
    assert plan.proven_optimal == (plan.gap <= 5e-6) and (plan.proven_optimal or "solver" in plan.note)
    assert dict(engine.options.items()) == {option: 0.05}


@each("highs", "scip")
def test_without_a_bound_only_a_linear_programme_is_proven(name):
    class Silent:
        capabilities = find_solver(name).capabilities

        def solve(self, *arguments):
            result = find_solver(name).solve(*arguments)
            return lotship.SolverResult(result.status, result.has_solution)

    Silent.name = "silent"
    plan = lotship.solve(ERRORS, "equal", solver=Silent(), extend=knapsack)
    assert not plan.proven_optimal and "no bound" in plan.note and plan.gap > 0.01
    assert lotship.solve(ERRORS, "equal", solver=Silent()).proven_optimal == (name == "highs")


@each(*LINEAR, *NONLINEAR, "old:gurobi", "old:xpress_direct", "old:appsi_highs")
@pytest.mark.slow
def test_a_time_limit_gives_the_best_plan_so_far(name):
    plan = lotship.solve(ERRORS, "equal", solver=solver(name), extend=market_split, time_limit=1.5)
    assert not plan.proven_optimal and "time limit" in plan.note and 0 < plan.gap < 1


CHILD = """
import sys, lotship
sys.path.append(sys.argv[2])
from installed import solver
from test_every_solver import ERRORS, market_split

def extend(model):
    market_split(model)
    print("solving", flush=True)

engine = solver(sys.argv[1])
lotship.solve(ERRORS, "equal", solver=engine)
try:
    lotship.sweep(ERRORS, "demand", [900, 1000], "equal", solver=engine, extend=extend, time_limit=8)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@each(*LINEAR, "scip", "old:gurobi", "old:xpress_direct")
@pytest.mark.slow
def test_ctrl_c_stops_a_sweep(name):
    options = {
        "cwd": Path(__file__).parent,
        "stdout": subprocess.PIPE,
        "text": True,
        "start_new_session": True,
    }
    with subprocess.Popen([sys.executable, "-c", CHILD, name, Path(__file__).parents[2]], **options) as child:
        assert child.stdout.readline() == "solving\n"
        with pytest.raises(subprocess.TimeoutExpired):
            child.wait(1)
        os.killpg(child.pid, signal.SIGINT)  # as a terminal does
        assert (child.stdout.read(), child.wait()) == ("interrupted\n", 0)


@each(*LINEAR, *NONLINEAR)
def test_solvers_print_only_when_asked(name, capfd):
    lotship.solve(ERRORS, "equal", solver=solver(name))
    assert capfd.readouterr() == ("", "")
    lotship.solve(ERRORS, "equal", solver=solver(name), verbose=True)
    assert capfd.readouterr().out


@pytest.mark.parametrize(("name", "seed"), [("highs", 559), ("scip", 803), ("scip", 1161), ("scip", 94)])
@pytest.mark.slow
def test_extensions_on_which_a_solver_errs_or_stalls_unaided(name, seed):
    assert set(tally([seed], [name])[name]) <= {"right", "unproven" if seed == 1161 else "right"}
