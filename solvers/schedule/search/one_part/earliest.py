"""The path that makes and ships everything as early as it can, and so has about the least shortage."""

import numpy as np

from .....models.schedule.netting import round_down
from .costs import SLACK
from .parts import PartArrays
from .paths import Paths


def earliest_paths(
    parts: PartArrays, line_room: np.ndarray | None = None, may_carry_over: np.ndarray | bool = True
) -> Paths:
    """Each part's earliest path that keeps every rule, within the line time and carry-overs left to it."""
    room = parts.line_capacity if line_room is None else line_room
    made, carried, set_up = _earliest_runs(
        parts, room, np.broadcast_to(may_carry_over & parts.carry_over, room.shape)
    )
    highest_to_come = np.maximum.accumulate(parts.need[:, ::-1], axis=1)[:, ::-1]
    return Paths(shipments_up_to(parts, highest_to_come, made), made, carried, set_up)


def _earliest_runs(
    parts: PartArrays, line_room: np.ndarray, may_carry_over: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    min_lot, max_lot, tolerance = parts.min_lot_size[:, 0], parts.max_lot_size[:, 0], parts.tolerance[:, 0]
    without_setup = np.minimum(parts.production_rate * line_room.clip(0), parts.most_made)
    after_setup = np.minimum(parts.production_rate * (line_room - parts.setup_time), parts.most_made)
    may_set_up = (after_setup >= 0) & parts.may_set_up
    may_run_through = may_carry_over & (
        without_setup >= parts.production_rate * (parts.line_capacity - SLACK)
    )
    most_from = np.zeros((parts.count, parts.periods + 1))  # by a run that is carried into the period
    for period in reversed(range(parts.periods)):
        most_from[:, period] = (
            without_setup[:, period] + may_run_through[:, period] * most_from[:, period + 1]
        )
    largest_lot = np.minimum(after_setup + may_carry_over * most_from[:, 1:], parts.max_lot_size)

    total = parts.need.max(axis=1)
    total = np.where(total > 0, total + parts.min_shipment_size[:, 0], 0)
    made = np.repeat(parts.vendor_stock, parts.periods + 1, axis=1)
    carried, set_up = np.zeros(made.shape, dtype=bool), np.zeros(parts.line_capacity.shape, dtype=bool)
    # The levels at which the run in hand may end, and will end.
    least_end = made[:, 0]
    end = least_end + parts.running[:, 0] * np.clip(
        total - least_end, 0, np.minimum(most_from[:, 0], max_lot)
    )
    for period in range(parts.periods):
        level = made[:, period]
        going_on = np.clip(end - level, 0, without_setup[:, period])
        lot = np.minimum(np.maximum(total - level, min_lot), largest_lot[:, period])
        starting = np.minimum(lot, after_setup[:, period])
        is_over = end - level <= tolerance
        may_start = may_set_up[:, period] & (lot >= min_lot) & (lot > tolerance) & (total - level > tolerance)
        starts = may_start & (is_over | (level >= least_end) & (starting > going_on + tolerance))
        made[:, period + 1] = level + np.where(starts, starting, going_on * ~is_over)
        least_end, end = np.where(starts, level + min_lot, least_end), np.where(starts, level + lot, end)
        set_up[:, period], carried[:, period] = starts, ~starts & ~is_over
    # A run may have waited out a closed period only to be given up.
    for period in reversed(range(parts.periods - 1)):
        is_idle = made[:, period + 1] == made[:, period]
        carried[:, period] &= ~is_idle | carried[:, period + 1]
    return made, carried, set_up


def shipments_up_to(parts: PartArrays, wanted: np.ndarray, made: np.ndarray) -> np.ndarray:
    """The levels shipped, if each period sends as little as reaches its wanted level, or else all it can."""
    least, tolerance = parts.min_shipment_size[:, 0], parts.tolerance[:, 0]
    available = round_down(made, parts.pack_size)
    shipped = np.zeros(made.shape)
    for period in range(parts.periods):
        before, total, most = (
            shipped[:, period],
            wanted[:, period],
            parts.largest_shipment[:, period],
        )
        level = np.minimum(np.maximum(total, before + least), np.minimum(available[:, period], before + most))
        leaves = (total - before > tolerance) & (level - before >= least - tolerance / 2)
        shipped[:, period + 1] = np.where(leaves & (level - before > tolerance), level, before)
    return shipped
