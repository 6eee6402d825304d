import numpy as np
import pytest
from cases import random_cases
from pytest import approx

import lotship
from lotship import PAPER_POLICIES
from lotship.data.paper import paper_tables

ERRORS = lotship.example("errors")


def best_at(problem, field, value, policies):
    table = lotship.compare(problem.replace(**{field: value}), policies)
    return table.policy[table.best].item()


def test_sweeps_give_tables_2_and_3():
    swept = paper_tables().query("table > 1").groupby(["scenario", "parameter"])
    assert swept.size().sum() == 75
    for (scenario, field), printed in swept:
        table = lotship.sweep(lotship.example(scenario), field, printed.value.unique(), PAPER_POLICIES)
        assert list(table.policy) == list(printed.policy) and list(table.n) == list(printed.n)
        assert table[["q", "cost"]].to_numpy() == approx(printed[["q", "cost"]].to_numpy(), abs=1)


def test_a_sweep_is_compare_at_each_value():
    table = lotship.sweep(ERRORS, "defect_rate", [0.05, lotship.Uniform(0, 0.3), 0.9], accounting="moments")
    for place, rate in enumerate([0.05, lotship.Uniform(0, 0.3)]):
        rows = table[6 * place : 6 * place + 6]
        same = lotship.compare(ERRORS.replace(defect_rate=rate), accounting="moments")
        assert list(rows.defect_rate) == [rate] * 6 and list(rows.best) == list(same.best)
        assert list(rows.cost) == approx(list(same.cost), rel=1e-12)
    assert table.error[12:].str.contains("short of demand").all()


def test_a_sweep_of_a_limit():
    table = lotship.sweep(ERRORS, "max_shipment_size", [150, 1000], "optimal")
    assert list(table.cost) == approx([6922.75, 6805.14], abs=0.005)


@pytest.mark.parametrize(
    ("field", "low", "high", "within", "below", "above"),
    [
        ("vendor_holding_cost", 1, 5, (3, 4), "fixed_ratio", "proportional"),
        ("buyer_holding_cost", 4, 12, (6, 8), "proportional", "fixed_ratio"),
    ],
)
def test_the_papers_switches(field, low, high, within, below, above):
    (point,) = lotship.break_even(ERRORS, field, low, high, PAPER_POLICIES).itertuples()
    assert within[0] < point.value < within[1] and (point.below, point.above) == (below, above)
    costs = [lotship.solve(ERRORS.replace(**{field: point.value}), name).cost for name in (below, above)]
    assert costs[0] == approx(costs[1], abs=1e-8)


def test_a_tie_between_equal_plans_is_no_change():
    problem = ERRORS.replace(shipment_cost=100)
    fixed, proportional = (lotship.solve(problem, name) for name in PAPER_POLICIES[1:])
    assert fixed.shipments == approx(proportional.shipments)
    assert best_at(ERRORS, "shipment_cost", 25, PAPER_POLICIES) == "proportional"
    assert lotship.break_even(ERRORS, "shipment_cost", 25, 100, PAPER_POLICIES).empty


@pytest.mark.slow
def test_every_change_that_a_fine_scan_sees_is_found():
    changes = 0
    for problem, _ in random_cases(12, 20):
        values = problem.vendor_holding_cost * np.linspace(0.5, 4, 5000)
        points = lotship.break_even(problem, "buyer_holding_cost", values[0], values[-1], PAPER_POLICIES)
        table = lotship.sweep(problem, "buyer_holding_cost", values, PAPER_POLICIES)
        gaps = table.pivot(index="buyer_holding_cost", columns="policy", values="gap")
        if points.empty:
            assert (gaps == 0).all().any()
            continue
        names = np.array([points.below[0], *points.above])[np.searchsorted(points.value, values)]
        assert not gaps.to_numpy()[np.arange(len(values)), gaps.columns.get_indexer(names)].any()
        changes += len(points)
    assert changes >= 10


def test_break_even_among_all_six():
    points = lotship.break_even(ERRORS, "buyer_holding_cost", 1, 40)
    assert len(points)
    for point in points.itertuples():
        sides = [best_at(ERRORS, "buyer_holding_cost", point.value * by, None) for by in (0.999, 1.001)]
        assert sides == [point.below, point.above]


def test_a_policy_map_is_compare_in_each_cell():
    table = lotship.policy_map(ERRORS, "buyer_holding_cost", [4, 9], "demand", [500, 1000, 3100])
    for demand in (500, 1000):
        problem = ERRORS.replace(demand=demand)
        assert list(table.loc[demand]) == [best_at(problem, "buyer_holding_cost", v, None) for v in (4, 9)]
    assert table.loc[3100].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lotship.sweep(ERRORS, "demnad", [1]), "Did you mean 'demand'"),
        (lambda: lotship.sweep(ERRORS, "demand", []), "list of values"),
        (lambda: lotship.break_even(ERRORS, "demand", 900, 100), "lower first"),
        (lambda: lotship.break_even(ERRORS, "demand", 900, 9000), "narrow the range"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(lotship.InputError, match=message):
        call()
