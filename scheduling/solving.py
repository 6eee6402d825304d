"""Solves a plant group by group, here or on other workers, within one time limit."""

import math
import signal
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..data.progress import progress_bar
from ..data.schedule.faults import some_of
from ..models.schedule.plant import Decisions, Plant
from ..solvers.backends.protocol import AnySolver
from ..solvers.backends.registry import find_solver
from ..solvers.deadline import Deadline
from ..solvers.schedule.groups import batches, sharing_groups
from ..solvers.schedule.milp import solve_milp
from ..solvers.schedule.options import SEARCH, ScheduleOptions
from ..solvers.schedule.search import search_schedule
from ..solvers.workers import start_workers

SOLVER_SECONDS = 60.0
"""The time limit with a solver, unless the user gives another."""
SECONDS_TO_STOP = 3.0
"""How long to wait after Ctrl-C for workers to hand in their best schedules."""
INTERRUPTED = "It was interrupted, so this is the best schedule found so far."
UNPROVEN = "The search proves no bound. A solver, such as highs, gives one and may find a cheaper schedule."


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The decisions for some parts, and what is proven about them."""

    decisions: Decisions
    note: str
    """Why they are not proven optimal, or else empty."""
    solver: str = SEARCH
    bound: float | None = None
    extra_cost: float = 0.0
    interrupted: bool = False
    cut_short: bool = False
    """Whether the time limit or the user stopped the search before it was done."""


class Batch(NamedTuple):
    """Parts that one worker solves, and how. It can be sent to another process."""

    plant: Plant
    solver: AnySolver = SEARCH
    extend: Callable[[Any], object] | None = None
    verbose: bool = False
    ends_at: float = math.inf
    """When the whole schedule's time is up, by the wall clock, which processes have in common."""
    share: float = 1.0
    """How much of the time that is left when the batch starts a solver may take."""


def solve_plant(plant: Plant, options: ScheduleOptions) -> Solution:
    """Solve each group of parts that share something. The schedule is the same wherever they are solved."""
    has_solver = options.solver != SEARCH
    if has_solver:
        find_solver(options.solver)  # a missing solver is an error before any work is done
    ends_at = time.time() + (options.time_limit or (SOLVER_SECONDS if has_solver else math.inf))
    places = _places(plant, options)
    sizes = np.array([len(rows) for rows in places])
    shares = np.minimum(options.jobs * sizes / sizes[::-1].cumsum()[::-1], 1.0)
    work = [
        Batch(plant.take(rows), options.solver, options.extend, options.verbose, ends_at, share)
        for rows, share in zip(places, shares.tolist(), strict=True)
    ]
    jobs = min(options.jobs, len(work))
    solved: dict[int, Solution] = {}
    with (
        progress_bar("Scheduling", plant.parts, options.progress) as advance,
        suppress(KeyboardInterrupt),
        start_workers(options.executor, jobs, options.solver) as workers,
    ):
        if workers is None:
            _solve_here(work, solved, advance)
        else:
            _solve_on(workers, None if options.executor else jobs, work, solved, advance)
    if len(solved) < len(work) and options.extend:
        raise KeyboardInterrupt  # no schedule is known that keeps the extension
    for number in range(len(work)):
        if number not in solved:  # the search's first plan takes next to no time
            solved[number] = replace(solve_batch(Batch(work[number].plant, ends_at=0.0)), interrupted=True)
    return _joined(plant, places, [solved[number] for number in range(len(work))], has_solver)


