"""The previous schedule, firm quantities, capacities and weights in the search, the MILP and the ledger."""

from dataclasses import replace

import numpy as np
import pytest
from plants import bought_parts, make_plant, random_plant, single_parts, wild_plant

from lotship.models.schedule.plant import Decisions
from lotship.models.schedule.previous import held_to_previous
from lotship.scheduling.solving import solve_plant
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.options import ScheduleOptions
from lotship.solvers.schedule.search import Tuning, driver, search_schedule
from lotship.solvers.schedule.search.one_part.tuning import Effort


def after(plant, decisions):
    made, shipped, set_up = decisions
    return replace(plant, previous_made=made, previous_shipped=shipped, previous_set_up=set_up)


def solved(plant, **options):
    return solve_plant(plant, ScheduleOptions(**options))


def rounded_up(quantities):
    return np.diff(np.ceil(quantities.cumsum(axis=1) - 1e-6), prepend=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "plant", [single_parts(12, 4, 12), bought_parts(12, 4, 12), random_plant(4, 1, 10, 4)]
)
def test_if_nothing_is_new_nothing_changes_even_from_rounded_quantities(plant):
    made, shipped, set_up = first = solved(plant).decisions
    assert np.allclose(solved(after(plant, first)).decisions, first)
    again = solved(after(plant, (rounded_up(made), rounded_up(shipped), set_up))).decisions
    assert np.allclose(again, first)


@pytest.mark.slow
def test_a_line_that_is_short_stays_as_short_unless_a_search_afresh_does_better(monkeypatch):
    monkeypatch.setattr(driver, "MOST_MENDED", 0)
    brief = Tuning(for_shortage=Effort((1, 1), 0, 0), for_cost=Effort((10, 10), 0, 10), pricing_sweeps=3)
    plant = random_plant(4, 1, 8, seed=4)
    plant = replace(plant, production_rate=0.4 * plant.production_rate, buyer_stock=plant.buyer_stock / 3)
    first = search_schedule(plant, tuning=brief).decisions
    held = held_to_previous(after(plant, first), 1)
    same, longer = (search_schedule(replace(held, line_capacity=c), tuning=brief).decisions for c in (1, 1.3))
    assert carry_out(plant, same).backlog == pytest.approx(carry_out(plant, first).backlog)
    assert carry_out(replace(plant, line_capacity=1.3), longer).backlog < carry_out(plant, first).backlog


def test_the_price_of_a_change_is_no_part_of_the_cost():
    plant = make_plant([0, 8, 8], setup_cost=16, shipment_cost=4)
    previous = Decisions(np.array([[16.0, 0, 0]]), np.array([[0, 16.0, 0]]), np.array([[True, False, False]]))
    split = previous._replace(shipped=np.array([[0, 8.0, 8]]))
    ledger = carry_out(replace(after(plant, previous), change_share=0.5), split)
    assert ledger.cost == carry_out(plant, split).cost and ledger.price_of_change == pytest.approx(
        0.5 * (4 + 16 * 0.3)
    )


def test_the_far_end_is_free_unless_the_previous_schedule_reaches_it():
    plant = make_plant([[5] * 12] * 2, previous_shipped=0, previous_made=[[0] * 12, [0] * 11 + [np.nan]])
    what_if, next_week = held_to_previous(plant, 1).change_share
    assert what_if.all() and next_week[:4].all() and not next_week[4:].any()


def test_a_small_saving_is_forgone_and_a_shortage_is_not():
    plant = make_plant([0, 10, 10, 10], setup_cost=20, shipment_cost=4, buyer_holding_cost=1.5)
    previous = Decisions(np.array([[30.0, 0, 0, 0]]), np.array([[0, 20.0, 0, 10]]), np.eye(1, 4, dtype=bool))
    assert carry_out(plant, solved(plant).decisions).cost < carry_out(plant, previous).cost
    for solver in ("search", "highs"):
        kept = solved(after(plant, previous), solver=solver)
        assert np.allclose(kept.decisions, previous) and kept.bound is None and kept.note
        more = replace(after(plant, previous), demand=np.array([[0, 10.0, 10, 14]]))
        assert solved(more, solver=solver).decisions.shipped[0] == pytest.approx([0, 20, 0, 14])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 9, 14, 153])
def test_all_of_it_together_comes_close_to_the_proven_optimum(seed):
    plant, rng = wild_plant(seed), np.random.default_rng(seed)
    previous, is_firm = solve_milp(plant, None).decisions, rng.random((2, *plant.demand.shape)) < 0.2
    firm_made, firm_shipped = np.where(is_firm, previous[:2], np.nan)
    plant = replace(
        after(plant, previous),
        demand=rng.permuted(plant.demand, axis=1),
        firm_made=firm_made,
        firm_shipped=firm_shipped,
        line_capacity=plant.line_capacity * (1 + 0.5 * plant.line[:, None]),
        shortage_weight=rng.choice([1.0, 5, 40], plant.parts),
    )
    plant = held_to_previous(plant, 1)
    proven = solve_milp(plant, None)
    mine, best = (carry_out(plant, one.decisions) for one in (search_schedule(plant), proven))
    assert proven.proven_optimal and not mine.broken
    assert (mine.backlog, mine.shortfall) == pytest.approx((best.backlog, best.shortfall), rel=1e-5, abs=1e-3)
    assert 0.9999 <= (mine.cost + mine.price_of_change) / (best.cost + best.price_of_change) <= 1.05


def test_a_firm_quantity_that_nothing_needs_is_kept():
    firm = [50, np.nan, 25, np.nan]
    plant = make_plant(
        [[5] * 4] * 2, buyer_stock=40, line=0, firm_made=[firm, [np.nan] * 4], carry_over=False
    )
    assert search_schedule(plant).decisions.made[0].tolist() == [50, 0, 25, 0]


@pytest.mark.slow
@pytest.mark.parametrize("weights, spared", [([12e-9, 2e-9], 0), ([2e9, 50e9], 1), ([0, 1], 1)])
def test_only_the_ratio_of_the_weights_says_which_part_is_short(weights, spared):
    plant = make_plant(
        [[0, 70, 70, 70], [0, 5, 5, 5]], production_rate=[100, 10], line=0, shortage_weight=weights
    )
    for solver in ("search", "highs"):
        lowest = carry_out(plant, solved(plant, solver=solver).decisions).net_stock.min(axis=1)
        assert lowest[spared] == pytest.approx(0, abs=1e-3) and lowest[1 - spared] < -1
