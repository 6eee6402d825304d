"""The schedule's safety stock, against the rolling-horizon simulation and a case with a textbook answer."""

from dataclasses import replace

import numpy as np
import pytest
from plants import bought_parts, make_plant, wild_plant
from rolling import random_demand_parts, unmet_over_allowed
from scipy import optimize, stats

from lotship.models.schedule.safety_stock import BOUGHT_CAUTION, CAUTION, on_busy_line, safety_stock

BY_PERIOD = ("demand", "open_orders", "safety_stock")


def stock_for(plant, fill_rate, demand_sd, accepted_variance=0.0):
    return safety_stock(plant, *(np.full(plant.parts, x) for x in (fill_rate, demand_sd, accepted_variance)))


@pytest.mark.slow
def test_a_schedule_made_again_each_week_keeps_its_fill_rate_and_fails_without_safety_stock():
    plant, risks = random_demand_parts(40, seed=1, periods=60)
    needs_stock = np.flatnonzero(plant.safety_stock[:, 0] > 0)
    plant, risks = plant.take(needs_stock), {name: values[needs_stock] for name, values in risks.items()}
    assert 0.5 < unmet_over_allowed(plant, risks, horizon=10, seed=1).mean() < 1.25
    bare = replace(plant, safety_stock=0 * plant.safety_stock, buyer_stock=plant.buyer_stock / 2)
    assert unmet_over_allowed(bare.window(slice(24)), risks, horizon=10, seed=1).mean() > 2


def test_bought_parts_keep_their_fill_rate():
    plant, risks = random_demand_parts(100, seed=2, periods=60, make=bought_parts)
    ratios = unmet_over_allowed(plant, risks, horizon=10, seed=1)
    assert 0.5 < ratios[plant.safety_stock[:, 0] > 0].mean() < 1.25


@pytest.mark.parametrize("bought, lead_time", [(False, 1), (True, 2)])
def test_a_lot_each_period_is_a_base_stock_rule_with_a_period_more_for_what_is_made(bought, lead_time):
    def excess(periods, level):
        return stats.gamma(periods * 4, scale=25).expect(lambda demand: demand - level, lb=level)

    def unmet(stock):
        return (excess(3, 300 + stock) - excess(2, 300 + stock)) / 100

    expected = optimize.brentq(
        lambda stock: unmet(stock) - 0.02 / (BOUGHT_CAUTION if bought else CAUTION), 0, 500, xtol=0.01
    )
    plant = make_plant([100] * 12, lead_time=lead_time, bought=bought)
    assert stock_for(plant, 0.98, 50)[0] == pytest.approx(expected, rel=2e-3)


def test_closed_weeks_raise_the_stock_of_the_weeks_that_they_supply():
    plant = make_plant([100] * 10, lead_time=1, working=[1, 1, 1, 0, 0, 1, 1, 1, 1, 1])
    stock = stock_for(plant, 0.98, 50)[0]
    assert np.flatnonzero(stock > stock[0]).tolist() == [4, 5, 6]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_any_plant_gets_a_finite_stock_that_rises_with_the_fill_rate(seed):
    plant = wild_plant(seed)
    low, high = (stock_for(plant, rate, 2.0, 0.001) for rate in (0.9, 0.9999))
    assert np.isfinite(high).all() and (low >= 0).all() and (high >= low).all()
    assert ((high[:, 0] > 0) == plant.demand.any(axis=1)).all()
    assert not stock_for(plant, np.nan, 2.0).any() and not stock_for(plant, 0.99, 0.0).any()


def test_a_line_is_busy_by_the_work_of_all_its_parts():
    plant = make_plant([[45] * 4] * 3, production_rate=100, line=[0, 0, 1])
    assert on_busy_line(plant).tolist() == [True, True, False]
