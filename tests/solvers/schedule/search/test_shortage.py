"""The search on lines with little or no time to spare, and when it is stopped."""

from dataclasses import replace

import numpy as np
import pytest
from plants import make_plant, random_plant, tight_plant

from lotship.scheduling.solving import solve_plant
from lotship.simulation.ledger import carry_out
from lotship.solvers.deadline import Deadline
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.options import ScheduleOptions
from lotship.solvers.schedule.search import Tuning, search_schedule
from lotship.solvers.schedule.search.one_part.tuning import Effort

NONE = Effort((1, 1), 0, 0)
SHORTAGE_ONLY = Tuning(for_cost=NONE)


@pytest.mark.slow
@pytest.mark.parametrize("seed, load", [(4, 1.14), (13, 1.14), (16, 1.22)])
def test_tight_plants_that_need_no_shortage_have_none(seed, load):
    plant = tight_plant(seed, load)
    result = search_schedule(plant, tuning=SHORTAGE_ONLY)
    ledger = carry_out(plant, result.decisions)
    assert not (ledger.broken or ledger.backlog or result.retried)


@pytest.mark.slow
def test_highs_mends_what_the_search_leaves_and_does_so_alike_each_time():
    plant, weak = (
        tight_plant(20, 1.1),
        Tuning(for_shortage=NONE, for_cost=NONE, pricing_sweeps=0, small_group=0),
    )
    first, second = (search_schedule(plant, tuning=weak) for _ in range(2))
    assert [line.outcome for line in first.retried] == ["mended"]
    assert carry_out(plant, first.decisions).backlog == 0
    assert all(map(np.array_equal, first.decisions, second.decisions))


@pytest.mark.slow
def test_an_overloaded_line_with_packs_is_as_little_short_as_is_proven_and_the_note_tells_of_highs():
    plant = make_plant(
        [[0, 9, 7, 8, 9], [0, 5, 8, 6, 4], [0, 0, 6, 3, 7]],
        production_rate=20,
        setup_time=0.1,
        pack_size=[4, 3, 5],
        line=0,
    )
    found, proven = solve_plant(plant, ScheduleOptions()), solve_milp(plant, None)
    mine, best = (carry_out(plant, one.decisions).backlog for one in (found, proven))
    assert proven.proven_optimal and best > 0 and mine == pytest.approx(best)
    assert "On the line of 'P01', HiGHS avoided a shortage" in found.note


@pytest.mark.slow
def test_a_search_that_is_stopped_at_once_has_a_sound_plan_for_every_line():
    plant = random_plant(12, 2, 12, seed=1)
    plant = replace(plant, vendor=plant.line, truck_cost=0)
    first, final = (
        carry_out(plant, search_schedule(plant, Deadline(limit)).decisions) for limit in (1e-9, None)
    )
    assert not (first.broken or first.backlog) and first.cost < 1.1 * final.cost


@pytest.mark.slow
def test_more_hours_on_one_line_leave_the_backlog_of_another_alone():
    plant = random_plant(6, 2, 8, seed=2)
    plant = replace(
        plant, production_rate=0.4 * plant.production_rate, buyer_stock=plant.buyer_stock / 3, pack_size=0
    )
    longer = replace(plant, line_capacity=1 + 0.5 * plant.line[:, None])
    brief, backlogs = replace(SHORTAGE_ONLY, for_shortage=NONE, final_sweeps=0), []
    for one in (plant, longer):
        stock = carry_out(one, search_schedule(one, tuning=brief).decisions).net_stock
        backlogs.append(plant.lines.add_up(plant.weights * np.maximum(-stock, 0).sum(axis=1)))
    assert backlogs[1][1] < backlogs[0][1] and backlogs[1][0] == pytest.approx(backlogs[0][0]) != 0
