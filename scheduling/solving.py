"""Solves a plant here or on other workers, within one time limit: by the search, and then by any solver."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..data.progress import progress_bar
from ..data.schedule.faults import some_of
from ..models.schedule.plant import Decisions, Plant
from ..models.schedule.previous import held_to_previous
from ..solvers.backends.protocol import AnySolver
from ..solvers.backends.registry import find_solver
from ..solvers.deadline import Deadline
from ..solvers.schedule.groups import batches, sharing_groups, standard_order
from ..solvers.schedule.milp import MOST_MENDED, solve_milp
from ..solvers.schedule.options import SEARCH, ScheduleOptions
from ..solvers.schedule.search import Retried, search_what_is_new
from ..solvers.workers import Pool, count_done, start_workers

SOLVER_SECONDS = 60.0
"""The time limit with a solver, unless the user gives another."""
SECONDS_TO_STOP = 8.0
"""How long to wait after Ctrl-C for workers to hand in their best schedules."""
GROUP_WORK = 10
"""About how many times as long the search of a part takes if it shares something."""
INTERRUPTED = "It was interrupted, so this is the best schedule found so far."
UNPROVEN = "The search proves no bound. A solver, such as highs, gives one and may find a cheaper schedule."
PROVEN_WITH_CHANGES = (
    "It is proven the best for its cost plus a price on each change from the previous schedule. One that "
    "changes more may be cheaper."
)
RETRIED = {
    "mended": "On the line of {}, HiGHS avoided a shortage that the search had left.",
    "not mended": "On the line of {}, a short run of HiGHS found no way round the shortage either.",
    "too large": f"The line of {{}} has over {MOST_MENDED} parts × periods, too many to try HiGHS.",
}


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
    retried: Sequence[Retried] = ()


class Batch(NamedTuple):
    """Parts that one worker solves, and how. It can be sent to another process."""

    plant: Plant
    ends_at: float
    """When the whole schedule's time is up, by the wall clock, which processes have in common."""
    searched: Solution | None = None
    """What the search found, if it is now the turn of the solver that follows."""
    solver: AnySolver = SEARCH
    extend: Callable[[Any], object] | None = None
    verbose: bool = False
    share: float = 1.0
    """How much of the time that is left when the batch starts a solver may take."""


Advance = Callable[[float], object]
"""A function that hears how many more parts are done."""


def solve_plant(plant: Plant, options: ScheduleOptions) -> Solution:
    """The schedule is the same wherever the groups of parts that share something are solved."""
    has_solver = options.solver != SEARCH
    if has_solver:
        find_solver(options.solver)  # a missing solver is an error before any work is done
    ends_at = time.time() + (options.time_limit or (SOLVER_SECONDS if has_solver else math.inf))
    order = np.arange(plant.parts) if options.extend else standard_order(plant)  # an extension sees the order
    plant = held_to_previous(plant.take(order), 5 if options.period == "day" else 1)
    for_search, for_solver = _places_to_search(plant, options), _places_to_solve(plant, options)
    jobs = min(options.jobs, max(len(for_search), len(for_solver)))
    work = [Batch(plant.take(rows), ends_at) for rows in for_search]
    searched: dict[int, Solution] = {}
    solved: dict[int, Solution] = {}
    with (
        progress_bar("Scheduling", plant.parts, options.progress) as advance,
        suppress(KeyboardInterrupt),
        start_workers(options.executor, jobs, options.solver) as workers,
    ):
        _solve_all(workers, work, searched, lambda parts: advance(parts * (0.1 if has_solver else 1)))
        if has_solver:
            start = _searched(for_search, work, searched)
            later = _for_solver(plant, for_solver, start, ends_at, options)
            _solve_all(workers, later, solved, lambda parts: advance(parts * 0.9))
    if options.extend and not solved:
        raise KeyboardInterrupt  # no schedule is known that keeps the extension
    solution = _searched(for_search, work, searched)
    if has_solver:
        by_group = [
            solved.get(number) or replace(solution, decisions=solution.decisions.take(rows), interrupted=True)
            for number, rows in enumerate(for_solver)
        ]
        solution = _joined(for_solver, by_group)
        if len(by_group) > 1 and solution.note and not solution.interrupted:
            unproven = np.concatenate(
                [rows for rows, one in zip(for_solver, by_group, strict=True) if one.note]
            )
            names = plant.names[unproven[np.argsort(order[unproven])]]
            solution = replace(
                solution, note=f"The schedule of {some_of(names)} is not proven. {solution.note}"
            )
        if plant.change_share.any():  # what is proven is not about the cost alone
            solution = replace(solution, bound=None, note=solution.note or PROVEN_WITH_CHANGES)
    elif not solution.cut_short:
        solution = replace(solution, note=" ".join([*_on_retries(solution.retried), solution.note]))
    return replace(solution, decisions=solution.decisions.take(np.argsort(order)))


def solve_batch(batch: Batch, advance: Advance = lambda parts: None) -> Solution:
    """Search for a schedule, or hand the one that was found to the solver."""
    plant, deadline = batch.plant, Deadline(max(batch.ends_at - time.time(), 1e-9) * batch.share)
    if batch.searched is None:
        decisions, stopped, retried = search_what_is_new(
            plant, deadline, lambda share: advance(share * plant.parts)
        )
        return Solution(
            decisions=decisions,
            note=f"The search stopped early, because {stopped}." if stopped else UNPROVEN,
            interrupted="interrupted" in stopped,
            cut_short=bool(stopped),
            retried=retried,
        )
    found = solve_milp(plant, batch.searched.decisions, batch.solver, batch.extend, deadline, batch.verbose)
    advance(plant.parts)
    return Solution(
        decisions=found.decisions,
        note="" if found.proven_optimal else found.note,
        solver=found.solver,
        bound=found.bound,
        extra_cost=found.extra_cost,
        interrupted=found.interrupted,
        cut_short=batch.searched.cut_short and not found.proven_optimal,
    )


