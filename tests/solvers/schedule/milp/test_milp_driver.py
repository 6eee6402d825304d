"""What the MILP's driver promises, whatever a solver does: its start, its deadline and its claims."""

import runpy
from dataclasses import replace

import numpy as np
import plants
import pytest

from lotship import Capabilities, InputError, SolverError, SolverResult
from lotship.models.schedule.plant import Decisions
from lotship.simulation.ledger import carry_out
from lotship.solvers.backends.registry import find_solver
from lotship.solvers.deadline import Deadline
from lotship.solvers.schedule.milp import MAX_PART_PERIODS, solve_milp
from lotship.solvers.schedule.milp.program import Program

PLANT = plants.wagner_whitin_plant()


def lot_for_lot(plant):
    made = np.roll(plant.demand, -1, axis=1)
    return Decisions(made, plant.demand, made > 0)


def cost(result, plant=PLANT):
    ledger = carry_out(plant, result.decisions)
    assert ledger.broken == []
    return ledger.cost


START = lot_for_lot(PLANT)
START_COST = 12 * 54 + 0.4 * 1200


class Meddler:
    """HiGHS, with a function that changes the model's values or the result after each run."""

    name = "meddler"

    def __init__(self, meddle, **capabilities):
        self.meddle, self.highs = meddle, find_solver("highs")
        self.capabilities = replace(self.highs.capabilities, **capabilities)

    def solve(self, model, time_limit, verbose):
        return self.meddle(model, self.highs.solve(model, time_limit, verbose))


def test_a_users_own_solver_proves():
    solver = runpy.run_path(plants.EXAMPLES.parent / "own_solver.py")["ScipyMilp"]()
    result = solve_milp(PLANT, START, solver)
    assert (cost(result), result.proven_optimal, result.solver) == (pytest.approx(981.2), True, "scipy-milp")


