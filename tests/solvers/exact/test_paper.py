"""The paper's tables, and reference values computed apart from lotship."""

import pytest
from cases import LINEAR_POLICIES
from pytest import approx

import lotship
from lotship.analysis.reproduce import reproduce

ERRORS, PERFECT = lotship.example("errors"), lotship.example("perfect")
COLUMNS = [
    (PERFECT, {}),
    (PERFECT.replace(buyer_holding_cost=7), {}),
    (ERRORS, {}),
    (ERRORS, {"accounting": "physical"}),
    (ERRORS, {"limits": lotship.Limits(max_shipment_size=150)}),
]
REFERENCE = {
    "equal": [(5, 1903.29), (6, 2008.32), (4, 7036.00), (5, 6890.67), (4, 7036.00)],
    "fixed_ratio": [(4, 1807.80), (5, 1942.10), (3, 6876.92), (4, 6768.05), (5, 6935.71)],
    "proportional": [(3, 1818.22), (3, 2088.97), (3, 6805.14), (4, 6717.70), (3, 7958.69)],
    "geometric": [(4, 1814.41), (5, 1972.22), (3, 6805.14), (4, 6717.70), (5, 7003.58)],
    "geometric_then_equal": [(4, 1792.78), (5, 1942.10), (3, 6805.14), (4, 6717.70), (5, 6935.71)],
    "optimal": [(4, 1792.76), (5, 1938.97), (3, 6805.14), (4, 6717.19), (5, 6922.75)],
}
BACKENDS = [(solver, policy) for solver in ("enumeration", "scip") for policy in lotship.POLICIES]
BACKENDS += [("highs", policy) for policy in LINEAR_POLICIES]


@pytest.mark.parametrize("solver", ["enumeration", "scip"])
@pytest.mark.slow
def test_all_84_printed_rows(solver):
    table = reproduce(solver)
    assert len(table) == 84
    assert (table.n == table.printed_n).all()
    assert (table.q - table.printed_q).abs().max() <= 1
    assert (table.cost - table.printed_cost).abs().max() <= 1


@pytest.mark.parametrize(("solver", "policy"), BACKENDS)
@pytest.mark.slow
def test_reference_values(solver, policy):
    for (problem, options), (n, cost) in zip(COLUMNS, REFERENCE[policy], strict=True):
        plan = lotship.solve(problem, policy, solver=solver, **options)
        assert (plan.n, plan.cost) == (n, approx(cost, abs=0.005))
        assert plan.proven_optimal and plan.solver == solver


@pytest.mark.parametrize("solver", ["enumeration", "scip", "highs"])
def test_the_search_goes_past_the_first_rise_in_cost(solver):
    problem = PERFECT.replace(
        production_rate=19000,
        setup_cost=2000,
        shipment_cost=250,
        vendor_holding_cost=3.6,
        buyer_holding_cost=36,
    )
    plan = lotship.solve(problem, "fixed_ratio", solver=solver)
    assert (plan.n, plan.cost) == (10, approx(7921.41, abs=0.005))
    plan = lotship.solve(problem, "fixed_ratio", solver=solver, limits=lotship.Limits(max_shipments=2))
    assert (plan.n, plan.cost) == (1, approx(12761.37, abs=0.005))


@pytest.mark.parametrize("solver", ["enumeration", "scip", "highs"])
def test_cheap_shipments_give_505(solver):
    plan = lotship.solve(PERFECT.replace(shipment_cost=0.002), "equal", solver=solver)
    assert plan.n == 505 and plan.proven_optimal


def test_moments_accounting_follows_the_printed_equations():
    table = lotship.compare(lotship.example("base"), lotship.PAPER_POLICIES, accounting="moments")
    assert list(table.cost) == approx([5222.25, 5086.43, 5037.73], abs=0.005)


def test_the_accountings_agree_for_perfect_items():
    costs = [lotship.solve(PERFECT, accounting=name).cost for name in ("moments", "physical")]
    assert costs == approx([lotship.solve(PERFECT).cost] * 2, rel=1e-14)


@pytest.mark.parametrize(
    ("policy", "share", "cost"), [("proportional", 0.0452, 6832.09), ("fixed_ratio", 0.0215, 6813.20)]
)
def test_the_papers_unequal_plans_run_out_of_stock(policy, share, cost):
    plan = lotship.solve(ERRORS, policy)
    assert plan.stockout_share == approx(share, abs=5e-5)
    assert plan.physical_cost == approx(cost, abs=0.005)
    assert lotship.evaluate(ERRORS, plan.shipments, accounting="physical").cost == plan.physical_cost
    assert all(text in str(plan) for text in (f"{share:.2%}", f"{cost:.2f}", "--accounting physical"))


def test_equal_and_physical_plans_do_not():
    assert "Warning" not in str(lotship.solve(ERRORS, "equal"))
    assert not lotship.compare(ERRORS, accounting="physical").stockout_share.any()
