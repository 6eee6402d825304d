from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from cases import random_cases, variable_cost
from distributed import Client
from pytest import approx

import lotship
from lotship.solvers.batch import results as grid

ERRORS = lotship.example("errors")


def table_of(cases):
    return pd.DataFrame([problem.to_dict() | limits.given() for problem, limits in cases])


def demands(*values):
    return pd.DataFrame([ERRORS.to_dict() | {"demand": value} for value in values])


def short_cycle(model):
    model.short = pyo.Constraint(expr=model.cycle_time <= 0.2)


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("accounting", ["published", "physical"])
@pytest.mark.slow
def test_a_table_gives_the_plans_of_solve(limited, accounting, monkeypatch):
    monkeypatch.setattr(grid, "ITEMS_PER_CHUNK", 16)
    cases = random_cases(11, 40, limited)
    rows = lotship.solve_table(table_of(cases), accounting=accounting).itertuples()
    for problem, limits in cases:
        table = lotship.compare(problem, limits=limits, accounting=accounting)
        for expected, row in zip(table.itertuples(), rows, strict=False):
            plan = lotship.solve(problem, expected.policy, limits=limits, accounting=accounting)
            assert (row.policy, row.n, row.best) == (plan.policy, plan.n, expected.best)
            assert row.cost == approx(plan.cost, abs=1e-9 * variable_cost(plan), rel=1e-14)
            assert row.stockout_share == approx(plan.stockout_share, abs=1e-6)
            sizes = np.minimum(row.q * row.growth_ratio ** np.arange(row.n), row.largest_shipment)
            assert sizes == approx(plan.shipments, rel=1e-5)


@pytest.mark.parametrize("options", [{"accounting": "moments"}, {"service_level": 0.95}])
def test_distributions_in_a_table(options):
    table = lotship.solve_table(demands(1000), **options)
    assert list(table.cost) == approx(list(lotship.compare(ERRORS, **options).cost), rel=1e-12)


def test_own_columns_come_through_and_the_input_is_not_changed():
    items = demands(1000, 900).assign(part=["00123", "00007"], cost=[1, 2]).set_axis([7, 3])
    before = items.copy()
    with pytest.warns(lotship.LotshipWarning, match="cost_input"):
        table = lotship.solve_table(items, ["proportional", "equal"])
    assert list(table.part) == ["00123", "00123", "00007", "00007"] and list(table.cost_input) == [1, 1, 2, 2]
    assert list(table.policy) == ["proportional", "equal"] * 2 and items.equals(before)


def test_each_bad_row_has_its_reason_and_the_rest_are_solved():
    items = demands(None, "lots", -1, 3100, 1000, 1000, 1000, 1000)
    items = items.assign(shipment_cost=[25] * 4 + [0, 1e-15, 25, 25], min_shipment_size=[None] * 6 + [500, 0])
    table = lotship.solve_table(items.assign(max_shipment_size=[None] * 6 + [400, None]), best_only=True)
    reasons = ["is missing", "'lots'", "is -1", "short of demand", "infinite", "10,000,000", "infeasible"]
    for row, reason in enumerate(reasons):
        assert table.error[row].startswith(f"row {row}: ") and reason in table.error[row]
    assert table.cost[:7].isna().all() and list(table.best) == [False] * 7 + [True]
    assert (table.policy[7], table.cost[7]) == ("proportional", approx(6805.14, abs=0.005))


def test_defaults_fill_what_is_missing_or_empty():
    items = demands(1000, None).drop(columns="setup_cost").assign(order_cost=[None, 25])
    table = lotship.solve_table(items, "equal", defaults={"setup_cost": 400, "demand": 900})
    expected = [ERRORS.replace(order_cost=0), ERRORS.replace(demand=900)]
    assert list(table.cost) == approx([lotship.solve(problem, "equal").cost for problem in expected])
    with pytest.raises(lotship.InputError, match="no column for setup_cost.*defaults={'setup_cost'"):
        lotship.solve_table(items)


def test_the_tighter_of_a_column_and_an_option_holds():
    items = demands(1000, 1000, 1000).assign(max_shipment_size=[100, 200, None])
    table = lotship.solve_table(items, "optimal", limits=lotship.Limits(max_shipment_size=150))
    assert list(table.largest_shipment) == approx([100, 150, 150])


def test_an_item_with_a_hundred_thousand_shipments():
    items = demands(1000, 1000).assign(shipment_cost=[5e-8, 25])
    table = lotship.solve_table(items, "equal")
    assert list(table.n) == [lotship.solve(ERRORS.replace(shipment_cost=5e-8), "equal").n, 4]
    assert table.n[0] > 50_000


def test_no_items():
    assert lotship.solve_table(demands(1000).head(0)).empty


def assert_short_cycles(**options):
    items, policies = demands(1000, -1, 800), ["equal", "proportional"]
    table = lotship.solve_table(items, policies, extend=short_cycle, **options)
    exact = lotship.solve_table(items, policies, limits=lotship.Limits(max_cycle_time=0.2))
    assert list(table.cost) == approx(list(exact.cost), rel=1e-6, nan_ok=True)
    assert table.error.equals(exact.error) and list(table.proven_optimal) == list(exact.error.isna())


@pytest.mark.slow
def test_processes():
    assert_short_cycles(jobs=2)
    with pytest.raises(lotship.InputError, match="top level"):
        lotship.solve_table(demands(1000), extend=lambda model: None, jobs=2)


def test_threads():
    with ThreadPoolExecutor(2) as executor:
        assert_short_cycles(executor=executor, solver="highs")


@pytest.mark.slow
def test_a_local_dask_cluster():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert_short_cycles(executor=client.get_executor())
