"""From a pool of levels for the whole horizon, the few that the dynamic program sees in each period.

A level stays in the window for many periods on end, which lets a path rest on it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .....models.schedule.netting import round_down
from .parts import Parts
from .paths import Paths


class Widths(NamedTuple):
    """How many candidates of each kind a period has, besides the current level."""

    shipped: int
    idle: int
    running: int
    small_shipments: int = 0
    """Further levels shipped, close above the floor, for parts whose other candidates lie far apart."""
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

    def take(self, rows: np.ndarray) -> "Floors":
        return Floors(self.shipped[rows], self.made[rows])


def floors_of(parts: Parts, earliest: Paths, may_ship: np.ndarray | bool = True) -> Floors:
    """The need, as far as the earliest path meets it, brought forward where later periods cannot cope."""
    need = np.minimum(np.pad(parts.need, ((0, 0), (1, 0))), earliest.shipped)
    need = np.maximum.accumulate(need, axis=1)
    most_shipped = np.where(parts.may_ship & may_ship, parts.max_shipment, 0)
    shipped = np.minimum(latest_levels(need, most_shipped), earliest.shipped)
    most_made = parts.rate * np.maximum(parts.working - parts.setup_time * ~parts.carry_over, 0)
    made = latest_levels(to_be_made(shipped), np.minimum(most_made, parts.max_lot))
    return Floors(shipped, np.maximum(made, parts.vendor_stock))


def to_be_made(shipped: np.ndarray) -> np.ndarray:
    """The level that must have been made by the start of each period, for these levels to be shipped."""
    return np.concatenate([shipped[:, 1:], shipped[:, -1:]], axis=1)


def latest_levels(least: np.ndarray, most_added: np.ndarray) -> np.ndarray:
    """The lowest path that reaches `least` in every period, and rises by at most `most_added` in each."""
    levels = least.copy()
    for period in reversed(range(most_added.shape[1])):
        levels[:, period] = np.maximum(least[:, period], levels[:, period + 1] - most_added[:, period])
    return levels


@dataclass(frozen=True)
class Windows:
    """Takes windows from pools. Each is by candidate, part and period, and has the current path first."""

    parts: Parts
    current: Paths
    floors: Floors
    widths: Widths
    is_centred: bool
    """Whether the windows lie about the current path. Otherwise they reach up from the floors."""

    def small_shipments(self, needs: np.ndarray) -> np.ndarray:
        """This window leaves the current path out, and has the floor where it has nothing else."""
        floor = self.floors.shipped
        return self._window(needs, self.widths.small_shipments, floor, floor)[1:]

    def shipped(self, pool: list[np.ndarray]) -> np.ndarray:
        levels = round_down(np.hstack([self.current.shipped[:, :1], *pool]), self.parts.pack)
        levels[levels < 0] = np.nan
        return self._window(levels, self.widths.shipped, self.current.shipped, self.floors.shipped)

    def idle(self, pool: list[np.ndarray]) -> np.ndarray:
        levels = np.hstack([self.parts.vendor_stock, *pool])
        levels[levels < self.parts.vendor_stock] = np.nan
        return self._window(levels, self.widths.idle, self.current.made, self.floors.made)

    def running(self, pool: list[np.ndarray]) -> np.ndarray:
        """A run keeps its level, if all that the line could have made so far is taken off."""
        parts, made = self.parts, self.current.made
        if not parts.carry_over.any():
            return made[None]
        # No run goes through a period at a rate above this. A higher one would only cost precision.
        rate = np.minimum(parts.rate, 5 * parts.highest_level)
        rise = np.pad(rate * parts.working.cumsum(axis=1), ((0, 0), (1, 0)))
        runs = np.hstack([levels - rise for levels in pool])
        window = self._window(runs, self.widths.running, made - rise, self.floors.made - rise) + rise
        window[0] = made
        return window

    def _window(self, pool: np.ndarray, width: int, path: np.ndarray, floor: np.ndarray) -> np.ndarray:
        tolerance = self.parts.tolerance
        pool = _distinct(pool, tolerance)
        first = _count_below(pool, np.minimum(floor, path) - tolerance) - self.widths.below_floor
        if self.is_centred:
            first = np.maximum(first, _count_below(pool, path - tolerance) - width // 2)
        places = np.minimum(np.maximum(first, 0) + np.arange(width)[:, None, None], pool.shape[1] - 1)
        levels = pool[np.arange(self.parts.count)[:, None], places]
        return np.concatenate([path[None], np.where(np.isnan(levels), path, levels)])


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
