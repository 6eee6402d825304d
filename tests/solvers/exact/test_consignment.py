"""Consignment: enumeration, the solvers, the simulator and a brute force agree, by component."""

import brute
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cases import random_cases, variable_cost
from pytest import approx

import lotship
from lotship.views.plots.canvas import new_axes

DEAR = {"vendor_holding_cost": 8, "buyer_holding_cost": 2}
PERFECT = lotship.example("perfect")
SENT = {"delivery": "consignment"}
TIGHT = PERFECT.replace(production_rate=1500, defect_rate=0.3, vendor_holding_cost=0.2)
"""Its coefficient of c is below 0 on consignment, which no problem's is on call."""


@pytest.mark.parametrize(
    ("problem", "accounting", "costs"),
    [
        (PERFECT, None, (1903.29, 2034.85, 1792.76, 1818.22)),
        (PERFECT.replace(**DEAR), None, (1955.76, 1444.10, 1542.81, 1400.16)),
        (lotship.example("errors").replace(**DEAR), "physical", (7072.97, 6433.77, 6524.39, 6378.00)),
    ],
)
def test_reference_values(problem, accounting, costs):
    on_call, sent = (
        lotship.compare(problem, ["equal", "optimal"], accounting=accounting, delivery=delivery)
        for delivery in ("on_call", "consignment")
    )
    assert [*on_call.cost, *sent.cost] == approx([*costs[::2], *costs[1::2]], abs=0.005)
    assert list(on_call.other_delivery_saving - sent.other_delivery_saving) == approx(
        list(on_call.cost - sent.cost)
    )


@pytest.mark.parametrize("accounting", ["published", "physical"])
@pytest.mark.slow
def test_every_policy_against_brute_force(accounting):
    truck = lotship.Limits(max_shipment_size=150, min_shipment_size=40)
    for problem, limits in [
        (TIGHT, None),
        (TIGHT, truck),
        *random_cases(31, 5, limited=True, most_shipments=6),
    ]:
        options = {"limits": limits, "accounting": accounting, **SENT}
        table = lotship.solve_table(pd.DataFrame([problem.to_dict()]), **options)
        for policy, listed in zip(lotship.POLICIES, table.cost, strict=True):
            if np.isnan(listed):
                continue
            plan = lotship.solve(problem, policy, **options)
            least = brute.search(problem, policy, min(plan.n + 2, 14), limits, accounting, "consignment")[0]
            held = brute.stocks(problem, np.array(plan.shipments) / plan.lot_size, accounting, "consignment")
            assert variable_cost(plan) <= least * (1 + 1e-9) and listed == approx(plan.cost)
            assert plan.average_stocks == approx(np.array(held) * plan.lot_size)


@pytest.mark.parametrize("policy", ["equal", "proportional", "optimal"])
@pytest.mark.parametrize("problem", [TIGHT, PERFECT.replace(defect_rate=0.1, screening_rate=9000, **DEAR)])
@pytest.mark.slow
def test_solvers_and_the_simulator_agree_by_component(problem, policy):
    plan = lotship.solve(problem, policy, accounting="physical", **SENT)
    assert lotship.simulate(plan, 30).costs == approx(plan.costs, rel=1e-9)
    for solver in ("scip", "highs"):
        model = lotship.build_model(problem, policy, accounting="physical", **SENT)
        model.idle = pyo.Constraint(expr=model.buyer_stock <= 1e4)
        solved = lotship.solve_model(model, solver)
        assert solved.proven_optimal and solved.cost == approx(plan.cost, rel=5e-6)
        assert solved.costs == approx(plan.costs, rel=5e-3)
        assert (pyo.value(model.vendor_stock), pyo.value(model.buyer_stock)) == approx(solved.average_stocks)


def test_shipments_leave_when_made():
    plan = lotship.solve(PERFECT.replace(**DEAR), "equal", **SENT)
    assert list(plan.timetable().time) == list(plan.timetable().production_end)
    vendor = next(line for line in lotship.plot_stock(plan, new_axes()).lines if line.get_label() == "Vendor")
    assert max(vendor.get_ydata()) == approx(plan.q)


def test_the_cheaper_delivery_is_pointed_out(run):
    assert "would save 142.65 per year (--delivery consignment)" in " ".join(
        run("compare", "--example", "perfect", "--set", "hv=8", "--set", "hb=2")[1].split()
    )
    assert "would save" not in run("compare", "--example", "perfect")[1]
    assert "(--delivery on_call)" in lotship.report(PERFECT, policies="equal", **SENT)
    table = pd.DataFrame([PERFECT.to_dict(), PERFECT.to_dict() | DEAR])
    assert "would save 142.65 per year" in lotship.report(table)
