"""The ledger's stocks and costs against sums by hand, and each of its rules."""

import numpy as np
import pytest
from plants import make_plant

from lotship.models.schedule.plant import Decisions
from lotship.simulation.ledger import carry_out


def follow(plant, made=0, shipped=0, set_up=0):
    arrays = (np.broadcast_to(values, plant.demand.shape) for values in (made, shipped, set_up))
    return carry_out(plant, Decisions(*arrays))


def test_stocks_and_costs_by_hand():
    plant = make_plant(
        [10, 10, 20, 10],
        buyer_stock=12,
        vendor_stock=25,
        open_orders=[0, 5, 0, 0],
        accepted=0.8,
        lead_time=1,
        production_rate=100,
        setup_time=0.25,
        setup_cost=50,
        order_cost=7,
        shipment_cost=3,
        unit_cost=0.5,
        vendor_holding_cost=2,
        buyer_holding_cost=4,
        space=0.1,
        truck_capacity=2,
        truck_cost=11,
    )
    ledger = follow(plant, made=[40, 0, 0, 0], shipped=[20, 30, 0, 0], set_up=[1, 0, 0, 0])
    assert ledger.arrived.tolist() == [[0, 20, 24, 0]]
    assert ledger.waiting.tolist() == [[5, 15, 15, 15]]
    assert ledger.net_stock.tolist() == [[2, 12, 16, 6]]
    assert ledger.line_time.tolist() == [[0.65, 0, 0, 0]]
    assert ledger.trucks.tolist() == [[1, 2, 0, 0]]
    assert ledger.costs == {
        "setup": 50,
        "ordering": 7,
        "shipping": 2 * 3,
        "trucks": 3 * 11,
        "vendor_holding": 2 * (50 + 40 / 2),
        "in_transit": 2 * 50,
        "buyer_holding": 4 * (36 + 50 / 2),
        "per_unit": 0.5 * 50,
    }
    assert (ledger.cost, ledger.backlog, ledger.shortfall, ledger.broken) == (605, 0, 0, [])


def test_shortages_count_in_periods_of_mean_demand_and_only_stock_on_hand_is_charged():
    plant = make_plant([[10, 10, 10], [0, 0, 0]], buyer_stock=[14, -2], safety_stock=[[5], [0]])
    ledger = follow(plant)
    assert ledger.net_stock.tolist() == [[4, -6, -16], [-2, -2, -2]]
    assert ledger.backlog == pytest.approx(22 / 10 + 6)
    assert ledger.shortfall == pytest.approx((1 + 5 + 5) / 10)
    assert ledger.cost == (14 + 4) / 2 + (4 + 0) / 2


def test_a_shipment_that_arrives_after_the_end_is_paid_for_and_of_no_use():
    ledger = follow(make_plant([1, 1], vendor_stock=5, lead_time=3), shipped=[5, 0])
    assert (ledger.net_stock.tolist(), ledger.costs["in_transit"]) == ([[-1, -2]], 15)


def test_each_vendor_has_its_own_trucks_and_any_shipment_needs_one():
    plant = make_plant(
        np.zeros((3, 2)),
        vendor_stock=99,
        vendor=[7, 2, 7],
        space=[0.1, 0, 0.2],
        truck_capacity=0.3,
        truck_cost=[5, 9, 5],
    )
    ledger = follow(plant, shipped=[[1, 2], [4, 0], [1, 1]])
    assert ledger.trucks.tolist() == [[1, 0], [1, 2]] and ledger.costs["trucks"] == 9 + 3 * 5


def test_rounding_is_neither_a_shortage_nor_a_broken_rule():
    plant = make_plant(
        [[0.1, 0.2], [0, 0]], buyer_stock=[0.4, 0], safety_stock=[[0.1], [0]], vendor_stock=0.3
    )
    ledger = follow(plant, shipped=[[0, 0], [0.1, 0.2]])
    assert (ledger.backlog, ledger.shortfall, ledger.broken) == (0, 0, [])


