"""The neighbourhoods: four ways to choose the candidates of a pass of the dynamic program.

There are too many levels worth trying to offer them all at once, so each pass draws some of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .....models.schedule.netting import round_up
from . import levels
from .dynamic_program import CandidateLevels, best_paths
from .levels import Cycles
from .paths import Paths
from .windows import Pools, Subproblem, Windows, count_levels, to_be_made

Neighbourhood = Callable[[Subproblem], CandidateLevels]


def replanned(problem: Subproblem, neighbourhood: Neighbourhood) -> Paths:
    """One pass: the best paths within the neighbourhood of the current ones."""
    parts, candidates = problem.parts, neighbourhood(problem)
    if parts.change_share.any():  # a path may always go back to the previous schedule
        shipped, made = levels.previous_levels(problem)
        more = zip(candidates, (shipped, made, made), strict=True)
        candidates = CandidateLevels(*(np.concatenate([kind, extra[: len(kind)]]) for kind, extra in more))
    return best_paths(parts, problem.current, candidates, problem.sharing)


class _Reach(NamedTuple):
    """How many periods of demand above the needed level the levels shipped and made should reach."""

    shipped: np.ndarray
    made: np.ndarray

    @classmethod
    def of(cls, cycles: Cycles, problem: Subproblem) -> "_Reach":
        reach, periods = problem.tuning.reach, problem.parts.periods
        shipped = np.minimum(reach * cycles.shipment + 1, periods)
        return cls(shipped, np.clip(reach * cycles.lot * (1 - cycles.busy_share) + 1, shipped, periods))


def net_needs(problem: Subproblem) -> CandidateLevels:
    """The net needs of the coming periods, as in Wagner and Whitin's program, and some levels at limits.

    Where the needs within reach are too many, every second or third is taken.
    """
    parts, needed, counts, tuning = problem.parts, problem.needed, problem.counts, problem.tuning
    cycles, periods = levels.economic_cycles(parts), np.arange(parts.periods + 1)
    reach = _Reach.of(cycles, problem)
    stride = np.ceil(reach.shipped / counts.shipped)
    made_stride = stride * np.ceil(reach.made / counts.idle / stride)
    shifted = periods + np.floor(problem.draw(1) * made_stride)
    is_short = needed.shipped < np.pad(parts.need, ((0, 0), (1, 0)))
    is_kept = is_short | (periods == parts.periods) | _has_rare_truck(problem, reach)

    spare = np.maximum(counts.idle / reach.made - 1 / made_stride, tuning.least_spare)
    near_lots = [levels.between_lots(problem), *levels.at_lot_limits(problem)]
    anywhere = [*levels.lot_limits_from_needs(problem, cycles), *levels.at_line_limits(problem, cycles)]
    at_limits = [
        problem.sample(near_lots, tuning.limits_near_lots * spare),
        problem.sample(anywhere, tuning.limits_anywhere * spare),
    ]
    idle = [np.where((shifted % made_stride == 0) | is_kept, needed.shipped, np.nan), *at_limits]
    spare = counts.shipped / reach.shipped - 1 / stride
    shipped = [
        np.where((shifted % stride == 0) | is_kept, needed.shipped, np.nan),
        problem.sample([*at_limits, *levels.at_shipment_limits(problem)], spare),
    ]
    if counts.below_need:
        just_enough = problem.sample(
            [levels.without_safety_stock(parts)], tuning.levels_without_safety / made_stride
        )
        shipped.append(just_enough)
        idle.append(just_enough)
    skipped = np.where((shifted % stride > 0) & (shifted % np.ceil(stride / 4) == 0), needed.shipped, np.nan)
    return _above_the_needs(problem, cycles, shipped, idle, skipped)


def lattice(problem: Subproblem) -> CandidateLevels:
    """Evenly spaced levels through the end of one lot. One of the limits is a whole number of steps."""
    parts, current, counts = problem.parts, problem.current, problem.counts
    cycles = levels.economic_cycles(parts)
    reach = _Reach.of(cycles, problem)
    step = np.maximum(reach.shipped / counts.shipped, problem.tuning.finest_lattice) * parts.usage
    limits = np.hstack(
        [
            step,
            parts.production_rate,
            parts.max_shipment_size,
            parts.min_shipment_size,
            parts.min_lot_size,
            parts.max_lot_size,
        ]
    )
    limit = problem.choose(limits, (limits > step) & (limits < 2 * reach.made * parts.usage))
    # Where the largest shipment is too small, a lot is best made of several of them.
    is_capped = (parts.max_shipment_size <= 1.001 * cycles.shipment * parts.usage) & (
        parts.max_shipment_size >= step
    )
    limit = np.where(is_capped, parts.max_shipment_size, limit)
    step = np.where(
        is_capped, np.maximum(step, problem.tuning.window_fill * reach.made * parts.usage / counts.idle), step
    )
    step = round_up(limit / np.maximum(np.round(limit / step), 1), parts.pack_size)
    anchor = problem.choose(current.made, ~current.carried)
    steps = np.arange(6 * parts.periods + 2) - np.floor(anchor / step)
    points, total = anchor + step * steps, problem.needed.shipped[:, -1:]
    made_stride = np.maximum(np.round(reach.made * parts.usage / counts.idle / step), 1)
    made_points = np.where(steps % made_stride == 0, points, np.nan)
    return _above_the_needs(problem, cycles, [points, total], [made_points, total])


def corridor(problem: Subproblem, step_in_periods: float) -> CandidateLevels:
    """The current levels, and those one and two steps above and below them. A step is whole packs."""
    parts, total = problem.parts, problem.needed.shipped[:, -1:]
    step = round_up(step_in_periods * parts.usage, parts.pack_size)

    def about(current: np.ndarray) -> list[np.ndarray]:
        return [current + count * step for count in (-2, -1, 0, 1, 2)]

    pools = Pools(
        shipped=[*about(levels.after_shipments(problem)), total],
        idle=[*about(levels.between_lots(problem)), total],
        running=about(levels.within_runs(problem)) + about(levels.for_first_shipments(problem)),
    )
    return _about_the_path(problem, pools)


def nearby(problem: Subproblem) -> CandidateLevels:
    """The current levels, and a few of the needs and limits next to each."""
    parts, current, sample, tuning = problem.parts, problem.current, problem.sample, problem.tuning
    shipments, lot_ends = levels.after_shipments(problem), levels.between_lots(problem)
    shipments_a_period = count_levels(shipments) / parts.periods
    lots_a_period = count_levels(lot_ends) / parts.periods

    def needs_near(these: np.ndarray) -> list[np.ndarray]:
        return levels.next_to(problem.needed.shipped, these, parts, (-2, -1, 0, 1))

    shipments_near_lots = levels.next_to(current.shipped, lot_ends, parts, (-1, 0))
    line_limits = levels.at_line_limits(problem, levels.economic_cycles(parts))
    idle = [
        sample([*needs_near(lot_ends), *shipments_near_lots], tuning.needs_a_lot * lots_a_period),
        sample([*levels.at_lot_limits(problem), *line_limits], tuning.limits_a_lot * lots_a_period),
    ]
    shipped = [
        sample(needs_near(shipments), tuning.needs_a_shipment * shipments_a_period),
        sample(levels.at_shipment_limits(problem), tuning.limits_a_shipment * shipments_a_period),
        sample([*idle, levels.within_runs(problem)], tuning.lots_a_shipment * shipments_a_period),
    ]
    if problem.counts.below_need:
        due = levels.without_safety_stock(parts)
        idle.append(sample(levels.next_to(due, lot_ends, parts, (-1, 0)), lots_a_period))
        shipped += [idle[-1], sample(levels.next_to(due, shipments, parts, (-1, 0)), shipments_a_period)]

    first = levels.for_first_shipments(problem)
    smallest, smaller, larger, largest = needs_near(first)
    ships_in_run = current.carried & np.isfinite(to_be_made(shipments))
    running = [
        levels.within_runs(problem),
        np.where(ships_in_run, to_be_made(current.shipped), np.nan),
        *(first, smallest, smaller, larger, largest),
        *(np.roll(a_period_later, 1, axis=1) for a_period_later in (first, larger, largest)),
        *(np.roll(a_period_earlier, -1, axis=1) for a_period_earlier in (first, smaller, smallest)),
        *levels.runs_at_line_limits(problem),
    ]
    return _about_the_path(problem, Pools([shipments, lot_ends, *shipped], [lot_ends, *idle], running))


def _about_the_path(problem: Subproblem, pools: Pools) -> CandidateLevels:
    windows = Windows(problem, is_centred=True)
    return CandidateLevels(
        windows.shipped(pools.shipped), windows.idle(pools.idle), windows.running(pools.running)
    )


def _above_the_needs(
    problem: Subproblem,
    cycles: Cycles,
    shipped_pool: list[np.ndarray],
    idle_pool: list[np.ndarray],
    skipped_needs: np.ndarray | None = None,
) -> CandidateLevels:
    """Windows that reach up from the needed levels, to allow any number of lots and shipments."""
    parts, needed, counts = problem.parts, problem.needed, problem.counts
    windows = Windows(problem, is_centred=False)
    shipped = windows.shipped([*shipped_pool, parts.vendor_stock])
    if skipped_needs is not None:
        shipped = np.concatenate([shipped, windows.small_shipments(skipped_needs)])

    # A run is timed to be ready for its first shipment. The sizes nearest to the economic one come first.
    sizes = np.concatenate([shipped[1:, :, 1:], shipped[1:, :, -1:]], axis=2)
    distance = np.abs(sizes - needed.shipped - cycles.first_shipment * parts.usage)
    order = np.where(sizes > needed.shipped + parts.tolerance, distance, np.inf).argsort(
        axis=0, kind="stable"
    )
    ranked = np.maximum(np.take_along_axis(sizes, order, axis=0), needed.made)
    # The longer runs are, the fewer can start in each period without crowding the others out of the window.
    times, plus = problem.tuning.run_length
    runs_a_period = counts.running / np.maximum(times * cycles.lot * cycles.busy_share + plus, 1)
    evenly = (np.arange(parts.periods + 1) * (5**0.5 - 1) / 2 + problem.draw(1)) % 1
    running = [np.where(rank + evenly < runs_a_period, one, np.nan) for rank, one in enumerate(ranked)]
    for_trucks = np.where(_has_rare_truck(problem, _Reach.of(cycles, problem)), needed.made, np.nan)
    running += [for_trucks, *levels.runs_at_line_limits(problem)]
    return CandidateLevels(shipped, windows.idle(idle_pool), windows.running(running))


def _has_rare_truck(problem: Subproblem, reach: _Reach) -> np.ndarray:
    """Whether a truck leaves in the period, if so few do that the windows have room for a level for each."""
    has_truck = problem.sharing.has_truck
    are_rare = (
        has_truck.mean(axis=1, keepdims=True) * reach.made < problem.tuning.window_fill * problem.counts.idle
    )
    return np.pad(has_truck & are_rare, ((0, 0), (0, 1)))
