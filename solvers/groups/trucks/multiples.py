"""Each part's best multiple k of the basic period t, in the joint replenishment problem.

A part goes on every k-th truck (`every` in the code), and its lot is n equal shipments of q = k·t·d units.
In the symbols of `models/cost.py` it costs (A/n + F)·d/q + (h0·n + h1)·q/2, where H = h0 + h1/n for equal
shipments. For a given k that is convex in n, and for a given n in k. So bounds narrow down the ranges of
both, and the shorter range is tried in full.

Throughout, `per_period` is t·d, the units that a part needs from one truck to the next.
"""

from typing import NamedTuple

import numpy as np

from ....models import bounds
from ....models.cost import Terms
from ....models.policies import EQUAL
from ....models.rates import Number
from ..arrays import RowPlans
from ..common_cycle import CostCurves, relaxed_copies


class Multiples(NamedTuple):
    """Each part's k and n, and its cost − U, which is infinite where the limits allow no plan."""

    every: np.ndarray
    n: np.ndarray
    cost: np.ndarray


def cost_curves(terms: Terms, intervals: np.ndarray, *factors: np.ndarray) -> CostCurves:
    """Find each part's best k and n at each interval between trucks. `factors` go to `relaxed_copies`."""
    count = len(terms.ratio)
    terms, relaxed = relaxed_copies(terms, *factors)
    every, n, cost = best_multiples(relaxed, terms.throughput * intervals.repeat(count))
    return CostCurves.of(terms, equal_plans(terms, every, n, 1.0), cost < np.inf, count, every)


def equal_plans(terms: Terms, every: np.ndarray, n: np.ndarray, interval: float) -> RowPlans:
    """Return the plans of equal shipments that these k and n give at an interval between trucks."""
    shape = EQUAL.best_shape(n, terms)._replace(growth=np.ones(len(n)), steps=np.zeros(len(n)))
    return RowPlans(n, n * every * interval * terms.throughput, shape)


def _cheaper(terms: Terms, per_period: Number, every: Number, n: Number, fits: np.ndarray) -> Multiples:
    """Choose each part's cheaper of two candidates, which lie along the first axis of `every` or `n`."""
    every, n = np.broadcast_arrays(every, n)
    costs = np.where(fits, terms.cost(n, n * every * per_period, terms.holding(1 / n, 1 / n)), np.inf)
    second_wins = costs[1] < costs[0] * (1 - 1e-15)
    return Multiples(*(np.where(second_wins, second, first) for first, second in (every, n, costs)))


def _floor_and_next(value: np.ndarray, low: Number, high: Number) -> np.ndarray:
    """Return the whole numbers on both sides of each value, kept from `low` to `high`."""
    return np.minimum(np.fmax(np.floor(value) + [[0], [1]], low), np.maximum(high, 1))


def best_n(terms: Terms, per_period: Number, every: np.ndarray) -> Multiples:
    """Find each part's best n for a given k."""
    size = every * per_period
    low = np.maximum(np.ceil(terms.min_lot / size), 1)
    high = np.minimum(np.floor(terms.max_lot / size), terms.max_n)
    n = _floor_and_next(terms.free_lot(0, terms.holding(0.0, 0.0)) / size, low, high)
    fits = (low <= high) & (terms.min_size <= size) & (size <= terms.max_size)
    return _cheaper(terms, per_period, every, n, fits)


def _best_every(terms: Terms, per_period: np.ndarray, n: np.ndarray) -> Multiples:
    """Find each part's best k for a given n."""
    low = np.maximum(np.ceil(np.maximum(terms.min_size, terms.min_lot / n) / per_period), 1)
    high = np.floor(np.minimum(terms.max_size, terms.max_lot / n) / per_period)
    every = _floor_and_next(terms.free_lot(n, terms.holding(1 / n, 1 / n)) / (n * per_period), low, high)
    return _cheaper(terms, per_period, every, n, (low <= high) & (n <= terms.max_n))