def test_a_large_lot_does_not_loosen_the_rules():
    plant = make_plant([1, 1], production_rate=1e9, pack_size=4)
    ledger = follow(plant, made=[1e9, 0], shipped=[0, 5], set_up=[1, 0])
    assert ledger.broken == [("a shipment is not whole packs", 0, 1)]


@pytest.mark.parametrize(
    ("fields", "decisions"),
    [
        ({}, {"made": [4, 10, 3], "set_up": [1, 0, 0]}),
        ({"min_lot_size": 7, "max_lot_size": 7}, {"made": [4, 3, 7], "set_up": [1, 0, 1]}),
        ({"working": [1, 0, 1]}, {"made": [0, 0, 10], "set_up": [1, 0, 0]}),
        ({"running": True, "min_lot_size": 9, "carry_over": False}, {"made": [1, 0, 0]}),
    ],
)
def test_runs_that_are_allowed(fields, decisions):
    assert follow(make_plant([0, 0, 0], production_rate=10, **fields), **decisions).broken == []


RULES = [
    ("a shipment is not a number of 0 or more", {}, {"shipped": [0, -1, 0]}, 1),
    ("a shipment is not a number of 0 or more", {}, {"shipped": [0, 0, np.nan]}, 2),
    ("more is shipped than the vendor has", {}, {"shipped": [0, 0, 9], "made": [0, 0, 5], "set_up": 1}, 2),
    ("a shipment leaves in a closed period", {"working": [1, 0, 1]}, {"shipped": 1}, 1),
    ("a shipment is not whole packs", {"pack_size": 2}, {"shipped": [2, 3, 0]}, 1),
    ("a shipment is above max_shipment_size", {"max_shipment_size": 2}, {"shipped": [2, 3, 0]}, 1),
    ("a shipment is below min_shipment_size", {"min_shipment_size": 3}, {"shipped": [2, 3, 0]}, 0),
    ("what is made is not a number of 0 or more", {}, {"made": [0, 0, -1]}, 2),
    ("a part is made without a set-up", {}, {"made": [1, 0, 0]}, 0),
    (
        "a run is carried over, which carry_over forbids",
        {"carry_over": False},
        {"made": [1, 1, 0], "set_up": [1, 0, 0]},
        1,
    ),
    ("a set-up falls in a closed period", {"working": [1, 0, 1]}, {"set_up": 1}, 1),
    ("a run goes right through a period at less than the full rate", {}, {"made": 9, "set_up": [1, 0, 0]}, 1),
    ("a run is below min_lot_size", {"min_lot_size": 5}, {"made": [2, 3, 4], "set_up": [1, 0, 1]}, 2),
    ("a run is above max_lot_size", {"max_lot_size": 4}, {"made": [2, 3, 4], "set_up": [1, 0, 1]}, 0),
    ("a run is above max_lot_size", {"max_lot_size": 12, "running": True}, {"made": [10, 3, 0]}, 0),
    ("a line has more work than time", {"setup_time": 0.5}, {"made": [5, 6, 0], "set_up": 1}, 1),
]


@pytest.mark.parametrize(("rule", "fields", "decisions", "period"), RULES)
def test_each_rule_is_named(rule, fields, decisions, period):
    plant = make_plant([1, 1, 1], production_rate=10, vendor_stock=8, **fields)
    assert follow(plant, **decisions).broken == [(rule, 0, period)]


def test_the_parts_of_a_line_share_its_time_and_its_carry_over():
    decisions = {"made": [[6, 1], [6, 1], [6, 1]], "set_up": [1, 0]}
    assert follow(make_plant(np.zeros((3, 2)), production_rate=10, line=[0, 4, 4]), **decisions).broken == [
        ("a line has more work than time", 1, 0),
        ("two runs on a line cross one boundary between periods", 1, 1),
    ]


def test_decisions_of_a_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="made has the shape"):
        carry_out(make_plant(np.ones((2, 3))), Decisions(*np.zeros((3, 1, 3))))
