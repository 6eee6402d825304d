"""Repairing a plan that overloads a line, and the crossover of two valid plans."""

from collections.abc import Iterator

import numpy as np

from ..one_part.earliest import earliest_paths
from ..one_part.parts import PartArrays
from ..one_part.paths import Paths, with_rows
from .group_paths import GroupPaths
from .penalties import Penalties


def off_line(parts: PartArrays) -> Paths:
    """The paths that make nothing, and ship what the vendor has."""
    return earliest_paths(parts, line_room=0 * parts.line_capacity - 1, may_carry_over=False)


def repair(plan: GroupPaths, strict: Penalties) -> Iterator[np.ndarray]:
    """Take parts off the lines until the rest fit. Then give each the earliest path that is left to it.

    Parts that need the most line time go first and come back last. Each is yielded when it is back, so that
    it can be planned better before the next one takes its turn.
    """
    parts, resources, removed = plan.parts, plan.resources, []
    if plan.is_valid:
        return
    idle = off_line(parts)
    for row in np.argsort(parts.production_rate[:, 0] / parts.usage[:, 0], kind="stable")[:, None]:
        line = resources.line[row]
        adds_overtime = resources.has_overtime(plan.totals)[line] & (plan.loads.line_time[row] > 0)
        adds_carry_over = (plan.totals.carry_overs[line] > 1) & (plan.loads.carry_overs[row] > 0)
        if (adds_overtime | adds_carry_over).any():
            plan.adopt(row, idle)
            removed.append(row)
    for row in reversed(removed):
        left = plan.sharing_costs(row, strict)
        earliest = earliest_paths(parts.take(row), left.line_room, left.carry_over_penalty == 0)
        plan.adopt(row, with_rows(plan.paths, row, earliest))
        yield row


def crossover(plan: GroupPaths, other: Paths) -> None:
    """Take the other paths for each shared line's parts, and each vendor's, if the plan gains by that."""
    for _, owner_of, sizes in (plan.resources.lines, plan.resources.vendors):
        for owner in np.flatnonzero((sizes > 1) & (sizes < len(owner_of))):
            rows, aims, own = np.flatnonzero(owner_of == owner), plan.aims, plan.paths
            plan.adopt(rows, other)
            if not (plan.is_valid and plan.aims.beats(aims)):
                plan.adopt(rows, own)
