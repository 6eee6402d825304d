"""The neighbourhoods: four ways to choose the candidates of a pass of the dynamic program.

There are too many levels worth trying to offer them all at once, so each pass draws some of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .....models.schedule.netting import round_up
from . import levels
from .dynamic_program import Candidates
from .levels import Cycles, Situation
from .windows import Pools, Windows, to_be_made

Neighbourhood = Callable[[Situation], Candidates]


class _Reach(NamedTuple):
    """How many periods of demand above the floor the levels shipped, and the levels made, should reach."""

    shipped: np.ndarray
    made: np.ndarray

    @classmethod
    def of(cls, cycles: Cycles, periods: int) -> "_Reach":
        shipped = np.minimum(1.5 * cycles.shipment + 1, periods)
        return cls(shipped, np.clip(1.5 * cycles.lot * (1 - cycles.busy_share) + 1, shipped, periods))


def net_needs(situation: Situation) -> Candidates:
    """The net needs of the coming periods, as in Wagner and Whitin's program, and some levels at limits.

    Where the needs within reach are too many, every second or third is taken.
    """
    parts, floors, widths = situation.parts, situation.floors, situation.widths
    cycles, periods = levels.economic_cycles(parts), np.arange(parts.periods + 1)
    reach = _Reach.of(cycles, parts.periods)
    stride = np.ceil(reach.shipped / widths.shipped)
    made_stride = stride * np.ceil(reach.made / widths.idle / stride)
    shifted = periods + np.floor(situation.draw(1) * made_stride)
    is_short = floors.shipped < np.pad(parts.need, ((0, 0), (1, 0)))
    is_kept = is_short | (periods == parts.periods) | _has_rare_truck(situation, reach)

    spare = np.maximum(widths.idle / reach.made - 1 / made_stride, 0.2)  # room in the window, for each period
    near_lots = [levels.between_lots(situation), *levels.at_lot_limits(situation)]
    anywhere = [*levels.lot_limits_from_needs(situation, cycles), *levels.at_line_limits(situation, cycles)]
    at_limits = [situation.sample(near_lots, 0.5 * spare), situation.sample(anywhere, 0.7 * spare)]
    idle = [np.where((shifted % made_stride == 0) | is_kept, floors.shipped, np.nan), *at_limits]
    spare = widths.shipped / reach.shipped - 1 / stride
    shipped = [
        np.where((shifted % stride == 0) | is_kept, floors.shipped, np.nan),
        situation.sample([*at_limits, *levels.at_shipment_limits(situation)], spare),
    ]
    if widths.below_floor:
        just_enough = situation.sample([levels.without_safety_stock(parts)], 0.4 / made_stride)
        shipped.append(just_enough)
        idle.append(just_enough)
    skipped = np.where((shifted % stride > 0) & (shifted % np.ceil(stride / 4) == 0), floors.shipped, np.nan)
    return _from_the_floors(situation, cycles, shipped, idle, skipped)


def lattice(situation: Situation) -> Candidates:
    """Evenly spaced levels through the end of one lot. One of the limits is a whole number of steps."""
    parts, current, widths = situation.parts, situation.current, situation.widths
    cycles = levels.economic_cycles(parts)
    reach = _Reach.of(cycles, parts.periods)
    step = np.maximum(reach.shipped / widths.shipped, 1 / 4) * parts.usage
    limits = np.hstack(
        [step, parts.rate, parts.max_shipment, parts.min_shipment, parts.min_lot, parts.max_lot]
    )
    limit = situation.choose(limits, (limits > step) & (limits < 2 * reach.made * parts.usage))
    # Where the largest shipment is too small, a lot is best made of several of them.
    is_capped = (parts.max_shipment <= 1.001 * cycles.shipment * parts.usage) & (parts.max_shipment >= step)
    limit = np.where(is_capped, parts.max_shipment, limit)
    step = np.where(is_capped, np.maximum(step, 0.8 * reach.made * parts.usage / widths.idle), step)
    step = round_up(limit / np.maximum(np.round(limit / step), 1), parts.pack)
    anchor = situation.choose(current.made, ~current.carried)
    steps = np.arange(6 * parts.periods + 2) - np.floor(anchor / step)
    points, total = anchor + step * steps, situation.floors.shipped[:, -1:]
    made_stride = np.maximum(np.round(reach.made * parts.usage / widths.idle / step), 1)
    made_points = np.where(steps % made_stride == 0, points, np.nan)
    return _from_the_floors(situation, cycles, [points, total], [made_points, total])


def corridor(situation: Situation, step_in_periods: float) -> Candidates:
    """The current levels, and those one and two steps above and below them. A step is whole packs."""
    parts, total = situation.parts, situation.floors.shipped[:, -1:]
    step = round_up(step_in_periods * parts.usage, parts.pack)

    def about(current: np.ndarray) -> list[np.ndarray]:
        return [current + count * step for count in (-2, -1, 0, 1, 2)]

    pools = Pools(
        shipped=[*about(levels.after_shipments(situation)), total],
        idle=[*about(levels.between_lots(situation)), total],
        running=about(levels.within_runs(situation)) + about(levels.for_first_shipments(situation)),
    )
    return _about_the_path(situation, pools)


def nearby(situation: Situation) -> Candidates:
    """The current levels, and a few of the needs and limits next to each."""
    parts, current, sample = situation.parts, situation.current, situation.sample
    shipments, lot_ends = levels.after_shipments(situation), levels.between_lots(situation)
    shipments_a_period = levels.count_levels(shipments) / parts.periods
    lots_a_period = levels.count_levels(lot_ends) / parts.periods

    def needs_near(these: np.ndarray) -> list[np.ndarray]:
        return levels.next_to(situation.floors.shipped, these, parts, (-2, -1, 0, 1))

    shipments_near_lots = levels.next_to(current.shipped, lot_ends, parts, (-1, 0))
    line_limits = levels.at_line_limits(situation, levels.economic_cycles(parts))
    idle = [
        sample([*needs_near(lot_ends), *shipments_near_lots], 3 * lots_a_period),
        sample([*levels.at_lot_limits(situation), *line_limits], 2.5 * lots_a_period),
    ]
    shipped = [
        sample(needs_near(shipments), 2.5 * shipments_a_period),
        sample(levels.at_shipment_limits(situation), 2 * shipments_a_period),
        sample([*idle, levels.within_runs(situation)], 1.5 * shipments_a_period),
    ]
    if situation.widths.below_floor:
        due = levels.without_safety_stock(parts)
        idle.append(sample(levels.next_to(due, lot_ends, parts, (-1, 0)), lots_a_period))
        shipped += [idle[-1], sample(levels.next_to(due, shipments, parts, (-1, 0)), shipments_a_period)]

    first = levels.for_first_shipments(situation)
    smallest, smaller, larger, largest = needs_near(first)
    ships_in_run = current.carried & np.isfinite(to_be_made(shipments))
    running = [
        levels.within_runs(situation),
        np.where(ships_in_run, to_be_made(current.shipped), np.nan),
        *(first, smallest, smaller, larger, largest),
        *(np.roll(a_period_later, 1, axis=1) for a_period_later in (first, larger, largest)),
        *(np.roll(a_period_earlier, -1, axis=1) for a_period_earlier in (first, smaller, smallest)),
        *levels.runs_at_line_limits(situation),
    ]
    return _about_the_path(situation, Pools([shipments, lot_ends, *shipped], [lot_ends, *idle], running))


def _about_the_path(situation: Situation, pools: Pools) -> Candidates:
    windows = Windows(situation.parts, situation.current, situation.floors, situation.widths, is_centred=True)
    return Candidates(
        windows.shipped(pools.shipped), windows.idle(pools.idle), windows.running(pools.running)
    )


def _from_the_floors(
    situation: Situation,
    cycles: Cycles,
    shipped_pool: list[np.ndarray],
    idle_pool: list[np.ndarray],
    skipped_needs: np.ndarray | None = None,
) -> Candidates:
    """Windows that reach up from the floors, so that any number of lots and shipments can be chosen."""
    parts, floors, widths = situation.parts, situation.floors, situation.widths
    windows = Windows(parts, situation.current, floors, widths, is_centred=False)
    shipped = windows.shipped([*shipped_pool, parts.vendor_stock])
    if skipped_needs is not None:
        shipped = np.concatenate([shipped, windows.small_shipments(skipped_needs)])

    # A run is timed to be ready for its first shipment. The sizes nearest to the economic one come first.
    sizes = np.concatenate([shipped[1:, :, 1:], shipped[1:, :, -1:]], axis=2)
    distance = np.abs(sizes - floors.shipped - cycles.first_shipment * parts.usage)
    order = np.where(sizes > floors.shipped + parts.tolerance, distance, np.inf).argsort(
        axis=0, kind="stable"
    )
    ranked = np.maximum(np.take_along_axis(sizes, order, axis=0), floors.made)
    # The longer runs are, the fewer can start in each period without crowding the others out of the window.
    runs_a_period = widths.running / np.maximum(1.3 * cycles.lot * cycles.busy_share + 0.5, 1)
    evenly = (np.arange(parts.periods + 1) * (5**0.5 - 1) / 2 + situation.draw(1)) % 1
    running = [np.where(rank + evenly < runs_a_period, one, np.nan) for rank, one in enumerate(ranked)]
    for_trucks = np.where(_has_rare_truck(situation, _Reach.of(cycles, parts.periods)), floors.made, np.nan)
    running += [for_trucks, *levels.runs_at_line_limits(situation)]
    return Candidates(shipped, windows.idle(idle_pool), windows.running(running))


def _has_rare_truck(situation: Situation, reach: _Reach) -> np.ndarray:
    """Whether a truck leaves in the period, if so few do that the windows have room for a level for each."""
    has_truck = situation.charges.has_truck
    are_rare = has_truck.mean(axis=1, keepdims=True) * reach.made < 0.8 * situation.widths.idle
    return np.pad(has_truck & are_rare, ((0, 0), (0, 1)))
