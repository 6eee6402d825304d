import json

import numpy as np
import pytest
from cases import keeps, random_cases
from pytest import approx

import lotship

ERRORS = lotship.example("errors")


def test_costs_by_component_and_by_party():
    plan = lotship.evaluate(lotship.example("perfect"), [500])  # two lots a year, each shipped whole
    held = {"vendor_holding": 4 * 250 * 1000 / 3200, "buyer_holding": 5 * 250}
    assert {name: cost for name, cost in plan.costs.items() if cost} == approx(
        {"setup": 800, "shipping": 50} | held
    )
    assert (plan.vendor_cost, plan.buyer_cost, plan.cost) == approx((1112.5, 1300, 2412.5))
    assert not plan.proven_optimal and plan.revenue is None and plan.profit is None


def test_revenue_and_profit():
    plan = lotship.solve(ERRORS.replace(price=50, salvage_price=20))
    assert plan.revenue == approx(50 * 1000 + 20 * 1000 * (0.14 + 0.1 * 0.05) / 0.86)
    assert plan.profit == approx(plan.revenue - 6805.14, abs=0.005)


def test_a_tiny_first_shipment_is_no_bargain():
    assert lotship.evaluate(ERRORS, [1e-6, 500]).cost > lotship.evaluate(ERRORS, [500]).cost


def test_the_timetable_starts_just_early_enough():
    rng = np.random.default_rng(9)
    for problem, _ in random_cases(9, 30):
        plan = lotship.evaluate(problem, rng.uniform(1, 100, rng.integers(1, 8)))
        table = plan.timetable()
        assert (table.time - table.production_end).min() == approx(0, abs=1e-12 * plan.cycle_time)
        assert np.diff(table.time) == approx(table.good_units[:-1] / problem.demand)
        assert list(table.production_end - table.production_start) == approx(
            list(table["size"] / problem.production_rate)
        )
        assert list(table.good_units + table.rejects) == approx(plan.shipments)
        assert list(table.screening_end) == approx(list(table.time + table["size"] / problem.screening_rate))


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_rounded_plans_are_whole_packs_within_the_limits_at_their_true_cost(policy):
    rounded_ones = 0
    for problem, limits in random_cases(10, 40, limited=True):
        plan = lotship.solve(problem, policy, limits=limits)
        pack = float(np.ceil(max(plan.shipments) / 40))
        if max(plan.shipments) < 10:
            continue
        rounded = plan.rounded(pack)
        assert not np.any(np.array(rounded.shipments) % pack) and keeps(rounded, limits)
        assert rounded.cost == approx(lotship.evaluate(problem, rounded.shipments).cost, rel=1e-12)
        assert rounded.cost < 1.1 * plan.cost and not rounded.proven_optimal
        rounded_ones += 1
    assert rounded_ones > 20


def test_rounding_says_when_no_pack_fits():
    plan = lotship.solve(ERRORS, limits=lotship.Limits(min_shipment_size=110, max_shipment_size=140))
    with pytest.raises(lotship.InfeasibleError, match="packs of 50"):
        plan.rounded(50)


def test_rounding_keeps_the_service_level():
    plan = lotship.solve(ERRORS, "proportional", service_level=0.95)
    sizes = np.array(plan.rounded(10).shipments)
    assert (sizes[1:] / sizes[:-1]).max() <= plan.growth_ratio


def test_a_plan_as_text_html_and_json():
    plan = lotship.solve(ERRORS.replace(name="<b>&", time_unit="week"), "geometric")
    assert "lambda 3.2000" in str(plan) and "0.5165 weeks" in str(plan) and "per week" in str(plan)
    assert "<table>" in plan._repr_html_() and "&lt;b&gt;&amp;" in plan._repr_html_()
    assert json.loads(json.dumps(plan.to_dict()))["shipments"] == list(plan.shipments)


def test_on_a_tie_the_simpler_policy_is_the_best():
    table = lotship.compare(ERRORS, ["optimal", "proportional", "equal"])
    assert list(table.best) == [False, True, False]
    assert list(table.gap) == approx([0, 0, 7036.00 / 6805.14 - 1], abs=1e-6)
