"""A linear solver's proof that no plan meets a cap, where n has no upper limit."""

import composed
import pyomo.environ as pyo
import pytest

import lotship
from lotship.solvers.backends.registry import find_solver
from lotship.solvers.deadline import Deadline
from lotship.solvers.extensions.extract import extract_extension
from lotship.solvers.minlp.branch_and_bound import ShapeBranchAndBound

ERRORS = lotship.example("errors")


def test_a_carbon_cap_that_allows_over_a_thousand_shapes_by_intervals():
    case = composed.compose(1403)
    assert case.kinds == ["bound", "carbon"]
    assert composed.judge(case, "highs", case.least()) == "infeasible"


@pytest.mark.parametrize(("policy", "sign"), [("equal", -1), ("geometric_then_equal", 1), ("optimal", 1)])
def test_a_cap_is_infeasible_just_below_the_least_use_and_met_just_above(policy, sign):
    as_cost = ERRORS.replace(
        setup_cost=30, order_cost=0, shipment_cost=2, vendor_holding_cost=1, buyer_holding_cost=2
    )
    least = lotship.solve(as_cost, policy, accounting="physical").variable_cost

    def is_refuted(cap):
        m = lotship.build_model(ERRORS, policy, accounting="physical")
        use = (30 + 2 * m.n) * m.lots_per_time + m.vendor_stock + 2 * m.buyer_stock
        m.carbon = pyo.Constraint(expr=use <= cap if sign > 0 else -use >= -cap)
        search = ShapeBranchAndBound(extract_extension(m), find_solver("highs"), Deadline(None), False)
        return search.is_proven_infeasible()

    assert is_refuted(least * 0.9999) and not is_refuted(least * 1.0001)
