"""Whole packs, against reference values and a brute force over all partitions of the lot."""

import io
from dataclasses import replace

import brute
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cases import keeps, random_limits, random_problem, spread, variable_cost
from pytest import approx

import lotship

PERFECT, ERRORS = lotship.example("perfect"), lotship.example("errors")
TRUCK = {"limits": lotship.Limits(max_shipment_size=100)}
REFERENCE = [
    (PERFECT, {"pack_size": 24}, (24, 72, 216, 240), 1794.45, (120,) * 5, 1910.00),
    (ERRORS, {"pack_size": 50, "accounting": "physical"}, (50, 100, 250, 250), 6744.05, (150,) * 4, 6893.70),
    (PERFECT.replace(shipment_cost=100), {"pack_size": 60, **TRUCK}, (60,) * 9, 3254.91, (60,) * 9, 3254.91),
]


@pytest.mark.parametrize(("problem", "options", "sizes", "cost", "equal_sizes", "equal_cost"), REFERENCE)
def test_reference_values(problem, options, sizes, cost, equal_sizes, equal_cost):
    plan = lotship.solve(problem, **options)
    assert (plan.shipments, plan.cost, plan.proven_optimal) == (sizes, approx(cost, abs=0.005), True)
    for solver in ("enumeration", "scip", "highs"):
        plan = lotship.solve(problem, "equal", solver=solver, **options)
        assert (plan.shipments, plan.cost) == (
            equal_sizes,
            approx(equal_cost, abs=0.005),
        ) and plan.proven_optimal


def check_against_brute_force(seed, most=26):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng)
    problem = problem.replace(buyer_holding_cost=problem.vendor_holding_cost * spread(rng, 0.1, 6))
    options = {
        "accounting": rng.choice(["published", "physical"]),
        "delivery": rng.choice(["on_call", "consignment"]),
    }
    level, steepest = None, np.inf
    if rng.random() < 0.35:
        options["accounting"], level, steepest = "physical", 0.9, brute.growth(problem, "physical")
    lot = lotship.solve(problem, **options).lot_size
    pack, limits = lot / rng.uniform(0.5, 22), random_limits(rng, problem) if seed % 3 else lotship.Limits()
    limits = replace(
        limits,
        max_lot_size=min(limits.max_lot_size or np.inf, (most + 0.5) * pack),
        min_lot_size=lot * spread(rng, 0.5, 1.5) if rng.random() < 0.2 else None,
    )
    expected = brute.in_packs(problem, pack, most, limits, *options.values(), steepest)
    for policy, cost in zip(("optimal", "equal"), expected, strict=True):
        try:
            plan = lotship.solve(
                problem, policy, pack_size=pack, limits=limits, service_level=level, **options
            )
        except lotship.InfeasibleError:
            assert cost == np.inf, (seed, policy)
        else:
            assert variable_cost(plan) == approx(cost, rel=1e-9), (seed, policy)
            assert plan.proven_optimal and keeps(plan, limits)


@pytest.mark.slow
def test_random_problems_against_every_partition():
    for seed in range(120):
        check_against_brute_force(seed)


@pytest.mark.parametrize("level", [None, 0.95])
@pytest.mark.parametrize("vendor", [2, 9])
def test_a_lot_of_500_packs_is_proven_and_no_dearer_than_rounding(vendor, level):
    problem, options = (
        ERRORS.replace(vendor_holding_cost=vendor),
        {"accounting": "physical", "service_level": level},
    )
    free = lotship.solve(problem, **options)
    plan = lotship.solve(problem, pack_size=free.lot_size / 500, **options)
    assert plan.proven_optimal and free.cost <= plan.cost <= free.rounded(plan.pack_size).cost + 1e-9


def test_beyond_what_is_proven_the_gap_is_to_the_continuous_optimum():
    problem = PERFECT.replace(demand=1e9, production_rate=1.001e9, shipment_cost=0.05)
    free, plan = lotship.solve(problem), lotship.solve(problem, pack_size=1)
    assert plan.lot_size > 1e6 and not plan.proven_optimal and "whole packs" in plan.note
    assert plan.gap == approx(1 - free.cost / plan.cost, abs=1e-12) and plan.gap < 1e-3
    assert all(size.is_integer() for size in plan.shipments)


def test_free_shipping_has_a_best_plan_in_packs():
    assert set(lotship.solve(PERFECT.replace(shipment_cost=0), "equal", pack_size=24).shipments) == {24}


def test_other_policies_are_rounded_and_lose_a_tie():
    plan = lotship.solve(PERFECT, "proportional", pack_size=24)
    assert plan.shipments == lotship.solve(PERFECT, "proportional").rounded(24).shipments
    assert not plan.proven_optimal and "rounded" in plan.note
    table = lotship.compare(PERFECT, pack_size=1)
    assert table.proven_optimal[table.best].item()


def test_solvers_take_packs_only_for_equal():
    def few(model):
        model.few = pyo.Constraint(expr=model.n <= 3)

    plan = lotship.solve(PERFECT, "equal", pack_size=24, extend=few)
    assert (
        plan.shipments
        == lotship.solve(PERFECT, "equal", pack_size=24, limits=lotship.Limits(max_shipments=3)).shipments
    )
    with pytest.raises(lotship.SolverError, match="pack_size only for policy 'equal', not for 'optimal'"):
        lotship.solve(PERFECT, pack_size=24, solver="scip")
    with pytest.raises(lotship.InputError, match="'pack_size' was removed"):
        lotship.solve(PERFECT, "equal", pack_size=24, extend=lambda model: model.pack_size.deactivate())


@pytest.mark.parametrize("solver", ["enumeration", "scip", "highs"])
def test_limits_that_leave_no_whole_pack(solver):
    for limits in ({"max_shipment_size": 20}, {"min_lot_size": 490, "max_lot_size": 500}):
        with pytest.raises(lotship.InfeasibleError, match="pack"):
            lotship.solve(PERFECT, "equal", pack_size=24, solver=solver, limits=lotship.Limits(**limits))


@pytest.mark.parametrize("pack", [0, -1, np.nan, True, "Box"])
def test_a_pack_that_is_no_size(pack):
    for call in (
        lotship.solve,
        lambda *problem, **options: lotship.sweep(*problem, "demand", [9], **options),
    ):
        with pytest.raises(lotship.InputError, match="pack_size is"):
            call(PERFECT, pack_size=pack)


def test_a_table_names_a_column_and_lists_the_sizes(run):
    table = pd.DataFrame([PERFECT.to_dict()] * 4).assign(Box=["24", "24 pcs", "", "big"])
    table.to_csv("parts.csv", index=False)
    status, output, messages = run("batch", "parts.csv", "--pack-size", "Box", "--best-only")
    plans = pd.read_csv(io.StringIO(output))
    assert list(plans.shipments[:2]) == ["24 72 216 240"] * 2 and plans.cost[2] == approx(1792.76, abs=0.005)
    assert status == 1 and "row 5: 'Box' is 'big'" in messages


def test_sweep_report_and_coordination_take_packs():
    assert lotship.sweep(PERFECT, "demand", [1000], "optimal", pack_size=24).shipments[0] == "24 72 216 240"
    page = lotship.report(PERFECT, pack_size=24)
    assert "24 + 72 + 216 + 240 units" in page
    assert "proven the cheapest such plan in whole packs of 24" in page
    assert set(lotship.coordination(PERFECT, pack_size=24).alone.shipments) == {96}
    with pytest.raises(lotship.InputError, match="break_even cannot take pack_size"):
        lotship.break_even(PERFECT, "demand", 500, 900, pack_size=24)
