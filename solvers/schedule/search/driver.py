"""The search's entry point. It cuts the plant into groups, and watches the deadline."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....models.schedule.plant import Decisions, Plant
from ...deadline import NO_DEADLINE, Deadline
from ..groups import sharing_groups
from .alone import PASSES, search_alone
from .parts import prepare
from .together import GroupSearch

MOST_PERIODS = 530
"""Two years of working days."""
MOST_PART_PERIODS = 5_000_000
"""The most parts times periods in all."""
MOST_SHARING_PART_PERIODS = 100_000
"""The most parts times periods among parts that share a line or trucks."""

CHUNK = 2_000
"""The parts times periods that are searched at once, where parts share nothing."""
SHARING_EFFORT = 20
"""About how many times longer a part takes if it shares."""


class SearchResult(NamedTuple):
    decisions: Decisions
    stopped: str
    """Empty, or a phrase that says what cut the search short."""


def search_schedule(
    plant: Plant, deadline: Deadline = NO_DEADLINE, advance: Callable[[float], object] = lambda share: None
) -> SearchResult:
    """Search for the schedule with the least backlog, then the least shortfall, and then the least cost.

    The decisions keep every rule, also if the deadline or Ctrl-C stops the search. `advance` is called with
    shares of the work, which add up to 1.
    """
    shape = (plant.parts, plant.periods)
    decisions = Decisions(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
    groups = sharing_groups(plant)
    single = np.array([group[0] for group in groups if len(group) == 1], dtype=int)
    size = max(CHUNK // plant.periods, 8)
    jobs = [(single[start : start + size], False) for start in range(0, len(single), size)]
    jobs += [(group, True) for group in groups if len(group) > 1]
    work = sum(len(rows) * (SHARING_EFFORT if shares else 1) for rows, shares in jobs)
    stopped, reported = "", 0.0
    for rows, shares in jobs:
        weight, done = len(rows) * (SHARING_EFFORT if shares else 1) / work, 0.0
        some = plant.take(rows)
        parts = prepare(some)
        if shares:
            search = GroupSearch(some)
            steps = ((share, search.best) for share in search.run())
        else:
            steps = ((step / len(PASSES), paths) for step, paths in enumerate(search_alone(parts)))
        paths = None
        try:
            for share, found in steps:
                paths = found
                advance(weight * (share - done))
                reported, done = reported + weight * (share - done), share
                if deadline.has_passed:
                    stopped = stopped or "the time limit was reached"
                if stopped:
                    break
        except KeyboardInterrupt:
            stopped = "it was interrupted"
        if paths is not None:
            for field, values in zip(decisions, parts.decisions(paths), strict=True):
                field[rows] = values
    advance(max(1 - reported, 0))
    return SearchResult(decisions, stopped)
