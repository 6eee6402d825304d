"""Bought parts in the search, the MILP and the ledger."""

from dataclasses import replace

import numpy as np
import pytest
from plants import bought_parts, make_plant, wild_plant

from lotship.models.schedule.plant import Decisions
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.search import search_schedule

TEXTBOOK = [10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41]


def both(plant):
    proven = solve_milp(plant, None)
    ledgers = [carry_out(plant, one.decisions) for one in (search_schedule(plant), proven)]
    assert proven.proven_optimal and not any(ledger.broken for ledger in ledgers)
    return ledgers


def test_the_textbook_case_pays_nothing_at_the_vendor():
    plant = make_plant(TEXTBOOK, bought=True, order_cost=50, shipment_cost=4, buyer_holding_cost=0.4)
    for ledger in both(replace(plant, setup_cost=99, production_rate=np.nan, vendor_stock=5)):
        assert ledger.cost == pytest.approx(741.20) and ledger.costs["ordering"] == 350
        assert not (ledger.waiting.any() or ledger.line_time.any() or ledger.backlog)


@pytest.mark.parametrize("row", range(6))
def test_orders_with_packs_and_a_least_size_are_optimal(row):
    mine, best = both(bought_parts(6, seed=3, periods=12).take(np.array([row])))
    assert mine.cost == pytest.approx(best.cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_bought_parts_share_trucks_with_parts_that_are_made(seed):
    plant = wild_plant(seed, parts=3, periods=5)
    bought = np.arange(3) <= seed % 3
    mine, best = both(replace(plant, bought=bought, line=np.where(bought, 5 + np.arange(3), plant.line)))
    assert (mine.backlog, mine.shortfall) == pytest.approx((best.backlog, best.shortfall), abs=1e-4)
    assert best.cost - 1e-3 <= mine.cost <= 1.02 * best.cost


@pytest.mark.parametrize(
    "limits, orders",
    [
        ({}, [8, 9, 0, 30, 1]),
        ({"min_lot_size": 10}, [10, 10, 0, 27, 10]),
        ({"pack_size": 4, "min_shipment_size": 5}, [8, 12, 0, 28, 0]),
        ({"max_lot_size": 20}, [8, 9, 10, 20, 1]),
        ({"working": [1, 1, 1, 0, 1]}, [8, 9, 30, 0, 1]),
        ({"lead_time": 1, "buyer_stock": 10, "safety_stock": 2}, [9, 0, 30, 1, 0]),
    ],
)
def test_without_costs_each_order_is_as_late_and_as_small_as_the_limits_allow(limits, orders):
    plant = make_plant([8, 9, 0, 30, 1], bought=True, buyer_holding_cost=0, **limits)
    found = search_schedule(plant).decisions
    assert found.shipped[0].tolist() == solve_milp(plant, found).decisions.shipped[0].tolist() == orders


def test_the_ledger_refuses_a_run_and_an_order_outside_the_lot_limits():
    plant = make_plant([5, 5], bought=True, min_lot_size=6)
    ledger = carry_out(plant, Decisions(np.array([[6, 0]]), np.array([[5, 6]]), np.array([[True, False]])))
    assert {rule.rule for rule in ledger.broken} >= {
        "a bought part is made",
        "a shipment is below min_shipment_size",
    }


def test_an_extension_may_order_beyond_the_need_and_sees_no_stock_at_the_vendor():
    def extend(model):
        model.shipped["P01", 0].fix(200)
        model.extra_cost += 1000 * model.vendor_stock["P01", 1]

    found = solve_milp(make_plant([5, 5], bought=True), None, extend=extend)
    assert found.decisions.shipped.tolist() == [[200, 0]] and found.extra_cost == 0 and found.proven_optimal