def relaxed_costs(terms: Terms) -> np.ndarray:
    """Return a lower bound on each part's cost at any interval.

    In this relaxation n need not be whole, and the only limit is that on the largest shipment.
    """
    h0, h_single = terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)
    freight, largest = terms.shipment_cost * terms.throughput, np.minimum(terms.max_size, terms.max_lot)
    size = np.fmin(np.sqrt(2 * freight / np.maximum(h_single - h0, 0)), largest)
    lot_costs = np.sqrt(2 * terms.lot_cost * terms.throughput * h0)
    in_several = lot_costs + np.fmax(freight / size, 0) + (h_single - h0) * size / 2
    in_one = terms.cost(1, np.minimum(terms.free_lot(1, h_single), largest), h_single)
    return np.fmax(np.where(size < np.nan_to_num(terms.free_lot(0, h0)), in_several, in_one), 0)


def _sizes_within(fixed: Number, slope: Number, upper_bound: Number) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the largest q at which fixed/q + slope·q is at most `upper_bound`."""
    half = (upper_bound + np.sqrt(np.maximum(upper_bound**2 - 4 * fixed * slope, 0))) / 2
    return np.nan_to_num(fixed / half), np.where((slope > 0) & (half > 0), half / slope, np.inf)


def best_multiples(terms: Terms, per_period: np.ndarray) -> Multiples:
    """Find each part's best k and n. The cost of a good guess bounds the ranges that must be tried."""
    h0, h_single = terms.holding(0.0, 0.0), terms.holding(1.0, 1.0)
    h1, freight = h_single - h0, terms.shipment_cost * terms.throughput
    min_k = np.maximum(np.ceil(np.maximum(terms.min_size, terms.min_lot / terms.max_n) / per_period), 1)
    max_k = np.floor(np.minimum(terms.max_size, terms.max_lot) / per_period)
    size = np.fmin(np.sqrt(2 * freight / np.maximum(h1, 0)), terms.free_lot(1, h_single))
    guess = best_n(terms, per_period, np.clip((size / per_period).round(), min_k, np.maximum(max_k, 1)))
    upper_bound = np.minimum(guess.cost, _best_every(terms, per_period, guess.n).cost) * (1 + 1e-12)

    # Two facts bound q: a lot is at least one shipment; and its own costs, A·d/W + h0·W/2, have a minimum.
    smallest, largest = _sizes_within(freight, h_single / 2, upper_bound)
    lot = np.clip(terms.free_lot(0, h0), terms.min_lot, terms.max_lot)
    at_least, at_most = _sizes_within(freight, h1 / 2, upper_bound - np.fmax(terms.cost(0, lot, h0), 0))
    smallest = np.where(h_single > h0, np.maximum(smallest, at_least), smallest)
    min_k = np.maximum(min_k, np.ceil(smallest / per_period))
    max_k = np.minimum(max_k, np.floor(np.minimum(largest, at_most) / per_period))
    min_n, max_n = bounds.count_range(terms, upper_bound, (h0, h1))
    min_size = min_k * per_period
    max_n = np.fmin(np.fmin(max_n, terms.max_n), np.floor((2 * upper_bound / min_size - h_single) / h0) + 1)
    min_n, max_n = np.fmax(min_n, 1), np.fmin(max_n, np.floor(terms.max_lot / min_size))

    best = Multiples(*map(np.array, guess))
    by_n = max_n - min_n < max_k - min_k
    for chosen, start, end, complete in ((by_n, min_n, max_n, _best_every), (~by_n, min_k, max_k, best_n)):
        rows = np.flatnonzero(chosen & (start <= end))
        while len(rows):
            width = int(min(max(20_000 // len(rows), 1), (end - start)[rows].max() + 1))
            values = np.minimum(start[rows, None] + np.arange(width), end[rows, None]).ravel()
            copies = rows.repeat(width)
            tried = complete(terms.take(copies), per_period[copies], values)
            at = np.arange(len(rows)) * width + tried.cost.reshape(-1, width).argmin(axis=1)
            is_better = tried.cost[at] < best.cost[rows] * (1 - 1e-15)
            for kept, new in zip(best, tried, strict=True):
                kept[rows[is_better]] = new[at[is_better]]
            start[rows] += width
            rows = rows[start[rows] <= end[rows]]
    return best
