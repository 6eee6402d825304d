"""The expected shortage in a lot, and the least safety stock that keeps it within what is allowed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..rates import Number
from .gamma import Gamma


class Shortage(NamedTuple):
    """The expected shortage of many splits, as a sum of terms. Each array has an entry for each term.

    A term is `weight` times the mean excess of `demand` over `level` plus the safety stock, and belongs to
    the split with the index `row`. A shipment has one term for the backlog just before it arrives, and one
    of negative weight for the backlog just after. The weights are per unit of the lot's demand.
    """

    row: np.ndarray
    weight: np.ndarray
    level: np.ndarray
    demand: Gamma

    def take(self, index: np.ndarray) -> "Shortage":
        """Return the terms that a NumPy index selects."""
        return Shortage(self.row[index], self.weight[index], self.level[index], self.demand.take(index))

    def at(self, safety: np.ndarray) -> "Unmet":
        """Return what goes unmet under each split with this safety stock."""
        tail, density = self.demand.tail_and_density(self.level + safety[self.row])
        parts = tail.square / 2, tail.mean, tail.chance, density
        return Unmet(*(np.bincount(self.row, self.weight * part, len(safety)) for part in parts))


class Unmet(NamedTuple):
    """The mean backlog and the share of demand unmet. Each field is the rate at which the last one falls."""

    backlog: np.ndarray
    share: np.ndarray
    slope: np.ndarray
    curvature: np.ndarray


class SafetyStock(NamedTuple):
    """Each split's safety stock, with the share of demand that it leaves unmet and the mean backlog."""

    units: np.ndarray
    unmet: np.ndarray
    backlog: np.ndarray


def least_safety_stock(
    shortage: Shortage,
    target: np.ndarray,
    guess: np.ndarray,
    reach: np.ndarray,
    tolerance: float,
    is_beaten: Callable[[SafetyStock, np.ndarray], Number],
) -> SafetyStock:
    """Find the least safety stock, not below 0, that leaves at most the share `target` of demand unmet.

    This is Halley's method on the logarithm of that share, kept within a bracket, so its error is about the
    cube of `tolerance`. It starts at `guess`, and no step adds more than `reach` to twice the stock. Given
    the estimates so far and their errors, `is_beaten` says which splits need no better answer.
    """
    count = len(target)
    found = np.zeros((len(SafetyStock._fields), count))
    safety, is_open = guess, np.ones(count, dtype=bool)
    low, high = np.full(count, -1e-300), np.full(count, np.inf)
    for _ in range(200):
        unmet = shortage.at(safety)
        miss = np.log(np.maximum(unmet.share, 0) / target)
        low, high = np.where(miss > 0, safety, low), np.where(miss > 0, high, safety)
        is_done = (np.abs(miss) < tolerance) | (high - low <= 1e-12 * low) | (high == 0)
        moved = np.maximum(safety + np.minimum(_halley_step(unmet, miss), reach + safety), 0)
        is_inside = (low <= moved) & (moved <= high)
        step = np.where(is_inside, moved - safety, 0.0)
        backlog = unmet.backlog - step * (unmet.share - step * unmet.slope / 2)
        np.copyto(found, (safety + step, unmet.share, backlog), where=is_open)
        np.maximum(found, 0, out=found)
        is_open &= ~is_done
        if is_open.any():
            error = np.where(is_inside & (np.abs(miss) < 1), 2 * np.abs(miss * step), np.inf)
            is_open &= np.logical_not(is_beaten(SafetyStock(*found), np.where(is_open, error, 0.0)))
        if not is_open.any():
            return SafetyStock(*found)
        shortage = shortage.take(np.flatnonzero(is_open[shortage.row]))
        halfway = np.where(low < 0, 0.0, np.minimum((low + high) / 2, 2 * low + reach))
        safety = np.where(is_inside, moved, halfway)
    raise AssertionError("the safety stock did not settle")


def _halley_step(unmet: Unmet, miss: np.ndarray) -> np.ndarray:
    """Return the change in safety stock that should bring `miss` to 0. Far from there it is Newton's step."""
    span = unmet.share / unmet.slope
    correction = miss * (span * unmet.curvature / unmet.slope - 1) / 2
    return miss * span / np.where(np.abs(correction) < 0.5, 1 - correction, 1.0)
