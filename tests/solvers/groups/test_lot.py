"""One lot for many buyers."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import keeps
from groups import brute_lot, carry_out, random_group

import lotship

BUYERS = lotship.read_table(Path(__file__).parents[3] / "examples" / "buyers.csv")


@pytest.mark.parametrize(
    ("policy", "cycle", "counts", "cost"),
    [("equal", 0.359884, [3, 1, 1], 3195.47), ("geometric_then_equal", 0.449985, [4, 2, 2], 3111.22)],
)
def test_the_reference_values(policy, cycle, counts, cost):
    group = lotship.share_lot(BUYERS, policy)
    assert group.cycle_time == pytest.approx(cycle, abs=5e-7) and group.cost == pytest.approx(cost, abs=0.005)
    assert [plan.n for plan in group.plans] == counts and group.proven_optimal
    assert list(group.table.buyer_cost) == pytest.approx([plan.buyer_cost for plan in group.plans])
    alone = lotship.solve(lotship.example("perfect"), policy)
    assert (group.table.alone_cost[0], group.table.alone_buyer_cost[0]) == pytest.approx(
        (alone.cost, alone.buyer_cost)
    )


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_against_brute_force_and_carried_out(seed, policy):
    rows, table = random_group(np.random.default_rng(seed), 3, one_vendor=True, limited=seed % 2)
    options = {"accounting": "physical", "delivery": "consignment" if seed > 1 else "on_call"}
    if (least := brute_lot(rows, policy, **options)) == np.inf:
        with pytest.raises(lotship.InfeasibleError):
            lotship.share_lot(table, policy, **options)
        return
    group, is_sampled = lotship.share_lot(table, policy, **options), policy in ("geometric", "optimal")
    assert group.proven_optimal and least * (1 - (0.02 if is_sampled else 1e-9)) <= group.cost <= least * (
        1 + 1e-6
    )
    assert all(keeps(plan, limits) for plan, (_, limits) in zip(group.plans, rows, strict=True))
    assert carry_out(group, [problem for problem, _ in rows]) == pytest.approx(group.cost, rel=1e-9)


@pytest.mark.parametrize(("seed", "policy"), [(0, "equal"), (1, "equal"), (2, "fixed_ratio"), (3, "optimal")])
@pytest.mark.slow
def test_against_the_block_model(seed, policy):
    rows, table = random_group(np.random.default_rng(seed), 2, one_vendor=True, limited=seed == 1)
    site, (first, second) = pyo.ConcreteModel(), rows
    site.a = lotship.build_model(first[0], policy, limits=first[1])
    site.b = lotship.build_model(second[0].replace(setup_cost=0), policy, limits=second[1])
    site.one_lot = pyo.Constraint(expr=site.a.cycle_time == site.b.cycle_time)
    joint = lotship.solve_model(site)
    assert joint.proven_optimal and joint.cost == pytest.approx(
        lotship.share_lot(table, policy).cost, rel=5e-6
    )


def test_sizes_that_are_fixed_must_meet():
    table = BUYERS.assign(min_shipment_size=[100, 75, 0], max_shipment_size=[100, 75, 999])
    group = lotship.share_lot(table, "equal")
    assert (
        group.proven_optimal and group.cycle_time == pytest.approx(0.3) and list(group.table.n[:2]) == [3, 2]
    )


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"setup_cost": [400, 400, 500]}, lotship.InputError, "setup_cost is 400 in row 2 but 500 in row 4"),
        ({"production_rate": 1600}, lotship.InputError, "production_rate is 1600, but .* needs 1700"),
        ({"shipment_cost": [25, 0, 40]}, lotship.InputError, "row 3: .* may be infinite"),
        ({"max_cycle_time": 0.1, "min_shipment_size": 30}, lotship.InfeasibleError, "row 4"),
        ({"max_lot_size": [90, 999, 999], "min_shipment_size": 30}, lotship.InfeasibleError, "at least 0.15"),
    ],
)
def test_errors(changes, error, words):
    with pytest.raises(error, match=words):
        lotship.share_lot(BUYERS.assign(**changes))
