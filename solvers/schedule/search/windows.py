"""From a pool of levels for the whole horizon, the few that the dynamic program sees in each period.

A level stays in the window for many periods on end, which lets a path rest on it.
"""

from typing import NamedTuple

import numpy as np

from .dynamic_program import Candidates
from .parts import Parts
from .paths import Paths, round_down


class Widths(NamedTuple):
    """How many candidates of each kind a period has, besides the current level."""

    shipped: int
    idle: int
    running: int
    below_floor: int = 0
    """How many of them may lie below the floor, so that one part can be short in place of another."""


class Pools(NamedTuple):
    """Lists of arrays of levels, with a row a part. NaN stands for no level."""

    shipped: list[np.ndarray]
    idle: list[np.ndarray]
    running: list[np.ndarray]
    """These have the columns of `Paths`. Each is a run at full rate that has this level at that time."""


class Floors(NamedTuple):
    """The levels, with the columns of `Paths`, below which a path has a shortage that it could avoid."""

    shipped: np.ndarray
    made: np.ndarray


def floors_of(parts: Parts, earliest: Paths) -> Floors:
    """The need, as far as the earliest path meets it, brought forward where later periods cannot cope."""
    need = np.minimum(np.pad(parts.need, ((0, 0), (1, 0))), earliest.shipped)
    most_shipped = np.where(parts.working > 0, parts.max_shipment, 0)
    shipped = latest_levels(need, most_shipped)
    most_made = parts.rate * np.maximum(parts.working - parts.setup_time * ~parts.carry_over, 0)
    made = latest_levels(to_be_made(shipped), np.minimum(most_made, parts.max_lot))
    return Floors(np.minimum(shipped, earliest.shipped), np.maximum(made, parts.vendor_stock))


def to_be_made(shipped: np.ndarray) -> np.ndarray:
    """The level that must have been made by the start of each period, for these levels to be shipped."""
    return np.concatenate([shipped[:, 1:], shipped[:, -1:]], axis=1)


def latest_levels(least: np.ndarray, most_added: np.ndarray) -> np.ndarray:
    """The lowest path that reaches `least` in every period, and rises by at most `most_added` in each."""
    levels = least.copy()
    for period in reversed(range(most_added.shape[1])):
        levels[:, period] = np.maximum(least[:, period], levels[:, period + 1] - most_added[:, period])
    return levels


def candidates_from(
    parts: Parts, current: Paths, pools: Pools, floors: Floors, widths: Widths, *, is_centred: bool
) -> Candidates:
    """Windows that start at the floors or, if `is_centred`, lie about the current path."""

    def window(
        pool: np.ndarray, width: int, path: np.ndarray, floor: np.ndarray, rise: np.ndarray
    ) -> np.ndarray:
        pool = _distinct(pool, parts.tolerance)
        first = _count_below(pool, np.minimum(floor, path) - rise - parts.tolerance)
        first = np.maximum(first - widths.below_floor, 0)
        if is_centred:
            first = np.maximum(first, _count_below(pool, path - rise - parts.tolerance) - width // 2)
        places = np.minimum(first + np.arange(width)[:, None, None], pool.shape[1] - 1)
        levels = pool[np.arange(parts.count)[:, None], places] + rise
        return np.concatenate([path[None], np.where(np.isnan(levels), path, levels)])

    flat = np.zeros(current.made.shape)
    shipped = round_down(np.hstack([flat[:, :1], *pools.shipped]), parts.pack)
    idle = np.hstack([parts.vendor_stock, *pools.idle])
    idle[idle < parts.vendor_stock] = np.nan
    # A rate that makes more in a day than is ever needed is cut down, to keep the sums precise.
    rise = flat.copy()
    rise[:, 1:] = np.minimum(parts.rate, 5e11 * parts.tolerance) * parts.working.cumsum(axis=1)
    running = np.hstack([flat[:, :1] + np.nan, *(levels - rise for levels in pools.running)])
    return Candidates(
        window(np.where(shipped < 0, np.nan, shipped), widths.shipped, current.shipped, floors.shipped, flat),
        window(idle, widths.idle, current.made, floors.made, flat),
        window(running, widths.running if parts.carry_over.any() else 0, current.made, floors.made, rise),
    )


def _distinct(pool: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    """Each row's distinct finite levels in rising order, and then at least one NaN."""
    pool = np.sort(np.where(np.isfinite(pool), pool, np.nan), axis=1)
    pool[:, 1:][pool[:, 1:] - pool[:, :-1] <= tolerance] = np.nan
    pool.sort(axis=1)
    most = np.isfinite(pool).sum(axis=1).max()
    return np.hstack([pool[:, :most], np.full((len(pool), 1), np.nan)])


def _count_below(pool: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """For each of a row's levels, how many in its pool are lower."""
    return np.array([row.searchsorted(wanted) for row, wanted in zip(pool, levels, strict=True)])
