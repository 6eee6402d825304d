"""Today's cost, and the saving's three parts against a plain search with `evaluate`."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lotship

BOLT = {"demand": 1000, "production_rate": 3200, "setup_cost": 400, "shipment_cost": 25}
BOLT |= {"vendor_holding_cost": 4, "buyer_holding_cost": 5}
SPLIT = ["saving_from_lot", "saving_from_shipments", "saving_from_unequal"]
Limits = lotship.Limits


def solved(orders, lots=None, policies=None, fields=BOLT, **options):
    table = pd.DataFrame(fields | {"Order qty": orders, "Run qty": lots})
    options = {"today": "Order qty", "today_lot": lots and "Run qty", "accounting": "physical"} | options
    return lotship.solve_table(table, policies, **options)


@pytest.mark.parametrize("today_lot", ["Run qty", 550])
def test_a_call_off_is_not_charged_a_set_up(today_lot):
    plan = solved([110], [550], today_lot=today_lot).query("best").iloc[0]
    assert plan.today_cost == approx(1903.30, abs=0.005)
    assert plan.saving / plan.today_cost == approx(0.058, abs=5e-4)
    assert list(plan[SPLIT]) == approx([0, 0, plan.saving], abs=0.02)


@pytest.mark.parametrize(
    ("options", "n", "sizes"),
    [
        ({}, 2, np.arange(150, 300, 0.5)),
        ({"pack_size": 70}, 2, [140, 210, 280]),
        ({"limits": Limits(max_lot_size=320)}, 2, [150, 160]),
        ({"limits": Limits(min_lot_size=1000, max_shipment_size=300)}, 4, [250, 275, 300]),
        ({"limits": Limits(max_shipments=1)}, 1, np.arange(300, 400, 0.5)),
        ({"delivery": "consignment"}, 2, np.arange(150, 300, 0.5)),
        ({"fill_rate": 0.98}, 2, np.arange(150, 300, 2)),
        ({"fill_rate": 0.98, "pack_size": 70, "limits": Limits(max_shipment_size=200)}, 2, [70, 140]),
    ],
)
def test_each_step_of_the_saving(options, n, sizes):
    fill_rate = options.get("fill_rate")
    fields = BOLT | {"screening_cost": 1} | ({"demand_sd": 80, "lead_time": 0.03} if fill_rate else {})
    problem = lotship.Problem(**fields)

    def cost(shipments):
        return lotship.evaluate(problem, shipments, "physical", fill_rate=fill_rate).cost

    today, at_best_lot = cost([60, 60]), min(cost([size] * n) for size in sizes)
    equal = lotship.solve(problem, "equal", accounting="physical", **options).cost
    for policies in (["optimal"], ["fixed_ratio", "equal"]):
        plans = solved([60], [120], policies, fields, **options).dropna(subset="cost")
        for plan in plans.itertuples():
            steps = [today - at_best_lot, at_best_lot - equal, equal - plan.cost]
            assert [getattr(plan, name) for name in SPLIT] == approx(steps, abs=0.05)
        assert list(plans[SPLIT].sum(axis=1)) == approx(list(plans.saving), abs=1e-6)


def test_the_parts_add_up_where_no_equal_plan_fits():
    limits = Limits(min_lot_size=70, max_lot_size=70, min_shipment_size=20, max_shipment_size=40)
    plan = solved([10], [20], "optimal", pack_size=10, limits=limits).iloc[0]
    assert list(plan[SPLIT]) == approx([0, 0, plan.saving]) and plan.saving > 0


@pytest.mark.parametrize(
    ("order", "most", "n"), [(110, None, 5), (333, None, 2), (150, 150, 4), (240, 200, 4)]
)
def test_a_lot_that_is_no_multiple_of_the_order(order, most, n):
    with pytest.warns(lotship.LotshipWarning, match="500 is no multiple"):
        plans = solved([order], [500], "equal", limits=Limits(max_shipment_size=most))
    assert plans.today_cost[0] == approx(lotship.evaluate(lotship.Problem(**BOLT), [500 / n] * n).cost)


@pytest.mark.parametrize(
    ("lot", "words"), [(None, "is empty"), (50, "smaller than the 110"), (1e9, "10,000 times"), ("x", "'x'")]
)
def test_an_unusable_lot_gives_no_saving(lot, words):
    with pytest.warns(lotship.LotshipWarning, match=f"row 1: .*{words}.*No saving"):
        plans = solved([110, 110], [550, lot], "equal")
    assert plans[["today_cost", "saving", *SPLIT]].isna().sum(axis=1).tolist() == [0, 5]


def test_today_lot_needs_today():
    with pytest.raises(lotship.InputError, match="today is not given"):
        solved([110], [550], today=None)