def solve_batch(batch: Batch, advance: Callable[[float], object] = lambda parts: None) -> Solution:
    """Search for a schedule, and hand it to the solver if there is one. `advance` hears of the parts done."""
    seconds = max(batch.ends_at - time.time(), 1e-9)
    solver_deadline = Deadline(seconds * batch.share)
    searched = 1.0 if batch.solver == SEARCH else 0.1
    start, stopped = search_schedule(
        batch.plant, Deadline(seconds), lambda share: advance(share * searched * batch.plant.parts)
    )
    interrupted = "interrupted" in stopped
    if interrupted and batch.extend:
        raise KeyboardInterrupt
    if batch.solver == SEARCH or interrupted:
        note = f"The search stopped early, because {stopped}." if stopped else UNPROVEN
        return Solution(decisions=start, note=note, interrupted=interrupted, cut_short=bool(stopped))
    found = solve_milp(batch.plant, start, batch.solver, batch.extend, solver_deadline, batch.verbose)
    advance((1 - searched) * batch.plant.parts)
    return Solution(
        decisions=found.decisions,
        note="" if found.proven_optimal else found.note,
        solver=found.solver,
        bound=found.bound,
        extra_cost=found.extra_cost,
        interrupted=found.interrupted,
        cut_short=bool(stopped) and not found.proven_optimal,
    )


def _places(plant: Plant, options: ScheduleOptions) -> list[np.ndarray]:
    """The places of the parts of each batch. The small come first, to leave their time to the large."""
    if options.extend:
        return [np.arange(plant.parts)]
    if options.solver != SEARCH:
        return sorted(sharing_groups(plant), key=len)
    return [rows for rows, _ in batches(plant)]


def _solve_here(work: list[Batch], solved: dict[int, Solution], advance: Callable[[Any], object]) -> None:
    for number, batch in enumerate(work):
        solved[number] = solve_batch(batch, advance)
        if solved[number].interrupted:
            return


def _solve_on(
    workers: Executor,
    jobs: int | None,
    work: list[Batch],
    solved: dict[int, Solution],
    advance: Callable[[Any], object],
) -> None:
    """Solve on the user's executor, or on our own pool of `jobs` processes.

    Our pool gets a batch only when a process is free, since it would not give a queued one back after Ctrl-C.
    """
    waiting = list(enumerate(work))[::-1]
    running: dict[Future[Solution], int] = {}
    try:
        while waiting or running:
            while waiting and (jobs is None or len(running) < jobs):
                number, batch = waiting.pop()
                running[workers.submit(_solve_in_pool if jobs else solve_batch, batch)] = number
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                solved[running[future]] = future.result()
                advance(work[running.pop(future)].plant.parts)
    except KeyboardInterrupt:
        for future in wait([one for one in running if not one.cancel()], SECONDS_TO_STOP).done:
            if future.exception() is None:
                solved[running[future]] = future.result()
    finally:
        for future in running:
            future.cancel()


def _solve_in_pool(batch: Batch) -> Solution:
    """Ctrl-C reaches all of a terminal's processes. One that is idle must outlive it, or the pool breaks."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return solve_batch(batch)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _joined(plant: Plant, places: list[np.ndarray], solutions: list[Solution], has_solver: bool) -> Solution:
    order = np.argsort(np.concatenate(places))
    by_task = [solution.decisions for solution in solutions]
    decisions = Decisions(*(np.concatenate(arrays)[order] for arrays in zip(*by_task, strict=True)))
    bounds = [solution.bound for solution in solutions if solution.bound is not None]
    unproven = [at for at, solution in enumerate(solutions) if solution.note]
    notes = list(dict.fromkeys(solutions[at].note for at in unproven))
    if has_solver and len(solutions) > 1 and unproven:
        names = plant.names[np.sort(np.concatenate([places[at] for at in unproven]))]
        notes = [f"The schedule of {some_of(names)} is not proven.", notes[0]]
    if interrupted := any(solution.interrupted for solution in solutions):
        notes = [INTERRUPTED]
    return Solution(
        decisions=decisions,
        note=" ".join(notes),
        solver=solutions[0].solver,
        bound=sum(bounds) if len(bounds) == len(solutions) else None,
        extra_cost=sum(solution.extra_cost for solution in solutions),
        interrupted=interrupted,
        cut_short=interrupted or any(solution.cut_short for solution in solutions),
    )
