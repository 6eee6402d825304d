"""The search's entry point. It cuts the plant into groups, and watches the deadline."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....models.schedule.plant import Decisions, Plant
from ....simulation.ledger import carry_out
from ...deadline import NO_DEADLINE, Deadline
from ..groups import batches
from .group.oscillation import Oscillation
from .group.resources import Resources
from .one_part.descent import Descent
from .one_part.earliest import earliest_paths
from .one_part.parts import part_arrays
from .one_part.paths import Paths, take, with_rows
from .one_part.tuning import Tuning

MOST_PERIODS = 530
"""Two years of working days. This limit and the next two are for the caller to refuse a plant by."""
MOST_PART_PERIODS = 2_000_000
"""The most parts times periods in all."""
MOST_SHARING_PART_PERIODS = 100_000
"""The most parts times periods among the parts that share a line or trucks."""

SHARING_EFFORT = 20
"""About how many times as long a part takes if it shares."""


class SearchResult(NamedTuple):
    """A schedule that keeps every rule, unless it misses a firm quantity."""

    decisions: Decisions
    stopped: str
    """Empty, or a phrase that says what cut the search short."""


@dataclass
class _Job:
    """A group, or a batch of parts that share nothing, and how far its search has come."""

    plant: Plant
    rows: np.ndarray
    shares: bool
    start: Decisions | None
    tuning: Tuning
    done: float = 0.0

    @property
    def work(self) -> int:
        return len(self.rows) * (SHARING_EFFORT if self.shares else 1)

    @cached_property
    def search(self) -> Oscillation | Descent:
        plant = self.plant.take(self.rows)
        parts, start = part_arrays(plant), None
        if self.start:  # a part whose starting plan breaks one of its own rules starts afresh
            decisions = self.start.take(self.rows)
            ledger = carry_out(replace(plant, line=np.arange(plant.parts)), decisions)
            broken = np.array([rule.part for rule in ledger.broken], dtype=int)
            start = Paths.of(parts, decisions, ledger.carried_over)
            start = with_rows(start, broken, take(earliest_paths(parts), broken))
        if self.shares:
            return Oscillation(parts, Resources(plant), start, self.tuning)
        return Descent(parts, start, self.tuning)

    @cached_property
    def steps(self) -> Iterator[float]:
        return self.search.run()


def search_schedule(
    plant: Plant,
    deadline: Deadline = NO_DEADLINE,
    advance: Callable[[float], object] = lambda share: None,
    start: Decisions | None = None,
    tuning: Tuning | None = None,
) -> SearchResult:
    """Search for the schedule with the least backlog, then the least shortfall, and then the least cost.

    The decisions are the same on every run, unless the deadline or Ctrl-C cuts the search short. They are no
    worse than a `start` that keeps the rules. `advance` is called with shares of the work, which add up to 1.
    """
    jobs = [_Job(plant, rows, shares, start, tuning or Tuning()) for rows, shares in batches(plant)]
    stopped, reported = "", 0.0
    try:
        for share in _work_on(jobs):
            reported += share
            advance(share)
            if deadline.has_passed:
                stopped = "the time limit was reached"
                break
    except KeyboardInterrupt:
        stopped = "it was interrupted"

    shape = plant.demand.shape
    decisions = Decisions(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
    for job in jobs:
        if stopped and job.done < 1:
            job.search.repair_latest()
        for field, values in zip(decisions, job.search.best.decisions(job.search.parts), strict=True):
            field[job.rows] = values
    if reported < 1:
        advance(1 - reported)
    return SearchResult(decisions, stopped)


def _work_on(jobs: list[_Job]) -> Iterator[float]:
    """Yield each step's share of all work. Every job gets a first plan before any is improved."""
    work = sum(job.work for job in jobs)
    for is_first_turn in (True, False):
        for job in jobs:
            for done in job.steps:
                share, job.done = (done - job.done) * job.work / work, done
                yield share
                if is_first_turn and job.search.has_first_plan:
                    break
            else:
                share, job.done = (1 - job.done) * job.work / work, 1.0
                if job is not jobs[-1]:
                    yield share
