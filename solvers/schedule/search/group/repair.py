"""Repairing a plan that overloads a line, and crossing two valid plans."""

from collections.abc import Iterator

import numpy as np

from ..one_part.earliest import earliest_paths
from ..one_part.paths import Paths
from .penalties import Penalties
from .plan import GroupPlan


def repair(plan: GroupPlan, idle: Paths, strict: Penalties) -> Iterator[np.ndarray]:
    """Take parts off the lines until the rest fit. Then give each the earliest path that is left to it.

    Parts that need the most line time go first and come back last. Each is yielded when it is back, so that
    it can be planned better before the next one takes its turn.
    """
    sharing, removed = plan.sharing, []
    for row in np.argsort(plan.parts.rate[:, 0] / plan.parts.usage[:, 0], kind="stable")[:, None]:
        line = sharing.line[row]
        adds_overtime = sharing.has_overtime(plan.totals)[line] & (plan.loads.line_time[row] > 0)
        adds_crossing = (plan.totals.crossings[line] > 1) & (plan.loads.crossings[row] > 0)
        if (adds_overtime | adds_crossing).any():
            plan.adopt(row, idle.take(row))
            removed.append(row)
    for row in reversed(removed):
        charges = plan.charges(row, strict)
        plan.adopt(
            row, earliest_paths(plan.parts.take(row), charges.line_room, charges.crossing_penalty == 0)
        )
        yield row


def cross(plan: GroupPlan, other: Paths) -> None:
    """Take the other paths for each shared line's parts, and each vendor's, if the plan gains by that."""
    sharing = plan.sharing
    for owners in (sharing.line, sharing.vendor):
        sizes = np.bincount(owners)
        for owner in np.flatnonzero((sizes > 1) & (sizes < len(owners))):
            rows = np.flatnonzero(owners == owner)
            aims, own = plan.aims, plan.paths.take(rows)
            plan.adopt(rows, other.take(rows))
            if not (plan.is_valid and plan.aims.beats(aims)):
                plan.adopt(rows, own)
