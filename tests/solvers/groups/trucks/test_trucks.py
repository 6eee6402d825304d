"""Parts on shared trucks."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from cases import keeps
from groups import brute_trucks, carry_out, random_group

import lotship

PARTS = lotship.read_table(Path(__file__).parents[4] / "examples" / "plant.csv")


def test_the_reference_values():
    group = lotship.share_trucks(PARTS, 120)
    assert (group.cost, group.alone_cost) == pytest.approx((16129.03, 17614.25), abs=0.005)
    assert group.interval == pytest.approx(0.073496, abs=5e-7) and group.proven_optimal
    assert list(zip(group.table.every, group.table.n, strict=True)) == [(1, 3), (1, 5), (2, 4), (8, 3)]
    assert sum(plan.cost for plan in pickle.loads(pickle.dumps(group)).plans) == pytest.approx(group.cost)
    weekly, either = (
        lotship.share_trucks(PARTS, 120, intervals=days) for days in (7 / 365, [7 / 365, 14 / 365])
    )
    assert (weekly.cost, either.cost, weekly.table.every[3]) == pytest.approx(
        (19819.78, 16894.74, 29), abs=0.005
    )


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force_and_carried_out(seed):
    rng = np.random.default_rng(seed)
    (rows, table), truck = random_group(rng, 3, limited=seed % 2), rng.uniform(20, 200)
    if seed % 3 == 0:
        rows[0], table.loc[0, "shipment_cost"] = (rows[0][0].replace(shipment_cost=0), rows[0][1]), 0
    group = lotship.share_trucks(table, truck, accounting="physical")
    assert group.proven_optimal and group.cost == pytest.approx(
        brute_trucks(rows, truck, "physical"), rel=1e-9
    )
    assert all(keeps(plan, limits) for plan, (_, limits) in zip(group.plans, rows, strict=True))
    assert carry_out(group, [problem for problem, _ in rows], truck) == pytest.approx(group.cost, rel=1e-9)


def test_the_textbook_problem():
    table = PARTS.assign(setup_cost=0, vendor_holding_cost=0, shipment_cost=[0, 10, 25, 150])
    held = (table.demand * table.buyer_holding_cost).to_numpy()
    every = np.array(list(itertools.product([1], range(1, 4), range(1, 6), range(1, 40))))
    costs = np.sqrt(2 * (120 + (table.shipment_cost.to_numpy() / every).sum(axis=1)) * (every @ held))
    group = lotship.share_trucks(table, 120)
    assert group.cost == pytest.approx(costs.min()) and [plan.n for plan in group.plans] == [1] * 4


def test_there_is_no_cap_on_k_or_n():
    table = PARTS[:3].assign(demand=[1e6, 0.01, 3000], production_rate=4e6, setup_cost=[900, 400, 4e8])
    group = lotship.share_trucks(table, 1)
    assert group.proven_optimal and group.table.every[1] > 5000 and group.table.n[2] > 1000


@pytest.mark.parametrize("intervals", [None, [7 / 365, 14 / 365]])
@pytest.mark.parametrize("capacity", [450, 700, 1000, 1600])
def test_no_truck_is_overloaded(capacity, intervals):
    group = lotship.share_trucks(PARTS, 120, truck_capacity=capacity, space="Space", intervals=intervals)
    table = group.timetable(until=30)
    assert (table["size"] * PARTS.Space.astype(float).to_numpy()[table.row]).groupby(
        table.truck
    ).sum().max() <= capacity
    assert 16129.03 <= group.bound <= group.cost and group.proven_optimal == (group.gap <= 1e-6)
    problems = [lotship.Problem(**row) for row in PARTS.iloc[:, 2:8].to_dict("records")]
    assert carry_out(group, problems, 120) == pytest.approx(group.cost)


@pytest.mark.parametrize(
    ("table", "options", "error", "words"),
    [
        (PARTS.assign(demand=[1, -5, 1, 1]), {}, lotship.InputError, "row 3: demand is -5"),
        (PARTS.assign(vendor_holding_cost=0), {}, lotship.InputError, "row 2: .* may be infinite"),
        (PARTS[:0], {}, lotship.InputError, "no rows"),
        (PARTS, {"truck_cost": 0}, lotship.InputError, "truck_cost is 0"),
        (PARTS, {"truck_cost": "Space"}, lotship.InputError, "is 1 in row 2 but 2 in row 3"),
        (PARTS, {"intervals": [-1]}, lotship.InputError, "intervals is -1"),
        (PARTS, {"pack_size": 5}, lotship.InputError, "cannot take pack_size"),
        (PARTS, {"delivery": "consignment"}, lotship.InputError, "consignment"),
        (PARTS, {"space": "Part", "truck_capacity": 9}, lotship.InputError, "row 2: 'Part' is 'Housing'"),
        (PARTS, {"intervals": [0.1], "truck_capacity": 900}, lotship.InfeasibleError, "truck_capacity"),
        (PARTS.assign(min_shipment_size=99), {"truck_capacity": 90}, lotship.InfeasibleError, "row 2"),
    ],
)
def test_errors(table, options, error, words):
    with pytest.raises(error, match=words):
        lotship.share_trucks(table, **{"truck_cost": 120} | options)