def test_what_cannot_be_solved_is_refused_at_once():
    solver = Meddler(None)
    solver.capabilities = Capabilities(nonlinear=True, integer=False, proves=False)
    with pytest.raises(SolverError, match="'meddler' takes no integer variables"):
        solve_milp(PLANT, START, solver)
    with pytest.raises(InputError, match="Did you mean 'highs'"):
        solve_milp(PLANT, START, "hihgs")
    with pytest.raises(InputError, match=f"more than the {MAX_PART_PERIODS}"):
        solve_milp(plants.single_parts(MAX_PART_PERIODS // 26 + 1), None)


@pytest.mark.parametrize(
    "claim", [SolverResult("optimal", False, 1e6), SolverResult("infeasible", has_solution=False)]
)
def test_a_claim_that_the_start_contradicts_is_set_aside(claim):
    result = solve_milp(PLANT, START, Meddler(lambda model, result: claim))
    assert (cost(result), result.bound, result.gap) == (pytest.approx(START_COST), None, None)
    assert not result.proven_optimal and "contradicts" in result.note


def test_a_solver_that_does_not_prove_gives_no_bound():
    result = solve_milp(PLANT, START, Meddler(lambda model, result: result, proves=False))
    assert (cost(result), result.bound, result.proven_optimal) == (pytest.approx(981.2), None, False)


def test_an_answer_that_breaks_a_rule_is_never_returned():
    def ship_too_much(model, result):
        model.core.ships["P01", 12].value, model.core.shipped["P01", 12].value = 1, 1e3
        return result

    result = solve_milp(PLANT, START, Meddler(ship_too_much))
    assert cost(result) == pytest.approx(START_COST) and "more is shipped than the vendor has" in result.note
    assert result.bound == pytest.approx(981.2) and result.gap == pytest.approx(1 - 981.2 / START_COST)
    with pytest.raises(SolverError, match="more is shipped than the vendor has"):
        solve_milp(PLANT, None, Meddler(ship_too_much))


def test_rounding_noise_is_removed():
    def add_noise(model, result):
        for name in ("made", "shipped", "set_up", "ships"):
            for variable in model.core.component(name).values():
                variable.set_value(variable.value + 1e-9, skip_validation=True)
        return result

    plant = replace(PLANT, pack_size=np.array([7.0]), shipment_cost=np.array([20.0]))
    result = solve_milp(plant, None, Meddler(add_noise))
    made, shipped, set_up = result.decisions
    assert result.proven_optimal and not (shipped % 7).any() and not made[~set_up].any()


@pytest.mark.parametrize(("stops", "is_proven"), [(1, True), (2, False)])
def test_an_unproven_backlog_gets_the_time_that_is_left_or_else_denies_the_proof(stops, is_proven):
    plant = plants.make_plant([[0, 8], [0, 8]], production_rate=10, line=0)
    stopped = []

    def stop_on_backlog(model, result):
        if model.objective.expr is not model.core.backlog or len(stopped) == stops:
            return result
        stopped.append(result)
        return SolverResult("stopped", has_solution=True)

    result = solve_milp(plant, None, Meddler(stop_on_backlog))
    assert result.proven_optimal == is_proven != result.note.startswith("The backlog is not proven")
    assert result.bound == pytest.approx(cost(result, plant))


def test_stages_that_the_start_settles_are_skipped():
    runs = []
    solve_milp(PLANT, START, Meddler(lambda model, result: runs.append(result) or result))
    assert len(runs) == 1


def test_ctrl_c_keeps_the_best_schedule_so_far():
    def interrupt(model, result):
        raise KeyboardInterrupt

    result = solve_milp(PLANT, START, Meddler(interrupt))
    assert (cost(result), result.interrupted, result.proven_optimal) == (pytest.approx(981.2), True, False)


def test_with_no_time_the_start_is_returned_only_if_it_is_allowed():
    passed = Deadline(-1)
    for extend in (None, lambda model: model.made["P01", 0].setub(10)):
        result = solve_milp(PLANT, START, extend=extend, deadline=passed)
        assert (cost(result), result.bound, result.proven_optimal) == (pytest.approx(START_COST), None, False)
    with pytest.raises(SolverError, match="longer time_limit"):
        solve_milp(PLANT, START, extend=lambda model: model.made["P01", 0].setub(9), deadline=passed)


def test_a_solver_that_fails_is_reported_and_not_replaced():
    def fail(model, result):
        raise SolverError("no licence")

    plant = plants.lot_sizing_plant(parts=7, periods=11, load=0.5)
    with pytest.raises(SolverError, match="no licence"):
        solve_milp(plant, lot_for_lot(plant), Meddler(fail))


def test_highs_is_given_the_start(capfd):
    solve_milp(PLANT, START, verbose=True)
    assert "user-supplied values of discrete variables" in capfd.readouterr().out


def test_fix_and_optimise_improves_a_plant_that_the_solver_cannot_take_whole():
    plant = plants.lot_sizing_plant(parts=7, periods=11, load=0.5)

    class SmallModelsOnly(Meddler):
        def solve(self, model, time_limit, verbose):
            if sum(set_up.lb < set_up.ub for set_up in model.core.set_up.values()) > 50:
                return SolverResult("stopped", has_solution=False)
            return self.highs.solve(model, time_limit, verbose)

    result = solve_milp(plant, lot_for_lot(plant), SmallModelsOnly(None))
    best = solve_milp(plant, None)
    assert carry_out(plant, lot_for_lot(plant)).cost > 1.2 * best.bound
    assert best.bound <= cost(result, plant) * (1 + 1e-9) < 1.03 * best.bound and not result.proven_optimal


def test_the_clock_of_highs_starts_afresh_with_each_run():
    """HiGHS holds the LP that completes a start against the time of all its runs so far."""
    program = Program(plants.small_plant(), find_solver("highs"), None, False, lambda: False)
    program.solve(program.objective("cost"), Deadline(0.5), to_prove=False)
    first = program.solver.engine._solver_model
    program.solve(program.objective("backlog"), Deadline(0.5), to_prove=False)
    assert program.solver.engine._solver_model is not first and program.best is not None
