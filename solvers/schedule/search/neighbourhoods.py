"""Which levels the dynamic program is offered.

In a best path nearly every level is a net need, or lies a limit away from one: a full truck, a smallest lot,
all the time left on the line. There are too many to offer at once, so each pass draws some of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .charges import Charges
from .dynamic_program import Candidates
from .parts import Parts
from .paths import Paths, increments, round_up
from .windows import Floors, Pools, Widths, candidates_from, latest_levels, to_be_made

Draw = Callable[[int], np.ndarray]
"""Gives so many columns of random numbers between 0 and 1: one row for all parts, or one for each."""


class Situation(NamedTuple):
    """What candidates are drawn from."""

    parts: Parts
    current: Paths
    floors: Floors
    charges: Charges
    widths: Widths
    draw: Draw

    def some(self, levels: np.ndarray, share: np.ndarray | float) -> np.ndarray:
        """About this share of the levels."""
        return np.where(self.draw(levels.shape[1]) < share, levels, np.nan)


class Cycles(NamedTuple):
    """In periods, what the economic order quantity suggests for each part."""

    shipment: np.ndarray
    first_shipment: np.ndarray
    lot: np.ndarray
    busy_share: np.ndarray


def economic_cycles(parts: Parts) -> Cycles:
    """Rough lengths, which only decide how far apart the candidates lie."""
    vendor, buyer = parts.vendor_holding, parts.buyer_holding[:, :1] + 1e-3 * parts.vendor_holding
    busy = np.minimum(parts.usage / parts.rate, 0.9)
    filled = np.minimum(parts.space * parts.usage / parts.truck_capacity, 1)

    def cycle(fixed_cost: np.ndarray, holding: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
        quantity = np.sqrt(2 * fixed_cost * parts.usage / holding)
        quantity = np.minimum(np.maximum(quantity, np.maximum(least, parts.pack)), most)
        return np.clip(quantity / parts.usage, 1, parts.periods)

    per_shipment = parts.shipment_cost + parts.truck_cost * (1 - filled)
    dearer_by = np.maximum(buyer - vendor, 0)
    limits = parts.min_shipment, parts.max_shipment
    first = cycle(per_shipment, dearer_by + 2 * busy * vendor, *limits)
    lot_holding = np.minimum(vendor, buyer) * (1 - busy)
    lot = np.maximum(cycle(parts.lot_cost + per_shipment, lot_holding, parts.min_lot, parts.max_lot), first)
    shipment = np.minimum(cycle(per_shipment, dearer_by + 1e-3 * vendor, *limits), lot)
    return Cycles(shipment, first, lot, busy)


def whole_horizon(situation: Situation, *, on_lattice: bool = False) -> Candidates:
    """Levels from the floor up to a long lot above it, so that any lots and shipments can be chosen.

    They are net needs, as in Wagner and Whitin's program, or else evenly spaced.
    """
    parts, current, floors, _, widths, draw = situation
    cycles, periods = economic_cycles(parts), np.arange(parts.periods + 1)
    shipped_reach = np.minimum(1.5 * cycles.shipment + 1, parts.periods)
    made_reach = np.minimum(1.5 * cycles.lot * (1 - cycles.busy_share) + 1, parts.periods)
    made_reach = np.maximum(made_reach, shipped_reach)
    stride = np.ceil(shipped_reach / widths.shipped)
    made_stride = stride * np.ceil(made_reach / widths.idle / stride)
    phase = np.floor(draw(1) * made_stride)
    is_special = (floors.shipped < np.pad(parts.need, ((0, 0), (1, 0)))) | (periods == parts.periods)
    if on_lattice:
        shipped = _lattice(situation, shipped_reach / widths.shipped, parts.max_shipment, parts.min_shipment)
        made = _lattice(situation, made_reach / widths.idle, parts.max_lot, parts.min_lot)
        shipped_pool, idle_pool = [shipped, floors.shipped[:, -1:]], [made, floors.shipped[:, -1:]]
    else:
        shipped_pool = [np.where(((periods + phase) % stride == 0) | is_special, floors.shipped, np.nan)]
        idle_pool = [np.where(((periods + phase) % made_stride == 0) | is_special, floors.shipped, np.nan)]
        lot_limits = [*_lot_ends(situation), *_at_lot_limits(situation), *_at_line_limits(situation)]
        lot_limits = _thinned(situation, lot_limits, widths.idle / made_reach - 1 / made_stride)
        idle_pool += lot_limits
        spare = widths.shipped / shipped_reach - 1 / stride
        shipped_pool += _thinned(situation, [*lot_limits, *_at_shipment_limits(situation)], spare)
    shipped_pool.append(parts.vendor_stock)
    pools = Pools(shipped_pool, idle_pool, [])
    candidates = candidates_from(parts, current, pools, floors, widths._replace(running=0), is_centred=False)
    if not parts.carry_over.any():
        return candidates

    # A run is timed by its first shipment. The longer runs are, the fewer such runs fit into the window.
    first_shipments = np.concatenate([candidates.shipped[1:, :, 1:], candidates.shipped[1:, :, -1:]], axis=2)
    ideal = floors.shipped + cycles.first_shipment * parts.usage
    is_useless = first_shipments <= floors.shipped + parts.tolerance
    rank = np.where(is_useless, np.inf, np.abs(first_shipments - ideal)).argsort(axis=0, kind="stable")
    ranked = np.maximum(np.take_along_axis(first_shipments, rank, axis=0), floors.made)
    per_period = widths.running / np.maximum(1.3 * cycles.lot * cycles.busy_share + 0.5, 1)
    spread = (periods * 0.618034 + draw(1)) % 1
    running = [np.where(place + spread < per_period, levels, np.nan) for place, levels in enumerate(ranked)]
    running += _runs_at_line_limits(situation)
    pools = Pools([], [], running)
    runs = candidates_from(
        parts, current, pools, floors, widths._replace(shipped=0, idle=0), is_centred=False
    )
    return candidates._replace(made_running=runs.made_running)


def corridor(situation: Situation, share_of_usage: float) -> Candidates:
    """The current levels, and those one and two steps above and below them."""
    parts, current, floors, _, widths, _ = situation
    step = round_up(share_of_usage * parts.usage, parts.pack)
    shifts = [count * step for count in (-2, -1, 0, 1, 2)]
    shipments, (lot_ends,) = _shipments(situation), _lot_ends(situation)
    running = np.where(current.carried, current.made, np.nan)
    first_shipments = _first_shipments(situation)
    pools = Pools(
        [shipments + shift for shift in shifts] + [floors.shipped[:, -1:]],
        [lot_ends + shift for shift in shifts] + [floors.shipped[:, -1:]],
        [levels + shift for shift in shifts for levels in (running, first_shipments)],
    )
    return candidates_from(parts, current, pools, floors, widths, is_centred=True)


def nearby(situation: Situation) -> Candidates:
    """The current levels, and the needs and limits next to them."""
    parts, current, floors, _, widths, _ = situation
    shipments, (lot_ends,) = _shipments(situation), _lot_ends(situation)
    lots = np.isfinite(lot_ends).sum(axis=1, keepdims=True) / parts.periods
    sent = np.isfinite(shipments).sum(axis=1, keepdims=True) / parts.periods
    needs_near_lots = _next_to(floors.shipped, lot_ends, parts, (-2, -1, 0, 1))
    other_lot_ends = [
        *_thinned(
            situation, [*needs_near_lots, *_next_to(current.shipped, lot_ends, parts, (-1, 0))], 3 * lots
        ),
        *_thinned(situation, [*_at_lot_limits(situation), *_at_line_limits(situation)], 2.5 * lots),
    ]
    other_shipments = [
        *_thinned(situation, _next_to(floors.shipped, shipments, parts, (-2, -1, 0, 1)), 2.5 * sent),
        *_thinned(situation, _at_shipment_limits(situation), 2 * sent),
        *_thinned(situation, [*other_lot_ends, np.where(current.carried, current.made, np.nan)], 1.5 * sent),
    ]
    first_shipments = _first_shipments(situation)
    other_first_shipments = _next_to(floors.shipped, first_shipments, parts, (-2, -1, 0, 1))
    is_in_run = current.carried & np.isfinite(to_be_made(shipments))
    running = [
        np.where(current.carried, current.made, np.nan),
        np.where(is_in_run, to_be_made(current.shipped), np.nan),
        first_shipments,
        *other_first_shipments,
        *(np.roll(levels, 1, axis=1) for levels in (first_shipments, *other_first_shipments[2:])),
        *(np.roll(levels, -1, axis=1) for levels in (first_shipments, *other_first_shipments[:2])),
        *_runs_at_line_limits(situation),
    ]
    pools = Pools([shipments, lot_ends, *other_shipments], [lot_ends, *other_lot_ends], running)
    return candidates_from(parts, current, pools, floors, widths, is_centred=True)


def _thinned(situation: Situation, pool: list[np.ndarray], per_period: np.ndarray) -> list[np.ndarray]:
    """A random part of the pool, with about so many levels for each period."""
    levels = np.hstack(pool)
    count = np.isfinite(levels).sum(axis=1, keepdims=True)
    return [situation.some(levels, per_period * situation.parts.periods / np.maximum(count, 1))]


def _next_to(pool: np.ndarray, levels: np.ndarray, parts: Parts, places: tuple[int, ...]) -> list[np.ndarray]:
    """The pool's levels near each of these: place 0 is the next one above, and -1 the next one below."""
    rows = np.arange(parts.count)[:, None]
    above = (pool[:, None] <= (levels + parts.tolerance)[:, :, None]).sum(axis=2)
    below = (pool[:, None] < (levels - parts.tolerance)[:, :, None]).sum(axis=2)
    found = (
        pool[rows, np.clip((below if place < 0 else above) + place, 0, parts.periods)] for place in places
    )
    return [np.where(np.isnan(levels), np.nan, near) for near in found]