def _places_to_search(plant: Plant, options: ScheduleOptions) -> list[np.ndarray]:
    """The places of each worker's parts. One of our own gets its whole share at once, to take it in turns."""
    if options.extend:  # which may be solved nowhere else
        return [np.arange(plant.parts)]
    pieces = sorted(batches(plant), key=lambda piece: (piece[1], len(piece[0])), reverse=True)
    if options.executor:
        return [rows for rows, _ in pieces]
    shares: list[list[int]] = [[] for _ in range(min(options.jobs, len(pieces)))]
    work = np.zeros(len(shares))
    for rows, is_group in pieces:
        shares[work.argmin()] += rows.tolist()
        work[work.argmin()] += len(rows) * (GROUP_WORK if is_group else 1)
    return [np.sort(share) for share in shares]


def _places_to_solve(plant: Plant, options: ScheduleOptions) -> list[np.ndarray]:
    """The places of each model's parts. The small come first, to leave their time to the large."""
    if options.solver == SEARCH:
        return []
    return [np.arange(plant.parts)] if options.extend else sorted(sharing_groups(plant), key=len)


def _for_solver(
    plant: Plant, places: list[np.ndarray], searched: Solution, ends_at: float, options: ScheduleOptions
) -> list[Batch]:
    sizes = np.array([len(rows) for rows in places])
    shares = np.minimum(options.jobs * sizes / sizes[::-1].cumsum()[::-1], 1.0).tolist()
    starts = (replace(searched, decisions=searched.decisions.take(rows), retried=()) for rows in places)
    plants = (plant.take(rows).in_own_terms() for rows in places)
    if options.extend:  # which knows the vendors by their numbers
        plants = (replace(one, vendor=plant.vendor) for one in plants)
    return [
        Batch(one, ends_at, start, options.solver, options.extend, options.verbose, share)
        for one, start, share in zip(plants, starts, shares, strict=True)
    ]


def _searched(places: list[np.ndarray], work: list[Batch], searched: dict[int, Solution]) -> Solution:
    """The search's schedule of the whole plant. A batch that Ctrl-C left without one gets a first plan."""
    for number, batch in enumerate(work):
        if number not in searched:
            searched[number] = replace(solve_batch(batch._replace(ends_at=0.0)), interrupted=True)
    return _joined(places, [searched[number] for number in range(len(work))])


def _solve_all(
    workers: Executor | None, work: list[Batch], solved: dict[int, Solution], advance: Advance
) -> None:
    """Enter each batch's solution by its number. Ctrl-C is passed on once the best so far are entered."""
    if workers is None:
        for number, batch in enumerate(work):
            solved[number] = solve_batch(batch, advance)
            if solved[number].interrupted:
                raise KeyboardInterrupt
        return
    pool = workers if isinstance(workers, Pool) else None
    counted = pool.done.get_obj().value if pool else 0.0
    counting = (count_done,) if pool else ()
    running = {workers.submit(solve_batch, batch, *counting): number for number, batch in enumerate(work)}
    try:
        while running:  # a wait with no timeout is deaf to the page's Stop, which is no signal
            finished = 0
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                solved[running[future]] = future.result()
                finished += work[running.pop(future)].plant.parts
            before, counted = counted, pool.done.get_obj().value if pool else counted + finished
            advance(counted - before)
    except KeyboardInterrupt:
        if pool:
            pool.interrupt()
        for future in wait([one for one in running if not one.cancel()], SECONDS_TO_STOP).done:
            if future.exception() is None:
                solved[running[future]] = future.result()
        raise
    finally:
        for future in running:
            future.cancel()


def _on_retries(retried: Sequence[Retried]) -> list[str]:
    """A sentence for each outcome, which names its lines by one part each."""
    lines = {
        outcome: sorted(min(one.parts) for one in retried if one.outcome == outcome) for outcome in RETRIED
    }
    return [RETRIED[outcome].format(some_of(np.array(names))) for outcome, names in lines.items() if names]


def _joined(places: list[np.ndarray], solutions: list[Solution]) -> Solution:
    """One solution for the parts of several. Its note is that of the first that was cut short, or has one."""
    order = np.argsort(np.concatenate(places))
    by_batch = [solution.decisions for solution in solutions]
    bounds = [solution.bound for solution in solutions if solution.bound is not None]
    interrupted = any(solution.interrupted for solution in solutions)
    noted = max(solutions, key=lambda solution: (bool(solution.note), solution.cut_short))
    return Solution(
        decisions=Decisions(*(np.concatenate(arrays)[order] for arrays in zip(*by_batch, strict=True))),
        note=INTERRUPTED if interrupted else noted.note,
        solver=solutions[0].solver,
        bound=sum(bounds) if len(bounds) == len(solutions) else None,
        extra_cost=sum(solution.extra_cost for solution in solutions),
        interrupted=interrupted,
        cut_short=interrupted or any(solution.cut_short for solution in solutions),
        retried=[line for solution in solutions for line in solution.retried],
    )
