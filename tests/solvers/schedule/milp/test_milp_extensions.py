"""Every change to the schedule's model is kept, or refused by name."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from plants import make_plant
from pyomo.gdp import Disjunction

from lotship import InfeasibleError, InputError, SolverError
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.milp import solve_milp

PLANT = make_plant(
    [[0, 100, 100, 100], [0, 40, 0, 40]],
    names=["Gear", "Axle"],
    production_rate=6000,
    setup_cost=200,
    shipment_cost=10,
    vendor_holding_cost=0.1,
    buyer_holding_cost=0.15,
    pack_size=[0, 20],
    line=0,
    space=1,
    truck_capacity=400,
    truck_cost=30,
)


@pytest.fixture(scope="module")
def plain():
    return solve_milp(PLANT, None)


@pytest.fixture
def solve(plain):
    """Solve from the best plain schedule. Returns the result, its ledger and the model."""

    def extended(extend, solver="highs"):
        models = []
        result = solve_milp(PLANT, plain.decisions, solver, lambda m: models.append(m) or extend(m))
        ledger = carry_out(PLANT, result.decisions)
        assert ledger.broken == [] and result.proven_optimal
        assert result.bound == pytest.approx(ledger.cost + result.extra_cost, rel=1e-5)
        assert pyo.value(models[0].cost) == pytest.approx(ledger.cost + result.extra_cost)
        return result, ledger, models[0]

    return extended


def rule(write):
    return lambda model: model.add_component("rule", pyo.Constraint(expr=write(model)))


def extra(write):
    def extend(model):
        model.extra_cost += write(model)

    return extend


def in_a_block(model):
    model.site = pyo.Block()
    model.site.rule = pyo.Constraint(expr=model.made["Gear", 3] >= 5000)


@pytest.mark.parametrize(
    "extend",
    [
        rule(lambda m: m.made["Gear", 3] >= 5000),
        rule(lambda m: 1e-12 * m.made["Gear", 3] >= 5e-9),
        rule(lambda m: (5000, m.made["Gear", 3], math.inf)),
        rule(lambda m: m.vendor_stock["Gear", 3] >= 5000),
        lambda m: m.made["Gear", 3].fix(5000),
        lambda m: m.made["Gear", 3].setlb(5000),
        in_a_block,
    ],
)
def test_far_more_than_is_needed_can_be_asked_for(solve, plain, extend):
    result, ledger, _ = solve(extend)
    assert result.decisions.made[0] == pytest.approx([300, 0, 0, 5000])
    assert ledger.cost == pytest.approx(plain.bound + 200 + 0.1 * 5000 / 2)


def test_a_constraint_may_force_backlog(solve):
    _, ledger, model = solve(rule(lambda m: m.set_up["Gear", 0] == 0))
    assert ledger.net_stock[0, 1] == -100 and ledger.backlog == pytest.approx(100 / 75)
    assert model.late["Gear", 1].value == 100


def test_a_reward_is_taken_in_full(solve):
    result, _, _ = solve(extra(lambda m: -1.0 * m.made["Axle", 3]))
    assert result.decisions.made[1, 3] == 6000 and result.extra_cost == -6000


@pytest.mark.parametrize(
    ("write", "measure"),
    [
        (lambda m: m.late["Gear", 2] >= 30, lambda result, ledger: -ledger.net_stock[0, 2] >= 30 - 1e-6),
        (lambda m: m.buyer_stock["Gear", 3] >= 30, lambda result, ledger: ledger.net_stock[0, 3] == 30),
        (lambda m: m.trucks[0, 2] == 2, lambda result, ledger: ledger.trucks[0, 2] == 2),
        (lambda m: m.trucks[0, 3] == 1, lambda result, ledger: ledger.trucks[0, 3] == 1),
        (lambda m: m.ships["Gear", 3] == 1, lambda result, ledger: result.decisions.shipped[0, 3] > 0),
        (lambda m: m.set_up["Axle", 3] == 1, lambda result, ledger: result.decisions.set_up[1, 3]),
    ],
)
def test_the_public_variables_mean_what_the_ledger_finds(solve, write, measure):
    assert measure(*solve(rule(write))[:2])


def test_a_whole_number_domain_is_kept(solve):
    def extend(model):
        model.made["Gear", 3].domain = pyo.NonNegativeIntegers
        model.made["Gear", 3].setlb(10.5)

    assert solve(extend)[0].decisions.made[0, 3] == 11


def test_each_way_to_add_a_cost_counts_and_own_variables_can_be_read(solve, plain):
    def extend(model):
        model.crates = pyo.Var(within=pyo.NonNegativeIntegers)
        model.hold = pyo.Constraint(expr=70 * model.crates >= sum(model.made["Gear", :]))
        model.extra_cost += model.crates
        model.extra_cost = model.extra_cost + 1e9
        model.cost += 2 * model.crates

    result, ledger, model = solve(extend)
    assert (model.crates.value, result.extra_cost) == (5, 1e9 + 15)
    assert ledger.cost == pytest.approx(plain.bound)


@pytest.mark.parametrize(("level", "reward"), [(1, 3), (2, 4)])
def test_an_sos_constraint_is_kept(solve, level, reward):
    def extend(model):
        model.x = pyo.Var(range(3), bounds=(0, 1))
        model.one = pyo.SOSConstraint(var=model.x, sos=level)
        model.extra_cost -= 3 * model.x[0] + model.x[1] + 2 * model.x[2]

    assert solve(extend)[0].extra_cost == pytest.approx(-reward)


def test_a_piecewise_cost_is_kept(solve):
    def extend(model):
        model.shipped["Gear", 1].setub(1000)
        model.toll = pyo.Var()
        model.tariff = pyo.Piecewise(
            model.toll,
            model.shipped["Gear", 1],
            pw_pts=[0, 200, 400, 1000],
            f_rule=[0, 10, 12, 60],
            pw_constr_type="EQ",
        )
        model.extra_cost += model.toll

    result, _, _ = solve(extend)
    assert (result.decisions.shipped[0, 1], result.extra_cost) == pytest.approx((300, 11))


def test_scip_takes_a_nonlinear_cost_which_highs_refuses(solve):
    extend = extra(lambda m: (m.made["Gear", 0] - 400) ** 2 / 100)
    result, _, _ = solve(extend, "scip")
    assert result.decisions.made[0, 0] == pytest.approx(400 - 100 * 0.35 / 2, abs=0.5)
    with pytest.raises(SolverError, match="'highs' takes only linear terms, and extra_cost"):
        solve(extend)


def own_variable(**options):
    def extend(model):
        model.x = pyo.Var(**options)
        model.extra_cost += model.x

    return extend


def unbounded_sos(model):
    model.x = pyo.Var(range(2))
    model.one = pyo.SOSConstraint(var=model.x, sos=1)


def either_or(model):
    model.choice = Disjunction(expr=[[model.made["Gear", 1] == 0], [model.made["Gear", 2] == 0]])


def replaced(model):
    model.del_component("made")
    model.made = pyo.Var()


REFUSED = [
    (lambda m: m.core.line_time.deactivate(), "core.line_time"),
    (lambda m: m.core.line_time[0, 1].deactivate(), r"core.line_time\[0,1\]"),
    (lambda m: m.core.line_time.__delitem__((0, 1)), "core.line_time"),
    (lambda m: m.core.line_time[0, 1].set_value(m.made["Gear", 1] >= 0), "core.line_time"),
    (lambda m: m.core.deactivate(), "'core' was deactivated"),
    (lambda m: m.core.set_up["Gear", 1].fix(1), "core.set_up"),
    (lambda m: m.core.cost.set_value(0), "core.cost"),
    (rule(lambda m: m.core.made["Gear", 1] >= 1), "is internal"),
    (lambda m: setattr(m.set_up["Gear", 1], "domain", pyo.UnitInterval), r"set_up\[Gear,1\]"),
    (lambda m: m.made.__setitem__(("Gear", 1), 0), r"made\[Gear,1\]' was given a value"),
    (replaced, "'made' was replaced"),
    (lambda m: m.del_component("extra_cost"), "'extra_cost' was replaced or removed"),
    (lambda m: m.cost.set_value(m.made["Gear", 1]), "'cost' was replaced"),
    (lambda m: m.objective.set_value(m.made["Gear", 1]), "'objective' was changed"),
    (lambda m: m.objective.set_sense(pyo.maximize), "'objective' was changed"),
    (lambda m: m.objective.deactivate(), "objective was replaced"),
    (lambda m: m.add_component("mine", pyo.Objective(expr=m.cost)), "joined by another"),
    (lambda m: m.made["Gear", 1] >= 5, "extend returned"),
    (lambda m: [pyo.Constraint(expr=m.made["Gear", 1] >= 5)], "extend returned"),
    (lambda m: (m.made["Gear", t] >= 5 for t in m.periods), "extend returned"),
    (either_or, "'choice' is a Disjunction"),
    (unbounded_sos, "'one' needs bounds"),
    (own_variable(within=pyo.RangeSet(0, 10, 5)), "domain of the variable 'x'"),
    (extra(lambda m: math.nan * m.made["Gear", 1]), "extra_cost has the value nan"),
    (rule(lambda m: m.made["Gear", 1] <= math.nan), "'rule' has the value nan"),
    (lambda m: m.made["Gear", 1].setub(math.nan), r"made\[Gear,1\]"),
    (lambda m: m.made["Gear", 1].fix(), r"made\[Gear,1\]"),
]


@pytest.mark.parametrize(("extend", "message"), REFUSED)
def test_what_cannot_be_kept_is_refused_by_name(solve, extend, message):
    with pytest.raises(InputError, match=message):
        solve(extend)


def fixed_against_a_rule(model):
    model.made["Gear", 1].fix(3)
    model.rule = pyo.Constraint(expr=model.made["Gear", 1] >= 4)


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (rule(lambda m: m.made["Gear", 1] >= 6001), "rule"),
        (lambda m: m.shipped["Axle", 1].fix(30), "the range of shipped"),
        (lambda m: m.set_up["Axle", 1].fix(0.5), r"set_up\[Axle,1\]"),
        (own_variable(within=pyo.Integers, bounds=(0.2, 0.8)), "'x'"),
        (fixed_against_a_rule, "rule"),
    ],
)
def test_an_extension_that_allows_no_schedule_is_named(solve, extend, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(extend)


def test_an_unbounded_extension_is_an_error(solve):
    with pytest.raises(SolverError, match="extra_cost have bounds"):
        solve(own_variable())


def test_a_start_that_the_extension_allows_is_kept(solve, plain):
    result, _, _ = solve(rule(lambda m: m.cost <= 1e6))
    assert np.array_equal(result.decisions, plain.decisions)


@pytest.mark.parametrize("big", [1e14, 1e15, 1e19])
def test_huge_coefficients_are_solved_or_named(solve, big):
    def scaled(model):
        model.cap = pyo.Constraint(expr=big * model.made["Gear", 0] <= big * 150)

    def mixed(model):
        model.cap = pyo.Constraint(expr=model.made["Gear", 0] <= 10 * big * model.set_up["Axle", 1])

    def small(model):
        model.cap = pyo.Constraint(expr=model.made["Gear", 0] <= 150)

    assert solve(scaled)[1].cost == pytest.approx(solve(small)[1].cost)
    with pytest.raises(InputError, match="'cap' has a coefficient of"):
        solve(mixed)
