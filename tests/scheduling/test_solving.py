"""A schedule in any order of rows, with a solver that gets no time, and on processes that are stopped."""

import _thread
import multiprocessing
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from plants import random_plant, single_parts

from lotship.scheduling import solving
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.options import ScheduleOptions


def two_plants(parts, periods):
    plant = random_plant(parts, 2, periods, seed=5)
    return replace(plant, vendor=plant.line)


def test_every_group_is_searched_before_a_solver_starts(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    plant = single_parts(3, periods=8)
    searched = solving.solve_plant(plant, ScheduleOptions())
    monkeypatch.setattr(solving, "solve_milp", interrupted)
    stopped = solving.solve_plant(plant, ScheduleOptions(solver="highs"))
    assert stopped.interrupted and all(map(np.array_equal, stopped.decisions, searched.decisions))


@pytest.mark.slow
def test_the_order_of_the_parts_and_the_numbers_of_their_lines_change_nothing():
    plant, order = two_plants(6, 8), np.array([3, 5, 0, 4, 1, 2])
    plant = replace(plant, production_rate=0.7 * plant.production_rate, vendor=0)
    given, other = plant, replace(plant, line=7 - plant.line).take(order)
    first, second = (solving.solve_plant(one, ScheduleOptions()).decisions for one in (given, other))
    assert all(map(np.array_equal, first.take(order), second))


@pytest.mark.slow
def test_stop_reaches_the_processes_and_keeps_their_plans(monkeypatch):
    """The page's Stop is no signal, and so reaches no other process by itself."""
    solve_all, plant, searched = solving._solve_all, two_plants(24, 20), []

    def stopping(workers, work, solved, advance):
        if work[0].searched:
            searched.extend(carry_out(batch.plant, batch.searched.decisions).cost for batch in work)
            threading.Timer(2, _thread.interrupt_main).start()
        try:
            solve_all(workers, work, solved, advance)
        finally:
            assert len(solved) == 2

    monkeypatch.setattr(solving, "_solve_all", stopping)
    others = set(multiprocessing.active_children())
    solution = solving.solve_plant(plant, ScheduleOptions(solver="highs", jobs=2, time_limit=600))
    assert solution.interrupted and carry_out(plant, solution.decisions).cost <= sum(searched) + 1e-6
    assert set(multiprocessing.active_children()) <= others


SCRIPT = """
import lotship, pandas
part = dict(demand=1000, production_rate=3200, setup_cost=400, shipment_cost=25)
parts = pandas.DataFrame([part] * 2).assign(vendor_holding_cost=4, buyer_holding_cost=5)
def extend(model):
    pass
try:
    lotship.solve_table(parts, "equal", solver="scip", extend=extend, jobs=2)
except lotship.InputError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.parametrize("is_a_file, cure", [(True, "if __name__"), (False, "not in a notebook")])
def test_work_that_no_process_can_take_gets_one_sentence(tmp_path, is_a_file, cure):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, *(["script.py"] if is_a_file else ["-c", SCRIPT])]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert cure in run.stdout and len((run.stdout + run.stderr).splitlines()) == 1
