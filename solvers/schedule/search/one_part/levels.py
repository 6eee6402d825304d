"""The levels that are worth trying for a part.

In a best path nearly every level is a net need, or lies a limit away from one: a full truck, a smallest lot,
all the time that is left on the line. Each function here gives one kind, with NaN where there is none.
"""

from typing import NamedTuple

import numpy as np

from .....models.schedule.netting import round_up
from .parts import PartArrays
from .paths import increments
from .windows import Subproblem, latest_levels, to_be_made


class Cycles(NamedTuple):
    """What the economic order quantity suggests for each part, in periods of its demand."""

    shipment: np.ndarray
    first_shipment: np.ndarray
    """A lot's first shipment is smaller, since the whole run must start earlier for it."""
    lot: np.ndarray
    busy_share: np.ndarray
    """The share of the time in which the part is being made."""


def economic_cycles(parts: PartArrays) -> Cycles:
    """Rough lengths, which only decide how far apart the candidates lie."""
    vendor, buyer = (
        parts.vendor_holding_cost,
        parts.buyer_holding_cost[:, :1] + 1e-3 * parts.vendor_holding_cost,
    )
    busy = np.minimum(parts.usage / parts.production_rate, 0.9)
    truck_filled = np.minimum(parts.space * parts.usage / parts.truck_capacity, 1)

    def cycle(fixed_cost: np.ndarray, holding: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
        quantity = np.sqrt(2 * fixed_cost * parts.usage / holding)
        quantity = np.minimum(np.maximum(quantity, np.maximum(least, parts.pack_size)), most)
        return np.clip(quantity / parts.usage, 1, parts.periods)

    per_shipment = parts.shipment_cost[:, -1:] + parts.truck_cost * (1 - truck_filled) / parts.truck_sharers
    dearer_by = np.maximum(buyer - vendor, 0) + 1e-3 * vendor
    first = cycle(
        per_shipment, dearer_by + 2 * busy * vendor, parts.min_shipment_size, parts.max_shipment_size
    )
    lot_holding = np.minimum(vendor, buyer) * (1 - busy)
    lot = np.maximum(
        cycle(parts.lot_cost[:, -1:] + per_shipment, lot_holding, parts.min_lot_size, parts.max_lot_size),
        first,
    )
    shipment = np.minimum(
        cycle(per_shipment, dearer_by, parts.min_shipment_size, parts.max_shipment_size), lot
    )
    return Cycles(shipment, first, lot, busy)


def next_to(
    rising: np.ndarray, levels: np.ndarray, parts: PartArrays, places: tuple[int, ...]
) -> list[np.ndarray]:
    """The rising levels near each of `levels`. Place 0 is the next one above it, and -1 the next below."""
    rows = np.arange(parts.count)[:, None]
    above = (rising[:, None] <= (levels + parts.tolerance)[:, :, None]).sum(axis=2)
    below = (rising[:, None] < (levels - parts.tolerance)[:, :, None]).sum(axis=2)
    columns = (np.clip((below if place < 0 else above) + place, 0, parts.periods) for place in places)
    return [np.where(np.isnan(levels), np.nan, rising[rows, column]) for column in columns]


def after_shipments(problem: Subproblem) -> np.ndarray:
    """The level after each shipment."""
    shipped = problem.current.shipped
    return np.where(np.diff(shipped, axis=1, prepend=0.0) > problem.parts.tolerance, shipped, np.nan)


def between_lots(problem: Subproblem) -> np.ndarray:
    """The level at which each lot starts, and that at which the last one ends."""
    current = problem.current
    return np.where(np.pad(current.set_up, ((0, 0), (0, 1)), constant_values=True), current.made, np.nan)


def within_runs(problem: Subproblem) -> np.ndarray:
    """The level made at the start of each period into which a run is carried."""
    return np.where(problem.current.carried, problem.current.made, np.nan)


def for_first_shipments(problem: Subproblem) -> np.ndarray:
    """The level that must have been made at the start of the period of each lot's first shipment."""
    parts, current = problem.parts, problem.current
    lot_start = np.maximum.accumulate(np.where(current.carried, 0, current.made), axis=1)
    earlier_start = np.hstack([lot_start[:, :1], lot_start[:, :-1]]) + parts.tolerance
    after = to_be_made(current.shipped)
    return np.where((current.shipped <= earlier_start) & (after > earlier_start), after, np.nan)


def without_safety_stock(parts: PartArrays) -> np.ndarray:
    """The rising levels that just avoid backlog."""
    due = np.maximum.accumulate(round_up(parts.due, parts.pack_size).clip(0), axis=1)
    return np.pad(due, ((0, 0), (1, 0)))


def previous_levels(problem: Subproblem) -> tuple[np.ndarray, np.ndarray]:
    """The levels shipped and made of the previous schedule, by candidate, part and period.

    The second candidate has the same quantities, but meets the current path in a period drawn at random.
    """
    parts, current = problem.parts, problem.current
    meeting = problem.choose(0 * current.made + np.arange(parts.periods + 1), np.array(True)).astype(int)

    def both(path: np.ndarray, quantities: np.ndarray) -> np.ndarray:
        previous = path[:, :1] + np.pad(quantities.cumsum(axis=1), ((0, 0), (1, 0)))
        moved = np.maximum(previous + np.take_along_axis(path - previous, meeting, axis=1), path[:, :1])
        return np.where(parts.change_share.any(axis=1, keepdims=True), [previous, moved], path)

    return both(current.shipped, parts.previous_shipped), both(current.made, parts.previous_made)


def at_shipment_limits(problem: Subproblem) -> list[np.ndarray]:
    """Where a shipment would be its largest or its smallest, or would fill the trucks."""
    parts, shipped = problem.parts, problem.current.shipped
    before, after = shipped[:, :-1], shipped[:, 1:]
    space = np.where((parts.truck_cost > 0) & (parts.space > 0), parts.space, np.nan)
    room, truck = _if_binding(problem.sharing.truck_room / space), _if_binding(parts.truck_capacity / space)
    free = np.nan_to_num(room)
    full_trucks = free + truck * np.maximum(np.round((after - before - free) / truck), 1)
    limits = (parts.max_shipment_size, 2 * parts.max_shipment_size, parts.min_shipment_size, full_trucks)
    sizes = [
        room,
        *(np.where(after - before > parts.tolerance, _if_binding(size), np.nan) for size in limits),
    ]
    return [before + size for size in sizes] + [round_up(after - size, parts.pack_size) for size in sizes]


def at_lot_limits(problem: Subproblem) -> list[np.ndarray]:
    """Where one lot or two, next to one of the current path, would be their largest or their smallest."""
    parts, lot_ends = problem.parts, between_lots(problem)
    limits = (_if_binding(parts.min_lot_size), _if_binding(parts.max_lot_size))
    return [lot_ends + count * limit for limit in limits for count in (-2, -1, 1, 2)]


def lot_limits_from_needs(problem: Subproblem, cycles: Cycles) -> list[np.ndarray]:
    """Where the smallest lot would end if it began at a net need, or the largest begin if it ended at one."""
    parts, needs = problem.parts, problem.needed.shipped
    lot = parts.usage * cycles.lot
    least = np.where(parts.min_lot_size > lot / 2, parts.min_lot_size, np.nan)
    return [needs + least, needs - np.where(parts.max_lot_size < 2 * lot, parts.max_lot_size, np.nan)]


def at_line_limits(problem: Subproblem, cycles: Cycles) -> list[np.ndarray]:
    """Where one lot, or several in a row, would take all the time that is left on the line."""
    parts, current = problem.parts, problem.current
    carried_in = current.carried[:, :-1]
    most = parts.production_rate * np.maximum(problem.sharing.line_room - parts.setup_time * ~carried_in, 0)
    binding = np.where((most > 0) & (most < 2 * parts.usage * cycles.lot), most, np.nan)
    needed = to_be_made(current.shipped)
    in_current_runs = latest_levels(needed, most * (current.set_up | carried_in))
    in_all_periods = latest_levels(to_be_made(problem.needed.shipped), most)
    latest = [
        np.where(one > needed + parts.tolerance, one, np.nan) for one in (in_current_runs, in_all_periods)
    ]
    return [current.made[:, :-1] + binding, current.made[:, 1:] - binding, *latest]


def runs_at_line_limits(problem: Subproblem) -> list[np.ndarray]:
    """The run that is on the line today, and runs that fill a shared line in their first or last period."""
    parts, made, room = problem.parts, problem.current.made, problem.sharing.line_room
    applies = (room < parts.line_capacity) & (increments(made) > parts.tolerance)
    today, first, last = np.full((3, *made.shape), np.nan)
    today[:, :1] = np.where(parts.running, parts.vendor_stock, np.nan)
    first[:, 1:] = np.where(applies, made[:, :-1] + parts.production_rate * (room - parts.setup_time), np.nan)
    last[:, :-1] = np.where(applies, made[:, 1:] - parts.production_rate * room, np.nan)
    return [today, first, last]


def _if_binding(limit: np.ndarray) -> np.ndarray:
    return np.where((limit > 0) & np.isfinite(limit), limit, np.nan)