def _lattice(
    situation: Situation, periods_apart: np.ndarray, most: np.ndarray, least: np.ndarray
) -> np.ndarray:
    """Evenly spaced levels in whole packs. Where a limit is within reach, it is a whole number of steps."""
    parts = situation.parts
    step = np.maximum(periods_apart, 1 / 4) * parts.usage
    limit = np.where(most < situation.widths.shipped * step, most, least)
    step = np.where(limit >= step, limit / np.maximum(np.floor(limit / step), 1), step)
    return round_up(step, parts.pack) * np.arange(4 * parts.periods + 2)


def _shipments(situation: Situation) -> np.ndarray:
    """The level after each shipment."""
    shipped = situation.current.shipped
    is_new = np.diff(shipped, axis=1, prepend=0.0) > situation.parts.tolerance
    return np.where(is_new, shipped, np.nan)


def _lot_ends(situation: Situation) -> list[np.ndarray]:
    """The level at which each lot starts, and that at which the last one ends."""
    current = situation.current
    return [np.where(np.pad(current.set_up, ((0, 0), (0, 1)), constant_values=True), current.made, np.nan)]


def _first_shipments(situation: Situation) -> np.ndarray:
    """At the start of the period of each lot's first shipment, the level that is shipped then."""
    parts, current = situation.parts, situation.current
    lot_start = np.maximum.accumulate(np.where(current.carried, 0, current.made), axis=1)
    earlier_start = np.hstack([lot_start[:, :1], lot_start[:, :-1]]) + parts.tolerance
    after = to_be_made(current.shipped)
    return np.where((current.shipped <= earlier_start) & (after > earlier_start), after, np.nan)


