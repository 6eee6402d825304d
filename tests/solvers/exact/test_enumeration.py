import brute
import numpy as np
import pytest
from cases import keeps, random_cases, variable_cost
from pytest import approx
from scipy.optimize import minimize

import lotship

PERFECT = lotship.example("perfect")


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_equals_a_brute_force_over_lists(policy, limited):
    sampled = policy in ("geometric", "optimal")
    for place, (problem, limits) in enumerate(
        random_cases(1, 25 if sampled else 60, limited, 10 + 20 * (not sampled))
    ):
        accounting = ("published", "physical")[place % 2]
        plan = lotship.solve(problem, policy, limits=limits, accounting=accounting)
        cost, n = brute.search(problem, policy, 2 * plan.n + 8, limits, accounting)
        assert plan.proven_optimal and keeps(plan, limits)
        assert variable_cost(plan) <= cost * (1 + 1e-10)
        if not sampled:
            assert (plan.n, variable_cost(plan)) == (n, approx(cost, rel=1e-10))


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_the_cost_is_that_of_the_sizes_and_they_belong_to_the_policy(policy):
    for problem, _ in random_cases(2, 60):
        plan, ratio = lotship.solve(problem, policy), brute.growth(problem)
        sizes = np.array(plan.shipments)
        assert variable_cost(plan) == approx(brute.least_cost(problem, sizes), rel=1e-10)
        assert 1 <= plan.growth_ratio <= ratio * (1 + 1e-12)
        assert sizes == approx(np.minimum(plan.q * plan.growth_ratio ** np.arange(plan.n), sizes.max()))
        if plan.head_length:
            assert sizes[: plan.head_length] == approx(plan.q * ratio ** np.arange(plan.head_length))
            assert len(set(sizes[plan.head_length :])) <= 1


@pytest.mark.slow
def test_optimal_is_never_dearer_than_another_policy():
    for problem, _ in random_cases(3, 200):
        assert lotship.compare(problem).gap.iloc[-1] == 0


@pytest.mark.slow
def test_optimal_equals_a_free_optimisation_over_all_sizes():
    for problem, _ in random_cases(4, 8, most_shipments=6):
        plan, ratio = lotship.solve(problem), brute.growth(problem)

        def cost(logs, problem=problem, plan=plan):
            return brute.least_cost(problem, np.exp(np.append(0, logs.cumsum()))) / variable_cost(plan)

        found = [cost(np.zeros(0))]
        for n in range(2, plan.n + 3):
            # The gradient method finds the kink; the simplex is free to cross it.
            start = minimize(cost, np.zeros(n - 1), bounds=[(-5, np.log(ratio))] * (n - 1), tol=1e-13).x
            found.append(minimize(cost, start, method="Nelder-Mead").fun)
        assert 1 - 1e-10 <= min(found) <= 1 + 1e-7


@pytest.mark.parametrize("solver", ["enumeration", "scip"])
@pytest.mark.parametrize(("money", "time"), [(1e6, 1), (1e-4, 1), (1, 1 / 365), (100, 1 / 8760)])
@pytest.mark.slow
def test_units_do_not_change_the_plan(solver, money, time):
    for problem, _ in random_cases(5, 2, most_shipments=15):
        changed = {
            name: value
            * (money if name.endswith("cost") else 1)
            * (
                time
                if name.endswith(("demand", "ion_rate", "ing_rate", "holding_cost", "running_cost"))
                else 1
            )
            for name, value in problem.to_dict().items()
            if name != "time_unit"
        }
        for policy in (*lotship.PAPER_POLICIES, "optimal"):
            before = lotship.solve(problem, policy)
            after = lotship.solve(lotship.Problem(**changed), policy, solver=solver)
            assert after.n == before.n
            assert after.cost == approx(before.cost * money * time, rel=1e-6)
            assert after.lot_size == approx(before.lot_size, rel=1e-3 if solver == "scip" else 1e-9)


@pytest.mark.parametrize("policy", lotship.POLICIES)
def test_a_huge_n_neither_overflows_nor_is_capped(policy):
    problem = PERFECT.replace(shipment_cost=5e-8, buyer_holding_cost=50)
    plan = lotship.solve(problem, policy)
    assert plan.proven_optimal and plan.n > (10 if policy == "proportional" else 100_000)
    assert variable_cost(plan) == approx(brute.least_cost(problem, plan.shipments), rel=1e-9)


ENDLESS = [
    ({"shipment_cost": 0}, "shipment_cost is 0"),
    ({"vendor_holding_cost": 0}, "vendor_holding_cost is 0"),
    ({"production_rate": 1000}, "only just meets demand"),
]


@pytest.mark.parametrize("solver", ["enumeration", "scip", "highs"])
@pytest.mark.parametrize(("change", "cause"), ENDLESS)
@pytest.mark.slow
def test_an_infinite_n_is_named_and_max_shipments_cures_it(solver, change, cause):
    problem, limits = PERFECT.replace(**change), lotship.Limits(max_shipments=7)
    with pytest.raises(lotship.InputError, match=f"{cause}.*max_shipments"):
        lotship.solve(problem, "equal", solver=solver)
    table = lotship.compare(problem, solver=solver, limits=limits).dropna(subset="n")
    assert len(table) == (5 if solver == "highs" else 6) and table.proven_optimal.all()
    for row in table.itertuples():
        assert row.cost <= brute.search(problem, row.policy, 7)[0] * (1 + 5e-6)
        assert row.cost == approx(lotship.solve(problem, row.policy, limits=limits).cost, rel=5e-6)


@pytest.mark.parametrize("policy", ["equal", "geometric", "optimal"])
def test_an_absurd_n_is_refused(policy):
    with pytest.raises(lotship.InputError, match="10,000,000.*shipment_cost"):
        lotship.solve(PERFECT.replace(shipment_cost=1e-15, buyer_holding_cost=50), policy)


def test_clashing_limits_are_named():
    limits = lotship.Limits(
        min_shipment_size=200, max_shipment_size=100, max_lot_size=900, max_cycle_time=0.1
    )
    with pytest.raises(
        lotship.InfeasibleError, match="min_shipment_size 200.*max_shipment_size 100.*cycle"
    ) as e:
        lotship.solve(PERFECT, limits=limits)
    assert "max_lot_size" not in str(e.value)
    table = lotship.compare(PERFECT, limits=limits)
    assert table.error.str.startswith("infeasible").all() and not table.best.any()


@pytest.mark.parametrize("policy", lotship.POLICIES)
def test_limits_that_meet_exactly_leave_a_plan(policy):
    plan = lotship.solve(PERFECT, policy, limits=lotship.Limits(min_shipment_size=110, max_shipment_size=110))
    assert set(plan.shipments) == {110}
    assert plan.n == (1 if policy in ("fixed_ratio", "proportional") else 5)
