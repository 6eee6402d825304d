"""What differs from the previous schedule, and what that does to the cost and the shortage."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..data.steering.previous import Previous
from ..models.schedule.plant import Decisions
from ..models.schedule.result import Comparison, empty_table
from ..simulation.ledger import Ledger, carry_out
from .preparing import Prepared

FARTHEST_MOVE = 28
"""In days. What is dropped and what is new are taken for one thing that moved, if they lie so close."""
SAME = 0.002
"""A quantity is unchanged if it differs by less than this share of itself, and by less than half a unit."""


def changes_table(prepared: Prepared, decisions: Decisions) -> pd.DataFrame:
    """Return `Schedule.changes`."""
    if (previous := prepared.previous) is None:
        return empty_table("changes")
    plant, days = prepared.plant, prepared.calendar.days[:, 0]
    dropped = np.flatnonzero(previous.at < 0)
    names = np.concatenate([plant.names, previous.names[dropped]])
    is_bought = np.concatenate([plant.bought, previous.is_bought[dropped]])
    rows = []
    for name in ("made", "shipped"):
        old = np.vstack(
            [np.nan_to_num(previous.of_parts(name, prepared.rows)), previous.figures[name][dropped]]
        )
        new = np.pad(getattr(decisions, name), ((0, len(dropped)), (0, 0))) * ~np.isnat(previous.dates)
        differs = np.abs(new - old) > _noise(previous, old, new)
        for part in np.flatnonzero(differs.any(axis=1)).tolist():
            action = "make" if name == "made" else "order" if is_bought[part] else "ship"
            for change, now, then in _pairs(old[part], new[part], differs[part], days):
                current = (None, 0.0) if now is None else (days[now], new[part, now])
                earlier = (None, 0.0) if then is None else (previous.dates[then], old[part, then])
                first = min(period for period in (now, then) if period is not None)
                rows.append(((first, part), (names[part], action, *current, *earlier, change)))
    table = empty_table("changes")
    return pd.DataFrame(
        [row for _, row in sorted(rows, key=lambda pair: pair[0])], columns=table.columns
    ).astype(table.dtypes)


def _noise(previous: Previous, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The difference that is no change. A workbook has whole units, or three digits of what is measured."""
    if not previous.is_rounded:
        largest = np.maximum(old, new)
        return np.minimum(SAME * largest, 0.5) + 1e-7 * largest.max(axis=1, keepdims=True)
    is_whole = (old == old.round()).all(axis=1, keepdims=True)
    return np.where(is_whole, 1 - 1e-7, 0.01 * old.max(axis=1, keepdims=True))


def _pairs(
    old: np.ndarray, new: np.ndarray, differs: np.ndarray, days: np.ndarray
) -> Iterator[tuple[str, Any, Any]]:
    """Each change of one part and action, with its period now and its period before, or `None`."""
    for period in np.flatnonzero(differs & (old > 0) & (new > 0)).tolist():
        yield "resized", period, period
    gone, come = (set(np.flatnonzero(differs & (one == 0)).tolist()) for one in (new, old))
    moves = sorted(
        (apart, abs(new[now] - old[then]), now, then)
        for now in come
        for then in gone
        if (apart := abs(int((days[now] - days[then]).astype(int)))) <= FARTHEST_MOVE
    )
    for _, _, now, then in moves:
        if now in come and then in gone:
            come.remove(now)
            gone.remove(then)
            yield "moved", now, then
    yield from (("new", now, None) for now in sorted(come))
    yield from (("dropped", None, then) for then in sorted(gone))


def comparison(prepared: Prepared, ledger: Ledger) -> Comparison | None:
    """Return `Schedule.comparison`."""
    if (previous := prepared.previous) is None:
        return None
    plant, is_shared = prepared.plant, ~np.isnat(previous.dates)
    cost = previous.cost if previous.has_same_periods else None
    is_recosted = previous.has_same_periods and cost is None and not np.isnan(plant.previous_made).any()
    if is_recosted:
        cost = carry_out(
            plant, Decisions(plant.previous_made, plant.previous_shipped, plant.previous_set_up)
        ).cost

    def shortage(net_stock: np.ndarray, safety_stock: np.ndarray) -> tuple[int, float, int]:
        backlog = np.ceil(np.max(-net_stock[:, is_shared], axis=1, initial=0) - 1e-6)
        noise = 1e-6 * safety_stock + previous.is_rounded  # a workbook rounds both
        is_low = (safety_stock - net_stock > noise)[:, is_shared].any(axis=1) & (backlog <= 0)
        return int((backlog > 0).sum()), float(backlog.clip(0).sum()), int(is_low.sum())

    figures = previous.figures
    old = shortage(figures["buyer_stock"] - figures["late"], figures["safety_stock"])
    new = shortage(ledger.net_stock, plant.safety_stock)
    return Comparison(
        start=str(previous.start),
        periods=int(is_shared.sum()),
        cost=cost,
        is_recosted=bool(is_recosted),
        parts_out=[old[0], new[0]],
        backlog=[old[1], new[1]],
        parts_low=[old[2], new[2]],
    )
