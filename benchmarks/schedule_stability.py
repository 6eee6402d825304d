"""How much of next week changes when a schedule is made again each week, with and without `previous`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from common import finish, verdict
from plants import random_plant
from rolling import share_changed

from lotship.scheduling.solving import solve_plant
from lotship.simulation.rolling_horizon import replan_each_period
from lotship.solvers.schedule.options import ScheduleOptions

HORIZON, WEEKS = 20, 30
SEEDS = [int(seed) for seed in sys.argv[1:]] or [4000, 4001]
"""The price of a change was tuned on other seeds."""


def rolled(seed, deviation, is_held):
    plant = random_plant(8, 1, HORIZON + WEEKS - 1, seed)

    def planner(today):
        return solve_plant(
            today if is_held else replace(today, previous_made=np.nan), ScheduleOptions()
        ).decisions

    demand_sd = deviation * plant.demand.mean(axis=1)
    return replan_each_period(plant, planner, HORIZON, demand_sd, 0 * demand_sd, np.random.default_rng(seed))


def all_plants(deviation, is_held):
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(partial(rolled, deviation=deviation, is_held=is_held), SEEDS))


def listed(shares, digits=0):
    return ", ".join(f"{share:.{digits}%}" for share in shares)


if __name__ == "__main__":
    held, free = all_plants(0.25, is_held=True), all_plants(0.25, is_held=False)
    changed, before = ([share_changed(run, "set_up") for run in runs] for runs in (held, free))
    verdict(
        f"next week's set-ups that change: {listed(changed)}, against {listed(before)}",
        np.mean(changed) < 0.12,
    )
    dearer = [sum(mine.costs) / sum(other.costs) - 1 for mine, other in zip(held, free, strict=True)]
    verdict(f"  more money: {listed(dearer, 1)}", np.mean(dearer) < 0.02)
    unmet, before = (
        [(run.unmet.sum(axis=1) / run.demand.sum(axis=1)).mean() for run in runs] for runs in (held, free)
    )
    verdict(f"  demand unmet: {listed(unmet, 2)}, against {listed(before, 2)}", sum(unmet) <= sum(before))
    changed = [share_changed(run, "shipped") for run in all_plants(0, is_held=True)]
    verdict(
        f"with demand as forecast, shipments that change in date or size: {listed(changed)}",
        np.mean(changed) < 0.1,
    )
    finish()
