"""A smallest lot is the one limit that some policies cannot meet while others can."""

from dataclasses import replace

import brute
import numpy as np
import pandas as pd
import pytest
from cases import keeps, random_cases, spread, variable_cost
from pytest import approx

import lotship


def cases(seed, count):
    rng = np.random.default_rng(seed)
    for problem, limits in random_cases(seed, count, limited=True, most_shipments=8):
        lot = lotship.solve(problem, "equal", limits=limits).lot_size * spread(rng, 0.9, 2.2)
        if rng.random() < 0.7:
            limits = replace(limits, max_cycle_time=None, max_lot_size=limits.max_lot_size and lot * 1.05)
        yield problem, replace(limits, min_lot_size=lot)


def outcome(problem, policy, **options):
    try:
        return lotship.solve(problem, policy, **options)
    except lotship.InfeasibleError as error:
        assert "min_lot_size" in str(error)
        return None


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_enumeration_against_brute_force(policy, count=45):
    binding = 0
    for problem, limits in cases(11, count):
        plan, least = outcome(problem, policy, limits=limits), brute.search(problem, policy, 24, limits)[0]
        if plan is None:
            assert least == np.inf
            continue
        assert keeps(plan, limits) and variable_cost(plan) <= least * (1 + 1e-9)
        loose = replace(
            limits, max_shipment_size=None, min_shipment_size=None, max_lot_size=None, max_cycle_time=None
        )
        assert variable_cost(plan) >= brute.least_cost(problem, plan.shipments, loose) * (1 - 1e-9)
        binding += plan.lot_size == approx(limits.min_lot_size)
    assert binding >= 5


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_solvers_agree(policy, count=8):
    for problem, limits in cases(12, count):
        table = lotship.check(problem, [policy], limits=limits)
        assert table.agrees.all(), table.to_string()


def test_a_table_gives_what_solve_gives():
    pairs = list(cases(13, 15))
    table = pd.DataFrame([problem.to_dict() | limits.given() for problem, limits in pairs])
    plans = [
        outcome(problem, policy, limits=limits) for problem, limits in pairs for policy in lotship.POLICIES
    ]
    costs = [np.nan if plan is None else plan.cost for plan in plans]
    assert list(lotship.solve_table(table).cost) == approx(costs, nan_ok=True) and np.isnan(costs).any()


def test_rounding_and_planning_alone_keep_it():
    for problem, limits in cases(14, 40):
        if (plan := outcome(problem, "equal", limits=limits)) is not None:
            assert keeps(plan.rounded(plan.q / 30.3), limits)
            assert keeps(lotship.coordination(problem, "equal", limits=limits).alone, limits)
