"""The search, against the reference values, the MILP's proofs and planning each side alone."""

from dataclasses import replace

import numpy as np
import pytest
from each_side_alone import each_side_alone
from plants import (
    lot_sizing_plant,
    perfect_plant,
    random_plant,
    single_parts,
    small_plant,
    wagner_whitin_plant,
    wild_plant,
)
from rough_plants import rough_plant

from lotship.models.schedule.aims import Aims
from lotship.models.schedule.plant import Decisions
from lotship.simulation.ledger import carry_out
from lotship.solvers.deadline import Deadline
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.search import Tuning, search_schedule
from lotship.solvers.schedule.search.one_part.tuning import Effort

BRIEF = Tuning(for_shortage=Effort((30, 30), 0, 30), for_cost=Effort((30, 30), 0, 30))


def searched(plant, **arguments):
    ledger = carry_out(plant, search_schedule(plant, **arguments).decisions)
    assert not ledger.broken
    return ledger


@pytest.mark.parametrize(
    "plant, best",
    [(perfect_plant(), 903.9941), (perfect_plant(52), 1809.47), (wagner_whitin_plant(), 981.20)],
)
def test_one_part_comes_close_to_the_reference_values(plant, best):
    ledger = searched(plant)
    assert ledger.backlog == 0 and ledger.cost == pytest.approx(best, rel=0.003)


def test_the_small_plant_is_within_a_hundredth_of_its_optimum():
    assert 7182.449 < searched(small_plant()).cost < 1.01 * 7182.4494


def test_single_parts_against_proven_optima():
    plant = single_parts(8, seed=11, periods=10)
    decisions, gaps = search_schedule(plant).decisions, []
    for row in np.arange(plant.parts)[:, None]:
        part, found = plant.take(row), Decisions(*(field[row] for field in decisions))
        proven = solve_milp(part, None, fix_and_optimise=False)
        mine, best = carry_out(part, found), carry_out(part, proven.decisions)
        assert proven.proven_optimal and not mine.broken
        assert (mine.backlog, mine.shortfall) == pytest.approx((best.backlog, best.shortfall), abs=1e-5)
        gaps.append(mine.cost / best.cost - 1)
    assert min(gaps) > -1e-5 and max(gaps) < 0.02 and np.mean(gaps) < 0.003


def aims(ledger):
    return Aims(0.0, ledger.backlog, ledger.shortfall, ledger.cost)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_any_mix_of_features_comes_close_to_the_proven_optimum(seed):
    plant = wild_plant(seed)
    proven = solve_milp(plant, None)
    mine, best = searched(plant), carry_out(plant, proven.decisions)
    assert proven.proven_optimal
    assert (mine.backlog, mine.shortfall) == pytest.approx((best.backlog, best.shortfall), abs=1e-4)
    assert best.cost - 1e-3 <= mine.cost <= 1.02 * best.cost


@pytest.mark.parametrize("seed, shares", [(seed, seed < 3) for seed in range(8)])
def test_numbers_of_very_different_sizes_keep_the_rules(seed, shares):
    plant = rough_plant(seed, 4 if shares else 40, 8, shares=shares)
    idle = Decisions(*np.zeros((3, *plant.demand.shape)))
    assert aims(searched(plant, tuning=BRIEF)).beats(aims(carry_out(plant, idle)))


@pytest.mark.slow
def test_a_start_is_never_made_worse_and_one_that_breaks_a_rule_is_mended():
    plant = small_plant()
    best, no_effort = solve_milp(plant, None).decisions, Tuning(for_cost=Effort((1, 1), 0, 1), final_sweeps=0)
    assert searched(plant, start=best, tuning=no_effort).cost == pytest.approx(7182.4494, abs=1e-3)
    assert searched(plant, tuning=no_effort).cost > 7183
    assert searched(plant, start=best._replace(shipped=2 * best.shipped), tuning=BRIEF).backlog == 0


def test_costs_and_bounds_by_period_are_read_from_the_plant():
    plant = wagner_whitin_plant()
    odd, firm = np.arange(plant.periods) % 2, np.full(plant.periods, np.nan)
    firm[3] = 0
    for changed in (replace(plant, setup_cost=54 + 500 * odd), replace(plant, firm_made=firm)):
        proven = carry_out(changed, solve_milp(changed, None).decisions)
        assert searched(changed).cost == pytest.approx(proven.cost) and proven.cost > 982


def test_it_is_never_dearer_than_planning_each_side_alone():
    plant, compared = single_parts(30, seed=12, periods=16), 0
    decisions = search_schedule(plant).decisions
    for row in np.arange(plant.parts)[:, None]:
        part = plant.take(row)
        if (alone := each_side_alone(part)) and not (theirs := carry_out(part, alone)).broken:
            mine = carry_out(part, Decisions(*(field[row] for field in decisions)))
            assert theirs.backlog + theirs.shortfall > 0 or mine.cost <= theirs.cost * (1 + 1e-9)
            compared += 1
    assert compared > 15


def test_a_part_gets_the_same_plan_alone_as_among_others_and_on_every_run():
    plant = single_parts(10, seed=13, periods=12)
    together, alone = (search_schedule(one).decisions for one in (plant, plant.take(np.array([4]))))
    assert all(np.array_equal(all_parts[4], one[0]) for all_parts, one in zip(together, alone, strict=True))
    group = random_plant(3, periods=8, seed=13)
    first, second = (search_schedule(group).decisions for _ in range(2))
    assert all(map(np.array_equal, first, second))


@pytest.mark.parametrize("plant", [single_parts(20), random_plant(), lot_sizing_plant()])
def test_a_search_that_is_cut_short_still_keeps_the_rules(plant):
    steps = []

    def interrupt(share):
        steps.append(share)
        if len(steps) == 3:
            raise KeyboardInterrupt

    for arguments, why in (((Deadline(1e-9),), "time limit"), ((Deadline(), interrupt), "interrupted")):
        result = search_schedule(plant, *arguments)
        assert why in result.stopped and not carry_out(plant, result.decisions).broken
