"""With a previous schedule, the search leaves alone each group for which nothing is new.

The search is repeatable, so such a group is one that gets its previous schedule again without any price of
change. With that price it might get another, as a second search often finds a little that the first missed.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....models.schedule.plant import Plant
from ....models.schedule.previous import previous_decisions
from ...deadline import Deadline
from ..groups import sharing_groups
from .driver import SearchResult, search_schedule


def search_what_is_new(plant: Plant, deadline: Deadline, advance: Callable[[float], object]) -> SearchResult:
    """As `search_schedule`. Only a group that the previous schedule wholly covers can be unchanged."""
    is_covered = plant.change_share.min(axis=1) > 0
    groups = [rows for rows in sharing_groups(plant) if is_covered[rows].all()] if is_covered.any() else []
    if not groups:
        return search_schedule(plant, deadline, advance)
    rows, previous = np.concatenate(groups), previous_decisions(plant)
    unheld = replace(plant.take(rows), change_share=np.zeros(1))
    afresh = search_schedule(
        unheld, Deadline(max(deadline.seconds_left / 2, 1e-9)), lambda share: advance(share / 2)
    )
    found = previous.take(np.arange(plant.parts))  # which copies
    for field, values in zip(found, afresh.decisions, strict=True):
        field[rows] = values
    rounding = np.abs(np.subtract(found[:2], previous[:2]).cumsum(axis=2)).max(axis=(0, 2))
    is_same, is_new = (
        (rounding < 1) & (found.set_up == previous.set_up).all(axis=1),
        np.ones(plant.parts, bool),
    )
    for group in groups:
        is_new[group] = not is_same[group].all()
    if not is_new.any():
        advance(1 / 2)
        return afresh._replace(decisions=found)
    is_interrupted, new = "interrupted" in afresh.stopped, np.flatnonzero(is_new)
    held = search_schedule(
        plant.take(new), Deadline(1e-9) if is_interrupted else deadline, lambda share: advance(share / 2)
    )
    for field, values in zip(found, held.decisions, strict=True):
        field[new] = values
    return held._replace(decisions=found, stopped=afresh.stopped if is_interrupted else held.stopped)
