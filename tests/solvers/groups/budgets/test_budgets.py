"""Budgets that parts share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cases import keeps
from groups import brute_budgets, carry_out, random_group

import lotship

PARTS = lotship.read_table(Path(__file__).parents[4] / "examples" / "plant.csv")
HOURS = lotship.Budget("hours", limit=30, per_lot="Set-up hours")
FLOOR = lotship.Budget("floor", limit=300, per_buyer_unit="Space")


@pytest.mark.parametrize(
    ("budget", "freely", "price", "costs"),
    [(HOURS, 42.86, 143.48, (14314.51, 14316.79)), (FLOOR, 542.87, 2.005, (13695.39, 13696.17))],
)
def test_the_reference_values(budget, freely, price, costs):
    group, name = lotship.share_budgets(PARTS, [budget], "equal"), budget.name
    assert (group.alone_cost, group.used_freely[name]) == pytest.approx((13554.00, freely), abs=0.005)
    assert group.prices[name] == pytest.approx(price, rel=1e-4) and group.used[name] <= budget.limit
    assert costs[0] <= group.bound <= group.cost <= costs[1] and group.proven_optimal


def tightened(table, policy):
    def budgets(hours, floor):
        return [
            lotship.Budget("hours", hours, per_lot="hours"),
            lotship.Budget("floor", floor, per_buyer_unit="space"),
        ]

    free = lotship.share_budgets(table, budgets(1e9, 1e9), policy)
    assert free.cost == pytest.approx(free.alone_cost) and not any(free.prices.values())
    return budgets(0.9 * free.used["hours"], 0.9 * free.used["floor"])


@pytest.mark.parametrize(
    ("seed", "policy"), [*enumerate(["equal", "fixed_ratio"] * 3), (6, "geometric_then_equal")]
)
@pytest.mark.slow
def test_against_brute_force(seed, policy):
    rows, table = random_group(np.random.default_rng(seed), 2, limited=seed > 2)
    budgets = tightened(table, policy)
    if (least := brute_budgets(rows, table, [budget.limit for budget in budgets], policy, 24)) == np.inf:
        with pytest.raises(lotship.InfeasibleError):
            lotship.share_budgets(table, budgets, policy)
        return
    group = lotship.share_budgets(table, budgets, policy)
    assert group.proven_optimal and group.cost == pytest.approx(least, rel=1e-6)
    assert all(keeps(plan, limits) for plan, (_, limits) in zip(group.plans, rows, strict=True))


@pytest.mark.parametrize(
    ("policy", "delivery"), [("equal", "on_call"), ("equal", "consignment"), ("fixed_ratio", "on_call")]
)
def test_against_the_block_model_and_carried_out(policy, delivery):
    rows, table = random_group(np.random.default_rng(7), 2)
    options, site = {"accounting": "physical", "delivery": delivery}, pyo.ConcreteModel()
    site.a, site.b = models = [lotship.build_model(problem, policy, **options) for problem, _ in rows]
    carbon = sum((90 + 5 * m.n) * m.lots_per_time + 0.1 * m.vendor_stock + 2 * m.buyer_stock for m in models)
    charges = {"per_lot": 90, "per_shipment": 5, "per_vendor_unit": 0.1, "per_buyer_unit": 2}
    limit = (
        0.97
        * lotship.share_budgets(table, lotship.Budget("carbon", 1e9, **charges), policy, **options).used[
            "carbon"
        ]
    )
    site.carbon = pyo.Constraint(expr=carbon <= limit)
    group = lotship.share_budgets(table, lotship.Budget("carbon", limit, **charges), policy, **options)
    assert group.cost == pytest.approx(lotship.solve_model(site).cost, rel=5e-6)
    assert carry_out(group, [problem for problem, _ in rows]) == pytest.approx(group.cost)


def test_many_parts_that_are_all_alike():
    table = pd.concat([PARTS[2:3]] * 300, ignore_index=True)
    group = lotship.share_budgets(
        table, lotship.Budget("deliveries", 300 * 6.45, per_shipment=1), "equal", time_limit=2
    )
    assert group.gap < 1e-4 and group.used["deliveries"] <= 300 * 6.45


def test_a_budget_that_cannot_be_met_is_named():
    with pytest.raises(lotship.InfeasibleError, match="The budget 'hours'"):
        lotship.share_budgets(PARTS, [FLOOR, HOURS], "equal", limits=lotship.Limits(max_lot_size=1000))
    with pytest.raises(lotship.InfeasibleError, match="'floor' .* and 'hours' .* together"):
        lotship.share_budgets(PARTS, [FLOOR, HOURS], "equal", limits=lotship.Limits(max_shipments=2))


@pytest.mark.parametrize(
    ("budgets", "words"),
    [
        (lambda: [lotship.Budget("a", -1, per_lot=1)], "limit of budget 'a' is -1"),
        (lambda: [lotship.Budget("a", 1)], "Nothing uses"),
        (lambda: [lotship.Budget("a", 1, per_lot="Setup hour")], "Did you mean 'Set-up hours'"),
        (lambda: [HOURS, HOURS], "its own name"),
        (lambda: [30], "budgets is"),
    ],
)
def test_errors(budgets, words):
    with pytest.raises(lotship.InputError, match=words):
        lotship.share_budgets(PARTS, budgets())
