"""Built models as blocks of one."""

import brute
import numpy as np
import pyomo.environ as pyo
import pytest

import lotship

FIRST = lotship.example("perfect")
SECOND = FIRST.replace(demand=500, shipment_cost=60)


@pytest.fixture
def site():
    site = pyo.ConcreteModel()
    site.a, site.b = lotship.build_model(FIRST, "equal"), lotship.build_model(SECOND, "equal")
    return site


def costs_by_lot(problem, lots):
    def cost(n):
        held = np.dot(
            (problem.vendor_holding_cost, problem.buyer_holding_cost),
            brute.stocks(problem, np.full(n, 1 / n)),
        )
        return (problem.setup_cost + n * problem.shipment_cost) * problem.demand / lots + held * lots

    return np.min([cost(n) for n in range(1, 15)], axis=0)


@pytest.mark.parametrize("total", [300, 800])
@pytest.mark.parametrize("is_inside", [False, True])
def test_a_limit_on_both_lots(site, total, is_inside):
    (site.b if is_inside else site).together = pyo.Constraint(expr=site.a.lot_size + site.b.lot_size <= total)
    lots = np.linspace(1, total - 1, 20_000)
    least = (costs_by_lot(FIRST, lots) + costs_by_lot(SECOND, total - lots)).min()
    group = lotship.solve_model(site)
    assert (
        group.proven_optimal
        and group.cost == pytest.approx(least, rel=5e-6)
        and list(group.table.block) == ["a", "b"]
    )
    assert [plan.lot_size for plan in group.plans] == pytest.approx([site.a.lot_size(), site.b.lot_size()])
    assert len(group.timetable()) == site.a.n.value + site.b.n.value


def test_costs_fixed_values_and_variables_are_kept(site):
    site.rented = pyo.Var(within=pyo.Binary)
    site.extra_cost = pyo.Expression(expr=30 * site.rented)
    site.b.extra_cost += 7
    site.a.n.fix(2)
    site.room = pyo.Constraint(expr=site.a.lot_size + site.b.lot_size <= 400 + 1000 * site.rented)
    group = lotship.solve_model(site)
    free = brute.least_cost(FIRST, [1, 1]) + lotship.solve(SECOND, "equal").cost
    assert group.proven_optimal and group.cost == pytest.approx(free + 37) and site.rented.value == 1


def test_a_saving_with_no_floor_is_not_proven(site):
    site.a.extra_cost -= 0.1 * site.b.lot_size
    assert not lotship.solve_model(site).proven_optimal


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda s: s.add_component("o", pyo.Objective(expr=s.a.q)), lotship.InputError, "objective 'o'"),
        (lambda s: s.b.deactivate(), lotship.InputError, "'b' is deactivated"),
        (lambda s: s.b.links.deactivate(), lotship.InputError, "deactivated"),
        (
            lambda s: s.add_component("x", pyo.LogicalConstraint(expr=pyo.atleast(1, True))),
            lotship.InputError,
            "'x' is a Logical",
        ),
        (
            lambda s: s.add_component("c", pyo.Constraint(expr=s.a.n + s.b.n <= 1)),
            lotship.InfeasibleError,
            ": c",
        ),
    ],
)
def test_errors(site, change, error, words):
    change(site)
    with pytest.raises(error, match=words):
        lotship.solve_model(site)


def test_a_linear_solver_is_refused(site):
    with pytest.raises(lotship.SolverError, match="several blocks"):
        lotship.solve_model(site, "highs")
