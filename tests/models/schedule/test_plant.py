"""What follows from the declaration of a plant's fields, and that each field means one thing."""

from dataclasses import replace

import numpy as np
import pytest
from plants import make_plant, single_parts, wild_plant

from lotship.models.schedule.safety_stock import safety_stock
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.search import search_schedule


def test_parts_and_periods_are_told_apart_where_they_are_as_many():
    plant = make_plant(np.arange(9).reshape(3, 3), working=[1, 0, 0.6], buyer_stock=[4, 5, 6])
    some = plant.take(np.array([2, 0])).window(slice(1, 3))
    assert some.demand.tolist() == [[7, 8], [1, 2]] and some.buyer_stock.tolist() == [6, 4]
    assert some.may_ship.tolist() == [False, True] and some.line_capacity.tolist() == [[0, 0.6]] * 2


@pytest.mark.parametrize("seed", range(4))
def test_another_unit_changes_no_cost_no_shortage_and_no_rule(seed):
    plant, unit = wild_plant(seed, parts=3, periods=5), np.array([0.25, 8, 100])
    made, shipped, set_up = decisions = search_schedule(plant).decisions
    scaled = decisions._replace(made=made / unit[:, None], shipped=shipped / unit[:, None])
    before, after = carry_out(plant, decisions), carry_out(plant.in_units(unit), scaled)
    assert after.costs == pytest.approx(before.costs) and not after.broken
    assert (after.backlog, after.shortfall) == pytest.approx((before.backlog, before.shortfall))


def test_a_weight_decides_who_is_short_and_leaves_the_safety_stock_alone():
    plant = make_plant([[0, 8], [0, 8]], production_rate=10, line=0)
    for weights, stocks in (([5, 1], [0, -6]), ([1, 5], [-6, 0])):
        weighted = replace(plant, shortage_weight=weights)
        assert carry_out(plant, search_schedule(weighted).decisions).net_stock[:, 1].tolist() == stocks
    plant = single_parts(10)
    risks = np.full(10, 0.98), plant.demand.mean(axis=1) / 2, np.zeros(10)
    stock = safety_stock(plant, *risks)
    assert stock.any() and np.array_equal(stock, safety_stock(replace(plant, shortage_weight=5.0), *risks))


def test_a_line_that_stands_still_stops_no_truck_and_no_other_line():
    plant = make_plant([[0, 5, 5]] * 2, vendor_stock=[5, 0], line_capacity=[[0], [1]], truck_cost=1)
    ledger = carry_out(plant, search_schedule(plant).decisions)
    assert ledger.net_stock[:, -1].tolist() == [-5, 0] and not ledger.broken
