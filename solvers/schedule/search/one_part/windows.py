"""From a pool of levels for the whole horizon, the few that the dynamic program sees in each period.

A level stays in the window for many periods on end, which lets a path rest on it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .....models.schedule.netting import round_down
from .costs import SharingCosts
from .parts import PartArrays
from .paths import Paths
from .tuning import CandidateCounts, Tuning


class Pools(NamedTuple):
    """Lists of arrays of levels, with a row a part. NaN stands for no level."""

    shipped: list[np.ndarray]
    idle: list[np.ndarray]
    running: list[np.ndarray]
    """These have the columns of `Paths`. Each is a run at full rate that has this level at that time."""


class NeededLevels(NamedTuple):
    """The levels, with the columns of `Paths`, below which a path has a shortage that it could avoid."""

    shipped: np.ndarray
    made: np.ndarray


class Subproblem(NamedTuple):
    """Some parts that are to be planned again, and all that the candidates of the pass are drawn from."""

    parts: PartArrays
    current: Paths
    needed: NeededLevels
    sharing: SharingCosts
    counts: CandidateCounts
    tuning: Tuning
    draw: Callable[[int], np.ndarray]
    """Gives so many columns of random numbers between 0 and 1: one row for all parts, or one for each."""

    @classmethod
    def at_random(cls, *fields: Any) -> "Subproblem":
        """With a generator in place of `draw`, from which each part gets its own numbers."""
        *others, random = fields
        return cls._make([*others, lambda count: random.random((others[0].count, count))])

    def sample(self, pool: list[np.ndarray], per_period: np.ndarray) -> np.ndarray:
        """A random sample of the pool, with about so many levels for each period."""
        levels = np.hstack(pool)
        share = per_period * self.parts.periods / np.maximum(count_levels(levels), 1)
        return np.where(self.draw(levels.shape[1]) < share, levels, np.nan)

    def choose(self, values: np.ndarray, is_allowed: np.ndarray) -> np.ndarray:
        """For each part, one of its allowed values at random, or its first value if none is allowed."""
        choice = np.where(is_allowed, self.draw(values.shape[1]), -1).argmax(axis=1, keepdims=True)
        return np.take_along_axis(values, choice, axis=1)


def count_levels(levels: np.ndarray) -> np.ndarray:
    return np.isfinite(levels).sum(axis=1, keepdims=True)


def needed_levels(parts: PartArrays, earliest: Paths, may_ship: np.ndarray | bool = True) -> NeededLevels:
    """The need, as far as the earliest path meets it, brought forward where later periods cannot cope."""
    need = np.minimum(np.pad(parts.need, ((0, 0), (1, 0))), earliest.shipped)
    need = latest_levels(np.maximum.accumulate(need, axis=1), np.where(may_ship, parts.largest_shipment, 0))
    shipped = at_least(np.minimum(need, earliest.shipped), parts.firm_shipped)
    most_made = np.where(parts.carry_over, parts.most_made, parts.most_after_setup)
    made = np.maximum(latest_levels(to_be_made(shipped), most_made), parts.vendor_stock)
    return NeededLevels(shipped, at_least(made, parts.firm_made))


def at_least(levels: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """The lowest path above these rising levels that rises by at least each firm quantity."""
    so_far = np.pad(np.nancumsum(firm, axis=1), ((0, 0), (1, 0)))
    return np.maximum.accumulate(levels - so_far, axis=1) + so_far


def to_be_made(shipped: np.ndarray) -> np.ndarray:
    """The level that must have been made by the start of each period, for these levels to be shipped."""
    return np.concatenate([shipped[:, 1:], shipped[:, -1:]], axis=1)


def latest_levels(least: np.ndarray, most_added: np.ndarray) -> np.ndarray:
    """The lowest path that reaches `least` in every period, and rises by at most `most_added` in each."""
    levels = least.copy()
    for period in reversed(range(most_added.shape[1])):
        levels[:, period] = np.maximum(least[:, period], levels[:, period + 1] - most_added[:, period])
    return levels


class Windows:
    """Takes windows from pools. Each is by candidate, part and period, and has the current path first.

    They are centred on the current path, or else reach up from the needed levels.
    """

    def __init__(self, problem: Subproblem, is_centred: bool) -> None:
        self.parts, self.current, self.needed = problem.parts, problem.current, problem.needed
        self.counts, self.is_centred = problem.counts, is_centred

    def small_shipments(self, needs: np.ndarray) -> np.ndarray:
        """This window leaves the current path out, and has the needed level where it has nothing else."""
        return self._window(needs, self.counts.small_shipments, self.needed.shipped, self.needed.shipped)[1:]

    def shipped(self, pool: list[np.ndarray]) -> np.ndarray:
        levels = round_down(np.hstack([self.current.shipped[:, :1], *pool]), self.parts.pack_size)
        levels[levels < 0] = np.nan
        return self._about_firm(
            levels, self.counts.shipped, self.current.shipped, self.needed.shipped, self.parts.firm_shipped
        )

    def idle(self, pool: list[np.ndarray]) -> np.ndarray:
        if self.parts.bought.all():
            return self.current.made[None]
        levels = np.hstack([self.parts.vendor_stock, *pool])
        levels[levels < self.parts.vendor_stock] = np.nan
        return self._about_firm(
            levels, self.counts.idle, self.current.made, self.needed.made, self.parts.firm_made
        )

    def running(self, pool: list[np.ndarray]) -> np.ndarray:
        """A run keeps its level, if all that the line could have made so far is taken off."""
        parts, made = self.parts, self.current.made
        if parts.bought.all():
            return made[None][:0]
        if not parts.carry_over.any():
            return made[None]
        # No run goes through a period at a rate above this. A higher one would only cost precision.
        rate = np.minimum(parts.production_rate, 5 * parts.highest_level)
        rise = np.pad(rate * parts.line_capacity.cumsum(axis=1), ((0, 0), (1, 0)))
        runs = np.hstack([levels - rise for levels in pool])
        window = self._window(runs, self.counts.running, made - rise, self.needed.made - rise) + rise
        window[0] = made
        return window

    def _about_firm(
        self, pool: np.ndarray, width: int, path: np.ndarray, needed: np.ndarray, firm: np.ndarray
    ) -> np.ndarray:
        """A window whose levels rise by each firm quantity, so that a path which rests on one keeps them all.

        A level of the pool stands for itself at the time when it is first needed.
        """
        if not (firm > 0).any():
            return self._window(pool, width, path, needed)
        rise = np.pad(np.nancumsum(firm, axis=1), ((0, 0), (1, 0)))
        when = _count_below(needed, pool - self.parts.tolerance).clip(0, self.parts.periods)
        own = np.where(rise[:, -1:] > 0, np.hstack([path[:, :1], needed - rise, path - rise]), np.nan)
        pool = np.hstack([pool - np.take_along_axis(rise, when, axis=1), own])
        pool[pool < path[:, :1] - self.parts.tolerance] = np.nan
        window = self._window(pool, width, path - rise, needed - rise) + rise
        window[0] = path
        return window

    def _window(self, pool: np.ndarray, width: int, path: np.ndarray, needed: np.ndarray) -> np.ndarray:
        tolerance = self.parts.tolerance
        pool = _distinct(pool, tolerance)
        first = _count_below(pool, np.minimum(needed, path) - tolerance) - self.counts.below_need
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