def _at_shipment_limits(situation: Situation) -> list[np.ndarray]:
    """Where a shipment would be its largest or its smallest, or would fill the trucks."""
    parts, current, _, charges, _, _ = situation
    before, after = current.shipped[:, :-1], current.shipped[:, 1:]
    is_sent = after - before > parts.tolerance
    with np.errstate(divide="ignore", invalid="ignore"):
        room = np.where(parts.truck_cost > 0, charges.truck_room / parts.space, np.inf)
        truck = np.where(parts.truck_cost > 0, parts.truck_capacity / parts.space, np.inf)
        whole_trucks = room + truck * np.maximum(np.round((after - before - room) / truck), 1)
    sizes = [parts.max_shipment, 2 * parts.max_shipment, parts.min_shipment, whole_trucks]
    sizes = [np.where(is_sent & (size > 0), size, np.nan) for size in sizes]
    sizes.append(np.where(room > 0, room, np.nan))
    sizes = [np.where(np.isfinite(size), size, np.nan) for size in sizes]
    return [before + size for size in sizes] + [round_up(after - size, parts.pack) for size in sizes]


def _at_lot_limits(situation: Situation) -> list[np.ndarray]:
    """Where one lot or two would be their largest or their smallest."""
    parts, (lot_ends,) = situation.parts, _lot_ends(situation)
    limits = [
        np.where((limit > 0) & np.isfinite(limit), limit, np.nan) for limit in (parts.min_lot, parts.max_lot)
    ]
    return [lot_ends + count * limit for limit in limits for count in (-2, -1, 1, 2)]


def _at_line_limits(situation: Situation) -> list[np.ndarray]:
    """Where a lot would take all the time that the line has left in its period."""
    parts, current, floors, charges, _, _ = situation
    most = parts.rate * np.maximum(charges.line_room - parts.setup_time * ~current.carried[:, :-1], 0)
    lot = parts.usage * economic_cycles(parts).lot
    binding = np.where((most > 0) & (most < 2 * lot), most, np.nan)
    needed = to_be_made(current.shipped)
    is_active = current.set_up | current.carried[:, :-1]
    latest = [latest_levels(needed, most * is_active), latest_levels(to_be_made(floors.shipped), most)]
    latest = [np.where(levels > needed + parts.tolerance, levels, np.nan) for levels in latest]
    return [current.made[:, :-1] + binding, current.made[:, 1:] - binding, *latest]


def _runs_at_line_limits(situation: Situation) -> list[np.ndarray]:
    """Runs that take all the time left on a shared line, in their first period or in their last."""
    parts, current, _, charges, _, _ = situation
    is_shared = charges.line_room < parts.working
    is_near = increments(current.made) > parts.tolerance
    first = current.made[:, :-1] + parts.rate * (charges.line_room - parts.setup_time)
    last = current.made[:, 1:] - parts.rate * charges.line_room
    first, last = (np.where(is_shared & is_near, levels, np.nan) for levels in (first, last))
    none = np.full((parts.count, 1), np.nan)
    return [np.hstack([none, first]), np.hstack([last, none])]
